"""The exact transition and Kalman filter of a CAR(p), for any gaps and any roots.

No eigenvalues are used, so repeated roots are no special case. A gap is a short remainder, done by Taylor
series, plus whole ticks, done from a table by their base-64 digits. Covariances are carried as U'DU, so that
tiny gaps cancel no digits. The filter takes the coefficients as a tuple: numba then compiles each order with its
loops unrolled. The other kernels take an array, and are compiled once.

A long series is filtered as eight stretches side by side, in ``lanes``. Each starts early, so as to have forgotten its
start when its own values begin. If it has not, the series is filtered in one stretch.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...core import lanes
from ...core.compiled import helper, kernel
from ...core.lanes import Lanes
from ...core.types import Floats

Coefficients = tuple[float, ...]
_TICK = 0.125
_RADIX = 64
_MOST_TICKS = 2.0**59
_TERMS = 13  # of each Taylor series, from its first power on
_DOUBLINGS = 70  # of the table's longest gap, which make it endless
_TINY, _HUGE = 1e-300, 1e200
_NOTHING = np.empty((2, 0))
_SPLIT_FROM = 10_000  # values; below that, stretches would not repay their compilation
_RUN_INS = (64, 512)  # values by which a stretch starts early
_SEAM_TOLERANCE = 1e-11


def rescaled(a: Floats) -> tuple[Coefficients, float]:
    """The coefficients in a unit of time that brings them to 1 or less, and the rate that defines it."""
    rate = max(abs(x) ** (1 / k) for k, x in enumerate(a.tolist(), 1)) or 1.0
    return tuple(x / rate**k for k, x in enumerate(a.tolist(), 1)), rate


class Sums(NamedTuple):
    """With e and o the innovations of the data and of a series of ones, and V their variance."""

    squares: float  # e²/V
    cross: float  # eo/V
    units: float  # o²/V
    logs: float  # ln V


_SUMS = len(Sums._fields)
_STATE_ROWS = 3  # of p entries, besides those of U: D and the two means

# A transition is a vector: the p² entries of exp(At) - I, then the p² entries of the noise covariance.
# It is held in a scratch of lanes, or in a row of the table.


@helper(watches=lanes)
def _compose(a: Any, first: Any, then: Any, work: Any) -> None:
    """Overwrite ``first`` with itself followed by ``then``."""
    p = len(a)
    q = p * p
    for i in range(p):
        for j in range(p):
            change, spread = first[i * p + j] + then[i * p + j], first[q + i * p + j]
            for k in range(p):
                change = change + then[i * p + k] * first[k * p + j]
                spread = spread + then[i * p + k] * first[q + k * p + j]
            work[i * p + j], work[q + i * p + j] = change, spread
    for entry in range(q):
        first[entry] = work[entry]
    for i in range(p):
        for j in range(p):
            if j <= i:
                spread = work[q + i * p + j] + then[q + i * p + j]
                for k in range(p):
                    spread = spread + work[q + i * p + k] * then[j * p + k]
                first[q + i * p + j] = first[q + j * p + i] = spread


@kernel
def _taylor_series(a: Floats) -> Floats:
    """Of g, the last column of exp(At), and of the noise's variances, which are the integrals of g².

    Each row holds the coefficients from its own first power on: p - 1 - i for g[i], and twice that plus 1 for its variance.
    """
    p = len(a)
    derivatives = np.zeros(p + _TERMS)  # of g[0] at 0
    derivatives[p - 1] = 1.0
    for n in range(p, len(derivatives)):
        for k in range(p):
            derivatives[n] -= a[k] * derivatives[n - 1 - k]
    series = np.zeros((2 * p, _TERMS))
    for i in range(p):
        first, factorial = p - 1 - i, 1.0
        for power in range(first + _TERMS):
            factorial *= max(power, 1)
            if power >= first:
                series[i, power - first] = derivatives[i + power] / factorial
        for term in range(_TERMS):
            for k in range(term + 1):
                series[p + i, term] += series[i, k] * series[i, term - k] / (2 * first + 1 + term)
    return series


@helper(watches=lanes)
def _short_transition(a: Any, series: Floats, t: Lanes, out: Any) -> None:
    """For a tick or less. With Φ = exp(At), the rest follows from AΦ = ΦA and Q[i, j+1] + Q[i+1, j] = g[i] g[j]."""
    p = len(a)
    q, g, tails, power = p * p, lanes.scratch(t), lanes.scratch(t), lanes.full(t, 1.0)
    for row in range(2 * p):
        tails[row] = lanes.full(t, 0.0)
    for term in range(_TERMS - 1, 0, -1):  # all series together, so that none waits for itself
        for row in range(2 * p):
            tails[row] = tails[row] * t + series[row, term]
    for i in range(p - 1, -1, -1):
        g[i] = (tails[i] * t + series[i, 0]) * power
        out[i * p + p - 1] = tails[i] * t if i == p - 1 else g[i]
        out[q + i * p + i] = (tails[p + i] * t + series[p + i, 0]) * (power * power * t)
        power = power * t
    for j in range(p - 1, 0, -1):
        lowest = a[p - 1 - j] * out[q - 1]
        for i in range(p):
            lowest = lowest - a[p - 1 - i] * out[i * p + j]
            if i:
                out[(i - 1) * p + j - 1] = out[i * p + j] + a[p - 1 - j] * out[i * p - 1]
        out[q - p + j - 1] = lowest
    for j in range(1, p):
        for i in range(p - 2, -1, -1):
            if i < j:
                entry = g[i] * g[i] * 0.5 if i == j - 1 else g[i] * g[j - 1] - out[q + (i + 1) * p + j - 1]
                out[q + i * p + j] = out[q + j * p + i] = entry


@helper(watches=lanes)
def _transition(a: Any, series: Floats, table: Floats, gap: Lanes, out: Any) -> None:
    p = len(a)
    ticks = lanes.floor(lanes.where(gap < _MOST_TICKS * _TICK, gap * (1 / _TICK), _MOST_TICKS))
    rest = gap - ticks * _TICK
    _short_transition(a, series, lanes.where(rest < _TICK, rest, _TICK), out)
    then, work, level = lanes.scratch(gap), lanes.scratch(gap), 0
    while lanes.any_of(ticks > 0):
        higher = lanes.floor(ticks * (1 / _RADIX))
        row = (ticks - higher * _RADIX + level) * (2 * p * p)
        for i in range(p):
            for j in range(p):
                then[i * p + j] = lanes.take(table, row, i * p + j)
                if j <= i:  # the rest of the covariance is not read
                    then[(p + i) * p + j] = lanes.take(table, row, (p + i) * p + j)
        _compose(a, out, then, work)
        ticks, level = higher, level + _RADIX


@kernel(watches=lanes)
def _tables(a: Floats, longest: float) -> tuple[Floats, Floats, Floats]:
    """Taylor coefficients, the transitions for each digit of each level, and that of an endless gap."""
    size, series, tick = 2 * len(a) * len(a), _taylor_series(a), lanes.of((_TICK,))
    levels = 1 + int(np.log2(1 + min(longest / _TICK, _MOST_TICKS)) / np.log2(_RADIX) + 1e-9)
    table, endless = np.zeros((levels * _RADIX, size)), np.zeros(size)
    step, unit, work = lanes.scratch(tick), lanes.scratch(tick), lanes.scratch(tick)
    _short_transition(a, series, tick, step)
    for row in range(len(table) + _DOUBLINGS):
        for entry in range(size):
            if row % _RADIX == 0 or row >= len(table):  # the time so far becomes the unit
                unit[entry] = step[entry]
            else:
                lanes.store(table, row * size + entry, step[entry])
        if row % _RADIX or row >= len(table):
            _compose(a, step, unit, work)
    for entry in range(size):
        lanes.store(endless, entry, step[entry])
    return series, table, endless


@helper(watches=lanes)
def _factor(a: Any, transition: Any, d: Any, u: Any) -> None:
    """The noise covariance as U'DU, with U unit upper triangular.

    Loops run from 0 to p, here and elsewhere, since the compiler unrolls those of a fixed length best.
    """
    p = len(a)
    for entry in range(p * p):
        u[entry] = transition[p * p + entry]
    for i in range(p):
        d[i] = lanes.where(u[i * p + i] < _TINY, _TINY, u[i * p + i])
        inverse = 1.0 / d[i]
        for j in range(p):
            if j > i:
                ratio = u[i * p + j] * inverse
                for k in range(p):
                    if k >= j:
                        u[j * p + k] = u[j * p + k] - ratio * u[i * p + k]
                u[i * p + j] = ratio
        for j in range(p):
            if j <= i:
                u[i * p + j] = lanes.full(inverse, 1.0 if j == i else 0.0)


@helper(watches=lanes)
def _predict(a: Coefficients, step: Any, d: Any, rows: Any) -> None:
    """Move the state over a gap. ``rows`` holds U, and then the state's means for the data and for the ones."""
    p = len(a)
    moved, weights = lanes.scratch(d[0]), lanes.scratch(d[0])
    for row in range(p + 2):
        for i in range(p):
            total = rows[row * p + i]
            for k in range(p):
                total = total + step[i * p + k] * rows[row * p + k]
            moved[row * p + i] = total
    for i in range(p):
        weights[i] = d[i]
        rows[p * p + i], rows[p * p + p + i] = moved[p * p + i], moved[p * p + p + i]
    _factor(a, step, d, rows)
    for row in range(p):  # add the old uncertainty, one rank at a time, by Gentleman's rotations
        weight = weights[row]
        if lanes.any_of(weight > 0.0):
            for i in range(p):
                lead = moved[row * p + i]
                pivot = d[i] + weight * lead * lead
                inverse = 1.0 / pivot
                cosine, sine = d[i] * inverse, weight * lead * inverse
                d[i], weight = pivot, weight * cosine
                for j in range(i + 1, p):
                    entry = moved[row * p + j]
                    moved[row * p + j] = entry - lead * rows[i * p + j]
                    rows[i * p + j] = cosine * rows[i * p + j] + sine * entry


