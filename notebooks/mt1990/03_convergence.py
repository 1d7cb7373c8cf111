# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # How fast the iteration converges, and to what
#
# Squaring the transition matrix does cut the number of steps, as Section 4 says, most of all when the second
# eigenvalue is close to the first. But ten plain steps do not suffice for continuous maps, and Table V's ratio
# is 1.013, not 1.02. For a nearly periodic chain, squaring converges quickly to the wrong density.

# %%
import numpy as np
import pandas as pd
import threshold_ar as ta
from threshold_ar.compendium.display import figure, record, show
from threshold_ar.density.grid import quadrature
from threshold_ar.papers import mt1990
from threshold_ar.plots import INK, legend_above


def cycling(sigma):
    return ta.SETAR([[1.5, -0.9], [-0.4, -0.6]], [0], sigma=sigma)


def split_rule(n, low, high):
    return quadrature([(low, 0, n // 2), (0, high, n // 2)])


# %% [markdown]
# ## Tables IV and V
#
# Each step shrinks the error by about $|\lambda_2/\lambda_1|$, the ratio of the two largest eigenvalues of the
# transition matrix. Squaring reaches horizon $2^m$ in $m$ products. The paper reports run times; we report
# steps, which do not depend on the machine, at its stated tolerance of $10^{-6}$. The grids are ours.

# %%
tables = {
    "Table IV": (
        "table4",
        "The AR(1) with slope 0.5.",
        ta.SETAR([[0, 0.5]]),
        lambda n: mt1990.hermite(n, 0.5),
    ),
    "Table V": ("table5", "The cycling model (3.4).", cycling(1), lambda n: split_rule(n, -9, 11)),
}
for exhibit, (key, caption, model, rule) in tables.items():
    rows = {
        n: {
            "eigenvalue ratio": mt1990.eigenvalue_ratio(model, rule(n)),
            "steps without squaring": mt1990.iterate(model, rule(n), 1e-6)[1],
            "steps with squaring": mt1990.iterate(model, rule(n), 1e-6, squaring=True)[1],
        }
        for n in (24, 32, 64)
    }
    show(pd.DataFrame.from_dict(rows, orient="index").rename_axis("N"), caption, exhibit=exhibit)
    record(f"mt1990.{key}", {f"n{n}.eigen_ratio": row["eigenvalue ratio"] for n, row in rows.items()})

# %% [markdown]
# Our ratio for (3.4) is within one and a half units of the printed digit, so the verdict is `near`, but it
# does not round to 1.02 on any grid. The difference matters: the excess over 1 sets the number of steps.

# %%
ratio = mt1990.eigenvalue_ratio(cycling(1), split_rule(200, -14, 16))
print(
    f"With 200 nodes the ratio is {ratio:.6f}, so |λ2| = {1 / ratio:.6f}. Cut to 0.98, it would give {1 / 0.98:.2f}."
)

# %% [markdown]
# ## Ten steps?
#
# The paper says that at most ten steps are needed if the model has a limit point or a continuous mean
# function. Its own examples need more. A slope of 0.9 forgets its start at the rate $0.9^m$, whatever the grid.

# %%
continuous = {
    "AR(1), slope -0.9": (ta.SETAR([[0, -0.9]]), -18, 18),
    "(3.2), α = 0.9": (ta.SETAR([[0, 0.9], [0, -0.9]], [0]), -18, 9),
    "(3.5)": (ta.NLAR(lambda x: (0.1 + (0.1 - 20 * x) * np.exp(-(x**2))) * x), -15, 8),
}
steps = {
    name: mt1990.iterate(m, split_rule(500, low, high), 1e-6)[1]
    for name, (m, low, high) in continuous.items()
}
show(pd.Series(steps, name="steps"), "Steps from X = 0 until the density changes by less than 1e-6.")
record("mt1990.section4", {"max_steps": max(steps.values())})

# %% [markdown]
# ## Squaring can converge to the wrong density
#
# With variance 0.01, model (3.4) almost never slips a step, and $\lambda_2 = -1$ to machine precision. The paper
# counts it in favour of squaring that it converges here while plain iteration does not. But squaring looks only
# at even horizons, where the chain is back on the side from which it started. The stationary law puts half its
# mass on each side.

# %%
quiet, (x, w) = cycling(0.1), split_rule(300, -4.5, 5.5)
record("mt1990.section4", {"small_noise.eigen_ratio": mt1990.eigenvalue_ratio(quiet, (x, w))})
law = quiet.stationary()
fig, ax = figure(height=2.8)
below_zero = {}
for start, style in ((-3, "--"), (4, "-.")):
    mass, _ = mt1990.iterate(quiet, (x, w), 1e-6, start=start, squaring=True)
    ax.plot(x, mass / w, style, label=f"squaring from {start}")
    below_zero[f"squaring from {start}"] = mass[x <= 0].sum()
ax.plot(x, law.pdf(x), color=INK, label="stationary density")
ax.set(xlabel="x", ylabel="density")
legend_above(fig)
show(fig, "Model (3.4) with variance 0.01. Each run of squaring finds only one mode.")
library = {
    f"library, method '{method}'": quiet.stationary(method).cdf(0)
    for method in ("solve", "iterate", "square")
}
show(pd.Series(below_zero | library, name="P(X ≤ 0)"), "The mass below zero.")

# %% [markdown]
# The library avoids the trap. By default it solves for the fixed point directly. Its iteration and squaring act
# on a chain that waits half the time, which has the same stationary law and no period.
