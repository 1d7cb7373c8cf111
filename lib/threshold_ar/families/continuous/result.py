"""What the fits in continuous time share."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ...core.sample import Sample, lagged
from ...core.text import time_span
from ...core.types import Floats, Json
from ...seam.fit import Fit
from ...seam.uncertainty import Uncertainty
from .measurement import NO_NOISE, Noise
from .model import ContinuousModel
from .observations import Observations

_METHOD_NAMES = {
    "exact": "exact maximum likelihood",
    "gaussian": "the Gaussian approximation to the likelihood",
    "girsanov": "the continuous-record likelihood (Girsanov)",
}
_EQUAL_GAPS = 1.0001  # the largest ratio of two gaps that are reported as one
_MOST_PRIMES = 3


def derivative(name: str, order: int) -> str:
    return name + "'" * order if order <= _MOST_PRIMES else f"D^{order} {name}"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ContinuousFit(Fit):
    """A ``Fit`` in continuous time.

    Attributes
    ----------
    loglik
        The maximised log-likelihood, 2π included. For ``"girsanov"`` it is relative to a process without
        drift, so it compares only with fits of the same method and order.
    converged, on_boundary
        Whether the optimiser converged, and whether the estimate lies at an edge.
    """

    model: ContinuousModel
    loglik: float
    method: str
    converged: bool = True
    on_boundary: bool = False
    cautions: tuple[str, ...] = ()  #: :meta private:
    _data: Observations
    _count: int  # of the parameters estimated
    _uncertainty: Callable[[], Uncertainty]
    _noise: Noise = NO_NOISE

    @property
    def _error_variances(self) -> Floats:
        return self._noise.given(self.model.measurement_error)

    @property
    def _noise_estimate(self) -> dict[str, float]:
        return {"measurement_error": self.model.measurement_error} if self._noise.estimated else {}

    @property
    def sample(self) -> Sample:  # type: ignore[override]
        """:meta private:"""
        return self._data.sample

    @property
    def notes(self) -> tuple[str, ...]:  # type: ignore[override]
        """What was assumed about the data, and what a reader of the fit should know."""
        return (*self.cautions, *self._data.remarks)

    @property
    def standard_errors(self) -> pd.Series:
        """0 for a known parameter, and NaN where the estimate is on a boundary or the likelihood is flat.

        They come from the observed information or, for guided paths, from the outer product of the scores.
        """
        return pd.Series(
            self._known_uncertainty.errors, self.parameters.index, name="standard error", copy=True
        )

    @cached_property
    def _known_uncertainty(self) -> Uncertainty:
        return self._uncertainty()

    def parameter_errors(self) -> Floats:
        return self._known_uncertainty.errors.copy()

    def parameter_correlations(self) -> Floats:
        return self._known_uncertainty.correlations

    @property
    def aic(self) -> float:
        """-2 loglik + 2 for each parameter."""
        return 2 * self._count - 2 * self.loglik

    def _levels(self) -> Floats:
        return np.asarray(self._data.by_row(lagged(self._data.y, 1))[self.rows])

    def to_dict(self) -> Json:
        return super().to_dict() | {
            "aic": self.aic,
            "standard_errors": self.standard_errors.to_dict(),
            "converged": self.converged,
            "on_boundary": self.on_boundary,
        }

    def _describe(self, title: str) -> list[str]:
        data = self._data
        shortest, longest = data.gaps.min(), data.gaps.max()
        gaps = f"{shortest:.4g} to {longest:.4g}" if longest > _EQUAL_GAPS * shortest else f"{shortest:.4g}"
        unit = " days" if data.timeline.dated else ""
        sample = f"Sample: {len(data.y):,} values, {time_span(data.index)}, with gaps of {gaps}{unit}"
        if missing := len(data.series) - len(data.y):
            sample += f"; missing values left out: {missing:,}"
        return [f"{title}, fitted to {data.name} by {_METHOD_NAMES[self.method]}", sample]

    def _closing(self) -> list[str]:
        counted = f"AIC {self.aic:.2f} (-2 log-likelihood + 2 × {self._count} parameters)"
        return [*self._about_noise(), f"Log-likelihood {self.loglik:.2f}, {counted}"]

    def _about_noise(self) -> list[str]:
        size = self.model.measurement_error
        if self._noise.estimated and size:
            return [
                f"Measurement error: s.d. {size:#.4g} (s.e. {self.standard_errors['measurement_error']:#.3g})"
            ]
        if self._noise.estimated:
            return ["Measurement error: estimated as zero"]
        if len(self._noise.variances) > 1:
            return [
                f"Measurement error: given for each value. The model keeps their root mean square, {size:.4g}"
            ]
        return [f"Measurement error: s.d. {size:.4g}, given"] if size else []
