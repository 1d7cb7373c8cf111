"""``sweep`` for eight orderings of the rows at once: four delays, from both ends. It serves long series of one variable.

The rotations are those of ``sweep``, in ``lanes``. The tests compare the two.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core import lanes
from ...core.compiled import kernel
from ...core.types import Floats, Integers
from .design import Design, Sizes
from .sweep import BIC, NEGLIGIBLE, PLAIN_RSS

DELAYS_AT_ONCE = lanes.WIDTH // 2
_ROWS_AT_ONCE = 4096


class Split(NamedTuple):
    score: float
    threshold: float
    sizes: tuple[int, int]


@kernel(watches=lanes, _nrt=False)
def _sweep(
    values: Floats,
    width: int,
    offsets: Integers,
    intercept: int,
    fewest: int,
    shrinks: Floats,
    negligible: Floats,
    work: Floats,
    table: Floats,
    counts: Floats,
) -> None:
    """Add the rows of the data that ``table`` lists for each lane, and overwrite each with the best fit so far.

    That is the least of RSS × shrink^(regressors dropped); ``counts`` receives the regressors that it keeps.
    ``shrinks`` and ``negligible`` have an entry for each row. ``work`` keeps the factor and the row from one call to the
    next: (size + 1) × size lanes.
    """
    size = intercept + len(offsets)
    last, x = size - 1, size * size  # the pivots are on the factor's diagonal, and the row follows it
    for seen in range(len(table)):
        start = lanes.load(table, seen) * width
        weight, tiny = lanes.full(start, 1.0), negligible[seen]
        lanes.store(work, x, weight)
        for i in range(len(offsets)):
            lanes.store(work, x + intercept + i, lanes.take(values, start, offsets[i]))
        for i in range(last):
            row = i * size
            lead, before = lanes.load(work, x + i), lanes.load(work, row + i)
            pivot = before + weight * lead * lead
            # A lane whose column has held only round-off so far passes over it.
            is_live = lanes.where(before > 0.0, pivot, pivot - tiny) > 0.0
            inverse = 1.0 / pivot
            cosine = lanes.where(is_live, before * inverse, 1.0)
            sine = lanes.where(is_live, weight * lead * inverse, 0.0)
            weight = weight * cosine
            lanes.store(work, row + i, lanes.where(is_live, pivot, 0.0))
            for j in range(i + 1, size):
                entry, upper = lanes.load(work, x + j), lanes.load(work, row + j)
                lanes.store(work, x + j, entry - lead * upper)
                lanes.store(work, row + j, cosine * upper + sine * entry)
        left = lanes.load(work, x + last)
        rss = lanes.load(work, x - 1) + weight * left * left
        lanes.store(work, x - 1, rss)

        least = rss = lanes.where(rss > tiny, rss, tiny)
        best, discount = lanes.full(rss, last), 1.0
        for k in range(last - 1, intercept + fewest - 1, -1):
            upper = lanes.load(work, k * size + last)
            rss = rss + lanes.load(work, k * size + k) * upper * upper
            discount *= shrinks[seen]
            better = rss * discount <= least
            least, best = lanes.where(better, rss * discount, least), lanes.where(better, k, best)
        lanes.store(table, seen, least)
        lanes.store(counts, seen, best - intercept)


def _scores(
    design: Design, orders: Sequence[Integers], length: int, sizes: Sizes, penalty: float
) -> tuple[Floats, NDArray[np.int16]]:
    """With a column for each ordering: the best score after each of its first rows, and its number of regressors."""
    values, offsets = design.flattened(sizes)
    intercept = int(design.intercept)
    size = intercept + len(offsets)
    scores, counts = np.empty((length, lanes.WIDTH)), np.empty((length, lanes.WIDTH), np.int16)
    work, kept = np.zeros(((size + 1) * size, lanes.WIDTH)), np.empty((_ROWS_AT_ONCE, lanes.WIDTH))
    for first in range(0, length, _ROWS_AT_ONCE):
        table = scores[first : first + _ROWS_AT_ONCE]
        block, seen = slice(first, first + len(table)), first + np.arange(1.0, len(table) + 1)
        for lane in range(lanes.WIDTH):  # spare lanes repeat the others
            table[:, lane] = orders[lane % len(orders)][block]
        cost = np.log(seen) if penalty == BIC else penalty
        shrinks = np.exp(-cost / seen)
        _sweep(
            values,
            len(design.scale),
            offsets,
            intercept,
            sizes.fewest,
            shrinks,
            NEGLIGIBLE * seen,
            work,
            table,
            kept,
        )
        counts[block] = kept[: len(table)]
        if penalty != PLAIN_RSS:
            np.log(table, out=table)
            table *= seen[:, None]
            table += (cost * (size - 1) - seen * np.log(seen))[:, None]
    return scores, counts


def best_splits(
    design: Design, delays: Sequence[int], sizes: Sizes, penalty: float, fewest: int
) -> list[Split | None]:
    """For each delay, the best split into two regimes of these ``sizes``, each with at least ``fewest`` rows."""
    total = len(design.rows)
    ordered = [design.rows_by_z(delay) for delay in delays]
    orders = [order for rows in ordered for order in (rows, rows[::-1])]
    scores, counts = _scores(design, orders, total - fewest, sizes, penalty)
    found: list[Split | None] = []
    for lower, (delay, rows) in zip(range(0, len(orders), 2), zip(delays, ordered)):
        z = design.data.z[rows[fewest - 1 : total - fewest + 1] - delay]
        both = scores[fewest - 1 :, lower] + scores[fewest - 1 :, lower + 1][::-1]
        both[z[1:] == z[:-1]] = np.inf  # never between equal values
        best = int(np.argmin(both))
        chosen = int(counts[fewest - 1 + best, lower]), int(counts[-1 - best, lower + 1])
        found.append(Split(both[best], z[best], chosen) if both[best] < np.inf else None)
    return found
