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
# # River flow driven by rain
#
# A river rises within a day of a storm, and then falls for weeks. One linear response to rain struggles to do both, and
# this problem first led Tong to thresholds. [Tong and Lim (1980)](../references.md#tong-and-lim-1980) let yesterday's
# rain choose between two equations for the Kanna river in Japan, and report errors 18 per cent below a linear model's
# (Section 9D).
#
# **We cannot test that.** The record of 1956 was not printed, and we did not find it. The printed model is coherent,
# and responds to storms as a river does. We then show the method on an Icelandic river, as a stand-in.

# %% tags=["parameters"]
FITTED_DAYS = 280  # as in the paper; the rest of the year is predicted

# %% tags=["hide-input"]
import numpy as np
import threshold_ar as ta
from threshold_ar.compendium.display import compare, figure, printed, show, show_model
from threshold_ar.core.paired import paired
from threshold_ar.papers.identification import percentile_grid
from threshold_ar.papers.tl1980 import printed_model
from threshold_ar.plots import BLUE, INK, SKY, VERMILION, legend_above

# %% [markdown]
# ## What the printed model implies
#
# In an *open-loop* model, or TARSO, an outside input $Y$ both enters the equation and sets the regime:
#
# $$X_t = a_0^{(j)} + \sum_{i \ge 1} a_i^{(j)} X_{t-i} + \sum_{i \ge 0} b_i^{(j)} Y_{t-i} + \varepsilon_t^{(j)}, \qquad
# j = \begin{cases} 1 & Y_{t-d} \le r \\ 2 & Y_{t-d} > r \end{cases} \tag{4.3}$$
#
# Here $X$ is the log₁₀ of the daily flow, and $Y$ the rain in mm.

# %% tags=["hide-input"]
paper = printed("tl1980.eq9_5")
kanna = printed_model(paper, "x", {"y": "rain"}, threshold_variable="rain")
show_model(kanna, "Model (9.5), as printed.", inputs={"rain": "Y"})
compare(
    "tl1980",
    None,
    "The printed numbers that need the Kanna record.",
    unavailable=["eq9_5.*", "fig16.*", "sec9d.*"],
    folded=True,
)

# %% [markdown]
# After a dry day the flow mostly repeats itself, with little noise. After a wet one it forgets more of its past,
# answers the rain twice as strongly, and is far less predictable. Without rain the flow settles at a base level. We add
# one wet day, and watch it return.

# %%
base = kanna.skeleton(np.zeros(5), steps=2000, exog=np.zeros(2005)).iloc[-1]


def response(storm):
    """The flow over 40 days after one day's rain, without noise."""
    rain = np.r_[np.zeros(5), storm, np.zeros(39)]
    return 10 ** kanna.skeleton(np.full(5, base), steps=40, exog=rain).to_numpy()


# %% tags=["hide-input"]
fig, ax = figure(height=2.8)
for storm, style in zip((60, 30, 10, 4), ("-", "--", "-.", ":")):
    ax.plot(response(storm), style, label=f"{storm} mm of rain")
ax.set(xlabel="days after the rain", ylabel="flow (mm/day)")
legend_above(fig)
show(fig, "The printed model rises in a day and recedes slowly, as a river does.")

# %% [markdown]
# One check needs no data. The pooled variance is a weighted mean of the regimes' variances, so it reveals the share of
# wet days. That share gives the AIC per day, which the paper prints in a figure's legend. The variances have only two
# or three digits, so the agreement can only be rough.

# %%
dry, wet, pooled = paper[["lower.variance", "upper.variance", "pooled_variance"]]
share = (pooled - dry) / (wet - dry)
days, coefficients = 280 - 5, 15  # five days are lost to the lags
implied = (1 - share) * np.log(dry) + share * np.log(wet) + 2 * coefficients / days
print(f"Wet days: {share:.0%}. AIC per day: {implied:.2f} implied,", end=" ")
print(f"{printed('tl1980.fig16')['naic']:.2f} printed.")

# %% [markdown]
# ## The same method on a stand-in
#
# These are **not the paper's data**. We take the Vatnsdalsá in Iceland, with rain at Hveravellir, for 1972. Like 1956
# it has 366 days. As in the paper, we fit the first 280 and predict the other 86.

# %%
river = ta.load_dataset("iceland").loc["1972"]
flow, rain = np.log10(river["vatnsdalsa"]), river[["rain"]]
past_flow, past_rain = flow.iloc[:FITTED_DAYS], rain.iloc[:FITTED_DAYS]

tarso = ta.fit_setar(
    past_flow,
    max_order=5,
    exog=past_rain,
    threshold_variable="rain",
    delay=1,
    candidates=percentile_grid(past_rain["rain"], presample=5),
)
linear = ta.fit_setar(past_flow, max_order=5, exog=past_rain, regimes=1)

threshold_loss, linear_loss = (
    fit.model.residuals(flow, exog=rain).iloc[FITTED_DAYS - len(flow) :] ** 2
    for fit in (tarso, linear)
)
reduction = 1 - np.sqrt(threshold_loss.mean() / linear_loss.mean())
t = paired(linear_loss, threshold_loss).t
print(f"The threshold model's error is {reduction:.1%} lower; paired t = {t:.1f}.")

# %% tags=["hide-input"]
show_model(tarso.model, "The stand-in's model.", inputs={"rain": "Y"})
fig, (top, bottom) = figure(2, 1, height=4.4, sharex=True, height_ratios=[1, 3])
top.vlines(rain.index, 0, rain["rain"], color=SKY, label="rain")
top.set(
    title="Stand-in: Vatnsdalsá, Iceland, 1972. Not the Kanna river.",
    ylabel="rain (mm)",
)
bottom.plot(10**flow, "o", color=INK, ms=1.8, label="flow")
bottom.plot(10**tarso.fitted, color=BLUE, lw=1, label="one-step fit")
bottom.plot(
    10 ** tarso.model.predict(flow, exog=rain).iloc[FITTED_DAYS:],
    color=VERMILION,
    label="one-step prediction",
)
bottom.set(xlabel="date", ylabel="flow (m³/s)")
legend_above(fig)
show(
    fig,
    "On this stand-in for the Kanna, the largest floods do not follow the heaviest "
    "rain.",
    exhibit="Fig. 16",
)

# %% [markdown]
# The gain here is within chance, which says nothing against the paper. Snowmelt probably drives this river too,
# and this model does not see the temperature. The [guide](../guide/02_river_flow.ipynb) adds it, for another river.
#
# ## What we learn
#
# - The threshold variable need not be the series itself. It should be whatever switches the physics.
# - Regimes can differ in their noise as much as in their mean: in the printed Kanna model, by a factor of 14 in variance.
# - Without the data, a printed model can be checked for coherence, but its forecasts cannot.
