"""A series observed at any increasing times. Dates are measured in days."""

from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from .. import _calendar
from .._checks import Floats, whole
from .._series import as_series, require_increasing


def time_index(times: Any, name: str = "times") -> pd.Index:
    if np.ndim(times) != 1:
        raise ValueError(f"{name} must be a flat list of numbers or dates, such as np.arange(100).")
    index = pd.Index(times, copy=False)
    if not _calendar.is_time(index):
        try:
            index = pd.Index(pd.to_numeric(index, errors="coerce"), name=index.name)
            if index.hasnans:
                index = pd.DatetimeIndex(pd.to_datetime(pd.Index(times), format="ISO8601"))
        except (TypeError, ValueError):
            raise ValueError(f"{name} must be numbers or dates, with dates written as 2024-03-31.") from None
    require_increasing(index, name)
    if index.dtype.kind == "f" and not np.isfinite(index).all():
        raise ValueError(
            f"{name} is not finite in row {np.argmin(np.isfinite(index))} (from 0). Drop that row."
        )
    return index


def elapsed(index: pd.Index) -> Floats:
    """The time since the first entry."""
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    if index.dtype.kind in "iuf":
        return np.asarray(index.to_numpy() - index.to_numpy()[:1], dtype=float)
    return np.array((index - index[0]) / pd.Timedelta(days=1) if len(index) else [], dtype=float)


@dataclass(frozen=True, eq=False)
class Observations:
    """The values that are not missing. ``series`` keeps the missing ones too."""

    series: pd.Series
    known: Any
    y: Floats
    t: Floats

    @cached_property
    def gaps(self) -> Floats:
        return np.diff(self.t)

    @property
    def index(self) -> pd.Index:
        return self.series.index[self.known]

    @property
    def name(self) -> str:
        return "y" if self.series.name is None else str(self.series.name)

    @property
    def dated(self) -> bool:
        return self.series.index.dtype.kind not in "iuf"

    def require(self, least: int, purpose: str) -> None:
        if len(self.y) < least:
            raise ValueError(
                f"The series is too short: {purpose} needs {least} values, and it has {len(self.y)}."
            )

    def ahead(self, steps: Any, times: Any = None) -> tuple[pd.Index, Floats]:
        """The times of a forecast, and how far each lies beyond the last known value.

        A whole number counts steps of the series' own spacing, or of its median gap if it is irregular.
        """
        self.require(1, "a forecast")
        index, wanted = self.series.index, steps if times is None else times
        if isinstance(wanted, Integral) and times is None:
            future = _calendar.continued(index, whole(wanted, "steps", 1, 10_000))
            if future.name == "step":
                gap = pd.Series(index).diff().median() if len(index) > 1 else 1
                future = pd.Index([index[-1] + gap * k for k in future], name=index.name)
        else:
            future = time_index(wanted if np.ndim(wanted) else [wanted], "The times to forecast").rename(
                index.name
            )
        if isinstance(index, pd.PeriodIndex) and not isinstance(future, pd.PeriodIndex):
            index = index.to_timestamp()
        last = index[self.known][-1:]
        if not len(future) or (future.dtype.kind not in "iuf") != self.dated or not future[0] > last[0]:
            raise ValueError(
                f"The times to forecast must be {'dates' if self.dated else 'numbers'} after the last "
                f"observation, {last[0]}. A single whole number counts steps instead."
            )
        return future, elapsed(last.append(future))[1:]


def observe(y: Any, times: Any = None) -> Observations:
    """``times=None`` means the series' own index, and otherwise 0, 1, 2, ..."""
    series = as_series(y)
    if times is None:
        index = (
            time_index(series.index, "y") if _calendar.is_time(series.index) else pd.RangeIndex(len(series))
        )
    elif len(index := time_index(times)) != len(series):
        raise ValueError(f"y has {len(series):,} values, but times has {len(index):,}. Give one time each.")
    series.index = index
    missing = np.isnan(values := series.to_numpy())
    known = ~missing if missing.any() else slice(None)
    return Observations(series, known, np.require(values[known], requirements="W"), elapsed(index)[known])
