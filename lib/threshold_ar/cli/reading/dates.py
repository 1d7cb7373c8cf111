"""Times: years, quarters, months and dates as people write them in one column."""

import re
import warnings

import numpy as np
import pandas as pd

from ...core.timeline import find_spacing, periods
from .cells import MONTH, Cells, is_time, the_column
from .parts import month_number

CLOCK = re.compile(
    r"(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:\.\d+)?))? ?(?P<half>[ap]m)?", re.I
)
_YEAR, _MONTH_NUMBER = r"(?P<year>\d{4})", r"(?P<part>0?[1-9]|1[0-2])"
_PERIODS = [
    (rf"{_YEAR}[-:_ ]?(?:q|quarter ?)0?(?P<part>[1-4])", "Q"),
    (rf"q(?P<part>[1-4])[-/ ]?{_YEAR}", "Q"),
    (rf"{_YEAR}(?:[-/]|[-:_ ]?m){_MONTH_NUMBER}", "M"),
    (rf"{_MONTH_NUMBER}[-/]{_YEAR}", "M"),
]
_FREQUENCIES = {
    "months": rf"\d{{4}}(?:0[1-9]|1[0-2])|\d{{4}}(?:[-/]|[-:_ ]?m)(?!13)\d\d?|\d{{4}}[- ]{MONTH}|{MONTH}[- ]\d{{4}}",
    "quarters": r"\d{4}[-:_ ]?q[1-4]|q[1-4][-/ ]?\d{4}",
    "years": r"\d{4}(?:[-:_ ]?m?13)?",  # a thirteenth month is the whole year
}
_DAY_AND_MONTH = r"^(\d\d?)([-/.])(\d\d?)[-/.](\d{4}|\d\d)(,? .*)?$"
_SHORT_YEAR = r"^(?:(\d\d?)[- ])?([a-z]{3})-(\d\d)$"
_OFFSET = r"(?<=:\d\d)(\.\d+)? ?(?:[-+]\d\d(?::?\d\d)?)$"
_IMPOSSIBLE, _OUT_OF_ORDER, _IN_ORDER, _EVEN = range(4)  # how plausible a reading of some dates is
_COMPACT_DAY = r"(1[6-9]|20)\d\d(0[1-9]|1[0-2])[0-3]\d"
_HEAD = 50  # cells on which a spelling is tried first
_HOUR, _DAY = pd.Timedelta(hours=1), pd.Timedelta(days=1)


def _dates(cells: pd.Series, **options: object) -> pd.Index:
    with warnings.catch_warnings(action="ignore"):
        return pd.DatetimeIndex(pd.to_datetime(cells, errors="coerce", utc=True, **options)).tz_localize(None)


def _all_match(cells: pd.Series, pattern: str) -> bool:
    return all(part.str.fullmatch(pattern, case=False).all() for part in (cells.iloc[:_HEAD], cells))


def _plausibility(index: pd.Index) -> int:
    if index.hasnans:
        return _IMPOSSIBLE
    if not (index.is_monotonic_increasing or index.is_monotonic_decreasing) or not index.is_unique:
        return _OUT_OF_ORDER
    grid = find_spacing(index.sort_values())
    return _EVEN if grid and grid.gaps < len(index) / 4 else _IN_ORDER


def _full_years(years: pd.Series) -> pd.Series:
    """Two digits get the centuries that keep neighbours close and the last year in the past."""
    if (years < 100).all():
        years = years + 100 * (years.diff().fillna(0) / -100).round().cumsum().astype(int)
        years += (pd.Timestamp.now().year + 5 - years.max()) // 100 * 100
    return years


