"""What ``threshold-ar fit`` does with a series, apart from printing it."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from .. import _calendar
from .._series import require_variation
from ..discrete.fit import fit_setar
from ..discrete.linearity import LinearityTest, linearity_test
from ..errors import ThresholdWarning
from ..reading import Layout, Table, read_series
from . import transforms

LEVEL = 0.05


@dataclass(frozen=True)
class Request:
    """The options of the command, by their names there."""

    model: str | None = None
    transform: str | None = None
    order: Sequence[int] | None = None
    max_order: int | None = None
    delay: Sequence[int] | None = None
    regimes: int | None = None
    criterion: str | None = None
    inputs: Sequence[str] = ()
    threshold_variable: str | None = None
    forecast: int | None = None
    seed: int = 0


@dataclass
class Analysis:
    """``preferred`` is ``fit`` or ``linear``: the one that forecasts, and that is saved."""

    y: pd.Series
    request: Request
    choice: str = ""
    conclusion: str = ""
    fit: Any = None
    linear: Any = None
    preferred: Any = None
    test: LinearityTest | None = None
    intervals: list[tuple[float, float]] = field(default_factory=list)
    cycle: Any = None
    forecast: pd.DataFrame | None = None
    warnings: list[str] = field(default_factory=list)


def observed(table: Table) -> pd.Series:
    """Rows after the last value of the series can only hold the inputs' future."""
    require_variation(table.y, str(table.y.name))
    y = table.y.loc[table.y.first_valid_index() : table.y.last_valid_index()]
    if len(y) < len(table.y):
        table.notes.append(
            f"Rows at either end with no value of {y.name} were left out: {len(table.y) - len(y):,}."
        )
    return y


def analyse(
    content: bytes, layout: Layout, request: Request, announce: Callable[[str], Any] = lambda _: None
) -> Analysis:
    switch = [] if request.threshold_variable in (None, "change") else [str(request.threshold_variable)]
    table = read_series(content, layout, list(dict.fromkeys([*request.inputs, *switch])))
    analysis = Analysis(observed(table), request)
    even = len(analysis.y) < 3 or _calendar.spacing(analysis.y.index) is not None
    kind = request.model or ("setar" if even else "car")
    reason = (
        "as asked"
        if request.model
        else "since the times are evenly spaced"
        if even
        else "since the times are uneven"
    )
    analysis.choice = f"{'Discrete' if kind == 'setar' else 'Continuous'} time, {reason}."
    y = transforms.apply(analysis.y, request.transform)
    with warnings.catch_warnings(record=True, action="always", category=ThresholdWarning) as caught:
        if kind == "setar":
            _discrete(analysis, y, table, announce)
        else:
            _continuous(analysis, y, kind, announce)
        if request.forecast:
            announce("Forecasting")
            inputs = {str(series.name): series for series in table.others.values()}
            analysis.forecast = transforms.forecast(
                analysis.preferred.model, analysis.y, request.transform, request.forecast, inputs
            )
    notes = [
        *table.notes,
        *(str(item.message) for item in caught or () if issubclass(item.category, ThresholdWarning)),
    ]
    checks = analysis.preferred.diagnostics().query("`p-value` < 0.01")
    notes += [
        f"The residuals show {row['looks for']} ({test} test, p = {row['p-value']:.1g})."
        for test, row in checks.iterrows()
    ]
    if request.transform is None and y.min() > 0 and y.skew() > 1:
        notes.append(
            "The series is positive and skewed, and these models can go below zero. Consider --transform log."
        )
    analysis.warnings = list(dict.fromkeys(notes + analysis.warnings))
    return analysis


