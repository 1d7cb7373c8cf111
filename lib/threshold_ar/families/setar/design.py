"""The regression behind a threshold fit: its regressors, and the rows that all candidates share."""

from collections.abc import Sequence
from copy import copy
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...core.types import Floats, Integers
from .data import Data
from .sweep import PLAIN_RSS, joint_sweep, sweep


class Regressor(NamedTuple):
    column: int  # of the data
    lag: int


class Sizes(NamedTuple):
    """The fewest and the most regressors of a regime, besides its intercept."""

    fewest: int
    most: int
    own: tuple[int, ...] | None = None  # its regressors, if they are not the design's first ones
    stride: int = 1  # for several series: the regressors that each lag brings

    def picks(self, size: int) -> list[int]:
        """The places, among the design's regressors, of this regime's first ones."""
        return list(range(size) if self.own is None else self.own[:size])

    def fixed(self, size: int) -> "Sizes":
        return self._replace(fewest=size, most=size)


class Swept(NamedTuple):
    """The best score and size at each stop, and the last factor: ``diag(pivots)^(1/2) (I + upper)``."""

    scores: Floats
    sizes: Integers
    pivots: Floats
    upper: Floats


class Scores(NamedTuple):
    """A regime's best score at each stop, and the number of regressors that gives it.

    Scores add over regimes. For several series by a pooled criterion, each is a matrix of residual products.
    """

    scores: Floats
    sizes: Integers


class LeastSquares(NamedTuple):
    """In the data's units, with the intercept first (0 if there is none).

    A regressor that depends exactly on earlier ones gets coefficient 0 and standard error NaN.
    """

    coefficients: Floats
    errors: Floats
    rss: float
    freedom: int  # rows less independent coefficients
    to_basis: Floats  # takes a row of scaled regressors to an orthonormal basis of them
    from_basis: Floats  # takes the scaled response's coordinates in that basis to the coefficients


def nested_regressors(
    data: Data, order: int | Sequence[int], stated: Sequence[Regressor] | None = None
) -> list[Regressor]:
    """Regressors in the order in which a search adds them. ``order`` may be a list of chosen lags.

    As in Tong and Lim's (9.4), that is own lag 1, each input's lag 1, own lag 2, and so on.
    Inputs with ``stated`` lags are in every model, so they come first.
    """
    lags = order if isinstance(order, Sequence) else range(1, order + 1)
    columns = range(data.responses + (data.exog_count if stated is None else 0))
    return [*(stated or ()), *(Regressor(column, lag) for lag in lags for column in columns)]


