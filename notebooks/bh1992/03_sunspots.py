# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
#   needs:
#     data:
#     - sunspots
#     - sunspots_textbook
#     studies:
#     - bh1992_refits
#     - sunspot_linear_gains
# ---

# %% [markdown]
# # Sunspots in continuous time
#
# A cycle needs a model of order 2, whose state is a level and a slope. We observe only the level. [Brockwell and
# Hyndman (1992)](../references.md#brockwell-and-hyndman-1992) show how to fit a threshold model all the same, and try
# three criteria on the sunspot numbers of 1770–1869 (Examples 1 and 6).
#
# **Their main model is better than they could show,** and it gains far more over the linear model than chance would
# give. Its threshold is near zero, where it acts as a floor. A linear model of the square root, which also has a floor,
# does about as well with half the parameters. We could not reproduce the third model.

# %% tags=["parameters"]
SEED = 0
PATH_LENGTH = 2000  # of each simulated chain, as in the paper

# %% tags=["hide-input"]
from itertools import pairwise, product

import numpy as np
import pandas as pd
import threshold_ar as ta
from scipy import stats
from threshold_ar.compendium.display import (
    compare,
    figure,
    printed,
    show,
    show_model,
    simulation,
)
from threshold_ar.compendium.drawing import draw_gains
from threshold_ar.core.paired import paired
from threshold_ar.papers import bh1992
from threshold_ar.papers.bh1992_checks import best_ar_deviances
from threshold_ar.papers.bh1992_refits import criteria_of
from threshold_ar.papers.linear_gains import gain, p_value, quiet_fit
from threshold_ar.plots import BLUE, GREY, INK, VERMILION, legend_above

models = {
    method: bh1992.printed_model(printed(f"bh1992.exhibit8.model_{method}"))
    for method in "abc"
}

# %%
sunspots = ta.load_dataset("sunspots_textbook")  # whole numbers, as the authors had
y = sunspots.to_numpy()
linear = ta.fit_car(y, order=2)

# %% tags=["hide-input"]
fig, ax = figure(height=2.6)
ax.plot(sunspots, "o-", color=INK, lw=0.8, ms=2.5)
ax.axhline(
    models["a"].thresholds[0], color=VERMILION, ls=":", label="threshold of model (a)"
)
ax.set(xlabel="year", ylabel="sunspot number")
legend_above(fig)
show(fig, "The peaks vary widely, but every trough stops near zero.")

# %% [markdown]
# ## Example 1: the linear model
#
# The linear model is $X'' + a_1 X' + a_2 X = b + \sigma W'$, fitted by the [Kalman
# filter](../ty1991/01_lynx.ipynb#the-kalman-filter-over-uneven-gaps). The paper's AIC is $-2 \ln L + 2p$, where $p$ is
# the order.

# %% tags=["hide-input"]
names = ["a1", "a2", "sigma", "b"]
estimates = np.array([*linear.model.a, linear.model.sigma, linear.model.b])
errors = np.sqrt(np.diag(np.linalg.inv(bh1992.linear_information(y, estimates))))
values = dict(zip(names, estimates)) | {f"se.{n}": se for n, se in zip(names, errors)}
aic = 4 - 2 * linear.loglik

a1, a2, sigma, b = printed("bh1992.example1")[names]
models["d"] = bh1992.as_two_regimes(ta.CAR([a1, a2], sigma, mean=b / a2))
miss = 2 * (linear.loglik - ta.CAR([a1, a2], sigma, mean=b / a2).loglik(y))
compare(
    "bh1992.example1",
    values | {"aic": aic},
    f"Last digits differ, but the print is within {miss:.3f} of the least −2 ln L.",
)

# %% [markdown]
# ## Does it beat every discrete AR?
#
# The paper says that this AIC is below that of every ordinary autoregression up to order 20. We fit each by exact
# maximum likelihood to the same hundred values, and count its parameters in the same way.

# %%
orders = np.arange(1, 21)
discrete = pd.Series(best_ar_deviances(y, max_order=20) + 2 * orders, orders)
about_the_mean = best_ar_deviances(y, max_order=8, fit_mean=False)[-1] + 2 * 8

