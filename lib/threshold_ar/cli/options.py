"""The options that ``fit`` and ``forecast`` share, and the checks of their files."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Argument, Option

from ..core.files import MAX_BYTES, require_writable

if TYPE_CHECKING:
    from .reading import Layout

File = Annotated[
    str,
    Argument(
        metavar="FILE", help="CSV, TSV, plain text, xlsx or Stata, perhaps zipped; - for standard input."
    ),
]
Columns = Annotated[
    list[str] | None,
    Option(
        "--column",
        metavar="C",
        help="The series' column, by name or number from 1. Repeat it for several series.",
    ),
]
Time = Annotated[
    str | None, Option("--time", metavar="C", help="The time column, or 'none'. Default: found.")
]
Sep = Annotated[str | None, Option(metavar="MARK", help="The separator: a character, 'tab' or 'space'.")]
Decimal = Annotated[Literal[".", ","] | None, Option(help="The decimal mark, if it is ambiguous.")]
DateOrder = Annotated[Literal["dmy", "mdy", "ymd"] | None, Option(help="How to read 01/02/2024.")]
Encoding = Annotated[str | None, Option(metavar="NAME", help="The text encoding, such as cp1250.")]
Sheet = Annotated[
    str | None, Option(metavar="NAME", help="The sheet of a workbook, or the file in a zip archive.")
]
Missing = Annotated[
    list[str] | None,
    Option("--na", metavar="MARK", help="Another mark for a missing value; 'none' keeps codes such as -999."),
]
Where = Annotated[
    list[str] | None,
    Option(metavar="COLUMN=VALUE", help="Use only these rows of a table of several series. Repeatable."),
]
Error = Annotated[
    str | None,
    Option(metavar="C", help="The column of each value's measurement error. Implies continuous time."),
]
KnownParameters = Annotated[
    bool, Option("--known-parameters", help="Leave the error of estimation out of forecast intervals.")
]
AsJson = Annotated[bool, Option("--json", help="Print only JSON.")]


def read_content(file: str) -> bytes:
    if file == "-":
        return sys.stdin.buffer.read(MAX_BYTES + 1)
    if not Path(file).exists() or Path(file).is_dir():
        raise ValueError(f"There is no file {file}. Check its name and folder.")
    if Path(file).stat().st_size > MAX_BYTES:
        raise ValueError(f"{file} is larger than 1 GB. Keep only the columns that you need.")
    return Path(file).read_bytes()


def layout_of(
    columns: list[str] | None, sep: str | None, na: list[str] | None, where: list[str] | None, **others: Any
) -> "Layout":
    from .reading import Layout

    column, *partners = columns or [""]
    return Layout(
        column or None, sep=_separator(sep), na=na or [], where=where or [], partners=partners, **others
    )


def _separator(sep: str | None) -> str | None:
    mark = {"tab": "\t", "\\t": "\t", "space": " "}.get(sep or "", sep)
    if mark is not None and len(mark) != 1:
        raise ValueError(f"--sep takes one character, 'tab' or 'space', not {sep!r}.")
    return mark


def check_outputs(file: str, outputs: list[Path]) -> None:
    for path in outputs:
        if path.exists() and Path(file).exists() and path.samefile(file):
            raise ValueError(f"{path} is the input file, and will not be overwritten. Choose another name.")
        if path.is_dir() or not path.parent.is_dir():
            raise ValueError(f"{path} cannot be written: it is a folder, or its folder does not exist.")
        require_writable(path)
    if len({path.resolve() for path in outputs}) < len(outputs):
        raise ValueError("--save and --report name the same file. Choose two names.")
