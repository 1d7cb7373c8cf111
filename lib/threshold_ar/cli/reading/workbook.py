"""Bytes to a grid, for an xlsx workbook. A formula with no stored value comes through as its own text."""

import io
import warnings
from collections.abc import Iterator
from itertools import islice, zip_longest
from typing import Any

from .cells import Grid, Texts, grid_of, texts

_FEWEST_ROWS = 6  # of a sheet that may hold the series
_BLOCK = 2000  # rows


def as_text(value: Any) -> str:
    """An exponent keeps a stored number from being read as thousands."""
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else f"{value:.17e}"
    return "" if value is None else str(value)


def sheet_grid(content: bytes, sheet: str | None, notes: list[str]) -> Grid:
    from openpyxl import load_workbook

    with warnings.catch_warnings(action="ignore"):
        try:
            stored, written = (
                load_workbook(io.BytesIO(content), read_only=True, data_only=values)
                for values in (True, False)
            )
            for each in (*stored.worksheets, *written.worksheets):
                each.reset_dimensions()  # some programs state them wrongly
        except Exception as error:  # openpyxl has no common class for a damaged workbook
            raise _damaged(error) from None
        name = _chosen(written.worksheets, sheet, notes)
        return Grid(grid_of(_blocks(_rows(stored[name], written[name]))))


def _damaged(error: Exception) -> ValueError:
    return ValueError(f"The workbook cannot be read ({error}). Save it again as xlsx or CSV.")


def _chosen(sheets: list[Any], wanted: str | None, notes: list[str]) -> str:
    visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"]
    if wanted is None:
        found = [sheet for sheet in visible if len(visible) == 1 or _is_long(sheet)] or visible
    else:
        found = [sheet for sheet in sheets if sheet.title.lower() == wanted.lower()]
    if len(found) != 1:
        names = (sheet.title + " (hidden)" * (sheet not in visible) for sheet in sheets)
        raise ValueError(f"Name the sheet with --sheet: one of {', '.join(names)}.")
    if wanted is None and len(sheets) > 1:
        notes.append(
            f"Of the workbook's {len(sheets)} sheets, {found[0].title} was read. --sheet names another."
        )
    return str(found[0].title)


def _is_long(sheet: Any) -> bool:
    filled = (row for row in _guarded(sheet.values) if any(cell is not None for cell in row))
    return len(list(islice(filled, _FEWEST_ROWS))) == _FEWEST_ROWS


def _guarded(rows: Iterator[Any]) -> Iterator[Any]:
    """A sheet is parsed only as it is read."""
    try:
        yield from rows
    except Exception as error:
        raise _damaged(error) from None


def _rows(stored: Any, written: Any) -> Iterator[list[str]]:
    formulas = enumerate(_guarded(written.values))  # read only as far as the last empty cell
    for number, cells in enumerate(_guarded(stored.iter_rows())):
        row = [as_text(cell.value) for cell in cells]
        # A formula whose stored result is empty text has another type.
        if unstored := [k for k, cell in enumerate(cells) if cell.value is None and cell.data_type == "n"]:
            as_written = next(values for place, values in formulas if place == number)
            for k in unstored:
                row[k] = as_text(getattr(as_written[k], "text", as_written[k]))
        yield row


def _blocks(rows: Iterator[list[str]]) -> Iterator[list[Texts]]:
    while block := list(islice(rows, _BLOCK)):
        yield [texts(column) for column in zip_longest(*block, fillvalue="")] or [texts([""] * len(block))]
