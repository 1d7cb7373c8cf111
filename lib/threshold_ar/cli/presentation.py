"""An analysis as text and as JSON."""

import json
import math
import textwrap
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from .._text import time_span
from ..density.forecast import NOTE
from .analysis import Analysis


def forecast_table(forecast: pd.DataFrame) -> pd.DataFrame:
    names = {"mean": "mean", 0.5: "median", 0.025: "lower", 0.975: "upper"}
    return forecast[list(names)].rename(columns=names)


def forecast_text(forecast: pd.DataFrame, name: Any) -> str:
    table = forecast_table(forecast).to_string(float_format="{:#.5g}".format)
    return f"Forecast of {name}, with central 95% intervals\n{table}\n{NOTE}"


def forecast_rows(forecast: pd.DataFrame) -> list[dict[str, Any]]:
    table = forecast_table(forecast)
    times = table.index.tolist() if table.index.dtype.kind in "iuf" else table.index.astype(str)
    return [{"time": time, **row} for time, row in zip(times, table.to_dict("records"))]


def warning_text(notes: list[str]) -> str:
    return "Warnings\n" + "\n".join(
        textwrap.fill(note, 100, initial_indent="- ", subsequent_indent="  ") for note in notes
    )


def as_text(analysis: Analysis) -> str:
    y, fit = analysis.y, analysis.fit
    parts = [f"{y.name}: {y.count():,} values, {y.index.name} {time_span(y.index)}. {analysis.choice}"]
    parts.append("\n".join(filter(None, [analysis.conclusion, str(analysis.test or "")])))
    details = [line for line in fit.summary().splitlines() if not line.startswith("Note:")]
    details += [
        f"95% interval for the threshold: {low:.6g} to {high:.6g}" for low, high in analysis.intervals
    ]
    if cycle := analysis.cycle:
        shape = "; ".join(f"{rise} up, {fall} down" for rise, fall in cycle.phases()[:6])
        details.append(f"Without noise the model {cycle}" + (f" ({shape})." if shape else "."))
    models = ["\n".join(details)]
    if analysis.linear not in (None, fit):
        linear = "\n".join(
            line for line in analysis.linear.summary().splitlines() if not line.startswith("Note:")
        )
        if analysis.preferred is fit:
            models.append(f"The linear model, on the same rows:\n{linear}")
        else:
            models = [linear, f"The best threshold model, for comparison only:\n{models[0]}"]
    parts += models
    if analysis.forecast is not None:
        parts.append(forecast_text(analysis.forecast, y.name))
    if analysis.warnings:
        parts.append(warning_text(analysis.warnings))
    return "\n\n".join(parts)


def _fit_fields(fit: Any) -> dict[str, Any] | None:
    if fit is None:
        return None
    fields = {"type": type(fit.model).__name__, "parameters": fit.model._arguments(), "aic": fit.aic}
    names: tuple[str, ...]
    if hasattr(fit, "orders"):
        names = (
            "orders",
            "delay",
            "thresholds",
            "regime_sizes",
            "coefficients",
            "standard_errors",
            "ssr",
            "bic",
        )
        return fields | {name: getattr(fit, name) for name in names}
    names = ("loglik", "linear_loglik", "converged", "on_boundary")
    errors = {
        "order": fit.model.order,
        "estimates": fit.parameters.to_dict(),
        "standard_errors": fit.standard_errors.to_dict(),
    }
    return fields | errors | {name: getattr(fit, name) for name in names if hasattr(fit, name)}


def dump(fields: Any) -> str:
    """Strict JSON: what is not finite becomes null."""

    def plain(value: Any) -> Any:
        value = value.tolist() if isinstance(value, np.ndarray | np.generic) else value
        if isinstance(value, dict):
            return {key: plain(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [plain(item) for item in value]
        return None if isinstance(value, float) and not math.isfinite(value) else value

    return json.dumps(plain(fields), indent=1, allow_nan=False)


def as_json(analysis: Analysis) -> str:
    y, cycle = analysis.y, analysis.cycle
    return dump(
        {
            "series": {
                "column": y.name,
                "time": y.index.name,
                "n": y.count(),
                "transform": analysis.request.transform,
            },
            "conclusion": analysis.conclusion,
            "preferred": "linear" if analysis.preferred is analysis.linear else "threshold",
            "linearity_test": analysis.test and asdict(analysis.test),
            "model": _fit_fields(analysis.fit),
            "linear_model": _fit_fields(analysis.linear),
            "threshold_intervals": analysis.intervals,
            "cycle": cycle and asdict(cycle),
            "forecast": None if analysis.forecast is None else forecast_rows(analysis.forecast),
            "warnings": analysis.warnings,
        }
    )
