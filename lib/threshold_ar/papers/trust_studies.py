"""How often the command and the library are right, on series whose truth is known.

Each function gives a row for each replicate, with columns named ``group: case: measure``.
"""

import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from ..analysis.whole import analyse_series
from ..core.types import Floats, Integers
from ..errors import ThresholdWarning
from ..families.linearity import linearity_test
from ..families.setar.fit import fit_setar
from ..families.setar.model import SETAR
from ..families.setar.profile import critical_ratio
from ..seam.family import LEVEL
from ..stepping import impulse
from . import trial_series as kinds
from .replicates import generators

Measures = Iterator[tuple[str, float]]
LENGTH, SHORT = 200, 100
FEW_REPLICATES = 99  # enough for a test at 5% to have its level
_CONTINUATIONS = 400
_AHEAD = 4
_RESPONSE_STEP = 2
TESTS: dict[str, Any] = {
    "Hansen": {},
    "Hansen, robust": {"heteroskedastic": True},
    "Hansen, robust, signs": {"heteroskedastic": True, "bootstrap": "signs"},
    "Hansen, regenerated": {"bootstrap": "regenerated"},
    "Tsay": {"method": "tsay"},
    "Chan": {"method": "chan"},
    "CUSUM": {"method": "cusum"},
}
THRESHOLD_MODELS = {
    "strong": kinds.STRONG,
    "lynx-like": kinds.LYNX_LIKE,
    "moderate": kinds.MODERATE,
    "moderate, heavy tails": kinds.HEAVY_TAILED,
    "moderate, unequal variances": kinds.UNEQUAL,
    "moderate, skewed noise": kinds.SKEWED,
}
FORECAST_MODELS = {"AR(2)": kinds.AR2, "moderate": kinds.MODERATE, "lynx-like": kinds.LYNX_LIKE}


def command(seed: int, replicates: range) -> pd.DataFrame:
    return measured(seed, replicates, verdicts)


def library(seed: int, replicates: range) -> pd.DataFrame:
    return measured(seed, replicates, tests, threshold_intervals, coefficients, forecasts, responses, checks)


