"""Maximising a log-likelihood that is costly, and is given value by value."""

from collections.abc import Callable

import numpy as np

from .compiled import threaded_map
from .optimise import Optimum
from .types import Floats

_MOST_STEPS = 60
_RIDGE = 0.1  # added to the first curvature
_STEP_LENGTHS = 0.35 ** np.arange(5)
_NO_BEND = 1e-12  # a curvature along a step


def maximise_terms(
    terms: Callable[[Floats], Floats],
    start: Floats,
    low: Floats,
    high: Floats,
    step: float,
    tolerance: float,
    threads: bool = False,
    curvature: Floats | None = None,
) -> Optimum:
    """Maximise a log-likelihood given value by value, in few evaluations.

    This is BFGS, started from the outer product of the scores, which already has nearly the right curvature,
    or from the ``curvature`` of an earlier run.
    """
    x = np.clip(start, low, high)
    values = terms(x)
    last_x = last_slope = np.empty(0)
    for _ in range(_MOST_STEPS):
        shifts = np.where(x + step > high, -step, step)  # beyond a bound the criterion may jump
        shifted = np.array(threaded_map(terms, x + np.diag(shifts), worthwhile=threads))
        scores = (shifted - values) / shifts[:, None]
        if not np.isfinite(scores).all():
            break
        slope = scores.sum(axis=1)
        if curvature is None:
            curvature = scores @ scores.T + _RIDGE * np.eye(len(x))
        elif len(last_x):
            curvature = _updated(curvature, x - last_x, last_slope - slope)
        last_x, last_slope = x, slope
        held = ((x <= low) & (slope < 0)) | ((x >= high) & (slope > 0))
        direction = np.zeros(len(x))
        direction[~held] = np.linalg.solve(curvature[np.ix_(~held, ~held)], slope[~held])
        promised = slope @ direction
        if promised < tolerance:
            return Optimum(x, float(values.sum()), True, curvature)
        for length in _STEP_LENGTHS / max(1, np.abs(direction).max()):
            trial = np.clip(x + length * direction, low, high)
            if (better := terms(trial)).sum() > values.sum():
                x, values = trial, better
                break
        else:  # what is left to gain is lost in the criterion's own roughness
            return Optimum(x, float(values.sum()), bool(promised < 1), curvature)
    return Optimum(x, float(np.nan_to_num(values.sum(), nan=-np.inf, neginf=-np.inf)), False)


def _updated(curvature: Floats, move: Floats, fall_in_slope: Floats) -> Floats:
    """The BFGS update, skipped where the criterion does not bend the right way."""
    bend = move @ fall_in_slope
    if not bend > _NO_BEND:
        return curvature
    expected = curvature @ move
    return curvature + (
        np.outer(fall_in_slope, fall_in_slope) / bend - np.outer(expected, expected) / (move @ expected)
    )
