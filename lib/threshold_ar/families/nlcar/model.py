"""An autoregression in continuous time whose drift is a weighted sum of given terms."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import ClassVar, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ...core.checks import set_fields, vector, whole
from ...core.sample import Future, Sample
from ...core.timeline import elapsed, read_times
from ...core.types import Floats, Json, Seed, SeriesLike, TimesLike
from ...density.forecast import Forecast
from ...density.sampling import blurred, path_count
from ...seam.model import UNKNOWN_REGIME, OneStep
from ..car.model import MAX_ORDER
from ..continuous.model import ContinuousModel, checked_path, starting_state
from ..continuous.observations import Observations, observe
from .tracking import track

OfLevel: TypeAlias = Callable[[Floats], ArrayLike]
Terms: TypeAlias = Mapping[str, OfLevel | tuple[OfLevel, int]]
_STEPS_TO_FIRST_TIME = 16
_STEPS_PER_GAP = 8
_MOST_FORECAST_STEPS = 1e9  # over all paths
_MOST_STEPS = 1e8
_FEWER_PATHS = 4  # than for a compiled model
_VALUES_THAT_TELL_THE_STATE = 200


class Term(NamedTuple):
    function: OfLevel
    derivative: int  # that it multiplies, or 0 if it stands alone

    def factor(self, states: Floats | list[Floats]) -> Floats | float:
        return states[self.derivative] if self.derivative else 1.0


def read_terms(terms: Terms, order: int) -> dict[str, Term]:
    if not isinstance(terms, Mapping) or not terms:
        raise ValueError("terms must name at least one function of the level, as in {'x': lambda x: x}.")
    checked = {}
    for name, given in terms.items():
        function, derivative = given if isinstance(given, tuple) and len(given) == 2 else (given, 0)
        if not callable(function):
            raise ValueError(f"The term {name!r} must be a function, or a function and a derivative's order.")
        if name == "sigma":
            raise ValueError("The name 'sigma' is kept for the noise. Call the term something else.")
        checked[str(name)] = Term(
            function, whole(derivative, f"At order {order}, the derivative in {name!r}", 0, order - 1)
        )
    return checked


def evaluate(name: str, term: Term, levels: Floats) -> Floats:
    """A term's function, on a copy since it may write to its argument."""
    try:
        return np.broadcast_to(np.asarray(term.function(levels.copy()), dtype=float), levels.shape)
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"The term {name!r} must take an array of levels, and give one number or one for each ({error})."
        ) from error


def at_data(name: str, term: Term, y: Floats) -> Floats:
    with np.errstate(all="ignore"):
        values = evaluate(name, term, y)
    if not np.isfinite(values).all():
        raise ValueError(
            f"The term {name!r} is not finite at {y[~np.isfinite(values)][0]:.6g}, a value of the series."
        )
    return values


