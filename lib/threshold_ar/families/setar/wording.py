"""What a summary says of an estimate."""

from collections.abc import Sequence

import pandas as pd

from ...core.text import Equation, Term, lag_label, regime_names, time_span
from .data import Data
from .design import Design
from .estimate import Estimate
from .regimes import INTERCEPT
from .search import Search
from .sweep import NEGLIGIBLE

_CRITERIA = {
    "aic": "minimum AIC",
    "bic": "minimum BIC",
    "ssr": "least squares",
    "logdet": "least log determinant",
}
_NO_ERROR = 100 * NEGLIGIBLE  # a mean square, on the scaled data
_MEANS_SHOWN = 24


def faults(estimate: Estimate) -> list[str]:
    found = estimate.repeats()
    for name, part, rows in zip(regime_names(estimate.model.regimes), estimate.regressions, estimate.groups):
        if part.rss <= _NO_ERROR * len(rows) * estimate.design.scale[0] ** 2:
            found.append(f"The {name} regime fits without error, so its variance and AIC mean little.")
    return found


def heading(estimate: Estimate) -> list[str]:
    model = estimate.model
    orders = ", ".join(map(str, model.orders))
    kind = "TARSO" if model.inputs else "SETAR"
    title = (
        f"{kind}({model.regimes}; {orders}) with delay {model.delay}"
        if model.regimes > 1
        else f"AR({orders})"
    )
    fitted = f"{title}, fitted to {estimate.design.data.sample.names[0]}"
    return [fitted, *sample_and_search(estimate.design, estimate.search)]


def sample_line(design: Design) -> str:
    line = f"Sample: {len(design.rows):,} rows, {time_span(design.data.sample.index[design.rows[[0, -1]]])}"
    return line + (f"; rows dropped for missing values: {design.dropped:,}" if design.dropped else "")


def sample_and_search(design: Design, search: Search) -> list[str]:
    lines = [sample_line(design)]
    if searched := search.describe(design):
        lines.append(f"Chosen by {_CRITERIA[search.criterion]}: {searched}")
    return lines


def equations(estimate: Estimate, tables: Sequence[pd.DataFrame]) -> list[str | Equation]:
    """``tables`` has each regime's estimates and standard errors, by term."""
    data, model = estimate.design.data, estimate.model
    lines: list[str | Equation] = [*baseline_lines(data)]
    for j, title in enumerate(estimate.titles()):
        if lines:
            lines.append("")
        if model.regimes > 1:
            lines.append(title)
        terms = [Term(*row) for row in tables[j].rename(index={INTERCEPT: ""}).itertuples()]
        lines.append(Equation(lag_label(data.names[0], 0), terms, f"noise with s.d. {model.sigma[j]:#.4g}"))
    return lines


def baseline_lines(data: Data) -> list[str]:
    baseline = data.baseline
    if baseline is None:
        return []
    start = data.sample.index[:1].to_flat_index().astype(str)[0]
    means = ", ".join(f"{mean:#.4g}" for mean in baseline.means[:_MEANS_SHOWN])
    means += ", ..." * (baseline.period > _MEANS_SHOWN)
    parts = [
        f"{baseline.period} seasonal means ({means} in turn from {start})" if baseline.period > 1 else means
    ]
    if baseline.slope:
        parts.append(f"a trend of {baseline.slope:#.4g} a step from {start}")
    return [f"{data.names[0]} is {data.sample.names[0]} less {' and '.join(parts)}."]
