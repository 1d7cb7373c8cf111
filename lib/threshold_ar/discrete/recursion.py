"""Running threshold equations forward in time: one equation, or several that feed each other."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from .._checks import Floats, Integers
from .._compiled import kernel

if TYPE_CHECKING:
    from .model import SETAR


@kernel
def _solve(matrix: Floats, right: Floats) -> None:
    """Gauss-Jordan elimination in place; numba's own solver takes seconds to compile."""
    size = len(right)
    for column in range(size):
        pivot = column
        for row in range(column + 1, size):
            if abs(matrix[row, column]) > abs(matrix[pivot, column]):
                pivot = row
        for k in range(size):
            matrix[column, k], matrix[pivot, k] = matrix[pivot, k], matrix[column, k]
        right[column], right[pivot] = right[pivot], right[column]
        for row in range(size):
            if row != column:
                factor = matrix[row, column] / matrix[column, column]
                right[row] -= factor * right[column]
                for k in range(size):
                    matrix[row, k] -= factor * matrix[column, k]
    for row in range(size):
        right[row] /= matrix[row, row]


@kernel
def _advance(
    paths: Floats,
    shocks: Floats,
    terms: Integers,
    switch: Floats,
    thresholds: Floats,
    intercepts: Floats,
    slopes: Floats,
    scales: Floats,
    coupling: Floats,
    coupled: bool,
) -> None:
    count, steps, equations = shocks.shape
    first = paths.shape[1] - steps
    right, matrix = np.empty(equations), np.empty((equations, equations))
    for path in range(count):
        for t in range(first, first + steps):
            for e in range(equations):
                z = 0.0
                for i in range(len(terms)):
                    if switch[e, i] != 0.0:  # skipping zeros lets unused values be NaN
                        z += switch[e, i] * paths[path, t - terms[i, 1], terms[i, 0]]
                regime = 0
                while z > thresholds[e, regime]:
                    regime += 1
                value = intercepts[e, regime] + scales[e, regime] * shocks[path, t - first, e]
                for i in range(len(terms)):
                    if slopes[e, regime, i] != 0.0:
                        value += slopes[e, regime, i] * paths[path, t - terms[i, 1], terms[i, 0]]
                right[e] = z if np.isnan(z) else value
                if coupled:
                    for other in range(equations):
                        matrix[e, other] = (e == other) - coupling[e, regime, other]
            if coupled:
                _solve(matrix, right)
            for e in range(equations):
                paths[path, t, e] = right[e]


class Recursion:
    """Equations laid out as arrays. Equation e makes column e; the later columns are given inputs."""

    def __init__(self, equations: Sequence["SETAR"], columns: Sequence[str | None]) -> None:
        self.lags = max(equation.lags for equation in equations)
        count, regimes = len(equations), max(equation.regimes for equation in equations)
        switch = np.zeros((count, len(columns), self.lags + 1))
        slopes = np.zeros((count, regimes, len(columns), self.lags + 1))
        self.thresholds = np.full((count, regimes), np.inf)
        self.intercepts, self.scales = np.zeros((2, count, regimes))
        for e, equation in enumerate(equations):
            own = slice(equation.regimes)
            self.thresholds[e, : equation.regimes - 1] = equation.thresholds
            self.intercepts[e, own] = [row[0] for row in equation.coefficients]
            self.scales[e, own] = equation.sigma
            for name, lag, weight in equation._switch_terms():
                switch[e, e if name is None else columns.index(name), lag] += weight
            for regime in range(equation.regimes):
                for name, lag, slope in equation._terms(regime):
                    slopes[e, regime, e if name is None else columns.index(name), lag] += slope
        if switch[:, :count, 0].any():
            raise ValueError("In a closed loop, a regime cannot depend on a current value: use delay >= 1.")
        self.coupling = slopes[:, :, :count, 0].copy()
        slopes[:, :, :count, 0] = 0
        used = switch.any(axis=0) | slopes.any(axis=(0, 1))
        self.terms = np.ascontiguousarray(np.argwhere(used))
        self.switch = np.ascontiguousarray(switch[:, used])
        self.slopes = np.ascontiguousarray(slopes[:, :, used])

    def run(self, frame: Floats, shocks: Floats, *, scaled: bool = True) -> Floats:
        """Paths of shape (paths, steps, equations), for shocks of that shape.

        ``frame`` has a row per time and a column per series: the history, then a row per step that holds
        the inputs. It may have a leading axis with a history per path. ``scaled`` multiplies each shock
        by its regime's sigma.
        """
        count, steps, equations = shocks.shape
        recent = frame[..., frame.shape[-2] - steps - self.lags :, :]
        paths = np.array(np.broadcast_to(recent, (count, *recent.shape[-2:])), order="C")
        _advance(
            paths,
            np.require(shocks, float, ["C", "W"]),
            self.terms,
            self.switch,
            self.thresholds,
            self.intercepts,
            self.slopes,
            self.scales if scaled else np.ones_like(self.scales),
            self.coupling,
            bool(self.coupling.any()),
        )
        return paths[:, self.lags :, :equations]
