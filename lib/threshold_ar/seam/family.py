"""How the ``fit`` command asks a family to analyse a series, and what it gets back."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import pandas as pd

from ..core.types import Json, Labelled
from .evidence import LinearityTest
from .fit import Fit
from .model import Model

LEVEL = 0.05  # of the command's tests
CHANGE = "change"  # as a threshold variable: the series' own last change
SEVERAL = "second --column"
Evidence = Literal["threshold", "mixed", "none"]


@dataclass(frozen=True)
class Request:
    """The options of the command, by their names there."""

    model: str | None = None
    transform: str | None = None
    order: Sequence[int] | None = None
    max_order: int | None = None
    delay: Sequence[int] | None = None
    regimes: int | None = None
    criterion: str | None = None
    inputs: Sequence[str] = ()
    threshold_variable: str | None = None
    forecast: int | None = None
    seed: int = 0
    measurement_error: float | str | None = None
    lags: Sequence[int] | None = None
    seasonal: int | None = None  # 1 for none. Here and in ``trend``, None leaves it to be found
    trend: bool | None = None
    keep_outliers: bool = False
    constant_variance: bool = False
    known_parameters: bool = False
    saving: bool = False
    beta: Sequence[float] | None = None
    transition: str | None = None

    @property
    def shapes_lags(self) -> bool:
        return any(option is not None for option in (self.order, self.max_order, self.lags))


@dataclass(frozen=True)
class Adjustments:
    """What the screening of a series asks of its models."""

    seasonal: int = 1  # the number of means
    trend: bool = False
    seasonal_lags: tuple[int, ...] = ()
    lags: tuple[int, ...] = ()  # those, after the short lags that a linear model needs
    differenced: bool = False  # though the request did not ask for it

    @property
    def baseline(self) -> Json:
        """As arguments of a fit."""
        return {"seasonal": self.seasonal, "trend": self.trend}


class Task(NamedTuple):
    y: Labelled  # transformed
    others: Mapping[str, pd.Series]  # the columns that the request names, by those names
    request: Request
    announce: Callable[[str], object]  # takes the name of each slow stage
    adjustments: Adjustments = Adjustments()
    errors: "pd.Series | None" = None  # of measurement, for each value of y

    @property
    def measurement_error(self) -> "pd.Series | float | str":
        return (self.request.measurement_error or 0.0) if self.errors is None else self.errors


@dataclass(kw_only=True)
class Outcome:
    """``preferred`` is ``fit`` or ``linear``: the one that forecasts, and that is saved."""

    conclusion: str
    fit: Fit
    preferred: Fit
    linear: Fit | None = None
    evidence: Evidence = "mixed"  # of a threshold; an untested one is no better
    test: LinearityTest | None = None
    robust_test: LinearityTest | None = None
    robust_errors: bool = False
    allowances: list[str] = field(default_factory=list)  # what the family allowed for, a sentence each
    details: list[str] = field(default_factory=list)  # lines to print under the fit's summary
    fields: Json = field(default_factory=dict)  # the same facts, for JSON
    warnings: list[str] = field(default_factory=list)


class Family(NamedTuple):
    """``options`` are the flags that shape a model and that this family takes, such as ``--delay``.

    One that takes ``SEVERAL`` gets a table of series, and never one alone.
    """

    model: type[Model]
    options: frozenset[str] = frozenset()
    analyse: Callable[[Task], Outcome] | None = None
    wanders: bool = False  # whether it is meant for series that do
