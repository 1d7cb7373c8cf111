"""The data that a model is given: its own series and its inputs, on common times."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from .series import holds_several, name_of, named_columns, series_names
from .timeline import Timeline, match_future, match_input, read_series
from .types import Floats, Integers, Labelled, SeriesLike, TableLike


class Future(NamedTuple):
    """The times of a forecast, and the inputs there: a row per time, NaN where they were not given."""

    times: pd.Index
    inputs: Floats


@dataclass(frozen=True, eq=False)
class Sample:
    """``values`` has a row per time, and a column for each output and then for each input."""

    timeline: Timeline
    values: Floats
    outputs: tuple[Hashable, ...]  # a lone series may have the name None
    inputs: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()  # what reading it assumed
    errors: "pd.Series | None" = None  # of measurement, in place of a model's own

    @property
    def index(self) -> pd.Index:
        return self.timeline.index

    @property
    def names(self) -> tuple[str, ...]:
        """Of every column, as text."""
        return (*map(name_of, self.outputs), *self.inputs)

    @property
    def observed(self) -> Floats:
        """The outputs: a vector for one series, and otherwise a column each."""
        return self.values[:, 0] if self.width == 1 else self.values[:, : self.width]

    @property
    def width(self) -> int:
        """The number of outputs."""
        return len(self.outputs)

    @property
    def y(self) -> Labelled:
        return self.labelled(self.observed, self.index, self.outputs[0])

    def labelled(self, values: Floats | Integers, index: pd.Index, name: Hashable) -> Labelled:
        """Values shaped like ``observed``, as a Series of this name or a table with the outputs' names."""
        if values.ndim == 1:
            return pd.Series(values, index, name=name, copy=True)
        return pd.DataFrame(values, index, list(self.outputs), copy=True)

    def with_outputs(self, y: Floats) -> "Sample":
        """The same times and inputs, with other values shaped like ``observed``."""
        return replace(self, values=np.column_stack([y, self.values[:, self.width :]]))

    def with_inputs(self, names: Sequence[str]) -> "Sample":
        """The same with only these inputs, in this order."""
        columns = [*range(self.width), *(self.width + self.inputs.index(name) for name in names)]
        return replace(self, values=self.values[:, columns], inputs=tuple(names))

    def future(self, steps: int, given: Mapping[str, SeriesLike]) -> Future:
        """The next steps, with the inputs whose future is ``given``."""
        inputs = np.full((steps, len(self.inputs)), np.nan)
        for column, name in enumerate(self.inputs):
            if name in given:
                history = self.values[:, self.width + column]
                inputs[:, column] = match_future(given[name], self.timeline, history, name, steps)
        return Future(self.timeline.following(steps), inputs)

    def frame(self, future: Future) -> Floats:
        """``values``, and below them a row for each step, with its inputs and zeros for its outputs."""
        return np.vstack([self.values, np.pad(future.inputs, ((0, 0), (self.width, 0)))])


def read_outputs(y: TableLike) -> Sample:
    """One series or a table of them, in discrete time. Those of a table go by their names as text."""
    if not holds_several(y):
        series, timeline = read_series(y, in_steps=True)
        return Sample(timeline, series.to_numpy()[:, None], (series.name,), notes=timeline.notes)
    if isinstance(y, Mapping):
        return read_sample(y, None, tuple(named_columns(y, "y")), ())[0]
    length, count = np.shape(np.asarray(y, dtype=object) if isinstance(y, Sequence) else y)
    if count > length:
        raise ValueError(
            f"y has {length:,} rows and {count:,} columns. It needs a row for each time and a column for each series."
        )
    return read_sample(y, None, tuple(named_columns(y, "y", series_names(count))), ())[0]


def read_sample(
    y: TableLike, exog: "TableLike | None", outputs: tuple[str, ...], inputs: tuple[str, ...], steps: int = 0
) -> tuple[Sample, Future]:
    """A history in discrete time for a model with these names. ``exog`` runs on through the ``steps``.

    A model of one series has no names for its ``outputs``.
    """
    own = named_columns(y, "y", outputs) if outputs else {"y": y}
    given = named_columns(exog, "exog", inputs)
    for names, columns, argument in ((outputs, own, "y"), (inputs, given, "exog")):
        if absent := [name for name in names if name not in columns]:
            raise ValueError(f"The model needs the series {', '.join(absent)}: pass it in {argument}.")
    if given and not inputs:
        raise ValueError("The model has no inputs, so it takes no exog.")
    first, *others = outputs or ("y",)
    series, timeline = read_series(own[first], first, in_steps=True)
    partners = [match_input(own[name], timeline, name) for name in others]
    drivers = [match_input(given[name], timeline, name, steps) for name in inputs]
    values = np.column_stack([series.to_numpy(), *(match.past for match in partners + drivers)])
    notes = (*timeline.notes, *(note for match in partners + drivers for note in match.notes))
    ahead = np.array([match.future for match in drivers]).reshape(len(drivers), steps).T
    sample = Sample(timeline, values, outputs or (series.name,), inputs, notes)
    return sample, Future(timeline.following(steps) if steps else timeline.index[:0], ahead)


def lagged(values: Floats, lag: int) -> Floats:
    """``values[t - lag]`` at each t, NaN at the start."""
    shifted = np.full(values.shape, np.nan)
    shifted[lag:] = values[: max(len(values) - lag, 0)]
    return shifted
