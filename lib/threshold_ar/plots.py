"""The figure style, and the plots that results draw of themselves."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from cycler import cycler
from matplotlib.figure import Figure

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY = "#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9"
INK, GREY = "#222222", "#8A8A8A"
COLOURS = [BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY]
MARKERS = "o^sDvP"
WIDTH = 8.0  # inches

STYLE: dict[Any, Any] = {
    "figure.constrained_layout.use": True,
    "figure.dpi": 110,
    "font.size": 9.5,
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.formatter.useoffset": False,
    "lines.linewidth": 1.3,
    "lines.markersize": 3.5,
    "legend.frameon": False,
    "legend.fontsize": 9,
}


def legend_above(figure: Figure, columns: int = 4) -> None:
    """One legend for all panels, where it covers no data."""
    entries = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries.update(zip(labels, handles))
    figure.legend(entries.values(), entries.keys(), loc="outside upper center", ncols=columns)


@contextmanager
def _panels(rows: int, columns: int, height: float, **options: Any) -> Iterator[tuple[Figure, Any]]:
    """A figure in our style, which leaves the user's settings alone and reads no $ in a name as maths."""
    with plt.rc_context({**STYLE, "text.parse_math": False}):
        yield plt.subplots(rows, columns, figsize=(WIDTH, height), **options)


def _times(index: pd.Index) -> Any:
    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp()
    return index.total_seconds() if isinstance(index, pd.TimedeltaIndex) else index


def _time_label(index: pd.Index) -> str:
    return str(index.name or "time")


def plot_fit(y: pd.Series, fitted: pd.Series, regime: pd.Series, names: Sequence[str]) -> Figure:
    with _panels(2, 1, 4.6, sharex=True, height_ratios=[2, 1]) as (figure, (top, bottom)):
        size = 3.5 if len(y) < 500 else 1.2
        top.plot(_times(y.index), fitted.reindex(y.index), color=GREY, lw=1, label="one-step prediction")
        observed = y.reindex(fitted.index)
        for j, name in enumerate(names):
            rows = np.asarray(regime == j)
            times = _times(fitted.index[rows])
            style = {"marker": MARKERS[j % 6], "color": COLOURS[j % 6], "ms": size, "ls": ""}
            top.plot(times, observed[rows], label=f"{name} regime" if len(names) > 1 else "data", **style)
            bottom.plot(times, (observed - fitted)[rows], **style)
        bottom.axhline(0, color=GREY, lw=0.8)
        top.set(ylabel=str(y.name))
        bottom.set(xlabel=_time_label(y.index), ylabel="residual")
        legend_above(figure)
    return figure
