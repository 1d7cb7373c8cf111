"""The threshold autoregression in continuous time."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...core.checks import frozen, increasing, one_of, per_regime, regime_rows, set_fields, vector
from ...core.sample import Future, Sample
from ...core.timeline import elapsed, read_times
from ...core.types import Floats, Json, Rows, Seed, SeriesLike, TimesLike
from ...density.forecast import Forecast
from ...density.law import Density
from ...density.sampling import blurred, path_count
from ...seam.model import UNKNOWN_REGIME, OneStep
from ..continuous import measurement
from ..continuous.model import ContinuousModel, checked_path, starting_state
from ..continuous.observations import Horizons, Observations, observe
from . import filtering, modal, transitions
from .equation import Equation
from .likelihood import STARTS, Likelihood

_RUN_IN = 20  # of the slowest time scale
_LONGEST_RUN_IN = 1000  # of the fastest
_VALUES_THAT_TELL_THE_STATE = 100
_NOISY_VALUES_THAT_TELL_THE_STATE = 5000
_FORECAST_STEP = 0.05  # of the fastest time scale, at most
_STEPS_TO_FIRST_TIME = 16
_STEPS_TO_LAST_TIME = 2000
_FIRST_ORDER_REFINEMENT = 4  # with unequal sigmas its paths converge slowly


def check_boundary(boundary: str, order: int) -> None:
    if one_of(boundary, "boundary", ["narrow", "modified"]) == "modified" and order > 1:
        raise ValueError("The modified boundary is defined for order 1 only.")


@dataclass(frozen=True, init=False, eq=False, repr=False)
class CTAR(ContinuousModel):
    """``D^p X + a[j][0] D^(p-1) X + ... + a[j][p-1] X = b[j] + sigma[j] DW`` while X is in regime j.

    Parameters
    ----------
    a
        One row per regime, lowest first, all of one length p.
    b, sigma
        One value, or one per regime.
    thresholds
        Increasing. A value equal to a threshold belongs to the lower regime.
    boundary
        Matters at order 1 with unequal sigmas. ``"narrow"`` is the Itô equation, Brockwell and Hyndman's limit
        of a narrow boundary: sigma² times the density is continuous. ``"modified"`` makes sigma times it so.
    measurement_error
        The standard deviation of independent normal errors added to the observations. The methods that take data
        use it, unless they are given another: one value, or one for each observation. Simulations and densities
        are of the process, without these errors.

    Times are numbers or dates, which count in days; ``times=None`` means the series' own index.

    Examples
    --------
    >>> model = ta.CTAR([[0.5], [1.0]], sigma=[1.0, 2.0], thresholds=[0])
    >>> round(model.stationary().cdf(0), 4)
    0.7388

    References
    ----------
    Brockwell and Hyndman (1992), International Journal of Forecasting 8, 157-173.
    """

    kind: ClassVar[str] = "CTAR"
    a: Floats
    b: Floats
    sigma: Floats
    thresholds: Floats
    boundary: str
    measurement_error: float

    def __init__(
        self,
        a: Rows,
        b: ArrayLike = 0.0,
        sigma: ArrayLike = 1.0,
        thresholds: ArrayLike | None = (),
        *,
        boundary: str = "narrow",
        measurement_error: float = 0.0,
    ) -> None:
        thresholds = increasing(thresholds, "thresholds")
        rows = regime_rows(a, "a", thresholds)
        if len({len(row) for row in rows}) > 1 or not len(rows[0]):
            raise ValueError("Every row of a needs the same number of coefficients, at least one.")
        sigma = per_regime(sigma, "sigma", len(rows))
        if not (sigma > 0).all():
            raise ValueError(f"sigma must be above zero, not {sigma.tolist()}.")
        noise = measurement.single(measurement_error)
        check_boundary(boundary, len(rows[0]))
        set_fields(self, a=frozen(rows), b=per_regime(b, "b", len(rows)), sigma=sigma, thresholds=thresholds)
        set_fields(self, boundary=boundary, measurement_error=noise)

    @property
    def order(self) -> int:
        """The order p."""
        return int(self.a.shape[1])

    @cached_property
    def equation(self) -> Equation:
        """:meta private:"""
        return Equation(np.column_stack([self.a, self.b, self.sigma]), self.thresholds.copy(), self.boundary)

    def simulate(
        self,
        times: TimesLike,
        *,
        seed: Seed = None,
        start: ArrayLike | None = None,
        step: float | None = None,
        boundary_width: float = 0.0,
    ) -> Floats:
        """Simulate the process at these times.

        Parameters
        ----------
        start
            The level and its derivatives at the first time. Without it, the path is run in beforehand.
        step
            The longest internal step; by default a five-hundredth of the fastest time scale, or a fiftieth
            above order 1. At order 1 with unequal sigmas the error falls only as the root of the step.
        boundary_width
            The 2δ of Brockwell and Hyndman: parameters change linearly over this width around each threshold.
        """
        t = elapsed(read_times(times))
        if not 0 <= boundary_width <= np.diff(self.thresholds).min(initial=np.inf):
            raise ValueError(
                "boundary_width cannot be negative, or wider than the distance between thresholds."
            )
        state = np.zeros(self.order)
        run_in = 0.0
        if start is None:
            slowest = min(np.abs(np.roots([1, *row]).real).min() for row in self.a)
            state[0] = self.equation.centre
            run_in = min(_RUN_IN / slowest if slowest else np.inf, _LONGEST_RUN_IN / self.equation.rate)
        else:
            state = starting_state(start, self.order)
        levels = self.equation.levels(state[None], np.diff(t, prepend=-run_in), seed, step, boundary_width)[0]
        return checked_path(levels)

    def stationary(self) -> Density:
        """The stationary density, for order 1. It exists if the drift points inwards in both outer regimes."""
        self._require_first_order("The stationary density")
        if not self.equation.diffusion.is_stationary:
            raise ValueError(
                "The model has no stationary law: an outer regime's drift does not point inwards."
            )
        return self.equation.diffusion.stationary()

    def transition(self, value: float, gap: float) -> Density:
        """The density of the process a time ``gap`` after it was at ``value``, for order 1."""
        self._require_first_order("The transition density")
        value, gap = vector([value, gap], "value and gap")
        if gap <= 0:
            raise ValueError(f"gap must be above zero, not {gap}.")
        return transitions.density(self.equation.diffusion, value, gap)

    def _require_first_order(self, what: str) -> None:
        if self.order > 1:
            raise ValueError(f"{what} is available for CTAR order 1, not {self.order}.")

    def loglik(
        self,
        y: SeriesLike,
        times: "TimesLike | None" = None,
        *,
        method: str = "exact",
        start: str | None = None,
        measurement_error: "SeriesLike | None" = None,
    ) -> float:
        """The log-likelihood, 2π included. NaN is a missing observation.

        Parameters
        ----------
        method
            ``"exact"`` is the model's own likelihood. At order 1 it is good to about 1e-6, or 1e-3 with
            measurement error, and above that to a few tenths: ask ``loglik_error``. ``"gaussian"``, for orders 1 and 2,
            replaces each transition by the normal law with its mean and variance.
        start
            ``"rest"`` conditions on the first value, with all its derivatives zero. It is the default at order 2,
            as in the papers. ``"stationary"`` is the default otherwise. At order 1 the first value then has the
            stationary density, and a model without one gets minus infinity. Higher orders borrow the stationary
            law of the first value's own regime. Either way, equal regimes give ``CAR.loglik``.
        """
        data = observe(y, times)
        errors = self.error_variances(measurement_error, data)
        return Likelihood(data, self.order, bool(errors.any()), method, start).total(self.equation, errors)

    def loglik_error(
        self,
        y: SeriesLike,
        times: "TimesLike | None" = None,
        *,
        start: str | None = None,
        measurement_error: "SeriesLike | None" = None,
    ) -> float:
        """How far ``loglik`` may lie from the true log-likelihood.

        It is a cautious estimate from much finer computations, and takes up to fifty times as long.
        """
        data = observe(y, times)
        errors = self.error_variances(measurement_error, data)
        return Likelihood(data, self.order, bool(errors.any()), "exact", start).error(self.equation, errors)

    def innovations(
        self,
        y: SeriesLike,
        times: "TimesLike | None" = None,
        *,
        start: str | None = None,
        measurement_error: "SeriesLike | None" = None,
    ) -> pd.Series:
        """The one-step errors after the first value, over their standard deviations. They need not be normal."""
        data = observe(y, times)
        predicted = self.filtered(data, self.error_variances(measurement_error, data), start)
        return ((data.series - predicted.mean) / predicted.sd).iloc[data.known].iloc[1:].rename("innovation")

    def forecast(
        self,
        y: SeriesLike,
        steps: "int | TimesLike" = 1,
        times: "TimesLike | None" = None,
        *,
        at: "TimesLike | None" = None,
        seed: Seed = 0,
        measurement_error: "SeriesLike | None" = None,
        readings: bool = False,
    ) -> Forecast:
        """The law of the process ``steps`` gaps ahead, or ``at`` any later times.

        With ``readings`` it is the law of the observations, which adds the model's measurement error. Above order
        1, or with such errors, paths are simulated: use the means and intervals, not the density's detail.
        """
        data = observe(y, times)
        errors = self.error_variances(measurement_error, data)
        return self.projected(data, data.ahead(steps, at), errors, None, seed, readings)

    def projected(
        self,
        data: Observations,
        horizons: Horizons,
        errors: Floats,
        start: str | None,
        seed: Seed,
        readings: bool,
    ) -> Forecast:
        """``forecast`` from checked data. :meta private:"""
        added = readings * self.measurement_error**2
        densities: list[Density]
        if self.order == 1 and not (errors.any() or added):
            densities = [self.transition(data.y[-1], gap) for gap in horizons.distances]
        else:
            rng = np.random.default_rng(seed)
            states = self._last_states(data, errors, start, path_count(len(horizons.times)), rng)
            distances = horizons.distances
            affordable = max(distances[0] / _STEPS_TO_FIRST_TIME, distances[-1] / _STEPS_TO_LAST_TIME)
            step = min(_FORECAST_STEP / self.equation.rate, affordable)
            step /= _FIRST_ORDER_REFINEMENT if self.order == 1 else 1
            levels = self.equation.levels(states, np.diff(distances, prepend=0), rng, step)
            densities = [blurred(ends, added) for ends in levels.T]
        return Forecast(tuple(densities), horizons.times, data.series)

    def _last_states(
        self, data: Observations, errors: Floats, start: str | None, count: int, rng: np.random.Generator
    ) -> Floats:
        recent = slice(
            -(_NOISY_VALUES_THAT_TELL_THE_STATE if errors.any() else _VALUES_THAT_TELL_THE_STATE), None
        )
        law = self._filter(data.only(recent), errors[recent], start, predicting=False).last
        if not np.isfinite(law).all():
            raise ValueError("The last values are too improbable under this model to tell its state.")
        return law[-1] + rng.standard_normal((count, self.order)) @ law[:-1]

    def _filter(
        self, data: Observations, errors: Floats, start: str | None, predicting: bool
    ) -> filtering.Filtered:
        stationary = filtering.starts_stationary(self.order, start)
        if self.order == 1:
            return modal.run(self.equation.diffusion, data, errors, stationary)
        return filtering.run(self.equation, data, errors, stationary, predicting=predicting)

    def one_step(self, sample: Sample) -> OneStep:
        data = observe(sample.y)
        return self.filtered(data, self.error_variances(None, data), None)

    def filtered(self, data: Observations, errors: Floats, start: str | None) -> OneStep:
        """``one_step`` with the variances of measurement errors. :meta private:"""
        data.require(2, "a one-step prediction")
        one_of(start or STARTS[0], "start", STARTS)
        if self.order == 1 and not errors.any():
            means, variances = transitions.moments(self.equation.diffusion, data.y[:-1], data.gaps)
        else:
            _, means, variances, _ = self._filter(data, errors, start, predicting=True)
        regime = np.where(data.series.isna(), UNKNOWN_REGIME, np.searchsorted(self.thresholds, data.series))
        return OneStep(data.by_row(means), data.by_row(np.sqrt(variances)), regime)

    def ahead(self, sample: Sample, future: Future, seed: Seed = 0) -> Forecast:
        return self.forecast(
            sample.y, at=future.times, measurement_error=sample.errors, seed=seed, readings=True
        )

    def to_dict(self) -> Json:
        arrays = {name: getattr(self, name).tolist() for name in ("a", "b", "sigma", "thresholds")}
        boundary = {"boundary": self.boundary} if self.boundary != "narrow" else {}
        noise = {"measurement_error": self.measurement_error} if self.measurement_error else {}
        return arrays | boundary | noise

    def __repr__(self) -> str:
        return f"CTAR({', '.join(f'{name}={value!r}' for name, value in self.to_dict().items())})"
