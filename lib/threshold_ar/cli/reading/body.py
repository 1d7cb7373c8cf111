"""Table: telling the rows of data from the titles and headers above them, and the footers below."""

import re
from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .cells import (
    EDGE,
    MAX_ROWS,
    Cells,
    is_missing,
    is_time,
    looks_like_data,
    too_many,
    without_flag,
    without_time_mark,
)

_FOOTER = re.compile(r"(grand )?(totals?|sum|mean|average|source|notes?)\b.*", re.I)
_NEARLY_ALL = 0.9
_LONGEST_DATED_PREAMBLE = 10  # lines above a header that may look like data


class Parts(NamedTuple):
    above: Cells
    body: Cells
    below: list[int]  # lines


class _Rows:
    """Judges a row by its key: the first column of numbers or times that is nearly always filled."""

    def __init__(self, cells: Cells) -> None:
        self.cells = cells
        self.data = [k for k in range(cells.width) if cells.holds_data(k) and len(cells.samples[k]) > 1]
        if not self.data:
            raise _no_numbers(cells)
        filled = {k: np.count_nonzero(cells.columns[k] != "") for k in self.data}
        self.key = next(k for k in self.data if filled[k] >= _NEARLY_ALL * max(filled.values()))
        sample = cells.samples[self.key]
        self.key_is_dated = cells.holds_times(self.key)
        self.key_is_time = self.key_is_dated or cells.is_steady(self.key)
        self.key_has_flags = sum(cell != without_flag(cell) for cell in sample[1:]) > 1
        self.key_forms = {form for form, count in Counter(map(_form, sample)).items() if count > 1}

    def _others(self, row: int) -> list[str]:
        return [self.cells.columns[k][row] for k in self.data if k != self.key]

    def is_data(self, row: int) -> bool:
        key, others = self.cells.columns[self.key][row], self._others(row)
        first = next((place, cell) for place, cell in enumerate(self.cells.row(row)) if cell)
        if _FOOTER.fullmatch(first[1]) and self.cells.samples[first[0]].count(first[1]) < 2:
            return False
        if is_missing(key):
            return not self.key_is_time and not self.words(row) and any([key, *others])
        has_values = any(map(looks_like_data, others))
        if self.key_is_time and has_values:
            key = without_time_mark(key)
        if not looks_like_data(without_flag(key) if self.key_has_flags else key):
            return False
        if not self.key_is_time:
            return not is_time(key)
        return (
            _form(key) in self.key_forms
            or not self.key_forms
            or (has_values and is_time(key) == self.key_is_dated)
        )

    def has_values(self, row: int) -> bool:
        return self.is_data(row) and any(map(looks_like_data, self._others(row)))

    def words(self, row: int) -> int:
        """How many of its cells in the columns of data are text."""
        cells = (self.cells.columns[k][row] for k in self.data)
        return sum(not (is_missing(cell) or looks_like_data(without_flag(cell))) for cell in cells)

    def is_header(self, row: int) -> bool:
        return self.words(row) >= max(2, len(self.data) - 1)


def _form(cell: str) -> str:
    return re.sub(r"[A-Za-z]+", "a", re.sub(r"\d+", "0", cell))


def _no_numbers(cells: Cells) -> ValueError:
    if len(cells) < 3:
        return ValueError("The file has no column of numbers: it has fewer than two rows of data.")
    return ValueError("The file has no column of numbers. If its separator is unusual, give it with --sep.")


def split(cells: Cells) -> Parts:
    rows = _Rows(cells)
    top = range(min(EDGE, len(cells)))
    first = next((row for row in top if rows.is_data(row)), 0)
    # What looked like data may be a date in the preamble, if a header soon follows.
    soon = range(first, min(first + _LONGEST_DATED_PREAMBLE, len(cells) - 2))
    for header in filter(rows.is_header, soon):
        if not any(map(rows.is_header, range(first))) or not any(map(rows.has_values, range(first, header))):
            first = next((row for row in top[header + 1 :] if rows.is_data(row)), first)

    def ends_the_data(row: int) -> bool:
        return rows.is_data(row) and (
            not rows.words(row) or (rows.is_data(row - 1) and not rows.is_header(row))
        )

    bottom = range(len(cells) - 1, max(first, len(cells) - EDGE), -1)
    last = next((row for row in bottom if ends_the_data(row)), len(cells) - 1)
    if re.fullmatch(r"\[\d+\]", cells.columns[0][first]):
        raise ValueError(
            "The file is a vector as R prints it, with several values a line. Save it with write.csv."
        )
    above, body = cells.rows(slice(first)), cells.rows(slice(first, last + 1))
    body = _without_repeated_headers(body, above, rows.key)
    if len(body) > MAX_ROWS:
        raise too_many("rows")
    return Parts(above, body, cells.lines[last + 1 :].tolist())


def _without_repeated_headers(body: Cells, above: Cells, key: int) -> Cells:
    """As where files were joined, or a long table is printed in pages."""
    headers = [above.row(row) for row in range(len(above))[-_LONGEST_DATED_PREAMBLE:]]
    repeats = [
        row
        for name in {header[key] for header in headers} - {""}
        for row in np.flatnonzero(body.columns[key] == name).tolist()
        if body.row(row) in headers
    ]
    return body.rows(np.delete(np.arange(len(body)), repeats)) if repeats else body


def with_columns(cells: Cells, kept: list[int]) -> Cells:
    names = [cells.names[k] for k in kept] if cells.names else ()
    return replace(cells, columns=[cells.columns[k] for k in kept], names=names)
