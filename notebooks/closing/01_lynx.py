# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
#   needs:
#     data:
#     - lynx
#     studies:
#     - lynx_held_out
#     - lynx_linear_gains
#     - lynx_long_ar_gains
# ---

# %% [markdown]
# # The lynx, as modelled from 1980 to 2007
#
# The lynx runs through these papers. [Tong and Lim](../tl1980/02_lynx.ipynb) fitted a threshold model to it in 1980,
# [Moeanaddin and Tong](../mt1990/02_densities.ipynb) computed forecast densities for it in 1990, and [Tong and
# Yeung](../ty1991/01_lynx.ipynb) and [Brockwell, Davis and Yang](../bdy2007/03_lynx.ipynb) refitted it in continuous
# time. They use different scales, years and criteria, so their numbers cannot be compared. Here we put the models on
# equal terms. Which should a reader use today?
#
# **To describe the cycle, a threshold model in discrete time.** Only those, with enough lags, imitate both the cycle's
# regularity and its slow rise and fast fall. One of them has the best likelihood, though a long linear autoregression
# fits as well as the others. The later continuous models improve on their own linear version, but no more. For
# forecasting a year ahead, these 114 years cannot show that any model beats the plain AR(2).

# %% tags=["parameters"]
SEED = 1821
SERIES = 500  # simulated from each model, as long as the data

# %% tags=["hide-input"]
import numpy as np
import pandas as pd
import threshold_ar as ta
from scipy.signal import periodogram
from scipy.stats import skew
from threshold_ar.compendium.display import (
    figure,
    printed,
    show,
    show_model,
    simulation,
)
from threshold_ar.compendium.drawing import draw_gains
from threshold_ar.core.paired import paired
from threshold_ar.papers import bdy2007, tl1980
from threshold_ar.papers.bdy2007_studies import mended_final_model
from threshold_ar.papers.linear_gains import gain, p_value, quiet_fit
from threshold_ar.papers.lynx_models import (
    QUICK_METHODS,
    from_1991,
    from_2007,
    held_out,
    log_densities,
)
from threshold_ar.papers.ty1991_studies import LYNX_NAMES, LYNX_THRESHOLD
from threshold_ar.plots import BLUE, GREY, INK, VERMILION, legend_above

# %% [markdown]
# ## The contestants
#
# Every model is rewritten for the common logarithm of the count. A *SETAR* switches between autoregressions according
# to the count $d$ years before. A *CTAR* is a process in continuous time that switches according to its present level.
# The *CAR* is its linear version.
#
# | Model | What it is |
# |---|---|
# | AR(2) | The classic linear model, of [Moran (1953)](../references.md#moran-1953) |
# | long AR | The order that AIC chooses, up to 12. On all the years it is 11 |
# | SETAR of 1980 | Tong and Lim's (9.1): eight lags and three, with $d = 2$ |
# | SETAR, two lags | Two lags in each regime, with $d = 2$ |
# | SETAR, all searched | `ta.fit_setar(y)`, which also chooses the orders and the delay |
# | CAR(2) | Linear, of order 2 |
# | CTAR of 1991 | Tong and Yeung's Table 3, for all the years |
# | CTAR of 1991, mended | The same, with [its filter corrected](../ty1991/01_lynx.ipynb#three-readings-of-the-filter) |
# | CTAR of 2007 | Brockwell, Davis and Yang's (6.7), with its constant mended |
# | exact CTAR(2) | The same form, fitted by its true likelihood |
#
# The models of 1980, 1991 and 2007 have their printed parameters, and we fit the others.

# %%
y = np.log10(ta.load_dataset("lynx"))
exact = quiet_fit(y, order=2)  # ta.fit_ctar, with its warnings kept as notes
fits = {
    "AR(2)": ta.fit_setar(y, order=2, regimes=1),
    "long AR": ta.fit_setar(y, max_order=12, regimes=1),
    "SETAR, two lags": ta.fit_setar(y, order=2, delay=2),
    "SETAR, all searched": ta.fit_setar(y),
    "CAR(2)": ta.fit_car(y, order=2),
    "exact CTAR(2)": exact,
}

