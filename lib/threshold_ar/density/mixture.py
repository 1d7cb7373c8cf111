"""A density as a weighted sum of shifted, scaled copies of the noise density.

That is what one more Chapman-Kolmogorov step makes of any set of weighted states, so a density is evaluated
anywhere by the kernel itself, and never by interpolating a curve.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ..core.compiled import kernel
from ..core.types import Floats, Integers
from .law import Density, power_moment
from .noise import NORMAL, Noise, pdf_in_place

BINNING_ERROR = 1e-8  # of the peak, for 8-point interpolation at a spacing of sigma / 8
_MANY = 2600  # components, from which binning pays
_NEGLIGIBLE = 1e-24  # of the largest weight
_BINS_PER_SIGMA = 8
_BINS_BELOW = 3  # the lowest location, for the interpolation to reach
_SPARE_BINS = 9
_BLOCK = 2**18  # pairs of a point and a component evaluated at once
_LANDMARK_SHARES = np.concatenate([[1e-4, 2e-3], np.linspace(0.02, 0.98, 18), [0.998, 0.9999]])
_LANDMARK_QUANTILES = np.array([0.06, 0.45, 0.85])  # of the noise, about each of those components


@dataclass(frozen=True, eq=False, repr=False)
class Mixture(Density):
    weights: Floats
    locations: Floats
    scales: Floats
    noise: Noise = NORMAL

    def _sum(self, function: Callable[[Floats], Floats], x: Floats, weights: Floats) -> Floats:
        block = max(1, _BLOCK // len(weights))
        parts = [
            function((x[i : i + block, None] - self.locations) / self.scales) @ weights
            for i in range(0, len(x), block)
        ]
        return np.concatenate(parts) if parts else x

    def _pdf(self, x: Floats) -> Floats:
        return self._sum(partial(pdf_in_place, self.noise), x, self.weights / self.scales)

    def _cdf(self, x: Floats) -> Floats:
        return self._sum(self.noise.cdf, x, self.weights)

    def _moment_about(self, k: int, centre: float) -> float:
        with np.errstate(invalid="ignore", over="ignore"):
            return float(
                self.weights @ power_moment(k, self.locations - centre, self.scales, self.noise.moment)
            )

    def shifted(self, shift: float) -> "Mixture":
        return replace(self, locations=self.locations + shift) if shift else self

    def landmarks(self) -> Floats:
        order = np.argsort(self.locations)
        mass = np.cumsum(np.abs(self.weights[order]))
        picked = order[np.searchsorted(mass, _LANDMARK_SHARES * mass[-1])]
        offsets = self.noise.ppf(_LANDMARK_QUANTILES)
        return np.unique(self.locations[picked, None] + self.scales[picked, None] * offsets)


def mixture(weights: ArrayLike, locations: ArrayLike, scales: ArrayLike, noise: Noise = NORMAL) -> Mixture:
    """A mixture of unit mass. Many normal components of one scale are binned into few."""
    masses, centres, widths = (np.ravel(array) for array in np.broadcast_arrays(weights, locations, scales))
    kept = np.abs(masses) > _NEGLIGIBLE * masses.max()
    whole = Mixture(masses[kept] / masses.sum(), centres[kept], widths[kept], noise)
    return _binned(whole) if noise is NORMAL and len(whole.weights) >= _MANY else whole


def _binned(whole: Mixture) -> Mixture:
    """The same density from a row of evenly spaced components for each scale, if those are fewer."""
    distinct = np.unique(whole.scales)
    needed = _BINS_PER_SIGMA * np.ptp(whole.locations) / distinct + _SPARE_BINS
    if needed.sum() > len(whole.weights):
        return whole
    sizes = needed.astype(np.int64)
    starts = np.cumsum(sizes) - sizes
    lowest = whole.locations.min()
    positions = _BINS_PER_SIGMA * (whole.locations - lowest) / whole.scales
    weights = _spread(whole.weights, positions, starts[np.searchsorted(distinct, whole.scales)], sizes.sum())
    scales = np.repeat(distinct, sizes)
    bins = np.arange(len(weights)) - np.repeat(starts, sizes) - _BINS_BELOW
    locations = lowest + bins * scales / _BINS_PER_SIGMA
    used = weights != 0
    return Mixture(weights[used], locations[used], scales[used], error=BINNING_ERROR)


@kernel
def _spread(weights: Floats, positions: Floats, starts: Integers, size: int) -> Floats:
    """Share each weight among the 8 nearest bins by Lagrange's formula, which keeps 7 moments exact."""
    binned, right = np.zeros(size), np.empty(8)
    factors = np.array([-1 / 5040, 1 / 720, -1 / 240, 1 / 144, -1 / 144, 1 / 240, -1 / 720, 1 / 5040])
    for i in range(len(weights)):
        cell = int(positions[i])
        u = positions[i] - cell + _BINS_BELOW
        right[7] = 1.0
        for j in range(7, 0, -1):
            right[j - 1] = right[j] * (u - j)
        left = weights[i]
        for j in range(8):
            binned[starts[i] + cell + j] += factors[j] * left * right[j]
            left *= u - j
    return binned


def distance(first: Density, second: Density) -> float:
    """The largest difference between two densities, as a share of the peak."""
    x = second.landmarks()
    heights = second.pdf(x)
    return float(np.abs(first.pdf(x) - heights).max() / heights.max())
