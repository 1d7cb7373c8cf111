"""Builds the static site from ``docs/``, the executed notebooks and the ledger.

Run as ``python docs/build_site.py [OUTPUT]`` from a checkout's root.
"""

import re
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Callable, Mapping
from functools import partial
from html import escape
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell
from threshold_ar.compendium.basis import BASES
from threshold_ar.compendium.claims import CLAIM_VERDICTS, read_claims
from threshold_ar.compendium.findings import read_findings
from threshold_ar.compendium.ledger import PAPERS, TAG, Entry, exhibit_files, outcomes, read_ledger
from threshold_ar.compendium.sections import link
from threshold_ar.compendium.verdicts import VERDICTS
from threshold_ar.datasets import DATASETS

_OVERVIEW = "00_overview"
_REFERENCES = "notebooks/references.md"
_COLOURS = {
    "independent": "#004C78",
    "calibrated": "#3C9BD0",
    "copied": "#B5DBF0",
    "loose": "#F0E442",
    "differs": "#D55E00",
    "unavailable": "#999999",
    "input": "#DDDDDD",
}
_CLAIM_COLOURS = dict(zip(CLAIM_VERDICTS, ("#00785A", "#8FD3BE", "#D55E00", "#999999")))


def _raw(markup: str) -> str:
    return f"\n```{{raw}} html\n{markup}\n```\n"


def _page(notebook: str) -> str:
    return notebook.removesuffix(".ipynb") + ".html"


def paper_contents(root: Path, key: str) -> str:
    """The end of a paper's overview: its notebooks, for the sidebar, and its findings."""
    found = "".join(f"- [{f.title}](#{f.id})\n" for f in read_findings(root) if f.paper == key)
    return f"```{{toctree}}\n:glob:\n:hidden:\n\n*\n```\n\n## Findings\n\n{found}"


def _bar(counts: Mapping[str, int], colours: Mapping[str, str], target: Callable[[str], str]) -> str:
    """A stacked bar, with each count written under it as a link."""
    present = {name: colour for name, colour in colours.items() if counts[name]}
    parts = "".join(
        f'<span style="flex:{counts[name]};background:{colour}"></span>' for name, colour in present.items()
    )
    labels = " ".join(
        f'<a href="{escape(target(name))}"><span style="background:{colour}"></span>{name}: {counts[name]}</a>'
        for name, colour in present.items()
    )
    return f'<div class="bar">{parts}</div><p class="key">{labels}</p>'


def claims_bar(root: Path, key: str) -> str:
    counts = Counter(claim.verdict for claim in read_claims(root) if claim.paper == key)
    page = f"notebooks/{key}/{_OVERVIEW}.html#the-claims-and-our-verdicts"
    return _raw(_bar(counts, _CLAIM_COLOURS, lambda _: page))


def _ledger_rows(key: str, outcome: str) -> str:
    return f"ledger.html?paper={key}&{'basis' if outcome in BASES else 'verdict'}={outcome}"


