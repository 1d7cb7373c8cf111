"""From bytes to a series: each stage in turn."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ...core.timeline import find_spacing
from . import body, codes, groups, names, shapes
from .cells import Cells, Grid, is_uncomputed, the_column
from .dates import finest_rows
from .numbers import Notation, column_numbers
from .sources import read_grid
from .time_columns import Times, own_dates, read_times, time_column

_ERROR_NAME = re.compile(
    r"(.*[_ .]|mag|flux|rv|y)?(err(ors?)?|unc(ert(ainty)?)?|sigma|s\.?[de]\.?|std(ev|err|_?dev)?)([_ .].*)?|e_.+|dy|±.*",
    re.I,
)
_CALENDAR_NAME = re.compile("year|date|month|quarter", re.I)


@dataclass(frozen=True)
class Layout:
    """What a user says about a file; None leaves it to be found. Columns go by name, or by number from 1."""

    column: str | None = None
    time: str | None = None
    sep: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    na: Sequence[str] = ()
    where: Sequence[str] = ()
    error: str | None = None
    partners: Sequence[str] = ()  # the columns of further series


@dataclass(frozen=True)
class Table:
    """The series, oldest value first; other columns by the name that they were asked for; what was assumed."""

    y: pd.Series
    others: dict[str, pd.Series]
    notes: list[str] = field(default_factory=list)
    errors: "pd.Series | None" = None  # of measurement
    partners: Sequence[pd.Series] = ()

    def errors_at(self, times: pd.Index) -> "pd.Series | None":
        return None if self.errors is None else self.errors.loc[times]


def read_series(
    content: bytes, layout: Layout, others: Sequence[str] = (), usual_column: str | None = None
) -> Table:
    """``usual_column`` is taken if the layout names none and the file has it."""
    notes: list[str] = []
    grid = read_grid(content, layout.encoding, layout.sep, layout.sheet, notes)
    notation = Notation(grid.separator, layout.decimal, layout.na)
    cells = _table(grid, layout, usual_column, notes)
    del grid

    wanted = _wanted(cells, layout, usual_column)
    column = None if wanted is None else names.find(cells, wanted)
    taken = {name: names.find(cells, name) for name in others}
    partners = [names.find(cells, name) for name in layout.partners]
    error = None if layout.error is None else names.find(cells, layout.error)
    _refuse_double_roles(cells, layout, [column, *partners], error)
    free = [k for k in range(cells.width) if k not in (column, error, *partners, *taken.values())]
    if layout.time is None and column is not None:
        cells, layout = _beside_own_dates(cells, layout, [column, *partners, *taken.values()], free, notes)
    cells, times = _times(cells, layout, free, column is None, notation, notes)
    free = [k for k in free if k not in times.columns]
    groups.refuse_repeats(cells, times.index, str(times.index.name), free)
    column = _only_series(cells, free, bool(times.columns)) if column is None else column
    free = [k for k in free if k != column]

    def values(k: int) -> pd.Series:
        numbers = pd.Series(column_numbers(cells, k, notation, notes), times.index, name=cells.name(k))
        if codes.KEEP in map(str.lower, layout.na):
            return numbers
        if times.index.is_monotonic_increasing:
            return codes.without_codes(numbers, notes)
        return codes.without_codes(numbers.sort_index(), notes).reindex(times.index)

    y = values(column)
    groups.refuse_pooling(cells, y, free, layout.where)
    if not (y.index.is_monotonic_increasing or y.index.is_monotonic_decreasing):
        notes.append("The rows were not in order of time, and have been sorted.")
    if error is None and not partners:
        _point_out_errors(cells, column, free, y, notes)
    errors = None if error is None else _checked_errors(values(error), y, cells).sort_index()
    named = {name: values(k).sort_index() for name, k in taken.items()}
    return Table(y.sort_index(), named, notes, errors, [values(k).sort_index() for k in partners])


def _table(grid: Grid, layout: Layout, usual_column: str | None, notes: list[str]) -> Cells:
    """Named, with a row for each time, and only the rows asked for."""
    cells = shapes.from_time_across(grid.cells, layout.where, notes)
    if cells is None:
        cells = groups.selected(names.named(body.split(grid.cells), grid, notes), layout.where)
        cells = shapes.without_thirteenth_months(cells, notes)
        _note_blanks(cells, grid.separator, notes)
    return shapes.stacked(cells, _wanted(cells, layout, usual_column), notes)


def _wanted(cells: Cells, layout: Layout, usual_column: str | None) -> str | None:
    return layout.column or (usual_column if usual_column and names.matching(cells, usual_column) else None)


def _refuse_double_roles(cells: Cells, layout: Layout, series: list[int | None], error: int | None) -> None:
    if len(set(series)) < len(series):
        raise ValueError("--column names the same column twice. Give each series once.")
    if len({cells.name(k) for k in series if k is not None}) < len(series) > 1:
        raise ValueError("Two of the series have the same name. Rename one in the file.")
    time = names.find(cells, layout.time) if layout.time and layout.time.lower() != "none" else None
    for option, column in ("--time", time), ("--error", error):
        if column is not None and column in series:
            raise ValueError(f"--column and {option} name the same column. Give each its own.")


def _note_blanks(cells: Cells, separator: str, notes: list[str]) -> None:
    if cells.width == 1 and cells.lines[-1] - cells.lines[0] >= len(cells):
        notes.append("Empty lines were skipped. If they stand for missing values, write NA in them.")
    if separator == " " and cells.width > 2:
        last = max(k for k in range(cells.width) if k == 0 or cells.holds_data(k))
        short = (cells.columns[last] == "") & (cells.columns[1] != "")
        if short[1:-1].any():
            notes.append(
                f"Some rows, such as line {cells.lines[1 + short[1:-1].argmax()]}, have fewer cells, and were taken to "
                "lack the last ones. If they lack others, write NA there."
            )


def _beside_own_dates(
    cells: Cells, layout: Layout, columns: list[int], free: list[int], notes: list[str]
) -> tuple[Cells, Layout]:
    """If each series has a column of dates, the rows that the first of these fills, and a layout that names its dates."""
    own, *others = (own_dates(cells, k, free) for k in columns)
    if own is None:
        return cells, layout
    if any(k is not None and (cells.columns[k] != cells.columns[own]).any() for k in others):
        raise ValueError(
            "The series and its inputs have different columns of dates. Put them on one, or name it with --time."
        )
    notes.append(
        f"Of several columns of dates, the last before the series was used: column {own + 1}. --time names another."
    )
    filled = (cells.columns[own] != "") | (cells.columns[columns[0]] != "")
    return cells.rows(filled), replace(layout, time=str(own + 1))


def _times(
    cells: Cells, layout: Layout, free: list[int], needs_series: bool, notation: Notation, notes: list[str]
) -> tuple[Cells, Times]:
    """The times, and the rows that they belong to."""
    if layout.time is None:
        first = time_column(cells, free) if len(free) > needs_series else None
    else:
        first = None if layout.time.lower() == "none" else names.find(cells, layout.time)
    if first is None:
        return cells, Times(pd.RangeIndex(1, len(cells) + 1, name="row"), [])
    if (rows := finest_rows(cells, first, notes)) is not None:
        cells = cells.rows(rows)
    # The series itself must be left over.
    parts = free if not needs_series or len(free) > 2 else []
    return cells, read_times(cells, first, parts, notation, layout.date_order, notes)


def _only_series(cells: Cells, free: list[int], has_time: bool) -> int:
    numeric = [
        k for k in free if cells.holds_data(k) and not cells.holds_times(k) and not cells.counts_rows(k)
    ]
    likely = [k for k in numeric if _varies(cells, k) and not _ERROR_NAME.fullmatch(cells.name(k))]
    likely = [k for k in likely if not (has_time and _CALENDAR_NAME.fullmatch(cells.name(k)))]
    candidates = likely or numeric
    if not candidates and all(cells.holds_times(k) for k in free):
        raise ValueError("The file has times, but no values beside them. Add a column for the series.")
    if len(candidates) != 1:
        listed = names.listed_columns(cells, candidates or range(cells.width))
        raise ValueError(f"Say which column is the series with --column: {listed}.")
    [column] = candidates
    if not has_time and _CALENDAR_NAME.fullmatch(cells.name(column)):
        raise ValueError(
            f"The only column with values is {cells.name(column)}, a time. Add a column for the series."
        )
    return column


def _varies(cells: Cells, column: int) -> bool:
    first = cells.samples[column][0]
    return is_uncomputed(first) or bool(
        ((cells.columns[column] != first) & (cells.columns[column] != "")).any()
    )


def _point_out_errors(cells: Cells, column: int, free: list[int], y: pd.Series, notes: list[str]) -> None:
    for k in sorted(free, key=lambda k: (k < column, k)):
        sizes = cells.head_numbers(k).dropna()
        is_small = bool(len(sizes)) and 0 < sizes.median() < 2 * y.std()
        is_next = (
            k == column + 1 and not cells.names[k] and is_small and not find_spacing(y.index.sort_values())
        )
        if is_next or (_ERROR_NAME.fullmatch(cells.name(k)) and len(sizes) and sizes.median() > 0):
            option = cells.name(k) if cells.names[k] and " " not in cells.name(k) else k + 1
            notes.append(
                f"{cells.name(k)} looks like the measurement error of each value, and was not used. Noise in the readings "
                f"shortens the memory that a model finds; --error {option} allows for it."
            )
            return


def _checked_errors(errors: pd.Series, y: pd.Series, cells: Cells) -> pd.Series:
    if (bad := (y.notna() & ~(errors >= 0)).to_numpy()).any():
        raise ValueError(
            f"Line {cells.lines[np.argmax(bad)]} has a value, but its error in {the_column(errors.name)} is "
            "missing or negative. --error needs a standard deviation for every value."
        )
    return errors.fillna(0.0)
