"""Table: turning one with time across it, or with a row a year, into one with a row for each time."""

import re
from collections.abc import Sequence

import numpy as np

from .cells import (
    Cells,
    is_missing,
    is_time,
    looks_like_data,
    texts,
    the_column,
    without_flag,
    without_time_mark,
)
from .groups import choice_needed, selected
from .names import TIME_NAME, matching
from .parts import month_number, quarter_number

_YEAR = re.compile(
    r"(?:[xy]|yr|year|fy)?[_ ]?((?:1[6-9]|2[01])\d\d)(?: \[\w+\])?", re.I
)  # as in 1990, X1990 or 1990 [YR1990]
_FEWEST_TIMES = 6
_HEADER_LINES = 30
_MONTHS, _QUARTERS = 12, 4
_SUMMARIES = 1  # unnamed columns after December, such as the year's mean
VALUE = "value"


def _time_label(cell: str) -> str:
    """Empty if it is not one."""
    cell = without_time_mark(cell)
    year = _YEAR.fullmatch(cell)
    return cell if is_time(cell) else year[1] if year else ""


def _header(cells: Cells, row: int) -> list[str]:
    """A row's cells. A month or quarter takes its year from the row above, where it may span several columns."""
    header, year = cells.row(row), ""
    for k, (above, cell) in enumerate(zip(cells.row(row - 1) if row else (), header)):
        year = _time_label(above) if above else year
        if year.isdecimal() and (month := month_number(cell)):
            header[k] = f"{year}M{month}"
        elif year.isdecimal() and (quarter := quarter_number(cell)):
            header[k] = f"{year}Q{quarter}"
    return header


def _times_across(cells: Cells) -> tuple[int, list[int]] | None:
    """The row that holds the times, and their columns."""
    for row in range(min(_HEADER_LINES, len(cells) - 1)):
        header = _header(cells, row)
        labels = {k: label for k, cell in enumerate(header) if (label := _time_label(cell))}
        if len(set(labels.values())) < _FEWEST_TIMES or max(labels) - min(labels) >= len(labels):
            continue
        if _header(cells, row + 1) != cells.row(row + 1):
            continue  # years over their months
        years = [int(label) for label in labels.values() if label.isdecimal()]
        steps = np.diff(years)
        if len(years) == len(labels) and 2 * np.sum(steps == np.median(steps)) <= len(steps):
            continue  # values that happen to be near 2000
        below = cells.rows(slice(row + 1, None))
        left = range(min(labels))
        has_own_times = any(
            below.holds_times(k) or (below.is_steady(k) and TIME_NAME.fullmatch(header[k])) for k in left
        )
        if not (
            has_own_times
            or below.holds_times(min(labels))
            or any(map(looks_like_data, header[: min(labels)]))
        ):
            return row, list(labels)
    return None


def from_time_across(cells: Cells, where: Sequence[str], notes: list[str]) -> Cells | None:
    """The one row that ``where`` leaves, as a column. None if time does not run across."""
    found = _times_across(cells)
    if found is None:
        return None
    row, times = found
    header, below = _header(cells, row), cells.rows(slice(row + 1, None))
    below = below.rows(
        np.any([below.columns[k] != "" for k in times], axis=0) | _is_labelled_twice(below, times[0])
    )
    if not len(below):
        raise ValueError("Time runs across the columns of this file, but no row has values under it.")
    others = [k for k in range(cells.width) if k not in times]
    labels = Cells(
        [below.columns[k] for k in others], below.lines, [[header[k]] * bool(header[k]) for k in others]
    )
    labels = selected(labels, where)
    rows = below.rows(np.isin(below.lines, labels.lines))
    names = [next(filter(None, labels.row(k)), VALUE) for k in range(len(rows))]
    if len(rows) > 1 and not _parts_of_a_year(dict(enumerate(names)), numbers=False):
        raise choice_needed("Time runs across the columns of this file, and each row is a series", labels)
    notes.append(
        f"Time runs across the file's columns, from line {cells.lines[row]}, so it was turned on its side."
    )
    columns = [
        [_time_label(header[k]) for k in times],
        *([rows.columns[k][j] for k in times] for j in range(len(rows))),
    ]
    time_name = "year" if columns[0][0].isdecimal() else "time"
    lines = np.full(len(times), rows.lines[0])
    return Cells([texts(column) for column in columns], lines, [[time_name], *([name] for name in names)])


