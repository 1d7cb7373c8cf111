# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # The discussion: twelve predictors of the lynx
#
# The reply to the discussion compares twelve one-step predictors. Eight can be rebuilt from the data, and agree
# with Table D6 apart from scan damage; Subba Rao's bilinear model comes close; three were never printed. The
# refined threshold model (A1) reproduces, again with one term more than AIC selects.

# %%
import numpy as np
import pandas as pd
import threshold_ar as ta
from threshold_ar.compendium.display import figure, printed, printed_only, record, show
from threshold_ar.papers import rivals, tl1980, tl1980d
from threshold_ar.plots import BLUE, GREY, INK, VERMILION, legend_above

counts = ta.load_dataset("lynx")
y = np.log10(counts)
early = y.loc[:1920]

# %% [markdown]
# ## Subba Rao's bilinear models
#
# A bilinear model adds products $X_{t-i}\,e_{t-j}$ of past values and past shocks to an autoregression. The
# printed coefficients are not least-squares minima, so the ledger holds our refit, and the variance and AIC at
# the printed point. In the model for raw counts, one coefficient has lost a zero: as printed, the residuals explode.

# %%
log_numbers, raw_numbers = (printed(f"tl1980d.subbarao.{name}") for name in ("loglynx", "rawlynx"))
mended = raw_numbers.where(raw_numbers.index != "x8e10", raw_numbers["x8e10"] / 10)
setups = {"loglynx": (early, log_numbers, 12), "rawlynx": (counts.loc[:1920], mended, 10)}
bilinear, variances = {name: rivals.bilinear(*setup) for name, setup in setups.items()}, {}
for name, setup in setups.items():
    refit, at_print = rivals.bilinear(*setup, refit=True).coefficients, bilinear[name].coefficients
    variances[name] = {"printed coefficients": at_print["variance"], "refitted": refit["variance"]}
    record(f"tl1980d.subbarao.{name}", {**refit, **at_print[["variance", "aic"]]})
show(pd.DataFrame(variances), "Residual variances.", digits={"rawlynx": 0})
exploded = rivals.bilinear(counts.loc[:1920], raw_numbers, 10).coefficients["variance"]
print(f"With {raw_numbers['x8e10']} in place of {mended['x8e10']:.6f}, the variance is {exploded:.0e}.")

# %%
fig, axes = figure(1, 2, height=2.8)
for ax, (number, name, series, label) in zip(
    axes, [(2, "loglynx", y, "log₁₀ lynx"), (3, "rawlynx", counts, "lynx")]
):
    table = pd.DataFrame({"true": series, "predicted": bilinear[name].predict(series)}).loc[1921:]
    show(
        table, f"Bilinear predictions of {label}.", exhibit=f"Table D{number}", digits=3 if number == 2 else 1
    )
    record(f"tl1980d.table_d{number}", tl1980d.cells(table, "t", 1820))
    ax.plot(table["true"], "o", color=INK, label="data")
    ax.plot(table["predicted"], label="our prediction")
    ax.plot(
        table.index,
        printed(f"tl1980d.table_d{number}.predicted"),
        "x",
        color=VERMILION,
        ms=5,
        label="printed",
    )
    ax.set(xlabel="year", ylabel=label, xticks=range(1922, 1935, 4))
legend_above(fig)
show(fig, "Tables D2 and D3.")

# %% [markdown]
# The reply objects that the raw-count model swings far below zero, and it does. Its simulated variance is so
# heavy-tailed that we compare medians, with a robust scatter.

# %%
runs = bilinear["rawlynx"].simulate(200)
summaries = pd.DataFrame(
    {"sim_mean": runs.mean(axis=1), "sim_var": runs.var(axis=1), "sim_min_bound": runs.min(axis=1)}
)
scatter = (summaries.quantile(0.75) - summaries.quantile(0.25)) / 1.349
record(
    "tl1980d.reply.rawlynx_bl",
    summaries.median().map(lambda x: float(f"{x:.3g}")),
    se=scatter.iloc[:2].to_dict(),
)
record("tl1980d.reply.rawlynx", {"mean": counts.loc[:1920].mean(), "var": counts.loc[:1920].var(ddof=0)})
above = np.mean(~(summaries["sim_var"] < printed("tl1980d.reply.rawlynx_bl")["sim_var"]))
print(f"{above:.0%} of runs exceed the printed variance.")

# %% [markdown]
# ## The joint distribution: Tables D4 and D5
#
# In the data, pairs two years apart form a ring; the simulation of (9.1) has a single peak. The scan has lost about
# half the columns, so only the totals can be checked. Its row labels in D5 sit one row too high: as labelled, the
# totals are many standard errors off.

# %%
observed = tl1980d.pair_counts(y.to_numpy())
show(observed.iloc[18:5:-1, 6:19], "Pairs (X(n-2), X(n)) in the data, by lower bin edge.", exhibit="Table D4")
record(
    "tl1980d.table_d4",
    printed_only("tl1980d.table_d4", {**tl1980d.margins(observed), "total": observed.sum(axis=None)}),
)
paths = rivals.threshold(tl1980.printed_model(printed("tl1980.eq9_1")), y).simulate(200)
tables = [tl1980d.pair_counts(path) for path in paths]
totals, expected = pd.DataFrame(map(tl1980d.margins, tables)), sum(tables) / len(tables)
show(
    expected.iloc[::-1],
    "Mean counts in 200 simulations of 10,000 points from (9.1).",
    exhibit="Table D5",
    digits=0,
)
errors = totals.std() * np.sqrt(1 + 1 / len(totals))
values = {**totals.mean(), "total": len(paths[0]) - 2}
record("tl1980d.table_d5", printed_only("tl1980d.table_d5", values), se=errors.to_dict())
rows = printed("tl1980d.table_d5").filter(like="row_total").iloc[::-1]
for name, shift in {"relabelled": 0, "as labelled": 1}.items():
    print(
        f"Largest gap, {name}: {((rows - totals.mean()[rows.index].shift(-shift)) / errors).abs().max():.0f} s.e."
    )

