"""The whole analysis of one series or several, stage by stage."""

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import pandas as pd

from .. import families
from ..core.series import each_series
from ..core.timeline import Timeline
from ..core.types import Labelled
from ..errors import NoSplitError, ThresholdWarning
from ..seam.family import SEVERAL, Family, Outcome, Request, Task
from ..seam.model import Model
from . import transforms, wording
from .forecasting import Outlook, affordable_refits, forecast, mixes
from .screening import Screening, inspected, screen, unscreened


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
    kind_of_data = timeline.kind if errors is None else "irregular"
    name = request.model or families.default_for("several" if several else kind_of_data)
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
            raise ValueError(
                f"{error.cause} You can {wording.remedies(screening.y, request, family)}."
            ) from None
        choice = wording.choice(request, family, timeline, errors is not None)
        if timeline.kind == "irregular" and not request.model and errors is None and not several:
            outcome.warnings += wording.nearly_even(timeline.index)
        analysis = Analysis(**vars(outcome), y=y, request=request, choice=choice, screening=screening)
        analysis.conclusion = wording.headline(outcome, screening)
        if (mixes(request.forecast) or request.saving) and not request.known_parameters:
            announce("Refitting, for the error of estimation")
            analysis.refits = affordable_refits(analysis.preferred, request.seed)
        if request.forecast:
            announce("Forecasting")
            columns = {str(series.name): series for series in others.values()}
            model = analysis.preferred.model
            analysis.outlook = forecast(
                model, analysis.refits, y, screening.transform, request.forecast, columns, errors
            )
    doubts = wording.doubts(analysis.preferred, screening, y, bool(analysis.outlook))
    analysis.warnings = list(dict.fromkeys([*caught, *doubts, *analysis.warnings]))
    return analysis


def _screened(y: Labelled, inputs: list[pd.Series], request: Request, family: Family) -> Screening:
    if isinstance(y, pd.DataFrame):
        return inspected(y, inputs, request, family.wanders)
    return screen(y, inputs, request) if "--seasonal" in family.options else unscreened(y, request)


def _as_modelled(others: Mapping[str, pd.Series], y: Labelled, transformed: Labelled) -> dict[str, pd.Series]:
    """A column that is also one of several series is transformed with them."""
    own = dict(zip(y, each_series(transformed))) if isinstance(y, pd.DataFrame) else {}
    return {name: own.get(series.name, series) for name, series in others.items()}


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
        "--max-order": request.max_order is not None,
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
