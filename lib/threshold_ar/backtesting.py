"""Scoring a forecasting method on data that it has not seen, from a rolling origin."""

import inspect
from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
import pandas as pd
from scipy.special import stdtr

from .core.checks import tail_share, whole
from .core.paired import paired
from .core.sample import read_outputs
from .core.series import named_columns
from .core.timeline import Timeline, match_input
from .core.types import Floats, Labelled, TableLike
from .density.forecast import AnyForecast
from .errors import DataWarning, warn
from .seam.fit import Fit
from .stepping.dynamics import Dynamics


class Forecaster(Protocol):
    def forecast(self, steps: int, /) -> AnyForecast: ...


@dataclass(frozen=True, eq=False)
class Backtest:
    """``forecasts`` has a row per origin and horizon, and per series if there are several.

    Its columns are the ``actual`` value, the ``mean`` forecast, the ``log_score``, and ``below``: the probability
    that the forecast gave to a value at or below the actual one.
    """

    forecasts: pd.DataFrame
    level: float = 0.95

    @property
    def scores(self) -> pd.DataFrame:
        """By horizon: the number of forecasts, their mean squared error, their mean log density, and the share
        of central intervals at ``level`` that held the actual value."""
        tail = tail_share(self.level)
        table = _each_score(self.forecasts).assign(covered=self.forecasts["below"].between(tail, 1 - tail))
        return table.groupby(_groups(table)).agg(
            forecasts=("mse", "size"),
            mse=("mse", "mean"),
            log_score=("log_score", "mean"),
            coverage=("covered", "mean"),
        )

    def compare(self, other: "Backtest") -> pd.DataFrame:
        """This method's scores less the other's, on the forecasts that both made, with a paired test.

        The test is Diebold and Mariano's, two-sided, with Harvey, Leybourne and Newbold's correction. It compares
        the methods at this length of history; a true model with many parameters can lose to a simpler one.

        Returns
        -------
        pandas.DataFrame
            For each score, any series, and horizon: the ``difference``, its ``standard error`` and a ``p-value``. Lower
            ``mse`` and higher ``log_score`` are better. Too few forecasts give NaN.
        """
        shared = self.forecasts.index.intersection(other.forecasts.index, sort=False)
        actual, others = (test.forecasts.loc[shared, "actual"] for test in (self, other))
        if not len(shared) or not np.allclose(actual, others, atol=0):
            raise ValueError(
                "The two back-tests did not forecast the same values. Run both on the same series."
            )
        gaps = _each_score(self.forecasts.loc[shared]) - _each_score(other.forecasts.loc[shared])
        rows = {
            (score, *group): _tested(own[score].to_numpy(), horizon=group[-1])
            for score in gaps
            for group, own in gaps.groupby(_groups(gaps))
        }
        table = pd.DataFrame(rows, ["difference", "standard error", "p-value"]).T
        return table.rename_axis(["score", *_groups(gaps)])


def _groups(forecasts: pd.DataFrame) -> list[str]:
    return [level for level in ("series", "horizon") if level in forecasts.index.names]


def _each_score(forecasts: pd.DataFrame) -> pd.DataFrame:
    squares = (forecasts["actual"] - forecasts["mean"]) ** 2
    return pd.DataFrame({"mse": squares, "log_score": forecasts["log_score"]})


def _tested(gaps: Floats, horizon: int) -> list[float]:
    if len(gaps) < 2 * horizon or not np.isfinite(gaps).all():
        return [float(gaps.mean()), np.nan, np.nan]
    if not gaps.any():
        return [0.0, 0.0, 1.0]
    found = paired(gaps, 0.0, horizon)
    return [found.mean, found.se, 2 * float(stdtr(len(gaps) - 1, -abs(found.t)))]


