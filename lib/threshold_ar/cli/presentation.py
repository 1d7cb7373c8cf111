"""An analysis as text and as JSON."""

import json
import math
import textwrap
from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .. import storage
from ..analysis import transforms
from ..analysis.forecasting import Outlook
from ..core.series import each_series
from ..core.text import time_span
from ..core.timeline import Timeline
from ..core.types import Json, Labelled
from ..seam.fit import Fit
from .analysis import Analysis

_WIDTH = 100


class Shown(NamedTuple):
    """A fit as it is to be shown, with a title if it is not the preferred one."""

    fit: Fit
    title: str
    details: list[str]


def forecast_table(forecast: pd.DataFrame) -> pd.DataFrame:
    names = {"mean": "mean", 0.5: "median", 0.025: "lower", 0.975: "upper"}
    return forecast[list(names)].rename(columns=names)


def forecast_text(outlook: Outlook) -> str:
    parts = [
        f"Forecast of {name}, with central 95% intervals\n{forecast_table(table).to_string(float_format='{:#.5g}'.format)}"
        for name, table in outlook.tables.items()
    ]
    return "\n\n".join(parts) + f"\n{outlook.note}"


def _labels(index: pd.Index) -> list[object]:
    return list(index.tolist() if index.dtype.kind in "iuf" else index.astype(str))


def forecast_fields(outlook: Outlook | None) -> Json:
    if outlook is None:
        return {"forecast": None, "estimation_error": None}
    rows = [
        {**({"series": name} if len(outlook.tables) > 1 else {}), "time": time, **row}
        for name, table in outlook.tables.items()
        for time, row in zip(_labels(table.index), forecast_table(table).to_dict("records"))
    ]
    return {"forecast": rows, "estimation_error": outlook.estimation_error}


def _bullets(title: str, sentences: list[str]) -> str:
    items = (_filled(sentence, initial_indent="- ", subsequent_indent="  ") for sentence in sentences)
    return "\n".join([title, *items])


def _filled(text: str, **indents: Any) -> str:
    return textwrap.fill(text, _WIDTH, break_on_hyphens=False, break_long_words=False, **indents)


def warning_text(notes: list[str]) -> str:
    return _bullets("Warnings", notes)


def _missing(y: pd.Series) -> int:
    """Empty values, and the times that an even series skips."""
    return len(Timeline.of(y.index).in_steps().index) - int(y.count())


def series_lines(y: Labelled) -> str:
    return "\n".join(map(_series_line, each_series(y)))


def _series_line(y: pd.Series) -> str:
    span = f"{y.index.name} {time_span(y.index)}"
    return f"{y.name}: {y.count():,} values, {span}, {_missing(y):,} missing, mean {y.mean():.6g}."


def series_fields(y: Labelled, transform: str | None) -> Json | list[Json]:
    """As read, before the transform. Several series give a list."""
    return [_fields(series, transform) for series in each_series(y)] if y.ndim > 1 else _fields(y, transform)


def _fields(y: pd.Series, transform: str | None) -> Json:
    first, last = _labels(y.index[[0, -1]])
    described = {"column": y.name, "time": y.index.name, "n": y.count(), "transform": transform}
    return described | {"first": first, "last": last, "missing": _missing(y), "mean": y.mean()}


def what_was_read(analysis: Analysis) -> str:
    return f"{series_lines(analysis.y)} {analysis.choice}"


def shown_fits(analysis: Analysis) -> list[Shown]:
    """The preferred fit first."""

    def shown(fit: Fit, title: str = "") -> Shown:
        details = [*analysis.details, *fit.caveats()] if fit is analysis.fit else []
        return Shown(fit.with_robust_errors() if analysis.robust_errors else fit, title, details)

    if analysis.linear is None or analysis.linear is analysis.fit:
        return [shown(analysis.fit)]
    if analysis.preferred is analysis.fit:
        return [shown(analysis.fit), shown(analysis.linear, "The linear model, on the same rows")]
    return [shown(analysis.linear), shown(analysis.fit, "The best threshold model, for comparison only")]


def test_lines(analysis: Analysis) -> list[str]:
    """What both tests say is said once, after them."""
    lines = [
        line for test in (analysis.test, analysis.robust_test) if test for line in str(test).splitlines()
    ]
    return [line for place, line in enumerate(lines, 1) if line not in lines[place:]]


def as_text(analysis: Analysis) -> str:
    parts = [what_was_read(analysis), _filled(analysis.conclusion)]
    if analysis.done:
        parts.append(_bullets("What was allowed for", analysis.done))
    if tests := test_lines(analysis):
        parts.append("\n".join(tests))
    for fit, title, details in shown_fits(analysis):  # a fit's notes that matter are among the warnings
        parts.append("\n".join([*[f"{title}:"] * bool(title), *fit.description(), *map(_filled, details)]))
    if analysis.outlook:
        parts.append(forecast_text(analysis.outlook))
    if analysis.warnings:
        parts.append(warning_text(analysis.warnings))
    return "\n\n".join(parts)


def as_saved_model(analysis: Analysis) -> str:
    transform = analysis.screening.transform
    read = {"columns": list(analysis.y)} if analysis.y.ndim > 1 else {"column": analysis.y.name}
    series = read | {"transform": transform}
    return storage.to_json(
        analysis.preferred.model, series, analysis.refits, transforms.format_version(transform)
    )


def dump(fields: Json) -> str:
    """Strict JSON: what is not finite becomes null."""

    def plain(value: object) -> object:
        value = value.tolist() if isinstance(value, np.ndarray | np.generic) else value
        if isinstance(value, dict):
            return {key: plain(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [plain(item) for item in value]
        return None if isinstance(value, float) and not math.isfinite(value) else value

    return json.dumps(plain(fields), indent=1, allow_nan=False)


def _adjustments(analysis: Analysis) -> Json:
    screening, adjustments = analysis.screening, analysis.screening.adjustments
    return {
        "seasonal": adjustments.seasonal if adjustments.seasonal > 1 else None,
        "seasonal_lags": adjustments.seasonal_lags,
        "trend": adjustments.trend,
        "outliers": [] if analysis.request.keep_outliers else _labels(screening.outliers),
        "robust_errors": analysis.robust_errors,
        "notes": analysis.done,
    }


def as_json(analysis: Analysis) -> str:
    return dump(
        {
            "series": series_fields(analysis.y, analysis.screening.transform),
            "conclusion": analysis.conclusion,
            "evidence": analysis.evidence,
            "adjustments": _adjustments(analysis),
            "preferred": "linear" if analysis.preferred is analysis.linear else "threshold",
            "linearity_test": analysis.test and asdict(analysis.test),
            "robust_test": analysis.robust_test and asdict(analysis.robust_test),
            "model": analysis.fit.to_dict(),
            "linear_model": analysis.linear and analysis.linear.to_dict(),
            "threshold_intervals": [],
            "cycle": None,
            **analysis.fields,
            **forecast_fields(analysis.outlook),
            "warnings": analysis.warnings,
        }
    )
