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
# # Two rivers at once
#
# Two rivers in north-west Iceland share their weather. The Jökulsá eystri drains a glacier, and the Vatnsdalsá does not.
# Suppose that one morning the Jökulsá is higher than we predicted. What should we expect of both rivers over the next days,
# and does the answer depend on whether it is freezing?
#
# **It does. In frost a surprise fades from the first day. In a thaw it grows for a day before it fades.** A typical
# surprise is also more than twice as large in a thaw. Part of it shows in the other river, though that does not mean that
# one feeds the other.
#
# [Tsay (1998)](../references.md#tsay-1998) studied these rivers with a model of this kind. Ours is smaller, and on a
# log scale. [The guide to one river](02_river_flow.ipynb) introduces inputs.

# %% tags=["parameters"]
SEED = 1
REPLICATES = 199

# %% tags=["hide-input"]
import numpy as np
import pandas as pd
import threshold_ar as ta
from threshold_ar.compendium.display import figure, show
from threshold_ar.plots import BLUE, GREY, VERMILION, legend_above

# %%
data = ta.load_dataset("iceland")
flows = np.log(data[["jokulsa", "vatnsdalsa"]])
weather = data[["rain", "temperature"]]

# %% tags=["hide-input"]
fig, axes = figure(2, 1, height=3.8, sharex=True)
thaw = weather["temperature"] > 0
for ax, (name, flow) in zip(axes, flows.items()):
    ax.plot(flow, color=GREY, lw=0.8)
    ax.plot(flow[~thaw], ".", color=BLUE, ms=2.5, label="at or below 0 °C")
    ax.plot(flow[thaw], ".", color=VERMILION, ms=2.5, label="above")
    ax.set(ylabel=f"ln {name}")
legend_above(fig)
show(fig, "Both rivers flood in spring. Only the glacial one stays high all summer.")

# %% [markdown]
# ## The model
#
# Let $y_t$ be the pair of log flows, and $x_t$ the weather: the rain of the last two days, and the temperature $T$ of
# today and yesterday. In regime $j$,
#
# $$y_t = c_j + A_{j1}\, y_{t-1} + \dots + A_{jp_j}\, y_{t-p_j} + B_j\, x_t + e_t,
# \qquad \operatorname{Var} e_t = \Sigma_j,$$
#
# where $j$ is cold if $T_t \le r$, and warm otherwise. Each $A$ is a 2 × 2 matrix, so each river may depend on the
# other's past. The off-diagonal entry of $\Sigma_j$ lets their surprises come together.
#
# Given $r$, each regime is a least-squares regression of both rivers on the same $m_j$ terms. Let $S_j$ be the 2 × 2
# matrix of its residuals' sums of squares and products, over $n_j$ days. Its determinant takes the place of one series'
# RSS, so we choose $r$ and the orders to minimise
#
# $$\mathrm{BIC} = \sum_j n_j \ln \det (S_j / n_j) + 2\, m_j \ln n_j .$$
#
# We fit 1972 and 1973, and keep 1974 back.

# %%
LAGS = {"rain": [1, 2], "temperature": [0, 1]}


def fit_rivers(past, inputs, **regimes):
    options = {"max_order": 6, "exog_lags": LAGS, "criterion": "bic"}
    return ta.fit_tvar(past, exog=inputs, **options, **regimes)


def threshold(past, inputs):
    return fit_rivers(past, inputs, threshold_variable="temperature", delay=0)


def linear(past, inputs):
    return fit_rivers(past, inputs, regimes=1)


known = flows.loc[:"1973"]
fit = threshold(known, weather)
print(fit)

# %% tags=["hide-input"]
table = fit.to_frame()["estimate"].unstack(["regime", "equation"]).loc[fit.terms[0]]
sigmas = np.sqrt(np.diagonal(fit.covariances, axis1=1, axis2=2))
table.loc["s.d. of the noise"] = sigmas.ravel()
table = table.rename(columns={"lower": "cold", "upper": "warm"})
show(table, "The fitted equations, one to a column.", digits=3)

# %% [markdown]
# Here is the search for $r$ in plain NumPy, at the chosen orders.

# %%
days = fit.fitted.index
columns = [flows.shift(lag) for lag in (1, 2)]
columns += [weather[name].shift(lag) for name in LAGS for lag in LAGS[name]]
X = np.column_stack([np.ones(len(days)), *(x.loc[days] for x in columns)])
Y, T = flows.loc[days].to_numpy(), weather.loc[days, "temperature"].to_numpy()


def bic(rows):
    errors = Y[rows] - X[rows] @ np.linalg.lstsq(X[rows], Y[rows])[0]
    n, m = X[rows].shape
    return n * np.log(np.linalg.det(errors.T @ errors / n)) + 2 * m * np.log(n)


by_hand = {r: bic(r >= T) + bic(r < T) for r in fit.profile().index}
best = min(by_hand, key=by_hand.get)
print(f"r = {best} °C. BIC by hand: {by_hand[best]:.2f}. Library: {fit.bic:.2f}.")

