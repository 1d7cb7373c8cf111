"""Tests of a linear autoregression against a threshold one."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ...core.checks import MAX_LAG, MAX_REPLICATES, fraction, one_of, whole
from ...core.types import Seed
from ...errors import DataWarning, warn
from ...seam.evidence import LinearityTest
from . import asymptotic
from . import bootstrap as bootstraps
from .data import Data
from .design import Design, Sizes
from .plan import Plan, chosen_lags
from .search import Search, choose, choose_at, over_delays
from .sweep import NO_NOISE, PLAIN_RSS

BOOTSTRAPS = {
    "fixed": "with fixed regressors",
    "signs": "with random signs",
    "regenerated": "of regenerated series",
}
_NAMES = {
    "chan": "Chan's likelihood ratio test",
    "tsay": "Tsay's F test",
    "cusum": "Petruccelli and Davies's CUSUM test",
}


class Method(NamedTuple):
    """The arguments of ``linearity_test`` that say how to test."""

    name: str = "hansen"
    replicates: int = 1000
    seed: Seed = 0
    bootstrap: str | None = None
    heteroskedastic: bool = False
    start: int | None = None

    @property
    def draws(self) -> int:
        return whole(self.replicates, "replicates", 1, MAX_REPLICATES)

    def check(self, regimes: int) -> None:
        robust = self.heteroskedastic and self.name != "terasvirta"
        if (whole(regimes, "regimes", 2, 3) == 3 or self.bootstrap or robust) and self.name != "hansen":
            raise ValueError("bootstrap, heteroskedastic and regimes=3 are options of method='hansen'.")
        if self.bootstrap == "signs" and not self.heteroskedastic:
            raise ValueError("bootstrap='signs' is for the robust test. Add heteroskedastic=True.")


def null_design(data: Data, plan: Plan) -> tuple[Design, Search]:
    """The linear model to be tested, and a search that gives every regime its regressors."""
    if plan.lags is not None and plan.order is not None:
        raise ValueError("lags takes the place of order. Give only one of them.")
    if plan.lags is not None:
        plan = replace(plan, lags=chosen_lags(plan.lags))
    else:
        order = plan.linear_order(data) if plan.order is None else plan.order
        plan = replace(plan, order=whole(order, "order", 0, MAX_LAG))
    criterion = "ssr" if data.responses == 1 else "logdet"
    return replace(plan, criterion=criterion, trim=fraction(plan.trim, "trim")).lay_out(data)


def linear_rss(design: Design) -> float:
    """On the scaled data, checked to leave something to test."""
    sizes = Sizes(len(design.regressors), len(design.regressors))
    rss = design.sweep(design.rows, [len(design.rows)], sizes, PLAIN_RSS).scores[0]
    if rss < NO_NOISE * len(design.rows):
        raise ValueError("A linear model fits the series without error, so there is nothing to test.")
    return float(rss)


def threshold_test(design: Design, search: Search, how: Method) -> LinearityTest:
    regimes, order = len(search.sizes), design.largest_order
    kinds = ["fixed", "signs", "regenerated"] if regimes == 2 else ["regenerated"]
    kind = one_of(how.bootstrap or kinds[0], "bootstrap", kinds)
    # The tests on recursive residuals need no search, only that some split be possible.
    has_split = how.name in ("tsay", "cusum") and choose_at(design, search, design.delays[0])
    best = has_split or choose(design, search)
    rss = linear_rss(design)
    warn(design.data.sample.notes, DataWarning)

    if how.name == "hansen":
        fixed = partial(bootstraps.fixed_regressors, signs=kind == "signs")
        resample = bootstraps.regenerated if kind == "regenerated" else fixed
        found = resample(design, search, how.heteroskedastic, how.draws, np.random.default_rng(how.seed))
        name = _hansen_name(kind, how.heteroskedastic, regimes, how.draws)
        return LinearityTest(found.statistic, found.p_value, name, order, best.delay)
    if how.name == "chan":
        result = asymptotic.chan(design, search, best, rss)
    else:
        test = asymptotic.tsay if how.name == "tsay" else asymptotic.cusum
        result = asymptotic.strongest(over_delays(design, partial(test, design, start=how.start)))
    return LinearityTest(result.statistic, result.among(design.delays), _NAMES[how.name], order, result.delay)


def _hansen_name(kind: str, heteroskedastic: bool, regimes: int, replicates: int) -> str:
    statistic = "robust sup-LM" if heteroskedastic and kind != "regenerated" else "sup-F"
    against = " of two regimes against three" if regimes == 3 else ""
    how = BOOTSTRAPS[kind]
    return f"Hansen's {statistic} test{against} ({replicates:,} replicates {how})"
