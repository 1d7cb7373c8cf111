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
# # The lynx in the discussion: shapes and rivals
#
# Is the threshold model really better than other nonlinear models of the lynx? In their reply to the discussion, [Tong
# and Lim (1980)](../references.md#tong-and-lim-1980) give two answers. The one that they care about is that a model
# should get the *shape* of the distribution right, and that theirs does. The other, given with a warning, is a table of
# twelve predictors.
#
# **The shape is largely as they say.** The model's joint law resembles the data's, and has the two-humped slices that
# they point to. The crater that they describe appears only with less noise. Of the twelve predictors we can rebuild
# ten, and [fourteen years cannot rank the best of them](04_contest.ipynb).

# %% tags=["parameters"]
SEED = 1980
RUNS = 200  # of 10,000 steps each, the length that the reply simulates
LONG_RUN = 3_000_000  # steps, to see the joint law without noise
LONG_RUN_SEED = 1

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
from threshold_ar.papers import rivals, tl1980, tl1980d, tl1980d_settings
from threshold_ar.papers.published import coefficient_gap, rounding
from threshold_ar.plots import BLUE, GREY, INK, VERMILION, legend_above

# %%
counts = ta.load_dataset("lynx")
y = np.log10(counts)
early = y.loc[:1920]  # most predictors are fitted to these 100 years
model = tl1980.printed_model(printed("tl1980.eq9_1"))

# %% tags=["hide-input"]
show_model(model, "The paper's lynx model (9.1), for the log₁₀ count.")

# %% [markdown]
# ## The joint distribution: Tables D4 and D5
#
# A linear model with normal noise makes any two values jointly normal: a hill with elliptical contours. The reply
# counts the pairs $(X_{t-2}, X_t)$ in the data, and in a simulation of its model. Two years is about a quarter of a
# cycle, so a clean cycle would draw a ring.

# %%
observed = tl1980d.pair_counts(y.to_numpy())
paths = rivals.threshold(model, y).simulate(RUNS, seed=SEED)
tables = [tl1980d.pair_counts(path) for path in paths]
expected = sum(tables) / RUNS

# %% tags=["hide-input"]
linear = ta.fit_setar(y, regimes=1, max_order=12).model
gaussian = tl1980d.pair_counts(linear.simulate(LONG_RUN, seed=SEED))
fig, axes = figure(1, 3, height=3, sharey=True)
for ax, (title, table) in zip(
    axes,
    {
        "(a) data": observed,
        "(b) threshold model": expected,
        "(c) linear model": gaussian,
    }.items(),
):
    share = 100 * table.T / table.sum(axis=None)
    mesh = ax.pcolormesh(
        tl1980d.EDGES, tl1980d.EDGES, share, cmap="Blues", vmin=0, vmax=4
    )
    ax.set(title=title, xlabel="log₁₀ lynx, year t − 2", xlim=(1, 4.6), ylim=(1, 4.6))
axes[0].set(ylabel="log₁₀ lynx, year t")
fig.colorbar(mesh, ax=axes, label="% of pairs", extend="max")
show(
    fig,
    "Like the data, the threshold model leans to the upper left, where the "
    "population climbs. A linear model is symmetric about the diagonal.",
)

# %% [markdown]
# A picture can flatter, so here is one number for the lean. If a series looks the same run backwards, as a linear one
# with normal noise does, $X_t - X_{t-2}$ has no skewness. We compare the data with samples of the same length from this
# model, and from the rivals that are [defined below](#table-d6).


# %%
def lean(x):
    return skew(x[..., 2:] - x[..., :-2], axis=-1)


contenders = {
    "threshold": rivals.threshold(model, y),
    "linear": rivals.threshold(linear, y),
    "bilinear": rivals.bilinear(early, printed("tl1980d.subbarao.loglynx"), start=12),
    "EXPAR": rivals.exponential(y.loc[:1924], order=11, gamma=2.45),
}
print(f"Data: {lean(y.to_numpy()):.2f}")
for name, contender in contenders.items():
    samples = contender.simulate(5 * RUNS, length=len(y), seed=SEED)
    low, high = np.nanquantile(lean(samples), [0.025, 0.975])
    print(f"{name}: {low:.2f} to {high:.2f} in 95% of samples")

# %% [markdown]
# Only the threshold model reaches the lean of the data. That is the best evidence for the reply's main point, that
# shape tells models apart where residuals do not.
#
# Our scan has lost about half the columns of both tables, so only their totals can be checked. Its row labels in D5 sit
# one row too high. And one count, 1,000, lies on the edge of a bin; we put it in the lower one because that matches D4.

