"""The models that Tong and Lim's threshold models were compared with."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from .._checks import Floats
from ..discrete.model import SETAR


def autocovariances(y: pd.Series, max_lag: int) -> Floats:
    centred = y.to_numpy() - y.mean()
    return np.array([centred[lag:] @ centred[: len(y) - lag] for lag in range(max_lag + 1)]) / len(y)


def yule_walker(y: pd.Series, lags: Iterable[int], covariances: Floats | None = None) -> SETAR:
    """A linear autoregression on some lags, from the sample autocovariances or from given ones."""
    lag = np.array(list(lags))
    c = autocovariances(y, lag.max()) if covariances is None else covariances
    row = np.zeros(lag.max() + 1)
    row[lag] = np.linalg.solve(c[np.abs(lag[:, None] - lag)], c[lag])
    row[0] = y.mean() * (1 - row.sum())
    return SETAR([row], sigma=np.sqrt(c[0] - row[lag] @ c[lag]))
