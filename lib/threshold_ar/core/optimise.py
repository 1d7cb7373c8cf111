"""Minimising a smooth criterion of a few well-scaled parameters, and its curvature at the minimum."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize

from .types import Floats

Criterion = Callable[[Floats], float]
_WALL = 1e12  # stands for an impossible point, since the line search cannot use infinity
_FLAT = 1e-3  # a slope, relative to the root of the criterion
_SINGULAR = 1e-12  # an eigenvalue of a correlation matrix


class Optimum(NamedTuple):
    point: Floats
    value: float
    converged: bool
    curvature: Floats | None = None  # as far as the optimiser has learnt it


def minimise(
    criterion: Criterion,
    start: Floats,
    bounds: ArrayLike,
    *,
    tolerance: float = 1e-12,
    step: float = 1e-7,
    iterations: int = 300,
) -> Optimum:
    """The minimum within (low, high) bounds."""
    low, high = np.broadcast_to(np.asarray(bounds, dtype=float), (len(start), 2)).T

    def finite(x: Floats) -> float:
        value = criterion(x)
        return value if abs(value) < _WALL else _WALL

    def with_slope(x: Floats) -> tuple[float, Floats]:
        """SciPy's own differencing costs more than our criteria."""
        value = finite(x)
        return value, np.array([finite(x + shift) - value for shift in step * np.eye(len(x))]) / step

    options = {"ftol": tolerance, "gtol": 1e-9, "maxiter": iterations, "maxls": 12, "maxcor": 20}
    found = minimize(
        with_slope,
        np.clip(start, low, high),
        jac=True,
        method="L-BFGS-B",
        bounds=list(zip(low, high)),
        options=options,
    )
    # A line search that fails on round-off has converged if the slope left is small.
    slope = np.abs(np.clip(found.x - found.jac, low, high) - found.x).max()
    converged = found.fun < _WALL and (found.success or slope < _FLAT * max(1, abs(found.fun)) ** 0.5)
    return Optimum(found.x, float(found.fun), bool(converged))


def hessian(criterion: Criterion, x: Floats, step: float = 1e-3) -> Floats:
    shifts, centre = step * np.eye(len(x)), criterion(x)
    alone = [criterion(x + shift) + criterion(x - shift) - 2 * centre for shift in shifts]
    matrix = np.diag(alone)
    for i, j in zip(*np.triu_indices(len(x), 1)):
        both = criterion(x + shifts[i] + shifts[j]) + criterion(x - shifts[i] - shifts[j]) - 2 * centre
        matrix[i, j] = matrix[j, i] = (both - alone[i] - alone[j]) / 2
    return matrix / step**2


def covariance(information: Floats) -> Floats:
    """The inverse of an information matrix; all NaN unless it is positive definite."""
    if np.isfinite(information).all() and (np.diag(information) > 0).all():
        scale = np.outer(*[np.diag(information) ** -0.5] * 2)
        if np.linalg.eigvalsh(information * scale)[0] > _SINGULAR:
            return np.linalg.inv(information * scale) * scale
    return np.full(information.shape, np.nan)
