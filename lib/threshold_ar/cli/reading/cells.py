"""The grid of text that passes from stage to stage, and what a cell looks like."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self, TypeAlias

import numpy as np
import pandas as pd
from numpy.dtypes import StringDType

from ...core.types import Flags, Integers

MAX_ROWS, MAX_COLUMNS = 10_000_000, 2_000
EDGE = 1000  # titles and footers are sought within this many lines of each end
Texts: TypeAlias = np.ndarray  # of NumPy's strings, which take a quarter of the memory of Python's
_SAMPLE = 200
PADDING = " \t\xa0\u200b\ufeff"
_MISSING = re.compile(
    r"|n/?a|n\.a\.|nan|null|none|nil|missing|#n/?a|<na>|\\n|[–—?]|-+|\.+|\*+|:(?: [a-z]{1,3})?", re.I
)
MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_NUMBER = re.compile(r"(?=.*\d)'?[-+−–(]?[$€£¥]?\s?[-−]?[.,]?\d[\d.,'’\s]*(?:e[-+−]?\d+)?\s?[-%)$€£¥]?", re.I)
_TIME = re.compile(
    r"'?(?:\d+(?:[-/:]\d+)+(?:,?[t ][-+:.\d ]+)?(?:z| ?utc| ?[ap]m)?|\d\d?\.\d\d?\.\d\d(?:\d\d)?(?:,? [\d:]+)?"
    r"|\d{4}[-:_ ]?(?:[qmwhs]|quarter ?)\d\d?|q[1-4][-/ ]?\d{4}|\d{4}[/.]\d\d?[/.]\d\d?(?: [\d:]+)?"
    rf"|(?=.*\d)(?:[a-z]{{3,9}},? )?[-\d ./]*(?:st|nd|rd|th)? ?{MONTH}[-\d ,./:]*(?:[ap]m)?)",
    re.I,
)
# Letters that could multiply a number, as in 3 k or 2M, are not flags.
FLAG = r"(?<=\d)(?: (?!(?:k|m|bn|mn|tn?)$)[a-z]{1,3}| ?[EPR]|[epr]| ?[(\[][A-Za-z][A-Za-z. \d]{0,11}[)\]]| ?[*†‡]+)$"
# After a time, as in 2019p, 2018 [note 3] or 1950 1/.
TIME_MARK = r"(?<=\d)(?: ?[a-y*†‡]| ?[(\[][^()\[\]]{1,12}[)\]]| \d/)$"
_UNCOMPUTED = re.compile(r"=.+|#(?:DIV/0!|VALUE!|REF!|NUM!|NAME\?|NULL!|SPILL!|CALC!)", re.S)


def is_missing(cell: str) -> bool:
    return _MISSING.fullmatch(cell) is not None


def is_time(cell: str) -> bool:
    """Whether it is written as a date, period or time of day. A bare year is a number."""
    return len(cell) < 60 and _TIME.fullmatch(cell) is not None


def is_uncomputed(cell: str) -> bool:
    """A spreadsheet's formula or error, which stands where a value should."""
    return _UNCOMPUTED.fullmatch(cell) is not None


def looks_like_data(cell: str) -> bool:
    return (len(cell) < 60 and _NUMBER.fullmatch(cell) is not None) or is_time(cell) or is_uncomputed(cell)


def without_flag(cell: str) -> str:
    return re.sub(FLAG, "", cell)


def without_time_mark(cell: str) -> str:
    return re.sub(TIME_MARK, "", cell)


def texts(cells: Iterable[object], may_be_padded: bool = True) -> Texts:
    array = np.asarray(cells, dtype=StringDType())
    return np.strings.strip(array, PADDING) if may_be_padded else array


def the_column(name: object) -> str:
    """For a message. A column with no header is already called "column 3"."""
    return str(name) if re.fullmatch(r"column \d+", str(name)) else f"column {name}"