# %% tags=["hide-input"]
show(fit.plot_profile(), "The data put the threshold a little below freezing.")

# %% [markdown]
# ## Is the threshold real?
#
# The cold regime is much quieter, and that alone would lower the BIC. The sup-LR test asks whether the *coefficients*
# differ. Its robust form keeps each day's residuals at their own size, so a changing variance does not fool it.

# %%
test = ta.linearity_test(
    known,
    order=2,
    delay=0,
    threshold_variable="temperature",
    exog=weather,
    exog_lags=LAGS,
    heteroskedastic=True,
    replicates=REPLICATES,
    seed=SEED,
)
print(test)

# %% [markdown]
# None of the linear series gained as much from a threshold as the rivers do.
#
# ## What a surprise does
#
# Write the noise as $e_t = L_j u_t$, with $L_j$ the lower triangular root of $\Sigma_j$, and $u_t$ standard normal. A
# *shock* adds $\delta$ to one entry of $u_t$. After the history $\omega$, its effect $h$ days later is
#
# $$\operatorname{E}[\, y_{t+h} \mid \omega,\ \text{shock} \,] - \operatorname{E}[\, y_{t+h} \mid \omega \,].$$
#
# This is the *generalised impulse response* of [Koop, Pesaran and Potter
# (1996)](../references.md#koop-pesaran-and-potter-1996). In a linear model it is the same after every history. Here it
# depends on the regimes that follow, so we simulate it after many observed days, and average those of each regime. The
# weather follows its observed path.

# %%
response = fit.impulse_response(15, series="jokulsa", replicates=REPLICATES, seed=SEED)

# %% tags=["hide-input"]
show(
    response.plot(),
    "A surprise of one standard deviation in the Jökulsá, in frost (the lower regime) "
    "and in a thaw. The shading shows how days differ; the dashes, how unsure the "
    "mean is.",
)
shares = response.mean.xs("jokulsa", axis=1, level="series").loc[[0, 1, 2, 5, 10]]
shares = (100 * shares).rename(columns={"lower": "cold", "upper": "warm"})
show(shares.T, "The Jökulsá's own response, in per cent of its flow.", digits=1)

# %% [markdown]
# The Vatnsdalsá moves on day 0 too, but only because we listed it second. A triangular $L_j$ gives everything that the two
# surprises share to the first river. List them the other way, and the same fit tells another story.

# %%
reverse = threshold(known[["vatnsdalsa", "jokulsa"]], weather)
other = reverse.impulse_response(15, series="jokulsa", seed=SEED)

# %% tags=["hide-input"]
orders = {"Jökulsá listed first": response, "Jökulsá listed second": other}
curves = {name: each.mean["upper", "vatnsdalsa"] for name, each in orders.items()}
show(
    100 * pd.DataFrame(curves).loc[[0, 1, 2, 5, 10]].T,
    "The Vatnsdalsá's response to the Jökulsá in a thaw, in per cent.",
    digits=1,
)

# %% [markdown]
# The rivers do not meet. What their surprises share is probably weather that our one station missed. So read these curves as
# revisions of a forecast, not as causes.
#
# A shock cannot change the temperature, so here a negative one just mirrors a positive one. When the series set their own
# regime, the sign and size matter: [the bond yields](08_bond_yields.ipynb) show that.
#
# ## Forecast both
#
# A forecast has a density for each river. It needs the weather of the days ahead. `fit.summary()` prints the equations with
# their standard errors, and `ta.save_model(fit, "rivers.json")` keeps the model for later.

# %%
forecast = fit.forecast(3, exog=weather.loc["1974":])
show(np.exp(forecast["jokulsa"].interval(0.95)), "95% intervals, in m³/s.", digits=1)

# %% [markdown]
# ## Test on 1974
#
# Each day we refit both models, and forecast the next day with its true weather.

# %%
tests = {
    method.__name__: ta.backtest(flows, method, len(known), exog=weather)
    for method in (threshold, linear)
}

# %% tags=["hide-input"]
scores = pd.concat({name: test.scores for name, test in tests.items()})
scores = scores.droplevel("horizon").drop(columns="forecasts")
show(scores, "One day ahead, for 365 days.", digits=4)
gains = tests["threshold"].compare(tests["linear"]).droplevel("horizon")
show(gains, "Threshold less linear.", digits=4)

# %% [markdown]
# The threshold model is ahead on all four scores. Only one gain is clear at 5%, and as the best of four it could be chance.
#
# ## A closed loop
#
# Here one variable switches both equations, and their noises are correlated.
# [Tong and Lim's mink and muskrat](../tl1980/04_mink_muskrat.ipynb#two-equations-each-switched-by-the-other-species) are the
# other kind of system: each species switches the *other's* equation. Fit those one at a time with `fit_setar`, and join them
# in a `TARSC`. It forecasts in the same way as this model, and gives the response after any one history.
#
# ## What we learn
#
# - A vector threshold model is one regression a regime, with a determinant in place of the RSS.
# - Regimes can differ in their noise alone, so use the robust test.
# - An impulse response belongs to a starting regime, and to an order of the series. Report both.
