"""The linear autoregressions by which a series is screened, before any threshold is sought."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc

from ..core.sample import lagged
from ..core.types import Floats, Integers
from ..stepping.orders import usual_order

RECENT = 10_000  # values; a season or a trend that these do not show matters little
_FEWEST_SPARE_ROWS = 10
_NO_ERROR = 1e-20  # a mean square, on the standardised series


class CannotTell(Exception):
    """Too few rows, or no noise: the series is then left as it is."""


class Regression(NamedTuple):
    """``slopes`` are those of the own lags, then of the trend, then of the inputs."""

    slopes: Floats
    covariance: Floats
    rss: float
    rows: int
    size: int

    def criterion(self, penalty: float) -> float:
        return self.rows * float(np.log(self.rss)) + penalty * self.size

    @property
    def bic(self) -> float:
        return self.criterion(float(np.log(self.rows)))

    def p_value_against(self, smaller: "Regression") -> float:
        """Of the F test that the terms which the smaller one lacks are zero."""
        added, freedom = self.size - smaller.size, self.rows - self.size
        if added < 1:
            return 1.0
        return float(fdtrc(added, freedom, max(smaller.rss / self.rss - 1, 0) * freedom / added))


@dataclass(frozen=True, eq=False)
class Screened:
    """A series, NaN where it is missing; the step of each value in time; and its inputs, a column each."""

    y: Floats
    steps: Integers
    inputs: Floats

    @property
    def count(self) -> int:
        return int(np.count_nonzero(~np.isnan(self.y)))

    @property
    def order(self) -> int:
        return usual_order(self.count, per_lag=1 + self.inputs.shape[1])

    def recent(self) -> "Screened":
        return Screened(self.y[-RECENT:], self.steps[-RECENT:], self.inputs[-RECENT:])

    def without(self, rows: Sequence[int]) -> "Screened":
        y = self.y.copy()
        y[list(rows)] = np.nan
        return replace(self, y=y)

    def regress(
        self, lags: Sequence[int], period: int = 1, trend: bool = False, sharing: Sequence[int] = ()
    ) -> Regression:
        """On these own lags, the inputs' lags and a mean for each place in the season.

        The rows are those that also have the lags in ``sharing``, so that regressions can be compared.
        """
        y, unit = _standardised(self.y)
        columns = [lagged(y, lag) for lag in lags]
        if trend:
            columns.append(self.steps / len(y))
        columns += self.input_columns(like=self)
        table = np.column_stack([*columns, y])
        usable = ~np.isnan(table).any(axis=1)
        for lag in sharing:
            usable &= ~np.isnan(lagged(y, lag))
        table, season = table[usable], self.steps[usable] % period
        counts = np.bincount(season, minlength=period)
        if len(table) < len(columns) + period + _FEWEST_SPARE_ROWS or counts.min() < 2:
            raise CannotTell
        table -= np.column_stack([np.bincount(season, column) / counts for column in table.T])[season]

        regressors, response = table[:, :-1], table[:, -1]
        inverse = np.linalg.pinv(regressors.T @ regressors, hermitian=True)
        slopes = inverse @ (regressors.T @ response)
        rss, size = float(np.sum((response - regressors @ slopes) ** 2)), len(columns) + period
        if rss < _NO_ERROR * len(table) or not unit:
            raise CannotTell
        return Regression(slopes, inverse * rss / (len(table) - size), rss, len(table), size)

    def input_columns(self, like: "Screened") -> list[Floats]:
        """The inputs at each of their lags, as the regressions of ``like`` have them, apart from a constant."""
        units = [_standardised(values)[1] or 1.0 for values in like.inputs.T]
        scaled = [(values - np.nanmean(values)) / unit for values, unit in zip(self.inputs.T, units)]
        return [lagged(values, lag) for values in scaled for lag in range(1, like.order + 1)]

    def best_order(
        self, penalty: float, extra: Sequence[int] = (), period: int = 1, trend: bool = False
    ) -> int:
        """From 1 up, beside some ``extra`` lags."""
        every = [*range(1, self.order + 1), *extra]

        def score(order: int) -> float:
            return self.regress([*range(1, order + 1), *extra], period, trend, every).criterion(penalty)

        return min(range(1, self.order + 1), key=score)

    @property
    def unit(self) -> float:
        """That in which a regression's residuals are measured."""
        return _standardised(self.y)[1]


def _standardised(values: Floats) -> tuple[Floats, float]:
    known = values[~np.isnan(values)]
    if not len(known):
        raise CannotTell
    unit = float(np.abs(known - known.mean()).mean())
    return (values - known.mean()) / (unit or 1.0), unit
