# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # What threshold densities look like
#
# Normal noise and two straight lines are enough to make a distribution bimodal, skewed or long-tailed. This
# notebook redraws the paper's eight figures from converged densities, and reproduces the two-point limit cycle
# of its main example. Figures 7 and 8 need one step that the paper leaves out, and with it the conditional
# means jump at the threshold.
#
# We have the captions but not the pictures, so ranges and layouts are ours.

# %%
import numpy as np
import pandas as pd
import threshold_ar as ta
from scipy import signal
from threshold_ar.compendium.display import figure, printed, record, show
from threshold_ar.papers.tl1980 import printed_model
from threshold_ar.plots import GREY, legend_above


def draw(panels, height=2.6, **options):
    """One density to a panel, and a table of its key numbers."""
    fig, axes = figure(1, len(panels), height=height, squeeze=False, **options)
    rows = {}
    for ax, (title, (density, low, high)) in zip(axes[0], panels.items()):
        x = np.linspace(low, high, 3001)
        ax.plot(x, heights := density.pdf(x))
        ax.set(title=title, xlabel="x", ylim=(0, 1.05 * max(heights.max(), ax.get_ylim()[1] / 1.05)))
        modes = ", ".join(f"{mode:z.1f}" for mode in x[signal.find_peaks(heights, prominence=1e-4)[0]])
        rows[title] = {"mean": density.mean, "variance": density.variance, "modes": modes}
    axes[0, 0].set(ylabel="density")
    return fig, pd.DataFrame.from_dict(rows, orient="index")


# %% [markdown]
# ## A random walk pulled towards zero
#
# Each step adds noise and moves a distance $\alpha$ towards 0. The tails are exponential, not normal. Squaring
# the equation and taking means gives an exact check: $E|X| = (1 + \alpha^2)/(2\alpha)$.

# %%
walks = {alpha: ta.SETAR([[alpha, 1], [-alpha, 1]], [0]).stationary() for alpha in (0.1, 1.0)}
fig, table = draw({"(a) α = 0.1": (walks[0.1], -30, 30), "(b) α = 1": (walks[1.0], -5, 5)})
show(fig, "Stationary densities of the walk with drift towards zero.", exhibit="Figure 1")
x = np.linspace(0, 150, 30_001)
table["E|X|"] = [2 * np.trapezoid(x * law.pdf(x), x) for law in walks.values()]
table["E|X|, exact"] = [(1 + alpha**2) / (2 * alpha) for alpha in walks]
show(table, "The densities of Figure 1.")

# %% [markdown]
# ## A noisy cycle of period two
#
# $$X_t = \begin{cases} 1.5 - 0.9 X_{t-1} + e_t & X_{t-1} \le 0 \\ -0.4 - 0.6 X_{t-1} + e_t & X_{t-1} > 0
# \end{cases} \tag{3.4}$$
#
# Without noise this alternates between two points. With noise, each point becomes a mode.

# %%
model, noisier = (ta.SETAR([[1.5, -0.9], [-0.4, -0.6]], [0], sigma=sigma) for sigma in (1, 2))
cycle = model.limit_cycle([1])
record(
    "mt1990.example1.limit_cycle", {"low": cycle.points[0], "high": cycle.points[1], "period": cycle.period}
)
law = model.stationary()
fig, table = draw({"(a) σ² = 1": (law, -15, 15), "(b) σ² = 4": (noisier.stationary(), -15, 15)}, sharey=True)
show(fig, "Stationary densities of (3.4).", exhibit="Figure 2")
show(table, "The densities of Figure 2.")

# %% [markdown]
# Forecasts from $X_t = 1$ are normal one step ahead and never again. They swing from side to side, and a second
# mode grows as the chance accumulates that the cycle has slipped a step.

# %%
forecast = model.forecast([1], steps=5)
panels = {f"({letter}) m = {m}": (forecast.density(m), -9, 9) for m, letter in enumerate("abcde", 1)}
fig, table = draw(panels, height=2.3, sharey=True)
show(fig, "Densities of X(t+m) given X(t) = 1 in (3.4).", exhibit="Figure 3")
regions = [
    " and ".join(f"[{a:.1f}, {b:.1f}]" for a, b in pieces) for pieces in forecast.highest_density_region(0.9)
]
show(table.assign(**{"90% highest-density region": regions}), "The densities of Figure 3.")

# %% [markdown]
# The joint law of two values is the stationary density of the earlier one times a forecast density.

