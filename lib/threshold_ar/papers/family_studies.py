"""As ``trust_studies``, for vector models, cointegration and smooth transitions."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from ..core.types import Floats
from ..families.linearity import linearity_test
from ..families.star import STAR, fit_star
from ..families.tvar.cointegration import cointegration_test
from ..families.tvar.fit import fit_tvar
from ..families.tvar.model import TVAR
from ..families.tvar.tvecm import fit_tvecm
from ..seam.family import LEVEL
from ..stepping import impulse
from ..stepping.dynamics import Dynamics
from ..stepping.fit import StepFit
from . import trial_series as kinds
from .trust_studies import FEW_REPLICATES, LENGTH, Measures, measured

_CORRELATED = [[1, 0.3], [0.3, 1]]
_LOWER, _UPPER = [[0.3, 0.5, 0.2], [0.2, -0.3, 0.4]], [[-0.3, 0.1, -0.2], [-0.2, 0.2, 0.3]]
VAR = TVAR([_LOWER], covariances=_CORRELATED)
VAR_OF_THREE = TVAR([np.hstack([np.zeros((3, 1)), 0.4 * np.eye(3) + 0.1, -0.3 * np.eye(3)])])
VECTOR_THRESHOLD = TVAR([_LOWER, _UPPER], [0], covariances=_CORRELATED)
WALKS = TVAR([[[0, 1, 0], [0, 0, 1]]])
DRIFTING = TVAR([[[0.2, 0.4, 0], [0.2, 0, 0.4]]], covariances=_CORRELATED).in_levels()
_PULLED, _SLACK = (
    [[0, 0.5, 0.5], [0, 0.1, 0.9]],
    [[0, 0.95, 0.05], [0, 0, 1]],
)  # the gap y1 - y2 closes by 60% or 5%
COINTEGRATED = TVAR([[[0, 0.8, 0.2], [0, 0.1, 0.9]]], covariances=_CORRELATED)
THRESHOLD_COINTEGRATED = TVAR(
    np.array([_PULLED, _SLACK]), [0], covariances=_CORRELATED, threshold_variable=(1, -1)
)
SMOOTH = STAR([[0.5, 0.7], [-0.5, -0.2]], gamma=2.5, location=0.3)

_BURN_IN = 100
_CONTINUATIONS = 400
_AHEAD = 4
_RESPONSE_STEP = 2
_SERIES_FOR_HANSEN_SEO = 4  # in each replicate, since it is quick and its level is in doubt
_HANSEN_SEO: dict[str, Any] = {"Hansen and Seo": "fixed", "Hansen and Seo, signs": "signs"}
_ROBUST = {"heteroskedastic": True}


def tests(seed: int, replicates: range) -> pd.DataFrame:
    return measured(seed, replicates, vector_tests, cointegration_tests, transition_tests)


def intervals(seed: int, replicates: range) -> pd.DataFrame:
    return measured(seed, replicates, forecasts, responses)


def _series(model: Dynamics, rng: np.random.Generator, stormy: bool = False) -> Floats:
    """With ``stormy``, each shock is GARCH noise."""
    steps = _BURN_IN + LENGTH
    draw: Callable[[], Floats] = (
        (lambda: kinds.garch(rng, steps)) if stormy else (lambda: rng.standard_normal(steps))
    )
    shocks = np.column_stack([draw() for _ in range(model.width)])
    return model.run(np.zeros((model.lags + steps, model.width)), shocks[None])[0, _BURN_IN:].squeeze()


def _rejections(
    group: str, cases: dict[str, Floats], options: dict[str, Any], rng: np.random.Generator
) -> Measures:
    """The order and the delays are the default ones."""
    for name, y in cases.items():
        for test, own in options.items():
            yield (
                f"{group}: {name}: {test}",
                linearity_test(y, replicates=FEW_REPLICATES, seed=rng, **own).p_value <= LEVEL,
            )


def vector_tests(rng: np.random.Generator) -> Measures:
    cases = {
        "VAR(1)": _series(VAR, rng),
        "VAR(2) of three series": _series(VAR_OF_THREE, rng),
        "VAR(1), GARCH noise": _series(VAR, rng, stormy=True),
        "a threshold": _series(VECTOR_THRESHOLD, rng),
    }
    yield from _rejections(
        "vector", cases, {"sup-LR": {}, "sup-LR, robust": _ROBUST, "Tsay": {"method": "tsay"}}, rng
    )


def transition_tests(rng: np.random.Generator) -> Measures:
    cases = {name: kinds.LINEAR[name](rng, LENGTH) for name in ("AR(2)", "GARCH noise")}
    cases["a smooth transition"] = _series(SMOOTH, rng)
    plain = {"method": "terasvirta"}
    yield from _rejections("smooth", cases, {"Teräsvirta": plain, "Teräsvirta, robust": plain | _ROBUST}, rng)


def cointegration_tests(rng: np.random.Generator) -> Measures:
    unrelated = {
        "random walks": _series(WALKS, rng),
        "with drift and memory": _series(DRIFTING, rng),
        "with GARCH noise": _series(WALKS, rng, stormy=True),
    }
    related = {
        "linear": (COINTEGRATED, False),
        "linear, GARCH noise": (COINTEGRATED, True),
        "a threshold": (THRESHOLD_COINTEGRATED, False),
    }
    forms: dict[str, Any] = {"Φ": {}, "Φ, momentum": {"momentum": True}, "Φ, threshold 0": {"threshold": 0}}
    for name, y in (unrelated | {"cointegrated": _series(COINTEGRATED, rng)}).items():
        for form, options in forms.items():
            found = cointegration_test(y, replicates=FEW_REPLICATES, seed=rng, **options)
            yield f"cointegration: {name}: {form}", found.p_value <= LEVEL
    for name, (model, stormy) in related.items():
        fits = [fit_tvecm(_series(model, rng, stormy), regimes=1) for _ in range(_SERIES_FOR_HANSEN_SEO)]
        for label, bootstrap in _HANSEN_SEO.items():
            p_values = [fit.linearity_test(FEW_REPLICATES, rng, bootstrap=bootstrap).p_value for fit in fits]
            yield f"adjustment: {name}: {label}", float(np.mean(np.less_equal(p_values, LEVEL)))
        found = cointegration_test(fits[0].y, replicates=FEW_REPLICATES, seed=rng)
        yield f"adjustment: {name}: symmetry of Enders and Siklos", found.symmetry_p_value <= LEVEL


def forecasts(rng: np.random.Generator) -> Measures:
    """The share of the true model's continuations of the first series that each 95% interval holds."""
    fitters: dict[str, tuple[Dynamics, Callable[[Floats], StepFit[Any]]]] = {
        "vector threshold": (VECTOR_THRESHOLD, lambda y: fit_tvar(y, order=1)),
        "threshold cointegration, beta given": (THRESHOLD_COINTEGRATED, lambda y: fit_tvecm(y, beta=1)),
        "smooth transition": (SMOOTH, lambda y: fit_star(y, order=1)),
    }
    for name, (model, fitter) in fitters.items():
        y = _series(model, rng)
        frame = np.pad(y.reshape(LENGTH, -1), ((0, _AHEAD), (0, 0)))
        futures = model.run(frame, model.draw(rng, (_CONTINUATIONS, _AHEAD, model.width)))[:, :, 0]
        fit = fitter(y)
        for how, with_error in ("known", False), ("estimated", True):
            first, *_ = fit.forecast(_AHEAD, estimation_error=with_error, seed=rng).by_series().values()
            for step in (1, _AHEAD):
                low, high = first.density(step).interval(0.95)
                inside = (low <= futures[:, step - 1]) & (futures[:, step - 1] <= high)
                yield f"forecasts: {name}: step {step}, {how}", float(inside.mean())


def responses(rng: np.random.Generator) -> Measures:
    """Whether the 90% band holds the true model's mean response, after the same histories."""
    y = _series(VECTOR_THRESHOLD, rng)
    fit = fit_tvar(y, order=1)
    table = fit.impulse_response(_RESPONSE_STEP, seed=rng, replicates=FEW_REPLICATES).table
    for j, regime in enumerate(fit.regime_labels):
        frames = impulse.windows(y, fit.rows[fit.regime == j], 1, _RESPONSE_STEP)
        pushes = np.tile([1.0, 0.0], (len(frames), 1))
        truth = np.mean(
            [impulse.mean_response(VECTOR_THRESHOLD, frames, pushes, rng) for _ in range(10)], axis=0
        )
        for step in range(_RESPONSE_STEP + 1):
            low, high = table[regime, "y2"].filter(like="confidence").iloc[step]
            yield f"responses: {regime} regime: step {step}", low <= truth[step, 1] <= high
