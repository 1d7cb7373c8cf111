"""What the ``fit`` command does with an unevenly spaced series."""

import numpy as np

from ...core.text import p_equals
from ...seam.evidence import LinearityTest
from ...seam.family import LEVEL, Family, Outcome, Task
from .fit import fit_car
from .model import CAR


def analyse(task: Task) -> Outcome:
    request = task.request
    task.announce("Maximising the likelihood")
    order = request.order[0] if request.order else None
    fit = fit_car(task.y, order=order, max_order=request.max_order, measurement_error=task.measurement_error)
    statistic, p_value = fit.diagnostics().loc["Petruccelli-Davies", ["statistic", "p-value"]]
    test = LinearityTest(
        statistic, p_value, "Petruccelli and Davies's test on the innovations", fit.model.order, 1
    )
    if np.isnan(p_value) or p_value >= LEVEL:
        conclusion = (
            "A linear model is enough for these data: "
            f"its errors show no link to the level ({p_equals(p_value, 2)})."
        )
        return Outcome(conclusion=conclusion, evidence="none", fit=fit, preferred=fit, linear=fit, test=test)
    conclusion = (
        f"The evidence for a threshold is mixed. The linear model's errors depend on the level ({p_equals(p_value, 2)}), "
        "but a trend, outliers or noisy readings can do that too. --model ctar fits one."
    )
    return Outcome(conclusion=conclusion, evidence="mixed", fit=fit, preferred=fit, linear=fit, test=test)


FAMILY = Family(CAR, frozenset(["--max-order", "--measurement-error", "--error"]), analyse)
