"""The uncertainty of a comparison between two models on the same observations."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike


class Difference(NamedTuple):
    """A mean difference in loss, its standard error, and their ratio."""

    mean: float
    se: float
    t: float


def paired(first: ArrayLike, second: ArrayLike, horizon: int = 1) -> Difference:
    """The mean of ``first - second``, two models' losses on the same observations in time order.

    One step ahead this is the paired t statistic. Further ahead neighbouring forecasts share their errors, so
    the variance includes autocovariances, as in Diebold and Mariano's test with Harvey's small-sample factor.
    Negative ones are not allowed to make it smaller than for independent losses.
    """
    gaps = np.asarray(first, dtype=float) - np.asarray(second, dtype=float)
    count = len(gaps)
    if count < 2 * horizon:
        raise ValueError(f"A comparison {horizon} steps ahead needs {2 * horizon} forecasts, not {count}.")
    centred = gaps - gaps.mean()
    shared = sum(centred[lag:] @ centred[:-lag] for lag in range(1, horizon))
    squares = centred @ centred + 2 * max(shared, 0)
    se = float(np.sqrt(squares / ((count - horizon) * (count - horizon + 1))))
    return Difference(float(gaps.mean()), se, float(gaps.mean() / se))