# %% tags=["hide-input"]
show(
    observed.iloc[18:5:-1, 6:19],
    "Pairs in the data, by lower bin edge. Columns are X(t).",
    exhibit="Table D4",
    folded=True,
)
margins = {**tl1980d.margins(observed), "total": observed.sum(axis=None)}
compare(
    "tl1980d.table_d4",
    printed_only("tl1980d.table_d4", margins),
    "The totals of Table D4.",
    folded=True,
)
show(
    expected.iloc[::-1],
    f"Mean counts in {RUNS} simulations of (9.1). Columns are X(t).",
    exhibit="Table D5",
    digits=0,
    folded=True,
)
totals = pd.DataFrame(map(tl1980d.margins, tables))
errors = totals.std() * np.sqrt(1 + 1 / RUNS)
margins = {**totals.mean(), "total": len(paths[0]) - 2}
compare(
    "tl1980d.table_d5",
    printed_only("tl1980d.table_d5", margins),
    "The totals of Table D5.",
    se=errors.to_dict(),
    folded=True,
)
rows = printed("tl1980d.table_d5").filter(like="row_total").iloc[::-1]
for name, shift in {"relabelled": 0, "as labelled": 1}.items():
    gaps = (rows - totals.mean()[rows.index].shift(-shift)) / errors
    print(
        f"Largest gap in the row totals of D5, {name}: {gaps.abs().max():.0f} "
        "standard errors"
    )

# %% [markdown]
# ## A crater, and two modes
#
# The reply goes further. If the series is a self-sustained cycle (a *limit cycle*) blurred by noise, its joint law
# should be a *crater*: a ridge along the cycle, around a hollow. And a slice through it should have two humps, since a
# middling count occurs both on the way up and on the way down. The reply reports both, and adds that simulations with
# less noise are instructive. We look with a much longer run, and call a cell of the histogram a hollow if it is lower
# than all eight of its neighbours.

# %%
edges = np.linspace(1, 4.6, 37)
histograms = {}
for share in (1, 0.75, 0.5, 0.25):  # of the fitted noise's standard deviation
    quieter = tl1980.printed_model(printed("tl1980.eq9_1"), sigma=share * model.sigma)
    x = quieter.simulate(LONG_RUN, seed=LONG_RUN_SEED)
    histograms[share] = {
        lag: np.histogram2d(x[:-lag], x[lag:], [edges, edges])[0] for lag in range(1, 5)
    }

# %% tags=["hide-input"]
centres = (edges[1:] + edges[:-1]) / 2
cut = 18  # the bin from 2.8 to 2.9
fig, (left, middle, right) = figure(1, 3, height=3)
for ax, title, share in (
    (left, "(a) fitted noise", 1),
    (middle, "(b) a quarter of the noise", 0.25),
):
    ax.contourf(centres, centres, histograms[share][2].T, 12, cmap="Blues")
    ax.set(
        title=title, xlabel="X(t−2)", ylabel="X(t)", xlim=(1.6, 4.2), ylim=(1.6, 4.2)
    )
left.axhline(centres[cut], color=VERMILION, ls="--")
column = histograms[1][2][:, cut]
right.plot(centres, column / column.sum() / 0.1, color=VERMILION)
right.set(title="(c) the slice marked in (a)", xlabel="X(t−2)", ylabel="density")
show(
    fig,
    "With the fitted noise the joint law has no hollow, but its slices have two "
    "humps. Darker is higher. With much less noise, the crater appears.",
)
rows = {
    share: {
        f"hollows at lag {lag}": tl1980d.count_hollows(table)
        for lag, table in by_lag.items()
    }
    | {
        f"slices with several modes, {name}": count
        for name, count in tl1980d.multimodal_slices(by_lag[2]).items()
    }
    for share, by_lag in histograms.items()
}
show(
    pd.DataFrame(rows).rename_axis(columns="share of the fitted noise"),
    f"{LONG_RUN:,} steps of (9.1), in 36 slices of width 0.1.",
)

