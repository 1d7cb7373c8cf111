"""``fit_tvecm``: series that wander together, and are pulled back at a rate that depends on their gap."""

from dataclasses import replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ...core.checks import MAX_LAG, MAX_REPLICATES, frozen, increasing, one_of, trim_share, vector, whole
from ...core.text import Equation, weighted_sum
from ...core.types import Floats, Json, Seed, TableLike
from ...errors import DataWarning, warn
from ...seam.evidence import LinearityTest
from ..setar.data import collect
from ..setar.linearity import BOOTSTRAPS
from ..setar.plan import count_regimes
from ..setar.search import Search, choose
from .error_correction import BETAS_TRIED, ErrorCorrection
from .fit import CRITERIA, require_several
from .hansen_seo import sup_lm
from .model import TVAR
from .result import TVARFit

_NULL = "linear cointegration. The test takes for granted that the series are cointegrated"
_BETA_DIGITS = 8  # since rounding beta moves rows between the regimes
_AT_EDGE = (
    "beta is at the bound of its search, far from the linear model's. The series may not be cointegrated: "
    "test that first, or give beta."
)


class TVECMFit(TVARFit):
    """The result of ``fit_tvecm``: a ``TVARFit`` whose ``coefficients`` are those of the equations for the changes.

    Their terms are the intercept, w[t-1], and every change at each lag. ``model`` is the same system written for
    the levels, so predictions, forecasts and impulse responses are of those.

    Attributes
    ----------
    beta
        One number for two series, and otherwise one for each series after the first.
    adjustment
        The coefficients of w[t-1], with a row for each regime and a column for each series.
    """

    def __init__(self, problem: ErrorCorrection, search: Search, beta: Floats | None) -> None:
        self._problem = problem
        self._given_beta = beta
        at_edge = False
        if beta is None:
            beta, at_edge = (
                problem.searched_beta(search) if len(search.sizes) > 1 else (problem.linear_beta(), False)
            )
        estimate = problem.estimate(beta, search)
        super().__init__(estimate, problem.model(beta, estimate), problem.levels)
        self.beta: float | Floats = float(beta[0]) if len(beta) == 1 else frozen(beta)
        self.adjustment = frozen([matrix[:, 1] for matrix in self.coefficients])
        if at_edge:
            self.cautions, self.notes = (*self.cautions, _AT_EDGE), (_AT_EDGE, *self.notes)

    def linearity_test(
        self, replicates: int = 1000, seed: Seed = 0, *, bootstrap: Literal["signs", "fixed"] = "signs"
    ) -> LinearityTest:
        """Hansen and Seo's robust sup-LM test of linear cointegration against two regimes.

        It uses the given beta, or else the linear model's. It cannot show that the series are cointegrated:
        ``cointegration_test`` asks that.

        The ``bootstrap`` keeps the regressors, and gives each row of residuals a random sign. ``"fixed"`` multiplies
        it by a normal draw instead, as in one of the authors' two bootstraps. In our simulations of 200 rows, that
        rejects about twice too often.
        """
        count = whole(replicates, "replicates", 1, MAX_REPLICATES)
        one_of(bootstrap, "bootstrap", ["fixed", "signs"])
        problem = self._problem
        design = problem.design(problem.linear_beta() if self._given_beta is None else self._given_beta)
        search = Search((problem.sizes,) * 2, "logdet", self._estimate.search.trim)
        choose(design, search)  # refuses a series that has no split
        found = sup_lm(design, search, count, np.random.default_rng(seed), signs=bootstrap == "signs")
        name = f"Hansen and Seo's robust sup-LM test ({count:,} replicates {BOOTSTRAPS[bootstrap]})"
        return LinearityTest(found.statistic, found.p_value, name, problem.lags, 1, _NULL)

    @property
    def _beta_was_searched(self) -> bool:
        return self._given_beta is None and self.regime_count > 1

    @property
    def refit_seconds(self) -> float:
        return super().refit_seconds * (BETAS_TRIED / 4 if self._beta_was_searched else 1)

    def refitted(self, y: Floats) -> tuple[TVAR, Floats]:
        problem = replace(self._problem, levels=self._problem.levels.with_outputs(y))
        fit = TVECMFit(problem, self._estimate.search, self._given_beta)
        return fit.model, np.average(np.diagonal(fit.covariances, axis1=1, axis2=2), 0, fit.regime_sizes)

    def _other_parameters(self) -> dict[str, float]:
        names = self.model.names[1:]
        return dict(
            zip(["beta"] if len(names) == 1 else [f"beta.{name}" for name in names], np.ravel(self.beta))
        )

    def to_dict(self) -> Json:
        return super().to_dict() | {"beta": self.beta, "adjustment": self.adjustment}

    def equations(self) -> list[str | Equation]:
        w = weighted_sum(zip([1.0, *-np.ravel(self.beta)], self.model.names), _BETA_DIGITS)
        if self._given_beta is not None:
            source = "as given"
        elif self._beta_was_searched:
            source = f"the best of {BETAS_TRIED} values about the linear model's, so a better one may exist"
        else:
            source = "Johansen's estimate"
        return [f"w = {w}. Beta is {source}; standard errors treat it as known.", "", *super().equations()]

    def _title(self) -> str:
        lags = f"{self._problem.lags} lagged change{'s' * (self._problem.lags != 1)}"
        return (
            f"TVECM with {self.regime_count} regimes and {lags}"
            if self.regime_count > 1
            else f"VECM with {lags}"
        )


