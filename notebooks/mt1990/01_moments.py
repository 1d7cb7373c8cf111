# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
#   needs:
#     data: []
#     studies: []
# ---

# %% [markdown]
# # The method, and three checks
#
# How do you find the distribution of a nonlinear autoregression, when no formula gives it? [Moeanaddin and Tong
# (1990)](../references.md#moeanaddin-and-tong-1990) push a density forward one step at a time, by numerical
# integration, until it stops changing. They check the result on three models with known answers (Sections 2 and 3).
#
# **The method is sound, and takes ten lines.** Nearly every entry of their three tables reproduces, and with the right
# grids so do most of their small errors. One table belongs to the mirror image of the model that the paper states.

# %% tags=["parameters"]
TOLERANCE = 1e-8  # iteration stops when the density changes by less

# %% tags=["hide-input"]
import numpy as np
import pandas as pd
import threshold_ar as ta
from scipy.stats import norm
from threshold_ar.compendium.display import compare, figure, printed, show
from threshold_ar.density.grid import quadrature
from threshold_ar.papers import mt1990
from threshold_ar.plots import GREY, INK, legend_above

# %% [markdown]
# ## The method
#
# Take a first-order autoregression with any mean function $\lambda$, and independent noise of density $k$:
#
# $$X_t = \lambda(X_{t-1}) + e_t. \tag{1.1}$$
#
# Start it at $x_0$. One step later its density is the noise's, shifted: $f_1(x) = k(x - \lambda(x_0))$. To be at $x$
# one step later still, it must pass through some $y$, so we add up over all $y$. This is the *Chapman–Kolmogorov*
# relation:
#
# $$f_{m+1}(x) = \int k\bigl(x - \lambda(y)\bigr)\, f_m(y)\, dy.$$
#
# Each $f_m$ is the forecast density $m$ steps ahead. As $m$ grows the start is forgotten, and $f_m$ tends to the
# *stationary* density, which the relation leaves unchanged. In this form it is also the iteration of [Pemberton
# (1985)](../references.md#pemberton-1985), the paper's (2.2). The paper itself splits the path after its first step,
# not before its last, which gives the same densities:
#
# $$f(x_m \mid x_0) = \int f(x_m \mid x_1)\, f(x_1 \mid x_0)\, dx_1. \tag{2.3}$$
#
# A computer replaces the integral by a *quadrature rule*, with nodes $\xi_1, \dots, \xi_N$ and weights
# $w_1, \dots, w_N$:
#
# $$f_{m+1}(\xi_j) \approx \sum_{i=1}^N w_i\, k\bigl(\xi_j - \lambda(\xi_i)\bigr)\, f_m(\xi_i).$$
#
# So each step multiplies a vector by a matrix. A *Gauss* rule places its nodes so that polynomials of degree below $2N$
# come out exactly: Legendre's rule is for an interval, Laguerre's for a half-line, and Hermite's for the whole line.
# The last two have a *scale*, which spreads or gathers the nodes.
#
# The paper adds three precautions. Where $\lambda$ jumps or bends, split the integral, so that each piece is smooth.
# After each step rescale the density to total 1, as Pemberton did, since the nodes cover only a finite range. And if
# the total was off by 0.001 or more, try another scale.


# %%
def stationary(mean, nodes, weights, start=0.0):
    """The stationary density at the nodes, for standard normal noise."""
    kernel = norm.pdf(nodes[None, :] - mean(nodes)[:, None])  # from row to column
    density = norm.pdf(nodes - mean(start))
    while True:
        following = (weights * density) @ kernel
        following /= weights @ following
        if np.abs(following - density).max() < TOLERANCE:
            return following
        density = following


# %% [markdown]
# We try it on one of the few nonlinear models with an exact answer, found by [Andel, Netuka and Zvara
# (1984)](../references.md#andel-netuka-and-zvara-1984). For $0 < \alpha < 1$,
#
# $$X_t = -\alpha |X_{t-1}| + e_t \tag{1.2}$$
#
# has the stationary density
#
# $$f(x) = \sqrt{2(1 - \alpha^2)/\pi}\; \exp\bigl(-\tfrac12 (1 - \alpha^2) x^2\bigr)\, \Phi(-\alpha x), \tag{1.3}$$
#
# where $\Phi$ is the normal distribution function. The library solves the same equation directly for its fixed point,
# on a grid that it refines by itself.

# %%
alpha = 0.9
# Gauss-Legendre on two pieces, each given as (from, to, number of nodes).
nodes, weights = quadrature([(-16, 0, 30), (0, 7, 18)])
by_hand = stationary(lambda x: -alpha * np.abs(x), nodes, weights)

model = ta.SETAR([[0, alpha], [0, -alpha]], thresholds=[0])
by_library = model.stationary().pdf(nodes)

