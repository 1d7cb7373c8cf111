"""The SETAR search and the linearity test, against tsecon and, if it is installed, R's TSA."""

import tracemalloc
from collections.abc import Iterator
from functools import partial

import numpy as np
import threshold_ar as ta
import tsecon
from timing import Row, r_version, require, timed, timed_in_r

MODEL = ta.SETAR([[0.6, 0.7, -0.3], [-0.4, -0.4, 0.25]], [0.2], delay=2)
TSA_SEARCH = "lapply(1:4, function(d) TSA::tar(y[, 1], 10, 10, d, a=.15, b=.85))"
TSA_THRESHOLD = "f[[which.min(sapply(f, function(each) each$AIC))]]$thd"


def full_search(y: np.ndarray) -> object:
    return ta.fit_setar(y, max_order=10, delay=[1, 2, 3, 4])


def against_peers() -> Iterator[Row]:
    y, work = MODEL.simulate(20_000, seed=1), "Full search, orders to 10, 4 delays, n = 20,000"
    ours, fit = timed(partial(full_search, y))
    theirs, fits = timed(lambda: [tsecon.setar(y, p, delays=[1, 2, 3, 4]) for p in range(1, 11)])
    require(abs(fits[1]["threshold"] - fit.thresholds[0]) < 1e-9, work)
    yield Row(work, ours, "tsecon, equal orders only", theirs)
    if version := r_version("TSA"):
        theirs, [threshold] = timed_in_r("TSA", "\n".join(["y", *map(str, y)]), TSA_SEARCH, TSA_THRESHOLD)
        require(abs(threshold - fit.thresholds[0]) < 1e-9, work)
        yield Row(work, ours, f"TSA {version}", theirs)
    ours, fit = timed(lambda: ta.fit_setar(y, order=2, delay=2, criterion="ssr"))
    theirs, other = timed(lambda: tsecon.setar(y, 2, delay=2))
    require(abs(other["threshold"] - fit.thresholds[0]) < 1e-9, "one scan")
    yield Row("One scan with given orders, n = 20,000", ours, "tsecon", theirs)

    lynx = np.log10(ta.load_dataset("lynx").to_numpy())
    ours, test = timed(lambda: ta.linearity_test(lynx, 2, 2))
    theirs, other = timed(lambda: tsecon.setar_test(lynx, 2, delay=2, n_boot=1000, seed=0))
    require(abs(other["stat"] - test.statistic) < 1e-6, "linearity test")
    yield Row(
        "Linearity test on the lynx, 1,000 replicates",
        ours,
        "tsecon",
        theirs,
        "it draws residuals times normals; we, normals",
    )
    yield Row(
        "The same with regenerated series",
        timed(lambda: ta.linearity_test(lynx, 2, 2, bootstrap="regenerated"))[0],
    )


def rows() -> Iterator[Row]:
    yield from against_peers()
    for n in (100_000, 1_000_000):
        y = MODEL.simulate(n, seed=1)
        seconds, _ = timed(partial(full_search, y))
        tracemalloc.start()
        full_search(y)
        peak = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        yield Row(f"Full search, n = {n:,}", seconds, remark=f"{peak:.0f} MB allocated at the peak")
    yield Row(
        "Three regimes, every pair of thresholds, order 2, n = 2,000",
        timed(lambda: ta.fit_setar(y[:2000], 2, regimes=3))[0],
    )
