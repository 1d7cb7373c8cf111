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
# # The lynx cycle
#
# The number of lynx trapped in north-west Canada climbs for about six years and collapses in about four. Can a model
# produce that lopsided cycle by itself? [Tong and Lim (1980)](../references.md#tong-and-lim-1980) fit two
# autoregressions, one for the years after scarcity and one for the years after plenty (Sections 8 and 9A).
#
# **It can.** The asymmetry is real, a linear model with normal noise cannot have it, and the fitted model settles on a
# nine-year cycle of the right shape. We recover every printed coefficient, given the printed delay and threshold, a
# longest lag that we inferred, and one term more than the criterion selects. The details are less sure: another delay
# fits better, though it gives the wrong cycle, and the advantage in forecasting is within chance.

# %% tags=["parameters"]
SEED = 1980
LINEAR_SERIES = 2000  # simulated, to judge the asymmetry
SEARCHED_SERIES = 200  # simulated, to judge the whole search

# %% tags=["hide-input"]
import numpy as np
import pandas as pd
import threshold_ar as ta
from scipy.stats import skew
from threshold_ar.compendium.display import (
    compare,
    figure,
    printed,
    printed_only,
    show,
    show_model,
)
from threshold_ar.core.paired import paired
from threshold_ar.papers import tl1980
from threshold_ar.papers.identification import holdout_check, percentile_grid
from threshold_ar.papers.published import coefficient_gap
from threshold_ar.papers.rivals import yule_walker
from threshold_ar.plots import BLUE, GREY, INK, VERMILION, legend_above, plot_gain

# %%
y = np.log10(ta.load_dataset("lynx"))  # 1821 to 1934

# %% [markdown]
# ## Why a linear model fails
#
# A stationary linear model with normal noise is *time reversible*. Its law is fixed by its autocovariances, which are
# the same in both directions, so a film of it looks right when run backwards. In particular its rises and falls are
# alike: the yearly changes $X_t - X_{t-1}$ have no skewness. The lynx has many small rises and a few large falls. Could
# that be chance? We simulate series of the same length from the linear model that AIC chooses, an AR(11).

# %%
linear = ta.fit_setar(y, regimes=1, max_order=12)
rng = np.random.default_rng(SEED)
imitations = [linear.model.simulate(len(y), seed=rng) for _ in range(LINEAR_SERIES)]

observed = skew(np.diff(y))
by_chance = skew(np.diff(imitations), axis=1)
as_large = np.count_nonzero(abs(by_chance) >= abs(observed))
print(f"Skewness of the yearly changes: {observed:.2f}.")
print(f"As large in {as_large} of {LINEAR_SERIES} linear series.")

# %% tags=["hide-input"]
fig, (left, right) = figure(1, 2, height=3)
left.hist(by_chance, bins=40, color=GREY, label="linear imitations")
left.axvline(observed, color=VERMILION, label="lynx")
left.set(
    title="(a) the asymmetry is no accident",
    xlabel="skewness of yearly changes",
    ylabel="series",
)
right.plot(y.shift(2), y.diff(), "o", color=INK, ms=2.8)
right.axhline(0, color=GREY, lw=0.8)
right.axvline(np.log10(1307), color=GREY, ls=":", label="the paper's threshold")
right.set(
    title="(b) a lag plot",
    xlabel="log₁₀ lynx two years before",
    ylabel="this year's change",
)
legend_above(fig)
show(
    fig,
    "Two signs of nonlinearity. In (b), growth hardly depends on the earlier count "
    "until that is high, and then drops steeply.",
)

# %% [markdown]
# The bend in the lag plot suggests two straight lines. The later test of [Hansen (1996)](../references.md#hansen-1996)
# compares one autoregression with the best pair, and allows for the search over thresholds and delays. It rejects
# linearity at short and long orders alike. The usual check of a linear fit, Ljung and Box's on the autocorrelation of
# its residuals, notices nothing. Nor do four of the other five checks below, even that of Petruccelli and Davies, which
# looks for a threshold in another way. Only the ARCH check, for runs of large errors, rejects.

