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
# # A sharp threshold, or a smooth one?
#
# A threshold model says that the lynx obey one equation at 2,000 pelts and another at 2,100. Nature is seldom so
# abrupt. We can let one equation give way to the other gradually. Do the data prefer that?
#
# **They cannot tell.** Both models put the change at about the same level, fit almost equally well, and forecast almost
# alike. These 114 years say little about the speed of the change, and fix its level only roughly.

# %% tags=["hide-input"]
import warnings

import numpy as np
import pandas as pd
import threshold_ar as ta
from threshold_ar.compendium.display import figure, show
from threshold_ar.plots import BLUE, GREY, VERMILION, legend_above

# %% [markdown]
# ## The model
#
# Let $y_t$ be the log of the count to base 10, and $x_t = (1, y_{t-1}, y_{t-2})$. The *smooth transition* autoregression is
#
# $$y_t = a'x_t + G(y_{t-d})\; b'x_t + \sigma e_t, \qquad G(z) = \frac{1}{1 + \exp(-\gamma\, (z - c) / s)} .$$
#
# The weight $G$ rises from 0 to 1, so the coefficients move from $a$ to $a + b$. They are halfway at the *location*
# $c$. The slope $\gamma$ is per standard deviation $s$ of the series, and as it grows the model becomes a threshold
# model. This is the logistic form, which [Teräsvirta (1994)](../references.md#teräsvirta-1994) fitted to the lynx with
# more lags.
#
# The *exponential* form has $G(z) = 1 - \exp(-\gamma\, (z - c)^2 / s^2)$. It treats high and low values alike, and the
# middle differently. Ozaki's exponential model, from [the 1980 discussion](../tl1980d/00_overview.ipynb) is a case of it.
#
# ## Test first
#
# If $b = 0$, then $\gamma$ and $c$ mean nothing, and the usual tests fail. Teräsvirta's test replaces $G$ by a cubic:
# regress $y_t$ on $x_t$ and on the lags times $z$, $z^2$ and $z^3$, and test the new terms by $F$. The smallest p-value
# picks the delay, and is multiplied by the number tried. If the squares matter most, the exponential form is suggested.

# %%
y = np.log10(ta.load_dataset("lynx"))
test = ta.linearity_test(y, order=2, method="terasvirta")
print(f"{test}\nThe delay is {test.delay}.")

# %% [markdown]
# ## Fit both
#
# Given $\gamma$ and $c$, the model is a linear regression. So the fit is a search over two numbers.


# %%
def sharp(past):
    return ta.fit_setar(past, order=2, delay=2, criterion="ssr")


def smooth(past):
    return ta.fit_star(past, order=2, delay=2)


fits = {"sharp": sharp(y), "smooth": smooth(y)}
fits["smooth"]

# %% [markdown]
# Here is that search in plain NumPy, on a grid.

# %%
now, z = y.to_numpy()[2:], y.to_numpy()[:-2]
X = np.column_stack([np.ones(len(now)), y.to_numpy()[1:-1], z])


def rss(gamma, c):
    G = 1 / (1 + np.exp(-gamma * (z - c) / z.std(ddof=1)))
    return np.linalg.lstsq(np.hstack([X, G[:, None] * X]), now)[1].item()


gammas = np.geomspace(0.5, 100, 60)
locations = np.linspace(*np.quantile(z, [0.15, 0.85]), 200)
least = pd.Series({gamma: min(rss(gamma, c) for c in locations) for gamma in gammas})
print(f"RSS: grid {least.min():.4f}, library {fits['smooth'].ssr:.4f}")
print(f"RSS of the sharp threshold: {fits['sharp'].ssr:.4f}")

