"""The time and memory of the command at its limits: ``python benchmarks/large_files.py``. Linux only."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd
import threshold_ar as ta
from threshold_ar.core.home import home

ROWS = 1_000_000
MODEL = ta.SETAR([[1, 0.6], [-1, -0.3]], [0])


def measure(work: str, *arguments: object) -> None:
    started = time.perf_counter()
    call = [sys.executable, "-m", "threshold_ar", "fit", *map(str, arguments)]
    process = subprocess.Popen(call, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"The command failed: {work}")
    print(f"| {work} | {time.perf_counter() - started:.1f} s | {usage.ru_maxrss / 1024:.0f} MB |", flush=True)


def main() -> None:
    lynx = home() / "data/series/lynx.csv"
    minutes = pd.date_range("2000-01-01", periods=ROWS, freq="min", name="time")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        # In a process of its own, since a child starts with its parent's peak memory.
        if not (writer := os.fork()):
            y = pd.Series(MODEL.simulate(ROWS, seed=1), minutes, name="y")
            y.to_csv(folder / "plain.csv")
            y.to_csv(folder / "commas.csv", sep=";", decimal=",", float_format="%.6f")
            os._exit(0)
        os.waitpid(writer, 0)
        measure("The lynx", lynx)
        measure("A million dated rows", folder / "plain.csv")
        measure("The same, with `--report`", folder / "plain.csv", "--report", folder / "report.html")
        measure("The same with decimal commas, and no report", folder / "commas.csv")
        measure("10,000 steps ahead of the lynx", lynx, "--transform", "log10", "--forecast", 10_000)


if __name__ == "__main__":
    main()
