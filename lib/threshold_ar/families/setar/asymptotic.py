"""The tests for a threshold whose p-values come from a formula. Each is for one delay."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from ...core.checks import whole
from ...core.types import Floats
from .design import Design
from .search import Choice, Search
from .sweep import recursive_residuals

_USUAL_START = 40  # rows
_START_PER_ROOT = 3  # of the number of rows, as Tsay advises for stationary series
_ROWS_AT_ONCE = 8192
_SERIES_TERMS = 200
_TAIL_POINTS = 200
_SMALLEST_STATISTIC = 1e-9


class Result(NamedTuple):
    p_value: float
    statistic: float
    delay: int

    def among(self, delays: Sequence[int]) -> float:
        """The p-value, by Bonferroni's rule, if this is the least at so many delays."""
        return min(1.0, self.p_value * len(delays))


def strongest(results: Iterable[Result]) -> Result:
    """The one with the smallest p-value. Those of strong evidence underflow, and then the statistic decides."""
    return min(results, key=lambda result: (result.p_value, -result.statistic))


class _Arranged(NamedTuple):
    """Recursive residuals, and the cross-products of their regressors with each other and with them."""

    errors: Floats
    products: Floats
    with_errors: Floats


def _arranged(design: Design, delay: int, start: int | None, series: int = 0) -> _Arranged:
    """Of the rows in increasing order of z, after ``start``."""
    rows, size = design.rows_by_z(delay), design.intercept + len(design.regressors)
    if start is None:
        start = max(min(max(_USUAL_START, len(rows) // 10), len(rows) // 2), size)
    first = whole(start, "start", size, len(rows) - size - 1)
    factor = np.zeros(size + 1), np.zeros((size + 1, size + 1))
    errors, products, with_errors = [], np.zeros((size, size)), np.zeros(size)
    for seen in range(0, len(rows), _ROWS_AT_ONCE):
        block, kept = rows[seen : seen + _ROWS_AT_ONCE], slice(max(first - seen, 0), None)
        regressors = design.matrix(block)
        errors.append(
            recursive_residuals(np.column_stack([regressors, design.response(block, series)]), *factor, seen)[
                kept
            ]
        )
        products += regressors[kept].T @ regressors[kept]
        with_errors += errors[-1] @ regressors[kept]
    return _Arranged(np.concatenate(errors), products, with_errors)


def tsay(design: Design, delay: int, start: int | None) -> Result:
    errors, products, with_errors = _arranged(design, delay, start)
    rows, size = len(errors), len(products)
    # The columns are scaled, and little is explained, so the normal equations lose nothing that matters.
    explained = with_errors @ np.linalg.lstsq(products, with_errors)[0]
    statistic = explained / (errors @ errors - explained) * (rows - size) / size
    return Result(float(special.fdtrc(size, rows - size, statistic)), float(statistic), delay)


def joint_tsay(design: Design, delay: int, start: int | None) -> Result:
    """Tsay's (1998) test, for several series."""
    count, size = design.data.responses, design.intercept + len(design.regressors)
    if start is None:
        rows = len(design.rows)
        start = min(max(round(_START_PER_ROOT * rows**0.5), 2 * size), max(rows // 2, size))
    parts = [_arranged(design, delay, start, series) for series in range(count)]
    errors = np.column_stack([part.errors for part in parts])
    with_errors = np.column_stack([part.with_errors for part in parts])
    before = errors.T @ errors
    after = before - with_errors.T @ np.linalg.lstsq(parts[0].products, with_errors)[0]
    statistic = (len(errors) - size) * (np.linalg.slogdet(before)[1] - np.linalg.slogdet(after)[1])
    return Result(float(special.chdtrc(count * size, statistic)), float(statistic), delay)


def cusum(design: Design, delay: int, start: int | None) -> Result:
    errors = _arranged(design, delay, start).errors
    largest = np.abs(np.cumsum(errors)).max() / np.sqrt(errors @ errors)
    k = np.arange(_SERIES_TERMS)
    tail = 4 * np.sum((-1.0) ** k * special.ndtr(-(2 * k + 1) * largest))  # of the largest |Brownian motion|
    return Result(float(min(tail, 1)), float(largest), delay)


def chan(design: Design, search: Search, best: Choice, linear_rss: float) -> Result:
    rows = len(design.rows)
    statistic = float(rows * (linear_rss / best.score - 1))
    trimmed = max(np.floor(search.trim * rows), search.fewest_rows(rows)[0] - 1) / rows
    switch = design.data.switch
    z_is_regressor = (switch.column, best.delay) in design.regressors and len(switch.weights) == 1
    return Result(
        _chan_tail(statistic, len(design.regressors) + 1, trimmed, z_is_regressor), statistic, best.delay
    )


def _chan_tail(statistic: float, size: int, share: float, z_is_regressor: bool) -> float:
    """Chan's formula, made monotone. It rests on how the information below a threshold grows, for normal data."""

    def log_odds(below: float) -> float:
        shares = np.full(size, below)
        x = special.ndtri(below)
        if z_is_regressor:
            height = np.exp(-x * x / 2) / np.sqrt(2 * np.pi)
            shares[:2] = np.linalg.eigvalsh([[below, -height], [-height, below - x * height]])
        return float(special.logit(shares).sum() / 2)

    y = max(statistic, _SMALLEST_STATISTIC) + np.linspace(0, 2 * size + 10, _TAIL_POINTS)
    density = np.exp((size / 2 - 1) * np.log(y / 2) - y / 2 - special.gammaln(size / 2)) / 2
    crossings = 2 * density * (y / size - 1) * (log_odds(1 - share) - log_odds(share))
    return float(max(-np.expm1(-crossings.max()), special.chdtrc(size, statistic)))
