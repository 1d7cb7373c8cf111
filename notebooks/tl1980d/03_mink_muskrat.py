# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # The reply's mink and muskrat model
#
# Bulmer objected that mink and muskrat cycle every nine or ten years, not five. The reply fits a new closed loop
# to 1848-1909, and it reproduces, ten-year cycle included. But the cycle is in the muskrat's growth rate, which
# does not average zero, so the implied number of muskrats grows without limit.

# %%
import numpy as np
import pandas as pd
import threshold_ar as ta
from threshold_ar.compendium.display import figure, printed, record, show
from threshold_ar.papers import tl1980
from threshold_ar.plots import INK, VERMILION, legend_above

logs = np.log(ta.load_dataset("mink_muskrat_1848"))  # downloaded on first use
data = logs.assign(muskrat=logs["muskrat"].diff()).loc[1849:1909]

# %% [markdown]
# ## The fit
#
# $X$ is the log count of mink, and $Y$ the change in the log count of muskrat *into the same year*; read
# literally, the reply puts $Y$ a year ahead. Each equation switches on the other series five years earlier. We
# take the printed thresholds as given, and record what the percentile search finds for them.

# %%
fits = {}
for animal, other in (("mink", "muskrat"), ("muskrat", "mink")):
    options = {"exog": data[[other]], "switch": other}
    fits[animal] = tl1980.identify(
        data[animal], 4, 5, printed(f"tl1980d.minkmuskrat.{animal}")["threshold"], **options
    )
    values = {
        key.replace("_lag", ""): x for key, x in fits[animal].values({"mink": "x", "muskrat": "y"}).items()
    }
    searched = tl1980.identify(data[animal], 4, 5, **options).selected.thresholds[0]
    record(f"tl1980d.minkmuskrat.{animal}", values | {"threshold": searched})
show(
    pd.concat({animal: fit.comparison() for animal, fit in fits.items()}),
    "One term more than AIC selects, again.",
)

# %% [markdown]
# ## The cycle

# %%
system = ta.TARSC({animal: fit.extended.model for animal, fit in fits.items()})
cycle = system.limit_cycle(data)
[(rise, fall)], values = cycle.phases(0), {"period": cycle.period}
for k, (up, down) in enumerate(sorted(cycle.phases(1), reverse=True), 1):
    values |= {f"muskrat_rise{k}": up, f"muskrat_fall{k}": down}
record("tl1980d.minkmuskrat.cycle", values | {"mink_rise": rise, "mink_fall": fall})
print(f"Over one cycle the implied muskrat count grows by {np.expm1(cycle.points[:, 1].sum()):.0%}.")
fig, axes = figure(2, 1, height=4.2, sharex=True)
for ax, animal, label in zip(axes, data, ("ln mink", "change in ln muskrat")):
    ax.plot(data[animal], "o", color=INK, ms=2.5, label="data")
    ax.plot(fits[animal].extended.fitted, label="one-step fit")
    ax.plot(system.skeleton(data, 40)[animal], color=VERMILION, label="noise-free continuation")
    ax.set(ylabel=label)
axes[1].set(xlabel="year")
legend_above(fig)
show(fig, "The closed loop of the reply.")
