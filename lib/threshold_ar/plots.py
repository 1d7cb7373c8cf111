"""The figure style, and the plots that results draw of themselves."""

import base64
import io
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import cycle
from typing import Any, Literal, NamedTuple

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from cycler import cycler
from matplotlib import font_manager
from matplotlib.axes import Axes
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
_SHARED_HEIGHT = 0.75  # of a row of panels among several, over its height alone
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


class Predicted(NamedTuple):
    y: pd.Series
    fitted: pd.Series
    regime: Integers  # of each fitted value


class Checked(NamedTuple):
    """Each correlogram has its values at lags 1, 2, ..., and their standard deviations under independence."""

    name: str
    innovations: Floats
    correlograms: Mapping[str, tuple[Floats, Floats]]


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


def _height(alone: float, rows: int) -> float:
    """Of a figure with a row of panels for each series."""
    return alone if rows == 1 else _SHARED_HEIGHT * alone * rows


def plot_fit(series: Sequence[Predicted], regimes: Sequence[str]) -> Figure:
    count = len(series)
    with _panels(2 * count, 1, _height(4.6, count), sharex=True, height_ratios=[2, 1] * count) as (
        figure,
        axes,
    ):
        for predicted, (top, bottom) in zip(series, axes.reshape(count, 2)):
            label = _draw_fit(top, bottom, predicted, regimes)
        axes[-1].set(xlabel=label)
        legend_above(figure)
    return figure


def _draw_fit(top: Axes, bottom: Axes, predicted: Predicted, names: Sequence[str]) -> str:
    """Returns the label for the axis of time."""
    y, fitted, regime = predicted
    every = len(y) // _MOST_POINTS + 1
    label = _time_label(y.index) + (f" (one value in {every:,} is drawn)" if every > 1 else "")
    if every > 1:
        fitted, regime = fitted.iloc[::every], regime[::every]
        y = y.loc[fitted.index]
    size = 3.5 if len(y) < _MANY_POINTS else 1.2
    top.plot(_times(y.index), fitted.reindex(y.index), color=GREY, lw=1, label="one-step prediction")
    observed = y.reindex(fitted.index)
    for j, name in enumerate(names):
        rows = np.asarray(regime == j)
        times = _times(fitted.index[rows])
        style: dict[str, Any] = {"marker": MARKERS[j % 6], "color": COLOURS[j % 6], "ms": size, "ls": ""}
        top.plot(times, observed[rows], label=f"{name} regime" if len(names) > 1 else "data", **style)
        bottom.plot(times, (observed - fitted)[rows], **style)
    bottom.axhline(0, color=GREY, lw=0.8)
    top.set(ylabel=str(y.name))
    bottom.set(ylabel="residual")
    return label


def plot_diagnostics(series: Sequence[Checked]) -> Figure:
    rows, columns = len(series), len(series[0].correlograms) + 1
    with _panels(rows, columns, _height(2.9, rows), squeeze=False) as (figure, grid):
        for checked, [*panels, last] in zip(series, grid):
            for axes, (name, correlogram) in zip(panels, checked.correlograms.items()):
                _draw_correlogram(axes, name, *correlogram)
            _draw_quantiles(last, checked.innovations)
            panels[0].set(ylabel=checked.name if rows > 1 else "")
        legend_above(figure)
    return figure


def _draw_correlogram(axes: Axes, name: str, values: Floats, spread: Floats) -> None:
    lags, limit = np.arange(1, len(values) + 1), _BAND * spread
    axes.fill_between(lags, -limit, limit, color=_FAN_SHADES[0], label="95% range for independent noise")
    axes.vlines(lags, 0, values, color=BLUE, lw=2)
    axes.axhline(0, color=GREY, lw=0.8)
    axes.set(title=f"correlations of {name}", xlabel="lag")
    axes.locator_params("x", integer=True)


def _draw_quantiles(axes: Axes, errors: Floats) -> None:
    normal = ndtri((np.arange(len(errors)) + 0.5) / len(errors))
    # Evenly along the axis, which keeps every value in the tails.
    shown = np.unique(np.searchsorted(normal, np.linspace(normal[0], normal[-1], _QUANTILES_SHOWN)))
    axes.axline((0, 0), slope=1, color=GREY, lw=0.8)
    axes.plot(normal[shown], np.sort(errors)[shown], "o", ms=2.5)
    axes.set(title="innovations, in order of size", xlabel="normal quantile")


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
    return plot_fans([(history, quantiles)])