# %% [markdown]
# So the bimodality holds, looking back from this year's count. Looking forward it does not. The data are too few to
# show either. The crater needs less noise than was fitted: it is barely there at half, and clear at a quarter.
#
# ## A threshold that depends on direction
#
# The reply links such shapes to the *cusp catastrophe*: a state that rests on one of two sheets, and jumps between them
# at different points on the way up and on the way down. The authors think that the evidence seems to support one for
# the lynx, controlled by food and by recent density. Their argument is in a report that we do not have, and we have no
# data on food, so we cannot test it.

# %% tags=["hide-input"]
fig, ax = figure(height=2.8)
state = np.linspace(-1.35, 1.35, 200)
ax.plot(state**3 - state, state, ":", color=GREY, label="resting points of a cusp")
for sign, name, colour in ((-1, "lower", BLUE), (1, "upper", VERMILION)):
    ax.plot(
        sign * np.array([-0.385, 1.1]),
        sign * np.array([0.75, 1.4]),
        color=colour,
        label=f"{name} linear piece",
    )
    ax.annotate(
        "",
        (sign * 0.385, sign * 1.05),
        (sign * 0.385, -sign * 0.72),
        arrowprops={"arrowstyle": "->"},
    )
ax.set(
    title="Schematic, not the paper's figure",
    xlabel="control (an earlier value)",
    ylabel="state",
    xticks=[],
    yticks=[],
)
legend_above(fig)
show(
    fig,
    "Two linear pieces stand in for the sheets of a cusp. The arrows are the jumps.",
    exhibit="Fig. D1",
)

# %% [markdown]
# ## Model (A1)
#
# The idea does suggest a refinement. Let the threshold $r_t$ be 3.4 while the series is rising ($X_{t-1} \ge X_{t-2}$),
# and 3.3 while it is falling. As in the paper, each printed regime has [one term
# more](../tl1980/02_lynx.ipynb#one-term-more) than AIC selects. We chose the first year and the largest order to match
# the print.

# %% tags=["hide-input"]
directional, a1 = tl1980d.directional(early)
show_model(
    directional.extended.model,
    "Model (A1), refitted.",
    conditions=[r"X_{t-2} \le r_t", "X_{t-2} > r_t"],
)
compare("tl1980d.eq_a1", directional.values(), "Model (A1).", folded=True)
show(
    directional.comparison("tl1980d.eq_a1"),
    "The printed variances are those of AIC's orders.",
    folded=True,
)
gaps = {
    f"AIC up to {size - 1}": {
        first: coefficient_gap(
            tl1980d.directional(early, first, size)[0].values(), "tl1980d.eq_a1"
        )
        for first in range(1831, 1835)
    }
    for size in (9, 10)
}
show(
    pd.DataFrame(gaps).rename_axis("first year"),
    "The largest gap from a printed coefficient, for the settings that we tried.",
    folded=True,
)

# %% [markdown]
# The reply finds the results encouraging, beside an earlier model whose threshold is 3.05. Is that owed to the
# direction, or to the higher threshold? We fit the same orders with fixed thresholds, and predict the fourteen years
# left.

# %%
print(f"(A1): mean squared error {((y - a1.predict(y)).loc[1921:] ** 2).mean():.4f}")
for level in (3.05, 3.3, 3.35, 3.4):
    fixed = ta.fit_setar(early.loc[1824:], order=(8, 3), delay=2, thresholds=[level])
    errors = fixed.model.residuals(y).loc[1921:]
    print(f"Fixed at {level}: {(errors**2).mean():.4f}")

# %% [markdown]
# A fixed threshold in the same range does as well, so these years do not show that direction matters.
#
# ## Subba Rao's bilinear models
#
# The main rival of the day adds products of past values and past shocks $e_t$ to an autoregression ([Granger and
# Andersen (1978)](../references.md#granger-and-andersen-1978)). Subba Rao brought such *bilinear* fits to the meeting.
# For the log lynx he has
#
# $$\begin{aligned} X_t = {} & 1.117 + 0.8845X_{t-1} - 0.1699X_{t-2} - 0.1271X_{t-4} + 0.5514X_{t-10} - 0.5280X_{t-11} \\
# & - 0.1653X_{t-8}e_{t-10} - 0.0970X_{t-5}e_{t-8} + 0.0922X_{t-1}e_{t-1} + e_t, \end{aligned}$$
#
# and a similar model for the raw counts. We refit both by least squares. The coefficients move, so most cells below
# differ, but the fit barely improves: the likelihood is flat, and the refit confirms his. The variances and AICs are at
# his printed coefficients. They imply that the first 12 residuals (10 for the counts) were set to zero. In the model
# for the counts one coefficient has lost a zero. He writes the lags on the left of the equation, so in the tables their
# signs are reversed.

