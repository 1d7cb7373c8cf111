"""Fitting a CAR(p)."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from ...core.checks import one_of, vector, whole
from ...core.series import require_variation
from ...core.types import SeriesLike, TimesLike
from ...errors import AccuracyWarning, warn
from ...seam.uncertainty import Uncertainty, block_diagonal
from ..continuous import girsanov, measurement
from ..continuous.observations import Observations, observe
from .close_times import close_times_caution
from .likelihood import maximum_likelihood
from .model import CAR, MAX_ORDER
from .result import CARFit

_LARGEST_DEFAULT_ORDER = 3
_VALUES_PER_ORDER = 20


def fit_car(
    y: SeriesLike,
    times: "TimesLike | None" = None,
    order: int | None = None,
    *,
    max_order: int | None = None,
    method: str = "exact",
    measurement_error: "SeriesLike | str" = 0.0,
    mean: float | None = None,
    sigma: float | None = None,
) -> CARFit:
    """Fit a linear autoregression in continuous time to values at any times.

    Parameters
    ----------
    y, times
        NaN is a missing observation. Times are increasing numbers or dates, and default to the series'
        index. With dates, the unit of time is one day.
    order
        From 1 to 6. Without it, AIC chooses among the orders up to ``max_order``, by default at most 3.
    method
        ``"exact"`` maximises the exact likelihood. ``"girsanov"`` is a much faster approximation for
        closely spaced data; it needs ``order``, and warns if the spacing is too coarse.
    measurement_error
        The standard deviation of independent errors in y: one value, one for each, or ``"estimate"``. The fitted
        model keeps it; of one for each, it keeps their root mean square.
    mean, sigma
        Known values, for ``"girsanov"`` alone.

    Returns
    -------
    CARFit

    Examples
    --------
    >>> y = np.log10(ta.load_dataset("lynx"))
    >>> ta.fit_car(y.drop([1830, 1831, 1900]), order=2).parameters.round(1).to_dict()
    {'a1': 0.5, 'a2': 0.5, 'sigma': 0.4, 'mean': 2.9}

    References
    ----------
    Brockwell, Davis and Yang (2007), Statistica Sinica 17, 63-80.
    """
    data = observe(y, times)
    require_variation(data.series)
    one_of(method, "method", ["exact", "girsanov"])
    if order is not None and max_order is not None:
        raise ValueError("Give order to fix it or max_order to search, not both.")
    if order is not None:
        orders = [whole(order, "order", 1, MAX_ORDER)]
    elif max_order is not None:
        orders = list(range(1, whole(max_order, "max_order", 1, MAX_ORDER) + 1))
    else:
        orders = list(range(1, min(_LARGEST_DEFAULT_ORDER, 1 + len(data.y) // _VALUES_PER_ORDER) + 1))
    noise = measurement.Noise.of(measurement_error, data)
    data.require(orders[-1] + 4 + noise.estimated, f"order {orders[-1]}")
    if method == "girsanov":
        if order is None or noise.present:
            raise ValueError("method='girsanov' needs an order, and cannot allow for measurement error.")
        fit = _by_girsanov(data, orders[0], mean, sigma)
    elif mean is not None or sigma is not None:
        raise ValueError("A known mean or sigma is supported by method='girsanov' only.")
    else:
        fit = maximum_likelihood(data, orders, noise)
        fit = replace(fit, cautions=(*close_times_caution(data, fit.model, noise), *fit.cautions))
    warn(fit.cautions, AccuracyWarning)
    return fit


def _by_girsanov(data: Observations, order: int, mean: float | None, sigma: float | None) -> CARFit:
    shifted = data if mean is None else replace(data, y=data.y - vector(mean, "mean")[0])
    found = girsanov.estimate(shifted, order, 1, b=None if mean is None else 0.0, sigma=sigma)
    *a, b = found.rows[0]
    # From (a..., b, sigma) to (a..., sigma, mean), where the mean is b / a[-1].
    slopes = np.eye(order + 2)[[*range(order), order + 1, order]]
    slopes[-1, order - 1 : order + 1] = np.array([-b / a[-1], 1]) / a[-1]
    covariance = slopes @ block_diagonal(found.covariances[0], found.sigma_error**2) @ slopes.T
    return CARFit(
        model=CAR(a, found.sigma, b / a[-1] + (mean or 0.0)),
        loglik=found.loglik,
        method="girsanov",
        cautions=found.notes,
        aic_by_order=pd.Series(dtype=float),
        _data=data,
        _count=order + (mean is None) + (sigma is None),
        _uncertainty=partial(Uncertainty.of, covariance),
        _noise=measurement.NO_NOISE,
    )
