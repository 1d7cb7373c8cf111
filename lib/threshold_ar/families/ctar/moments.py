"""The moments of a second-order model's Euler paths, and the Gaussian recursion built on them."""

import numpy as np

from ...core.compiled import kernel
from ...core.types import Floats


@kernel(fastmath={"contract", "reassoc"})
def _moments(x: Floats, v: Floats) -> tuple[float, float, float, float, float]:
    mean_x, mean_v, xx, xv, vv = 0.0, 0.0, 0.0, 0.0, 0.0
    for i in range(len(x)):
        mean_x += x[i]
        mean_v += v[i]
    mean_x, mean_v = mean_x / len(x), mean_v / len(x)
    for i in range(len(x)):
        xx += (x[i] - mean_x) ** 2
        xv += (x[i] - mean_x) * (v[i] - mean_v)
        vv += (v[i] - mean_v) ** 2
    return mean_x, mean_v, xx / len(x), xv / len(x), vv / len(x)


@kernel(fastmath={"contract", "reassoc"})
def _tree_moments(
    regimes: Floats, r: float, level: float, slope: float, gap: float, steps: int
) -> tuple[float, float, float, float, float]:
    """Over every sequence of signs. Paths share their beginnings, and the last sign only adds variance."""
    (a1, a2, b, sigma), (c1, c2, d, tau) = regimes[0], regimes[-1]
    dt, x, v = gap / steps, np.empty(2 ** (steps - 1)), np.empty(2 ** (steps - 1))
    x[0], v[0], root, last_kicks = level, slope, np.sqrt(dt), 0.0
    for step in range(steps - 1):
        count = 2**step
        x_up, v_up, x_down, v_down = x[:count], v[:count], x[count:], v[count:]
        for i in range(count):
            here, speed = x_up[i], v_up[i]
            push = b - a1 * speed - a2 * here if here <= r else d - c1 * speed - c2 * here
            kick = (sigma if here <= r else tau) * root
            x_up[i] = x_down[i] = here + speed * dt
            v_up[i], v_down[i] = speed + (push * dt + kick), speed + (push * dt - kick)
    for i in range(len(x)):
        here, speed = x[i], v[i]
        last_kicks += sigma**2 if here <= r else tau**2
        x[i] = here + speed * dt
        v[i] = speed + (b - a1 * speed - a2 * here if here <= r else d - c1 * speed - c2 * here) * dt
    mean_x, mean_v, xx, xv, vv = _moments(x, v)
    return mean_x, mean_v, xx, xv, vv + last_kicks * dt / len(x)


@kernel(fastmath={"contract", "reassoc"})
def state_moments(
    regimes: Floats, r: float, level: float, slope: float, gap: float, shocks: Floats, euler: bool
) -> tuple[float, float, float, float, float]:
    """The means of level and slope after a gap, then their variance, covariance and variance, for order 2.

    They are averages over given shocks, with a row per step and a column per path. Steps are drift-kick-drift,
    or plain Euler steps. There are two regimes, split at r. No columns stand for Euler steps with every
    sequence of signs.
    """
    dt, count = gap / len(shocks), shocks.shape[1]
    if count == 0:
        return _tree_moments(regimes, r, level, slope, gap, len(shocks))
    (a1, a2, b, sigma), (c1, c2, d, tau) = regimes[0], regimes[-1]
    before, after = (0.0, 0.0) if euler else (dt / 2, dt / 2)
    low, high = (
        (1.0, 1.0) if euler else (1 / (1 + a1 * dt / 2), 1 / (1 + c1 * dt / 2))
    )  # the trapezoidal rule
    x, v, root = np.full(count, level), np.full(count, slope), np.sqrt(dt)
    for step in range(len(shocks)):
        for i in range(count):
            here, kick = x[i] + v[i] * before, shocks[step, i] * root
            below = low * ((b - a1 * v[i] - a2 * here) * dt + sigma * kick)
            above = high * ((d - c1 * v[i] - c2 * here) * dt + tau * kick)
            change = below if here <= r else above
            x[i] += v[i] * dt + change * after
            v[i] += change
    return _moments(x, v)


@kernel
def gaussian_filter(
    regimes: Floats, r: float, y: Floats, gaps: Floats, shocks: Floats, euler: bool, grid: Floats
) -> Floats:
    """Brockwell and Hyndman's recursion (6.1), from rest, with each transition replaced by a normal law.

    The slope is summed over ``grid`` or, if that is empty, over a grid that follows its density. For each value
    after the first, the rows returned are its log-density, its mean and variance, and the predictor (6.4).
    """
    out, slopes, weights = np.full((4, len(gaps)), -np.inf), np.zeros(1), np.ones(1)
    for n in range(len(gaps)):
        parts, first, second, filtered = np.zeros((3, len(slopes))), 0.0, 0.0, 0.0
        for k in range(len(slopes)):
            parts[2, k] = 1.0
            if weights[k] > 1e-12:
                mean_x, mean_v, xx, xv, vv = state_moments(
                    regimes, r, y[n], slopes[k], gaps[n], shocks, euler
                )
                miss = y[n + 1] - mean_x
                parts[0, k] = weights[k] * np.exp(-0.5 * miss**2 / xx) / np.sqrt(2 * np.pi * xx)
                parts[1, k], parts[2, k] = mean_v + xv / xx * miss, vv - xv**2 / xx
                first, second = first + weights[k] * miss, second + weights[k] * (miss**2 + xx)
                filtered += weights[k] * slopes[k]
        total = parts[0].sum()
        out[1, n], out[2, n] = y[n + 1] - first, second - first**2
        out[3, n] = state_moments(regimes, r, y[n], filtered, gaps[n], shocks, euler)[0]
        centre = (parts[0] * parts[1]).sum() / total
        sd = np.sqrt((parts[0] * ((parts[1] - centre) ** 2 + parts[2])).sum() / total)
        if not (total > 0 and sd > 0):
            break
        count = int(min(19 * max(1.0, np.sqrt(gaps[n] / gaps[min(n + 1, len(gaps) - 1)])), 400))
        slopes = grid if len(grid) else centre + sd * np.linspace(-5.5, 5.5, count)
        weights = np.zeros(len(slopes))
        for k in range(parts.shape[1]):
            if parts[0, k] > 0:
                for i in range(len(slopes)):
                    height = np.exp(-0.5 * (slopes[i] - parts[1, k]) ** 2 / parts[2, k]) / np.sqrt(
                        2 * np.pi * parts[2, k]
                    )
                    weights[i] += parts[0, k] * height * (slopes[1] - slopes[0])
        out[0, n] = np.log(weights.sum())
        weights /= weights.sum()
    return out