def _day_and_month(cells: pd.Series, fields: pd.DataFrame, name: str, order: str | None) -> pd.Index:
    clock = fields[4].fillna("")

    def reading(order: str) -> pd.Index:
        part = dict(zip(order, (fields[0], fields[2], fields[3])))
        text = _full_years(part["y"].astype(int)).astype(str) + "-" + part["m"] + "-" + part["d"] + clock
        possible = (part["m"].astype(int) <= 12) & (part["d"].str.len() <= 2)
        return _dates(text.where(possible), format="mixed" if clock.any() else "%Y-%m-%d", yearfirst=True)

    if order:
        return reading(order)
    readings = {key: reading(key) for key in ("dmy", "mdy")}
    scores = {key: _plausibility(index) for key, index in readings.items()}
    # Dots nearly always put the day first, and the year is seldom first. The others must be plainly better.
    best = max(scores, key=scores.__getitem__)
    if scores[best] < _EVEN and _plausibility(year_first := reading("ymd")) > max(
        scores[best], _OUT_OF_ORDER
    ):
        return year_first
    is_dotted = (fields[1] == ".").all()
    if scores["dmy"] == scores["mdy"] > 0 and not is_dotted and not readings["dmy"].equals(readings["mdy"]):
        row = (readings["dmy"] != readings["mdy"]).argmax()
        raise ValueError(
            f"In {the_column(name)}, {cells.iloc[row]!r} (line {cells.index[row]}) may have the day or the month first. "
            "Say which with --date-order dmy or --date-order mdy."
        )
    return readings[best] if scores[best] else min(readings.values(), key=lambda index: index.isna().sum())


def finest_rows(table: Cells, column: int, notes: list[str]) -> "np.ndarray | None":
    """If a column mixes years, quarters and months: the rows of the shortest of those."""
    sample = table.samples[column]
    seen = [
        name for name, form in _FREQUENCIES.items() if any(re.fullmatch(form, cell, re.I) for cell in sample)
    ]
    if (
        not seen
        or seen == ["years"]
        or not all(any(re.fullmatch(form, cell, re.I) for form in _FREQUENCIES.values()) for cell in sample)
    ):
        return None
    cells = table.column(column)
    rows = {
        name: cells.str.fullmatch(form, case=False).to_numpy(dtype=bool)
        for name, form in _FREQUENCIES.items()
    }
    present = [name for name, found in rows.items() if found.any()]
    if len(present) < 2 or not np.any(list(rows.values()), axis=0).all() or _counts_on(cells):
        return None
    finest, *others = present
    notes.append(
        f"Column {cells.name} holds {' and '.join(others)} as well as {finest}. Only the {finest} were read."
    )
    return rows[finest]


def _counts_on(cells: pd.Series) -> bool:
    """Plain numbers such as 200001 to 200013 could be anything, unless they come round again."""
    return bool(cells.str.fullmatch(r"\d{6}").all() and cells.str[:4].nunique() == 1)


def parse_dates(cells: pd.Series, order: str | None, notes: list[str]) -> pd.Index | None:
    """The calendar times in a column, or None if it holds plain numbers."""
    if (index := _periods(cells)) is not None:
        return index
    head, name = cells.iloc[:_HEAD], str(cells.name)
    if _all_match(head, _COMPACT_DAY):
        index = _dates(cells, format="%Y%m%d")
    elif _all_match(cells, _COMPACT_DAY + r"[0-2]\d([0-5]\d){0,2}"):
        index = _dates(cells.str.ljust(len("YYYYMMDDhhmmss"), "0"), format="%Y%m%d%H%M%S")
    elif name.lower().startswith("date") and _all_match(head, r"[2-6]\d{4}"):  # a spreadsheet's day numbers
        index = _dates(pd.to_numeric(cells, errors="coerce"), unit="D", origin="1899-12-30")
    elif head.str.fullmatch(r"[-+−]?[\d\s']*([.,]\d*)?([eE][-+]?\d+)?").mean() > 0.5:
        return None
    elif _all_match(cells, _DAY_AND_MONTH):
        index = _day_and_month(cells, cells.str.extract(_DAY_AND_MONTH), name, order)
    elif _all_match(cells, _SHORT_YEAR):
        fields = cells.str.extract(_SHORT_YEAR, flags=re.I)
        months = fields[1].map(month_number).fillna(0).astype(int).astype(str)
        in_numbers = fields[0].fillna("1") + "." + months + "." + fields[2]
        index = _day_and_month(cells, in_numbers.str.extract(_DAY_AND_MONTH), name, "dmy")
    elif _all_match(cells, r"\d{4}[-_ ]?w\d\d?"):
        index = _dates(cells.str.replace(r"[-_ ]?[wW]", "-", regex=True) + "-1", format="%G-%V-%u")
    elif _all_match(head, rf"\d\d?[-/]\d\d?|\d\d?[- ]?{MONTH}|{MONTH}(?: \d\d?)?"):
        raise ValueError(
            f"Column {name} has times such as {head.iloc[0]!r}, with no full year. Add the year or, if the rows are "
            "in order and equally spaced, give --time none."
        )
    elif (index := _iso_dates(cells, notes)).hasnans:
        readable = cells.map(is_time).astype(bool) | cells.str.contains(r"\d{4}")
        readable &= ~cells.str.match(_DAY_AND_MONTH) | bool(order)
        index = _dates(
            cells.where(readable), format="mixed", dayfirst=order == "dmy", yearfirst=order == "ymd"
        )
    if index.hasnans:
        row = index.isna().argmax()
        raise ValueError(
            f"Line {cells.index[row]} has {cells.iloc[row][:40]!r} in {the_column(name)}, which is not a date like the "
            f"others. Correct it, {'check --date-order, ' if order else ''}or choose another column with --time."
        )
    return _whole_days(index, name, notes)


