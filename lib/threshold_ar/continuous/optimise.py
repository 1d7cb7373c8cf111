"""Minimising a smooth criterion of a few well-scaled parameters, and its curvature at the minimum."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import minimize

from .._checks import Floats

Criterion = Callable[[Floats], float]
_WALL = 1e12  # stands for an impossible point, since the line search cannot use infinity


def minimise(
    criterion: Criterion,
    start: Any,
    bounds: Any,
    *,
    tolerance: float = 1e-12,
    step: float = 1e-7,
    iterations: int = 300,
) -> tuple[Floats, float, bool]:
    """The minimiser within (low, high) bounds, the minimum, and whether the search converged."""
    low, high = np.broadcast_to(np.asarray(bounds, dtype=float), (len(start), 2)).T

    def finite(x: Floats) -> float:
        value = criterion(x)
        return value if abs(value) < _WALL else _WALL

    def with_slope(
        x: Floats,
    ) -> tuple[float, Floats]:  # SciPy's own differencing costs more than our criteria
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
    converged = found.fun < _WALL and (found.success or slope < 1e-3 * max(1, abs(found.fun)) ** 0.5)
    return found.x, float(found.fun), bool(converged)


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
        if np.linalg.eigvalsh(information * scale)[0] > 1e-12:
            return np.linalg.inv(information * scale) * scale
    return np.full(information.shape, np.nan)


def maximise_terms(
    terms: Callable[[Floats], Floats], start: Floats, low: Floats, high: Floats, step: float, tolerance: float
) -> tuple[Floats, float, bool]:
    """Maximise a log-likelihood given value by value, in few evaluations: the point, the maximum, convergence.

    This is BFGS, started from the outer product of the scores, which already has nearly the right curvature.
    """
    x = np.clip(start, low, high)
    values, curvature, last = terms(x), None, None
    for _ in range(60):
        scores = np.array([terms(x + shift) - values for shift in step * np.eye(len(x))]) / step
        if not np.isfinite(scores).all():
            break
        slope = scores.sum(axis=1)
        if curvature is None or last is None:
            curvature = scores @ scores.T + 0.1 * np.eye(len(x))
        elif (move := x - last[0]) @ (change := last[1] - slope) > 1e-12:
            bent = curvature @ move
            curvature += np.outer(change, change) / (move @ change) - np.outer(bent, bent) / (move @ bent)
        last, direction = (x, slope), np.zeros(len(x))
        free = ~(((x <= low) & (slope < 0)) | ((x >= high) & (slope > 0)))
        direction[free] = np.linalg.solve(curvature[np.ix_(free, free)], slope[free])
        if slope @ direction < tolerance:
            return x, float(values.sum()), True
        for length in 0.35 ** np.arange(5) / max(1, np.abs(direction).max()):
            trial = np.clip(x + length * direction, low, high)
            if (better := terms(trial)).sum() > values.sum():
                x, values = trial, better
                break
        else:  # what is left to gain is lost in the criterion's own roughness
            return x, float(values.sum()), bool(slope @ direction < 1)
    return x, float(np.nan_to_num(values.sum(), nan=-np.inf, neginf=-np.inf)), False
