# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # The contest, run fairly
#
# Nobody wins outright. On the sunspots the bilinear model has the smallest errors at most horizons, and a linear
# model beats the threshold model's errors beyond two years; but from two years on, the threshold model has the
# best densities. On the lynx, where the test is short, the threshold and quadratic models lead for the first
# few years and then lose to the linear and bilinear ones.

# %%
import numpy as np
import pandas as pd
import threshold_ar as ta
from threshold_ar.compendium.display import figure, printed, show
from threshold_ar.papers import rivals, tl1980d
from threshold_ar.plots import COLOURS, GREY, MARKERS, legend_above

# %% [markdown]
# ## The rules
#
# The reply's tables mix fitting periods and test periods, and look one step ahead only. Here every model is
# refitted at every origin to the same past, and forecasts one to ten years. Each keeps the structure that its
# authors chose (lags, delay, threshold), except "SETAR, searched", which chooses afresh by BIC. All forecast in the
# same way, from 4,000 paths with normal noise. We score the forecast mean by squared error, and the whole density
# by its logarithm at the outcome. The harmonic models, and those never printed, do not take part.


# %%
def setar(**options):
    return lambda past: rivals.threshold(ta.fit_setar(past, **options).model, past)


def contest(y, last_fitted, entrants, unit):
    first = len(y.loc[:last_fitted])
    scores = pd.concat({name: ta.backtest(y, fit, first, steps=10).scores for name, fit in entrants.items()})
    rmse, log_score = (
        np.sqrt(scores["mse"]).unstack(0, sort=False),
        scores["log_score"].unstack(0, sort=False),
    )
    fig, axes = figure(1, 2, height=3.6)
    for name, colour, marker in zip(entrants, [GREY, *COLOURS, "k"], "x" + MARKERS + "*"):
        for ax, table in zip(axes, (rmse, log_score)):
            ax.plot(table[name], color=colour, marker=marker, label=name)
    axes[0].set(xlabel="years ahead", ylabel=f"root mean squared error ({unit})")
    axes[1].set(xlabel="years ahead", ylabel="mean log score (higher is better)")
    legend_above(fig)
    counts = scores["forecasts"]
    show(
        fig,
        f"Origins from {last_fitted}: {counts.max()} forecasts one year ahead, and {counts.min()} ten years ahead.",
    )
    table = pd.concat(
        {"RMSE": rmse.loc[[1, 2, 5, 10]].T, "log score": log_score.loc[[1, 2, 5, 10]].T}, axis=1
    )
    show(
        table,
        "Scores at four horizons.",
        digits={c: 1 if c[0] == "RMSE" and unit == "sunspots" else 2 for c in table},
    )


# %% [markdown]
# ## Sunspots, 1946-1988
#
# All the structures were chosen on data up to 1945 or earlier, so this is a true test.

# %%
entrants = {
    "AR(10)": setar(order=10, regimes=1),
    "SETAR (9.2)": setar(order=(4, 12), delay=3, thresholds=[36.6]),
    "SETAR, searched": setar(max_order=12, delay=range(1, 6), criterion="bic"),
    "subset bilinear": lambda past: rivals.bilinear(
        past, printed("tl1980d.subbarao.sunspot"), 10, refit=True
    ),
    "EXPAR": lambda past: rivals.exponential(past, 7, 0.000168),
    "TPAR": lambda past: rivals.threshold_polynomial(past, 7, 96.1),
}
contest(ta.load_dataset("sunspots"), 1945, entrants, "sunspots")

# %% [markdown]
# ## Lynx, 1921-1934
#
# This is a weak test. It covers little more than one cycle, and every author had seen these years.

# %%
entrants = {
    "subset AR(12)": lambda past: rivals.threshold(rivals.yule_walker(past, [1, 2, 4, 9, 12]), past),
    "SETAR(2; 6, 3)": setar(order=(6, 3), delay=2, thresholds=[3.05]),
    "SETAR, searched": setar(max_order=10, delay=range(1, 6), criterion="bic"),
    "subset bilinear": lambda past: rivals.bilinear(
        past, printed("tl1980d.subbarao.loglynx"), 12, refit=True
    ),
    "EXPAR": lambda past: rivals.exponential(past, 11, 2.45),
    "TPAR": lambda past: rivals.threshold_polynomial(past, 11, 1.02),
    "(A1)": lambda past: tl1980d.directional(past)[1],
    "Cox": rivals.cox,
}
contest(np.log10(ta.load_dataset("lynx")), 1920, entrants, "log₁₀ lynx")