def verdict_chart(entries: list[Entry]) -> str:
    """A bar for each paper, with its counts by basis written under it."""
    rows = []
    for key, title in PAPERS.items():
        counts = outcomes(entry for entry in entries if entry.paper == key)
        bar = _bar(counts, _COLOURS, partial(_ledger_rows, key))
        rows.append(f'<a href="notebooks/{key}/{_OVERVIEW}.html">{escape(title)}</a>{bar}')
    meanings = "".join(f"- **{basis}**: {meaning}.\n" for basis, meaning in BASES.items())
    chart = _raw(f'<div id="verdict-chart">{"".join(rows)}</div>')
    return (
        f"{chart}\nA number that agrees with the print is counted by its [basis](verdicts.md):\n\n{meanings}"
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
        cells = (label, escape(e.exhibit), e.printed, e.ours, gap, e.verdict, e.basis or "", finding)
        about = escape(" ".join([e.quantity, *(finding.id for finding in e.cited[1:])]))
        rows.append(
            f'<tr data-paper="{e.paper}" data-verdict="{e.verdict}" data-basis="{e.basis or ""}" title="{about}">'
            f"<td>{'</td><td>'.join(cells)}</td></tr>"
        )
    head = "</th><th>".join(
        ["id and notebook", "exhibit", "printed", "ours", "difference", "verdict", "basis", "finding"]
    )
    form = '<input name="q" type="search" aria-label="search" placeholder="digits, exhibit or id">'
    form += select("paper", PAPERS) + select("verdict", {verdict: verdict for verdict in VERDICTS[:-1]})
    form += select("basis", {basis: basis for basis in BASES})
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
        count = sum(f in entry.cited for entry in entries)
        rows = f' · <a href="ledger.html?q={f.id}">its rows in the ledger ({count})</a>' if count else ""
        about = f"*{PAPERS[f.paper]}; cause: {f.cause}.*"
        anchors = "".join(f"({name})=\n" for name in (*f.formerly, f.id))
        evidence = f"[The evidence]({link(f.notebook, f.section)}){rows}"
        parts.append(f"{anchors}## {f.title}\n\n{about}\n\n{f.full_text}\n\n{evidence}")
    return "\n\n".join(parts)


def copy_notebooks(root: Path, source: Path) -> None:
    """Copy the notebooks, with an anchor before each exhibit's cell and a link to its file after it."""
    files = exhibit_files(root)
    for path in sorted(root.glob("notebooks/*/*.ipynb")):
        notebook, paper, cells = nbformat.read(path, 4), path.parent.name, []
        for cell in notebook.cells:
            _link_to_site(cell)
            shown = {tag["exhibit"]: Path(files[paper, tag["exhibit"]]) for tag in _exhibit_tags(cell)}
            cells += [new_markdown_cell(f'<span id="{file.stem}"></span>') for file in shown.values()]
            cells.append(cell)
            if shown:
                cells.append(new_markdown_cell(_download_links(shown)))
        if path.stem == _OVERVIEW:
            cells.append(new_markdown_cell(paper_contents(root, paper)))
        notebook.cells = cells
        copy = source / path.relative_to(root)
        copy.parent.mkdir(parents=True, exist_ok=True)
        nbformat.write(notebook, copy)
    for file in map(Path, files.values()):
        for version in {file, _download(file)}:
            (source / "_static" / version).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(root / version, source / "_static" / version)
    shutil.copyfile(root / _REFERENCES, source / _REFERENCES)


def _link_to_site(cell: NotebookNode) -> None:
    """Point links at the manual, which is the site's root, and link the findings that captions name."""

    def linked(names: re.Match[str]) -> str:
        return re.sub(r"[\w-]+", r'<a href="../../findings.html#\g<0>">\g<0></a>', names[0])

    cell.source = cell.source.replace("](../../docs/", "](../../")
    for output in cell.get("outputs", ()):
        if markup := output.get("data", {}).get("text/html"):
            output.data["text/html"] = re.sub(r"(?<=Findings: )[\w, -]+", linked, markup)


def _exhibit_tags(cell: NotebookNode) -> list[dict[str, str]]:
    tags = (output.get("metadata", {}).get(TAG, {}) for output in cell.get("outputs", ()))
    return [tag for tag in tags if "exhibit" in tag]


def _download(file: Path) -> Path:
    return file.with_suffix(".svg") if file.suffix == ".png" else file


def _download_links(files: dict[str, Path]) -> str:
    links = []
    for exhibit, file in files.items():
        kind = _download(file).suffix.removeprefix(".").upper()
        links.append(f'<a href="../../_static/{_download(file).as_posix()}">{escape(exhibit)} as {kind}</a>')
    return f'<p class="download">{" · ".join(links)}</p>'


def gallery_page(root: Path) -> str:
    files, cards = exhibit_files(root), {}
    for path in sorted(root.glob("notebooks/*/*.ipynb")):
        target = _page(path.relative_to(root).as_posix())
        for tag in (tag for cell in nbformat.read(path, 4).cells for tag in _exhibit_tags(cell)):
            exhibit = tag["exhibit"]
            file = files[path.parent.name, exhibit]
            picture = f'<img loading="lazy" alt="" src="_static/{file}">' if file.endswith(".png") else ""
            caption = f"<b>{escape(exhibit)}</b>{escape(tag['caption'].removeprefix(exhibit))}"
            cards[path.parent.name, exhibit] = f'<a href="{target}#{Path(file).stem}">{picture}{caption}</a>'
    page = f"# Gallery\n\nAll {len(files)} figures and tables of the papers, each linked to the cell that makes it.\n"
    for key, title in PAPERS.items():
        own = "".join(cards[paper, exhibit] for paper, exhibit in files if paper == key)
        page += f"\n## {title}\n" + _raw(f'<div class="gallery">{own}</div>')
    return page


def gather(root: Path, source: Path) -> None:
    shutil.copytree(root / "docs", source, dirs_exist_ok=True)
    for page in source.glob("*.md"):  # on the site, the notebooks are beside the manual
        page.write_text(page.read_text("utf-8").replace("](../notebooks/", "](notebooks/"), "utf-8")
    copy_notebooks(root, source)
    entries = read_ledger(root)
    pages = {
        "gallery": gallery_page(root),
        "ledger": ledger_page(entries),
        "findings": findings_page(root, entries),
    }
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
    pages["index"] = re.sub(r"<!-- claims: (\w+) -->", lambda mark: claims_bar(root, mark[1]), pages["index"])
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