def _periods(cells: pd.Series) -> pd.Index | None:
    if _all_match(cells, r"\d{4}[-/](\d\d|\d{4})"):  # a year that spans two, such as 2011/12
        first = cells.str[:4].astype(int)
        if (cells.str[-2:].astype(int) == (first + 1) % 100).all():
            return pd.Index(first.to_numpy())
    for pattern, frequency in _PERIODS:
        if _all_match(cells, pattern):
            fields = cells.str.extract(f"^{pattern}$", flags=re.I)
            return periods(fields["year"], fields["part"], frequency)
    if len(cells) > 12 and _all_match(cells, r"(1[6-9]|20)\d\d(0[1-9]|1[0-2])"):
        return periods(cells.str[:4], cells.str[4:], "M")
    if _all_match(cells, r"\d{4}[-_ ]?[hs][12]"):
        return periods(cells.str[:4], 6 * cells.str[-1].astype(int) - 5, "M")
    if _all_match(cells, r"\d{4}[- ][^\W\d]+\.?") and not (months := cells.str[5:].map(month_number)).hasnans:
        return periods(cells.str[:4], months, "M")
    return None


def _iso_dates(cells: pd.Series, notes: list[str]) -> pd.Index:
    """With offsets from Greenwich, local time is kept unless the clocks' changes would break an even series."""
    if not re.search(_OFFSET, cells.iloc[0]):
        return _dates(cells, format="ISO8601")
    local = _dates(cells.str.replace(_OFFSET, r"\1", regex=True), format="ISO8601")
    if local.hasnans or (local.is_unique and _gaps(local) == 0):
        return local
    universal = _dates(cells, format="ISO8601")
    if universal.hasnans or (local.is_unique and _gaps(local) <= _gaps(universal) and _gaps(local) < np.inf):
        return local
    if (local - universal).nunique() == 1:
        return local
    notes.append(f"The clocks change within {the_column(cells.name)}, so its times are shown in UTC.")
    return universal


def _gaps(index: pd.Index) -> float:
    grid = find_spacing(index.unique().sort_values())
    return grid.gaps + len(grid.odd) if grid else np.inf


def _whole_days(index: pd.DatetimeIndex, name: str, notes: list[str]) -> pd.Index:
    """A row a day at one of two times an hour apart is a local date, written in UTC through a change of the clocks."""
    times = (index - index.normalize()).unique()
    if len(times) != 2 or abs(times[0] - times[1]) not in (_HOUR, _DAY - _HOUR):
        return index
    days = index.round("D") if min(times.min(), _DAY - times.max()) < 11 * _HOUR else index.normalize()
    if days.nunique() < index.nunique():
        return index
    notes.append(
        f"The times in {the_column(name)} move by an hour with the clocks, so each was taken as the nearest date."
    )
    return days
