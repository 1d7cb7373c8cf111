"""Transforming a series for the fit, and its forecasts back."""

from typing import Any

import numpy as np
import pandas as pd

from .._series import evenly_spaced, where
from ..density.forecast import FAN_SHARES, Forecast
from ..discrete.model import SETAR

_PAIRS: dict[str, Any] = {
    "log": (np.log, np.exp),
    "log10": (np.log10, lambda x: 10.0**x),
    "sqrt": (np.sqrt, lambda x: np.maximum(x, 0) ** 2),
}


def apply(y: pd.Series, transform: str | None) -> pd.Series:
    if transform is None:
        return y
    if transform == "difference":
        return evenly_spaced(y)[0].diff().iloc[1:].rename(f"change in {y.name}")
    if (bad := (y < 0 if transform == "sqrt" else y <= 0).to_numpy()).any():
        kind = "negative" if transform == "sqrt" else "zero or negative"
        raise ValueError(
            f"{transform} is undefined at {where(y.index, bad)}, where {y.name} is {kind}. Choose another --transform."
        )
    return _PAIRS[transform][0](y).rename(f"{transform}({y.name})")


def in_levels(model: SETAR) -> SETAR:
    """The model of a series' changes, rewritten for the series itself."""
    arguments = model._arguments()
    arguments["coefficients"] = [
        [row[0], *-np.convolve([1, *-row[1:]], [1, -1])[1:]] for row in model.coefficients
    ]
    if model.threshold_variable is None:
        arguments["threshold_weights"] = np.convolve(model.threshold_weights, [1, -1])
    return SETAR(**arguments)


def forecast(
    model: Any, y: pd.Series, transform: str | None, steps: int, inputs: dict[str, pd.Series]
) -> pd.DataFrame:
    """The mean and the quantiles at ``FAN_SHARES`` of the untransformed series ``y``, by time."""
    options = {"exog": {name: inputs[name] for name in model.inputs}} if getattr(model, "inputs", ()) else {}
    if transform == "difference":
        model, transform = in_levels(model), None
    result: Forecast = model.forecast(apply(y, transform), steps, **options)
    if transform is None:
        return result.quantile(FAN_SHARES).assign(mean=result.mean)
    back, means = _PAIRS[transform][1], []
    for density in map(result.density, range(1, len(result) + 1)):
        x = np.linspace(*density.interval(1 - 1e-9), 1001)
        means.append(np.average(back(x), weights=density.pdf(x)))
    return back(result.quantile(FAN_SHARES)).assign(mean=means)
