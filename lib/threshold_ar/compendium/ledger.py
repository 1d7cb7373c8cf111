"""Every printed number, joined to the value that a notebook recorded and the findings that cover it."""

import csv
import io
import re
import tomllib
from collections.abc import Iterable
from dataclasses import dataclass, replace
from fnmatch import translate
from pathlib import Path

from .verdicts import INPUT_KINDS, judge, last_place

TAG = "threshold_ar"  # the key under which notebook outputs carry values and exhibits
PAPERS = {
    "tl1980": "Tong & Lim (1980)",
    "tl1980d": "Tong & Lim (1980), discussion",
    "mt1990": "Moeanaddin & Tong (1990)",
    "ty1991": "Tong & Yeung (1991)",
    "bh1992": "Brockwell & Hyndman (1992)",
    "bdy2007": "Brockwell, Davis & Yang (2007)",
}
CAUSES = (
    "misprint or scan",
    "error in method",
    "unstated convention",
    "other data",
    "not an optimum",
    "chance",
    "not published",
    "unexplained",
)


@dataclass(frozen=True)
class Finding:
    id: str
    paper: str
    title: str
    cause: str
    text: str
    covers: list[str]  # ids, in which * and [abc] are wildcards
    notebook: str


@dataclass(frozen=True)
class Recorded:
    value: float | None
    se: float | None = None
    available: bool = True
    notebook: str = ""


@dataclass(frozen=True)
class Entry:
    id: str
    exhibit: str
    quantity: str
    printed: str
    kind: str
    needs: str
    note: str
    findings: tuple[Finding, ...] = ()
    recorded: Recorded | None = None

    @property
    def paper(self) -> str:
        return self.id.split(".")[0]

    @property
    def value(self) -> float | None:
        return self.recorded.value if self.recorded else None

    @property
    def se(self) -> float | None:
        return self.recorded.se if self.recorded else None

    @property
    def finding(self) -> str | None:
        return self.findings[0].id if self.findings else None

    @property
    def verdict(self) -> str:
        return self._judgement()[0]

    @property
    def problem(self) -> str | None:
        """Why ``verify`` fails on this row, if it does."""
        verdict, must_cite = self._judgement()
        if verdict == "missing":
            return "no notebook records it"
        return f"it is '{verdict}' and cites no finding" if must_cite and not self.findings else None

    @property
    def ours(self) -> str:
        """Our value, to one digit more than the print."""
        if self.value is None:
            return "no finite value" if self.recorded and self.recorded.available else ""
        if "e" in self.printed.lower():
            digits = len(self.printed.lower().split("e")[0].partition(".")[2]) + 1
            return f"{self.value:.{digits}e}"
        if "." not in self.printed and self.value == round(self.value):
            return f"{self.value:z.0f}"
        return f"{self.value:z.{1 - last_place(self.printed)}f}"

    def _judgement(self) -> tuple[str, bool]:
        if self.kind in INPUT_KINDS:
            return "input", False
        if self.recorded is None:
            return "missing", False
        if not self.recorded.available:
            return "unavailable", True
        return judge(self.printed, self.kind, self.value, self.se)


def read_rows(path: Path) -> list[dict[str, str]]:
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def read_findings(root: Path) -> list[Finding]:
    path = root / "data" / "findings.toml"
    try:
        findings = [Finding(**table) for table in tomllib.loads(path.read_text("utf-8")).get("finding", [])]
    except (TypeError, tomllib.TOMLDecodeError) as error:
        raise ValueError(f"{path} is not a valid list of findings: {error}") from None
    for finding in findings:
        if finding.cause not in CAUSES:
            raise ValueError(f"The cause of finding {finding.id} must be one of: {', '.join(CAUSES)}.")
    return findings


def matching(ids: Iterable[str], patterns: Iterable[str]) -> list[str]:
    expression = re.compile("|".join(map(translate, patterns)) or "$^")
    return [key for key in ids if expression.match(key)]


def read_published(root: Path) -> dict[str, Entry]:
    """The printed numbers with their findings, but without our values."""
    files = [path for paper in PAPERS if (path := root / "data" / "published" / f"{paper}.csv").is_file()]
    entries = {row["id"]: Entry(**row) for path in files for row in read_rows(path)}  # type: ignore[arg-type]
    for finding in read_findings(root):
        for key in matching(entries, finding.covers):
            entries[key] = replace(entries[key], findings=(*entries[key].findings, finding))
    return entries


def read_ledger(root: Path) -> list[Entry]:
    entries = read_published(root)
    for path in sorted((root / "data" / "reproduced").glob("*/*.csv")):
        notebook = f"notebooks/{path.parent.name}/{path.stem}.ipynb"
        for row in read_rows(path):
            if (entry := entries.get(row["id"])) is None:
                raise ValueError(f"{notebook} records {row['id']}, which is not a published number.")
            if entry.recorded:
                raise ValueError(f"Both {entry.recorded.notebook} and {notebook} record {entry.id}.")
            value, se = (float(row[column]) if row[column] else None for column in ("value", "se"))
            entries[entry.id] = replace(
                entry, recorded=Recorded(value, se, row["available"] == "1", notebook)
            )
    return list(entries.values())


def reproduced_csv(values: dict[str, Recorded]) -> str:
    """The text of one notebook's file in ``data/reproduced``."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["id", "value", "se", "available"])
    for key, row in values.items():
        writer.writerow(
            [key, *("" if x is None else repr(x) for x in (row.value, row.se)), int(row.available)]
        )
    return text.getvalue()


def exhibit_files(root: Path) -> dict[tuple[str, str], str]:
    """The file that stands for each (paper, exhibit)."""
    rows = read_rows(root / "data" / "published" / "exhibits.csv")
    return {(row["paper"], row["exhibit"]): row["file"] for row in rows}
