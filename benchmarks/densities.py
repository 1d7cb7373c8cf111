"""Densities by integration, beside the error that simulation reaches in 100 times as long."""

import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import threshold_ar as ta
from scipy.stats import norm
from timing import Row, timed

CYCLING = ta.SETAR([[1.5, -0.9], [-0.4, -0.6]], [0])
LYNX = ta.SETAR([[0.62, 1.25, -0.43], [2.25, 1.52, -1.24]], [3.25], delay=2, sigma=0.0503**0.5)


def compare(
    work: str, solve: Callable[[], ta.Density], means: Callable[[Any], np.ndarray], sigma: float
) -> Row:
    """Simulation gets its best estimator: the last step exact, averaged over finely binned one-step means."""
    seconds, density = timed(solve)
    edges, rng = np.linspace(*density.interval(1 - 1e-9), 4001), np.random.default_rng(1)
    counts, deadline = np.zeros(4000), time.perf_counter() + 100 * seconds.wall
    while time.perf_counter() < deadline:
        counts += np.histogram(means(rng), 4000, (edges[0], edges[-1]))[0]
    x = edges[::20]
    estimate = norm.pdf(x[:, None], (edges[1:] + edges[:-1]) / 2, sigma) @ counts / counts.sum()
    error = np.abs(estimate - density.pdf(x)).max() / density.pdf(x).max()
    return Row(
        work, seconds, remark=f"error {density.error:.0e}; simulation, given 100 times as long, {error:.0e}"
    )


def rows() -> Iterator[Row]:
    y = np.log10(ta.load_dataset("lynx"))
    sample, future = LYNX.read(y, steps=10)
    frame = sample.frame(future)

    def tenth_step(rng: np.random.Generator) -> np.ndarray:
        shocks = np.pad(rng.standard_normal((20_000, 9, 1)), ((0, 0), (0, 1), (0, 0)))
        return LYNX.run(frame, shocks)[:, -1, 0]

    def long_run(rng: np.random.Generator) -> np.ndarray:
        shocks = rng.standard_normal(200_000)
        return (CYCLING.simulate(len(shocks), shocks=shocks) - shocks)[1000:]

    yield compare("Stationary density of (3.4)", CYCLING.stationary, long_run, 1.0)
    yield compare(
        "Ten forecast densities of (3.8)", lambda: LYNX.forecast(y, 10).density(10), tenth_step, LYNX.sigma[0]
    )
