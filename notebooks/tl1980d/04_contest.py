# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
#   needs:
#     data:
#     - lynx
#     - sunspots
#     studies: []
# ---

# %% [markdown]
# # The contest, on equal terms
#
# Which of the discussion's models forecasts best, one year ahead and further? Chatfield and Jolliffe both asked about
# longer horizons. The reply of [Tong and Lim (1980)](../references.md#tong-and-lim-1980) could give one-step errors
# only, over unequal periods, and warned against general inference. We rerun the comparison.
#
# **The warning stands: most differences are within chance.** On the sunspots the threshold model cannot be told from
# the bilinear one. It leads the two smooth models in the first three years, and the linear model in its densities at
# five years, each by about the margin at which chance becomes unlikely. On the lynx no difference from it is clear.

# %% tags=["parameters"]
STEPS = 10  # years ahead
MARGIN = 2.5  # the size of t beyond which we doubt chance

# %% tags=["hide-input"]
import numpy as np
import pandas as pd
import threshold_ar as ta
from threshold_ar.compendium.display import figure, printed, show
from threshold_ar.core.paired import paired
from threshold_ar.papers import rivals, tl1980d
from threshold_ar.plots import COLOURS, GREY, INK, MARKERS, legend_above


def report(tests, reference, horizons, unit, digits):
    """Draw the scores, then each rival's paired t against the reference."""
    scores = pd.concat({name: test.scores for name, test in tests.items()})
    rmse = np.sqrt(scores["mse"]).unstack(0, sort=False)
    log_score = scores["log_score"].unstack(0, sort=False)
    others = [name for name in tests if name != reference]
    styles = {
        name: {"color": colour, "marker": marker}
        for name, colour, marker in zip(others, [GREY, *COLOURS], "x" + MARKERS)
    }
    fig, axes = figure(1, 2, height=3.4)
    for ax, table in zip(axes, (rmse, log_score)):
        ax.plot(table[reference], color=INK, lw=2.5, label=reference)
        for name, style in styles.items():
            ax.plot(table[name], lw=0.9, label=name, **style)
    axes[0].set(
        title="(a) lower is better",
        xlabel="years ahead",
        ylabel=f"root mean squared error ({unit})",
    )
    axes[1].set(
        title="(b) higher is better", xlabel="years ahead", ylabel="mean log score"
    )
    legend_above(fig)
    counts = scores["forecasts"]
    show(
        fig,
        f"The scores, from {counts.max()} forecasts one year ahead down to "
        f"{counts.min()} at the longest horizon. Alone, they tempt one to rank the "
        "models.",
    )

    ratios = tl1980d.paired_ratios(tests, reference, horizons)
    fig, axes = figure(1, 2, height=0.9 + 0.36 * len(others), sharex=True, sharey=True)
    for ax, score in zip(axes, ("squared error", "log score")):
        ax.axvspan(-MARGIN, MARGIN, color=GREY, alpha=0.2, lw=0, label="within chance")
        for horizon, marker in zip(horizons, MARKERS):
            ax.plot(
                ratios[score, horizon], others, marker, ms=5, label=f"{horizon} ahead"
            )
        ax.set(title=score, xlabel=f"paired t; positive favours {reference}")
    axes[0].invert_yaxis()
    legend_above(fig, 6)
    beyond = np.count_nonzero(abs(ratios) > MARGIN)
    show(
        fig,
        f"The same with their uncertainty. Differences beyond the margin: {beyond} "
        f"of {ratios.size}.",
    )
    table = pd.concat(
        {"RMSE": rmse.loc[horizons].T, "log score": log_score.loc[horizons].T}, axis=1
    )
    show(
        table,
        "The scores, by years ahead.",
        digits={column: digits for column in table if column[0] == "RMSE"},
        folded=True,
    )
    show(ratios, f"The paired t against {reference}.", digits=1, folded=True)


