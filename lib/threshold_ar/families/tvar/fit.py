"""``fit_tvar``: a threshold autoregression for several series."""

from numpy.typing import ArrayLike

from ...core.checks import one_of
from ...core.series import holds_several
from ...core.types import InputLags, TableLike, WholeNumbers
from ...errors import DataWarning, warn
from ..setar.data import ThresholdVariable, collect
from ..setar.plan import LagLists, Plan
from .estimate import JointEstimate, model_of
from .result import TVARFit

CRITERIA = ["aic", "bic", "logdet", "ssr"]


def fit_tvar(
    y: TableLike,
    order: WholeNumbers | None = None,
    max_order: WholeNumbers | None = None,
    delay: WholeNumbers | None = None,
    regimes: int | None = None,
    thresholds: ArrayLike | None = None,
    threshold_variable: ThresholdVariable = None,
    exog: "TableLike | None" = None,
    intercept: bool = True,
    criterion: str = "aic",
    trim: float = 0.15,
    *,
    exog_lags: InputLags | None = None,
    candidates: ArrayLike | None = None,
    threshold_weights: ArrayLike | None = None,
    lags: LagLists | None = None,
) -> TVARFit:
    """Fit a vector threshold autoregression by least squares, choosing whatever is not given.

    The arguments are those of ``fit_setar``, without a season or a trend. An order search adds a whole lag at a
    time. A row is dropped if any series lacks a value that it needs.

    Parameters
    ----------
    y
        A table with a column for each series. The columns of an array are named y1, y2, ...
    threshold_variable
        By default the first series. It may be another, by name or position; a weight for each, such as
        ``{"long": 1, "short": -1}``; the name of an input; or a series aligned in time with y.
    criterion
        With S a regime's residual products, ``"aic"`` sums n ln det(S/n) + 2km over the regimes, for n rows,
        k series and m terms, and ``"bic"`` has ln(n) for 2. These give each regime its own covariance. The other
        two pool the regimes, and need fixed orders: ``"logdet"`` is n ln det(S/n), and ``"ssr"`` is the trace of S,
        which depends on the units.

    Returns
    -------
    TVARFit

    Examples
    --------
    >>> data = ta.load_dataset("iceland")
    >>> flows = np.log(data[["jokulsa", "vatnsdalsa"]])
    >>> ta.fit_tvar(flows, order=2, delay=0, threshold_variable=data["temperature"]).regime_sizes
    (426, 668)

    References
    ----------
    Tsay (1998), Journal of the American Statistical Association 93, 1188-1202.
    """
    require_several(y)
    data = collect(y, exog, threshold_variable, threshold_weights)
    plan = Plan(
        order=order,
        max_order=max_order,
        lags=lags,
        delay=delay,
        regimes=regimes,
        thresholds=thresholds,
        candidates=candidates,
        intercept=intercept,
        criterion=one_of(criterion, "criterion", CRITERIA),
        trim=trim,
        exog_lags=exog_lags,
    )
    estimate = JointEstimate(*plan.lay_out(data))
    fit = TVARFit(estimate, model_of(estimate), data.sample)
    warn(fit.cautions, DataWarning)
    return fit


def require_several(y: TableLike) -> None:
    if not holds_several(y):
        raise ValueError("y must be a table with a column for each of two or more series.")
