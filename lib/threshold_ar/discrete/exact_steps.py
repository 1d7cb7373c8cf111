"""With delay d the next d regimes are already known, so the next d values are jointly normal."""

import numpy as np

from .._checks import Floats
from .._compiled import kernel


@kernel
def normal_tails(
    paths: Floats,
    exact: int,
    intercepts: Floats,
    slopes: Floats,
    outside_z: Floats,
    switch: Floats,
    thresholds: Floats,
    sigma: Floats,
) -> tuple[Floats, Floats]:
    """The mean and standard deviation of each step of each path, given that path ``exact`` steps earlier.

    ``paths`` starts with the history. ``intercepts`` (step, regime) and ``outside_z`` (step) hold what the
    inputs contribute; ``slopes`` (regime, lag) and ``switch`` (lag) weigh the series' own past.
    """
    steps, lags = len(intercepts), len(switch) - 1
    means, deviations = np.empty((len(paths), steps)), np.empty((len(paths), steps))
    x, effect, regimes = np.empty(lags + steps), np.empty(lags + steps), np.empty(steps, np.int64)
    for path in range(len(paths)):
        for step in range(steps):
            first = max(step - exact + 1, 0)
            for t in range(first, first + lags):
                x[t] = paths[path, t]
            for t in range(first, step + 1):
                z, regime = outside_z[t], 0
                for lag in range(1, lags + 1):
                    z += switch[lag] * x[lags + t - lag]
                while regime < len(thresholds) and z > thresholds[regime]:
                    regime += 1
                value = intercepts[t, regime]
                for lag in range(1, lags + 1):
                    value += slopes[regime, lag] * x[lags + t - lag]
                x[lags + t], regimes[t], effect[lags + t] = value, regime, 0.0
            variance, effect[lags + step] = 0.0, 1.0
            for t in range(step, first - 1, -1):  # how much each shock moves the last value
                variance += (effect[lags + t] * sigma[regimes[t]]) ** 2
                for lag in range(1, lags + 1):
                    effect[lags + t - lag] += effect[lags + t] * slopes[regimes[t], lag]
            means[path, step], deviations[path, step] = x[lags + step], np.sqrt(variance)
    return means, deviations
