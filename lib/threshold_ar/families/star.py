"""Smooth transition autoregression: the model, its fit, Teräsvirta's test, and the command's analysis."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar, Literal, NamedTuple, Self, cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import expit, fdtrc

from ..core.checks import frozen, one_of, regime_rows, set_fields, vector, whole
from ..core.optimise import Optimum, minimise
from ..core.projection import orthonormal, unexplained
from ..core.series import holds_several
from ..core.text import Equation, Term, lag_label
from ..core.types import Floats, Integers, Json, Rows, SeriesLike, WholeNumbers
from ..density.forecast import Forecast
from ..diagnostics import Fitted
from ..errors import DataWarning, warn
from ..seam.evidence import LinearityTest
from ..seam.family import Family, Outcome, Task
from ..seam.model import UNKNOWN_REGIME
from ..seam.uncertainty import Uncertainty, block_diagonal
from ..seam.verdict import Tests, conclude, settled
from ..stepping.baseline import Baseline, checked_baseline
from ..stepping.differences import DIFFERENCE, summed
from ..stepping.fit import StepFit
from ..stepping.orders import usual_order
from ..stepping.replicates import Bootstrap, in_blocks, multipliers
from ..stepping.resampling import is_explosive
from ..stepping.step import Past, Step
from .nlar import NLAR
from .setar import wording
from .setar.asymptotic import Result, strongest
from .setar.data import checked_weights, collect
from .setar.design import Design
from .setar.detrending import redetrended
from .setar.fit import fit_setar
from .setar.linearity import Method, linear_rss, null_design
from .setar.plan import LagLists, Plan
from .setar.search import Search
from .setar.sweep import NO_NOISE

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Transition = Literal["logistic", "exponential"]
_GAMMA_BOUNDS = {"logistic": (0.5, 100.0), "exponential": (0.05, 100.0)}
_GAMMAS, _LOCATIONS = 15, 40  # on the grid
_GRID_ROWS = 10_000  # a longer series is thinned for the grid, though not for the polish
_POLISHED = 4  # of the grid's local minima
_AT_BOUND = 1e-6
_RANK_TOLERANCE = 1e-10
_REFIT_SECONDS, _ROW_SECONDS = 0.02, 1e-5  # for each delay
_BOOTSTRAP_VALUES = 2e7  # rows × delays × replicates: some seconds


def transition_function(v: ArrayLike, gamma: ArrayLike, transition: str) -> Floats:
    """G, of the threshold variable less the location, over its scale."""
    return np.asarray(
        expit(np.multiply(gamma, v))
        if transition == "logistic"
        else -np.expm1(-np.multiply(gamma, np.square(v)))
    )


@dataclass(frozen=True, init=False, eq=False, repr=False)
class STAR(NLAR):
    """``y[t] = (1 - G) a'x + G b'x + sigma e[t]``, with ``x = (1, y[t-1], ...)``: two regimes, blended.

    With ``v = (y[t-delay] - location) / scale``, G is ``1 / (1 + exp(-gamma v))`` for the logistic transition, which
    runs from a lower to an upper regime. It is ``1 - exp(-gamma v²)`` for the exponential one, which runs from an
    inner to an outer. The model is an ``NLAR``, and so has exact forecast densities.

    Parameters
    ----------
    coefficients
        The rows a and b, each with its intercept first: the equations at G = 0 and at G = 1.
    threshold_weights, baseline
        As in ``SETAR``.

    Examples
    --------
    >>> model = ta.STAR([[1, 0.5], [-1, 0.5]], gamma=2, location=0)
    >>> model.skeleton([0.0, 1.0], steps=1).round(3).tolist()
    [-0.262]

    References
    ----------
    Teräsvirta (1994), Journal of the American Statistical Association 89, 208-218.
    """

    kind: ClassVar[str] = "STAR"
    coefficients: tuple[Floats, ...]
    gamma: float
    location: float
    delay: int
    transition: str
    scale: float
    threshold_weights: Floats
    baseline: Baseline | None

    def __init__(
        self,
        coefficients: Rows,
        gamma: float,
        location: float,
        delay: int = 1,
        sigma: float = 1.0,
        transition: Transition = "logistic",
        *,
        scale: float = 1.0,
        threshold_weights: ArrayLike = (1.0,),
        baseline: Baseline | None = None,
    ) -> None:
        gamma, location, scale = vector([gamma, location, scale], "gamma, location and scale").tolist()
        rows = regime_rows(coefficients, "coefficients", np.array([location]))
        if not (gamma > 0 and scale > 0 and all(map(len, rows))):
            raise ValueError(
                "gamma and scale must be above zero, and each row of coefficients needs its intercept."
            )
        weights = frozen(checked_weights(threshold_weights))
        set_fields(
            self,
            coefficients=rows,
            gamma=gamma,
            location=location,
            delay=whole(delay, "delay", 1),
            transition=one_of(transition, "transition", list(_GAMMA_BOUNDS)),
            scale=scale,
            threshold_weights=weights,
            baseline=checked_baseline(baseline),
        )
        order = max(self.delay + len(weights), *map(len, rows)) - 1
        # A steep transition is nearly a jump, about which a grid needs its nodes.
        super().__init__(self._mean, order, sigma, [location] if weights.tolist() == [1] else [])

    def weight(self, z: ArrayLike) -> Floats:
        """G, at these values of the threshold variable."""
        return transition_function(np.subtract(z, self.location) / self.scale, self.gamma, self.transition)

    def _weight_after(self, lags: Sequence[Floats]) -> Floats:
        return self.weight(
            sum(w * lag for w, lag in zip(self.threshold_weights, lags[self.delay - 1 :]) if w)
        )

    def _mean(self, *lags: Floats) -> Floats:
        # A lag that is not used may be missing.
        low, high = (row[0] + sum(a * lag for a, lag in zip(row[1:], lags) if a) for row in self.coefficients)
        return np.asarray(low + self._weight_after(lags) * (high - low))[()]

    def step(self, past: Past) -> Step:
        lags = [past(lag) for lag in range(1, self.order + 1)]
        weight = self._weight_after(lags)
        return Step(self._mean(*lags), self.sigma, np.where(np.isnan(weight), UNKNOWN_REGIME, weight > 0.5))

    def in_levels(self) -> "STAR":
        changed: Json = {
            "coefficients": list(map(summed, self.coefficients)),
            "threshold_weights": np.convolve(self.threshold_weights, DIFFERENCE),
            "baseline": self.baseline and self.baseline.summed(),
        }
        return STAR(**self.to_dict() | changed)

    @property
    def format_version(self) -> int:
        return 2

    def to_dict(self) -> Json:
        names = ("gamma", "location", "delay", "sigma", "transition", "scale")
        stored: Json = {"coefficients": [row.tolist() for row in self.coefficients]}
        stored |= {name: getattr(self, name) for name in names}
        if self.threshold_weights.tolist() != [1]:
            stored["threshold_weights"] = self.threshold_weights.tolist()
        return stored | ({"baseline": self.baseline.to_dict()} if self.baseline else {})

    @classmethod
    def from_dict(cls, parameters: Json) -> Self:
        baseline: Json = (
            {"baseline": Baseline.from_dict(parameters["baseline"])} if "baseline" in parameters else {}
        )
        return cls(**parameters | baseline)

    def __repr__(self) -> str:
        return f"STAR({', '.join(f'{name}={value!r}' for name, value in self.to_dict().items())})"


class _Surface:
    """The RSS at one delay, as a function of ln gamma and the standardised location. Given those it is linear."""

    def __init__(self, design: Design, search: Search, delay: int, transition: str) -> None:
        self.delay, self.transition = delay, transition
        self.picks = [sizes.picks(sizes.most) for sizes in search.sizes]
        self.base, self.change = (design.matrix(picks=picks) for picks in self.picks)
        self.response = design.response()
        z = design.z(delay)
        self.centre, self.scale = float(z.mean()), float(z.std(ddof=1)) or 1.0
        self.z = (z - self.centre) / self.scale
        self.locations = np.unique(np.quantile(self.z, np.linspace(search.trim, 1 - search.trim, _LOCATIONS)))
        self.bounds = np.array([np.log(_GAMMA_BOUNDS[transition]), self.locations[[0, -1]]])
        self._basis = orthonormal(self.base)
        self._errors = unexplained(self._basis, self.response)

    def weights(self, point: Floats) -> Floats:
        return transition_function(self.z - point[1], np.exp(point[0]), self.transition)

    def log_rss(self, point: Floats) -> float:
        added = unexplained(self._basis, self.change * self.weights(point)[:, None])
        left = self._errors - added @ np.linalg.lstsq(added, self._errors, _RANK_TOLERANCE)[0]
        return float(np.log(left @ left + NO_NOISE))

    @cached_property
    def best(self) -> Optimum:
        """There are often several minima, so the best few of a grid are each polished."""
        log_gammas = np.log(np.geomspace(*_GAMMA_BOUNDS[self.transition], _GAMMAS))
        explained = self._explained(np.exp(log_gammas))
        around = np.lib.stride_tricks.sliding_window_view(
            np.pad(explained, 1, constant_values=-np.inf), (3, 3)
        )
        peaks = np.argwhere(explained >= around.max(axis=(2, 3)))
        highest = sorted(peaks.tolist(), key=lambda peak: -explained[tuple(peak)])[:_POLISHED]
        found = (
            minimise(self.log_rss, np.array([log_gammas[i], self.locations[j]]), self.bounds)
            for i, j in highest
        )
        return min(found, key=lambda optimum: optimum.value)

    def _explained(self, gammas: Floats) -> Floats:
        """What the transition takes off the RSS at each gamma and location, by the normal equations."""
        rows = slice(None, None, -(-len(self.z) // _GRID_ROWS))
        x, basis = self.change[rows], orthonormal(self.base[rows])
        errors = unexplained(basis, self.response[rows])
        distances = self.z[rows] - self.locations[:, None]
        ridge = _RANK_TOLERANCE * len(x) * np.eye(x.shape[1])

        def sums(weights: Floats, products: Floats) -> Floats:
            """Over the rows, with the axes (location, regressor, other column)."""
            return np.asarray(np.tensordot(weights, products, axes=1))

        by_x, by_basis, by_errors = (x[:, :, None] * other[:, None] for other in (x, basis, errors[:, None]))
        explained = []
        for gamma in gammas:
            weights = transition_function(distances, gamma, self.transition)
            with_basis, with_errors = sums(weights, by_basis), sums(weights, by_errors)
            matrices = sums(weights**2, by_x) - with_basis @ with_basis.mT + ridge
            explained.append((with_errors * np.linalg.solve(matrices, with_errors)).sum(axis=(1, 2)))
        return np.array(explained)

    def solved(self, point: Floats) -> tuple[Floats, Floats]:
        """The base and then the change, and the residuals."""
        regressors = np.column_stack([self.base, self.change * self.weights(point)[:, None]])
        solution = frozen(np.linalg.lstsq(regressors, self.response, _RANK_TOLERANCE)[0])
        return solution, self.response - regressors @ solution

    def jacobian(self, point: Floats, change: Floats) -> Floats:
        """Of the fitted values, in the base, the change, gamma and the standardised location."""
        gamma, v, weights = np.exp(point[0]), self.z - point[1], self.weights(point)
        if self.transition == "logistic":
            slopes = weights * (1 - weights) * [v, np.full(len(v), -gamma)]
        else:
            slopes = (1 - weights) * [v**2, -2 * gamma * v]
        return np.column_stack(
            [self.base, self.change * weights[:, None], *(slopes * (self.change @ change))]
        )


def _require_a_problem(design: Design, search: Search) -> None:
    count = sum(sizes.most + design.intercept for sizes in search.sizes) + 2
    if len(design.rows) < 2 * count:
        raise ValueError(
            f"The series is too short: {len(design.data.values):,} values leave {len(design.rows):,} rows after the "
            f"lags, and {count} parameters need {2 * count}. Lower the order, or use a longer series."
        )
    if not search.sizes[1].most + design.intercept:
        raise ValueError("Nothing changes between the regimes. Give the second one a lag, or an intercept.")
    linear_rss(design)


class STARFit(StepFit[Forecast]):
    """The result of ``fit_star``, and a ``Fit``. A value's ``regime`` is 1 if its weight is above a half.

    Attributes
    ----------
    model
        The fitted ``STAR``. Its sigma is the root of RSS/n.
    coefficients
        The intercept and each lag at G = 0, and then at G = 1. The ``parameters`` have instead the ``base``, which is
        the first row, and the ``change`` from it to the second.
    gamma, location
        Gamma is per standard deviation of the threshold variable, so it does not depend on the units. Its standard
        error is no test of linearity, and says little when it is large. The location's can be far too small.
    ssr
        The residual sum of squares.
    """

    model: STAR

    def __init__(self, design: Design, search: Search, transition: Transition) -> None:
        _require_a_problem(design, search)
        self._design = design
        self._search = search
        self._transition = transition
        self._robust = False
        surfaces = (_Surface(design, search, delay, transition) for delay in design.delays)
        self._surface = surface = min(surfaces, key=lambda each: each.best.value)
        self._point = surface.best.point
        self.gamma = float(np.exp(self._point[0]))
        self.location = float(surface.centre + surface.scale * self._point[1])

        solution, self._scaled_errors = surface.solved(self._point)
        self._change = solution[surface.base.shape[1] :]
        self.ssr = float(self._scaled_errors @ self._scaled_errors * design.scale[0] ** 2)
        first = 0 if design.intercept else 1
        self._lags = [
            [0, *(design.regressors[pick].lag for pick in picks)][first:] for picks in surface.picks
        ]
        self._to_units = block_diagonal(*(design.to_units(picks)[first:, first:] for picks in surface.picks))
        self._estimates = self._to_units @ solution
        self._estimates[0] += design.centre[0]

        self.model = self._build_model()
        self.coefficients = self.model.coefficients
        self.sample = design.data.sample
        self.loglik = (
            -0.5 * self.nobs * float(1 + np.log(2 * np.pi * max(self.ssr / self.nobs, np.finfo(float).tiny)))
        )
        self.cautions = (*self.sample.notes, *self._faults())  #: :meta private:
        self.notes = (*self.cautions, *design.data.remarks)

    def _build_model(self) -> STAR:
        base, change = np.zeros((2, self._design.largest_order + 1))
        base[self._lags[0]], change[self._lags[1]] = np.split(self._estimates, [len(self._lags[0])])
        return STAR(
            [base, base + change],
            self.gamma,
            self.location,
            self._surface.delay,
            float(np.sqrt(self.ssr / self.nobs)),
            self._transition,
            scale=self._surface.scale,
            baseline=self._design.data.baseline,
        )

    def _faults(self) -> list[str]:
        gamma_at, location_at = np.abs(self._surface.bounds - self._point[:, None]) < _AT_BOUND
        found = []
        if gamma_at[0]:
            found.append(
                "Gamma is at its lower bound: the transition is so slow that the regimes cannot be told apart."
            )
        if gamma_at[1]:
            found.append(
                "Gamma is at its upper bound: the transition is a jump, for which a threshold model is simpler."
            )
        if location_at.any():
            found.append(
                "The location is at the bound that trim sets. A better one may lie further out, or there may be none."
            )
        return found

    @property
    def rows(self) -> Integers:
        return self._design.rows

    @property
    def regime_count(self) -> int:
        return 2

    @property
    def regime_labels(self) -> list[str]:
        return ["lower", "upper"] if self._transition == "logistic" else ["inner", "outer"]

    @property
    def delay(self) -> int:
        """The d of y[t-d]."""
        return self.model.delay

    @property
    def weights(self) -> pd.Series:
        """G at each fitted time."""
        return pd.Series(self._surface.weights(self._point), self.sample.index[self.rows], name="weight")

    @property
    def aic(self) -> float:
        """n ln(RSS/n) + 2k, with gamma and the location among the k."""
        baseline = self.model.baseline.size if self.model.baseline else 0
        return float(self.nobs * np.log(self.ssr / self.nobs) + 2 * (len(self._estimates) + 2 + baseline))

    def _labels(self, part: int) -> list[str]:
        return [lag_label(self._design.data.names[0], lag) if lag else "" for lag in self._lags[part]]

    @property
    def parameters(self) -> pd.Series:
        """The base and the change, such as ``change.intercept``; then gamma, the location and sigma."""
        names = [
            f"{name}.{label or 'intercept'}"
            for k, name in enumerate(["base", "change"])
            for label in self._labels(k)
        ]
        return pd.Series(
            [*self._estimates, self.gamma, self.location, self.model.sigma],
            [*names, "gamma", "location", "sigma"],
        )

    def _uncertainty(self) -> Uncertainty:
        """From the Jacobian of all parameters together. NaN if the data do not determine them."""
        jacobian, errors = self._surface.jacobian(self._point, self._change), self._scaled_errors
        count = jacobian.shape[1]
        lengths = np.maximum(np.linalg.norm(jacobian, axis=0), _RANK_TOLERANCE)
        basis, sizes, axes = np.linalg.svd(jacobian / lengths, full_matrices=False)
        if sizes[-1] < _RANK_TOLERANCE * sizes[0]:
            return Uncertainty.of(np.full((count, count), np.nan))
        noise = (
            np.transpose(np.linalg.qr(basis * errors[:, None], mode="r"))
            if self._robust
            else np.sqrt(np.mean(errors**2)) * np.eye(count)
        )
        root = (axes.T / sizes / lengths[:, None]) @ noise * np.sqrt(self.nobs / (self.nobs - count))
        return Uncertainty.of_root(block_diagonal(self._to_units, 1.0, self._surface.scale) @ root)

    def with_robust_errors(self) -> Self:
        fit = copy(self)
        vars(fit).update(_robust=True)
        return fit

    def parameter_errors(self) -> Floats:
        return np.append(self._uncertainty().errors, np.nan)

    def parameter_correlations(self) -> Floats:
        return block_diagonal(self._uncertainty().correlations, 1.0)

    @property
    def refit_seconds(self) -> float:
        return len(self._design.delays) * (_REFIT_SECONDS + self.nobs * _ROW_SECONDS)

    def refitted(self, y: Floats) -> tuple[STAR, float]:
        design = self._design
        data = redetrended(design.data.with_responses(y), design.regressors)
        fit = STARFit(design.with_data(data), self._search, self._transition)
        return fit.model, fit.ssr / fit.nobs

    def _levels(self) -> Floats:
        return self._surface.z

    def _fitted(self) -> Fitted:
        baseline = self.model.baseline
        return Fitted(tuple(lag for lag in self._lags[0] if lag), baseline.period if baseline else 1)

    def plot_transition(self) -> "Figure":
        """Draw G against the threshold variable, with a mark for each fitted value."""
        from ..plots import plot_transition

        return plot_transition(
            self.model.weight, self._design.z(self.delay), self._design.data.formula(self.delay)
        )

    def figures(self) -> "dict[str, Figure]":
        return {
            "The weight of the second regime. Few marks on its slope leave gamma uncertain.": self.plot_transition()
        }

    def to_dict(self) -> Json:
        names = ("aic", "ssr", "delay", "gamma", "location", "coefficients")
        return super().to_dict() | {name: getattr(self, name) for name in names}

    def equations(self) -> list[str | Equation]:
        data, errors = self._design.data, self.parameter_errors()
        terms = list(map(Term, [*self._labels(0), *self._labels(1)], self._estimates, errors))
        v = f"v = ({data.formula(self.delay)} {'-' if self.location >= 0 else '+'} {abs(self.location):.6g})"
        form = (
            f"1 / (1 + exp(-{self.gamma:.4g} v))"
            if self._transition == "logistic"
            else f"1 - exp(-{self.gamma:.4g} v²)"
        )
        return [
            *wording.baseline_lines(data),
            Equation(
                lag_label(data.names[0], 0),
                terms[: len(self._lags[0])],
                f"G × change + noise with s.d. {self.model.sigma:#.4g}",
            ),
            Equation("change", terms[len(self._lags[0]) :], ""),
            f"G = {form}, with {v} / {self.model.scale:.4g}.",
            f"Gamma is {self.gamma:.4g}, and the location {self.location:.6g} (s.e. {errors[-2]:#.3g}).",
        ]

    def _heading(self) -> list[str]:
        title = (
            f"{self._transition.capitalize()} STAR with delay {self.delay}, fitted to {self.sample.names[0]}"
        )
        lines = [title, wording.sample_line(self._design)]
        if len(self._design.delays) > 1:
            lines.append(f"Chosen by least squares: delay among {len(self._design.delays)}")
        return lines

    def _closing(self) -> list[str]:
        lines = [f"RSS {self.ssr:#.6g}, AIC {self.aic:.2f}"]
        if self._robust:
            lines.append("Standard errors are White's, which allow for a changing variance.")
        return [*lines, "Standard errors treat the lags and the delay as known."]

    def __repr__(self) -> str:
        return f"<STARFit: {self._transition}, delay {self.delay}, gamma {self.gamma:.3g}, location {self.location:.4g}>"


def fit_star(
    y: SeriesLike,
    order: WholeNumbers | None = None,
    delay: WholeNumbers | None = None,
    transition: Transition = "logistic",
    trim: float = 0.15,
    intercept: bool = True,
    *,
    lags: LagLists | None = None,
    seasonal: int | None = None,
    trend: bool = False,
) -> STARFit:
    """Fit a smooth transition autoregression by least squares: ``y[t] = base'x + G change'x + noise``.

    The search covers a grid of gamma and the location, and polishes its best few minima. Gamma runs from 0.5
    (0.05 for the exponential form) to 100. An estimate at a bound gets a warning. The series' own past sets the
    transition: there are no inputs.

    Parameters
    ----------
    order, lags
        One order or list of lags, or one for the base and one for the change. By default, the order of the linear
        model that AIC chooses.
    delay
        One or several; by default 1 to the order. The least squares choose among them.
    trim
        The least share of the values on each side of the location.
    seasonal, trend
        As in ``fit_setar``.

    Returns
    -------
    STARFit

    Examples
    --------
    >>> ta.fit_star(np.log10(ta.load_dataset("lynx")), order=2, delay=2)
    <STARFit: logistic, delay 2, gamma 6.18, location 3.34>

    References
    ----------
    Teräsvirta (1994), Journal of the American Statistical Association 89, 208-218.
    """
    if holds_several(y):
        raise ValueError("y must be one series of numbers. Choose a column.")
    one_of(transition, "transition", list(_GAMMA_BOUNDS))
    data = collect(y)
    if order is None and lags is None:
        order = Plan(seasonal=seasonal, trend=trend).linear_order(data)
    plan = Plan(
        order=order,
        lags=lags,
        delay=delay,
        regimes=2,
        intercept=intercept,
        trim=trim,
        seasonal=seasonal,
        trend=trend,
    )
    fit = STARFit(*plan.lay_out(data), transition)
    warn(fit.cautions, DataWarning)
    return fit


@dataclass(frozen=True)
class TransitionTest(LinearityTest):
    """``powers`` has the p-values for z, z² and z³, each given those before it."""

    suggests: Transition = "logistic"
    powers: tuple[float, ...] = ()

    def __str__(self) -> str:
        return f"{super().__str__()}\nIf there is a transition, the {self.suggests} form suits it better."


class _Products(NamedTuple):
    """At one delay, orthonormal: what the regressors times z, z² and z³ each add to the linear model in turn."""

    delay: int
    blocks: list[Floats]
    freedom: int  # left to the linear model's residuals

    @classmethod
    def of(cls, design: Design, delay: int, linear: Floats) -> Self:
        z = design.z(delay)
        z = (z - z.mean()) / (z.std() or 1.0)
        regressors, basis, blocks = design.matrix(), linear, []
        for power in (1, 2, 3):
            columns = regressors * z[:, None] ** power
            vectors, lengths, _ = np.linalg.svd(unexplained(basis, columns), full_matrices=False)
            blocks.append(vectors[:, lengths > np.sqrt(NO_NOISE) * np.linalg.norm(columns)])
            basis = np.column_stack([basis, blocks[-1]])
        if not linear.shape[1] < basis.shape[1] <= len(z) - linear.shape[1]:
            raise ValueError(
                f"Teräsvirta's test cannot be made on {len(z):,} rows with {len(np.unique(z)):,} distinct values. "
                "Lower the order, or use a longer series."
            )
        return cls(delay, blocks, len(z) - linear.shape[1])

    def f_test(self, errors: Floats, first: int, last: int) -> Result:
        """For the powers from ``first`` to ``last``, given the lower ones."""
        explained = [float(np.sum((errors @ block) ** 2)) for block in self.blocks[:last]]
        sizes = [block.shape[1] for block in self.blocks[:last]]
        count, freedom = sum(sizes[first - 1 :]), self.freedom - sum(sizes)
        if not count:
            return Result(1.0, 0.0, self.delay)
        left = max(float(errors @ errors) - sum(explained), NO_NOISE)
        statistic = float(sum(explained[first - 1 :]) / count / (left / freedom))
        return Result(float(fdtrc(count, freedom, statistic)), statistic, self.delay)


def terasvirta_test(design: Design, how: Method) -> TransitionTest:
    linear_rss(design)
    linear = orthonormal(design.matrix())
    errors = unexplained(linear, design.response())
    products = {delay: _Products.of(design, delay, linear) for delay in design.delays}
    warn(design.data.sample.notes, DataWarning)
    if how.heteroskedastic:
        result = _robust_lm(list(products.values()), errors, how)
        p_value, name = (
            result.p_value,
            f"Teräsvirta's robust LM test ({how.draws:,} replicates with random signs)",
        )
    else:
        result = strongest(each.f_test(errors, 1, 3) for each in products.values())
        p_value, name = result.among(design.delays), "Teräsvirta's F test"
    by_power = [products[result.delay].f_test(errors, power, power) for power in (1, 2, 3)]
    return TransitionTest(
        result.statistic,
        p_value,
        name,
        design.largest_order,
        result.delay,
        suggests="exponential" if strongest(by_power) is by_power[1] else "logistic",
        powers=tuple(each.p_value for each in by_power),
    )


def _robust_lm(products: list[_Products], errors: Floats, how: Method) -> Result:
    """The largest over the delays. Random signs leave each score's variance as it is."""
    scores = [orthonormal(np.column_stack(each.blocks) * errors[:, None]) for each in products]

    def by_delay(signs: Floats) -> Floats:
        return np.array([((signs @ each) ** 2).sum(axis=-1) for each in scores])

    def draw(count: int, rng: np.random.Generator) -> Floats:
        return np.asarray(by_delay(multipliers(rng, (count, len(errors)), signs=True)).max(axis=0))

    observed = by_delay(np.ones(len(errors)))
    found = Bootstrap(
        float(observed.max()), in_blocks(draw, how.draws, len(errors), np.random.default_rng(how.seed))
    )
    return Result(found.p_value, found.statistic, products[int(observed.argmax())].delay)


