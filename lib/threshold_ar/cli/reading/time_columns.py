"""Times: which columns hold them, and joining a year, a month, a day and an hour into one."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...core.timeline import find_spacing, periods
from ...core.types import Integers
from .cells import TIME_MARK, Cells, is_missing, the_column
from .dates import CLOCK, parse_dates
from .names import TIME_NAME
from .numbers import Notation, parse_numbers
from .parts import month_number, quarter_number, season_number


class _Part(NamedTuple):
    """A part of a time: the names of its column, and the range of its numbers."""

    word: str
    names: str
    lowest: int
    highest: int
    reached: int  # by a column that is taken for this part on its numbers alone
    labels: Sequence[Callable[[str], int | None]] = ()

    @property
    def fullest(self) -> int:
        """The least that a whole year reaches: it may lack week 53 or day 366."""
        return self.highest - (self.highest > 12)


_YEAR = _Part("year", r"years?|yr|yyyy|yy|jahr|ann[ée]e|a[ñn]o", 1000, 2200, 1000)
_MONTH = _Part("month", r"months?|mon?|mm|mn|mth|monat|mois|mes", 1, 12, 2, (month_number, season_number))
_QUARTER = _Part("quarter", r"quarters?|qtr|qu?|quartal|trimestre", 1, 4, 4, (quarter_number,))
_WEEK = _Part("week", r"weeks?|wk|ww|kw", 1, 53, 52)
_DAY_OF_YEAR = _Part(
    "day of the year", r"doy|yday|jday|day[_ ]?of[_ ]?year|julian[_ ]?day|days?", 1, 366, 365
)
_DAY = _Part("day", r"days?|dy|dd|da|tag|jour|d[ií]a", 1, 31, 1)
_CLOCK_PARTS = (
    (_Part("hour", r"hours?|hr|hh|h|stunde|heure|hora|hour[_ ]ending", 0, 24, 12), "h"),
    (_Part("minute", r"minutes?|min|mi|mm|mn", 0, 59, 30), "m"),
    (_Part("second", r"seconds?|sec|ss", 0, 59, 30), "s"),
)
_ANY_PERIOD = re.compile(r"per(iod)?|cycle", re.I)
_COMPACT_DATE = re.compile(r"(1[6-9]|20)\d\d(0[1-9]|1[0-2])[0-3]\d(\d\d){0,3}")
_MOST_IN_ONE_NUMBER = 366 * 1200
_EVEN = 0.66  # the share of equal steps in a column of times


class Times(NamedTuple):
    index: pd.Index
    columns: list[int]


def own_dates(cells: Cells, column: int, free: Sequence[int]) -> int | None:
    """Where series stand side by side, each after its own dates: those of this column."""
    dated = [k for k in _date_columns(cells, free) if len(set(cells.samples[k])) > 2]
    starts = [k for k in dated if k - 1 not in dated]  # not the end of a period, beside its start
    return max((k for k in starts if k < column), default=None) if len(starts) > 1 else None


def _date_columns(cells: Cells, free: Sequence[int]) -> list[int]:
    return [k for k in free if cells.holds_times(k) and not all(map(CLOCK.fullmatch, cells.samples[k]))]


def time_column(cells: Cells, free: Sequence[int]) -> int | None:
    """The column that holds the time, or its largest part; None if there is no sign of one."""
    if dates := _date_columns(cells, free):
        return max(dates, key=lambda k: len(set(cells.samples[k])) > 2)  # not a constant date of release
    clocks = [k for k in free if cells.holds_times(k)]
    years = [k for k in free if _is_named(cells, k, _YEAR)]
    steady = [k for k in free if cells.is_steady(k)]
    named = [
        k
        for k in free
        if TIME_NAME.fullmatch(cells.name(k)) and (k in steady or cells.name(k).lower() != "t")
    ]
    even = [
        k for k in steady if cells.head_numbers(k).diff().round(1).value_counts(normalize=True).max() > _EVEN
    ]
    counters = [k for k in even if cells.counts_rows(k)]
    whole_dates = [
        k for k in free if cells.samples[k] and all(map(_COMPACT_DATE.fullmatch, cells.samples[k]))
    ]
    ranked = [
        *whole_dates,
        *years,
        *clocks,
        *named,
        *(k for k in free[:1] if _counts_years(cells, k)),
        *(k for k in even if k not in counters),
        *counters,
        *(k for k in steady if k == free[0]),
    ]
    return ranked[0] if ranked else None


def _is_named(cells: Cells, column: int, part: _Part) -> bool:
    return any(re.fullmatch(part.names, name, re.I) for name in cells.names[column])


def _counts_years(cells: Cells, column: int) -> bool:
    years = cells.head_numbers(column)
    steps = set(years.diff().dropna())
    return bool(years.between(_YEAR.lowest, _YEAR.highest).all() and (steps <= {0, 1} or steps <= {0, -1}))


class _Joiner:
    """Finds each next part of the time among the columns still free."""

    def __init__(self, cells: Cells, first: int, free: Sequence[int]) -> None:
        self.cells = cells
        self.used = [first]
        self.guessed: list[str] = []
        self._free = [k for k in free if k != first]

    def take(self, part: _Part, needed: bool) -> np.ndarray | None:
        """By its name or its labels. An unnamed column of numbers is taken only if it is next, and ``needed``."""
        for k in self._free:
            is_named = _is_named(self.cells, k, part)
            is_next = not self.cells.names[k] and k == self.used[-1] + 1
            may_guess = needed and (is_next or bool(_ANY_PERIOD.fullmatch(self.cells.name(k))))
            if not (is_named or may_guess or (part.labels and not self.cells.holds_data(k))):
                continue
            numbers = self._numbers(k, part, bare=is_named or may_guess)
            if numbers is None:
                continue
            is_bare = self.cells.holds_data(k)
            if is_bare and not is_named:
                if numbers.max() < part.reached:
                    continue
                self.guessed.append(f"{self.cells.name(k)} as the {part.word}")
            self._use(k)
            return numbers
        return None

    def take_clock(self) -> pd.TimedeltaIndex | None:
        for k in self._free:
            if self.cells.samples[k] and all(map(CLOCK.fullmatch, self.cells.samples[k])):
                codes, labels = pd.factorize(self.cells.column(k))
                if all(map(CLOCK.fullmatch, labels)):
                    self._use(k)
                    return pd.to_timedelta(np.array([_seconds(label) for label in labels])[codes], unit="s")
        return None

    def _use(self, column: int) -> None:
        self._free.remove(column)
        self.used.append(column)

    def _numbers(self, column: int, part: _Part, bare: bool) -> np.ndarray | None:
        def number(label: str) -> int:
            if bare and (whole := re.fullmatch(r"(\d+)(?:\.0+)?", label)):
                found = int(whole[1])
            else:
                found = next(filter(None, (f(label) for f in part.labels)), -1)
            return found if part.lowest <= found <= part.highest else -1

        if any(number(label) < 0 for label in self.cells.samples[column]):
            return None
        codes, labels = pd.factorize(self.cells.column(column))
        numbers = np.array([number(label) for label in labels])
        return numbers[codes] if numbers.min() >= 0 else None


def _seconds(label: str) -> float:
    found = CLOCK.fullmatch(label)
    assert found is not None
    hour, half = int(found["hour"]), (found["half"] or "").lower()
    hour = hour % 12 + 12 * (half == "pm") if half else hour
    return 3600 * hour + 60 * int(found["minute"]) + float(found["second"] or 0)


def read_times(
    cells: Cells,
    first: int,
    free: Sequence[int],
    notation: Notation,
    date_order: str | None,
    notes: list[str],
) -> Times:
    """From the column ``first``, and any of the ``free`` ones that hold smaller parts of the time."""
    text = cells.column(first)
    if _is_named(cells, first, _YEAR) and text.iloc[0] and any(_names_parts(cells, k) for k in free):
        text = text.mask(text == "").ffill()  # a year may be written only beside its first month

    def parsed(text: pd.Series) -> pd.Index:
        index = parse_dates(text, date_order, notes)
        if index is None:
            index = _numbers(parse_numbers(text, notation._replace(missing=()), []))
        if index.hasnans:
            _require_filled(text)
        return _split_years(index, str(text.name), notes)

    try:
        index = parsed(text)
    except ValueError:
        _require_filled(text)
        index = parsed(text.str.replace(TIME_MARK, "", regex=True))
    joiner = _Joiner(cells, first, free)
    if index.dtype.kind == "i" and _YEAR.lowest <= index.min() <= index.max() <= _YEAR.highest:
        index = _within_years(index, joiner)
    if isinstance(index, pd.DatetimeIndex) and (index[:1000] == index[:1000].normalize()).all():
        index = _within_days(index, joiner)
    if index.hasnans:
        raise ValueError(
            f"Line {cells.lines[index.isna().argmax()]} has a date or week that does not exist. "
            "Correct it or, if the rows are in order and equally spaced, give --time none."
        )
    if joiner.guessed:
        notes.append(
            f"The time was put together from {text.name}, with {', '.join(joiner.guessed)}. --time changes that."
        )
    return Times(index.rename(text.name if len(joiner.used) == 1 else "date"), joiner.used)


def _names_parts(cells: Cells, column: int) -> bool:
    sample = cells.samples[column]
    is_named = _is_named(cells, column, _MONTH) or _is_named(cells, column, _QUARTER)
    return is_named or (bool(sample) and all(month_number(cell) or quarter_number(cell) for cell in sample))


def _split_years(index: pd.Index, name: str, notes: list[str]) -> pd.Index:
    """A year and its part as one number, such as 1990.01 or 201752. The part must run out, and start again at 1."""
    if index.dtype.kind not in "if" or len(index) > _MOST_IN_ONE_NUMBER:
        return index
    for part, places in (_QUARTER, 10), (_MONTH, 100), (_WEEK, 100), (_DAY_OF_YEAR, 1000):
        joined = index.to_numpy() * (places if index.dtype.kind == "f" else 1)
        years, parts = np.divmod(np.rint(joined).astype(np.int64), places)
        is_whole = np.allclose(joined, np.rint(joined), rtol=0, atol=1e-4)
        has_years = _YEAR.lowest <= years.min() < years.max() <= _YEAR.highest
        if is_whole and has_years and parts.min() == 1 and part.fullest <= parts.max() <= part.highest:
            notes.append(f"In {the_column(name)}, {index[0]} was read as a year and its {part.word}.")
            return _year_with(pd.Index(years), parts, part)
    return index


def _year_with(years: pd.Index, numbers: Integers, part: _Part) -> pd.Index:
    if part in (_MONTH, _QUARTER):
        return periods(pd.Series(years), pd.Series(numbers), "M" if part is _MONTH else "Q")
    monday, layout = ("-1", "%G-%V-%u") if part is _WEEK else ("", "%Y-%j")
    text = pd.Series(years).astype(str) + "-" + pd.Series(numbers).astype(str) + monday
    return pd.DatetimeIndex(pd.to_datetime(text, format=layout, errors="coerce"))


def _require_filled(text: pd.Series) -> None:
    if (absent := text.map(is_missing).to_numpy(dtype=bool)).any():
        raise ValueError(
            f"Line {text.index[absent.argmax()]} has no time in {the_column(text.name)}. Fill it in, or remove the line."
        ) from None


def _numbers(numbers: pd.Series) -> pd.Index:
    is_whole = (numbers % 1 == 0).all() and numbers.abs().max() < 2**53
    return pd.Index(numbers.to_numpy(dtype=int if is_whole else float))


def _within_years(years: pd.Index, joiner: _Joiner) -> pd.Index:
    """Only while years repeat: in a table with a row a year, a count of days is a value."""
    needed = not years.is_unique
    if not needed and len(years) > 1 and find_spacing(years.sort_values()):
        return years
    if (months := joiner.take(_MONTH, needed)) is not None:
        index = _year_with(years, months, _MONTH)
        if joiner.guessed and months.max() == _QUARTER.highest and index.is_unique:
            joiner.guessed[-1] = joiner.guessed[-1].replace("month", "quarter")
            return _year_with(years, months, _QUARTER)
        if (days := joiner.take(_DAY, not index.is_unique)) is None:
            return index
        return pd.DatetimeIndex(
            pd.to_datetime({"year": years, "month": months, "day": days}, errors="coerce")
        )
    for part in _QUARTER, _WEEK, _DAY_OF_YEAR:
        if (numbers := joiner.take(part, needed)) is not None:
            return _year_with(years, numbers, part)
    return years


def _within_days(days: pd.DatetimeIndex, joiner: _Joiner) -> pd.Index:
    """Only while times repeat: in a table with a row a day, an hour is a value, such as that of the peak."""
    if days.is_unique:
        return days
    if (clock := joiner.take_clock()) is not None:
        return days + clock
    for part, unit in _CLOCK_PARTS:
        if days.is_unique or (numbers := joiner.take(part, needed=True)) is None:
            break
        days = days + pd.to_timedelta(numbers, unit=unit)
    return days
