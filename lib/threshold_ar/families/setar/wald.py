"""Wald's test that the regimes share their coefficients."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc

from ...core.checks import MAX_REPLICATES, one_of, whole
from ...core.types import Seed
from ...seam.evidence import LinearityTest
from ...stepping.replicates import Bootstrap
from ...stepping.resampling import Regenerator, attempts
from .design import Sizes
from .estimate import Estimate
from .regimes import INTERCEPT
from .search import Search

_RANK_TOLERANCE = 1e-12


class _Statistic(NamedTuple):
    value: float
    restrictions: int


def wald_test(
    estimate: Estimate, terms: Sequence[str] | str | None, robust: bool, replicates: int, seed: Seed
) -> LinearityTest:
    design, search, model = estimate.design, estimate.search, estimate.model
    if model.regimes == 1:
        raise ValueError("This fit has one regime, so there are no regimes to compare.")
    chosen = _every_term(estimate)
    if terms is not None:
        chosen = [one_of(term, "terms", chosen) for term in ([terms] if isinstance(terms, str) else terms)]
    found = _statistic(estimate, chosen, robust, corrected=terms is not None)
    name = f"Wald test of equal {'regimes' if terms is None else ', '.join(chosen)}"
    name += ", robust" if robust else ""
    searched = search.thresholds is None or search.chooses_orders or len(design.delays) > 1
    if terms is None and (searched or robust):
        count = whole(replicates, "replicates", 1, MAX_REPLICATES)
        p_value = _bootstrap(estimate, found.value, robust, count, np.random.default_rng(seed))
        how = f"{count:,} linear series, each fitted in the same way"
    else:
        freedom = min(part.freedom for part in estimate.regressions)
        p_value = float(fdtrc(found.restrictions, freedom, found.value / found.restrictions))
        how = f"F({found.restrictions}, {freedom}), with the thresholds and orders taken as known"
    return LinearityTest(found.value, p_value, f"{name} ({how})", max(model.orders), model.delay)


def _every_term(estimate: Estimate) -> list[str]:
    terms = dict.fromkeys(term for j in range(estimate.model.regimes) for term in estimate.terms(j))
    return [term for term in terms if estimate.design.intercept or term != INTERCEPT]


def _statistic(estimate: Estimate, terms: Sequence[str], robust: bool, corrected: bool = False) -> _Statistic:
    """Of the differences between neighbouring regimes. A term that a regime lacks is zero there."""
    regimes = estimate.model.regimes
    neighbours = np.diff(np.eye(regimes), axis=0)
    gaps, roots = np.zeros((regimes - 1) * len(terms)), []
    for j in range(regimes):
        selection = np.equal.outer(np.array(terms, dtype=str), estimate.terms(j))
        contrast = np.kron(neighbours[:, [j]], selection)
        gaps += contrast @ estimate.coefficients[j]
        roots.append(contrast @ estimate.covariance_root(j, robust, corrected)[:-1])
    root = np.hstack(roots)
    errors = np.hypot.reduce(root, axis=1)
    varies = errors > 0
    scaled_root, scaled_gaps = root[varies] / errors[varies, None], gaps[varies] / errors[varies]
    whitened, _, rank, _ = np.linalg.lstsq(scaled_root, scaled_gaps, rcond=_RANK_TOLERANCE)
    return _Statistic(float(whitened @ whitened), max(int(rank), 1))


def _bootstrap(
    estimate: Estimate, observed: float, wild: bool, count: int, rng: np.random.Generator
) -> float:
    design = estimate.design
    used = sorted(set().union(*estimate.picks))
    null = Estimate(design, Search.linear(Sizes(len(used), len(used), tuple(used)))).model
    series = Regenerator(null, design.data.sample.with_inputs(null.inputs), design.rows)

    def replicate() -> float:
        refit = estimate.again(series.draw(rng, wild=wild))
        return _statistic(refit, _every_term(refit), wild).value

    return Bootstrap(observed, np.array(attempts(replicate, count))).p_value
