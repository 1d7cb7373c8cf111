# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
#   needs:
#     data:
#     - lynx
#     - sunspots
#     studies: []
# ---

# %% [markdown]
# # The objections, tried
#
# The discussants of [Tong and Lim (1980)](../references.md#tong-and-lim-1980) asked questions that still matter. How do
# you know that a series is nonlinear? Are fourteen parameters too many? How sure is the threshold? Most took a research
# project to answer in 1980, and take seconds now.
#
# **The sceptics were mostly right, and the model survives them.** A much smaller threshold model does as well, the
# threshold is loosely determined, and a square root helps the sunspots. But a smoother that assumes no threshold finds
# the same bend in the lynx.

# %% tags=["parameters"]
SEED = 1980
SERIES = 200  # simulated, for Ozaki's question
BANDWIDTH = 0.2  # of Robinson's smoother, in log₁₀ lynx

# %% tags=["hide-input"]
import numpy as np
import pandas as pd
import threshold_ar as ta
from threshold_ar.compendium.display import figure, show
from threshold_ar.core.paired import paired
from threshold_ar.papers import tl1980
from threshold_ar.plots import BLUE, GREY, INK, VERMILION, legend_above

# %%
y = np.log10(ta.load_dataset("lynx"))
r = np.log10(1307)  # the paper's threshold, on the value two years before
paper = tl1980.identify(y, max_lag=10, delay=2, threshold=r).extended

# %% [markdown]
# ## Chatfield: how can we tell that a series is nonlinear?
#
# Not from the autocorrelations of a linear model's residuals, he warns, since those check only that it is the best
# *linear* model. The lynx bears him out: [the usual check passes, while tests aimed at a threshold or at asymmetry
# reject](../tl1980/02_lynx.ipynb#why-a-linear-model-fails).
#
# He also suspected that the search was too costly. The reply reports twelve seconds for the lynx, on a mainframe. Five
# delays, five thresholds and ten orders in two regimes make only 500 small regressions.
#
# ## Cox: are fourteen parameters too many?
#
# The lynx model has 13 coefficients and a threshold. Cox is uneasy about so many for 114 observations, and asks whether
# far simpler models score nearly as well. We fit some, on the same years. BIC is a criterion like AIC that charges more
# for each coefficient.


# %%
def fit(order, **options):
    # Each fit starts so that its first response is 1831.
    return ta.fit_setar(y.loc[1831 - np.max(order) :], order=order, **options)


fits = {
    "the paper's, orders 8 and 3": paper,
    "orders 3 and 2": fit((3, 2), delay=2, thresholds=[r]),
    "orders 2 and 2": fit((2, 2), delay=2, thresholds=[r]),
    "linear, order 2": fit(2, regimes=1),
    "linear, order 10": fit(10, regimes=1),
}

# %% tags=["hide-input"]
rows = {
    name: [len(f.to_frame()), f.aic, f.bic, str(f.model.limit_cycle(y))]
    for name, f in fits.items()
}
table = pd.DataFrame.from_dict(
    rows, "index", columns=["coefficients", "AIC", "BIC", "without noise"]
)
show(table, "Lower is better. The threshold and the delay are not counted.", digits=1)

# %% [markdown]
# He was right. With about half the coefficients, AIC is nearly the same and BIC is better. The threshold matters; most
# of the lags do not.
#
# ## Godolphin, Huzii and Bhansali: how sure is the threshold?
#
# The paper gives no standard errors, and the reply agrees that they are needed. The interval that we use came twenty
# years later ([Hansen (2000)](../references.md#hansen-2000)). It keeps every threshold whose fit is not much worse than
# the best.

# %%
searched = ta.fit_setar(y.loc[1824:], order=(7, 2), delay=2)
low, high = searched.threshold_interval(level=0.95)
print(f"Best threshold: {10 ** searched.thresholds[0]:,.0f} lynx.")
print(f"95% interval: {10**low:,.0f} to {10**high:,.0f}. The paper has 1,307.")

