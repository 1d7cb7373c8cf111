"""Maximum likelihood for the CAR(p), without starting values."""

from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...core.optimise import Optimum, covariance, hessian, minimise
from ...core.types import Floats
from ...seam.uncertainty import Uncertainty
from ..continuous.measurement import NO_NOISE, Noise
from ..continuous.observations import Observations
from . import kalman
from .factors import from_factors
from .model import CAR
from .result import CARFit

_SLOWEST = 1e-4  # rate, times the length of the record
_FASTEST = 100  # rate, times the shortest gap
_FASTEST_RANGE = (1e4, 1e7)
_LOG_VARIANCES = (-14, 12)  # searched, relative to that of the data
_DAMPINGS = (0.1, 0.5, 2.5)  # of the cycles from which searches start
_FAR_APART = 2  # in the logarithm of a squared frequency
_NO_COST = 1e-3  # in -2 log-likelihood
_TINY = 1e-300
_CURVATURE_STEP = 3e-4
_LOG_NOISE_SHARES = (-25, 8)  # the variance of measurement over that of the process
_STARTING_NOISE_SHARES = (0.003, 0.3)


class _Solved(NamedTuple):
    """For given coefficients: -2 log-likelihood per value less a constant, at the best mean and sigma."""

    deviance: float
    mean: float
    sigma: float
    noise: float  # the estimated standard deviation of measurement


class _Start(NamedTuple):
    deviance: float
    point: Floats


class _Likelihood:
    """The likelihood in units of the median gap and the data's spread, so that a user's units cannot matter.

    A point holds the logarithms that ``from_factors`` takes, so every point is stationary. An estimated measurement
    error adds the logarithm of its variance over that of the process. The mean and the scale are solved for.
    """

    def __init__(self, data: Observations, noise: Noise) -> None:
        self.gap = float(np.median(data.gaps))
        self.centre = data.y.mean()
        self.spread = data.y.std()
        self.gaps = data.gaps / self.gap
        self.y = (data.y - self.centre) / self.spread
        self.errors = noise.variances / self.spread**2
        self.known_noise, self.estimated_noise = bool(self.errors.any()), noise.estimated
        self.slowest = _SLOWEST / self.gaps.sum()
        self.fastest = float(np.clip(_FASTEST / self.gaps.min(), *_FASTEST_RANGE))

    def split(self, point: Floats) -> tuple[Floats, float]:
        """The coefficients, and the variance of the estimated errors over that of the process."""
        return (
            (from_factors(point[:-1]), np.exp(point[-1]))
            if self.estimated_noise
            else (from_factors(point), 0.0)
        )

    def solved(self, a: Floats, noise_share: float) -> _Solved:
        scaled, rate = kalman.rescaled(a)

        def at(errors: Floats, variance: float | None = None) -> _Solved:
            sums = kalman.run_filter(scaled, rate, self.gaps, self.y, 0.0, errors)
            mean = sums.cross / max(sums.units, _TINY)
            mean_square = np.float64(sums.squares - mean * sums.cross) / len(self.y)
            best = variance or mean_square
            deviance = mean_square / best + np.log(best) + sums.logs / len(self.y)
            return _Solved(deviance, mean, np.sqrt(best) * rate ** (len(a) - 0.5), np.sqrt(best * errors[0]))

        if not (self.known_noise or noise_share):
            return at(NO_NOISE.variances)
        unit = np.exp(
            kalman.run_filter(scaled, rate, self.gaps[:0], self.y[:1], 0.0, NO_NOISE.variances).logs
        )
        if noise_share:
            return at(np.array([noise_share * unit]))
        from scipy.optimize import minimize_scalar

        # With known errors the scale has no closed form. It is sought as the variance of the process.
        def given(log_variance: float) -> _Solved:
            variance = np.exp(log_variance) / unit
            return at(self.errors / variance, variance)

        return given(
            minimize_scalar(lambda x: given(x).deviance, bounds=_LOG_VARIANCES, options={"xatol": 1e-6}).x
        )

    def __call__(self, point: Floats) -> float:
        return self.solved(*self.split(point)).deviance

    def starts(self, order: int, lower: dict[int, Floats]) -> list[list[Floats]]:
        """Families of starting points: a lower order's optimum, with one or two more roots of any speed."""
        rates = np.geomspace(2 / self.gaps.sum(), 3, 10 if order < 3 else 16)
        pairs = [[np.log([2 * damping * w, w * w]) for w in rates] for damping in _DAMPINGS]
        families = [[np.append(pair, lower[order - 2]) for pair in family] for family in pairs if order > 1]
        if order % 2:
            families.append([np.append(lower[order - 1], np.log(w)) for w in [*rates, 10]])
        elif order > 2:
            single, rest = np.exp(lower[order - 1][-1]), lower[order - 1][:-1]
            families.append([np.append(rest, np.log([single + w, single * w])) for w in [*rates, 10, 100]])
        return families

    def maximise(self, order: int, lower: dict[int, Floats]) -> Optimum:
        powers = np.resize([1, 2], order)[:, None]
        bounds = powers * np.log([self.slowest, self.fastest])
        families = self.starts(order, {p: point[:p] for p, point in lower.items()})
        if self.estimated_noise:
            bounds = np.vstack([bounds, _LOG_NOISE_SHARES])
            shares = np.log(_STARTING_NOISE_SHARES)
            families = [[np.append(x, share) for x in family] for family in families for share in shares]
        ranked = [_best_first([_Start(self(x), x) for x in family]) for family in families]
        if self.estimated_noise:
            chosen = [family[0] for family in ranked]
        elif order > 2:
            chosen = _best_first([start for family in ranked for start in family[:2]])
        else:  # low orders rarely have several optima
            chosen = _distinct(_best_first([family[0] for family in ranked])[:2])
        return min(
            (minimise(self, start.point, bounds) for start in chosen), key=lambda optimum: optimum.value
        )

    def boundary_note(self, a: Floats, noise_share: float) -> str | None:
        """Whether some root could decay ten times as fast, or as slowly, at no cost in likelihood."""
        roots = np.roots([1, *a])
        best = self.solved(a, noise_share).deviance

        def costs_nothing(root: complex, factor: float) -> bool:
            moved = np.where(roots.real == root.real, factor * roots.real + 1j * roots.imag, roots)
            return (
                len(self.y)
                * (self.solved(np.poly(moved).real[1:].astype(float), noise_share).deviance - best)
                < _NO_COST
            )

        note = "The estimate is on the boundary. The likelihood is as high if a root decays"
        simpler = "A lower order" if len(a) > 1 else "White noise"
        for root in roots[roots.imag >= 0]:
            if costs_nothing(root, 10):
                return (
                    f"{note} infinitely fast: these gaps cannot resolve it. "
                    f"{simpler} fits as well, and the coefficients mean little."
                )
            if costs_nothing(root, 0.1):
                return f"{note} not at all."
        return None

    def model(self, a: Floats, noise_share: float, known_noise: float) -> CAR:
        """A measurement error that adds nothing to the likelihood is estimated as zero."""
        solved = self.solved(a, noise_share)
        if noise_share:
            without = self.solved(a, 0.0)
            solved = without if len(self.y) * (without.deviance - solved.deviance) < _NO_COST else solved
        return CAR(
            a / self.gap ** np.arange(1, len(a) + 1),
            solved.sigma * self.spread / self.gap ** (len(a) - 0.5),
            self.centre + self.spread * solved.mean,
            measurement_error=self.spread * solved.noise if self.estimated_noise else known_noise,
        )


