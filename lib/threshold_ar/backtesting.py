"""Scoring a forecasting method on data that it has not seen, from a rolling origin."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ._checks import whole
from ._series import as_series, evenly_spaced


@dataclass(frozen=True, eq=False)
class Backtest:
    """``forecasts`` has a row per origin and horizon: the actual value, the mean forecast and the log score."""

    forecasts: pd.DataFrame

    @property
    def scores(self) -> pd.DataFrame:
        """By horizon: the number of forecasts, their mean squared error, and their mean log density."""
        table = self.forecasts.assign(square=(self.forecasts["actual"] - self.forecasts["mean"]) ** 2)
        return table.groupby("horizon").agg(
            forecasts=("square", "size"), mse=("square", "mean"), log_score=("log_score", "mean")
        )


def backtest(y: Any, fit: Callable[[pd.Series], Any], first: int, steps: int = 1) -> Backtest:
    """Refit at each origin, forecast up to ``steps`` ahead, and compare with what happened.

    Parameters
    ----------
    y
        An evenly spaced series. Missing values are neither origins nor scored.
    fit
        Takes the series up to an origin and returns anything with a ``forecast(steps)``, such as
        ``lambda past: ta.fit_setar(past, order=2)``.
    first
        How many values the first fit sees. Each later one sees one more.
    """
    series, _ = evenly_spaced(as_series(y))
    first, steps, rows = whole(first, "first", 1, len(series) - 1), whole(steps, "steps", 1), {}
    for seen in range(first, len(series)):
        origin, future = series.index[seen - 1], series.iloc[seen : seen + steps]
        if np.isnan(series.iloc[seen - 1]):
            continue
        try:
            forecast = fit(series.iloc[:seen].copy()).forecast(len(future))
        except ValueError as error:
            raise ValueError(f"The forecast from {origin} failed. {error}") from error
        for horizon, actual in enumerate(future, 1):
            density = forecast.density(horizon)
            with np.errstate(divide="ignore"):
                rows[origin, horizon] = [actual, density.mean, np.log(density.pdf(actual))]
    table = pd.DataFrame(rows, ["actual", "mean", "log_score"]).T.rename_axis(["origin", "horizon"])
    return Backtest(table.dropna(subset="actual"))
