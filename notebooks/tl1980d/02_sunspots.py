# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
#   needs:
#     data:
#     - sunspots
#     studies: []
# ---

# %% [markdown]
# # Predicting sunspots
#
# Does a threshold model or a bilinear one predict next year's sunspots better? Chatfield asked, Subba Rao brought a
# bilinear model to the meeting, and the reply of [Tong and Lim (1980)](../references.md#tong-and-lim-1980) tabulates
# both, with others. It claims no ranking, and is a little disappointed with all of them.
#
# **Neither wins.** The tables reproduce, apart from scan damage, a last digit, the search for one threshold, and one
# model that we did not find. But their errors cover different years. On common years the bilinear model leads at first
# and the threshold model later, and neither lead is clear.

# %% tags=["parameters"]
SEED = 1980
RUNS = 200  # of 10,000 steps each, the length that the reply simulates

# %% tags=["hide-input"]
import numpy as np
import pandas as pd
import threshold_ar as ta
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
from threshold_ar.papers.published import rounding
from threshold_ar.plots import GREY, INK, legend_above


def draw(predictions, caption):
    fig, ax = figure(height=3)
    ax.plot(y[predictions.index], "o", color=INK, label="data")
    for name, style in zip(predictions, ("-", "--", "-.", ":")):
        ax.plot(predictions[name], style, label=tl1980d.TITLES[name])
    ax.set(xlabel="year", ylabel="sunspot number", xticks=predictions.index[::5])
    legend_above(fig, 5)
    show(fig, caption)


# %% [markdown]
# ## Table D1: Subba Rao's model
#
# A *bilinear* model adds products of past values and past shocks $e_t$ to an autoregression. A shock then matters more
# when the series is high. Fitted to 1700–1945, his is
#
# $$\begin{aligned} X_t = {} & 5.891 + 1.209X_{t-1} - 0.502X_{t-2} + 0.173X_{t-9} \\
# & - 0.0098X_{t-2}e_{t-1} + 0.0103X_{t-8}e_{t-1} - 0.0048X_{t-8}e_{t-3} \\
# & + 0.0016X_{t-3}e_{t-2} + 0.0014X_{t-4}e_{t-7} + e_t. \end{aligned}$$
#
# As for the [lynx](01_lynx.ipynb#subba-raos-bilinear-models), a refit moves the coefficients and gains little. We
# predict with the printed ones.

# %%
y = ta.load_dataset("sunspots")
long = y.loc[:1945]
numbers = printed("tl1980d.subbarao.sunspot")
bilinear = rivals.bilinear(long, numbers, start=10)  # the first ten shocks count as 0
refit = rivals.bilinear(long, numbers, start=10, refit=True)

# %% tags=["hide-input"]
gain = bilinear.coefficients["aic"] - refit.coefficients["aic"]
values = {**refit.coefficients, **bilinear.coefficients[["variance", "aic"]]}
compare(
    "tl1980d.subbarao.sunspot",
    values,
    f"The refit, which lowers AIC by {gain:.1f}. Variance and AIC are at the printed "
    "coefficients.",
    folded=True,
)
table = pd.DataFrame({"true": y, "predicted": bilinear.predict(y)}).loc[1946:1955]
compare(
    "tl1980d.table_d1",
    tl1980d.cells(table, "t", 1699),
    "One-step predictions of the bilinear model.",
    exhibit="Table D1",
)
half_units = rounding("tl1980d.subbarao.sunspot").drop(["variance", "aic"])
within = tl1980d.gap_within_rounding(y.loc[:1955], numbers, half_units, 10, "table_d1")
print(
    "The gaps are rounding: coefficients that round to the printed ones leave at "
    f"most {within:.2f}."
)

# %% [markdown]
# ## Table D7: fitted to 1770–1869
#
# The reply first meets [Granger and Andersen (1978)](../references.md#granger-and-andersen-1978) on their own ground.
# They fit an AR(2), and then a bilinear model to its errors:
#
# $$X_t = 14.70 + 1.425X_{t-1} - 0.731X_{t-2} + \varepsilon_t, \qquad
# \varepsilon_t = 0.202\,\varepsilon_{t-1} - 0.0222\,\varepsilon_{t-2}\,\eta_{t-1} + \eta_t.$$
#
# Our scan has a lag of 3 for the 2, and a minus sign inside the product. The printed predictions confirm both repairs.
# Against these the authors fit a threshold model to the same hundred years.

