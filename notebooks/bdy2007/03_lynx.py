# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
#   needs:
#     data:
#     - lynx
#     studies:
#     - bdy2007_lynx_refit
# ---

# %% [markdown]
# # The lynx, at a spacing of one year
#
# Can a method for closely spaced data do anything with ten values to a cycle? [Brockwell, Davis and Yang
# (2007)](../references.md#brockwell-davis-and-yang-2007) try it on the lynx as an illustration, compare the result with
# Tong and Yeung's model, and use it to start a search for a better one (Example 6).
#
# **It gives a rough start, and the model that the search finds is good.** We confirm that final model, once one
# constant is read as 0.050, and it beats the paper's other two, and a linear model of order 2. One step on the way does
# not hold: the rough fit beats Tong and Yeung's model only because theirs is scored on another scale than it was fitted
# on.

# %% tags=["parameters"]
SEED = 1
PATH_LENGTH = 50_000  # years simulated, for each model's long-run shape

# %% tags=["hide-input"]
import numpy as np
import pandas as pd
import threshold_ar as ta
from scipy.stats import skew
from threshold_ar.compendium.display import (
    compare,
    figure,
    printed,
    show,
    show_model,
    simulation,
)
from threshold_ar.core.paired import paired
from threshold_ar.papers import bdy2007, bh1992
from threshold_ar.papers.bdy2007_studies import centred_lynx, mended_final_model
from threshold_ar.papers.published import rounding
from threshold_ar.plots import BLUE, GREY, INK, VERMILION, legend_above

y = centred_lynx()  # natural logarithms, less their mean
numbers = {
    "(6.5)": printed("bdy2007.eq6_5"),
    "(6.6)": printed("bdy2007.eq6_6"),
    "(6.7), mended": mended_final_model(),
    "(6.7) as printed": printed("bdy2007.eq6_7"),
}
models = {name: bdy2007.printed_model(values) for name, values in numbers.items()}

# %% [markdown]
# ## Three models
#
# The series $Y$ is the natural logarithm of the count, less its mean. The paper names three models of order 2 by their
# equation numbers. In each regime, the coefficient of $Y'$ is a friction, that of $Y$ a pull towards the middle, and
# $W'$ is white noise.

# %% tags=["hide-input"]
captions = {
    "(6.5)": "Model (6.5) is Tong and Yeung's of 1991.",
    "(6.6)": "Model (6.6) is the regression estimate, with one size of noise.",
    "(6.7) as printed": "Model (6.7), as printed, is the final one. It adds constants.",
}
for name, caption in captions.items():
    show_model(models[name], caption, symbol="Y", decimals=3)

# %% [markdown]
# They are compared by the [Gaussian likelihood](../bh1992/03_sunspots.ipynb#the-hidden-slope) GL of the 1992 paper,
# which allows for the year between observations. A lower $-2 \ln \mathrm{GL}$ is better.
#
# ## The estimates (6.6)
#
# For each threshold $r$ we run the [order-2 regressions](01_monte_carlo.ipynb#the-lags-in-the-sums) on $Y - r$, and
# note [their criterion $m(r)$](01_monte_carlo.ipynb#the-threshold-search). The same local search that gives the paper's
# simulations gives its threshold.


# %%
def m(r):
    return bdy2007.second_order_fit(y, r, h=1)[1]


low, high = np.quantile(y, [0.1, 0.9])
r = bdy2007.local_search(m, low, high)
coefficients = bdy2007.second_order_fit(y, r, h=1)[0]

# %% tags=["hide-input"]
grid = np.linspace(low, high, 2000)
profile = pd.Series([m(level) for level in grid], grid)
fig, ax = figure(height=2.8)
ax.plot(profile, ".", color=BLUE, ms=1.5)
ax.plot(r, m(r), "o", color=VERMILION, ms=6, label="local search, as in print")
ax.plot(profile.idxmin(), profile.min(), "s", color=INK, ms=5, label="global minimum")
ax.set(xlabel="threshold r (ln lynx, centred)", ylabel="m(r)")
legend_above(fig)
show(
    fig,
    "The criterion jumps at each observation. Its global minimum is at "
    f"{profile.idxmin():.2f}, but the estimate serves only to start a better search.",
)

