"""Forecasts in the units of the series as read."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..core.series import each_series
from ..core.types import Labelled
from ..density.forecast import ESTIMATION_NOTE, FAN_SHARES, NOTE, Forecast
from ..density.law import Density
from ..errors import AccuracyWarning, warn
from ..seam.fit import Fit
from ..seam.model import Model
from ..seam.refits import REFITS, mixed_forecast
from . import transforms

_SECONDS_TO_SPEND = 6
_FEWEST_REFITS = 40
_LONGEST_MIXED = 120  # steps; each takes about a fortieth of a second
_NEARLY_ALL = 1 - 1e-9  # of the mass, over which a mean is taken
_POINTS = 1001


class Outlook(NamedTuple):
    """Each series' table has the ``mean`` and the quantiles at ``FAN_SHARES``, by time."""

    tables: dict[Hashable, pd.DataFrame]
    estimation_error: bool

    @property
    def note(self) -> str:
        return ESTIMATION_NOTE if self.estimation_error else NOTE


def mixes(steps: int | None) -> bool:
    """Whether a forecast of this length uses refits."""
    return 0 < (steps or 0) <= _LONGEST_MIXED


def affordable_refits(fit: Fit, seed: int) -> Sequence[Model]:
    """Empty if they would take long. That is judged by the size of the problem, so that results repeat."""
    count = min(REFITS, int(_SECONDS_TO_SPEND / fit.refit_seconds))
    try:
        return fit.refits(count, seed) if count >= _FEWEST_REFITS else []
    except ValueError as error:
        warn(f"Intervals leave out the error of estimation. {error}", AccuracyWarning)
        return []


def forecast(
    model: Model,
    refits: Sequence[Model],
    y: Labelled,
    transform: str | None,
    steps: int,
    inputs: Mapping[str, pd.Series],
    errors: "pd.Series | None" = None,
) -> Outlook:
    """The mean and the median are the model's own. The other quantiles come from the ``refits``, if any."""
    if transforms.differences(transform):
        model, refits = model.in_levels(), [refit.in_levels() for refit in refits]
    scale = transforms.scale_of(transform)
    exog = {name: inputs[name] for name in model.inputs} or None
    scaled = transforms.apply(y, scale)
    sample, future = model.read(
        scaled.set_axis(model.outputs, axis=1) if model.outputs else scaled, exog, steps
    )
    sample = replace(sample, errors=transforms.errors_of(y, errors, scale))
    result = model.ahead(sample, future)
    mixed = bool(refits) and mixes(steps)
    wide = mixed_forecast(refits, sample, future, seed=0) if mixed else result
    parts = zip(each_series(y), result.by_series().values(), wide.by_series().values())
    return Outlook({series.name: _table(own, other, scale) for series, own, other in parts}, mixed)


def _table(own: Forecast, wide: Forecast, scale: str | None) -> pd.DataFrame:
    table = wide.quantile(FAN_SHARES)
    if wide is not own:
        table[0.5] = own.quantile(0.5)
    if scale is None:
        return table.assign(mean=own.mean)
    back = transforms.inverse(scale)
    with np.errstate(over="ignore"):
        means = [_mean_of(back, own.density(step)) for step in range(1, len(own) + 1)]
        return table.apply(back).assign(mean=means)


def _mean_of(function: transforms.Function, density: Density) -> float:
    x = np.linspace(*density.interval(_NEARLY_ALL), _POINTS)
    return float(np.average(function(x), weights=density.pdf(x)))
