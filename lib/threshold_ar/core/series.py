"""Turning what users pass as a series into checked numbers. Their times are ``timeline``'s business."""

from collections.abc import Hashable, Mapping

import numpy as np
import pandas as pd

from .text import where
from .types import Labelled, SeriesLike, TableLike

_LABEL_ATTRIBUTES = ("index", "coords", "time_index")  # where other libraries keep their times


def is_labelled(values: SeriesLike) -> bool:
    return isinstance(values, pd.Series | pd.DataFrame) or _has_other_labels(values)


def _has_other_labels(values: object) -> bool:
    """A list's ``index`` is a method, and an xarray object without coordinates has empty ones."""
    found = (getattr(values, name, None) for name in _LABEL_ATTRIBUTES)
    return any(hasattr(labels, "__len__") and len(labels) > 0 for labels in found if labels is not None)


def _in_pandas(values: TableLike, name: str) -> "pd.Series | pd.DataFrame":
    if isinstance(values, pd.Series | pd.DataFrame):
        return values
    converted = values.to_pandas() if hasattr(values, "to_pandas") else None
    if not isinstance(converted, pd.Series | pd.DataFrame):
        raise ValueError(
            f"{name} is a {type(values).__name__} with labels that we cannot read. Pass a pandas Series, "
            "or a plain array if the rows are equally spaced and oldest first."
        )
    return converted


def _one_column(values: SeriesLike, name: str) -> pd.Series:
    if is_labelled(values):
        labelled = _in_pandas(values, name)
        if isinstance(labelled, pd.Series):
            return labelled
        if labelled.shape[1] == 1:
            return labelled.iloc[:, 0]
    masked = isinstance(values, np.ma.MaskedArray)
    array = np.ma.filled(np.ma.asarray(values, dtype=float), np.nan) if masked else np.asarray(values)
    if array.ndim == 2 and array.shape[1] == 1:
        array = array[:, 0]
    if array.ndim != 1:
        raise ValueError(f"{name} must be one series of numbers, but its shape is {array.shape}.")
    return pd.Series(array)


def as_series(values: SeriesLike, name: str = "y") -> pd.Series:
    """A float copy with an index. NaN passes, as a missing value; infinities and text do not."""
    series = _one_column(values, name)
    if series.dtype.kind in "cmM":
        raise ValueError(f"{name} must hold real numbers, not values of type {series.dtype}.")
    if series.dtype != np.float64:
        numbers = pd.to_numeric(series, errors="coerce")
        if (text := (numbers.isna() & series.notna()).to_numpy()).any():
            raise ValueError(
                f"{name} holds values that are not numbers, such as {series[text].iloc[0]!r}, "
                f"at {where(series.index, text)}. Write a missing value as NaN."
            )
        series = numbers
    array = series.to_numpy(dtype=float, na_value=np.nan, copy=True)
    if (infinite := np.isinf(array)).any():
        raise ValueError(
            f"{name} is infinite at {where(series.index, infinite)}, as after a logarithm of zero. "
            "Correct those values, or set them to NaN to leave them out."
        )
    return pd.Series(array, series.index, name=series.name, copy=False)


def holds_several(values: TableLike) -> bool:
    """Whether this is a table of two or more series."""
    if isinstance(values, Mapping):
        return len(values) > 1
    shape = getattr(values, "shape", None) or np.shape(np.asarray(values, dtype=object))
    return len(shape) == 2 and shape[1] > 1


def each_series(y: Labelled) -> list[pd.Series]:
    return [y] if isinstance(y, pd.Series) else [column for _, column in y.items()]


def series_names(count: int) -> tuple[str, ...]:
    """For series that come without any."""
    return tuple(f"y{number}" for number in range(1, count + 1))


def name_of(label: Hashable, default: str = "y") -> str:
    return default if label is None else str(label)


def require_variation(y: SeriesLike, name: str = "y") -> None:
    values = np.asarray(y)
    missing = np.isnan(values)
    known = values[~missing] if missing.any() else values
    if not len(known):
        raise ValueError(
            f"{name} has no values" + (f": all {len(values):,} are missing." if len(values) else ".")
        )
    if len(known) > 1 and known.min() == known.max():
        raise ValueError(f"{name} is constant: all {len(known):,} values equal {known[0]:g}.")


def named_columns(
    values: "TableLike | None", name: str, default_names: tuple[str, ...] = ()
) -> dict[str, SeriesLike]:
    """Several series by name, from a mapping, a DataFrame, a Series or an array with a column each."""
    if values is None:
        return {}
    if is_labelled(values):
        values = _in_pandas(values, name)
    if isinstance(values, pd.Series):
        return {default_names[0] if len(default_names) == 1 else name_of(values.name, "x"): values}
    if isinstance(values, Mapping | pd.DataFrame):
        columns = {str(key): column for key, column in values.items()}
        if len(columns) != len(values.keys()):
            raise ValueError(f"Two columns of {name} have the same name. Rename one.")
        return columns
    array = np.asanyarray(values)
    if array.ndim not in (1, 2):
        raise ValueError(f"{name} must be the data: a series, or a table with a column per series.")
    table = array[:, None] if array.ndim == 1 else array
    count = table.shape[1]
    numbered = ("x",) if count == 1 else tuple(f"x{i + 1}" for i in range(count))
    return dict(zip(default_names if len(default_names) == count else numbered, table.T))