# %%
x = np.linspace(-9, 11, 101)
for exhibit, lag in {"Figure 4": 1, "Figure 5": 2}.items():
    joint = law.joint(x, x, lag)
    fig, (blank, flat) = figure(1, 2, height=3.5)
    blank.remove()
    surface = fig.add_subplot(1, 2, 1, projection="3d")
    surface.plot_surface(*np.meshgrid(x, x), joint, cmap="viridis", rcount=101, ccount=101, lw=0)
    surface.set(title="(a) surface", xlabel=f"X(t−{lag})", ylabel="X(t)", zticks=[])
    fig.colorbar(flat.contourf(x, x, joint, 10, cmap="viridis"), label="density")
    flat.set(title="(b) contours", xlabel=f"X(t−{lag})", ylabel="X(t)")
    show(fig, f"Joint density of X(t) and X(t−{lag}) in (3.4).", exhibit=exhibit)
    print(f"Correlation at lag {lag}: {(x - law.mean) @ joint @ (x - law.mean) * 0.2**2 / law.variance:.3f}")

# %% [markdown]
# ## An exponential autoregression
#
# The method needs no thresholds, only a mean function. That of (3.5) is smooth but very steep.

# %%
exponential = ta.NLAR(lambda x: (0.1 + (0.1 - 20 * x) * np.exp(-(x**2))) * x)
fig, table = draw({"model (3.5)": (exponential.stationary(), -11, 4)})
show(fig, "Stationary density of the exponential autoregression.", exhibit="Figure 6")
show(table, "The density of Figure 6.")

# %% [markdown]
# ## The lynx, with two lags
#
# Model (3.8) has a state of two values, and equation (3.7) conditions on both. Figures 7 and 8 condition on
# one. The missing step is to average over the earlier value under the stationary joint law. From two steps on,
# the value that we condition on sets a regime, so the curves jump at the threshold 3.25. The paper also draws
# Tong's rough curves of 1983, which we do not have.

# %%
numbers = printed("mt1990.eq3_8")
lynx = printed_model(numbers, delay=2, sigma=np.sqrt(numbers["variance"]))
law = lynx.stationary()
sides = np.linspace(1.5, 3.25, 36), np.linspace(3.25 + 1e-9, 4, 16)
fig, axes = figure(1, 4, height=2.5, sharey=True)
rows = {}
for j, ax in enumerate(axes, 1):
    below, above = ([law.conditional(value, j).mean for value in side] for side in sides)
    ax.plot(sides[0], below, "C0", sides[1], above, "C0")
    ax.axvline(3.25, color=GREY, ls=":", label="threshold")
    ax.set(title=f"({'abcd'[j - 1]}) j = {j}", xlabel="log₁₀ lynx at t − j")
    rows[j] = {"mean given 3": law.conditional(3, j).mean, "jump at 3.25": above[0] - below[-1]}
axes[0].set(ylabel="expected log₁₀ lynx at t")
legend_above(fig)
show(fig, "Conditional means of the lynx model (3.8).", exhibit="Figure 7")
show(pd.DataFrame(rows).T.rename_axis("j"), "The curves of Figure 7.", digits=3)

# %%
given, x = np.linspace(1.525, 3.975, 50), np.linspace(1, 4.5, 141)
fig, axes = figure(1, 3, height=2.9, sharey=True)
for j, ax in enumerate(axes, 1):
    densities = np.array([law.conditional(value, j).pdf(x) for value in given]).T
    mesh = ax.pcolormesh(given, x, densities, cmap="viridis", vmin=0, vmax=1.5)
    ax.set(title=f"({'abc'[j - 1]}) j = {j}", xlabel="log₁₀ lynx at t − j")
axes[0].set(ylabel="log₁₀ lynx at t")
fig.colorbar(mesh, ax=axes, label="conditional density")
show(fig, "Densities of X(t) given X(t−j) in (3.8); each vertical slice is one density.", exhibit="Figure 8")
print(f"Stationary mean {law.mean:.4f} and variance {law.variance:.4f}.")

# %% [markdown]
# The same calculation, started from the last two observed years, is a forecast.

# %%
forecast = lynx.forecast(np.log10(ta.load_dataset("lynx")).rename("log₁₀ lynx trapped"), steps=15)
show(forecast.plot(), "Fan chart of (3.8) from 1934. The parameters are treated as known.")
show(forecast.to_frame().iloc[:5], "The first five years, with central 95% intervals.", digits=3)