def _best_first(starts: list[_Start]) -> list[_Start]:
    return sorted(starts, key=lambda start: start.deviance)


def _distinct(starts: list[_Start]) -> list[_Start]:
    """The best start, and any other that is far enough from it in frequency to lead elsewhere."""
    best, *others = starts
    return [best, *(start for start in others if abs(start.point[-1] - best.point[-1]) > _FAR_APART)]


def maximum_likelihood(data: Observations, orders: list[int], noise: Noise = NO_NOISE) -> CARFit:
    likelihood = _Likelihood(data, noise)
    points = {0: np.empty(0)}
    converged_at = {}
    with np.errstate(all="ignore"):
        # Each order starts from those below it. Order 2 alone needs none of them.
        for p in range(1, orders[-1] + 1) if orders != [2] else [2]:
            points[p], _, converged_at[p], _ = likelihood.maximise(p, points)
        models = {p: likelihood.model(*likelihood.split(points[p]), noise.typical) for p in orders}
        logliks = {
            p: model.log_likelihood(data, noise.given(model.measurement_error)) for p, model in models.items()
        }
        aic = pd.Series(
            {p: 2 * (p + 2 + noise.estimated) - 2 * logliks[p] for p in orders}, name="AIC"
        ).rename_axis("order")
        best = aic.idxmin()
        boundary = likelihood.boundary_note(*likelihood.split(points[best]))
    model, converged = models[best], converged_at[best]
    note = boundary or (None if converged else "The optimiser did not converge. Try a lower order.")
    return CARFit(
        model=model,
        loglik=logliks[best],
        method="exact",
        converged=converged,
        on_boundary=bool(boundary),
        cautions=(note,) if note else (),
        aic_by_order=aic,
        _data=data,
        _count=model.order + 2 + noise.estimated,
        _uncertainty=partial(_uncertainty, model, data, noise, bool(boundary)),
        _noise=noise,
        _refit=partial(maximum_likelihood, orders=orders, noise=noise),
    )


def _uncertainty(model: CAR, data: Observations, noise: Noise, on_boundary: bool) -> Uncertainty:
    estimates = np.array([*model.a, model.sigma, model.mean, model.measurement_error])
    scales = np.array([*model.a, model.sigma, data.y.std(), model.measurement_error])
    count = model.order + 2 + noise.estimated
    scaled = np.full((count, count), np.nan)
    if on_boundary:
        return Uncertainty.of(scaled)
    free = model.order + 2 + (noise.estimated and model.measurement_error > 0)

    def loss(shift: Floats) -> float:
        *a, sigma, mean, error = estimates + scales * np.pad(shift, (0, len(scales) - free))
        return -CAR(a, sigma, mean).log_likelihood(data, noise.given(error))

    scaled[:free, :free] = covariance(hessian(loss, np.zeros(free), _CURVATURE_STEP))
    return Uncertainty.of(scaled, scales[:count])