c = 1 - alpha**2
exact = np.sqrt(2 * c / np.pi) * np.exp(-c * nodes**2 / 2) * norm.cdf(-alpha * nodes)
print("The ten lines match (1.3):", np.allclose(by_hand, exact, rtol=0, atol=1e-7))
print("The library matches (1.3):", np.allclose(by_library, exact, rtol=0, atol=1e-7))

# %% tags=["hide-input"]
x = np.linspace(-9, 4, 300)
forecast = model.forecast([0.0], steps=8)
fig, ax = figure(height=2.9)
for m, style in ((1, ":"), (2, "-."), (4, "--"), (8, "-")):
    ax.plot(x, forecast.density(m).pdf(x), style, lw=1, label=f"m = {m}")
ax.plot(x, mt1990.absolute(-alpha)[1].pdf(x), color=INK, label="formula (1.3)")
ax.plot(nodes, by_hand, "o", color=INK, label="the ten lines")
ax.set(xlabel="x", ylabel="density", xlim=(-9, 4))
legend_above(fig, 6)
show(
    fig,
    "From a start at 0, the forecast densities spread and lean until they reach the "
    "stationary one.",
)

# %% [markdown]
# ## Why the split matters
#
# Gauss rules are very accurate for smooth functions, and poor across a jump. The paper's third test model, from [Jones
# (1976)](../references.md#jones-1976), has two:
#
# $$\lambda(x) = \begin{cases} 0.5 + x & -1.5 < x \le 1 \\ -1 & \text{otherwise} \end{cases} \tag{3.3}$$
#
# We compute its mean with and without splitting.


# %%
def jones_mean(x):
    return np.where((x > -1.5) & (x <= 1), 0.5 + x, -1.0)


jones = ta.SETAR([[-1], [0.5, 1], [-1]], thresholds=[-1.5, 1])
converged = jones.stationary().mean


def error(pieces):
    nodes, weights = quadrature(pieces)
    return abs(weights @ (nodes * stationary(jones_mean, nodes, weights)) - converged)


