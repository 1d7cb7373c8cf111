"""A Markov chain on a product of quadrature rules, split wherever its mean function breaks."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np

from .._checks import Floats
from .mixture import Mixture, mixture
from .noise import NORMAL, spread

_PANEL = 100  # most nodes in one Gauss-Legendre rule


@dataclass(frozen=True, eq=False)
class Chain:
    """``x[t] = mean + scale e[t]``, where ``mean, scale = law(x[t-1], ..., x[t-dimension])`` on arrays.

    The law is smooth except where an argument equals one of the ``breaks``. No scale is below ``finest``.
    """

    law: Callable[..., tuple[Floats, Floats]]
    dimension: int
    breaks: Floats
    finest: float
    noise: Any = NORMAL


@dataclass(frozen=True, eq=False)
class State:
    """Probability masses on a product of points, with an axis per lag, the latest first."""

    axes: tuple[Floats, ...]
    mass: Floats

    @classmethod
    def at(cls, lags: Sequence[float]) -> "State":
        return cls(tuple(np.array([x], dtype=float) for x in lags), np.ones((1,) * len(lags)))


@cache
def legendre(count: int) -> tuple[Floats, Floats]:
    """Gauss-Legendre nodes and weights on [0, 1]."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


def panels(chain: Chain, low: float, high: float, fineness: float) -> list[tuple[float, float, int]]:
    """Cut a range into (start, end, node count), with ``fineness`` nodes per width of the integrand's bumps.

    A value meets the noise density once when it is drawn, and once more for each lag at which it enters the
    mean, squeezed by the slope there. So steep parts of the mean get more nodes.
    """
    unit = chain.finest * spread(chain.noise)
    edges = [low, *chain.breaks[(low < chain.breaks) & (chain.breaks < high)], high]
    found: list[tuple[float, float, int]] = []

    def count(width: float, sharpness: Floats) -> float:
        return fineness * (width * sharpness.max() + 4)

    def cut(start: float, end: float, sharpness: Floats) -> None:
        whole, half = count(end - start, sharpness), len(sharpness) // 2
        left, right, middle = sharpness[: half + 1], sharpness[half:], (start + end) / 2
        halves = count(middle - start, left) + count(end - middle, right)
        if len(sharpness) > 2 and (whole > _PANEL or halves < 0.85 * whole):
            cut(start, middle, left)
            cut(middle, end, right)
        else:
            found.append((start, end, int(min(whole, 1e9)) + 1))

    for start, end in zip(edges, edges[1:]):
        cells = 2 ** int(np.clip(np.log2(4 * (end - start) / unit), 3, 11))
        step = min(1e-3 * unit, (end - start) / 8)
        x = np.linspace(start + 2 * step, end - 2 * step, cells + 1)[:, None]
        others = np.linspace(low, high, 7 if chain.dimension > 1 else 1)[None]
        squares = np.full(cells + 1, 1 / unit**2)
        for lag in range(chain.dimension):
            (before, scale), (after, _) = (
                chain.law(*(x + shift if k == lag else others for k in range(chain.dimension)))
                for shift in (-step, step)
            )
            with np.errstate(all="ignore"):
                slopes = (after - before) / (2 * step * scale * unit / chain.finest)
                squares += np.nan_to_num(slopes**2, nan=0, posinf=1e300).max(axis=1)
        cut(start, end, np.sqrt(squares))
    return found


def quadrature(pieces: Sequence[tuple[float, float, int]]) -> tuple[Floats, Floats]:
    nodes = [start + (end - start) * legendre(count)[0] for start, end, count in pieces]
    weights = [(end - start) * legendre(count)[1] for start, end, count in pieces]
    return np.concatenate(nodes), np.concatenate(weights)


@dataclass(frozen=True, eq=False)
class Grid:
    """A chain whose every lag takes the values of one quadrature rule over ``bounds``."""

    chain: Chain
    nodes: Floats
    weights: Floats
    bounds: tuple[float, float] = (-np.inf, np.inf)

    @property
    def axes(self) -> tuple[Floats, ...]:
        return (self.nodes,) * self.chain.dimension

    @cached_property
    def transition(self) -> Floats:
        """The probability of each node next, with an axis per lag before it: N^(dimension + 1) numbers."""
        return self._transition(self.axes)

    def step(self, state: State) -> State:
        table = self.transition if self._covers(state.axes) else self._transition(state.axes)
        return State((self.nodes, *state.axes[:-1]), _carry(state.mass, table))

    def step_to(self, state: State, value: float) -> State:
        """The state once the next value is known. Its total mass is the density of that value."""
        return State(
            (np.array([value]), *state.axes[:-1]), _carry(state.mass, self._kernel(state.axes, [value]))
        )

    def next_density(self, state: State) -> Mixture:
        return mixture(state.mass, *self._law(state.axes), self.chain.noise)

    def _covers(self, axes: tuple[Floats, ...]) -> bool:
        return all(axis is self.nodes for axis in axes)

    @cached_property
    def _law_on_nodes(self) -> tuple[Floats, Floats]:
        return self._evaluate(self.axes)

    def _law(self, axes: tuple[Floats, ...]) -> tuple[Floats, Floats]:
        return self._law_on_nodes if self._covers(axes) else self._evaluate(axes)

    def _evaluate(self, axes: tuple[Floats, ...]) -> tuple[Floats, Floats]:
        mean, scale = np.broadcast_arrays(*self.chain.law(*np.ix_(*axes)))
        if np.isnan(mean).any():
            point = [float(f"{axis[i]:.4g}") for axis, i in zip(axes, np.argwhere(np.isnan(mean))[0])]
            raise ValueError(
                f"The mean function is NaN at {point}. Define it for all values that noise can reach."
            )
        return np.clip(mean, -1e150, 1e150), scale

    def _kernel(self, axes: tuple[Floats, ...], targets: Any) -> Floats:
        mean, scale = (array[..., None] for array in self._law(axes))
        table = targets - mean
        table /= scale
        table = self.chain.noise.pdf(table)
        table /= scale
        return table

    def _transition(self, axes: tuple[Floats, ...]) -> Floats:
        table = self._kernel(axes, self.nodes)
        table *= self.weights
        if self.chain.noise is not NORMAL:  # a kink or jump in the noise density would gain or lose mass
            mean, scale = self._law(axes)
            below, above = (self.chain.noise.cdf((bound - mean) / scale) for bound in self.bounds)
            table *= ((above - below) / np.maximum(table.sum(axis=-1), 1e-300))[..., None]
        return table


def _carry(mass: Floats, table: Floats) -> Floats:
    """Sum over the oldest lag, and put the new value's axis first."""
    return np.ascontiguousarray(np.moveaxis((mass[..., None, :] @ table)[..., 0, :], -1, 0))
