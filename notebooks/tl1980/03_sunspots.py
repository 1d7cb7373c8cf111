# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
#   needs:
#     data:
#     - sunspots
#     studies: []
# ---

# %% [markdown]
# # Sunspots
#
# The sunspot cycle is lopsided the other way from the [lynx's](02_lynx.ipynb): it rises fast and falls slowly, over
# about eleven years. [Yule (1927)](../references.md#yule-1927) invented autoregression for this series. Does a
# threshold capture what his linear model cannot? [Tong and Lim (1980)](../references.md#tong-and-lim-1980) fit one
# model to 1700–1920 and another to 1837–1924 (Section 9B).
#
# **The first model does.** Without noise it repeats three fast rises and slow falls every 31 years. With settings
# inferred as for the lynx, we recover both models to the last printed digit. As the authors say, the second fails
# after 1944. They saw no advantage in transforming the data, but by their own criterion the square root fits much
# better.

# %% tags=["parameters"]
SEED = 1980
STEPS = 100_000  # of each simulation
LAST_YEAR = 1955  # of the one-step predictions

# %% tags=["hide-input"]
import numpy as np
import pandas as pd
import threshold_ar as ta
from scipy.signal import find_peaks
from threshold_ar.compendium.display import compare, figure, printed, show, show_model
from threshold_ar.core.paired import paired
from threshold_ar.papers import tl1980
from threshold_ar.papers.published import coefficient_gap
from threshold_ar.plots import (
    BLUE,
    GREEN,
    GREY,
    INK,
    VERMILION,
    legend_above,
    plot_gain,
)


def draw(fit):
    """The fit and the later predictions, their errors, and the path without noise."""
    end = fit.y.index[-1]
    later = fit.model.predict(sunspots).loc[end + 1 : LAST_YEAR]
    fig, (top, middle, bottom) = figure(3, 1, height=5.8, height_ratios=[3, 2, 2])
    top.plot(
        sunspots.loc[fit.y.index[0] : LAST_YEAR], "o", color=INK, ms=2.2, label="data"
    )
    top.plot(fit.fitted, color=BLUE, lw=1, label="one-step fit")
    top.plot(later, color=GREEN, label="one-step prediction")
    top.set(title="(a) fit and prediction", ylabel="sunspot number")
    middle.sharex(top)
    middle.vlines(fit.residuals.index, 0, fit.residuals, color=BLUE)
    middle.vlines(later.index, 0, sunspots.loc[later.index] - later, color=GREEN)
    middle.set(title="(b) their errors", ylabel="error")
    bottom.plot(fit.model.skeleton(fit.y, 100), color=VERMILION)
    bottom.set(
        title=f"(c) without noise, from {end}", xlabel="year", ylabel="sunspot number"
    )
    for ax in (top, bottom):
        ax.axhline(fit.thresholds[0], color=GREY, ls=":", label="threshold")
    legend_above(fig)
    return fig


# %% [markdown]
# ## 1700 to 1920
#
# The model and the method are those of the [lynx notebook](02_lynx.ipynb#the-model-and-its-criterion): two
# autoregressions, chosen by whether the number $d$ years ago exceeded $r$, with orders chosen by AIC. The paper prints
# $d = 3$ and $r = 36.6$. It does not print the longest lag $L$; 20 gives its numbers. Again each printed regime has
# [one term more](02_lynx.ipynb#one-term-more) than AIC selects, which is the fit that we call `extended`.

# %%
sunspots = ta.load_dataset("sunspots")
long = sunspots.loc[1700:1920]
fit = tl1980.identify(long, max_lag=20, delay=3, threshold=36.6)
model = fit.extended.model

# %% tags=["hide-input"]
show_model(model, "Model (9.2), refitted.")
compare("tl1980.eq9_2", fit.values() | fit.orders(), "Model (9.2).", folded=True)
show(
    fit.comparison("tl1980.eq9_2"),
    "The printed variances are those of AIC's orders.",
    digits=2,
)

# %% [markdown]
# Three years after a quiet sun, a new cycle is rising, and its size is hard to foresee. Three years after an active
# one, the cycle is declining in an orderly way. So the lower regime has nearly four times the noise variance of the
# upper.

# %% tags=["hide-input"]
show(
    draw(fit.extended),
    "Model (9.2) follows the data, and by itself keeps up a cycle that rises faster "
    "than it falls.",
    exhibit="Fig. 10",
)