def too_many(what: str) -> ValueError:
    limit, fix = {
        "rows": (MAX_ROWS, "Keep a part of it, or aggregate it"),
        "columns": (MAX_COLUMNS, "Keep only those that you need, with each time on a row of its own"),
    }[what]
    return ValueError(f"The file has more than {limit:,} {what}. {fix}.")


@dataclass(frozen=True, eq=False)
class Cells:
    """``lines`` numbers each row as the file does. A column's first name is the one shown."""

    columns: Sequence[Texts]
    lines: Integers
    names: Sequence[Sequence[str]] = ()

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def width(self) -> int:
        return len(self.columns)

    def name(self, column: int) -> str:
        return next(iter(self.names[column]), f"column {column + 1}")

    def column(self, column: int) -> pd.Series:
        """Indexed by line."""
        return pd.Series(
            self.columns[column].astype(object), self.lines, dtype=object, name=self.name(column)
        )

    def row(self, row: int) -> list[str]:
        return [column[row] for column in self.columns]

    def rows(self, which: "Flags | Integers | slice") -> Self:
        return replace(self, columns=[column[which] for column in self.columns], lines=self.lines[which])

    @cached_property
    def samples(self) -> list[list[str]]:
        """Of each column, some cells that are not missing, from all along it and in order."""
        found = []
        for column in self.columns:
            filled = np.flatnonzero(column != "")
            some = column[filled[:: max(1, len(filled) // _SAMPLE)]].tolist()
            found.append([cell for cell in some if not is_missing(cell)])
        return found

    def holds_data(self, column: int) -> bool:
        """Whether most of it is numbers or times."""
        sample = self.samples[column]
        return 2 * sum(looks_like_data(without_flag(cell)) for cell in sample) > len(sample)

    def holds_times(self, column: int) -> bool:
        sample = self.samples[column]
        return 2 * sum(map(is_time, sample)) > len(sample)

    def head_numbers(self, column: int) -> pd.Series:
        """The first cells as plain numbers, NaN where they are not."""
        head = pd.Series(self.columns[column][:_SAMPLE].tolist(), dtype=object)
        return pd.to_numeric(head.str.replace(",", "."), errors="coerce")

    def is_steady(self, column: int) -> bool:
        """Whether its numbers nearly always rise, or nearly always fall."""
        return bool(np.sign(self.head_numbers(column).diff().dropna()).mean() ** 2 > 0.5)

    def counts_rows(self, column: int) -> bool:
        numbers = self.head_numbers(column)
        return bool(numbers.iloc[0] in (0, 1) and (numbers.diff().iloc[1:] == 1).all())


@dataclass(frozen=True)
class Grid:
    """All the rows of a file that are not blank. ``separator`` is empty unless it is text."""

    cells: Cells
    separator: str = ""
    comments: Sequence[tuple[int, list[str]]] = ()  # near the top: each one's line, and its fields


def grid_of(blocks: Iterable[Sequence[Texts]]) -> Cells:
    """From successive blocks of rows, each a list of columns. Blank rows and columns are left out."""
    parts: dict[int, dict[int, Texts]] = {}
    lines: list[Integers] = []
    seen, kept = 0, 0
    for block in blocks:
        filled = [column != "" for column in block]
        used = np.any(filled, axis=0)
        for place, column in enumerate(block):
            if filled[place].any():
                parts.setdefault(place, {})[len(lines)] = column if used.all() else column[used]
        lines.append(seen + 1 + np.flatnonzero(used))
        seen, kept = seen + len(used), kept + len(lines[-1])
        if kept > MAX_ROWS + 2 * EDGE:
            raise too_many("rows")
        if len(parts) > MAX_COLUMNS:
            raise too_many("columns")
    if not kept:
        raise ValueError("The file is empty.")
    columns = []
    for place in sorted(parts):
        own = parts.pop(place)
        pieces = [own[k] if k in own else np.zeros(len(rows), StringDType()) for k, rows in enumerate(lines)]
        columns.append(np.concatenate(pieces))
    return Cells(columns, np.concatenate(lines))
