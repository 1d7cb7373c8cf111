"""Seasonal means and a line: the fixed path about which a model's series moves."""

from dataclasses import asdict, dataclass, replace
from typing import Self

import numpy as np

from ..core.checks import MAX_LAG, set_fields, vector, whole
from ..core.sample import Sample
from ..core.timeline import Anchor, Timeline
from ..core.types import Floats, Integers, Json

_FEWEST_CYCLES = 2


@dataclass(frozen=True)
class Baseline:
    """``means[k % len(means)] + slope × k`` at step k, counted from the first time that was fitted."""

    means: tuple[float, ...]
    slope: float = 0.0
    anchor: Anchor = Anchor()  # noqa: RUF009  (it is frozen)

    def __post_init__(self) -> None:
        set_fields(self, means=tuple(vector(self.means, "means").tolist()))
        set_fields(self, slope=vector(self.slope, "slope").item())
        if not self.means:
            raise ValueError("A baseline needs at least one mean.")

    @classmethod
    def fit(cls, values: Floats, timeline: Timeline, period: int, trend: bool) -> Self:
        """By least squares, with the means and the line together."""
        anchor = Anchor.of(timeline)
        known = ~np.isnan(values)
        steps, values = anchor.steps(timeline)[known], values[known]
        season = steps % period
        counts = np.bincount(season, minlength=period)
        if counts.min() < _FEWEST_CYCLES:
            raise ValueError(
                f"seasonal={period} needs at least {_FEWEST_CYCLES} values at each place in the season, but "
                f"place {counts.argmin() + 1} has {counts.min()}. Use a longer series, or a shorter season."
            )
        mean_step, mean_value = (np.bincount(season, column) / counts for column in (steps, values))
        within = steps - mean_step[season]
        slope = float(within @ (values - mean_value[season]) / (within @ within)) if trend else 0.0
        return cls(tuple(mean_value - slope * mean_step), slope, anchor)

    @property
    def period(self) -> int:
        return len(self.means)

    @property
    def size(self) -> int:
        """How many estimates it adds to a model that has an intercept."""
        return self.period - 1 + bool(self.slope)

    def at(self, steps: Integers) -> Floats:
        return np.take(self.means, steps % self.period) + self.slope * steps

    def along(self, timeline: Timeline, ahead: int = 0) -> Floats:
        """Its value at each time of a series, and at so many more."""
        return self.at(self.anchor.steps(timeline, ahead))

    def taken_from(self, sample: Sample) -> Sample:
        """The sample with this taken out of its first series."""
        values = sample.values.copy()
        values[:, 0] -= self.along(sample.timeline)
        return replace(sample, values=values)

    def summed(self) -> "Baseline":
        """The baseline of a series whose changes have this one, apart from a constant."""
        if self.slope:
            raise ValueError("A trend in the changes of a series would make its level curve. Leave one out.")
        drift = float(np.mean(self.means))
        return replace(self, means=tuple(np.cumsum(np.subtract(self.means, drift))), slope=drift)

    def to_dict(self) -> Json:
        return {"means": list(self.means), "slope": self.slope, "anchor": asdict(self.anchor)}

    @classmethod
    def from_dict(cls, stored: Json) -> Self:
        return cls(stored["means"], stored["slope"], Anchor(**stored["anchor"]))


def season_length(seasonal: int | None) -> int:
    """A caller's ``seasonal``, checked; 1 for none."""
    if isinstance(seasonal, bool | np.bool_) and seasonal:
        raise ValueError("seasonal is the number of steps in a season, such as 12 for months.")
    return whole(seasonal or 1, "seasonal", 1, MAX_LAG)


def checked_baseline(baseline: object) -> Baseline | None:
    if not isinstance(baseline, Baseline | None):
        raise ValueError("baseline takes that of a fitted model, as in fit.model.baseline.")
    return baseline
