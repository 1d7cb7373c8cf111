"""Hansen and Seo's robust sup-LM statistic, and its bootstrap with fixed regressors.

With q a row of orthonormal regressors and e its residuals, let g = e ⊗ q. Over the rows below a split, s = Σ g,
W1 = Σ gg' and N = I ⊗ Σ qq'; W is W1 over all rows. Then LM = s'V⁻¹s, with V = W1 - N W1 - W1 N + N W N. All are
running sums, so a split costs the same at any length. Each replicate estimates its own V.

The kernels' last axis is the replicate, along which the compiler can use vector instructions.
"""

import numpy as np

from ...core.compiled import kernel
from ...core.projection import orthonormal, unexplained
from ...core.types import Floats, Integers
from ...stepping.replicates import Bootstrap, in_blocks, multipliers
from ..setar.bootstrap import tested_splits
from ..setar.design import Design
from ..setar.search import Search, find_splits

_RANK_TOLERANCE = 1e-9  # a pivot of V, over that entry of W
_AT_ONCE = 64  # replicates, whose sums then stay in the processor's cache


@kernel(fastmath={"contract"})
def _add_score(q: Floats, errors: Floats, g: Floats, sums: Floats, products: Floats) -> None:
    for i in range(len(g)):
        entry, series = q[i % len(q)], i // len(q)
        for b in range(g.shape[1]):
            g[i, b] = entry * errors[series, b]
            sums[i, b] += g[i, b]
    for i in range(len(g)):
        for j in range(len(g)):
            for b in range(g.shape[1]):
                products[i, j, b] += g[i, b] * g[j, b]


@kernel(fastmath={"contract"})
def _subtract_product(factor: Floats, matrix: Floats, out: Floats) -> None:
    """Take (I ⊗ factor) matrix' from ``out``."""
    terms = len(factor)
    for i in range(len(out)):
        first = i - i % terms
        for j in range(len(out)):
            for k in range(terms):
                entry, column = factor[i - first, k], np.uint64(first + k)
                for b in range(out.shape[2]):
                    out[i, j, b] -= entry * matrix[j, column, b]


@kernel(fastmath={"contract"})
def _add_forms(matrix: Floats, vector: Floats, whole: Floats, ratios: Floats, total: Floats) -> None:
    """Add s'V⁻¹s, by elimination in the lower triangle. A direction in which V is singular is left out."""
    size, width = vector.shape
    for i in range(size):
        for b in range(width):
            pivot = matrix[i, i, b]
            ratios[i, b] = 1.0 / pivot if pivot > _RANK_TOLERANCE * whole[i, i, b] else 0.0
            total[b] += vector[i, b] ** 2 * ratios[i, b]
        for j in range(np.uint64(i + 1), np.uint64(size)):
            for b in range(width):
                ratios[j, b] = matrix[j, i, b] * ratios[i, b]
                vector[j, b] -= ratios[j, b] * vector[i, b]
            for k in range(np.uint64(i + 1), j + np.uint64(1)):
                for b in range(width):
                    matrix[j, k, b] -= ratios[j, b] * matrix[k, i, b]


@kernel
def _largest_statistics(basis: Floats, errors: Floats, counts: Integers) -> Floats:
    """The rows are in order of the threshold variable. ``errors`` has the axes (row, series, replicate)."""
    terms, width = basis.shape[1], errors.shape[2]
    size = terms * errors.shape[1]
    g, sums, vector = np.empty((size, width)), np.zeros((size, width)), np.zeros((size, width))
    whole, below = np.zeros((size, size, width)), np.zeros((size, size, width))
    half, cross = np.empty_like(whole), np.empty_like(whole)
    for row in range(len(basis)):
        _add_score(basis[row], errors[row], g, vector, whole)
    shares, total, best, seen = np.zeros((terms, terms)), np.empty(width), np.zeros(width), 0
    for count in counts:
        for row in range(seen, count):
            _add_score(basis[row], errors[row], g, sums, below)
            for i in range(terms):
                for j in range(terms):
                    shares[i, j] += basis[row, i] * basis[row, j]
        seen = count
        # V is the symmetric part of W1 - N (2 W1 - N W)'.
        for i in range(size):
            for j in range(size):
                for b in range(width):
                    cross[i, j, b] = below[i, j, b]
                    half[i, j, b] = 2 * below[i, j, b]
        _subtract_product(shares, whole, half)
        _subtract_product(shares, half, cross)
        for i in range(size):
            for b in range(width):
                vector[i, b] = sums[i, b]
            for j in range(i + 1):
                for b in range(width):
                    half[i, j, b] = (cross[i, j, b] + cross[j, i, b]) / 2
        total[:] = 0.0
        _add_forms(half, vector, whole, g, total)
        for b in range(width):
            best[b] = max(best[b], total[b])
    return best


def sup_lm(
    design: Design, search: Search, replicates: int, rng: np.random.Generator, signs: bool
) -> Bootstrap:
    order, counts = tested_splits(design, find_splits(design, search, design.delays[0]))
    basis = orthonormal(design.matrix()[order])
    residuals = unexplained(basis, design.responses()[order])

    def statistics(draws: Floats) -> Floats:
        responses = residuals[:, :, None] * draws[:, None]
        errors = unexplained(basis, responses.reshape(len(basis), -1)).reshape(responses.shape)
        return np.asarray(_largest_statistics(basis, errors, counts))

    def draw(count: int, rng: np.random.Generator) -> Floats:
        parts = np.array_split(multipliers(rng, (len(basis), count), signs), -(-count // _AT_ONCE), axis=1)
        return np.concatenate([statistics(part) for part in parts])

    observed = float(statistics(np.ones((len(basis), 1)))[0])
    return Bootstrap(observed, in_blocks(draw, replicates, len(basis), rng))