print(f"CAR(2): {aic:.2f}. AR(2): {discrete[2]:.2f}.")
print(f"The best, AR({discrete.idxmin()}): {discrete.min():.2f}.")
print(f"The same, with its mean fixed at the sample's: {about_the_mean:.2f}.")

# %% tags=["hide-input"]
fig, ax = figure(height=2.5)
ax.plot(discrete.loc[2:], "o", color=INK, label="discrete AR")
ax.axhline(aic, color=VERMILION, label="CAR(2)")
ax.set(xlabel="order", ylabel="AIC", xticks=orders[1::2])
legend_above(fig)
show(fig, "Two coefficients in continuous time do the work of eight in discrete time.")

# %% [markdown]
# It is a tie. The AR(8) is ahead by less than 0.2, which is no difference worth the name, and every other order is
# behind. The paper's point stands: the CAR(2) is as good with far fewer coefficients. Observed yearly it is an ARMA(2,
# 1), and the moving-average term is what the long AR imitates.
#
# ## The hidden slope
#
# With a threshold, the slope $s$ is no longer normal given the past, so a mean and a variance cannot describe it. The
# paper carries a whole function of it, on a grid. Let $f_t(s)$ be the joint density of the slope and of all the
# observations $x_1, \dots, x_t$, and $q$ the density of level and slope a year later. Then
#
# $$f_{t+1}(s') = \int q(x_{t+1}, s' \mid x_t, s)\, f_t(s)\, ds. \tag{6.1}$$
#
# This is the Kalman filter's cycle of predicting and correcting, with a sum in place of the matrix algebra. Nothing is
# normalised, so the area under the last $f$ is the likelihood. The recursion starts from the first value with no slope,
# and so does not score that value. That is why the linear model's $-2 \ln L$ is 812 below, but 824 in its AIC.
#
# Since $q$ has no formula, the paper puts in its place the bivariate normal law with the same means and covariances.
# Those come from the [chain](01_chain.ipynb#order-2) with ten steps. The result is again called the *Gaussian
# likelihood*, GL, though the paper's table heads it $L$. Here it is for the paper's main model.

# %%
lower, upper, r = (8.74, 0.33, 31.6, 43.3), (0.55, 0.46, 23.0, 28.4), 10  # model (a)
coins = np.array(list(product([-1, 1], repeat=10))).T  # all 1,024 paths
grid = np.arange(-100, 101.0, 5)  # of slopes


def a_year_later(x, s):
    """The mean and covariance of level and slope. A regime is (a1, a2, b, sigma)."""
    for coin in coins:
        a1, a2, b, sigma = (np.where(x <= r, *pair) for pair in zip(lower, upper))
        x, s = x + s / 10, s + (b - a1 * s - a2 * x) / 10 + sigma * coin / np.sqrt(10)
    return [x.mean(), s.mean()], np.cov(x, s, bias=True)


masses, log_gl = {0.0: 1.0}, 0  # the probability of each slope
for today, next_year in pairwise(y):
    states = np.column_stack([np.full(len(grid), next_year), grid])
    f = sum(
        mass * stats.multivariate_normal(*a_year_later(today, s)).pdf(states)
        for s, mass in masses.items()
        if mass > 1e-9
    )
    log_gl += np.log(5 * f.sum())  # take the area out each year, lest f underflow
    masses = dict(zip(grid, f / f.sum()))

library = bh1992.recursion_criteria(models["a"], y, grid)[0].sum()
print(f"-2 ln GL by hand: {-2 * log_gl:.2f}. By the library: {-2 * library:.2f}.")

# %% [markdown]
# The paper fits three models:
#
# - **(a)** maximises that likelihood.
# - **(b)** minimises the squared error of the forecast from $x_t$ and the mean of $f_t$.
# - **(c)** uses an ordinary Kalman filter, in the regime of the last observation. This is Tong and Yeung's method
#   without its rule for crossings.

