"""From a file's bytes to an analysis. Report notebooks import these names."""

from collections.abc import Callable

import pandas as pd

from ..analysis import transforms
from ..analysis.whole import Analysis as Analysis
from ..analysis.whole import analyse_series
from ..core.series import require_variation
from ..errors import DataWarning, warn
from ..seam.family import CHANGE
from ..seam.family import Request as Request
from .options import read_content
from .reading import Layout as Layout
from .reading import Table, read_series


def observed(table: Table) -> pd.Series:
    """Rows after the last value of the series can only hold the inputs' future."""
    require_variation(table.y, str(table.y.name))
    y = table.y.loc[table.y.first_valid_index() : table.y.last_valid_index()]
    if len(y) < len(table.y):
        table.notes.append(
            f"Rows at either end with no value of {y.name} were left out: {len(table.y) - len(y):,}."
        )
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
    errors = None if table.errors is None else table.errors.loc[y.index]
    analysis = analyse_series(y, request, table.others, announce, errors)
    analysis.warnings = list(dict.fromkeys([*table.notes, *analysis.warnings]))
    return analysis
