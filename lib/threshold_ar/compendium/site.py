"""Builds the static site from ``docs/``, the executed notebooks and the ledger.

Run as ``python -m threshold_ar.compendium.site [OUTPUT]`` from a checkout's root.
"""

import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from html import escape
from pathlib import Path

import nbformat

from ..datasets import DATASETS
from .ledger import PAPERS, TAG, Entry, exhibit_files, read_findings, read_ledger
from .verdicts import AGREEING, VERDICTS

_KATEX = Path("/usr/share/javascript/katex")  # Debian's libjs-katex
_COLOURS = {"agrees": "#0072B2", "differs": "#D55E00", "unavailable": "#999999", "input": "#DDDDDD"}


def _raw(markup: str) -> str:
    return f"\n```{{raw}} html\n{markup}\n```\n"


def _page(notebook: str) -> str:
    return notebook.removesuffix(".ipynb") + ".html"


def verdict_chart(entries: list[Entry]) -> str:
    rows = []
    for key, title in PAPERS.items():
        counts = Counter("agrees" if e.verdict in AGREEING else e.verdict for e in entries if e.paper == key)
        bar = "".join(
            f'<span title="{counts[v]} {v}" style="flex:{counts[v]};background:{c}"></span>'
            for v, c in _COLOURS.items()
        )
        link = f'<a href="ledger.html?paper={key}">{counts["agrees"]} of {counts["agrees"] + counts["differs"]} agree</a>'
        rows.append(
            f'<tr><td><a href="{key}.html">{escape(title)}</a></td><td><div class="bar">{bar}</div></td><td>{link}</td></tr>'
        )
    legend = "".join(f'<span style="background:{colour}"></span>{name}' for name, colour in _COLOURS.items())
    return _raw(
        f'<div class="scrolls"><table id="verdict-chart">{"".join(rows)}</table></div><p class="key">{legend}</p>'
    )


def ledger_page(entries: list[Entry]) -> str:
    def select(name: str, options: dict[str, str]) -> str:
        listed = "".join(f'<option value="{key}">{escape(text)}</option>' for key, text in options.items())
        return (
            f'<select name="{name}" aria-label="{name}"><option value="">any {name}</option>{listed}</select>'
        )

    rows = []
    for e in entries:
        gap = "" if e.value is None else f"{e.value - float(e.printed):+z.2g}"
        finding = f'<a href="findings.html#{e.finding}">{e.finding}</a>' if e.finding else ""
        label = f'<a href="{_page(e.recorded.notebook)}">{e.id}</a>' if e.recorded else e.id
        cells = (label, escape(e.exhibit), e.printed, e.ours, gap, e.verdict, finding)
        about = escape(" ".join([e.quantity, *(finding.id for finding in e.findings[1:])]))
        rows.append(
            f'<tr data-paper="{e.paper}" data-verdict="{e.verdict}" title="{about}"><td>{"</td><td>".join(cells)}</td></tr>'
        )
    head = "</th><th>".join(
        ["id and notebook", "exhibit", "printed", "ours", "difference", "verdict", "finding"]
    )
    form = '<input name="q" type="search" aria-label="search" placeholder="digits, exhibit or id">'
    form += select("paper", PAPERS) + select("verdict", {verdict: verdict for verdict in VERDICTS[:-1]})
    table = (
        f'<table id="ledger"><thead><tr><th>{head}</th></tr></thead><tbody>{"".join(rows)}</tbody></table>'
    )
    return (
        "---\nhide-toc: true\nnosearch: true\n---\n# The ledger\n\nEvery printed number, judged by [one rule](verdicts.md). "
        "Each id links to the notebook that computes it.\n"
    ) + _raw(
        f'<form id="ledger-filter">{form}<output name="shown"></output></form><div class="scrolls">{table}</div>'
    )


def findings_page(root: Path, entries: list[Entry]) -> str:
    parts = ["# Findings\n\nThe most important come first. Causes are inferred from scans."]
    for f in read_findings(root):
        count = sum(f in entry.findings for entry in entries)
        rows = f' · <a href="ledger.html?q={f.id}">its rows in the ledger ({count})</a>' if count else ""
        about = f"*{PAPERS[f.paper]}; cause: {f.cause}.*"
        parts.append(f"({f.id})=\n## {f.title}\n\n{about}\n\n{f.text}\n[The evidence]({f.notebook}){rows}")
    return "\n\n".join(parts)


