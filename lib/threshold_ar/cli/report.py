"""The report on a finished analysis: one self-contained page, or a notebook that can redo it."""

import base64
import html
import pprint
import sys
import warnings
from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import NamedTuple

from matplotlib.figure import Figure

from ..core.series import each_series
from ..plots import as_png, plot_fans
from . import page
from .analysis import Analysis
from .presentation import as_text
from .reading import Layout

_TITLE = "Threshold autoregression report"
_NO_GLYPH = "Warning: no font here can draw a column's name, so the plots show boxes. Rename the column."
_ANALYSE = """import base64
from pathlib import Path

from threshold_ar.cli.analysis import Layout, Request, analyse
from threshold_ar.cli.presentation import as_text
from threshold_ar.cli.report import figures
from threshold_ar.compendium.display import show

data = Path(file).read_bytes() if content is None else base64.b64decode(content)
analysis = analyse(data, Layout(**layout), Request(**request))
fit = analysis.preferred  # carry on from here: fit.model, fit.y, fit.forecast(10), ...
print(f"File: {Path(file).name}\\n{as_text(analysis)}")"""
_DRAW = """for caption, figure in figures(analysis).items():
    show(figure, caption)"""
_CHECK = f'show(fit.diagnostics(), "{page.CHECKS_CAPTION}", digits=3)'


class Source(NamedTuple):
    """Where the data came from, so that a notebook can read them again."""

    file: Path
    piped: bytes | None
    layout: Layout


def _sections(analysis: Analysis) -> dict[str, dict[str, Figure]]:
    """The figures of each part of the report, by caption."""
    fit, fan = analysis.preferred, {}
    if analysis.outlook:
        quantiles = (table.drop(columns="mean") for table in analysis.outlook.tables.values())
        fan["The forecast, in the original units."] = plot_fans(list(zip(each_series(analysis.y), quantiles)))
    return {
        "fit": {"The series as it was modelled, its one-step predictions and their errors.": fit.plot()},
        "forecast": fan,
        "threshold": analysis.fit.figures(),
        "checks": {
            "The innovations are the residuals over their standard deviations.": fit.plot_diagnostics()
        },
    }


def figures(analysis: Analysis) -> dict[str, Figure]:
    """The report's figures, by caption."""
    return {
        caption: figure for section in _sections(analysis).values() for caption, figure in section.items()
    }


def as_page(analysis: Analysis, source: Source) -> str:
    pictures = {section: _pictures(drawn) for section, drawn in _sections(analysis).items()}
    return page.as_page(analysis, source.file.name, pictures)


def as_notebook(analysis: Analysis, source: Source) -> str:
    """Its outputs come from this analysis. Running its cells gives them again."""
    import nbformat
    from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

    parameters = {
        "file": str(source.file.absolute()),
        "content": source.piped and base64.b64encode(source.piped).decode(),
        "layout": asdict(source.layout),
        "request": asdict(analysis.request),
    }
    assignments = "\n".join(
        f"{name} = {pprint.pformat(value, sort_dicts=False)}" for name, value in parameters.items()
    )
    drawn = []
    for caption, picture in _pictures(figures(analysis)).items():
        drawn.append(
            new_output("display_data", {"image/png": picture}, metadata={"image/png": {"alt": caption}})
        )
        drawn.append(new_output("display_data", {"text/html": _caption(caption), "text/plain": caption}))
    cells = [
        new_markdown_cell(f"# {_TITLE}"),
        new_code_cell(assignments, metadata={"tags": ["parameters"]}),
        new_code_cell(
            _ANALYSE, outputs=[new_output("stream", name="stdout", text=_text(analysis, source) + "\n")]
        ),
        new_markdown_cell("## The fit"),
        new_code_cell(_DRAW, outputs=drawn),
        new_markdown_cell("## Checks on the residuals"),
        new_code_cell(_CHECK, outputs=[new_output("display_data", {"text/html": page.checks(analysis)})]),
    ]
    for count, cell in enumerate((cell for cell in cells if cell.cell_type == "code"), 1):
        cell.execution_count = count
    kernel = {"display_name": "Python 3", "language": "python", "name": "python3"}
    return str(nbformat.writes(new_notebook(cells=cells, metadata={"kernelspec": kernel}))) + "\n"


def _text(analysis: Analysis, source: Source) -> str:
    return f"File: {source.file.name}\n{as_text(analysis)}"


def _pictures(drawn: dict[str, Figure]) -> dict[str, str]:
    with warnings.catch_warnings(record=True, action="always", category=UserWarning) as caught:
        pictures = {caption: as_png(figure) for caption, figure in drawn.items()}
    if any("missing from font" in str(each.message) for each in caught or ()):
        _say_once(_NO_GLYPH)
    return pictures


@cache
def _say_once(message: str) -> None:
    print(message, file=sys.stderr)


def _caption(caption: str) -> str:
    return f"<p><em>{html.escape(caption)}</em></p>"
