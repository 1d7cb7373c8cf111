"""Recognising a threshold variable as a moving sum of another series, such as its difference, or as a mix of several.

Knowing the weights lets a fitted model make its own threshold variable when it runs forward.
"""

import numpy as np

from ...core.sample import lagged
from ...core.types import Floats

Weights = tuple[float, ...]  # of lag 0, lag 1, ...
EXACT = 1e-6  # of the range of z: allows for single precision, or rounding to eight decimals
NEARLY = 1e-2
_LONGEST_SPAN = 60
_TRIED_SPANS = (0, 1, 4, 13, _LONGEST_SPAN)
_ROWS_TO_SOLVE = 250
_ROUND_OFF = 1e-12
_DECIMALS = 4


def moving_sum(x: Floats, weights: Weights) -> Floats:
    return np.asarray(sum(weight * lagged(x, lag) for lag, weight in enumerate(weights) if weight))


def evident_span(z: Floats, x: Floats) -> list[int]:
    """The span that the missing values at the start of z suggest, if any."""
    span = int(np.argmax(~np.isnan(z)) - np.argmax(~np.isnan(x)))
    return [span] if 0 <= span <= _LONGEST_SPAN else []


def any_span(z: Floats, x: Floats) -> list[int]:
    """Spans to try when those missing values may have been dropped or filled."""
    return sorted({*_TRIED_SPANS, *evident_span(z, x)})


def find_weights(z: Floats, x: Floats, spans: list[int], tolerance: float = EXACT) -> Weights | None:
    """The weights that make z a moving sum of x wherever both are known, or None."""
    allowed = _allowed(z, tolerance)
    for span in spans:
        solution = _solve(z, x, span, allowed)
        if solution is None:
            continue
        needed = np.flatnonzero(np.abs(solution) > EXACT * np.abs(solution).max())[-1]
        shorter = _solve(z, x, int(needed), allowed)
        best = solution if shorter is None else shorter
        for candidate in (best.round(_DECIMALS), best):  # round weights keep tied values of z tied
            weights = tuple((candidate + 0.0).tolist())
            if any(weights) and np.nanmax(np.abs(moving_sum(x, weights) - z)) <= allowed:
                return weights
    return None


def find_mix(z: Floats, series: Floats, tolerance: float = EXACT) -> Weights | None:
    """The weights that make z a sum of these columns wherever all are known, or None."""
    known = ~np.isnan(z + series.sum(axis=1))
    if known.sum() < 2 * series.shape[1] + 2:
        return None
    best = np.linalg.lstsq(series[known], z[known])[0]
    for mix in (best.round(_DECIMALS), best):
        if np.abs(series[known] @ mix - z[known]).max() <= _allowed(z, tolerance):
            return tuple((mix + 0.0).tolist())
    return None


def _allowed(z: Floats, tolerance: float) -> float:
    return float(tolerance * (np.nanmax(z) - np.nanmin(z)) + _ROUND_OFF * np.nanmax(np.abs(z)))


def _solve(z: Floats, x: Floats, span: int, allowed: float) -> Floats | None:
    """Weights that fit the first complete rows, if there are enough of those to tell."""
    unknown_so_far = np.concatenate([[0], np.cumsum(np.isnan(x))])
    rows = np.arange(span, len(z))
    complete = (unknown_so_far[rows + 1] == unknown_so_far[rows - span]) & ~np.isnan(z[rows])
    rows = rows[complete][:_ROWS_TO_SOLVE]
    if len(rows) < 2 * span + 4:
        return None
    lags = x[rows[:, None] - np.arange(span + 1)]
    solution = np.linalg.lstsq(lags, z[rows])[0]
    return solution if solution.any() and np.abs(lags @ solution - z[rows]).max() <= allowed else None
