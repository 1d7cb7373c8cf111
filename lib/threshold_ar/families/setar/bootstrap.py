"""Hansen's test statistics and their two bootstraps. The largest value over all delays and splits is taken."""

import math
from typing import NamedTuple

import numpy as np

from ...core.compiled import kernel
from ...core.projection import orthonormal, unexplained
from ...core.types import Floats, Integers
from ...stepping.replicates import Bootstrap, in_blocks, multipliers
from .design import Design
from .estimate import Estimate
from .search import Search, Splits, find_splits
from .sweep import least_rss

_MOST_SPLITS = 2000  # a longer series is tested at this many, evenly spaced in rank
_PRODUCTS_AT_ONCE = 2_000_000
_RANK_TOLERANCE = 1e-11
_DIVERGED = 1e100


class _Scan(NamedTuple):
    """One delay: the rows in order of z, where to cut them, and at each cut a root of the score's precision."""

    order: Integers
    counts: Integers
    roots: Floats


@kernel(fastmath={"contract"})
def _largest_forms(
    basis: Floats, errors: Floats, order: Integers, counts: Integers, roots: Floats, best: Floats
) -> None:
    """Raise ``best`` to the largest |root s|² over the splits, s being the sum of basis × error below the split."""
    size, width = basis.shape[1], errors.shape[1]
    sums, part, total, seen = np.zeros((size, width)), np.zeros(width), np.zeros(width), 0
    for split in range(len(counts)):
        for place in range(seen, counts[split]):
            row = order[place]
            for k in range(size):
                for b in range(width):
                    sums[k, b] += basis[row, k] * errors[row, b]
        seen = counts[split]
        for i in range(size):
            for k in range(size):
                for b in range(width):
                    part[b] += roots[split, i, k] * sums[k, b]
            for b in range(width):
                total[b] += part[b] * part[b]
                part[b] = 0.0
        for b in range(width):
            best[b] = max(best[b], total[b])
            total[b] = 0.0


def _running_products(columns: Floats, counts: Integers) -> Floats:
    """The cross-products of the rows up to each count, and lastly of all."""
    if columns.size * columns.shape[1] <= _PRODUCTS_AT_ONCE:
        return np.cumsum(columns[:, :, None] * columns[:, None], axis=0)[np.append(counts, len(columns)) - 1]
    return np.cumsum([block.T @ block for block in np.split(columns, counts)], axis=0)


def tested_splits(design: Design, splits: Splits) -> tuple[Integers, Integers]:
    """The places of the design's rows in order of z, and the counts at which to cut them."""
    counts = splits.counts[:: math.ceil(len(splits.counts) / _MOST_SPLITS)]
    return np.searchsorted(design.rows, splits.rows), counts.copy()


def _scan(design: Design, splits: Splits, basis: Floats, residuals: Floats | None) -> _Scan:
    """With ``residuals``, the score's variance allows for a changing variance of the noise."""
    order, counts = tested_splits(design, splits)
    below = _running_products(basis[order], counts)[:-1]
    above = np.eye(basis.shape[1]) - below
    if residuals is None:
        variance = below @ above
    else:
        weighted = _running_products((basis * residuals[:, None])[order], counts)
        variance = above @ weighted[:-1] @ above + below @ (weighted[-1] - weighted[:-1]) @ below
    sizes, axes = np.linalg.eigh(variance)
    scales = np.where(sizes > _RANK_TOLERANCE * sizes[:, -1:], sizes, np.inf) ** -0.5
    return _Scan(order, counts, np.ascontiguousarray(scales[:, :, None] * axes.mT))


def fixed_regressors(
    design: Design,
    search: Search,
    robust: bool,
    replicates: int,
    rng: np.random.Generator,
    signs: bool = False,
) -> Bootstrap:
    """The sup-F statistic, or with ``robust`` the sup-LM one, and its draws with only the responses replaced.

    With ``signs`` a robust draw keeps each residual's size, so the variance in the statistic is right for it too.
    """
    basis = orthonormal(design.matrix())
    rows = len(basis)
    residuals = unexplained(basis, design.response())
    every_delay = (find_splits(design, search, delay) for delay in design.delays)
    scans = [
        _scan(design, splits, basis, residuals if robust else None)
        for splits in every_delay
        if len(splits.counts)
    ]

    def statistics(responses: Floats) -> Floats:
        errors = unexplained(basis, responses)
        best = np.zeros(responses.shape[1])
        for scan in scans:
            _largest_forms(basis, errors, *scan, best)
        if robust:
            return best
        left = np.maximum(np.einsum("ij,ij->j", errors, errors) - best, 1 / _DIVERGED)
        return np.asarray(rows * best / left)

    def draw(count: int, rng: np.random.Generator) -> Floats:
        draws = multipliers(rng, (rows, count), signs)
        return statistics(draws * residuals[:, None] if robust else draws)

    return Bootstrap(float(statistics(residuals[:, None].copy())[0]), in_blocks(draw, replicates, rows, rng))


def regenerated(
    design: Design, search: Search, wild: bool, replicates: int, rng: np.random.Generator
) -> Bootstrap:
    """The F statistic of the search against one regime fewer, and its draws from series of that smaller model."""
    data, rows = design.data, design.rows
    regimes = len(search.sizes)
    if np.isnan(data.values).any() or rows[0] + len(rows) != len(data.values):
        raise ValueError(
            "Regenerating a series needs one without missing values. Use the fixed-regressor bootstrap."
        )
    null = Estimate(design, search.with_one_regime_fewer()).model
    sample = data.sample.with_inputs(null.inputs)
    residuals = (sample.observed - null.one_step(sample).mean)[rows]
    start = null.departures(sample).values
    starts = rows * data.values.shape[1]
    offsets = np.append(design.offsets, 0)
    fewest = search.fewest_rows(len(rows))[0]

    def statistics(copies: Floats) -> Floats:
        """``copies`` has the axes (replicate, time, column)."""
        z = [
            sum(weight * copies[:, rows - lag, column] for column, lag, weight in data.switch.terms(delay))
            for delay in design.delays
        ]
        scaled = design.scaled(copies).reshape(len(copies), -1)
        rss = least_rss(scaled, np.ascontiguousarray(np.stack(z, axis=1)), starts, offsets, fewest, regimes)
        return np.asarray(len(rows) * (rss[:, regimes - 2] / rss[:, regimes - 1] - 1))

    def draw(count: int, rng: np.random.Generator) -> Floats:
        shape = (count, len(rows))
        shocks = residuals * rng.choice([-1, 1], shape) if wild else rng.choice(residuals, shape)
        copies = np.repeat(data.values[None], count, axis=0)
        copies[:, rows, 0] = null.run(start, shocks[:, :, None], scaled=False)[:, :, 0]
        if not (np.abs(copies) < _DIVERGED).all():
            raise ValueError(
                "Series regenerated from the smaller model diverge, so it cannot serve as the null."
            )
        return statistics(copies)

    return Bootstrap(float(statistics(data.values[None])[0]), in_blocks(draw, replicates, len(rows), rng))