# %% [markdown]
# The paper reads its threshold as a rough critical population. Rough is the word: even given the delay, the interval
# spans a factor of six.
#
# ## Robinson: why assume any form?
#
# He proposes to let the data draw the mean function, as a local average:
#
# $$\hat f(x) = \frac{\sum_t w_t(x)\, X_t}{\sum_t w_t(x)},$$
#
# with weights $w_t(x)$ that are large where an earlier value is near $x$. We use normal weights, and smooth the yearly
# change against the value two years before. To see what each model expects, we smooth a long simulation of it in the
# same way.

# %%
levels = np.linspace(1.8, 3.8, 41)


def smooth(x):
    earlier, change = x[:-2], x[2:] - x[1:-1]
    weights = np.exp(-0.5 * ((levels[:, None] - earlier) / BANDWIDTH) ** 2)
    return weights @ change / weights.sum(axis=1)


linear = ta.fit_setar(y, regimes=1, max_order=12)
curves = {
    "data": smooth(y.to_numpy()),
    "threshold model": smooth(paper.model.simulate(100_000, seed=SEED)),
    "linear model": smooth(linear.model.simulate(100_000, seed=SEED)),
}

# %% tags=["hide-input"]
fig, ax = figure(height=3.2)
ax.plot(y.shift(2), y.diff(), "o", color=GREY, ms=2.5)
for (name, curve), colour, style in zip(
    curves.items(), (INK, VERMILION, BLUE), ("-", "--", ":")
):
    ax.plot(levels, curve, style, color=colour, lw=1.8, label=name)
ax.set(xlabel="log₁₀ lynx two years before", ylabel="this year's change")
legend_above(fig)
show(
    fig,
    "The smoother assumes no threshold, and finds a bend that the threshold model "
    "shares. It cannot tell a sharp switch from a smooth one.",
)

# %% [markdown]
# ## Hipel and McLeod: would a square root help?
#
# They model the square root of the sunspots by a linear autoregression on lags 1, 2 and 9, and ask whether a
# transformation, and fewer terms, would lower AIC. We put all fits on the years 1720–1920, and on [the scale of the
# counts](../tl1980/03_sunspots.ipynb#would-a-transformation-help).

# %%
sunspots = ta.load_dataset("sunspots")
root = np.sqrt(sunspots + 1)
jacobian = 2 * np.log(2 * root.loc[1720:1920]).sum()  # takes AIC back to the counts

counted = tl1980.identify(
    sunspots.loc[:1920], max_lag=20, delay=3, threshold=36.6
).selected
rooted = tl1980.identify(
    root.loc[:1920], max_lag=20, delay=3, threshold=np.sqrt(37.6)
).selected
lags = pd.DataFrame({f"lag {k}": root.shift(k) for k in (1, 2, 9)})
subset = ta.fit_setar(root.loc[1720:1920], order=0, regimes=1, exog=lags, exog_lags=[0])

# %% tags=["hide-input"]
entries = {
    "threshold model of the counts": (counted, 0, counted.model.predict(sunspots)),
    "their linear model of the root": (
        subset,
        jacobian,
        subset.model.predict(root, exog=lags) ** 2 - 1,
    ),
    "threshold model of the root": (
        rooted,
        jacobian,
        rooted.model.predict(root) ** 2 - 1,
    ),
}
losses = {
    name: (sunspots - predicted).loc[1921:] ** 2
    for name, (_, _, predicted) in entries.items()
}
reference = losses["threshold model of the counts"]
rows = {
    name: [
        len(f.to_frame()),
        f.aic + shift,
        np.sqrt(losses[name].mean()),
        paired(losses[name], reference).t if shift else np.nan,
    ]
    for name, (f, shift, _) in entries.items()
}
columns = ["coefficients", "AIC", "RMSE, 1921–1988", "paired t against the first"]
show(
    pd.DataFrame.from_dict(rows, "index", columns=columns),
    "One-step errors are of the counts. A t within ±2 is within chance.",
    digits=1,
)

# %% [markdown]
# Yes. Their four coefficients do as well as the threshold model's sixteen. (That is AIC's choice, without the paper's
# two extra terms.) A threshold on the square root has a lower AIC still, but the search flatters it, and it forecasts
# no better. Their lags were chosen on data up to 1960, which overlap our test years.
#
# ## Ozaki: does a linear series get a linear model?
#
# A sound method, he says, should not find nonlinearity where there is none. His argument from the paper's
# [stabiliser](../tl1980/06_theory.ipynb#the-stabiliser) misses, as the reply notes, because a stable model needs none.
# But his worry about the search is well founded. We give it series from the AR(2) fitted to the lynx.

