"""A fitted threshold autoregression."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .. import _calendar
from .._checks import Floats, Seed, frozen, set_fields, whole
from .._series import future_values, named_columns
from .._text import regime_names
from ..density.forecast import Forecast
from ..diagnostics import diagnose
from . import inference
from .design import Design, Regressor
from .distributions import MAX_HORIZON
from .model import SETAR
from .search import Choice, Search, regime_rows
from .summary import summarize
from .sweep import NEGLIGIBLE

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, init=False, eq=False, repr=False)
class SETARFit:
    """The result of ``fit_setar``. Sequences have one entry per regime, lowest first.

    Attributes
    ----------
    model
        The fitted ``SETAR``. Its sigma is the root of RSS/n in each regime.
    coefficients, standard_errors
        Intercept, lag 1, lag 2, ..., then the lags of each input. The errors use RSS/(n - k) of their
        regime, and treat the thresholds and orders as known.
    regime_sizes, regime_ssr
        The rows and the residual sum of squares of each regime.
    notes
        What a reader of the fit should know about the data.
    """

    model: SETAR
    coefficients: tuple[Floats, ...]
    standard_errors: tuple[Floats, ...]
    regime_sizes: tuple[int, ...]
    regime_ssr: tuple[float, ...]
    notes: tuple[str, ...]
    _design: Design = field(repr=False)
    _search: Search = field(repr=False)
    _choice: Choice = field(repr=False)

    def __init__(self, design: Design, search: Search, choice: Choice) -> None:
        data, notes = design.data, list(design.data.notes)
        groups = regime_rows(design, choice.delay, np.array(choice.thresholds))
        coefficients, errors, ssr = [], [], []
        for name, rows, size in zip(regime_names(len(groups)), groups, choice.sizes):
            estimates, standard_errors, rss = design.least_squares(rows, size)
            by_series = [0, *(1 + i for i in sorted(range(size), key=design.regressors.__getitem__))]
            coefficients.append(frozen(estimates[by_series]))
            errors.append(frozen(standard_errors[by_series]))
            ssr.append(rss)
            if np.isnan(standard_errors).any():
                notes.append(f"In the {name} regime some regressors repeat others; their coefficients are 0.")
            if rss <= 100 * NEGLIGIBLE * len(rows) * design.scale[0] ** 2:
                notes.append(f"The {name} regime fits without error, so its variance and AIC mean little.")
        set_fields(
            self,
            coefficients=tuple(coefficients),
            standard_errors=tuple(errors),
            regime_sizes=tuple(len(rows) for rows in groups),
            regime_ssr=tuple(ssr),
            notes=tuple(notes),
            _design=design,
            _search=search,
            _choice=choice,
        )
        by_lag = [self._rows_by_lag(column) for column in range(data.exog_count + 1)]
        for row, estimates in zip(by_lag[0], coefficients):
            row[0] = estimates[0]
        model = SETAR(
            by_lag[0],
            choice.thresholds,
            choice.delay if len(groups) > 1 else 1,
            np.sqrt(np.divide(ssr, self.regime_sizes)),
            exog=dict(zip(data.names[1:], by_lag[1:])),
            threshold_variable=data.names[data.switch_column] if data.switch_column else None,
            threshold_weights=data.switch_weights,
        )
        set_fields(self, model=model)

    def _regressors(self, regime: int) -> list[Regressor]:
        return sorted(self._design.regressors[: self._choice.sizes[regime]])

    def _rows_by_lag(self, column: int) -> list[Floats]:
        """One series' coefficients in each regime, indexed by lag."""
        rows = []
        for regime, estimates in enumerate(self.coefficients):
            slopes = {lag: b for (c, lag), b in zip(self._regressors(regime), estimates[1:]) if c == column}
            rows.append(np.array([slopes.get(lag, 0.0) for lag in range(max(slopes, default=0) + 1)]))
        return rows

    @property
    def orders(self) -> tuple[int, ...]:
        """The largest own lag of each regime."""
        return self.model.orders

    @property
    def delay(self) -> int:
        """The d of z[t-d]."""
        return self.model.delay

    @property
    def thresholds(self) -> Floats:
        """The thresholds, increasing."""
        return self.model.thresholds

    @property
    def ssr(self) -> float:
        """The residual sum of squares of all regimes."""
        return sum(self.regime_ssr)

    @property
    def aic(self) -> float:
        """The sum over regimes of n ln(RSS/n) + 2k: equations (8.3) and (8.4) of Tong and Lim."""
        return self._criterion(2.0)

    @property
    def bic(self) -> float:
        """The sum over regimes of n ln(RSS/n) + k ln(n)."""
        return self._criterion(np.log(self.regime_sizes))

    def _criterion(self, penalty: Any) -> float:
        counts = np.add(self._choice.sizes, self._design.intercept)
        log_variances = 2 * np.log(np.maximum(self.model.sigma, NEGLIGIBLE**0.5 * self._design.scale[0]))
        return float(np.sum(self.regime_sizes * log_variances + penalty * counts))

    @property
    def y(self) -> pd.Series:
        """The series that was fitted."""
        return self._design.data.y

    @property
    def fitted(self) -> pd.Series:
        """The one-step predictions of the rows that were fitted."""
        return self._by_row(self._one_step[0], "fitted")

    @property
    def residuals(self) -> pd.Series:
        """The residuals of the rows that were fitted."""
        return self._by_row(self._design.data.values[:, 0] - self._one_step[0], "residual")

    @property
    def regime(self) -> pd.Series:
        """The regime of each fitted row, counted from 0."""
        return self._by_row(self._one_step[1], "regime")

    @cached_property
    def _one_step(self) -> tuple[Floats, Any]:
        return self.model._one_step(self._frame)

    @property
    def _frame(self) -> Floats:
        data = self._design.data
        return data.values[:, [0, *map(data.names.index, self.model.inputs)]]

    def _by_row(self, values: Any, name: str) -> pd.Series:
        rows = self._design.rows
        return pd.Series(values[rows], self._design.data.index[rows], name=name)

    def forecast(
        self, steps: int = 1, *, exog: Any = None, threshold_variable: Any = None, seed: Seed = 0
    ) -> Forecast:
        """The distribution of each of the next ``steps`` values, with the parameters treated as known.

        ``exog`` and ``threshold_variable`` are the future values of outside series, from the first step on.
        They are needed only as far as the lags and the delay reach past the data.
        """
        steps = whole(steps, "steps", 1, MAX_HORIZON)
        data = self._design.data
        future = named_columns(exog, "exog", data.names[1 : 1 + data.exog_count])
        if threshold_variable is not None:
            if self.model.threshold_variable is None:
                raise ValueError(
                    "This model makes its own threshold variable, so it takes no future path for it."
                )
            future[self.model.threshold_variable] = threshold_variable
        if unknown := [name for name in future if name not in self.model.inputs and name != data.names[0]]:
            raise ValueError(
                f"The model has no input {unknown[0]!r}. It has: {', '.join(self.model.inputs) or 'none'}."
            )
        times = _calendar.continued(data.index, steps)
        paths = {
            name: np.concatenate([data.inputs[name], future_values(future.get(name, ()), times, name)])
            for name in self.model.inputs
        }
        return self.model.forecast(self.y, steps, exog=paths, seed=seed)

    @property
    def innovations(self) -> pd.Series:
        """The residuals, each divided by its regime's sigma."""
        return (self.residuals / self.model.sigma[self.regime]).rename("innovation")

    def diagnostics(self) -> pd.DataFrame:
        """Tests that the innovations are independent, normal and stable."""
        return diagnose(self.innovations, pd.Series(self._design.data.z[self._design.rows - self.delay]))

    def profile(self, which: int = 0) -> pd.DataFrame:
        """The criterion and the likelihood ratio at each place for a threshold, the orders and delay held."""
        return inference.threshold_profile(self, which)[0]

    def threshold_interval(self, level: float = 0.95, which: int = 0) -> tuple[float, float]:
        """A confidence interval for a threshold, by inverting the likelihood ratio (Hansen 2000).

        It spans every threshold that is not rejected, within the range that ``trim`` allows, and tends to cover
        more often than ``level``. With three regimes, ``which=1`` is the upper threshold.
        """
        table, next_values = inference.threshold_profile(self, which)
        kept = np.flatnonzero(table["likelihood ratio"] <= inference.critical_ratio(level))
        low, high = table.index[kept[0]], next_values[kept[-1]]
        return float(min(low, self.thresholds[which])), float(max(high, self.thresholds[which]))

    def plot_profile(self, level: float = 0.95, which: int = 0) -> "Figure":
        """Draw the likelihood ratio against the threshold; the interval is where it is below the line."""
        from ..plots import plot_profile

        ratio, limit = self.profile(which)["likelihood ratio"], inference.critical_ratio(level)
        return plot_profile(ratio, self.thresholds[which], limit, f"{level:.0%} limit")

    def impulse_response(
        self,
        steps: int = 20,
        shock: float = 1.0,
        regime: int | str | None = None,
        level: float = 0.9,
        seed: Seed = 0,
    ) -> inference.ImpulseResponse:
        """Generalised impulse responses (Koop, Pesaran and Potter 1996), by the regime in which the shock falls.

        ``shock`` is in pooled residual standard deviations, and is added to the usual noise. Up to 200 observed
        histories of each regime, or of the one named, are each run on 500 times with and without it.
        """
        return inference.impulse_response(self, steps, shock, regime, level, seed)

    def to_frame(self) -> pd.DataFrame:
        """The coefficients and their standard errors, labelled by regime and term."""
        names, tables = self._design.data.names, {}
        for j, regime in enumerate(regime_names(self.model.regimes)):
            terms = [f"{names[c]}[t-{lag}]" if lag else f"{names[c]}[t]" for c, lag in self._regressors(j)]
            columns = {"estimate": self.coefficients[j], "standard error": self.standard_errors[j]}
            tables[regime] = pd.DataFrame(columns, ["intercept", *terms]).iloc[1 - self._design.intercept :]
        return pd.concat(tables, names=["regime", "term"])

    def summary(self) -> str:
        """The fit in words and numbers, ready to print."""
        return summarize(self)

    def plot(self) -> "Figure":
        """Draw the series by regime with its one-step predictions, and the residuals."""
        from ..plots import plot_fit

        return plot_fit(self.y, self.fitted, self.regime, regime_names(self.model.regimes))

    def __repr__(self) -> str:
        thresholds = ", ".join(f"{r:.6g}" for r in self.thresholds)
        return f"<SETARFit: orders {self.orders}, delay {self.delay}, thresholds [{thresholds}]>"
