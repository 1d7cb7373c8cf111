"""Maximum likelihood for the CAR(p), without starting values."""

import warnings
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .._checks import Floats, one_of, vector, whole
from .._series import require_variation
from ..errors import AccuracyWarning
from . import girsanov, kalman
from .car import CAR, MAX_ORDER, error_variances
from .observations import Observations, observe
from .optimise import covariance, hessian, minimise
from .result import CARFit


class _Likelihood:
    """The likelihood in units of the median gap and the data's spread, so that a user's units cannot matter.

    A point holds the logarithms of the coefficients of Jones's (1981) quadratic factors, and of one linear
    factor at odd orders, so every point is stationary. The mean and the noise scale are solved for.
    """

    def __init__(self, data: Observations, errors: Floats) -> None:
        self.gap, self.centre, self.spread = float(np.median(data.gaps)), data.y.mean(), data.y.std()
        self.gaps, self.y = data.gaps / self.gap, (data.y - self.centre) / self.spread
        self.errors, self.noisy = errors / self.spread**2, bool(errors.any())
        self.slowest = 1e-4 / self.gaps.sum()
        self.fastest = float(np.clip(100 / self.gaps.min(), 1e4, 1e7))

    def coefficients(self, point: Floats) -> Floats:
        factors, polynomial = np.exp(point), np.ones(1)
        for i in range(0, len(point), 2):
            polynomial = np.convolve(polynomial, [1.0, *factors[i : i + 2]])
        return polynomial[1:]

    def solved(self, a: Floats) -> tuple[float, float, float]:
        """-2 log-likelihood per value less a constant, and the best mean and sigma, for these coefficients."""
        scaled, rate = kalman.rescaled(a)

        def at(variance: float) -> tuple[float, float, float]:
            squares, cross, units, logs = kalman.run_filter(
                scaled, rate, self.gaps, self.y, 0.0, self.errors / variance
            )
            mean = cross / max(units, 1e-300)
            squares = (squares - mean * cross) / len(self.y)
            best = variance if self.noisy else np.float64(squares)
            return (
                squares / best + np.log(best) + logs / len(self.y),
                mean,
                np.sqrt(best) * rate ** (len(a) - 0.5),
            )

        if not self.noisy:
            return at(1.0)
        from scipy.optimize import minimize_scalar

        # With known errors the scale has no closed form. It is sought as the variance of the process.
        unit = np.exp(kalman.run_filter(scaled, rate, self.gaps[:0], self.y[:1], 0.0, np.zeros(1))[3])
        found = minimize_scalar(lambda x: at(np.exp(x) / unit)[0], bounds=(-14, 12), options={"xatol": 1e-6})
        return at(np.exp(found.x) / unit)

    def __call__(self, point: Floats) -> float:
        return self.solved(self.coefficients(point))[0]

    def starts(self, order: int, lower: dict[int, Floats]) -> list[list[Floats]]:
        """Families of starting points: a lower order's optimum, with one or two more roots of any speed."""
        rates = np.geomspace(2 / self.gaps.sum(), 3, 10 if order < 3 else 16)
        pairs = [[np.log([2 * damping * w, w * w]) for w in rates] for damping in (0.1, 0.5, 2.5)]
        families = [[np.append(pair, lower[order - 2]) for pair in family] for family in pairs if order > 1]
        if order % 2:
            families.append([np.append(lower[order - 1], np.log(w)) for w in [*rates, 10]])
        elif order > 2:
            single, rest = np.exp(lower[order - 1][-1]), lower[order - 1][:-1]
            families.append([np.append(rest, np.log([single + w, single * w])) for w in [*rates, 10, 100]])
        return families

    def maximise(self, order: int, lower: dict[int, Floats]) -> tuple[Floats, bool]:
        powers = np.resize([1, 2], order)[:, None]
        bounds = powers * np.log([self.slowest, self.fastest])
        best = [
            sorted(((self(x), x) for x in family), key=lambda pair: pair[0])
            for family in self.starts(order, lower)
        ]
        # Low orders rarely have several optima, so there the two best families are enough.
        chosen = sorted(
            (pair for family in best for pair in family[: 1 + (order > 2)]), key=lambda pair: pair[0]
        )
        results = [minimise(self, x, bounds) for _, x in (chosen if order > 2 else _distinct(chosen[:2]))]
        point, _, converged = min(results, key=lambda result: result[1])
        return point, converged

    def boundary_note(self, a: Floats) -> str | None:
        """Whether some root could decay ten times as fast, or as slowly, at no cost in likelihood."""
        roots, best = np.roots([1, *a]), self.solved(a)[0]
        for root in roots[roots.imag >= 0]:
            for factor, limit in ((10, "infinitely fast: these gaps cannot resolve it"), (0.1, "not at all")):
                moved = np.where(roots.real == root.real, factor * roots.real + 1j * roots.imag, roots)
                if len(self.y) * (self.solved(np.poly(moved).real[1:].astype(float))[0] - best) < 1e-3:
                    advice = "A lower order" if len(a) > 1 else "White noise"
                    return (
                        f"The estimate is on the boundary. The likelihood is as high if a root decays {limit}. "
                        + (f"{advice} fits as well, and the coefficients mean little." if factor > 1 else "")
                    ).strip()
        return None

    def model(self, a: Floats) -> CAR:
        _, mean, sigma = self.solved(a)
        powers = np.arange(1, len(a) + 1)
        return CAR(
            a / self.gap**powers,
            sigma * self.spread / self.gap ** (len(a) - 0.5),
            self.centre + self.spread * mean,
        )


