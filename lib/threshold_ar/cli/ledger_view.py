"""Selecting rows of the ledger, and printing them for a terminal."""

import difflib
import re
import sys
import textwrap
from collections import Counter
from collections.abc import Callable, Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table

from ..compendium.ledger import PAPERS, Entry
from ..compendium.verdicts import AGREEING, VERDICTS


def _plain(name: str) -> str:
    """An exhibit's name as people may type it: "Fig. 8", "figure 8" and "fig8" are one."""
    return re.sub(r"[\s().]", "", name.lower()).replace("figure", "fig").replace("equation", "eq")


def select(entries: Sequence[Entry], term: str) -> list[Entry]:
    key, exhibit = term.lower(), _plain(term)

    def matches(entry: Entry) -> bool:
        return (
            f"{entry.id}.".lower().startswith(f"{key}.")
            or _plain(entry.exhibit) in (exhibit, f"eq{exhibit}")
            or key in (entry.verdict, *(finding.id for finding in entry.findings))
        )

    if (found := list(filter(matches, entries))) or key in VERDICTS:
        return found
    names = {name for entry in entries for name in (entry.paper, entry.exhibit, entry.id)}
    close = difflib.get_close_matches(term, sorted(names), 3) or sorted({entry.paper for entry in entries})
    raise ValueError(f"No printed number belongs to {term!r}. Try: {', '.join(close)}.")


def _print_table(title: str, columns: Sequence[str], rows: Iterable[Sequence[str]], numeric: range) -> None:
    table = Table(title=title, title_justify="left", title_style="bold", box=box.SIMPLE_HEAD, pad_edge=False)
    for position, column in enumerate(columns):
        table.add_column(column, justify="right" if position in numeric else "left", overflow="fold")
    for row in rows:
        table.add_row(*row)
    Console(markup=False, highlight=False, emoji=False, width=None if sys.stdout.isatty() else 160).print(
        table
    )


def _print_counts(title: str, entries: Sequence[Entry], heading: str, group: Callable[[Entry], str]) -> None:
    counts: dict[str, Counter[str]] = {}
    for entry in entries:
        counts.setdefault(group(entry), Counter())[entry.verdict] += 1
    total = sum(counts.values(), Counter[str]())
    verdicts = [verdict for verdict in VERDICTS if total[verdict]]
    groups = [*counts.items(), ("all", total)] if len(counts) > 1 else counts.items()
    rows = [[name, str(row.total()), *(str(row[v] or "·") for v in verdicts)] for name, row in groups]
    _print_table(title, [heading, "numbers", *verdicts], rows, range(1, 10))


def print_overview(entries: Sequence[Entry]) -> None:
    if not entries:
        return
    _print_counts("Verdicts", entries, "paper", lambda entry: entry.paper)
    verdicts = Counter(entry.verdict for entry in entries)
    agree = sum(verdicts[verdict] for verdict in AGREEING)
    print(f"{agree:,} of {agree + verdicts['differs']:,} recomputed numbers agree with the print.")
    print("For details: threshold-ar verify KEY, EXHIBIT or ID")


def print_by_exhibit(entries: Sequence[Entry]) -> None:
    for key, title in PAPERS.items():
        if own := [entry for entry in entries if entry.paper == key]:
            _print_counts(f"{key}: {title}", own, "exhibit", lambda entry: entry.exhibit)


def print_numbers(entries: Sequence[Entry]) -> None:
    rows = [[entry.id, entry.printed, entry.ours, entry.verdict, entry.finding or ""] for entry in entries]
    _print_table("", ["id", "printed", "ours", "verdict", "finding"], rows, range(1, 3))
    if len(entries) == 1:
        entry = entries[0]
        details = {
            "Quantity": f"{entry.exhibit}, {entry.quantity} ({entry.kind})",
            "Note": entry.note,
            "Standard error of the difference": entry.se and f"{entry.se:.3g}",
            "Computed in": entry.recorded and entry.recorded.notebook,
        }
        print("".join(f"{name}: {text}\n" for name, text in details.items() if text))


def print_findings(entries: Sequence[Entry], in_full: bool) -> None:
    for finding in {finding.id: finding for entry in entries for finding in entry.findings}.values():
        print(f"{finding.id} ({finding.cause}): {finding.title}")
        if in_full:
            text = textwrap.fill(" ".join(finding.text.split()), 96)
            print(textwrap.indent(f"{text}\nEvidence: {finding.notebook}\n", "    "))


def report_problems(entries: Sequence[Entry]) -> int:
    """Say which rows fail, and return the exit status."""
    failing = [entry for entry in entries if entry.problem]
    for entry in failing[:20]:
        print(f"{entry.id}: {entry.problem}", file=sys.stderr)
    if len(failing) > 20:
        print(f"... and {len(failing) - 20} more", file=sys.stderr)
    return 1 if failing else 0