# %% tags=["hide-input"]
of_1991 = printed("ty1991.table3b.whole.full")[LYNX_NAMES[1]].to_numpy()
models = {name: fit.model for name, fit in fits.items()} | {
    "SETAR of 1980": tl1980.printed_model(printed("tl1980.eq9_1")),
    "CTAR of 1991": from_1991(of_1991, LYNX_THRESHOLD, y),
    "CTAR of 1991, mended": QUICK_METHODS["CTAR of 1991, mended"](y),
    "CTAR of 2007": from_2007(bdy2007.printed_model(mended_final_model()), y),
}
ORDER = [*QUICK_METHODS, "CTAR of 2007", "exact CTAR(2)"]
models = {name: models[name] for name in ORDER}
show_model(models["SETAR, two lags"], "The SETAR with two lags.", decimals=2)
show_model(models["CTAR of 2007"], "The CTAR of 2007, on this scale.", decimals=1)
show_model(exact.model, "The exact CTAR(2) is nearly the same.", decimals=1)

# %% [markdown]
# ## Likelihood
#
# Each model gives a density for next year's value, given the past. Its *score* for a year is the logarithm of that
# density at what happened, and the log-likelihood is the sum of the scores. We sum over 1833–1934, so that every model
# has the lags that it needs, and use each one's true density, whatever criterion it was fitted by.

# %%
scores = pd.DataFrame({name: log_densities(model, y) for name, model in models.items()})
loglik = scores.loc[1833:].sum()


# %% tags=["hide-input"]
def parameter_count(model):
    """Coefficients, noise sizes and thresholds, but not delays or orders."""
    if isinstance(model, ta.SETAR):
        slopes = sum(np.count_nonzero(row) for row in model.coefficients)
        return slopes + 2 * model.regimes - 1
    return 4 if isinstance(model, ta.CAR) else 9


counts = pd.Series({name: parameter_count(model) for name, model in models.items()})
counts[["CTAR of 1991", "CTAR of 1991, mended"]] -= 1  # a mean, not two constants
aic = 2 * counts - 2 * loglik
table = pd.DataFrame(
    {
        "parameters": counts,
        "log-likelihood": loglik,
        "AIC above the best": aic - aic.min(),
    }
)
show(table, "Within the sample.", digits=0)

# %% [markdown]
# Every SETAR, and the long AR, is far ahead of every continuous model. A CTAR(2) knows only the present level and
# slope, while the lynx seems to respond to its numbers of some years before. AIC does not charge for searching the
# delay and the threshold, so it overstates the SETARs' lead on the long AR. The printed 1991 model is behind even the
# CAR(2), because of errors in its filter. Mended, that method does as well as the later ones.
#
# ## Forecasts of unseen years
#
# A likelihood flatters whatever was searched hardest. So we refit each model *by its own method* to 1821–1880, score it
# on the next nine years, add those years, and repeat. That gives 54 forecasts, each one year ahead, from parameters
# that have not seen the year. The thresholds and the searched orders are chosen afresh each time. Tong and Lim let the
# longest lag depend on the length of the series, so we give their method one lag for every 11 years, which on all the
# years is the 10 that they evidently used. The forms, and the delay of 2, were chosen by people who knew the whole
# series; only "all searched" is free of that.

# %%
forecasts = {name: held_out(method) for name, method in QUICK_METHODS.items()}
# The two remaining methods take minutes in all, so their forecasts are stored.
for name, rows in simulation("lynx_held_out").groupby("method"):
    forecasts[name] = rows.set_index("year")

