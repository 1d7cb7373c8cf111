"""A fitted vector threshold autoregression."""

from contextlib import suppress
from copy import copy
from itertools import combinations
from typing import TYPE_CHECKING, Self
from warnings import catch_warnings

import numpy as np
import pandas as pd

from ...core.checks import frozen
from ...core.sample import Sample
from ...core.text import Equation, Term, lag_label, listed
from ...core.types import Floats, Integers, Json
from ...density.forecast import VectorForecast
from ...errors import ThresholdWarning
from ...seam.uncertainty import Uncertainty, block_diagonal
from ...stepping.dynamics import Dynamics
from ..setar import wording
from ..setar.regimes import INTERCEPT, ThresholdFit
from ..setar.search import find_splits, outer_scores
from .estimate import JointEstimate, model_of
from .model import TVAR

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_JSON_FIELDS = (
    *("aic", "bic", "ssr", "logdet", "orders", "delay", "thresholds", "regime_sizes"),
    *("coefficients", "standard_errors", "covariances", "terms"),
)


class TVARFit(ThresholdFit[VectorForecast]):
    """The result of ``fit_tvar``, and a ``Fit``. Sequences have one entry per regime, lowest first.

    Attributes
    ----------
    model
        The fitted ``TVAR``.
    coefficients, standard_errors
        A row for each equation, and a column for each of the regime's ``terms``. The errors use S/(n - m), for
        residual products S, n rows and m terms. They treat the thresholds and orders as known.
    covariances
        Of the noise: S/n.
    """

    model: TVAR

    def __init__(self, estimate: JointEstimate, model: TVAR, sample: Sample) -> None:
        self._estimate = estimate
        self._robust = False
        self.design = estimate.design  #: :meta private:
        self.model = model
        self.sample = sample.with_inputs(model.inputs)
        self.coefficients = estimate.coefficients
        self.standard_errors = estimate.errors
        self.covariances = model.covariances
        self.cautions = (*sample.notes, *_faults(estimate))  #: :meta private:
        self.notes = (*self.cautions, *estimate.design.data.remarks)
        self.loglik = -0.5 * (self._criterion(0.0) + self.nobs * model.width * (1 + float(np.log(2 * np.pi))))

    @property
    def regime(self) -> pd.Series:
        """The regime of each fitted row, counted from 0."""
        return pd.Series(self.one_step.regime[self.rows, 0], self.sample.index[self.rows], name="regime")

    @property
    def regime_sizes(self) -> tuple[int, ...]:
        """The rows of each regime."""
        return tuple(self._estimate.sizes.tolist())

    @property
    def _regimes(self) -> JointEstimate:
        return self._estimate

    @property
    def orders(self) -> tuple[int, ...]:
        """The largest lag of the series in each regime."""
        return self.model.orders

    @property
    def terms(self) -> tuple[list[str], ...]:
        """The names of the columns of ``coefficients``: the intercept, every series at each lag, then the inputs."""
        return tuple(map(self._estimate.terms, range(self.regime_count)))

    @property
    def ssr(self) -> float:
        """The residual sum of squares of all series and regimes, in their own units."""
        return float(self._estimate.mean_squares.sum() * self.nobs)

    @property
    def logdet(self) -> float:
        """n ln det(S/n), with the residual products S of all regimes pooled."""
        return float(self.nobs * np.linalg.slogdet(self._estimate.products.sum(axis=0) / self.nobs)[1])

    @property
    def aic(self) -> float:
        """The sum over regimes of n ln det(S/n) + 2km, for k series and m terms (Tsay 1998)."""
        return self._criterion(2.0)

    @property
    def bic(self) -> float:
        """The same with ln(n) in place of 2."""
        return self._criterion(np.log(self.regime_sizes))

    def _criterion(self, penalty: float | Floats) -> float:
        estimate = self._estimate
        counts = self.model.width * np.add(estimate.choice.sizes, estimate.design.intercept)
        return float(np.sum(estimate.sizes * np.linalg.slogdet(self.covariances)[1] + penalty * counts))

    def to_frame(self) -> pd.DataFrame:
        """The coefficients and their standard errors, labelled by regime, equation and term."""
        rows = {
            (regime, equation, term): (estimate, error)
            for regime, terms, *matrices in zip(
                self.regime_labels, self.terms, self.coefficients, self.standard_errors
            )
            for equation, estimates, errors in zip(self.design.data.names, *matrices)
            for term, estimate, error in list(zip(terms, estimates, errors))[self._estimated]
        }
        index = pd.MultiIndex.from_tuples(list(rows), names=["regime", "equation", "term"])
        return pd.DataFrame(list(rows.values()), index, ["estimate", "standard error"])

    @property
    def parameters(self) -> pd.Series:
        """The coefficients, such as ``lower.y1.intercept``; then the noise's sigmas and correlations; then the
        thresholds. Only the coefficients have standard errors."""
        estimates = {".".join(labels): value for labels, value in self.to_frame()["estimate"].items()}
        for regime, covariance in zip(self.regime_labels, self.covariances):
            sigmas, correlations = Uncertainty.of(covariance)
            estimates |= {f"{regime}.{name}.sigma": sigma for name, sigma in zip(self.model.names, sigmas)}
            for (i, first), (j, second) in combinations(enumerate(self.model.names), 2):
                estimates[f"{regime}.{first}.{second}.correlation"] = correlations[i, j]
        return pd.Series(estimates | self._named_thresholds() | self._other_parameters())

    def _other_parameters(self) -> dict[str, float]:
        return {}

    def _uncertainty(self, regime: int, robust: bool) -> Uncertainty:
        return Uncertainty.of_root(self._estimate.covariance_root(regime, robust))

    def with_robust_errors(self) -> Self:
        fit = copy(self)
        errors = (
            np.where(np.isnan(usual), np.nan, self._uncertainty(j, True).errors.reshape(usual.shape))
            for j, usual in enumerate(self._estimate.errors)
        )
        vars(fit).update(standard_errors=tuple(map(frozen, errors)), _robust=True)
        return fit

    def parameter_errors(self) -> Floats:
        errors = self.to_frame()["standard error"].to_numpy()
        return np.pad(errors, (0, len(self.parameters) - len(errors)), constant_values=np.nan)

    def parameter_correlations(self) -> Floats:
        blocks = []
        for j, matrix in enumerate(self.coefficients):
            kept = np.arange(matrix.size).reshape(matrix.shape)[:, self._estimated].ravel()
            blocks.append(self._uncertainty(j, self._robust).correlations[np.ix_(kept, kept)])
        return block_diagonal(*blocks, np.eye(len(self.parameters) - sum(map(len, blocks))))

    def refitted(self, y: Floats) -> tuple[TVAR, Floats]:
        design = self.design
        estimate = JointEstimate(design.with_data(design.data.with_responses(y)), self._estimate.search)
        return model_of(estimate), estimate.mean_squares

    def _pushes(self, model: Dynamics, rows: Integers, size: float, series: int) -> Floats:
        return np.tile(size * np.eye(model.width)[series], (len(rows), 1))

    def _shock_note(self, series: int) -> str:
        names = self.model.names
        return (
            f"The shock is to {names[series]}, in standard deviations of its regime's noise. The series are in the "
            f"order {', '.join(names)}: at step 0 a shock moves none before its own."
        )

    @property
    def _searched_once(self) -> bool:
        return self._estimate.search.thresholds is None and self.regime_count == 2

    def profile(self) -> pd.Series:
        """For two regimes: the criterion at each place for the threshold, at the chosen delay."""
        if not self._searched_once:
            raise ValueError("A profile needs a fit of two regimes whose threshold was searched.")
        design, search = self.design, self._estimate.search
        splits = find_splits(design, search, self.delay)
        low, high = outer_scores(design, search, splits)
        values = search.value(design, low.scores + high.scores)
        values += getattr(self, search.criterion) - values.min()  # from the scaled data to their units
        return pd.Series(values, pd.Index(splits.thresholds, name="threshold"), name=search.criterion)

    def plot_profile(self) -> "Figure":
        """Draw the ``profile``. A flat one, or one with several dips, places the threshold poorly."""
        from ...plots import plot_profile

        return plot_profile(self.profile(), self.thresholds[0], None, "", "constant")

    def figures(self) -> "dict[str, Figure]":
        caption = (
            "The criterion at each place for the threshold. A sharp dip places it well, if there is one."
        )
        figures = {caption: self.plot_profile()} if self._searched_once else {}
        if self.regime_count == 1:
            return figures
        with (
            suppress(ValueError),
            catch_warnings(action="ignore", category=ThresholdWarning),
        ):  # it may have no history
            response = self.impulse_response()
            figures[f"Responses of the threshold model. {response.note}"] = response.plot()
        return figures

    def to_dict(self) -> Json:
        robust = {"robust_standard_errors": self.with_robust_errors().standard_errors}
        return super().to_dict() | {name: getattr(self, name) for name in _JSON_FIELDS} | robust

    def equations(self) -> list[str | Equation]:
        data = self.design.data
        lines: list[str | Equation] = []
        for j, title in enumerate(self._estimate.titles()):
            if self.regime_count > 1:
                lines += ["", title] if lines else [title]
            labels = ["" if term == INTERCEPT else term for term in self.terms[j]]
            sigmas, correlations = Uncertainty.of(self.covariances[j])
            for name, estimates, errors, sigma in zip(
                data.names, self.coefficients[j], self.standard_errors[j], sigmas
            ):
                terms = list(map(Term, labels, estimates, errors))[self._estimated]
                lines.append(Equation(lag_label(name, 0), terms, f"noise with s.d. {sigma:#.4g}"))
            pairs = combinations(enumerate(self.model.names), 2)
            found = [
                f"{correlations[i, k]:.2f} for {first} and {second}" for (i, first), (k, second) in pairs
            ]
            lines.append(f"Correlation of the noises: {'; '.join(found)}.")
        return lines

    def _title(self) -> str:
        orders = ", ".join(map(str, self.orders))
        return (
            f"TVAR({self.regime_count}; {orders}) with delay {self.delay}"
            if self.regime_count > 1
            else f"VAR({orders})"
        )

    def _heading(self) -> list[str]:
        title = f"{self._title()}, fitted to {listed(self.model.names)}"
        return [title, *wording.sample_and_search(self.design, self._estimate.search)]

    def _closing(self) -> list[str]:
        lines = [
            f"AIC {self.aic:.2f}, BIC {self.bic:.2f}, pooled n ln det(S/n) {self.logdet:.2f}",
            "AIC sums n ln det(S/n) + 2km over the regimes (n rows, k series, m terms); BIC has ln(n) for 2.",
        ]
        if self._robust:
            lines.append(
                "Standard errors are White's, corrected for leverage, and allow for a changing variance."
            )
        if self.regime_count > 1:
            lines.append("Standard errors treat the thresholds and orders as known.")
        return lines

    def __repr__(self) -> str:
        thresholds = ", ".join(f"{r:.6g}" for r in self.thresholds)
        return f"<{type(self).__name__}: {self._title()}, thresholds [{thresholds}]>"


def _faults(estimate: JointEstimate) -> list[str]:
    design, search, choice = estimate.design, estimate.search, estimate.choice
    found = estimate.repeats()
    if choice.met_singular:
        found.append("Some thresholds were passed over, since they leave a series without noise in a regime.")
    if search.thresholds is None and (estimate.sizes <= search.fewest_rows(len(design.rows))).any():
        found.append(
            "A threshold is at the bound of its search: a regime has as few rows as it may. "
            "The best one may lie further out, or there may be none."
        )
    return found
