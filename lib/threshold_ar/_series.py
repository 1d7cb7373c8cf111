"""Turning what users pass as a series into checked, aligned pandas objects."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from . import _calendar


def where(index: pd.Index, mask: Any) -> str:
    """The first few labels at which a mask holds, for a message."""
    labels = index[mask]
    more = f" and {len(labels) - 5:,} more" if len(labels) > 5 else ""
    return ", ".join(labels[:5].astype(str)) + more


def as_series(values: Any, name: str = "y") -> pd.Series:
    """A float copy with an index. NaN passes, as a missing value; infinities and text do not."""
    if isinstance(values, pd.DataFrame) and values.shape[1] == 1:
        values = values.iloc[:, 0]
    if not isinstance(values, pd.Series):
        array = values.filled(np.nan) if np.ma.isMaskedArray(values) else np.asarray(values)
        if array.ndim == 2 and array.shape[1] == 1:
            array = array[:, 0]
        if array.ndim != 1:
            raise ValueError(f"{name} must be one series of numbers, but its shape is {array.shape}.")
        values = pd.Series(array)
    if values.dtype.kind in "cmM":
        raise ValueError(f"{name} must hold real numbers, not values of type {values.dtype}.")
    if values.dtype != np.float64:
        numbers = pd.to_numeric(values, errors="coerce")
        if (text := (numbers.isna() & values.notna()).to_numpy()).any():
            raise ValueError(
                f"{name} holds values that are not numbers, such as {values[text].iloc[0]!r}, "
                f"at {where(values.index, text)}. Write a missing value as NaN."
            )
        values = numbers
    array = values.to_numpy(dtype=float, na_value=np.nan, copy=True)
    if (infinite := np.isinf(array)).any():
        raise ValueError(
            f"{name} is infinite at {where(values.index, infinite)}, as after a logarithm of zero. "
            "Correct those values, or set them to NaN to leave them out."
        )
    return pd.Series(array, values.index, name=values.name, copy=False)


def require_variation(y: pd.Series, name: str = "y") -> None:
    values = y.to_numpy()
    known = values[~np.isnan(values)] if y.hasnans else values
    if not len(known):
        raise ValueError(f"{name} has no values" + (f": all {len(y):,} are missing." if len(y) else "."))
    if len(known) > 1 and known.min() == known.max():
        raise ValueError(f"{name} is constant: all {len(known):,} values equal {known[0]:g}.")


def require_increasing(index: pd.Index, name: str) -> None:
    if index.is_monotonic_increasing and index.is_unique:
        return
    if index.hasnans:
        raise ValueError(f"{name} has no time in row {np.argmax(index.isna())} (from 0). Drop that row.")
    row = int(np.argmax(index[1:] <= index[:-1])) + 1
    fix = "Merge or drop rows with equal times" if index[row] == index[row - 1] else "Sort the rows by time"
    raise ValueError(
        f"{name} must have increasing times, but row {row} (from 0) has {index[row]} "
        f"after {index[row - 1]}. {fix}."
    )


def evenly_spaced(y: pd.Series, name: str = "y") -> tuple[pd.Series, list[str]]:
    """The series with NaN at the times that its index skips, and notes on what was assumed."""
    if not _calendar.is_time(y.index):
        return y, []
    require_increasing(y.index, name)
    if len(y) < 3 or isinstance(y.index, pd.RangeIndex):
        return y, []
    grid = _calendar.spacing(y.index)
    if grid is None:
        return y, [f"The times of {name} are uneven, but its rows were taken as equally spaced."]
    if not grid.gaps:
        return y, []
    if grid.business_days and np.diff(grid.positions).max() <= 5:
        return y, [f"{grid.gaps:,} weekdays without a row were taken as holidays, not as missing values."]
    complete = _calendar.filled(y.index, grid)
    absent = where(complete, ~complete.isin(y.index))
    return y.reindex(complete), [f"{name} has no row for {absent}; those times count as missing values."]


def named_columns(values: Any, name: str, default_names: tuple[str, ...] = ()) -> dict[str, Any]:
    """Several series by name, from a mapping, a DataFrame, a Series or an array with a column each."""
    if values is None:
        return {}
    if isinstance(values, Mapping | pd.DataFrame):
        columns = {str(key): column for key, column in values.items()}
        if len(columns) != len(values.keys()):
            raise ValueError(f"Two columns of {name} have the same name. Rename one.")
        return columns
    if isinstance(values, pd.Series):
        own_name = "x" if values.name is None else str(values.name)
        return {default_names[0] if len(default_names) == 1 else own_name: values}
    array = np.asarray(values)
    if array.ndim not in (1, 2):
        raise ValueError(f"{name} must be a series or a table with a column per series.")
    table = array[:, None] if array.ndim == 1 else array
    count = table.shape[1]
    numbered = ("x",) if count == 1 else tuple(f"x{i + 1}" for i in range(count))
    return dict(zip(default_names if len(default_names) == count else numbered, table.T))


def aligned(values: Any, index: pd.Index, name: str, *, ahead: int = 0) -> np.ndarray:
    """Values at the times of ``index`` and ``ahead`` more, NaN where there are none.

    A pandas series is matched by time. Anything else starts at the first time and must cover the index.
    """
    series = as_series(values, name)
    plain = isinstance(index, pd.RangeIndex) and not isinstance(series.index, pd.RangeIndex)
    by_time = isinstance(values, pd.Series) and series.index[: len(index)].equals(index)
    if isinstance(values, pd.Series) and not by_time:
        shared = index.isin(series.index)
        if series.index.is_unique and shared.any() and not (plain and len(series) == len(index)):
            later = series.reindex(_calendar.continued(index, ahead)) if ahead else ()
            return np.concatenate([series.reindex(index), later])
        if len(index) and not plain:
            raise ValueError(
                f"{name} cannot be matched to y by time: its index repeats or has no time in common with "
                "y's. Give both the same index, or pass plain arrays to match them by position."
            )
    if len(series) < len(index) or (len(series) > len(index) and not ahead and not by_time):
        raise ValueError(f"{name} has {len(series):,} values, but y has {len(index):,} times. Give one each.")
    padded = np.full(len(index) + ahead, np.nan)
    padded[: len(series)] = series.to_numpy()[: len(padded)]
    return padded


def future_values(values: Any, times: pd.Index, name: str) -> np.ndarray:
    """Values for the times ahead: by time if their index holds the first of them, or else in order."""
    series = as_series(values, name)
    if isinstance(values, pd.Series) and times.name != "step" and times[0] in series.index:
        return series.reindex(times).to_numpy()
    return series.to_numpy()[: len(times)]
