"""Hansen's test statistics and their two bootstraps. The largest value over all delays and splits is taken."""

from typing import Any

import numpy as np

from .._checks import Floats, Integers
from .._compiled import kernel, threaded_map
from .design import Design
from .result import SETARFit
from .search import Search, choose, find_splits
from .sweep import least_rss

_MOST_SPLITS = 2000  # a longer series is tested at this many, evenly spaced in rank


def _in_blocks(function: Any, replicates: int, rows: int, rng: np.random.Generator) -> Floats:
    """``function(count, rng)`` on blocks whose sizes and seeds do not depend on the number of threads."""
    size = int(np.clip(2_000_000 // rows, 4, 250))
    counts = np.diff([*range(0, replicates, size), replicates])
    blocks = zip(counts.tolist(), rng.spawn(len(counts)))
    return np.concatenate(
        threaded_map(lambda block: function(*block), blocks, worthwhile=rows * replicates > 1e6)
    )


@kernel(fastmath={"contract"})
def _largest_forms(
    basis: Floats, errors: Floats, order: Integers, counts: Integers, roots: Floats, best: Floats
) -> None:
    """Raise ``best`` to the largest |root s|² over the splits, s being the sum of basis × error below the split."""
    size, width = basis.shape[1], errors.shape[1]
    sums, part, total, seen = np.zeros((size, width)), np.empty(width), np.empty(width), 0
    for split in range(len(counts)):
        for row in order[seen : counts[split]]:
            for k in range(size):
                for b in range(width):
                    sums[k, b] += basis[row, k] * errors[row, b]
        seen, total[:] = counts[split], 0.0
        for i in range(size):
            part[:] = 0.0
            for k in range(size):
                for b in range(width):
                    part[b] += roots[split, i, k] * sums[k, b]
            for b in range(width):
                total[b] += part[b] * part[b]
        for b in range(width):
            best[b] = max(best[b], total[b])


def fixed_regressors(
    design: Design, search: Search, robust: bool, replicates: int, rng: np.random.Generator
) -> tuple[float, Floats]:
    """The sup-F statistic, or with ``robust`` the sup-LM one, and its draws with only the responses replaced."""
    vectors, lengths, _ = np.linalg.svd(design.matrix(), full_matrices=False)
    basis = np.ascontiguousarray(vectors[:, lengths > 1e-11 * lengths[0]])
    response = (design.data.values[design.rows, 0] - design.centre[0]) / design.scale[0]
    residuals, n, scans = response - basis @ (basis.T @ response), len(basis), []

    def running(columns: Floats, counts: Integers) -> Floats:
        return np.cumsum([block.T @ block for block in np.split(columns, counts)], axis=0)

    for delay in design.delays:
        splits = find_splits(design, search, delay)
        if not len(splits.counts):
            continue
        order, counts = (
            np.searchsorted(design.rows, splits.rows),
            splits.counts[:: -(-len(splits.counts) // _MOST_SPLITS)],
        )
        below = running(basis[order], counts)[:-1]
        above = np.eye(basis.shape[1]) - below
        if robust:
            weighted = running((basis * residuals[:, None])[order], counts)
            variance = above @ weighted[:-1] @ above + below @ (weighted[-1] - weighted[:-1]) @ below
        else:
            variance = below @ above
        sizes, axes = np.linalg.eigh(variance)
        scales = np.where(sizes > 1e-11 * sizes[:, -1:], sizes, np.inf) ** -0.5
        scans.append((order, counts.copy(), np.ascontiguousarray(scales[:, :, None] * axes.mT)))

    def statistics(responses: Floats) -> Floats:
        errors, best = responses - basis @ (basis.T @ responses), np.zeros(responses.shape[1])
        for scan in scans:
            _largest_forms(basis, errors, *scan, best)
        return best if robust else n * best / np.maximum((errors**2).sum(axis=0) - best, 1e-300)

    def draws(count: int, rng: np.random.Generator) -> Floats:
        return statistics(rng.standard_normal((n, count)) * (residuals[:, None] if robust else 1))

    return float(statistics(residuals[:, None].copy())[0]), _in_blocks(draws, replicates, n, rng)


def regenerated(
    design: Design, search: Search, regimes: int, wild: bool, replicates: int, rng: np.random.Generator
) -> tuple[float, Floats]:
    """The F statistic of ``regimes`` against one fewer, and its draws from series simulated by the smaller model."""
    data, rows, n = design.data, design.rows, len(design.rows)
    if np.isnan(data.values).any():
        raise ValueError(
            "Regenerating a series needs one without missing values. Use the fixed-regressor bootstrap."
        )
    smaller = Search(search.sizes[: regimes - 1], "ssr", search.trim, np.empty(0) if regimes == 2 else None)
    null = SETARFit(design, smaller, choose(design, smaller))
    residuals, offsets = null.residuals.to_numpy(), np.append(design._offsets, 0)

    def statistics(values: Floats) -> Floats:
        switch = values[:, :, data.switch_column]
        z = [
            sum(w * switch[:, rows - d - lag] for lag, w in enumerate(data.switch_weights))
            for d in design.delays
        ]
        scaled = ((values - design.centre) / design.scale).reshape(len(values), -1)
        fewest = search.fewest_rows(n)[0]
        rss = least_rss(
            scaled,
            np.ascontiguousarray(np.stack(z, axis=1)),
            rows * values.shape[2],
            offsets,
            fewest,
            regimes,
        )
        return n * (rss[:, regimes - 2] / rss[:, regimes - 1] - 1)

    def draws(count: int, rng: np.random.Generator) -> Floats:
        shocks = residuals * rng.choice([-1, 1], (count, n)) if wild else rng.choice(residuals, (count, n))
        values = np.repeat(data.values[None], count, axis=0)
        values[:, rows, 0] = null.model._run(null._frame, shocks[:, :, None], scaled=False)[:, :, 0]
        if not (np.abs(values) < 1e100).all():
            raise ValueError(
                "Series regenerated from the smaller model diverge, so it cannot serve as the null."
            )
        return statistics(values)

    return float(statistics(data.values[None])[0]), _in_blocks(draws, replicates, n, rng)
