"""From a file's bytes to an analysis. Report notebooks import these names."""

from collections.abc import Callable

import pandas as pd

from ..analysis import transforms
from ..analysis.whole import Analysis as Analysis
from ..analysis.whole import analyse_series
from ..core.series import require_variation
from ..core.text import time_span
from ..core.types import Labelled
from ..errors import DataWarning, warn
from ..seam.family import CHANGE
from ..seam.family import Request as Request
from .options import read_content
from .reading import Layout as Layout
from .reading import Table, read_series


def observed(table: Table) -> Labelled:
    """Rows after the last value of the series can only hold the inputs' future."""
    every = [table.y, *table.partners]
    for series in every:
        require_variation(series, str(series.name))
    first = max(series.first_valid_index() for series in every)
    last = min(series.last_valid_index() for series in every)
    if first > last:
        raise ValueError("The series have no times in common. Choose columns that overlap.")
    y = (pd.concat(every, axis=1) if table.partners else table.y).loc[first:last]
    if len(y) < len(table.y):
        names = " or ".join(str(each.name) for each in every if each.drop(y.index).hasnans)
        table.notes.append(
            f"Rows at either end with no value of {names} were left out: {len(table.y) - len(y):,}."
        )
        if table.partners:
            table.notes[-1] += f" All series are used from {time_span(y.index)}."
    return y


def series_from(file: str, column: str = "", transform: str = "") -> pd.Series:
    """A file's series for a notebook, read as the command reads it. What was assumed is a warning."""
    if transform and transform not in transforms.NAMES:
        raise ValueError(f"The transform must be one of {', '.join(transforms.NAMES)}, not {transform!r}.")
    table = read_series(read_content(file), Layout(str(column) or None), [])
    y = observed(table)
    warn(table.notes, DataWarning)
    return transforms.apply(y, transform or None)


def analyse(
    content: bytes, layout: Layout, request: Request, announce: Callable[[str], object] = lambda _: None
) -> Analysis:
    return analyse_table(read_table(content, layout, request), request, announce)


def read_table(content: bytes, layout: Layout, request: Request) -> Table:
    switch = [] if request.threshold_variable in (None, CHANGE) else [str(request.threshold_variable)]
    return read_series(content, layout, list(dict.fromkeys([*request.inputs, *switch])))


def analyse_table(table: Table, request: Request, announce: Callable[[str], object]) -> Analysis:
    y = observed(table)
    errors = table.errors_at(y.index)
    analysis = analyse_series(y, request, table.others, announce, errors)
    analysis.warnings = list(dict.fromkeys([*table.notes, *analysis.warnings]))
    return analysis