# %%
short = y.loc[1770:1869]
fit = tl1980.identify(short, max_lag=10, delay=3, threshold=36.6)
ar2 = ta.SETAR([[14.70, 1.425, -0.731]], sigma=np.sqrt(228))
models = {
    "ar2": rivals.threshold(ar2, short),
    "bl": rivals.bilinear_errors(
        short, ar2, slope=0.202, product=-0.0222, variance=197
    ),
    "setar": rivals.threshold(fit.extended.model, short),
}
predictions = tl1980d.later_predictions(models, y.loc[1770:1889])
losses = predictions.sub(y, axis=0).dropna() ** 2
for name in ("ar2", "bl"):
    t = paired(losses[name], losses["setar"]).t
    print(f"{tl1980d.TITLES[name]} against the threshold model: paired t = {t:.1f}")

# %% tags=["hide-input"]
key = "tl1980d.table_d7"
show_model(fit.extended.model, "The threshold model of Table D7, refitted.")
searched = tl1980.identify(short, 10, 3).selected.thresholds[0]
compare(
    f"{key}.key3",
    fit.values() | {"threshold": searched},
    "That model. The coefficients are at the printed threshold; the last row is "
    "what our percentile search would choose instead.",
    folded=True,
)
show(
    fit.comparison(f"{key}.key3"),
    "As in the paper, the printed variances are those of AIC's orders, one less "
    "than the printed ones.",
    digits=2,
    folded=True,
)
variances, errors = tl1980d.simulated_variances(models, RUNS, SEED)
values = {
    **tl1980d.cells(predictions.assign(data=y)),
    **variances.add_suffix(".var"),
    **losses.mean().add_suffix(".mse20"),
    **losses.iloc[:10].mean().add_suffix(".mse10"),
    "data.var": short.var(ddof=0),
}
compare(
    key,
    values,
    "One-step predictions of 1870–1889.",
    exhibit="Table D7",
    se=errors.add_suffix(".var").to_dict(),
    folded=True,
)
scores = ", ".join(
    f"{tl1980d.TITLES[name]} {loss:.0f}" for name, loss in losses.mean().items()
)
draw(predictions, f"All three miss the peak of 1870. Mean squared errors: {scores}.")

# %% [markdown]
# The threshold model has the smallest error. The *paired* $t$ is the mean yearly difference in squared error over its
# standard error. Both are well below 2, so these twenty years cannot confirm the lead.
#
# ## Table D8
#
# Now the paper's [model (9.2)](../tl1980/03_sunspots.ipynb), fitted up to 1920, meets models fitted up to 1945. [EXPAR
# and TPAR](01_lynx.ipynb#table-d6) let each coefficient vary smoothly with the size of its lag. We refit those two,
# since their printed coefficients have too few digits, and start in 1715 because that matches. We did not find the full
# bilinear model, for which the reply cites a technical report.

# %%
setar = tl1980.identify(y.loc[:1920], max_lag=20, delay=3, threshold=36.6).extended
models = {
    "setar": rivals.threshold(setar.model, y.loc[:1920]),
    "subset_bl": bilinear,
    "expar": rivals.exponential(long, order=7, gamma=0.000168, first=1715),
    "tpar": rivals.threshold_polynomial(long, order=7, limit=96.1, first=1715),
}
predictions = tl1980d.later_predictions(models, y.loc[:1955])
losses = predictions.sub(y, axis=0) ** 2

# %% tags=["hide-input"]
key = "tl1980d.table_d8"
values = {
    **tl1980d.cells(predictions.assign(data=y)),
    **losses.mean().add_suffix(".mse"),
}
compare(
    key,
    values,
    "One-step predictions.",
    exhibit="Table D8",
    unavailable=["bl34.*"],
    folded=True,
)
values = {
    **models["expar"].coefficients.add_prefix("note4.expar."),
    **models["tpar"].coefficients.add_prefix("note5.tpar."),
}
compare(
    key, printed_only(key, values), "The coefficients of EXPAR and TPAR.", folded=True
)
variances, errors = tl1980d.simulated_variances(
    {"note1.setar.var": models["setar"], "note3.subset_bl.var": bilinear}, RUNS, SEED
)
linear = ta.fit_setar(long, order=10, regimes=1).model
values = {
    **variances,
    "note1.data.var": y.loc[:1920].var(ddof=0),
    "note2.data.var": long.var(ddof=0),
    "footnote.ar10.mse": (linear.residuals(y).loc[1946:1955] ** 2).mean(),
}
compare(
    key,
    values,
    "The table's other notes.",
    se=errors.to_dict(),
    unavailable=["note2.bl34.*"],
    folded=True,
)
draw(
    predictions,
    "Only the threshold model also predicts the two easier cycles before 1946.",
)
table = pd.DataFrame(
    {"years as in the table": losses.mean(), "1946–1955": losses.loc[1946:].mean()}
)
show(table.rename(index=tl1980d.TITLES), "Mean squared errors.", digits=1)

