"""The threshold autoregression with known parameters."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._checks import Floats, Integers, increasing, per_regime, regime_rows, set_fields, vector, whole
from ..density.grid import Chain
from ..density.noise import NORMAL, checked_noise
from .distributions import MAX_HORIZON, Distributions
from .exact_steps import normal_tails
from .recursion import Recursion

Term = tuple[str | None, int, float]  # series (None for the model's own), lag, coefficient


def lagged(values: Floats, lag: int) -> Floats:
    """``values[t - lag]`` at each t, NaN at the start."""
    return np.concatenate([np.full(min(lag, len(values)), np.nan), values[: max(len(values) - lag, 0)]])


@dataclass(frozen=True, init=False, eq=False, repr=False)
class SETAR(Distributions):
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
    """

    coefficients: tuple[Floats, ...]
    thresholds: Floats
    delay: int
    sigma: Floats
    threshold_variable: str | None
    threshold_weights: Floats
    noise: Any
    _exog: dict[str, tuple[Floats, ...]]

    def __init__(
        self,
        coefficients: Any,
        thresholds: Any = (),
        delay: int = 1,
        sigma: Any = 1.0,
        *,
        exog: Mapping[str, Any] | None = None,
        threshold_variable: str | None = None,
        threshold_weights: Any = (1.0,),
        noise: Any = None,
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
        weights = vector(threshold_weights, "threshold_weights")
        if not weights.any():
            raise ValueError("threshold_weights needs a weight other than zero.")
        set_fields(
            self,
            coefficients=rows,
            thresholds=thresholds,
            delay=whole(delay, "delay", 1 if threshold_variable is None else 0),
            sigma=sigma,
            threshold_variable=threshold_variable,
            threshold_weights=weights,
            noise=checked_noise(noise),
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

    @property
    def lags(self) -> int:
        return max((lag for _, lag, _ in self._all_terms()), default=0)

    @property
    def inputs(self) -> tuple[str, ...]:
        switch = [name for name, _, _ in self._switch_terms() if name is not None]
        return tuple(dict.fromkeys([*self._exog, *switch]))

    def predict(self, y: Any, *, exog: Any = None) -> pd.Series:
        """One-step predictions of ``y`` from its observed past; NaN where a needed value is unknown."""
        frame, index = self._frame(y, 0, exog)
        return pd.Series(self._one_step(frame)[0], index, name=getattr(y, "name", None))

    def residuals(self, y: Any, *, exog: Any = None) -> pd.Series:
        """``y`` minus its one-step predictions, wherever both exist."""
        frame, index = self._frame(y, 0, exog)
        return pd.Series(frame[:, 0] - self._one_step(frame)[0], index, name="residual").dropna()

    def regime(self, y: Any, *, exog: Any = None) -> pd.Series:
        """The regime, counted from 0, at each time at which it is known."""
        frame, index = self._frame(y, 0, exog)
        regime = pd.Series(self._one_step(frame)[1], index, name="regime")
        return regime[regime >= 0]

    def gain(self, frequencies: Any = None) -> pd.DataFrame:
        """``1 / |1 - sum a[j][k] exp(-2πi f k)|`` for each regime j; f is in cycles per step."""
        f = np.linspace(0, 0.5, 501) if frequencies is None else vector(frequencies, "frequencies")
        shift = np.exp(-2j * np.pi * f)
        with np.errstate(divide="ignore"):
            gains = [1 / np.abs(np.polyval([*-row[:0:-1], 1], shift)) for row in self.coefficients]
        return pd.DataFrame(np.transpose(gains), pd.Index(f, name="frequency")).rename_axis(columns="regime")

    def root_moduli(self) -> Floats:
        """The largest root of each regime taken alone. Above 1, that regime is explosive."""
        return np.array([np.abs(np.roots([1, *-row[1:]])).max(initial=0) for row in self.coefficients])

    def _terms(self, regime: int) -> Iterator[Term]:
        yield from ((None, lag, a) for lag, a in enumerate(self.coefficients[regime]) if lag)
        for name, rows in self._exog.items():
            yield from ((name, lag, b) for lag, b in enumerate(rows[regime]))

    def _switch_terms(self) -> Iterator[Term]:
        if self.regimes > 1:
            weights = enumerate(self.threshold_weights, self.delay)
            yield from ((self.threshold_variable, lag, weight) for lag, weight in weights)

    def _all_terms(self) -> Iterator[Term]:
        yield from self._switch_terms()
        for regime in range(self.regimes):
            yield from self._terms(regime)

    def _total(self, frame: Floats, terms: Iterator[Term]) -> Floats:
        columns = dict(zip((None, *self.inputs), frame.T))
        products = (weight * lagged(columns[name], lag) for name, lag, weight in terms if weight)
        return sum(products, np.zeros(len(frame)))

    def _one_step(self, frame: Floats) -> tuple[Floats, Integers]:
        """The conditional mean and the regime (-1 if unknown) at each row."""
        z = self._total(frame, self._switch_terms())
        regime = np.where(np.isnan(z), -1, np.searchsorted(self.thresholds, z))
        mean = np.full(len(frame), np.nan)
        for j, row in enumerate(self.coefficients):
            mean = np.where(regime == j, row[0] + self._total(frame, self._terms(j)), mean)
        return mean, regime

    @cached_property
    def _recursion(self) -> Recursion:
        return Recursion([self], [None, *self.inputs])

    def _run(self, frame: Floats, shocks: Floats, *, scaled: bool = True) -> Floats:
        return self._recursion.run(frame, shocks, scaled=scaled)

    @cached_property
    def _own_rows(self) -> Floats:
        """The coefficients as a matrix, with a column for the intercept and for each lag."""
        return np.array([np.pad(row, (0, self.lags + 1 - len(row))) for row in self.coefficients])

    @property
    def _cuts(self) -> Floats:
        return self.thresholds

    def _chain(self) -> Chain | None:
        rough = self.lags > 1 and self.noise is not NORMAL
        if self.inputs or rough or self.threshold_weights.tolist() != [1]:
            return None
        columns = self._own_rows.T

        def law(*lags: Floats) -> tuple[Floats, Floats]:
            regime = np.searchsorted(self.thresholds, lags[self.delay - 1 if self.regimes > 1 else 0])
            return sum((a[regime] * x for a, x in zip(columns[1:], lags)), columns[0][regime]), self.sigma[
                regime
            ]

        return Chain(law, max(self.lags, 1), self.thresholds, self.sigma.min(), self.noise)

    def _exact_steps(self) -> int:
        if self.noise is not NORMAL:
            return 1
        return min((lag for name, lag, w in self._switch_terms() if name is None and w), default=MAX_HORIZON)

    def _components(self, frame: Floats, paths: Floats, exact: int) -> tuple[Floats, Floats]:
        count, steps = paths.shape
        switch, outside = np.zeros(self.lags + 1), np.zeros((self.regimes + 1, steps))
        for name, lag, weight in self._switch_terms():
            switch[lag] += weight * (name is None)
        if self.inputs:
            for row, terms in zip(outside, [self._switch_terms(), *map(self._terms, range(self.regimes))]):
                row += self._total(frame, (term for term in terms if term[0] is not None))[-steps:]
        return normal_tails(
            np.hstack([self._history(frame, count, steps), paths]),
            exact,
            np.ascontiguousarray(outside[1:].T + self._own_rows[:, 0]),
            self._own_rows,
            outside[0],
            switch,
            self.thresholds.copy(),
            self.sigma.copy(),
        )

    def _arguments(self) -> dict[str, Any]:
        """What rebuilds the model, as plain lists; optional arguments at their defaults are left out."""
        arguments: dict[str, Any] = {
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
        return arguments

    def __repr__(self) -> str:
        return f"SETAR({', '.join(f'{name}={value!r}' for name, value in self._arguments().items())})"