def _flat(array: Floats) -> Floats:
    """As lanes read an array. A read-only one would be compiled for again."""
    return array if array.flags.carray and array.dtype == np.float64 else np.array(array, dtype=float)


def run_filter(
    a: Coefficients, rate: float, gaps: Floats, y: Floats, mean: float, error: Floats, out: Floats = _NOTHING
) -> Sums:
    """Filter ``y - mean`` and a series of ones from a stationary start, with unit noise.

    ``error`` holds one variance of measurement or one per value; an infinite one makes a value count for
    nothing.  ``out``, if given, receives the predictions in one row and their variances in the next. If it has p
    more rows, they receive the regression of the state on the level.
    """
    tables = _tables(np.array(a), rate * gaps.max(initial=0.0))
    data = list(map(_flat, (gaps, y, error)))

    def stretches(starts: tuple[float, ...], firsts: tuple[float, ...], steps: int) -> Floats:
        report = np.zeros((_SUMS + 2 * len(a) * (len(a) + _STATE_ROWS), len(starts)))
        _filter(a, *tables, rate, *data, float(mean), starts, firsts, steps, out, report)
        return report

    for run_in in _RUN_INS if len(y) >= _SPLIT_FROM else ():
        steps = -(-(len(y) - run_in) // lanes.WIDTH) + run_in
        starts = np.minimum(np.arange(float(lanes.WIDTH)) * (steps - run_in), len(y) - steps)
        report = stretches(tuple(starts.tolist()), (0.0, *(starts[:-1] + steps).tolist()), steps)
        if _seams_agree(*np.split(report[_SUMS:], 2)):
            return Sums(*report[:_SUMS].sum(axis=1).tolist())
    return Sums(*stretches((0.0,), (0.0,), len(y))[:_SUMS, 0].tolist())


def _seams_agree(at_first: Floats, at_end: Floats) -> bool:
    """Whether each stretch had reached, by its first value, the state in which the one before it ended."""
    sizes = np.abs(at_end).max(axis=1, keepdims=True)
    return bool((np.abs(at_first[:, 1:] - at_end[:, :-1]) <= _SEAM_TOLERANCE * sizes).all())


@helper(watches=lanes)
def _note_state(a: Coefficients, d: Any, rows: Any, mask: Lanes, state: Any) -> None:
    for entry in range(len(a) * (len(a) + _STATE_ROWS)):
        value = d[entry] if entry < len(a) else rows[entry - len(a)]
        state[entry] = lanes.where(mask, value, state[entry])


@kernel(watches=lanes, _nrt=False)  # it allocates nothing, and counting references would double its time
def _filter(
    a: Coefficients,
    series: Floats,
    table: Floats,
    endless: Floats,
    rate: float,
    gaps: Floats,
    y: Floats,
    error: Floats,
    mean: float,
    starts: tuple[float, ...],
    firsts: tuple[float, ...],
    steps: int,
    out: Floats,
    report: Floats,
) -> None:
    """Each lane runs so many steps from its start, and counts the values from its first.

    ``report`` receives a column for each: the ``Sums``, the state before its first value, and that after its last.
    """
    p = len(a)
    state_size = p * (p + _STATE_ROWS)
    now, first = lanes.of(starts), lanes.of(firsts)
    d, rows, step, coming = lanes.scratch(now), lanes.scratch(now), lanes.scratch(now), lanes.scratch(now)
    at_first = lanes.scratch(now)
    squares = cross = units = logs = zero = lanes.full(now, 0.0)
    product, last_gap = zero + 1.0, zero - 1.0
    for entry in range(2 * p * p):
        coming[entry] = zero + endless[entry]
    for entry in range(state_size):
        d[entry] = rows[entry] = at_first[entry] = zero
    for n in range(steps):
        if lanes.any_of(now == first):
            _note_state(a, d, rows, now == first, at_first)
        for entry in range(2 * p * p):
            step[entry] = coming[entry]
        if n + 1 < steps:  # a step early, so that nothing waits for it
            gap = lanes.take(gaps, now, 0)
            if lanes.any_of(gap != last_gap):
                _transition(a, series, table, rate * gap, coming)
            last_gap = gap
        _predict(a, step, d, rows)
        if out.shape[1]:
            lanes.put(out, now, mean + rows[p * p])
            lanes.put(out, now + len(y), d[0])
            for i in range(p):
                if len(out) > 2:
                    lanes.put(out, now + (2 + i) * len(y), rows[i])

        e, o = lanes.take(y, now, 0) - mean - rows[p * p], 1.0 - rows[p * p + p]
        noise = lanes.take(error, now, 0) if len(error) > 1 else zero + error[0]
        variance = lanes.where(now < first, 1.0, d[0] + noise)
        precision = lanes.where(now < first, 0.0, 1.0 / variance)
        squares, cross, units = (
            squares + e * e * precision,
            cross + e * o * precision,
            units + o * o * precision,
        )
        longer = product * variance  # saves a logarithm at most steps
        if lanes.any_of(longer > _HUGE) or lanes.any_of(longer < 1 / _HUGE):
            logs, longer = logs + lanes.log(product), variance
        product = longer
        if lanes.any_of(noise > 0.0):
            gain = d[0] / (d[0] + noise)
            d[0], e, o = d[0] / (1.0 + d[0] / noise), gain * e, gain * o
        else:
            d[0] = zero
        for i in range(p):
            rows[p * p + i] = rows[p * p + i] + e * rows[i]
            rows[p * p + p + i] = rows[p * p + p + i] + o * rows[i]
        now = now + 1.0

    lanes.store(report, 0, squares)
    lanes.store(report, 1, cross)
    lanes.store(report, 2, units)
    lanes.store(report, 3, logs + lanes.log(product))
    _note_state(a, d, rows, now == now, step)
    for entry in range(state_size):
        lanes.store(report, _SUMS + entry, at_first[entry])
        lanes.store(report, _SUMS + state_size + entry, step[entry])


def transitions(a: ArrayLike, gaps: Floats) -> tuple[Floats, Floats]:
    """exp(A gap), and a root R of the noise covariance R'R, for each gap. A negative gap is endless."""
    a, gaps = np.array(a, dtype=float), _flat(gaps)
    moves, roots = np.zeros((2, len(gaps), len(a), len(a)))
    _transitions(a, *_tables(a, max(gaps.max(), 0.0)), gaps, moves, roots)
    return moves + np.eye(len(a)), roots


@kernel(watches=lanes, _nrt=False)
def _transitions(
    a: Floats, series: Floats, table: Floats, endless: Floats, gaps: Floats, moves: Floats, roots: Floats
) -> None:
    p, zero = len(a), lanes.of((0.0,))
    step, d, u = lanes.scratch(zero), lanes.scratch(zero), lanes.scratch(zero)
    for n in range(len(gaps)):
        if gaps[n] < 0:
            for entry in range(2 * p * p):
                step[entry] = zero + endless[entry]
        else:
            _transition(a, series, table, zero + gaps[n], step)
        _factor(a, step, d, u)
        for i in range(p):
            for j in range(p):
                lanes.store(moves, (n * p + i) * p + j, step[i * p + j])
                lanes.store(roots, (n * p + i) * p + j, lanes.sqrt(d[i]) * u[i * p + j])


@kernel
def walk(moves: Floats, roots: Floats, shocks: Floats, state: Floats) -> Floats:
    """The level after each transition. ``state`` is left at the last one."""
    levels, before = np.empty(len(moves)), np.empty(len(state))
    for n in range(len(moves)):
        for i in range(len(state)):
            before[i], state[i] = state[i], 0.0
        for i in range(len(state)):
            for j in range(len(state)):
                state[i] += moves[n, i, j] * before[j] + roots[n, j, i] * shocks[n, j]
        levels[n] = state[0]
    return levels
