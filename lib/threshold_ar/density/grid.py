"""A Markov chain on a product of quadrature rules, split wherever its mean function breaks."""

import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..core.types import Floats
from .mixture import Mixture, mixture
from .noise import NORMAL, Noise, pdf_in_place, spread
from .piecewise import Rule, gauss_rule

MAX_DIMENSION = 3
OVERFLOW = 1e150  # beyond this, a square is infinite
_PANEL = 100  # most nodes in one Gauss-Legendre rule
_WORTH_CUTTING = 0.85  # of a panel's nodes, if its halves need fewer
_SPARE_WIDTHS = 4  # added to each panel, so that a narrow one still has a few nodes
_SLOPE_STEP = 1e-3  # of the noise's width
_OTHER_LAG_VALUES = 7  # at which the slope in one lag is probed


class Panel(NamedTuple):
    start: float
    end: float
    nodes: int


@dataclass(frozen=True, eq=False)
class Chain:
    """``x[t] = mean + scale e[t]``, where ``mean, scale = law(x[t-1], ..., x[t-dimension])`` on arrays.

    The law is smooth except where an argument equals one of the ``breaks``. No scale is below ``finest``.
    """

    law: Callable[..., tuple[Floats, Floats]]
    dimension: int
    breaks: Floats
    finest: float
    noise: Noise = NORMAL


@dataclass(frozen=True, eq=False)
class State:
    """Probability masses on a product of points, with an axis per lag, the latest first."""

    axes: tuple[Floats, ...]
    mass: Floats

    @classmethod
    def at(cls, lags: Sequence[float]) -> "State":
        return cls(tuple(np.array([x], dtype=float) for x in lags), np.ones((1,) * len(lags)))


def panels(chain: Chain, low: float, high: float, fineness: float) -> list[Panel]:
    """Cut a range into panels, with ``fineness`` nodes per width of the integrand's bumps."""
    edges = [low, *chain.breaks[(low < chain.breaks) & (chain.breaks < high)], high]
    found: list[Panel] = []

    def count(width: float, sharpness: Floats) -> float:
        return fineness * (width * sharpness.max() + _SPARE_WIDTHS)

    def cut(start: float, end: float, sharpness: Floats) -> None:
        middle = (start + end) / 2
        half = len(sharpness) // 2
        left, right = sharpness[: half + 1], sharpness[half:]
        whole = count(end - start, sharpness)
        halves = count(middle - start, left) + count(end - middle, right)
        if len(sharpness) > 2 and (whole > _PANEL or halves < _WORTH_CUTTING * whole):
            cut(start, middle, left)
            cut(middle, end, right)
        else:
            found.append(Panel(start, end, int(min(whole, sys.maxsize)) + 1))

    others = np.linspace(low, high, _OTHER_LAG_VALUES if chain.dimension > 1 else 1)
    for start, end in zip(edges, edges[1:]):
        cut(start, end, _sharpness(chain, start, end, others))
    return found


def _sharpness(chain: Chain, start: float, end: float, others: Floats) -> Floats:
    """One over the width of the integrand's bumps, at evenly spaced points between two breaks.

    A value meets the noise density once when it is drawn, and once more for each lag at which it enters the
    mean, squeezed by the slope there. So steep parts of the mean get more nodes.
    """
    unit = chain.finest * spread(chain.noise)
    cells = 2 ** int(np.clip(np.log2(4 * (end - start) / unit), 3, 11))  # a power of two, to halve evenly
    step = min(_SLOPE_STEP * unit, (end - start) / 8)
    x = np.linspace(start + 2 * step, end - 2 * step, cells + 1)[:, None]

    def law_at(lag: int, values: Floats) -> tuple[Floats, Floats]:
        return chain.law(*(values if k == lag else others[None] for k in range(chain.dimension)))

    squares = np.full(cells + 1, 1 / unit**2)
    for lag in range(chain.dimension):
        before, scale = law_at(lag, x - step)
        after, _ = law_at(lag, x + step)
        with np.errstate(all="ignore"):
            slopes = np.atleast_2d((after - before) / (2 * step * scale * unit / chain.finest))
            squares += np.nan_to_num(slopes**2, nan=0, posinf=OVERFLOW**2).max(axis=1)
    return np.sqrt(squares)


def quadrature(pieces: Sequence[tuple[float, float, int]]) -> Rule:
    """Gauss-Legendre on each panel."""
    nodes = [start + (end - start) * gauss_rule(count).nodes for start, end, count in pieces]
    weights = [(end - start) * gauss_rule(count).weights for start, end, count in pieces]
    return Rule(np.concatenate(nodes), np.concatenate(weights))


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
            (np.array([value]), *state.axes[:-1]),
            _carry(state.mass, self._kernel(state.axes, np.array([value]))),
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
        shape = tuple(map(len, axes))
        mean, scale = (np.broadcast_to(array, shape) for array in self.chain.law(*np.ix_(*axes)))
        if np.isnan(mean).any():
            point = [float(f"{axis[i]:.4g}") for axis, i in zip(axes, np.argwhere(np.isnan(mean))[0])]
            raise ValueError(
                f"The mean function is NaN at {point}. Define it for all values that noise can reach."
            )
        return np.clip(mean, -OVERFLOW, OVERFLOW), scale

    def _kernel(self, axes: tuple[Floats, ...], targets: Floats) -> Floats:
        mean, scale = (array[..., None] for array in self._law(axes))
        table = targets - mean
        table /= scale
        table = pdf_in_place(self.chain.noise, table)
        table /= scale
        return table

    def _transition(self, axes: tuple[Floats, ...]) -> Floats:
        table = self._kernel(axes, self.nodes)
        table *= self.weights
        if self.chain.noise is not NORMAL:  # a kink or jump in the noise density would gain or lose mass
            mean, scale = self._law(axes)
            below, above = (self.chain.noise.cdf((bound - mean) / scale) for bound in self.bounds)
            table *= ((above - below) / np.maximum(table.sum(axis=-1), np.finfo(float).tiny))[..., None]
        return table


def _carry(mass: Floats, table: Floats) -> Floats:
    """Sum over the oldest lag, and put the new value's axis first."""
    return np.ascontiguousarray(np.moveaxis((mass[..., None, :] @ table)[..., 0, :], -1, 0))
