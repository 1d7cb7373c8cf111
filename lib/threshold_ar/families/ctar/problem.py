"""The likelihood of a CTAR as a function of well-scaled numbers, for the optimiser."""

from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ...core.optimise import Optimum, covariance, hessian
from ...core.scoring import maximise_terms
from ...core.types import Flags, Floats
from ...seam.uncertainty import Uncertainty
from ..car.factors import from_factors, to_factors
from ..car.model import CAR
from ..continuous.measurement import Noise
from ..continuous.observations import Observations
from .equation import Equation
from .likelihood import Likelihood, Plan, Solver
from .model import CTAR
from .transitions import OutOfReachError

Range = tuple[float, float]  # within which a searched threshold may lie


@dataclass(frozen=True, eq=False)
class Options:
    """The arguments of ``fit_ctar``, checked. What is None is estimated."""

    order: int
    method: str
    thresholds: Floats | None
    b: Floats | None  # one for each regime, as is sigma
    sigma: Floats | None
    trim: float
    boundary: str
    start: str | None
    noise: Noise

    @property
    def regimes(self) -> int:
        return 2 if self.thresholds is None else len(self.thresholds) + 1

    @property
    def count(self) -> int:
        """Of the parameters estimated."""
        sigmas = (self.sigma is None) * (1 if self.method == "girsanov" else self.regimes)
        drifts = self.regimes * (self.order + (self.b is None))
        return drifts + sigmas + (self.thresholds is None) + self.noise.estimated

    def linear(self) -> "Options":
        """For one regime. A known value stays known if all regimes share it."""
        b, sigma = (None if known is None or np.ptp(known) else known[:1] for known in (self.b, self.sigma))
        return replace(self, thresholds=np.empty(0), b=b, sigma=sigma, boundary="narrow")


class Tuning(NamedTuple):
    """How finely to search. Above order 1 the likelihood is slower and rougher."""

    log_sigma_range: float  # about the linear model's; the lattice grows as the cube of the sigmas' ratio
    rough_slope_step: float
    slope_step: float
    curvature_step: float
    rough_tolerance: float  # in the log-likelihood
    tolerance: float
    coarse_thresholds: int
    scanned: int  # thresholds tried in a round without a refit
    refitted: int  # of those


_EXACT = Tuning(3.0, 1e-5, 1e-5, 1e-3, 1e-2, 1e-8, coarse_thresholds=16, scanned=300, refitted=3)
_APPROXIMATE = Tuning(1.0, 1e-3, 1e-4, 0.05, 0.05, 1e-4, coarse_thresholds=8, scanned=24, refitted=2)
_SMOOTH = Tuning(3.0, 1e-4, 1e-4, 1e-2, 1e-2, 1e-6, coarse_thresholds=12, scanned=24, refitted=2)
_SECOND_ORDER_GAUSSIAN = _APPROXIMATE._replace(rough_slope_step=2e-2, slope_step=2e-2, tolerance=0.02)
_TUNINGS = {
    Solver.LAPLACE: _EXACT,
    Solver.MODES: _SMOOTH,
    Solver.GAUSSIAN: _SMOOTH,
    Solver.LATTICE: _APPROXIMATE,
    Solver.PATHS: _APPROXIMATE,
}
# In units of the median gap and the data's spread:
_LARGEST_STARTING_FACTOR = 5
_LARGEST_FACTORS = (20, 10)
_LOG_FACTOR_RANGE = 7  # below the linear model's
_LARGEST_DRIFT = 30
_THRESHOLD_UNIT = 0.25
_NOISE_RANGE = (1e-4, 2)
_LEAST_STARTING_NOISE = 0.03  # of a typical change between values
_NEAR_LOWEST = 0.5  # in a logarithm, whose bound is approached only slowly
_AT_BOUND = 1e-9
_JACOBIAN_STEP = 1e-6


