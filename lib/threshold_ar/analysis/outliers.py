"""Looking for a few wild values: those that the rest of the series ignores, as it would a slip of the pen."""

from contextlib import suppress

import numpy as np

from ..core.sample import lagged
from ..core.types import Floats
from .regression import CannotTell, Screened
from .season import Season

_LEAST_SIZE = 5.0  # standard deviations
_BEYOND_NORMAL = 1.5  # more than the largest of so many normal values, in a long series
_STANDS_APART = 1.5  # times the next largest; without such a gap, the tails are simply heavy
_MOST = 10
_VALUES_PER_OUTLIER = 30
_SCALE_SHARE, _SCALE_QUANTILE = 0.95, 1.96
_SHOCK_FITS_BETTER = 4  # in chi-squared: then the series carried the value on, so it is real


def find_outliers(series: Screened, season: Season) -> list[int]:
    """The rows of the additive outliers (Chang, Tiao and Chen 1988), taken out one at a time."""
    limit = max(_LEAST_SIZE, np.sqrt(2 * np.log(series.count)) + _BEYOND_NORMAL)
    rows: list[int] = []
    sizes: list[float] = []
    with suppress(CannotTell):
        for _ in range(min(_MOST, series.count // _VALUES_PER_OUTLIER) + 1):
            each = _sizes(series.without(rows), season)
            rows.append(int(np.argmax(each)))
            sizes.append(each[rows[-1]])
            if sizes[-1] < limit:
                break
    apart = [k for k in range(1, len(sizes)) if sizes[k - 1] > _STANDS_APART * sizes[k]]
    return sorted(rows[: max(apart, default=0)])


def _sizes(series: Screened, season: Season) -> Floats:
    """For each row, the t ratio of an error added to that value alone; 0 where that is not what happened."""
    recent, period = series.recent(), season.means_period
    lags = [*range(1, recent.best_order(np.log(recent.count), season.lags, period) + 1), *season.lags]
    slopes = recent.regress(lags, period).slopes
    weights = dict(zip([0, *lags], [1.0, *-slopes]))
    unit = recent.unit
    residuals = np.asarray(sum(weight / unit * lagged(series.y, lag) for lag, weight in weights.items()))
    for slope, column in zip(slopes[len(lags) :], series.input_columns(like=recent)):
        residuals -= slope * column
    known = ~np.isnan(residuals)
    place = series.steps % period
    residuals -= np.array([np.median(residuals[known & (place == k)]) for k in range(period)])[place]
    scale = np.quantile(np.abs(residuals[known]), _SCALE_SHARE) / _SCALE_QUANTILE
    if not scale > 0:
        raise CannotTell
    errors = np.where(known, residuals / scale, 0.0)

    # Such an error enters the residual of its own row, and those of the rows that have it as a lag.
    effect, information = np.zeros((2, len(errors)))
    for lag, weight in weights.items():
        effect[: len(errors) - lag] += weight * errors[lag:]
        information[: len(errors) - lag] += weight**2 * known[lag:]
    squares = np.divide(effect**2, information, out=np.zeros(len(errors)), where=known)
    later_shock = np.append(errors[1:], 0.0)
    return np.sqrt(
        np.where(squares + _SHOCK_FITS_BETTER >= np.maximum(errors**2, later_shock**2), squares, 0.0)
    )
