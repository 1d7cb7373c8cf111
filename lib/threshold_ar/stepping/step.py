"""A model of one series that is given by a single step. Its paths and predictions follow from that."""

from abc import abstractmethod
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from ..core.sample import Sample, lagged
from ..core.types import Floats, Integers
from ..density.grid import Chain
from ..density.noise import NORMAL, Noise
from ..seam.model import UNKNOWN_REGIME, OneStep
from .dynamics import Dynamics


class Past(Protocol):
    def __call__(self, lag: int, series: str | None = None, /) -> Floats:
        """The model's own series, or the named input, ``lag`` steps back: a value for each case at hand."""


class Step(NamedTuple):
    """The next value is ``location + scale × noise``. The fields broadcast against each other."""

    location: Floats
    scale: ArrayLike
    regime: ArrayLike = 0


class Recurrence(Dynamics):
    sigma: float | Floats  #: The scale of the noise, or each scale that a step may have.
    noise: Noise = NORMAL

    @abstractmethod
    def step(self, past: Past) -> Step:
        """:meta private:"""

    @property
    def breaks(self) -> Floats:
        """The values of a lag at which the step jumps or has a kink."""
        return np.empty(0)

    def draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        return self.noise.rvs(size=shape, random_state=rng)

    @property
    def noise_is_symmetric(self) -> bool:
        return self.noise is NORMAL

    def _column(self, series: str | None) -> int:
        return 0 if series is None else 1 + self.inputs.index(series)

    def one_step(self, sample: Sample) -> OneStep:
        values = self.departures(sample).values

        def past(lag: int, series: str | None = None) -> Floats:
            return lagged(values[:, self._column(series)], lag)

        location, scale, regime = (np.broadcast_to(part, len(sample.index)) for part in self.step(past))
        mean = location + self.baseline_along(sample)
        return OneStep(mean, np.where(regime == UNKNOWN_REGIME, np.nan, scale), regime)

    def _paths_past(self, paths: Floats, now: int | Integers, lag: int, series: str | None = None) -> Floats:
        return paths[:, now - lag, self._column(series)]

    def run(self, frame: Floats, shocks: Floats, *, scaled: bool = True) -> Floats:
        count, steps, _ = shocks.shape
        paths = self._laid_out(frame, count, steps)
        with np.errstate(all="ignore"):
            for now, shock in enumerate(shocks[:, :, 0].T, self.lags):
                location, scale, _ = self.step(partial(self._paths_past, paths, now))
                paths[:, now, 0] = location + (shock * scale if scaled else shock)
        return paths[:, self.lags :, :1]

    def exact_steps(self) -> int:
        """How many steps ahead the density is a single scaled copy of the noise density. :meta private:"""
        return 1

    def components(self, frame: Floats, paths: Floats, exact: int) -> tuple[Floats, Floats]:
        """The location and scale of each value of each path, given that path ``exact`` steps earlier. :meta private:"""
        whole = self._laid_out(frame, *paths.shape)
        whole[:, self.lags :, 0] = paths
        location, scale, _ = self.step(partial(self._paths_past, whole, np.arange(self.lags, whole.shape[1])))
        return np.broadcast_to(location, paths.shape), np.broadcast_to(scale, paths.shape)

    def chain(self) -> Chain | None:
        """The model as a grid needs it; None if it has inputs, or breaks that cut across the axes. :meta private:"""
        if self.inputs or (self.lags > 1 and self.noise is not NORMAL):
            return None
        return Chain(self.law, max(self.lags, 1), self.breaks, float(np.min(self.sigma)), self.noise)

    def law(self, *lags: Floats) -> tuple[Floats, Floats]:
        """The location and the scale after these values, the latest first. :meta private:"""
        location, scale, _ = self.step(partial(_given_past, lags))
        return np.asarray(location), np.asarray(scale)


def _given_past(lags: Sequence[Floats], lag: int, series: str | None = None) -> Floats:
    return lags[lag - 1]