# %% [markdown]
# ## Does either model win?
#
# A reader who compares the printed 148.2 and 164.75 compares 35 years with ten. The reply states those periods, and
# draws no such conclusion. We score the two models on common years: the ten of the table, and the 33 after it. The
# threshold model has seen 25 years less than its rival, so we also refit it up to 1945.

# %%
refitted = ta.fit_setar(long.loc[1708:], order=(4, 12), delay=3, thresholds=[36.6])
bilinear_loss = (y - bilinear.predict(y)) ** 2
threshold_losses = {
    "as printed": setar.model.residuals(y) ** 2,
    "refitted to 1945": refitted.model.residuals(y) ** 2,
}

# %% tags=["hide-input"]
rows = {}
fig, ax = figure(height=2.7)
for (name, own), style in zip(threshold_losses.items(), ("-", "--")):
    ax.plot(
        (bilinear_loss - own).loc[1946:].cumsum(),
        style,
        label=f"threshold model {name}",
    )
    for first, last in [(1946, 1955), (1956, 1988), (1946, 1988)]:
        pair = own.loc[first:last], bilinear_loss.loc[first:last]
        rows[name, f"{first}–{last}"] = [
            pair[0].mean(),
            pair[1].mean(),
            paired(*pair).t,
        ]
ax.axhline(0, color=GREY, lw=0.8)
ax.set(xlabel="year", ylabel="lead in summed squared error")
legend_above(fig)
show(
    fig,
    "The threshold model's running lead over the bilinear one. A few single years "
    "decide it.",
)
table = pd.DataFrame(rows, ["threshold model", "bilinear model", "paired t"]).T
show(table, "Mean squared one-step errors. A t within ±2 is within chance.", digits=1)

# %% [markdown]
# When both are [refitted every year](04_contest.ipynb), the lead over 1946–1988 passes to the bilinear model, again
# within chance.
#
# ## Why all of them disappoint
#
# The reply blames changes in the record, which we [looked at before](../tl1980/03_sunspots.ipynb#1837-to-1924), and
# above all the many years near the minimum. Sunspot numbers pile up just above zero, and none of these models knows
# that there is a floor.

# %% tags=["hide-input"]
floors = {"data, 1700–1945": long.to_numpy()} | {
    tl1980d.TITLES[name]: model.simulate(20, seed=SEED)
    for name, model in models.items()
}
table = pd.DataFrame(
    {
        name: {
            "below 0": 100 * np.mean(x < 0),
            "0 to 15": 100 * np.mean((x >= 0) & (x < 15)),
        }
        for name, x in floors.items()
    }
)
show(table.T, "Per cent of years, in the data and in simulations.", digits=0)

# %% tags=["hide-input"]
level = pd.cut(long, [-1, 15, 80, np.inf], labels=["up to 15", "15 to 80", "above 80"])
sizes = {
    tl1980d.TITLES[name]: ((long - model.predict(long)) ** 2)
    .groupby(level, observed=True)
    .mean()
    ** 0.5
    for name, model in models.items()
}
show(
    pd.DataFrame(sizes).T.rename_axis(columns="sunspot number"),
    "Root mean squared one-step errors up to 1945. The minima spoil the "
    "simulations, but the peaks spoil the predictions.",
    digits=1,
)

# %% [markdown]
# A [square root](05_objections.ipynb#hipel-and-mcleod-would-a-square-root-help) would deal with the floor.
#
# ## The settings that we chose
#
# The reply leaves three settings unstated. We chose those that match, and the runners-up are far behind.

# %% tags=["hide-input"]
candidates = tl1980d_settings.sunspot_candidates(y)
show(
    tl1980d_settings.best_two(candidates),
    "The gap is the largest from a printed coefficient, or the second largest from "
    "a printed prediction.",
)

# %% [markdown]
# ## What we learn
#
# - Compare forecasts on the same years. One hard cycle can more than double a mean squared error.
# - With errors dominated by a few years, even four decades may not separate two good models.
# - The authors' caution about their own tables was justified.
