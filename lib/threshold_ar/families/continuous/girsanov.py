"""Estimators for closely spaced data, from the likelihood of a continuous record (Brockwell, Davis and Yang 2007).

By Girsanov's formula the estimates are least squares of the top derivative's increments on the state. Divided
differences stand in for derivatives, and each increment starts at the last value that its regressors use.
"""

from dataclasses import dataclass
from math import comb, factorial
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from ...core.checks import per_regime, vector
from ...core.compiled import kernel
from ...core.types import Floats
from .observations import Observations

_CELLS = 2**16  # beyond this many values, thresholds are tried on a grid this fine
_COARSE = 0.05  # fastest rate × gap at which the bias reaches a few per cent


@kernel(fastmath={"contract"})
def _sums(
    y: Floats, t: Floats, centre: float, p: int, cells: NDArray[np.integer], size: int
) -> tuple[Floats, Floats, Floats]:
    """For each cell of the level: the sums of dt z z' with z = (state, 1, slope of the top derivative), the
    number of terms, and the highest level."""
    grams, counts, highest = np.zeros((size, p + 2, p + 2)), np.zeros(size), np.full(size, -np.inf)
    states, z, slot = np.zeros((p + 1, p)), np.ones(p + 2), 0  # the last p + 1 states, in a ring
    for n in range(len(y)):
        last, slot = slot, slot + 1 if slot < p else 0
        states[slot, 0] = y[n] - centre
        for k in range(1, min(p, n + 1)):
            states[slot, k] = k * (states[slot, k - 1] - states[last, k - 1]) / (t[n] - t[n - k])
        if n >= 2 * p - 1:
            dt, cell, oldest = (t[n] - t[n - p]) / p, cells[n - p], slot + 1 if slot < p else 0
            for k in range(p):
                z[k] = states[oldest, p - 1 - k]
            z[p + 1] = (states[slot, p - 1] - states[last, p - 1]) / dt
            for i in range(p + 2):
                for j in range(p + 2):
                    grams[cell, i, j] += dt * z[i] * z[j]
            counts[cell], highest[cell] = counts[cell] + 1, max(highest[cell], y[n - p])
    return grams, counts, highest


def _overlaps(p: int) -> Floats:
    """The autocovariances of the increments, over σ² dt: differencing smooths the noise with a B-spline."""
    values = [
        sum((-1) ** k * comb(2 * p, k) * (x - k) ** (2 * p - 1) for k in range(x)) for x in range(p, 0, -1)
    ]
    return np.array(values) / factorial(2 * p - 1)


@dataclass(frozen=True)
class Estimate:
    """Rows (a..., b) and their covariances by regime; the log-likelihood is relative to a driftless process."""

    rows: Floats
    covariances: Floats
    sigma: float
    sigma_error: float
    loglik: float
    thresholds: Floats
    profile: pd.Series
    notes: tuple[str, ...]

    @property
    def errors(self) -> Floats:
        return np.sqrt(np.diagonal(self.covariances, axis1=1, axis2=2))


def _cells(y: Floats, thresholds: Floats | None) -> NDArray[np.integer]:
    """Each value's regime; or, for a search, its place among levels that no threshold will separate."""
    if thresholds is not None:
        cells = np.zeros(len(y), np.uint16)
        for threshold in thresholds:
            cells += y > threshold
        return cells
    if len(y) <= _CELLS:
        return np.unique(y, return_inverse=True)[1]
    return ((y - y.min()) * ((_CELLS - 1) / np.ptp(y))).astype(np.uint16)


