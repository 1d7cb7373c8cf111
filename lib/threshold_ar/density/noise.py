"""The law of the noise: standard normal, or any continuous law of scipy.stats."""

from math import prod
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from .._checks import Floats


class Normal:
    """The few methods of ``scipy.stats.norm()`` that we use, without its overhead per call."""

    cdf, ppf = staticmethod(ndtr), staticmethod(ndtri)

    def pdf(self, z: Floats) -> Floats:
        """Overwrites z, since kernels fill most of the memory that we allow ourselves."""
        with np.errstate(over="ignore"):
            z *= z
        np.minimum(z, 1300.0, out=z)  # exp is many times slower where it underflows
        z *= -0.5
        z -= 0.5 * np.log(2 * np.pi)
        return np.exp(z, out=z)

    def sf(self, z: Floats) -> Floats:
        return ndtr(-z)

    def moment(self, k: int) -> float:
        return 0.0 if k % 2 else float(prod(range(1, k, 2)))

    def rvs(self, size: tuple[int, ...], random_state: np.random.Generator) -> Floats:
        return random_state.standard_normal(size)

    def __reduce__(self) -> str:
        return "NORMAL"


NORMAL = Normal()


def checked_noise(noise: Any) -> Any:
    if noise is None or noise is NORMAL:
        return NORMAL
    try:
        usable = np.isfinite(noise.pdf(noise.ppf(0.4))) and hasattr(noise, "rvs")
    except (AttributeError, TypeError):
        usable = False
    if not usable:
        raise ValueError("noise must be a continuous law with its parameters set, such as scipy.stats.t(5).")
    return noise


def spread(noise: Any) -> float:
    """The standard deviation of the normal law that has the same quartiles."""
    return 1.0 if noise is NORMAL else float(noise.ppf(0.75) - noise.ppf(0.25)) / 1.349