def analyse(task: Task) -> Outcome:
    """Teräsvirta's cycle: the linear model's lags, then the test for the delay and the form, and then the fit."""
    request, baseline = task.request, task.adjustments.baseline
    data = collect(task.y)
    lags = request.lags if request.shapes_lags else task.adjustments.lags or None
    order = request.order[0] if request.order else Plan(**baseline).linear_order(data)
    shape: Json = {"lags": list(lags or range(1, order + 1)), **baseline}
    longest = min(
        max(lags or [order]), usual_order(len(task.y))
    )  # a seasonal lag is no reason to try so long a delay
    delays = request.delay or range(1, max(1, longest) + 1)
    design, _ = null_design(data, Plan(delay=delays, **shape))
    task.announce("Testing linearity")
    test = terasvirta_test(design, Method("terasvirta"))
    affordable = int(_BOOTSTRAP_VALUES / (len(design.rows) * len(design.delays)))

    def robust(count: int) -> LinearityTest:
        return terasvirta_test(design, Method("terasvirta", count, request.seed, heteroskedastic=True))

    tests = Tests(test, None if request.constant_variance else settled(robust, affordable))
    task.announce("Fitting the transition")
    transition = cast(Transition, request.transition or test.suggests)
    fit = fit_star(task.y, delay=test.delay, transition=transition, **shape)
    linear = fit_setar(task.y, delay=test.delay, regimes=1, **shape)
    outcome = conclude(tests, fit, linear, request, is_explosive(fit.model, fit.sample))
    outcome.conclusion += f" The threshold model here has a smooth, {transition} transition."
    if not request.transition:
        outcome.details.append("The test chose the form of the transition. --transition sets it.")
    return outcome


_OPTIONS = ["--lags", "--seasonal", "--trend", "--delay", "--transition", "--transform difference"]
FAMILY = Family(STAR, frozenset(_OPTIONS), analyse)
