"""What an analysis says: its headline, its doubts, and what to do when it fails."""

import numpy as np
import pandas as pd

from ..core.text import listed, p_equals, where
from ..core.timeline import Timeline, elapsed
from ..core.types import Labelled
from ..seam.family import SEVERAL, Family, Outcome, Request
from ..seam.fit import Fit
from ..stepping.dynamics import Dynamics
from . import transforms
from .screening import Screening

_FAILED_CHECK = 0.01  # a p-value, small since there are several checks
_SKEWED = 1
_SAME_GAP = 0.2  # of the usual one
_FEW_ODD_GAPS = 0.1


def remedies(y: Labelled, request: Request, family: Family) -> str:
    remedies = ["lower --order" + " or --delay" * ("--delay" in family.options)]
    if request.regimes != 1 and "--regimes" in family.options:
        remedies.insert(0, "give --regimes 1 for a linear model")
    if len(Timeline.of(y.index).in_steps().index) > len(y):
        remedies.append("give --time none if the skipped times are not missing values")
    return ", or ".join(remedies)


def headline(outcome: Outcome, screening: Screening) -> str:
    sentences = [outcome.conclusion]
    if screening.done:
        sentences.append(f"This is after {listed([remark.phrase for remark in screening.done])}.")
    if screening.unheeded:
        harm = (
            "can pass for a threshold" if outcome.evidence != "none" else "may spoil the tests and forecasts"
        )
        verb = "have" if isinstance(screening.y, pd.DataFrame) else "has"
        sentences.append(
            f"Beware: the series {verb} {listed(screening.unheeded)}, not allowed for. That {harm}."
        )
    return " ".join(sentences)


def choice(request: Request, family: Family, timeline: Timeline, has_errors: bool) -> str:
    if SEVERAL in family.options:
        return "A vector model, in discrete time."
    spacing = "uneven" if timeline.kind == "irregular" else "evenly spaced"
    by_default = "since measurement errors were given" if has_errors else f"since the times are {spacing}"
    reason = "as asked" if request.model else by_default
    return f"{'Continuous' if family.model.continuous_time else 'Discrete'} time, {reason}."


def nearly_even(index: pd.Index) -> list[str]:
    gaps = np.diff(elapsed(index))
    odd = np.abs(gaps / np.median(gaps) - 1) > _SAME_GAP
    if odd.mean() > _FEW_ODD_GAPS:
        return []
    but_for = f", but for the step to {where(index[1:], odd)}" if odd.any() else ""
    return [
        f"The times are nearly evenly spaced{but_for}. No threshold was searched for in continuous time; "
        "--model setar takes the rows as equally spaced, and does search."
    ]


def doubts(fit: Fit, screening: Screening, y: Labelled, has_forecast: bool) -> list[str]:
    checks = fit.diagnostics()
    found = []
    for label, row in checks[checks["p-value"] < _FAILED_CHECK].iterrows():
        whose, test = (f" of {label[0]}", label[1]) if isinstance(label, tuple) else ("", label)
        found.append(
            f"The residuals{whose} show {row['looks for']} ({test} test, {p_equals(row['p-value'], 1)})."
        )
    lowest = y.min(axis=None)
    if screening.transform is None and lowest >= 0 and np.max(screening.y.skew()) > _SKEWED:
        found.append(
            f"{'A' if isinstance(y, pd.DataFrame) else 'The'} series is skewed and never negative, and these models "
            f"can go below zero. Consider --transform {'log' if lowest > 0 else 'sqrt'}."
        )
    model = fit.model
    reach = model.lags + transforms.differences(screening.transform) if isinstance(model, Dynamics) else 0
    if has_forecast and reach and screening.outliers.isin(y.index[-reach:]).any():
        found.append(
            "The forecast starts from the values as read, an outlier among them. If it is wrong, correct it."
        )
    return found