def _is_labelled_twice(cells: Cells, count: int) -> np.ndarray:
    """A row without values is a footer, unless it is labelled like the others."""
    return np.sum([column != "" for column in cells.columns[:count]], axis=0) > 1


def _parts_of_a_year(names: dict[int, str], numbers: bool = True) -> list[int]:
    """The columns named for the twelve months or the four quarters, in order, if all are there once."""
    for number_of, count in (month_number, _MONTHS), (quarter_number, _QUARTERS):
        bare = numbers and count == _MONTHS
        found = {k: int(name) if bare and name.isdecimal() else number_of(name) for k, name in names.items()}
        ordered = sorted((number, k) for k, number in found.items() if number and number <= count)
        in_calendar_order = [k for _, k in ordered] == sorted(k for _, k in ordered)
        if [number for number, _ in ordered] == list(range(1, count + 1)):
            if not in_calendar_order:
                raise ValueError(
                    "The table has a row a year, but its months do not run from January to December, so we cannot "
                    "tell which year each belongs to. Put each month on a row of its own, with its date."
                )
            return [k for _, k in ordered]
    return []


def stacked(cells: Cells, column: str | None, notes: list[str]) -> Cells:
    """A table of years by months or quarters as one column, unless ``column`` picks one of them. Others pass."""
    year = next((k for k in range(cells.width) if _holds_years(cells, k)), None)
    if year is None or (column is not None and (column != VALUE or matching(cells, column))):
        return cells
    parts = _parts_of_a_year({k: cells.name(k) for k in range(cells.width) if k != year})
    unnamed = not any(cells.names) and year == 0 and 0 <= cells.width - 1 - _MONTHS <= _SUMMARIES
    if not parts and unnamed and _is_one_series(cells):
        parts = list(range(1, _MONTHS + 1))
    if not parts:
        return cells
    if cells.columns[year][0] == cells.columns[year][1] and sum(map(bool, cells.row(0))) == 2:
        cells = cells.rows(slice(1, None))  # a line that gives the first and the last year
    unit, mark = ("month", "M") if len(parts) == _MONTHS else ("quarter", "Q")
    notes.append(
        f"The table has a row a year and a column a {unit}, and was read as one series. --column picks one {unit}."
    )
    times = [f"{label}{mark}{part}" for label in cells.columns[year] for part in range(1, len(parts) + 1)]
    values = np.column_stack([cells.columns[k] for k in parts]).ravel()
    others = (k for k in range(cells.width) if k != year and k not in parts and cells.names[k])
    labels = [k for k in others if k < year or not cells.holds_data(k)]  # such as the station
    return Cells(
        [*(np.repeat(cells.columns[k], len(parts)) for k in labels), texts(times), values],
        np.repeat(cells.lines, len(parts)),
        [*(cells.names[k] for k in labels), [unit], [VALUE]],
    )


def without_thirteenth_months(cells: Cells, notes: list[str]) -> Cells:
    """In a column of M01 to M12, M13 stands for the whole year."""
    for k, sample in enumerate(cells.samples):
        if sample and all(re.fullmatch(r"M(0\d|1[0-3])", cell) for cell in sample):
            is_year = cells.columns[k] == "M13"
            if is_year.any() and not is_year.all():
                notes.append(
                    f"Rows with M13 in {the_column(cells.name(k))} were taken for whole years, and left out."
                )
                return cells.rows(~is_year)
    return cells


def _holds_years(cells: Cells, column: int) -> bool:
    sample = cells.samples[column]
    return len(sample) > 1 and all(cell.isdecimal() and _YEAR.fullmatch(cell) for cell in sample)


def _is_one_series(cells: Cells) -> bool:
    """Whether twelve unnamed columns, one row a year, could be months. Year, month and day could not."""
    years = cells.columns[0][1:]
    values = (cell for k in range(1, _MONTHS + 1) for cell in cells.samples[k])
    return len(set(years)) == len(years) and all(
        is_missing(cell) or looks_like_data(without_flag(cell)) for cell in values
    )
