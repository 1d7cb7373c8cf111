"""Least squares as a projection."""

import numpy as np

from .types import Floats

_RANK_TOLERANCE = 1e-11


def orthonormal(columns: Floats) -> Floats:
    """A basis for columns of similar size, without what repeats."""
    vectors, lengths, _ = np.linalg.svd(columns, full_matrices=False)
    return np.ascontiguousarray(vectors[:, lengths > _RANK_TOLERANCE * lengths.max(initial=0)])


def unexplained(basis: Floats, columns: Floats) -> Floats:
    """The residuals on an orthonormal basis."""
    return np.asarray(columns - basis @ (basis.T @ columns))
