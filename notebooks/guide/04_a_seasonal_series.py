# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
#   needs:
#     data:
#     - airline
#     studies: []
# ---

# %% [markdown]
# # A seasonal series: airline passengers
#
# Monthly totals of international airline passengers, from Box and Jenkins (1970), are the textbook case of a season and a
# trend. Test their monthly changes for a threshold, and both tests say yes as firmly as they can. Is it so?
#
# **No: it is the season.** Once twelve monthly means are taken out, most of the evidence goes, and a threshold no
# longer helps to forecast.

# %% tags=["hide-input"]
import textwrap

import numpy as np
import pandas as pd
import threshold_ar as ta
from threshold_ar.analysis.whole import analyse_series
from threshold_ar.compendium.display import figure, show
from threshold_ar.plots import BLUE, GREY, VERMILION, legend_above, plot_fan
from threshold_ar.seam.family import Request

# %%
passengers = ta.load_dataset("airline")
growth = np.log(passengers).diff().dropna().rename("growth")

# %% tags=["hide-input"]
fig, (left, right) = figure(1, 2, height=2.9)
left.plot(passengers.to_timestamp())
left.set(title="(a) passengers, in thousands", xlabel="year")
right.plot(growth.index.month, growth, "o", color=GREY, alpha=0.6)
right.plot(growth.groupby(growth.index.month).mean(), color=VERMILION)
right.set(
    title="(b) monthly growth, and its means", xlabel="month", xticks=range(1, 13)
)
show(fig, "The swings grow with the level, so we model the change in the logarithm.")

# %% [markdown]
# ## How a season passes for a threshold
#
# We run the classical and the robust test of [the first guide](01_your_own_series.ipynb) on the growth $y_t$.


# %%
def p_values(**options):
    robust = {"heteroskedastic": True, "bootstrap": "signs"}
    classical_test = ta.linearity_test(growth, **options)
    robust_test = ta.linearity_test(growth, **options, **robust)
    return {"classical": classical_test.p_value, "robust": robust_test.p_value}


print("p = {classical:.3f}; robust p = {robust:.3f}".format(**p_values()))
naive = ta.fit_setar(growth)

# %% [markdown]
# The tests are right that no short linear autoregression will do. But see which months the fitted regimes hold.

# %% tags=["hide-input"]
counts = pd.crosstab(naive.regime.index.month, naive.regime.to_numpy())
fig, ax = figure(height=2.4)
ax.bar(counts.index, counts[0], color=BLUE, label="lower regime")
ax.bar(counts.index, counts[1], bottom=counts[0], color=VERMILION, label="upper regime")
ax.set(xlabel="month", ylabel="years", xticks=range(1, 13))
legend_above(fig)
show(fig, "The regimes are a calendar: most months fall in the same one every year.")

# %% [markdown]
# A large fall three months ago says that it is now December, January or February. The model has no other way to know the
# month, so it spends its threshold on that.
#
# ## Take the season out
#
# Give each month $m$ its own mean $\mu_m$, and let the threshold model describe what is left:
#
# $$y_t = \mu_{m(t)} + \beta t + u_t, \qquad u_t \text{ a threshold autoregression.}$$
#
# `seasonal=12` estimates the means, and `trend=True` the slope $\beta$, by least squares. Growth has no trend here, so
# we leave $\beta$ at zero. Forecasts of $u_t$ get the means added back. By hand:

# %%
means = growth.groupby(growth.index.month).mean()
departures = growth - means[growth.index.month].to_numpy()
ahead = ta.fit_setar(departures, order=2).forecast(12).mean
by_hand = ahead + means[ahead.index.month].to_numpy()

by_library = ta.fit_setar(growth, order=2, seasonal=12).forecast(12).mean
print("The same as the library's:", np.allclose(by_hand, by_library))

# %% [markdown]
# A season can also change slowly, so that this July resembles last July more than the average one. Then the model needs
# lag 12, but not the eleven lags before it. `lags=[1, 12]` gives it just those. The checks say whether it is wanted.

# %%
with_means = ta.fit_setar(growth, seasonal=12, regimes=1)
with_lag = ta.fit_setar(growth, seasonal=12, lags=[1, 12], regimes=1)
show(with_means.plot_diagnostics(), "With the means alone, lag 12 still stands out.")
checks = {"means": with_means.diagnostics(), "means and lag 12": with_lag.diagnostics()}
show(
    pd.DataFrame({name: table["p-value"] for name, table in checks.items()}),
    "P-values of the checks, for two linear models.",
    digits=3,
)

# %% [markdown]
# ## Is a threshold left?

# %%
tests = {
    "no allowance": p_values(),
    "means": p_values(seasonal=12),
    "means and lag 12": p_values(seasonal=12, lags=[1, 12], delay=range(1, 6)),
}
show(pd.DataFrame(tests).T, "P-values of the tests for a threshold.", digits=3)

# %% [markdown]
# With the means out, neither test finds anything. With lag 12 in place of the short lags, both just reject at 5%. So
# the answer depends on the linear model, which is weak evidence: we have now tried two, and the checks say that the
# variance changes too. Forecasts of unseen months can settle whether it matters.

# %%
short = {"seasonal": 12}
long = {"seasonal": 12, "lags": [1, 12], "delay": range(1, 6)}
methods = {"no allowance": {}, "means": short, "means and lag 12": long}


def scored(**options):
    """One month ahead, for each month of the last five years."""
    first = len(growth) - 60
    return ta.backtest(growth, lambda past: ta.fit_setar(past, **options), first)


rows = {}
for name, options in methods.items():
    linear, threshold = scored(regimes=1, **options), scored(regimes=2, **options)
    rows[name] = {
        "linear": 100 * np.sqrt(linear.scores.loc[1, "mse"]),
        "threshold": 100 * np.sqrt(threshold.scores.loc[1, "mse"]),
        "p-value": threshold.compare(linear).loc[("mse", 1), "p-value"],
    }
show(
    pd.DataFrame(rows).T,
    "Root mean squared errors in per cent, and a paired test that they are equal.",
    digits=2,
)

# %% [markdown]
# Without the season, the threshold model wins clearly, and would have seemed a discovery. The means alone cut the error
# by far more. Beside them, a threshold adds nothing that sixty months can detect.
#
# ## The command does this for you
#
# `threshold-ar fit airline.csv --forecast 24` starts from the passengers, looks for a season and a drifting level, and
# says what it did.

# %% tags=["hide-input"]
analysis = analyse_series(passengers, Request(forecast=24))
print(textwrap.fill(analysis.conclusion, 88))
fan = plot_fan(passengers, analysis.forecast.drop(columns="mean"))
show(fan, "Its forecast, in thousands of passengers.")

# %% [markdown]
# It adds a seasonal lag only on strong evidence, so here it leaves lag 12 to a warning. `--lags 1,12` puts it in.
#
# ## What we learn
#
# - A test of linearity says that one linear model is wrong. It does not say that a threshold is right.
# - If the regimes follow the calendar, take out seasonal means, and then check the seasonal lag.
# - Beating a poor linear model shows little. Give the linear model every advantage that the threshold model has.
