"""The linear autoregression in continuous time."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._checks import Floats, Seed, set_fields, vector
from ..density.forecast import Forecast
from ..density.mixture import mixture
from . import kalman
from .observations import Observations, elapsed, observe, time_index

MAX_ORDER = 6


def is_stable(a: Any) -> bool:
    """Whether every root has a negative real part, by Routh's table."""
    upper, lower = [1.0, *a[1::2]], [*a[::2]]
    while lower:
        if not lower[0] > 0:
            return False
        upper, lower = lower, [x - upper[0] / lower[0] * z for x, z in zip(upper[1:], [*lower[1:], 0.0])]
    return True


def error_variances(measurement_error: Any, data: Observations) -> Floats:
    """The variance of measurement from standard deviations: one for all, or one for each known value."""
    errors = np.asarray(measurement_error, dtype=float)
    if errors.ndim and errors.shape != data.series.shape:
        raise ValueError(
            f"measurement_error needs one value, or one for each of the {len(data.series):,} rows."
        )
    errors = errors[data.known] if errors.ndim else errors
    if not (np.isfinite(errors) & (errors >= 0)).all():
        raise ValueError("measurement_error is a standard deviation, so it must be finite and not negative.")
    return np.atleast_1d(errors**2)


@dataclass(frozen=True, init=False, eq=False, repr=False)
class CAR:
    """``D^p X + a[0] D^(p-1) X + ... + a[p-1] X = sigma DW`` for ``X = y - mean``, in its stationary state.

    Orders 1 to 6. Times are numbers or dates; with dates the unit of time is one day. ``times=None`` means
    the series' own index. NaN is a missing observation. ``measurement_error`` is the known standard deviation
    of independent errors added to the observations: one value, or one for each.
    """

    a: Floats
    sigma: float
    mean: float

    def __init__(self, a: Any, sigma: float = 1.0, mean: float = 0.0) -> None:
        a = vector(a, "a")
        if not 1 <= len(a) <= MAX_ORDER:
            raise ValueError(f"a needs 1 to {MAX_ORDER} coefficients, not {len(a)}.")
        sigma, mean = vector([sigma, mean], "sigma and mean").tolist()
        if sigma <= 0:
            raise ValueError(f"sigma must be above zero, not {sigma}.")
        set_fields(self, a=a, sigma=sigma, mean=mean)

    @property
    def order(self) -> int:
        """The order p."""
        return len(self.a)

    @property
    def b(self) -> float:
        """The constant of the equation when it is written for y itself: ``a[-1] * mean``."""
        return float(self.a[-1] * self.mean)

    @property
    def roots(self) -> Any:
        """The roots of the characteristic polynomial. The model is stationary if all lie left of zero."""
        return np.roots([1, *self.a])

    def loglik(self, y: Any, times: Any = None, *, measurement_error: Any = 0.0) -> float:
        """The exact Gaussian log-likelihood, 2π included; minus infinity if the model is not stationary."""
        data = observe(y, times)
        data.require(1, "a likelihood")
        return self._loglik(data, error_variances(measurement_error, data))

    def innovations(self, y: Any, times: Any = None, *, measurement_error: Any = 0.0) -> pd.Series:
        """The one-step errors, each divided by its standard deviation."""
        data = observe(y, times)
        errors = error_variances(measurement_error, data)
        means, variances = self._predict(data.gaps, data.y, errors)
        return pd.Series((data.y - means) / np.sqrt(variances + errors), data.index, name="innovation")

    def forecast(
        self, y: Any, steps: Any = 1, times: Any = None, *, at: Any = None, measurement_error: Any = 0.0
    ) -> Forecast:
        """The normal law of the process ``steps`` gaps ahead, or ``at`` any later times."""
        data = observe(y, times)
        index, horizons = data.ahead(steps, at)
        means, variances = self._predict(
            np.concatenate([data.gaps, np.diff(horizons, prepend=0)]),
            np.concatenate([data.y, np.zeros(len(index))]),
            np.concatenate(
                [
                    np.resize(error_variances(measurement_error, data), len(data.y)),
                    np.full(len(index), np.inf),
                ]
            ),
        )
        future = zip(means[len(data.y) :], np.sqrt(variances[len(data.y) :]))
        return Forecast(tuple(mixture(1.0, mean, sd) for mean, sd in future), index, data.series)

    def simulate(self, times: Any, *, seed: Seed = None) -> Floats:
        """An exact draw of the process at these times."""
        a, rate, variance = self._scaled()
        gaps = np.diff(elapsed(time_index(times)), prepend=1.0) * rate  # the first is negative: endless
        rng, state, blocks = np.random.default_rng(seed), np.zeros(self.order), [np.empty(0)]
        for first in range(0, len(gaps), 100_000):
            moves, roots = kalman.transitions(a, gaps[first : first + 100_000])
            blocks.append(kalman.walk(moves, roots, rng.standard_normal(moves.shape[:2]), state))
        return self.mean + np.sqrt(variance) * np.concatenate(blocks)

    def autocovariance(self, lags: Any) -> Floats:
        """The covariance of two values at each of these distances in time."""
        a, rate, variance = self._scaled()
        moves, roots = kalman.transitions(a, np.append(-1.0, np.abs(vector(lags, "lags")) * rate))
        return variance * moves[1:, 0] @ (roots[0].T @ roots[0])[0]

    def spectrum(self, frequencies: Any) -> Floats:
        """The spectral density at frequencies in cycles per unit of time; over all of them it sums to the variance."""
        return (
            self.sigma**2
            / np.abs(np.polyval([1, *self.a], 2j * np.pi * vector(frequencies, "frequencies"))) ** 2
        )

    def _scaled(self) -> tuple[kalman.Coefficients, float, float]:
        """The coefficients, the rate and the noise variance in the filter's unit of time."""
        if not is_stable(self.a):
            raise ValueError(
                f"The model is not stationary: a = {self.a.tolist()} gives a root that does not decay."
            )
        a, rate = kalman.rescaled(self.a)
        return a, rate, (self.sigma / rate ** (self.order - 0.5)) ** 2

    def _predict(self, gaps: Floats, y: Floats, errors: Floats) -> tuple[Floats, Floats]:
        a, rate, variance = self._scaled()
        out = np.empty((2, len(y)))
        kalman.run_filter(a, rate, gaps, y, self.mean, errors / variance, out)
        return out[0], variance * out[1]

    def _loglik(self, data: Observations, errors: Floats) -> float:
        if not is_stable(self.a):
            return -np.inf
        a, rate, variance = self._scaled()
        squares, _, _, logs = kalman.run_filter(a, rate, data.gaps, data.y, self.mean, errors / variance)
        total = squares / variance + logs + len(data.y) * np.log(2 * np.pi * variance)
        return -np.inf if np.isnan(total) else -0.5 * float(total)

    def _arguments(self) -> dict[str, Any]:
        return {"a": self.a.tolist(), "sigma": self.sigma, "mean": self.mean}

    def __repr__(self) -> str:
        return f"CAR({self.a.tolist()}, sigma={self.sigma}, mean={self.mean})"
