"""Enders and Siklos's test of no cointegration, against an adjustment that may differ by regime."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...core.checks import MAX_LAG, MAX_REPLICATES, frozen, trim_share, vector, whole
from ...core.projection import unexplained
from ...core.sample import Sample
from ...core.text import printed_threshold, where
from ...core.types import Floats, Integers, Seed, TableLike
from ...errors import DataWarning, warn
from ...stepping.differences import summed
from ...stepping.replicates import Bootstrap
from ...stepping.resampling import attempts
from ..setar.data import collect
from ..setar.model import SETAR
from ..setar.search import cuts, trimmed_rows
from .fit import require_several

_COLLINEAR = 1e-9  # a singular value of the standardised series, over the largest
_FEWEST_IN_A_REGIME = 3
_SPARE_ROWS = 10


@dataclass(frozen=True, eq=False)
class CointegrationTest:
    """A small ``p_value`` speaks for cointegration. It says nothing of a threshold: ``symmetry_p_value`` does.

    Attributes
    ----------
    statistic
        Φ, the F statistic for both ``rho`` being zero. It does not have the F law, so its p-value is simulated.
    long_run
        The intercept and slopes of the first series on the others. Their residual is u.
    rho, t_values, regime_sizes
        The share of u[t-1] by which u changes, lower regime first; its t-value; and the rows of each.
    t_max
        The larger t-value.
    f_symmetry, symmetry_p_value
        The F statistic for equal ``rho``, and its p-value from a linear autoregression of u. Read it only if the
        series are cointegrated.
    """

    statistic: float
    p_value: float
    method: str
    null: str
    long_run: Floats
    threshold: float
    regime_sizes: tuple[int, int]
    rho: Floats
    t_values: Floats
    t_max: float
    f_symmetry: float
    symmetry_p_value: float
    _printed_threshold: float = field(repr=False)

    def __str__(self) -> str:
        lower, upper = (f"{rho:.3g} (t = {t:.2f})" for rho, t in zip(self.rho, self.t_values))
        return "\n".join(
            [
                f"{self.method}: Φ = {self.statistic:.4g}, p = {self.p_value:.3g}",
                f"Null hypothesis: {self.null}.",
                f"u is the first series' residual on the others, with slopes {self.long_run[1:].round(4).tolist()}.",
                f"Its adjustment: {lower} at or below {self._printed_threshold}, and {upper} above.",
                f"That the two are equal, given cointegration: F = {self.f_symmetry:.4g}, p = {self.symmetry_p_value:.3g}",
            ]
        )


class _Adjustment(NamedTuple):
    threshold: float
    sizes: tuple[int, int]
    rho: Floats
    t_values: Floats
    phi: float
    f_symmetry: float


class _Sums(NamedTuple):
    """Over one regime, at each split: u[t-1] times itself, the errors, and each of the shared lags' basis."""

    squares: Floats
    with_errors: Floats
    with_lags: Floats

    @classmethod
    def of(cls, rows: Floats) -> "_Sums":
        return cls(rows[0], rows[1], rows[2:])

    @property
    def diagonal(self) -> Floats:
        """The squares, once the shared lags are projected out."""
        return np.asarray(self.squares - (self.with_lags**2).sum(axis=0))


