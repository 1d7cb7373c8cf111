# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
#   needs:
#     data:
#     - iceland
#     studies: []
# ---

# %% [markdown]
# # River flow, with rain and temperature
#
# A glacial river behaves in one way while it is frozen and in another while ice melts. So its regime should be set by the
# temperature, not by its own past. Does such a model predict a year that it has not seen better than a linear one?
#
# **Its two regimes clearly differ, and a day ahead it scores better. But one year is too short to show that the gain is more
# than chance. Three weeks ahead, in the thaw, it fails.**
#
# The data are daily, for the Jökulsá eystri in Iceland, from Tong, Thanoon and Gudmundsson (1985).

# %% tags=["hide-input"]
import numpy as np
import pandas as pd
import threshold_ar as ta
from threshold_ar.compendium.display import figure, show, show_model
from threshold_ar.plots import BLUE, GREY, VERMILION, legend_above

# %%
river = ta.load_dataset("iceland")
flow = np.log(river["jokulsa"]).rename("ln flow")
weather = river[["rain", "temperature"]]

# %% tags=["hide-input"]
fig, (top, bottom) = figure(2, 1, height=3.8, sharex=True)
top.plot(flow, color=GREY, lw=0.8)
thaw = weather["temperature"] > 0
for days, colour, label in [
    (~thaw, BLUE, "at or below 0 °C"),
    (thaw, VERMILION, "above"),
]:
    top.plot(flow[days], ".", color=colour, ms=2.5, label=label)
bottom.plot(weather["temperature"], color=GREY, lw=0.8)
bottom.axhline(0, color="k", lw=0.8)
top.set(ylabel="ln flow (m³/s)")
bottom.set(ylabel="temperature (°C)")
legend_above(fig)
show(fig, "In frost the river hardly changes. In a thaw it can rise by half in a day.")

# %% [markdown]
# ## The model
#
# Let $y_t$ be the log of the flow, $R_t$ the rain and $T_t$ the temperature. In regime $j$,
#
# $$y_t = c_j + \sum_{i=1}^{p_j} a_{ji}\, y_{t-i} +
# \sum_{i=0}^{1} \bigl(b_{ji} R_{t-i} + g_{ji} T_{t-i}\bigr) + \sigma_j e_t,$$
#
# where $j$ is cold if $T_{t-d} \le r$, and warm otherwise. [Tong and Lim (1980)](../references.md#tong-and-lim-1980)
# call this an *open loop*: the weather drives the river, and the river does not drive the weather. So lag 0 is allowed,
# and delay 0.
#
# We fit 1972 and 1973. Inputs are matched to the series by date. BIC chooses the orders $p_j$, the delay and the threshold.


# %%
def fit_river(past, inputs, **regimes):
    options = {"max_order": 5, "exog_lags": [0, 1], "criterion": "bic"}
    return ta.fit_setar(past, exog=inputs, **options, **regimes)


def threshold(past, inputs):
    return fit_river(past, inputs, threshold_variable="temperature", delay=[0, 1, 2])


def linear(past, inputs):
    return fit_river(past, inputs, regimes=1)


fit = threshold(flow.loc[:"1973"], weather)
symbols = {"rain": "R", "temperature": "T"}
show_model(fit.model, "The fit.", symbol="y", inputs=symbols, decimals=3)
print(
    "95% interval for the threshold: {:.1f} to {:.1f} °C".format(
        *fit.threshold_interval()
    )
)

# %% [markdown]
# Once the threshold is known, a regime is an ordinary regression. Here is the warm one by hand.

# %%
columns = [flow.shift(lag) for lag in range(1, fit.orders[1] + 1)]
columns += [weather[name].shift(lag) for name in weather for lag in (0, 1)]
days = fit.fitted.index
warm = days[weather["temperature"].shift(fit.delay)[days] > fit.thresholds[0]]
regressors = np.column_stack([np.ones(len(warm)), *(x[warm] for x in columns)])
by_hand = np.linalg.lstsq(regressors, flow[warm])[0]
print("The same as the library's:", np.allclose(by_hand, fit.coefficients[1]))

# %% [markdown]
# The regimes' noise differs greatly. That alone would make a threshold model fit better, and would fool the classical test.
# Do their coefficients differ too? The robust Wald test asks just that.

# %%
print(f"p = {fit.wald_test(robust=True).p_value:.3f}, from 199 linear series")
show(fit.plot(), "The residuals are much smaller in the lower, cold regime.")

# %% [markdown]
# ## Test on 1974
#
# Each day we refit both models, and forecast the next day. `exog` hands each forecast that day's true weather, so this tests
# the model of the river and not a weather forecast.

# %%
first = len(flow.loc[:"1973"])
tests = {
    method.__name__: ta.backtest(flow, method, first, exog=weather)
    for method in (threshold, linear)
}
scores = pd.concat({name: test.scores.loc[1] for name, test in tests.items()}, axis=1)
show(scores.T.drop(columns="forecasts"), "One day ahead, for 365 days.", digits=4)
show(tests["threshold"].compare(tests["linear"]), "Threshold less linear.", digits=4)
squares = tests["threshold"].forecasts.eval("(actual - mean) ** 2")
worst = squares.nlargest(10).sum() / squares.sum()
print(f"The ten worst days make {worst:.0%} of the threshold model's squared error.")

# %% [markdown]
# The threshold model's squared error is 15% lower, and its log score is higher. Neither gain is clear at the 5% level,
# because a few days weigh so heavily. Both models' 95% intervals hold
# only about 91% of the days.
#
# ## Forecast the spring thaw
#
# A forecast needs the inputs' future. Here it is the observed weather; in practice it is a weather forecast, whose own error
# the intervals leave out.

# %%
past = flow.loc[:"1974-04-05"]
future = weather.loc["1974-04-06":]
forecast = threshold(past, weather).forecast(25, exog=future, estimation_error=True)

# %% tags=["hide-input"]
chart = forecast.plot()
chart.axes[0].plot(flow.loc[forecast.index], "k+")
chart.autofmt_xdate()
show(chart, "A forecast from 5 April 1974. The crosses are what happened.")
above = flow[forecast.index] > forecast.interval(0.95)["upper"]
print(f"The river is above the 95% interval on {above.sum()} of the 25 days.")

# %% [markdown]
# The forecast fails. It follows the fall of the first flood, but misses the second. The model gives a warm day the same
# effect whatever snow is left to melt. Its intervals allow for noise and for estimation, not for a missing input.
#
# ## What we learn
#
# - An outside series can set the regime. Forecasts then need its future.
# - Regimes can differ in their noise alone, so test the coefficients apart from the variances.
# - Even 365 forecasts may not tell two models apart. Give each difference its standard error.
# - A good one-day score is no warrant for a three-week forecast.
