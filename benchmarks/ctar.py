"""Threshold models in continuous time, for which there is no peer."""

from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import ctar_fit
import numpy as np
import threshold_ar as ta
from threshold_ar.compendium import studies
from threshold_ar.papers.ty1991_studies import stock_returns
from timing import Row, timed


def fit_row(work: str, *data: object, **options: float) -> Row:
    """In a process of its own, whose peak memory includes Python and the libraries."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        pool.submit(ctar_fit.measure, data, options, True).result()  # compiles, if need be
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        seconds, megabytes = pool.submit(ctar_fit.measure, data, options, False).result()
    return Row(work, seconds, remark=f"threshold searched; {megabytes:.0f} MB in the whole process")


def rows() -> Iterator[Row]:
    ibm, sunspots = stock_returns("ibm2"), ta.load_dataset("sunspots_textbook")
    first = ta.CTAR([[2.77], [0.40]], [-0.84, -0.58], [2.69, 1.13], [-0.56])
    second = ta.CTAR([[8.74, 0.33], [0.55, 0.46]], [31.6, 23.0], [43.3, 28.4], [10])
    yield Row("CTAR(1) likelihood, 218 IBM returns", timed(lambda: first.loglik(ibm))[0])
    yield fit_row("Exact CTAR(1) fit to them", ibm)
    even = np.arange(2000.0)
    uneven = np.cumsum(np.random.default_rng(1).exponential(size=2000))
    yield fit_row("The same, n = 2,000, equal gaps", first.simulate(even, seed=1), even)
    yield fit_row("The same, n = 2,000, exponential gaps", first.simulate(uneven, seed=1), uneven)
    yield fit_row("CTAR(1) fit to the IBM returns, with measurement error", ibm, measurement_error=0.1)
    remark = f"error at most about {second.loglik_error(sunspots):.2f}"
    yield Row(
        "CTAR(2) likelihood, 100 sunspot numbers", timed(lambda: second.loglik(sunspots))[0], remark=remark
    )
    yield fit_row("Exact CTAR(2) fit to them", sunspots, order=2)
    third = ta.CTAR([[2, 2.5, 1], [1.5, 3, 2]], [0.2, -0.2], [1, 1.5], [0])
    yield fit_row("CTAR(3) fit, n = 100", third.simulate(even[:100], seed=1), order=3)
    times = np.arange(10**7) * 0.001
    y = ta.CTAR([[6], [1.5]], [-0.5, -0.4], 1, [0]).simulate(times, seed=1, step=0.0011)
    yield Row(
        "Girsanov fit with threshold search, n = 10,000,000",
        timed(lambda: ta.fit_ctar(y, times, 1, "girsanov"))[0],
    )
    seconds, _ = timed(lambda: studies.rows("bdy2007_tables", 1, range(32)))
    yield Row(
        "Tables 1-4 of 2007: 32 of the 1,000 replicates, one core",
        seconds,
        remark=f"{seconds.wall / 32 / 3.4e-3:.0f} ns a step",
    )