def backtest(
    y: TableLike,
    fit: Callable[..., Forecaster],
    first: int,
    steps: int = 1,
    *,
    exog: "TableLike | None" = None,
    level: float = 0.95,
    estimation_error: bool = False,
) -> Backtest:
    """Refit at each origin, forecast up to ``steps`` ahead, and compare with what happened.

    Parameters
    ----------
    y
        The series, or a table of several, which are scored one by one. Missing values are not scored, and an
        origin is skipped if the model needs one of them. A fit in continuous time forecasts the true times of the
        next values; any other counts rows, with a warning if the times are uneven.
    fit
        Takes the series up to an origin and returns anything with a ``forecast(steps)``, such as
        ``lambda past: ta.fit_setar(past, order=2)``.
    first
        How many values the first fit sees. Each later one sees one more.
    exog
        Inputs and any outside threshold variable, aligned with y. Each forecast is given their true future.
        ``fit`` gets their past as a table, if it takes a second argument:
        ``lambda past, inputs: ta.fit_setar(past, exog=inputs)``.
    level
        That of the intervals whose coverage is scored.
    estimation_error
        Passed on to each forecast.

    Returns
    -------
    Backtest

    Examples
    --------
    >>> y = np.log10(ta.load_dataset("lynx"))
    >>> ta.backtest(y, lambda past: ta.fit_setar(past, order=2, delay=2), first=100).scores.round(3)
             forecasts    mse  log_score  coverage
    horizon
    1               14  0.005      0.636       1.0
    """
    sample = read_outputs(y)
    series, timeline = sample.y, sample.timeline
    first = whole(first, "first", 1, len(series) - 1)
    steps = whole(steps, "steps", 1)
    tail_share(level)
    inputs = _aligned(exog, timeline)
    wants_inputs = exog is not None and _takes_two(fit)
    rows: dict[tuple[Hashable, int, str], list[float]] = {}
    counted_rows = False
    for seen in range(first, len(series)):
        past, future = series.iloc[:seen], series.iloc[seen : seen + steps]
        origin = past.index[-1]
        if np.isnan(sample.values[seen - 1]).any():
            continue
        options: dict[str, Any] = {"estimation_error": True} if estimation_error else {}
        try:
            fitted = fit(past.copy(), inputs.iloc[:seen].copy()) if wants_inputs else fit(past.copy())
            if _lacks_lags(fitted, past):
                continue
            options |= _future_inputs(fitted, inputs.iloc[seen : seen + steps])
            if isinstance(fitted, Fit) and _keeps_time(fitted, past):
                forecast = fitted.forecast_times(future.index, **options)
            else:
                forecast = fitted.forecast(len(future), **options)
                counted_rows = True
        except ValueError as error:
            raise ValueError(f"The forecast from {origin} failed. {error}") from error
        rows |= {(origin, horizon, name): row for horizon, name, row in _scored(forecast, future)}
    if not rows:
        raise ValueError(
            "No forecast could be made: every origin follows a missing value. Give a smaller first."
        )
    if counted_rows:
        warn(timeline.notes, DataWarning)
    table = pd.DataFrame(rows, ["actual", "mean", "log_score", "below"]).T.rename_axis(
        ["origin", "horizon", "series"]
    )
    if sample.width == 1:
        table = table.droplevel("series")
    return Backtest(table.dropna(subset="actual"), level)


def _scored(forecast: AnyForecast, future: Labelled) -> Iterator[tuple[int, str, list[float]]]:
    """Each horizon and series, with its row of the table."""
    is_table = isinstance(future, pd.DataFrame)
    if is_table != isinstance(forecast, Mapping) or (
        is_table and not set(forecast.by_series()) <= set(future)
    ):
        raise ValueError(
            "The fit does not forecast the series of y. Give y the columns that it is fitted to."
        )
    for name, own in forecast.items() if isinstance(forecast, Mapping) else [("", forecast)]:
        for horizon, actual in enumerate(future[name] if is_table else future, 1):
            density = own.density(horizon)
            with np.errstate(divide="ignore"):
                log_score = np.log(density.pdf(actual))
            yield horizon, name, [actual, density.mean, log_score, density.cdf(actual)]


def _aligned(exog: "TableLike | None", timeline: Timeline) -> pd.DataFrame:
    matches = {
        name: match_input(values, timeline, name) for name, values in named_columns(exog, "exog").items()
    }
    warn([note for match in matches.values() for note in match.notes], DataWarning)
    return pd.DataFrame({name: match.past for name, match in matches.items()}, timeline.index)


def _takes_two(function: Callable[..., Forecaster]) -> bool:
    """Whether it needs a second argument. One with a default, such as ``order``, is not for the inputs."""
    parameters = list(inspect.signature(function).parameters.values())
    if len(parameters) < 2 or parameters[1].kind in (
        inspect.Parameter.VAR_KEYWORD,
        inspect.Parameter.KEYWORD_ONLY,
    ):
        return False
    return parameters[1].default is inspect.Parameter.empty


def _future_inputs(fitted: Forecaster, future: pd.DataFrame) -> dict[str, Any]:
    names = [name for name in future if not isinstance(fitted, Fit) or name in fitted.model.inputs]
    return {"exog": {name: future[name].to_numpy() for name in names}} if names else {}


def _lacks_lags(fitted: Forecaster, past: Labelled) -> bool:
    if not (isinstance(fitted, Fit) and isinstance(fitted.model, Dynamics)):
        return False
    return bool(past.iloc[len(past) - fitted.model.lags :].isna().any(axis=None))


def _keeps_time(fit: Fit, past: Labelled) -> bool:
    """Whether a fit can forecast any time, and was given the times of the series."""
    return fit.model.continuous_time and fit.sample.index[-1:].equals(past.index[-1:])
