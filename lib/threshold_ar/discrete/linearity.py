"""Tests of a linear autoregression against a threshold one."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from .._checks import Floats, Seed, fraction, one_of, whole
from ..errors import DataWarning
from . import bootstrap as bootstraps
from .design import Design, collect, nested_regressors
from .fit import MAX_LAG, default_order, delay_list
from .search import Search, choose
from .sweep import recursive_residuals


@dataclass(frozen=True)
class LinearityTest:
    """A small ``p_value`` speaks against the model with fewer regimes. ``delay`` is the one that fits best."""

    statistic: float
    p_value: float
    method: str
    order: int
    delay: int

    def __str__(self) -> str:
        return f"{self.method}, at order {self.order}: statistic {self.statistic:.4g}, p = {self.p_value:.3g}"


def linearity_test(
    y: Any,
    order: int | None = None,
    delay: Any = None,
    method: str = "hansen",
    replicates: int = 1000,
    seed: Seed = 0,
    *,
    threshold_variable: Any = None,
    exog: Any = None,
    trim: float = 0.15,
    bootstrap: str | None = None,
    heteroskedastic: bool = False,
    regimes: int = 2,
    start: int | None = None,
) -> LinearityTest:
    """Test for a threshold. The series and their arguments are as in ``fit_setar``.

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
        For ``"hansen"``: ``"fixed"`` regressors, the default, or ``"regenerated"`` series.
    heteroskedastic
        For ``"hansen"``: allow a changing variance. With fixed regressors the statistic is then the robust
        sup-LM; regenerated series keep each residual's size and draw its sign.
    regimes
        3 tests two regimes against three, by ``"hansen"`` with regenerated series.
    start
        For ``"tsay"`` and ``"cusum"``: the rows that start the recursion. By default 40, but at least a
        tenth and at most half of them.
    """
    data = collect(y, exog, threshold_variable)
    one_of(method, "method", ["hansen", "tsay", "chan", "cusum"])
    regimes = whole(regimes, "regimes", 2, 3)
    if method != "hansen" and (bootstrap or heteroskedastic or regimes == 3):
        raise ValueError("bootstrap, heteroskedastic and regimes=3 are options of method='hansen'.")
    kinds = ["fixed", "regenerated"] if regimes == 2 else ["regenerated"]
    bootstrap = one_of(bootstrap or kinds[0], "bootstrap", kinds)
    if order is None:
        largest = Design(data, nested_regressors(data.exog_count, default_order(data), None), [], True)
        chosen = choose(largest, Search(((1, len(largest.regressors)),), thresholds=np.empty(0)))
        order = largest.regressors[chosen.sizes[0] - 1][1]
    order = whole(order, "order", 0, MAX_LAG)
    design = Design(
        data, nested_regressors(data.exog_count, order, None), delay_list(delay, order, data), True
    )
    search = Search(((len(design.regressors),) * 2,) * regimes, "ssr", fraction(trim, "trim"))
    best, n = choose(design, search), len(design.rows)
    linear = design.sweep(design.rows, [n], search.sizes[0], 0.0)[0][0]
    if linear < 1e-20 * n:
        raise ValueError("A linear model fits the series without error, so there is nothing to test.")
    for note in data.notes:
        warnings.warn(note, DataWarning, 2)

    p_value: float
    if method == "hansen":
        rng, count = np.random.default_rng(seed), whole(replicates, "replicates", 1, 10**7)
        if bootstrap == "fixed":
            statistic, draws = bootstraps.fixed_regressors(design, search, heteroskedastic, count, rng)
        else:
            statistic, draws = bootstraps.regenerated(design, search, regimes, heteroskedastic, count, rng)
        name = "robust sup-LM" if heteroskedastic and bootstrap == "fixed" else "sup-F"
        name += " test of two regimes against three" if regimes == 3 else " test"
        how = "with fixed regressors" if bootstrap == "fixed" else "of regenerated series"
        p_value = (1 + int(np.sum(draws >= statistic))) / (1 + count)
        return LinearityTest(
            statistic, p_value, f"Hansen's {name} ({count:,} replicates {how})", order, best.delay
        )
    if method == "chan":
        statistic, name = float(n * (linear / best.score - 1)), "Chan's likelihood ratio test"
        share = max(np.floor(trim * n), search.fewest_rows(n)[0] - 1) / n
        is_regressor = (data.switch_column, best.delay) in design.regressors and len(data.switch_weights) == 1
        p_value, chosen_delay = (
            _chan_tail(statistic, len(design.regressors) + 1, share, is_regressor),
            best.delay,
        )
    else:
        name = "Tsay's F test" if method == "tsay" else "Petruccelli and Davies's CUSUM test"
        p_value, statistic, chosen_delay = min(
            (*_arranged(design, d, method, start), d) for d in design.delays
        )
    return LinearityTest(statistic, min(1.0, p_value * len(design.delays)), name, order, chosen_delay)


def _arranged(design: Design, delay: int, method: str, start: int | None) -> tuple[float, float]:
    """The p-value and statistic from the recursive residuals of the rows in increasing order of z."""
    order, n = np.argsort(design.z(delay), kind="stable"), len(design.rows)
    x = design.matrix()[order]
    size, response = (
        x.shape[1],
        (design.data.values[design.rows[order], 0] - design.centre[0]) / design.scale[0],
    )
    first = whole(
        max(min(max(40, n // 10), n // 2), size) if start is None else start, "start", size, n - size - 1
    )
    errors = recursive_residuals(np.column_stack([x, response]))[first:]
    if method == "cusum":
        largest, k = np.abs(np.cumsum(errors)).max() / np.sqrt(errors @ errors), np.arange(200)
        tail = 4 * np.sum(
            (-1.0) ** k * special.ndtr(-(2 * k + 1) * largest)
        )  # of the largest |Brownian motion|
        return float(min(tail, 1)), float(largest)
    left: Floats = errors - x[first:] @ np.linalg.lstsq(x[first:], errors)[0]
    statistic = (errors @ errors / (left @ left) - 1) * (len(errors) - size) / size
    return float(special.fdtrc(size, len(errors) - size, statistic)), float(statistic)


def _chan_tail(statistic: float, size: int, share: float, z_is_regressor: bool) -> float:
    """Chan's formula, made monotone. It rests on how the information below a threshold grows, for normal data."""

    def log_odds(below: float) -> float:
        shares, x = np.full(size, below), special.ndtri(below)
        if z_is_regressor:
            height = np.exp(-x * x / 2) / np.sqrt(2 * np.pi)
            shares[:2] = np.linalg.eigvalsh([[below, -height], [-height, below - x * height]])
        return float(special.logit(shares).sum() / 2)

    y = max(statistic, 1e-9) + np.linspace(0, 2 * size + 10, 200)
    density = np.exp((size / 2 - 1) * np.log(y / 2) - y / 2 - special.gammaln(size / 2)) / 2
    crossings = 2 * density * (y / size - 1) * (log_odds(1 - share) - log_odds(share))
    return float(max(-np.expm1(-crossings.max()), special.chdtrc(size, statistic)))
