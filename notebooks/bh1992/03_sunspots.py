# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Sunspots in continuous time
#
# The linear fit and the criteria of model (a) reproduce, and those of (b) come close. Model (c) does not
# reproduce under any reading that we tried. The exact likelihood, which the paper could only approximate,
# supports its conclusion: a threshold at a low sunspot number fits much better than a linear model.

# %%
from itertools import product

import numpy as np
import pandas as pd
import threshold_ar as ta
from scipy import stats
from threshold_ar.compendium.display import figure, printed, record, show, simulation
from threshold_ar.papers import bh1992
from threshold_ar.papers.bh1992_studies import criteria_of
from threshold_ar.plots import GREY, legend_above, plot_profile

y = ta.load_dataset("sunspots_textbook").to_numpy()
models = {method: bh1992.printed_model(printed(f"bh1992.exhibit8.model_{method}")) for method in "abc"}

# %% [markdown]
# ## Example 1: the linear model
#
# The data are the whole numbers of Brockwell and Davis's textbook. The paper's AIC counts only the two
# coefficients. Its estimates lie a hair from the optimum.

# %%
fit = ta.fit_car(y, order=2)
names = ["a1", "a2", "sigma", "b"]
estimates = np.array([*fit.model.a, fit.model.sigma, fit.model.b])
covariance = np.linalg.inv(bh1992.linear_information(y, estimates))
values = dict(zip(names, estimates)) | {
    f"se.{name}": se for name, se in zip(names, np.sqrt(np.diag(covariance)))
}
record("bh1992.example1", values | {"aic": 4 - 2 * fit.loglik})
a1, a2, sigma, b = printed("bh1992.example1")[names]
print(
    f"The printed point misses the least -2 ln L by {2 * (fit.loglik - ta.CAR([a1, a2], sigma, b / a2).loglik(y)):.3f}."
)
models["d"] = ta.CTAR([[a1, a2]] * 2, b, sigma, [0])
record("bh1992.example6.linear", bh1992.summary(*bh1992.switching_criteria(models["d"], y)))

# %% [markdown]
# ## Exhibit 8
#
# At order 2 the slope is not observed. The recursion (6.1) integrates it out on a grid, with each transition
# replaced by a normal law whose moments come from the chain. Model (a) maximises that likelihood, and (b)
# minimises the squared error of (6.4). Model (c) uses a Kalman filter that switches with the last observation.
# All start from the first value at rest. The likelihood has 99 terms, and the printed errors average 98.
#
# As for IBM, the ledger holds the criteria at the printed parameters, and parameters refitted from the linear
# model. The paper does not state its grid of slopes; ours runs from −200 to 200 in steps of 1.

# %%
refits = simulation("bh1992_refits").set_index(["model", "quantity"])["value"]
rows, values = {}, {}
for method in "abc":
    at_print = bh1992.summary(*criteria_of(f"sunspots.{method}")(models[method]))
    rows[f"({method}) printed parameters"] = pd.Series(
        {**printed(f"bh1992.exhibit8.model_{method}"), **at_print}
    )
    rows[f"({method}) refitted"] = refits[f"sunspots.{method}"]
    values |= {
        f"model_{method}.{key}": value for key, value in {**refits[f"sunspots.{method}"], **at_print}.items()
    }
table = pd.DataFrame(rows, [*bh1992.labels(2), "m2ll", "mse"]).T.rename_axis("model")
show(table, "m2ll is -2 ln L.", exhibit="Exhibit 8", digits=2)
record("bh1992.exhibit8", values)
coarse = {f"({m})": bh1992.summary(*criteria_of(f"sunspots.{m}", coarse=True)(models[m])) for m in "ab"}
show(pd.DataFrame(coarse).T, "The printed models on a coarser grid, ±100 in steps of 5.", digits=1)

# %% [markdown]
# Model (c) is far from its printed 792.2 and 176.5. We tried once more: exchanging any of the four parameters
# between the regimes, letting the regime depend on the predicted value or on an older one, and keeping the state
# centred across a switch. The best of these readings are below.