def fit_tvecm(
    y: TableLike,
    lags: int = 1,
    beta: ArrayLike | None = None,
    regimes: int | None = None,
    thresholds: ArrayLike | None = None,
    criterion: str = "logdet",
    trim: float = 0.05,
) -> TVECMFit:
    """Fit a threshold vector error-correction model to the levels of series that wander together.

    With w the first series less ``beta`` times the second, each series' change is regressed on 1, w[t-1] and the
    lagged changes of all. w[t-1] sets the regime.

    Parameters
    ----------
    y
        A table with a column for each series.
    lags
        Of the changes.
    beta
        By default it is searched on a grid about Johansen's estimate, with every threshold at each point. That
        search is not exact. More than two series need a given beta, with a value for each after the first.
    regimes
        By default 2, or as many as ``thresholds`` imply. 3 gives a band, and 1 the linear model.
    criterion, trim
        As in ``fit_tvar``.

    Returns
    -------
    TVECMFit

    Examples
    --------
    >>> fit = ta.fit_tvecm(ta.load_dataset("yields"), beta=0.984)
    >>> fit.regime_sizes, fit.adjustment[0].round(2).tolist()
    ((38, 442), [0.34, 1.41])

    References
    ----------
    Hansen and Seo (2002), Journal of Econometrics 110, 293-318.
    """
    require_several(y)
    problem = ErrorCorrection(collect(y).sample, whole(lags, "lags", 0, MAX_LAG))
    fixed = None if thresholds is None else increasing(thresholds, "thresholds")
    regimes = count_regimes(regimes, fixed, 1)
    others = problem.levels.width - 1
    given = None if beta is None else vector(beta, "beta")
    if given is not None and len(given) != others:
        raise ValueError(
            f"beta needs a value for each series after the first, as in w = first - beta × second. "
            f"That makes {others} value(s), and {len(given)} were given."
        )
    if given is None and others > 1 and regimes > 1:
        raise ValueError(
            f"beta can be searched for two series only. Give its {others} values, such as those of a fit with one regime."
        )
    search = Search(
        (problem.sizes,) * regimes,
        one_of(criterion, "criterion", CRITERIA),
        trim_share(trim),
        np.empty(0) if regimes == 1 else fixed,
    )
    fit = TVECMFit(problem, search, given)
    warn(fit.cautions, DataWarning)
    return fit
