"""Bytes to a grid, for text: the encoding, the comments and the separator."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator

import numpy as np
import pandas as pd

from .cells import EDGE, MAX_COLUMNS, PADDING, Cells, Grid, Texts, grid_of, looks_like_data, texts, too_many

_ONE_COLUMN = "\x1f"  # as a separator: a mark that text never holds
_COMMENT = re.compile(r"^(?:#(?!N/?A\b|DIV/0!|[A-Z]+[!?])|%(?= |$))(.*)", re.M)
_HEAD, _TAIL = 2_000_000, 20_000  # characters from which the layout is judged
_WIDE = 20  # fields
_RUN = 5  # lines
_CELLS_AT_ONCE = 400_000
_LONGEST_REALIGNED = 20_000_000  # characters


def _decode(content: bytes, encoding: str | None) -> str:
    marks = {
        b"\xff\xfe\0\0": "utf-32",
        b"\0\0\xfe\xff": "utf-32",
        b"\xff\xfe": "utf-16",
        b"\xfe\xff": "utf-16",
    }
    encoding = encoding or next((name for mark, name in marks.items() if content.startswith(mark)), None)
    even, odd = (content[start:200:2].count(0) for start in (0, 1))
    if not encoding and abs(odd - even) > len(content[:200]) / 3:
        encoding = "utf-16-le" if odd > even else "utf-16-be"
    try:
        return content.decode(encoding or "utf-8").lstrip("\ufeff")
    except (UnicodeError, LookupError) as error:
        if encoding:
            raise ValueError(
                f"The file cannot be read as {encoding} ({error}). Name another with --encoding."
            ) from None
    from charset_normalizer import from_bytes

    # A table has few letters to judge by. Where a few stand among plain ones, Western Europe's code page is likeliest.
    unusual = b"\n".join(line for line in content[:1_000_000].splitlines() if not line.isascii())
    guess = from_bytes(unusual).best() if re.search(rb"[\x80-\xff]{3}", unusual) else None
    return content.decode(guess.encoding if guess else "cp1252", errors="replace")


def _split(lines: list[str], separator: str) -> list[list[str]]:
    if separator == " ":
        lines = [line.strip(" \t").replace("\t", " ") for line in lines]
    return list(csv.reader(lines, delimiter=separator, skipinitialspace=True))


def _separator(lines: list[str]) -> str:
    """The first mark that gives most lines one number of fields, above one."""
    lines = [line for line in lines if line.strip()]
    # A long preamble can outnumber the rows, which start or end with a digit. The header is just before them.
    numbered = [bool(re.search(r"^\W*\d|\d\W*$", line)) for line in lines]
    first_row = next(
        (k for k in range(len(lines)) if all(numbered[k : k + _RUN]) and len(lines) - k >= _RUN), 0
    )
    lines = lines[max(first_row - 1, 0) :]
    for mark in "\t;,":  # a table with time across it may have fewer rows than footers
        widths = sorted(map(len, _split(lines, mark)))
        if len(widths) > 1 and widths[-2] == widths[-1] > _WIDE:
            return mark
    if all(re.fullmatch(r"\s*[-+−]?[\d.]+(,\d+)?\s*", line) for line in lines[1:]):
        header, *rows = _split(lines, ",")
        steps = (
            pd.to_numeric(pd.Series([row[0] for row in rows], dtype=object), errors="coerce").diff().dropna()
        )
        if len(header) == 1 or (looks_like_data(header[0]) and not ((steps > 0).all() or (steps < 0).all())):
            return _ONE_COLUMN  # one column, perhaps with decimal commas
    spaced = sum(
        bool(re.fullmatch(r"\s*\S+( +-?\d+,\d+)+\s*", line))
        and "," not in line.split()[0]
        and line.lstrip()[0].isdigit()
        for line in lines
    )
    for mark in "\t;| " if 2 * spaced > len(lines) else "\t;|, ":
        width, count = Counter(map(len, _split(lines, mark))).most_common(1)[0]
        if width > 1 and 2 * count >= len(lines):
            return mark
    return _ONE_COLUMN


def text_grid(content: bytes, encoding: str | None, separator: str | None) -> Grid:
    text = _decode(content, encoding).replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\0")
    if "\0" in text:
        raise ValueError("The file is neither text nor a format that we know. Save it as CSV or xlsx.")
    if declared := re.match(r'"?sep=(.)"?[;,\t]*(?=\n)', text, re.I):
        separator, text = separator or declared[1], text[declared.end() :]
    top = enumerate(text[:_HEAD].split("\n", EDGE)[:EDGE], 1)
    comments = {number: found[1].lstrip("#") for number, line in top if (found := _COMMENT.match(line))}
    if "#" in text or "%" in text:
        text = _COMMENT.sub("", text)
    if not text or text.isspace():
        raise ValueError("The file is empty.")
    try:
        lines = text[:_HEAD].lstrip("\n").split("\n", EDGE)[:EDGE]
        separator = separator or _separator(lines)
        if separator == " " and len(text) < _LONGEST_REALIGNED:
            text = _realigned(text)
        edges = _split(lines + text[-_TAIL:].split("\n")[1:], separator)
        if max(sum(map(bool, fields)) for fields in edges[: len(lines)]) > MAX_COLUMNS:
            raise too_many("columns")
        data = text.encode()
        del text
        fields = [(number, _split([comment], separator)[0]) for number, comment in comments.items()]
        return Grid(_parsed(data, separator, max(map(len, edges)) + 1), separator, fields)
    except (csv.Error, pd.errors.ParserError) as error:
        raise ValueError(
            f"The rows do not form a table ({str(error).strip()}). Check the quotes, or give --sep."
        ) from None


def _parsed(data: bytes, separator: str, width: int) -> Cells:
    while True:
        try:
            return grid_of(_blocks(data, separator, width))
        except pd.errors.ParserError as error:
            longer = re.search(r"Expected \d+ fields in line \d+, saw (\d+)", str(error))
            if not longer:
                raise
            if int(longer[1]) > MAX_COLUMNS:
                raise too_many("columns") from None
            width = int(longer[1]) + 1  # a row far from the ends has a note beside it


def _blocks(data: bytes, separator: str, width: int) -> Iterator[list[Texts]]:
    # The parser drops leading spaces, and trimming takes time, so look first for anything else to trim.
    marks = [*PADDING.replace(" ", "").replace(separator, ""), '" ', ' "', f" {separator}", " \n"]
    may_be_padded = data.endswith(b" ") or any(mark.encode() in data for mark in marks)
    with pd.read_csv(
        io.BytesIO(data),
        sep=r"\s+" if separator == " " else separator,
        names=range(width),
        index_col=False,
        dtype=object,
        na_filter=False,
        skip_blank_lines=False,
        skipinitialspace=True,
        chunksize=_CELLS_AT_ONCE // width + 1,
    ) as chunks:
        for chunk in chunks:
            yield [texts(column, may_be_padded) for column in chunk.to_numpy().T]


def _realigned(text: str) -> str:
    """In columns lined up by spaces, a blank is a missing cell. Mark it, or the cells after it would move left."""
    lines = text.split("\n")
    counts = [len(line.split()) for line in lines]
    width = Counter(count for count in counts if count).most_common(1)[0][0]
    width = max([width, *(count for count, rows in Counter(counts).items() if rows > len(lines) / 10)])
    full = [
        line for line, count in zip(lines, counts) if count == width and looks_like_data(line.split()[-1])
    ]
    ink = np.zeros(max(map(len, full[:EDGE]), default=0) + 1, dtype=bool)
    for line in full[:EDGE]:
        ink[: len(line)] |= np.array(list(line)) != " "
    spans = np.flatnonzero(np.diff(ink, prepend=False)).reshape(-1, 2)
    if len(spans) != width or '"' in text or "\t" in text:
        return text
    for row in np.flatnonzero([0 < count < width for count in counts]):
        words = list(re.finditer(r"\S+", lines[row]))
        places = [np.flatnonzero((spans[:, 0] < word.end()) & (word.start() < spans[:, 1])) for word in words]
        by_column = {int(place[0]): word[0] for place, word in zip(places, words) if len(place) == 1}
        if len(by_column) == len(words):
            lines[row] = " ".join(by_column.get(column, '""') for column in range(width))
    return "\n".join(lines)
