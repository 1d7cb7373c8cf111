# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
#   needs:
#     data:
#     - ice_core
#     studies:
#     - guide_ice_core_gains
# ---

# %% [markdown]
# # Irregular times: an ice core
#
# Deep ice is compressed, so equal slices of a core span ever longer times. An autoregression counts steps, and has no
# place for such gaps. How long does the Antarctic climate remember a change, and does that depend on how cold it is?
#
# **The first answer depends greatly on allowing for noise in the readings. To the second, a linear model is rejected, but
# a threshold is not the only thing that could do that.**

# %% tags=["hide-input"]
import numpy as np
import pandas as pd
import threshold_ar as ta
from threshold_ar.compendium.display import figure, show, show_model, simulation
from threshold_ar.plots import GREY

# %%
core = ta.load_dataset("ice_core")  # EPICA Dome C; Jouzel et al. (2007)
# The file is ordered by age, and times must increase.
y = core.set_axis(-core.index / 1000).sort_index()
y = y.rename("anomaly (°C)").rename_axis("thousand years from 1950")

# %% tags=["hide-input"]
fig, (top, bottom) = figure(2, 1, height=3.8, sharex=True, height_ratios=[2, 1])
top.plot(y, lw=0.6)
top.set(ylabel=y.name)
bottom.semilogy(y.index[1:], 1000 * np.diff(y.index), color=GREY, lw=0.8)
bottom.set(xlabel=y.index.name, ylabel="gap (years)")
show(fig, f"The {len(y):,} temperatures. The gaps differ more than a hundredfold.")

# %% [markdown]
# ## A linear model
#
# A model in *continuous time* describes the temperature $X$ at every instant, seen or not. The simplest, CAR(1), pulls it
# towards a mean $\mu$ at a rate $a$, while noise of size $\sigma$ pushes it about:
#
# $$dX = -a\,(X - \mu)\,dt + \sigma\,dW.$$
#
# Here $W$ is Brownian motion. Over a gap of any length $h$ this is an ordinary AR(1), whose slope and variance depend
# on $h$:
#
# $$X_{t+h} \sim N\Bigl(\mu + e^{-ah}(X_t - \mu),\; \frac{\sigma^2}{2a}\bigl(1 - e^{-2ah}\bigr)\Bigr).$$
#
# So $1/a$, the *time constant*, is the length of its memory. The likelihood is the product of these densities.

# %%
plain = ta.fit_car(y, order=1)
a, sigma, mean = plain.parameters

x = y.to_numpy() - mean
slope = np.exp(-a * np.diff(y.index, prepend=-np.inf))  # the first value has no past
variance = sigma**2 / (2 * a) * (1 - slope**2)
errors = x - slope * np.roll(x, 1)
by_hand = -0.5 * np.sum(np.log(2 * np.pi * variance) + errors**2 / variance)
print(f"Log-likelihood {by_hand:.2f} by hand, and {plain.loglik:.2f} by the library")

# %% [markdown]
# Neighbouring slices differ by more than the climate could, which is noise of measurement and of weather. So let each
# reading be $y = X + \tau\varepsilon$, with independent normal $\varepsilon$. A Kalman filter then gives the likelihood
# ([Jones (1981)](../references.md#jones-1981)). We have no published size for $\tau$, so we estimate it. Without it the
# model must explain every wiggle, and so forgets its past far too quickly.

# %%
best = ta.fit_car(y, order=1, measurement_error="estimate")
rows = {
    name: {
        "error (°C)": fit.model.measurement_error,
        "time constant (thousand years)": 1 / fit.model.a[0],
        "log-likelihood": fit.loglik,
    }
    for name, fit in {"without error": plain, "with error": best}.items()
}
show(
    pd.DataFrame(rows).T,
    "CAR(1) fits.",
    digits={"error (°C)": 2, "time constant (thousand years)": 1, "log-likelihood": 0},
)
show(best.diagnostics(), "Even with it, the innovations are not plain noise.", digits=2)

# %% [markdown]
# `smooth` gives the process itself at any times, from the values on both sides. In the oldest ice the slices are
# a thousand years apart, and the band widens between them. They also scatter less than the band allows: one size of
# error does not suit the whole core.

# %%
show(
    best.plot_smooth(at=np.linspace(-800, -760, 400)),
    "The oldest 40,000 years, under the model with error.",
)

# %% [markdown]
# A forecast can be asked for at any later times.

# %%
show(
    best.forecast(at=[1, 5, 20]).to_frame(),
    "The model's law of the process; not a climate forecast.",
    digits=1,
)

# %% [markdown]
# ## A threshold model
#
# `ta.fit_ctar` lets the rate, a constant $b$ and the noise change when $X$ crosses a threshold $r$, as in
# [Brockwell and Hyndman (1992)](../references.md#brockwell-and-hyndman-1992):
#
# $$dX = (b_j - a_j X)\,dt + \sigma_j\,dW, \qquad j = \text{lower if } X \le r, \text{ and upper otherwise.}$$
#
# The path may cross unseen between two readings, so the likelihood has no closed form, and is computed numerically. To keep
# this page quick we use every thirtieth slice. We fix the threshold between glacial and milder climates; leave it out to
# have it searched.

# %%
thinned = y.iloc[::30]
fits = {
    "without error": ta.fit_ctar(thinned, threshold=-5.0),
    "with error": ta.fit_ctar(thinned, threshold=-5.0, measurement_error=0.5),
}
rows = {
    name: {"linear": fit.linear_loglik, "threshold": fit.loglik}
    for name, fit in fits.items()
}
show(pd.DataFrame(rows).T, "Log-likelihoods. The error is 0.5 °C.", digits=1)
show_model(
    fits["with error"].model, "With error. A prime marks a rate of change.", decimals=2
)
show(
    fits["with error"].to_frame().iloc[:-1],
    "With error. Rates are per thousand years.",
    digits=2,
)

# %% [markdown]
# A gain in likelihood is not yet evidence. `fits["with error"].linearity_test(replicates=39)` asks how often a linear
# process, read at the same times with the same error, gains as much. That takes a minute, so here we read its
# replicates from a stored study. The default is 199 of them.

# %%
observed = 2 * (fits["with error"].loglik - fits["with error"].linear_loglik)
by_chance = simulation("guide_ice_core_gains")["normal"]
print(f"Twice the gain is {observed:.1f}.")
print(
    f"{np.sum(by_chance >= observed)} of {len(by_chance)} linear series gain as much."
)

# %% [markdown]
# None of the 39 did, so this linear model is rejected. That does not prove a threshold: any noise that grows with
# the temperature, or jumps such as the ends of ice ages, could reject it too.
#
# ## What we learn
#
# - Uneven times need no interpolation. A model in continuous time gives each gap its own slope and variance.
# - Noise in the readings looks like a short memory. Estimate it, or give it, before you read anything into a time constant.
# - A gain in likelihood needs a simulated null. Even then, rejecting one linear model does not name what is right.