# %% tags=["hide-input"]
show_model(
    models["a"],
    "The printed model (a). Below 10, strong friction stops the fall.",
    decimals=2,
)

# %% [markdown]
# ## Exhibit 8
#
# At the printed parameters, the criteria of (a) and (b) are within one per cent of the print. The paper does not state
# its grid of slopes; ours runs from −200 to 200 in steps of 1, and a coarser one moves the criteria by about as much.
# The printed errors match an average over the last 98 years, not over all 99.
#
# [As for IBM](02_ibm.ipynb#exhibit-6), the last two rows score the printed parameters, while those above come from a
# search that owes nothing to the print. It finds better optima, as the second table shows. For (b), whose criterion
# hardly constrains $\sigma$, it wanders far.

# %% tags=["hide-input"]
refits = simulation("bh1992_refits").set_index(["model", "start", "quantity"])["value"]
refits, rows, values = refits.sort_index(), {}, {}
for method in "abc":
    name = f"sunspots.{method}"
    at_print = bh1992.summary(*criteria_of(name)(models[method]))
    ours = {**refits[name, "threshold searched"], **at_print}
    values |= {f"model_{method}.{key}": value for key, value in ours.items()}
    for start in ("from the print", "from the linear model", "threshold searched"):
        rows[f"({method})", start] = refits[name, start]
caption = "The sunspot fits."
compare("bh1992.exhibit8", values, caption, exhibit="Exhibit 8")

terms, errors = bh1992.switching_criteria(models["d"], y)
caption = f"The linear model. Over all 99 years its error is {np.mean(errors**2):.1f}."
compare("bh1992.example6.linear", bh1992.summary(terms, errors), caption)

table = pd.DataFrame(rows).T[[*bh1992.labels(2), "m2ll", "mse"]]
table.columns = bh1992.headings(2)
searched = table.xs("threshold searched", level=1).iloc[:, -2:]
show(
    searched,
    "What our parameters score. Model (b) minimises the error alone.",
    digits=1,
)
show(table, "Our refits, from three starts.", digits=2, folded=True)

coarse = {
    f"({method})": bh1992.summary(
        *criteria_of(f"sunspots.{method}", "coarse")(models[method])
    )
    for method in "ab"
}
table = pd.DataFrame(coarse).T.set_axis(bh1992.headings(2)[-2:], axis=1)
show(
    table, "The printed models on a grid of ±100 in steps of 5.", digits=1, folded=True
)

# %% [markdown]
# ## Model (c)
#
# Model (c) is far from its printed 792.2 and 176.5. Our search reaches that level, so the method can fit as well as the
# paper says. But it does so at another threshold, 92.5, with few years above it; at the printed threshold our refits
# fall short. We tried other readings of the printed parameters: exchanging any of the four between the regimes, letting
# the regime depend on the predicted value or on an older one, and keeping the state centred across a switch. None comes
# close.

# %% tags=["hide-input"]
c, tried = models["c"], {}
swappable = {"a₁": c.a[:, 0], "a₂": c.a[:, 1], "b": c.b, "σ": c.sigma}
every_swap = product((False, True), repeat=4)
for swaps, lag, centred in product(every_swap, range(4), (False, True)):
    exchanged = [name for name, swap in zip(swappable, swaps) if swap]
    a1, a2, b, sigma = (
        pair[::-1] if name in exchanged else pair for name, pair in swappable.items()
    )
    variant = ta.CTAR(np.column_stack([a1, a2]), b, sigma, c.thresholds)
    criteria = bh1992.switching_criteria(variant, y, lag, centred)
    tried[", ".join(exchanged) or "none", lag, centred] = bh1992.summary(*criteria)
table = pd.DataFrame(tried).T.nsmallest(4, "m2ll")
table.index.names = ["exchanged", "lag", "centred"]
table.columns = bh1992.headings(2)[-2:]
show(table, f"The best of {len(tried)} readings of model (c).", digits=1, folded=True)

# %% [markdown]
# ## Marginal distributions
#
# Of the three printed models, (a) has the marginal law closest to the data's, as the paper says. It alone seldom goes
# below zero.

