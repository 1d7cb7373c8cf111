"""The stationary law of a chain on a grid, and the joint laws that follow from it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._checks import Floats, vector, whole
from .._compiled import kernel
from .grid import Chain, Grid, State
from .mixture import Mixture
from .refine import TARGET, converge, densities_ahead


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Stationary(Mixture):
    """A stationary density, which also gives the joint law of two values some steps apart."""

    _solution: tuple[Grid, State] | None = None

    def conditional(self, value: float, lag: int = 1) -> Mixture:
        """The density of x[t] given only x[t-lag] = value: earlier values are averaged out.

        Its ``error`` is the marginal's. That holds for values in the bulk of the marginal, not its far tails.
        """
        if self._solution is None:
            raise ValueError(
                "Joint densities need a grid, and so a model whose state has at most 3 dimensions."
            )
        grid, state = self._solution
        ahead = densities_ahead(grid, grid.step_to(state, vector(value, "value")[0]), whole(lag, "lag", 1))[
            -1
        ]
        return replace(ahead, method=self.method, error=self.error)

    def joint(self, x: Any, y: Any, lag: int = 1) -> Floats:
        """The density of (x[t], x[t-lag]), with a row for each of ``x`` and a column for each of ``y``."""
        now, before = vector(x, "x"), vector(y, "y")
        return np.column_stack([self.conditional(value, lag).pdf(now) for value in before]) * self.pdf(before)


@kernel
def _eliminate(transition: Floats) -> Floats:
    """Grassmann, Taksar and Heyman's elimination, in place.

    It never subtracts, so it stays accurate when the chain is nearly periodic or nearly falls apart.
    """
    size = len(transition)
    exits = np.empty(size)
    for n in range(size - 1, 0, -1):
        exits[n] = max(transition[n, :n].sum(), 1e-290)
        onward = transition[n, :n] / exits[n]
        for i in range(n):
            through, row = transition[i, n], transition[i]
            if through > 1e-280:
                for j in range(n):
                    row[j] += through * onward[j]
    mass = np.zeros(size)
    mass[0] = 1.0
    for n in range(1, size):
        for i in range(n):
            mass[n] += mass[i] * transition[i, n]
        mass[n] /= exits[n]
        total = 1.0 + mass[n]
        for i in range(n + 1):
            mass[i] /= total
    return mass


def _solve(grid: Grid, start: Floats) -> Floats:
    if grid.chain.dimension == 1:
        return _eliminate(grid.transition.copy())
    from scipy.sparse.linalg import LinearOperator, gmres

    def balance(flat: Floats) -> Floats:  # the rank-one term fixes the total mass at 1
        moved = grid.step(State(grid.axes, flat.reshape(start.shape))).mass.ravel()
        return flat - moved + start.ravel() * flat.sum()

    operator = LinearOperator((start.size, start.size), balance, dtype=float)
    restart = 200 if grid.chain.dimension == 2 else 20
    return gmres(operator, start.ravel(), rtol=1e-9, restart=restart, maxiter=600 // restart)[0].reshape(
        start.shape
    )


def _iterate(grid: Grid, start: Floats) -> Floats:
    """Steps of the chain that waits half the time: it has the same stationary law, and no period."""
    mass = start
    for _ in range(200_000 if grid.chain.dimension == 1 else 3000):
        before, mass = mass, mass + grid.step(State(grid.axes, mass)).mass
        mass /= mass.sum()
        if np.abs(mass - before).sum() < 1e-4 * TARGET[grid.chain.dimension]:
            break
    return mass


def _square(grid: Grid, start: Floats) -> Floats:
    """Powers 2, 4, 8, ... of the same waiting chain."""
    if grid.chain.dimension > 1:
        raise ValueError("Matrix squaring needs a state of one dimension. Use method='solve' or 'iterate'.")
    power = grid.transition + np.eye(len(start))
    for _ in range(64):
        power /= power.sum(axis=1, keepdims=True)
        if np.ptp(power, axis=0).sum() < 1e-13:
            break
        power = power @ power
    return start @ power


METHODS: dict[str, tuple[str, Callable[[Grid, Floats], Floats]]] = {
    "solve": ("direct solve", _solve),
    "iterate": ("iteration", _iterate),
    "square": ("matrix squaring", _square),
}


def grid_stationary(chain: Chain, seen: tuple[float, float], method: str, rounds: int) -> Stationary | None:
    name, solver = METHODS[method]

    def solve(grid: Grid, attempt: int) -> list[Stationary]:
        # The start leans left and right by turns, so a solver that remembers it cannot seem to converge.
        leaning = grid.weights * np.exp(-0.5 * ((grid.nodes - seen[attempt % 2]) / np.ptp(seen) * 3) ** 2)
        start = np.prod(np.meshgrid(*[leaning / leaning.sum()] * chain.dimension), axis=0)
        state = State(grid.axes, solver(grid, start))
        law = grid.next_density(state)
        fresh = replace(grid)  # without its kernel, which may be large
        return [
            Stationary(
                law.weights, law.locations, law.scales, law.noise, error=law.error, _solution=(fresh, state)
            )
        ]

    found = converge(chain, seen, solve, name, rounds)
    return found[0] if found else None
