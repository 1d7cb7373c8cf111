"""``fit_setar``: from a user's arguments to a search, and from its choice to a fit."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ...core.checks import MAX_LAG, increasing, lag_list, one_of, trim_share, vector, whole
from ...core.types import Floats, SeriesLike, TableLike, WholeNumbers
from ...errors import DataWarning, warn
from ...stepping.orders import usual_order
from .data import Data, collect
from .design import Design, Sizes, nested_regressors
from .detrending import detrended
from .model import least_delay
from .result import SETARFit
from .search import PENALTIES, Search, choose

_MOST_SEARCHED_REGIMES = 3


def fit_setar(
    y: SeriesLike,
    order: WholeNumbers | None = None,
    max_order: WholeNumbers | None = None,
    delay: WholeNumbers | None = None,
    regimes: int | None = None,
    thresholds: ArrayLike | None = None,
    threshold_variable: "str | SeriesLike | None" = None,
    exog: "TableLike | None" = None,
    intercept: bool = True,
    criterion: str = "aic",
    trim: float = 0.15,
    *,
    exog_lags: WholeNumbers | None = None,
    candidates: ArrayLike | None = None,
    threshold_weights: ArrayLike | None = None,
    lags: Sequence[int] | Sequence[Sequence[int]] | None = None,
    seasonal: int | None = None,
    trend: bool = False,
) -> SETARFit:
    """Fit a threshold autoregression by least squares, choosing whatever is not given.

    All candidates share one sample, which starts after the largest lag in play. Rows with a missing
    value in the response, a lag or the threshold variable are dropped, and the summary counts them.

    Parameters
    ----------
    y
        The series, oldest value first. A pandas index carries through to residuals and forecasts.
    order
        A fixed order, or one per regime.
    max_order
        Search the orders from 0 to this in each regime. With neither argument, it is the cube root of
        the length, at most 10.
    delay
        One delay d or several; the regime at t is set by z[t-d]. By default, 1 to the largest order.
    regimes
        1, 2 or 3. The default is 2, or as many as ``thresholds`` or a list of orders imply.
    thresholds
        Fixed thresholds, any number. Otherwise every split between distinct values of z is tried, and
        the estimate is the largest z of the regime below it.
    threshold_variable
        z, aligned in time with y, or the name of an input. The default is y. A moving sum of y, such as
        ``y.diff()``, is recognised; any other series is taken as an outside one. The notes say which.
    exog
        Input series, aligned in time with y. They enter at the same lags as y. An order search adds
        regressors singly: y[t-1], each input at t-1, y[t-2], and so on.
    criterion
        ``"aic"`` is the sum over regimes of n ln(RSS/n) + 2k, for n rows and k coefficients.
        ``"bic"`` has ln(n) in place of 2. ``"ssr"`` is the total RSS, and needs fixed orders.
    trim
        The least share of the rows in a searched regime. A searched regime also keeps more than twice as
        many rows as it may have lagged regressors.
    exog_lags
        Fixed lags for the inputs, such as ``[0, 1]``, in every regime and whatever the order.
    candidates
        Thresholds to try in place of every split, such as a few percentiles.
    threshold_weights
        Makes z[t] a weighted sum of the threshold variable at t, t-1, ... ``(1, -1)`` is the momentum model.
    lags
        In place of an order: these lags only, such as ``[1, 2, 12]``, or a list for each regime.
    seasonal, trend
        Take out a mean for each of so many steps in a season, and a straight line. The model and its thresholds
        are then for what is left, and predictions and forecasts put them back. Inputs are not adjusted, so
        with inputs these are the part of the season and trend that the inputs do not explain.

    Returns
    -------
    SETARFit

    Examples
    --------
    >>> y = np.log10(ta.load_dataset("lynx"))
    >>> ta.fit_setar(y, order=2, delay=[1, 2])
    <SETARFit: orders (2, 2), delay 2, thresholds [3.31006]>

    References
    ----------
    Tong and Lim (1980), Journal of the Royal Statistical Society B 42, 245-292, Section 8.
    """
    data = collect(y, exog, threshold_variable, threshold_weights)
    one_of(criterion, "criterion", list(PENALTIES))
    trim = trim_share(trim)
    if order is not None and max_order is not None:
        raise ValueError("Give order to fix the orders or max_order to search them, not both.")
    if lags is not None and (order is not None or max_order is not None):
        raise ValueError("lags takes the place of order and max_order. Give only one of them.")
    if order is None and lags is None and criterion == "ssr":
        raise ValueError("criterion='ssr' always prefers the largest order. Give order, or use 'aic'.")
    if thresholds is not None and candidates is not None:
        raise ValueError("Give thresholds to fix them or candidates to search among, not both.")

    if lags is not None:
        lag_sets = [chosen_lags(each) for each in _by_regime(lags)]
    else:
        lag_sets = [list(range(1, p + 1)) for p in _orders(order, max_order, data, exog_lags is None)]
    fixed = None if thresholds is None else increasing(thresholds, "thresholds")
    regimes = _count_regimes(regimes, fixed, len(lag_sets))
    if regimes == 1:
        fixed = np.empty(0)
    lag_sets = lag_sets * regimes if len(lag_sets) == 1 else lag_sets

    every_lag = sorted(set().union(*lag_sets))
    largest = max(every_lag, default=0)
    stated = input_lags(exog_lags, data, largest)
    regressors = nested_regressors(data.exog_count, every_lag, stated)

    def sizes(own_lags: list[int]) -> Sizes:
        own = nested_regressors(data.exog_count, own_lags, stated)
        always = nested_regressors(data.exog_count, 0, stated) if order is None and lags is None else own
        return Sizes(len(always), len(own), tuple(map(regressors.index, own)))

    grid = None if candidates is None else np.unique(vector(candidates, "candidates"))
    search = Search(tuple(map(sizes, lag_sets)), criterion, trim, fixed, grid)
    # A linear fit ignores the delay, but a given one still sets its sample, so that fits can be compared.
    delays = [] if regimes == 1 and delay is None else delay_list(delay, largest, data)
    design = Design(detrended(data, regressors, seasonal, trend), regressors, delays, intercept)
    fit = SETARFit(design, search, choose(design, search))
    warn(fit.cautions, DataWarning)
    return fit


def _orders(
    order: WholeNumbers | None, max_order: WholeNumbers | None, data: Data, inputs_grow: bool
) -> list[int]:
    if order is not None:
        return lag_list(order, "order")
    return [default_order(data, inputs_grow)] if max_order is None else lag_list(max_order, "max_order")


def _by_regime(lags: Sequence[int] | Sequence[Sequence[int]]) -> list[object]:
    listed = list(lags) if np.iterable(lags) and not isinstance(lags, str) else [lags]
    return list(listed) if listed and all(np.iterable(each) for each in listed) else [lags]


def chosen_lags(lags: object) -> list[int]:
    """One regime's, increasing. An empty list leaves it its intercept alone."""
    if not np.iterable(lags):
        raise ValueError(
            f"lags takes a list, such as [1, 2, 12]. For every lag up to {lags}, give order={lags}."
        )
    return sorted({whole(lag, "lags", 1, MAX_LAG) for lag in lags})


