"""A covariance matrix as standard errors and correlations, in which extreme units cannot overflow."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from ..core.types import Floats


class Uncertainty(NamedTuple):
    errors: Floats
    correlations: Floats

    @classmethod
    def of(cls, covariance: Floats, scales: ArrayLike = 1.0) -> Self:
        """``covariance`` is that of the estimates over their ``scales``."""
        errors = np.sqrt(np.diag(covariance))
        divisors = np.where(errors > 0, errors, 1.0)
        return cls(errors * np.asarray(scales), covariance / divisors / divisors[:, None])

    @classmethod
    def of_root(cls, root: Floats) -> Self:
        """The covariance is ``root @ root.T``."""
        errors = np.hypot.reduce(root, axis=1)
        unit_rows = root / np.where(errors > 0, errors, 1.0)[:, None]
        return cls(errors, unit_rows @ unit_rows.T)


def block_diagonal(*blocks: ArrayLike) -> Floats:
    """Of square blocks, or single numbers."""
    squares = [np.atleast_2d(block) for block in blocks]
    ends = np.cumsum([len(square) for square in squares])
    matrix = np.zeros((ends[-1], ends[-1]))
    for square, end in zip(squares, ends):
        matrix[end - len(square) : end, end - len(square) : end] = square
    return matrix
