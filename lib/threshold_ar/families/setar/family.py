"""What the ``fit`` command does with an evenly spaced series."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from functools import partial

import pandas as pd

from ...core.types import Json
from ...seam.evidence import LinearityTest
from ...seam.family import CHANGE, LEVEL, Family, Outcome, Request, Task
from ...seam.verdict import USUAL_REPLICATES, Tests, conclude, linear_as_asked, settled
from ...stepping.cycles import LimitCycle
from ...stepping.orders import usual_order
from ...stepping.resampling import is_explosive
from .data import collect
from .design import Design
from .fit import fit_setar
from .linearity import Method, null_design, threshold_test
from .model import SETAR
from .plan import Plan
from .result import SETARFit

_LONG_BOOTSTRAP = 5e6  # rows × delays × coefficients, at which it would take a minute
_QUICK_BOOTSTRAP = 5e5  # the same, at which it takes a few seconds
_RECENT_ROWS = 5000  # of a longer one, for the robust test, which has no formula
_LOOPS_SHOWN = 6


def analyse(task: Task) -> Outcome:
    request, series = task.request, series_options(task)
    fit_to_series = partial(
        fit_setar, task.y, criterion=request.criterion or "aic", **series, **task.adjustments.baseline
    )
    lags = request.lags if request.shapes_lags else task.adjustments.lags or None
    delay = request.delay
    if lags and not delay and request.regimes != 1:  # a seasonal lag is no reason to try so long a delay
        delay = range(1, min(max(lags), usual_order(task.y.count())) + 1)
    task.announce("Searching orders, delays and thresholds")
    fit = fit_to_series(
        order=request.order, max_order=request.max_order, lags=lags, delay=delay, regimes=request.regimes
    )
    if fit.model.regimes == 1:
        return linear_as_asked(fit, request)

    design = fit.design
    linear = fit_to_series(**linear_counterpart(design, lags, request))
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


def linear_counterpart(design: Design, lags: Sequence[int] | None, request: Request) -> Json:
    """The arguments of a linear fit on the same rows as a threshold one, with the same choice of lags."""
    shape = {"lags": lags} if lags else {"order" if request.order else "max_order": design.largest_order}
    return {**shape, "delay": design.delays, "regimes": 1}


def series_options(task: Task) -> Json:
    """The inputs and the threshold variable, as ``collect`` takes them."""
    request = task.request
    options: Json = {"exog": {task.others[name].name: task.others[name] for name in request.inputs} or None}
    if request.threshold_variable == CHANGE:
        return options if task.adjustments.differenced else options | {"threshold_weights": (1, -1)}
    z = task.others.get(request.threshold_variable or "")
    is_modelled = z is not None and z.name in getattr(task.y, "columns", ())
    return options | {"threshold_variable": z.name if z is not None and is_modelled else z}


def _tests(task: Task, fit: SETARFit, lags: list[int], series: Json) -> Tests:
    design, request = fit.design, task.request
    plan = Plan(lags=lags, delay=design.delays, **task.adjustments.baseline)
    work_per_row = len(design.delays) * (len(lags) + 1)

    def run(y: pd.Series, how: Method) -> LinearityTest:
        test = partial(threshold_test, *null_design(collect(y, **series), plan))
        if how.name != "hansen":
            return test(how)
        affordable = int(USUAL_REPLICATES * max(1, _QUICK_BOOTSTRAP / (len(y) * work_per_row)))
        return settled(lambda count: test(how._replace(replicates=count, seed=request.seed)), affordable)

    is_long = len(design.rows) * work_per_row > _LONG_BOOTSTRAP
    classical = run(task.y, Method("tsay" if is_long else "hansen"))
    if request.constant_variance:
        return Tests(classical, None)
    recent = task.y.loc[fit.y.index[design.rows[-_RECENT_ROWS:][0]] :] if is_long else task.y
    robust = run(recent, Method(heteroskedastic=True, bootstrap="signs"))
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


SEARCH_OPTIONS = frozenset(
    ["--max-order", "--lags", "--delay", "--regimes", "--criterion", "--input", "--threshold-variable"]
) | {"--transform difference", "--order for each regime"}
FAMILY = Family(SETAR, SEARCH_OPTIONS | {"--seasonal", "--trend"}, analyse)
