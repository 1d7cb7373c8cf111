"""Finding the regular grid that holds an index, and moving along it."""

from dataclasses import dataclass, field, replace
from enum import Enum, auto

import numpy as np
import pandas as pd

from ..types import Flags, Floats, Integers
from .labels import is_time
from .schedule import Schedule

_ROUNDING = 0.13  # of a step: lets 1990.08, 1990.17, 1990.25 pass as months
OFF_GRID = 2 * _ROUNDING  # the most that rounding adds to the distance between two times
_SINGLE_STEPS = 2 / 3  # the least share of the steps that skip nothing
_DAY_DRIFT = 5  # between monthly dates: covers first and last trading days, but not four-weekly data
_FEW_GAPS = 0.05  # of the rows: with more, they may be the closed times of a schedule
_FILLED = 0.8  # the least share of a schedule's slots that have a row
_ROWS_PER_ODD_TIME = 20
_FEWEST_TO_CALL_ODD = 12  # rows
_FIRST_LOOK = 10  # rows, which usually settle a question
_MOSTLY = 0.75  # of monthly dates, to call them the last or first working days


class Unit(Enum):
    NUMBER = auto()
    PERIOD = auto()
    CLOCK = auto()
    DAY = auto()
    WEEKDAY = auto()
    MONTH = auto()
    OPEN = auto()  # a slot of a schedule


@dataclass(frozen=True, eq=False)
class Spacing:
    """A regular grid that holds every time of ``index``, in which any ``odd`` times have been moved on to it."""

    index: pd.Index
    unit: Unit
    stride: float  # units to a step
    positions: Integers  # of the index's times on the grid, from 0
    schedule: Schedule | None = None
    odd: pd.Index = field(default_factory=lambda: pd.Index([]))  # as they were given

    @property
    def gaps(self) -> int:
        return int(self.positions[-1]) + 1 - len(self.positions)

    def times(self, row: int, counts: Integers) -> pd.Index:
        """The times so many steps after one of the index."""
        index, stride = self.index, self.stride
        if isinstance(index, pd.PeriodIndex):  # adding to a period would count in multiples of its frequency
            ordinals = index.asi8[row] + int(stride) * counts
            return pd.PeriodIndex.from_ordinals(ordinals, freq=index.freq, name=index.name)
        if self.schedule:
            return self.schedule.times(int(self.schedule.ticks(index[[row]])[0]) + counts, index)
        if self.unit is Unit.NUMBER:
            return pd.Index(index[row] + stride * counts, name=index.name)
        if self.unit is Unit.CLOCK:
            return pd.Index(
                index[row] + pd.to_timedelta(int(stride) * counts, unit=index.unit), name=index.name
            )
        if self.unit is Unit.MONTH and (day := self._day_of_month()):
            firsts = (
                index[row].replace(day=1) + pd.DateOffset(months=int(stride * count)) for count in counts
            )
            return pd.Index([day.rollforward(first) for first in firsts], name=index.name)
        step = self._calendar_step()
        return pd.Index([index[row] + step * int(count) for count in counts], name=index.name)

    def _calendar_step(self) -> pd.DateOffset:
        if self.unit is Unit.WEEKDAY:
            return pd.offsets.BusinessDay()
        return pd.DateOffset(**{"days" if self.unit is Unit.DAY else "months": int(self.stride)})

    def _day_of_month(self) -> pd.DateOffset | None:
        """The last day, or the last or first working day, if the dates keep to one. A holiday may move a few."""
        index = self.index
        if index.is_month_end.all():
            return pd.offsets.MonthEnd()
        if index.day.nunique() == 1 or not np.is_busday(_days(index)).all():
            return None
        for day in pd.offsets.BusinessMonthEnd(), pd.offsets.BusinessMonthBegin():
            if np.mean([day.is_on_offset(date) for date in index]) >= _MOSTLY:
                return day
        return None

    def steps_after_end(self, times: pd.Index) -> Floats:
        """How many steps after the end of the index each time is; NaN if it is off the grid."""
        both = self.index[-1:].append(times)
        counts = self.schedule.ticks(both) if self.schedule else ticks(both, self.unit)
        steps = (counts[1:] - counts[0]) / self.stride
        allowed = OFF_GRID if counts.dtype.kind == "f" else 0
        return np.where(np.abs(steps - np.rint(steps)) <= allowed, np.rint(steps), np.nan)


def find_spacing(index: pd.Index) -> Spacing | None:
    """The grid of an increasing index, or None unless most of its steps are single ones."""
    if isinstance(index, pd.RangeIndex) and len(index):
        return Spacing(index, Unit.NUMBER, index.step, np.arange(len(index)))
    if isinstance(index, pd.PeriodIndex) and len(index) == 1:
        return Spacing(index, Unit.PERIOD, index.freq.n, np.arange(1))
    if not is_time(index) or len(index) < 2:
        return None
    found = _exact_spacing(index)
    if isinstance(index, pd.DatetimeIndex) and (found is None or _skips_often(found)):
        found = _on_schedule(index) or found
    return found or _with_odd_times(index)


def _exact_spacing(index: pd.Index) -> Spacing | None:
    for unit in _possible_units(index):
        found = _on_grid(index, unit)
        if found and (unit is not Unit.WEEKDAY or found.stride == 1):
            return found
    return None


