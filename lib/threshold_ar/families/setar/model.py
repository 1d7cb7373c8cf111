"""The threshold autoregression with known parameters."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...core.checks import frozen, increasing, per_regime, regime_rows, set_fields, vector, whole
from ...core.types import Floats, Json, Rows, SeriesLike, TableLike
from ...density.grid import Chain
from ...density.noise import NORMAL, Noise, checked_noise, noise_from_dict, noise_to_dict
from ...seam.model import UNKNOWN_REGIME
from ...stepping.baseline import Baseline, checked_baseline
from ...stepping.differences import DIFFERENCE, summed
from ...stepping.model import StepModel
from ...stepping.step import Past, Step
from .data import checked_weights
from .recursion import Equation, Recursion, Term

_GAIN_FREQUENCIES = 501


@dataclass(frozen=True, init=False, eq=False, repr=False)
class SETAR(StepModel):
    """``y[t] = a[j][0] + a[j][1] y[t-1] + ... + sigma[j] e[t]`` when ``r[j-1] < z[t-delay] <= r[j]``.

    By default z is y, and the model is self-exciting. With ``exog`` or a ``threshold_variable`` it is
    the open-loop model (TARSO) of Tong and Lim (1980), equation (4.3).

    Parameters
    ----------
    coefficients
        One row per regime, lowest first: intercept, lag 1, lag 2, ... Rows may differ in length.
    thresholds
        Increasing. A value equal to a threshold belongs to the lower regime.
    delay
        At least 1 for a self-exciting model. It may exceed the order.
    sigma
        The scale of the noise: one value, or one per regime.
    exog
        For each input's name, one row per regime of its coefficients at lag 0, lag 1, ...
    threshold_variable
        The name of the input that sets the regime. It need not have coefficients.
    threshold_weights
        Makes z[t] a weighted sum of the threshold variable at t, t-1, ... ``(1, -1)`` is the momentum model.
    noise
        The law of e, from ``scipy.stats``. The default is standard normal.
    baseline
        That of a model fitted with ``seasonal`` or ``trend``. The equation, thresholds included, then holds
        for y less the baseline.

    Examples
    --------
    >>> model = ta.SETAR([[1.5, -0.9], [-0.4, -0.6]], thresholds=[0])
    >>> model.skeleton([1.0], steps=3).round(2).tolist()
    [-1.0, 2.4, -1.84]

    References
    ----------
    Tong and Lim (1980), Journal of the Royal Statistical Society B 42, 245-292.
    """

    kind: ClassVar[str] = "SETAR"
    coefficients: tuple[Floats, ...]
    thresholds: Floats
    delay: int
    sigma: Floats
    threshold_variable: str | None
    threshold_weights: Floats
    noise: Noise
    baseline: Baseline | None
    _exog: dict[str, tuple[Floats, ...]]

    def __init__(
        self,
        coefficients: Rows,
        thresholds: ArrayLike | None = (),
        delay: int = 1,
        sigma: ArrayLike = 1.0,
        *,
        exog: Mapping[str, Rows] | None = None,
        threshold_variable: str | None = None,
        threshold_weights: ArrayLike = (1.0,),
        noise: Noise | None = None,
        baseline: Baseline | None = None,
    ) -> None:
        thresholds = increasing(thresholds, "thresholds")
        rows = regime_rows(coefficients, "coefficients", thresholds)
        if not all(len(row) for row in rows):
            raise ValueError("Each row of coefficients starts with its intercept; write 0 for none.")
        sigma = per_regime(sigma, "sigma", len(rows))
        if (sigma < 0).any():
            raise ValueError(f"sigma cannot be negative, as in {sigma.tolist()}.")
        if not isinstance(threshold_variable, str | None) or not isinstance(exog, Mapping | None):
            raise ValueError(
                "A model names its inputs: exog maps each name to its coefficients, and threshold_variable "
                "is a name. The series themselves go to simulate, predict or forecast."
            )
        weights = frozen(checked_weights(threshold_weights))
        set_fields(
            self,
            coefficients=rows,
            thresholds=thresholds,
            delay=whole(delay, "delay", least_delay(threshold_variable, weights)),
            sigma=sigma,
            threshold_variable=threshold_variable,
            threshold_weights=weights,
            noise=checked_noise(noise),
            baseline=checked_baseline(baseline),
            _exog={name: regime_rows(b, f"exog[{name!r}]", thresholds) for name, b in (exog or {}).items()},
        )

    @property
    def exog(self) -> dict[str, tuple[Floats, ...]]:
        """The inputs' coefficients."""
        return dict(self._exog)

    @property
    def regimes(self) -> int:
        """The number of regimes."""
        return len(self.coefficients)

    @property
    def orders(self) -> tuple[int, ...]:
        """The largest own lag of each regime."""
        return tuple(len(row) - 1 for row in self.coefficients)

    @cached_property
    def equation(self) -> Equation:
        """:meta private:"""
        weights = enumerate(self.threshold_weights.tolist(), self.delay) if self.regimes > 1 else ()
        switch = tuple(Term(self.threshold_variable, lag, weight) for lag, weight in weights)
        intercepts = np.array([row[0] for row in self.coefficients])
        return Equation(
            switch, self.thresholds, intercepts, tuple(map(self._terms, range(self.regimes))), self.sigma
        )

    def _terms(self, regime: int) -> tuple[Term, ...]:
        own = [Term(None, lag, slope) for lag, slope in enumerate(self.coefficients[regime].tolist()) if lag]
        given = [
            Term(name, *pair)
            for name, rows in self._exog.items()
            for pair in enumerate(rows[regime].tolist())
        ]
        return (*own, *given)

    @cached_property
    def lags(self) -> int:
        return self.equation.lags

    @cached_property
    def inputs(self) -> tuple[str, ...]:
        switch = [term.series for term in self.equation.switch if term.series is not None]
        return tuple(dict.fromkeys([*self._exog, *switch]))

    @property
    def breaks(self) -> Floats:
        return self.thresholds

    @cached_property
    def _slopes(self) -> dict[tuple[int, str | None], Floats]:
        """For each lag of each series that is used, its slope in every regime."""
        slopes: dict[tuple[int, str | None], Floats] = {}
        for regime, terms in enumerate(self.equation.slopes):
            for series, lag, slope in terms:
                if slope:
                    slopes.setdefault((lag, series), np.zeros(self.regimes))[regime] = slope
        return slopes

    def step(self, past: Past) -> Step:
        z = sum(weight * past(lag, series) for series, lag, weight in self.equation.switch if weight)
        regime = np.where(np.isnan(z), UNKNOWN_REGIME, np.searchsorted(self.thresholds, z))
        mean = np.where(regime == UNKNOWN_REGIME, np.nan, self.equation.intercepts[regime])
        for place, by_regime in self._slopes.items():
            slope = by_regime[regime]
            # A value that a regime does not use may be missing.
            mean = mean + slope * (past(*place) if by_regime.all() else np.where(slope, past(*place), 0))
        return Step(mean, self.sigma[regime], regime)

    def regime(self, y: SeriesLike, *, exog: "TableLike | None" = None) -> pd.Series:
        """The regime, counted from 0, at each time at which it is known."""
        sample, _ = self.read(y, exog)
        regime = pd.Series(self.one_step(sample).regime, sample.index, name="regime", copy=True)
        return regime[regime != UNKNOWN_REGIME]

    def gain(self, frequencies: ArrayLike | None = None) -> pd.DataFrame:
        """``1 / |1 - sum a[j][k] exp(-2πi f k)|`` for each regime j; f is in cycles per step."""
        f = (
            np.linspace(0, 0.5, _GAIN_FREQUENCIES)
            if frequencies is None
            else vector(frequencies, "frequencies")
        )
        shift = np.exp(-2j * np.pi * f)
        with np.errstate(divide="ignore"):
            gains = [1 / np.abs(np.polyval([*-row[:0:-1], 1], shift)) for row in self.coefficients]
        return pd.DataFrame(np.transpose(gains), pd.Index(f, name="frequency")).rename_axis(columns="regime")

    def root_moduli(self) -> Floats:
        """The largest root of each regime taken alone. Above 1, that regime is explosive."""
        return np.array([np.abs(np.roots([1, *-row[1:]])).max(initial=0) for row in self.coefficients])

    @cached_property
    def _recursion(self) -> Recursion:
        return Recursion([self.equation], [None, *self.inputs])

    def run(self, frame: Floats, shocks: Floats, *, scaled: bool = True) -> Floats:
        return self._recursion.run(self._laid_out(frame, *shocks.shape[:2]), shocks, scaled=scaled)

    def chain(self) -> Chain | None:
        return super().chain() if self.threshold_weights.tolist() == [1] else None

    def exact_steps(self) -> int:
        return self._recursion.known_steps if self.noise is NORMAL else 1

    def components(self, frame: Floats, paths: Floats, exact: int) -> tuple[Floats, Floats]:
        frames = self._laid_out(frame, *paths.shape)
        frames[:, self.lags :, 0] = paths
        return self._recursion.exact_laws(frames, exact)

    def in_levels(self) -> "SETAR":
        arguments = self._arguments()
        arguments["coefficients"] = list(map(summed, self.coefficients))
        if self.threshold_variable is None:
            arguments["threshold_weights"] = np.convolve(self.threshold_weights, DIFFERENCE)
        if self.baseline:
            arguments["baseline"] = self.baseline.summed()
        return SETAR(**arguments)

    @property
    def format_version(self) -> int:
        return 2 if self.baseline else 1

    def to_dict(self) -> Json:
        stored = self._arguments()
        if self.noise is not NORMAL:
            stored["noise"] = noise_to_dict(self.noise)
        if self.baseline:
            stored["baseline"] = self.baseline.to_dict()
        return stored

    @classmethod
    def from_dict(cls, parameters: Json) -> Self:
        arguments = dict(parameters)
        if arguments.get("noise"):
            arguments["noise"] = noise_from_dict(arguments["noise"])
        if "baseline" in arguments:
            arguments["baseline"] = Baseline.from_dict(arguments["baseline"])
        return cls(**arguments)

    def _arguments(self) -> Json:
        """What rebuilds the model, as plain lists; optional arguments at their defaults are left out."""
        arguments: Json = {
            "coefficients": [row.tolist() for row in self.coefficients],
            "thresholds": self.thresholds.tolist(),
            "delay": self.delay,
            "sigma": self.sigma.tolist(),
        }
        if self._exog:
            arguments["exog"] = {name: [row.tolist() for row in rows] for name, rows in self._exog.items()}
        if self.threshold_variable is not None:
            arguments["threshold_variable"] = self.threshold_variable
        if self.threshold_weights.tolist() != [1]:
            arguments["threshold_weights"] = self.threshold_weights.tolist()
        if self.noise is not NORMAL:
            arguments["noise"] = self.noise
        if self.baseline:
            arguments["baseline"] = self.baseline
        return arguments

    def __repr__(self) -> str:
        return f"SETAR({', '.join(f'{name}={value!r}' for name, value in self._arguments().items())})"


def least_delay(threshold_variable: str | None, weights: ArrayLike) -> int:
    """A series' current value cannot set its own regime."""
    return int(threshold_variable is None and np.ravel(weights)[0] != 0)