# %% tags=["hide-input"]
log_numbers, raw_numbers = (
    printed(f"tl1980d.subbarao.{name}") for name in ("loglynx", "rawlynx")
)
mended = raw_numbers.where(raw_numbers.index != "x8e10", raw_numbers["x8e10"] / 10)
setups = {
    "loglynx": (early, log_numbers, 12),
    "rawlynx": (counts.loc[:1920], mended, 10),
}
bilinear = {name: rivals.bilinear(*setup) for name, setup in setups.items()}
for (name, setup), title in zip(setups.items(), ("log lynx", "counts")):
    refit, at_print = (
        rivals.bilinear(*setup, refit=True).coefficients,
        bilinear[name].coefficients,
    )
    gain = at_print["aic"] - refit["aic"]
    caption = f"The bilinear model of the {title}. Refitting lowers AIC by {gain:.1f}."
    compare(
        f"tl1980d.subbarao.{name}",
        {**refit, **at_print[["variance", "aic"]]},
        caption,
        folded=True,
    )
exploded = rivals.bilinear(counts.loc[:1920], raw_numbers, 10).coefficients["variance"]
print(
    f"With {raw_numbers['x8e10']} in place of {mended['x8e10']:.6f}, the residual "
    f"variance is {exploded:.0e}."
)

# %% [markdown]
# He points out that his variance and AIC are lower than the authors'. They reply that such figures, from different
# years and methods, are hard to compare. So we put both models on the same years, 1833–1920. His is ahead, but within
# chance: the *paired* $t$, the mean yearly difference over its standard error, is below 2.

# %%
same_years = ta.fit_setar(
    early.loc[1826:], order=(7, 2), delay=2, thresholds=[np.log10(1307)]
)
threshold_loss = same_years.residuals**2
bilinear_loss = (early - bilinear["loglynx"].predict(early)).dropna() ** 2

print(f"Threshold: variance {threshold_loss.mean():.4f}, AIC {same_years.aic:.0f}")
print(
    f"Bilinear:  variance {bilinear_loss.mean():.4f}, AIC "
    f"{bilinear['loglynx'].coefficients['aic']:.0f}"
)
print(
    f"Paired t of the squared residuals: {paired(threshold_loss, bilinear_loss).t:.1f}"
)

# %% [markdown]
# Next come his predictions of the fourteen years that the fits did not see. We use his printed, rounded coefficients.
# For the counts, their rounding can explain our gaps. For the logarithms it cannot, so some coefficient is probably
# misprinted.

# %% tags=["hide-input"]
fig, axes = figure(1, 2, height=2.8)
exhibits = [(2, "loglynx", y, "log₁₀ lynx"), (3, "rawlynx", counts, "lynx")]
rows = {}
for ax, (number, name, series, label) in zip(axes, exhibits):
    key = f"tl1980d.table_d{number}"
    table = pd.DataFrame(
        {"true": series, "predicted": bilinear[name].predict(series)}
    ).loc[1921:]
    compare(
        key,
        tl1980d.cells(table, "t", 1820),
        f"Bilinear predictions of {label}.",
        exhibit=f"Table D{number}",
        folded=True,
    )
    theirs = printed(f"{key}.predicted").to_numpy()
    ax.plot(table["true"], "o", color=INK, label="data")
    ax.plot(table["predicted"], label="our prediction")
    ax.plot(table.index, theirs, "x", color=VERMILION, ms=5, label="printed")
    ax.set(xlabel="year", ylabel=label, xticks=range(1922, 1935, 4))
    _, numbers, start = setups[name]
    half_units = rounding(f"tl1980d.subbarao.{name}").drop(["variance", "aic"])
    if name == "rawlynx":
        half_units["x8e10"] /= 10
    within = tl1980d.gap_within_rounding(
        series, numbers, half_units, start, f"table_d{number}"
    )
    rows[label] = {
        "as printed": f"{abs(table['predicted'] - theirs).max():.2g}",
        "free within their rounding": f"{within:.1g}",
    }
legend_above(fig)
show(fig, "Both bilinear models follow the last cycle closely.")
show(
    pd.DataFrame(rows).T.rename_axis(columns="coefficients"),
    "The largest gap from a printed prediction.",
)

