"""Time us and the peers on the same inputs, check that the answers agree, and write docs/benchmarks.md."""

import platform
import re
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path

import car
import commands
import ctar
import densities
import families
import search
from threshold_ar.core.compiled import thread_count
from threshold_ar.core.files import write_atomically
from timing import Row

PAGE = """# Benchmarks

`./run benchmarks` writes this page. Each time is the median of repeated calls after a warm-up; work of five seconds
or more is run once. CPU time counts every thread: we use up to {threads}, and so may tsecon. We and the peer get the
same input in the same run, the peer by its quickest call that we know, and the run stops if the answers differ. Times
on a shared machine vary by tens of per cent, so read the ratios loosely. R's TSA and tsDyn are timed only if they are
installed.

Machine: {machine}. Versions: {versions}.

## Beside other packages

| Work | Ours: wall, CPU | Peer | Its wall, CPU | Ratio by wall | By CPU | Remark |
|---|--:|---|--:|--:|--:|---|
{compared}

## Alone

| Work | Wall, CPU | Remark |
|---|--:|---|
{alone}

## What bounds them

{bounds}"""
BOUNDS = Path(__file__).with_name("bounds.md")
VECTORS = {"avx512f": "AVX-512", "avx2": "AVX2"}  # widest first


def duration(seconds: float) -> str:
    return f"{float(f'{seconds:.3g}'):,g} s" if seconds >= 1 else f"{1000 * seconds:.3g} ms"


def ratio(theirs: float, ours: float) -> str:
    return f"{float(f'{theirs / ours:.2g}'):,g}"


def line(row: Row) -> str:
    cells = [row.work, ", ".join(map(duration, row.time))]
    if row.peer_time:
        cells += [row.peer, ", ".join(map(duration, row.peer_time)), *map(ratio, row.peer_time, row.time)]
    return f"| {' | '.join([*cells, row.remark])} |"


def measured() -> Iterator[Row]:
    for part in (search, car, families, densities, ctar, commands):
        for row in part.rows():
            print(line(row), flush=True)
            yield row


def processor() -> str:
    """With its widest vectors, on which some ratios depend."""
    file = Path("/proc/cpuinfo")
    info = file.read_text() if file.exists() else ""
    named = re.search(r"model name\s*: (.*)", info)
    widest = next((f" with {name}" for flag, name in VECTORS.items() if flag in info.split()), "")
    return (named[1] if named else platform.processor()) + widest


def main() -> None:
    rows = list(measured())
    packages = [f"{name} {version(name)}" for name in ("numpy", "scipy", "numba", "tsecon", "celerite2")]
    versions = ", ".join([f"Python {platform.python_version()}", *packages])
    page = PAGE.format(
        machine=f"{processor()}, {platform.system()} {platform.machine()}",
        threads=thread_count(),
        versions=versions,
        compared="\n".join(line(row) for row in rows if row.peer_time),
        alone="\n".join(line(row) for row in rows if not row.peer_time),
        bounds=BOUNDS.read_text(),
    )
    write_atomically(Path(__file__).parents[1] / "docs" / "benchmarks.md", page)


if __name__ == "__main__":
    main()