sizes = range(12, 49, 3)
whole = [error([(-8, 8, n)]) for n in sizes]
split = [error([(-8, -1.5, n // 3), (-1.5, 1, n // 3), (1, 8, n // 3)]) for n in sizes]

# %% tags=["hide-input"]
fig, ax = figure(height=2.7)
ax.semilogy(sizes, whole, "s--", color=GREY, label="one rule across the jumps")
ax.semilogy(sizes, split, "o-", label="split at the jumps")
ax.set(xlabel="nodes", ylabel="error of the mean")
legend_above(fig)
show(
    fig,
    "With the split, more nodes buy more digits. Without it they buy almost nothing.",
)

# %% [markdown]
# ## Table I: a linear autoregression
#
# Now the paper's own checks. The first is $X_t = \alpha X_{t-1} + e_t$, whose stationary law is normal with variance
# $1/(1-\alpha^2)$. Each moment is given three ways. *Iterated* is the full method. *Grid only* applies the same
# quadrature rule to the exact density, which isolates the rule's error. *Exact* is the formula.
#
# The paper does not print its grids, so **we calibrated them on the printed errors**: one round scale for each row,
# [chosen as shown below](#how-the-scales-were-chosen). Two more settings are calibrated likewise. Iteration stops at a
# change of $10^{-8}$, which the paper's "below $10^{-6}$" allows, and $\alpha$ is rounded to single precision, as
# Fortran would, which shows in the last printed digit. We leave out the 1990 run times.

# %%
table1 = mt1990.moment_table(mt1990.linear_cases(), TOLERANCE)  # Gauss-Hermite grids


# %% tags=["hide-input"]
def worst_errors(table):
    errors = (table["iterated"] - table["exact"]).abs() / table["exact"].abs().clip(
        lower=1
    )
    return (
        errors.groupby(level=["alpha", "N"], sort=False)
        .max()
        .unstack(sort=False)
        .rename_axis("α")
    )


compare(
    "mt1990.table1",
    mt1990.printed_cells(table1, "mt1990.table1"),
    "Moments of the linear model.",
    exhibit="Table I",
    folded=True,
)
show(
    worst_errors(table1),
    "The largest error of the four iterated moments, relative where they exceed 1. "
    "A dozen nodes give three digits.",
    digits=5,
)

# %% [markdown]
# ## Table II: the absolute-value model
#
# The second check is model (1.2). It pushes every value down, so its odd moments are negative, as [its
# density](#the-method) shows. The table's are positive: they belong to $+\alpha|X_{t-1}|$.

# %% tags=["hide-input"]
stated, formula = mt1990.absolute(-0.9)
signs = {
    "printed": printed("mt1990.table2.alpha0.9.n96")[
        ["m1.theory", "m3.theory"]
    ].to_numpy(),
    "stated model": [stated.stationary().moment(k) for k in (1, 3)],
    "formula (1.3)": [formula.moment(k) for k in (1, 3)],
    "mirror image": [mt1990.absolute(0.9)[0].stationary().moment(k) for k in (1, 3)],
}
show(
    pd.DataFrame(signs, ["mean", "third moment"]),
    "The sign of Table II, at α = 0.9.",
    digits=5,
)

# %% [markdown]
# We cannot tell whether the authors ran that model or the signs were lost in print. The check of the method is as good
# either way, and we compare with the mirror image. The grid has half its nodes on each side of the kink.

# %%
cases = mt1990.absolute_cases()  # Gauss-Laguerre grids, outwards from 0
table2 = mt1990.moment_table(cases, TOLERANCE)

# %% tags=["hide-input"]
compare(
    "mt1990.table2",
    mt1990.printed_cells(table2, "mt1990.table2"),
    "Moments of +α|x| + e.",
    exhibit="Table II",
    folded=True,
)
show(
    worst_errors(table2),
    "The largest error of the four iterated moments, as above.",
    digits=5,
)

# %% [markdown]
# The paper notices that the even moments equal those of Table I. They must. With symmetric noise, $|\alpha x + e|$ has
# the same law whatever the sign of $\alpha x$, so $|X_t|$ is the same process in both models.
#
# At $\alpha = 0.9$ the higher moments are still moving when the iteration stops, so their last digits depend on the
# exact stopping step. A tolerance of $10^{-6}$ would leave a larger error than the paper prints. What remains below is
# the grid's error: the scale that matches this row gathers the nodes too tightly, which is why 128 nodes do worse than
# 96.

# %% tags=["hide-input"]
mirror, _, (x, w) = cases[0.9, 128]
rows = {}
for tolerance in (1e-6, 1e-7, 1e-8, 1e-9):
    mass, steps = mt1990.iterate(mirror, (x, w), tolerance)
    rows[f"{tolerance:.0e}"] = {"steps": steps, "fourth moment": mass @ x**4}
target = printed("mt1990.table2.alpha0.9.n128")["m4.full"]
show(
    pd.DataFrame.from_dict(rows, "index").rename_axis("tolerance"),
    f"α = 0.9 and N = 128, where the paper prints {target} for "
    f"{formula.moment(4):.5f}.",
    digits=5,
)

# %% [markdown]
# ## Table III: a model with two jumps
#
# The last check is Jones's model (3.3), for which he had moments from a series expansion. We chose the share of nodes
# in each piece, like the scales, to match the print.

# %%
moments = {}
for n in mt1990.JONES_LAYOUTS:
    x, w = mt1990.jones_rule(n)
    mass, _ = mt1990.iterate(jones, (x, w), TOLERANCE)
    moments[n] = mt1990.shape_summary([mass @ x**k for k in range(1, 5)])

# %% tags=["hide-input"]
values = {
    f"n{n}.{name}": value for n, row in moments.items() for name, value in row.items()
}
compare(
    "mt1990.table3",
    values,
    "Moments and shape of (3.3).",
    exhibit="Table III",
    quoted=["jones.*"],
)
row = printed("mt1990.table3.n20")
for source, m2 in {"printed": row["m2"], "recomputed": moments[20]["m2"]}.items():
    kurtosis = mt1990.shape_summary([row["m1"], m2, row["m3"], row["m4"]])["kurtosis"]
    print(f"With 20 nodes, the {source} E X² implies a kurtosis of {kurtosis:.5f}.")

# %% [markdown]
# Forty nodes give all of Jones's digits. The second moment printed for 20 nodes is a misprint: the kurtosis beside it
# follows from our value, not from the printed one.
#
# ## How the scales were chosen
#
# Seven rows have errors large enough to identify their scale. For each we try a list of round scales. The best gives
# the row's cells far better than the next, and than the converged values do. For the other rows with visible errors we
# tried a few scales. The rest use a default.

# %% tags=["hide-input"]
searches = mt1990.scale_searches(TOLERANCE)
show(
    searches,
    "Median gaps of the iterated moments from the print.",
    digits=dict.fromkeys(searches, 5) | {"best scale": 2},
)

# %% [markdown]
# That matters, because [our rule for agreement](../../docs/verdicts.md) passes a gap of 1.5 units in the last digit, or
# of 0.1% unless we think the cell misprinted. The second is wider than nearly all the errors that these tables exist to
# show, and would pass most cells on any good grid.
#
# ## What we learn
#
# - Forecast densities and the stationary density come from one recursion, a matrix times a vector.
# - Split the integral wherever the mean function breaks. A few dozen well-placed nodes then give four digits or more.
# - A small change per step is not a small error. When the chain forgets slowly, tighten the tolerance.