# %% tags=["hide-input"]
linear_counts = ta.fit_setar(counts.loc[:1920], regimes=1, max_order=12).model
own = (counts - bilinear["rawlynx"].predict(counts)).loc[1921:] ** 2
other = linear_counts.residuals(counts).loc[1921:] ** 2
print(
    f"Root mean squared error on the counts: bilinear {np.sqrt(own.mean()):.0f},",
    end=" ",
)
print(f"linear {np.sqrt(other.mean()):.0f}; paired t = {paired(other, own).t:.1f}.")

# %% [markdown]
# The reply has two objections, both about shape. It finds that the joint laws of bilinear models have only one hump.
# And the model of the counts, when simulated, swings far below zero. We find the same. That model's variance is so
# heavy-tailed that we compare medians over runs.

# %% tags=["hide-input"]
x = bilinear["loglynx"].simulate(RUNS, seed=SEED)
pairs = np.histogram2d(x[:, :-2].ravel(), x[:, 2:].ravel(), [edges, edges])[0]
print(
    "Log lynx, slices with several modes:",
    sum(tl1980d.multimodal_slices(pairs).values()),
)
runs = bilinear["rawlynx"].simulate(RUNS, seed=SEED)
summaries = pd.DataFrame(
    {
        "sim_mean": runs.mean(axis=1),
        "sim_var": runs.var(axis=1),
        "sim_min_bound": runs.min(axis=1),
    }
)
scatter = (summaries.quantile(0.75) - summaries.quantile(0.25)) / 1.349
above = np.mean(
    ~(summaries["sim_var"] < printed("tl1980d.reply.rawlynx_bl")["sim_var"])
)
medians = summaries.median().map(lambda x: float(f"{x:.3g}"))
compare(
    "tl1980d.reply.rawlynx_bl",
    medians,
    f"The model of the counts. {above:.0%} of our runs exceed the printed variance.",
    se=scatter.iloc[:2].to_dict(),
)
compare(
    "tl1980d.reply.rawlynx",
    {"mean": counts.loc[:1920].mean(), "var": counts.loc[:1920].var(ddof=0)},
    "The counts themselves.",
    folded=True,
)

# %% [markdown]
# ## Table D6
#
# Chatfield asked for a comparison of forecasts. The reply obliges with one-step predictions of 1921–1934, and warns
# against general inference from them. It cites most of its predictors without printing them, so we rebuilt them:
#
# | Column | Model | Fitted up to |
# |---|---|---|
# | SETAR | A threshold model with orders 6 and 3, and delay 2 | 1920 |
# | AR(12) | A linear autoregression on five of twelve lags | 1920 |
# | Moran | The AR(2) of [Moran (1953)](../references.md#moran-1953), as the R package tsDyn quotes it | 1934 |
# | wave 1, wave 2 | A sine wave of period 9.5 or 9.63 years, plus an AR(2) | 1934 |
# | subset bilinear | Subba Rao's, above | 1920 |
# | Cox | The quadratic of [Cox (1977)](../references.md#cox-1977) | 1920 |
# | EXPAR, TPAR | Exponential and threshold polynomial autoregressions | 1924 |
# | (A1) | The reply's refinement, above | 1920 |
#
# Cox's model is
#
# $$X_t = b_0 X_{t-1} + b_1 X_{t-2} + b_2 X_{t-1}^2 + b_3 X_{t-1}X_{t-2} + b_4 X_{t-2}^2 + \varepsilon_t.$$
#
# EXPAR and TPAR are M. C. Wong's fits. In Ozaki's form every coefficient varies with the latest value; in these, each
# varies smoothly with the size of its own lag. With $Z$ the series less its mean,
#
# $$Z_t = \sum_i \bigl(\phi_i + \pi_i\, w(Z_{t-i})\bigr) Z_{t-i} + \varepsilon_t, \qquad
# w(z) = \begin{cases} e^{-\gamma z^2} & \text{EXPAR} \\ \min(|z|, T) & \text{TPAR} \end{cases}$$
#
# Both weights are even, so flipping the series upside down leaves these models unchanged. As the reply remarks, they
# cannot then have the lynx's slow rise and fast fall. It also reports that another EXPAR, Haggan and Ozaki's, explodes
# when simulated; we did not find that model.

