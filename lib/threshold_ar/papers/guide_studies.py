"""The simulation behind the guide to irregular times."""

from functools import partial

import pandas as pd

from ..datasets import load_dataset
from ..families.ctar.bootstrap import null_model
from .linear_gains import gain, quiet_fit
from .replicates import generators

_ICE_CORE_ERROR = 0.5  # °C


def ice_core() -> pd.Series:
    """As the guide to irregular times prepares it: every thirtieth value, by thousands of years from 1950."""
    core = load_dataset("ice_core")
    return core.set_axis(-core.index / 1000).sort_index().iloc[::30]


def ice_core_gains(seed: int, replicates: range) -> pd.DataFrame:
    """The replicates of the linearity test in that guide."""
    y, rows = ice_core(), []
    fit = partial(quiet_fit, order=1, times=y.index, threshold=-5.0, measurement_error=_ICE_CORE_ERROR)
    null = null_model(fit(y).linear)
    for _, rng in generators(seed, replicates):
        readings = null.simulate(y.index, seed=rng) + _ICE_CORE_ERROR * rng.standard_normal(len(y))
        rows.append({"normal": round(gain(fit(readings)), 2)})
    return pd.DataFrame(rows)
