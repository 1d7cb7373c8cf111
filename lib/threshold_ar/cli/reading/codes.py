"""Values: numbers that stand for a missing value, such as -999."""

import numpy as np
import pandas as pd

from .cells import the_column

KEEP = "none"  # as a mark for missing values: take no number for one
_NINES = [
    (10**digits - 1) / 10**decimals for digits in range(2, 11) for decimals in range(min(digits - 1, 5))
]
_FILL_VALUES = [-32768, -32767, 32767, 65535, -8888, -888, -7777, -777, -1e30, 1e20, -1e34, 1e35, 9.96921e36]
_SMALL_CODES = [-1.0, -9.0, -9.9, -9.99]  # which a real series may well hold
_CODES = [*_NINES, *(-code for code in _NINES), *_FILL_VALUES, *_SMALL_CODES]
_UNLIKELY = 900  # a code this large is seldom a real value
_ABSURD = 1e29
_FAR = 3  # ranges
_CLEAR_GAP = 0.25  # of the range
_OUT_OF_STEP = 2  # times the usual change


def without_codes(values: pd.Series, notes: list[str]) -> pd.Series:
    """A code that is plainly one becomes missing, and a doubtful one is pointed out."""
    suspects = values.isin([*_CODES, *_unlisted_codes(values)])
    if not suspects.any():
        return values
    plain = values[~suspects].dropna()
    if plain.nunique() < 2:
        return values
    for code, count in values[suspects].value_counts().sort_index().items():
        written = f"In {the_column(values.name)}, {code:.10g} ({count:,} of the values)"
        if _is_code(code, count, values, plain):
            notes.append(f"{written} was taken to mark a missing value. --na {KEEP} keeps it.")
            values = values.mask(values == code)
        elif code < 0 <= plain.min() or (code < -_UNLIKELY and not _could_be_chance(count, plain)):
            notes.append(f"{written} was taken as real. If it marks a missing value, give --na={code:.10g}.")
    return values


def _unlisted_codes(values: pd.Series) -> list[float]:
    """An extreme far beyond the rest, if it is a negative that recurs, ends in 999, or is too large for any quantity."""
    found = []
    for extreme in {values.min(), values.max()}:
        rest = values[values != extreme]
        is_far = _ranges_beyond(extreme, rest) > _FAR if rest.min() < rest.max() else False
        recurs = extreme < 0 and (values == extreme).sum() > 1
        if is_far and (recurs or abs(extreme) % 1000 == 999 or abs(extreme) > _ABSURD):
            found.append(extreme)
    return found


def _ranges_beyond(code: float, plain: pd.Series) -> float:
    return float(max(plain.min() - code, code - plain.max()) / (plain.max() - plain.min()))


def _is_code(code: float, count: int, values: pd.Series, plain: pd.Series) -> bool:
    beyond = _ranges_beyond(code, plain)
    is_only_negative = code < 0 <= plain.min()
    if code in _SMALL_CODES:
        is_lone_dip = count == 1 and beyond < _CLEAR_GAP
        stands_out = is_only_negative and not is_lone_dip and _is_out_of_step(code, values)
        return bool((beyond > 1 and count > 1) or stands_out)
    if is_only_negative or beyond > (1 if count > 1 or code < 0 or code > _UNLIKELY else _FAR):
        return True
    is_apart = beyond > 0 and (code < -_UNLIKELY or (count > 1 and beyond > _CLEAR_GAP))
    repeats_oddly = abs(code) > _UNLIKELY and count > 1 and not _could_be_chance(count, plain)
    return (is_apart or repeats_oddly) and _is_out_of_step(code, values)


def _could_be_chance(count: int, plain: pd.Series) -> bool:
    return bool((plain % 1 == 0).all() and count <= plain.value_counts().iloc[0])


def _is_out_of_step(code: float, values: pd.Series) -> bool:
    """Whether the series jumps to it and back, as it would not to a real value."""
    known = values.dropna().to_numpy()
    changes, coded = np.abs(np.diff(known)), known == code
    to_code, usual = changes[coded[1:] != coded[:-1]], changes[~(coded[1:] | coded[:-1])]
    return bool(len(usual) and np.median(to_code) > _OUT_OF_STEP * usual.mean())
