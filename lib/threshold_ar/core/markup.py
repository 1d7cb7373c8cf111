"""Summaries as HTML, for Jupyter and for reports. Every name and sentence is escaped here."""

import math
import re
from collections.abc import Iterable
from html import escape

import pandas as pd

from .text import Equation, Term

# Jupyter reads two dollar signs as mathematics, unless an element has these classes.
_PLAIN_TEXT = "tex2jax_ignore mathjax_ignore"
_TERM_STYLE = "display:inline-block;vertical-align:top;margin:0 .45em .3em 0"
_ERROR_STYLE = "display:block;font-size:.8em;opacity:.75;padding-left:1.1em"


class Summary(str):
    """Text that Jupyter shows as tables."""

    markup = ""

    def _repr_html_(self) -> str:
        return self.markup


def block(*parts: str) -> str:
    return f'<div class="{_PLAIN_TEXT}">{"".join(parts)}</div>'


def title(text: str) -> str:
    return f"<p><strong>{escape(text)}</strong></p>"


def paragraph(lines: Iterable[str]) -> str:
    text = "<br>".join(map(escape, lines))
    return f"<p>{text}</p>" if text else ""


def table(frame: pd.DataFrame, digits: int = 4, max_rows: int | None = None, index: bool = True) -> str:
    style = f"{{:#.{digits}g}}".format
    with pd.option_context("display.max_colwidth", None):
        return str(frame.to_html(border=0, na_rep="", max_rows=max_rows, index=index, float_format=style))


def equations(lines: Iterable[str | Equation]) -> str:
    """Each equation on a line that may wrap, with standard errors in brackets below its terms."""
    parts = [_equation(line) if isinstance(line, Equation) else _subscripts(line) for line in lines if line]
    return "".join(f"<p>{part}</p>" for part in parts)


def _equation(equation: Equation) -> str:
    terms = [_term(term, first=not place) for place, term in enumerate(equation.terms)]
    noise = f"{'+ ' * bool(terms and equation.noise)}{escape(equation.noise)}"
    pieces = [f"{_subscripts(equation.left)} =", *terms, noise]
    return "".join(f'<span style="{_TERM_STYLE}">{piece}</span>' for piece in pieces)


def _term(term: Term, first: bool) -> str:
    sign = "− " if term.estimate < 0 else "" if first else "+ "
    error = "" if math.isnan(term.error) else f'<span style="{_ERROR_STYLE}">({term.error:#.2g})</span>'
    return f"{sign}{abs(term.estimate):#.4g} {_subscripts(term.label)}{error}"


def _subscripts(text: str) -> str:
    marked = re.sub(
        r"\[t(?:-(\d+))?\]", lambda lag: f"<sub>t{f'−{lag[1]}' if lag[1] else ''}</sub>", escape(text)
    )
    return marked.replace(" &lt;= ", " ≤ ")
