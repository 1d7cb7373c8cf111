"""Least squares by adding one row at a time to a QR factor.

The rotations are Gentleman's (1973) square-root-free Givens. The factor is ``diag(d)^(1/2) R`` with R unit
upper triangular, and the response is its last column, so the residual sum of squares of every leading
subset of the regressors can be read off after any row. No normal equations are formed.
"""

import numpy as np

from ...core.compiled import helper, kernel
from ...core.types import Floats, Integers

# Columns are scaled to unit size, so a squared entry below this is round-off from an exact dependence.
NEGLIGIBLE = 1e-24
NO_NOISE = 1e-20  # a mean square: what is left of a response that other columns give exactly
_BLOCK = 32
# Penalties. A positive one is the cost of a coefficient.
AIC = 2.0
BIC = -1.0  # stands for ln n, which changes along a sweep
PLAIN_RSS = 0.0  # the score is the RSS itself


@helper(fastmath={"contract"})
def _add_row(d: Floats, r: Floats, x: Floats, seen: int) -> None:
    last = len(d) - 1
    weight = 1.0
    for i in range(last):
        lead = x[i]
        pivot = d[i] + weight * lead * lead
        if pivot <= NEGLIGIBLE * seen and d[i] == 0.0:
            continue
        inverse = 1.0 / pivot
        cosine, sine = d[i] * inverse, weight * lead * inverse
        weight *= cosine
        d[i] = pivot
        for j in range(np.uint64(i + 1), np.uint64(last + 1)):  # unsigned: no check for negative indexes
            entry = x[j]
            x[j] = entry - lead * r[i, j]
            r[i, j] = cosine * r[i, j] + sine * entry
    d[last] += weight * x[last] * x[last]


@kernel(fastmath={"contract"})
def sweep(
    values: Floats,
    rows: Integers,
    offsets: Integers,
    intercept: int,
    stops: Integers,
    fewest: int,
    penalty: float,
) -> tuple[Floats, Integers, Floats, Floats]:
    """Add rows in order, and score the fit after each count of rows in ``stops`` (increasing).

    A row is ``values[row + offsets]``, the response last, after a 1 if there is an intercept. Fits with at
    least ``fewest`` regressors besides the intercept compete by ``n ln(RSS/n) + penalty k``, with k
    coefficients, or as the names of the penalties above say.

    Returns the best score and its number of regressors at each stop, and the last d and R.
    """
    size = intercept + len(offsets)
    last = size - 1
    d, r, x = np.zeros(size), np.zeros((size, size)), np.zeros(size)
    scores, counts = np.zeros(len(stops)), np.empty(len(stops), np.int64)
    block, seen = np.zeros((_BLOCK, size)), 0
    for stop in range(len(stops)):
        while seen < stops[stop]:
            if seen % _BLOCK == 0:  # fetching rows together overlaps their waits for memory
                for k in range(min(_BLOCK, len(rows) - seen)):
                    block[k, 0] = 1.0
                    for i in range(len(offsets)):
                        block[k, intercept + i] = values[np.uint64(rows[seen + k] + offsets[i])]
            for i in range(size):
                x[i] = block[np.uint64(seen % _BLOCK), i]
            seen += 1
            _add_row(d, r, x, seen)
        rss, best = max(d[last], NEGLIGIBLE * seen), last
        if penalty == PLAIN_RSS:
            scores[stop], counts[stop] = rss, last - intercept
            continue
        cost = np.log(seen) if penalty == BIC else penalty
        lowest = rss
        if last > intercept + fewest:
            # Comparing RSS exp(cost k / n) takes one logarithm a row, not one per order.
            shrink, discount = np.exp(-cost / seen), 1.0
            for k in range(last - 1, intercept + fewest - 1, -1):
                rss += d[k] * r[k, last] ** 2
                discount *= shrink
                if rss * discount <= lowest:
                    lowest, best = rss * discount, k
        scores[stop], counts[stop] = seen * np.log(lowest / seen) + cost * last, best - intercept
    return scores, counts, d, r


@helper
def _add_products(products: Floats, d: Floats, r: Floats, row: int) -> None:
    """Add what one row of the factor holds of the responses, which are its last columns."""
    first = len(d) - len(products)
    for a in range(len(products)):
        weighted = d[row] * (1.0 if first + a == row else r[row, first + a])
        for b in range(len(products)):
            products[a, b] += weighted * (1.0 if first + b == row else r[row, first + b])


@helper
def _log_determinant(products: Floats, work: Floats) -> float:
    total = 0.0
    for a in range(len(products)):
        for b in range(a + 1):
            entry = products[a, b]
            for c in range(b):
                entry -= work[a, c] * work[b, c] * work[c, c]
            work[a, b] = entry if a == b else entry / work[b, b]
        total += np.log(work[a, a])
    return total


