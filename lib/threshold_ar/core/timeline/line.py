"""The times of a series: whether they are positions, regular or irregular, and what comes after them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from ...errors import DataWarning, warn
from ..checks import MAX_HORIZON, whole
from ..series import as_series, is_labelled
from ..text import where
from ..types import Floats, SeriesLike
from .labels import is_time, read_labels, require_increasing
from .spacing import Spacing, Unit, find_spacing

LONGEST_CLOSURE = 5  # weekdays from one row to the next
_FEWEST_TO_JUDGE = 3  # times, to tell a gap from the usual step


@dataclass(frozen=True, eq=False)
class Timeline:
    """``given`` has a label for each row as it came. ``index`` may also have the times that those skip."""

    given: pd.Index
    index: pd.Index
    labelled: bool = True
    notes: tuple[str, ...] = ()

    @classmethod
    def of(cls, index: pd.Index, name: str = "y", *, labelled: bool = True) -> "Timeline":
        labels = read_labels(index, name)
        if is_time(labels):
            require_increasing(labels, name)
        return cls(labels, labels, labelled)

    @cached_property
    def spacing(self) -> Spacing | None:
        return find_spacing(self.index)

    @property
    def kind(self) -> Literal["positions", "regular", "irregular"]:
        if not self.labelled or not is_time(self.index):
            return "positions"
        return "regular" if self.spacing or len(self.index) < _FEWEST_TO_JUDGE else "irregular"

    @property
    def dated(self) -> bool:
        return is_time(self.index) and self.index.dtype.kind not in "iuf"

    @property
    def remarks(self) -> tuple[str, ...]:
        """What was assumed, though it needs no warning."""
        if is_time(self.index):
            return ()
        return ("The labels are not times, so the rows were taken as equally spaced and oldest first.",)

    def in_steps(self, name: str = "y") -> "Timeline":
        """For discrete time: with the skipped times put back, and ``notes`` on what that assumed."""
        if (
            len(self.index) < _FEWEST_TO_JUDGE
            or self.kind == "positions"
            or isinstance(self.index, pd.RangeIndex)
        ):
            return self
        grid = self.spacing
        if grid is None:
            return replace(
                self, notes=(f"The times of {name} are uneven, but its rows were taken as equally spaced.",)
            )
        notes = []
        if len(grid.odd):
            odd = where(grid.odd, np.ones(len(grid.odd), dtype=bool))
            notes.append(
                f"The times of {name} are evenly spaced but for {odd}, taken as the nearest free step."
            )
        if grid.schedule:
            notes.append(
                f"The times of {name} keep to opening hours or a working week; closed times take no step."
            )
        if not grid.gaps:
            return replace(self, notes=tuple(notes)) if notes else self
        if grid.unit is Unit.WEEKDAY and np.diff(grid.positions).max() <= LONGEST_CLOSURE:
            note = f"{grid.gaps:,} weekdays without a row were taken as holidays, not as missing values."
            return replace(self, notes=(*notes, note))
        skipped = grid.times(0, np.setdiff1d(np.arange(grid.positions[-1]), grid.positions))
        if grid.schedule:
            skipped = self._without_holidays(skipped, notes)
        if len(skipped):
            absent = where(skipped, np.ones(len(skipped), dtype=bool))
            notes.append(f"{name} has no row for {absent}; those times count as missing values.")
        return replace(self, index=self.index.append(skipped).sort_values(), notes=tuple(notes))

    def _without_holidays(self, skipped: pd.DatetimeIndex, notes: list[str]) -> pd.Index:
        """In a schedule, a short run of whole days without a row takes no step."""
        open_days, days = self.index.normalize().unique(), skipped.normalize()
        closed = days[~days.isin(open_days)].unique()
        run = np.searchsorted(open_days, closed)
        holidays = closed[np.bincount(run)[run] < LONGEST_CLOSURE]
        if len(holidays):
            notes.append(
                f"{len(holidays):,} working days without a row were taken as holidays, not as missing values."
            )
        return skipped[~days.isin(holidays)]

    def spread(self, values: Floats) -> Floats:
        """Values for the given rows, laid out on ``index`` with NaN at the skipped times."""
        if len(self.index) == len(self.given):
            return values
        return np.asarray(pd.Series(values, self.given).reindex(self.index))

    @property
    def frequency(self) -> "pd.DateOffset | None":
        """That which the index itself declares."""
        declares = isinstance(self.index, pd.DatetimeIndex) and len(self.index)
        return self.index.freq if declares else None

    @property
    def continues(self) -> bool:
        """Whether we can tell the times that follow."""
        return self.frequency is not None or self.spacing is not None

    def following(self, steps: int) -> pd.Index:
        """The next times if we can tell them, and otherwise the numbers of the steps, from 1."""
        index, counts = self.index, np.arange(1, steps + 1)
        if self.frequency is not None:
            return pd.date_range(index[-1], periods=steps + 1, freq=index.freq, name=index.name)[1:]
        if self.spacing:
            return self.spacing.times(-1, counts)
        return pd.Index(counts, name="step")

    def following_times(self, steps: int) -> pd.Index:
        """For continuous time: as ``following``, but an irregular series goes on by its median gap."""
        if self.continues:
            return self.following(steps)
        index = self.index.to_timestamp() if isinstance(self.index, pd.PeriodIndex) else self.index
        unit = pd.Timedelta(days=1) if self.dated else 1
        gap = pd.Series(index).diff().median() if len(index) > 1 else unit
        return pd.Index([index[-1] + gap * count for count in range(1, steps + 1)], name=index.name)

    def count_steps(self, steps: object) -> int:
        """A checked number of steps ahead, with a warning if it reads like one of the coming years."""
        count = whole(steps, "steps", 1, MAX_HORIZON)
        if is_time(self.index) and not self.dated and len(self.index):
            first, last = self.index[0], self.index[-1]
            span = last - first
            if first > span and last < count <= last + span:
                warn(f"{count} was taken as a number of steps, not as the time to forecast.", DataWarning)
        return count


class TimedSeries(NamedTuple):
    series: pd.Series
    timeline: Timeline


def read_series(values: SeriesLike, name: str = "y", *, in_steps: bool = False) -> TimedSeries:
    """A checked series on its times. With ``in_steps``, it has NaN at those that it skips."""
    series = as_series(values, name)
    timeline = Timeline.of(series.index, name, labelled=is_labelled(values))
    if in_steps:
        timeline = timeline.in_steps(name)
    return TimedSeries(
        pd.Series(timeline.spread(series.to_numpy()), timeline.index, name=series.name, copy=False), timeline
    )


def elapsed(index: pd.Index) -> Floats:
    """The time since the first entry. Dates count in days."""
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    if index.dtype.kind in "iuf":
        return np.asarray(index.to_numpy() - index.to_numpy()[:1], dtype=float)
    return np.array((index - index[0]) / pd.Timedelta(days=1) if len(index) else [], dtype=float)
