"""Transforms by name: a scale such as ``log``, ``difference``, or one after the other, as in ``log-difference``."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..core.text import where
from ..core.timeline import read_series
from ..core.types import Floats, Labelled
from ..errors import DataWarning, warn

Function = Callable[[Floats], Floats]
NONE = "none"  # in a request: neither one given, nor one to be chosen
_DIFFERENCE = "difference"


class _Scale(NamedTuple):
    forward: Function
    back: Function
    slope: Function
    takes_zero: bool = False


_SCALES = {
    "log": _Scale(np.log, np.exp, np.reciprocal),
    "log10": _Scale(np.log10, lambda x: 10.0**x, lambda x: np.log10(np.e) / x),
    "sqrt": _Scale(np.sqrt, lambda x: np.maximum(x, 0) ** 2, lambda x: 0.5 / np.sqrt(x), takes_zero=True),
}


def differenced(scale: str | None) -> str:
    return f"{scale}-{_DIFFERENCE}" if scale else _DIFFERENCE


NAMES = (*_SCALES, *map(differenced, [None, *_SCALES]))


def differences(transform: str | None) -> bool:
    return (transform or "").endswith(_DIFFERENCE)


def scale_of(transform: str | None) -> str | None:
    return (transform or "").removesuffix(_DIFFERENCE).removesuffix("-") or None


def format_version(transform: str | None) -> int:
    """The first version of the saved format that knows this transform."""
    return 2 if differences(transform) and scale_of(transform) else 1


def inverse(scale: str) -> Function:
    return _SCALES[scale].back


def apply(y: Labelled, transform: str | None) -> Labelled:
    if isinstance(y, pd.DataFrame):
        return pd.concat([apply(y[name], transform) for name in y], axis=1)
    if scale := scale_of(transform):
        y = _rescaled(y, scale)
    if not differences(transform):
        return y
    levels, timeline = read_series(y, in_steps=True)
    warn(timeline.notes, DataWarning)
    return levels.diff().iloc[1:].rename(f"change in {y.name}")


def _rescaled(y: pd.Series, scale: str) -> pd.Series:
    forward, _, _, takes_zero = _SCALES[scale]
    if (bad := (y < 0 if takes_zero else y <= 0).to_numpy()).any():
        kind = "negative" if takes_zero else "zero or negative"
        raise ValueError(
            f"{scale} is undefined at {where(y.index, bad)}, where {y.name} is {kind}. Choose another --transform."
        )
    return pd.Series(forward(y.to_numpy()), y.index, name=f"{scale}({y.name})")


def errors_of(y: pd.Series, errors: "pd.Series | None", transform: str | None) -> "pd.Series | None":
    """Measurement errors on the scale of the transform, to first order."""
    scale = scale_of(transform)
    if errors is None or scale is None:
        return errors
    if ((y == 0) & (errors > 0)).any():
        raise ValueError(
            f"An error has no size on the {scale} scale where {y.name} is zero. Leave out --transform."
        )
    return (errors * _SCALES[scale].slope(y.where(y > 0))).fillna(0.0)
