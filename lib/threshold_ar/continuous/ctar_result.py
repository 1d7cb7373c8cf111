"""A fitted threshold model in continuous time."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._checks import Seed
from .._text import equation, regime_conditions, regime_names
from ..density.forecast import Forecast
from .ctar import CTAR
from .result import ContinuousFit, derivative

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CTARFit(ContinuousFit):
    """The result of ``fit_ctar``. Standard errors treat the threshold as known.

    Attributes
    ----------
    model
        The fitted ``CTAR``.
    linear, linear_loglik
        The model with one regime, fitted by the same method and with the same start. Twice the difference of
        the log-likelihoods is not chi-squared, since a linear model leaves the threshold undefined.
    profile
        The maximised log-likelihood at each threshold tried; at order 2, on a coarser lattice than ``loglik``.
    """

    model: CTAR
    linear: CTAR
    linear_loglik: float
    profile: pd.Series
    _linear_count: int

    @property
    def threshold(self) -> float:
        """The threshold."""
        return float(self.model.thresholds[0])

    @property
    def linear_aic(self) -> float:
        """The AIC of the linear model."""
        return 2 * self._linear_count - 2 * self.linear_loglik

    @property
    def parameters(self) -> pd.Series:
        names = [*(f"a{k + 1}" for k in range(self.model.order)), "b", "sigma"]
        labels = [f"{regime}.{name}" for regime in regime_names(2) for name in names]
        return pd.Series([*self.model._regimes.ravel(), self.threshold], [*labels, "threshold"])

    @property
    def innovations(self) -> pd.Series:
        return self.model.innovations(self._data.series)

    def forecast(self, steps: Any = 1, *, at: Any = None, seed: Seed = 0) -> Forecast:
        """The law of the process ``steps`` gaps ahead, or ``at`` any later times. Parameters count as known."""
        return self.model.forecast(self._data.series, steps, at=at, seed=seed)

    def plot(self) -> "Figure":
        """Draw the series by regime with its one-step predictions, and their errors."""
        from ..plots import plot_fit

        data = self._data
        fitted = pd.Series(self.model._moments(data)[0], data.index[1:])
        return plot_fit(data.series.rename(data.name), fitted, data.y[1:] > self.threshold, regime_names(2))

    def plot_profile(self) -> "Figure":
        """Draw the log-likelihood against the threshold, above that of the linear model."""
        from ..plots import plot_profile

        return plot_profile(self.profile, self.threshold, self.linear_loglik, "linear model")

    def summary(self) -> str:
        """The fit in words and numbers, ready to print."""
        model, name, errors = self.model, self._data.name, self.standard_errors
        lines, order = self._heading(f"CTAR({model.order})"), model.order
        for j, (regime, condition) in enumerate(
            zip(regime_names(2), regime_conditions(name, model.thresholds))
        ):
            count = np.count_nonzero((self._data.y > self.threshold) == j)
            terms = [("", model.b[j], errors[f"{regime}.b"])]
            terms += [
                (derivative(name, order - k), -a, errors[f"{regime}.a{k}"])
                for k, a in enumerate(model.a[j], 1)
            ]
            noise = f"{model.sigma[j]:#.4g} × white noise  (s.e. {errors[f'{regime}.sigma']:#.3g})"
            lines += ["", f"{regime.capitalize()} regime, {condition} ({count:,} values)"]
            lines += equation(derivative(name, order), terms, noise)
        slopes = ", ".join(f"{a:.4g}" for a in self.linear.a[0])
        lines += [
            *self._closing(),
            f"Linear model: log-likelihood {self.linear_loglik:.2f}, AIC {self.linear_aic:.2f} "
            f"(a = {slopes}; b = {self.linear.b[0]:.4g}; sigma = {self.linear.sigma[0]:.4g})",
            "Caution: the usual chi-squared comparison of the two does not hold, and AIC flatters the threshold",
            "model, because the threshold is searched. Standard errors treat it as known.",
        ]
        return "\n".join(lines + [f"Note: {note}" for note in self.notes])

    def __repr__(self) -> str:
        return f"<CTARFit: {self.model!r}>"