def default_order(data: Data, inputs_grow: bool = True) -> int:
    length = int(np.count_nonzero(~np.isnan(data.values[:, 0])))
    return usual_order(length, per_lag=1 + data.exog_count * inputs_grow)


def input_lags(exog_lags: WholeNumbers | None, data: Data, order: int) -> list[int] | None:
    """The inputs' stated lags; None if they follow those of the series."""
    if exog_lags is None:
        if data.exog_count and not order:
            raise ValueError("At order 0 the inputs would have no lags. Give exog_lags, such as [0].")
        return None
    if not data.exog_count:
        raise ValueError("exog_lags was given without exog.")
    return sorted(set(lag_list(exog_lags, "exog_lags")))


def delay_list(delay: WholeNumbers | None, order: int, data: Data) -> list[int]:
    if delay is None:
        return list(range(1, max(order, 1) + 1))
    return sorted(set(lag_list(delay, "delay", least_delay(data.threshold_variable, data.switch.weights))))


def _count_regimes(regimes: int | None, thresholds: Floats | None, order_count: int) -> int:
    if regimes is not None:
        count = whole(regimes, "regimes", 1)
    elif thresholds is not None:
        count = len(thresholds) + 1
    else:
        count = max(order_count, 2)
    if thresholds is not None and len(thresholds) != count - 1:
        raise ValueError(f"{len(thresholds)} thresholds make {len(thresholds) + 1} regimes, not {count}.")
    if thresholds is None and count > _MOST_SEARCHED_REGIMES:
        raise ValueError(f"The search handles 1, 2 or 3 regimes. For {count}, give the thresholds.")
    if order_count not in (1, count):
        raise ValueError(
            f"Give one order or list of lags, or one for each of the {count} regimes, not {order_count}."
        )
    return count
