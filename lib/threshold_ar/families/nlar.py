"""The nonlinear autoregression with any mean function."""

import contextlib
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ..core.checks import frozen, set_fields, vector, whole
from ..core.types import Floats, Json
from ..density.noise import Noise, checked_noise
from ..stepping.model import StepModel
from ..stepping.step import Past, Step

MeanFunction = Callable[..., ArrayLike]


@dataclass(frozen=True, init=False, eq=False, repr=False)
class NLAR(StepModel):
    """``y[t] = f(y[t-1], ..., y[t-order]) + sigma e[t]``.

    Parameters
    ----------
    f
        Takes one argument per lag, the latest first. It is fastest if it accepts NumPy arrays.
    sigma
        The scale of the noise.
    breaks
        The values of any argument at which ``f`` jumps or has a kink.
    noise
        The law of e, from ``scipy.stats``. The default is standard normal.

    Examples
    --------
    >>> model = ta.NLAR(lambda x: -0.5 * abs(x), breaks=[0])
    >>> round(model.stationary().mean, 5)
    -0.46066

    References
    ----------
    Moeanaddin and Tong (1990), Journal of Time Series Analysis 11, 33-48.
    """

    kind: ClassVar[str] = "NLAR"
    f: MeanFunction
    order: int
    sigma: float
    noise: Noise
    _breaks: Floats

    def __init__(
        self,
        f: MeanFunction,
        order: int = 1,
        sigma: float = 1.0,
        breaks: ArrayLike = (),
        *,
        noise: Noise | None = None,
    ) -> None:
        if not callable(f):
            raise ValueError(f"f must be a function of the lagged values, not {f!r}.")
        try:
            inspect.signature(f).bind(*range(whole(order, "order", 1)))
        except TypeError:
            raise ValueError(
                f"f must take {order} arguments, one per lag, as in lambda x1, x2: ..."
            ) from None
        except ValueError:  # some built-in functions do not say what they take
            pass
        scale = vector(sigma, "sigma")
        if len(scale) != 1 or scale[0] < 0:
            raise ValueError(f"sigma must be one number, not negative, but is {sigma!r}.")
        set_fields(
            self,
            f=f,
            order=whole(order, "order", 1),
            sigma=float(scale[0]),
            _breaks=frozen(np.unique(vector(breaks, "breaks"))),
            noise=checked_noise(noise),
        )

    @property
    def lags(self) -> int:
        return self.order

    @property
    def breaks(self) -> Floats:
        return self._breaks

    def step(self, past: Past) -> Step:
        return Step(_on_arrays(self.f, *(past(lag) for lag in range(1, self.order + 1))), self.sigma)

    def to_dict(self) -> Json:
        raise ValueError("An NLAR model holds a function, so it cannot be saved.")

    def stabilized(self, low: float, high: float, reset: float, delay: int = 1) -> "NLAR":
        """The stabiliser of Tong and Lim's Definition 5.1, which keeps the noise-free path finite.

        The mean is ``f`` while ``low <= y[t-delay] <= high``, and otherwise ``reset``, which lies outside.
        With noise, set ``delay`` to the order: a shorter one lets a wild older value back into ``f``.
        """
        if self.baseline:
            raise ValueError(
                "A model with seasonal means or a trend cannot be stabilised. Fit it without them."
            )
        lag = whole(delay, "delay", 1, self.order) - 1
        if not low < high or low <= reset <= high:
            raise ValueError(f"low must be below high, and reset outside them: got {low}, {high}, {reset}.")
        stabilizer = partial(_stabilizer, self.f, lag, low, high, reset)
        return NLAR(stabilizer, self.order, self.sigma, [*self.breaks, low, high], noise=self.noise)

    def run(self, frame: Floats, shocks: Floats, *, scaled: bool = True) -> Floats:
        count, steps, _ = shocks.shape
        if count > 1:
            return super().run(frame, shocks, scaled=scaled)
        # One path runs on plain numbers, which is many times faster than arrays of length one.
        lags = list(self._laid_out(frame, 1, steps)[0, : self.order, 0][::-1])
        path = np.full(steps, np.nan)
        with np.errstate(all="ignore"), contextlib.suppress(OverflowError):
            for t, noise in enumerate(shocks.ravel() * (self.sigma if scaled else 1)):
                lags = [self.f(*lags) + noise, *lags[:-1]]
                path[t] = lags[0]
        return path[None, :, None]

    def __repr__(self) -> str:
        return f"NLAR({self.f!r}, order={self.order}, sigma={self.sigma}, breaks={self.breaks.tolist()})"


def _on_arrays(f: MeanFunction, *lags: Floats) -> Floats:
    """``f`` on arrays, also when it was written for single numbers."""
    with np.errstate(all="ignore"):
        try:
            mean = f(*lags)
        except (TypeError, ValueError):
            mean = np.vectorize(f, otypes=[float])(*lags)
    return np.broadcast_to(np.asarray(mean, dtype=float), np.broadcast(*lags).shape)


def _stabilizer(f: MeanFunction, lag: int, low: float, high: float, reset: float, *lags: Floats) -> Floats:
    return np.where((low <= lags[lag]) & (lags[lag] <= high), _on_arrays(f, *lags), reset)