# %%
for order in (2, 7, 11):
    test = ta.linearity_test(y, order=order, delay=[1, 2], seed=SEED)
    print(f"Against an AR({order}): p = {test.p_value:.3f}")

# %% tags=["hide-input"]
show(linear.diagnostics(), "Checks of the linear model's residuals.", digits=3)

# %% [markdown]
# ## The model and its criterion
#
# A *self-exciting threshold autoregression*, or SETAR, is an autoregression whose coefficients depend on where the
# series itself stood $d$ steps ago. With one threshold $r$ there are two *regimes*, lower ($j = 1$) and upper
# ($j = 2$):
#
# $$X_t = a_0^{(j)} + \sum_{i=1}^{k_j} a_i^{(j)} X_{t-i} + \varepsilon_t^{(j)}, \qquad
# j = \begin{cases} 1 & X_{t-d} \le r \\ 2 & X_{t-d} > r \end{cases} \tag{4.2}$$
#
# Each regime has its own order $k_j$, and independent noise with its own variance. The paper writes
# SETAR$(2; k_1, k_2)$.
#
# Fix the delay $d$ and the threshold $r$. Each year then belongs to one regime, and each regime is an ordinary
# regression on its own $N_j$ years. More lags always lower the residual sum of squares, so Akaike's criterion charges 2
# for each coefficient, and the order minimises
#
# $$\mathrm{AIC}(k_j) = N_j \ln(\mathrm{RSS}_j / N_j) + 2(k_j + 1). \tag{8.3}$$
#
# The two minima add up to a score for $(d, r)$. The paper tries the 30th, 40th, …, 70th percentiles as $r$, for several
# $d$, and keeps the lowest score. Here is that search. The paper does not say how it rounds a percentile;
# `percentile_grid` takes the sorted value at or below that share of the first $n - L$ years.

# %%
L = 10  # the longest lag; every candidate is scored on the years after the first L
x = y.to_numpy()
response = x[L:]
lags = np.column_stack([x[L - i : -i] for i in range(1, L + 1)])
regressors = np.column_stack([np.ones(len(response)), lags])


def best_order(years):
    """The lowest AIC (8.3) on these years, and the order below L that gives it."""
    scores = []
    for k in range(L):
        rss = np.linalg.lstsq(regressors[years, : k + 1], response[years])[1].item()
        scores.append(years.sum() * np.log(rss / years.sum()) + 2 * (k + 1))
    return min(scores), int(np.argmin(scores))


def score(d, r):
    """The total AIC of a delay and a threshold, and the two orders."""
    lower = regressors[:, d] <= r
    (aic_1, k_1), (aic_2, k_2) = best_order(lower), best_order(~lower)
    return aic_1 + aic_2, (k_1, k_2)


candidates = [(d, r) for d in range(1, 6) for r in percentile_grid(y, presample=L)]
winner = min(candidates, key=lambda candidate: score(*candidate)[0])

# %% [markdown]
# The library's `identify` does the same. We run both at the paper's choice, $d = 2$ and $r = 3.1163$, which is the
# logarithm of an observed count, 1,307. Then we let both search.

# %%
r = np.log10(1307)
lynx = tl1980.identify(y, max_lag=L, delay=2, threshold=r)
free = tl1980.identify(y, max_lag=L, delay=range(1, 6)).selected

for choice, fit in [((2, r), lynx.selected), (winner, free)]:
    aic, orders = score(*choice)
    print(f"d = {choice[0]}, r = {choice[1]:.4f}: orders {orders}, AIC {aic:.2f}")
    print(f"  the library:     orders {fit.orders}, AIC {fit.aic:.2f}")

# %% [markdown]
# Two puzzles appear. The criterion takes seven lags after scarce years and two after plentiful ones, but the paper
# prints eight and three. And the free search prefers another delay. We take them in turn.
#
# ## One term more
#
# The printed variances give the first puzzle away. The upper one, 0.0516, belongs to the fit with two lags, although
# three coefficients are printed beside it.

