"""The discussion of Tong and Lim (1980): the reply's refined lynx model, and summaries of its comparisons."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from scipy.ndimage import minimum_filter
from scipy.optimize import least_squares
from scipy.signal import find_peaks

from ..backtesting import Backtest
from ..core.paired import paired
from ..core.types import Floats
from ..families.setar.model import SETAR
from . import rivals, tl1980
from .published import printed

EDGES = np.arange(2, 51, 2) / 10
# Moran's (1953) lynx model, as the vignette of the R package tsDyn quotes it.
MORAN = SETAR([[1.05, 1.41, -0.77]], sigma=np.sqrt(0.04591))
TITLES = {  # of the prediction tables' columns
    "setar": "SETAR",
    "ar2": "AR(2)",
    "moran": "Moran",
    "ar12": "AR(12)",
    "bl": "bilinear errors",
    "subset_bl": "subset bilinear",
    "cox": "Cox",
    "expar": "EXPAR",
    "tpar": "TPAR",
    "a1": "(A1)",
    "cw1": "wave 1",
    "cw2": "wave 2",
}


def directional(y: pd.Series, first: int = 1832, max_lag: int = 9) -> tuple[tl1980.PaperFit, rivals.Rival]:
    """Model (A1), with responses from the year ``first``. AIC chooses an order below ``max_lag``."""
    z = pd.Series(rivals.by_direction([y, y.shift()]), name="z")
    fit = tl1980.identify(y.loc[first - max_lag :], max_lag, 1, 3.3, switch=z)
    return fit, rivals.threshold(fit.extended.model, y, rivals.by_direction)


def pair_counts(x: Floats) -> pd.DataFrame:
    """Counts of (X(n-2), X(n)) in bins that include their upper edge, labelled by their lower one."""
    counts = np.histogram2d(-x[:-2], -x[2:], [-EDGES[::-1]] * 2)[0][::-1, ::-1].astype(int)
    return pd.DataFrame(counts, pd.Index(EDGES[:-1], name="X(t−2)"), EDGES[:-1])


def margins(counts: pd.DataFrame) -> pd.Series:
    """Row and column totals, named as in the ledger."""
    return pd.concat(
        [counts.sum(axis=1).add_prefix("row_total.from"), counts.sum().add_prefix("col_total.from")]
    )


def simulated_variances(
    models: Mapping[str, rivals.Rival], runs: int = 200, seed: int = 1980
) -> tuple[pd.Series, pd.Series]:
    """The mean variance of runs of 10,000 points, and the standard error of its difference from one more run."""
    paths = {name: model.simulate(runs, seed=seed) for name, model in models.items()}
    variances = pd.DataFrame({name: path.var(axis=1) for name, path in paths.items()})
    return variances.mean(), variances.std() * np.sqrt(1 + 1 / runs)


def later_predictions(models: Mapping[str, rivals.Rival], y: pd.Series) -> pd.DataFrame:
    """Each model's one-step predictions of the years after those that it was fitted to."""
    return pd.DataFrame(
        {name: model.predict(y).loc[model.y.index[-1] + 1 :] for name, model in models.items()}
    )


def cells(table: pd.DataFrame, letter: str = "y", offset: int = 0) -> pd.Series:
    """A table by year as ledger entries, such as ``setar.y1921``."""
    return pd.Series(
        {f"{name}.{letter}{year - offset}": x for (year, name), x in table.stack().dropna().items()}
    )


def count_modes(counts: Floats) -> int:
    """The peaks of a histogram that stand out from their surroundings by five times their sampling error."""
    return len(find_peaks(counts, prominence=5 * np.sqrt(counts + 1))[0])


def multimodal_slices(counts: Floats) -> dict[str, int]:
    """How many conditional laws have several modes, in a histogram whose rows are X(t-2) and columns X(t)."""
    return {
        "X(t) given X(t−2)": sum(count_modes(row) > 1 for row in counts),
        "X(t−2) given X(t)": sum(count_modes(column) > 1 for column in counts.T),
    }


def count_hollows(counts: Floats, fewest: int = 50) -> int:
    """The cells of a bivariate histogram lower than all their neighbours, leaving out its sparse rim."""
    rim = np.ones((3, 3), dtype=bool)
    rim[1, 1] = False
    neighbours = minimum_filter(counts, footprint=rim, mode="constant")
    return int(np.count_nonzero((counts < neighbours) & (neighbours > fewest)))


def gap_within_rounding(
    y: pd.Series, numbers: pd.Series, half_units: pd.Series, start: int, table: str
) -> float:
    """How near a bilinear model comes to a table's predictions, if each coefficient may move within its rounding.

    This shows whether rounding can explain a gap. The moved coefficients are never recorded.
    """
    target = printed(f"tl1980d.{table}.predicted").to_numpy()

    def gaps(moves: Floats) -> Floats:
        moved = numbers[half_units.index] + half_units * moves
        predictions = rivals.bilinear(y.iloc[: -len(target)], moved, start).predict(y)
        return predictions.to_numpy()[-len(target) :] - target

    best = least_squares(gaps, np.zeros(len(half_units)), bounds=(-1, 1), diff_step=1e-3)
    return float(np.abs(best.fun).max())


def paired_ratios(tests: Mapping[str, Backtest], reference: str, horizons: Sequence[int]) -> pd.DataFrame:
    """Each rival's paired t against the reference, by score and horizon. Positive favours the reference."""

    def losses(name: str, horizon: int) -> dict[str, pd.Series]:
        rows = tests[name].forecasts.xs(horizon, level="horizon")
        return {"squared error": (rows["actual"] - rows["mean"]) ** 2, "log score": -rows["log_score"]}

    rivals_only = [name for name in tests if name != reference]
    ratios = {
        (score, horizon): {
            name: paired(losses(name, horizon)[score], losses(reference, horizon)[score], horizon).t
            for name in rivals_only
        }
        for score in ("squared error", "log score")
        for horizon in horizons
    }
    return pd.DataFrame(ratios).rename_axis(columns=["", "years ahead"])
