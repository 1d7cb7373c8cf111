# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # The lynx, at a spacing of one year
#
# The estimates (6.6) reproduce, at a threshold that is only a local optimum. The upper constant of (6.7) must be
# 0.050, not the printed 0.500. The comparison with Tong and Yeung scores their model on the wrong scale; on the
# right one it beats (6.6), and a linear model beats both.

# %%
import numpy as np
import pandas as pd
import threshold_ar as ta
from threshold_ar.compendium.display import figure, printed, record, show, simulation
from threshold_ar.papers import bdy2007
from threshold_ar.papers.bdy2007_studies import centred_lynx
from threshold_ar.plots import INK, VERMILION, legend_above

y = centred_lynx()  # natural logarithms, less their mean

# %% [markdown]
# ## The estimates (6.6)
#
# We use the [mixed lags and the local search](01_monte_carlo.ipynb) of the simulation study, on the series less
# the threshold.


# %%
def criterion(r):
    return bdy2007.second_order_fit(y, r)[1]


low, high = np.quantile(y, [0.1, 0.9])
local, grid = bdy2007.local_search(criterion, low, high), np.linspace(low, high, 2000)
profile = pd.Series([criterion(r) for r in grid], grid)
fig, ax = figure(height=2.8)
ax.plot(profile, label="criterion m(r)")
ax.plot(local, criterion(local), "o", color=VERMILION, ms=6, label="local search")
ax.plot(profile.idxmin(), profile.min(), "s", color=INK, ms=5, label="global minimum")
ax.set(xlabel="threshold r (ln lynx, centred)", ylabel="m(r)")
legend_above(fig)
show(fig, "The printed threshold is a local minimum.")
names = ["lower.a1", "lower.a2", "upper.a1", "upper.a2"]
found = {
    name: [r, criterion(r), *bdy2007.second_order_fit(y, r)[0].ravel()]
    for name, r in [("local", local), ("global", profile.idxmin())]
}
table = pd.DataFrame(found, ["threshold", "m(r)", *names]).T
show(table, "The two minima.", digits=3)

# %% [markdown]
# The scale $b$ maximises the Gaussian likelihood of [Brockwell and Hyndman](../bh1992/03_sunspots.ipynb), with
# the other values held. The authors' grid of slopes is unknown.

# %%
numbers = {key: printed(f"bdy2007.eq6_{key}") for key in "567"}
ours = table.loc["local"].drop("m(r)")
scales = np.arange(1.05, 1.25, 0.005)
scores = [
    bdy2007.gaussian_criterion(bdy2007.printed_model(pd.Series({**ours, "b": b})), y, 0.125) for b in scales
]
record("bdy2007.eq6_6", {**ours, "b": scales[np.argmin(scores)]})

# %% [markdown]
# ## Three likelihoods, and the constant in (6.7)
#
# With its constant as printed, (6.7) misses its own likelihood by 32. With the decimal point moved it is within
# 0.3, so the ledger records that. A refit of all nine parameters also puts the constant near zero.

# %%
mended = numbers["7"].where(numbers["7"].index != "upper.c", numbers["7"]["upper.c"] / 10)
variants = {
    "(6.5)": numbers["5"],
    "(6.6)": numbers["6"],
    "(6.7), constant 0.050": mended,
    "(6.7) as printed": numbers["7"],
}
models = {name: bdy2007.printed_model(values) for name, values in variants.items()}
grids = {"fine grid": (0.025, 5), "coarse grid": (0.5, 3)}
scores = pd.DataFrame(
    {
        grid: {name: bdy2007.gaussian_criterion(m, y, *shape) for name, m in models.items()}
        for grid, shape in grids.items()
    }
)
show(scores, "-2 log GL at the printed parameters, with slopes 0.025 or 0.5 apart.", digits=2)
record("bdy2007.example6.minus2loggl", dict(zip(("eq6_5", "eq6_6", "eq6_7"), scores["fine grid"])))
refits = simulation("bdy2007_lynx_refit").set_index("model")
record("bdy2007.eq6_7", refits.loc["threshold"].drop("criterion"))
print(f"Our refit reaches {refits.loc['threshold', 'criterion']:.2f}.")

# %% [markdown]
# ## A fair comparison
#
# Tong and Yeung fitted the series divided by its standard deviation, so their $b$'s and threshold must be
# multiplied by it. And (6.6) was estimated with $y - r$ in the drift but scored with $y$.

# %%
old, new, sd = models["(6.5)"], models["(6.6)"], y.std(ddof=1)
fair = {
    "(6.5) as scored": old,
    "(6.5) rescaled": ta.CTAR(old.a, 0, old.sigma * sd, old.thresholds * sd),
    "(6.6) as scored": new,
    "(6.6) with y - r in the drift": ta.CTAR(new.a, new.a[:, 1] * new.thresholds, new.sigma, new.thresholds),
}
scores = {name: bdy2007.gaussian_criterion(model, y) for name, model in fair.items()}
scores["linear CAR(2), refitted"] = refits.loc["linear", "criterion"]
show(pd.Series(scores, name="-2 log GL"), "Lower is better.", digits=2)

# %% [markdown]
# ## Figure 1
#
# The paper's seed is unknown, so the paths cannot match its picture. All three share one noise sequence.

# %%
years, shown = np.arange(1821, 1935), dict(list(models.items())[:3])
fig, axes = figure(4, 1, height=6, sharex=True, sharey=True)
for ax, letter, (name, model) in zip(axes, "abc", shown.items()):
    ax.plot(years, model.simulate(years, seed=1, start=y[:1], step=0.01))
    ax.set(title=f"({letter}) simulation of {name}")
axes[3].plot(years, y, color=INK)
axes[3].set(title="(d) the data", xlabel="year")
fig.supylabel("ln lynx trapped, centred", fontsize=9.5)
show(fig, "Three models and the lynx.", exhibit="Figure 1")
paths = {name: model.simulate(np.arange(50_000), seed=2, step=0.05) for name, model in models.items()} | {
    "data": y
}
show(
    pd.DataFrame({name: [x.mean(), x.std()] for name, x in paths.items()}, ["mean", "s.d."]).T,
    "Long simulations.",
    digits=1,
)
