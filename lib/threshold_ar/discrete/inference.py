"""What a fit says beyond its coefficients: how sure the threshold is, and how shocks spread."""

import warnings
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .._checks import Floats, Seed, fraction, one_of, vector, whole
from .._text import regime_names
from ..errors import DivergenceWarning
from .search import Search, Splits, outer_scores

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .result import SETARFit


def critical_ratio(level: float) -> float:
    """The quantile of the likelihood ratio's limit law (Hansen 2000)."""
    return float(-2 * np.log(1 - np.sqrt(fraction(level, "level"))))


def threshold_profile(fit: "SETARFit", which: int) -> tuple[pd.DataFrame, Floats]:
    """The criterion at each place for one threshold, all else held, and the next value of z above each place."""
    design, search = fit._design, fit._search
    if search.thresholds is not None:
        raise ValueError(
            "This fit has no searched threshold. Fit two or three regimes without giving thresholds."
        )
    j = whole(which, "which", 0, len(fit.thresholds) - 1)
    z, edges = design.z(fit.delay), [-np.inf, *fit.thresholds, np.inf]
    order = np.flatnonzero((edges[j] < z) & (z <= edges[j + 2]))
    order = order[np.argsort(z[order])]
    z, fewest = z[order], search.fewest_rows(len(design.rows))
    counts = np.flatnonzero(z[1:] > z[:-1]) + 1
    counts = counts[(counts >= fewest[j]) & (len(z) - counts >= fewest[j + 1])]
    held = Search(tuple((size, size) for size in fit._choice.sizes[j : j + 2]), search.criterion)
    low, _, high, _ = outer_scores(design, held, Splits(design.rows[order], counts, z[counts - 1]))
    scores = low + high
    change = scores - scores[np.searchsorted(counts, fit.regime_sizes[j])]
    change *= design.scale[0] ** 2 if search.criterion == "ssr" else 1
    criterion = getattr(fit, search.criterion) + change
    ratio = (
        len(design.rows) * (criterion / criterion.min() - 1)
        if search.criterion == "ssr"
        else change - change.min()
    )
    index = pd.Index(z[counts - 1], name="threshold")
    return pd.DataFrame({search.criterion: criterion, "likelihood ratio": ratio}, index), z[counts]


@dataclass(frozen=True, eq=False)
class ImpulseResponse:
    """``table`` has a row per step, 0 being the shock's, and for each starting regime a mean and a band.

    The band shows how the response varies with the history. It is not a confidence band.
    """

    table: pd.DataFrame
    level: float

    def plot(self) -> "Figure":
        """Draw a panel per starting regime."""
        from ..plots import plot_responses

        return plot_responses(self.table, self.level)


def impulse_response(
    fit: "SETARFit", steps: int, shock: float, regime: int | str | None, level: float, seed: Seed
) -> ImpulseResponse:
    model, frame, rows = fit.model, fit._frame, fit._design.rows
    steps, tail = whole(steps, "steps", 1, 1000), (1 - fraction(level, "level")) / 2
    size = vector(shock, "shock")[0] * np.sqrt(fit.ssr / len(rows))
    names, rng, tables = regime_names(model.regimes), np.random.default_rng(seed), {}
    if regime is not None and not isinstance(regime, str):
        regime = names[whole(regime, "regime", 0, model.regimes - 1)]
    padded = np.pad(frame, ((0, steps), (0, 0)), constant_values=np.nan)
    for name in names if regime is None else [one_of(regime, "regime", names)]:
        j = names.index(name)
        times = rng.permutation(rows[fit.regime.to_numpy() == j])[:200]
        windows = padded[times[:, None] + np.arange(-model.lags, steps + 1)]
        windows = windows[~np.isnan(windows[:, :, 1:]).any(axis=(1, 2))]  # inputs follow their observed path
        if not len(windows) or not model.sigma[j] > 0:
            raise ValueError(
                f"The {name} regime has no noise, or no history with inputs for {steps} more steps."
            )
        responses = []
        for window in windows:
            noise = model._draw(rng, (250, steps + 1, 1))
            noise = np.concatenate([noise, -noise])
            pushed = noise + np.eye(steps + 1, 1) * size / model.sigma[j]
            with np.errstate(invalid="ignore"):
                responses.append((model._run(window, pushed) - model._run(window, noise)).mean(axis=0)[:, 0])
        if not (np.abs(responses)[:, -1] <= 50 * abs(size)).all():
            warnings.warn(
                f"Paths from the {name} regime diverge, so their responses grow.", DivergenceWarning, 3
            )
        lower, upper = np.quantile(responses, [tail, 1 - tail], axis=0)
        tables[name] = pd.DataFrame({"mean": np.mean(responses, axis=0), "lower": lower, "upper": upper})
    return ImpulseResponse(pd.concat(tables, axis=1).rename_axis("step"), level)