# %% tags=["hide-input"]
fig, (left, right) = figure(1, 2, height=3.0)
levels = np.linspace(z.min(), z.max(), 400)
[r] = fits["sharp"].thresholds
left.plot(levels, fits["smooth"].model.weight(levels), color=BLUE, label="smooth")
left.hlines([0, 1], [z.min(), r], [r, z.max()], color=VERMILION, label="sharp")
left.plot(z, np.full(len(z), -0.07), "|", color=GREY, ms=6)
left.set(xlabel="log count two years earlier", ylabel="weight of the upper regime")
loss = len(now) * np.log(least / fits["smooth"].ssr)
right.semilogx(loss, color=BLUE)
right.axhline(3.84, color=GREY, ls="--", label="95% limit for one parameter")
right.set(xlabel="slope γ", ylabel="twice the log-likelihood lost")
legend_above(fig)
show(fig, "The two transitions, and how little the fit depends on the slope.")
print(f"The limit allows every slope tried from {loss.index[loss < 3.84][0]:.1f} up.")
by_location = np.array([min(rss(gamma, c) for gamma in gammas) for c in locations])
allowed = locations[len(now) * np.log(by_location / fits["smooth"].ssr) < 3.84]
print(
    f"It allows locations from {allowed[0]:.2f} "
    f"to the highest tried, {allowed[-1]:.2f}."
)

# %% [markdown]
# The best slope is about 6, but a slope of 100, which is a jump in all but name, fits about as well. That is usual: only the
# years near $c$ say anything about $\gamma$. So do not read its standard error as a test of anything.
#
# ## Forecasts
#
# A few steps ahead, neither model's forecast is normal. The smooth one is a nonlinear autoregression like any other, so
# [the method of 1990](../mt1990/00_overview.ipynb) gives its densities by integration, without simulation.

# %%
forecasts = {name: fit.forecast(8) for name, fit in fits.items()}

# %% tags=["hide-input"]
fig, axes = figure(1, 3, height=2.7, sharey=True)
values = np.linspace(1, 4.4, 300)
for ax, step in zip(axes, (2, 5, 8)):
    for name, colour, style in ("smooth", BLUE, "-"), ("sharp", VERMILION, "--"):
        heights = forecasts[name].density(step).pdf(values)
        ax.plot(values, heights, style, color=colour, label=name)
    ax.set(title=str(1934 + step), xlabel="log count")
axes[0].set(ylabel="density")
legend_above(fig)
show(fig, "Forecasts from 1934. The sharp model also gives each regime its own noise.")

# %% [markdown]
# Now we refit each year from 1890 on, and forecast the next. Some of the smooth fits end at a bound, such as the
# steepest slope. The library warns of each; we count those warnings.


# %%
def linear(past):
    return ta.fit_setar(past, order=2, regimes=1)


with warnings.catch_warnings(record=True, action="always") as caught:
    tests = {f.__name__: ta.backtest(y, f, first=70) for f in (smooth, sharp, linear)}
steepest = sum("upper bound" in str(each.message) for each in caught)
print(f"The slope was at its upper bound in {steepest} of the 44 smooth fits.")

# %% tags=["hide-input"]
scores = pd.DataFrame({name: test.scores.loc[1] for name, test in tests.items()}).T
show(scores.drop(columns="forecasts"), "One year ahead, for 44 years.", digits=4)
gaps = {name: tests["smooth"].compare(tests[name]) for name in ("sharp", "linear")}
show(pd.concat(gaps).droplevel("horizon"), "Smooth, less each of the others.", digits=4)

# %% [markdown]
# The two are level. Both are ahead of the linear model, but not clearly so. We chose the delay and the order knowing
# the whole series, which flatters them both.
#
# ## Without noise
#
# Tong and Lim judged a model by the cycle that it settles on when the noise is switched off.

# %%
for name, fit in fits.items():
    path = fit.model.skeleton(y, 2000).to_numpy()[1000:]
    peaks = np.flatnonzero(np.diff(np.sign(np.diff(path))) < 0)
    years = np.diff(peaks).mean()
    print(f"{name}: {fit.model.limit_cycle(y)}; a peak every {years:.1f} years")

# %% [markdown]
# Both keep cycling, with a peak about every eight years, which is shorter than the data's nine or ten. The sharp model
# repeats exactly, and the smooth one does not. Since the data cannot choose between the two, they cannot settle that
# either.
#
# ## What we learn
#
# - With one size of noise, a smooth transition includes the threshold model as a limit, for one more parameter.
# - Its slope is poorly estimated. Its location can be less sure than its standard error suggests.
# - Choose between them by what you believe of the mechanism. Fit and forecasts may not decide it.