# %% tags=["hide-input"]
show(
    lynx.comparison("tl1980.eq9_1"),
    "The printed variances are those of AIC's orders.",
    digits=5,
)

# %% [markdown]
# The [sunspot](03_sunspots.ipynb) and [fur](04_mink_muskrat.ipynb) models follow the same pattern, so we infer an index
# slip in the authors' program. It does little harm, for the extra terms are small. With one term more than AIC selects,
# we get the paper's model:

# %% tags=["hide-input"]
model = lynx.extended.model
show_model(model, "Model (9.1), refitted.")
compare("tl1980.eq9_1", lynx.values() | lynx.orders(), "Model (9.1).")

# %% [markdown]
# Read it as ecology. Two years after a high count, the coefficient of $X_{t-2}$ is strongly negative, and the
# population crashes. After a low count it mostly carries on from last year, and climbs.
#
# The paper does not print $L$. We chose 10 because it matches; [the others](#the-longest-lag) do not.

# %% [markdown]
# ## The limit cycle
#
# Switch the noise off, and keep iterating from 1934. The paper calls the result the *eventual forecasting function*. It
# is no forecast, as the authors stress, but a view of what the model does by itself. A stable linear model would settle
# at its mean. This one settles on a [limit cycle](06_theory.ipynb#what-a-limit-cycle-is).

# %%
cycle = model.limit_cycle(y)
[(rise, descent)] = cycle.phases()
print(f"Period {cycle.period}: {rise} years up and {descent} down.")
print(f"Without the extra terms, the model {lynx.selected.model.limit_cycle(y)}.")

# %% tags=["hide-input"]
regime = model.regime(y)
years = {
    name: regime.index[regime == j]
    for j, name in enumerate(["lower regime", "upper regime"])
}
fig, ax = figure(height=3.3)
ax.plot(lynx.extended.fitted, color=GREY, lw=1, label="one-step fit")
for (name, own), colour, marker in zip(years.items(), (BLUE, VERMILION), "o^"):
    ax.plot(y[own], marker, color=colour, label=f"data, {name}")
ax.plot(y.drop(regime.index), "o", color=GREY)
ax.plot(model.skeleton(y, 45), color=INK, label="without noise")
ax.axhline(r, color=GREY, ls=":", label="threshold")
ax.set(xlabel="year", ylabel="log₁₀ lynx trapped")
legend_above(fig, 5)
show(
    fig,
    "The upper regime governs the crashes. Left without noise after 1934, model "
    "(9.1) keeps cycling, with smaller swings than the data's.",
    exhibit="Fig. 8",
)

loop = np.r_[cycle.points, cycle.points[:3]]
fig, ax = figure(height=3.8)
ax.plot(y.shift(2), y, "o-", color=GREY, lw=0.4, ms=2.5, label="data")
ax.plot(loop[:-2], loop[2:], "o-", color=VERMILION, label="limit cycle")
for i in range(cycle.period):
    arrow = {"arrowstyle": "-|>", "color": VERMILION}
    ax.annotate(
        "", (loop[i + 1], loop[i + 3]), (loop[i], loop[i + 2]), arrowprops=arrow
    )
ax.axvline(r, color=INK, ls=":", label="threshold")
ax.set(xlabel="log₁₀ lynx, year t − 2", ylabel="log₁₀ lynx, year t", aspect="equal")
legend_above(fig)
show(
    fig,
    "The phase plane, which plots each year against an earlier one. The cycle turns "
    "clockwise, and noise drives the data in wider "
    "loops around it.",
)

# %% [markdown]
# The paper lists the cycle's nine values newest first, as a state vector. Read forwards, they would suggest a rise of
# three years and a fall of six.