class _Regression(NamedTuple):
    """Of the change in u on u[t-1], split by regime, and on lagged changes that the regimes share."""

    lags: int
    momentum: bool
    threshold: float | None
    trim: float

    @property
    def first_row(self) -> int:
        return 1 + max(self.lags, self.momentum)

    def columns(self, u: Floats) -> tuple[Floats, Floats, Floats]:
        """The change, u[t-1] and the lagged changes."""
        rows, changes = np.arange(self.first_row - 1, len(u) - 1), u[1:] - u[:-1]
        return changes[rows], u[rows], changes[rows[:, None] - np.arange(1, self.lags + 1)]

    def z(self, u: Floats) -> Floats:
        level = u[self.first_row - 1 : -1]
        return level - u[self.first_row - 2 : -2] if self.momentum else level

    def fit(self, u: Floats) -> _Adjustment | None:
        """None if no split leaves enough rows. The shared lags are projected out, and the rest is accumulated."""
        change, level, shared = self.columns(u)
        z = self.z(u)
        order = np.argsort(z)
        counts = self._splits(z[order])
        if not len(counts):
            return None
        basis = np.linalg.qr(shared)[0]
        errors = unexplained(basis, change)
        running = np.cumsum((level * np.vstack([level, errors, basis.T]))[:, order], axis=1)
        below = _Sums.of(running[:, counts - 1])
        above = _Sums.of(running[:, -1:] - running[:, counts - 1])
        # At each split, the normal equations for the two rho: a symmetric matrix of size 2.
        first, second = below.diagonal, above.diagonal
        cross = -(below.with_lags * above.with_lags).sum(axis=0)
        determinant = first * second - cross**2
        lower_rho = (second * below.with_errors - cross * above.with_errors) / determinant
        upper_rho = (first * above.with_errors - cross * below.with_errors) / determinant
        explained = lower_rho * below.with_errors + upper_rho * above.with_errors
        by_one_rho = (below.with_errors + above.with_errors) ** 2 / (first + second + 2 * cross)

        best = int(np.argmax(explained))
        variance = (errors @ errors - explained[best]) / (len(z) - self.lags - 2)
        rho = np.array([lower_rho[best], upper_rho[best]])
        return _Adjustment(
            float(z[order[counts[best] - 1]]) if self.threshold is None else self.threshold,
            (int(counts[best]), len(z) - int(counts[best])),
            rho,
            rho / np.sqrt(variance * np.array([second[best], first[best]]) / determinant[best]),
            float(explained[best] / 2 / variance),
            float((explained[best] - by_one_rho[best]) / variance),
        )

    def _splits(self, ordered: Floats) -> Integers:
        """The rows at or below each threshold to try."""
        if self.threshold is None:
            fewest = max(trimmed_rows(self.trim, len(ordered)), _FEWEST_IN_A_REGIME)
            return cuts(ordered, fewest, fewest)
        counts = np.searchsorted(ordered, [self.threshold], "right")
        return counts[(counts > 0) & (counts < len(ordered))]

    def linear_model(self, u: Floats) -> tuple[SETAR, Floats]:
        """That of u with one rho, and its centred residuals."""
        change, level, shared = self.columns(u)
        regressors = np.column_stack([level, shared])
        slopes = np.linalg.lstsq(regressors, change)[0]
        in_levels = summed(np.append(0.0, slopes[1:]))
        in_levels[1] += slopes[0]
        residuals = change - regressors @ slopes
        return SETAR([in_levels]), residuals - residuals.mean()


def _long_run(first: Floats, others: Floats) -> tuple[Floats, Floats]:
    """The intercept and slopes, and the residual."""
    centred, mean = others - others.mean(axis=0), first.mean()
    scale = np.abs(centred).max(axis=0)
    slopes = np.linalg.lstsq(centred / scale, first - mean)[0] / scale
    return np.array([mean - others.mean(axis=0) @ slopes, *slopes]), first - mean - centred @ slopes


