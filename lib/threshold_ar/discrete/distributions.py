"""Forecast and stationary distributions of a single series: which method serves which model."""

import warnings
from abc import abstractmethod
from typing import Any

import numpy as np
import pandas as pd

from .. import _calendar
from .._checks import Floats, Seed, one_of, whole
from ..density.forecast import Forecast
from ..density.grid import Chain
from ..density.mixture import mixture
from ..density.noise import spread
from ..density.refine import grid_forecast
from ..density.sampling import BATCHES, pooled, sobol_forecast
from ..density.stationary import METHODS, Stationary, grid_stationary
from ..errors import DivergenceWarning
from .dynamics import Dynamics

MAX_HORIZON = 10_000
_PILOT_PATHS = 128


class Distributions(Dynamics):
    """Adds densities to a model of one series."""

    sigma: Any
    noise: Any

    @abstractmethod
    def _chain(self) -> Chain | None:
        """The model as a grid needs it; None if it has inputs, or breaks that cut across the axes."""

    @abstractmethod
    def _exact_steps(self) -> int:
        """How many steps ahead the density is a single scaled copy of the noise density."""

    @abstractmethod
    def _components(self, frame: Floats, paths: Floats, exact: int) -> tuple[Floats, Floats]:
        """The location and scale of each value of each path, given that path ``exact`` steps earlier."""

    @property
    @abstractmethod
    def _cuts(self) -> Floats:
        """The values near which paths may be trapped: pilot paths start on both sides of each."""

    def _draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        return self.noise.rvs(size=shape, random_state=rng)

    def forecast(
        self, y: Any, steps: int = 1, *, exog: Any = None, method: str = "auto", seed: Seed = 0
    ) -> Forecast:
        """The distribution of each of the next ``steps`` values after ``y``.

        Parameters
        ----------
        exog
            The inputs of an open-loop model, from the start of ``y`` on through the steps.
        method
            ``"grid"`` integrates the Chapman-Kolmogorov equation, for states of up to three dimensions.
            ``"paths"`` uses Sobol paths, and gives about three decimals. ``"auto"`` takes the closed form
            where there is one, then a grid where one fits, then paths.
        seed
            Used by paths alone.
        """
        steps = whole(steps, "steps", 1, MAX_HORIZON)
        one_of(method, "method", ["auto", "grid", "paths"])
        self._require_noise()
        frame, index = self._continuable(y, steps, exog)
        if self.inputs:
            self._checked(self._noise_free(frame, steps), frame)
        pilot = self._run(frame, self._draw(np.random.default_rng(0), (_PILOT_PATHS, steps, 1)))[:, :, 0]
        exact, chain, densities = min(self._exact_steps(), steps), self._chain(), None
        if chain and chain.dimension <= 3 and (method == "grid" or (method == "auto" and exact < steps)):
            _require_finite(pilot)
            lags = np.pad(frame[: len(index), 0], (1, 0))[::-1][: chain.dimension]
            densities = grid_forecast(chain, lags.tolist(), steps, self._range(pilot))
        if densities is None and method == "grid":
            raise ValueError("No grid fits this model and horizon. Use method='auto' or 'paths'.")

        def components(shocks: Floats) -> tuple[Floats, Floats]:
            locations, scales = self._components(frame, self._run(frame, shocks[:, :, None])[:, :, 0], exact)
            _require_finite(np.abs(locations) + scales)
            return locations, scales

        densities = densities or sobol_forecast(components, steps, exact, self.noise, seed)
        # A random walk spreads as the root of the horizon; far faster than that is an explosion.
        width = np.ptp(densities[-1].locations[densities[-1].weights > 1e-7]) + densities[-1].scales.max()
        level = np.abs(pilot[:, 0]).max() + self._unit * steps
        if (
            max(width, np.abs(pilot[:, -1]).max()) > 100 * level
            and not self.inputs
            and not self._pulls_back()
        ):
            message = f"Paths of this model diverge: by step {steps:,} they are many times larger than at the start."
            warnings.warn(message, DivergenceWarning, 2)
        history = pd.Series(frame[: len(index), 0], index, name=getattr(y, "name", None))
        return Forecast(tuple(densities), _calendar.continued(index, steps), history)

    def stationary(self, method: str = "solve", *, seed: Seed = 0) -> Stationary:
        """The long-run distribution of one value. A model that has none raises ``ValueError``.

        Parameters
        ----------
        method
            How to find the fixed point on the grid: ``"solve"``, ``"iterate"`` or ``"square"``. If no grid
            fits, or with ``"paths"``, long simulated paths give about three decimals.
        seed
            Used by paths alone.
        """
        one_of(method, "method", [*METHODS, "paths"])
        self._require_noise()
        if self.inputs:
            raise ValueError(
                f"The long-run law depends on the inputs ({', '.join(self.inputs)}). Use forecast."
            )
        cloud, contained, chain = self._settled_cloud(), self._pulls_back(), self._chain()
        law = None
        if chain and chain.dimension <= 3 and method != "paths":
            law = grid_stationary(chain, self._range(cloud), method, rounds=30 if contained else 5)
            if not contained and (law is None or (chain.dimension < 3 and law.error > 1e-6)):
                raise _no_stationary_law("paths that stray far enough never return")
        if not contained:
            warnings.warn(
                "Paths that start far out diverge, so strictly this model has no stationary law. They get "
                "there so rarely that this density describes the paths that stay.",
                DivergenceWarning,
                2,
            )
        return law or self._long_run_average(cloud, seed)

    @property
    def _unit(self) -> float:
        return float(np.max(self.sigma)) * spread(self.noise)

    def _require_noise(self) -> None:
        if not np.min(self.sigma) > 0:
            raise ValueError("A density needs sigma above zero in every regime. Without noise, use skeleton.")

    def _range(self, paths: Floats) -> tuple[float, float]:
        """Where paths go, leaving out the wildest values of heavy-tailed noise."""
        low, high = np.quantile(paths, [0.03, 0.97], axis=0)
        reach = 0.5 * (high.max() - low.min())
        return max(paths.min(), low.min() - reach), min(paths.max(), high.max() + reach)

    def _history(self, frame: Floats, count: int, steps: int) -> Floats:
        """The values before the steps, with a row for each of ``count`` paths."""
        end = frame.shape[-2] - steps
        return np.broadcast_to(frame[..., end - self.lags : end, 0], (count, self.lags))

    def _continue(self, paths: Floats, shocks: Floats) -> Floats:
        frames = np.pad(paths[:, paths.shape[1] - self.lags :], ((0, 0), (0, shocks.shape[1])))
        return self._run(frames[:, :, None], shocks[:, :, None])[:, :, 0]

    def _settled_cloud(self) -> Floats:
        """Recent values of paths run for ever longer, until their spread and level stop changing."""
        rng = np.random.default_rng(0)
        starts = np.resize(self._cuts if len(self._cuts) else 0.0, (_PILOT_PATHS, 1))
        cloud = starts + 3 * self._unit * rng.standard_normal((_PILOT_PATHS, max(self.lags, 1)))
        ends, steps, calm = np.full(2, np.nan), 16 + self.lags, 0
        while calm < 2:
            if steps > 70_000:
                raise _no_stationary_law("its paths keep spreading or drifting, at least for 100,000 steps")
            cloud = self._continue(cloud, self._draw(rng, (_PILOT_PATHS, steps)))
            if not (np.abs(cloud) < 1e150).all():
                raise _no_stationary_law("its paths diverge")
            before, ends = ends, np.quantile(cloud[:, :: 1 + 2 * (steps // 128)], [0.05, 0.95])
            calm = calm + 1 if np.abs(ends - before).sum() < 0.1 * np.ptp(ends) else 0
            steps *= 2
        return cloud[:, -32 - self.lags :]

    def _pulls_back(self) -> bool:
        """Whether noise-free paths that start very far out, in 16 directions, all come closer."""
        directions = np.random.default_rng(0).standard_normal((16, max(self.lags, 1)))
        intercept = np.nan_to_num(self._continue(0 * directions, np.zeros((16, 1))))
        starts = 1e6 * (self._unit + np.abs([*self._cuts, intercept[0, 0]]).max()) * directions
        sizes = np.abs(np.hstack([starts, self._continue(starts, np.zeros((16, 40 + 200 * self.lags)))]))
        early, late = (np.fmax.reduce(part, axis=1) for part in np.array_split(sizes, 2, axis=1))
        return not (np.isinf(early) | (late >= early)).any()

    def _long_run_average(self, cloud: Floats, seed: Seed) -> Stationary:
        rng, count, steps = np.random.default_rng(seed), len(cloud), 8192
        paths = self._continue(cloud, self._draw(rng, (count, steps + self.lags)))
        if not (np.abs(paths) < 1e150).all():
            raise _no_stationary_law("its paths diverge")
        exact = min(self._exact_steps(), 50)
        batches = []
        for group in np.split(paths, BATCHES):
            frames = np.pad(group[:, : self.lags], ((0, 0), (0, steps)))[:, :, None]
            locations, scales = self._components(frames, group[:, self.lags :], exact)
            batches.append(mixture(1.0, locations[:, exact:], scales[:, exact:], self.noise))
        return Stationary(**vars(pooled(batches, f"{count} simulated paths of {steps:,} steps")))


def _no_stationary_law(reason: str) -> ValueError:
    return ValueError(f"The model has no stationary law: {reason}. Use forecast for a finite horizon.")


def _require_finite(paths: Floats) -> None:
    if (broken := ~(np.abs(paths) < 1e150).all(axis=0)).any():
        step = int(np.argmax(broken)) + 1
        raise ValueError(
            f"Paths of this model diverge, and overflow or are NaN at step {step}. Ask for fewer steps."
        )
