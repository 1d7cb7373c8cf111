"""The regression behind a threshold fit: its series, its regressors and the rows that all candidates share."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._checks import Floats, Integers
from .._series import aligned, as_series, evenly_spaced, named_columns, require_variation
from .model import lagged
from .sweep import sweep

Regressor = tuple[int, int]  # column of the data, lag


@dataclass(frozen=True, eq=False)
class Data:
    """The aligned series. Column 0 is the response, the next ``exog_count`` have coefficients."""

    values: Floats
    index: pd.Index
    names: tuple[str, ...]
    exog_count: int
    switch_column: int  # the threshold variable is a weighted sum of this column's lags
    switch_weights: tuple[float, ...]
    notes: tuple[str, ...]

    @cached_property
    def z(self) -> Floats:
        """The threshold variable, by the model's own arithmetic so that ties fall on the same side."""
        column = self.values[:, self.switch_column]
        return np.asarray(sum(w * lagged(column, lag) for lag, w in enumerate(self.switch_weights) if w))

    @property
    def y(self) -> pd.Series:
        return pd.Series(self.values[:, 0], self.index, name=self.names[0])

    @property
    def inputs(self) -> pd.DataFrame:
        return pd.DataFrame(self.values[:, 1:], self.index, list(self.names[1:]))


def collect(y: Any, exog: Any = None, threshold_variable: Any = None) -> Data:
    """Check the series and align them in time."""
    given = as_series(y)
    require_variation(given)
    series, notes = evenly_spaced(given)

    def column(values: Any, name: str) -> Floats:
        matched = pd.Series(aligned(values, given.index, name), given.index)
        require_variation(matched, name)
        return (matched if len(series) == len(given) else matched.reindex(series.index)).to_numpy()

    columns = {"y" if series.name is None else str(series.name): series.to_numpy()}
    for name, values in named_columns(exog, "exog").items():
        if name in columns:
            raise ValueError(f"An input and the response are both called {name!r}. Rename the input.")
        columns[name] = column(values, name)
    exog_count, switch = len(columns) - 1, (0, (1.0,))
    if isinstance(threshold_variable, str):
        if threshold_variable not in columns:
            raise ValueError(f"threshold_variable {threshold_variable!r} is none of {', '.join(columns)}.")
        switch = (list(columns).index(threshold_variable), (1.0,))
    elif threshold_variable is not None:
        z = column(threshold_variable, "threshold_variable")
        known = ((i, w) for i, x in enumerate(columns.values()) if (w := _filter_weights(z, x)))
        switch = next(known, (len(columns), (1.0,)))
        if switch[0] == len(columns):
            name = str(getattr(threshold_variable, "name", None) or "z")
            while name in columns:
                name = "z" if "z" not in columns else name + "_"
            columns[name] = z
    values = np.column_stack(list(columns.values()))
    return Data(values, series.index, tuple(columns), exog_count, *switch, tuple(notes))


def _filter_weights(z: Floats, x: Floats) -> Any:
    """The weights that make z a moving sum of x, as for ``x.diff()``, or None.

    Knowing them lets the fitted model generate its own threshold variable when it runs forward.
    """
    span = int(np.argmax(~np.isnan(z)) - np.argmax(~np.isnan(x)))
    if not 0 <= span <= 60:
        return None
    lags = np.column_stack([lagged(x, lag) for lag in range(span + 1)])
    rows = ~np.isnan(z + lags.sum(axis=1))
    if rows.sum() < 2 * span + 4:
        return None
    solution = np.linalg.lstsq(lags[rows], z[rows])[0]
    for weights in (solution.round(4), solution):  # round weights keep tied values of z tied
        if np.abs(lags[rows] @ weights - z[rows]).max() <= 1e-12 * np.abs(z[rows]).max() + 1e-15 * np.nanmax(
            abs(x)
        ):
            return tuple(weights.tolist())
    return None