# %% tags=["hide-input"]
as_printed = tl1980.printed_model(printed("tl1980.eq9_1")).limit_cycle(y)
[(rise, descent)] = as_printed.phases()
shape = {
    "period": as_printed.period,
    "period_inclusive": as_printed.period + 1,
    "rise": rise,
    "descent": descent,
}
points = {f"point{k + 1}": cycle.points[-k] for k in range(cycle.period)}
compare(
    "tl1980.sec9a.cycle",
    shape | points,
    "The cycle: its shape from the printed model, and its values from our refit.",
)
reached = {model.limit_cycle(y.loc[:year]).period for year in y.index[9:]}
print(f"Periods reached from every starting year, 1830 to 1934: {sorted(reached)}")

# %% [markdown]
# ### Do eighty years suffice?
#
# The paper adds that 80 years of data give a similar cycle, and does not say which 80. We try every stretch, with the
# same delay and threshold. Most give a cycle of about nine years to a loop, though its period may span several loops.


# %% tags=["hide-input"]
def destination(window):
    found = tl1980.identify(window, L, 2, r).extended.model.limit_cycle(window)
    if found.period is None:
        return "explodes" if found.diverges else "swings without repeating"
    return f"cycles, with {found.period / len(found.phases()):.1f} years to a loop"


windows = [y.iloc[first : first + 80] for first in range(len(y) - 79)]
ends = pd.Series(map(destination, windows)).value_counts().rename("stretches")
show(ends, f"What the {len(windows)} fitted models do without noise.")

# %% [markdown]
# ### Is a fitted cycle evidence of a real one?
#
# Not by itself. We run the whole search on the linear imitations above, which have no threshold and no limit cycle.


# %%
def search(series):
    """How far a threshold lowers AIC, and whether that model swings without noise."""
    fit = tl1980.identify(series, max_lag=L, delay=range(1, 6)).selected
    rival = ta.fit_setar(series, regimes=1, max_order=L)  # on the same years
    destination = fit.model.limit_cycle(series)
    swings = destination.period != 1 and not destination.diverges
    return {"gain": rival.aic - fit.aic, "swings": swings}


null = pd.DataFrame(search(pd.Series(z)) for z in imitations[:SEARCHED_SERIES])
lynx_gain = search(y)["gain"]
preferred, swinging = (null["gain"] > 0).mean(), null["swings"].mean()
as_large = np.count_nonzero(null["gain"] >= lynx_gain)
print(f"AIC prefers a threshold in {preferred:.0%} of the linear series,")
print(f"and the fitted model keeps swinging in {swinging:.0%}.")
print(f"On the lynx AIC falls by {lynx_gain:.0f}; as far in {as_large} of {len(null)}.")

# %% [markdown]
# AIC charges nothing for the search over delays and thresholds, so it prefers a threshold on most linear series, and
# often finds a cycle in them. The authors did not rely on AIC alone, and the fall on the lynx is larger than chance
# gives. But on your own series, test linearity first.
#
# ## Would the search find this delay and threshold?
#
# Now the second puzzle. The paper does not list the delays that it tried. We use 1 to 5, and chose our rule for
# percentiles because it recovers the sunspot threshold. It does offer 3.1163, but AIC prefers others.

# %% tags=["hide-input"]
every = np.unique(y[y.between(*y.quantile([0.25, 0.75]))])
fig, ax = figure(height=3.2)
for delay, style in zip(range(1, 6), (":", "-", "--", "-.", ":")):
    ax.step(
        every,
        [score(delay, level)[0] for level in every],
        style,
        where="post",
        label=f"d = {delay}",
        lw=2 if delay == 2 else 1.1,
    )