@kernel
def log_determinants(matrices: Floats) -> Floats:
    """Of small symmetric matrices, for which NumPy's routine is mostly overhead."""
    logs, work = np.empty(len(matrices)), np.empty(matrices.shape[1:])
    for i in range(len(matrices)):
        logs[i] = _log_determinant(matrices[i], work)
    return logs


@kernel(fastmath={"contract"})
def joint_sweep(
    values: Floats,
    rows: Integers,
    offsets: Integers,
    intercept: int,
    responses: int,
    stops: Integers,
    fewest: int,
    stride: int,
    penalty: float,
) -> tuple[Floats, Integers, Floats]:
    """As ``sweep``, for several responses. The determinant of their residuals' products takes the RSS's place.

    Regressors are dropped ``stride`` at a time. Returns the best score and its number of regressors at each stop,
    and the products with every regressor. Where those are singular the score is infinite: it would win any search.
    """
    size = intercept + len(offsets)
    first = size - responses
    d, r, x = np.zeros(size), np.zeros((size, size)), np.ones(size)
    scores, counts = np.full(len(stops), np.inf), np.full(len(stops), first - intercept)
    full = np.zeros((len(stops), responses, responses))
    products, work = np.empty((responses, responses)), np.empty((responses, responses))
    seen = 0
    for stop in range(len(stops)):
        while seen < stops[stop]:
            x[0] = 1.0
            for i in range(len(offsets)):
                x[intercept + i] = values[np.uint64(rows[seen] + offsets[i])]
            seen += 1
            _add_row(d, r, x, seen)
        products[:], smallest = 0.0, np.inf
        for row in range(first, size):
            _add_products(products, d, r, row)
            smallest = min(smallest, d[row])
        for a in range(responses):
            for b in range(responses):
                full[stop, a, b] = products[a, b]
        if smallest <= NO_NOISE * seen:
            continue
        if penalty == PLAIN_RSS:
            scores[stop] = 0.0
            continue
        log_rows = np.log(seen)
        cost = responses * (log_rows if penalty == BIC else penalty)
        for kept in range(first, intercept + fewest - 1, -1):
            if kept < first:
                _add_products(products, d, r, kept)
            if (kept - intercept - fewest) % stride == 0:
                score = seen * (_log_determinant(products, work) - responses * log_rows) + cost * kept
                if score <= scores[stop]:
                    scores[stop], counts[stop] = score, kept - intercept
    return scores, counts, full


@kernel
def recursive_residuals(table: Floats, d: Floats, r: Floats, seen: int) -> Floats:
    """The standardised error of predicting each row's last entry by least squares on the rows before it.

    ``d`` and ``r`` are the factor of the rows ``seen`` earlier, and are brought up to date.
    """
    size = table.shape[1]
    x, errors = np.empty(size), np.empty(len(table))
    for row in range(len(table)):
        for i in range(size):
            x[i] = table[row, i]
        d[-1] = 0.0
        _add_row(d, r, x, seen + row + 1)
        errors[row] = np.sign(x[-1]) * np.sqrt(d[-1])
    return errors


@kernel
def least_rss(
    values: Floats, z: Floats, rows: Integers, offsets: Integers, fewest: int, regimes: int
) -> Floats:
    """For each series, the least RSS with one, two and perhaps three regimes, over all delays and splits.

    ``values`` has a row per series, as ``sweep`` reads it; ``z`` has the axes (series, delay, row).
    """
    n, size = len(rows), len(offsets) - 1
    best = np.full((len(values), 3), np.inf)
    for series in range(len(values)):
        x = values[series]
        for delay in range(z.shape[1]):
            order = np.argsort(z[series, delay])
            level, ordered = z[series, delay][order], rows[order]
            counts = np.array(
                [k for k in range(fewest, n + 1) if k == n or (k <= n - fewest and level[k] > level[k - 1])]
            )
            low = sweep(x, ordered, offsets, 1, counts, size, PLAIN_RSS)[0]
            high = sweep(x, ordered[::-1].copy(), offsets, 1, n - counts[::-1], size, PLAIN_RSS)[0][::-1]
            best[series, 0] = low[-1]
            for i in range(len(counts) - 1):
                best[series, 1] = min(best[series, 1], low[i] + high[i])
                if regimes == 3:
                    above, stops = ordered[counts[i] :], counts[i:-1] - counts[i]
                    middle = sweep(x, above, offsets, 1, stops, size, PLAIN_RSS)[0]
                    for j in range(i, len(counts) - 1):
                        if counts[j] - counts[i] >= fewest:
                            best[series, 2] = min(best[series, 2], low[i] + middle[j - i] + high[j])
    return best
