"""The linear autoregression in continuous time."""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtri

from ...core.checks import set_fields, tail_share, vector
from ...core.sample import Future, Sample
from ...core.timeline import elapsed, read_times
from ...core.types import Floats, Json, Seed, SeriesLike, TimesLike
from ...density.forecast import Forecast
from ...density.mixture import mixture
from ...seam.model import UNKNOWN_REGIME, OneStep
from ..continuous import measurement
from ..continuous.model import ContinuousModel
from ..continuous.observations import Horizons, Observations, observe, plain_gaps
from . import kalman, smoother

MAX_ORDER = 6
_SIMULATED_AT_ONCE = 100_000


class _Scaled(NamedTuple):
    """A model in the filter's unit of time."""

    a: kalman.Coefficients
    rate: float
    variance: float  # of the noise


def is_stable(a: Floats) -> bool:
    """Whether every root has a negative real part, by Routh's table."""
    upper, lower = [1.0, *a[1::2]], [*a[::2]]
    while lower:
        if not lower[0] > 0:
            return False
        upper, lower = lower, [x - upper[0] / lower[0] * z for x, z in zip(upper[1:], [*lower[1:], 0.0])]
    return True


@dataclass(frozen=True, init=False, eq=False, repr=False)
class CAR(ContinuousModel):
    """``D^p X + a[0] D^(p-1) X + ... + a[p-1] X = sigma DW`` for ``X = y - mean``, in its stationary state.

    Orders 1 to 6. Times are numbers or dates; with dates the unit of time is one day. ``times=None`` means
    the series' own index. NaN is a missing observation.

    ``measurement_error`` is the standard deviation of independent normal errors added to the observations. The
    methods that take data use it, unless they are given another: one value, or one for each observation.
    Simulations, spectra and autocovariances are of the process, without these errors.

    Examples
    --------
    >>> model = ta.CAR([0.5], sigma=1.0)
    >>> model.autocovariance([0, 2]).round(4).tolist()
    [1.0, 0.3679]

    References
    ----------
    Brockwell, Davis and Yang (2007), Statistica Sinica 17, 63-80.
    """

    kind: ClassVar[str] = "CAR"
    a: Floats
    sigma: float
    mean: float
    measurement_error: float

    def __init__(
        self, a: ArrayLike, sigma: float = 1.0, mean: float = 0.0, *, measurement_error: float = 0.0
    ) -> None:
        a = vector(a, "a")
        if not 1 <= len(a) <= MAX_ORDER:
            raise ValueError(f"a needs 1 to {MAX_ORDER} coefficients, not {len(a)}.")
        sigma, mean = vector([sigma, mean], "sigma and mean").tolist()
        if sigma <= 0:
            raise ValueError(f"sigma must be above zero, not {sigma}.")
        set_fields(self, a=a, sigma=sigma, mean=mean, measurement_error=measurement.single(measurement_error))

    @property
    def order(self) -> int:
        """The order p."""
        return len(self.a)

    @property
    def b(self) -> float:
        """The constant of the equation when it is written for y itself: ``a[-1] * mean``."""
        return float(self.a[-1] * self.mean)

    @property
    def roots(self) -> NDArray[np.inexact]:
        """The roots of the characteristic polynomial. The model is stationary if all lie left of zero."""
        return np.roots([1, *self.a])

    def loglik(
        self,
        y: SeriesLike,
        times: "TimesLike | None" = None,
        *,
        measurement_error: "SeriesLike | None" = None,
    ) -> float:
        """The exact Gaussian log-likelihood, 2π included; minus infinity if the model is not stationary."""
        if measurement_error is None and (gaps := plain_gaps(y, times)) is not None:
            return self._log_likelihood(gaps, np.asarray(y), np.array([self.measurement_error**2]))
        data = observe(y, times)
        data.require(1, "a likelihood")
        return self.log_likelihood(data, self.error_variances(measurement_error, data))

    def innovations(
        self,
        y: SeriesLike,
        times: "TimesLike | None" = None,
        *,
        measurement_error: "SeriesLike | None" = None,
    ) -> pd.Series:
        """The one-step errors, each divided by its standard deviation."""
        data = observe(y, times)
        predicted = self.filtered(data, self.error_variances(measurement_error, data))
        return ((data.series - predicted.mean) / predicted.sd).iloc[data.known].rename("innovation")

    def forecast(
        self,
        y: SeriesLike,
        steps: "int | TimesLike" = 1,
        times: "TimesLike | None" = None,
        *,
        at: "TimesLike | None" = None,
        measurement_error: "SeriesLike | None" = None,
        readings: bool = False,
    ) -> Forecast:
        """The normal law of the process ``steps`` gaps ahead, or ``at`` any later times.

        With ``readings`` it is the law of the observations, which adds the model's measurement error.
        """
        data = observe(y, times)
        return self.projected(
            data, data.ahead(steps, at), self.error_variances(measurement_error, data), readings
        )

    def smooth(
        self,
        y: SeriesLike,
        at: "TimesLike | None" = None,
        times: "TimesLike | None" = None,
        *,
        level: float = 0.95,
        measurement_error: "SeriesLike | None" = None,
    ) -> pd.DataFrame:
        """The process ``at`` any times, given all the observations, earlier and later.

        By default the times are those of y, missing values included, and 500 more spread evenly among them.

        Returns
        -------
        pandas.DataFrame
            ``mean``, ``sd``, and the ``lower`` and ``upper`` ends of a central interval at each time.

        Examples
        --------
        >>> ta.CAR([0.5]).smooth([2.0, 1.0], at=[0, 1], times=[0, 2]).round(2)
           mean    sd  lower  upper
        0  2.00  0.00    2.0   2.00
        1  1.33  0.68   -0.0   2.66
        """
        data = observe(y, times)
        return self.smoothed(data, at, level, self.error_variances(measurement_error, data))

    def smoothed(
        self, data: Observations, at: "TimesLike | None", level: float, errors: Floats
    ) -> pd.DataFrame:
        """``smooth`` from checked data. :meta private:"""
        data.require(1, "smoothing")
        reach = -ndtri(tail_share(level))
        wanted = smoother.wanted_times(data, at)
        a, rate, variance = self._scaled()
        means, variances = smoother.smooth(a, rate, data, self.mean, errors / variance, wanted.distances)
        sd = np.sqrt(variance * variances)
        columns = {"mean": means, "sd": sd, "lower": means - reach * sd, "upper": means + reach * sd}
        return pd.DataFrame(columns, wanted.times)

    def one_step(self, sample: Sample) -> OneStep:
        data = observe(sample.y)
        return self.filtered(data, self.error_variances(None, data))

    def ahead(self, sample: Sample, future: Future, seed: Seed = 0) -> Forecast:
        return self.forecast(sample.y, at=future.times, measurement_error=sample.errors, readings=True)

    def filtered(self, data: Observations, errors: Floats) -> OneStep:
        """``one_step`` with the variances of measurement errors. :meta private:"""
        means, variances = self._predict(data.gaps, data.y, errors)
        regime = np.where(data.series.isna(), UNKNOWN_REGIME, 0)
        return OneStep(data.by_row(means), data.by_row(np.sqrt(variances + errors)), regime)

    def projected(self, data: Observations, horizons: Horizons, errors: Floats, readings: bool) -> Forecast:
        """``forecast`` from checked data. :meta private:"""
        known, ahead = len(data.y), len(horizons.times)
        gaps = np.concatenate([data.gaps, np.diff(horizons.distances, prepend=0)])
        # The times ahead are observations with infinite error, which count for nothing.
        errors = np.concatenate([np.resize(errors, known), np.full(ahead, np.inf)])
        means, variances = self._predict(gaps, np.pad(data.y, (0, ahead)), errors)
        variances += readings * self.measurement_error**2
        densities = tuple(mixture(1.0, mean, np.sqrt(v)) for mean, v in zip(means[known:], variances[known:]))
        return Forecast(densities, horizons.times, data.series.copy())

    def simulate(self, times: TimesLike, *, seed: Seed = None) -> Floats:
        """An exact draw of the process at these times."""
        a, rate, variance = self._scaled()
        gaps = np.diff(elapsed(read_times(times)), prepend=1.0) * rate  # the first is negative: endless
        rng = np.random.default_rng(seed)
        state = np.zeros(self.order)
        blocks = [np.empty(0)]
        for first in range(0, len(gaps), _SIMULATED_AT_ONCE):
            moves, roots = kalman.transitions(a, gaps[first : first + _SIMULATED_AT_ONCE])
            blocks.append(kalman.walk(moves, roots, rng.standard_normal(moves.shape[:2]), state))
        return self.mean + np.sqrt(variance) * np.concatenate(blocks)

    def autocovariance(self, lags: ArrayLike) -> Floats:
        """The covariance of two values at each of these distances in time."""
        a, rate, variance = self._scaled()
        moves, roots = kalman.transitions(a, np.append(-1.0, np.abs(vector(lags, "lags")) * rate))
        return variance * moves[1:, 0] @ (roots[0].T @ roots[0])[0]

    def spectrum(self, frequencies: ArrayLike) -> Floats:
        """The spectral density at frequencies in cycles per unit of time; over all of them it sums to the variance."""
        return (
            self.sigma**2
            / np.abs(np.polyval([1, *self.a], 2j * np.pi * vector(frequencies, "frequencies"))) ** 2
        )

    def _scaled(self) -> _Scaled:
        if not is_stable(self.a):
            raise ValueError(
                f"The model is not stationary: a = {self.a.tolist()} gives a root that does not decay."
            )
        a, rate = kalman.rescaled(self.a)
        return _Scaled(a, rate, (self.sigma / rate ** (self.order - 0.5)) ** 2)

    def _predict(self, gaps: Floats, y: Floats, errors: Floats) -> tuple[Floats, Floats]:
        a, rate, variance = self._scaled()
        out = np.empty((2, len(y)))
        kalman.run_filter(a, rate, gaps, y, self.mean, errors / variance, out)
        return out[0], variance * out[1]

    def log_likelihood(self, data: Observations, errors: Floats) -> float:
        """Of checked data, with the variances of their measurement errors. :meta private:"""
        return self._log_likelihood(data.gaps, data.y, errors)

    def _log_likelihood(self, gaps: Floats, y: Floats, errors: Floats) -> float:
        if not is_stable(self.a):
            return -np.inf
        a, rate, variance = self._scaled()
        sums = kalman.run_filter(a, rate, gaps, y, self.mean, errors / variance)
        total = sums.squares / variance + sums.logs + len(y) * np.log(2 * np.pi * variance)
        return -np.inf if np.isnan(total) else -0.5 * float(total)

    def to_dict(self) -> Json:
        noise = {"measurement_error": self.measurement_error} if self.measurement_error else {}
        return {"a": self.a.tolist(), "sigma": self.sigma, "mean": self.mean} | noise

    def __repr__(self) -> str:
        named = [f"{name}={value}" for name, value in self.to_dict().items() if name != "a"]
        return f"CAR({self.a.tolist()}, {', '.join(named)})"
