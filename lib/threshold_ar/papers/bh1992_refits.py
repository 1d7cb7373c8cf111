"""Refits of the models of Brockwell and Hyndman (1992), by their criteria and by converged ones."""

from collections.abc import Callable, Iterable
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.optimize import approx_fprime, least_squares

from ..core.scoring import maximise_terms
from ..core.types import Floats
from ..datasets import load_dataset
from ..families.ctar.model import CTAR
from . import bh1992
from .linear_gains import quiet_fit
from .published import printed
from .ty1991_studies import stock_returns

Criteria = Callable[[CTAR], tuple[Floats, Floats]]  # a model's log-likelihood terms and one-step errors
FIRST_ORDER = {"a": bh1992.chain_moments, "b": bh1992.piecewise_moments}
SLOPE_GRIDS = {
    "coarse": np.arange(-100, 101.0, 5),
    "medium": np.arange(-200, 201.0, 4),
    "fine": np.arange(-200, 201.0),
}
REFITTED = ("sunspots.a", "ibm.a", "ibm.b", "sunspots.c", "sunspots.b")
_STEP = 0.02  # for differences: wide enough to step over the chain's roughness
_TOLERANCE = 0.02
_FAILED_ERROR = 1e3  # stands for the error at a trial point where the filter loses the data


def series_of(name: str) -> Floats:
    return (stock_returns("ibm2") if name == "ibm" else load_dataset("sunspots_textbook")).to_numpy()


def criteria_of(name: str, grid: str = "fine") -> Criteria:
    """The criteria of a model of Exhibit 6 or 8, such as ``ibm.a``."""
    series, method = name.split(".")
    y = series_of(series)
    if series == "ibm":
        return partial(bh1992.first_order_criteria, y=y, moments=FIRST_ORDER[method])
    if method == "c":
        return partial(bh1992.switching_criteria, y=y)
    return partial(bh1992.recursion_criteria, y=y, slopes=SLOPE_GRIDS[grid])


def refit(criteria: Criteria, start: ArrayLike, squared_error: bool = False) -> tuple[float, Floats]:
    """The loss and the parameters at the optimum nearest to ``start``, whose threshold is kept.

    Parameters are in the order of ``bh1992.labels``. Nothing bounds them, except that rates and sigmas stay
    positive. The loss is -2 ln L, or the mean squared error.
    """
    threshold, *rest = np.asarray(start, dtype=float)
    rows = np.reshape(rest, (2, -1))
    unit = rows[:, -2].mean()  # of the constants
    origin = np.column_stack([np.log(np.maximum(rows[:, :-1], 1e-3)), rows[:, -1] / unit]).ravel()

    def parameters(point: Floats) -> Floats:
        regimes = point.reshape(2, -1)
        return np.append(threshold, np.column_stack([np.exp(regimes[:, :-1]), unit * regimes[:, -1]]))

    def terms(point: Floats) -> Floats:
        return criteria(bh1992.model_of(parameters(point)))[0]

    def errors(point: Floats) -> Floats:
        scored = criteria(bh1992.model_of(parameters(point)))[1][1:]
        return np.where(np.isfinite(scored), scored, _FAILED_ERROR)

    with np.errstate(invalid="ignore", over="ignore"):
        if squared_error:
            found = least_squares(errors, origin, partial(approx_fprime, f=errors, epsilon=_STEP), ftol=1e-4)
            return float(np.mean(found.fun**2)), parameters(found.x)
        unbounded = np.full(len(origin), np.inf)
        point, loglik, _, _ = maximise_terms(terms, origin, -unbounded, unbounded, _STEP, _TOLERANCE)
    return -2 * loglik, parameters(point)


def search(
    criteria: Criteria, linear: ArrayLike, thresholds: Iterable[float], squared_error: bool = False
) -> Floats:
    """The best refit over some thresholds, starting at each from a linear model's (a..., σ, b)."""
    fits = [refit(criteria, np.append(r, np.tile(linear, 2)), squared_error) for r in thresholds]
    return min(fits, key=lambda fit: fit[0])[1]


def refits(_: None, tasks: range) -> pd.DataFrame:
    """Each model by its own criterion, from three starts. Only the search owes nothing to the print."""
    rows = []
    for name in (REFITTED[task] for task in tasks):
        series, method = name.split(".")
        squared_error = name == "sunspots.b"
        if series == "ibm":
            exhibit, labels, linear = "exhibit6", bh1992.labels(1), [1.5, 1.7, 0.1]
            thresholds = np.arange(-1.3, 1.31, 0.1)
        else:
            exhibit, labels, linear = "exhibit8", bh1992.labels(2), [0.5, 0.43, 25, 21]
            thresholds = np.arange(8.5, 100, 4 if method == "c" else 14)  # (c) is far cheaper
        as_printed = printed(f"bh1992.{exhibit}.model_{method}")[labels]
        starts = {
            "from the print": as_printed,
            "from the linear model": [as_printed["r"], *linear, *linear],
            "threshold searched": search(criteria_of(name, "coarse"), linear, thresholds, squared_error),
        }
        for start, point in starts.items():
            found = refit(criteria_of(name, "medium"), point, squared_error)[1]
            values = dict(zip(labels, found)) | bh1992.summary(*criteria_of(name)(bh1992.model_of(found)))
            rows += [(name, start, key, value) for key, value in values.items()]
    return pd.DataFrame(rows, columns=["model", "start", "quantity", "value"])


def limit_fits(_: None, tasks: range) -> pd.DataFrame:
    """IBM model (a) with infinitely many steps: at the printed threshold, and with the threshold searched."""
    thresholds = [printed("bh1992.exhibit6.model_a")["r"], None]
    fits = [quiet_fit(series_of("ibm"), 1, method="gaussian", threshold=thresholds[task]) for task in tasks]
    return pd.DataFrame([{"threshold": fit.threshold, "loglik": fit.loglik} for fit in fits]).round(3)
