"""From a classical and a robust test of linearity to a conclusion in three levels, and the model that follows."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..core.text import p_equals
from .evidence import LinearityTest
from .family import LEVEL, Evidence, Outcome, Request
from .fit import Fit

USUAL_REPLICATES = 1000
FEWEST_REPLICATES = 199  # however long the series
_MORE_REPLICATES = 20_000
_NEAR = 3  # standard errors of a bootstrap p-value
_FEW_ROWS = 40
_CLEAR = 0.002  # a p-value, small so that a plain series is seldom treated as anything else


class Tests(NamedTuple):
    classical: LinearityTest
    robust: LinearityTest | None  # None if the variance is taken as constant

    @property
    def evidence(self) -> Evidence:
        rejections = [test.p_value < LEVEL for test in self if test]
        return "threshold" if all(rejections) else "mixed" if any(rejections) else "none"

    def __str__(self) -> str:
        robust = f"; robust {_shown(self.robust.p_value)}" if self.robust else ""
        return _shown(self.classical.p_value) + robust


def _shown(p_value: float) -> str:
    """With a third digit where two would put it on the line."""
    return p_equals(p_value, 2) if float(f"{p_value:.2g}") != LEVEL else f"p = {p_value:.4f}"


def first_replicates(affordable: int) -> int:
    return min(USUAL_REPLICATES, max(FEWEST_REPLICATES, affordable))


def settled(run_test: Callable[[int], LinearityTest], affordable: int) -> LinearityTest:
    """Repeated with more replicates if chance in the bootstrap could decide the answer."""
    test = run_test(first_replicates(affordable))
    near = abs(test.p_value - LEVEL) < _NEAR * np.sqrt(LEVEL * (1 - LEVEL) / USUAL_REPLICATES)
    count = min(_MORE_REPLICATES, affordable)
    return run_test(count) if near and count > USUAL_REPLICATES else test


def conclude(tests: Tests, fit: Fit, linear: Fit, request: Request, explosive: bool) -> Outcome:
    evidence, asked = tests.evidence, bool(request.model or request.regimes)
    preferred = fit if asked or (evidence == "threshold" and not explosive) else linear
    if evidence == "threshold":
        sentences = [f"A threshold model fits better than a linear one ({tests})."]
    elif evidence == "mixed":
        sentences = [f"The evidence for a threshold is mixed ({tests}).", _why_mixed(tests, linear)]
    else:
        enough = "A linear model is enough for these data, though a weak threshold can be missed."
        if linear.nobs < _FEW_ROWS:
            enough = f"But {linear.nobs} rows are too few to show any but the clearest threshold."
        finding = (
            "tests find no evidence" if tests.robust else f"test, at the {LEVEL:.0%} level, finds no evidence"
        )
        sentences = [f"The {finding} of a threshold ({tests}).", enough]
    if explosive and (asked or evidence == "threshold"):
        used = (
            "It is used as asked" if asked else "Forecasts use the linear model; --regimes 2 overrides that"
        )
        sentences.append(f"But the threshold model is explosive: its paths run far from the data. {used}.")
    elif evidence != "threshold" and (asked or evidence == "mixed"):
        sentences.append(
            "The threshold model is used all the same, as asked."
            if asked
            else "Forecasts use the linear model, unless you give --regimes 2."
        )
    outcome = Outcome(
        conclusion=" ".join(sentences),
        evidence=evidence,
        fit=fit,
        preferred=preferred,
        linear=linear,
        test=tests.classical,
        robust_test=tests.robust,
    )
    return allow_for_variance(outcome, request)


def linear_as_asked(fit: Fit, request: Request) -> Outcome:
    conclusion = "One regime was asked for, so no threshold was sought."
    outcome = Outcome(conclusion=conclusion, evidence="none", fit=fit, preferred=fit, linear=fit)
    return allow_for_variance(outcome, request)


def allow_for_variance(outcome: Outcome, request: Request) -> Outcome:
    if not request.constant_variance and _variance_changes(outcome.preferred):
        outcome.robust_errors = True
        outcome.allowances.append(
            "The variance of its noise changes, so the standard errors are robust ones (--constant-variance gives "
            "the usual). Forecast intervals use the average variance, and are too narrow in stormy spells."
        )
    return outcome


def _variance_changes(fit: Fit) -> bool:
    p_values = fit.diagnostics()["p-value"]
    return bool((p_values[p_values.index.get_level_values(-1).isin(["ARCH", "CUSUMSQ"])] < _CLEAR).any())


def _why_mixed(tests: Tests, linear: Fit) -> str:
    if tests.classical.p_value >= LEVEL:
        return "Only the robust test finds one, as can happen by chance, or when a few large errors hide it."
    only = "Only the test that assumes a constant variance finds one"
    if _variance_changes(linear):
        return f"{only}, and this series' variance changes, which can fool that test."
    if (linear.diagnostics().filter(like="Jarque-Bera", axis=0)["p-value"] < _CLEAR).any():
        return f"{only}, and this series' noise is skewed or heavy-tailed, which can fool that test."
    return f"{only}. The robust test needs more data, so a weak threshold may be real, or this may be chance."
