"""What the benchmarks share: the clock, and a row of the results table."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from statistics import median
from typing import Any


@dataclass(frozen=True)
class Row:
    work: str
    seconds: float
    against: str = ""
    other_seconds: float | None = None
    remark: str = ""


def timed(work: Callable[[], Any], budget: float = 1.5) -> tuple[float, Any]:
    """The median wall time over about ``budget`` seconds, and the result. A first run warms up."""
    times: list[float] = []
    while sum(times[1:]) < budget and sum(times) < 5:
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return median(times[1:] or times), result


def require(agreement: Any, what: str) -> None:
    if not agreement:
        raise SystemExit(f"The answers differ, so the times mean nothing: {what}")
