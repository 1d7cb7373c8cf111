"""The threshold autoregression in continuous time."""

import warnings
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from .._checks import Floats, Seed, frozen, increasing, one_of, per_regime, regime_rows, set_fields, vector
from ..density.forecast import Forecast
from ..density.law import Density
from ..density.mixture import mixture
from ..density.sampling import BATCHES, pooled
from ..errors import AccuracyWarning, DivergenceWarning
from . import paths, spectral
from .lattice import lattice_filter
from .observations import Observations, elapsed, observe, time_index


@cache
def _shocks(steps: int) -> Floats:
    """Fixed antithetic shocks with exactly unit covariance, so that a linear model's moments have no noise."""
    half = np.linalg.qr(np.random.default_rng(0).standard_normal((128, steps)))[0].T * np.sqrt(128)
    return np.ascontiguousarray(np.hstack([half, -half]))


@dataclass(frozen=True, init=False, eq=False, repr=False)
class CTAR:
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

    Times are numbers or dates, which count in days; ``times=None`` means the series' own index.
    """

    a: Floats
    b: Floats
    sigma: Floats
    thresholds: Floats
    boundary: str

    def __init__(
        self, a: Any, b: Any = 0.0, sigma: Any = 1.0, thresholds: Any = (), *, boundary: str = "narrow"
    ) -> None:
        thresholds = increasing(thresholds, "thresholds")
        rows = regime_rows(a, "a", thresholds)
        if len({len(row) for row in rows}) > 1 or not len(rows[0]):
            raise ValueError("Every row of a needs the same number of coefficients, at least one.")
        sigma = per_regime(sigma, "sigma", len(rows))
        if not (sigma > 0).all():
            raise ValueError(f"sigma must be above zero, not {sigma.tolist()}.")
        if one_of(boundary, "boundary", ["narrow", "modified"]) == "modified" and len(rows[0]) > 1:
            raise ValueError("The modified boundary is defined for order 1 only.")
        b = per_regime(b, "b", len(rows))
        set_fields(self, a=frozen(rows), b=b, sigma=sigma, thresholds=thresholds, boundary=boundary)

    @property
    def order(self) -> int:
        """The order p."""
        return int(self.a.shape[1])

    def simulate(
        self,
        times: Any,
        *,
        seed: Seed = None,
        start: Any = None,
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
        t = elapsed(time_index(times))
        if not 0 <= boundary_width <= np.diff(self.thresholds).min(initial=np.inf):
            raise ValueError(
                "boundary_width cannot be negative, or wider than the distance between thresholds."
            )
        state, run_in = np.zeros(self.order), 0.0
        if start is None:
            slowest = min(np.abs(np.roots([1, *row]).real).min() for row in self.a)
            state[0], run_in = self._centre, min(20 / (slowest + 1e-300), 1000 / self._rate)
        elif len(given := vector(start, "start")) > self.order:
            raise ValueError(f"start holds the level and at most {self.order - 1} derivatives.")
        else:
            state[: len(given)] = given
        levels = self._paths(state[None], np.diff(t, prepend=-run_in), seed, step, boundary_width)[0]
        if not np.isfinite(levels).all():
            warnings.warn("The path diverges and overflows.", DivergenceWarning, 2)
        return levels

    def stationary(self) -> Density:
        """The stationary density, for order 1. It exists if the drift points inwards in both outer regimes."""
        self._require_order(1, "The stationary density")
        if not self._diffusion.is_stationary:
            raise ValueError(
                "The model has no stationary law: an outer regime's drift does not point inwards."
            )
        return self._diffusion.stationary()[0]

    def transition(self, value: float, gap: float) -> Density:
        """The density of the process a time ``gap`` after it was at ``value``, for order 1."""
        self._require_order(1, "The transition density")
        value, gap = vector([value, gap], "value and gap")
        if gap <= 0:
            raise ValueError(f"gap must be above zero, not {gap}.")
        return spectral.transition(self._diffusion, value, gap)

    def loglik(self, y: Any, times: Any = None, *, method: str = "exact", start: str | None = None) -> float:
        """The log-likelihood, 2π included, for orders 1 and 2. NaN is a missing observation.

        Parameters
        ----------
        method
            ``"exact"`` is good to 1e-6 at order 1, and to about 0.1 at order 2 (see ``loglik_error``).
            ``"gaussian"`` replaces each transition by the normal law with its mean and variance.
        start
            At order 1 the default is ``"stationary"``: the first value has the stationary density, and a model
            without one gets minus infinity. At order 2 the default is ``"rest"``: the likelihood is conditional
            on the first value and on a slope of zero there. ``"stationary"`` at order 2 borrows the stationary
            law of the first value's own regime, so equal regimes give ``CAR.loglik``.
        """
        data = observe(y, times)
        if self.order == 2 and method == "exact":
            return self._refined(data, start)[0]
        return float(self._terms(data, method, start).sum())

    def loglik_error(self, y: Any, times: Any = None, *, start: str | None = None) -> float:
        """An estimate of the exact log-likelihood's error at order 2: its change from a coarser lattice."""
        if self.order != 2:
            raise ValueError("loglik_error is for order 2. At order 1 the error is below 1e-6.")
        return self._refined(observe(y, times), start)[1]

    def innovations(self, y: Any, times: Any = None) -> pd.Series:
        """The one-step errors after the first value, over their standard deviations. They need not be normal."""
        data = observe(y, times)
        means, variances = self._moments(data)
        return pd.Series((data.y[1:] - means) / np.sqrt(variances), data.index[1:], name="innovation")

    def forecast(
        self, y: Any, steps: Any = 1, times: Any = None, *, at: Any = None, seed: Seed = 0
    ) -> Forecast:
        """The law of the process ``steps`` gaps ahead, or ``at`` any later times, for orders 1 and 2.

        Order 2 filters the slope and then simulates paths: use its means and intervals, not its density's detail.
        """
        self._require_order(2, "A forecast")
        data = observe(y, times)
        index, horizons = data.ahead(steps, at)
        if self.order == 1:
            return Forecast(tuple(self.transition(data.y[-1], gap) for gap in horizons), index, data.series)
        logs, slopes, weights = self._lattice(observe(data.series.dropna().iloc[-40:]), 0.0, 12)
        if not np.isfinite(logs).all():
            raise ValueError("The last values are too improbable under this model to tell its slope.")
        rng = np.random.default_rng(seed)
        slope = rng.choice(
            slopes, BATCHES * max(64, 4096 // int(np.sqrt(len(index)))), p=weights / weights.sum()
        )
        states = np.column_stack([np.full(len(slope), data.y[-1]), slope])
        levels = self._paths(
            states,
            np.diff(horizons, prepend=0),
            rng,
            min(0.05 / self._rate, max(horizons[0] / 16, horizons[-1] / 2000)),
        )
        if not (np.abs(levels) < 1e150).all():
            raise ValueError("Paths of this model diverge within the horizon. Ask for a shorter one.")
        densities = []
        for ends in levels.T:  # a light blur, after shrinking so that the variance is kept
            shrunk = ends.mean() + np.sqrt(0.99) * (ends - ends.mean())
            batches = [mixture(1.0, part, 0.1 * ends.std()) for part in np.split(shrunk, BATCHES)]
            densities.append(pooled(batches, f"{len(ends):,} simulated paths"))
        return Forecast(tuple(densities), index, data.series)

    @property
    def _regimes(self) -> Floats:
        return np.column_stack([self.a, self.b, self.sigma])

    @property
    def _rate(self) -> float:
        return float(np.max(np.abs(self.a) ** (1 / np.arange(1, self.order + 1)))) or 1.0

    @property
    def _centre(self) -> float:
        return float(self.thresholds[0] if len(self.thresholds) else self.b[0] / (self.a[0, -1] or np.inf))

    @property
    def _diffusion(self) -> spectral.Diffusion:
        return spectral.Diffusion(
            self.a[:, 0], self.b, self.sigma, self.thresholds, 1 + (self.boundary == "narrow")
        )

    def _require_order(self, most: int, what: str) -> None:
        if self.order > most:
            raise ValueError(
                f"{what} is available for CTAR order {'1' if most == 1 else '1 and 2'}, not {self.order}."
            )

    def _paths(
        self, states: Floats, gaps: Floats, seed: Seed, step: float | None, width: float = 0.0
    ) -> Floats:
        step = (0.002 if self.order == 1 else 0.02) / self._rate if step is None else step
        if not step > 0 or len(states) * gaps.sum() / step > 1e10:
            raise ValueError("step must be above zero, and large enough to cover the times in 1e10 steps.")
        rng, modified = np.random.default_rng(seed), self.boundary == "modified"
        return paths.simulate(
            self._regimes, self.thresholds.copy(), states, gaps, float(step), width / 2, modified, rng
        )

    def _lattice(self, data: Observations, start_sd: float, fineness: int) -> tuple[Floats, Floats, Floats]:
        turns = data.gaps * max(np.sqrt(np.abs(self.a[:, 1]).max()), np.abs(self.a[:, 0]).max() / 12)
        steps = np.ceil(fineness * np.clip(turns, 1, 200)).astype(np.int64)
        neglect = 1e-6 if fineness < 10 else 1e-8
        return lattice_filter(
            self._regimes, self.thresholds.copy(), data.y, data.gaps, steps, start_sd, neglect
        )

    def _gaussian_filter(self, data: Observations) -> Floats:
        if len(self.thresholds) > 1:
            raise ValueError("At order 2, innovations and the Gaussian likelihood support one threshold.")
        steps = int(np.clip(4 * self._rate * data.gaps.max(), 16, 128))
        return paths.gaussian_filter(
            self._regimes, self._centre, data.y, data.gaps, _shocks(steps), False, np.empty(0)
        )

    def _moments(self, data: Observations) -> tuple[Floats, Floats]:
        self._require_order(2, "The one-step prediction")
        data.require(2, "a one-step prediction")
        if self.order == 2:
            _, means, variances, _ = self._gaussian_filter(data)
            return means, variances
        try:
            return spectral.moments(self._diffusion, data.y[:-1], data.gaps)
        except OverflowError:
            raise ValueError("The series lies too far from where this model goes. Check its units.") from None

    def _terms(self, data: Observations, method: str, start: str | None, fineness: int = 16) -> Floats:
        """Each value's share of the log-likelihood. A ``fineness`` below 10 trades accuracy for speed."""
        self._require_order(2, "The likelihood")
        data.require(2, "a likelihood")
        one_of(method, "method", ["exact", "gaussian"])
        stationary = (
            one_of(start or ("stationary" if self.order == 1 else "rest"), "start", ["stationary", "rest"])
            != "rest"
        )
        first, start_sd, y = 0.0, 0.0, data.y
        if self.order == 2:
            if stationary:
                a1, a2, b, sigma = self._regimes[np.searchsorted(self.thresholds, y[0])]
                if method == "gaussian" or a1 <= 0 or a2 <= 0:
                    raise ValueError(
                        "At order 2, start='stationary' needs method='exact' and a stable first regime."
                    )
                first, start_sd = _log_normal(y[0], b / a2, sigma**2 / (2 * a1 * a2)), sigma / np.sqrt(2 * a1)
            rest = (
                self._lattice(data, start_sd, fineness) if method == "exact" else self._gaussian_filter(data)
            )
            return np.append(first, rest[0])
        # Work about the data's centre, so that a large mean costs no digits.
        centre, process = y.mean(), self._diffusion
        process, y = (
            replace(process, b=self.b - process.a * centre, thresholds=self.thresholds - centre),
            y - centre,
        )
        if stationary:
            if not process.is_stationary:
                return np.full(len(y), -np.inf)
            law, constant = process.stationary()
            first = (
                -process.potential(y[0]) - process.power * np.log(self.sigma[process.regime(y[0])]) - constant
            )
            first = first if method == "exact" else _log_normal(y[0], law.mean, law.variance)
        if method == "exact":
            return np.append(
                first, spectral.log_transitions(process, y[:-1], y[1:], data.gaps, fineness >= 10)
            )
        return np.append(first, _log_normal(data.y[1:], *self._moments(data)))

    def _refined(self, data: Observations, start: str | None) -> tuple[float, float]:
        value, error = float(self._terms(data, "exact", start, 10).sum()), np.inf
        for fineness in (16, 24, 36):
            finer = float(self._terms(data, "exact", start, fineness).sum())
            if not np.isfinite(finer) and np.isfinite(value):
                break
            value, error = finer, abs(finer - value) if np.isfinite(finer) else np.inf
            if error < 0.15 or not np.isfinite(finer):
                break
        if error > 0.5:
            message = (
                "is out of the lattice's reach" if np.isinf(value) else f"has an error of about {error:.1f}"
            )
            warnings.warn(
                f"The log-likelihood {message}: the sigmas are very unequal, or a value is very improbable.",
                AccuracyWarning,
                3,
            )
        return value, error

    def _arguments(self) -> dict[str, Any]:
        arrays = {name: getattr(self, name).tolist() for name in ("a", "b", "sigma", "thresholds")}
        return arrays | ({"boundary": self.boundary} if self.boundary != "narrow" else {})

    def __repr__(self) -> str:
        return f"CTAR({', '.join(f'{name}={value!r}' for name, value in self._arguments().items())})"


def _log_normal(x: Any, mean: Any, variance: Any) -> Any:
    return -0.5 * ((x - mean) ** 2 / variance + np.log(2 * np.pi * variance))
