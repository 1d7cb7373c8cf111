"""Whole processes, as a user waits for them."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator

from threshold_ar.core.home import home
from timing import Row, Time, timed


def seconds(*arguments: str, compiled: bool = True) -> Time:
    def call() -> None:
        with tempfile.TemporaryDirectory() as empty:
            cache = {} if compiled else {"NUMBA_CACHE_DIR": empty}
            subprocess.run(
                [sys.executable, *arguments], env=os.environ | cache, check=True, capture_output=True
            )

    return timed(call, 3)[0]


FURTHER_ORDER = """import time, threshold_ar as ta
ta.CAR([1, 2]).loglik([1.0, 2.0, 3.0])
wall, cpu = time.perf_counter(), time.process_time()
ta.CAR([1, 2, 1]).loglik([1.0, 2.0, 3.0])
print(time.perf_counter() - wall, time.process_time() - cpu)"""


def further_order() -> Time:
    with tempfile.TemporaryDirectory() as empty:
        printed = subprocess.check_output(
            [sys.executable, "-c", FURTHER_ORDER], env=os.environ | {"NUMBA_CACHE_DIR": empty}
        )
    return Time(*map(float, printed.split()))


def rows() -> Iterator[Row]:
    fit = ["-m", "threshold_ar", "fit", str(home() / "data/series/lynx.csv")]
    yield Row("`threshold-ar fit` on the lynx", seconds(*fit))
    yield Row("The same on first use, with compilation", seconds(*fit, compiled=False))
    yield Row("Compiling CAR(3), after CAR(2)", further_order())
    yield Row("`import threshold_ar`", seconds("-c", "import threshold_ar"), remark="names load on first use")
    yield Row("The same, with `fit_setar` loaded", seconds("-c", "from threshold_ar import fit_setar"))
    yield Row("`threshold-ar verify`", seconds("-m", "threshold_ar", "verify"))
