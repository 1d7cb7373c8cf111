"""The SETAR search."""

import tracemalloc
from collections.abc import Iterator

import threshold_ar as ta
from timing import Row, timed

MODEL = ta.SETAR([[0.6, 0.7, -0.3], [-0.4, -0.4, 0.25]], [0.2], delay=2)


def rows() -> Iterator[Row]:
    for n in (20_000, 100_000, 1_000_000):
        y = MODEL.simulate(n, seed=1)
        seconds, _ = timed(lambda y=y: ta.fit_setar(y, max_order=10, delay=[1, 2, 3, 4]))
        tracemalloc.start()
        ta.fit_setar(y, max_order=10, delay=[1, 2, 3, 4])
        peak = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        yield Row(f"Full search, n = {n:,}", seconds, remark=f"{peak:.0f} MB at the peak")


if __name__ == "__main__":
    print(*rows(), sep="\n")
