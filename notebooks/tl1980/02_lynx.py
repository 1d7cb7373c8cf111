# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # The lynx cycle
#
# Given its delay and threshold, the lynx model (9.1) of Tong and Lim reproduces to the last printed digit,
# and so does its nine-year limit cycle. It does so only if each regime gets one term more than AIC selects,
# while its variance comes from the selected model. The search of Section 8 itself prefers another delay and
# threshold.

# %%
import numpy as np
import pandas as pd
import threshold_ar as ta
from threshold_ar.compendium.display import figure, printed, record, show
from threshold_ar.discrete.identification import holdout_check
from threshold_ar.papers import tl1980
from threshold_ar.papers.rivals import yule_walker
from threshold_ar.plots import BLUE, GREY, INK, VERMILION, legend_above, plot_gain

y = np.log10(ta.load_dataset("lynx"))

# %% [markdown]
# ## The model and its criterion
#
# A self-exciting threshold autoregression (SETAR) is a linear autoregression whose coefficients depend on
# where the series stood $d$ steps ago:
#
# $$X_t = a_0^{(j)} + \sum_{i=1}^{k_j} a_i^{(j)} X_{t-i} + \varepsilon_t^{(j)}, \qquad
# j = 1 \text{ if } X_{t-d} \le r, \quad j = 2 \text{ otherwise.}$$
#
# Each regime is fitted by least squares on its own $N_j$ rows, and its order minimises
#
# $$\mathrm{AIC}(k_j) = N_j \ln(\mathrm{RSS}_j / N_j) + 2(k_j + 1). \tag{8.3}$$
#
# The paper prints $d = 2$ and $r = 3.1163$, which is the logarithm of an observed count, 1307. It does not
# print the largest order $L$. With $L = 10$, so that the first response is 1831, everything below matches.

# %%
lynx = tl1980.identify(y, max_lag=10, delay=2, threshold=np.log10(1307))
paper = printed("tl1980.eq9_1")
evidence = lynx.comparison().assign(
    **{
        "printed terms": paper[["lower.order", "upper.order"]].to_numpy(int),
        "printed variance": paper[["lower.variance", "upper.variance"]].to_numpy(),
    }
)
show(evidence, "The printed orders are AIC's plus one, but the printed variances are AIC's.", digits=5)

# %% [markdown]
# AIC selects orders 7 and 2; the paper prints 8 and 3. The upper variance tells the two fits apart: the
# printed 0.0516 belongs to order 2. The [sunspot](03_sunspots.ipynb) and [fur](04_mink_muskrat.ipynb) models
# follow the same pattern, so we infer an index slip in the authors' program. We record what that convention
# gives.

# %%
record("tl1980.eq9_1", lynx.values() | lynx.orders())

# %% [markdown]
# The model that Section 8 selects, without the extra terms, is this one.

# %%
print(lynx.selected.summary())

# %% [markdown]
# ## The limit cycle
#
# Switch the noise off and keep iterating from 1934. A stable linear model would settle at its mean. This one
# settles on a cycle that rises for six years and falls for three, as the data do.

# %%
model = lynx.extended.model
fig, ax = figure(height=3.4)
ax.plot(y, "o", color=INK, label="data")
ax.plot(lynx.extended.fitted, color=BLUE, label="one-step fit")
ax.plot(model.skeleton(y, 45), color=VERMILION, label="noise-free continuation")
ax.axhline(model.thresholds[0], color=GREY, ls="--", lw=0.9, label="threshold")
ax.set(xlabel="year", ylabel="log₁₀ lynx trapped")
legend_above(fig)
show(fig, "Model (9.1) and its eventual forecasting function. The layout is ours.", exhibit="Fig. 8")

# %% [markdown]
# The paper lists the cycle's nine values newest first, as a state vector. Read forwards, they would suggest
# a rise of three years and a fall of six.

# %%
cycle = model.limit_cycle(y)
[(rise, descent)] = cycle.phases()
shape = {"period": cycle.period, "period_inclusive": cycle.period + 1, "rise": rise, "descent": descent}
record("tl1980.sec9a.cycle", shape | {f"point{k + 1}": cycle.points[-k] for k in range(cycle.period)})

# %% [markdown]
# The cycle does not depend on the start. The paper adds that 80 years of data suffice to find a similar one.
# With the same delay and threshold we get three unequal loops, of nine years on average.

