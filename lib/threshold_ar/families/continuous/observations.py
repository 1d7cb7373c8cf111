"""A series observed at any increasing times. Dates are measured in days."""

from dataclasses import dataclass
from functools import cached_property
from numbers import Integral, Real
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...core.sample import Future, Sample
from ...core.series import as_series, is_labelled, name_of
from ...core.timeline import Timeline, elapsed, in_row_order, is_time, read_times
from ...core.types import Flags, Floats, Integers, SeriesLike, TimesLike
from ...errors import DataWarning, warn


class Horizons(NamedTuple):
    times: pd.Index
    distances: Floats  # from the last known value


@dataclass(frozen=True, eq=False)
class Observations:
    """``y`` and ``t`` are the values that are not missing, and their times. ``series`` keeps the missing ones too."""

    series: pd.Series
    timeline: Timeline
    known: Flags | slice
    y: Floats
    t: Floats
    labels: "pd.Index | None" = None  # those that the series came with
    remarks: tuple[str, ...] = ()

    @cached_property
    def gaps(self) -> Floats:
        return np.diff(self.t)

    @cached_property
    def distinct_gaps(self) -> tuple[Floats, Integers]:
        """The gaps without repeats, and which of them each gap is."""
        return np.unique(self.gaps, return_inverse=True)

    @cached_property
    def sample(self) -> Sample:
        return Sample(self.timeline, self.series.to_numpy()[:, None], (self.series.name,))

    @property
    def index(self) -> pd.Index:
        return self.series.index[self.known]

    @property
    def name(self) -> str:
        return name_of(self.series.name)

    def by_row(self, values: Floats) -> Floats:
        """Values for the last known observations, laid out on every row, with NaN on the others."""
        rows = np.arange(len(self.series))[self.known]
        spread = np.full(len(self.series), np.nan)
        spread[rows[len(rows) - len(values) :]] = values
        return spread

    def require(self, least: int, purpose: str) -> None:
        if len(self.y) < least:
            raise ValueError(
                f"The series is too short: {purpose} needs {least} values, and it has {len(self.y)}."
            )

    def future(self, steps: int) -> Future:
        return Future(self.timeline.following_times(steps), np.empty((steps, 0)))

    def ahead(self, steps: "int | TimesLike", at: "TimesLike | None" = None) -> Horizons:
        """The times of a forecast.

        A whole number counts steps of the series' own spacing, or of its median gap if it is irregular.
        Anything else is taken as the times themselves.
        """
        self.require(1, "a forecast")
        if at is None and isinstance(steps, Integral):
            return self._beyond_last(self.timeline.following_times(self.timeline.count_steps(steps)))
        wanted = steps if at is None else at
        horizons = self._beyond_last(
            read_times(wanted if np.ndim(wanted) else [wanted], "The times to forecast")
        )
        if at is None and isinstance(steps, Real) and float(steps).is_integer():
            warn(
                f"{steps} was taken as the time to forecast, not as a number of steps. Say so with at=.",
                DataWarning,
            )
        if at is None and self.timeline.kind == "positions" and len(horizons.times) == len(self.series) > 1:
            warn(
                "The second argument was taken as the times to forecast. If these are the times of y, pass them as times=.",
                DataWarning,
            )
        return horizons

    def _beyond_last(self, times: pd.Index) -> Horizons:
        horizons = self.locate(times)
        if horizons is None or not horizons.distances[0] > 0:
            raise ValueError(
                f"The times to forecast must be {self.kind_of_times} after the last "
                f"observation, {self.index[-1]}. A single whole number counts steps instead."
            )
        return horizons

    @property
    def kind_of_times(self) -> str:
        return "dates" if self.timeline.dated else "numbers"

    def locate(self, times: pd.Index) -> Horizons | None:
        """How far these times lie from the last known value. None unless they are of the series' own kind."""
        last = self.index[-1:]
        if isinstance(last, pd.PeriodIndex) != isinstance(times, pd.PeriodIndex):
            last, times = (i.to_timestamp() if isinstance(i, pd.PeriodIndex) else i for i in (last, times))
        if not len(times) or (times.dtype.kind not in "iuf") != self.timeline.dated:
            return None
        try:
            _ = times[0] > last[0]
        except TypeError:  # durations against dates, or only one with a time zone
            return None
        return Horizons(times.rename(last.name), elapsed(last.append(times))[1:])

    def only(self, kept: "Flags | slice") -> "Observations":
        """Some of the known values."""
        return observe(self.series.iloc[self.known].iloc[kept])


def plain_gaps(y: object, times: object) -> Floats | None:
    """For two arrays of finite doubles with increasing times, which need none of the work of ``observe``."""
    if not (type(y) is np.ndarray and type(times) is np.ndarray and y.dtype == times.dtype == np.float64):
        return None
    if y.ndim != 1 or y.shape != times.shape or len(y) < 2:
        return None
    gaps = np.diff(times)
    return gaps if gaps.min() > 0 and np.isfinite(times[-1] - times[0] + y.sum()) else None


def observe(y: SeriesLike, times: "TimesLike | None" = None) -> Observations:
    """``times=None`` means the series' own index, and otherwise 0, 1, 2, ..."""
    series = as_series(y)
    labels = series.index if is_labelled(y) else None
    remarks: tuple[str, ...] = ()
    if times is None:
        timeline = Timeline.of(series.index, labelled=labels is not None)
        if not is_time(timeline.index):
            remarks = timeline.remarks
            timeline = Timeline.of(pd.RangeIndex(len(series)), labelled=False)
    else:
        index = read_times(in_row_order(times, labels, "times"))
        if len(index) != len(series):
            raise ValueError(
                f"y has {len(series):,} values, but times has {len(index):,}. Give one time each."
            )
        timeline = Timeline(index, index)
    series.index = timeline.index
    values = series.to_numpy()
    missing = np.isnan(values)
    known = ~missing if missing.any() else slice(None)
    present = np.require(values[known], requirements="W")
    return Observations(series, timeline, known, present, elapsed(timeline.index)[known], labels, remarks)