class Problem:
    """A point has, for each regime, the logarithms of the factors of a, the drift at the data's mean, and the
    logarithm of σ. Then come the first threshold, and the logarithm of the measurement error.

    All are relative to the median gap and the data's spread, so that a user's units cannot matter.
    """

    def __init__(self, data: Observations, options: Options, linear: CAR) -> None:
        p = options.order
        self.data, self.options = data, options
        self.likelihood = Likelihood(data, p, options.noise.present, options.method, options.start)
        gaussian_filter = options.method == "gaussian" and p == 2
        self.tuning = _SECOND_ORDER_GAUSSIAN if gaussian_filter else _TUNINGS[self.likelihood.solver]
        self.centre, self.spread = data.y.mean(), data.y.std()
        gap = float(np.median(data.gaps))
        a_units = gap ** -np.arange(1.0, p + 1)
        drift_unit, sigma_unit = self.spread * gap ** np.array([-p, 0.5 - p])
        self.units = np.array([*a_units, drift_unit, sigma_unit])

        factors = np.minimum(to_factors(linear.a / a_units), np.log(_LARGEST_STARTING_FACTOR))
        slowed = CAR(from_factors(factors) * a_units, sigma_unit)
        log_sigma = np.log(linear.autocovariance(0) / slowed.autocovariance(0))[0] / 2  # keeps the variance
        reach = self.tuning.log_sigma_range
        noise = max(linear.measurement_error, _LEAST_STARTING_NOISE * np.diff(data.y).std()) / self.spread
        least_noise, most_noise = np.log(_NOISE_RANGE)
        self.start = self._laid_out([*factors, 0.0, log_sigma], 0.0, np.log(max(noise, _NOISE_RANGE[0])))
        self.low = self._laid_out(
            [*factors - _LOG_FACTOR_RANGE, -_LARGEST_DRIFT, log_sigma - reach], 0.0, least_noise
        )
        largest = np.log(np.resize(_LARGEST_FACTORS, p))
        self.high = self._laid_out([*largest, _LARGEST_DRIFT, log_sigma + reach], 0.0, most_noise)
        estimated = [*[True] * p, options.b is None, options.sigma is None]
        self.free: Flags = self._laid_out(estimated, False, options.noise.estimated) > 0

    def _laid_out(self, row: list[float] | list[bool], threshold: float, noise: float) -> Floats:
        return np.array([*row * self.options.regimes, threshold, noise], dtype=float)

    def from_linear(self, point: Floats) -> Floats:
        """The point of a problem with one regime, as a point of this one."""
        return self._laid_out(point[:-2].tolist(), *point[-2:])

    def _scaled(self, threshold: float) -> float:
        return float((threshold - self.centre) / (_THRESHOLD_UNIT * self.spread))

    def threshold(self, point: Floats, between: Range) -> float:
        """Round-off must not carry it past a value of the series, where the likelihood may jump."""
        low, high = between
        if point[-2] <= self._scaled(low) or point[-2] >= self._scaled(high):
            return low if point[-2] <= self._scaled(low) else high
        return min(max(float(self.centre + _THRESHOLD_UNIT * self.spread * point[-2]), low), high)

    def rows(self, point: Floats) -> Floats:
        """(a..., b, σ) for each regime."""
        options, p = self.options, self.options.order
        rows = point[:-2].reshape(-1, p + 2).copy()
        for row in rows:
            row[:p] = from_factors(row[:p])
        rows[:, -1] = np.exp(rows[:, -1])
        rows *= self.units
        rows[:, p] = rows[:, p] + rows[:, p - 1] * self.centre if options.b is None else options.b
        if options.sigma is not None:
            rows[:, -1] = options.sigma
        return rows

    def measurement_error(self, point: Floats) -> float:
        noise = self.options.noise
        return float(self.spread * np.exp(point[-1])) if noise.estimated else noise.typical

    def equation(self, point: Floats, between: Range | None) -> Equation:
        given = self.options.thresholds
        thresholds = np.array(given if between is None else [self.threshold(point, between)])
        return Equation(self.rows(point), thresholds, self.options.boundary)

    def model(self, point: Floats, between: Range | None) -> CTAR:
        equation = self.equation(point, between)
        return CTAR(
            equation.a,
            equation.rows[:, -2],
            equation.rows[:, -1],
            equation.thresholds,
            boundary=equation.boundary,
            measurement_error=self.measurement_error(point),
        )

    def plan(self, point: Floats, between: Range | None, rough: bool) -> Plan:
        return self.likelihood.plan(self.equation(point, between), rough)

    def terms(self, point: Floats, between: Range | None, plan: Plan) -> Floats:
        """``between`` holds the threshold, unless the options give the thresholds."""
        noise = self.options.noise
        errors = noise.given(self.measurement_error(point)) if noise.estimated else noise.variances
        try:
            with np.errstate(all="ignore"):
                return self.likelihood.terms(self.equation(point, between), errors, plan)
        except OutOfReachError:
            return np.full(len(self.data.y), -np.inf)

    def maximise(
        self, start: Floats, between: Range | None, rough: bool, curvature: Floats | None = None
    ) -> Optimum:
        """The threshold is searched too, if ``between`` leaves it room."""
        free, low, high = self.free.copy(), self.low.copy(), self.high.copy()
        if between is not None:
            low[-2], high[-2] = map(self._scaled, between)
            free[-2] = high[-2] - low[-2] > 2 * self.tuning.slope_step
        point = np.clip(start, low, high)
        plan = self.plan(point, between, rough)

        def filled(values: Floats) -> Floats:
            whole = point.copy()
            whole[free] = values
            return whole

        tuning = self.tuning
        with np.errstate(invalid="ignore"):
            found = maximise_terms(
                lambda values: self.terms(filled(values), between, plan),
                point[free],
                low[free],
                high[free],
                tuning.rough_slope_step if rough else tuning.slope_step,
                tuning.rough_tolerance if rough else tuning.tolerance,
                curvature=curvature,
                threads=not rough
                and self.likelihood.solver is not Solver.LAPLACE,  # rough fits run side by side
            )
        return found._replace(point=filled(found.point))

    def at_bound(self, point: Floats) -> Flags:
        slow = self._laid_out([*[True] * self.options.order, False, False], False, True)
        return self.free & ((point < self.low + _NEAR_LOWEST * slow + _AT_BOUND) | (point >= self.high))

    def uncertainty(self, point: Floats, between: Range | None) -> Uncertainty:
        """In the order of a fit's parameters; given the thresholds, and given any parameter that is at a bound."""
        options, stuck = self.options, self.at_bound(point)
        directions = np.eye(len(point))[self.free & ~stuck]
        terms = partial(self.terms, between=between, plan=self.plan(point, between, rough=False))

        def estimates(at: Floats) -> Floats:
            return np.append(self.rows(at), [0.0, self.measurement_error(at)])

        step = self.tuning.curvature_step
        if self.likelihood.solver is Solver.PATHS:  # too rough for second differences
            scores = np.array(
                [terms(point + shift) - terms(point - shift) for shift in step * directions]
            ) / (2 * step)
            information = scores @ scores.T
        else:
            information = hessian(
                lambda shift: -terms(point + shift @ directions).sum(), np.zeros(len(directions)), step
            )
        moved = np.array([estimates(point + _JACOBIAN_STEP * direction) for direction in directions])
        slopes = (moved - estimates(point)) / _JACOBIAN_STEP
        errors, correlations = Uncertainty.of(slopes.T @ covariance(information) @ slopes)
        if options.order > 2:  # every coefficient of a regime depends on each of its factors
            by_regime = stuck[:-2].reshape(options.regimes, -1)[:, : options.order]
            by_regime[:] = by_regime.any(axis=1, keepdims=True)
        errors = np.where(stuck, np.nan, np.where(self.free, errors, 0.0))
        # The last two places of a point are the threshold's and the measurement error's.
        threshold, noise = len(point) - 2, len(point) - 1
        errors[threshold] = np.nan
        places = [*range(threshold), *[threshold] * (options.regimes - 1), *[noise] * options.noise.estimated]
        return Uncertainty(errors[places], correlations[np.ix_(places, places)])
