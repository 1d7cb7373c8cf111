"""Time indexes: finding their spacing, their gaps and their continuation."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ._checks import Integers

_ROUNDING = 0.13  # of a step: lets 1990.08, 1990.17, 1990.25 pass as months


@dataclass(frozen=True)
class Spacing:
    """A regular grid that holds every time of an index."""

    step: Any  # what to add to a time to get the next one
    positions: Integers  # of the index's times on the grid, from 0

    @property
    def gaps(self) -> int:
        return int(self.positions[-1]) + 1 - len(self.positions)

    @property
    def business_days(self) -> bool:
        return isinstance(self.step, pd.offsets.BusinessDay)


def is_time(index: pd.Index) -> bool:
    return (
        isinstance(index, pd.DatetimeIndex | pd.PeriodIndex | pd.TimedeltaIndex) or index.dtype.kind in "iuf"
    )


def spacing(index: pd.Index) -> Spacing | None:
    """The grid of an increasing index, or None unless at least two thirds of its steps are single ones."""
    if not is_time(index) or len(index) < 2:
        return None
    if isinstance(index, pd.RangeIndex):
        return Spacing(index.step, np.arange(len(index)))
    if isinstance(index, pd.PeriodIndex):
        return _on_grid(index.asi8)
    if isinstance(index, pd.DatetimeIndex):
        return _by_calendar(index)
    if isinstance(index, pd.TimedeltaIndex):
        return _by_clock(index)
    return _on_grid(index.to_numpy())


def _on_grid(times: np.ndarray) -> Spacing | None:
    gaps = np.diff(times)
    usual = np.partition(gaps, (len(gaps) - 1) // 2)[(len(gaps) - 1) // 2]
    steps = np.rint(gaps / usual).astype(np.int64)
    if (steps < 1).any() or np.mean(steps == 1) < 2 / 3:
        return None
    positions = np.concatenate([[0], np.cumsum(steps)])
    if times.dtype.kind != "f":
        return Spacing(int(usual), positions) if (gaps == steps * usual).all() else None
    step = float(times[-1] - times[0]) / positions[-1]
    return (
        Spacing(step, positions)
        if np.abs(times - times[0] - positions * step).max() < _ROUNDING * step
        else None
    )


def _by_clock(index: pd.DatetimeIndex | pd.TimedeltaIndex) -> Spacing | None:
    grid = _on_grid(index.asi8)
    return grid and Spacing(pd.Timedelta(grid.step, unit=index.unit), grid.positions)


def _by_calendar(index: pd.DatetimeIndex) -> Spacing | None:
    local = index.tz_localize(None)
    if (local - local.normalize()).nunique() > 1:
        return _by_clock(index)
    days = local.to_numpy().astype("datetime64[D]")
    months = days.astype("datetime64[M]").astype(np.int64)
    # One date a month, near the same day: covers first and last trading days, but not four-weekly data.
    if (np.diff(months) > 0).all() and np.ptp(local.day) <= 5 and (grid := _on_grid(months)):
        month_end = local.is_month_end.all()
        step = pd.offsets.MonthEnd(grid.step) if month_end else pd.DateOffset(months=grid.step)
        return Spacing(step, grid.positions)
    if np.is_busday(days).all() and (grid := _on_grid(np.busday_count(days[0], days))) and grid.step == 1:
        return Spacing(pd.offsets.BusinessDay(), grid.positions)
    grid = _on_grid(days.astype(np.int64))
    return grid and Spacing(pd.DateOffset(days=grid.step), grid.positions)


def _times(start: Any, step: Any, counts: np.ndarray, name: Any) -> pd.Index:
    if isinstance(step, pd.Timedelta) or isinstance(start, int | float | np.number):
        return pd.Index(start + step * counts, name=name)
    return pd.Index([start + step * int(count) for count in counts], name=name)


def filled(index: pd.Index, grid: Spacing) -> pd.Index:
    """The index with the times that it skips put back."""
    absent = np.setdiff1d(np.arange(grid.positions[-1]), grid.positions)
    return index.append(_times(index[0], grid.step, absent, index.name)).sort_values()


def continued(index: pd.Index, steps: int) -> pd.Index:
    """The next times of a regular index; for any other, the step numbers from 1."""
    counts = np.arange(1, steps + 1)
    if isinstance(index, pd.RangeIndex) and len(index):
        return _times(index[-1], index.step, counts, index.name)
    if isinstance(index, pd.DatetimeIndex) and index.freq is not None:
        return pd.date_range(index[-1], periods=steps + 1, freq=index.freq, name=index.name)[1:]
    grid = spacing(index) if index.is_monotonic_increasing and index.is_unique else None
    return pd.Index(counts, name="step") if grid is None else _times(index[-1], grid.step, counts, index.name)
