"""Bytes: unpacking a file, and handing it to the reader of its format."""

import bz2
import gzip
import io
import lzma
import re
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath
from typing import IO, Any

import pandas as pd

from ...core.files import MAX_BYTES
from .cells import MAX_ROWS, Grid, grid_of, texts, too_many
from .text import text_grid
from .workbook import as_text, sheet_grid

_COMPRESSED: dict[bytes, Callable[[IO[bytes]], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_ZIP = b"PK\x03\x04", b"PK\x05\x06"
_STATA = rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01"
_UNREAD = {
    rb"\xd0\xcf\x11\xe0": "an old Excel workbook (xls), or one with a password",
    rb"PAR1\x15": "a Parquet file",
    rb"ARROW1|FEA1": "an Arrow (Feather) file",
    rb"\x89HDF": "an HDF5 or NetCDF file",
    rb"CDF[\x01\x02\x05]": "a NetCDF file",
    rb"RD[XA][23]\n|X\n\0\0\0[\x02\x03]": "an R data file",
    rb"\$FL[23]": "an SPSS file",
    rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}": "a SAS file",
    rb"MATLAB \d": "a MATLAB file",
    rb"\x93NUMPY": "a NumPy file",
    rb"\x80[\x02-\x05]": "a Python pickle",
    rb"SQLite format": "an SQLite database",
    rb"SIMPLE  =": "a FITS file",
    rb"%PDF": "a PDF document",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": "a picture, neither text nor a workbook",
    rb"7z\xbc\xaf|Rar!|\x28\xb5\x2f\xfd|.{257}ustar(?:\0|  \0)": "a 7z, RAR, Zstandard or tar archive",
    rb'(?:\xef\xbb\xbf)?\s*(?:\{\s*"|\[\s*[\[{]|\[[-\d.e, \n]+\]\s*$|\[(?:\s*[-\d.e]+,){9})': "JSON",
    rb"(?i:(?:\xef\xbb\xbf)?\s*<(?:!doctype|html|table|\?xml))": "a web page or XML",
}
_UNREAD_ARCHIVES = {
    "content.xml": "an OpenDocument file (ods)",
    "xl/workbook.bin": "a binary Excel workbook (xlsb)",
    "word/document.xml": "a Word document",
    "Index/Document.iwa": "an Apple Numbers file",
}
_ABOUT_THE_DATA = re.compile(r"\.|__MACOSX|readme|licen[cs]e|meta_?data|.*\.(pdf|html?|json|xml|md)$", re.I)
_DEEPEST_PACKING = 3
_SIGNATURE = 600  # bytes
_DAMAGE = OSError, EOFError, ValueError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError


def read_grid(
    content: bytes, encoding: str | None, separator: str | None, sheet: str | None, notes: list[str]
) -> Grid:
    """``sheet`` names a workbook's sheet, or a file in an archive."""
    for _ in range(_DEEPEST_PACKING + 1):
        if len(content) > MAX_BYTES:
            raise _too_large()
        head = content[:_SIGNATURE]
        opener = next((opener for mark, opener in _COMPRESSED.items() if re.match(mark, head)), None)
        if opener:
            with _unpacking():
                content = opener(io.BytesIO(content)).read(MAX_BYTES + 1)
            continue
        if not content.startswith(_ZIP):
            if sheet:
                notes.append(f"--sheet {sheet} was not used, since the file is not a workbook or an archive.")
            return _plain_grid(content, encoding, separator)
        with _unpacking():
            archive = zipfile.ZipFile(io.BytesIO(content))
        if _is_workbook(archive):
            return sheet_grid(content, sheet, notes)
        member, sheet = _member(archive, sheet, notes)
        with _unpacking():
            content = archive.read(member)
    raise ValueError("The file is an archive within archives. Unpack it first.")


@contextmanager
def _unpacking() -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise ValueError(
            f"The archive or workbook is damaged or locked ({error}). Download it again, or unpack it yourself."
        ) from None


def _too_large() -> ValueError:
    return ValueError(
        f"The file holds more than {MAX_BYTES / 10**9:g} GB. Keep only the columns that you need."
    )


def _unread(kind: str) -> ValueError:
    return ValueError(f"The file is {kind}, which we do not read. Save its table as CSV or xlsx.")


def _plain_grid(content: bytes, encoding: str | None, separator: str | None) -> Grid:
    head = content[:_SIGNATURE]
    if re.match(_STATA, head):
        return _stata_grid(content)
    if kind := next((kind for mark, kind in _UNREAD.items() if re.match(mark, head, re.S)), None):
        raise _unread(kind)
    return text_grid(content, encoding, separator)


def _is_workbook(archive: zipfile.ZipFile) -> bool:
    names = archive.namelist()
    if kind := next((kind for name, kind in _UNREAD_ARCHIVES.items() if name in names), None):
        raise _unread(kind)
    if "xl/workbook.xml" in names and sum(part.file_size for part in archive.infolist()) > MAX_BYTES:
        raise _too_large()
    return "xl/workbook.xml" in names


def _member(archive: zipfile.ZipFile, wanted: str | None, notes: list[str]) -> tuple[str, str | None]:
    """The file to read, and ``wanted`` if it has not been used up in choosing that."""
    files = {part.filename: PurePosixPath(part.filename) for part in archive.infolist() if not part.is_dir()}
    named = [name for name, path in files.items() if wanted in (name, path.name, path.stem)]
    tables = [name for name, path in files.items() if not any(map(_ABOUT_THE_DATA.match, path.parts))]
    chosen = named or tables or list(files)
    if not chosen:
        raise ValueError("The archive is empty.")
    if len(chosen) > 1 or (wanted and not named and files[chosen[0]].suffix.lower() != ".xlsx"):
        raise ValueError(f"Name one file of the archive with --sheet: {', '.join(chosen)}.")
    if archive.getinfo(chosen[0]).file_size > MAX_BYTES:
        raise _too_large()
    if len(files) > 1 and not named:
        notes.append(f"Of the archive's {len(files)} files, {chosen[0]} was read. --sheet names another.")
    return chosen[0], None if named else wanted


def _stata_grid(content: bytes) -> Grid:
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            pd.read_stata(io.BytesIO(content), iterator=True) as file,
        ):
            table = file.read(MAX_ROWS + 1)
    except Exception as error:  # pandas has no common class for a damaged file
        raise ValueError(f"The Stata file cannot be read ({error}). Export it as CSV.") from None
    if len(table) > MAX_ROWS:
        raise too_many("rows")
    return Grid(grid_of([[texts([name, *map(_stata_text, column.array)]) for name, column in table.items()]]))


def _stata_text(value: Any) -> str:
    if pd.isna(value):
        return "."
    # Single precision is read as the decimal that it prints as.
    return as_text(float(str(value)) if pd.api.types.is_float(value) else value)
