"""The report: a parameterised notebook, run by papermill, as a notebook or as one self-contained page."""

import html
from pathlib import Path
from typing import Any

import nbformat
from markdown_it import MarkdownIt

from ..compendium.runner import NotebookError, execute

_PAGE = """<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>Threshold autoregression report</title>
<style>
body {{ font: 16px/1.5 system-ui, sans-serif; max-width: 58rem; margin: 2rem auto; padding: 0 1rem; color: #222 }}
pre {{ font-size: 13px; background: #f6f7f8; padding: 1rem; overflow-x: auto }}
img {{ max-width: 100% }}
table {{ border-collapse: collapse; display: block; overflow-x: auto }}
th, td {{ padding: .2rem .8rem; text-align: left; border-bottom: 1px solid #ddd }}
</style>
{}
</html>
"""


def render(parameters: dict[str, Any], as_notebook: bool) -> str:
    try:
        notebook = execute(Path(__file__).with_name("report_notebook.txt"), parameters, folder=Path.cwd())
    except NotebookError as error:
        raise ValueError(f"The report could not be made. {error}") from None
    if as_notebook:
        return nbformat.writes(notebook) + "\n"
    parts = []
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            parts.append(MarkdownIt().render(cell.source))
        for output in cell.get("outputs", ()):
            data = output.get("data", {})
            if "image/png" in data:
                alt = html.escape(output.metadata["image/png"]["alt"])
                parts.append(f'<img alt="{alt}" src="data:image/png;base64,{data["image/png"]}">')
            elif output.get("name") != "stderr":
                parts.append(data.get("text/html") or f"<pre>{html.escape(output.text)}</pre>")
    return _PAGE.format("\n".join(parts))