def _discrete(analysis: Analysis, y: pd.Series, table: Table, announce: Callable[[str], Any]) -> None:
    request = analysis.request
    z = (
        y.diff()
        if request.threshold_variable == "change"
        else table.others.get(request.threshold_variable or "")
    )
    series: dict[str, Any] = {
        "exog": {table.others[name].name: table.others[name] for name in request.inputs} or None,
        "threshold_variable": z,
    }
    announce("Searching orders, delays and thresholds")
    criterion = request.criterion or "aic"
    fit = fit_setar(
        y, request.order, request.max_order, request.delay, request.regimes, criterion=criterion, **series
    )
    analysis.fit = analysis.linear = analysis.preferred = fit
    if fit.model.regimes == 1:
        analysis.conclusion = "One regime was asked for, so no threshold was sought."
        return
    design = fit._design
    largest = max((lag for column, lag in design.regressors if column == 0), default=0)
    orders: dict[str, Any] = {"order" if request.order else "max_order": largest}
    analysis.linear = fit_setar(y, delay=design.delays, regimes=1, criterion=criterion, **orders, **series)
    announce("Testing linearity")
    order = largest if request.order else max(analysis.linear.orders[0], 1)
    quick = len(design.rows) * len(design.delays) * (order + 1) > 5e6  # the bootstrap would take a minute
    options: dict[str, Any] = {"order": order, "delay": design.delays, "seed": request.seed, **series}
    analysis.test = test = linearity_test(y, method="tsay" if quick else "hansen", **options)
    if test.p_value >= LEVEL:
        analysis.conclusion = (
            f"A linear model is enough: the test finds no evidence of a threshold (p = {test.p_value:.2g})."
        )
        analysis.preferred = fit if request.model or request.regimes else analysis.linear
    else:
        analysis.conclusion = f"A threshold model fits better than a linear one (p = {test.p_value:.2g})."
        if not quick and (robust := linearity_test(y, heteroskedastic=True, **options)).p_value >= LEVEL:
            analysis.warnings.append(
                f"Allowing for a changing variance, the test gives p = {robust.p_value:.2g}: the regimes may differ "
                "in their noise more than in their dynamics, or the series may be too short to tell."
            )
    analysis.intervals = [fit.threshold_interval(0.95, j) for j in range(len(fit.thresholds))]
    if not fit.model.inputs and not fit.y.iloc[-fit.model.lags :].hasnans:
        analysis.cycle = fit.model.limit_cycle(fit.y)
        if analysis.cycle.diverges:
            analysis.warnings.append(
                "The threshold model is explosive. If the series trends, try --transform difference."
            )
    if analysis.linear.model.root_moduli()[0] > 0.98 and request.transform != "difference":
        analysis.warnings.append(
            "The series is close to a random walk, which misleads the test. Try --transform difference."
        )


def _continuous(analysis: Analysis, y: pd.Series, kind: str, announce: Callable[[str], Any]) -> None:
    from ..continuous.fit_car import fit_car
    from ..continuous.fit_ctar import fit_ctar

    request = analysis.request
    unsupported = {
        "--delay": request.delay,
        "--regimes": request.regimes,
        "--criterion": request.criterion,
        "--input": request.inputs,
        "--threshold-variable": request.threshold_variable,
        "--transform difference": request.transform == "difference",
        "an order for each regime": len(request.order or ()) > 1,
        "--max-order with --model ctar": request.max_order and kind == "ctar",
    }
    if named := [name for name, given in unsupported.items() if given]:
        raise ValueError(
            f"Continuous time has no {named[0]}. To take rows as evenly spaced, give --model setar."
        )
    order = request.order[0] if request.order else None
    announce("Maximising the likelihood")
    if kind == "ctar":
        analysis.fit = analysis.preferred = fit = fit_ctar(y, order=order or 1)
        analysis.conclusion = (
            f"The threshold adds {fit.loglik - fit.linear_loglik:.1f} to the log-likelihood."
        )
        return
    analysis.fit = analysis.linear = analysis.preferred = linear = fit_car(
        y, order=order, max_order=request.max_order
    )
    statistic, p_value = linear.diagnostics().loc["Petruccelli-Davies", ["statistic", "p-value"]]
    analysis.test = LinearityTest(
        statistic, p_value, "Petruccelli and Davies's test on the innovations", linear.model.order, 1
    )
    if np.isnan(p_value) or p_value >= LEVEL:
        analysis.conclusion = (
            f"A linear model is enough: its errors show no link to the level (p = {p_value:.2g})."
        )
    else:
        analysis.conclusion = (
            f"The linear model's errors depend on the level (p = {p_value:.2g}). Try --model ctar."
        )
