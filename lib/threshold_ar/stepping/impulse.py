"""Generalised impulse responses: the mean gap between paths with and without an extra shock."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..core.types import Floats, Integers
from .step import Recurrence

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_HISTORIES = 200
_ANTITHETIC_PAIRS = 250
_PAIRS_IN_ALL = 1000  # over all histories, for a replicate


@dataclass(frozen=True, eq=False)
class ImpulseResponse:
    """``table`` has a row per step, 0 being the shock's, and for each starting regime a mean and a band.

    ``lower`` and ``upper`` show how the response varies with the history. If replicates were asked for,
    ``confidence_lower`` and ``confidence_upper`` are a confidence band for the mean, step by step.
    """

    table: pd.DataFrame
    level: float

    def plot(self) -> "Figure":
        """Draw a panel per starting regime."""
        from ..plots import plot_responses

        return plot_responses(self.table, self.level)


def windows(values: Floats, rows: Integers, lags: int, steps: int) -> Floats:
    """The frame about each row, from its lags to ``steps`` after it. Inputs follow their observed path."""
    padded = np.pad(values, ((0, steps), (0, 0)), constant_values=np.nan)
    return padded[rows[:, None] + np.arange(-lags, steps + 1)]


def response(model: Recurrence, window: Floats, push: float, rng: np.random.Generator) -> Floats:
    """The mean response, from one history, to adding ``push`` to the first of its unscaled shocks."""
    return _mean_gap(model, window, push, _ANTITHETIC_PAIRS, rng)


def mean_response(model: Recurrence, frames: Floats, pushes: Floats, rng: np.random.Generator) -> Floats:
    """The same averaged over histories, from only a few paths each."""
    repeats = -(-_PAIRS_IN_ALL // len(frames))
    starts = np.tile(frames, (2 * repeats, 1, 1))
    return _mean_gap(model, starts, np.tile(pushes, 2 * repeats), repeats * len(frames), rng)


def _mean_gap(
    model: Recurrence, frame: Floats, push: float | Floats, pairs: int, rng: np.random.Generator
) -> Floats:
    """Over pairs of mirrored paths. ``frame`` and ``push`` are for all paths, or have an entry for each."""
    shocks = model.draw(rng, (pairs, frame.shape[-2] - model.lags, 1))
    shocks = np.concatenate([shocks, -shocks])
    pushed = shocks.copy()
    pushed[:, 0, 0] += push
    with np.errstate(invalid="ignore"):
        return np.asarray((model.run(frame, pushed) - model.run(frame, shocks)).mean(axis=0)[:, 0])