# %% tags=["hide-input"]
unseen, errors = (
    pd.DataFrame({name: forecasts[name][column] for name in ORDER})
    for column in ("score", "error")
)
periods = {"all 54 years": unseen, "1908–1934 alone": unseen.loc[1908:]}
leads = {
    period: pd.DataFrame(
        {name: paired(years[name], years["AR(2)"]) for name in ORDER[1:]}
    )
    .iloc[:2]
    .T.mul(len(years))
    .set_axis(["lead", "s.e."], axis=1)
    for period, years in periods.items()
}
fig, axes = figure(1, 2, height=3.4, sharey=True, sharex=True)
for ax, (period, lead) in zip(axes, leads.items()):
    ax.errorbar(lead["lead"], lead.index, xerr=2 * lead["s.e."], fmt="o", color=BLUE)
    ax.axvline(0, color=GREY)
    ax.set(title=period, xlabel="total score above the AR(2)'s")
axes[0].invert_yaxis()
show(fig, "Held-out scores ± 2 s.e. of the paired difference. Right is better.")

squares = errors**2
table = (
    leads["all 54 years"].reindex(ORDER).set_axis(["lead in score", "its s.e."], axis=1)
)
table["r.m.s. error"] = np.sqrt(squares.mean())
table["t for the fall in squared error"] = {
    name: paired(squares["AR(2)"], squares[name]).t for name in ORDER[1:]
}
show(table, "All 54 years, against the AR(2).", digits=dict(zip(table, (0, 0, 2, 1))))

ten_lags = held_out(
    lambda past: tl1980.identify(past, max_lag=10, delay=2).extended.model
)
shortfall = (unseen["AR(2)"] - ten_lags["score"]).sum()
print(f"With 10 lags throughout, the 1980 method trails the AR(2) by {shortfall:.0f}.")

# %% [markdown]
# The large leads vanish. Over all 54 years the SETAR with two lags does best. Its errors are about a tenth smaller than
# the AR(2)'s, much as Tong and Lim found against a long AR. But no model is two standard errors ahead, by either
# measure. The long models do better in the later half, when they have more years to learn from. The last line is a
# warning of our own making: allow ten lags in each regime on 60 years, and the forecasts are far too sure of
# themselves.
#
# ## Is the threshold real?
#
# For the discrete models, [Hansen's test](../tl1980/02_lynx.ipynb#why-a-linear-model-fails) rejects linearity at short
# and long orders alike. For the CTAR we use the replicates of `exact.linearity_test()`, which simulates the CAR(2) and
# repeats the whole search. A threshold might only be making up for missing lags, so we also run the same fits on series
# from the AR(11).

# %% tags=["hide-input"]
nulls = {
    "CAR(2)": simulation("lynx_linear_gains")["normal"],
    "AR(11)": simulation("lynx_long_ar_gains")["normal"],
}
fig, axes = figure(1, 2, height=2.7, sharex=True)
for ax, (name, null) in zip(axes, nulls.items()):
    title = f"{len(null)} series from the {name}: p = {p_value(gain(exact), null):.2f}"
    draw_gains(ax, null, gain(exact), title)
legend_above(fig)
show(fig, f"The exact CTAR(2) lowers −2 ln L by {gain(exact):.0f} from the CAR(2).")

# %% [markdown]
# The threshold gains more than the CAR(2) explains. Against the AR(11) the evidence is marginal. With so few
# replicates, those p-values are good to about 0.01 and 0.02.
#
# ## The cycle that each implies
#
# Switch off the noise, and start each model from the data's last years. Does it keep cycling?


# %% tags=["hide-input"]
def without_noise(model, years=60):
    if isinstance(model, ta.SETAR):
        return np.append(y.iloc[-1], model.skeleton(y, years))
    if isinstance(model, ta.CAR):
        model = ta.CTAR([model.a], model.b)
    quiet = ta.CTAR(model.a, model.b, sigma=1e-9, thresholds=model.thresholds)
    start = [y.iloc[-1], y.diff().iloc[-1]]
    return quiet.simulate(np.arange(years + 1), start=start, seed=SEED)


