"""Finding the regular grid that holds an index, and moving along it."""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np
import pandas as pd

from ..types import Floats, Integers
from .labels import is_time

_ROUNDING = 0.13  # of a step: lets 1990.08, 1990.17, 1990.25 pass as months
OFF_GRID = 2 * _ROUNDING  # the most that rounding adds to the distance between two times
_SINGLE_STEPS = 2 / 3  # the least share of the steps that skip nothing
_DAY_DRIFT = 5  # between monthly dates: covers first and last trading days, but not four-weekly data


class Unit(Enum):
    NUMBER = auto()
    PERIOD = auto()
    CLOCK = auto()
    DAY = auto()
    WEEKDAY = auto()
    MONTH = auto()


@dataclass(frozen=True, eq=False)
class Spacing:
    """A regular grid that holds every time of ``index``."""

    index: pd.Index
    unit: Unit
    stride: float  # units to a step
    positions: Integers  # of the index's times on the grid, from 0

    @property
    def gaps(self) -> int:
        return int(self.positions[-1]) + 1 - len(self.positions)

    def times(self, row: int, counts: Integers) -> pd.Index:
        """The times so many steps after one of the index."""
        index, stride = self.index, self.stride
        if isinstance(index, pd.PeriodIndex):  # adding to a period would count in multiples of its frequency
            ordinals = index.asi8[row] + int(stride) * counts
            return pd.PeriodIndex.from_ordinals(ordinals, freq=index.freq, name=index.name)
        if self.unit is Unit.NUMBER:
            return pd.Index(index[row] + stride * counts, name=index.name)
        if self.unit is Unit.CLOCK:
            return pd.Index(
                index[row] + pd.to_timedelta(int(stride) * counts, unit=index.unit), name=index.name
            )
        step = self._calendar_step()
        return pd.Index([index[row] + step * int(count) for count in counts], name=index.name)

    def _calendar_step(self) -> pd.DateOffset:
        if self.unit is Unit.WEEKDAY:
            return pd.offsets.BusinessDay()
        if self.unit is Unit.DAY:
            return pd.DateOffset(days=int(self.stride))
        if self.index.is_month_end.all():
            return pd.offsets.MonthEnd(int(self.stride))
        return pd.DateOffset(months=int(self.stride))

    def steps_after_end(self, times: pd.Index) -> Floats:
        """How many steps after the end of the index each time is; NaN if it is off the grid."""
        counts = ticks(self.index[-1:].append(times), self.unit)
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
    for unit in _possible_units(index):
        found = _on_grid(index, unit)
        if found and (unit is not Unit.WEEKDAY or found.stride == 1):
            return found
    return None


def _possible_units(index: pd.Index) -> list[Unit]:
    if isinstance(index, pd.PeriodIndex):
        return [Unit.PERIOD]
    if isinstance(index, pd.TimedeltaIndex):
        return [Unit.CLOCK]
    if not isinstance(index, pd.DatetimeIndex):
        return [Unit.NUMBER]
    local = index.tz_localize(None)
    if (local - local.normalize()).nunique() > 1:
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
