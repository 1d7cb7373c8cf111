"""Looking at an evenly spaced series for what would pass for a threshold, and allowing for it."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..core.text import listed, where
from ..core.timeline import USUAL_SEASONS, Anchor, match_input, read_series
from ..core.types import Labelled
from ..errors import DataWarning, warn
from ..seam.family import Adjustments, Request
from . import transforms
from .drift import Drift, find_drift
from .outliers import find_outliers
from .regression import CannotTell, Screened
from .season import Season, find_season

_FEWEST_VALUES = 24
# The gain in log-likelihood for which logarithms are taken. A season alone gives less reason than a drift.
_LOG_GAIN_WITH_DRIFT, _LOG_GAIN_WITH_SEASON = 3, 10
_DRIFTS = {Drift.WANDERING: "a level that wanders, drifts or jumps", Drift.TREND: "a trend"}


class Remark(NamedTuple):
    """A phrase for the headline, and a sentence that gives the reason and the option that undoes it."""

    phrase: str
    sentence: str


@dataclass
class Screening:
    """``y`` is the series to fit: transformed, and missing where it had outliers."""

    y: Labelled
    transform: str | None = None
    adjustments: Adjustments = field(default_factory=Adjustments)
    outliers: pd.Index = field(default_factory=lambda: pd.Index([]))
    done: list[Remark] = field(default_factory=list)
    unheeded: list[str] = field(default_factory=list)  # what was found and not allowed for


class _Look(NamedTuple):
    y: pd.Series  # without its outliers, unless they are to be kept
    series: Screened  # always without them
    season: Season
    drift: Drift
    outliers: pd.Index


def unscreened(y: Labelled, request: Request) -> Screening:
    transform = None if request.transform == transforms.NONE else request.transform
    return Screening(transforms.apply(y, transform), transform)


def screen(y: pd.Series, inputs: list[pd.Series], request: Request) -> Screening:
    screening = unscreened(y, request)
    if request.trend and transforms.differences(screening.transform):
        raise ValueError("--trend and a differencing --transform both take out a trend. Give one of them.")
    look = _look(screening.y, inputs, request)
    if request.transform is None and _logarithms_fit_better(look):
        screening.transform = "log"
        look = _look(transforms.apply(y, "log"), inputs, request)
        reason = (
            "Its swings grow with its level, so logarithms were taken (--transform none keeps the units)."
        )
        screening.done.append(Remark("taking logarithms", reason))
    screening.outliers = look.outliers

    has_choice = request.trend is None and not transforms.differences(screening.transform)
    # Inputs in their own units would no longer explain the changes.
    differenced = (
        look.drift is Drift.WANDERING and has_choice and request.transform != transforms.NONE and not inputs
    )
    if differenced:
        screening.transform = transforms.differenced(screening.transform)
        # A wild change that the level kept is a real one.
        look = _look(transforms.apply(look.y, "difference"), inputs, replace(request, keep_outliers=True))
        reason = (
            "Its level wanders, drifts or jumps, so its changes were modelled (--no-trend keeps the level)."
        )
        screening.done.append(Remark("taking differences", reason))
    trend = bool(request.trend) or (look.drift is Drift.TREND and has_choice and not differenced)
    season = _allow_for_season(look.season, request, screening)
    _remark_on_drift(look.drift, trend, request, screening)
    _remark_on_outliers(request, screening)

    screening.y = look.y
    lags = _all_lags(look.series, season, trend) if season.lags else ()
    screening.adjustments = Adjustments(season.means_period, trend, season.lags, lags, differenced)
    return screening


def inspected(y: pd.DataFrame, inputs: list[pd.Series], request: Request, may_wander: bool) -> Screening:
    """Several series are not adjusted, but what each has is named."""
    screening = unscreened(y, request)
    as_they_are = replace(request, transform=transforms.NONE, seasonal=1, trend=False, keep_outliers=True)
    owners: dict[str, list[str]] = {}
    for name, series in screening.y.items():
        found = screen(series, inputs, as_they_are).unheeded
        drifts = [what for what in found if what in _DRIFTS.values()]
        if may_wander and _DRIFTS[Drift.WANDERING] not in drifts:
            warn(
                f"{name} shows no clear sign of wandering. If it does not, the test of cointegration means nothing, "
                "and --model tvar is the one to use.",
                DataWarning,
            )
        for what in found:
            if not (may_wander and what in drifts):
                owners.setdefault(what, []).append(str(name))
    screening.unheeded = [f"{what} (in {listed(names)})" for what, names in owners.items()]
    if _DRIFTS[Drift.WANDERING] in owners:
        warn(
            "For series that wander, give --transform difference or log-difference, or --model tvecm.",
            DataWarning,
        )
    return screening


def _look(y: pd.Series, inputs: list[pd.Series], request: Request) -> _Look:
    values, timeline = read_series(y, in_steps=True)
    anchor = Anchor.of(timeline)
    columns = [match_input(each, timeline, str(each.name)).past for each in inputs]
    series = Screened(
        values.to_numpy(), anchor.steps(timeline), np.reshape(columns, (len(inputs), len(values))).T
    )
    if series.count < _FEWEST_VALUES:
        return _Look(y, series, Season(), Drift.NONE, values.index[:0])
    period = request.seasonal if request.seasonal not in (None, 1) else anchor.calendar_season
    periods = [period] if period else USUAL_SEASONS

    # A peak each season looks like outliers, and an outlier can hide a season.
    season = find_season(series.recent(), periods)
    rows = find_outliers(series, season)
    if rows:
        series = series.without(rows)
        season = find_season(series.recent(), periods)
    outliers = values.index[rows]
    kept = y if request.keep_outliers else y.mask(y.index.isin(outliers))
    return _Look(kept, series.recent(), season, find_drift(series.recent(), season), outliers)


def _logarithms_fit_better(look: _Look) -> bool:
    """By the likelihood of the same regression on each scale. Only a series that needs adjusting is tried."""
    series, season = look.series, look.season
    if not (season.found or look.drift is not Drift.NONE) or not look.y.min() > 0:
        return False
    logged = Screened(np.log(series.y), series.steps, series.inputs)
    lags = [*range(1, series.order + 1), *season.lags]
    try:
        plain, logs = (each.regress(lags, season.period, trend=True) for each in (series, logged))
    except CannotTell:
        return False
    spread_ratio = np.log(plain.rss / logs.rss) / 2 + np.log(series.unit / logged.unit)
    gain = plain.rows * (spread_ratio - np.nanmean(logged.y[max(lags) :]))  # the last term is the Jacobian
    return bool(gain > (_LOG_GAIN_WITH_SEASON if look.drift is Drift.NONE else _LOG_GAIN_WITH_DRIFT))


def _all_lags(series: Screened, season: Season, trend: bool) -> tuple[int, ...]:
    """The short lags that AIC wants, and the seasonal ones."""
    try:
        order = series.best_order(2, season.lags, season.means_period, trend)
    except CannotTell:
        order = 1
    return (*range(1, order + 1), *season.lags)


def _allow_for_season(found: Season, request: Request, screening: Screening) -> Season:
    if request.seasonal == 1:
        if found.found:
            screening.unheeded.append(f"a season of {found.period} steps")
        return Season()
    season = Season(request.seasonal, True, found.lags) if request.seasonal else found
    undo = "(--seasonal none ignores the season)"
    if season.means:
        reason = (
            "As asked, a mean" if request.seasonal else f"It has a season of {season.period} steps, so a mean"
        )
        sentence = f"{reason} for each of the {season.period} was taken out, and is put back in forecasts"
        sentence += "." if request.seasonal else f" {undo}."
        screening.done.append(Remark(f"taking out {season.period} seasonal means", sentence))
    if season.lags:
        named = f"lag{'s' * (len(season.lags) > 1)} {', '.join(map(str, season.lags))}"
        users = "the tests have" if request.shapes_lags else "the tests and models have"
        sentence = f"It remembers the same time last season, so {users} {named} {undo}."
        screening.done.append(Remark(f"allowing for seasonal {named}", sentence))
    return season


def _remark_on_drift(drift: Drift, trend: bool, request: Request, screening: Screening) -> None:
    if trend:
        taken = "a straight line was taken out, and is carried on in forecasts"
        sentence = (
            f"As asked, {taken}."
            if request.trend
            else f"It has a trend, so {taken} (--no-trend leaves it in)."
        )
        screening.done.append(Remark("taking out a trend", sentence))
    if drift is Drift.WANDERING or (drift is Drift.TREND and not trend):
        screening.unheeded.append(_DRIFTS[drift])


def _remark_on_outliers(request: Request, screening: Screening) -> None:
    outliers = screening.outliers
    if not len(outliers):
        return
    counted = "an outlier" if len(outliers) == 1 else f"{len(outliers)} outliers"
    times = where(outliers, np.ones(len(outliers), dtype=bool))
    if request.keep_outliers:
        screening.unheeded.append(f"{counted} at {times}")
        return
    sentence = (
        f"It has {counted} at {times}, far from what the neighbouring values suggest. "
        "Such values were left out of the fit, so check them (--keep-outliers keeps them)."
    )
    screening.done.append(Remark(f"leaving out {counted}", sentence))
