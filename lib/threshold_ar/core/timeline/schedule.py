"""Opening hours and working weeks: the times of the week at which a series has rows."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from ..types import Integers

_DAY = 86_400  # seconds
_WEEK = 7 * _DAY
_FIRST_MONDAY = 4 * _DAY  # after the epoch
_USUAL = 0.5  # of the busiest day's or hour's rows: a slot with fewer is not part of the schedule
_FEWEST_WORKING_DAYS = 4
_FEWEST_DAYS = 3  # to see opening hours in
_EVEN = 2 / 3  # the least share of equal gaps within a day


def _local_seconds(index: pd.DatetimeIndex) -> Integers:
    return (
        np.asarray(index.tz_localize(None).to_numpy().astype("datetime64[s]").astype(np.int64))
        - _FIRST_MONDAY
    )


@dataclass(frozen=True, eq=False)
class Schedule:
    slots: Integers  # seconds from the start of Monday, increasing

    @classmethod
    def of(cls, index: pd.DatetimeIndex) -> Self | None:
        """None unless every time is at a usual hour of a usual day, and some hours or days are never used."""
        seconds = _local_seconds(index)
        dates = np.unique(seconds // _DAY)
        days, day_counts = np.unique(dates % 7, return_counts=True)
        hours, hour_counts = np.unique(seconds % _DAY, return_counts=True)
        if len(dates) < _FEWEST_DAYS or hour_counts.min() < _USUAL * len(dates):
            return None
        if dates[-1] - dates[0] < 7 * _FEWEST_DAYS and len(hours) == 1:
            return None  # too few weeks to tell a closed day from a gap
        if dates[-1] - dates[0] < 7 and len(dates) == dates[-1] - dates[0] + 1:
            days = np.arange(7)  # no day has been seen to be closed
        elif len(days) < _FEWEST_WORKING_DAYS or day_counts.min() < _USUAL * day_counts.max():
            return None
        gaps = np.diff(hours, append=hours[0] + _DAY)
        if len(hours) > 2 and np.mean(gaps[:-1] == np.median(gaps)) < _EVEN:
            return None
        if len(days) == 7 and (len(hours) < 3 or np.ptp(gaps) == 0):
            return None  # never closed, or too few readings a day to call them hours
        return cls((days[:, None] * _DAY + hours).ravel())

    def ticks(self, index: pd.DatetimeIndex) -> np.ndarray:
        """The open slots since the epoch; NaN at a closed time."""
        weeks, within = np.divmod(_local_seconds(index), _WEEK)
        place = np.minimum(np.searchsorted(self.slots, within), len(self.slots) - 1)
        return np.where(self.slots[place] == within, weeks * len(self.slots) + place, np.nan)

    def times(self, ticks: Integers, like: pd.DatetimeIndex) -> pd.Index:
        weeks, place = np.divmod(ticks, len(self.slots))
        seconds = weeks * _WEEK + self.slots[place] + _FIRST_MONDAY
        local = pd.DatetimeIndex(seconds.astype("datetime64[s]"), name=like.name).as_unit(like.unit)
        return local.tz_localize(
            like.tz, ambiguous=np.ones(len(local), dtype=bool), nonexistent="shift_forward"
        )