def _skips_often(grid: Spacing) -> bool:
    return grid.unit in (Unit.DAY, Unit.CLOCK) and grid.gaps > _FEW_GAPS * len(grid.index)


def _on_schedule(index: pd.DatetimeIndex) -> Spacing | None:
    schedule = Schedule.of(index)
    if schedule is None:
        return None
    counts = schedule.ticks(index).astype(np.int64)
    positions = counts - counts[0]
    is_filled = (np.diff(positions) > 0).all() and len(index) >= _FILLED * (positions[-1] + 1)
    return Spacing(index, Unit.OPEN, 1, positions, schedule) if is_filled else None


def _with_odd_times(index: pd.Index) -> Spacing | None:
    """A grid but for a few times, such as a part month at the end. Each takes the free place nearest to it."""
    if len(index) < _FEWEST_TO_CALL_ODD or not isinstance(index, pd.DatetimeIndex):
        return None
    for odd in _odd_rows(index):
        if not 0 < odd.sum() <= max(1, len(index) / _ROWS_PER_ODD_TIME):
            continue
        rest = _exact_spacing(index[~odd])
        if rest is None:
            continue
        before = np.searchsorted(rest.index, index[odd]) - 1
        moved = [_nearest_place(rest, row, time) for row, time in zip(before, index[odd])]
        placed = rest.index.append(pd.Index(moved, name=index.name)).sort_values()
        if placed.is_unique and (found := _exact_spacing(placed)):
            return replace(found, odd=index[odd])
    return None


def _odd_rows(index: pd.DatetimeIndex) -> list[Flags]:
    """Those that would be odd if the times were monthly, and if they were a fixed span apart."""
    local = index.tz_localize(None)
    counts = local.asi8
    gaps = np.diff(counts)
    phases = counts % max(np.partition(gaps, len(gaps) // 2)[len(gaps) // 2], 1)
    return [
        np.abs(local.day - np.median(local.day)) > _DAY_DRIFT - 1,
        phases != np.sort(phases)[len(phases) // 2],
    ]


def _nearest_place(grid: Spacing, row_before: int, time: pd.Timestamp) -> pd.Timestamp:
    """Of the three steps after that row, or before the first if there is none; a free one if it can be."""
    steps = np.arange(1, 4) if row_before >= 0 else -np.arange(1, 4)
    places = grid.times(max(row_before, 0), steps)
    free = places[: max(1, int(np.argmax(np.append(places.isin(grid.index), True))))]
    in_month = (
        free[(free.year == time.year) & (free.month == time.month)] if grid.unit is Unit.MONTH else free[:0]
    )
    return in_month[0] if len(in_month) else free[np.argmin(abs(free - time))]


def _possible_units(index: pd.Index) -> list[Unit]:
    if isinstance(index, pd.PeriodIndex):
        return [Unit.PERIOD]
    if isinstance(index, pd.TimedeltaIndex):
        return [Unit.CLOCK]
    if not isinstance(index, pd.DatetimeIndex):
        return [Unit.NUMBER]
    local = index.tz_localize(None)
    if any((part - part.normalize()).nunique() > 1 for part in (local[:_FIRST_LOOK], local)):
        return [Unit.CLOCK]
    possible = {
        Unit.MONTH: np.ptp(local.day) <= _DAY_DRIFT,
        Unit.WEEKDAY: np.is_busday(_days(index)).all(),
        Unit.DAY: True,
    }
    return [unit for unit, fits in possible.items() if fits]


def _days(index: pd.DatetimeIndex) -> np.ndarray:
    return np.asarray(index.tz_localize(None).to_numpy().astype("datetime64[D]"))


def ticks(index: pd.Index, unit: Unit) -> np.ndarray:
    """Each time as a number of units from the epoch."""
    if unit is Unit.NUMBER:
        numbers = np.asarray(index)
        return numbers.astype(np.int64) if numbers.dtype.kind == "u" else numbers
    if unit in (Unit.PERIOD, Unit.CLOCK):
        return np.asarray(index.asi8)
    days = _days(index)
    if unit is Unit.WEEKDAY:
        return np.busday_count(np.datetime64(0, "D"), days)
    return (days.astype("datetime64[M]") if unit is Unit.MONTH else days).astype(np.int64)


def _on_grid(index: pd.Index, unit: Unit) -> Spacing | None:
    counts = ticks(index, unit)
    gaps = np.diff(counts)
    middle = (len(gaps) - 1) // 2
    usual = np.partition(gaps, middle)[middle]
    if not usual > 0:
        return None
    steps = np.rint(gaps / usual).astype(np.int64)
    if (steps < 1).any() or np.mean(steps == 1) < _SINGLE_STEPS:
        return None
    positions = np.concatenate([[0], np.cumsum(steps)])
    if counts.dtype.kind != "f":
        return Spacing(index, unit, int(usual), positions) if (gaps == steps * usual).all() else None
    stride = float(counts[-1] - counts[0]) / positions[-1]
    off_grid = np.abs(counts - counts[0] - positions * stride).max()
    return Spacing(index, unit, stride, positions) if off_grid < _ROUNDING * stride else None