def copy_notebooks(root: Path, source: Path) -> str:
    """Copy the notebooks with an anchor before each exhibit's cell, and return the gallery page."""
    files, cards = exhibit_files(root), {}
    for path in sorted(root.glob("notebooks/*/*.ipynb")):
        notebook, relative, cells = nbformat.read(path, 4), path.relative_to(root), []
        for cell in notebook.cells:
            for tag in (output.get("metadata", {}).get(TAG, {}) for output in cell.get("outputs", ())):
                if exhibit := tag.get("exhibit"):
                    file = Path(files[path.parent.name, exhibit])
                    cells.append(nbformat.v4.new_markdown_cell(f'<span id="{file.stem}"></span>'))
                    picture = ""
                    if file.suffix == ".png":
                        shutil.copyfile(
                            root / file, source / "_static" / (name := f"{path.parent.name}_{file.name}")
                        )
                        picture = f'<img loading="lazy" alt="" src="_static/{name}">'
                    caption = f"<b>{escape(exhibit)}</b>{escape(tag['caption'].removeprefix(exhibit))}"
                    cards[path.parent.name, exhibit] = (
                        f'<a href="{_page(relative.as_posix())}#{file.stem}">{picture}{caption}</a>'
                    )
            cells.append(cell)
        notebook.cells = cells
        (source / relative).parent.mkdir(parents=True, exist_ok=True)
        nbformat.write(notebook, source / relative)
    page = f"# Gallery\n\nAll {len(files)} figures and tables of the papers, each linked to the cell that makes it.\n"
    for key, title in PAPERS.items():
        page += f"\n## {title}\n" + _raw(
            f'<div class="gallery">{"".join(cards[k] for k in files if k[0] == key)}</div>'
        )
    return page


def gather(root: Path, source: Path) -> None:
    shutil.copytree(root / "docs", source, dirs_exist_ok=True)
    if (_KATEX / "katex.min.css").is_file():
        (source / "_static/katex/fonts").mkdir(parents=True)
        for path in [_KATEX / "katex.min.css", *_KATEX.glob("fonts/*.woff2")]:
            shutil.copyfile(path, source / "_static/katex" / path.relative_to(_KATEX))
    entries = read_ledger(root)
    pages = {
        "gallery": copy_notebooks(root, source),
        "ledger": ledger_page(entries),
        "findings": findings_page(root, entries),
    }
    for key, title in PAPERS.items():
        found = "".join(f"- [{f.title}](#{f.id})\n" for f in read_findings(root) if f.paper == key)
        pages[key] = (
            f"# {title}\n\n```{{toctree}}\n:glob:\n:maxdepth: 1\n\nnotebooks/{key}/*\n```\n\n## Findings\n\n{found}"
        )
    listed = "".join(
        f"| `{k}` | {d.title} | {d.source} | {d.licence} | {'downloaded' if d.url else 'bundled'} |\n"
        for k, d in DATASETS.items()
    )
    generated = {
        "index": verdict_chart(entries),
        "data": f"| Name | Series | Source | Licence | Kept |\n|---|---|---|---|---|\n{listed}",
    }
    for name, text in generated.items():
        pages[name] = (source / f"{name}.md").read_text("utf-8").replace("<!-- generated -->", text)
    pages["contributing"] = (root / "CONTRIBUTING.md").read_text("utf-8")
    for name, text in pages.items():
        (source / f"{name}.md").write_text(text, "utf-8")


def main(output: str = "build/site") -> int:
    with tempfile.TemporaryDirectory() as scratch:
        gather(Path.cwd(), source := Path(scratch) / "source")
        call = [
            sys.executable,
            "-m",
            "sphinx",
            "-q",
            "-W",
            "-d",
            str(Path(scratch) / "cache"),
            str(source),
            output,
        ]
        if status := subprocess.run(call).returncode:
            return status
    print(f"Open {Path(output) / 'index.html'}")
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
