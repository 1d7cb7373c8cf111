"""Tests of a linear vector autoregression against a threshold one."""

from functools import partial

import numpy as np

from ...core.checks import one_of
from ...core.types import Floats
from ...errors import DataWarning, warn
from ...seam.evidence import LinearityTest
from ...stepping.replicates import Bootstrap, in_blocks
from ...stepping.resampling import Regenerator, attempts
from ..setar.asymptotic import joint_tsay, strongest
from ..setar.design import Design
from ..setar.linearity import Method
from ..setar.search import Search, choose, over_delays
from .estimate import JointEstimate, choose_jointly, model_of

_NULL = "one linear vector autoregression, with the same coefficients throughout"


def joint_test(design: Design, search: Search, how: Method) -> LinearityTest:
    one_of(how.bootstrap or "regenerated", "For several series, bootstrap", ["regenerated"])
    regimes, order = len(search.sizes), design.largest_order
    smaller = search.with_one_regime_fewer()
    null = JointEstimate(design, smaller)
    best = choose_jointly(design, search)
    warn(design.data.sample.notes, DataWarning)
    if how.name == "tsay":
        result = strongest(over_delays(design, partial(joint_tsay, design, start=how.start)))
        name = "Tsay's chi-squared test"
        return LinearityTest(result.statistic, result.among(design.delays), name, order, result.delay, _NULL)

    model = model_of(null)
    series = Regenerator(model, design.data.sample.with_inputs(model.inputs), design.rows)

    def replicate(rng: np.random.Generator) -> float:
        other = design.with_data(design.data.with_responses(series.draw(rng, wild=how.heteroskedastic)))
        return choose(other, smaller).score - choose(other, search).score

    def draw(count: int, rng: np.random.Generator) -> Floats:
        return np.array(attempts(partial(replicate, rng), count))

    draws = in_blocks(draw, how.draws, len(design.rows), np.random.default_rng(how.seed))
    found = Bootstrap(float(null.choice.score - best.score), draws)
    source = "regenerated series with random signs" if how.heteroskedastic else "regenerated series"
    name = f"Sup-LR test{' of two regimes against three' * (regimes == 3)} ({how.draws:,} {source})"
    return LinearityTest(
        found.statistic, found.p_value, name, order, best.delay, _NULL if regimes == 2 else "two regimes"
    )
