"""Girsanov's estimator for any drift that is linear in its parameters."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from ...core.checks import whole
from ...core.optimise import covariance
from ...core.series import require_variation
from ...core.text import Equation, Term
from ...core.types import Floats, Seed, SeriesLike, TimesLike
from ...density.forecast import Forecast
from ...errors import AccuracyWarning, warn
from ...seam.uncertainty import Uncertainty, block_diagonal
from ..car.model import MAX_ORDER
from ..continuous import girsanov
from ..continuous.observations import Observations, observe
from ..continuous.result import ContinuousFit, derivative
from .model import NLCAR, Terms, at_data, read_terms


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class NLCARFit(ContinuousFit):
    """The result of ``fit_nlcar``, and a ``Fit``. Its ``model`` is an ``NLCAR``."""

    model: NLCAR

    @property
    def parameters(self) -> pd.Series:
        return pd.Series([*self.model.coefficients, self.model.sigma], [*self.model.terms, "sigma"])

    def forecast(
        self, steps: "int | TimesLike" = 1, *, at: "TimesLike | None" = None, seed: Seed = 0
    ) -> Forecast:
        """As ``NLCAR.forecast``, from the end of the series. Parameters count as known."""
        return self.model.forecast(self._data.series, steps, at=at, seed=seed)

    def _heading(self) -> list[str]:
        return self._describe(f"NLCAR({self.model.order})")

    def equations(self) -> list[str | Equation]:
        model, name, errors = self.model, self._data.name, self.standard_errors
        terms = [
            Term(f"[{label}]" + f" × {derivative(name, k)}" * (k > 0), weight, errors[label])
            for (label, (_, k)), weight in zip(model.terms.items(), model.coefficients)
        ]
        noise = f"{model.sigma:#.4g} × white noise  (s.e. {errors['sigma']:#.3g})"
        return [Equation(derivative(name, model.order), terms, noise)]

    def __repr__(self) -> str:
        return f"<NLCARFit: {self.model!r}>"


def fit_nlcar(
    y: SeriesLike,
    times: "TimesLike | None" = None,
    order: int = 1,
    *,
    terms: Terms,
    sigma: float | None = None,
) -> NLCARFit:
    """Fit a drift of your own to closely spaced data, by the likelihood of a continuous record.

    The estimates are least squares of the increments of derivative ``order - 1`` on the terms. They are biased
    unless the gaps are short beside the process's time scales, and a warning says when they are not.

    Parameters
    ----------
    y, times
        As in ``fit_car``.
    terms
        As in ``NLCAR``. No constant is added.
    sigma
        The noise scale, if it is known.

    Returns
    -------
    NLCARFit

    Examples
    --------
    >>> times = np.arange(50_000) / 100
    >>> y = ta.CAR([0.5, 2.0]).simulate(times, seed=1)
    >>> terms = {"damping": (np.ones_like, 1), "spring": lambda x: x, "cubic": lambda x: x**3}
    >>> ta.fit_nlcar(y, times, order=2, terms=terms).parameters.round(1).to_dict()
    {'damping': -0.5, 'spring': -2.0, 'cubic': 0.1, 'sigma': 1.0}

    References
    ----------
    Brockwell, Davis and Yang (2007), Statistica Sinica 17, 63-80, Section 3.
    """
    data = observe(y, times)
    require_variation(data.series)
    order = whole(order, "order", 1, MAX_ORDER)
    checked = read_terms(terms, order)
    linear = girsanov.estimate(data, order, 1)
    data.require(2 * order + len(checked) + 4, f"{len(checked)} terms at order {order}")
    states, slopes, durations = _increments(data, order)
    regressors = np.array(
        [at_data(name, term, states[0]) * term.factor(states) for name, term in checked.items()]
    )
    weighted = regressors * durations
    inverse = covariance(weighted @ regressors.T)
    if np.isnan(inverse).any():
        raise ValueError("On this series a term is zero, or a weighted sum of the others. Leave it out.")
    coefficients = inverse @ weighted @ slopes
    drift = coefficients @ regressors
    squares = float(durations @ (slopes - drift) ** 2)
    scale, scale_error = girsanov.noise_scale(squares, len(slopes), order, sigma)
    fit = NLCARFit(
        model=NLCAR(terms, coefficients, scale, order),
        loglik=float(durations @ drift**2 / (2 * scale**2)),
        method="girsanov",
        cautions=girsanov.coarseness_caution(linear.rows[:, :-1], data, "That rate is a linear model's."),
        _data=data,
        _count=len(checked) + (sigma is None),
        _uncertainty=partial(Uncertainty.of, block_diagonal(scale**2 * inverse, scale_error**2)),
    )
    warn(fit.cautions, AccuracyWarning)
    return fit


def _increments(data: Observations, p: int) -> tuple[list[Floats], Floats, Floats]:
    """The states, the top derivative's slope after each, and its duration, as ``girsanov`` defines them."""
    t, states = data.t, [data.y]
    for k in range(1, p):
        states.append(k * np.diff(states[-1]) / (t[k:] - t[:-k]))
    durations = (t[p:] - t[:-p]) / p
    slopes = np.diff(states[-1]) / durations
    return [values[p - 1 - k : -p] for k, values in enumerate(states)], slopes[p - 1 :], durations[p - 1 :]
