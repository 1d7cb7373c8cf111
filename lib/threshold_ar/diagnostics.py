"""Checks that a model's standardised one-step errors look like independent normal noise."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import chdtrc, kolmogorov

from .core.types import Floats, Integers

_USUAL_LAGS = 10
_VALUES_PER_LAG = 5
_SPARE_LAGS = 6  # beyond those fitted, without which the chi-squared law is a poor guide
_ARCH_LAGS = 4
_FEWEST_SEASONS = 3
_OVERSHOOT = 0.5826  # a discrete path misses a Brownian maximum by this over root n (Siegmund)


class _Result(NamedTuple):
    statistic: float
    p_value: float


class Fitted(NamedTuple):
    """What a fit has used up, which the tests of correlation must allow for."""

    lags: tuple[int, ...] = ()  # those that every regime has
    period: int = 1  # of the seasonal means


class Correlogram(NamedTuple):
    """At lags 1, 2, ...: the autocorrelations, and their standard deviations under independence."""

    values: Floats
    errors: Floats


def diagnose(
    innovations: pd.Series,
    level: ArrayLike,
    fitted: Fitted = Fitted(),  # noqa: B008  (a tuple)
    *,
    rows: Integers | None = None,
    lags: int | None = None,
    season: int = 1,
) -> pd.DataFrame:
    """A row per test, with a small p-value speaking against the model. ``level`` orders the third test.

    The cumulative sums are centred, as a fitted mean requires, so each is a Brownian bridge under the model.
    Their p-values are asymptotic, and err on the large side where the fit has used up what a test looks for.
    ``rows`` are the innovations' places in time, so that a lag is never counted across a gap.
    """
    errors = innovations.to_numpy() - innovations.mean()
    errors /= errors.std()
    rows = np.arange(len(errors)) if rows is None else rows
    lags = lags or usual_lags(len(errors), fitted)
    by_level = errors[np.argsort(np.asarray(level), kind="stable")]
    freedom = lags - sum(lag <= lags for lag in fitted.lags)
    correlations = correlogram(errors, rows, max(lags, season), fitted.period)
    tests = {
        "CUSUM": ("a mean that changes over time", *_bridge(errors)),
        "CUSUMSQ": ("a variance that changes over time", *_bridge(errors**2)),
        "Petruccelli-Davies": ("a mean that changes with the level", *_bridge(by_level)),
        "Jarque-Bera": ("noise that is not normal", *_jarque_bera(errors)),
        "Ljung-Box": (f"correlation left at lags 1 to {lags}", *_squares(correlations, slice(lags), freedom)),
        "ARCH": ("large errors that come in runs", *_arch(errors, rows)),
    }
    if 1 < season <= len(errors) / _FEWEST_SEASONS:
        at_season = _squares(correlations, slice(season - 1, season), 1)
        tests["Seasonal lag"] = (f"correlation left at lag {season}", *at_season)
    table = pd.DataFrame.from_dict(tests, "index", columns=["looks for", "statistic", "p-value"])
    return table.rename_axis("test")


def usual_lags(count: int, fitted: Fitted) -> int:
    lags = max(1, min(_USUAL_LAGS, count // _VALUES_PER_LAG))
    return min(max(lags, len(fitted.lags) + _SPARE_LAGS), max(count - 1, 1)) if fitted.lags else lags


def correlogram(values: Floats, rows: Integers, lags: int, period: int = 1) -> Correlogram:
    """Taking out seasonal means leaves a negative correlation at their lags, which is put right here."""
    count = len(values)
    spread, present = np.zeros((2, rows[-1] - rows[0] + 1))
    spread[rows - rows[0]] = (values - values.mean()) / values.std()
    present[rows - rows[0]] = 1
    each = np.arange(1, lags + 1)
    products, pairs = (np.array([x[lag:] @ x[:-lag] for lag in each]) for x in (spread, present))
    if 1 < period < count:
        products += np.where(each % period, 0, pairs * period / (count - period))
    return Correlogram(products / count, np.sqrt(pairs / (count * (count + 2))))


def _squares(correlations: Correlogram, which: slice, freedom: int) -> _Result:
    """Ljung and Box's sum."""
    values, errors = (part[which] for part in correlations)
    statistic = float(np.sum((values[errors > 0] / errors[errors > 0]) ** 2))
    freedom -= int(np.sum(errors == 0))
    return _Result(statistic, chdtrc(freedom, statistic) if freedom > 0 else np.nan)


def _bridge(values: Floats) -> _Result:
    root = np.sqrt(len(values))
    largest = np.abs(np.cumsum(values - values.mean())).max() / (values.std() * root)
    return _Result(largest, kolmogorov(largest + _OVERSHOOT / root))


def _jarque_bera(errors: Floats) -> _Result:
    squares = errors**2
    skewness = np.mean(squares * errors)
    excess_kurtosis = np.mean(squares**2) - 3
    statistic = float(len(errors) * (skewness**2 / 6 + excess_kurtosis**2 / 24))
    return _Result(statistic, chdtrc(2, statistic))


def _arch(errors: Floats, rows: Integers) -> _Result:
    """Engle's (1982) n R², of each square on the squares before it."""
    later = np.flatnonzero(rows[_ARCH_LAGS:] - rows[:-_ARCH_LAGS] == _ARCH_LAGS) + _ARCH_LAGS
    if len(later) < _VALUES_PER_LAG * _ARCH_LAGS or not np.isfinite(errors).all():
        return _Result(np.nan, np.nan)
    squares = np.empty((_ARCH_LAGS + 1, len(later)))
    for lag, row in enumerate(squares):
        row[:] = errors[later - lag] ** 2
        row -= row.mean()
    products = squares @ squares.T
    explained = products[0, 1:] @ np.linalg.lstsq(products[1:, 1:], products[0, 1:])[0]
    statistic = float(len(later) * explained / products[0, 0])
    return _Result(statistic, chdtrc(_ARCH_LAGS, statistic))
