"""What the ``fit`` command does with several evenly spaced series."""

from dataclasses import replace

import pandas as pd

from ...core.types import Json
from ...seam.evidence import LinearityTest
from ...seam.family import SEVERAL, Family, Outcome, Task
from ...seam.verdict import FEWEST_REPLICATES, Tests, conclude, linear_as_asked, settled
from ...stepping.resampling import is_explosive
from ..setar.data import collect
from ..setar.design import Design
from ..setar.family import SEARCH_OPTIONS, linear_counterpart, series_options
from ..setar.linearity import Method, null_design
from ..setar.plan import Plan
from ..setar.search import Search
from .fit import fit_tvar
from .linearity import joint_test
from .model import TVAR

_SECONDS_FOR_A_TEST = 6  # as estimated from the size of the problem, so that results repeat
_FEWEST_RECENT_ROWS = 500


def analyse(task: Task) -> Outcome:
    request, series = task.request, series_options(task)
    task.announce("Searching orders, delays and thresholds")
    shape: Json = {"order": request.order, "max_order": request.max_order, "lags": request.lags}
    options: Json = {"criterion": request.criterion or "aic", **series}
    fit = fit_tvar(task.y, delay=request.delay, regimes=request.regimes, **shape, **options)
    if fit.model.regimes == 1:
        return linear_as_asked(fit, request)

    design = fit.design
    linear = fit_tvar(task.y, **linear_counterpart(design, request.lags, request), **options)
    order = design.largest_order if request.order else max(linear.orders[0], 1)
    task.announce("Testing linearity")
    tests = _tests(task, Plan(lags=request.lags or range(1, order + 1), delay=design.delays), series)
    outcome = conclude(tests, fit, linear, request, is_explosive(fit.model, fit.sample))
    if not request.threshold_variable:
        outcome.details.append("The first series sets the regime. --threshold-variable names another column.")
    return outcome


def _tests(task: Task, plan: Plan, series: Json) -> Tests:
    def laid_out(y: pd.DataFrame) -> tuple[Design, Search]:
        return null_design(collect(y, **series), plan)

    def bootstrapped(design: Design, search: Search, robust: bool) -> LinearityTest:
        affordable = int(_SECONDS_FOR_A_TEST / search.sweep_seconds(design))

        def run(count: int) -> LinearityTest:
            how = Method(replicates=count, seed=task.request.seed, heteroskedastic=robust)
            return joint_test(design, search, how)

        return settled(run, affordable)

    design, search = laid_out(task.y)
    share = _SECONDS_FOR_A_TEST / (
        FEWEST_REPLICATES * search.sweep_seconds(design)
    )  # of the rows, that we can afford
    recent = max(_FEWEST_RECENT_ROWS, int(share * len(design.rows)))
    is_long = recent < len(design.rows)
    classical = joint_test(design, search, Method("tsay")) if is_long else bootstrapped(design, search, False)
    if task.request.constant_variance:
        return Tests(classical, None)
    if not is_long:
        return Tests(classical, bootstrapped(design, search, True))
    robust = bootstrapped(*laid_out(task.y.loc[design.data.sample.index[design.rows[-recent]] :]), True)
    return Tests(classical, replace(robust, method=f"{robust.method} on the last {recent:,} rows"))


FAMILY = Family(TVAR, SEARCH_OPTIONS | {SEVERAL}, analyse)