def estimate(
    data: Observations,
    p: int,
    regimes: int,
    thresholds: Floats | None = None,
    b: ArrayLike | None = None,
    sigma: float | None = None,
    trim: float = 0.15,
) -> Estimate:
    """``b`` and ``sigma`` are estimated where they are None, and so is the threshold between two regimes."""
    data.require(2 * p + regimes * (2 * p + 5), f"order {p}")
    y, searched = data.y, regimes == 2 and thresholds is None
    centre = float(y.mean()) if b is None else 0.0
    given = np.empty(0) if thresholds is None else thresholds
    cells = _cells(y, None if searched else given)
    grams, counts, highest = _sums(y, data.t, centre, p, cells, max(int(cells.max()) + 1, regimes))
    total, lower = counts.sum(), np.cumsum(counts)
    fewest = max(2 * p + 5, trim * total if searched else 0)
    if searched:
        splits = np.flatnonzero((counts > 0) & (lower >= fewest) & (total - lower >= fewest))
        sides = [np.cumsum(grams, 0)[splits], np.cumsum(grams[::-1], 0)[::-1][splits + 1]]
        tried, enough = highest[splits], len(splits) > 0
    else:
        sides = list(grams[:, None])
        tried, enough = np.append(given, np.nan)[:1], regimes == 1 or counts.min() >= fewest
    if not enough:
        raise ValueError(f"No threshold tried leaves {fewest:,.0f} of the {total:,.0f} steps in each regime.")
    known = [None] * regimes if b is None else per_regime(b, "b", regimes)
    solved = [_solve(side, constant) for side, constant in zip(sides, known)]
    explained = np.sum([part.explained for part in solved], axis=0)
    best = int(np.argmax(explained))
    scale, scale_error = noise_scale(grams[:, -1, -1].sum() - explained[best], total, p, sigma)
    to_rows = np.diag([*[-1.0] * p, 1.0])  # from regression coefficients about the centre to (a..., b)
    to_rows[p, p - 1] = -centre
    rows = np.array([to_rows @ part.coefficients[best] for part in solved])
    logliks = explained / (2 * scale**2)
    return Estimate(
        rows,
        np.array([scale**2 * to_rows @ part.inverse_information[best] @ to_rows.T for part in solved]),
        float(scale),
        float(scale_error),
        float(logliks[best]),
        tried[[best]] if searched else given,
        pd.Series(logliks, tried, name="log-likelihood").rename_axis("threshold"),
        coarseness_caution(rows[:, :-1], data, "Use method='exact'."),
    )


def noise_scale(squares: float, count: int, p: int, sigma: float | None) -> tuple[float, float]:
    """σ and its standard error, from the weighted sum of squared residuals of this many increments."""
    overlaps = _overlaps(p)
    scale = np.sqrt(max(squares, 0) / (count * overlaps[0]))
    error = scale * np.sqrt((np.sum((overlaps / overlaps[0]) ** 2) - 0.5) / count)
    if sigma is not None:
        given = np.unique(vector(sigma, "sigma"))
        if len(given) != 1:
            raise ValueError(f"This method needs one sigma for the whole series, not {sigma!r}.")
        scale, error = given[0], 0.0
    if not scale > 0:
        raise ValueError(
            "sigma must be above zero. If it was estimated, the series follows its equation without noise."
        )
    return float(scale), float(error)


def coarseness_caution(a: Floats, data: Observations, advice: str) -> tuple[str, ...]:
    """``a`` has a row of coefficients for each regime."""
    fastest = max(np.abs(np.roots([1, *row])).max() for row in a) * (data.gaps @ data.gaps) / data.gaps.sum()
    caution = (
        f"The spacing is too coarse for this method: the fastest fitted rate times the gap is {fastest:.2g}, "
        f"and above {_COARSE} the estimates are biased towards zero. {advice}"
    )
    return (caution,) if fastest > _COARSE else ()


class _Solution(NamedTuple):
    """For each matrix of sums."""

    coefficients: Floats
    inverse_information: Floats
    explained: Floats  # the fall in the sum of squares


def _solve(grams: Floats, constant: float | None) -> _Solution:
    size = grams.shape[1] - 1
    free = size if constant is None else size - 1
    coefficients, inverses = np.zeros((len(grams), size)), np.zeros((len(grams), size, size))
    coefficients[:, -1] = constant or 0.0
    information, right = grams[:, :size, :size], grams[:, :size, size]
    try:
        inverses[:, :free, :free] = np.linalg.inv(information[:, :free, :free])
    except np.linalg.LinAlgError:
        raise ValueError(
            "The series is constant or a polynomial within a regime. Lower the order, or raise trim."
        ) from None
    coefficients += _times(inverses, right - _times(information, coefficients))
    explained = np.einsum("ni,ni->n", coefficients, 2 * right - _times(information, coefficients))
    return _Solution(coefficients, inverses, explained)


def _times(matrices: Floats, vectors: Floats) -> Floats:
    return np.einsum("nij,nj->ni", matrices, vectors)