# %%
c, tried = models["c"], {}
for swaps, lag, centred in product(product((False, True), repeat=4), (0, 1, 2, 3), (False, True)):
    a1, a2, b, sigma = (pair[::-1] if swap else pair for pair, swap in zip([*c.a.T, c.b, c.sigma], swaps))
    exchanged = ", ".join(np.array(["a1", "a2", "b", "sigma"])[list(swaps)]) or "none"
    variant = ta.CTAR(np.column_stack([a1, a2]), b, sigma, c.thresholds)
    tried[exchanged, lag, centred] = bh1992.summary(*bh1992.switching_criteria(variant, y, lag, centred))
table = pd.DataFrame(tried).T.rename_axis(["exchanged", "lag", "centred"])
show(table.nsmallest(4, "m2ll"), f"The best of {len(table)} readings of model (c).", digits=1)

# %% [markdown]
# ## Marginal distributions
#
# Of the three printed models, (a) has the marginal law closest to the data's, as the paper says.

# %%
bins, rows = np.arange(-120, 281, 20), {"data": y}
for k, method in enumerate("abc"):
    rows[f"({method})"] = path = bh1992.simulate_chain(models[method], 2000, 10, np.random.default_rng(k))
    fig, ax = figure(height=2.5)
    ax.hist(y, bins, density=True, color=GREY, alpha=0.5, label="data, 1770-1869")
    ax.hist(
        path,
        bins,
        density=True,
        histtype="step",
        lw=1.6,
        color="C0",
        label=f"2,000 simulated values of ({method})",
    )
    ax.set(xlabel="sunspot number", ylabel="density")
    legend_above(fig)
    show(fig, f"Model ({method}) against the data. The bins are ours.", exhibit=f"Exhibit {9 + k}")
shapes = {name: [x.mean(), x.std(), stats.skew(x)] for name, x in rows.items()}
show(pd.DataFrame(shapes, ["mean", "s.d.", "skewness"]).T, "The histograms' moments.", digits=1)

# %% [markdown]
# ## Forecasts for 1870-1889
#
# Each filter runs on from 1770 with the printed parameters; (d) is the linear model. Our values for (a) and (d)
# are close to each other's printed ones, which suggests that the two were transposed. If so, model (a) forecasts
# worse than the linear model.

# %%
longer, slopes = np.append(y, ta.load_dataset("sunspots").loc[1870:1889]), np.arange(-200, 201.0)
errors = {m: bh1992.recursion_criteria(models[m], longer, slopes)[1] for m in "ab"}
errors |= {m: bh1992.switching_criteria(models[m], longer)[1] for m in "cd"}
ours = pd.Series({f"model_{m}": np.mean(e[-20:] ** 2) for m, e in errors.items()})
table = pd.DataFrame({"printed": printed("bh1992.example6.forecast_mse"), "ours": ours}).rename_axis("model")
show(table, "Mean squared one-step errors.", exhibit="Forecast errors, Example 6", digits=1)
record("bh1992.example6.forecast_mse", ours)

# %% [markdown]
# ## The exact answer
#
# `CTAR.loglik` computes the true likelihood, to about 0.1, and `ta.fit_ctar(y, order=2)` maximises it with at
# least 15% of the values in each regime. Unlike the IBM model, the printed model (a) is better than the paper
# could show. The best threshold is the lowest that the 15% rule allows.
# The gain is not chi-squared, since the threshold was searched.

# %%
fit = simulation("bh1992_exact_fits").query("series == 'sunspots'").set_index(["part", "key"])["value"]
show(
    pd.DataFrame({part: fit[part] for part in ("estimate", "standard error")}),
    "Exact maximum likelihood.",
    digits=2,
)
scores = pd.concat(
    [-2 * fit["loglik"].add_prefix("refitted "), pd.Series({"printed model (a)": -2 * models["a"].loglik(y)})]
)
show(scores.rename("-2 ln L"), "The true likelihood, from the first value at rest.", digits=0)
profile = fit["profile"].rename(float).rename("log-likelihood")
show(
    plot_profile(profile, fit["estimate", "threshold"], fit["loglik", "linear model"], "linear model"),
    "The profile over the threshold, in sunspot numbers.",
)
