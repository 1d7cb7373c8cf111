"""A density as a weighted sum of shifted, scaled copies of the noise density.

That is what one more Chapman-Kolmogorov step makes of any set of weighted states, so a density is evaluated
anywhere by the kernel itself, and never by interpolating a curve.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._checks import Floats
from .._compiled import kernel
from .law import Density, power_moment
from .noise import NORMAL

BINNING_ERROR = 1e-8  # of the peak, for 8-point interpolation at a spacing of sigma / 8
_MANY = 2600


@dataclass(frozen=True, eq=False, repr=False)
class Mixture(Density):
    weights: Floats
    locations: Floats
    scales: Floats
    noise: Any = NORMAL

    def _sum(self, function: Callable[[Floats], Floats], x: Floats, weights: Floats) -> Floats:
        block = max(1, 2**18 // len(weights))
        parts = [
            function((x[i : i + block, None] - self.locations) / self.scales) @ weights
            for i in range(0, len(x), block)
        ]
        return np.concatenate(parts) if parts else x

    def _pdf(self, x: Floats) -> Floats:
        return self._sum(self.noise.pdf, x, self.weights / self.scales)

    def _cdf(self, x: Floats) -> Floats:
        return self._sum(self.noise.cdf, x, self.weights)

    def _moment_about(self, k: int, centre: float) -> float:
        with np.errstate(invalid="ignore", over="ignore"):
            return float(
                self.weights @ power_moment(k, self.locations - centre, self.scales, self.noise.moment)
            )

    def _landmarks(self) -> Floats:
        order = np.argsort(self.locations)
        shares = np.concatenate([[1e-4, 2e-3], np.linspace(0.02, 0.98, 18), [0.998, 0.9999]])
        mass = np.cumsum(np.abs(self.weights[order]))
        picked = order[np.searchsorted(mass, shares * mass[-1])]
        offsets = self.noise.ppf(np.array([0.06, 0.45, 0.85]))
        return np.unique(self.locations[picked, None] + self.scales[picked, None] * offsets)


def mixture(weights: Any, locations: Any, scales: Any, noise: Any = NORMAL) -> Mixture:
    """A mixture of unit mass. Many normal components of one scale are binned into few."""
    w, m, s = (np.ravel(array) for array in np.broadcast_arrays(weights, locations, scales))
    kept = np.abs(w) > 1e-24 * w.max()
    w, m, s = w[kept] / w.sum(), m[kept], s[kept]
    if noise is not NORMAL or len(w) < _MANY:
        return Mixture(w, m, s, noise)
    distinct = np.unique(s)
    lowest, span = m.min(), np.ptp(m)
    if (8 * span / distinct + 9).sum() > len(w):
        return Mixture(w, m, s, noise)
    sizes = (8 * span / distinct + 9).astype(np.int64)
    starts, group = np.cumsum(sizes) - sizes, np.searchsorted(distinct, s)
    binned = _spread(w, 8 * (m - lowest) / s, starts[group], sizes.sum())
    scale = np.repeat(distinct, sizes)
    location = lowest + (np.arange(len(binned)) - np.repeat(starts, sizes) - 3) * scale / 8
    used = binned != 0
    return Mixture(binned[used], location[used], scale[used], noise, error=BINNING_ERROR)


@kernel
def _spread(weights: Floats, positions: Floats, starts: Any, size: int) -> Floats:
    """Share each weight among the 8 nearest bins by Lagrange's formula, which keeps 7 moments exact."""
    binned, right = np.zeros(size), np.empty(8)
    factors = np.array([-1 / 5040, 1 / 720, -1 / 240, 1 / 144, -1 / 144, 1 / 240, -1 / 720, 1 / 5040])
    for i in range(len(weights)):
        cell = int(positions[i])
        u = positions[i] - cell + 3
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
    x = second._landmarks()
    heights = second._pdf(x)
    return float(np.abs(first._pdf(x) - heights).max() / heights.max())
