"""The whole analysis of one series, stage by stage."""

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .. import families
from ..core.text import listed, where
from ..core.timeline import Timeline, elapsed
from ..errors import ThresholdWarning
from ..seam.family import Family, Outcome, Request, Task
from ..seam.model import Model
from ..stepping.dynamics import Dynamics
from . import transforms
from .forecasting import Outlook, affordable_refits, forecast
from .screening import Screening, screen, unscreened

_FAILED_CHECK = 0.01  # a p-value, small since there are several checks
_SKEWED = 1
_SAME_GAP = 0.2  # of the usual one
_FEW_ODD_GAPS = 0.1


@dataclass(kw_only=True)
class Analysis(Outcome):
    """A family's outcome, with what the command adds to it."""

    y: pd.Series  # as read
    request: Request
    choice: str  # of the family, in words
    screening: Screening
    refits: Sequence[Model] = ()  # of the preferred fit
    outlook: Outlook | None = None

    @property
    def forecast(self) -> "pd.DataFrame | None":
        return self.outlook.table if self.outlook else None

    @property
    def done(self) -> list[str]:
        """What was allowed for, a sentence each."""
        return [*(remark.sentence for remark in self.screening.done), *self.allowances]


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """A list that, once the block ends, holds the text of our warnings in it."""
    messages: list[str] = []
    with warnings.catch_warnings(record=True, action="always", category=ThresholdWarning) as caught:
        yield messages
    messages += [str(item.message) for item in caught or () if issubclass(item.category, ThresholdWarning)]


def analyse_series(
    y: pd.Series,
    request: Request = Request(),  # noqa: B008  (it is frozen)
    others: Mapping[str, pd.Series] | None = None,
    announce: Callable[[str], object] = lambda _: None,
    errors: "pd.Series | None" = None,
) -> Analysis:
    """``others`` are the columns that the request names. They may run on past y, as its inputs' future.

    ``errors`` are the standard deviations of measurement, in the units of y.
    """
    others = others or {}
    timeline = Timeline.of(y.index)
    name = request.model or families.default_for(timeline.kind if errors is None else "irregular")
    family = families.family(name)
    if family.analyse is None:
        raise ValueError(f"The command cannot fit a {family.model.kind} model.")
    _check_options(request, errors is not None, name, family)
    with collected_warnings() as caught:
        inputs = [others[column] for column in request.inputs]
        screening = screen(y, inputs, request) if "--seasonal" in family.options else unscreened(y, request)
        scaled_errors = transforms.errors_of(y, errors, screening.transform)
        outcome = family.analyse(
            Task(screening.y, others, request, announce, screening.adjustments, scaled_errors)
        )
        choice = _choice(request, family, timeline, errors is not None)
        if timeline.kind == "irregular" and not request.model and errors is None:
            outcome.warnings += _nearly_even(timeline.index)
        analysis = Analysis(**vars(outcome), y=y, request=request, choice=choice, screening=screening)
        analysis.conclusion = _headline(outcome, screening)
        if (request.forecast or request.saving) and not request.known_parameters:
            announce("Refitting, for the error of estimation")
            analysis.refits = affordable_refits(analysis.preferred, request.seed)
        if request.forecast:
            announce("Forecasting")
            columns = {str(series.name): series for series in others.values()}
            model = analysis.preferred.model
            analysis.outlook = forecast(
                model, analysis.refits, y, screening.transform, request.forecast, columns, errors
            )
    analysis.warnings = list(dict.fromkeys([*caught, *_doubts(analysis), *analysis.warnings]))
    return analysis


def _headline(outcome: Outcome, screening: Screening) -> str:
    sentences = [outcome.conclusion]
    if screening.done:
        sentences.append(f"This is after {listed([remark.phrase for remark in screening.done])}.")
    if screening.unheeded:
        harm = (
            "can pass for a threshold" if outcome.evidence != "none" else "may spoil the tests and forecasts"
        )
        sentences.append(
            f"Beware: the series has {listed(screening.unheeded)}, not allowed for. That {harm}."
        )
    return " ".join(sentences)


def _choice(request: Request, family: Family, timeline: Timeline, has_errors: bool) -> str:
    spacing = "uneven" if timeline.kind == "irregular" else "evenly spaced"
    by_default = "since measurement errors were given" if has_errors else f"since the times are {spacing}"
    reason = "as asked" if request.model else by_default
    return f"{'Continuous' if family.model.continuous_time else 'Discrete'} time, {reason}."


def _nearly_even(index: pd.Index) -> list[str]:
    gaps = np.diff(elapsed(index))
    odd = np.abs(gaps / np.median(gaps) - 1) > _SAME_GAP
    if odd.mean() > _FEW_ODD_GAPS:
        return []
    but_for = f", but for the step to {where(index[1:], odd)}" if odd.any() else ""
    return [
        f"The times are nearly evenly spaced{but_for}. No threshold was searched for in continuous time; "
        "--model setar takes the rows as equally spaced, and does search."
    ]


def _check_options(request: Request, has_errors: bool, name: str, family: Family) -> None:
    given = {
        "--delay": request.delay,
        "--regimes": request.regimes,
        "--criterion": request.criterion,
        "--input": request.inputs,
        "--threshold-variable": request.threshold_variable,
        "--transform difference": transforms.differences(request.transform),
        "--order for each regime": len(request.order or ()) > 1,
        "--max-order": request.max_order,
        "--measurement-error": request.measurement_error,
        "--error": has_errors,
        "--lags": request.lags,
        "--seasonal": (request.seasonal or 1) > 1,
        "--trend": request.trend,
    }
    for option, value in given.items():
        if value and option not in family.options:
            takers = [other for other in families.in_command() if option in families.family(other).options]
            raise ValueError(
                f"The {name} model has no {option}. Leave it out, or give --model {' or '.join(takers)}."
            )


def _doubts(analysis: Analysis) -> list[str]:
    checks, screening, y = analysis.preferred.diagnostics(), analysis.screening, analysis.y
    doubts = [
        f"The residuals show {row['looks for']} ({test} test, p = {row['p-value']:.1g})."
        for test, row in checks[checks["p-value"] < _FAILED_CHECK].iterrows()
    ]
    if screening.transform is None and y.min() >= 0 and screening.y.skew() > _SKEWED:
        doubts.append(
            "The series is skewed and never negative, and these models can go below zero. "
            f"Consider --transform {'log' if y.min() > 0 else 'sqrt'}."
        )
    model = analysis.preferred.model
    reach = model.lags + transforms.differences(screening.transform) if isinstance(model, Dynamics) else 0
    if analysis.outlook and reach and screening.outliers.isin(y.index[-reach:]).any():
        doubts.append(
            "The forecast starts from the values as read, an outlier among them. If it is wrong, correct it."
        )
    return doubts
