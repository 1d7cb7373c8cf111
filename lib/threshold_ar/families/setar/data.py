"""The series behind a threshold fit: the response, the inputs and the threshold variable, on common times."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...core.checks import vector
from ...core.sample import Sample
from ...core.series import name_of, named_columns, require_variation
from ...core.timeline import match_input, read_series
from ...core.types import Flags, Floats, SeriesLike, TableLike
from ...stepping.baseline import Baseline
from . import moving_sums
from .moving_sums import Weights, find_weights, moving_sum

_ITSELF = (1.0,)


class Switch(NamedTuple):
    """The threshold variable is a moving sum of one column."""

    column: int = 0
    weights: Weights = _ITSELF
    given: Flags | None = None  # if it was recognised in a series: where that had a value

    @property
    def derived(self) -> bool:
        """Whether it was given as a series that the model now makes for itself."""
        return self.given is not None and (self.column == 0 or self.weights != _ITSELF)


@dataclass(frozen=True, eq=False)
class Data:
    """Column 0 of the sample is the response, and the next ``exog_count`` have coefficients."""

    sample: Sample
    exog_count: int
    switch: Switch
    remarks: tuple[str, ...]  # how it was read; unlike the sample's notes, these need no warning
    baseline: Baseline | None = None

    @cached_property
    def values(self) -> Floats:
        """The sample, with the baseline taken out of the response."""
        return (self.baseline.taken_from(self.sample) if self.baseline else self.sample).values

    @property
    def names(self) -> tuple[str, ...]:
        """Of the columns of ``values``."""
        response, *inputs = self.sample.names
        return (_unused("u", list(self.sample.names)) if self.baseline else response, *inputs)

    @property
    def threshold_variable(self) -> str | None:
        """The name of the input that sets the regime; None if the response does."""
        return self.sample.names[self.switch.column] if self.switch.column else None

    @cached_property
    def z(self) -> Floats:
        z = moving_sum(self.values[:, self.switch.column], self.switch.weights)
        return z if self.switch.given is None else np.where(self.switch.given, z, np.nan)

    def formula(self, delay: int) -> str:
        """The threshold variable, such as ``y[t-1] - y[t-2]``."""
        return _formula(self.names[self.switch.column], self.switch.weights, delay)


def collect(
    y: SeriesLike,
    exog: "TableLike | None" = None,
    threshold_variable: "str | SeriesLike | None" = None,
    threshold_weights: ArrayLike | None = None,
) -> Data:
    """Check the series and align them in time."""
    series, timeline = read_series(y, in_steps=True)
    require_variation(series)
    notes, remarks = list(timeline.notes), list(timeline.remarks)
    columns = {name_of(series.name): series.to_numpy()}

    def matched(values: SeriesLike, name: str) -> Floats:
        match = match_input(values, timeline, name)
        require_variation(match.past, name)
        notes.extend(match.notes)
        return match.past

    for name, values in named_columns(exog, "exog").items():
        if name in columns:
            raise ValueError(f"An input and the response are both called {name!r}. Rename the input.")
        columns[name] = matched(values, name)
    exog_count = len(columns) - 1

    weights = (
        _ITSELF
        if threshold_weights is None
        else tuple(vector(threshold_weights, "threshold_weights").tolist())
    )
    if not any(weights):
        raise ValueError("threshold_weights needs a weight other than zero.")
    if threshold_variable is None:
        switch = Switch(0, weights)
    elif isinstance(threshold_variable, str):
        if threshold_variable not in columns:
            raise ValueError(f"threshold_variable {threshold_variable!r} is none of {', '.join(columns)}.")
        switch = Switch(list(columns).index(threshold_variable), weights)
    else:
        z = matched(threshold_variable, "threshold_variable")
        if found := _recognise(z, list(columns.values())):
            switch = found._replace(weights=tuple(np.convolve(found.weights, weights).tolist()))
            formula = _formula(list(columns)[found.column], found.weights, 0)
            remarks.append(
                f"The threshold variable was recognised as {formula}, so it needs no future of its own."
            )
        else:
            switch = Switch(len(columns), weights)
            name = _unused(str(getattr(threshold_variable, "name", None) or "z"), list(columns))
            columns[name] = z
            remarks.append(
                f"The threshold variable {name} was taken as an outside series: "
                "forecasts need its future, and shocks do not move it."
            )
            if find_weights(z, series.to_numpy(), [0, 1], moving_sums.NEARLY):
                notes.append(
                    f"{name} is nearly a weighted sum of the series' own last values, but was taken as an outside "
                    "series. If it is derived from them, give threshold_weights instead, such as (1, -1)."
                )
    response, *inputs = columns
    sample = Sample(
        timeline, np.column_stack(list(columns.values())), (response,), tuple(inputs), tuple(notes)
    )
    return Data(sample, exog_count, switch, tuple(remarks))


def _recognise(z: Floats, columns: list[Floats]) -> Switch | None:
    """Inputs such as trends and waves are moving sums of each other by nature, so for them we ask for a sign."""
    for column, x in enumerate(columns):
        spans = sorted({0, *moving_sums.evident_span(z, x)}) if column else moving_sums.any_span(z, x)
        if weights := find_weights(z, x, spans):
            return Switch(column, weights, ~np.isnan(z))
    return None


def _unused(name: str, taken: list[str]) -> str:
    while name in taken:
        name = "z" if "z" not in taken else name + "_"
    return name


def _formula(name: str, weights: Weights, delay: int) -> str:
    parts = []
    for lag, weight in enumerate(weights, delay):
        if weight:
            factor = "" if abs(weight) == 1 else f"{abs(weight):.4g} "
            parts.append(f"{'-' if weight < 0 else '+'} {factor}{lag_label(name, lag)}")
    return " ".join(parts).removeprefix("+ ")


def lag_label(name: str, lag: int) -> str:
    return f"{name}[t-{lag}]" if lag else f"{name}[t]"
