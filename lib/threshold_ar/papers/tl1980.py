"""Tong and Lim (1980): their fits as they evidently computed them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..core.checks import increasing
from ..core.text import regime_names
from ..core.types import WholeNumbers
from ..families.setar.data import collect
from ..families.setar.design import Design, Sizes, nested_regressors
from ..families.setar.model import SETAR
from ..families.setar.result import SETARFit
from ..families.setar.search import Search, choose
from .identification import percentile_grid
from .published import printed


@dataclass(frozen=True)
class PaperFit:
    """A minimum-AIC fit, and the fit with one more term in each regime that the paper prints for it."""

    selected: SETARFit
    extended: SETARFit

    def values(self, letters: Mapping[str, str] | None = None) -> dict[str, float]:
        """What the paper prints, named as in the ledger. ``letters`` gives each series' prefix there."""
        values = {}
        for (regime, term), estimate in self.extended.to_frame()["estimate"].items():
            name, _, lag = term.removesuffix("]").partition("[t-")
            label = f"{letters[name]}_lag{lag}" if letters and lag else f"lag{lag}" if lag else "const"
            values[f"{regime}.{label}"] = estimate
        for regime, sigma in zip(regime_names(2), self.selected.model.sigma):
            values[f"{regime}.variance"] = sigma**2
        return values | {"pooled_variance": self.selected.ssr / sum(self.selected.regime_sizes)}

    def orders(self) -> dict[str, int]:
        return {f"{regime}.order": order for regime, order in zip(regime_names(2), self.extended.orders)}

    def comparison(self, prefix: str | None = None) -> pd.DataFrame:
        """The lagged terms and the variance of both fits, by regime, beside those printed under ``prefix``."""
        columns = {
            "years": self.selected.regime_sizes,
            "lags chosen by AIC": self.selected.choice.sizes,
            "variance with those": self.selected.model.sigma**2,
            "variance with one more": self.extended.model.sigma**2,
        }
        if prefix:
            columns["variance in print"] = printed(prefix)[["lower.variance", "upper.variance"]].to_numpy()
        return pd.DataFrame(columns, [f"{name} regime" for name in regime_names(2)])


def identify(
    y: pd.Series,
    max_lag: int,
    delay: WholeNumbers,
    threshold: float | None = None,
    *,
    exog: pd.DataFrame | None = None,
    switch: "str | pd.Series | None" = None,
) -> PaperFit:
    """Section 8 with ``max_lag`` as its L, keeping one regressor in reserve for the extra term.

    ``delay`` is one value or several. Without a threshold, the five percentiles compete.
    """
    data = collect(y, exog, switch)
    regressors = nested_regressors(data, max_lag)
    design = Design(data, regressors, np.atleast_1d(delay).tolist(), intercept=True)
    sizes = (Sizes(0, len(regressors) - 1),) * 2
    if threshold is None:
        search = Search(sizes, trim=0, candidates=np.unique(percentile_grid(data.z, max_lag)))
    else:
        search = Search(sizes, thresholds=increasing(threshold, "threshold"))
    choice = choose(design, search)
    longer = replace(choice, sizes=tuple(size + 1 for size in choice.sizes))
    return PaperFit(SETARFit(design, search, choice), SETARFit(design, search, longer))


def printed_model(
    numbers: pd.Series, own: str = "", inputs: Mapping[str, str] | None = None, **settings: Any
) -> SETAR:
    """The two-regime model whose printed numbers the ledger holds. ``inputs`` maps letters to names."""

    def rows(letter: str, first: Callable[[str], float]) -> list[list[float]]:
        stem = f"{letter}_lag" if letter else "lag"
        found = []
        for regime in regime_names(2):
            slopes = {
                int(k.split(stem)[1]): b for k, b in numbers.items() if k.startswith(f"{regime}.{stem}")
            }
            found.append(
                [first(regime), *(slopes.get(lag, 0) for lag in range(1, max(slopes, default=0) + 1))]
            )
        return found

    if "lower.variance" in numbers:
        settings.setdefault("sigma", np.sqrt(numbers[["lower.variance", "upper.variance"]]))
    return SETAR(
        rows(own, lambda regime: numbers[f"{regime}.const"]),
        [numbers["threshold"]],
        exog={name: rows(letter, lambda _: 0.0) for letter, name in (inputs or {}).items()},
        **{"delay": numbers.get("delay", 1), **settings},
    )


def compare(fits: Mapping[str, SETARFit]) -> pd.DataFrame:
    """What several searches chose, a row each."""
    rows = [[f.delay, f.thresholds[0], f.choice.sizes, f.aic / sum(f.regime_sizes)] for f in fits.values()]
    return pd.DataFrame(rows, list(fits), ["delay", "threshold", "lags by regime", "AIC per year"])
