"""Checks that a model's standardised one-step errors look like independent normal noise."""

import numpy as np
import pandas as pd
from scipy.special import chdtrc, kolmogorov

from ._checks import Floats


def diagnose(innovations: pd.Series, level: pd.Series) -> pd.DataFrame:
    """A row per test, with a small p-value speaking against the model. ``level`` orders the third test.

    The cumulative sums are centred, as a fitted mean requires, so each is a Brownian bridge under the model.
    The p-values are asymptotic, and err on the large side where the fit has used up what a test looks for.
    """
    e = innovations.to_numpy() - innovations.mean()
    e /= e.std()
    n = len(e)
    lags = max(1, min(10, n // 5))
    correlations = np.array([e[lag:] @ e[:-lag] for lag in range(1, lags + 1)]) / n
    ljung_box = n * (n + 2) * np.sum(correlations**2 / (n - np.arange(1, lags + 1)))
    jarque_bera = n * (np.mean(e**3) ** 2 / 6 + (np.mean(e**4) - 3) ** 2 / 24)
    rows = {
        "CUSUM": ("a mean that changes over time", *_bridge(e)),
        "CUSUMSQ": ("a variance that changes over time", *_bridge(e**2)),
        "Petruccelli-Davies": (
            "a mean that changes with the level",
            *_bridge(e[np.argsort(level.to_numpy(), kind="stable")]),
        ),
        "Jarque-Bera": ("noise that is not normal", jarque_bera, chdtrc(2, jarque_bera)),
        "Ljung-Box": (f"correlation left at lags 1 to {lags}", ljung_box, chdtrc(lags, ljung_box)),
    }
    return pd.DataFrame.from_dict(rows, "index", columns=["looks for", "statistic", "p-value"]).rename_axis(
        "test"
    )


def _bridge(values: Floats) -> tuple[float, float]:
    root = np.sqrt(len(values))
    largest = np.abs(np.cumsum(values - values.mean())).max() / (values.std() * root)
    return largest, kolmogorov(largest + 0.5826 / root)  # a discrete path misses the maximum by this much
