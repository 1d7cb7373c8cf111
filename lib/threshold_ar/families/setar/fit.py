"""``fit_setar``: a threshold autoregression for one series."""

from numpy.typing import ArrayLike

from ...core.checks import one_of
from ...core.series import holds_several
from ...core.types import InputLags, SeriesLike, TableLike, WholeNumbers
from ...errors import DataWarning, warn
from .data import collect
from .plan import LagLists, Plan
from .result import SETARFit
from .search import choose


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
    exog_lags: InputLags | None = None,
    candidates: ArrayLike | None = None,
    threshold_weights: ArrayLike | None = None,
    lags: LagLists | None = None,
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
        Fixed lags for the inputs, such as ``[0, 1]``, in every regime and whatever the order; or a dict of
        them by input.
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
    if holds_several(y):
        raise ValueError("y must be one series of numbers. Choose a column, or use fit_tvar for several.")
    data = collect(y, exog, threshold_variable, threshold_weights)
    design, search = Plan(
        order=order,
        max_order=max_order,
        lags=lags,
        delay=delay,
        regimes=regimes,
        thresholds=thresholds,
        candidates=candidates,
        intercept=intercept,
        criterion=one_of(criterion, "criterion", ["aic", "bic", "ssr"]),
        trim=trim,
        exog_lags=exog_lags,
        seasonal=seasonal,
        trend=trend,
    ).lay_out(data)
    fit = SETARFit(design, search, choose(design, search))
    warn(fit.cautions, DataWarning)
    return fit
