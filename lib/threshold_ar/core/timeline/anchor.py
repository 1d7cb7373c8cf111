"""Counting steps from a fixed time, so that a season or a trend lines up with any later series."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from ..types import Floats, Integers
from .line import Timeline
from .spacing import OFF_GRID, Unit, find_spacing, ticks

ROW = "row"  # the unit of a series whose times do not lie on a plain grid
_SECONDS_PER_DAY = 86_400
_LONGEST_SEASON = 400
_YEARS = (1000, 2200)  # whole numbers that are taken for years
_PARTS_OF_A_YEAR = (2, 4, 12, 52)
_ROUNDED_STRIDE = 0.02  # relative error, as when months are written 1990.08
_CALENDAR_SEASONS = {("day", 1): 7, ("day", 7): 52, ("weekday", 1): 5}
USUAL_SEASONS = (4, 7, 12, 24)


@dataclass(frozen=True)
class Anchor:
    """Step 0 is ``origin`` units from the epoch, and each step is ``stride`` units. The clock counts seconds."""

    unit: str = "number"
    stride: float = 1.0
    origin: float = 0.0

    def __post_init__(self) -> None:
        known = self.unit == ROW or self.unit.upper() in Unit.__members__
        if not (known and self.stride > 0 and np.isfinite([self.stride, self.origin]).all()):
            raise ValueError(f"{self} is not a grid of times.")

    @classmethod
    def of(cls, timeline: Timeline) -> Self:
        """With step 0 at the first time."""
        index = _points(timeline.index)
        grid = find_spacing(index)
        if grid is None or grid.schedule:
            return cls(ROW)
        stride = grid.stride * _seconds_per_tick(index) if grid.unit is Unit.CLOCK else grid.stride
        return cls(grid.unit.name.lower(), float(stride), float(_since_epoch(grid.index[:1], grid.unit)[0]))

    def places(self, timeline: Timeline) -> bool:
        """Whether the times of a series say where it lies. If not, it is taken to start at step 0."""
        return self.unit != ROW and timeline.kind != "positions"

    def steps(self, timeline: Timeline, ahead: int = 0) -> Integers:
        """The step of each time, and of so many more."""
        if self.unit == ROW or timeline.kind == "positions" or not len(timeline.index):
            return np.arange(len(timeline.index) + ahead)
        steps = self._on_grid(timeline)
        return np.concatenate([steps, steps[-1] + np.arange(1, ahead + 1)])

    def _on_grid(self, timeline: Timeline) -> Integers:
        unit = Unit[self.unit.upper()]
        index = _points(timeline.spacing.index if timeline.spacing else timeline.index)
        is_calendar = isinstance(index, pd.DatetimeIndex)
        if {Unit.NUMBER: not timeline.dated, Unit.CLOCK: timeline.dated}.get(unit, is_calendar):
            exact = (_since_epoch(index, unit) - self.origin) / self.stride
            steps = np.rint(exact).astype(np.int64)
            # A holiday has no row, but keeps its day of the week.
            in_order = np.diff(steps) >= 1 if unit is Unit.WEEKDAY else np.diff(steps) == 1
            if in_order.all() and (np.abs(exact - steps) <= OFF_GRID).all():
                return steps
        step = {"number": "", "clock": " second(s)"}.get(self.unit, f" {self.unit}(s)")
        raise ValueError(
            f"The model's season or trend belongs to times in steps of {self.stride:.6g}{step}, and the times "
            f"of this series, from {timeline.index[0]}, are not among them. Give it times like those fitted."
        )

    @property
    def calendar_season(self) -> int | None:
        """The steps in a year, a week or a day, if the times tell; 1 for yearly data."""
        if self.unit == "month":
            return _whole_ratio(12, self.stride) or 1
        if self.unit == "clock":
            return _whole_ratio(_SECONDS_PER_DAY, self.stride)
        if self.unit == "number" and _YEARS[0] <= self.origin <= _YEARS[1]:
            parts = (k for k in _PARTS_OF_A_YEAR if abs(k * self.stride - 1) < _ROUNDED_STRIDE)
            return 1 if self.stride >= 1 else next(parts, None)
        return _CALENDAR_SEASONS.get((self.unit, int(self.stride)))


def _whole_ratio(cycle: float, stride: float) -> int | None:
    ratio = round(cycle / stride)
    return ratio if 2 <= ratio <= _LONGEST_SEASON and np.isclose(ratio * stride, cycle) else None


def _points(index: pd.Index) -> pd.Index:
    """A period counts as its first moment, so that months match however a file writes them."""
    return index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index


def _seconds_per_tick(index: pd.Index) -> float:
    return float(np.timedelta64(1, index.unit) / np.timedelta64(1, "s"))


def _since_epoch(index: pd.Index, unit: Unit) -> Floats:
    counts = ticks(index, unit).astype(float)
    return counts * _seconds_per_tick(index) if unit is Unit.CLOCK else counts
