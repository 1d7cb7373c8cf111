"""Fitting a two-regime CTAR: maximum likelihood at each threshold, without starting values."""

import sys
import warnings
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from .._checks import Floats, one_of, vector, whole
from .._compiled import threaded_map
from .._series import require_variation
from ..errors import AccuracyWarning
from . import girsanov
from .ctar import CTAR
from .ctar_result import CTARFit
from .fit_car import maximum_likelihood
from .observations import Observations, observe
from .optimise import covariance, hessian, maximise_terms


@dataclass
class _Problem:
    """A point has, for each regime, the logarithms of a, the drift at the data's mean, and the logarithm of σ.

    All are relative to the median gap and the data's spread, so that a user's units cannot matter.
    """

    data: Observations
    order: int
    method: str

    def __post_init__(self) -> None:
        p, self.gap, self.centre = self.order, float(np.median(self.data.gaps)), self.data.y.mean()
        self.units = np.array(
            [*self.gap ** -np.arange(1.0, p + 1), *self.data.y.std() * self.gap ** np.array([-p, 0.5 - p])]
        )
        linear = maximum_likelihood(self.data, [p]).model
        a = np.minimum(linear.a / self.units[:p], 5)
        sigma = linear.sigma / self.units[-1] * np.sqrt(np.prod(a * self.units[:p] / linear.a))
        self.start = np.array([*np.log(a), 0.0, np.log(sigma)])
        # At order 2 the lattice grows as the cube of the ratio of the sigmas, so that ratio is limited.
        spread = 3.0 if p == 1 else 1.0
        self.low = np.array([*np.log(a) - 7, -30, np.log(sigma) - spread])
        self.high = np.array([*np.log([20, 10][:p]), 30, np.log(sigma) + spread])
        self.step, self.tolerance = (
            (1e-5, 1e-3) if p == 1 else (2e-3 if self.method == "exact" else 2e-2, 0.02)
        )

    def parameters(self, point: Floats) -> Floats:
        """A row (a..., b, σ) per regime."""
        rows = point.reshape(-1, self.order + 2)
        values = self.units * np.where(np.arange(self.order + 2) == self.order, rows, np.exp(rows))
        values[:, -2] += values[:, -3] * self.centre
        return values

    def model(self, point: Floats, thresholds: list[float]) -> CTAR:
        values = self.parameters(point)
        return CTAR(values[:, :-2], values[:, -2], values[:, -1], thresholds)

    def terms(self, thresholds: list[float], point: Floats, fineness: int = 6) -> Floats:
        try:
            with np.errstate(all="ignore"):
                return self.model(point, thresholds)._terms(self.data, self.method, None, fineness)
        except ValueError:  # a trial point too far from the data to evaluate
            return np.full(len(self.data.y), -np.inf)

    def maximise(
        self, thresholds: list[float], start: Floats, fineness: int = 6
    ) -> tuple[Floats, float, bool]:
        low, high = (np.tile(bound, len(thresholds) + 1) for bound in (self.low, self.high))
        terms = partial(self.terms, thresholds, fineness=fineness)
        with np.errstate(invalid="ignore"):
            return maximise_terms(terms, start, low, high, self.step, self.tolerance)

    def at_bound(self, point: Floats) -> Any:
        return (
            point < np.tile(self.low, 2) + 0.5 * np.tile(np.arange(self.order + 2) < self.order, 2) + 1e-9
        ) | (point >= np.tile(self.high, 2))

    def standard_errors(self, point: Floats, r: float) -> Floats:
        """Given the threshold, and given any parameter that is at a bound."""
        free = np.eye(len(point))[~self.at_bound(point)]
        step = 1e-3 if self.order == 1 else 0.05
        information = hessian(
            lambda x: -self.terms([r], point + x @ free, 10).sum(), np.zeros(len(free)), step
        )
        slopes = (
            np.array([(self.parameters(point + 1e-6 * row) - self.parameters(point)).ravel() for row in free])
            / 1e-6
        )
        errors = np.sqrt(np.diag(slopes.T @ covariance(information) @ slopes))
        return np.append(np.where(self.at_bound(point), np.nan, errors), np.nan)


def fit_ctar(
    y: Any,
    times: Any = None,
    order: int = 1,
    method: str = "exact",
    *,
    threshold: float | None = None,
    b: Any = None,
    sigma: float | None = None,
    trim: float = 0.15,
    progress: bool | None = None,
) -> CTARFit:
    """Fit a threshold autoregression in continuous time, with two regimes.

    Parameters
    ----------
    y, times
        NaN is a missing observation. Times are increasing numbers or dates, and default to the series'
        index. With dates, the unit of time is one day.
    method
        ``"exact"`` or ``"gaussian"``, for orders 1 and 2; see ``CTAR.loglik``, whose default starts apply.
        Both keep every coefficient of ``a`` positive. ``"girsanov"`` is for closely spaced data, of any
        order, with one sigma for both regimes; it warns if the spacing is too coarse.
    threshold
        Fixes the threshold. Otherwise it is profiled over quantiles of y, and then near the best of them.
        ``"girsanov"`` tries every value, or 65,536 evenly spaced ones in a longer series.
    b, sigma
        Known constants (one, or one per regime) and a known scale, for ``"girsanov"`` alone.
    trim
        The least share of the values in each regime.
    progress
        Whether to show a progress bar; by default, only on a terminal.
    """
    data = observe(y, times)
    require_variation(data.series)
    one_of(method, "method", ["exact", "gaussian", "girsanov"])
    order = whole(order, "order", 1, 6)
    if not isinstance(trim, int | float) or not 0 <= trim <= 0.5:
        raise ValueError(f"trim is the least share of values in a regime, from 0 to 0.5, not {trim!r}.")
    if method == "girsanov":
        fit = _by_girsanov(data, order, threshold, b, sigma, trim)
    elif order > 2:
        raise ValueError(
            f"method={method!r} supports orders 1 and 2, not {order}. For close spacing, use 'girsanov'."
        )
    elif b is not None or sigma is not None:
        raise ValueError("A known b or sigma is supported by method='girsanov' only.")
    else:
        shown = sys.stderr.isatty() if progress is None else progress
        with threadpool_limits(1):  # threads slow down linear algebra on matrices this small
            fit = _profile(
                _Problem(data, order, method),
                _candidates(data, order, threshold, trim),
                threshold is None,
                shown,
            )
    for note in fit.notes:
        warnings.warn(note, AccuracyWarning, 2)
    return fit


