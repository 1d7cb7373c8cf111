"""Tests of a linear autoregression against a threshold one."""

from collections.abc import Sequence
from functools import partial
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ...core.checks import MAX_LAG, MAX_REPLICATES, fraction, one_of, trim_share, whole
from ...core.types import Seed, SeriesLike, TableLike, WholeNumbers
from ...errors import DataWarning, warn
from ...seam.evidence import LinearityTest
from . import asymptotic
from . import bootstrap as bootstraps
from .data import Data, collect
from .design import Design, Sizes, nested_regressors
from .detrending import detrended
from .fit import chosen_lags, default_order, delay_list, input_lags
from .search import Search, choose, choose_at, over_delays
from .sweep import PLAIN_RSS

_NO_ERROR = 1e-20  # a mean square, on the scaled data
_BOOTSTRAPS = {
    "fixed": "with fixed regressors",
    "signs": "with random signs",
    "regenerated": "of regenerated series",
}
_NAMES = {
    "chan": "Chan's likelihood ratio test",
    "tsay": "Tsay's F test",
    "cusum": "Petruccelli and Davies's CUSUM test",
}


def linearity_test(
    y: SeriesLike,
    order: int | None = None,
    delay: WholeNumbers | None = None,
    method: Literal["hansen", "chan", "tsay", "cusum"] = "hansen",
    replicates: int = 1000,
    seed: Seed = 0,
    *,
    threshold_variable: "str | SeriesLike | None" = None,
    exog: "TableLike | None" = None,
    trim: float = 0.15,
    bootstrap: Literal["fixed", "signs", "regenerated"] | None = None,
    heteroskedastic: bool = False,
    regimes: int = 2,
    start: int | None = None,
    exog_lags: WholeNumbers | None = None,
    threshold_weights: ArrayLike | None = None,
    lags: Sequence[int] | None = None,
    seasonal: int | None = None,
    trend: bool = False,
) -> LinearityTest:
    """Test for a threshold. The series and their arguments are as in ``fit_setar``.

    A season, an outlier or a changing variance can each make a linear series fail the default test. Allow for
    the first with ``seasonal`` and a seasonal lag in ``lags``, and for the others with ``heteroskedastic``.

    Parameters
    ----------
    order
        By default, the linear model's by AIC.
    delay
        One or several; by default 1 to the order. The bootstrap searches them all again in each replicate.
        The other methods multiply the smallest p-value by their number.
    method
        ``"hansen"``: the largest F over thresholds, with a bootstrap p-value. ``"chan"``: the same statistic
        with Chan's (1991) tail approximation, good for small p-values and normal noise. ``"tsay"``: Tsay's
        (1989) F test on recursive residuals in threshold order. ``"cusum"``: Petruccelli and Davies's (1986)
        cumulative sum of those residuals.
    bootstrap
        For ``"hansen"``: ``"fixed"`` regressors, the default, or ``"regenerated"`` series. The robust test also
        takes ``"signs"``: fixed regressors, and residuals that keep their sizes. That is nearer its stated level,
        and so finds more thresholds.
    heteroskedastic
        For ``"hansen"``: allow a changing variance. With fixed regressors Hansen's statistic is
        then the robust sup-LM; regenerated series keep each residual's size and draw its sign.
    regimes
        3 tests two regimes against three, by ``"hansen"`` with regenerated series.
    start
        For ``"tsay"`` and ``"cusum"``: the rows that start the recursion. By default 40, but at least a
        tenth and at most half of them.

    Returns
    -------
    LinearityTest

    Examples
    --------
    >>> print(ta.linearity_test(np.log10(ta.load_dataset("lynx")), order=2, delay=2, method="tsay"))
    Tsay's F test, at order 2: statistic 8.307, p = 8.59e-05

    References
    ----------
    Hansen (1996), Econometrica 64, 413-430. Tsay (1989), Journal of the American Statistical Association 84,
    231-240.
    """
    data = collect(y, exog, threshold_variable, threshold_weights)
    one_of(method, "method", ["hansen", "tsay", "chan", "cusum"])
    regimes = whole(regimes, "regimes", 2, 3)
    if method != "hansen" and (bootstrap or heteroskedastic or regimes == 3):
        raise ValueError("bootstrap, heteroskedastic and regimes=3 are options of method='hansen'.")
    if lags is not None and order is not None:
        raise ValueError("lags takes the place of order. Give only one of them.")
    kinds = ["fixed", "signs", "regenerated"] if regimes == 2 else ["regenerated"]
    kind = one_of(bootstrap or kinds[0], "bootstrap", kinds)
    if kind == "signs" and not heteroskedastic:
        raise ValueError("bootstrap='signs' is for the robust test. Add heteroskedastic=True.")
    if lags is None and order is None:
        order = _linear_order(data, exog_lags, seasonal, trend)
    own_lags = range(1, whole(order, "order", 0, MAX_LAG) + 1) if lags is None else chosen_lags(lags)
    order = max(own_lags, default=0)
    regressors = nested_regressors(data.exog_count, own_lags, input_lags(exog_lags, data, order))
    design = Design(
        detrended(data, regressors, seasonal, trend),
        regressors,
        delay_list(delay, order, data),
        intercept=True,
    )
    sizes = Sizes(len(regressors), len(regressors))
    search = Search((sizes,) * regimes, "ssr", trim_share(fraction(trim, "trim")))
    # The tests on recursive residuals need no search, only that some split be possible.
    has_split = method in ("tsay", "cusum") and choose_at(design, search, design.delays[0])
    best = has_split or choose(design, search)
    linear_rss = design.sweep(design.rows, [len(design.rows)], sizes, PLAIN_RSS).scores[0]
    if linear_rss < _NO_ERROR * len(design.rows):
        raise ValueError("A linear model fits the series without error, so there is nothing to test.")
    warn(data.sample.notes, DataWarning)

    if method == "hansen":
        count = whole(replicates, "replicates", 1, MAX_REPLICATES)
        fixed = partial(bootstraps.fixed_regressors, signs=kind == "signs")
        resample = bootstraps.regenerated if kind == "regenerated" else fixed
        statistic, draws = resample(design, search, heteroskedastic, count, np.random.default_rng(seed))
        p_value = (1 + int(np.sum(draws >= statistic))) / (1 + count)
        return LinearityTest(
            statistic, p_value, _hansen_name(kind, heteroskedastic, regimes, count), order, best.delay
        )
    if method == "chan":
        result = asymptotic.chan(design, search, best, linear_rss)
    else:
        test = asymptotic.tsay if method == "tsay" else asymptotic.cusum
        result = min(over_delays(design, partial(test, design, start=start)))
    bonferroni = min(1.0, result.p_value * len(design.delays))
    return LinearityTest(result.statistic, bonferroni, _NAMES[method], order, result.delay)


def _linear_order(data: Data, exog_lags: WholeNumbers | None, seasonal: int | None, trend: bool) -> int:
    """AIC's choice, but at least 1."""
    largest = default_order(data, exog_lags is None)
    lags = input_lags(exog_lags, data, largest)
    regressors = nested_regressors(data.exog_count, largest, lags)
    design = Design(detrended(data, regressors, seasonal, trend), regressors, [], intercept=True)
    first_own_lag = len(nested_regressors(data.exog_count, 0, lags)) + 1
    [size] = choose(design, Search.linear(Sizes(first_own_lag, len(design.regressors)))).sizes
    return design.regressors[size - 1].lag


def _hansen_name(kind: str, heteroskedastic: bool, regimes: int, replicates: int) -> str:
    statistic = "robust sup-LM" if heteroskedastic and kind != "regenerated" else "sup-F"
    against = " of two regimes against three" if regimes == 3 else ""
    how = _BOOTSTRAPS[kind]
    return f"Hansen's {statistic} test{against} ({replicates:,} replicates {how})"
