"""Generalised impulse responses: the mean gap between paths with and without an extra shock."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..core import markup
from ..core.checks import one_of, whole
from ..core.types import Floats, Integers
from .dynamics import Dynamics

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_HISTORIES = 200
MOST_STEPS = 1000
_ANTITHETIC_PAIRS = 250
_PAIRS_IN_ALL = 1000  # over all histories, for a replicate


@dataclass(frozen=True, eq=False, repr=False)
class ImpulseResponse:
    """``table`` has a row per step, 0 being the shock's, and for each starting regime a mean and a band.

    ``lower`` and ``upper`` show how the response varies with the history. If replicates were asked for,
    ``confidence_lower`` and ``confidence_upper`` are a confidence band for the mean, step by step.

    Several series add a level of columns for the series that responds, after that of the regime. Several shocks
    add one for their size, before it. ``series`` is the one of several that was shocked, and ``note`` says how.
    """

    table: pd.DataFrame
    level: float
    note: str = ""
    series: str = ""

    @property
    def mean(self) -> pd.DataFrame:
        """The mean responses alone."""
        return self.table.xs("mean", axis=1, level=-1)

    def plot(self) -> "Figure":
        """Draw a column of panels for each starting regime, and a row for each series.

        Several shocks are drawn per unit of their size, so that a linear model would give one curve.
        """
        from ..plots import plot_responses

        return plot_responses(self.table, self.level, self.series)

    def __repr__(self) -> str:
        return f"Mean responses\n{self.mean.to_string(float_format='{:#.3g}'.format)}\n{self.note}"

    def _repr_html_(self) -> str:
        return markup.block(
            markup.title("Mean responses"), markup.table(self.mean, 3), markup.paragraph([self.note])
        )


def windows(values: Floats, rows: Integers, lags: int, steps: int) -> Floats:
    """The frame about each row, from its lags to ``steps`` after it. Inputs follow their observed path."""
    padded = np.pad(values, ((0, steps), (0, 0)), constant_values=np.nan)
    return padded[rows[:, None] + np.arange(-lags, steps + 1)]


def response(
    model: Dynamics, window: Floats, push: Floats, rng: np.random.Generator, pairs: int = _ANTITHETIC_PAIRS
) -> Floats:
    """The mean response of each series, from one history, to adding ``push`` to the first unscaled shocks.

    Paths come in pairs, mirrored if the noise allows. ``window`` and ``push`` may also have an entry for each path.
    """
    shocks = model.draw(rng, (pairs, window.shape[-2] - model.lags, model.width))
    shocks = np.concatenate([shocks, -shocks if model.noise_is_symmetric else model.draw(rng, shocks.shape)])
    plain = model.run(window, shocks)
    shocks[:, 0] += push
    with np.errstate(invalid="ignore"):
        return np.asarray((model.run(window, shocks) - plain).mean(axis=0))


def mean_response(model: Dynamics, frames: Floats, pushes: Floats, rng: np.random.Generator) -> Floats:
    """The same averaged over histories, from only a few paths each."""
    repeats = -(-_PAIRS_IN_ALL // len(frames))
    starts = np.tile(frames, (2 * repeats, 1, 1))
    return response(model, starts, np.tile(pushes, (2 * repeats, 1)), rng, repeats * len(frames))


def shocked_series(series: str | int | None, names: tuple[str, ...]) -> int:
    """The place of the series that a caller names; by default, the first."""
    if isinstance(series, str):
        return names.index(one_of(series, "series", names))
    return whole(series or 0, "series", 0, len(names) - 1)


def tabulated(
    curves: Mapping[tuple[float, str], Mapping[str, Floats]], outputs: tuple[str, ...]
) -> pd.DataFrame:
    """From arrays by shock, regime and quantity. A single shock, or a single series, gets no level of columns."""
    sizes = sorted({size for size, _ in curves})
    columns = {
        (size, regime, name, quantity): values[:, k]
        for (size, regime), found in sorted(curves.items(), key=lambda item: item[0][0])
        for k, name in enumerate(outputs)
        for quantity, values in found.items()
    }
    table = pd.DataFrame(columns).rename_axis(index="step", columns=["shock", "regime", "series", None])
    single = [level for level, labels in (("shock", sizes), ("series", outputs)) if len(labels) == 1]
    table = table.droplevel(single, axis=1)
    return table.set_axis(_in_order_of_appearance(table.columns), axis=1)


def _in_order_of_appearance(columns: pd.MultiIndex) -> pd.MultiIndex:
    """Pandas warns whenever columns are chosen by labels whose codes do not increase."""
    codes, levels = zip(*(columns.get_level_values(level).factorize() for level in range(columns.nlevels)))
    return pd.MultiIndex(levels, codes, names=columns.names)
