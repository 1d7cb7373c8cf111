"""A fitted threshold autoregression."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np
import pandas as pd
from scipy.special import chdtri, stdtrit

from ...core.checks import frozen, set_fields, tail_share, whole
from ...core.sample import Sample
from ...core.text import Equation, regime_names
from ...core.types import Floats, Json, Seed
from ...density.forecast import Forecast
from ...seam.evidence import LinearityTest
from ...seam.uncertainty import Uncertainty, block_diagonal
from . import wald, wording
from .design import Design
from .estimate import Estimate
from .model import SETAR
from .profile import LackOfFit, lack_of_fit, threshold_profile
from .regimes import ThresholdFit
from .search import Choice, Search
from .sweep import NEGLIGIBLE

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_JSON_FIELDS = (
    "aic",
    "bic",
    "ssr",
    "orders",
    "delay",
    "thresholds",
    "regime_sizes",
    "coefficients",
    "standard_errors",
)


@dataclass(frozen=True, init=False, eq=False, repr=False)
class SETARFit(ThresholdFit[Forecast]):
    """The result of ``fit_setar``, and a ``Fit``. Sequences have one entry per regime, lowest first.

    Attributes
    ----------
    model
        The fitted ``SETAR``. Its sigma is the root of RSS/n in each regime.
    coefficients, standard_errors
        The intercept, the regime's own lags, then the lags of each input. The errors use RSS/(n - k) of their
        regime, and treat the thresholds and orders as known.
    regime_sizes, regime_ssr
        The rows and the residual sum of squares of each regime.
    loglik
        Given the values before the first fitted row, and with 2π. ``aic`` and ``bic`` leave out such constants,
        and count any seasonal means and trend among the coefficients.
    """

    model: SETAR
    coefficients: tuple[Floats, ...]
    standard_errors: tuple[Floats, ...]
    regime_sizes: tuple[int, ...]
    regime_ssr: tuple[float, ...]
    loglik: float
    notes: tuple[str, ...]
    cautions: tuple[str, ...]  #: :meta private:
    design: Design  #: :meta private:
    choice: Choice  #: :meta private:
    _estimate: Estimate
    _robust: bool
    _losses: dict[int, LackOfFit]

    def __init__(self, design: Design, search: Search, choice: Choice) -> None:
        estimate = Estimate(design, search, choice)
        cautions = (*design.data.sample.notes, *wording.faults(estimate))
        set_fields(
            self,
            model=estimate.model,
            coefficients=estimate.coefficients,
            standard_errors=estimate.errors,
            regime_sizes=tuple(map(len, estimate.groups)),
            regime_ssr=tuple(part.rss for part in estimate.regressions),
            notes=(*cautions, *design.data.remarks),
            cautions=cautions,
            design=design,
            choice=choice,
            _estimate=estimate,
            _robust=False,
            _losses={},
        )
        set_fields(self, loglik=-0.5 * (self._criterion(0.0) + self.nobs * (1 + float(np.log(2 * np.pi)))))

    @cached_property
    def sample(self) -> Sample:  # type: ignore[override]
        """:meta private:"""
        return self.design.data.sample.with_inputs(self.model.inputs)

    @property
    def _regimes(self) -> Estimate:
        return self._estimate

    @property
    def orders(self) -> tuple[int, ...]:
        """The largest own lag of each regime."""
        return self.model.orders

    @property
    def ssr(self) -> float:
        """The residual sum of squares of all regimes."""
        return sum(self.regime_ssr)

    @property
    def aic(self) -> float:
        """The sum over regimes of n ln(RSS/n) + 2k: equations (8.3) and (8.4) of Tong and Lim."""
        return self._criterion(2.0) + 2 * self._baseline_size

    @property
    def bic(self) -> float:
        """The sum over regimes of n ln(RSS/n) + k ln(n)."""
        return self._criterion(np.log(self.regime_sizes)) + float(np.log(self.nobs)) * self._baseline_size

    @property
    def _baseline_size(self) -> int:
        return self.model.baseline.size if self.model.baseline else 0

    def _criterion(self, penalty: float | Floats) -> float:
        counts = np.add(self.choice.sizes, self.design.intercept)
        log_variances = 2 * np.log(np.maximum(self.model.sigma, NEGLIGIBLE**0.5 * self.design.scale[0]))
        return float(np.sum(self.regime_sizes * log_variances + penalty * counts))

    def to_frame(self) -> pd.DataFrame:
        """The coefficients and their standard errors, labelled by regime and term."""
        tables = {name: self._regime_table(j) for j, name in enumerate(regime_names(self.regime_count))}
        return pd.concat(tables, names=["regime", "term"])

    def _regime_table(self, regime: int) -> pd.DataFrame:
        columns = {"estimate": self.coefficients[regime], "standard error": self.standard_errors[regime]}
        return pd.DataFrame(columns, self._estimate.terms(regime)).iloc[self._estimated]

    @property
    def parameters(self) -> pd.Series:
        """Each regime's coefficients and sigma, such as ``lower.intercept``, and then the thresholds."""
        estimates: dict[str, float] = {}
        for j, regime in enumerate(regime_names(self.regime_count)):
            estimates |= self._regime_table(j)["estimate"].add_prefix(f"{regime}.").to_dict()
            estimates[f"{regime}.sigma"] = self.model.sigma[j]
        return pd.Series(estimates | self._named_thresholds())

    def with_robust_errors(self) -> Self:
        fit = copy(self)
        errors = tuple(frozen(self._estimate.robust_errors(j)[:-1]) for j in range(self.regime_count))
        set_fields(fit, standard_errors=errors, _robust=True)
        return fit

    def _uncertainty(self, regime: int) -> Uncertainty:
        return Uncertainty.of_root(self._estimate.covariance_root(regime, self._robust)[self._estimated])

    def parameter_errors(self) -> Floats:
        errors = []
        for j in range(self.regime_count):
            errors += [*self.standard_errors[j][self._estimated], self._uncertainty(j).errors[-1]]
        return np.array([*errors, *np.full(len(self.thresholds), np.nan)])

    def parameter_correlations(self) -> Floats:
        blocks = [self._uncertainty(j).correlations for j in range(self.regime_count)]
        return block_diagonal(*blocks, np.eye(len(self.thresholds)))

    def conf_int(self, level: float = 0.95, robust: bool = False) -> pd.DataFrame:
        """Confidence intervals for the ``parameters``.

        Those of the coefficients use Student's t, and those of the sigmas chi-squared. They treat the thresholds
        and the orders as known, and so cover less often after a search. A searched threshold gets its
        ``threshold_interval``, and a given one NaN. ``robust`` allows for a changing variance: it is
        White's ``covariance`` corrected for leverage (HC3), without which a short regime's intervals are too narrow.

        Returns
        -------
        pandas.DataFrame
            A row for each parameter, with the columns ``lower`` and ``upper``.
        """
        tail = tail_share(level)
        intervals = []
        for j, regression in enumerate(self._estimate.regressions):
            quantiles = stdtrit(regression.freedom, [tail, 1 - tail])
            errors = self._estimate.robust_errors(j, corrected=True) if robust else self._estimate.errors[j]
            pairs = list(zip(self.coefficients[j], errors))[self._estimated]
            intervals += [estimate + error * quantiles for estimate, error in pairs]
            freedom = regression.freedom
            if robust and errors[-1]:  # as many as would give the variance of sigma that is seen
                freedom = min(freedom, (self.model.sigma[j] / errors[-1]) ** 2 / 2)
            variance = regression.rss / regression.freedom
            intervals.append(np.sqrt(variance * freedom / chdtri(freedom, [tail, 1 - tail])))
        for which in range(len(self.thresholds)):
            intervals.append(self.threshold_interval(level, which) if self._searched else (np.nan, np.nan))
        return pd.DataFrame(np.array(intervals), self.parameters.index, ["lower", "upper"])

    def wald_test(
        self,
        terms: Sequence[str] | str | None = None,
        *,
        robust: bool = False,
        replicates: int = 199,
        seed: Seed = 0,
    ) -> LinearityTest:
        """Test that the regimes have the same coefficients. Their variances may differ.

        A search finds regimes that differ, so the p-value then comes from repeating it on ``replicates`` series
        simulated from a linear model. So does that of the ``robust`` test, which uses White's covariance.

        ``terms``, named as in ``to_frame``, tests only those. That p-value is from the F law, and takes for granted
        that the other terms give a clear threshold.
        """
        return wald.wald_test(self._estimate, terms, robust, replicates, seed)

    def refitted(self, y: Floats) -> tuple[SETAR, float]:
        estimate = self._estimate.again(y)
        return estimate.model, estimate.mean_square

    @property
    def _searched(self) -> bool:
        return self._estimate.search.thresholds is None

    def _searched_threshold(self, which: int) -> int:
        if not self._searched:
            raise ValueError(
                "This fit has no searched threshold. Fit two or three regimes without giving thresholds."
            )
        return whole(which, "which", 0, len(self.thresholds) - 1)

    def profile(self, which: int = 0) -> pd.DataFrame:
        """The criterion and the likelihood ratio at each place for a threshold, the orders and delay held."""
        search, which = self._estimate.search, self._searched_threshold(which)
        profile = threshold_profile(self.design, search, self.choice, which, self.ssr)
        criterion = getattr(self, search.criterion) + profile.change
        return pd.DataFrame(
            {search.criterion: criterion, "likelihood ratio": profile.ratio}, profile.thresholds
        )

    def _lack_of_fit(self, which: int) -> LackOfFit:
        which = self._searched_threshold(which)
        if which not in self._losses:
            self._losses[which] = lack_of_fit(self._estimate, which, self.innovations.to_numpy())
        return self._losses[which]

    def threshold_interval(self, level: float = 0.95, which: int = 0) -> tuple[float, float]:
        """A confidence interval for a threshold, which allows for a searched delay, unequal variances and heavy tails.

        It spans the estimate and every threshold that fits nearly as well at any delay searched, within the range
        that ``trim`` allows. The limit is Hansen's, on the pooled RSS over the larger variance; it widens for rival
        delays and heavy tails, and a place is dropped if the likelihood is far against it.
        It says nothing of whether there is a threshold. With three regimes, ``which=1`` is the upper one.

        References
        ----------
        Hansen (2000), Econometrica 68, 575-603.
        """
        loss = self._lack_of_fit(which)
        curve, limit = loss.curve, loss.limit(level)
        kept = np.flatnonzero(curve.values <= limit)
        estimate = self.thresholds[which]
        return float(min(curve.edges[kept[0]], estimate)), float(max(curve.edges[kept[-1] + 1], estimate))

    def plot_profile(self, level: float = 0.95, which: int = 0) -> "Figure":
        """Draw what each threshold loses in fit. ``threshold_interval`` spans those below the line."""
        from ...plots import plot_profile

        loss = self._lack_of_fit(which)
        curve = pd.Series(loss.curve.values, loss.curve.edges[:-1], name="loss of fit")
        return plot_profile(
            curve, self.thresholds[which], loss.limit(level), f"{level:.0%} limit", "constant"
        )

    def figures(self) -> "dict[str, Figure]":
        caption = (
            "How sharply the data place a threshold, if there is one. Its interval spans all below the line."
        )
        return {caption: self.plot_profile()} if self._searched else {}

    def to_dict(self) -> Json:
        robust = {"robust_standard_errors": self.with_robust_errors().standard_errors}
        terms = {"terms": [self._estimate.terms(j) for j in range(self.regime_count)]}
        return super().to_dict() | {name: getattr(self, name) for name in _JSON_FIELDS} | robust | terms

    def equations(self) -> list[str | Equation]:
        return wording.equations(self._estimate, [self._regime_table(j) for j in range(self.regime_count)])

    def _heading(self) -> list[str]:
        return wording.heading(self._estimate)

    def _closing(self) -> list[str]:
        lines = [
            f"RSS {self.ssr:#.6g}, AIC {self.aic:.2f}, BIC {self.bic:.2f}",
            "AIC sums n ln(RSS/n) + 2k over the regimes (n rows, k coefficients); BIC has ln(n) for 2.",
        ]
        if self._robust:
            lines.append("Standard errors are White's, which allow for a changing variance.")
        if self.regime_count > 1:
            lines.append("Standard errors treat the thresholds and orders as known.")
        return lines

    def __repr__(self) -> str:
        thresholds = ", ".join(f"{r:.6g}" for r in self.thresholds)
        return f"<SETARFit: orders {self.orders}, delay {self.delay}, thresholds [{thresholds}]>"
