"""A fitted threshold model in continuous time."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ...core.text import Equation, Term, regime_conditions, regime_names
from ...core.types import Floats, Integers, Json, Seed, TimesLike
from ...density.forecast import Forecast
from ...diagnostics import Fitted
from ...seam.evidence import LinearityTest
from ...seam.fit import NO_REFITS
from ...seam.model import OneStep
from ..continuous.observations import Observations
from ..continuous.result import ContinuousFit, derivative
from . import bootstrap
from .likelihood import Likelihood, Solver
from .model import CTAR
from .problem import Options

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CTARFit(ContinuousFit):
    """The result of ``fit_ctar``, and a ``Fit``. Standard errors treat the thresholds as known.

    Attributes
    ----------
    model
        The fitted ``CTAR``.
    linear, linear_loglik
        The model with one regime, fitted by the same method and with the same start. Twice the difference of
        the log-likelihoods is not chi-squared after a search: use ``linearity_test``.
    profile
        The maximised log-likelihood at each threshold tried. Where it is approximate, it is rougher than ``loglik``.
    """

    model: CTAR
    linear: CTAR
    linear_loglik: float
    profile: pd.Series
    _options: Options
    _refit: Callable[[Observations], float]  # gives the threshold's gain on other data
    _just_below: float | None = None

    @property
    def thresholds(self) -> Floats:
        """The thresholds, increasing."""
        return self.model.thresholds

    @property
    def threshold(self) -> float:
        """The threshold of a fit with two regimes."""
        if len(self.thresholds) > 1:
            raise ValueError(f"The fit has {len(self.thresholds)} thresholds. Use thresholds.")
        return float(self.thresholds[0])

    @property
    def linear_aic(self) -> float:
        """The AIC of the linear model."""
        return 2 * self._options.linear().count - 2 * self.linear_loglik

    @property
    def parameters(self) -> pd.Series:
        names = [*(f"a{k + 1}" for k in range(self.model.order)), "b", "sigma"]
        labels = [f"{regime}.{name}" for regime in regime_names(self.regime_count) for name in names]
        estimates = dict(zip(labels, self.model.equation.rows.ravel()))
        for number, threshold in enumerate(self.thresholds, 1):
            estimates["threshold" if len(self.thresholds) == 1 else f"threshold{number}"] = threshold
        return pd.Series(estimates | self._noise_estimate)

    @property
    def _likelihood(self) -> Likelihood | None:
        if self.method != "exact":
            return None
        return Likelihood(self._data, self.model.order, self._noise.present, start=self._options.start)

    @cached_property
    def loglik_error(self) -> float:
        """As ``CTAR.loglik_error``, for ``method="exact"``. The other methods maximise something else, and give NaN."""
        if self._likelihood is None:
            return np.nan
        return self._likelihood.error(self.model.equation, self._error_variances)

    @property
    def _approximate(self) -> bool:
        return self._likelihood is not None and self._likelihood.solver is not Solver.LAPLACE

    def linearity_test(
        self, replicates: int = 199, seed: Seed = 0, progress: bool | None = None
    ) -> LinearityTest:
        """Test the linear model against this one, by refitting both to series simulated from the linear one.

        Each replicate has the data's times and measurement errors, and repeats the whole fit, search included. So
        it takes as long as the fit did. The test stops early once 20 replicates have beaten the data.

        The linear model has normal noise of one size. Heavy tails or a changing variance can reject it too.

        Parameters
        ----------
        replicates
            The most to run. The smallest possible p-value is 1 / (replicates + 1).
        progress
            Whether to show a progress bar; by default, only on a terminal.
        """
        options = self._options
        if any(known is not None and np.ptp(known) for known in (options.b, options.sigma)):
            raise ValueError(
                "With a known b or sigma that differs between regimes, no linear model is a special case."
            )
        errors = self._noise.given(self.linear.measurement_error)
        gain = self.loglik - self.linear_loglik
        return bootstrap.linearity_test(
            self._data, self.linear, errors, gain, self._refit, replicates, seed, progress
        )

    @property
    def _start(self) -> str | None:
        """Closely spaced data are far from rest."""
        return "stationary" if self.method == "girsanov" else self._options.start

    @cached_property
    def one_step(self) -> OneStep:
        """:meta private:"""
        return self.model.filtered(self._data, self._error_variances, self._start)

    @property
    def rows(self) -> Integers:
        return np.arange(len(self._data.series))[self._data.known][1:]

    @property
    def regime_count(self) -> int:
        return len(self.model.a)

    def _fitted(self) -> Fitted:
        return Fitted(tuple(range(1, self.model.order + 1)))

    def forecast(
        self,
        steps: "int | TimesLike" = 1,
        *,
        at: "TimesLike | None" = None,
        seed: Seed = 0,
        readings: bool = False,
    ) -> Forecast:
        """As ``CTAR.forecast``, from the end of the series. Parameters count as known."""
        horizons = self._data.ahead(steps, at)
        return self.model.projected(self._data, horizons, self._error_variances, self._start, seed, readings)

    def forecast_times(self, times: pd.Index, estimation_error: bool = False) -> Forecast:
        if estimation_error:
            raise ValueError(NO_REFITS.format(kind=self.model.kind))
        return self.forecast(at=times, readings=True)

    def plot_profile(self) -> "Figure":
        """Draw the log-likelihood against the threshold, above that of the linear model."""
        from ...plots import plot_profile

        jumps = self.method == "girsanov" or (self.method == "exact" and not self._approximate)
        return plot_profile(
            self.profile,
            self.thresholds[0],
            self.linear_loglik,
            "linear model",
            "jumps" if jumps else "smooth",
        )

    def figures(self) -> "dict[str, Figure]":
        return {"How sharply the data determine the threshold.": self.plot_profile()}

    def to_dict(self) -> Json:
        error = {"loglik_error": self.loglik_error} if self._approximate else {}
        return super().to_dict() | {"order": self.model.order, "linear_loglik": self.linear_loglik} | error

    def _heading(self) -> list[str]:
        modified = "Modified " if self.model.boundary == "modified" else ""
        return self._describe(f"{modified}CTAR({self.model.order})")

    def equations(self) -> list[str | Equation]:
        model, name, errors = self.model, self._data.name, self.standard_errors
        conditions = regime_conditions(name, model.thresholds)
        counts = np.bincount(np.searchsorted(model.thresholds, self._data.y), minlength=self.regime_count)
        lines: list[str | Equation] = []
        for j, regime in enumerate(regime_names(self.regime_count)):
            terms = [Term("", model.b[j], errors[f"{regime}.b"])]
            for k, a in enumerate(model.a[j], 1):
                terms.append(Term(derivative(name, model.order - k), -a, errors[f"{regime}.a{k}"]))
            noise = f"{model.sigma[j]:#.4g} × white noise  (s.e. {errors[f'{regime}.sigma']:#.3g})"
            lines += ["", f"{regime.capitalize()} regime, {conditions[j]} ({counts[j]:,} values)"]
            lines.append(Equation(derivative(name, model.order), terms, noise))
        return lines[1:]

    def _closing(self) -> list[str]:
        slopes = ", ".join(f"{a:.4g}" for a in self.linear.a[0])
        lines = super()._closing()
        if self._likelihood and self._approximate:
            solver = self._likelihood.solver.value
            lines.append(
                f"The log-likelihood is approximated by {solver}, to within about {self.loglik_error:.2g}."
            )
        lines.append(
            f"Linear model: log-likelihood {self.linear_loglik:.2f}, AIC {self.linear_aic:.2f} "
            f"(a = {slopes}; b = {self.linear.b[0]:.4g}; sigma = {self.linear.sigma[0]:.4g})"
        )
        if self._just_below is not None:
            lines.append(
                f"The threshold is just below {self._just_below:.6g}, a value at which the likelihood jumps."
            )
        if self._options.thresholds is None:
            lines += [
                "Caution: the usual chi-squared comparison of the two does not hold, and AIC flatters the threshold",
                "model, because the threshold is searched. Use linearity_test(). Standard errors treat it as known.",
            ]
        return lines

    def __repr__(self) -> str:
        return f"<CTARFit: {self.model!r}>"
