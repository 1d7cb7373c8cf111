"""The figure style, and the plots that results draw of themselves."""

import base64
import io
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, Literal

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from cycler import cycler
from matplotlib import font_manager
from matplotlib.figure import Figure
from scipy.special import ndtri

from .core.timeline import Timeline
from .core.types import Floats, Integers

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY = "#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9"
INK, GREY = "#222222", "#8A8A8A"
COLOURS = [BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY]
MARKERS = "o^sDvP"
WIDTH = 8.0  # inches
DOTS_PER_INCH = 130
_FAN_SHADES = ("#D5E8F3", "#A3CCE3", "#66AAD1")  # from the widest band in
_FAN_HISTORY = 40  # the fewest past values shown
_BAND = 1.96  # standard deviations
_MOST_POINTS = 20_000  # more would only be slower to draw
_QUANTILES_SHOWN = 2000
_FEW_POINTS, _MANY_POINTS = 100, 500
# For the characters of a user's names that Matplotlib's own font lacks.
_EAST_ASIAN_FONTS = ("Noto Sans CJK JP", "Arial Unicode MS", "Microsoft YaHei", "Malgun Gothic")
Between = Literal["smooth", "constant", "jumps"]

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
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries.update(zip(labels, handles))
    figure.legend(list(entries.values()), list(entries), loc="outside upper center", ncols=columns)


def as_png(figure: Figure) -> str:
    """The figure in base64, with stable bytes. This closes it."""
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=DOTS_PER_INCH, metadata={"Software": None})
    plt.close(figure)
    return base64.b64encode(picture.getvalue()).decode()


@contextmanager
def _panels(rows: int, columns: int, height: float, **options: Any) -> Iterator[tuple[Figure, Any]]:
    """A figure in our style, which leaves the user's settings alone and reads no $ in a name as maths."""
    installed = font_manager.get_font_names()
    fonts = [*plt.rcParams["font.family"], *(name for name in _EAST_ASIAN_FONTS if name in installed)]
    with plt.rc_context({**STYLE, "text.parse_math": False, "font.family": fonts}):
        yield plt.subplots(rows, columns, figsize=(WIDTH, height), **options)


def _times(index: pd.Index) -> pd.Index:
    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp()
    return index.total_seconds() if isinstance(index, pd.TimedeltaIndex) else index


def _time_label(index: pd.Index) -> str:
    return str(index.name or "time")


def plot_fit(y: pd.Series, fitted: pd.Series, regime: Integers, names: Sequence[str]) -> Figure:
    every = len(y) // _MOST_POINTS + 1
    label = _time_label(y.index) + (f" (one value in {every:,} is drawn)" if every > 1 else "")
    if every > 1:
        fitted, regime = fitted.iloc[::every], regime[::every]
        y = y.loc[fitted.index]
    with _panels(2, 1, 4.6, sharex=True, height_ratios=[2, 1]) as (figure, (top, bottom)):
        size = 3.5 if len(y) < _MANY_POINTS else 1.2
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
        bottom.set(xlabel=label, ylabel="residual")
        legend_above(figure)
    return figure


def plot_diagnostics(errors: Floats, correlograms: Mapping[str, tuple[Floats, Floats]]) -> Figure:
    """Each correlogram has its values at lags 1, 2, ..., and their standard deviations under independence."""
    with _panels(1, len(correlograms) + 1, 2.9) as (figure, [*panels, last]):
        for axes, (name, (values, spread)) in zip(panels, correlograms.items()):
            lags, limit = np.arange(1, len(values) + 1), _BAND * spread
            axes.fill_between(
                lags, -limit, limit, color=_FAN_SHADES[0], label="95% range for independent noise"
            )
            axes.vlines(lags, 0, values, color=BLUE, lw=2)
            axes.axhline(0, color=GREY, lw=0.8)
            axes.set(title=f"correlations of {name}", xlabel="lag")
            axes.locator_params("x", integer=True)
        normal = ndtri((np.arange(len(errors)) + 0.5) / len(errors))
        # Evenly along the axis, which keeps every value in the tails.
        shown = np.unique(np.searchsorted(normal, np.linspace(normal[0], normal[-1], _QUANTILES_SHOWN)))
        last.axline((0, 0), slope=1, color=GREY, lw=0.8)
        last.plot(normal[shown], np.sort(errors)[shown], "o", ms=2.5)
        last.set(title="innovations, in order of size", xlabel="normal quantile")
        legend_above(figure)
    return figure


