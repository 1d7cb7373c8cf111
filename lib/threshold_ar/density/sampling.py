"""Densities from random paths, for states too large for a grid.

Each path contributes the exact density of its last steps, not a point, so nothing is smoothed by choice.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ..core.compiled import threaded_map
from ..core.types import Floats, Seed
from .grid import OVERFLOW
from .mixture import Mixture, mixture
from .noise import Noise

Components = Callable[[Floats], tuple[Floats, Floats]]
BATCHES = 16
_STANDARD_ERRORS = 3  # in a density's stated error
_VALUES_PER_BATCH = 2**20  # bounds the memory, through fewer paths at long horizons
_FINEST = 14  # the power of two of the most paths in a batch
_MOST_DIMENSIONS = 21_201  # of SciPy's Sobol points
_NEAR_STEPS = 2048
_STEPS_KEPT_FINE = 128  # of a longer forecast
_HALF_A_CELL = 2.0**-31  # keeps Sobol points clear of 0
_BLUR = 0.1  # of the paths' standard deviation
_PATHS_PER_BATCH = 4096  # for one time ahead, and fewer for more
_FEWEST_PATHS_PER_BATCH = 64


def pooled(batches: Sequence[Mixture], method: str) -> Mixture:
    """The average of independent estimates, with errors from their scatter."""
    weights, locations, scales = (
        np.concatenate([getattr(b, name) for b in batches]) for name in ("weights", "locations", "scales")
    )
    whole = mixture(weights, locations, scales, batches[0].noise)
    x = whole.landmarks()
    heights = np.array([batch.pdf(x) for batch in batches])
    centres = [batch.weights @ batch.locations for batch in batches]
    root = np.sqrt(len(batches))
    with np.errstate(over="ignore"):
        scatter = heights.std(axis=0, ddof=1).max() / root / heights.mean(axis=0).max()
        mean_error = float(np.std(centres, ddof=1) / root)
    return replace(
        whole, method=method, error=whole.error + float(_STANDARD_ERRORS * scatter), standard_error=mean_error
    )


def blurred(ends: Floats, added_variance: float = 0.0) -> Mixture:
    """A density from simulated values, which are first shrunk so that the blur keeps their variance."""
    if not (np.abs(ends) < OVERFLOW).all():
        raise ValueError("Paths of this model diverge within the horizon. Ask for a shorter one.")
    shrunk = ends.mean() + np.sqrt(1 - _BLUR**2) * (ends - ends.mean())
    scale = np.sqrt(_BLUR**2 * ends.var() + added_variance)
    batches = [mixture(1.0, part, scale) for part in np.split(shrunk, BATCHES)]
    return pooled(batches, f"{len(ends):,} simulated paths")


def path_count(horizons: int) -> int:
    """How many paths to simulate for ``blurred``."""
    return BATCHES * max(_FEWEST_PATHS_PER_BATCH, _PATHS_PER_BATCH // int(np.sqrt(horizons)))


def sobol_forecast(
    components: Components, steps: int, exact: int, noise: Noise, seed: Seed, width: int = 1
) -> list[Mixture]:
    """The density of each step, from scrambled Sobol paths whose last ``exact`` steps are not simulated.

    ``components(shocks)`` gives the location and scale of each of ``width`` series at each step of each path, for
    any number of the first steps. All have the axes (path, step, series). The densities run through the series
    within each step.
    """
    locations, scales = components(np.zeros((1, steps, width)))
    known = [mixture(1.0, *law, noise) for law in zip(locations[0, :exact].flat, scales[0, :exact].flat)]
    if steps <= exact:
        return known
    if (steps - exact) * width > _MOST_DIMENSIONS:
        raise ValueError(f"{width} series can be forecast at most {_MOST_DIMENSIONS // width:,} steps ahead.")
    rng = np.random.default_rng(seed)
    power = int(np.log2(_VALUES_PER_BATCH / (steps * width)))
    if steps * width <= _NEAR_STEPS:
        return known + _simulated(components, exact, steps, exact, noise, min(power, _FINEST), width, rng)
    # Far steps get fewer paths, so that the longest forecast fits in memory. Their error says so.
    near = max(exact, _STEPS_KEPT_FINE // width)
    near_steps = sobol_forecast(components, near, exact, noise, rng, width)
    return near_steps + _simulated(components, near, steps, exact, noise, power, width, rng)


def _simulated(
    components: Components,
    first: int,
    steps: int,
    exact: int,
    noise: Noise,
    power: int,
    width: int,
    rng: np.random.Generator,
) -> list[Mixture]:
    """The densities from step ``first``, counted from 0, with 2**power paths in each batch."""
    from scipy.stats import qmc

    def batch(rng: np.random.Generator) -> tuple[Floats, Floats]:
        points = qmc.Sobol((steps - exact) * width, rng=rng).random_base2(power) + _HALF_A_CELL
        shocks = noise.ppf(points).reshape(len(points), -1, width)
        return components(np.pad(shocks, ((0, 0), (0, exact), (0, 0))))

    batches = threaded_map(batch, rng.spawn(BATCHES))
    method = (
        f"{BATCHES * 2**power:,} Sobol paths, the last {exact if exact > 1 else 'one'} of the steps exact"
    )
    return [
        pooled(
            [mixture(1.0, centres[:, k, j], scales[:, k, j], noise) for centres, scales in batches], method
        )
        for k in range(first, steps)
        for j in range(width)
    ]
