"""Choosing the delay, thresholds and orders together: Section 8 of Tong and Lim (1980)."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from ...core.compiled import Result, threaded_map
from ...core.types import Floats, Integers
from ...errors import NoSplitError
from . import sweep
from .design import Design, Scores, Sizes

_PENALTIES = {"aic": sweep.AIC, "bic": sweep.BIC, "ssr": sweep.PLAIN_RSS, "logdet": sweep.PLAIN_RSS}
_THREE_REGIME_WORK = 2e11  # multiplications: some minutes
_THREADS_PAY_OVER_DELAYS = 500_000  # multiplications
_THREADS_PAY_OVER_ENDS = 50_000  # rows
_LANES_PAY_FROM = 10_000  # rows; below that, they would not repay their compilation
_FEWEST_DELAYS_IN_LANES = 3
_FIT_SECONDS, _SWEEP_SECONDS, _ROW_SECONDS = 2e-3, 3e-5, 1.5e-9  # as measured, to within a factor of two
_ROWS_AT_ONCE = 2_000_000  # over all threads, each of which needs its own memory
_ROUND_OFF = 1e-9  # keeps a share that is a whole number of rows from rounding up


def trimmed_rows(trim: float, total: int) -> int:
    return math.ceil(trim * total - _ROUND_OFF)


def cuts(ordered: Floats, fewest_below: int, fewest_above: int) -> Integers:
    """The counts at which sorted values may be split: never between equal ones, and with enough on each side."""
    counts = np.flatnonzero(ordered[1:] > ordered[:-1]) + 1
    return counts[slice(*np.searchsorted(counts, [fewest_below, len(ordered) - fewest_above + 1]))]


@dataclass(frozen=True, eq=False)
class Search:
    """What is to be chosen. ``sizes`` has an entry for each regime."""

    sizes: tuple[Sizes, ...]
    criterion: str = "aic"
    trim: float = 0.15
    thresholds: Floats | None = None  # fixed
    candidates: Floats | None = None  # to try, in place of every split

    @classmethod
    def linear(cls, sizes: Sizes, criterion: str = "aic") -> "Search":
        return cls((sizes,), criterion, thresholds=np.empty(0))

    def with_one_regime_fewer(self) -> "Search":
        if len(self.sizes) == 2:
            return Search.linear(self.sizes[0], self.criterion)
        return Search(self.sizes[:-1], self.criterion, self.trim)

    @property
    def penalty(self) -> float:
        return _PENALTIES[self.criterion]

    @property
    def chooses_orders(self) -> bool:
        return any(sizes.fewest < sizes.most for sizes in self.sizes)

    def value(self, design: Design, scores: Floats) -> Floats:
        """The criterion, from the sum of the regimes' scores. It is infinite where a regime is singular."""
        if scores.ndim == 1:
            return scores
        if self.criterion == "ssr":
            values = np.diagonal(scores, axis1=1, axis2=2) @ design.scale[: scores.shape[1]] ** 2
        else:
            values = len(design.rows) * sweep.log_determinants(scores / len(design.rows))
        return np.where(np.isnan(values), np.inf, values)

    def fewest_rows(self, total: int) -> list[int]:
        return [max(trimmed_rows(self.trim, total), 2 * sizes.most + 1, 2) for sizes in self.sizes]

    def seconds(self, design: Design) -> float:
        """Roughly how long a fit takes on one core."""
        return _FIT_SECONDS + self.sweep_seconds(design)

    def sweep_seconds(self, design: Design) -> float:
        """The same for the choice alone."""
        rows = len(design.rows)
        sweeps = 1 if self.thresholds is not None else 2 if len(self.sizes) == 2 else rows / 6
        per_sweep = (
            _SWEEP_SECONDS
            + rows * _ROW_SECONDS * (len(design.regressors) + 5 * design.data.responses + 1) ** 2
        )
        delays = len(design.delays) if len(self.sizes) > 1 else 1
        return (1 + delays * sweeps) * per_sweep

    def describe(self, design: Design) -> str:
        """What is left to choose, in words."""
        parts = []
        if self.chooses_orders:
            parts.append(f"orders up to {design.largest_order}")
        if len(design.delays) > 1 and len(self.sizes) > 1:
            parts.append(f"delay among {len(design.delays)} from {design.delays[0]} to {design.delays[-1]}")
        if self.candidates is not None:
            parts.append(f"thresholds among {len(self.candidates):,} candidates")
        elif self.thresholds is None:
            parts.append(f"every threshold ({self.trim:.0%} trimmed)")
        return "; ".join(parts)