def plot_density(x: Floats, heights: Floats, region: Sequence[tuple[float, float]], level: float) -> Figure:
    """``x`` includes the ends of the intervals of the ``region``."""
    with _panels(1, 1, 3.0) as (figure, axes):
        axes.plot(x, heights, label="density")
        label = f"{level:.0%} highest-density region"
        for low, high in region:
            inside = (low <= x) & (x <= high)
            axes.fill_between(x[inside], heights[inside], color=BLUE, alpha=0.2, lw=0, label=label)
        axes.set(xlabel="value", ylabel="density", ylim=0)
        legend_above(figure)
    return figure


def plot_fan(history: pd.Series, quantiles: pd.DataFrame) -> Figure:
    """``quantiles`` has a column for each share, increasing, and in pairs about the median."""
    recent = history.iloc[-max(_FAN_HISTORY, 3 * len(quantiles)) :]
    timeline = Timeline.of(history.index)
    if not timeline.continues and quantiles.index.equals(timeline.following(len(quantiles))):
        recent = recent.set_axis(np.arange(1 - len(recent), 1))  # the forecast counts steps
    if len(recent):  # the fan opens from the last value
        start = pd.DataFrame(recent.iloc[-1], recent.index[-1:], quantiles.columns)
        quantiles = pd.concat([start.rename_axis(quantiles.index.name), quantiles])
    with _panels(1, 1, 3.2) as (figure, axes):
        times = _times(quantiles.index)
        axes.plot(_times(recent.index), recent, "o-", color=INK, lw=0.8, ms=2.5, label="data")
        for k, shade in enumerate(_FAN_SHADES):
            level = 1 - 2 * quantiles.columns[k]
            lower, upper = quantiles.iloc[:, k], quantiles.iloc[:, -1 - k]
            axes.fill_between(times, lower, upper, color=shade, lw=0, label=f"central {level:.0%}")
        axes.plot(times, quantiles[0.5], color=VERMILION, label="median")
        axes.set(xlabel=_time_label(quantiles.index), ylabel=str(history.name or "value"))
        legend_above(figure, 5)
    return figure


def plot_smooth(y: pd.Series, smooth: pd.DataFrame, level: float) -> Figure:
    with _panels(1, 1, 3.2) as (figure, axes):
        times, size = _times(smooth.index), 3.0 if len(y) < _MANY_POINTS else 1.2
        axes.plot(_times(y.index), y, "o", color=INK, ms=size, label="data")
        axes.plot(times, smooth["mean"], color=VERMILION, lw=1, label="mean of the process")
        band = smooth["lower"], smooth["upper"]
        axes.fill_between(
            times, *band, color=_FAN_SHADES[1], lw=0, label=f"{100 * level:g}% interval at each time"
        )
        axes.set(xlabel=_time_label(smooth.index), ylabel=str(y.name))
        legend_above(figure)
    return figure


def plot_profile(
    profile: pd.Series, estimate: float, reference: float, label: str, between: Between = "smooth"
) -> Figure:
    """``between`` says what the profile does between its points, and so whether and how they are joined."""
    with _panels(1, 1, 3.0) as (figure, axes):
        axes.plot(
            profile,
            marker="o" if len(profile) < _FEW_POINTS or between == "jumps" else "",
            linestyle="" if between == "jumps" else "-",
            drawstyle="steps-post" if between == "constant" else "default",
            label="profile",
        )
        axes.axvline(estimate, color=VERMILION, lw=1, label="estimate")
        axes.axhline(reference, color=GREY, ls="--", label=label)
        axes.set(xlabel="threshold", ylabel=str(profile.name))
        legend_above(figure)
    return figure


def plot_gain(gain: pd.DataFrame, titles: dict[int, str], unit: str) -> Figure:
    """A panel for each regime in ``titles``, in that order."""
    with _panels(1, len(titles), 2.8, sharey=True) as (figure, axes):
        for ax, (regime, title) in zip(np.ravel(axes), titles.items()):
            ax.plot(gain[regime])
            ax.set(title=title, xlabel=f"frequency (cycles per {unit})")
        figure.axes[0].set(ylabel="gain")
    return figure


def plot_responses(table: pd.DataFrame, level: float) -> Figure:
    names = table.columns.unique(0)
    with _panels(1, len(names), 3.0, sharey=True, squeeze=False) as (figure, [row]):
        for axes, name in zip(row, names):
            band = table[name, "lower"], table[name, "upper"]
            axes.fill_between(table.index, *band, alpha=0.25, lw=0, label=f"{level:.0%} of histories")
            axes.plot(table[name, "mean"], label="mean response")
            for edge in table[name].filter(like="confidence").to_numpy().T:
                axes.plot(
                    table.index, edge, "--", color=INK, lw=1, label=f"{level:.0%} confidence for the mean"
                )
            axes.axhline(0, color=GREY, lw=0.8)
            axes.set(title=f"shock in the {name} regime", xlabel="steps after the shock")
            axes.locator_params("x", integer=True)
        row[0].set(ylabel="change in the series")
        legend_above(figure)
    return figure