# %% tags=["hide-input"]
paths = {
    method: bh1992.simulate_chain(
        models[method], PATH_LENGTH, n=10, rng=np.random.default_rng(SEED + k)
    )
    for k, method in enumerate("abcd")
}


def draw_law(ax, method):
    bins = np.arange(-120, 281, 20)
    ax.hist(y, bins, density=True, color=GREY, alpha=0.5, label="data, 1770–1869")
    label = f"{PATH_LENGTH:,} simulated values"
    ax.hist(
        paths[method],
        bins,
        density=True,
        histtype="step",
        lw=1.6,
        color=BLUE,
        label=label,
    )
    ax.set(title=f"model ({method})", xlabel="sunspot number")


fig, axes = figure(1, 3, height=2.7, sharey=True)
for ax, method in zip(axes, "abc"):
    draw_law(ax, method)
axes[0].set(ylabel="density")
legend_above(fig)
show(fig, "Exhibits 9 to 11. Only model (a) respects the floor. The bins are ours.")

samples = {"data": y} | {f"({method})": paths[method] for method in "abc"}
samples["linear model"] = paths["d"]
rows = {
    name: {
        "mean": x.mean(),
        "s.d.": x.std(),
        "skewness": stats.skew(x),
        "below zero": f"{np.mean(x < 0):.0%}",
    }
    for name, x in samples.items()
}
show(pd.DataFrame.from_dict(rows, "index"), "The same, in numbers.", digits=1)

for number, method in enumerate("abc", 9):
    fig, ax = figure(height=2.5)
    draw_law(ax, method)
    ax.set(ylabel="density")
    legend_above(fig)
    show(fig, f"Model ({method}) alone.", exhibit=f"Exhibit {number}", folded=True)

# %% [markdown]
# ## Forecasts for 1870-1889
#
# Each filter runs on from 1770 with the printed parameters. Our errors for (a) and for the linear model are close to
# each other's printed ones, which suggests that the two were transposed. It matters little: twenty years cannot rank
# (a), (b) and the linear model. Refitted, (b) and (c) forecast about equally well, and far better than the linear
# model, though by less than two standard errors.

# %% tags=["hide-input"]
longer = np.append(y, ta.load_dataset("sunspots").loc[1870:1889])
slopes = np.arange(-200, 201.0)
errors = {m: bh1992.recursion_criteria(models[m], longer, slopes)[1] for m in "ab"}
errors |= {m: bh1992.switching_criteria(models[m], longer)[1] for m in "cd"}
compare(
    "bh1992.example6.forecast_mse",
    {f"model_{method}": np.mean(e[-20:] ** 2) for method, e in errors.items()},
    "One step ahead.",
    exhibit="Forecast errors, Example 6",
)

refitted = {
    m: bh1992.printed_model(refits[f"sunspots.{m}", "threshold searched"])
    for m in "abc"
}
for m in "ab":
    errors[f"{m}, refitted"] = bh1992.recursion_criteria(refitted[m], longer, slopes)[1]
errors["c, refitted"] = bh1992.switching_criteria(refitted["c"], longer)[1]
rows = {
    f"({name})": paired(errors[name][-20:] ** 2, errors["d"][-20:] ** 2)
    for name in ("a", "b", "a, refitted", "b, refitted", "c, refitted")
}
table = pd.DataFrame(rows, ["difference", "s.e.", "t"]).T
show(table, "Mean squared error, less that of the linear model.", digits=1)

# %% [markdown]
# ## The true likelihood
#
# The recursion (6.1) is exact, by the Markov property, if $q$ is. The library [computes $q$
# numerically](01_chain.ipynb#the-true-likelihood), and so needs no normal stand-in. It searches the thresholds that
# leave at least 15% of the values in each regime, and ends about as low as that allows. By this measure the printed
# model (a) gains nearly twice what the paper could credit it with.

