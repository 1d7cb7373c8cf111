"""Brockwell and Hyndman (1992): the binary chain, and the three likelihoods built on it or beside it."""

import math
from collections.abc import Callable, Mapping
from functools import cache

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..core.compiled import kernel
from ..core.optimise import hessian
from ..core.types import Floats
from ..families.car import kalman
from ..families.car.model import CAR
from ..families.continuous.observations import observe
from ..families.ctar.likelihood import Likelihood
from ..families.ctar.model import CTAR
from ..families.ctar.moments import gaussian_filter, state_moments

Moments = Callable[[CTAR, Floats], tuple[Floats, Floats]]
_MOST_STEPS_IN_FULL = 12  # beyond it, the paths are too many to follow
_DEEPEST_CUT = 30  # standard deviations, beyond which the closed form of (4.6) loses its digits


def labels(order: int) -> list[str]:
    names = ["a", "sigma", "b"] if order == 1 else ["a1", "a2", "sigma", "b"]
    return ["r", *(f"{regime}.{name}" for regime in ("lower", "upper") for name in names)]


def headings(order: int) -> list[str]:
    """``labels`` and the keys of ``summary``, for readers."""
    names = ["a", "σ", "b"] if order == 1 else ["a₁", "a₂", "σ", "b"]
    parameters = [f"{regime} {name}" for regime in ("lower", "upper") for name in names]
    return ["r", *parameters, "−2 ln GL", "mean squared error"]


def model_of(values: "pd.Series | Mapping[str, float]") -> CTAR:
    """From the paper's order of parameters: r, then (a..., σ, b) below it, then the same above."""
    rows = np.reshape(np.asarray(values, dtype=float)[1:], (2, -1))
    return CTAR(rows[:, :-2], rows[:, -1], rows[:, -2], np.asarray(values)[:1])


def printed_model(numbers: pd.Series) -> CTAR:
    return model_of(numbers[labels(1 if "lower.a" in numbers else 2)])


