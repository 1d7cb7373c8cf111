# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
#   needs:
#     data:
#     - lynx
#     studies: []
# ---

# %% [markdown]
# # Test, fit and forecast a series of your own
#
# Does your series follow one rule when it is low and another when it is high? And if it does, will knowing that help you
# forecast it? This guide asks both questions, in that order. The lynx stands in for your series. **For the lynx the
# answers are yes, and perhaps:** the threshold is clear, but 29 years are too few to show that it forecasts better.
#
# Any pandas Series or array will do. To run the whole guide on a file, name it to papermill. The remarks on the lynx will
# stay, and the results will be yours.
#
# ```sh
# papermill 01_your_own_series.ipynb mine.ipynb -p FILE mine.csv -p COLUMN count -p TRANSFORM log10
# ```

# %% tags=["parameters"]
FILE = ""  # any file that `threshold-ar fit` reads; without one, the lynx
COLUMN = ""  # needed only if the file holds several series
TRANSFORM = ""  # log, log10, sqrt, difference or log-difference
SEASONAL = 1  # the steps in a season, such as 12; 1 for none
TREND = False  # whether to take out a straight line
ORDER = 2
ORIGINS = 29  # of the back-test, at most

# %% tags=["hide-input"]
import textwrap

import numpy as np
import pandas as pd
import threshold_ar as ta
from threshold_ar.analysis.whole import analyse_series
from threshold_ar.cli.analysis import series_from
from threshold_ar.compendium.display import show, show_model

# %%
lynx = np.log10(ta.load_dataset("lynx")).rename("log₁₀ lynx")
y = series_from(FILE, COLUMN, TRANSFORM) if FILE else lynx
options = {"order": ORDER, "seasonal": SEASONAL, "trend": TREND}
print(f"{y.name}: {y.count()} values, from {y.index[0]} to {y.index[-1]}")

# %% [markdown]
# ## Look first
#
# The methods below assume a series that moves about a fixed level. A season, a trend or one wild value can each pass for a
# threshold, as [the seasonal guide](04_a_seasonal_series.ipynb) shows. The command `threshold-ar fit` looks for them
# before it tests. Here is what it concludes. If it adjusts your series, set `SEASONAL`, `TREND` or `TRANSFORM` to match.

# %% tags=["hide-input"]
print(textwrap.fill(analyse_series(y).conclusion, 88))

# %% [markdown]
# ## The model
#
# A threshold autoregression of order $p$ has two ordinary autoregressions, called *regimes*. The value $d$ steps ago, the
# *delay*, chooses between them by its side of a *threshold* $r$:
#
# $$y_t = \begin{cases}
# a_0 + a_1 y_{t-1} + \dots + a_p y_{t-p} + \sigma_a e_t & \text{if } y_{t-d} \le r \\
# b_0 + b_1 y_{t-1} + \dots + b_p y_{t-p} + \sigma_b e_t & \text{if } y_{t-d} > r.
# \end{cases}$$
#
# The noise $e_t$ is independent, with variance 1. Given $d$ and $r$, each regime is a regression on its own rows. So the
# fit tries every delay and every threshold, and keeps the best. [The 1980 lynx notebook](../tl1980/02_lynx.ipynb) builds
# that search step by step.
#
# ## Is there a threshold?
#
# Let $S_0$ be the residual sum of squares of one regression on all $n$ rows, and $S(d, r)$ the total for two. The evidence
# is the largest gain that any split gives:
#
# $$F = \max_{d,\,r}\; n \, \frac{S_0 - S(d, r)}{S(d, r)}.$$
#
# Splits that leave less than 15% of the rows on one side are not tried.


# %%
def rss(table):
    """Of the first column, regressed on the others and a constant."""
    regressors = np.column_stack([np.ones(len(table)), table[:, 1:]])
    return np.linalg.lstsq(regressors, table[:, 0])[1].item()


# The columns are the lynx at t, t-1 and t-2.
table = np.column_stack([lynx.shift(lag) for lag in range(3)])[2:]
n = len(table)
fewest = int(np.ceil(0.15 * n))
totals = []
for delay in (1, 2):
    z = table[:, delay]
    for r in np.sort(z)[fewest - 1 : -fewest]:
        totals.append(rss(table[z <= r]) + rss(table[z > r]))
by_hand = n * (rss(table) / min(totals) - 1)
by_library = ta.linearity_test(lynx, order=2).statistic
print(f"F = {by_hand:.3f} by hand, and {by_library:.3f} by the library")