def _by_girsanov(data: Observations, order: int, threshold: Any, b: Any, sigma: Any, trim: float) -> CTARFit:
    found = girsanov.estimate(data, order, 2, threshold, b, sigma, trim)
    linear_b = b if b is not None and np.ptp(b) == 0 else None
    linear = girsanov.estimate(
        data, order, 1, b=None if linear_b is None else np.mean(linear_b), sigma=found.sigma
    )
    errors = np.append(np.column_stack([found.errors, [found.sigma_error] * 2]), np.nan)
    return CTARFit(
        model=CTAR(found.rows[:, :-1], found.rows[:, -1], found.sigma, found.thresholds),
        loglik=found.loglik,
        linear=CTAR(linear.rows[:, :-1], linear.rows[:, -1], found.sigma),
        linear_loglik=linear.loglik,
        profile=found.profile,
        method="girsanov",
        notes=found.notes,
        _data=data,
        _errors=errors.copy,
        _count=2 * (order + (b is None)) + (sigma is None) + (threshold is None),
        _linear_count=order + (linear_b is None) + (sigma is None),
    )


def _candidates(data: Observations, order: int, threshold: float | None, trim: float) -> Floats:
    fewest = 2 * order + 5 if threshold is not None else max(2 * order + 5, int(np.ceil(trim * len(data.y))))
    data.require(2 * fewest, f"a threshold model of order {order}")
    levels = np.unique(data.y) if threshold is None else vector(threshold, "threshold")[:1]
    below = np.searchsorted(np.sort(data.y), levels, side="right")
    candidates = levels[(below >= fewest) & (len(data.y) - below >= fewest)]
    if not len(candidates):
        raise ValueError(f"No threshold tried leaves {fewest} of the {len(data.y):,} values in each regime.")
    return candidates


def _profile(problem: _Problem, candidates: Floats, searched: bool, progress: bool) -> CTARFit:
    from rich.console import Console
    from rich.progress import Progress

    data, order = problem.data, problem.order
    coarse = np.unique(np.linspace(0, len(candidates) - 1, 25 if order == 1 else 8).round().astype(int))
    fits: dict[int, tuple[Floats, float, bool]] = {}
    with Progress(console=Console(stderr=True), transient=True, disable=not progress) as bar:
        task = bar.add_task("Profiling the threshold", total=len(coarse) + (10 if order == 1 else 4) + 1)

        def fit_all(indexes: Any, start: Floats) -> int:
            def fit_one(i: int) -> tuple[Floats, float, bool]:
                result = problem.maximise([candidates[i]], start)
                bar.advance(task)
                return result

            fits.update(zip(indexes, threaded_map(fit_one, indexes, worthwhile=order == 2)))
            return max(sorted(fits), key=lambda i: fits[i][1])

        linear_point = problem.maximise([], problem.start, 10)[0]
        best = fit_all(coarse, np.tile(linear_point, 2))
        reach, count = len(candidates) / len(coarse), 5 if order == 1 else 2
        nearby = np.clip(
            best + np.round(reach * np.arange(-count, count + 1) / (count + 1)), 0, len(candidates) - 1
        )
        best = fit_all(sorted(set(nearby.astype(int)) - set(fits)), fits[best][0])
        r = float(candidates[best])
        point, _, converged = problem.maximise([r], fits[best][0], 10)
    model, linear = problem.model(point, [r]), problem.model(linear_point, [])
    on_boundary, notes = bool(problem.at_bound(point).any()), []
    if on_boundary:
        notes.append(
            "An estimate is at the edge of its range; it has no standard error, and the others hold it fixed."
        )
    if searched and best in (0, len(candidates) - 1):
        notes.append("The threshold is at the edge of the range that trim allows.")
    if not converged:
        notes.append("The optimiser did not converge, so the likelihood may not be at its maximum.")
    return CTARFit(
        model=model,
        loglik=model.loglik(data.series, method=problem.method),
        linear=linear,
        linear_loglik=linear.loglik(data.series, method=problem.method),
        profile=pd.Series(
            {candidates[i]: fits[i][1] for i in sorted(fits)}, name="log-likelihood"
        ).rename_axis("threshold"),
        method=problem.method,
        converged=converged,
        on_boundary=on_boundary,
        notes=tuple(notes),
        _data=data,
        _errors=partial(problem.standard_errors, point, r),
        _count=2 * (order + 2) + searched,
        _linear_count=order + 2,
    )
