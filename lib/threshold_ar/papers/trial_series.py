"""Simulated series whose truth is known, on which the library's levels are measured."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from scipy.stats import lognorm
from scipy.stats import t as student

from ..core.types import Floats
from ..families.setar.model import SETAR

Maker = Callable[[np.random.Generator, int], Floats]
_BURN_IN = 300
_YEAR = 12

AR2 = SETAR([[0, 0.6, -0.2]])
STRONG = SETAR([[1, 0.6], [-1, -0.3]], [0], delay=1)
MODERATE = SETAR([[0, 0.7], [0, 0.1]], [0.5], delay=2)
LYNX_LIKE = SETAR([[0.59, 1.26, -0.43], [1.17, 1.6, -1.01]], [3.31], delay=2, sigma=[0.18, 0.23])
HEAVY_TAILED = SETAR(MODERATE.coefficients, [0.5], delay=2, noise=student(3))
SKEWED = SETAR(MODERATE.coefficients, [0.5], delay=2, noise=lognorm(0.8, loc=-np.exp(0.32)))
UNEQUAL = SETAR(MODERATE.coefficients, [0.5], delay=2, sigma=[1, 2.5])


def _normal(rng: np.random.Generator, n: int) -> Floats:
    return rng.standard_normal(n)


def _heavy(rng: np.random.Generator, n: int) -> Floats:
    return rng.standard_t(3, n)


def _skewed(rng: np.random.Generator, n: int) -> Floats:
    return rng.lognormal(size=n)


def garch(rng: np.random.Generator, n: int) -> Floats:
    """Noise of unit variance that comes in calm and stormy spells."""
    noise, variance = rng.standard_normal(n), 1.0
    for t in range(n):
        noise[t] *= np.sqrt(variance)
        variance = 0.05 + 0.15 * noise[t] ** 2 + 0.8 * variance
    return noise


def arma(ar: dict[int, float], ma: dict[int, float] | None = None, noise: Maker = _normal) -> Maker:
    """The coefficients are by lag."""

    def polynomial(terms: dict[int, float], sign: int) -> list[float]:
        return [1.0, *(sign * terms.get(lag, 0.0) for lag in range(1, max(terms, default=0) + 1))]

    def make(rng: np.random.Generator, n: int) -> Floats:
        return np.asarray(
            lfilter(polynomial(ma or {}, 1), polynomial(ar, -1), noise(rng, _BURN_IN + n))[_BURN_IN:]
        )

    return make


def from_model(model: SETAR) -> Maker:
    return lambda rng, n: model.simulate(n, seed=rng)


def _with_means(make: Maker, rng: np.random.Generator, n: int) -> Floats:
    """A random pattern of twelve, as large as the series' own swings."""
    y = make(rng, n)
    return y + np.resize(y.std() * rng.standard_normal(_YEAR), n)


def _with_outlier(rng: np.random.Generator, n: int) -> Floats:
    y = _AR1(rng, n)
    y[rng.integers(n)] += rng.choice([-8, 8]) * y.std()
    return y


def _counts(rng: np.random.Generator, n: int) -> Floats:
    """Half of each count survives, and newcomers arrive: the mean is linear, and the variance grows with it."""
    counts = [4]
    for _ in range(n):
        counts.append(rng.binomial(counts[-1], 0.5) + rng.poisson(2))
    return np.array(counts[1:], dtype=float)


def _growth_with_season(rng: np.random.Generator, n: int) -> Floats:
    pattern = np.resize(0.15 * rng.standard_normal(_YEAR), n)
    return 100 * np.exp(pattern + np.cumsum(0.01 + 0.03 * rng.standard_normal(n)))


_AR1 = arma({1: 0.5})
LINEAR: dict[str, Maker] = {
    "independent": _normal,
    "AR(2)": from_model(AR2),
    "heavy tails": arma({1: 0.5}, noise=_heavy),
    "skewed noise": arma({1: 0.5}, noise=_skewed),
    "GARCH noise": arma({1: 0.5}, noise=garch),
    "root 0.98": arma({1: 0.98}),
    "random walk": lambda rng, n: np.cumsum(rng.standard_normal(n)),
    "prices": lambda rng, n: 100 * np.exp(np.cumsum(0.005 + 0.05 * rng.standard_normal(n))),
    "trend": lambda rng, n: 0.05 * np.arange(n) + _AR1(rng, n),
    "seasonal AR": arma({_YEAR: 0.8}),
    "monthly means": partial(_with_means, _AR1),
    "sine wave": lambda rng, n: 2 * np.sin(2 * np.pi * np.arange(n) / _YEAR) + _AR1(rng, n),
    "one outlier": _with_outlier,
    "moving average": arma({}, {1: 0.8}),
    "seasonal moving average": arma({1: 0.4}, {_YEAR: 0.7}),
    "December peak": lambda rng, n: 5.0 * (np.arange(n) % _YEAR == _YEAR - 1) + _AR1(rng, n),
    "growth with a season": _growth_with_season,
    "counts": _counts,
    "variance triples": lambda rng, n: _AR1(rng, n) * np.where(np.arange(n) < n // 2, 1, 3),
    "level shifts once": lambda rng, n: 3.0 * (np.arange(n) >= n // 2) + _AR1(rng, n),
}
THRESHOLD: dict[str, Maker] = {
    "strong": from_model(STRONG),
    "strong, with a season": partial(_with_means, from_model(STRONG)),
    "lynx-like": from_model(LYNX_LIKE),
    "lynx-like, with a season": partial(_with_means, from_model(LYNX_LIKE)),
    "moderate": from_model(MODERATE),
}


def monthly(values: Floats) -> pd.Series:
    return pd.Series(
        values, pd.period_range("2000-01", periods=len(values), freq="M", name="month"), name="y"
    )