# %% [markdown]
# The best of many splits gains something even in a linear series, so no table of the F law applies. Instead
# [Hansen (1996)](../references.md#hansen-1996) replaces the first column by random numbers, repeats the search, and counts
# how often it gains as much. That test assumes a constant variance. Its robust form does not, and needs more data. Believe
# a threshold when both find one.

# %%
robust = {"heteroskedastic": True, "bootstrap": "signs"}
classical_test = ta.linearity_test(y, **options)
robust_test = ta.linearity_test(y, **options, **robust)
print(f"p = {classical_test.p_value:.3f}; robust p = {robust_test.p_value:.3f}")

# %% [markdown]
# Do not use AIC for this. It charges nothing for the choice of $d$ and $r$, so it prefers a threshold even in pure noise.
#
# ## Fit
#
# Whatever you leave out is searched: here the delay and the threshold. Leave out `order` to search that too. In Jupyter, a
# cell that ends with `fit` shows its whole summary.

# %%
fit = ta.fit_setar(y, **options)
show_model(fit.model, "The fitted model.", symbol="y", decimals=2)
show(fit.plot(), "The fit. Each value is marked by its regime.")

# %% [markdown]
# The coefficients' intervals take the threshold as known. `robust=True` lets the variance change within a regime. The
# threshold's own interval keeps every value that fits nearly as well as the best, at any delay
# ([Hansen (2000)](../references.md#hansen-2000)). For the lynx it reaches from about 350 animals to 2,600: the threshold is
# clearly there, but its place is not clear.

# %%
intervals = fit.conf_int(0.95, robust=True)
show(fit.parameters.to_frame("estimate").join(intervals), "95% intervals.", digits=2)
show(fit.plot_profile(), "The interval spans every threshold below the dashed line.")

# %% [markdown]
# ## Check
#
# If the model is right, each residual over its regime's $\sigma$ is independent normal noise. These *innovations*
# should show no correlation, in themselves or in their squares. Passing proves little: a linear model of the lynx
# passes most of these checks too.

# %%
show(fit.plot_diagnostics(), "About one bar in twenty should leave the band.")
show(fit.diagnostics(), "A small p-value speaks against the model.", digits=2)

# %% [markdown]
# ## Forecast
#
# A forecast is a whole density for each step. By default it treats the fitted model as the true one, and in a short
# series its intervals are then too narrow. `estimation_error=True` simulates 100 series from the fit, repeats the
# search on each, and averages the forecasts that those models make from your data.

# %%
forecasts = {
    "parameters known": fit.forecast(10),
    "with estimation error": fit.forecast(10, estimation_error=True),
}
show(forecasts["with estimation error"].plot(), "With estimation error.")
ends = {name: each.interval(0.95).iloc[[0, 4, 9]] for name, each in forecasts.items()}
show(pd.concat(ends, axis=1), "Central 95% intervals.", digits=2)

# %% [markdown]
# In a linear model a shock always has the same effect. Here the effect depends on where the series stands, since a shock can
# push it across the threshold. The *impulse response* is the mean gap between paths with and without one extra shock.

# %%
show(
    fit.impulse_response(12, replicates=100).plot(),
    "The response to a shock of one residual standard deviation. The shading shows "
    "how it varies with the past, and the dashes how well its mean is known.",
)

# %% [markdown]
# ## Does it forecast better?
#
# A better fit need not forecast better, since it has more to estimate. A back-test refits at each origin, and scores
# forecasts of values that the fit has not seen. `mse` is their mean squared error, and `log_score` the mean log of the
# density that they gave to what happened.

# %%
first = max(len(y) - ORIGINS, 2 * len(y) // 3)
methods = {
    "threshold": lambda past: ta.fit_setar(past, **options),
    "linear": lambda past: ta.fit_setar(past, regimes=1, **options),
}
tests = {name: ta.backtest(y, how, first, steps=2) for name, how in methods.items()}
show(
    pd.concat({name: test.scores for name, test in tests.items()}),
    "Lower mse and higher log_score are better. Coverage should be near 0.95.",
    digits=3,
)

# %% [markdown]
# Two scores always differ. `compare` asks whether they differ by more than chance, by pairing the two methods' errors
# on each value ([Diebold and Mariano (1995)](../references.md#diebold-and-mariano-1995)).

# %%
show(tests["threshold"].compare(tests["linear"]), "Threshold less linear.", digits=3)

# %% [markdown]
# ## What we learn
#
# - Test before you fit, with both the classical and the robust test. A search always returns a threshold.
# - Evidence of a threshold does not place it well, and does not promise better forecasts. Each needs its own check.
# - In a short series, ask for estimation error. [The guide to trust](05_how_far_to_trust_it.ipynb) measures how often
#   each of these tests and intervals is right.