@cache
def binary_shocks(n: int, sampled: int = 4096) -> Floats:
    """All 2^n sequences of n signs, a column each; beyond n = 12, a fixed antithetic sample of them."""
    if n <= _MOST_STEPS_IN_FULL:
        return 1.0 - 2 * (np.arange(2**n) >> np.arange(n)[:, None] & 1)
    half = np.random.default_rng(n).choice([-1.0, 1.0], (n, sampled // 2))
    return np.hstack([half, -half])


def _signs(n: int, sampled: int = 4096) -> Floats:
    """As ``state_moments`` takes them."""
    return np.empty((n, 0)) if n <= _MOST_STEPS_IN_FULL else binary_shocks(n, sampled)


@kernel(fastmath={"contract", "reassoc"})
def _tree(regimes: Floats, r: float, starts: Floats, n: int) -> tuple[Floats, Floats]:
    (a, b, sigma), (c, d, tau) = regimes
    means, variances, now, then = np.empty(len(starts)), np.empty(len(starts)), np.empty(2**n), np.empty(2**n)
    for i in range(len(starts)):
        now[0] = starts[i]
        for step in range(n):
            ups, downs = then[: 2**step], then[2**step :]
            for k in range(len(ups)):
                centre = now[k] + (b - a * now[k] if now[k] <= r else d - c * now[k]) * (1 / n)
                kick = (sigma if now[k] <= r else tau) * n**-0.5
                ups[k], downs[k] = centre + kick, centre - kick
            now, then = then, now
        total, squares = 0.0, 0.0
        for k in range(len(now)):
            total, squares = total + now[k], squares + now[k] * now[k]
        means[i], variances[i] = total / len(now), squares / len(now) - (total / len(now)) ** 2
    return means, variances


def chain_moments(model: CTAR, x: ArrayLike, n: int = 10) -> tuple[Floats, Floats]:
    """The mean and variance of the chain (3.3) one time unit after the level x, at rest.

    Up to n = 12 every path is followed. Beyond, order 1 solves the backward equations (4.4) on a fine grid,
    and order 2 averages over 20,000 paths.
    """
    x, r = np.array(x, dtype=float), model.thresholds[0]
    if model.order == 2:
        shocks = _signs(n, 20_000)
        means, _, variances, _, _ = np.transpose(
            [state_moments(model.equation.rows, r, level, 0.0, 1.0, shocks, True) for level in x]
        )
        return means, variances
    if n <= _MOST_STEPS_IN_FULL:
        return _tree(model.equation.rows, r, x, n)
    grid = np.linspace(x.min() - 3 * model.sigma.max(), x.max() + 3 * model.sigma.max(), 20_001)
    a, b, sigma = model.equation.rows[(grid > r).astype(int)].T
    up, down = (grid + (b - a * grid) / n + sign * sigma / np.sqrt(n) for sign in (1, -1))
    both = grid + 1j * grid**2  # the first two moments, carried together
    for _ in range(n):
        both = (np.interp(up, grid, both) + np.interp(down, grid, both)) / 2
    both = np.interp(x, grid, both)
    return both.real, both.imag - both.real**2


def piecewise_moments(model: CTAR, x: ArrayLike) -> tuple[Floats, Floats]:
    """Method (b) at order 1: the regime of the start is held for the whole time unit."""
    return model.equation.diffusion.linear(np.asarray(x), 1.0, model.equation.diffusion.regime(x))


def linear_variances(model: CTAR) -> Floats:
    """For each regime alone, the variance of the level one time unit after a known state."""
    roots = [kalman.transitions(tuple(a), np.ones(1))[1][0] for a in model.a]
    return model.sigma**2 * np.array([root[:, 0] @ root[:, 0] for root in roots])


@kernel
def _truncated_normal_moments(regimes: Floats, r: float) -> tuple[float, float]:
    """NaN where a regime's mean is so far from the threshold that the closed form loses its digits."""
    mass, first, second = 0.0, 0.0, 0.0
    for j in range(2):
        a, b, sigma = regimes[j]
        side, sd = 2.0 * j - 1, sigma / np.sqrt(2 * a)
        depth = side * (r - b / a) / sd  # how far into its tail the normal density is cut
        if not abs(depth) < _DEEPEST_CUT:
            return np.nan, np.nan
        # A side's mass over its density at the threshold.
        mills = np.sqrt(np.pi / 2) * np.exp(depth**2 / 2) * math.erfc(depth / np.sqrt(2))
        weight, excess = sd * mills / sigma**2, 1 / mills - depth  # σ² times the density is continuous
        mass += weight
        first += weight * side * sd * excess
        second += weight * sd**2 * (1 - depth * excess)
    return r + first / mass, second / mass - (first / mass) ** 2


def stationary_moments(model: CTAR) -> tuple[float, float]:
    """The mean and variance of (4.6), which is a truncated normal density on each side of the threshold."""
    mean, variance = _truncated_normal_moments(model.equation.rows, model.thresholds[0])
    if np.isnan(mean):
        law = model.stationary()
        return law.mean, law.variance
    return mean, variance


@kernel
def first_order_loss(values: Floats, y: Floats, by_chain: bool) -> float:
    """-2 ln GL of method (a) or (b) as one compiled call, for a study that needs it 100,000 times.

    ``values`` are in the order of ``labels``. The result is NaN where only ``first_order_criteria`` can say.
    """
    r, regimes = values[0], np.empty((2, 3))
    for j in range(2):
        regimes[j, 0], regimes[j, 2], regimes[j, 1] = values[1 + 3 * j : 4 + 3 * j]
    mean, variance = _truncated_normal_moments(regimes, r)
    means, variances = _tree(regimes, r, y[: len(y) * by_chain], 10)
    total = 0.0
    for t in range(len(y)):
        total += (y[t] - mean) ** 2 / variance + np.log(2 * np.pi * variance)
        if by_chain:
            mean, variance = means[t], variances[t]
        else:
            a, b, sigma = regimes[int(y[t] > r)]
            mean = y[t] + (a * y[t] - b) * np.expm1(-a) / a
            variance = -(sigma**2) * np.expm1(-2 * a) / (2 * a)
    return total


def first_order_criteria(model: CTAR, y: Floats, moments: Moments) -> tuple[Floats, Floats]:
    """Each value's term of the log-likelihood (5.1), and its error. The first value has the moments of (4.6)."""
    first_mean, first_variance = stationary_moments(model)
    means, variances = moments(model, y[:-1])
    errors, variances = y - np.append(first_mean, means), np.append(first_variance, variances)
    return -0.5 * (errors**2 / variances + np.log(2 * np.pi * variances)), errors


def recursion_criteria(model: CTAR, y: Floats, slopes: Floats, n: int = 10) -> tuple[Floats, Floats]:
    """The terms of the log-likelihood (6.2) on a grid of slopes, and the errors of the predictor (6.4)."""
    shocks, gaps = _signs(n), np.ones(len(y) - 1)
    out = gaussian_filter(model.equation.rows, model.thresholds[0], np.array(y), gaps, shocks, True, slopes)
    return out[0], y[1:] - out[3]


def switching_criteria(model: CTAR, y: Floats, lag: int = 1, centred: bool = False) -> tuple[Floats, Floats]:
    """The same for the Kalman filter whose regime is that of the value ``lag`` steps before the one predicted.

    With ``centred`` the state is stored as a deviation from the current regime's mean, and so is not converted
    when the regime changes.
    """
    steps = []
    for a, b, sigma in zip(model.a, model.b, model.sigma):
        (move,), (root,) = kalman.transitions(tuple(a), np.ones(1))
        steps.append((move.ravel().tolist(), (sigma**2 * root.T @ root).ravel().tolist(), b / a[1]))
    regimes = (y > model.thresholds[0]).astype(int)
    slope, spread, errors, variances, mean = 0.0, 0.0, [], [], steps[regimes[0]][2]
    for t in range(1, len(y)):
        move, noise, new_mean = steps[regimes[max(t - lag, 0)]]
        level, mean = y[t - 1] - (mean if centred else new_mean), new_mean
        errors.append(y[t] - mean - move[0] * level - move[1] * slope)
        variances.append(move[1] ** 2 * spread + noise[0])
        gain = (move[1] * move[3] * spread + noise[1]) / variances[-1]
        slope = move[2] * level + move[3] * slope + gain * errors[-1]
        spread = move[3] ** 2 * spread + noise[3] - gain**2 * variances[-1]
    return -0.5 * (np.square(errors) / variances + np.log(2 * np.pi * np.array(variances))), np.array(errors)


def summary(terms: Floats, errors: Floats) -> dict[str, float]:
    """-2 ln L, and the mean squared error without the first error, as the paper evidently has it."""
    return {"m2ll": -2 * terms.sum(), "mse": float(np.mean(errors[1:] ** 2))}


@kernel
def _walk(regimes: Floats, r: float, start: float, signs: Floats) -> Floats:
    levels, level, slope, n = np.empty(len(signs)), start, 0.0, signs.shape[1]
    for t in range(len(signs)):
        for sign in signs[t]:
            row = regimes[int(level > r)]
            kick = row[-1] * sign / np.sqrt(n)
            if len(row) == 3:
                level += (row[1] - row[0] * level) / n + kick
            else:
                level, slope = (
                    level + slope / n,
                    slope + (row[2] - row[0] * slope - row[1] * level) / n + kick,
                )
        levels[t] = level
    return levels


def simulate_chain(model: CTAR, length: int, n: int, rng: np.random.Generator) -> Floats:
    """The chain (3.3) at whole times, after 100 time units from the threshold."""
    r = model.thresholds[0]
    return _walk(model.equation.rows, r, r, rng.choice([-1.0, 1.0], (length + 100, n)))[100:]


def linear_information(y: Floats, estimates: Floats) -> Floats:
    """The observed information of a CAR(2) in the paper's parameters (a1, a2, σ, b)."""

    def loss(relative: Floats) -> float:
        a1, a2, sigma, b = estimates * (1 + relative)
        return -CAR([a1, a2], sigma, b / a2).loglik(y)

    return hessian(loss, np.zeros(4)) / np.outer(estimates, estimates)


def as_two_regimes(model: CAR) -> CTAR:
    """A linear model in the form that the criteria take."""
    return CTAR([model.a] * 2, model.b, model.sigma, [0.0])


def exact_terms(model: CTAR, y: Floats) -> Floats:
    """The true log-density of each value after the first, at order 2 and from rest."""
    likelihood = Likelihood(observe(y), 2, noisy=False)
    return likelihood.terms(model.equation, np.zeros(1), likelihood.plan(model.equation, rough=False))[1:]
