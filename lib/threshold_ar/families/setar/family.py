"""What the ``fit`` command does with an evenly spaced series."""

from dataclasses import asdict, replace
from functools import partial
from typing import Any

import pandas as pd

from ...core.timeline import Timeline
from ...core.types import Json
from ...errors import NoSplitError
from ...seam.evidence import LinearityTest
from ...seam.family import CHANGE, LEVEL, Family, Outcome, Task
from ...seam.verdict import USUAL_REPLICATES, Tests, allow_for_variance, conclude, settled
from ...stepping.cycles import LimitCycle
from ...stepping.orders import usual_order
from ...stepping.resampling import is_explosive
from .fit import fit_setar
from .linearity import linearity_test
from .model import SETAR
from .result import SETARFit

_LONG_BOOTSTRAP = 5e6  # rows × delays × coefficients, at which it would take a minute
_QUICK_BOOTSTRAP = 5e5  # the same, at which it takes a few seconds
_RECENT_ROWS = 5000  # of a longer one, for the robust test, which has no formula
_LOOPS_SHOWN = 6


def analyse(task: Task) -> Outcome:
    try:
        return _analyse(task)
    except NoSplitError as error:
        remedies = ["lower --order or --delay"]
        if task.request.regimes != 1:
            remedies.insert(0, "give --regimes 1 for a linear model")
        if len(Timeline.of(task.y.index).in_steps().index) > len(task.y):
            remedies.append("give --time none if the skipped times are not missing values")
        raise ValueError(f"{error.cause} You can {', or '.join(remedies)}.") from None


def _analyse(task: Task) -> Outcome:
    request, series = task.request, _series_options(task)
    fit_to_series = partial(fit_setar, task.y, criterion=request.criterion or "aic", **series)
    lags = request.lags if request.shapes_lags else task.adjustments.lags or None
    delay = request.delay
    if lags and not delay and request.regimes != 1:  # a seasonal lag is no reason to try so long a delay
        delay = range(1, min(max(lags), usual_order(task.y.count())) + 1)
    task.announce("Searching orders, delays and thresholds")
    fit = fit_to_series(
        order=request.order, max_order=request.max_order, lags=lags, delay=delay, regimes=request.regimes
    )
    if fit.model.regimes == 1:
        conclusion = "One regime was asked for, so no threshold was sought."
        outcome = Outcome(conclusion=conclusion, evidence="none", fit=fit, preferred=fit, linear=fit)
        return allow_for_variance(outcome, request)

    design = fit.design
    shape = {"lags": lags} if lags else {"order" if request.order else "max_order": design.largest_order}
    linear = fit_to_series(**shape, delay=design.delays, regimes=1)
    order = design.largest_order if request.order else max(linear.orders[0], 1)
    tested_lags = sorted({*(lags or range(1, order + 1)), *task.adjustments.seasonal_lags})

    task.announce("Testing linearity")
    cycle = _cycle(fit)
    explosive = bool(cycle and cycle.diverges) or is_explosive(fit.model, fit.sample)
    outcome = conclude(_tests(task, fit, tested_lags, series), fit, linear, request, explosive)
    if request.threshold_variable == CHANGE and task.adjustments.differenced:
        outcome.allowances.append(
            "The regime is set by the change in the series as read, which is now the series itself."
        )
    _add_intervals(outcome, fit)
    if cycle:
        _add_cycle(outcome, cycle)
    return outcome


def _series_options(task: Task) -> Json:
    request, adjustments = task.request, task.adjustments
    inputs = {task.others[name].name: task.others[name] for name in request.inputs}
    options: Json = {"exog": inputs or None, "seasonal": adjustments.seasonal, "trend": adjustments.trend}
    if request.threshold_variable != CHANGE:
        return options | {"threshold_variable": task.others.get(request.threshold_variable or "")}
    return options if adjustments.differenced else options | {"threshold_weights": (1, -1)}


def _tests(task: Task, fit: SETARFit, lags: list[int], series: Json) -> Tests:
    design, request = fit.design, task.request
    test = partial(linearity_test, lags=lags, delay=design.delays, seed=request.seed, **series)
    work_per_row = len(design.delays) * (len(lags) + 1)

    def bootstrapped(y: pd.Series, **options: Any) -> LinearityTest:
        affordable = int(USUAL_REPLICATES * _QUICK_BOOTSTRAP / (len(y) * work_per_row))
        return settled(lambda count: test(y=y, replicates=count, **options), affordable)

    is_long = len(design.rows) * work_per_row > _LONG_BOOTSTRAP
    classical = test(y=task.y, method="tsay") if is_long else bootstrapped(task.y)
    if request.constant_variance:
        return Tests(classical, None)
    recent = task.y.loc[fit.y.index[design.rows[-_RECENT_ROWS:][0]] :] if is_long else task.y
    robust = bootstrapped(recent, heteroskedastic=True, bootstrap="signs")
    if is_long:
        robust = replace(robust, method=f"{robust.method} on the last {recent.count():,} values")
    return Tests(classical, robust)


def _add_intervals(outcome: Outcome, fit: SETARFit) -> None:
    intervals = [fit.threshold_interval(1 - LEVEL, which) for which in range(len(fit.thresholds))]
    outcome.fields["threshold_intervals"] = intervals
    names = ["threshold"] if len(intervals) == 1 else ["lower threshold", "upper threshold"]
    outcome.details += [
        f"{1 - LEVEL:.0%} interval for the {name}: {low:.6g} to {high:.6g}"
        for name, (low, high) in zip(names, intervals)
    ]


def _cycle(fit: SETARFit) -> LimitCycle | None:
    if fit.model.inputs or fit.y.iloc[-fit.model.lags :].hasnans:
        return None
    return fit.model.cycle_after(fit.sample)


def _add_cycle(outcome: Outcome, cycle: LimitCycle) -> None:
    outcome.fields["cycle"] = asdict(cycle)
    shape = "; ".join(f"{rise} up, {fall} down" for rise, fall in cycle.phases()[:_LOOPS_SHOWN])
    outcome.details.append(f"Without noise the model {cycle}" + (f" ({shape})." if shape else "."))


_OPTIONS = [
    "--max-order",
    "--lags",
    "--seasonal",
    "--trend",
    "--delay",
    "--regimes",
    "--criterion",
    "--input",
    "--threshold-variable",
    "--transform difference",
    "--order for each regime",
]
FAMILY = Family(SETAR, frozenset(_OPTIONS), analyse)
