"""Looking for a level that does not stay put: a straight line, or the wandering of a unit root."""

from enum import Enum, auto

import numpy as np

from ..core.sample import lagged
from ..core.types import Floats
from .regression import CannotTell, Regression, Screened
from .season import Season

# Dickey and Fuller's critical values, as MacKinnon's (2010) series in 1/n.
_ABOUT_A_MEAN = (-2.86154, -2.8903, -4.234)  # at 5%
_ABOUT_A_LINE = (
    -3.95877,
    -9.0531,
    -28.428,
)  # at 1%, since a line that is not there makes forecasts far too sure
_KPSS_LIMIT = 0.463  # at 5%
_CLEAR_JUMP = 10  # in chi-squared
_CLEAR_SLOPE = 4  # standard errors; the t ratio of a trend has heavy tails in a persistent series


class Drift(Enum):
    NONE = auto()
    TREND = auto()
    WANDERING = auto()  # a unit root, or a jump


def find_drift(series: Screened, season: Season) -> Drift:
    """A unit root needs two tests to agree: Dickey and Fuller's must allow it, and KPSS must reject a fixed level."""
    period = season.means_period
    try:
        order = series.best_order(np.log(series.count), season.lags, period, trend=True)
        lags = [*range(1, order + 1), *season.lags]
        with_line, without = (series.regress(lags, period, trend) for trend in (True, False))
    except CannotTell:
        return Drift.NONE
    level = _less_means(series, period)
    if _returns(with_line, len(lags), _ABOUT_A_LINE):
        slope, variance = with_line.slopes[len(lags)], with_line.covariance[len(lags), len(lags)]
        if abs(slope) < _CLEAR_SLOPE * np.sqrt(variance):
            return Drift.NONE
        return Drift.WANDERING if _jumps(level) else Drift.TREND
    changes_are_calmer = np.var(np.diff(level)) < np.var(level)  # not so if only the season persists
    if changes_are_calmer and not _returns(without, len(lags), _ABOUT_A_MEAN) and kpss(level) > _KPSS_LIMIT:
        return Drift.WANDERING
    return Drift.NONE


def _jumps(centred: Floats) -> bool:
    """Whether one step in the level explains more than a line does, by more than choosing its time would."""
    count = len(centred)
    before = np.arange(1, count)
    by_step = np.max(np.cumsum(centred)[:-1] ** 2 * count / (before * (count - before)))
    time = np.arange(count) - (count - 1) / 2
    by_line = (time @ centred) ** 2 / (time @ time)
    return bool(by_step - by_line > _CLEAR_JUMP * (centred @ centred - by_step) / count)


def dickey_fuller(regression: Regression, lag_count: int) -> float:
    """The t ratio for the own lags' summing to 1."""
    own = slice(lag_count)
    return float((regression.slopes[own].sum() - 1) / np.sqrt(regression.covariance[own, own].sum()))


def _returns(regression: Regression, lag_count: int, limit: tuple[float, ...]) -> bool:
    critical = np.polynomial.polynomial.polyval(1 / regression.rows, limit)
    return bool(dickey_fuller(regression, lag_count) < critical)


def _less_means(series: Screened, period: int) -> Floats:
    known = ~np.isnan(series.y)
    values, season = series.y[known] / series.unit, series.steps[known] % period
    return values - (np.bincount(season, values) / np.bincount(season))[season]


def kpss(centred: Floats) -> float:
    """Kwiatkowski, Phillips, Schmidt and Shin's (1992) statistic, with their shorter Bartlett window."""
    count = len(centred)
    width = int(4 * (count / 100) ** 0.25)
    shared = sum(
        (1 - lag / (width + 1)) * np.nansum(centred * lagged(centred, lag)) for lag in range(1, width + 1)
    )
    return float(np.sum(np.cumsum(centred) ** 2) / (count * (centred @ centred + 2 * shared)))
