"""What threshold systems of several series share: paths, forecasts and impulse responses."""

from collections.abc import Sequence
from typing import cast

import numpy as np
import pandas as pd

from ..core.checks import MAX_HORIZON, vector, whole
from ..core.sample import Future, Sample
from ..core.types import Floats, Integers, Seed, TableLike
from ..density.forecast import VectorForecast, forecast_of
from ..density.grid import OVERFLOW
from ..density.mixture import Mixture, mixture
from ..density.noise import NORMAL
from ..density.sampling import sobol_forecast
from ..errors import DivergenceWarning, warn
from ..stepping import impulse
from ..stepping.dynamics import EXPLOSIVE, ROUGH_PAIRS, Dynamics, require_finite
from .setar.recursion import Recursion

_VALUES_AT_ONCE = 2**20  # in the paths of an impulse response


class System(Dynamics):
    """Given the regime of each equation, a step is linear in the past and in the shocks."""

    _recursion: Recursion

    @property
    def lags(self) -> int:
        return self._recursion.lags

    def run(self, frame: Floats, shocks: Floats, *, scaled: bool = True) -> Floats:
        return self._recursion.run(self._laid_out(frame, *shocks.shape[:2]), shocks, scaled=scaled)

    def forecast(
        self, y: TableLike, steps: int = 1, *, exog: "TableLike | None" = None, seed: Seed = 0
    ) -> VectorForecast:
        """The distribution of each series at each of the next ``steps`` times after the table ``y``.

        It is normal for as long as the past or the inputs set the regimes, and then comes from Sobol paths.
        ``exog`` has the inputs, from the start of ``y`` on through the steps.
        """
        sample, future = self.read(y, exog, whole(steps, "steps", 1, MAX_HORIZON))
        sample.timeline.count_steps(steps)
        return self.ahead(sample, future, seed)

    def ahead(self, sample: Sample, future: Future, seed: Seed = 0) -> VectorForecast:
        self._require_normal_noise()
        frame, steps = self._frame_to_forecast(sample, future), len(future.times)

        def components(shocks: Floats) -> tuple[Floats, Floats]:
            locations, scales = self._components(frame[: len(frame) - steps + shocks.shape[1]], shocks)
            require_finite(locations)
            return locations, scales

        means, deviations = self._normal_laws(frame, steps)
        require_finite((np.abs(means) + deviations)[None])
        densities = [mixture(1.0, *law) for law in zip(means.flat, deviations.flat)]
        if len(means) < steps:
            densities += sobol_forecast(components, steps, 1, NORMAL, seed, self.width)[len(densities) :]
        spreads = np.sqrt([density.variance for density in densities[-self.width :]])
        if (spreads > EXPLOSIVE * steps * deviations[: self.lags + 1].max(axis=0)).any():
            warn(f"Paths of this model diverge: by step {steps:,} their spread is huge.", DivergenceWarning)
        return cast(VectorForecast, forecast_of(densities, future.times, sample.y))

    def roughly_ahead(self, sample: Sample, future: Future, rng: np.random.Generator) -> Sequence[Mixture]:
        frame, steps = self._frame_to_forecast(sample, future), len(future.times)
        means, deviations = self._normal_laws(frame, steps)
        shocks = self.draw(rng, (ROUGH_PAIRS, steps, self.width))
        locations, scales = self._components(frame, np.concatenate([shocks, -shocks]))
        if not ((np.abs(locations) < OVERFLOW).all() and (deviations < OVERFLOW).all()):
            raise OverflowError
        later = (part[:, len(means) :].reshape(len(part), -1).T for part in (locations, scales))
        return [mixture(1.0, *law) for law in (*zip(means.flat, deviations.flat), *zip(*later))]

    def impulse_response(
        self,
        y: TableLike,
        steps: int = 20,
        shock: float = 1.0,
        series: str | int | None = None,
        *,
        exog: "TableLike | None" = None,
        paths: int = 20_000,
        seed: Seed = 0,
    ) -> pd.DataFrame:
        """The mean response of each series to a shock just after the one history ``y``, with a row for each step.

        At step 0, ``shock`` is added to the standard normal that drives ``series``, by default the first. So many
        ``paths`` are run with and without it, and the regimes are free to change. ``exog`` runs on through
        step 0 and the ``steps``.
        """
        steps = whole(steps, "steps", 1, impulse.MOST_STEPS)
        window = self._frame_to_forecast(*self.read(y, exog, steps + 1))[-self.lags - steps - 1 :]
        push = vector([shock], "shock") * np.eye(self.width)[impulse.shocked_series(series, self.outputs)]
        pairs = whole(paths, "paths", 2) // 2
        blocks = -(-pairs * window.size // _VALUES_AT_ONCE)
        rng = np.random.default_rng(seed)
        parts = [impulse.response(self, window, push, rng, -(-pairs // blocks)) for _ in range(blocks)]
        return pd.DataFrame(np.mean(parts, axis=0), columns=list(self.outputs)).rename_axis("step")

    def _require_normal_noise(self) -> None:
        """Raises if the model has no forecast density."""

    def _paths_and_regimes(self, frame: Floats, shocks: Floats) -> tuple[Floats, Integers]:
        frames = self._laid_out(frame, *shocks.shape[:2])
        return self._recursion.run(frames, shocks), self._recursion.regimes(frames)

    def _normal_laws(self, frame: Floats, steps: int) -> tuple[Floats, Floats]:
        """The mean and s.d. of each series, at as many of the first steps as have known regimes."""
        known, width = min(steps, self._recursion.known_steps), self.width
        [means], [regimes] = self._paths_and_regimes(
            frame[: len(frame) - steps + known], np.zeros((1, known, width))
        )
        size = width * max(self.lags, 1)
        move, covariance = np.eye(size, k=-width), np.zeros((size, size))  # of the last values of all series
        deviations = np.empty((known, width))
        with np.errstate(over="ignore", invalid="ignore"):
            for step, row in enumerate(regimes):
                move[:width], root = self._recursion.linear_form(row)
                covariance = move @ covariance @ move.T
                covariance[:width, :width] += root @ root.T
                deviations[step] = np.sqrt(np.diag(covariance)[:width])
        return means, deviations

    def _components(self, frame: Floats, shocks: Floats) -> tuple[Floats, Floats]:
        """The mean and s.d. of each value of each path, given that path a step earlier."""
        paths, regimes = self._paths_and_regimes(frame, shocks)
        shape = tuple(regimes.max(axis=(0, 1)).clip(0) + 1)
        codes = np.ravel_multi_index(tuple(np.moveaxis(regimes, 2, 0)), shape, mode="clip")
        locations, scales = paths.copy(), np.empty(paths.shape)
        for code in pd.unique(codes.ravel()):
            root = self._recursion.linear_form(np.array(np.unravel_index(code, shape))).root
            cases = codes == code
            locations[cases] -= shocks[cases] @ root.T
            scales[cases] = np.hypot.reduce(root, axis=1)
        return locations, scales
