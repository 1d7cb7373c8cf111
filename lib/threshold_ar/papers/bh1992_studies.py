"""The simulation and the refits of Brockwell and Hyndman (1992), and the exact fits that they could not make."""

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import approx_fprime, least_squares, minimize

from .._checks import Floats
from ..continuous.ctar import CTAR
from ..continuous.fit_ctar import fit_ctar
from ..continuous.optimise import maximise_terms
from ..datasets import load_dataset
from ..errors import ThresholdWarning
from . import bh1992
from .ty1991_studies import generators, stock_returns

EXAMPLE_3 = np.array([0, 0.5, 0.5, 0, 1, 1, 0])
FIRST_ORDER = {"a": bh1992.chain_moments, "b": bh1992.piecewise_moments}
RECOVERED = CTAR([[2.0], [0.5]], b=[0.5, -0.2], sigma=[1.4, 0.7], thresholds=[0.0])
Criteria = Callable[[CTAR], tuple[Floats, Floats]]


def _loss(criteria: Criteria, values: Floats) -> float:
    if (np.reshape(values[1:], (2, -1))[:, :-1] <= 0).any():
        return np.inf
    return -2 * float(criteria(bh1992.model_of(values))[0].sum())


def estimates(seed: int, replicates: range) -> pd.DataFrame:
    """Example 4. The surfaces are rough, so the optimiser matters: this is a simplex from the true values."""
    rows = []
    for _, rng in generators(seed, replicates):
        row: dict[str, float] = {}
        y = bh1992.simulate_chain(bh1992.model_of(EXAMPLE_3), 100, 1000, rng)
        for method, moments in FIRST_ORDER.items():
            loss = partial(_loss, partial(bh1992.first_order_criteria, y=y, moments=moments))
            simplex = EXAMPLE_3 + 0.1 * np.eye(8, 7, -1)
            tolerance = 0.02 if method == "a" else 0.001  # the chain is too rough to resolve more
            options = {"initial_simplex": simplex, "xatol": tolerance, "fatol": tolerance, "maxfev": 2000}
            found = minimize(loss, EXAMPLE_3, method="Nelder-Mead", options=options).x
            row |= {f"{method}.{label}": value for label, value in zip(bh1992.labels(1), found.round(4))}
        rows.append(row)
    return pd.DataFrame(rows)


def refit(criteria: Criteria, linear: Any, thresholds: Any, squared_error: bool = False) -> Floats:
    """The best parameters over some thresholds, starting at each from a linear model's (a..., σ, b)."""
    start = np.tile([*np.log(linear[:-1]), 0.0], 2)

    def values(r: float, point: Floats) -> Floats:
        rows = point.reshape(2, -1)
        return np.append(r, np.column_stack([np.exp(rows[:, :-1]), linear[-1] + linear[-2] * rows[:, -1]]))

    reach = np.tile([*[3.0] * (len(linear) - 2), 1.2, 5], 2)

    def best_at(r: float) -> tuple[float, float, Floats]:
        def part(k: int, point: Floats) -> Floats:
            return criteria(bh1992.model_of(values(r, point)))[k]

        if not squared_error:
            point, loglik, _ = maximise_terms(
                partial(part, 0), start, start - reach, start + reach, 0.02, 0.05
            )
            return -loglik, r, point
        errors = partial(part, 1)
        slopes = partial(approx_fprime, f=errors, epsilon=0.02)
        found = least_squares(errors, start, slopes, (start - reach, start + reach), ftol=1e-4, max_nfev=15)
        return found.cost, r, found.x

    with np.errstate(invalid="ignore", over="ignore"):
        _, r, point = min(map(best_at, thresholds), key=lambda fit: fit[0])
    return values(r, point)


def criteria_of(name: str, coarse: bool = False) -> Criteria:
    """The criteria of a model of Exhibit 6 or 8, such as ``ibm.a``."""
    series, method = name.split(".")
    if series == "ibm":
        return partial(
            bh1992.first_order_criteria, y=stock_returns("ibm2").to_numpy(), moments=FIRST_ORDER[method]
        )
    y = load_dataset("sunspots_textbook").to_numpy()
    if method == "c":
        return partial(bh1992.switching_criteria, y=y)
    return partial(
        bh1992.recursion_criteria, y=y, slopes=np.arange(-100, 101.0, 5) if coarse else np.arange(-200, 201.0)
    )


def refits(_: None, tasks: range) -> pd.DataFrame:
    rows = []
    for name in (["sunspots.a", "ibm.a", "ibm.b", "sunspots.c", "sunspots.b"][task] for task in tasks):
        if name.startswith("ibm"):
            found = refit(criteria_of(name), [1.5, 1.7, 0.1], np.arange(-1.3, 1.31, 0.1))
        else:
            thresholds = np.arange(8.5, 100, 4 if name.endswith("c") else 14)
            found = refit(criteria_of(name, coarse=True), [0.5, 0.43, 25, 21], thresholds, name.endswith("b"))
        values = dict(zip(bh1992.labels(len(found) // 2 - 2), found)) | bh1992.summary(
            *criteria_of(name)(bh1992.model_of(found))
        )
        rows += [(name, key, value) for key, value in values.items()]
    return pd.DataFrame(rows, columns=["model", "quantity", "value"])


def exact_fits(_: None, tasks: range) -> pd.DataFrame:
    rows = []
    for name in (["sunspots", "ibm"][task] for task in tasks):
        y = stock_returns("ibm2") if name == "ibm" else load_dataset("sunspots_textbook")
        with warnings.catch_warnings(action="ignore", category=ThresholdWarning):
            fit = fit_ctar(y, order=1 if name == "ibm" else 2, progress=False)
        totals = pd.Series({"threshold model": fit.loglik, "linear model": fit.linear_loglik})
        parts = {
            "estimate": fit.parameters,
            "standard error": fit.standard_errors,
            "loglik": totals,
            "profile": fit.profile,
        }
        rows += [
            (name, part, str(key), value) for part, values in parts.items() for key, value in values.items()
        ]
    return pd.DataFrame(rows, columns=["series", "part", "key", "value"])


def recovery(seed: int, replicates: range) -> pd.DataFrame:
    """Exact fits to 400 values at gaps from 0.2 to 1, with the threshold known."""
    rows = []
    for _, rng in generators(seed, replicates):
        times = np.cumsum(rng.uniform(0.2, 1, 400))
        with warnings.catch_warnings(action="ignore", category=ThresholdWarning):
            fit = fit_ctar(
                RECOVERED.simulate(times, seed=rng, step=1e-4), times, threshold=0.0, progress=False
            )
        rows.append(pd.concat([fit.parameters, fit.standard_errors.add_suffix(".se")]).round(4))
    return pd.DataFrame(rows)
