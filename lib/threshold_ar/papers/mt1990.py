"""Moeanaddin and Tong (1990): their quadrature grids, and their iteration as they ran it."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import roots_hermite, roots_laguerre

from .._checks import Floats
from ..density.grid import Grid, State, quadrature

Rule = tuple[Floats, Floats]  # nodes and weights


def hermite(count: int, scale: float) -> Rule:
    """Gauss-Hermite for the weight exp(-scale x²), with that weight divided out."""
    x, w = roots_hermite(count)
    return x / np.sqrt(scale), w * np.exp(x**2) / np.sqrt(scale)


def laguerre(count: int, scale: float, low: float = 0.0, high: float = 0.0, between: int = 0) -> Rule:
    """Gauss-Laguerre outwards from ``low`` and from ``high``, and Gauss-Legendre between them."""
    x, w = roots_laguerre(count)
    x, w = x / scale, w * np.exp(x) / scale
    inner = quadrature([(low, high, between)]) if between else ([], [])
    return np.concatenate([low - x[::-1], inner[0], high + x]), np.concatenate([w[::-1], inner[1], w])


def iterate(
    model: Any, rule: Rule, tolerance: float, *, start: float = 0.0, squaring: bool = False
) -> tuple[Floats, int]:
    """The masses at the nodes, and the steps taken until the density changes by less than the tolerance.

    The density is renormalised after each step. With ``squaring`` the steps reach horizons 1, 2, 4, ...
    """
    grid = Grid(model._chain(), *rule)
    mass, matrix = grid.step(State.at([start])).mass, grid.transition
    mass /= mass.sum()
    for step in range(2, 100_000):
        before, mass = mass, mass @ matrix
        mass /= mass.sum()
        if np.abs((mass - before) / grid.weights).max() < tolerance:
            return mass, step
        if squaring:
            matrix = matrix @ matrix
            matrix /= matrix.sum(axis=1).max()
    raise ValueError("The iteration did not converge in 100,000 steps.")


def eigenvalue_ratio(model: Any, rule: Rule) -> float:
    """|λ1/λ2| of the transition matrix, its rows scaled to sum to one."""
    matrix = Grid(model._chain(), *rule).transition
    second, first = np.sort(np.abs(np.linalg.eigvals(matrix / matrix.sum(axis=1, keepdims=True))))[-2:]
    return float(first / second)


def moment_table(cases: Mapping[tuple[float, int], tuple[Any, Any, Rule]], tolerance: float) -> pd.DataFrame:
    """Tables I and II. Each case, keyed by (α, N), is a model, its exact scipy.stats law and a rule."""
    rows = {}
    for key, (model, exact, (x, w)) in cases.items():
        mass, steps = iterate(model, (x, w), tolerance)
        converged = model.stationary()
        for k in range(1, 5):
            rows[*key, k] = {
                "iterated": mass @ x**k,
                "exact density on the grid": (w * exact.pdf(x)) @ x**k,
                "exact": exact.moment(k),
                "converged": converged.moment(k),
                "steps": steps,
            }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(["alpha", "N", "moment"])


def shape_summary(moments: Any) -> dict[str, float]:
    """Four raw moments, with the skewness and excess kurtosis that they imply."""
    m1, m2, m3, m4 = moments
    variance = m2 - m1**2
    return {f"m{k}": moment for k, moment in enumerate(moments, 1)} | {
        "skewness": (m3 - 3 * m1 * m2 + 2 * m1**3) / variance**1.5,
        "kurtosis": (m4 - 4 * m1 * m3 + 6 * m1**2 * m2 - 3 * m1**4) / variance**2 - 3,
    }
