"""The least squares behind a choice of delay, thresholds and orders, and the model that they give."""

import numpy as np

from ...core.checks import frozen
from ...core.projection import unexplained
from ...core.types import Floats
from .design import Design, Regressor
from .detrending import redetrended
from .model import SETAR
from .regimes import Regimes, leverage_slack
from .search import Choice, Search, choose


class Estimate(Regimes):
    """Sequences have an entry for each regime. Terms are the intercept, and then each series' lags in turn."""

    def __init__(self, design: Design, search: Search, choice: Choice | None = None) -> None:
        super().__init__(design, search, choice or choose(design, search))
        self.picks = [sizes.picks(size) for sizes, size in zip(search.sizes, self.choice.sizes)]
        self.regressions = [design.least_squares(*pair) for pair in zip(self.groups, self.picks)]
        as_searched = [[design.regressors[pick] for pick in picks] for picks in self.picks]
        self.regressors = [sorted(regressors) for regressors in as_searched]
        self._orders = [_order_by_series(regressors) for regressors in as_searched]
        parts = list(zip(self.regressions, self._orders))
        self.coefficients = tuple(frozen(part.coefficients[order]) for part, order in parts)
        self.errors = tuple(frozen(part.errors[order]) for part, order in parts)
        self.model = self._build_model()

    @property
    def mean_square(self) -> float:
        return sum(part.rss for part in self.regressions) / len(self.design.rows)

    def again(self, y: Floats) -> "Estimate":
        """The same search, on another response at the same times."""
        design = self.design
        data = redetrended(design.data.with_responses(y), design.regressors)
        return Estimate(Design(data, design.regressors, design.delays, design.intercept), self.search)

    def covariance_root(self, regime: int, robust: bool, corrected: bool = False) -> Floats:
        """R such that R R' is the covariance of a regime's terms and, in the last row, of its sigma.

        The robust one is White's. That is too small in a short regime, unless ``corrected`` for leverage (HC3).
        """
        design, part, rows = self.design, self.regressions[regime], self.groups[regime]
        sigma = self.model.sigma[regime]
        scaled_sigma = sigma / design.scale[0]
        rank = part.to_basis.shape[1]
        to_terms = np.pad(part.from_basis[self._orders[regime]], (0, 1))
        to_terms[-1, -1] = design.scale[0]
        if not robust:
            noise = scaled_sigma * np.sqrt(len(rows) / part.freedom)
            return to_terms * [*[noise] * rank, scaled_sigma / np.sqrt(2 * len(rows))]
        basis = design.matrix(rows, self.picks[regime]) @ part.to_basis
        response = design.response(rows)
        errors = unexplained(basis, response)
        on_sigma = (errors**2 - scaled_sigma**2) / (2 * (scaled_sigma or 1.0) * len(rows))
        if corrected:
            errors /= leverage_slack(basis)
        influences = np.column_stack([basis * errors[:, None], on_sigma])
        return to_terms @ np.transpose(np.linalg.qr(influences, mode="r"))

    def robust_errors(self, regime: int, corrected: bool = False) -> Floats:
        """Of the terms and of sigma. NaN where a regressor repeats others."""
        errors = np.hypot.reduce(self.covariance_root(regime, True, corrected), axis=1)
        return np.where(np.isnan([*self.errors[regime], 0]), np.nan, errors)

    def _build_model(self) -> SETAR:
        data = self.design.data
        own, *inputs = (self._rows_by_lag(column) for column in range(data.exog_count + 1))
        for row, estimates in zip(own, self.coefficients):
            row[0] = estimates[0]
        return SETAR(
            own,
            self.choice.thresholds,
            self.choice.delay if self.choice.thresholds else 1,
            np.sqrt([part.rss / len(rows) for part, rows in zip(self.regressions, self.groups)]),
            exog=dict(zip(data.sample.inputs, inputs)),
            threshold_variable=data.threshold_variable,
            threshold_weights=data.switch.weights,
            baseline=data.baseline,
        )

    def _rows_by_lag(self, column: int) -> list[Floats]:
        """One series' coefficients in each regime, indexed by lag."""
        rows = []
        for regressors, estimates in zip(self.regressors, self.coefficients):
            terms = zip(regressors, estimates[1:])
            slopes = {regressor.lag: slope for regressor, slope in terms if regressor.column == column}
            rows.append(np.array([slopes.get(lag, 0.0) for lag in range(max(slopes, default=0) + 1)]))
        return rows


def _order_by_series(regressors: list[Regressor]) -> list[int]:
    """The positions of the intercept, then of each series' lags, among coefficients in the search's order."""
    return [0, *(1 + i for i in sorted(range(len(regressors)), key=regressors.__getitem__))]
