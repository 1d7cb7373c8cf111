"""The nonlinear autoregression with any mean function."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._checks import Floats, increasing, set_fields, vector, whole
from .dynamics import Dynamics


@dataclass(frozen=True, init=False, eq=False)
class NLAR(Dynamics):
    """``y[t] = f(y[t-1], ..., y[t-order]) + sigma e[t]``.

    Parameters
    ----------
    f
        Takes one argument per lag, the latest first. It is fastest if it accepts NumPy arrays.
    sigma
        The scale of the noise.
    breaks
        The values of any argument at which ``f`` jumps or has a kink.
    """

    f: Callable[..., Any]
    order: int
    sigma: float
    breaks: Floats

    def __init__(self, f: Callable[..., Any], order: int = 1, sigma: float = 1.0, breaks: Any = ()) -> None:
        if not callable(f):
            raise ValueError(f"f must be a function of the lagged values, not {f!r}.")
        scale = vector(sigma, "sigma")
        if len(scale) != 1 or scale[0] < 0:
            raise ValueError(f"sigma must be one number, not negative, but is {sigma!r}.")
        breaks = increasing(np.unique(vector(breaks, "breaks")), "breaks")
        set_fields(self, f=f, order=whole(order, "order", 1), sigma=float(scale[0]), breaks=breaks)

    @property
    def lags(self) -> int:
        return self.order

    def stabilized(self, low: float, high: float, reset: float, delay: int = 1) -> "NLAR":
        """The stabiliser of Tong and Lim's Definition 5.1, which keeps every path bounded.

        The mean is ``f`` while ``low <= y[t-delay] <= high``, and otherwise ``reset``, which lies outside.
        """
        lag = whole(delay, "delay", 1, self.order) - 1
        if not low < high or low <= reset <= high:
            raise ValueError(f"low must be below high, and reset outside them: got {low}, {high}, {reset}.")

        def stabilizer(*lags: Any) -> Floats:
            return np.where((low <= lags[lag]) & (lags[lag] <= high), self._mean(*lags), reset)

        return NLAR(stabilizer, self.order, self.sigma, [*self.breaks, low, high])

    def _mean(self, *lags: Any) -> Floats:
        """``f`` on arrays, also when it was written for single numbers."""
        with np.errstate(all="ignore"):
            try:
                mean = self.f(*lags)
            except (TypeError, ValueError):
                mean = np.vectorize(self.f, otypes=[float])(*lags)
        return np.broadcast_to(np.asarray(mean, dtype=float), np.broadcast(*lags).shape)

    def _run(self, frame: Floats, shocks: Floats, *, scaled: bool = True) -> Floats:
        count, steps, _ = shocks.shape
        history = frame[len(frame) - steps - self.order : len(frame) - steps, 0]
        paths = np.full((steps, count), np.nan)
        noise = shocks[:, :, 0].T * (self.sigma if scaled else 1)
        # One path runs on plain numbers, which is many times faster than arrays of length one.
        mean, noise = (self.f, noise[:, 0]) if count == 1 else (self._mean, noise)
        lags = list(history[::-1])
        with np.errstate(all="ignore"):
            for t in range(steps):
                try:
                    lags = [mean(*lags) + noise[t], *lags[:-1]]
                except OverflowError:
                    break
                paths[t] = lags[0]
        return paths.T[:, :, None]