ax.plot(r, lynx.selected.aic, "o", color=INK, ms=7, label="the paper's choice")
ax.set(xlabel="threshold r", ylabel="AIC (lower is better)")
legend_above(fig, 6)
show(
    fig,
    "With delay 2, a wide range of thresholds does as well as the paper's. Delay 3 "
    "does better.",
)
searches = {
    "printed": lynx.selected,
    "percentiles, delay 2": tl1980.identify(y, L, 2).selected,
    "percentiles, delays 1–5": free,
    "every threshold, delays 1–5, orders up to L": ta.fit_setar(
        y, max_order=L, delay=range(1, 6)
    ),
}
show(
    tl1980.compare(searches),
    "The free search beside the printed choice. As in the paper, AIC is divided by "
    "the number of years.",
)
compare(
    "tl1980.eq9_1",
    {"delay": free.delay, "threshold": free.thresholds[0]},
    "What the percentile search returns.",
)

# %% [markdown]
# This need not be an error. The authors distrust orders near the largest allowed, as the winner's 9 is. And Section 8
# has two more checks. The first is to look at what each delay's best model does without noise.

# %%
for delay in range(1, 6):
    best = tl1980.identify(y, max_lag=L, delay=delay).selected.model
    found = best.limit_cycle(y)
    loops = sorted(set(found.phases()))
    print(f"d = {delay}: {found}", f"with (rise, descent) {loops}" if loops else "")

# %% [markdown]
# Only their delay 2 gives the lynx's slow rise and fast fall; AIC's favourite leans the wrong way. The second check is
# the errors on about a tenth of the data, held out. With 12 to 14 years held out that favours their delay 2, and with
# 10 or 11, narrowly, delay 4. So the full procedure does support their choice. The paper ties it to a lag between the
# lynx and its prey, which we cannot test without data on the prey.

# %% tags=["hide-input"]
errors = {
    held: holdout_check(y, range(1, 6), L, held)["hold-out RMSE"]
    for held in range(10, 15)
}
show(
    pd.DataFrame(errors).rename_axis(columns="years held out"),
    "Root mean squared error (RMSE) of one-step predictions of the last years.",
    digits=3,
)

# %% [markdown]
# ## What is left in the residuals
#
# The paper's last step is to inspect the residuals. We divide each by its regime's standard deviation. They should then
# look like independent normal draws.

# %% tags=["hide-input"]
innovations = lynx.extended.innovations
fig, (left, right) = figure(1, 2, height=2.6, width_ratios=[3, 2])
for own, colour in zip(years.values(), (BLUE, VERMILION)):
    kept = innovations[innovations.index.isin(own)]
    left.vlines(kept.index, 0, kept, color=colour)
left.set(
    title="(a) lower regime blue, upper red", xlabel="year", ylabel="scaled residual"
)
right.bar(range(1, 16), [innovations.autocorr(lag) for lag in range(1, 16)], color=GREY)
for sign in (-1, 1):
    right.axhline(sign * 2 / np.sqrt(len(innovations)), color=INK, ls=":")
right.set(title="(b) with limits of ±2/√n", xlabel="lag", ylabel="autocorrelation")
show(fig, "The residuals of (9.1).")
show(
    lynx.extended.diagnostics(),
    "Checks of those residuals. A small p-value speaks against the model.",
    digits=3,
)

# %% [markdown]
# Nothing here speaks clearly against the model. But the linear model passed all of these checks except ARCH, so
# they say little for it.
#
# ## Gain spectra
#
# Treat each regime as a linear filter of its noise. Its *gain* says how much it amplifies each frequency $f$:
#
# $$G_j(f) = \Bigl|\,1 - \sum_{k} a_k^{(j)} e^{-2\pi i f k}\Bigr|^{-1}.$$
#
# The upper regime peaks at a period of 7.5 years. The lower one amplifies slow drifts most, with a slight bump at 12
# years. The paper tentatively reads the difference as a link between amplitude and frequency. Take the upper curve with
# caution: that regime is explosive when left alone, so it has no spectrum in the usual sense.

