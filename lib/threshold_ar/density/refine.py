"""Choosing the grid: widen it until no mass leaves, and refine it until two grids agree."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from ..errors import AccuracyWarning
from .grid import Chain, Grid, State, panels, quadrature
from .mixture import Mixture, distance
from .noise import NORMAL, spread

M = TypeVar("M", bound=Mixture)

# By the dimension of the state. The last two node limits keep the kernel below 400 MB.
TARGET = {1: 1e-10, 2: 1e-6, 3: 1e-6}
_MOST_NODES = {1: 2500, 2: 360, 3: 84}
_FIRST_FINENESS = {1: 1.6, 2: 0.85, 3: 0.6}
_MARGIN = {1: 6.0, 2: 4.0, 3: 2.5}  # noise widths beyond the pilot paths


def converge(
    chain: Chain,
    seen: tuple[float, float],
    solve: Callable[[Grid, int], Sequence[M]],
    name: str,
    rounds: int = 30,
) -> list[M] | None:
    """``solve`` on ever better grids, starting from the range that pilot paths have ``seen``.

    The error of each density is its distance from the previous grid's, which is both narrower and coarser,
    plus the mass that has left the range. Returns None if no grid that fits reaches two decimals.
    """
    dimension, smooth = chain.dimension, chain.noise is NORMAL
    target, fineness = TARGET[dimension], _FIRST_FINENESS[dimension]
    margin = _MARGIN[dimension] * chain.finest * spread(chain.noise) + (
        0.2 if dimension == 1 else 0.1
    ) * np.ptp(seen)
    bounds = np.array([seen[0] - margin, seen[1] + margin])
    previous: Sequence[M] = ()
    best = None
    for attempt in range(rounds):
        pieces = panels(chain, bounds[0], bounds[1], fineness)
        count = sum(piece[2] for piece in pieces)
        if count > _MOST_NODES[dimension]:
            break
        densities = solve(Grid(chain, *quadrature(pieces), (bounds[0], bounds[1])), attempt)
        leaks = np.cumsum([_outside(density, bounds) for density in densities], axis=0)
        if previous:
            # With a rough noise density the error falls slowly, so the gap understates it.
            gaps = np.array([distance(*pair) for pair in zip(previous, densities)]) * (1 if smooth else 4)
            errors = gaps + leaks.sum(axis=1) + _round_off(bounds, chain)
            method = f"{name} on {' × '.join([str(count)] * dimension)} nodes"
            best = [replace(d, method=method, error=d.error + float(e)) for d, e in zip(densities, errors)]
            if (gaps + leaks.sum(axis=1)).max() < 0.9 * target + _round_off(bounds, chain):
                return best
        previous = densities
        leaking = leaks[-1] > 0.03 * target
        bounds += np.ptp(bounds) * np.where(leaking, 0.25 if dimension == 1 else 0.12, 0.02) * [-1, 1]
        fineness *= (1.08 if leaking.any() else 1.15) if smooth else 1.2 if leaking.any() else 1.6
    if best is None or not (reached := max(density.error for density in best)) < (1e-3 if smooth else 0.1):
        return None
    if smooth and dimension < 3:
        warnings.warn(
            f"The density's error is about {reached:.0e}, not {target:.0e}. The mean function may have a jump "
            "or kink that is not in breaks, or a few paths may diverge, which would make the moments wrong.",
            AccuracyWarning,
            4,
        )
    return best


def _outside(density: Mixture, bounds: np.ndarray) -> list[float]:
    low, high = ((bound - density.locations) / density.scales for bound in bounds)
    return [abs(density.weights @ density.noise.cdf(low)), abs(density.weights @ density.noise.sf(high))]


def _round_off(bounds: np.ndarray, chain: Chain) -> float:
    return float(1e-13 + 4 * np.spacing(np.abs(bounds).max()) / chain.finest)


def grid_forecast(
    chain: Chain, lags: Sequence[float], steps: int, seen: tuple[float, float]
) -> list[Mixture] | None:
    """The density of each of the next values, given the latest ``lags``."""

    def solve(grid: Grid, _: int) -> list[Mixture]:
        return densities_ahead(grid, State.at(lags), steps)

    return converge(chain, seen, solve, "Chapman-Kolmogorov")


def densities_ahead(grid: Grid, state: State, steps: int) -> list[Mixture]:
    densities = [grid.next_density(state)]
    for _ in range(steps - 1):
        state = grid.step(state)
        densities.append(grid.next_density(state))
    return densities
