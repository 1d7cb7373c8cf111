"""What a threshold gains on linear series like the papers' data: the replicates of ``CTARFit.linearity_test``.

A gain is the fall in -2 ln L from the linear model to the threshold model, with the threshold searched for.
The test itself draws normal noise from the linear fit. Some columns here use other linear series, to see
whether its verdict depends on that.
"""

import warnings
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..core.types import Floats
from ..datasets import load_dataset
from ..errors import ThresholdWarning
from ..families.car.model import CAR
from ..families.ctar.bootstrap import null_model
from ..families.ctar.fit import fit_ctar
from ..families.ctar.result import CTARFit
from ..families.setar.fit import fit_setar
from ..stepping.replicates import Bootstrap
from . import ty1991_studies
from .replicates import generators

_DECIMALS = 2  # of a stored gain; the likelihoods at order 2 are no finer


def quiet_fit(y: ArrayLike, order: int, **options: Any) -> CTARFit:
    """``fit_ctar``, whose warnings remain in the fit's notes."""
    with warnings.catch_warnings(action="ignore", category=ThresholdWarning):
        return fit_ctar(np.asarray(y), order=order, progress=False, **options)


def gain(fit: CTARFit) -> float:
    return 2 * (fit.loglik - fit.linear_loglik)


def p_value(observed: float, simulated: ArrayLike) -> float:
    """The share of all the gains, the observed one included, that are at least as large as it."""
    gains = np.asarray(simulated)
    return Bootstrap(observed, np.asarray(gains)).p_value


def null_of(y: ArrayLike, order: int) -> CAR:
    """The model that the test simulates. It does not depend on the threshold, so we spare the search."""
    return null_model(quiet_fit(y, order, threshold=np.median(np.asarray(y))).linear)


def _searched_gain(y: ArrayLike, order: int) -> float:
    return round(gain(quiet_fit(y, order)), _DECIMALS)


def _normal_gains(y: pd.Series, order: int, seed: int, replicates: range) -> pd.DataFrame:
    null, times = null_of(y, order), np.arange(len(y))
    series = (null.simulate(times, seed=rng) for _, rng in generators(seed, replicates))
    return pd.DataFrame({"normal": [_searched_gain(values, order) for values in series]})


def in_whole_dollars(returns: Floats, first_price: float) -> Floats:
    """Percentage returns as they would be computed from rounded prices."""
    prices = np.round(first_price * np.cumprod(np.append(1, 1 + returns / 100)))
    return 100 * np.diff(prices) / prices[:-1]


def ibm(seed: int, replicates: range) -> pd.DataFrame:
    y, first_price = ty1991_studies.stock_returns("ibm2"), load_dataset("ibm").iloc[0]
    null, rows = null_of(y, 1), []
    for _, rng in generators(seed, replicates):
        normal = null.simulate(np.arange(len(y)), seed=rng)
        series = {
            "normal": normal,
            "normal, rounded": in_whole_dollars(normal, first_price),
            "resampled, rounded": in_whole_dollars(ty1991_studies.resampled(y, rng), first_price),
        }
        rows.append({name: _searched_gain(values, 1) for name, values in series.items()})
    return pd.DataFrame(rows)


def sunspots(seed: int, replicates: range) -> pd.DataFrame:
    return _normal_gains(load_dataset("sunspots_textbook"), 2, seed, replicates)


def lynx(seed: int, replicates: range) -> pd.DataFrame:
    return _normal_gains(ty1991_studies.lynx(), 2, seed, replicates)


def lynx_long_ar(seed: int, replicates: range) -> pd.DataFrame:
    """The same fits to series from the AR(11), which describes the lynx better than a CAR(2) does."""
    y = ty1991_studies.lynx()
    null = fit_setar(y, order=11, regimes=1).model
    series = (null.simulate(len(y), seed=rng) for _, rng in generators(seed, replicates))
    return pd.DataFrame({"normal": [_searched_gain(values, 2) for values in series]})