# %% [markdown]
# ## The rules
#
# At each year, every model is refitted to the same past, and forecasts one to ten years. Each keeps the structure that
# its authors chose (lags, delay, threshold), except "SETAR, searched", which chooses afresh by BIC. The models are
# [defined with Table D6](01_lynx.ipynb#table-d6). The sine-wave models, and those that we did not find, do not take
# part.
#
# Beyond one step, a nonlinear model's forecast is not its noise-free path, because the mean of $f(X)$ is not $f$ of the
# mean. So all forecast from 4,000 simulated paths with normal noise. Some can explode, so the mean of each step is held
# within one range of the data. A forecast density $p$ with mean $m$ is scored at the outcome $x$ in two ways:
#
# $$\text{squared error} = (x - m)^2, \qquad \text{log score} = \ln p(x).$$
#
# The second also rewards a model for knowing when it is unsure. To compare two models, take the differences
# $D_1, \dots, D_n$ of their losses, and
#
# $$t = \bar D \,/\, \mathrm{se}(\bar D).$$
#
# One step ahead that is the ordinary paired $t$. Further ahead, neighbouring forecasts share their errors, and the
# standard error allows for it, after [Diebold and Mariano (1995)](../references.md#diebold-and-mariano-1995). For a
# single comparison we take ±2 as chance. With so many here, we widen that to ±2.5; in our tests, equal forecasters pass
# that margin in fewer than one comparison in twenty. At longer horizons than we show it for, the $t$ is unreliable.


# %%
def setar(**options):
    """An entrant: a function that fits a model to the past."""
    return lambda past: rivals.threshold(ta.fit_setar(past, **options).model, past)


def bilinear(name, start):
    terms = printed(f"tl1980d.subbarao.{name}")
    return lambda past: rivals.bilinear(past, terms, start, refit=True)


def contest(y, entrants, last_fitted):
    first = len(y.loc[:last_fitted])
    return {name: ta.backtest(y, fit, first, STEPS) for name, fit in entrants.items()}


# %% [markdown]
# ## Sunspots, 1946–1988
#
# The structures were chosen on data up to 1945 or earlier, but their authors knew the years up to 1955, and perhaps
# later ones.

# %%
entrants = {
    "AR(10)": setar(order=10, regimes=1),
    "SETAR (9.2)": setar(order=(4, 12), delay=3, thresholds=[36.6]),
    "SETAR, searched": setar(max_order=12, delay=range(1, 6), criterion="bic"),
    "subset bilinear": bilinear("sunspot", start=10),
    "EXPAR": lambda past: rivals.exponential(past, order=7, gamma=0.000168),
    "TPAR": lambda past: rivals.threshold_polynomial(past, order=7, limit=96.1),
}
tests = contest(ta.load_dataset("sunspots"), entrants, last_fitted=1945)

# %% [markdown]
# Here is one comparison by hand, the linear model against the threshold model one year ahead. Then come all of them.


# %%
def squared_errors(name):
    rows = tests[name].forecasts.xs(1, level="horizon")
    return (rows["actual"] - rows["mean"]) ** 2


linear, threshold = squared_errors("AR(10)"), squared_errors("SETAR (9.2)")
gaps = linear - threshold
by_hand = gaps.mean() / (gaps.std() / np.sqrt(len(gaps)))
print(
    f"t = {by_hand:.3f} by hand, and {paired(linear, threshold).t:.3f} by the library"
)

# %% tags=["hide-input"]
report(tests, "SETAR (9.2)", horizons=[1, 2, 3, 4, 5], unit="sunspots", digits=1)

# %% [markdown]
# ## Lynx, 1921–1934
#
# This is a weak test. It covers little more than one cycle, and every author had seen these years.

# %%
entrants = {
    "subset AR(12)": lambda past: rivals.threshold(
        rivals.yule_walker(past, lags=[1, 2, 4, 9, 12]), past
    ),
    "SETAR(2; 6, 3)": setar(order=(6, 3), delay=2, thresholds=[3.05]),
    "SETAR, searched": setar(max_order=10, delay=range(1, 6), criterion="bic"),
    "subset bilinear": bilinear("loglynx", start=12),
    "EXPAR": lambda past: rivals.exponential(past, order=11, gamma=2.45),
    "TPAR": lambda past: rivals.threshold_polynomial(past, order=11, limit=1.02),
    "(A1)": lambda past: tl1980d.directional(past)[1],
    "Cox": rivals.cox,
}
tests = contest(np.log10(ta.load_dataset("lynx")), entrants, last_fitted=1920)

# %% tags=["hide-input"]
report(tests, "SETAR(2; 6, 3)", horizons=[1, 2, 3], unit="log₁₀ lynx", digits=2)

# %% [markdown]
# ## What we learn
#
# - Curves that look well apart can be within chance. A ranking needs a standard error.
# - Against a linear model, the threshold model gains nothing clear in squared error by looking further ahead.
# - The case for these threshold models rests on the shapes that they reproduce, more than on their forecasts. The
#   authors said so.