@dataclass(frozen=True)
class Choice:
    score: float  # on the design's scaled data
    delay: int
    thresholds: tuple[float, ...]
    sizes: tuple[int, ...]
    by_delay: Mapping[int, float] = field(default_factory=dict, compare=False)  # the best score at each
    met_singular: bool = False  # whether a split was passed over, since a regime had no noise


@dataclass(frozen=True, eq=False)
class Splits:
    """The rows in increasing order of z, and the allowed places to cut them."""

    rows: Integers
    counts: Integers  # rows at or below each threshold
    thresholds: Floats


def choose(design: Design, search: Search) -> Choice:
    """The candidate with the lowest criterion; among equals, the shortest delay and lowest threshold."""
    if len(search.sizes) == 1:  # one regime is the same at every delay
        choices = [choose_at(design, search, (design.delays or (1,))[0])]
    elif _suits_lanes(design, search):
        choices = _in_lanes(design, search)
    else:
        choices = over_delays(design, partial(choose_at, design, search))
    if found := [choice for choice in choices if choice is not None]:
        best = min(found, key=lambda choice: choice.score)
        return replace(best, by_delay={choice.delay: choice.score for choice in found})
    raise NoSplitError(*_why_no_split(design, search))


def _suits_lanes(design: Design, search: Search) -> bool:
    every_split = search.thresholds is None and search.candidates is None
    twin_regimes = (
        len(search.sizes) == 2 and search.sizes[0] == search.sizes[1] and design.data.responses == 1
    )
    is_large = len(design.rows) >= _LANES_PAY_FROM and len(design.delays) >= _FEWEST_DELAYS_IN_LANES
    return (
        every_split
        and twin_regimes
        and is_large
        and sum(search.fewest_rows(len(design.rows))) <= len(design.rows)
    )


def _in_lanes(design: Design, search: Search) -> list[Choice | None]:
    from .lane_sweep import DELAYS_AT_ONCE, best_splits  # a short series need not load it

    fewest = search.fewest_rows(len(design.rows))[0]

    def at_delays(delays: tuple[int, ...]) -> list[Choice | None]:
        splits = best_splits(design, delays, search.sizes[0], search.penalty, fewest)
        return [
            split and Choice(split.score, d, (split.threshold,), split.sizes)
            for d, split in zip(delays, splits)
        ]

    groups = [
        design.delays[first:][:DELAYS_AT_ONCE] for first in range(0, len(design.delays), DELAYS_AT_ONCE)
    ]
    found = threaded_map(at_delays, groups, worthwhile=len(groups) > 1, most=_threads_for(design))
    return [choice for group in found for choice in group]


