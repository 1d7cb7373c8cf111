"""What the ``fit`` command does with series that wander together."""

from dataclasses import asdict
from functools import partial

import numpy as np

from ...seam.family import LEVEL, SEVERAL, Family, Outcome, Task
from ...seam.verdict import Tests, conclude, first_replicates, linear_as_asked, settled
from ...stepping.resampling import is_explosive
from ..setar.data import collect
from ..setar.plan import Plan
from .cointegration import cointegration_test
from .model import TVAR
from .tvecm import fit_tvecm

_BOOTSTRAP_ROWS = 2e7  # in all replicates: some seconds


def analyse(task: Task) -> Outcome:
    request = task.request
    lags = request.order[0] if request.order else max(1, Plan().linear_order(collect(task.y), "bic") - 1)
    if not request.beta and task.y.shape[1] > 2 and request.regimes != 1:
        linear = ",".join(f"{beta:.6g}" for beta in np.ravel(fit_tvecm(task.y, lags, regimes=1).beta))
        raise ValueError(
            f"Beta can be searched for two series only. Give --beta={linear}, the linear model's, or your own."
        )
    fit_to_series = partial(fit_tvecm, task.y, lags, request.beta, criterion=request.criterion or "logdet")
    affordable = int(_BOOTSTRAP_ROWS / len(task.y))
    task.announce("Searching beta and thresholds")
    fit = fit_to_series(regimes=request.regimes)
    if fit.model.regimes == 1:
        outcome = linear_as_asked(fit, request)
    else:
        task.announce("Testing linearity")
        test = settled(lambda count: fit.linearity_test(count, request.seed), affordable)
        explosive = is_explosive(fit.model, fit.sample)
        outcome = conclude(Tests(test, None), fit, fit_to_series(regimes=1), request, explosive)
        if outcome.evidence != "threshold":
            outcome.conclusion += " --regimes 1 gives the linear one."
    if not request.order:
        outcome.details.append(
            "BIC chose the lagged changes, at least one, for the linear model. --order sets them."
        )
    task.announce("Testing cointegration")
    _add_cointegration(outcome, task, lags, first_replicates(affordable))
    return outcome


def _add_cointegration(outcome: Outcome, task: Task, lags: int, replicates: int) -> None:
    """The model and its test of linearity both take cointegration for granted, so that is tested first."""
    try:
        test = cointegration_test(task.y, lags, replicates=replicates, seed=task.request.seed)
    except ValueError as error:
        outcome.fields["cointegration_test"] = None
        verdict, is_shown = f"Cointegration was not tested. {error}", False
    else:
        outcome.fields["cointegration_test"] = {
            name: value for name, value in asdict(test).items() if not name.startswith("_")
        }
        outcome.details += ["", *str(test).splitlines(), ""]
        is_shown = test.p_value < LEVEL
        finding = "The series are cointegrated" if is_shown else "No cointegration was found"
        verdict = f"{finding} (p = {test.p_value:.2g})."
    if not is_shown:
        verdict += " Consider --model tvar --transform difference. What follows takes it for granted, and may mean little."
        outcome.evidence = "mixed" if outcome.evidence == "threshold" else outcome.evidence
    outcome.conclusion = f"{verdict} {outcome.conclusion}"


FAMILY = Family(TVAR, frozenset([SEVERAL, "--regimes", "--criterion", "--beta"]), analyse, wanders=True)
