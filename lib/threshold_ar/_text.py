"""Pieces of the summaries that people read."""

from collections.abc import Sequence
from typing import Any

import pandas as pd


def regime_names(count: int) -> list[str]:
    names = {1: ["single"], 2: ["lower", "upper"], 3: ["lower", "middle", "upper"]}
    return names.get(count, [f"no. {j + 1}" for j in range(count)])


def regime_conditions(variable: str, thresholds: Any) -> list[str]:
    cuts = [f"{r:.6g}" for r in thresholds]
    inner = [f"{low} < {variable} <= {high}" for low, high in zip(cuts, cuts[1:])]
    return [f"{variable} <= {cuts[0]}", *inner, f"{variable} > {cuts[-1]}"] if cuts else ["always"]


def time_span(index: pd.Index) -> str:
    first, last = index[[0, -1]].astype(str)
    return f"{first} to {last}"


def equation(left: str, terms: Sequence[tuple[str, float, float]], noise: str) -> list[str]:
    """An equation with a term to a line, each as (label, estimate, standard error)."""
    width = max((len(label) for label, _, _ in terms), default=0)
    lines: list[str] = []
    for label, estimate, error in terms:
        sign = "-" if estimate < 0 else "+" if lines else " "
        lead = " " * (len(left) + 2) if lines else f"{left} ="
        lines.append(f"  {lead} {sign} {abs(estimate):<#10.4g} {label:<{width}}  (s.e. {error:#.3g})")
    return [*lines, f"  {' ' * (len(left) + 2)} + {noise}" if lines else f"  {left} = {noise}"]