def _threads_for(design: Design) -> int:
    return max(2, _ROWS_AT_ONCE // max(len(design.rows), 1))


def choose_at(design: Design, search: Search, delay: int) -> Choice | None:
    """None if no split leaves enough rows at this delay."""
    if search.thresholds is not None:
        return _given_thresholds(design, search, delay)
    return (_two_regimes if len(search.sizes) == 2 else _three_regimes)(design, search, delay)


def over_delays(design: Design, function: Callable[[int], Result]) -> list[Result]:
    delays = design.delays or (1,)
    work = len(design.rows) * (len(design.regressors) + 2) ** 2
    worthwhile = len(delays) > 1 and work > _THREADS_PAY_OVER_DELAYS
    return threaded_map(function, delays, worthwhile=worthwhile, most=_threads_for(design))


def rows_by_regime(design: Design, delay: int, thresholds: Floats) -> list[Integers]:
    if not len(thresholds):
        return [design.rows]
    z, edges = design.z(delay), [-np.inf, *thresholds, np.inf]
    return [design.rows.compress((low < z) & (z <= high)) for low, high in zip(edges, edges[1:])]


def find_splits(design: Design, search: Search, delay: int) -> Splits:
    z = design.z(delay)
    order = np.argsort(z)
    z = z[order]
    fewest = search.fewest_rows(len(z))
    if search.candidates is None:
        counts = cuts(z, fewest[0], fewest[-1])
        return Splits(design.rows[order], counts, z[counts - 1])
    counts, first = np.unique(np.searchsorted(z, search.candidates, side="right"), return_index=True)
    allowed = (counts >= fewest[0]) & (len(z) - counts >= fewest[-1])
    return Splits(design.rows[order], counts[allowed], search.candidates[first][allowed])


def outer_scores(design: Design, search: Search, splits: Splits) -> tuple[Scores, Scores]:
    """Those of the lowest regime, and of the highest."""

    def from_end(is_lowest: bool) -> Scores:
        if is_lowest:
            return design.scores(splits.rows, splits.counts, search.sizes[0], search.penalty)
        above = len(splits.rows) - splits.counts
        swept = design.scores(splits.rows[::-1], above[::-1], search.sizes[-1], search.penalty)
        return Scores(swept.scores[::-1], swept.sizes[::-1])

    worthwhile = len(design.delays) == 1 and len(splits.rows) > _THREADS_PAY_OVER_ENDS
    low, high = threaded_map(from_end, [True, False], worthwhile=worthwhile)
    return low, high


def _given_thresholds(design: Design, search: Search, delay: int) -> Choice | None:
    assert search.thresholds is not None
    parts = []
    for rows, sizes in zip(rows_by_regime(design, delay, search.thresholds), search.sizes):
        if len(rows) < sizes.fewest + design.intercept + design.data.responses:
            return None
        # With too few rows a coefficient, AIC runs to the largest order whatever the data.
        affordable = max(sizes.fewest, min(sizes.most, (len(rows) - 1) // 2))
        parts.append(design.scores(rows, [len(rows)], sizes._replace(most=affordable), search.penalty))
    [score] = search.value(design, np.sum([part.scores for part in parts], axis=0))
    return Choice(score, delay, tuple(search.thresholds), tuple(int(part.sizes[0]) for part in parts))


def _two_regimes(design: Design, search: Search, delay: int) -> Choice | None:
    splits = find_splits(design, search, delay)
    if not len(splits.counts):
        return None
    low, high = outer_scores(design, search, splits)
    scores = search.value(design, low.scores + high.scores)
    best = int(np.argmin(scores))
    sizes = int(low.sizes[best]), int(high.sizes[best])
    return Choice(scores[best], delay, (splits.thresholds[best],), sizes, met_singular=scores.max() == np.inf)


def _three_regimes(design: Design, search: Search, delay: int) -> Choice | None:
    """Every pair of splits: one sweep of the middle regime from each lower threshold."""
    splits = find_splits(design, search, delay)
    counts = splits.counts
    total = len(splits.rows)
    work_per_row = (search.sizes[1].most + 4) ** 2 / 4
    if len(counts) * total * work_per_row * len(design.delays) > _THREE_REGIME_WORK:
        raise ValueError(
            f"Trying every pair of {len(counts):,} thresholds on {total:,} rows would take too long. "
            "Pass fewer as candidates, such as np.quantile(z, np.linspace(0.15, 0.85, 200))."
        )
    low, high = outer_scores(design, search, splits)
    first_upper = np.searchsorted(counts, counts + search.fewest_rows(total)[1])
    best, met_singular = None, False
    for lower in np.flatnonzero(first_upper < len(counts)):
        uppers = slice(first_upper[lower], None)
        above = splits.rows[counts[lower] :]
        middle = design.scores(above, counts[uppers] - counts[lower], search.sizes[1], search.penalty)
        scores = search.value(design, low.scores[lower] + middle.scores + high.scores[uppers])
        offset = int(np.argmin(scores))
        upper, score = first_upper[lower] + offset, scores[offset]
        met_singular |= scores.max() == np.inf
        if best is None or score < best.score:
            sizes = (int(low.sizes[lower]), int(middle.sizes[offset]), int(high.sizes[upper]))
            best = Choice(score, delay, (splits.thresholds[lower], splits.thresholds[upper]), sizes)
    return best and replace(best, met_singular=met_singular)


def _why_no_split(design: Design, search: Search) -> tuple[str, str]:
    """The cause, and the remedy."""
    total, delay = len(design.rows), (design.delays or (1,))[0]
    have = f"{len(design.data.values):,} values leave {total:,} rows after the lags"
    if design.dropped:
        have += f" and {design.dropped:,} rows with missing values"
    if search.thresholds is not None:
        counts = [len(rows) for rows in rows_by_regime(design, delay, search.thresholds)]
        needed = [sizes.fewest + design.intercept + design.data.responses for sizes in search.sizes]
        return (
            f"Too few rows for a regime: {have}, and at delay {delay} the regimes get {counts} "
            f"but need {needed}.",
            "Lower the order, move the thresholds or use a longer series.",
        )
    needed = search.fewest_rows(total)
    if sum(needed) > total:
        return (
            f"The series is too short: no split leaves enough rows. Its {have}, and the regimes need "
            f"{needed}.",
            "Lower the order or the delay, or use a longer series.",
        )
    levels, repeats = np.unique(design.z(delay), return_counts=True)
    commonest = f"{repeats.max() / total:.0%} of its rows equal {levels[repeats.argmax()] + 0:.6g}"
    return (
        f"No split leaves enough rows: the regimes need {needed} of {total:,}, but the threshold variable "
        f"has {len(levels):,} distinct values, {commonest}, and none of the thresholds tried divides them so.",
        "Lower trim or the order, or try other thresholds.",
    )
