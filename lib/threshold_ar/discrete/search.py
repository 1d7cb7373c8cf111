"""Choosing the delay, thresholds and orders together: Section 8 of Tong and Lim (1980)."""

import math
from dataclasses import dataclass

import numpy as np

from .._checks import Floats, Integers
from .._compiled import threaded_map
from .design import Design

PENALTIES = {"aic": 2.0, "bic": -1.0, "ssr": 0.0}  # as sweep.sweep reads them
_THREE_REGIME_WORK = 2e11  # multiplications: some minutes


@dataclass(frozen=True, eq=False)
class Search:
    """What is to be chosen. ``sizes`` has each regime's fewest and most regressors besides the intercept."""

    sizes: tuple[tuple[int, int], ...]
    criterion: str = "aic"
    trim: float = 0.15
    thresholds: Floats | None = None  # fixed
    candidates: Floats | None = None  # to try, in place of every split

    def fewest_rows(self, total: int) -> list[int]:
        return [max(math.ceil(self.trim * total - 1e-9), 2 * most + 1, 2) for _, most in self.sizes]


@dataclass(frozen=True)
class Choice:
    score: float  # on the design's scaled data
    delay: int
    thresholds: tuple[float, ...]
    sizes: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Splits:
    """The rows in increasing order of z, and the allowed places to cut them."""

    rows: Integers
    counts: Integers  # rows at or below each threshold
    thresholds: Floats


def choose(design: Design, search: Search) -> Choice:
    """The candidate with the lowest criterion; among equals, the shortest delay and lowest threshold."""
    if search.thresholds is not None:
        method = _given_thresholds
    else:
        method = _two_regimes if len(search.sizes) == 2 else _three_regimes
    delays = design.delays or (1,)
    work = len(design.rows) * (len(design.regressors) + 2) ** 2
    worthwhile = len(delays) > 1 and work > 500_000
    choices = threaded_map(lambda delay: method(design, search, delay), delays, worthwhile=worthwhile)
    if found := [choice for choice in choices if choice is not None]:
        return min(found, key=lambda choice: choice.score)
    raise ValueError(_why_no_split(design, search))


def regime_rows(design: Design, delay: int, thresholds: Floats) -> list[Integers]:
    if not len(thresholds):
        return [design.rows]
    regime = np.searchsorted(thresholds, design.z(delay))
    return [design.rows[regime == j] for j in range(len(thresholds) + 1)]


def find_splits(design: Design, search: Search, delay: int) -> Splits:
    z = design.z(delay)
    order = np.argsort(z)
    z = z[order]
    if search.candidates is None:
        counts = np.flatnonzero(z[1:] > z[:-1]) + 1  # never between equal values
        thresholds = z[counts - 1]
    else:
        counts, first = np.unique(np.searchsorted(z, search.candidates, side="right"), return_index=True)
        thresholds = search.candidates[first]
    fewest = search.fewest_rows(len(z))
    allowed = slice(*np.searchsorted(counts, [fewest[0], len(z) - fewest[-1] + 1]))
    return Splits(design.rows[order], counts[allowed], thresholds[allowed])


def outer_scores(design: Design, search: Search, splits: Splits) -> tuple[Floats, Integers, Floats, Integers]:
    """The best score and size of the lowest regime at each split, then the same for the highest."""
    penalty = PENALTIES[search.criterion]
    ends = [
        (splits.rows, splits.counts, search.sizes[0], penalty),
        (splits.rows[::-1], len(splits.rows) - splits.counts[::-1], search.sizes[-1], penalty),
    ]
    worthwhile = len(design.delays) == 1 and len(splits.rows) > 50_000
    low, high = threaded_map(lambda end: design.sweep(*end), ends, worthwhile=worthwhile)
    return low[0], low[1], high[0][::-1], high[1][::-1]


def _given_thresholds(design: Design, search: Search, delay: int) -> Choice | None:
    assert search.thresholds is not None
    score, sizes = 0.0, []
    for rows, (fewest, most) in zip(regime_rows(design, delay, search.thresholds), search.sizes):
        if len(rows) <= fewest + design.intercept:
            return None
        # With too few rows a coefficient, AIC runs to the largest order whatever the data.
        most = max(fewest, min(most, (len(rows) - 1) // 2))
        scores, counts, _, _ = design.sweep(rows, [len(rows)], (fewest, most), PENALTIES[search.criterion])
        score += scores[0]
        sizes.append(int(counts[0]))
    return Choice(score, delay, tuple(search.thresholds), tuple(sizes))


def _two_regimes(design: Design, search: Search, delay: int) -> Choice | None:
    splits = find_splits(design, search, delay)
    if not len(splits.counts):
        return None
    low, low_sizes, high, high_sizes = outer_scores(design, search, splits)
    i = int(np.argmin(low + high))
    return Choice(low[i] + high[i], delay, (splits.thresholds[i],), (int(low_sizes[i]), int(high_sizes[i])))


def _three_regimes(design: Design, search: Search, delay: int) -> Choice | None:
    """Every pair of splits: one sweep of the middle regime from each lower threshold."""
    splits = find_splits(design, search, delay)
    counts, total = splits.counts, len(splits.rows)
    if len(counts) * total * (search.sizes[1][1] + 4) ** 2 * len(design.delays) / 4 > _THREE_REGIME_WORK:
        raise ValueError(
            f"Trying every pair of {len(counts):,} thresholds on {total:,} rows would take too long. "
            "Pass fewer as candidates, such as np.quantile(z, np.linspace(0.15, 0.85, 200))."
        )
    low, low_sizes, high, high_sizes = outer_scores(design, search, splits)
    first_upper = np.searchsorted(counts, counts + search.fewest_rows(total)[1])
    best = None
    for i in np.flatnonzero(first_upper < len(counts)):
        upper = slice(first_upper[i], None)
        middle, middle_sizes, _, _ = design.sweep(
            splits.rows[counts[i] :], counts[upper] - counts[i], search.sizes[1], PENALTIES[search.criterion]
        )
        k = int(np.argmin(middle + high[upper]))
        j = first_upper[i] + k
        score = low[i] + middle[k] + high[j]
        if best is None or score < best.score:
            sizes = (int(low_sizes[i]), int(middle_sizes[k]), int(high_sizes[j]))
            best = Choice(score, delay, (splits.thresholds[i], splits.thresholds[j]), sizes)
    return best


def _why_no_split(design: Design, search: Search) -> str:
    total, delay = len(design.rows), (design.delays or (1,))[0]
    have = f"{len(design.data.index):,} values leave {total:,} rows after the lags"
    if design.dropped:
        have += f" and {design.dropped:,} rows with missing values"
    if search.thresholds is not None:
        counts = [len(rows) for rows in regime_rows(design, delay, search.thresholds)]
        needed = [fewest + design.intercept + 1 for fewest, _ in search.sizes]
        return (
            f"Too few rows for a regime: {have}, and at delay {delay} the regimes get {counts} "
            f"but need {needed}. Lower the order, move the thresholds or use a longer series."
        )
    needed = search.fewest_rows(total)
    if sum(needed) > total:
        return (
            f"The series is too short: no split leaves enough rows. Its {have}, and the regimes need "
            f"{needed}. Lower the order or the delay, or use a longer series."
        )
    return (
        f"No split leaves enough rows: the regimes need {needed} of {total:,}, but the threshold variable "
        f"has {len(np.unique(design.z(delay))):,} distinct values and none of the thresholds tried divides "
        "them so. Lower trim or the order, or try other thresholds."
    )
