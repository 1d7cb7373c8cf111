"""Values: numbers as people write them."""

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...core.types import Floats
from .cells import FLAG, Cells, is_missing, is_uncomputed, the_column

_JUDGED = 50_000  # cells, from which the decimal mark is told
_LETTERS = re.compile(r"[A-Za-z*†‡]")
_PLAIN = re.compile(r"[-+.,\d\neE]*")
_PLAIN_SIGNS = str.maketrans("−–", "--", "$€£¥%")


class Notation(NamedTuple):
    """How a file writes its numbers, as far as is known. ``missing`` are the user's own marks."""

    separator: str
    decimal: str | None = None
    missing: Sequence[str] = ()


def _decimal_mark(cells: pd.Series, name: str, separator: str) -> str:
    """The mark that some value proves to be the decimal one; 1,234 and 1.234 alone prove nothing."""
    dots, commas = (cells[cells.str.contains(mark, regex=False)] for mark in ".,")
    for marked, mark, other in ((commas, ",", "."), (dots, ".", ",")):
        if marked.str.contains(rf"\{mark}\d{{3}}[.,]").any():
            return other
    for marked, mark in ((commas, ","), (dots, ".")):
        if not marked.str.fullmatch(rf"[-+]?[1-9]\d{{0,2}}\{mark}\d{{3}}").all():
            return mark
    plain = pd.to_numeric(cells[~cells.str.contains("[.,]")], errors="coerce").abs()
    if len(commas) and separator == ",":
        return "."
    if len(commas) and not len(plain):
        return ","
    if len(commas) or (len(dots) and plain.median() > 3 * pd.to_numeric(dots).abs().median()):
        example = commas if len(commas) else dots
        raise ValueError(
            f"In {the_column(name)}, {example.iloc[0]!r} (line {example.index[0]}) may have decimals or thousands. "
            "Give the decimal mark with --decimal . or --decimal ,"
        )
    return "."


def column_numbers(cells: Cells, column: int, notation: Notation, notes: list[str]) -> Floats:
    """As ``parse_numbers``, with a short cut for the usual column of plain numbers."""
    if not (notation.decimal or notation.missing):
        with suppress(ValueError):
            numbers = cells.columns[column].astype(float)
            if np.isfinite(numbers).all() and not _may_be_thousands(numbers):
                return numbers
    return parse_numbers(cells.column(column), notation, notes).to_numpy()


def parse_numbers(cells: pd.Series, notation: Notation, notes: list[str]) -> pd.Series:
    """NaN where a cell is missing."""
    name = str(cells.name)
    values = pd.to_numeric(cells, errors="coerce").astype(float)
    marks = {mark.lower() for mark in notation.missing}
    others = cells[values.isna().to_numpy()].unique()
    present = ~cells.isin(
        [*marks, *(cell for cell in others if is_missing(cell) or cell.lower() in marks)]
    ).to_numpy()
    text, numbers = cells[present], values.to_numpy()[present]
    if len(text) and (notation.decimal or np.isnan(numbers).any() or _may_be_thousands(numbers)):
        numbers = _written_numbers(text, notation, notes)
    if (bad := ~np.isfinite(numbers)).any():
        raise _not_a_number(text.iloc[bad.argmax()], text.index[bad.argmax()], name)
    numeric_marks = pd.to_numeric(pd.Series([mark.replace(",", ".") for mark in marks]), errors="coerce")
    result = np.full(len(cells), np.nan)
    result[present] = np.where(np.isin(numbers, numeric_marks), np.nan, numbers)
    return pd.Series(result, cells.index, name=name)


def _may_be_thousands(numbers: Floats) -> bool:
    """As in 850, 920, 1.040: the numbers with a point are far smaller than those without."""
    sizes, is_whole = np.abs(numbers), numbers == np.floor(numbers)
    return bool(
        is_whole.any() and not is_whole.all() and np.median(sizes[is_whole]) > 3 * np.median(sizes[~is_whole])
    )


def _written_numbers(cells: pd.Series, notation: Notation, notes: list[str]) -> Floats:
    """NaN for what is still no number. The cells are worked on as one text, a line each, which is far quicker."""
    text = "\n".join(cells.to_numpy())
    if text.count("\n") >= len(cells):
        text = "\n".join(cell.replace("\n", " ") for cell in cells)
    if _LETTERS.search(text) and (flags := re.search(rf"^.*{FLAG}", text, re.M)):
        text, count = re.subn(FLAG, "", text, flags=re.M)
        notes.append(
            f"In {the_column(cells.name)}, values with a flag, such as {flags[0]!r}, were read without it: {count:,}."
        )
    text = unicodedata.normalize("NFKC", text).translate(_PLAIN_SIGNS)
    if not _PLAIN.fullmatch(text):
        text = re.sub(r"^['\t ]+|[\t ]+$|(?<=\d)[ '’](?=\d{3}(?!\d))", "", text, flags=re.M)
    if ")" in text or "-\n" in text + "\n":  # an accountant's negative number
        text = re.sub(r"^\((.*)\)$|^(.*\d)-$", r"-\1\2", text, flags=re.M)
    some = slice(None, None, len(cells) // _JUDGED + 1)
    sample = pd.Series(text.split("\n")[some], cells.index[some], dtype=object)
    mark = notation.decimal or _decimal_mark(sample, str(cells.name), notation.separator)
    if (grouping := "," if mark == "." else ".") in text:
        text = re.sub(rf"\{grouping}(?<=\d.)(?=\d{{3}}(?!\d))", "", text)
        text = text.replace(grouping, "?")  # it groups no thousands, so that cell is no number
    return np.asarray(
        pd.to_numeric(np.array(text.replace(mark, ".").split("\n"), dtype=object), errors="coerce"), float
    )


def _not_a_number(cell: str, line: int, name: str) -> ValueError:
    if cell.startswith("="):
        cause = (
            "a formula with no stored value. Open the workbook in a spreadsheet program, and save it again"
        )
    elif is_uncomputed(cell):
        cause = f"a spreadsheet's error. Correct it, or give --na '{cell}' to take it as missing"
    elif cell.startswith(("<", ">")):
        cause = "a bound and not a value. Replace it by a number, or name it with --na to take it as missing"
    else:
        cause = "not a finite number. Correct it or, if it marks a missing value, name it with --na"
    return ValueError(f"Line {line} has {cell[:40]!r} in {the_column(name)}, which is {cause}.")
