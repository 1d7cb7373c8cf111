"""What the ``fit`` command does when asked for a threshold in continuous time."""

from ...seam.family import Family, Outcome, Task
from .fit import fit_ctar
from .model import CTAR


def analyse(task: Task) -> Outcome:
    task.announce("Maximising the likelihood")
    order = (task.request.order or [1])[0]
    fit = fit_ctar(task.y, order=order, measurement_error=task.measurement_error)
    conclusion = (
        f"The threshold adds {fit.loglik - fit.linear_loglik:.1f} to the log-likelihood. That is not a test: a search "
        "gains several units on linear data too. In Python, the fit's linearity_test() gives a p-value."
    )
    return Outcome(conclusion=conclusion, fit=fit, preferred=fit)


FAMILY = Family(CTAR, frozenset(["--measurement-error", "--error"]), analyse)
