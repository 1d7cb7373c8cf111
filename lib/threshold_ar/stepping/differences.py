"""Rewriting a model of a series' changes for its levels."""

import numpy as np

from ..core.types import Floats

DIFFERENCE = (1, -1)  # as the weights of a moving sum


def summed(coefficients: Floats) -> Floats:
    """A regime's coefficients for the levels, from those for the changes: one row, or a row for each series."""
    matrix = np.atleast_2d(coefficients)
    width = len(matrix)
    slopes = np.hstack([-np.eye(width), matrix[:, 1:], np.zeros((width, width))])
    levels = np.hstack([matrix[:, :1], slopes[:, width:] - slopes[:, :-width]])
    return levels.reshape(*coefficients.shape[:-1], -1)
