"""The replicates of a bootstrap test, and its p-value."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..core.compiled import threaded_map
from ..core.types import Floats

_VALUES_PER_BLOCK = 2_000_000
_REPLICATES_PER_BLOCK = (4, 250)
_THREADS_PAY = 1e6  # values in all replicates


class Bootstrap(NamedTuple):
    statistic: float
    draws: Floats

    @property
    def p_value(self) -> float:
        return (1 + int(np.sum(self.draws >= self.statistic))) / (1 + len(self.draws))


def multipliers(rng: np.random.Generator, shape: tuple[int, int], signs: bool) -> Floats:
    return rng.choice([-1.0, 1.0], shape) if signs else rng.standard_normal(shape)


def in_blocks(
    draw: Callable[[int, np.random.Generator], Floats], replicates: int, rows: int, rng: np.random.Generator
) -> Floats:
    """``draw(count, rng)`` on blocks whose sizes and seeds do not depend on the number of threads."""
    size = int(np.clip(_VALUES_PER_BLOCK // rows, *_REPLICATES_PER_BLOCK))
    counts = np.diff([*range(0, replicates, size), replicates])
    blocks = zip(counts.tolist(), rng.spawn(len(counts)))
    return np.concatenate(
        threaded_map(lambda block: draw(*block), blocks, worthwhile=rows * replicates > _THREADS_PAY)
    )