# %% [markdown]
# ## A cycle of 31 years
#
# A model in whole years cannot repeat every $10\tfrac13$. It can repeat three slightly different loops every 31, and
# the paper calls $31/3$ a *fractional period*.

# %%
cycle = tl1980.printed_model(printed("tl1980.eq9_2")).limit_cycle(long)
print(f"Period {cycle.period}. Years of rise and descent: {cycle.phases()}")

# %% tags=["hide-input"]
loops = len(cycle.phases())
values = {"period": cycle.period, "local_maxima": loops, "local_minima": loops}
for k, (rise, descent) in enumerate(sorted(cycle.phases()), 1):
    values |= {f"local{k}.rise": rise, f"local{k}.descent": descent}
compare("tl1980.sec9b.cycle", values, "The cycle of the printed model.", folded=True)
periods = pd.Series(
    [model.limit_cycle(long.loc[:year]).period for year in range(1719, 1921)],
    name="period",
)
show(
    periods.value_counts().rename("starting years"),
    "From the starts 1719 to 1920, that is the usual destination, but not the only "
    "one.",
)

# %% [markdown]
# ## Large cycles rise faster
#
# The [gain](02_lynx.ipynb#gain-spectra) of a regime says how much it amplifies each frequency. The paper relates the
# two regimes' gains to an old observation: the larger a sunspot cycle, the more lopsided it is. It gives no mechanism,
# but we can ask whether the model has that property. We cut the data, and a long simulation, into cycles at their
# minima.

# %% tags=["hide-input"]
fig = plot_gain(
    model.gain(), {1: "(a) upper regime, X(t−3) > 36.6", 0: "(b) lower regime"}, "year"
)
show(fig, "The regimes of (9.2) amplify different frequencies.", exhibit="Fig. 11")


# %%
def size_and_shape(series):
    """Over cycles, the correlation of the peak's height with the share spent rising."""
    x = np.asarray(series)
    minima, _ = find_peaks(-x, distance=7, prominence=20)
    cycles = [x[start : end + 1] for start, end in zip(minima, minima[1:])]
    heights = [cycle.max() for cycle in cycles]
    rising = [cycle.argmax() / (len(cycle) - 1) for cycle in cycles]
    return np.corrcoef(heights, rising)[0, 1]


linear = ta.fit_setar(long, regimes=1, max_order=20).model
print(f"Data, 1700–1920:  {size_and_shape(long):z.2f}")
for name, rival in {"Threshold model:": model, "Linear model:   ": linear}.items():
    print(f"{name}  {size_and_shape(rival.simulate(STEPS, seed=SEED)):z.2f}")

# %% [markdown]
# In the data, tall cycles spend a smaller share of their time rising. The threshold model has a weak form of that
# tendency, and the linear one has none. Whether the gains are the reason, we cannot say.
#
# ## 1837 to 1924
#
# Akaike had found the long record better described as changing over time, and the way of observing the spots did
# change. So the authors also fit a shorter stretch, with $d = 5$ and $r = 47.4$. Here $L = 10$. The extra term leaves
# AIC the orders 0 to 9, and that cap matters: allowed order 10, the lower regime takes it.

# %%
short = sunspots.loc[1837:1924]
late = tl1980.identify(short, max_lag=10, delay=5, threshold=47.4)

# %% tags=["hide-input"]
show_model(late.extended.model, "Model (9.3), refitted.")
compare("tl1980.eq9_3", late.values() | late.orders(), "Model (9.3).", folded=True)
show(
    late.comparison("tl1980.eq9_3"),
    "The same pattern in the variances.",
    digits=3,
    folded=True,
)
print(
    "Orders without the cap:",
    ta.fit_setar(short, max_order=10, delay=5, thresholds=[47.4]).orders,
)
show(
    draw(late.extended),
    "Model (9.3) predicts well until the very large cycle that began in 1944.",
    exhibit="Fig. 12",
)
errors = late.extended.model.residuals(sunspots)
rmse = {
    f"{a}–{b}": np.sqrt((errors.loc[a:b] ** 2).mean())
    for a, b in [(1925, 1944), (1945, 1955)]
}
show(
    pd.Series(rmse, name="root mean squared error"),
    "One-step errors of (9.3) after its fitting period.",
    digits=1,
)

