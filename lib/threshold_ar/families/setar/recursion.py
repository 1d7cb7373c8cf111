"""The compiled twin of ``SETAR.step``, for one equation or several: paths, and exact steps ahead."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...core.checks import MAX_HORIZON
from ...core.compiled import helper, kernel
from ...core.types import Floats, Integers


class Term(NamedTuple):
    series: str | None  # None for the equation's own
    lag: int
    weight: float


class Equation(NamedTuple):
    """A threshold equation as lists of terms, whatever series they are on."""

    switch: tuple[Term, ...]  # their sum sets the regime
    thresholds: Floats
    intercepts: Floats
    slopes: tuple[tuple[Term, ...], ...]  # by regime
    scales: Floats

    @property
    def lags(self) -> int:
        return max((term.lag for terms in (self.switch, *self.slopes) for term in terms), default=0)


class LinearForm(NamedTuple):
    """Apart from constants and inputs, the series are ``slopes @ past + root @ shocks``."""

    slopes: Floats  # on every series at lag 1, then at lag 2, ...
    root: Floats


class _Arrays(NamedTuple):
    """Equations as a kernel reads them. The first axis of each but ``terms`` is the equation."""

    terms: Integers  # a row (column, lag) for each past value that any equation uses
    switch: Floats  # a weight for each term
    thresholds: Floats  # ending with infinity
    intercepts: Floats  # by regime
    slopes: Floats  # by regime and term


@helper
def _regime(frame: Floats, t: int, terms: Integers, switch: Floats, thresholds: Floats, equation: int) -> int:
    """The regime of row t, or -1 if it is unknown."""
    z = 0.0
    for i in range(len(terms)):
        if switch[equation, i] != 0.0:  # skipping zeros lets unused values be NaN
            z += switch[equation, i] * frame[t - terms[i, 1], terms[i, 0]]
    if np.isnan(z):
        return -1
    regime = 0
    while z > thresholds[equation, regime]:
        regime += 1
    return regime


@helper
def _plus_terms(
    value: float, frame: Floats, t: int, terms: Integers, slopes: Floats, equation: int, regime: int
) -> float:
    for i in range(len(terms)):
        if slopes[equation, regime, i] != 0.0:
            value += slopes[equation, regime, i] * frame[t - terms[i, 1], terms[i, 0]]
    return value if regime >= 0 else np.nan


@kernel
def _regimes(paths: Floats, lags: int, terms: Integers, switch: Floats, thresholds: Floats) -> Integers:
    regimes = np.empty((len(paths), paths.shape[1] - lags, len(switch)), np.int64)
    for path in range(len(paths)):
        for t in range(lags, paths.shape[1]):
            for e in range(len(switch)):
                regimes[path, t - lags, e] = _regime(paths[path], t, terms, switch, thresholds, e)
    return regimes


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
    loadings: Floats,
    coupling: Floats | None,
) -> None:
    count, steps, equations = shocks.shape
    first = paths.shape[1] - steps
    values = np.zeros(equations)
    matrix = np.zeros((equations, equations))
    for path in range(count):
        frame = paths[path]
        for t in range(first, first + steps):
            for e in range(equations):
                regime = _regime(frame, t, terms, switch, thresholds, e)
                start = intercepts[e, regime]
                for other in range(equations):
                    start += loadings[e, regime, other] * shocks[path, t - first, other]
                values[e] = _plus_terms(start, frame, t, terms, slopes, e, regime)
                if coupling is not None:
                    for other in range(equations):
                        matrix[e, other] = (e == other) - coupling[e, regime, other]
            if coupling is not None:  # numba then compiles the solver only for the systems that need it
                _solve(matrix, values)
            for e in range(equations):
                frame[t, e] = values[e]


@kernel
def _exact_laws(
    paths: Floats,
    lags: int,
    exact: int,
    terms: Integers,
    switch: Floats,
    thresholds: Floats,
    intercepts: Floats,
    slopes: Floats,
    scales: Floats,
) -> tuple[Floats, Floats]:
    count, length, _ = paths.shape
    means = np.empty((count, length - lags))
    deviations = np.empty((count, length - lags))
    regimes = np.empty(length, np.int64)
    effects = np.zeros(length)  # of a change in each value on the last
    for path in range(count):
        frame = paths[path].copy()
        for last in range(lags, length):
            first = max(last - exact + 1, lags)
            for t in range(first - lags, first):
                frame[t, 0] = paths[path, t, 0]
            for t in range(first, last + 1):  # carry on without noise
                regimes[t] = _regime(frame, t, terms, switch, thresholds, 0)
                frame[t, 0] = _plus_terms(intercepts[0, regimes[t]], frame, t, terms, slopes, 0, regimes[t])
                effects[t] = 0.0
            effects[last] = 1.0
            variance = 0.0
            for t in range(last, first - 1, -1):
                variance += (effects[t] * scales[0, regimes[t]]) ** 2
                for i in range(len(terms) if t > first else 0):
                    if terms[i, 0] == 0:
                        effects[t - terms[i, 1]] += effects[t] * slopes[0, regimes[t], i]
            means[path, last - lags] = frame[last, 0]
            deviations[path, last - lags] = np.sqrt(variance)
    return means, deviations


class Recursion:
    """Equations laid out as arrays. Equation e makes column e; the later columns are given inputs.

    Each equation has noise of its own scale, unless ``roots`` gives each regime a matrix that mixes the shocks.
    """

    def __init__(
        self, equations: Sequence[Equation], columns: Sequence[str | None], roots: Floats | None = None
    ) -> None:
        self.lags = max(equation.lags for equation in equations)
        count = len(equations)
        regimes = max(len(equation.intercepts) for equation in equations)
        switch = np.zeros((count, len(columns), self.lags + 1))
        slopes = np.zeros((count, regimes, len(columns), self.lags + 1))
        thresholds = np.full((count, regimes), np.inf)
        intercepts = np.zeros((count, regimes))
        self._scales = np.zeros((count, regimes))
        for e, equation in enumerate(equations):
            own = len(equation.intercepts)
            thresholds[e, : own - 1] = equation.thresholds
            intercepts[e, :own] = equation.intercepts
            self._scales[e, :own] = equation.scales
            for weights, terms in [(switch[e], equation.switch), *zip(slopes[e], equation.slopes)]:
                for series, lag, weight in terms:
                    weights[e if series is None else columns.index(series), lag] += weight
        self._unit_loadings = np.repeat(np.eye(count)[:, None], regimes, axis=1)
        self._loadings = self._unit_loadings * self._scales[:, :, None]
        if roots is not None:
            self._loadings = np.ascontiguousarray(roots.swapaxes(0, 1))
        own_lags = np.flatnonzero(switch[:, :count].any(axis=(0, 1)))
        self.known_steps = int(own_lags.min(initial=MAX_HORIZON))  # for which the past sets the regimes
        if not self.known_steps:
            raise ValueError("In a closed loop, a regime cannot depend on a current value: use delay >= 1.")
        self._coupling = slopes[:, :, :count, 0].copy()  # the terms in each other's current values
        slopes[:, :, :count, 0] = 0
        used = switch.any(axis=0) | slopes.any(axis=(0, 1))
        self._arrays = _Arrays(
            np.ascontiguousarray(np.argwhere(used)),
            np.ascontiguousarray(switch[:, used]),
            thresholds,
            intercepts,
            np.ascontiguousarray(slopes[:, :, used]),
        )

    def run(self, paths: Floats, shocks: Floats, *, scaled: bool = True) -> Floats:
        """Fill in ``paths``, which has a frame for each path, and return its new values."""
        loadings = self._loadings if scaled else self._unit_loadings
        shocks = np.require(shocks, float, ["C", "W"])
        _advance(paths, shocks, *self._arrays, loadings, self._coupling if self._coupling.any() else None)
        return paths[:, self.lags :, : shocks.shape[2]]

    def exact_laws(self, paths: Floats, exact: int) -> tuple[Floats, Floats]:
        """For one equation: the mean and s.d. of each value of each path, given that path ``exact`` steps earlier.

        With delay d the next d regimes are already known, so with normal noise the next d values are normal.
        """
        return _exact_laws(paths, self.lags, exact, *self._arrays, self._scales)

    def regimes(self, paths: Floats) -> Integers:
        """Of each equation at each row after the lags, with the axes (path, step, equation); -1 if unknown."""
        return _regimes(paths, self.lags, *self._arrays[:3])

    def linear_form(self, regimes: Integers) -> LinearForm:
        """The step while each equation is in its given regime, solved for the current values."""
        count = len(regimes)
        each = np.arange(count), regimes
        slopes = np.zeros((count, max(self.lags, 1), count))
        for (column, lag), by_equation in zip(self._arrays.terms, self._arrays.slopes[each].T):
            if column < count:
                slopes[:, lag - 1, column] = by_equation
        solver = np.linalg.inv(np.eye(count) - self._coupling[each])
        return LinearForm(solver @ slopes.reshape(count, -1), solver @ self._loadings[each])
