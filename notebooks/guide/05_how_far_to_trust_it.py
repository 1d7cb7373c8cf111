# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
#   needs:
#     data: []
#     studies:
#     - trust_command
#     - trust_library
#     - trust_family_tests
#     - trust_family_intervals
# ---

# %% [markdown]
# # How far to trust the results
#
# A test at 5% promises to cry wolf on one linear series in twenty. A 95% interval promises to hold the truth nineteen
# times in twenty. The theory behind both assumes a long series and the right model. Are the promises kept at the
# lengths that people have?
#
# **Mostly, if you use the command, or ask for the robust options.** The command seldom sees a threshold that is not
# there, and finds a clear one nearly always. It misses a moderate one more often than not. Intervals for coefficients
# are too narrow after a search, and so are forecast intervals without estimation error.
#
# We find out by simulating series whose truth we know. Each rate below is from 400 series of 200 values, or of 100 for
# forecasts. A rate $q$ from $N$ series has the standard error
#
# $$\sqrt{q(1 - q) / N},$$
#
# which is 1.1 points near 5% or 95%, and 2.5 near 50%. The series are in `threshold_ar/papers/trial_series.py`.

# %% tags=["parameters"]
SEED = 1  # of the small example

# %% tags=["hide-input"]
import numpy as np
import threshold_ar as ta
from threshold_ar.compendium.display import figure, show, simulation
from threshold_ar.papers.trust_studies import by_group
from threshold_ar.plots import BLUE, GREY, ORANGE, legend_above

command = by_group(simulation("trust_command"))
library = by_group(simulation("trust_library"))

# %% [markdown]
# ## The method
#
# Here is the whole idea, on a small scale. We make linear series, spoil one value in each, and count the false alarms.

# %%
rng = np.random.default_rng(SEED)
linear = ta.SETAR([[0, 0.5]])  # one regime: y[t] = 0.5 y[t-1] + noise
alarms = {"clean": 0, "one wild value": 0}
for _ in range(100):
    y = linear.simulate(200, seed=rng)
    alarms["clean"] += ta.linearity_test(y, replicates=199).p_value <= 0.05
    y[100] += 8 * y.std()
    alarms["one wild value"] += ta.linearity_test(y, replicates=199).p_value <= 0.05
print("False alarms in 100 series:", alarms)

# %% [markdown]
# One slip of the pen is enough to break the promise. The row after the wild value does not follow it, and a regime of high
# values can explain that away.
#
# ## The command's conclusion
#
# `threshold-ar fit` first allows for a season, a trend, a wandering level and outliers. It then says *threshold* if
# both the classical and the robust test reject at 5%, and *mixed* if one does. The *plain test* is `linearity_test(y)`
# on the series as it came. All these series have monthly dates.


# %% tags=["hide-input"]
def draw(table, height):
    fig, ax = figure(height=height)
    rows = np.arange(len(table))
    shares = 100 * table
    ax.barh(rows, shares["threshold"], color=BLUE, label="command: threshold")
    ax.barh(
        rows,
        shares["mixed"],
        left=shares["threshold"],
        color=ORANGE,
        alpha=0.6,
        label="command: mixed",
    )
    ax.plot(shares["plain test rejects"], rows, "kx", ms=5, label="plain test rejects")
    ax.axvline(5, color=GREY, ls=":", label="5%")
    ax.set(
        yticks=rows, yticklabels=table.index, xlim=(0, 102), xlabel="per cent of series"
    )
    ax.invert_yaxis()
    legend_above(fig)
    return fig


show(draw(command["linear"], 5.2), "Series with no threshold. Blue is a false alarm.")
show(
    100 * command["linear"],
    "The same in per cent, with how often the series was adjusted.",
    digits=1,
    folded=True,
)

# %% [markdown]
# No kind is called a threshold more than 5% of the time, where the plain test is fooled by up to three series in four.
# A changing variance or skewed noise often earns *mixed*, which is what that word is for. A series that needs no
# adjustment gets one about 1% of the time, or 5% with heavy tails. A root of 0.98 cannot be told from a random walk at
# this length, and is usually differenced.
#
# Caution has a price only if it hides real thresholds. We try three, each with normal noise $e_t$:
#
# | Model | Lower regime | Upper regime | Upper if |
# |---|---|---|---|
# | strong | $1 + 0.6 y_{t-1} + e_t$ | $-1 - 0.3 y_{t-1} + e_t$ | $y_{t-1} > 0$ |
# | lynx-like | $0.59+1.26y_{t-1}-0.43y_{t-2}+0.18e_t$ | $1.17+1.6y_{t-1}-1.01y_{t-2}+0.23e_t$ | $y_{t-2} > 3.31$ |
# | moderate | $0.7 y_{t-1} + e_t$ | $0.1 y_{t-1} + e_t$ | $y_{t-2} > 0.5$ |

# %% tags=["hide-input"]
show(
    draw(command["threshold"], 2.3),
    "Series with a threshold. Blue is the right answer.",
)
show(100 * command["threshold"], "The same in per cent.", digits=1, folded=True)

