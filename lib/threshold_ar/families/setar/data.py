"""The series behind a threshold fit: the responses, the inputs and the threshold variable, on common times."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Integral
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ...core.checks import vector, whole
from ...core.sample import Sample, read_outputs
from ...core.series import is_labelled, named_columns, require_variation
from ...core.text import lag_label, weighted_sum
from ...core.timeline import match_input
from ...core.types import Flags, Floats, SeriesLike, TableLike
from ...stepping.baseline import Baseline
from . import moving_sums
from .moving_sums import Weights, find_mix, find_weights

ThresholdVariable: TypeAlias = "str | int | Mapping[str, float] | SeriesLike | None"
_ITSELF = (1.0,)


class Switch(NamedTuple):
    """The threshold variable is a moving sum of one column, or of a ``mix`` of the responses."""

    column: int = 0
    weights: Weights = _ITSELF
    given: Flags | None = None  # if it was recognised in a series: where that had a value
    mix: Weights = ()

    @property
    def derived(self) -> bool:
        """Whether it was given as a series that the model now makes for itself."""
        return self.given is not None and (self.column == 0 or self.weights != _ITSELF)

    def terms(self, delay: int) -> list[tuple[int, int, float]]:
        """The column, the lag and the weight of each value in it."""
        shares = enumerate(self.mix) if self.mix else [(self.column, 1.0)]
        return [
            (column, lag, share * weight)
            for column, share in shares
            for lag, weight in enumerate(self.weights, delay)
            if share and weight
        ]

    def of(self, values: Floats) -> Floats:
        """By the model's own arithmetic, so that ties fall on the same side."""
        z = np.zeros(len(values))
        for column, lag, weight in self.terms(0):
            z[:lag] = np.nan
            z[lag:] += weight * values[: max(len(values) - lag, 0), column]
        return z if self.given is None else np.where(self.given, z, np.nan)

    def formula(self, names: tuple[str, ...], delay: int) -> str:
        return weighted_sum(
            (weight, lag_label(names[column], lag)) for column, lag, weight in self.terms(delay)
        )


@dataclass(frozen=True, eq=False)
class Data:
    """The first columns of the sample are the responses, and the next ``exog_count`` have coefficients."""

    sample: Sample
    exog_count: int
    switch: Switch
    remarks: tuple[str, ...]  # how it was read; unlike the sample's notes, these need no warning
    baseline: Baseline | None = None

    @property
    def responses(self) -> int:
        return self.sample.width

    @property
    def exog_columns(self) -> range:
        return range(self.responses, self.responses + self.exog_count)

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
        """The name of the input that sets the regime; None if the responses do."""
        return self.sample.names[self.switch.column] if self.switch.column >= self.responses else None

    @cached_property
    def z(self) -> Floats:
        return self.switch.of(self.values)

    def formula(self, delay: int) -> str:
        """The threshold variable, such as ``y[t-1] - y[t-2]``."""
        return self.switch.formula(self.names, delay)

    def with_responses(self, y: Floats) -> "Data":
        return replace(self, sample=self.sample.with_outputs(y))


