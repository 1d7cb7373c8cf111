"""The discussion of Tong and Lim (1980): the reply's refined lynx model, and summaries of its comparisons."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from .._checks import Floats
from . import rivals, tl1980

EDGES = np.arange(2, 51, 2) / 10
TITLES = {  # of the prediction tables' columns
    "setar": "SETAR",
    "ar2": "AR(2)",
    "ar12": "subset AR(12)",
    "bl": "bilinear errors",
    "subset_bl": "subset bilinear",
    "cox": "Cox",
    "expar": "EXPAR",
    "tpar": "TPAR",
    "a1": "(A1)",
    "cw1": "harmonic, 9.5",
    "cw2": "harmonic, 9.63",
}


def directional(y: pd.Series) -> tuple[tl1980.PaperFit, rivals.Rival]:
    """Model (A1), with responses from the twelfth value on and AIC limited to order 8."""
    z = rivals.by_direction([y, y.shift()]).rename("z")
    fit = tl1980.identify(y.iloc[2:], 9, 1, 3.3, switch=z)
    return fit, rivals.threshold(fit.extended.model, y, rivals.by_direction)


def pair_counts(x: Floats) -> pd.DataFrame:
    """Counts of (X(n-2), X(n)) in bins that include their upper edge, labelled by their lower one."""
    counts = np.histogram2d(-x[:-2], -x[2:], [-EDGES[::-1]] * 2)[0][::-1, ::-1].astype(int)
    return pd.DataFrame(counts, pd.Index(EDGES[:-1], name="X(n-2)"), EDGES[:-1])


def margins(counts: pd.DataFrame) -> pd.Series:
    """Row and column totals, named as in the ledger."""
    return pd.concat(
        [counts.sum(axis=1).add_prefix("row_total.from"), counts.sum().add_prefix("col_total.from")]
    )


def simulated_variances(models: Mapping[str, rivals.Rival], runs: int = 200) -> tuple[pd.Series, pd.Series]:
    """The mean variance of runs of 10,000 points, and the standard error of its difference from one more run."""
    variances = pd.DataFrame({name: model.simulate(runs).var(axis=1) for name, model in models.items()})
    return variances.mean(), variances.std() * np.sqrt(1 + 1 / runs)


def cells(table: pd.DataFrame, letter: str = "y", offset: int = 0) -> pd.Series:
    """A table by year as ledger entries, such as ``setar.y1921``."""
    return pd.Series(
        {f"{name}.{letter}{year - offset}": x for (year, name), x in table.stack().dropna().items()}
    )
