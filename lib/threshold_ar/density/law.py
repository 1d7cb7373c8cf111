"""What every density can do, given its pdf, its cdf and its moments."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from math import comb
from typing import TYPE_CHECKING, Any

import numpy as np

from .._checks import Floats, fraction, whole

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Density(ABC):
    """The distribution of one value.

    Attributes
    ----------
    method
        How it was computed.
    error
        An estimate of the largest error of ``pdf``, as a share of the density's peak. For a method that
        uses random paths it is three standard errors.
    standard_error
        The Monte Carlo standard error of ``mean``; 0 if nothing random was used.
    """

    method: str = "exact"
    error: float = 0.0
    standard_error: float = 0.0

    @abstractmethod
    def _pdf(self, x: Floats) -> Floats: ...

    @abstractmethod
    def _cdf(self, x: Floats) -> Floats: ...

    @abstractmethod
    def _moment_about(self, k: int, centre: float) -> float: ...

    @abstractmethod
    def _landmarks(self) -> Floats:
        """Increasing points that visit every part of the mass."""

    def pdf(self, x: Any) -> Any:
        """The density at a point or an array of points."""
        return _shaped(lambda points: np.maximum(self._pdf(points), 0), x)

    def cdf(self, x: Any) -> Any:
        """The probability of a value at or below x."""
        return _shaped(lambda points: np.clip(self._cdf(points), 0, 1), x)

    def quantile(self, q: Any) -> Any:
        """The value below which a share q of the mass lies."""
        for share in np.ravel(q):
            fraction(share, "q")
        return _shaped(self._quantile, q)

    @cached_property
    def mean(self) -> float:
        """The mean."""
        centre = float(np.median(self._landmarks()))
        return centre + self._moment_about(1, centre)

    @cached_property
    def variance(self) -> float:
        """The variance."""
        return self._moment_about(2, self.mean)

    def moment(self, k: int, *, central: bool = False) -> float:
        """The mean of the k-th power, about zero or about the mean."""
        return self._moment_about(whole(k, "k"), self.mean if central else 0.0)

    def interval(self, level: float = 0.95) -> tuple[float, float]:
        """The central interval, with equal mass left out on each side."""
        tail = (1 - fraction(level, "level")) / 2
        low, high = self.quantile([tail, 1 - tail])
        return float(low), float(high)

    def highest_density_region(self, level: float = 0.95) -> list[tuple[float, float]]:
        """The shortest set with this probability: one interval, or several if the density has several modes."""
        from scipy.optimize import brentq

        low, high = self.interval(1 - (1 - fraction(level, "level")) * 1e-3)
        x = np.union1d(np.linspace(low, high, 1000), self._landmarks())
        heights = np.concatenate([[0], self._pdf(x[1:-1]), [0]])

        def edges(height: float) -> Floats:
            i = np.flatnonzero(np.diff(heights > height))
            direction = np.where(heights[i] > height, -1.0, 1.0)
            return _bisect(lambda points: direction * (self._pdf(points) - height), x[i], x[i + 1], 30)

        def excess(share: float) -> float:
            return float(np.diff(self._cdf(edges(share * heights.max())))[::2].sum()) - level

        ends = edges(brentq(excess, 1e-300, 1, xtol=1e-12) * heights.max()).tolist()
        return list(zip(ends[::2], ends[1::2]))

    def plot(self, level: float = 0.95) -> "Figure":
        """Draw the density, with its highest-density region shaded."""
        from ..plots import plot_density

        return plot_density(self, level)

    def _quantile(self, q: Floats) -> Floats:
        x = self._landmarks()
        while (cdf := self._cdf(x[[0, -1]]))[0] > q.min() or cdf[1] < min(q.max(), 1 - 1e-12):
            width = x[-1] - x[0] + np.spacing(abs(x[0]))
            if not np.isfinite(width):
                break
            x = np.concatenate([[x[0] - width], x, [x[-1] + width]])
        above = np.clip(np.searchsorted(self._cdf(x), q), 1, len(x) - 1)
        return _bisect(lambda points: self._cdf(points) - q, x[above - 1], x[above], 44)

    def __repr__(self) -> str:
        moments = f"mean {self.mean:.6g}, variance {self.variance:.6g}"
        return f"<Density: {moments}; {self.method}, error {self.error:.0e}>"


def power_moment(k: int, shifts: Floats, scales: Floats, noise_moment: Callable[[int], float]) -> Floats:
    """E(shift + scale e)^k, by the binomial theorem."""
    return np.asarray(sum(comb(k, j) * shifts ** (k - j) * scales**j * noise_moment(j) for j in range(k + 1)))


def _shaped(function: Callable[[Floats], Floats], x: Any) -> Any:
    points = np.asarray(x, dtype=float)
    values = function(points.ravel()).reshape(points.shape)
    return values if points.ndim else float(values)


def _bisect(increasing: Callable[[Floats], Floats], low: Floats, high: Floats, halvings: int) -> Floats:
    for _ in range(halvings):
        middle = (low + high) / 2
        below = increasing(middle) < 0
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return (low + high) / 2
