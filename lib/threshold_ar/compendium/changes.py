"""What a job regenerated, compared with what was stored. Each job leaves this in a receipt."""

import hashlib
import json
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import Any

from ..core.files import write_atomically

TOLERANCE = 2e-5  # relative: a little more than one unit of the six digits that are stored
_NOTHING = 1e-9  # a smaller change is round-off, whatever its share


@dataclass
class Changes:
    """Counts by kind, such as "values" or "figures", and a line for each thing that did not match."""

    regenerated: Counter[str] = field(default_factory=Counter)
    unmatched: list[tuple[str, str]] = field(default_factory=list)  # kind, and its name with what happened
    largest: tuple[float, str] = (0.0, "")  # the greatest relative change in a number, and where

    def note(self, kind: str, name: str, fault: str | None) -> None:
        self.regenerated[kind] += 1
        if fault:
            self.unmatched.append((kind, f"{name}: {fault}"))

    def between_cells(self, name: str, old: Any, new: Any) -> str | None:
        """Compare two numbers or texts. Returns what happened, if they do not match."""
        if old == new:
            return None
        try:
            before, after = float(old), float(new)
        except (TypeError, ValueError):
            return "was {}, now {}".format(*("blank" if cell in (None, "") else cell for cell in (old, new)))
        gap = abs(after - before)
        share = 0.0 if gap < _NOTHING else gap / max(abs(before), abs(after))
        self.largest = max(self.largest, (share, name))
        return None if share <= TOLERANCE else f"was {old}, now {new}"

    def between_rows(self, name: str, old: list[list[Any]], new: list[list[Any]]) -> str | None:
        if list(map(len, old)) != list(map(len, new)):
            return "its rows or columns have changed"
        cells = zip(chain(*old), chain(*new))
        faults = list(filter(None, (self.between_cells(name, *pair) for pair in cells)))
        return f"{len(faults)} of its cells; the first {faults[0]}" if faults else None

    def add(self, other: "Changes") -> None:
        self.regenerated += other.regenerated
        self.unmatched += other.unmatched
        self.largest = max(self.largest, other.largest)


def _digest(path: Path) -> str | None:
    return hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() else None


@dataclass(frozen=True)
class Receipt:
    """It lies beside a job's output in ``build``. ``files`` has the checksum of each file that it stands for."""

    changes: Changes
    files: dict[str, str | None]

    @classmethod
    def of(cls, changes: Changes, files: Iterable[Path], root: Path) -> "Receipt":
        return cls(
            changes, {(root / path).relative_to(root).as_posix(): _digest(root / path) for path in files}
        )

    def still_holds(self, root: Path) -> bool:
        return all(_digest(root / name) == digest for name, digest in self.files.items())

    def write(self, output: Path) -> None:
        changes = {**vars(self.changes), "regenerated": dict(self.changes.regenerated)}
        write_atomically(receipt_file(output), json.dumps({"changes": changes, "files": self.files}))

    @classmethod
    def read(cls, output: Path) -> "Receipt | None":
        try:
            stored = json.loads(receipt_file(output).read_bytes())
        except (OSError, ValueError):
            return None
        changes = stored["changes"]
        unmatched = [(kind, line) for kind, line in changes["unmatched"]]
        return cls(
            Changes(Counter(changes["regenerated"]), unmatched, tuple(changes["largest"])), stored["files"]
        )


def receipt_file(output: Path) -> Path:
    return output.with_suffix(".receipt")


def summary(changes: Changes) -> Iterator[str]:
    """The lines with which a run ends."""
    if not changes.regenerated:
        yield "Nothing was regenerated, so nothing was compared with the stored results."
        return
    failed = Counter(kind for kind, _ in changes.unmatched)
    yield "Regenerated, and compared with the stored results:"
    for kind in ("values", "tables", "figures", "notebooks", "simulations"):
        if count := changes.regenerated[kind]:
            yield f"{count - failed[kind]:6,} of {count:,} {kind} match"
    share, place = changes.largest
    yield (
        f"The largest change in a number is {share:.1e} of its size, in {place}."
        if share
        else "No number changed."
    )
    if studies := changes.regenerated["long studies"]:
        checked, stored = (changes.regenerated[f"{kind} replicates"] for kind in ("checked", "stored"))
        yield (
            f"Our own long studies ({studies}) were checked, not rerun: {checked} of their {stored:,} replicates "
            "were recomputed, and match. Add --full to rerun them whole."
        )
    if changes.unmatched:
        yield "These did not match, and now hold the new results:"
        yield from (f"  {line}" for _, line in changes.unmatched)