@dataclass(frozen=True, init=False, eq=False, repr=False)
class NLCAR(ContinuousModel):
    """``D^p X = (a weighted sum of terms) + sigma DW``, for closely spaced data. It cannot be saved.

    Parameters
    ----------
    terms
        By name: a function ``f`` of an array of levels for the term ``f(X)``, or a pair ``(f, k)`` for ``f(X)``
        times the k-th derivative of X.
    coefficients
        The weights, in the order of the terms.

    Examples
    --------
    >>> wells = ta.NLCAR({"x": lambda x: x, "cube": lambda x: x**3}, [1, -1], sigma=0.01)
    >>> wells.simulate([0, 20], start=[-0.2], step=0.01, seed=1).round(1).tolist()
    [-0.2, -1.0]

    References
    ----------
    Brockwell, Davis and Yang (2007), Statistica Sinica 17, 63-80, Section 3.
    """

    kind: ClassVar[str] = "NLCAR"
    _terms: dict[str, Term]
    coefficients: Floats
    sigma: float
    order: int

    def __init__(self, terms: Terms, coefficients: ArrayLike, sigma: float = 1.0, order: int = 1) -> None:
        order = whole(order, "order", 1, MAX_ORDER)
        checked = read_terms(terms, order)
        coefficients = vector(coefficients, "coefficients")
        if len(coefficients) != len(checked):
            raise ValueError(
                f"There are {len(checked)} terms, but {len(coefficients)} coefficients. Give one each."
            )
        (sigma,) = vector([sigma], "sigma").tolist()
        if sigma <= 0:
            raise ValueError(f"sigma must be above zero, not {sigma}.")
        set_fields(self, _terms=checked, coefficients=coefficients, sigma=sigma, order=order)

    @property
    def terms(self) -> Mapping[str, tuple[OfLevel, int]]:
        """Each term's function, and the derivative that it multiplies or 0."""
        return MappingProxyType(self._terms)

    def simulate(
        self, times: TimesLike, *, seed: Seed = None, start: ArrayLike = 0.0, step: float | None = None
    ) -> Floats:
        """Simulate the process at these times. The functions are called at each step, so this is slow.

        Parameters
        ----------
        start
            The level and its derivatives at the first time; those left out are zero.
        step
            The longest internal step. By default it is an eighth of the median gap, which suits close times only.
        """
        gaps = np.diff(elapsed(read_times(times)), prepend=0.0)
        states = starting_state(start, self.order)[:, None]
        if step is None:
            step = float(np.median(gaps[1:])) / _STEPS_PER_GAP if len(gaps) > 1 else 1.0
        if not step > 0 or gaps.sum() / step > _MOST_STEPS:
            raise ValueError("step must be above zero, and large enough to cover the times in 1e8 steps.")
        levels = self._levels(states, gaps, step, np.random.default_rng(seed))[:, 0]
        return checked_path(levels)

    def _levels(self, states: Floats, gaps: Floats, step: float, rng: np.random.Generator) -> Floats:
        """From states with a column for each path, the levels after each gap, by drift-kick-drift steps."""
        levels = np.empty((len(gaps), states.shape[1]))
        with np.errstate(all="ignore"):
            for n, gap in enumerate(gaps):
                count = int(np.ceil(gap / step))
                for _ in range(count):
                    dt = gap / count
                    for k in range(self.order - 1):
                        states[k] += states[k + 1] * (dt / 2)
                    push = self.sigma * dt**-0.5 * rng.standard_normal(states.shape[1])
                    for weight, (name, term) in zip(self.coefficients, self._terms.items()):
                        push += weight * evaluate(name, term, states[0]) * term.factor(states)
                    states[-1] += push * dt
                    for k in reversed(range(self.order - 1)):
                        states[k] += states[k + 1] * (dt / 2)
                levels[n] = states[0]
        return levels

    def _tracked(self, data: Observations) -> tuple[Floats, Floats, Floats]:
        data.require(self.order + 1, f"a prediction at order {self.order}")
        drifts = np.zeros((len(data.y), self.order))
        for weight, (name, term) in zip(self.coefficients, self._terms.items()):
            drifts[:, term.derivative] += weight * at_data(name, term, data.y)
        return track(data.y, data.gaps, drifts)

    def forecast(
        self,
        y: SeriesLike,
        steps: "int | TimesLike" = 1,
        times: "TimesLike | None" = None,
        *,
        at: "TimesLike | None" = None,
        seed: Seed = 0,
    ) -> Forecast:
        """The law of the process ``steps`` gaps ahead, or ``at`` any later times, from simulated paths.

        Their steps are no longer than the series' median gap.
        """
        data = observe(y, times)
        horizons = data.ahead(steps, at)
        _, state, covariance = self._tracked(data.only(slice(-_VALUES_THAT_TELL_THE_STATE, None)))
        rng = np.random.default_rng(seed)
        gaps = np.diff(horizons.distances, prepend=0)
        count = path_count(len(gaps)) // _FEWER_PATHS
        step = float(np.median(data.gaps))
        if count * gaps.sum() / step > _MOST_FORECAST_STEPS:
            raise ValueError(
                f"The horizon is {gaps.sum() / step:,.0f} gaps long, too many to simulate. Ask for less."
            )
        states = np.tile(state[:, None], count)
        states[1:] += (
            self.sigma * np.linalg.cholesky(covariance[1:, 1:]) @ rng.standard_normal((self.order - 1, count))
        )
        first = self._levels(states, gaps[:1], min(step, gaps[0] / _STEPS_TO_FIRST_TIME), rng)
        levels = np.vstack([first, self._levels(states, gaps[1:], step, rng)])
        return Forecast(tuple(blurred(ends) for ends in levels), horizons.times, data.series)

    def one_step(self, sample: Sample) -> OneStep:
        data = observe(sample.y)
        (means, variances), _, _ = self._tracked(data)
        regime = np.where(data.series.isna(), UNKNOWN_REGIME, 0)
        return OneStep(data.by_row(means), data.by_row(self.sigma * np.sqrt(variances)), regime)

    def ahead(self, sample: Sample, future: Future, seed: Seed = 0) -> Forecast:
        return self.forecast(sample.y, at=future.times, seed=seed)

    def to_dict(self) -> Json:
        weights = dict(zip(self._terms, self.coefficients.tolist()))
        return {"coefficients": weights, "sigma": self.sigma, "order": self.order}

    def __repr__(self) -> str:
        return f"<NLCAR: {', '.join(f'{name}={value}' for name, value in self.to_dict().items())}>"