names = ["lower.a1", "lower.a2", "upper.a1", "upper.a2"]
ours = {"threshold": r, **dict(zip(names, coefficients.ravel()))}
scales = np.arange(1.05, 1.25, 0.005)
trials = (bdy2007.printed_model(pd.Series({**ours, "b": b})) for b in scales)
scores = [bdy2007.gaussian_criterion(model, y, step=0.125) for model in trials]
compare(
    "bdy2007.eq6_6",
    ours | {"b": scales[np.argmin(scores)]},
    "As in the paper, the noise b maximises GL with the rest held fixed.",
)

# %% [markdown]
# ## Three likelihoods, and the constant in (6.7)
#
# With its upper constant as printed, (6.7) misses its own likelihood by 32. With the decimal point moved, from 0.500 to
# 0.050, it is within 0.3. We call that the *mended* model, and use it from here on. The grid of slopes moves the
# criterion by 0.05, and the rounding of the parameters by about as much. We cannot explain the rest.

# %% tags=["hide-input"]
grids = {"slopes 0.025 apart": (0.025, 5), "slopes 0.5 apart": (0.5, 3)}
scores = pd.DataFrame(
    {
        grid: {
            name: bdy2007.gaussian_criterion(model, y, *shape)
            for name, model in models.items()
        }
        for grid, shape in grids.items()
    }
)
fine = scores.iloc[:, 0]
values = dict(zip(("eq6_5", "eq6_6", "eq6_7"), fine))
compare("bdy2007.example6.minus2loggl", values, "The three scores, with (6.7) mended.")

rng, half_units = np.random.default_rng(SEED), rounding("bdy2007.eq6_7")
spread = []
for _ in range(20):
    moved = mended_final_model() + half_units * rng.uniform(-1, 1, len(half_units))
    spread.append(
        bdy2007.gaussian_criterion(bdy2007.printed_model(moved), y, step=0.25)
    )
show(
    scores,
    "The scores on two grids. Twenty sets of parameters that round to the mended (6.7) "
    f"give {min(spread):.2f} to {max(spread):.2f}.",
    digits=2,
    folded=True,
)

# %% [markdown]
# ## Refitting (6.7)
#
# Our refit from a linear model, which knows nothing of the print, lands beside it, with the upper constant near zero.
# It scores a little *worse* than the print, and a refit from the print cannot improve on it. So (6.7) is confirmed. The
# cells differ because so rough a criterion does not fix three decimals, and because our thresholds lie 0.25 apart.

# %% tags=["hide-input"]
refits = simulation("bdy2007_lynx_refit").set_index("model")
criteria = refits.pop("criterion")
compare(
    "bdy2007.eq6_7",
    refits.loc["threshold"],
    f"Our refit scores {criteria['threshold']:.2f}, the mended print "
    f"{fine['(6.7), mended']:.2f}, and a refit from there "
    f"{criteria['from the print']:.2f}. The constant c stands on the equation's left.",
)

# %% [markdown]
# The model tells a story. Above its threshold there is almost no friction, so the population swings over the peak like
# a pendulum. Below it, friction and noise are large: the crash is absorbed, and the recovery is slow and erratic. That
# is the reverse of (6.5), whose strong friction near the top [depends on errors in its
# filter](../ty1991/01_lynx.ipynb#is-the-lynx-nonlinear).
#
# ## The models on one scale
#
# Tong and Yeung fitted the series divided by its standard deviation, 1.29. So their noise and threshold must be
# multiplied by it, and the printed 244.41 comes out only if they are not. And (6.6) was estimated with $Y - r$ in the
# drift, but its printed score needs $Y$.

# %%
old, new, sd = models["(6.5)"], models["(6.6)"], y.std(ddof=1)
rescaled = ta.CTAR(old.a, b=0, sigma=old.sigma * sd, thresholds=old.thresholds * sd)
pull_to_r = new.a[:, 1] * new.thresholds
as_estimated = ta.CTAR(new.a, b=pull_to_r, sigma=new.sigma, thresholds=new.thresholds)

