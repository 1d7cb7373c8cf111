"""Brockwell and Hyndman's Gaussian likelihood: each transition is replaced by the normal law with its moments."""

from functools import cache

import numpy as np

from ...core.types import Floats
from ..continuous.observations import Observations
from . import moments, transitions
from .equation import Equation

_PAIRS_OF_SHOCKS = 128
_EULER_STEPS = (16, 128)  # the fewest and the most in a gap
_EULER_STEPS_PER_TIME_SCALE = 4


def terms(equation: Equation, data: Observations, stationary: bool) -> Floats:
    if equation.order == 1:
        later = _log_normal(data.y[1:], *transitions.moments(equation.diffusion, data.y[:-1], data.gaps))
        if not stationary:
            return np.append(0.0, later)
        law = equation.diffusion.stationary()
        return np.append(_log_normal(data.y[0], law.mean, law.variance), later)
    if stationary or len(equation.thresholds) > 1:
        raise ValueError(
            "At order 2, method='gaussian' takes one threshold and starts from rest. Use 'exact'."
        )
    steps = int(np.clip(_EULER_STEPS_PER_TIME_SCALE * equation.rate * data.gaps.max(), *_EULER_STEPS))
    rows = moments.gaussian_filter(
        equation.rows, equation.centre, data.y, data.gaps, _shocks(steps), False, np.empty(0)
    )
    return np.append(0.0, rows[0])


@cache
def _shocks(steps: int) -> Floats:
    """Fixed antithetic shocks with exactly unit covariance, so that a linear model's moments have no noise."""
    draws = np.random.default_rng(0).standard_normal((_PAIRS_OF_SHOCKS, steps))
    half = np.linalg.qr(draws).Q.T * np.sqrt(_PAIRS_OF_SHOCKS)
    return np.ascontiguousarray(np.hstack([half, -half]))


def _log_normal(x: float | Floats, mean: float | Floats, variance: float | Floats) -> Floats:
    return np.asarray(-0.5 * ((x - mean) ** 2 / variance + np.log(2 * np.pi * variance)))
