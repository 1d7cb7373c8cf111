"""An analysis as one self-contained page: the conclusion first, then plots, equations and checks."""

import re
from collections.abc import Callable, Mapping, Sequence
from html import escape

import pandas as pd

from ..core import markup
from ..core.series import each_series
from ..core.text import listed
from ..seam.family import LEVEL
from .analysis import Analysis
from .presentation import forecast_table, shown_fits, what_was_read

CHECKS_CAPTION = "A small p-value speaks against the model. With several checks, one near 0.05 means little."
_BADGES = {"threshold": "Threshold", "mixed": "Mixed evidence", "none": "No threshold found"}
_LONGEST_OPEN_TABLE = 12  # rows
_OPTION = re.compile(r"--[a-z][a-z-]+(?: (?:none|log|sqrt|ctar|\d)\b)?")
_STYLE = """
body { font: 16px/1.55 system-ui, sans-serif; color: #222; max-width: 56rem; margin: 2rem auto; padding: 0 1rem;
  overflow-wrap: break-word }
h1 { font-size: 1.7rem; line-height: 1.2; margin-bottom: .3rem }
h2 { font-size: 1.25rem; margin-top: 2.4rem; padding-bottom: .2rem; border-bottom: 1px solid #ddd }
h3, summary { font-size: 1rem; font-weight: 600; margin: 1.2rem 0 .3rem }
summary { cursor: pointer }
.source, figcaption, .note { color: #555; font-size: .92rem }
.conclusion { border-left: .4rem solid #8A8A8A; background: #f4f5f6; padding: .9rem 1.2rem; margin: 1.4rem 0 }
.conclusion.threshold { border-color: #0072B2; background: #eaf4fa }
.conclusion.mixed { border-color: #E69F00; background: #fdf6e7 }
.conclusion h2 { border: 0; margin: 0; padding: 0 }
.conclusion p { margin: .3rem 0 0; font-size: 1.05rem }
figure { margin: 1.2rem 0 }
code { white-space: nowrap }
img { max-width: 100% }
ul { margin-top: .2rem; padding-left: 1.3rem }
table { border-collapse: collapse; display: block; overflow-x: auto; font-variant-numeric: tabular-nums }
th, td { padding: .25rem .8rem; text-align: left; border-bottom: 1px solid #e4e4e4 }
tbody th { font-weight: 400 }
td strong { color: #b34700 }
"""
_PAGE = """<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<style>{style}</style>
<main>
<h1>{title}</h1>
{body}
</main>
</html>
"""


def as_page(analysis: Analysis, file: str, pictures: Mapping[str, Mapping[str, str]]) -> str:
    """``pictures`` has, for each section that shows any, PNG files in base64 by caption."""
    shown = {section: "\n".join(map(_figure, found, found.values())) for section, found in pictures.items()}
    read = "<br>".join(map(escape, what_was_read(analysis).splitlines()))
    parts = [
        f'<p class="source">File: {escape(file)}<br>{read}</p>',
        _conclusion(analysis),
        _list("What was allowed for", analysis.done),
        _list("Warnings", analysis.warnings),
        _section("The fit", shown["fit"]),
        _section("The forecast", shown["forecast"], _forecast(analysis)) if analysis.outlook else "",
        _section("The equations", *_models(analysis)),
        _section("The evidence for a threshold", _tests(analysis), shown["threshold"]),
        _section("Checks on the residuals", checks(analysis), shown["checks"]),
    ]
    title = (
        f"Is there a threshold in {escape(listed([str(series.name) for series in each_series(analysis.y)]))}?"
    )
    return _PAGE.format(title=title, style=_STYLE, body="\n".join(filter(None, parts)))


def _prose(text: str) -> str:
    return _OPTION.sub(r"<code>\g<0></code>", escape(text))


def _section(title: str, *parts: str) -> str:
    return "\n".join([f"<h2>{title}</h2>", *parts]) if any(parts) else ""


def _conclusion(analysis: Analysis) -> str:
    badge = _BADGES[analysis.evidence] if analysis.test else "Not tested"
    kind = analysis.evidence if analysis.test else "none"
    return (
        f'<section class="conclusion {kind}"><h2>{badge}</h2><p>{_prose(analysis.conclusion)}</p></section>'
    )


def _list(title: str, sentences: Sequence[str]) -> str:
    items = "".join(f"<li>{_prose(sentence)}</li>" for sentence in sentences)
    return f"<h3>{title}</h3><ul>{items}</ul>" if items else ""


def _figure(caption: str, picture: str) -> str:
    text = escape(caption)
    return f'<figure><img alt="{text}" src="data:image/png;base64,{picture}"><figcaption>{text}</figcaption></figure>'


def _note(text: str) -> str:
    return f'<p class="note">{escape(text)}</p>'


def _forecast(analysis: Analysis) -> str:
    assert analysis.outlook is not None
    tables, parts = analysis.outlook.tables, []
    for name, table in tables.items():
        parts += [f"<h3>{escape(str(name))}</h3>" * (len(tables) > 1), _forecast_table(table)]
    return "".join(parts) + _note(analysis.outlook.note)


def _forecast_table(forecast: pd.DataFrame) -> str:
    table = forecast_table(forecast).rename(columns={"lower": "2.5%", "upper": "97.5%"})
    rows = table.set_axis(table.index.astype(str)).reset_index()
    shown = markup.table(rows, digits=5, index=False)
    if len(rows) > _LONGEST_OPEN_TABLE:
        shown = f"<details><summary>The {len(rows):,} steps as a table</summary>{shown}</details>"
    return shown


def _models(analysis: Analysis) -> list[str]:
    parts = [_note("Standard errors are in brackets.")]
    for fit, title, details in shown_fits(analysis):
        model = fit.as_html(details, table=False)
        parts.append(f"<details><summary>{title}</summary>{model}</details>" if title else model)
    return parts


def _tests(analysis: Analysis) -> str:
    tests = [test for test in (analysis.test, analysis.robust_test) if test]
    if not tests:
        return ""
    rows = [(test.method, test.statistic, test.p_value) for test in tests]
    null = f"the null hypothesis: {tests[0].null}" if tests[0].null else "the linear model"
    table = pd.DataFrame(rows, columns=["test", "statistic", "p-value"])
    return _p_values(table) + _note(f"A small p-value speaks against {null}.")


def checks(analysis: Analysis) -> str:
    return _p_values(analysis.preferred.diagnostics().reset_index()) + _note(CHECKS_CAPTION)


def _p_values(table: pd.DataFrame) -> str:
    """With those below the level marked."""

    def p_value(p: float) -> str:
        text = "&lt; 0.001" if p < 0.001 else f"{p:.3f}"
        return f"<strong>{text}</strong>" if p < LEVEL else text

    formats: dict[str, Callable[..., str]] = dict.fromkeys(table.select_dtypes(exclude="number"), escape)
    formats |= {"statistic": "{:.2f}".format, "p-value": p_value}
    with pd.option_context("display.max_colwidth", None):
        return str(
            table.to_html(border=0, index=False, escape=False, formatters=formats, na_rep="too few values")
        )
