"""A fitted linear model in continuous time."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ...core.text import Equation, Term
from ...core.types import Integers, Json, Seed, TimesLike
from ...density.forecast import Forecast
from ...diagnostics import Fitted
from ...seam.model import OneStep
from ...seam.refits import REFITS, mixed
from ..continuous.observations import Observations, observe
from ..continuous.result import ContinuousFit, derivative
from . import smoother
from .model import CAR

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SECONDS_PER_VALUE = 2e-6  # of a fit at order 1
_VALUES_IN_OVERHEAD = 2000


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CARFit(ContinuousFit):
    """The result of ``fit_car``, and a ``Fit``.

    Attributes
    ----------
    model
        The fitted ``CAR``.
    aic_by_order
        The AIC of each order tried.
    """

    model: CAR
    aic_by_order: pd.Series
    _refit: "Callable[[Observations], CARFit] | None" = None

    @property
    def parameters(self) -> pd.Series:
        names = [f"a{k}" for k in range(1, self.model.order + 1)]
        estimates = dict(zip(names, self.model.a)) | {"sigma": self.model.sigma, "mean": self.model.mean}
        return pd.Series(estimates | self._noise_estimate)

    @property
    def rows(self) -> Integers:
        return np.arange(len(self._data.series))[self._data.known]

    @cached_property
    def one_step(self) -> OneStep:
        """:meta private:"""
        return self.model.filtered(self._data, self._error_variances)

    def _fitted(self) -> Fitted:
        return Fitted(tuple(range(1, self.model.order + 1)))

    def forecast(
        self,
        steps: "int | TimesLike" = 1,
        *,
        at: "TimesLike | None" = None,
        readings: bool = False,
        estimation_error: bool = False,
        seed: Seed = 0,
    ) -> Forecast:
        """The law of the process ``steps`` gaps ahead, or ``at`` any later times.

        With ``readings`` it is the law of the observations, which adds the measurement error. The parameters
        count as known unless ``estimation_error`` is set, which mixes the forecasts of 100 refits.
        """
        horizons = self._data.ahead(steps, at)

        def projected(model: CAR) -> Forecast:
            return model.projected(self._data, horizons, self._noise.given(model.measurement_error), readings)

        if not estimation_error:
            return projected(self.model)
        members = [projected(model).mixtures() for model in self.refits(REFITS, seed)]
        return Forecast(mixed(members), horizons.times, self.y, estimation_error=True)

    def forecast_times(self, times: pd.Index, estimation_error: bool = False) -> Forecast:
        return self.forecast(at=times, readings=True, estimation_error=estimation_error)

    @property
    def refit_seconds(self) -> float:
        per_value = _SECONDS_PER_VALUE * sum(order**2 for order in self.aic_by_order.index)
        return (
            (_VALUES_IN_OVERHEAD + self.nobs) * per_value * (1 + 3 * self._noise.present)
            if self._refit
            else np.inf
        )

    def refits(self, count: int, seed: Seed) -> list[CAR]:
        if self._refit is None:
            raise ValueError("Estimation error is for method='exact'. Leave it out, or fit by that method.")
        rng, data, models = np.random.default_rng(seed), self._data, []
        for _ in range(count):
            errors = np.sqrt(self._error_variances) * rng.standard_normal(len(data.t))
            models.append(self._refit(observe(self.model.simulate(data.t, seed=rng) + errors, data.t)).model)
        return models

    def smooth(self, at: "TimesLike | None" = None, level: float = 0.95) -> pd.DataFrame:
        """The process between the observations; see ``CAR.smooth``. Parameters count as known."""
        return self.model.smoothed(self._data, at, level, self._error_variances)

    def plot_smooth(self, at: "TimesLike | None" = None, level: float = 0.95) -> "Figure":
        """Draw ``smooth``, with the observations that lie within its times."""
        from ...plots import plot_smooth

        data, table = self._data, self.smooth(at, level)
        first, last = smoother.wanted_times(data, table.index).distances[[0, -1]] + data.t[-1]
        shown = pd.Series(data.y, data.index, name=data.name)[(first <= data.t) & (data.t <= last)]
        return plot_smooth(shown, table, level)

    def to_dict(self) -> Json:
        return super().to_dict() | {"order": self.model.order}

    def _heading(self) -> list[str]:
        lines = self._describe(f"CAR({self.model.order})")
        if len(self.aic_by_order) > 1:
            tried = "; ".join(f"order {order}, {aic:.2f}" for order, aic in self.aic_by_order.items())
            lines.append(f"Chosen by AIC: {tried}")
        return lines

    def equations(self) -> list[str | Equation]:
        model, errors = self.model, self.standard_errors
        terms = [
            Term(derivative("x", model.order - k), -a, errors[f"a{k}"]) for k, a in enumerate(model.a, 1)
        ]
        noise = f"{model.sigma:#.4g} × white noise  (s.e. {errors['sigma']:#.3g})"
        lines: list[str | Equation] = [
            f"With x = {self._data.name} - mean, and mean = {model.mean:#.4g} (s.e. {errors['mean']:#.3g}):"
        ]
        lines.append(Equation(derivative("x", model.order), terms, noise))
        for root in sorted(model.roots[model.roots.imag >= 0], key=lambda root: -root.real):
            period = f"A cycle of period {2 * np.pi / root.imag:.4g}" if root.imag else "A component"
            lines.append(f"{period} fades with time constant {-1 / root.real:.4g}.")
        return lines

    def __repr__(self) -> str:
        return f"<CARFit: {self.model!r}>"
