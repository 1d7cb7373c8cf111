"""Forecasts that allow for the error of estimation: those of many refitted models, mixed."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from ..core.sample import Future, Sample
from ..core.types import Seed
from ..density.forecast import AnyForecast, forecast_of
from ..density.mixture import Mixture
from ..density.sampling import pooled
from .model import Model

REFITS = 100


def mixed_forecast(models: Sequence[Model], sample: Sample, future: Future, seed: Seed) -> AnyForecast:
    """Each model forecasts from the real history. One whose paths overflow is left out."""
    rng = np.random.default_rng(seed)
    members = []
    for model in models:
        with suppress(OverflowError):
            members.append(model.roughly_ahead(sample, future, rng))
    if len(members) <= len(models) / 2:
        raise ValueError("Paths of most refitted models overflow within the horizon. Ask for fewer steps.")
    return forecast_of(mixed(members), future.times, sample.y, estimation_error=True)


def mixed(members: Sequence[Sequence[Mixture]]) -> tuple[Mixture, ...]:
    """At each step, the average of the members' densities."""
    method = f"{len(members)} refits to simulated series"
    return tuple(pooled(densities, method) for densities in zip(*members))