# %%
fig, axes = figure(1, 2, height=3.5, sharey=True)
for ax, (title, table) in zip(
    axes, {"data (Table D4)": observed, "simulation of (9.1) (Table D5)": expected}.items()
):
    fig.colorbar(ax.pcolormesh(tl1980d.EDGES, tl1980d.EDGES, table, cmap="Blues"), label="pairs")
    ax.set(title=title, xlabel="log₁₀ lynx, year n", xlim=(1, 4.6), ylim=(1, 4.6))
axes[0].set(ylabel="log₁₀ lynx, year n − 2")
show(fig, "The two bivariate histograms.")

# %% [markdown]
# ## A threshold that depends on direction
#
# The reply links threshold models to the cusp catastrophe: a state that jumps between two sheets, at different
# points on the way up and on the way down. Only the caption of its figure survives, so the picture is our own.

# %%
fig, ax = figure(height=3)
state = np.linspace(-1.35, 1.35, 200)
ax.plot(state**3 - state, state, ":", color=GREY, label="cusp: equilibria")
for sign, name, colour in ((-1, "lower", BLUE), (1, "upper", VERMILION)):
    ax.plot(
        sign * np.array([-0.385, 1.1]),
        sign * np.array([0.75, 1.4]),
        color=colour,
        label=f"{name} linear piece",
    )
    ax.annotate(
        "", (sign * 0.385, sign * 1.05), (sign * 0.385, -sign * 0.72), arrowprops={"arrowstyle": "->"}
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
    "Two linear pieces standing in for the sheets of a cusp; the arrows are the jumps.",
    exhibit="Fig. D1",
)

# %% [markdown]
# Model (A1) puts the threshold on $X_{n-2}$ at 3.4 while the series rises, and at 3.3 while it falls.

# %%
directional, a1 = tl1980d.directional(early)
show(directional.comparison(), "The printed variances, 0.0322 and 0.0537, belong to the shorter fits.")
record("tl1980d.eq_a1", directional.values())

# %% [markdown]
# ## Table D6
#
# Column 2 is a subset autoregression on lags 1, 2, 4, 9 and 12. Columns 5 and 6 add a sine wave of period 9.5 or
# 9.63 years to an AR(2), fitted to all 114 values. Cox's model is a quadratic in two lags. EXPAR and TPAR let each
# lag's coefficient vary with that lag's own size, and are fitted up to 1924. In the scan their two columns have
# merged: 1925-1932 are TPAR's values, and 1933-1934 EXPAR's.

# %%
models = {
    "setar": rivals.threshold(tl1980.identify(early, 10, 2, 3.05).extended.model, early),
    "ar12": rivals.threshold(rivals.yule_walker(early, [1, 2, 4, 9, 12]), early),
    "subset_bl": bilinear["loglynx"],
    "cox": rivals.cox(early),
    "expar": rivals.exponential(y.loc[:1924], 11, gamma=2.45),
    "tpar": rivals.threshold_polynomial(y.loc[:1924], 11, limit=1.02),
    "a1": a1,
}
table = pd.DataFrame({name: model.predict(y).loc[model.y.index[-1] + 1 :] for name, model in models.items()})
table = table.assign(cw1=rivals.harmonic_predictions(y, 9.5), cw2=rivals.harmonic_predictions(y, 9.63))
mse = (table.sub(y, axis=0) ** 2).mean()
variances, errors = tl1980d.simulated_variances(
    {name: models[name] for name in ("setar", "ar12", "subset_bl", "a1")}
)
table.insert(0, "data", y)
footer = pd.DataFrame({"mse": mse, "var": pd.Series({**variances, "data": early.var(ddof=0)})}).T
show(
    pd.concat([table, footer]).rename_axis("year"), "One-step predictions of log₁₀ lynx.", exhibit="Table D6"
)
values = {
    **tl1980d.cells(table),
    **{f"{name}.{row}": x for (row, name), x in footer.stack().dropna().items()},
}
values |= {f"note9.cox.b{k}": b for k, b in enumerate(models["cox"].coefficients)}
record(
    "tl1980d.table_d6",
    printed_only("tl1980d.table_d6", values),
    se=errors.add_suffix(".var").to_dict(),
    unavailable=["moran.*", "moran_bl.*", "cw3.*"],
)

# %%
fig, axes = figure(3, 3, height=5, sharex=True, sharey=True)
for ax, name in zip(axes.flat, table.columns[1:]):
    ax.plot(table["data"], "o", color=INK, ms=2.5, label="data")
    ax.plot(table[name], label="one-step prediction")
    ax.set(title=f"{tl1980d.TITLES[name]}: MSE {mse[name]:.4f}", xticks=range(1922, 1935, 4))
fig.supxlabel("year", fontsize=9.5)
fig.supylabel("log₁₀ lynx", fontsize=9.5)
legend_above(fig)
show(fig, "Table D6. EXPAR's and TPAR's errors cover ten years, the others' fourteen.")
print(
    f"Cox's model explodes in {np.isnan(models['cox'].simulate(200)[:, 0]).mean():.0%} of runs of 10,000 steps."
)