# %%
setar = tl1980.identify(early, max_lag=10, delay=2, threshold=3.05).extended.model
models = {
    "setar": rivals.threshold(setar, early),
    "ar12": rivals.threshold(rivals.yule_walker(early, lags=[1, 2, 4, 9, 12]), early),
    "moran": rivals.threshold(tl1980d.MORAN, early),
    "subset_bl": bilinear["loglynx"],
    "cox": rivals.cox(early),
    "expar": rivals.exponential(y.loc[:1924], order=11, gamma=2.45),
    "tpar": rivals.threshold_polynomial(y.loc[:1924], order=11, limit=1.02),
    "a1": a1,
}
predictions = tl1980d.later_predictions(models, y)
predictions["cw1"] = rivals.harmonic_predictions(y, period=9.5)
predictions["cw2"] = rivals.harmonic_predictions(y, period=9.63)
mse = (predictions.sub(y, axis=0) ** 2).mean()

# %% tags=["hide-input"]
fig, axes = figure(2, 5, height=3.8, sharex=True, sharey=True)
for ax, name in zip(axes.flat, mse.sort_values().index):
    ax.plot(y.loc[1921:], "o", color=INK, ms=2.5, label="data")
    ax.plot(predictions[name], label="one-step prediction")
    ax.set(title=f"{tl1980d.TITLES[name]}\n{mse[name]:.4f}", xticks=[1924, 1932])
fig.supylabel("log₁₀ lynx", fontsize=9.5)
legend_above(fig)
show(
    fig,
    "The predictors in order of mean squared error. Those of EXPAR and TPAR cover "
    "ten years, the others fourteen.",
)

simulated = {
    name: models[name] for name in ("setar", "ar12", "moran", "subset_bl", "a1")
}
variances, errors = tl1980d.simulated_variances(simulated, RUNS, SEED)
values = {
    **tl1980d.cells(predictions.assign(data=y)),
    **mse.add_suffix(".mse"),
    **variances.add_suffix(".var"),
    "data.var": early.var(ddof=0),
}
key = "tl1980d.table_d6"
compare(
    key,
    printed_only(key, values),
    "One-step predictions of log₁₀ lynx. The last row is the variance of a simulation.",
    exhibit="Table D6",
    se=errors.add_suffix(".var").to_dict(),
    unavailable=["moran_bl.*", "cw3.*"],
    folded=True,
)
compare(
    key,
    {f"note9.cox.b{k}": b for k, b in enumerate(models["cox"].coefficients)},
    "Cox's coefficients.",
    folded=True,
)
values = {
    **models["expar"].coefficients.add_prefix("note10.expar."),
    **models["tpar"].coefficients.add_prefix("note11.tpar."),
}
compare(
    key, printed_only(key, values), "The coefficients of EXPAR and TPAR.", folded=True
)
moran_gap = np.abs(
    predictions["moran"] - printed(f"{key}.moran").iloc[:14].to_numpy()
).max()
moran_slack = 0.005 * (1 + y.shift(1) + y.shift(2)).loc[1921:].min()
print(
    f"Moran's column is within {moran_gap:.3f} of the print. Rounding allows at "
    f"least {moran_slack:.3f}."
)

# %% [markdown]
# Eight columns come within about 0.001 of the print, apart from scan damage, and Moran's and Subba Rao's come close.
# His printed error is 0.018, better than what we get from his printed coefficients. We did not find the other two
# models, a third sine wave and a bilinear extension of Moran's. In the scan the columns of EXPAR and TPAR have merged:
# 1925–1932 are TPAR's values, and 1933–1934 EXPAR's.
#
# Model (A1) and Cox's five-term quadratic share the lead, though Cox's [explodes when
# simulated](../tl1980/06_theory.ipynb#the-stabiliser). Predicting well and behaving well are different virtues.
#
# ## The settings that we chose
#
# Rebuilding a column means guessing what its source left out. For each guess we list how many candidates we tried, and
# how near the best two come. A wide margin between them shows that the match is no accident. The two periods are those
# that the Encyclopedia of Mathematics ("Canadian lynx series") reports for [Campbell and Walker
# (1977)](../references.md#campbell-and-walker-1977).

# %% tags=["hide-input"]
candidates = tl1980d_settings.lynx_candidates(y)
show(
    tl1980d_settings.best_two(candidates),
    "The gap is the largest from a printed coefficient, or the second largest from "
    "a printed prediction.",
)

# %% [markdown]
# ## What we learn
#
# - Judge a nonlinear model by what it simulates, as well as by its errors. That was the reply's lasting point.
# - This model's cycle shows itself in two-humped conditional laws, even though the noise has filled its crater.
# - Fourteen one-step predictions cannot separate very different models.
