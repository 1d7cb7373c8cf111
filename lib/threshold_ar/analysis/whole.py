"""The whole analysis of one series or several, stage by stage."""

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .. import families
from ..core.series import each_series
from ..core.text import listed, where
from ..core.timeline import Timeline, elapsed
from ..core.types import Labelled
from ..errors import NoSplitError, ThresholdWarning
from ..seam.family import SEVERAL, Family, Outcome, Request, Task
from ..seam.model import Model
from ..stepping.dynamics import Dynamics
from . import transforms
from .forecasting import Outlook, affordable_refits, forecast
from .screening import Screening, inspected, screen, unscreened

_FAILED_CHECK = 0.01  # a p-value, small since there are several checks
_SKEWED = 1
_SAME_GAP = 0.2  # of the usual one
_FEW_ODD_GAPS = 0.1


@dataclass(kw_only=True)
class Analysis(Outcome):
    """A family's outcome, with what the command adds to it."""

    y: Labelled  # as read
    request: Request
    choice: str  # of the family, in words
    screening: Screening
    refits: Sequence[Model] = ()  # of the preferred fit
    outlook: Outlook | None = None

    @property
    def forecast(self) -> "pd.DataFrame | None":
        if self.outlook is None:
            return None
        tables = self.outlook.tables
        return pd.concat(tables, axis=1) if len(tables) > 1 else tables[self.y.name]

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
    y: Labelled,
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
    several = isinstance(y, pd.DataFrame)
    name = request.model or families.default_for(
        "several" if several else timeline.kind if errors is None else "irregular"
    )
    family = families.family(name)
    if family.analyse is None:
        raise ValueError(f"The command cannot fit a {family.model.kind} model.")
    _check_options(request, errors is not None, several, name, family)
    with collected_warnings() as caught:
        screening = _screened(y, [others[column] for column in request.inputs], request, family)
        scaled_errors = transforms.errors_of(y, errors, screening.transform)
        named = _as_modelled(others, y, screening.y)
        try:
            outcome = family.analyse(
                Task(screening.y, named, request, announce, screening.adjustments, scaled_errors)
            )
        except NoSplitError as error:
            raise ValueError(f"{error.cause} You can {_remedies(screening.y, request, family)}.") from None
        choice = (
            "A vector model, in discrete time."
            if several
            else _choice(request, family, timeline, errors is not None)
        )
        if timeline.kind == "irregular" and not request.model and errors is None and not several:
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


def _screened(y: Labelled, inputs: list[pd.Series], request: Request, family: Family) -> Screening:
    if isinstance(y, pd.DataFrame):
        return inspected(y, inputs, request, family.wanders)
    return screen(y, inputs, request) if "--seasonal" in family.options else unscreened(y, request)


def _as_modelled(others: Mapping[str, pd.Series], y: Labelled, transformed: Labelled) -> dict[str, pd.Series]:
    """A column that is also one of several series is transformed with them."""
    own = dict(zip(y, each_series(transformed))) if isinstance(y, pd.DataFrame) else {}
    return {name: own.get(series.name, series) for name, series in others.items()}


def _remedies(y: Labelled, request: Request, family: Family) -> str:
    remedies = ["lower --order" + " or --delay" * ("--delay" in family.options)]
    if request.regimes != 1 and "--regimes" in family.options:
        remedies.insert(0, "give --regimes 1 for a linear model")
    if len(Timeline.of(y.index).in_steps().index) > len(y):
        remedies.append("give --time none if the skipped times are not missing values")
    return ", or ".join(remedies)


def _headline(outcome: Outcome, screening: Screening) -> str:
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


def _check_options(request: Request, has_errors: bool, several: bool, name: str, family: Family) -> None:
    if SEVERAL in family.options and not several:
        raise ValueError(f"The {name} model is for several series. Name each with its own --column.")
    given = {
        SEVERAL: several,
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
        "--beta": request.beta,
        "--transition": request.transition,
    }
    for option, value in given.items():
        if value and option not in family.options:
            offers = {other: families.family(other).options for other in families.in_command()}
            takers = [
                other for other, each in offers.items() if option in each and (SEVERAL in each) == several
            ]
            instead = f", or give --model {' or '.join(takers)}" if takers else ""
            raise ValueError(f"The {name} model has no {option}. Leave it out{instead}.")


def _doubts(analysis: Analysis) -> list[str]:
    checks, screening, y = analysis.preferred.diagnostics(), analysis.screening, analysis.y
    doubts = []
    for label, row in checks[checks["p-value"] < _FAILED_CHECK].iterrows():
        whose, test = (f" of {label[0]}", label[1]) if isinstance(label, tuple) else ("", label)
        doubts.append(
            f"The residuals{whose} show {row['looks for']} ({test} test, p = {row['p-value']:.1g})."
        )
    lowest = y.min(axis=None)
    if screening.transform is None and lowest >= 0 and np.max(screening.y.skew()) > _SKEWED:
        doubts.append(
            f"{'A' if isinstance(y, pd.DataFrame) else 'The'} series is skewed and never negative, and these models "
            f"can go below zero. Consider --transform {'log' if lowest > 0 else 'sqrt'}."
        )
    model = analysis.preferred.model
    reach = model.lags + transforms.differences(screening.transform) if isinstance(model, Dynamics) else 0
    if analysis.outlook and reach and screening.outliers.isin(y.index[-reach:]).any():
        doubts.append(
            "The forecast starts from the values as read, an outlier among them. If it is wrong, correct it."
        )
    return doubts
