"""The printed summary of a discrete-time fit."""

from typing import TYPE_CHECKING

from .._text import equation, regime_conditions, regime_names, time_span
from .design import Data

if TYPE_CHECKING:
    from .result import SETARFit

_CRITERIA = {"aic": "minimum AIC", "bic": "minimum BIC", "ssr": "least squares"}


def threshold_label(data: Data, delay: int) -> str:
    """The threshold variable as a formula, such as ``y[t-1] - y[t-2]``."""
    name, parts = data.names[data.switch_column], []
    for lag, weight in enumerate(data.switch_weights, delay):
        if abs(weight) > 1e-12:
            factor = "" if abs(weight) == 1 else f"{abs(weight):.4g} "
            parts.append(f"{'-' if weight < 0 else '+'} {factor}{name}[t{f'-{lag}' if lag else ''}]")
    return " ".join(parts).removeprefix("+ ")


def summarize(fit: "SETARFit") -> str:
    design, model = fit._design, fit.model
    name = design.data.names[0]
    kind = "AR" if model.regimes == 1 else "TARSO" if model.inputs else "SETAR"
    orders = ", ".join(map(str, fit.orders))
    title = f"AR({orders})" if kind == "AR" else f"{kind}({model.regimes}; {orders}) with delay {fit.delay}"
    lines = [f"{title}, fitted to {name}"]
    lines.append(f"Sample: {len(design.rows):,} rows, {time_span(design.data.index[design.rows[[0, -1]]])}")
    if design.dropped:
        lines[-1] += f"; rows dropped for missing values: {design.dropped:,}"
    if searched := _searched(fit):
        lines.append(f"Chosen by {_CRITERIA[fit._search.criterion]}: {searched}")

    table = fit.to_frame().reset_index()
    conditions = regime_conditions(threshold_label(design.data, fit.delay), fit.thresholds)
    for j, regime in enumerate(regime_names(model.regimes)):
        lines.append("")
        if model.regimes > 1:
            lines.append(f"{regime.capitalize()} regime, {conditions[j]} ({fit.regime_sizes[j]:,} rows)")
        rows = table[table["regime"] == regime].itertuples(index=False)
        terms = [("" if term == "intercept" else term, estimate, error) for _, term, estimate, error in rows]
        lines += equation(f"{name}[t]", terms, f"noise with s.d. {model.sigma[j]:#.4g}")

    lines += ["", f"RSS {fit.ssr:#.6g}, AIC {fit.aic:.2f}, BIC {fit.bic:.2f}"]
    lines.append("AIC sums n ln(RSS/n) + 2k over the regimes (n rows, k coefficients); BIC has ln(n) for 2.")
    if model.regimes > 1:
        lines.append("Standard errors treat the thresholds and orders as known.")
    return "\n".join(lines + [f"Note: {note}" for note in fit.notes])


def _searched(fit: "SETARFit") -> str:
    design, search, parts = fit._design, fit._search, []
    if any(fewest < most for fewest, most in search.sizes):
        parts.append(f"orders up to {max(lag for column, lag in design.regressors if column == 0)}")
    if len(design.delays) > 1 and fit.model.regimes > 1:
        parts.append(f"delay among {len(design.delays)} from {design.delays[0]} to {design.delays[-1]}")
    if search.candidates is not None:
        parts.append(f"thresholds among {len(search.candidates):,} candidates")
    elif search.thresholds is None:
        parts.append(f"every threshold ({search.trim:.0%} trimmed)")
    return "; ".join(parts)
