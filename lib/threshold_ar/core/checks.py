"""Checks of plain arguments, with messages that name the argument and the fix."""

from collections.abc import Iterable, Sequence
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from .types import Floats, Rows

MAX_LAG = 400
MAX_HORIZON = 10_000
MAX_REPLICATES = 10**7


def whole(value: object, name: str, least: int = 0, most: int | None = None) -> int:
    if isinstance(value, bool) or not isinstance(value, Real) or not float(value).is_integer():
        raise ValueError(f"{name} must be a whole number, not {value!r}.")
    number = int(float(value))
    if number < least:
        raise ValueError(f"{name} must be at least {least}, not {number}.")
    if most is not None and number > most:
        raise ValueError(f"{name} must be at most {most:,}, not {number:,}.")
    return number


def lag_list(values: object, name: str, least: int = 0) -> list[int]:
    """One lag or several, as a list."""
    if isinstance(values, Iterable) and np.iterable(values) and not isinstance(values, str):
        listed = list(values)
    else:
        listed = [values]
    if not listed:
        raise ValueError(f"{name} is empty. Give at least one value.")
    return [whole(value, name, least, MAX_LAG) for value in listed]


def fraction(value: object, name: str) -> float:
    if not isinstance(value, Real) or not 0 < float(value) < 1:
        raise ValueError(f"{name} must lie strictly between 0 and 1, not {value!r}.")
    return float(value)


def tail_share(level: float) -> float:
    """What a central interval of this level leaves out on each side."""
    return (1 - fraction(level, "level")) / 2


def trim_share(trim: object) -> float:
    if not isinstance(trim, Real) or not 0 <= float(trim) <= 0.5:
        raise ValueError(f"trim is the least share of the rows in a regime, from 0 to 0.5, not {trim!r}.")
    return float(trim)


def one_of(value: object, name: str, options: Sequence[str]) -> str:
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}, not {value!r}.")
    return value


def frozen(values: ArrayLike) -> Floats:
    array = np.array(values, dtype=float)
    array.flags.writeable = False
    return array


def vector(values: ArrayLike, name: str) -> Floats:
    """A read-only vector of finite numbers; a single number counts as a vector of one."""
    try:
        array = frozen(np.atleast_1d(values))
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be a list of numbers, not {values!r}.") from None
    if array.ndim != 1 or not np.isfinite(array).all():
        raise ValueError(f"{name} must be a flat list of finite numbers, not {values!r}.")
    return array


def increasing(values: ArrayLike | None, name: str) -> Floats:
    array = vector(() if values is None else values, name)
    if (np.diff(array) <= 0).any():
        raise ValueError(f"{name} must be strictly increasing, not {array.tolist()}.")
    return array


def per_regime(values: ArrayLike, name: str, regimes: int) -> Floats:
    array = vector(values, name)
    if len(array) not in (1, regimes):
        raise ValueError(f"{name} needs one value, or one for each of {regimes} regimes, not {len(array)}.")
    return frozen(np.broadcast_to(array, regimes))


def regime_rows(rows: Rows, name: str, thresholds: Floats) -> tuple[Floats, ...]:
    """One vector per regime."""
    if not hasattr(rows, "__len__") or any(np.ndim(row) != 1 for row in rows):
        raise ValueError(f"{name} must hold one list per regime, such as [[0, 0.5], [1, -0.5]].")
    if len(rows) != len(thresholds) + 1:
        raise ValueError(
            f"{name} has {len(rows)} rows, but {len(thresholds)} thresholds make {len(thresholds) + 1} "
            "regimes. Give one row per regime, and one threshold fewer than regimes."
        )
    return tuple(vector(row, name) for row in rows)


def set_fields(instance: object, **fields: object) -> None:
    """Fill a frozen dataclass from its own ``__init__``."""
    for name, value in fields.items():
        object.__setattr__(instance, name, value)
