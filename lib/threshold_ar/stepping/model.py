"""Forecast and stationary distributions of a single series: which method serves which model."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from ..core.checks import MAX_HORIZON, one_of, whole
from ..core.sample import Future, Sample
from ..core.types import Floats, Seed, SeriesLike, TableLike
from ..density.forecast import Forecast
from ..density.grid import MAX_DIMENSION, OVERFLOW, Chain
from ..density.mixture import Mixture, mixture
from ..density.refine import ROUNDS, grid_forecast
from ..density.sampling import sobol_forecast
from ..density.stationary import METHODS, Stationary, grid_stationary
from ..errors import DataWarning, DivergenceWarning, warn
from . import pilots
from .dynamics import EXPLOSIVE, ROUGH_PAIRS, require_finite
from .step import Recurrence

_VISIBLE_WEIGHT = 1e-7
_DOUBTFUL_ROUNDS = 5  # of refinement, for a model that does not pull back
_ESCAPING = 1e-6  # a grid's error that shows mass leaving for good


class StepModel(Recurrence):
    """A model of one series in discrete time.

    Its author writes ``lags``, ``step`` and ``to_dict``, sets ``sigma``, and gives ``breaks`` and ``inputs`` if it
    has any. Paths, cycles and densities are inherited.
    """

    def forecast(
        self,
        y: SeriesLike,
        steps: int = 1,
        *,
        exog: "TableLike | None" = None,
        method: Literal["auto", "grid", "paths"] = "auto",
        seed: Seed = 0,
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
        sample, future = self.read(y, exog, whole(steps, "steps", 1, MAX_HORIZON))
        sample.timeline.count_steps(steps)
        return self._ahead(sample, future, one_of(method, "method", ["auto", "grid", "paths"]), seed)

    def ahead(self, sample: Sample, future: Future, seed: Seed = 0) -> Forecast:
        return self._ahead(sample, future, "auto", seed)

    def _ahead(self, sample: Sample, future: Future, method: str, seed: Seed) -> Forecast:
        self._require_noise()
        frame, steps = self._frame_to_forecast(sample, future), len(future.times)
        pilot = self.run(frame, self.draw(np.random.default_rng(0), (pilots.PILOT_PATHS, steps, 1)))[:, :, 0]
        exact = min(self.exact_steps(), steps)
        densities = None
        if (method == "grid" or (method == "auto" and exact < steps)) and (chain := self._small_chain()):
            require_finite(pilot)
            history = np.pad(frame[:-steps, 0], (1, 0))  # a model without lags has one unused
            latest = history[::-1][: chain.dimension]
            densities = grid_forecast(chain, latest.tolist(), steps, pilots.reach(pilot))
        if densities is None and method == "grid":
            raise ValueError("No grid fits this model and horizon. Use method='auto' or 'paths'.")
        densities = densities or self._by_paths(frame, steps, exact, seed)
        if self._explodes(densities, pilot):
            warn(
                f"Paths of this model diverge: by step {steps:,} they are many times larger than at the start.",
                DivergenceWarning,
            )
        return Forecast(self._on_baseline(densities, sample), future.times, sample.y)

    def roughly_ahead(self, sample: Sample, future: Future, rng: np.random.Generator) -> Sequence[Mixture]:
        frame, steps = self._frame_to_forecast(sample, future), len(future.times)
        exact = min(self.exact_steps(), steps)
        shocks = self.draw(rng, (ROUGH_PAIRS, steps, 1))
        paths = self.run(frame, np.concatenate([shocks, -shocks]))[:, :, 0]
        locations, scales = self.components(frame, paths, exact)
        if not (np.abs(locations) + scales < OVERFLOW).all():
            raise OverflowError
        counts = [1] * exact + [len(paths)] * (steps - exact)  # at first all paths give the same density
        densities = [
            mixture(1.0, locations[:count, k], scales[:count, k], self.noise)
            for k, count in enumerate(counts)
        ]
        return self._on_baseline(densities, sample)

    def _on_baseline(self, densities: Sequence[Mixture], sample: Sample) -> tuple[Mixture, ...]:
        shifts = self.baseline_along(sample, len(densities))[-len(densities) :]
        return tuple(density.shifted(shift) for density, shift in zip(densities, shifts))

    def _by_paths(self, frame: Floats, steps: int, exact: int, seed: Seed) -> list[Mixture]:
        def components(shocks: Floats) -> tuple[Floats, Floats]:
            so_far = frame[: len(frame) - steps + shocks.shape[1]]
            locations, scales = self.components(so_far, self.run(so_far, shocks)[:, :, 0], exact)
            require_finite(np.abs(locations) + scales)
            return locations[:, :, None], scales[:, :, None]

        return sobol_forecast(components, steps, exact, self.noise, seed)

    def _explodes(self, densities: Sequence[Mixture], pilot: Floats) -> bool:
        last = densities[-1]
        width = np.ptp(last.locations[last.weights > _VISIBLE_WEIGHT]) + last.scales.max()
        size = max(width, np.abs(pilot[:, -1]).max())
        walk = np.abs(pilot[:, 0]).max() + pilots.noise_width(self) * len(densities)
        return size > EXPLOSIVE * walk and not self.inputs and not pilots.pulls_back(self)

    def stationary(
        self, method: Literal["solve", "iterate", "square", "paths"] = "solve", *, seed: Seed = 0
    ) -> Stationary:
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
        if self.baseline:
            warn("This is the law of the series less its seasonal means and trend.", DataWarning)
        cloud = pilots.settled_cloud(self)
        contained = pilots.pulls_back(self)
        law = None
        if method != "paths" and (chain := self._small_chain()):
            law = grid_stationary(
                chain, pilots.reach(cloud), method, ROUNDS if contained else _DOUBTFUL_ROUNDS
            )
            escaping = law is None or (chain.dimension < MAX_DIMENSION and law.error > _ESCAPING)
            if escaping and not contained:
                raise pilots.no_stationary_law("paths that stray far enough never return")
        if not contained:
            warn(
                "Paths that start far out diverge, so strictly this model has no stationary law. They get "
                "there so rarely that this density describes the paths that stay.",
                DivergenceWarning,
            )
        return law or pilots.long_run_average(self, cloud, seed)

    def _small_chain(self) -> Chain | None:
        chain = self.chain()
        return chain if chain and chain.dimension <= MAX_DIMENSION else None

    def _require_noise(self) -> None:
        if not np.min(self.sigma) > 0:
            raise ValueError("A density needs sigma above zero in every regime. Without noise, use skeleton.")