# %% [markdown]
# The errors do grow after 1944, as the paper says. It takes that as a hint that the series is not stationary. Most of
# the growth comes from two steep rises, so by itself it is no more than a hint.
#
# ## Would a transformation help?
#
# The authors tried logarithms and square roots, and saw no obvious advantage. To compare fits on different scales, AIC
# must refer to the same numbers. If $Z = \sqrt{X + 1}$, the density of $X$ is that of $Z$ times $dZ/dX$, so we add
# $-2\sum_t \ln(dZ_t/dX_t)$. (We add 1 because some years have no spots.) We keep the delay and the split of (9.2).

# %%
scales = {  # the transformation, its derivative and its inverse
    "as counted": (lambda x: x, np.ones_like, lambda z: z),
    "square root": (
        lambda x: np.sqrt(x + 1),
        lambda x: 0.5 / np.sqrt(x + 1),
        lambda z: z**2 - 1,
    ),
    "logarithm": (np.log1p, lambda x: 1 / (x + 1), np.expm1),
}
aic, losses = {}, {}
for name, (forward, slope, inverse) in scales.items():
    rival = tl1980.identify(
        forward(long), max_lag=20, delay=3, threshold=forward(36.6)
    ).selected
    aic[name] = rival.aic - 2 * np.log(slope(long[rival.fitted.index])).sum()
    predictions = inverse(rival.model.predict(forward(sunspots)))
    losses[name] = (sunspots - predictions).loc[1921:1988] ** 2

# %% tags=["hide-input"]
table = pd.DataFrame(
    {"AIC, 1720–1920": aic, "RMSE, 1921–1988": np.sqrt(pd.DataFrame(losses).mean())}
)
table["paired t against the counts"] = pd.Series(
    {name: paired(losses[name], losses["as counted"]).t for name in list(scales)[1:]}
)
show(
    table,
    "Three scales. A t within ±2 is within chance; a positive one favours the counts.",
    digits=1,
)

# %% [markdown]
# The square root describes the data far better, for its errors shrink near the minima as the data's do. It does not
# predict the next year's number clearly better, so for point forecasts the authors' remark stands.
#
# ## The free search
#
# So far we took $d$ and $r$ from the print. The paper does not define its percentiles. We chose a rule that, for (9.2),
# finds the printed delay and the threshold 36.4. No observation lies between that and the printed 36.6, so the two give
# the same fit. For (9.3) the search prefers another model.

# %% tags=["hide-input"]
stretches = {
    "(9.2)": ("tl1980.eq9_2", long, 20, fit.selected),
    "(9.3)": ("tl1980.eq9_3", short, 10, late.selected),
}
gaps = {}
for name, (key, series, largest, given) in stretches.items():
    free = tl1980.identify(series, largest, range(1, 6)).selected
    searches = {
        "printed": given,
        "percentiles, printed delay": tl1980.identify(
            series, largest, given.delay
        ).selected,
        "percentiles, delays 1–5": free,
        "every threshold, delays 1–5, orders up to L": ta.fit_setar(
            series, max_order=largest, delay=range(1, 6)
        ),
    }
    show(
        tl1980.compare(searches), f"Searches for model {name}.", digits={"threshold": 1}
    )
    compare(
        key,
        {"delay": free.delay, "threshold": free.thresholds[0]},
        f"What the percentile search returns for {name}.",
        folded=True,
    )
    fits = {
        size: tl1980.identify(series, size, given.delay, given.thresholds[0])
        for size in range(7, 22)
    }
    gaps[name] = {
        size: coefficient_gap(fit.values(), key) for size, fit in fits.items()
    }
print(
    "Observations in (36.4, 36.6]:", long.between(36.4, 36.6, inclusive="right").sum()
)
show(
    pd.DataFrame(gaps).rename_axis("L"),
    "We chose each L to match the print. The largest gap from a printed coefficient "
    "shows that no other comes close.",
    folded=True,
)

# %% [markdown]
# ## What we learn
#
# - One threshold gives the sunspots' fast rise and slow fall, and separates a phase that is hard to predict from an
#   easy one.
# - A noise-free cycle can span several loops, and need not be the only one that a model has.
# - Try a transformation before adding lags. Whether this model forecasts better than its rivals is the subject of [the
#   discussion](../tl1980d/04_contest.ipynb).
