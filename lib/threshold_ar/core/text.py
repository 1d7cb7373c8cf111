"""Pieces of the summaries that people read."""

import textwrap
from collections.abc import Iterable, Sequence
from decimal import ROUND_CEILING, ROUND_HALF_EVEN, Context
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .types import Floats

_FEWEST_DIGITS, MOST_DIGITS = 6, 15  # of a printed threshold
_LEAST_P_VALUE = 1e-300  # a little below it, a tail area underflows to zero
_LABELS_SHOWN = 5
_LINE = 110  # characters


class Term(NamedTuple):
    """A term of a printed equation. A constant has no label."""

    label: str
    estimate: float
    error: float


class Equation(NamedTuple):
    left: str
    terms: Sequence[Term]
    noise: str  # or whatever else ends it


def regime_names(count: int) -> list[str]:
    names = {1: ["single"], 2: ["lower", "upper"], 3: ["lower", "middle", "upper"]}
    return names.get(count, [f"no. {j + 1}" for j in range(count)])


def printed_threshold(threshold: float, z: Floats) -> float:
    """Rounded so that, typed in again, it splits the values of ``z`` in the same way."""
    for digits in range(_FEWEST_DIGITS, MOST_DIGITS):
        for rounding in (ROUND_HALF_EVEN, ROUND_CEILING):
            rounded = float(Context(digits, rounding).create_decimal(float(threshold)))
            if np.sum(z <= rounded) == np.sum(z <= threshold):
                return rounded
    return threshold


def regime_conditions(variable: str, thresholds: Iterable[float], digits: int = 6) -> list[str]:
    cuts = [f"{r:.{digits}g}" for r in thresholds]
    inner = [f"{low} < {variable} <= {high}" for low, high in zip(cuts, cuts[1:])]
    return [f"{variable} <= {cuts[0]}", *inner, f"{variable} > {cuts[-1]}"] if cuts else ["always"]


def p_equals(p_value: float, digits: int) -> str:
    """As in "p = 0.03", but never "p = 0"."""
    return f"p < {_LEAST_P_VALUE}" if p_value < _LEAST_P_VALUE else f"p = {p_value:.{digits}g}"


def lag_label(name: str, lag: int) -> str:
    return f"{name}[t-{lag}]" if lag else f"{name}[t]"


def weighted_sum(terms: Iterable[tuple[float, str]], digits: int = 4) -> str:
    """Of weights and their labels, as in ``a - 0.5 b``."""
    parts = []
    for weight, label in terms:
        if weight:
            factor = "" if abs(weight) == 1 else f"{abs(weight):.{digits}g} "
            parts.append(f"{'-' if weight < 0 else '+'} {factor}{label}")
    return " ".join(parts).removeprefix("+ ")


def listed(phrases: Sequence[str]) -> str:
    """As in "a, b and c"."""
    return " and ".join(filter(None, [", ".join(phrases[:-1]), phrases[-1]]))


def time_span(index: pd.Index) -> str:
    first, last = index[[0, -1]].to_flat_index().astype(str)
    return f"{first} to {last}"


def where(index: pd.Index, mask: ArrayLike) -> str:
    """The first few labels at which a mask holds, for a message."""
    labels = index[mask]
    more = f" and {len(labels) - _LABELS_SHOWN:,} more" if len(labels) > _LABELS_SHOWN else ""
    return ", ".join(labels[:_LABELS_SHOWN].to_flat_index().astype(str)) + more


def as_lines(parts: Iterable[str | Equation]) -> list[str]:
    """Sentences wrapped, and equations with a term to a line."""
    return [line for part in parts for line in (_wrapped(part) if isinstance(part, str) else _written(*part))]


def _wrapped(sentence: str) -> list[str]:
    return textwrap.wrap(sentence, _LINE) or [""]


def _written(left: str, terms: Sequence[Term], noise: str) -> list[str]:
    if not terms:
        return [f"  {left} = {noise}"]
    width = max(len(term.label) for term in terms)
    indent = " " * len(f"{left} =")
    lines: list[str] = []
    for label, estimate, error in terms:
        lead, plus = (indent, "+") if lines else (f"{left} =", " ")
        sign = "-" if estimate < 0 else plus
        lines.append(f"  {lead} {sign} {abs(estimate):<#10.4g} {label:<{width}}  (s.e. {error:#.3g})")
    return [*lines, f"  {indent} + {noise}"] if noise else lines