# %%
fit = quiet_fit(y, order=2)  # ta.fit_ctar, with its warnings kept as notes
of_print = 2 * (models["a"].loglik(y) - fit.linear_loglik)
print(f"Gain in -2 ln L: {gain(fit):.0f}. For the printed model (a): {of_print:.0f}.")


# %% tags=["hide-input"]
def with_its_error(estimate, error):
    """To the error's first digit. Later ones say nothing, and vary by processor."""
    places = -int(np.floor(np.log10(error)))
    return f"{round(estimate, places):g} ± {round(error, places):g}"


found = fit.to_frame().drop("threshold")
cells = [with_its_error(*row) for row in found.to_numpy()]
regimes = [f"X ≤ {fit.threshold:.1f}", f"X > {fit.threshold:.1f}"]
show(
    pd.DataFrame(np.reshape(cells, (2, 4)), regimes, ["a₁", "a₂", "b", "σ"]),
    "Exact maximum likelihood, with standard errors that take the threshold as known. "
    "The lower regime rests on few years, and its coefficients are poorly determined.",
)
null = simulation("sunspot_linear_gains")["normal"]
fig, (left, right) = figure(1, 2, height=2.8)
left.plot(2 * (fit.profile - fit.linear_loglik), "o", color=INK, label="rough fits")
left.plot(fit.threshold, gain(fit), "*", color=VERMILION, ms=9, label="final fit")
left.set(title="(a) by threshold", xlabel="threshold", ylabel="gain", ylim=0)
draw_gains(right, null, gain(fit), f"(b) the best: p = {p_value(gain(fit), null):.2f}")
right.set(ylabel="series")
legend_above(fig)
show(
    fig,
    f"Only a threshold near zero gains much. None of {len(null)} linear series, "
    "searched in the same way by the library's linearity test, gains as much.",
)

# %% [markdown]
# ## Is the gain due to a threshold?
#
# Sunspot numbers cannot be negative, and are skewed. A linear model ignores both facts. A threshold near zero is one
# way to respect them, and a square root is another. So we fit the linear model to $\sqrt{y + c}$, and include the
# Jacobian so that every likelihood is for $y$ itself. One year has no sunspots, so $c$ must be positive; we try three
# values.

# %%
longer = np.append(y, ta.load_dataset("sunspots").loc[1870:1889])


def root_terms(c):
    """The log density of each year's number, under a linear model of its root."""
    root = np.sqrt(longer + c)
    model = bh1992.as_two_regimes(ta.fit_car(root[: len(y)], order=2).model)
    return bh1992.switching_criteria(model, root)[0] - np.log(2 * root[1:])


# %% tags=["hide-input"]
terms = {
    "threshold, refitted": bh1992.exact_terms(fit.model, longer),
    "printed model (a)": bh1992.exact_terms(models["a"], longer),
    "linear": bh1992.switching_criteria(models["d"], longer)[0],
}
terms |= {f"linear in √(y + {c})": root_terms(c) for c in (0.5, 1, 5)}
losses = -2 * pd.DataFrame(terms, np.arange(1771, 1890))
columns = {}
for period, years in {
    "fitted years": losses.loc[:1869],
    "1870–1889": losses.loc[1870:],
}.items():
    columns[period, "−2 ln L"] = years.sum()
    columns[period, "s.e. of the gap from row 1"] = years.iloc[:, 1:].apply(
        lambda other, first=years.iloc[:, 0]: len(other) * paired(other, first).se
    )
show(pd.DataFrame(columns, losses.columns), "Lower is better.", digits=0)

# %% [markdown]
# With four parameters and $c$ against nine, the square root does about as well on the fitted years, and somewhat better
# on the next twenty. This takes nothing from the paper's comparison with the linear model of $y$. It means that these
# data do not show a threshold to be the reason.
#
# ## What we learn
#
# - A hidden slope is handled as in the Kalman filter, with a density on a grid in place of a mean and a variance.
# - The criterion chooses the model. Fitting the likelihood gave a believable process; fitting squared errors gave
#   better forecasts within the sample, and negative sunspots.
# - Before adding a threshold, try a transformation.