# %% [markdown]
# A clear threshold is found at least 95% of the time, with or without a season. The moderate one is found less than
# half the time, and missed altogether a third of the time. So "no evidence" does not mean "linear".
#
# ## The library's tests
#
# These take the series as it is. Here they have order 2, and delays 1 and 2. The first three kinds are linear, so a
# good test rejects 5% of them. The Wald tests are those of `fit.wald_test()`.

# %% tags=["hide-input"]
show(100 * library["tests"], "Per cent of series rejected at the 5% level.", digits=1)

# %% [markdown]
# With normal noise every test keeps its level. With GARCH noise, which comes in calm and stormy spells, the classical
# tests reject up to four times too often. The robust test with normal draws is the safest, but the weakest of Hansen's.
# With random signs it finds more, and runs at about 8% on the awkward kinds; the command uses that one, since it also
# asks the classical test. The robust Wald test does not keep its level under skewed noise. The CUSUM test barely sees
# this threshold.
#
# ## The interval for the threshold
#
# Each series gets the default search. Beside `threshold_interval` we show the textbook interval, which holds the chosen
# delay fixed and trusts the normal likelihood of `profile()`. Widths are means, in standard deviations of the series.
# The variants of the moderate model have Student's $t_3$ noise, noise 2.5 times as large in the upper regime, or
# lognormal noise.

# %% tags=["hide-input"]
show(library["thresholds"], "Intervals at 95% for the threshold.", digits=2)

# %% [markdown]
# The textbook interval fails when the threshold is weak, since the search often picks the wrong delay, and fails badly
# when the noise is not normal. Ours keeps its level except under skewed noise. It costs nothing on the strong model,
# and is from a half wider to six times as wide on the others.
#
# ## Coefficients, forecasts and responses

# %% tags=["hide-input"]
show(
    100 * library["coefficients"],
    "Per cent of 95% intervals that hold the lower regime's first slope.",
    digits=1,
)
show(
    100 * library["forecasts"],
    "Per cent of future values inside 95% intervals, after the default search on 100 "
    "values: with the parameters taken as known, and with estimation error.",
    digits=1,
)
show(
    100 * library["responses"],
    "Per cent of 90% confidence bands that hold the mean response at step 2.",
    digits=1,
)

# %% [markdown]
# Intervals for coefficients are right when the threshold is given, and the robust ones are nearly right under GARCH
# noise. After a search they hold the truth only 85% to 91% of the time, so read them as a lower bound on your doubt.
# Forecast intervals one step ahead hold under 90% of the values if the parameters are taken as known, and 94% with
# estimation error. The bands for responses are near their level.
#
# ## Checks on the residuals

# %% tags=["hide-input"]
show(
    100 * library["checks"],
    "Per cent of models of the right kind that fail each check at 5%.",
    digits=1,
)

# %% [markdown]
# None fails a right model too often. Petruccelli and Davies's check almost never fails, because the fit has used up
# what it looks for. Passing it says little.
#
# ## Several series, and smooth transitions
#
# The same for the other families, with their default orders and delays, and 99 replicates in each bootstrap. The series are
# in `threshold_ar/papers/family_studies.py`. The last row of each table has the effect that its tests look for.

# %% tags=["hide-input"]
rates = by_group(simulation("trust_family_tests"))
captions = {
    "vector": "Tests of a linear vector autoregression",
    "smooth": "Tests against a smooth transition",
    "cointegration": "Enders and Siklos's tests of no cointegration",
    "adjustment": "Tests of linear adjustment (1,600 series for Hansen and Seo's)",
}
for group, caption in captions.items():
    table = rates[group].rename(columns={"Hansen and Seo": "Hansen and Seo, fixed"})
    show(100 * table, f"{caption}: per cent rejected at 5%.", digits=1)

# %% [markdown]
# With normal noise each test rejects 3% to 7% of the series that it should accept, with one exception. Hansen and
# Seo's test rejects 10% with fixed regressors and normal draws. Random signs mend that, at a cost in power, and are our
# default. The authors also give a second bootstrap, which we have not tried, and their own simulations kept close to the
# level. Under GARCH noise the plain sup-LR, Tsay's and Teräsvirta's tests reject far too often, so use the robust forms.
#
# The intervals are from 200 series of each kind, fitted with one lag. A rate near 90% then has a standard error of 2 points.

# %% tags=["hide-input"]
rates = by_group(simulation("trust_family_intervals"))
show(
    100 * rates["forecasts"],
    "Per cent of future values inside 95% intervals.",
    digits=1,
)
show(
    100 * rates["responses"],
    "Per cent of 90% bands that hold one series' mean response to the other.",
    digits=1,
)

# %% [markdown]
# Forecast intervals keep their level once they allow for estimation. The bands of a vector model hold 85% to 92%, and are
# a little too narrow at the moment of the shock.
#
# ## What we learn
#
# - Believe the command's *threshold*. Read *mixed* as a reason to look at the variance, and *none* as too little evidence.
# - In Python, remove a season or trend, check for outliers, and run the robust test beside the classical one.
# - Ask for `estimation_error=True` in a short series.
# - These rates are for these kinds of series. Yours may be awkward in a way that we did not try, so back-test it.
#
# [Calibration in continuous time](../../docs/calibration.md) does the same for unevenly spaced series.
