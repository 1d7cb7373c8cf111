"""The least squares behind a choice of delay, thresholds and orders, for several series."""

from collections.abc import Sequence

import numpy as np

from ...core.checks import frozen
from ...core.projection import orthonormal, unexplained
from ...core.text import listed, regime_names
from ...core.types import Floats, Integers
from ..setar.design import Design, Regressor, Sizes
from ..setar.regimes import Regimes, leverage_slack
from ..setar.search import Choice, Search, choose, rows_by_regime
from ..setar.sweep import NO_NOISE, PLAIN_RSS
from .model import TVAR

_SINGULAR = 1e-10  # a correlation matrix's least eigenvalue


class JointEstimate(Regimes):
    """Sequences have an entry for each regime, and matrices a row for each equation.

    Terms are the intercept, the ``leading`` regressors, every series at each lag in turn, and then the inputs.
    """

    def __init__(self, design: Design, search: Search, leading: Sequence[Regressor] = ()) -> None:
        super().__init__(design, search, choose_jointly(design, search))
        width = design.data.responses

        def term_order(pick: int) -> tuple[bool, int, int]:
            """The leading ones; then the series, by lag; then each input, by lag."""
            column, lag = regressor = design.regressors[pick]
            return regressor not in leading, column if column >= width else 0, lag

        self.picks = [
            sorted(sizes.picks(size), key=term_order) for sizes, size in zip(search.sizes, self.choice.sizes)
        ]
        self.regressors = [[design.regressors[pick] for pick in picks] for picks in self.picks]
        self.regressions = [
            [design.least_squares(rows, picks, series) for series in range(width)]
            for rows, picks in zip(self.groups, self.picks)
        ]
        self.coefficients = tuple(frozen([part.coefficients for part in parts]) for parts in self.regressions)
        self.errors = tuple(frozen([part.errors for part in parts]) for parts in self.regressions)
        self.sizes = np.array([len(rows) for rows in self.groups])
        scaled = np.array([_products(design, *pair) for pair in zip(self.groups, self.picks)])
        self.products = (scaled + scaled.mT) / 2 * np.outer(design.scale[:width], design.scale[:width])
        self.covariances = self.products / self.sizes[:, None, None]

    @property
    def mean_squares(self) -> Floats:
        return np.diag(self.products.sum(axis=0)) / self.sizes.sum()

    def by_lag(self, regime: int, columns: range) -> Floats:
        """The slopes on these columns of the data, with the axes (equation, lag from 0, column)."""
        used = [
            (place, *pair) for place, pair in enumerate(self.regressors[regime], 1) if pair.column in columns
        ]
        largest = max((lag for _, _, lag in used), default=0)
        slopes = np.zeros((self.design.data.responses, largest + 1, len(columns)))
        for place, column, lag in used:
            slopes[:, lag, columns.index(column)] = self.coefficients[regime][:, place]
        return slopes

    def own_coefficients(self, regime: int) -> Floats:
        """As a ``TVAR`` takes them."""
        width = self.design.data.responses
        slopes = self.by_lag(regime, range(width))[:, 1:].reshape(width, -1)
        return np.hstack([self.coefficients[regime][:, :1], slopes])

    def covariance_root(self, regime: int, robust: bool) -> Floats:
        """R such that R R' is the covariance of a regime's terms, equation by equation.

        The robust one is White's, corrected for leverage (HC3).
        """
        design, parts, rows = self.design, self.regressions[regime], self.groups[regime]
        scale = design.scale[: len(parts)]
        if robust:
            basis = design.matrix(rows, self.picks[regime]) @ parts[0].to_basis
            errors = unexplained(basis, design.responses(rows)) / leverage_slack(basis)[:, None]
            influences = (errors[:, :, None] * basis[:, None]).reshape(len(rows), -1)
            root = np.transpose(np.linalg.qr(influences, mode="r"))
        else:
            noise = np.linalg.cholesky(self.products[regime] / np.outer(scale, scale) / parts[0].freedom)
            root = np.kron(noise, np.eye(parts[0].to_basis.shape[1]))
        return np.vstack([part.from_basis @ own for part, own in zip(parts, np.split(root, len(parts)))])


def choose_jointly(design: Design, search: Search) -> Choice:
    """``choose``, which refuses series that leave some regime without noise wherever it is split."""
    choice = choose(design, search)
    groups = rows_by_regime(design, choice.delay, np.array(choice.thresholds))
    if np.isfinite(choice.score) and all(
        _is_regular(_products(design, rows, sizes.picks(size)))
        for rows, sizes, size in zip(groups, search.sizes, choice.sizes)
    ):
        return choice
    parts = zip(regime_names(len(groups)), groups)
    for where, rows in [("", design.rows), *((f" in the {name} regime", rows) for name, rows in parts)]:
        if cause := _why_singular(design, rows):
            raise ValueError(
                f"{cause}{where}, so the noise has no covariance to estimate. Leave a series out."
            )
    raise ValueError("A regime has too few rows for the noise's covariance. Lower the order, or raise trim.")


def _products(design: Design, rows: Integers, picks: Sequence[int]) -> Floats:
    """Of the residuals, on the scaled data; NaN if they are singular."""
    sizes = Sizes(len(picks), len(picks), tuple(picks))
    return np.asarray(design.scores(rows, [len(rows)], sizes, PLAIN_RSS).scores[0])


def _is_regular(products: Floats) -> bool:
    lengths = np.sqrt(np.diag(products))
    correlations = products / lengths / lengths[:, None]
    return bool(np.isfinite(correlations).all() and np.linalg.eigvalsh(correlations)[0] > _SINGULAR)


def _why_singular(design: Design, rows: Integers) -> str | None:
    names, responses, regressors = design.data.names, design.responses(rows), design.matrix(rows)
    if len(rows) < regressors.shape[1] + responses.shape[1]:
        return None
    residuals = unexplained(orthonormal(regressors), responses)
    for name, values, errors in zip(names, responses.T, residuals.T):
        if np.ptp(values) == 0:
            return f"{name} is constant"
        if np.mean(errors**2) <= NO_NOISE:
            return f"The lags give {name} exactly (if it is a time, make it the index)"
    _, sizes, axes = np.linalg.svd(residuals / np.linalg.norm(residuals, axis=0), full_matrices=False)
    if sizes[-1] ** 2 > _SINGULAR:
        return None
    involved = [name for name, weight in zip(names, axes[-1]) if weight**2 > _SINGULAR]
    return f"{listed(involved)} are collinear (one follows from the others and the lags)"


def model_of(estimate: JointEstimate) -> TVAR:
    data, choice, regimes = estimate.design.data, estimate.choice, range(len(estimate.groups))
    return TVAR(
        list(map(estimate.own_coefficients, regimes)),
        choice.thresholds,
        choice.delay if choice.thresholds else 1,
        estimate.covariances,
        data.switch.mix or data.names[data.switch.column],
        names=data.names[: data.responses],
        exog={
            data.names[column]: [estimate.by_lag(j, range(column, column + 1))[:, :, 0] for j in regimes]
            for column in data.exog_columns
        },
        threshold_weights=data.switch.weights,
    )