def collect(
    y: TableLike,
    exog: "TableLike | None" = None,
    threshold_variable: ThresholdVariable = None,
    threshold_weights: ArrayLike | None = None,
) -> Data:
    """Check the series and align them in time."""
    own = read_outputs(y)
    columns = dict(zip(own.names, own.values.T))
    for name, values in columns.items():
        require_variation(values, name if own.width > 1 else "y")
    notes, remarks = list(own.notes), list(own.timeline.remarks)

    def matched(values: SeriesLike, name: str) -> Floats:
        match = match_input(values, own.timeline, name)
        require_variation(match.past, name)
        notes.extend(match.notes)
        return match.past

    for name, values in named_columns(exog, "exog").items():
        if name in columns:
            raise ValueError(f"An input and the response are both called {name!r}. Rename the input.")
        columns[name] = matched(values, name)
    exog_count = len(columns) - own.width

    weights = _ITSELF if threshold_weights is None else checked_weights(threshold_weights)
    switch = stated_switch(threshold_variable, tuple(columns), own.width)
    if switch is None:
        z = matched(threshold_variable, "threshold_variable")
        if switch := _recognise(z, list(columns.values()), own.width):
            formula = switch.formula(tuple(columns), 0)
            remarks.append(
                f"The threshold variable was recognised as {formula}, so it needs no future of its own."
            )
        else:
            switch = Switch(len(columns))
            name = _unused(str(getattr(threshold_variable, "name", None) or "z"), list(columns))
            columns[name] = z
            remarks.append(
                f"The threshold variable {name} was taken as an outside series: "
                "forecasts need its future, and shocks do not move it."
            )
            notes += _nearly_own(z, name, own)
    switch = switch._replace(weights=tuple(np.convolve(switch.weights, weights).tolist()))
    inputs = tuple(columns)[own.width :]
    sample = Sample(own.timeline, np.column_stack(list(columns.values())), own.names, inputs, tuple(notes))
    return Data(sample, exog_count, switch, tuple(remarks))


def checked_weights(threshold_weights: ArrayLike) -> Weights:
    weights = vector(threshold_weights, "threshold_weights")
    if not weights.any():
        raise ValueError("threshold_weights needs a weight other than zero.")
    return tuple(weights.tolist())


def stated_switch(variable: ThresholdVariable, names: tuple[str, ...], responses: int) -> Switch | None:
    """That of a name or, for several series, of a position or their weights. None if it is a series of its own."""
    if variable is None:
        return Switch()
    if isinstance(variable, str):
        if variable not in names:
            raise ValueError(
                f"threshold_variable {variable!r} is none of {', '.join(names)}. For an outside series, pass its values."
            )
        return Switch(names.index(variable))
    if responses == 1:
        return None
    if isinstance(variable, Integral):
        return Switch(whole(variable, "threshold_variable", 0, responses - 1))
    if isinstance(variable, Mapping):
        if unknown := [name for name in variable if name not in names[:responses]]:
            raise ValueError(f"threshold_variable {unknown[0]!r} is none of {', '.join(names[:responses])}.")
        variable = [variable.get(name, 0.0) for name in names[:responses]]
    elif is_labelled(variable) or np.shape(variable) != (responses,):
        return None
    mix = vector(variable, "threshold_variable")
    if not mix.any():
        raise ValueError("threshold_variable needs a weight other than zero.")
    return Switch(mix=tuple(mix.tolist()))


def _recognise(z: Floats, columns: list[Floats], responses: int) -> Switch | None:
    """Inputs such as trends and waves are moving sums of each other by nature, so for them we ask for a sign."""
    for column, x in enumerate(columns):
        is_own = column < responses
        spans = moving_sums.any_span(z, x) if is_own else sorted({0, *moving_sums.evident_span(z, x)})
        if weights := find_weights(z, x, spans):
            return Switch(column, weights, ~np.isnan(z))
    mix = find_mix(z, np.column_stack(columns[:responses])) if responses > 1 else None
    return Switch(given=~np.isnan(z), mix=mix) if mix else None


def _nearly_own(z: Floats, name: str, own: Sample) -> list[str]:
    if any(find_weights(z, x, [0, 1], moving_sums.NEARLY) for x in own.values.T):
        source, remedy = "the series' own last values", "threshold_weights instead, such as (1, -1)"
    elif own.width > 1 and find_mix(z, own.values, moving_sums.NEARLY):
        source, remedy = "the series", "their weights as threshold_variable"
    else:
        return []
    return [
        f"{name} is nearly a weighted sum of {source}, but was taken as an outside series. "
        f"If it is derived from them, give {remedy}."
    ]


def _unused(name: str, taken: list[str]) -> str:
    while name in taken:
        name = "z" if "z" not in taken else name + "_"
    return name