fig, axes = figure(5, 2, height=6.6, sharex=True, sharey=True)
for ax, (name, model) in zip(axes.flat, models.items()):
    ax.plot(without_noise(model), color=INK, lw=1)
    for threshold in getattr(model, "thresholds", ()):
        ax.axhline(threshold, color=VERMILION, ls=":", lw=1, label="threshold")
    ax.set(title=name)
fig.supxlabel("years after 1934", fontsize=9.5)
fig.supylabel("log₁₀ lynx", fontsize=9.5)
legend_above(fig)
show(
    fig,
    "The SETARs have limit cycles. The long AR dies away slowly. The CTARs die away, "
    "or keep only a small swing in a regime that has no friction.",
)

# %% [markdown]
# But the lynx never runs without noise. A fairer question is whether series simulated *with* it look like the data: in
# the length of the cycle, in its regularity, and in rising slowly and falling fast.


# %%
def shape(x):
    """Three features of a series, or of each row of many."""
    frequencies, power = periodogram(x, nfft=2048)
    x = x - x.mean(axis=-1, keepdims=True)
    covariance = np.vecdot(x[..., 10:], x[..., :-10])
    return {
        "period, in years": 1 / frequencies[power.argmax(axis=-1)],
        "correlation at 10 years": covariance / np.vecdot(x, x),
        "skewness of the changes": skew(np.diff(x), axis=-1),
    }


# %% tags=["hide-input"]
rng, n, shapes = np.random.default_rng(SEED), len(y), {}
for name, model in models.items():
    length = SERIES * n if isinstance(model, ta.SETAR) else np.arange(SERIES * n)
    series = np.reshape(model.simulate(length, seed=rng), (SERIES, n))
    shapes[name] = pd.DataFrame(shape(series)).quantile([0.025, 0.5, 0.975])
fig, axes = figure(1, 3, height=3.5, sharey=True)
for ax, (feature, observed) in zip(axes, shape(y.to_numpy()).items()):
    low, middle, high = np.transpose([shapes[name][feature] for name in ORDER])
    ax.hlines(ORDER, low, high, color=BLUE, label="95% of simulated series")
    ax.plot(middle, ORDER, "o", color=BLUE)
    ax.axvline(observed, color=VERMILION, label="the data")
    ax.set(xlabel=feature)
axes[0].invert_yaxis()
axes[0].set(xlim=(5, 20))
legend_above(fig)
show(
    fig,
    "The long AR gets the regularity, the SETAR with two lags the asymmetry, and the "
    "longer SETARs both. The CTARs get about half the asymmetry, but the printed one "
    "of 1991 leans the wrong way. Periods beyond 20 years are cut off.",
)

# %% [markdown]
# ## What to use today
#
# - **To describe the lynx,** use a SETAR with a delay. With two lags it is easy to read, and has the right asymmetry.
#   With more it also has the right regularity. Report how little the data say about the exact threshold and delay.
# - **To forecast a short series,** start with a small model, and make any larger one beat it on unseen years.
#   `ta.backtest` does that.
# - **Use continuous time when the times are uneven,** or when the equation itself has a meaning. For yearly counts it
#   buys nothing here. If you do use it, fit the true likelihood, and test the threshold.
#
# ## What the data cannot decide
#
# - Whether any of these models forecasts a year ahead better than an AR(2). The best is close to two standard errors
#   ahead, but it is the best of nine.
# - Whether the cycle would go on without noise. Models that say yes and no give similar forecasts.
# - Where the threshold is. The discrete models put it near 3.0 to 3.3 on an earlier count, and the continuous ones, but
#   for the printed one of 1991, near 2.7 on the present one. They are different quantities, and each is a simple
#   stand-in for whatever the lynx and its prey really do.