def cointegration_test(
    y: TableLike,
    lags: int = 1,
    momentum: bool = False,
    threshold: float | None = None,
    trim: float = 0.15,
    replicates: int = 1000,
    seed: Seed = 0,
) -> CointegrationTest:
    """Test that series which each wander are *not* cointegrated, by Enders and Siklos's Φ.

    The first series is regressed on the others. The change in its residual u is then regressed on u[t-1], with a
    slope for each regime, and on ``lags`` earlier changes. The p-value repeats all of that, and any search, on
    independent random walks.

    Check first that each series does wander. Series that keep a level or follow a line are also rejected.

    Parameters
    ----------
    y
        A table with a column for each series, without gaps.
    momentum
        Let the last change in u set the regime, in place of u[t-1].
    threshold
        By default, the one with the least squares that leaves each regime the share ``trim`` of the rows.

    Returns
    -------
    CointegrationTest

    Examples
    --------
    >>> ta.cointegration_test(ta.load_dataset("yields"), replicates=99).p_value
    0.01

    References
    ----------
    Enders and Siklos (2001), Journal of Business and Economic Statistics 19, 166-176.
    """
    require_several(y)
    sample = collect(y).sample
    count = whole(replicates, "replicates", 1, MAX_REPLICATES)
    given = None if threshold is None else vector([threshold], "threshold").item()
    regression = _Regression(whole(lags, "lags", 0, MAX_LAG), bool(momentum), given, trim_share(trim))
    values = _checked(sample, regression)
    long_run, u = _long_run(values[:, 0], values[:, 1:])
    found = regression.fit(u)
    if found is None:
        remedy = "Lower trim." if given is None else "Move it, or leave it to be searched."
        variable = "the changes in u" if momentum else "u"
        raise ValueError(f"No threshold tried leaves enough of {variable} on each side. {remedy}")
    warn(sample.notes, DataWarning)

    rng = np.random.default_rng(seed)
    linear, residuals = regression.linear_model(u)
    spread = regression.z(u).std()

    def unrelated() -> Floats:
        """Scaled like u, so that a given threshold cuts it in much the same place."""
        walks = rng.standard_normal(values.shape).cumsum(axis=0)
        residual = _long_run(walks[:, 0], walks[:, 1:])[1]
        return residual * spread / regression.z(residual).std()

    def symmetric() -> Floats:
        shocks = rng.choice(residuals, (1, len(u) - linear.lags, 1))
        path = np.append(u[: linear.lags], linear.run(u[:, None], shocks))
        return path - path.mean()

    def draws(make: Callable[[], Floats]) -> list[_Adjustment]:
        def fitted() -> _Adjustment:
            if result := regression.fit(make()):
                return result
            raise ValueError("the threshold leaves a regime empty")

        return attempts(fitted, count)

    phis = np.array([each.phi for each in draws(unrelated)])
    symmetries = np.array([each.f_symmetry for each in draws(symmetric)])
    return CointegrationTest(
        statistic=found.phi,
        p_value=Bootstrap(found.phi, phis).p_value,
        method=f"Enders and Siklos's {'momentum test' if momentum else 'test'} ({count:,} sets of random walks)",
        null="no cointegration",
        long_run=frozen(long_run),
        threshold=found.threshold,
        regime_sizes=found.sizes,
        rho=frozen(found.rho),
        t_values=frozen(found.t_values),
        t_max=float(found.t_values.max()),
        f_symmetry=found.f_symmetry,
        symmetry_p_value=Bootstrap(found.f_symmetry, symmetries).p_value,
        _printed_threshold=printed_threshold(found.threshold, regression.z(u)),
    )


def _checked(sample: Sample, regression: _Regression) -> Floats:
    """The rows from the first complete one to the last."""
    gaps = np.isnan(sample.values.sum(axis=1))
    complete = np.flatnonzero(~gaps)
    needed = regression.first_row + 2 * regression.lags + sample.width + _SPARE_ROWS
    if len(complete) < needed:
        raise ValueError(
            f"The series are too short: the test needs {needed} complete rows, and has {len(complete)}."
        )
    span = slice(complete[0], complete[-1] + 1)
    if gaps[span].any():
        raise ValueError(
            f"The test needs series without gaps, but a value is missing at {where(sample.index[span], gaps[span])}. "
            "Fill them in, or test a stretch without any."
        )
    values = sample.values[span]
    centred = values - values.mean(axis=0)
    sizes = np.linalg.svd(
        centred / np.maximum(np.abs(centred).max(axis=0), np.finfo(float).tiny), compute_uv=False
    )
    if sizes[-1] <= _COLLINEAR * sizes[0]:
        raise ValueError("The series are collinear: one follows exactly from the others. Leave it out.")
    return values