def _distinct(starts: list[tuple[float, Floats]]) -> list[tuple[float, Floats]]:
    """The best start, and any other that is far enough from it in frequency to lead elsewhere."""
    return starts[:1] + [start for start in starts[1:] if abs(start[1][-1] - starts[0][1][-1]) > 2]


def fit_car(
    y: Any,
    times: Any = None,
    order: int | None = None,
    *,
    max_order: int | None = None,
    method: str = "exact",
    measurement_error: Any = 0.0,
    mean: float | None = None,
    sigma: float | None = None,
) -> CARFit:
    """Fit a linear autoregression in continuous time to values at any times.

    Parameters
    ----------
    y, times
        NaN is a missing observation. Times are increasing numbers or dates, and default to the series'
        index. With dates, the unit of time is one day.
    order
        From 1 to 6. Without it, AIC chooses among the orders up to ``max_order``, by default at most 3.
    method
        ``"exact"`` maximises the exact likelihood. ``"girsanov"`` is a much faster approximation for
        closely spaced data; it needs ``order``, and warns if the spacing is too coarse.
    measurement_error
        The known standard deviation of errors in y: one value, or one for each.
    mean, sigma
        Known values, for ``"girsanov"`` alone.
    """
    data = observe(y, times)
    require_variation(data.series)
    one_of(method, "method", ["exact", "girsanov"])
    if order is not None and max_order is not None:
        raise ValueError("Give order to fix it or max_order to search, not both.")
    if order is not None:
        orders = [whole(order, "order", 1, MAX_ORDER)]
    else:
        largest = (
            min(3, 1 + len(data.y) // 20)
            if max_order is None
            else whole(max_order, "max_order", 1, MAX_ORDER)
        )
        orders = list(range(1, largest + 1))
    data.require(orders[-1] + 4, f"order {orders[-1]}")
    if method == "girsanov":
        if order is None or np.any(measurement_error):
            raise ValueError("method='girsanov' needs an order, and cannot allow for measurement error.")
        fit = _by_girsanov(data, orders[0], mean, sigma)
    elif mean is not None or sigma is not None:
        raise ValueError("A known mean or sigma is supported by method='girsanov' only.")
    else:
        fit = maximum_likelihood(data, orders, measurement_error)
    for note in fit.notes:
        warnings.warn(note, AccuracyWarning, 2)
    return fit


def maximum_likelihood(data: Observations, orders: list[int], measurement_error: Any = 0.0) -> CARFit:
    errors = error_variances(measurement_error, data)
    likelihood, points, fits = _Likelihood(data, errors), {0: np.empty(0)}, {}
    with np.errstate(all="ignore"):
        for p in range(1, orders[-1] + 1) if orders != [2] else [2]:
            points[p], converged = likelihood.maximise(p, points)
            if p in orders:
                model = likelihood.model(likelihood.coefficients(points[p]))
                fits[p] = (model, model._loglik(data, errors), converged)
        aic = pd.Series({p: 2 * (p + 2) - 2 * fit[1] for p, fit in fits.items()}, name="AIC").rename_axis(
            "order"
        )
        model, loglik, converged = fits[aic.idxmin()]
        boundary = likelihood.boundary_note(likelihood.coefficients(points[model.order]))
    note = boundary or (None if converged else "The optimiser did not converge. Try a lower order.")
    return CARFit(
        model=model,
        loglik=loglik,
        method="exact",
        converged=converged,
        on_boundary=bool(boundary),
        notes=(note,) if note else (),
        aic_by_order=aic,
        _data=data,
        _count=model.order + 2,
        _errors=partial(_standard_errors, model, data, errors, bool(boundary)),
        _measurement_error=measurement_error,
    )


def _by_girsanov(data: Observations, order: int, mean: float | None, sigma: float | None) -> CARFit:
    shifted = data if mean is None else replace(data, y=data.y - vector(mean, "mean")[0])
    found = girsanov.estimate(shifted, order, 1, b=None if mean is None else 0.0, sigma=sigma)
    *a, b = found.rows[0]
    slopes = np.array([-b / a[-1], 1]) / a[-1]  # of the mean b / a[-1]
    errors = [
        *found.errors[0, :-1],
        found.sigma_error,
        np.sqrt(slopes @ found.covariances[0, -2:, -2:] @ slopes),
    ]
    return CARFit(
        model=CAR(a, found.sigma, b / a[-1] + (mean or 0.0)),
        loglik=found.loglik,
        method="girsanov",
        notes=found.notes,
        aic_by_order=pd.Series(dtype=float),
        _data=data,
        _count=order + (mean is None) + (sigma is None),
        _errors=partial(np.array, errors),
    )


def _standard_errors(model: CAR, data: Observations, errors: Floats, on_boundary: bool) -> Floats:
    scales = np.array([*model.a, model.sigma, data.y.std()])
    if on_boundary:
        return np.nan * scales

    def loss(shift: Floats) -> float:
        *a, sigma, mean = np.array([*model.a, model.sigma, model.mean]) + scales * shift
        return -CAR(a, sigma, mean)._loglik(data, errors)

    return scales * np.sqrt(np.diag(covariance(hessian(loss, np.zeros(len(scales)), 3e-4))))