def plot_fans(series: Sequence[tuple[pd.Series, pd.DataFrame]]) -> Figure:
    with _panels(len(series), 1, _height(3.2, len(series)), sharex=True, squeeze=False) as (figure, grid):
        for (history, quantiles), [axes] in zip(series, grid):
            _draw_fan(axes, history, quantiles)
        axes.set(xlabel=_time_label(quantiles.index))
        legend_above(figure, 5)
    return figure


def _draw_fan(axes: Axes, history: pd.Series, quantiles: pd.DataFrame) -> None:
    recent = history.iloc[-max(_FAN_HISTORY, 3 * len(quantiles)) :]
    timeline = Timeline.of(history.index)
    if not timeline.continues and quantiles.index.equals(timeline.following(len(quantiles))):
        recent = recent.set_axis(np.arange(1 - len(recent), 1))  # the forecast counts steps
    if len(recent):  # the fan opens from the last value
        start = pd.DataFrame(recent.iloc[-1], recent.index[-1:], quantiles.columns)
        quantiles = pd.concat([start.rename_axis(quantiles.index.name), quantiles])
    times = _times(quantiles.index)
    axes.plot(_times(recent.index), recent, "o-", color=INK, lw=0.8, ms=2.5, label="data")
    for k, shade in enumerate(_FAN_SHADES):
        level = 1 - 2 * quantiles.columns[k]
        lower, upper = quantiles.iloc[:, k], quantiles.iloc[:, -1 - k]
        axes.fill_between(times, lower, upper, color=shade, lw=0, label=f"central {level:.0%}")
    axes.plot(times, quantiles[0.5], color=VERMILION, label="median")
    axes.set(ylabel=str(history.name or "value"))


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
    profile: pd.Series, estimate: float, reference: float | None, label: str, between: Between = "smooth"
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
        if reference is not None:
            axes.axhline(reference, color=GREY, ls="--", label=label)
        axes.set(xlabel="threshold", ylabel=str(profile.name))
        legend_above(figure)
    return figure


def plot_transition(weight: Callable[[Floats], Floats], z: Floats, label: str) -> Figure:
    with _panels(1, 1, 3.0) as (figure, axes):
        x, shown = np.linspace(z.min(), z.max(), _MANY_POINTS), z[:: len(z) // _QUANTILES_SHOWN + 1]
        axes.plot(x, weight(x), color=GREY, label="transition")
        axes.plot(shown, weight(shown), "o", ms=3, label="fitted values")
        axes.set(xlabel=label, ylabel="weight G", ylim=(-0.04, 1.04))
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


def plot_responses(table: pd.DataFrame, level: float, shocked: str = "") -> Figure:
    """``table`` is that of an ``ImpulseResponse``."""
    levels, regimes = table.columns.names, table.columns.unique("regime")
    series = table.columns.unique("series") if "series" in levels else [None]
    shape = len(series), len(regimes), _height(3.0, len(series))
    with _panels(*shape, sharex=True, sharey="row", squeeze=False) as (figure, grid):
        for name, row in zip(series, grid):
            own = table if name is None else table.xs(name, axis=1, level="series")
            for regime, axes in zip(regimes, row):
                draw = _draw_shocks if "shock" in levels else _draw_response
                draw(axes, own.xs(regime, axis=1, level="regime"), level)
                axes.axhline(0, color=GREY, lw=0.8)
                axes.locator_params("x", integer=True)
            row[0].set(
                ylabel=f"change in {name or 'the series'}" + "\nper unit of shock" * ("shock" in levels)
            )
        for regime, top, bottom in zip(regimes, grid[0], grid[-1]):
            top.set(title=f"shock {f'to {shocked} ' if shocked else ''}in the {regime} regime")
            bottom.set(xlabel="steps after the shock")
        legend_above(figure)
    return figure


def _draw_response(axes: Axes, curves: pd.DataFrame, level: float) -> None:
    band = curves["lower"], curves["upper"]
    axes.fill_between(curves.index, *band, alpha=0.25, lw=0, label=f"{level:.0%} of histories")
    axes.plot(curves["mean"], label="mean response")
    for edge in curves.filter(like="confidence").to_numpy().T:
        axes.plot(curves.index, edge, "--", color=INK, lw=1, label=f"{level:.0%} confidence for the mean")


def _draw_shocks(axes: Axes, table: pd.DataFrame, level: float) -> None:
    for size, colour in zip(table.columns.unique("shock"), cycle(COLOURS)):
        curves = table[size] / size
        band = curves.filter(like="confidence").to_numpy().T
        label = f"shock of {size:+g}" + f", {level:.0%} confidence" * bool(len(band))
        axes.plot(curves["mean"], "-" if size > 0 else "--", color=colour, label=label)
        if len(band):
            axes.fill_between(curves.index, *band, color=colour, alpha=0.15, lw=0)