def rates(runs: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame({"rate": runs.mean(), "first": runs.iloc[0]}).rename_axis("what").reset_index()


def by_group(stored: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Stored ``rates`` as a table for each group, of cases by measures."""
    tables: dict[str, dict[str, dict[str, float]]] = {}
    for what, rate in zip(stored["what"], stored["rate"]):
        group, case, measure = what.split(": ")
        tables.setdefault(group, {}).setdefault(case, {})[measure] = rate
    return {group: pd.DataFrame.from_dict(rows, "index") for group, rows in tables.items()}


def measured(seed: int, replicates: range, *parts: Callable[[np.random.Generator], Measures]) -> pd.DataFrame:
    with warnings.catch_warnings(action="ignore", category=ThresholdWarning):
        rows = [
            {name: value for part, own in zip(parts, rng.spawn(len(parts))) for name, value in part(own)}
            for _, rng in generators(seed, replicates)
        ]
    return pd.DataFrame(rows).astype(float)


def verdicts(rng: np.random.Generator) -> Measures:
    for group, makers in {"linear": kinds.LINEAR, "threshold": kinds.THRESHOLD}.items():
        for name, make in makers.items():
            y = kinds.monthly(make(rng, LENGTH))
            analysis = analyse_series(y)
            yield f"{group}: {name}: plain test rejects", linearity_test(y, replicates=199).p_value <= LEVEL
            yield f"{group}: {name}: adjusted", bool(analysis.screening.done)
            for evidence in ("threshold", "mixed"):
                yield f"{group}: {name}: {evidence}", analysis.evidence == evidence


def tests(rng: np.random.Generator) -> Measures:
    makers = {name: kinds.LINEAR[name] for name in ("AR(2)", "GARCH noise", "skewed noise")}
    for name, make in (makers | {"moderate threshold": kinds.THRESHOLD["moderate"]}).items():
        y = make(rng, LENGTH)
        for test, options in TESTS.items():
            found = linearity_test(y, 2, [1, 2], replicates=FEW_REPLICATES, seed=rng, **options)
            yield f"tests: {test}: {name}", found.p_value <= LEVEL
        fit = fit_setar(y, order=2)
        for test, robust in {"Wald": False, "Wald, robust": True}.items():
            found = fit.wald_test(robust=robust, replicates=39, seed=rng)
            yield f"tests: {test}: {name}", found.p_value <= LEVEL


def threshold_intervals(rng: np.random.Generator) -> Measures:
    for name, model in THRESHOLD_MODELS.items():
        y = model.simulate(LENGTH, seed=rng)
        fit, [truth] = fit_setar(y), model.thresholds
        ratio = fit.profile()["likelihood ratio"]
        held = ratio.index[ratio <= critical_ratio(0.95)]
        z = fit.design.z(fit.delay)
        intervals = {"": fit.threshold_interval(), ", delay held": (held[0], z[z > held[-1]].min())}
        for how, (low, high) in intervals.items():
            yield f"thresholds: {name}: coverage{how}", low <= truth <= high
            yield f"thresholds: {name}: width{how}", (high - low) / y.std()


def coefficients(rng: np.random.Generator) -> Measures:
    """Of the first lag, in the lower regime. One that the search drops has no interval, which counts as a miss."""
    given: dict[str, Any] = {"order": 1, "delay": 1, "thresholds": [0]}
    cases = {
        "strong, threshold given": (kinds.THRESHOLD["strong"], given, 0.6),
        "GARCH noise, threshold given": (kinds.LINEAR["GARCH noise"], given, 0.5),
        "lynx-like, all searched": (kinds.THRESHOLD["lynx-like"], {}, 1.26),
        "moderate, all searched": (kinds.THRESHOLD["moderate"], {}, 0.7),
    }
    for name, (make, options, truth) in cases.items():
        fit = fit_setar(make(rng, LENGTH), **options)
        for how, robust in {"usual": False, "robust": True}.items():
            low, high = fit.conf_int(robust=robust).reindex(["lower.y[t-1]"]).iloc[0]
            yield f"coefficients: {name}: {how}", low <= truth <= high


def forecasts(rng: np.random.Generator) -> Measures:
    """The share of the true model's continuations that each 95% interval holds."""
    for name, model in FORECAST_MODELS.items():
        y = model.simulate(SHORT, seed=rng)
        shocks = model.draw(rng, (_CONTINUATIONS, _AHEAD, 1))
        futures = model.run(np.pad(y, (0, _AHEAD))[:, None], shocks)[:, :, 0]
        fit = fit_setar(y)
        known = fit.model.forecast(y, _AHEAD, method="paths")
        for how, forecast in {
            "known": known,
            "estimated": fit.forecast(_AHEAD, estimation_error=True, seed=rng),
        }.items():
            for step in (1, _AHEAD):
                low, high = forecast.density(step).interval(0.95)
                values = futures[:, step - 1]
                yield (
                    f"forecasts: {name}: step {step}, {how}",
                    float(np.mean((low <= values) & (values <= high))),
                )


def responses(rng: np.random.Generator) -> Measures:
    """Whether the 90% band holds the true model's mean response, after the same histories and shock."""
    for name in ("strong", "lynx-like", "moderate"):
        model = THRESHOLD_MODELS[name]
        fit = fit_setar(model.simulate(LENGTH, seed=rng))
        table = fit.impulse_response(_RESPONSE_STEP, seed=rng, replicates=FEW_REPLICATES).table
        for j, regime in enumerate(["lower", "upper"]):
            low, high = table[regime].filter(like="confidence").iloc[-1]
            size = float(np.sqrt(np.mean(fit.residuals**2)))
            truth = _true_response(model, fit.y.to_numpy(), fit.rows[fit.regime == j], size, rng)
            yield f"responses: {name}: {regime} regime", low <= truth <= high


def _true_response(model: SETAR, y: Floats, rows: Integers, size: float, rng: np.random.Generator) -> float:
    frames = impulse.windows(y[:, None], rows, model.lags, _RESPONSE_STEP)
    pushes = size / model.sigma[np.searchsorted(model.thresholds, y[rows - model.delay])]
    return float(np.mean([impulse.mean_response(model, frames, pushes[:, None], rng)[-1] for _ in range(10)]))


def checks(rng: np.random.Generator) -> Measures:
    """How often each check of the residuals fails a model of the right kind."""
    fits = {
        "AR(2)": fit_setar(kinds.monthly(kinds.LINEAR["AR(2)"](rng, LENGTH)), order=2, regimes=1),
        "lynx-like": fit_setar(kinds.monthly(kinds.THRESHOLD["lynx-like"](rng, LENGTH))),
        "strong, with a season": fit_setar(
            kinds.monthly(kinds.THRESHOLD["strong, with a season"](rng, LENGTH)), seasonal=12
        ),
    }
    for name, fit in fits.items():
        for test, p_value in fit.diagnostics()["p-value"].items():
            yield f"checks: {test}: {name}", p_value <= LEVEL
