"""The regression of threshold cointegration, and the search for its beta."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...core.projection import orthonormal, unexplained
from ...core.sample import Sample, lagged
from ...core.types import Floats
from ...errors import NoSplitError
from ...stepping.differences import summed
from ..setar.data import Data, Switch
from ..setar.design import Design, Regressor, Sizes, nested_regressors
from ..setar.search import Search, choose
from .estimate import JointEstimate, choose_jointly
from .model import TVAR

_REACH = 0.5  # of the grid on each side, times the spread of w over that of the second series
_GRID_POINTS = 51
_REFINED = 3  # of the best points
_FINER = np.array([-4, -3, -2, -1, 1, 2, 3, 4]) / 5  # places about a point, in units of the last spacing
_ROUGH_THRESHOLDS = 40  # quantiles, while beta is sought for three regimes
BETAS_TRIED = _GRID_POINTS + (_REFINED + 1) * len(_FINER)


@dataclass(frozen=True, eq=False)
class ErrorCorrection:
    """The changes are regressed on 1, w[t-1] and their own lags, with w the first series less beta times the others."""

    levels: Sample
    lags: int

    @cached_property
    def _changes(self) -> Floats:
        return self.levels.values - lagged(self.levels.values, 1)

    @property
    def leading(self) -> list[Regressor]:
        return [Regressor(self.levels.width, 1)]

    @property
    def sizes(self) -> Sizes:
        count = 1 + self.lags * self.levels.width
        return Sizes(count, count)

    def _data(self, beta: Floats) -> Data:
        w = Switch(mix=(1.0, *-beta)).of(self.levels.values)
        names = tuple(f"Δ{name}" for name in self.levels.names)
        sample = replace(
            self.levels, values=np.column_stack([self._changes, w]), outputs=names, inputs=("w",)
        )
        return Data(sample, 1, Switch(self.levels.width), self.levels.timeline.remarks)

    def design(self, beta: Floats) -> Design:
        data = self._data(beta)
        return Design(
            data, nested_regressors(data, self.lags, self.leading), [1], intercept=True, first=self.lags + 1
        )

    def linear_beta(self) -> Floats:
        """Johansen's estimate for one relation, with a free intercept."""
        width = self.levels.width
        design = self.design(np.zeros(width - 1))
        choose_jointly(design, Search.linear(self.sizes))  # for its checks
        short_run = orthonormal(design.matrix(picks=list(range(1, self.sizes.most))))
        levels = self.levels.values[design.rows - 1]

        def basis(columns: Floats) -> tuple[Floats, Floats]:
            return np.linalg.qr(unexplained(short_run, columns))

        changes, _ = basis(design.responses())
        past, factor = basis(levels - levels.mean(axis=0))
        vector = np.linalg.solve(
            factor, np.linalg.svd(changes.T @ past)[2][0]
        )  # the first canonical direction
        return np.asarray(-vector[1:] / vector[0])

    def searched_beta(self, search: Search) -> tuple[Floats, bool]:
        """For two series, and whether it is at an edge of the grid. The criterion jumps, so no gradient can help."""
        [centre] = self.linear_beta()
        design = self.design(np.array([centre]))
        choose_jointly(design, self._rough(design, search))  # for its checks

        def score(beta: float) -> float:
            moved = design.with_data(self._data(np.array([beta])))
            try:
                return choose(moved, self._rough(moved, search)).score
            except NoSplitError:
                return np.inf

        reach = _REACH * np.nanstd(design.data.z) / np.nanstd(self.levels.values[:, 1])
        grid, spacing = np.linspace(centre - reach, centre + reach, _GRID_POINTS, retstep=True)
        scores = {beta: score(beta) for beta in grid}

        def refine(count: int, step: float) -> None:
            best = sorted(scores, key=scores.__getitem__)[:count]
            scores.update({beta: score(beta) for beta in np.add.outer(best, step * _FINER).ravel()})

        refine(_REFINED, spacing)
        refine(1, spacing * np.diff(_FINER).min())
        beta = min(scores, key=scores.__getitem__)
        return np.array([beta]), not grid[1] <= beta <= grid[-2]

    @staticmethod
    def _rough(design: Design, search: Search) -> Search:
        """Every pair of thresholds at every beta would take too long."""
        if len(search.sizes) < 3 or search.thresholds is not None:
            return search
        shares = np.linspace(search.trim, 1 - search.trim, _ROUGH_THRESHOLDS)
        return replace(search, candidates=np.unique(np.quantile(design.z(1), shares)))

    def estimate(self, beta: Floats, search: Search) -> JointEstimate:
        return JointEstimate(self.design(beta), search, self.leading)

    def model(self, beta: Floats, estimate: JointEstimate) -> TVAR:
        """The same equations, written for the levels."""
        mix = np.array([1.0, *-beta])
        matrices = []
        for regime, coefficients in enumerate(estimate.coefficients):
            matrix = summed(estimate.own_coefficients(regime))
            matrix[:, 1 : 1 + len(mix)] += np.outer(coefficients[:, 1], mix)
            matrices.append(matrix)
        return TVAR(
            matrices,
            estimate.choice.thresholds,
            1,
            estimate.covariances,
            mix.tolist(),
            names=self.levels.names,
        )