# %% tags=["hide-input"]
gains = model.gain()
fig = plot_gain(
    gains, {1: "(a) upper regime, X(t−2) > 3.1163", 0: "(b) lower regime"}, "year"
)
show(
    fig,
    "The upper regime of (9.1) favours a faster cycle than the lower.",
    exhibit="Fig. 9",
)
peaks = {
    "period at the peak (years)": 1 / gains.loc[0.05:].idxmax().to_numpy(),
    "largest root (explosive above 1)": model.root_moduli(),
}
show(
    pd.DataFrame(peaks, list(years)), "The highest peak above frequency 0.05.", digits=2
)

# %% [markdown]
# ## The ten per cent gain over a linear model
#
# The paper quotes this figure from earlier work, for a SETAR(2; 6, 3) fitted up to 1920 against an AR(12). It prints
# neither model. The authors' reply to the discussion lists their predictions, and we [chose the threshold 3.05 and the
# lags of the AR(12)](../tl1980d/01_lynx.ipynb#the-settings-that-we-chose) because they give those. To judge the gain we
# use a *paired* $t$: the mean of the yearly differences in squared error, over its standard error.

# %%
early = y.loc[:1920]
setar = tl1980.identify(early, max_lag=L, delay=2, threshold=3.05).extended.model
ar12 = yule_walker(early, lags=[1, 2, 4, 9, 12])

setar_loss = setar.residuals(y).loc[1921:] ** 2
linear_loss = ar12.residuals(y).loc[1921:] ** 2
reduction = 1 - np.sqrt(setar_loss.mean() / linear_loss.mean())
print(
    f"The RMSE falls by {reduction:.0%}; paired t = "
    f"{paired(linear_loss, setar_loss).t:.1f}."
)

# %% tags=["hide-input"]
compare(
    "tl1980.sec9a",
    {"rmse_reduction_percent": 100 * reduction},
    "One-step predictions of 1921–1934.",
)

# %% [markdown]
# The figure reproduces, but a $t$ below 2 means that fourteen years cannot tell this gain from none.
#
# ## The longest lag
#
# The paper does not print $L$. We chose 10 because it matches, so the table below shows the others. It also shows that
# the two [springs of Section 6](01_vibrations.ipynb#jump-resonance) are fits of the same kind to the years up to 1920,
# if the threshold 3.31 is the logarithm of the count 2,042. To leave room for the extra term, AIC may go up to order
# $L - 1$ only; for (6.1b) that cap matters.

# %% tags=["hide-input"]
settings = {  # ledger key, series, delay and threshold
    "(9.1)": ("tl1980.eq9_1", y, 2, r),
    "(6.1a)": ("tl1980.eq6_1a", y.loc[:1920], 5, 3.05),
    "(6.1b)": ("tl1980.eq6_1b", y.loc[:1920], 6, np.log10(2042)),
}
gaps, orders = {}, {}
for name, (key, series, delay, threshold) in settings.items():
    fits = {
        size: tl1980.identify(series, size, delay, threshold) for size in range(7, 16)
    }
    gaps[name] = {
        size: coefficient_gap(fit.values(), key) for size, fit in fits.items()
    }
    uncapped = ta.fit_setar(series, max_order=L, delay=delay, thresholds=[threshold])
    orders[name] = [uncapped.orders, fits[L].selected.orders, fits[L].extended.orders]
    if name != "(9.1)":
        compare(key, printed_only(key, fits[L].values()), f"Model {name}.", folded=True)
columns = ["AIC up to 10", "AIC up to 9", "one more, as printed"]
show(pd.DataFrame(orders, columns).T, "The orders at L = 10.", folded=True)
show(
    pd.DataFrame(gaps).T.rename_axis(columns="L"),
    "The largest gap from a printed coefficient. Only L = 10 closes it.",
)

# %% [markdown]
# ## What we learn
#
# - The lynx series is not time reversible, and tests reject a linear autoregression. The paper's premise is right.
# - A threshold model is a pair of regressions inside a small search. It reproduces the slow rise and fast fall.
# - AIC alone picks a delay whose cycle has the wrong shape. Look at what each candidate does without noise, as the
#   authors did.
# - Neither a lower AIC nor a fitted cycle proves a threshold: linear series often give both.
