"""``linearity_test``: the one door to every test of a linear autoregression."""

from collections.abc import Sequence
from typing import Literal

from numpy.typing import ArrayLike

from ..core.checks import one_of
from ..core.types import InputLags, Seed, TableLike, WholeNumbers
from ..seam.evidence import LinearityTest
from .setar.data import ThresholdVariable, collect
from .setar.linearity import Method, null_design, threshold_test
from .setar.plan import Plan


def linearity_test(
    y: TableLike,
    order: int | None = None,
    delay: WholeNumbers | None = None,
    method: Literal["hansen", "chan", "tsay", "cusum", "terasvirta"] = "hansen",
    replicates: int = 1000,
    seed: Seed = 0,
    *,
    threshold_variable: ThresholdVariable = None,
    exog: "TableLike | None" = None,
    trim: float = 0.15,
    bootstrap: Literal["fixed", "signs", "regenerated"] | None = None,
    heteroskedastic: bool = False,
    regimes: int = 2,
    start: int | None = None,
    exog_lags: InputLags | None = None,
    threshold_weights: ArrayLike | None = None,
    lags: Sequence[int] | None = None,
    seasonal: int | None = None,
    trend: bool = False,
) -> LinearityTest:
    """Test for a threshold. The series and their arguments are as in ``fit_setar`` or, for a table, ``fit_tvar``.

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
        cumulative sum of those residuals. ``"terasvirta"``: Teräsvirta's (1994) F test against a smooth
        transition, which also says which form it ``suggests``.

        Several series take ``"hansen"``, which is then the largest likelihood ratio with regenerated series, or
        ``"tsay"``, which is then Tsay's (1998) chi-squared test. Both test the coefficients, not the covariances.
    bootstrap
        For ``"hansen"``: ``"fixed"`` regressors, the default, or ``"regenerated"`` series. The robust test also
        takes ``"signs"``: fixed regressors, and residuals that keep their sizes. That is nearer its stated level,
        and so finds more thresholds.
    heteroskedastic
        For ``"hansen"``: allow a changing variance. With fixed regressors Hansen's statistic is
        then the robust sup-LM; regenerated series keep each residual's size and draw its sign. For
        ``"terasvirta"``: a robust LM statistic, with random signs.
    regimes
        3 tests two regimes against three, by ``"hansen"`` with regenerated series.
    start
        For ``"tsay"`` and ``"cusum"``: the rows that start the recursion. By default 40, but at least a
        tenth and at most half of them. For several series, three times the root of their number.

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
    231-240, and (1998), 93, 1188-1202. Teräsvirta (1994), the same journal, 89, 208-218.
    """
    data = collect(y, exog, threshold_variable, threshold_weights)
    methods = ["hansen", "tsay"] if data.responses > 1 else ["hansen", "tsay", "chan", "cusum", "terasvirta"]
    how = Method(one_of(method, "method", methods), replicates, seed, bootstrap, heteroskedastic, start)
    plan = Plan(
        order=order,
        lags=lags,
        delay=delay,
        regimes=regimes,
        trim=trim,
        exog_lags=exog_lags,
        seasonal=seasonal,
        trend=trend,
    )
    how.check(regimes)
    design, search = null_design(data, plan)
    # The other families load only when they are asked for.
    if data.responses > 1:
        from .tvar.linearity import joint_test

        return joint_test(design, search, how)
    if method == "terasvirta":
        from .star import terasvirta_test

        return terasvirta_test(design, how)
    return threshold_test(design, search, how)