# %%
periods = pd.Series([model.limit_cycle(y.loc[:year]).period for year in y.index[9:]], name="period")
show(periods.value_counts().rename("starting years"), "Periods reached from every start, 1830 to 1934.")
early = tl1980.identify(y.iloc[:80], 10, 2, np.log10(1307)).extended.model.limit_cycle(y.iloc[:80])
print(f"Fitted to 1821-1900, the model {early}; (rise, descent) = {early.phases()}.")

# %% [markdown]
# ## Gain spectra
#
# The gain $1/|1 - \sum_k a_k e^{-2\pi i f k}|$ treats each regime as a linear filter. The regimes peak at
# different frequencies, which the paper reads as a link between amplitude and frequency. Take the upper
# curve with caution: that regime is explosive when left alone, so it has no spectrum in the usual sense.

# %%
gain = model.gain()
fig = plot_gain(gain, {1: "(a) upper regime, X(t−2) > 3.1163", 0: "(b) lower regime"}, "year")
show(fig, "Gain of each regime of (9.1).", exhibit="Fig. 9")
peaks = {"peak (cycles per year)": gain.loc[0.05:].idxmax().to_numpy(), "largest root": model.root_moduli()}
show(pd.DataFrame(peaks, ["lower", "upper"]), "The highest peak above frequency 0.05.", digits=3)

# %% [markdown]
# ## Would the search find this delay and threshold?
#
# Section 8 tries the 30th to 70th percentiles as thresholds, for several delays. The paper defines neither
# its percentiles nor its delays. We use delays 1 to 5 and the percentile rule that recovers the sunspot
# threshold. It does offer 3.1163, but AIC prefers others, and so does a search over every threshold.

# %%
searches = {
    "printed": lynx.selected,
    "percentiles, delay 2": tl1980.identify(y, 10, 2).selected,
    "percentiles, delays 1-5": tl1980.identify(y, 10, range(1, 6)).selected,
    "every threshold, delays 1-5": ta.fit_setar(y, max_order=10, delay=range(1, 6)),
}
show(tl1980.compare(searches), "The free search beside the printed choice. Lower AIC is better.")
free = searches["percentiles, delays 1-5"]
record("tl1980.eq9_1", {"delay": free.delay, "threshold": free.thresholds[0]})

# %% [markdown]
# The authors did not rely on AIC alone. Their second check holds out the last years and compares one-step
# errors, and that check does favour their delay.

# %%
show(holdout_check(y, range(1, 6), max_order=10, held_out=14), "Fitted to 1821-1920, tested on 1921-1934.")

# %% [markdown]
# ## The ten per cent gain over a linear model
#
# The paper quotes this figure from earlier work, for a SETAR(2; 6, 3) fitted up to 1920 against an AR(12).
# The threshold 3.05 comes from the authors' reply to the discussion.

# %%
early_setar = tl1980.identify(y.loc[:1920], 10, 2, 3.05).extended
rivals = {"SETAR": early_setar.model, "AR(12), Yule-Walker": yule_walker(y.loc[:1920], range(1, 13))}
rmse = pd.Series({name: np.sqrt((m.residuals(y).loc[1921:] ** 2).mean()) for name, m in rivals.items()})
show(rmse.rename("RMSE"), f"One-step errors, 1921-1934. The SETAR's orders are {early_setar.orders}.")
record("tl1980.sec9a", {"rmse_reduction_percent": 100 * (1 - rmse.iloc[0] / rmse.iloc[1])})

# %% [markdown]
# ## Two more lynx models, unannounced
#
# Section 6 presents (6.1a) and (6.1b) as mechanical springs and does not say where their coefficients come
# from. They are fits to the lynx of 1821-1920, again with one term more than AIC selects.

# %%
springs = {"eq6_1a": (5, 3.05), "eq6_1b": (6, np.log10(2042))}
rows = {}
for key, (delay, threshold) in springs.items():
    fit = tl1980.identify(y.loc[:1920], 10, delay, threshold)
    gaps = (pd.Series(fit.values()) - printed(f"tl1980.{key}")).dropna().abs()
    rows[key] = [fit.selected.orders, fit.extended.orders, len(gaps), gaps.max()]
columns = ["orders, AIC", "orders, one more", "coefficients", "largest gap from print"]
table = pd.DataFrame(rows.values(), ["(6.1a)", "(6.1b)"], columns)
show(table, "Least squares on the lynx returns the printed springs.", digits=5)