# %%
truth = ta.fit_setar(y, order=2, regimes=1).model
rng = np.random.default_rng(SEED)
by_aic = by_test = 0
for _ in range(SERIES):
    series = pd.Series(truth.simulate(len(y), seed=rng))
    with_threshold = tl1980.identify(series, max_lag=10, delay=range(1, 6)).selected
    without = ta.fit_setar(series, max_order=10, regimes=1)
    by_aic += with_threshold.aic < without.aic
    by_test += ta.linearity_test(series, seed=rng).p_value < 0.05
print(
    f"Of {SERIES} linear series, AIC gives a threshold to {by_aic}; a 5% test to "
    f"{by_test}."
)

# %% [markdown]
# Minimum AIC alone nearly always finds a threshold. A test that allows for the search is the remedy.
#
# ## Akaike: is the regime just the phase of the cycle?
#
# He observes that in the examples the regime marks the upward and downward parts of the cycle. He asks what the general
# theory then adds, since it gives no rule for choosing the switching variable. Tunnicliffe Wilson makes a kindred point
# in the model's favour: one threshold suffices because it cuts an orbit in two.

# %% tags=["hide-input"]
sun = tl1980.identify(sunspots.loc[:1920], max_lag=20, delay=3, threshold=36.6).selected
rows = {}
for name, f in {"lynx": paper, "sunspots": sun}.items():
    rising = (f.y.diff() > 0)[f.regime.index]
    rows[name] = 100 * rising.groupby(f.regime).mean().rename(
        {0: "lower regime", 1: "upper regime"}
    )
show(
    pd.DataFrame(rows).T.rename_axis(columns=None),
    "Per cent of years in which the series rises.",
    digits=0,
)

# %% [markdown]
# Largely, yes. The delay is about a quarter of a cycle, so the earlier value says which way the series is heading. That
# is why the model works here. It is also a reason not to read the threshold as a biological constant.
#
# ## Khabie-Zeitoune: do stationary regimes make a stationary model?
#
# For order 1, he argues that if each regime is stationary, so is the whole, and that the likelihood then cannot tell
# apart two partitions with the same probabilities. The first part is the paper's own condition. The second treats the
# regime as independent of the series' past, a difficulty that he raises himself. The paper's likelihood conditions on
# the past, and so it [does depend on where the threshold is, and on which
# lag](../tl1980/02_lynx.ipynb#would-the-search-find-this-delay-and-threshold). Beyond order 1, [stable regimes can make
# an explosive whole](../tl1980/06_theory.ipynb#a-condition-that-cannot-be-met).
#
# ## The others
#
# Bulmer argues that the hare drives the lynx, and not the reverse, from field studies and from a shift in the lynx's
# periodogram. We have neither the hare data nor his theory of that shift, and did not try. His other objection [led to
# a new fur model](03_mink_muskrat.ipynb).
#
# Chatfield is disappointed by a gain of [ten per
# cent](../tl1980/02_lynx.ipynb#the-ten-per-cent-gain-over-a-linear-model), and Cox asks how his own simple model
# predicts; [it does as well as any](01_lynx.ipynb#table-d6). Jones warns that a good forecasting rule does not prove
# independent normal noise. That caution applies to our simulations too, although the lynx [residuals pass the usual
# checks](../tl1980/02_lynx.ipynb#what-is-left-in-the-residuals).
#
# Subba Rao reports a test that finds the log lynx linear, though not normal. It is in a paper that we do not have. He
# also notes that undoing a logarithm biases a prediction: it gives the median, not the mean.
#
# The rest are proposals: Priestley's coefficients that vary freely with the state, Subba Rao's wave of wandering
# frequency, and Silverman's [link with catastrophe theory](01_lynx.ipynb#a-threshold-that-depends-on-direction).
#
# ## What we learn
#
# - Test linearity before searching, keep the orders small, and give the threshold an interval.
# - Try a transformation first. It may do the threshold's job, or help it.
# - A threshold model is a good description of the lynx. That does not make its threshold a fact about lynx.
