"""Taking seasonal means and a line out of the response, before a threshold is sought in what is left."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...stepping.baseline import Baseline, season_length
from .data import Data
from .design import Design, Regressor

_ADJUSTED = (
    "The threshold variable is made from the series less its seasonal means and trend, not as it was given."
)
_NOTHING_LEFT = 1e-12  # of the series' size


def detrended(data: Data, regressors: Sequence[Regressor], seasonal: int | None, trend: bool) -> Data:
    if not isinstance(trend, bool | np.bool_ | None):
        raise ValueError(f"trend is True for a straight line, or False, not {trend!r}.")
    period = season_length(seasonal)
    if period == 1 and not trend:
        return data
    if data.responses > 1:
        raise ValueError(
            "seasonal and trend are for one series. For several, give dummies or a time as exog."
        )
    values, timeline = data.sample.values, data.sample.timeline
    baselines = [Baseline.fit(column, timeline, period, trend) for column in values.T[: data.exog_count + 1]]
    left = values[:, 0] - baselines[0].along(timeline)
    if np.nanmax(np.abs(left)) <= _NOTHING_LEFT * np.nanmax(np.abs(values[:, 0])):
        raise ValueError("The seasonal means and trend give the series exactly, so nothing is left to model.")
    if data.switch.derived and not data.switch.column and _ADJUSTED not in data.remarks:
        data = replace(data, remarks=(*data.remarks, _ADJUSTED))
    return replace(
        data, baseline=_unexplained(data, regressors, baselines) if data.exog_count else baselines[0]
    )


def redetrended(data: Data, regressors: Sequence[Regressor]) -> Data:
    """With a baseline of the same form estimated again, as for a new series."""
    if data.baseline is None:
        return data
    return detrended(data, regressors, data.baseline.period, bool(data.baseline.slope))


def _unexplained(data: Data, regressors: Sequence[Regressor], baselines: list[Baseline]) -> Baseline:
    """The response's baseline, less what a linear model passes on to it from those of the inputs.

    The inputs enter the model whole, so their own season would otherwise be counted twice.
    """
    values = data.sample.values.copy()
    for column, baseline in enumerate(baselines):
        values[:, column] -= baseline.along(data.sample.timeline)
    departures = replace(data, sample=replace(data.sample, values=values), baseline=None)
    design = Design(departures, regressors, [], intercept=True)
    own = baselines[0]
    if len(design.rows) <= len(regressors) + 1:
        return own  # the search will say that the series is too short
    slopes = design.least_squares(design.rows, list(range(len(regressors)))).coefficients[1:]

    frequencies = np.fft.rfftfreq(own.period)
    filters = np.zeros((len(baselines), len(frequencies)), dtype=complex)
    for (column, lag), slope in zip(regressors, slopes):
        filters[column] += slope * np.exp(-2j * np.pi * frequencies * lag)
    gains = filters[1:] / (1 - filters[0])
    waves = np.fft.rfft([baseline.means for baseline in baselines[1:]])
    waves[:, 0] = 0  # a constant goes into the intercepts
    passed_means = np.fft.irfft((gains * waves).sum(axis=0), own.period)
    passed_slope = gains[:, 0].real @ [baseline.slope for baseline in baselines[1:]]
    return replace(own, means=tuple(own.means - passed_means), slope=own.slope - passed_slope)
