"""What the benchmarks share: the clocks, R, and a row of the results table."""

import os
import re
import shutil
import subprocess
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

_LONG = 5  # seconds, from which work is run once


class Time(NamedTuple):
    """In seconds. ``cpu`` counts every thread, and child processes."""

    wall: float
    cpu: float

    def times(self, factor: float) -> "Time":
        return Time(self.wall * factor, self.cpu * factor)


@dataclass(frozen=True)
class Row:
    work: str
    time: Time
    peer: str = ""
    peer_time: Time | None = None
    remark: str = ""


def clocks() -> Time:
    own = os.times()
    return Time(time.perf_counter(), time.process_time() + own.children_user + own.children_system)


def since(start: Time) -> Time:
    now = clocks()
    return Time(now.wall - start.wall, now.cpu - start.cpu)


def timed(work: Callable[[], Any], budget: float = 1.5) -> tuple[Time, Any]:
    """The median times over about ``budget`` seconds, and the result. A first run warms up."""
    runs: list[Time] = []
    while sum(run.wall for run in runs[1:]) < budget and sum(run.wall for run in runs) < _LONG + budget:
        start = clocks()
        result = work()
        runs.append(since(start))
    return Time(*map(median, zip(*(runs[1:] or runs)))), result


def peak_megabytes() -> float:
    """Of this process, where Linux reports it."""
    status = Path("/proc/self/status")
    peak = re.search(r"VmHWM:\s*(\d+)", status.read_text()) if status.exists() else None
    return int(peak[1]) / 1024 if peak else float("nan")


def r_version(package: str) -> str | None:
    """None unless R and this package are installed."""
    if not shutil.which("Rscript"):
        return None
    found = subprocess.run(
        ["Rscript", "-e", f'cat(format(packageVersion("{package}")))'], capture_output=True, text=True
    )
    return found.stdout if found.returncode == 0 else None


def timed_in_r(package: str, table: str, call: str, answer: str, setup: str = "") -> tuple[Time, list[float]]:
    """The times of ``call`` on the CSV ``table``, as y, and the numbers that ``answer`` takes from its result, f."""
    script = f"""suppressMessages(library({package})); y <- as.matrix(read.csv(file("stdin"))); pdf(NULL); {setup}
        once <- function() system.time(capture.output(f <<- {call}))
        t <- once(); if (t[["elapsed"]] < {_LONG}) t <- once()
        cat("\\n", t[["elapsed"]], t[["user.self"]] + t[["sys.self"]], format({answer}, digits=15))"""
    found = subprocess.run(["Rscript", "-e", script], input=table, capture_output=True, text=True)
    require(found.returncode == 0, f"R failed on {call}: {found.stderr}")
    wall, cpu, *numbers = map(float, found.stdout.splitlines()[-1].split())
    return Time(wall, cpu), numbers


def require(agreement: Any, what: str) -> None:
    if not agreement:
        raise SystemExit(f"The answers differ, so the times mean nothing: {what}")