class Design:
    """The rows that have the responses, every regressor, and a threshold variable at every delay, from ``first`` on."""

    def __init__(
        self,
        data: Data,
        regressors: Sequence[Regressor],
        delays: Sequence[int],
        intercept: bool,
        first: int = 0,
    ) -> None:
        self.data = data
        self.regressors = tuple(regressors)
        self.delays = tuple(delays)
        self.intercept = bool(intercept)
        length, width = data.values.shape
        gappy = bool(np.isnan(data.values).any())

        responses = [Regressor(column, 0) for column in range(data.responses)]
        needs = [(data.values[:, column], lag) for column, lag in [*responses, *regressors]]
        needs += [(data.z, delay) for delay in delays]
        first = max(first, *(lag for _, lag in needs))
        usable = np.ones(max(length - first, 0), dtype=bool)
        if gappy or (delays and np.isnan(data.z).any()):
            for values, lag in needs:
                usable &= ~np.isnan(values[first - lag : first - lag + len(usable)])
        self.rows: Integers = np.flatnonzero(usable) + first
        self.dropped = len(usable) - len(self.rows)

        # Scaling makes the choice independent of units; centring keeps a large mean from costing digits.
        self.centre = np.zeros(width)
        self.scale = np.ones(width)
        for column, values in enumerate(data.values.T):
            known = values[~np.isnan(values)] if gappy else values
            self.centre[column] = known.mean() if intercept else 0.0
            self.scale[column] = np.abs(known - self.centre[column]).mean() or 1.0
        self._scaled = self.scaled(data.values).ravel()
        # In the flattened data: from a row's first response to each of its regressors.
        self.offsets = np.array([column - lag * width for column, lag in regressors], dtype=np.int64)

    @property
    def largest_order(self) -> int:
        return max((lag for column, lag in self.regressors if column == 0), default=0)

    def with_data(self, data: Data) -> "Design":
        """The same rows and scales, for other values with the same gaps."""
        other = copy(self)
        vars(other).pop("_times_by_z", None)
        vars(other).update(data=data, _scaled=self.scaled(data.values).ravel())
        return other

    def scaled(self, values: Floats) -> Floats:
        return (values - self.centre) / self.scale

    def z(self, delay: int) -> Floats:
        return self.data.z[self.rows - delay]

    @cached_property
    def _times_by_z(self) -> Integers:
        z = self.data.z
        order = np.argsort(z)  # several times as fast as a stable sort, which only ties need
        return order if np.diff(z[order]).all() else np.argsort(z, kind="stable")

    def rows_by_z(self, delay: int) -> Integers:
        """In increasing order of z at this delay, and ties in order of time. All delays share one sort."""
        is_row = np.zeros(len(self.data.z) + delay, dtype=bool)
        is_row[self.rows] = True
        rows = self._times_by_z + delay
        return rows[is_row[rows]]

    def response(self, rows: Integers | None = None, series: int = 0) -> Floats:
        """Scaled; by default, of every row."""
        return self._scaled[(self.rows if rows is None else rows) * len(self.scale) + series]

    def responses(self, rows: Integers | None = None) -> Floats:
        """The same with a column for each."""
        return np.column_stack([self.response(rows, series) for series in range(self.data.responses)])

    def matrix(self, rows: Integers | None = None, picks: Sequence[int] | None = None) -> Floats:
        """The scaled regressors, after a column of ones if there is an intercept. By default, all rows of all."""
        offsets = self.offsets if picks is None else self.offsets[picks]
        lags = self._scaled[(self.rows if rows is None else rows)[:, None] * len(self.scale) + offsets]
        return np.column_stack([np.ones(len(lags)), lags]) if self.intercept else lags

    def flattened(self, sizes: Sizes, responses: Sequence[int] = (0,)) -> tuple[Floats, Integers]:
        """As a kernel reads a regime: the scaled data, and the offsets of its regressors and then these responses."""
        return self._scaled, np.append(self.offsets[sizes.picks(sizes.most)], responses)

    def sweep(self, rows: Integers, stops: ArrayLike, sizes: Sizes, penalty: float, series: int = 0) -> Swept:
        """``sweep.sweep`` on these rows, for fits with so many leading regressors."""
        values, offsets = self.flattened(sizes, [series])
        counts = np.ascontiguousarray(stops, dtype=np.int64)
        starts = rows * len(self.scale)
        return Swept(*sweep(values, starts, offsets, int(self.intercept), counts, sizes.fewest, penalty))

    def scores(self, rows: Integers, stops: ArrayLike, sizes: Sizes, penalty: float) -> Scores:
        """Of the first so many of these rows, for one series or several."""
        count = self.data.responses
        if count == 1:
            return Scores(*self.sweep(rows, stops, sizes, penalty)[:2])
        values, offsets = self.flattened(sizes, range(count))
        scores, best, products = joint_sweep(
            values,
            rows * len(self.scale),
            offsets,
            int(self.intercept),
            count,
            np.ascontiguousarray(stops, dtype=np.int64),
            sizes.fewest,
            sizes.stride,
            penalty,
        )
        if penalty != PLAIN_RSS:
            return Scores(scores, best)
        products[np.isinf(scores)] = np.nan
        return Scores(products, best)

    def least_squares(self, rows: Integers, picks: Sequence[int], series: int = 0) -> LeastSquares:
        """The fit of these rows on the regressors at these places."""
        sizes = Sizes(len(picks), len(picks), tuple(picks))
        _, _, pivots, upper = self.sweep(rows, [len(rows)], sizes, PLAIN_RSS, series)
        scaled_rss = pivots[-1]  # the response is the factor's last column
        independent = pivots[:-1] > 0
        freedom = len(rows) - int(independent.sum())
        estimated = slice(0 if self.intercept else 1, None)

        # The factor turns the regressors into orthogonal ones, whose estimates are uncorrelated.
        orthogonal = upper[:-1, -1][independent]
        orthogonal_errors = np.sqrt(scaled_rss / freedom / pivots[:-1][independent])
        to_scaled = np.linalg.inv(upper[:-1, :-1] + np.eye(len(independent)))[:, independent]
        to_coefficients = self.to_units(picks, series)[:, estimated] @ to_scaled

        coefficients = to_coefficients @ orthogonal
        coefficients[0] += self.centre[series]
        errors = np.hypot.reduce(to_coefficients * orthogonal_errors, axis=1, initial=0.0)
        errors[estimated][~independent] = np.nan
        rss = float(scaled_rss * self.scale[series] ** 2)
        lengths = np.sqrt(pivots[:-1][independent])
        return LeastSquares(
            coefficients, errors, rss, freedom, to_scaled / lengths, to_coefficients / lengths
        )

    def to_units(self, picks: Sequence[int], series: int = 0) -> Floats:
        """The matrix that takes an intercept and slopes on the scaled data to those on the data."""
        columns = [self.regressors[pick].column for pick in picks]
        ratios = self.scale[series] / np.append(1.0, self.scale[columns])
        matrix = np.diag(ratios)
        matrix[0, 1:] = -self.centre[columns] * ratios[1:]
        return matrix
