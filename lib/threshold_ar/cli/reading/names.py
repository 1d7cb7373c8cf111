"""Names: what each column is called, from its headers or a comment, and finding a column by what a user types."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from .body import Parts, with_columns
from .cells import Cells, Grid, looks_like_data

TIME_NAME = re.compile(
    r"(t|x?time(stamp)?|(\w+[_ ])?date(time)?|years?|yr|yy|yyyy\w*|month|quarter|(time_)?period|days?|week|age|[mhb]?jd"
    r"|jahr|datum|ann[ée]e|a[ñn]o|fecha)\b.*",
    re.I,
)
_COUNTER_NAME = re.compile(r"id|index|no?\.?|nr|row|obs|#", re.I)
_MOST_HEADERS = 12
_COMMENTS_TRIED = 3
_LISTED = 20
_NEARLY_ALL = 0.9


def named(parts: Parts, grid: Grid, notes: list[str]) -> Cells:
    """The body with its names, less the columns that have neither a name nor a value."""
    above, body = parts.above, parts.body
    used = [k for k in range(body.width) if (body.columns[k] != "").any()]
    block = _header_block(above, used)
    headers = [[" ".join(cell.split()) for cell in above.row(row)] for row in block]
    shown = []
    if headers:
        main = max(headers, key=lambda header: _merit(header, used))
        shown = [
            block[row] for row, header in enumerate(headers) if header is main or _is_wordy(header, used)
        ]
        if _has_row_names(main, body, used):
            notes.append(
                "The header is one name short, so the first column was taken to hold row names, as R writes."
            )
            main[used[0] :] = ["", *main[used[0] : -1]]
        names = _combined(main, headers)
    else:
        names = _from_comment(grid, body, used, notes)
    skipped = [*np.delete(above.lines, shown).tolist(), *parts.below]
    if skipped:
        notes.append(f"Lines taken as titles or footers, not data: {_ranges(skipped)}.")
    return with_columns(replace(body, names=names), used)


def _header_block(above: Cells, used: list[int]) -> list[int]:
    """The last run of lines with no blank between them in which one could name the columns."""
    rows = np.arange(len(above))
    for run in reversed(np.split(rows, np.flatnonzero(np.diff(above.lines) > 1) + 1)):
        run = run[-_MOST_HEADERS:]
        counts = [sum(bool(above.columns[k][row]) for k in used) for row in run]
        if len(used) == 1:
            if counts and counts[-1]:
                return [int(run[-1])]
        elif any(
            2 * count >= len(used) and _names_a_value(above.row(row), used) for row, count in zip(run, counts)
        ):
            return [int(row) for row in run if not _is_title(above.row(row), used)]
    return []


def _names_a_value(header: list[str], used: list[int]) -> bool:
    return any(header[k] for k in used[1:]) or bool(TIME_NAME.fullmatch(header[used[0]])) or len(used) == 2


def _is_title(header: list[str], used: list[int]) -> bool:
    """One cell that names no time, or far more words than there are columns."""
    beyond = sum(map(bool, header)) - sum(bool(header[k]) for k in used)
    return not _names_a_value(header, used) or (
        beyond > len(used) and not any(map(TIME_NAME.fullmatch, header))
    )


def _is_wordy(header: list[str], used: list[int]) -> bool:
    return any(header[k] for k in used[1:]) and not any(looks_like_data(header[k]) for k in used)


def _merit(header: list[str], used: list[int]) -> tuple[bool, bool, int, int]:
    """The first column is left out of the count of words, since it often labels the header row itself."""
    words = {header[k] for k in used[1:] or used if header[k] and not looks_like_data(header[k])}
    filled = sum(bool(header[k]) for k in used[1:])
    names_time = bool(words) and filled == len(used) - 1 and any(TIME_NAME.fullmatch(header[k]) for k in used)
    fits = sum(map(bool, header)) == sum(bool(header[k]) for k in used)
    return names_time, fits and bool(words), len(words), filled


def _has_row_names(header: list[str], body: Cells, used: list[int]) -> bool:
    """R gives its row names no header. An unnamed column of notes on the right looks much the same."""
    first, last = used[0], used[-1]
    is_short = len(used) > 1 and not header[last] and all(header[k] for k in used[:-1])
    if (
        not is_short
        or np.mean(body.columns[last] != "") < _NEARLY_ALL
        or _COUNTER_NAME.fullmatch(header[first])
    ):
        return False
    is_label = not body.holds_data(first) and len(set(body.samples[first])) == len(body.samples[first])
    if TIME_NAME.fullmatch(header[first]):
        second_is_time = body.holds_times(used[1]) or body.is_steady(used[1])
        return second_is_time and (is_label or body.counts_rows(first))
    could_name_rows = is_label or body.holds_times(first) or body.is_steady(first)
    return body.counts_rows(first) or (could_name_rows and body.holds_data(last))


def _combined(main: list[str], headers: list[list[str]]) -> list[list[str]]:
    """Every cell above a column names it, and so do all together. That is the name shown if the main one repeats."""
    counts = Counter(main)
    spread = [header if header is main else _spread(header) for header in headers]
    names = []
    for k, name in enumerate(main):
        above = [header[k] for header in headers if header[k]]
        together = " ".join(dict.fromkeys(header[k] for header in spread if header[k])) if above else ""
        shown = together if counts[name] > 1 and name else name
        if k == 0:
            shown = next((cell for cell in (name, *above) if TIME_NAME.fullmatch(cell)), shown)
        names.append([cell for cell in dict.fromkeys([shown, name, *above, together]) if cell])
    return names


def _spread(header: list[str]) -> list[str]:
    """A cell that spans several columns is written in the first of them."""
    spread = header[:2]
    for cell in header[2:]:
        spread.append(cell or spread[-1])
    return spread


def _from_comment(grid: Grid, body: Cells, used: list[int], notes: list[str]) -> list[list[str]]:
    """From those of the last comments above the data that have a word for each column."""
    before = [
        (line, fields)
        for line, fields in grid.comments
        if line < body.lines[0] and re.search(r"\w", "".join(fields))
    ]
    headers = {}
    for line, fields in reversed(before[-_COMMENTS_TRIED:]):
        words = fields if len(fields) > 1 else fields[0].split()
        if len(words) == len(used) and not (words[0].endswith(":") or looks_like_data(words[0])):
            by_column = dict(zip(used, words))
            headers[line] = [by_column.get(k, "").strip() for k in range(body.width)]
    if not headers:
        return [[] for _ in range(body.width)]
    line = max(headers, key=lambda line: _merit(headers[line], used))
    notes.append(f"The columns' names were taken from the comment in line {line}.")
    return _combined(headers[line], list(headers.values())[::-1])


def _ranges(lines: list[int]) -> str:
    runs = np.split(lines, np.flatnonzero(np.diff(lines) > 1) + 1)
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def matching(cells: Cells, wanted: str) -> list[int]:
    """By the name shown, then by any name, and each first exactly and then in any case."""
    for count in (1, None):
        for same in (str, str.casefold):
            text = same(" ".join(wanted.split()))
            if found := [
                k for k in range(cells.width) if text in map(same, (cells.name(k), *cells.names[k])[:count])
            ]:
                return found
    return []


def find(cells: Cells, wanted: str) -> int:
    found = matching(cells, wanted)
    if len(found) == 1:
        return found[0]
    if wanted.isdecimal() and 1 <= int(wanted) <= cells.width:
        return int(wanted) - 1
    choices = listed_columns(cells, found or range(cells.width))
    raise ValueError(f"No single column is called {wanted!r}. Give a name or a number: {choices}.")


def listed_columns(cells: Cells, columns: Iterable[int]) -> str:
    return some([f"{cells.name(k)} ({k + 1})" for k in columns])


def some(items: Sequence[str], most: int = _LISTED) -> str:
    return ", ".join(items[:most]) + (f" and {len(items) - most:,} more" if len(items) > most else "")