def nested_regressors(exog_count: int, order: int, exog_lags: Sequence[int] | None) -> list[Regressor]:
    """Regressors in the order in which a search adds them.

    As in Tong and Lim's (9.4), that is own lag 1, each input's lag 1, own lag 2, and so on.
    Inputs with stated lags are in every model, so they come first.
    """
    if exog_lags is None:
        return [(column, lag) for lag in range(1, order + 1) for column in range(exog_count + 1)]
    fixed = [(column, lag) for column in range(1, exog_count + 1) for lag in exog_lags]
    return fixed + [(0, lag) for lag in range(1, order + 1)]


class Design:
    """The rows that have a response, every regressor, and a threshold variable at every delay."""

    def __init__(
        self, data: Data, regressors: Sequence[Regressor], delays: Sequence[int], intercept: bool
    ) -> None:
        self.data, self.regressors, self.delays = data, tuple(regressors), tuple(delays)
        self.intercept = bool(intercept)
        length, width = data.values.shape
        needs = [(data.values[:, column], lag) for column, lag in [(0, 0), *regressors]]
        needs += [(data.z, delay) for delay in delays]
        first = max(lag for _, lag in needs)
        usable = np.ones(max(length - first, 0), dtype=bool)
        gappy = np.isnan(data.values).any() or len(data.switch_weights) > 1
        for values, lag in needs if gappy else ():
            usable &= ~np.isnan(values[first - lag : first - lag + len(usable)])
        self.rows: Integers = np.flatnonzero(usable) + first
        self.dropped = len(usable) - len(self.rows)
        # Scaling makes the choice independent of units; centring keeps a large mean from costing digits.
        self.centre, self.scale = np.zeros(width), np.ones(width)
        for column, values in enumerate(data.values.T):
            known = values[~np.isnan(values)] if gappy else values
            self.centre[column] = known.mean() if intercept else 0.0
            self.scale[column] = np.abs(known - self.centre[column]).mean() or 1.0
        self._scaled = ((data.values - self.centre) / self.scale).ravel()
        self._offsets = np.array([column - lag * width for column, lag in regressors], dtype=np.int64)

    def z(self, delay: int) -> Floats:
        return self.data.z[self.rows - delay]

    def matrix(self, size: int | None = None) -> Floats:
        """The scaled regressors of every row, after a column of ones if there is an intercept."""
        lags = self._scaled[self.rows[:, None] * len(self.scale) + self._offsets[:size]]
        return np.column_stack([np.ones(len(lags)), lags]) if self.intercept else lags

    def sweep(
        self, rows: Integers, stops: Any, sizes: tuple[int, int], penalty: float
    ) -> tuple[Floats, Integers, Floats, Floats]:
        """``sweep.sweep`` on these rows, for fits with ``sizes[0]`` to ``sizes[1]`` leading regressors."""
        return sweep(
            self._scaled,
            rows * len(self.scale),
            np.append(self._offsets[: sizes[1]], 0),
            int(self.intercept),
            np.ascontiguousarray(stops, dtype=np.int64),
            sizes[0],
            float(penalty),
        )

    def least_squares(self, rows: Integers, size: int) -> tuple[Floats, Floats, float]:
        """Coefficients (intercept first, 0 if there is none), their standard errors, and the RSS.

        A regressor that depends exactly on earlier ones gets coefficient 0 and standard error NaN.
        """
        _, _, d, r = self.sweep(rows, [len(rows)], (size, size), 0.0)
        kept = d[:-1] > 0
        inverse = np.linalg.inv(r[:-1, :-1] + np.eye(len(kept)))[:, kept]
        columns = [column for column, _ in self.regressors[:size]]
        to_units = np.diag(self.scale[0] / np.append(1.0, self.scale[columns]))
        to_units[0, 1:] = -self.centre[columns] * np.diag(to_units)[1:]
        factor = to_units[:, 1 - self.intercept :] @ inverse
        coefficients = factor @ r[:-1, -1][kept]
        coefficients[0] += self.centre[0]
        variance = d[-1] / (len(rows) - kept.sum())
        errors = np.hypot.reduce(factor * np.sqrt(variance / d[:-1][kept]), axis=1, initial=0.0)
        errors[1 - self.intercept :][~kept] = np.nan
        return coefficients, errors, float(d[-1] * self.scale[0] ** 2)
