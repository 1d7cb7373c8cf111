# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
#   needs:
#     data:
#     - yields
#     studies: []
# ---

# %% [markdown]
# # Bond yields that wander together
#
# Long and short interest rates each wander, with no level to return to. But they do not wander far apart: they are
# *cointegrated*. Is the gap between them always closed at the same pace, or only when it becomes extreme?
#
# **The gap does close. That it closes faster when short rates are well above long ones is plausible, but rests on 38
# months, most of them from 1979 to 1981.** For this pair the evidence is marginal: p is from 0.03 to 0.12, by the number
# of lags.
#
# The data are the monthly yields of US bonds of ten years and of one year, which
# [Hansen and Seo (2002)](../references.md#hansen-and-seo-2002) used to introduce the method. They studied several pairs
# of maturities, and report strong evidence of a threshold. We look at one pair.

# %% tags=["parameters"]
SEED = 1
REPLICATES = 4000

# %% tags=["hide-input"]
import numpy as np
import pandas as pd
import threshold_ar as ta
from threshold_ar.compendium.display import figure, show
from threshold_ar.plots import BLUE, GREY, INK, VERMILION, legend_above

# %% [markdown]
# ## The model
#
# Let $y_t$ hold the long and the short yield, and let $w_t = \text{long}_t - \beta\, \text{short}_t$ be the gap. In
# regime $j$,
#
# $$\Delta y_t = c_j + \alpha_j\, w_{t-1} + \Gamma_j\, \Delta y_{t-1} + e_t,$$
#
# where $\Delta y_t = y_t - y_{t-1}$, and $j$ is the lower regime if $w_{t-1} \le r$. The pair $\alpha_j$ says how
# strongly each yield answers the gap. The fit chooses $\beta$ and $r$ to minimise the determinant of the residuals'
# covariance.

# %%
yields = ta.load_dataset("yields")
fit = ta.fit_tvecm(yields, lags=1)

# %% tags=["hide-input"]
fig, (top, bottom) = figure(2, 1, height=4.0, sharex=True)
dated = yields.to_timestamp()
top.plot(dated["long"], color=INK, label="ten years")
top.plot(dated["short"], color=VERMILION, lw=0.9, label="one year")
gap = dated["long"] - fit.beta * dated["short"]
bottom.plot(gap, color=GREY)
bottom.plot(gap[gap <= fit.thresholds[0]], "o", color=BLUE, label="lower regime")
bottom.axhline(fit.thresholds[0], color=BLUE, ls=":", lw=1)
top.set(ylabel="yield (%)")
bottom.set(ylabel="gap w")
legend_above(fig)
show(fig, "The lower regime is that of short rates well above long ones.")
years = fit.regime.index.year[fit.regime == 0]
late = ((years >= 1979) & (years <= 1981)).sum()
print(f"Of its {len(years)} months, {late} are from 1979 to 1981.")
print(f"beta = {fit.beta:.5f}, r = {fit.thresholds[0]:.5f}")
table = fit.with_robust_errors().to_frame()
estimates = table[table.index.isin(["intercept", "w[t-1]"], level="term")]
show(estimates, "The intercepts, and the adjustments α. Errors are robust.", digits=3)

# %% [markdown]
# Given $\beta$ and $r$, each regime is an ordinary regression.

# %%
changes = yields.diff()
w = (yields["long"] - fit.beta * yields["short"]).shift()
low = w <= fit.thresholds[0]
X = np.column_stack([np.ones(low.sum()), w[low], changes.shift()[low]])
by_hand = np.linalg.lstsq(X, changes[low])[0].T
print("The same as the library's:", np.allclose(by_hand, fit.coefficients[0]))

# %% [markdown]
# In the lower regime the short yield answers the gap strongly. With the intercept, it tends to fall once the gap is below
# about −1, and to rise nearer the threshold.
# In the upper one, neither yield clearly answers the gap.
#
# ## Two tests, with two null hypotheses
#
# Both tests take for granted that each series wanders, so look at them first.
#
# Are the yields tied at all? The test of [Enders and Siklos (2001)](../references.md#enders-and-siklos-2001)
# regresses one on the other, and asks whether the residual is pulled back, from above or below. Its null hypothesis is
# *no cointegration*.

# %%
print(ta.cointegration_test(yields, seed=SEED))

# %% [markdown]
# They are tied. Its last line also finds the pull lopsided, but that assumes a constant variance, and these yields were far
# stormier around 1980 than before.
#
# Then: *given* that they are tied, are there two regimes? Hansen and Seo's test allows for a changing variance. Its null
# hypothesis is *linear cointegration*. We try it with more lags too, and on the years before the storm.

# %%
samples = {"1951-1991": yields, "1951 to September 1979": yields.loc[:"1979-09"]}


def p_value(sample, lags, bootstrap):
    linear = ta.fit_tvecm(sample, lags, regimes=1)
    return linear.linearity_test(REPLICATES, SEED, bootstrap=bootstrap).p_value


p_values = {
    (name, bootstrap): {lags: p_value(sample, lags, bootstrap) for lags in (1, 2, 3)}
    for name, sample in samples.items()
    for bootstrap in ("signs", "fixed")
}

# %% tags=["hide-input"]
table = pd.DataFrame(p_values).rename_axis("lagged changes").T
show(table, "P-values of Hansen and Seo's test.", digits=3)

# %% [markdown]
# With `"fixed"`, one of the authors' two bootstraps, p is near the 5% line or below it. But in our simulations that one
# rejects too often, where
# [random signs keep the level](05_how_far_to_trust_it.ipynb#several-series-and-smooth-transitions). With those, the whole
# sample gives a p below 5% only at two lags. At one lag, which is our model, p is 0.09. The shorter sample has fewer extreme
# gaps to learn from, and the test is weak, so none of this shows that the model is wrong.
#
# ## The sign of a shock
#
# Written for the yields themselves, the model is [a vector threshold model](06_two_rivers.ipynb) whose regime is set by
# the gap. A shock to the short yield moves that gap, and so can change the regime. Then a rise and a fall are not
# mirror images.

# %%
response = fit.impulse_response(24, shock=[-2, 2], series="short", seed=SEED)

# %% tags=["hide-input"]
show(
    response.plot(),
    "Responses to a shock to the short yield, divided by its size. In a linear model "
    "the two curves of a panel would be one.",
)

# %% [markdown]
# In the usual, upper regime they nearly agree. In the lower one, a further rise in the short yield is more than undone
# within months, while a fall lasts. Those curves come from the same 38 months; `replicates=199` would add confidence
# bands.
#
# ## What we learn
#
# - Test for cointegration first, and for a threshold second. The two tests have different null hypotheses.
# - A small regime may be a single episode. Look at when it occurs.
# - `fit.model`, like a saved fit, is the model of the levels. With three series or more, give `beta`.
# - Report the test at more than one choice of lags.
