"""Paths of threshold models, simulated in small steps."""

import numpy as np

from ...core.compiled import kernel
from ...core.types import Floats


@kernel
def simulate(
    regimes: Floats,
    cuts: Floats,
    states: Floats,
    gaps: Floats,
    step: float,
    half_width: float,
    rescale: bool,
    rng: np.random.Generator,
) -> Floats:
    """The level of each path after each gap. A row of ``regimes`` is (a..., b, σ); of ``states``, (X, X', ...).

    The top derivative takes its exact linear step with the rest of the state held, between two half steps of
    the others. Within ``half_width`` of a threshold the parameters are interpolated. ``rescale`` stretches a
    step that crosses a threshold by the ratio of the sigmas, which gives the modified process.
    """
    p, levels, mixed = states.shape[1], np.empty((len(states), len(gaps))), np.empty(regimes.shape[1])
    for path in range(len(states)):
        x, rate, held, spread = states[path].copy(), np.nan, 0.0, 0.0
        for n in range(len(gaps)):
            count = int(np.ceil(gaps[n] / step))
            dt, rate = gaps[n] / max(count, 1), np.nan
            for _ in range(count):
                for i in range(p - 1):
                    x[i] += x[i + 1] * dt / 2
                regime = 0
                while regime < len(cuts) and x[0] > cuts[regime] + half_width:
                    regime += 1
                for i in range(p + 2):
                    mixed[i] = regimes[regime, i]
                if regime < len(cuts) and x[0] > cuts[regime] - half_width:
                    for i in range(p + 2):
                        mixed[i] += (
                            (regimes[regime + 1, i] - mixed[i]) * ((x[0] - cuts[regime]) / half_width + 1) / 2
                        )
                if mixed[0] != rate:
                    rate, decay = mixed[0], mixed[0] * dt if abs(mixed[0] * dt) > 1e-12 else 1e-12
                    held, spread = (
                        -np.expm1(-decay) / decay * dt,
                        np.sqrt(-np.expm1(-2 * decay) / (2 * decay) * dt),
                    )
                push = mixed[p]
                for i in range(p):
                    push -= mixed[i] * x[p - 1 - i]
                x[p - 1] += push * held + mixed[p + 1] * spread * rng.standard_normal()
                for i in range(p - 2, -1, -1):
                    x[i] += x[i + 1] * dt / 2
                if rescale and regime < len(cuts) and x[0] > cuts[regime]:
                    x[0] = cuts[regime] + (x[0] - cuts[regime]) * regimes[regime + 1, p + 1] / mixed[p + 1]
                elif rescale and regime > 0 and x[0] <= cuts[regime - 1]:
                    x[0] = (
                        cuts[regime - 1]
                        + (x[0] - cuts[regime - 1]) * regimes[regime - 1, p + 1] / mixed[p + 1]
                    )
            levels[path, n] = x[0]
    return levels