# %% tags=["hide-input"]
contestants = {
    "(6.5) as scored": old,
    "(6.5) rescaled": rescaled,
    "(6.6) as scored": new,
    "(6.6) as estimated": as_estimated,
    "linear model, fitted by GL": bdy2007.printed_model(refits.loc["linear"]),
    "(6.7), mended": models["(6.7), mended"],
}
slopes = np.linspace(-5, 5, 401)
losses = pd.DataFrame(
    {
        name: -2 * bh1992.recursion_criteria(model, y, slopes)[0]
        for name, model in contestants.items()
    }
)
true = {name: -2 * model.loglik(y) for name, model in contestants.items()}
table = pd.DataFrame({"−2 ln GL": losses.sum(), "true −2 ln L": true})
show(table, "Lower is better.", digits={"−2 ln GL": 1, "true −2 ln L": 0})
for better, worse in [(1, 3), (5, 4)]:
    gap = paired(losses.iloc[:, worse], losses.iloc[:, better])
    lead, error = len(losses) * gap.mean, len(losses) * gap.se
    print(f"{losses.columns[better]} leads {losses.columns[worse]}")
    print(f"  by {lead:.0f}, with standard error {error:.0f}.")

# %% [markdown]
# Mending both reverses their order, though by little more than one standard error. Tuning the noise of (6.6) afresh
# would gain it less than 1. Neither had its drift fitted by this criterion, and a linear model that was beats both. The
# final model beats the linear one, with five parameters more. [The closing
# notebook](../closing/01_lynx.ipynb#is-the-threshold-real) tests such a gain against linear series.
#
# ## Figure 1
#
# The paper shows a simulation of each model, and remarks that they seem to look more like the data as the likelihood
# improves. Its seed is unknown, so our paths cannot match its picture. As there, all three share one sequence of noise.

# %% tags=["hide-input"]
years, shown = np.arange(1821, 1935), dict(list(models.items())[:3])
fig, axes = figure(4, 1, height=6, sharex=True)
for ax, letter, (name, model) in zip(axes, "abc", shown.items()):
    ax.plot(years, model.simulate(years, seed=SEED, start=y[:1], step=0.01))
    ax.axhline(model.thresholds[0], color=VERMILION, ls=":", label="threshold")
    ax.set(title=f"({letter}) a simulation of {name}")
axes[3].plot(years, y, color=INK)
axes[3].set(title="(d) the data", xlabel="year")
for ax in axes:
    ax.axhspan(
        y.min(), y.max(), color=GREY, alpha=0.15, lw=0, label="range of the data"
    )
fig.supylabel("ln lynx trapped, centred", fontsize=9.5)
legend_above(fig)
show(
    fig, "Three models and the lynx. Each panel has its own scale.", exhibit="Figure 1"
)

mended = {"(6.5) rescaled": rescaled, "(6.6) as estimated": as_estimated}
paths = {"data": y} | {
    name: model.simulate(np.arange(PATH_LENGTH), seed=SEED + 1, step=0.05)
    for name, model in (shown | mended).items()
}
rows = {name: [x.mean(), x.std(), skew(np.diff(x))] for name, x in paths.items()}
table = pd.DataFrame(rows, ["mean", "s.d.", "skewness of the changes"]).T
show(
    table,
    "Long simulations. Negative skewness means a slow rise and a fast fall.",
    digits=1,
)

# %% [markdown]
# The final model is the most like the data, and the only one of the three that rises slowly and falls fast. Model (6.6)
# wanders too low and too widely, so it is a worse likeness than (6.5), against the paper's order. Once both are mended
# it has the worse likelihood too, though within chance.
#
# ## What we learn
#
# - With ten values to a cycle the regression is only a first guess, as the authors say.
# - Before comparing likelihoods, put every model on the same scale, and include a linear one.
# - A printed likelihood is a check on a printed model. Here it points to a misplaced decimal point, in the print or in
#   our scan.
