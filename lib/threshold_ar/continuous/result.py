"""Fitted models in continuous time."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._checks import Floats
from .._text import equation, time_span
from ..density.forecast import Forecast
from ..diagnostics import diagnose
from .car import CAR, error_variances
from .observations import Observations

if TYPE_CHECKING:
    from matplotlib.figure import Figure

METHOD_NAMES = {
    "exact": "exact maximum likelihood",
    "gaussian": "the Gaussian approximation to the likelihood",
    "girsanov": "the continuous-record likelihood (Girsanov)",
}


def derivative(name: str, order: int) -> str:
    return name + "'" * order if order < 4 else f"D^{order} {name}"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ContinuousFit(ABC):
    """What the fits in continuous time share.

    Attributes
    ----------
    loglik
        The maximised log-likelihood, 2π included. For ``"girsanov"`` it is relative to a process without
        drift, so it compares only with fits of the same method and order.
    converged, on_boundary, notes
        Whether the optimiser converged, whether the estimate lies at an edge, and those facts in words.
    """

    loglik: float
    method: str
    converged: bool = True
    on_boundary: bool = False
    notes: tuple[str, ...] = ()
    _data: Observations
    _count: int  # of the parameters estimated
    _errors: Callable[[], Floats]

    @property
    @abstractmethod
    def parameters(self) -> pd.Series:
        """The estimates by name."""

    @property
    @abstractmethod
    def innovations(self) -> pd.Series:
        """The one-step errors, each divided by its standard deviation."""

    @property
    def standard_errors(self) -> pd.Series:
        """From the observed information; 0 for a known parameter, and NaN where the estimate is on a boundary."""
        return pd.Series(self._error_values, self.parameters.index, name="standard error", copy=True)

    @cached_property
    def _error_values(self) -> Floats:
        return self._errors()

    @property
    def aic(self) -> float:
        """-2 loglik + 2 for each parameter."""
        return 2 * self._count - 2 * self.loglik

    @property
    def y(self) -> pd.Series:
        """The series that was fitted, indexed by its times."""
        return self._data.series.copy()

    def to_frame(self) -> pd.DataFrame:
        """The estimates beside their standard errors."""
        return pd.concat([self.parameters.rename("estimate"), self.standard_errors], axis=1)

    def diagnostics(self) -> pd.DataFrame:
        """Tests that the innovations are independent, normal and stable."""
        innovations = self.innovations
        return diagnose(innovations, self._data.series.dropna().shift().loc[innovations.index])

    def _heading(self, title: str) -> list[str]:
        data, missing = self._data, len(self._data.series) - len(self._data.y)
        low, high = data.gaps.min(), data.gaps.max()
        gaps = (
            f"gaps of {low:.4g}" + (f" to {high:.4g}" if high > 1.0001 * low else "") + " days" * data.dated
        )
        sample = f"Sample: {len(data.y):,} values, {time_span(data.index)}, with {gaps}"
        return [
            f"{title}, fitted to {data.name} by {METHOD_NAMES[self.method]}",
            sample + (f"; missing values left out: {missing:,}" if missing else ""),
        ]

    def _closing(self) -> list[str]:
        counted = f"AIC {self.aic:.2f} (-2 log-likelihood + 2 × {self._count} parameters)"
        return ["", f"Log-likelihood {self.loglik:.2f}, {counted}"]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CARFit(ContinuousFit):
    """The result of ``fit_car``. ``model`` is the fitted ``CAR``; ``aic_by_order`` lists the orders tried."""

    model: CAR
    aic_by_order: pd.Series
    _measurement_error: Any = 0.0

    @property
    def parameters(self) -> pd.Series:
        names = [f"a{k}" for k in range(1, self.model.order + 1)]
        return pd.Series([*self.model.a, self.model.sigma, self.model.mean], [*names, "sigma", "mean"])

    @property
    def innovations(self) -> pd.Series:
        return self.model.innovations(self._data.series, measurement_error=self._measurement_error)

    def forecast(self, steps: Any = 1, *, at: Any = None) -> Forecast:
        """The law of the process ``steps`` gaps ahead, or ``at`` any later times. Parameters count as known."""
        return self.model.forecast(self._data.series, steps, at=at, measurement_error=self._measurement_error)

    def plot(self) -> "Figure":
        """Draw the series with its one-step predictions, and their errors."""
        from ..plots import plot_fit

        data = self._data
        means, _ = self.model._predict(data.gaps, data.y, error_variances(self._measurement_error, data))
        return plot_fit(
            data.series.rename(data.name), pd.Series(means, data.index), np.zeros(len(means)), ["data"]
        )

    def summary(self) -> str:
        """The fit in words and numbers, ready to print."""
        model, errors = self.model, self.standard_errors
        lines = self._heading(f"CAR({model.order})")
        if len(self.aic_by_order) > 1:
            lines.append(
                "Chosen by AIC: "
                + ", ".join(f"order {p}, {aic:.2f}" for p, aic in self.aic_by_order.items()).replace(
                    ", order", "; order"
                )
            )
        terms = [(derivative("x", model.order - k), -a, errors[f"a{k}"]) for k, a in enumerate(model.a, 1)]
        lines += [
            "",
            f"With x = {self._data.name} - mean, and mean = {model.mean:#.4g} (s.e. {errors['mean']:#.3g}):",
        ]
        noise = f"{model.sigma:#.4g} × white noise  (s.e. {errors['sigma']:#.3g})"
        lines += equation(derivative("x", model.order), terms, noise)
        for root in sorted(model.roots[model.roots.imag >= 0], key=lambda root: -root.real):
            period = f"A cycle of period {2 * np.pi / root.imag:.4g}" if root.imag else "A component"
            lines.append(f"{period} fades with time constant {-1 / root.real:.4g}.")
        return "\n".join(lines + self._closing() + [f"Note: {note}" for note in self.notes])

    def __repr__(self) -> str:
        return f"<CARFit: {self.model!r}>"
