"""Vector models, cointegration and smooth transitions, against R's tsDyn if it is installed."""

from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import threshold_ar as ta
from timing import Row, Time, peak_megabytes, r_version, require, timed, timed_in_r

SERIES = Path(__file__).with_name("series")
REPLICATES = 200
PATHS = 50_000
VECTOR = {"order": 2, "delay": 2, "threshold_variable": "y2"}
R_VECTOR = "y, lag=2, thDelay=2, mTh=2, trim=0.15"
R_PATHS = 250


def first_rows(name: str, n: int) -> pd.DataFrame:
    return pd.read_csv(SERIES / f"{name}.csv", nrows=n)


def beside(work: str, y: pd.DataFrame, ours: Callable[[], Any], **peer: Any) -> Row:
    """``peer`` has its ``call`` and ``answer``; whether that ``agrees`` with ours; and perhaps a ``scale`` for its time."""
    time, result = timed(ours)
    work = f"{work}, n = {len(y):,}"
    if not (version := r_version("tsDyn")):
        return Row(work, time)
    theirs, numbers = timed_in_r(
        "tsDyn", y.to_csv(index=False), peer["call"], peer["answer"], peer.get("setup", "")
    )
    require(peer["agrees"](result, *numbers), f"{work}: {result} and {numbers}")
    return Row(work, time, f"tsDyn {version}", theirs.times(peer.get("scale", 1)), peer.get("remark", ""))


def at_length(n: int) -> Iterator[Row]:
    pair, levels, single = (first_rows(name, n) for name in ("tvar", "tvecm", "star"))
    yield beside(
        "Vector fit, every split",
        pair,
        lambda: ta.fit_tvar(pair, criterion="ssr", **VECTOR),
        call=f"TVAR({R_VECTOR}, trace=FALSE)",
        answer="sum(residuals(f)^2)",
        agrees=lambda fit, ssr: np.isclose(fit.ssr, ssr),
    )
    yield beside(
        f"Sup-LR test, {REPLICATES} replicates",
        pair,
        lambda: ta.linearity_test(pair, replicates=REPLICATES, **VECTOR),
        call=f"TVAR.LRtest({R_VECTOR}, nboot=1)",
        answer="f$LRtest.val[1]",
        agrees=lambda test, statistic: 0.95 * test.statistic < statistic < test.statistic + 1e-6,
        scale=(REPLICATES + 1) / 2,
        remark="its time is scaled from 1 replicate; it also fits three regimes",
    )
    yield beside(
        "Threshold cointegration, beta searched",
        levels,
        lambda: ta.fit_tvecm(levels, criterion="ssr"),
        call="TVECM(y, lag=1, trace=FALSE, plot=FALSE)",
        answer="sum(residuals(f)^2)",
        agrees=lambda fit, ssr: fit.ssr < ssr * 1.001,
        remark="it tries 50 betas and 50 thresholds; we try 83, and all",
    )
    linear = ta.fit_tvecm(levels, regimes=1)
    yield beside(
        f"Sup-LM test, {REPLICATES} replicates",
        levels,
        lambda: linear.linearity_test(REPLICATES),
        call="TVECM.HStest(y, lag=1, nboot=9)",
        answer="f$stat",
        agrees=lambda test, statistic: np.isclose(test.statistic, statistic, rtol=0.05),
        scale=(REPLICATES + 1) / 10,
        remark="its time is scaled from 9 replicates; it tries 300 thresholds",
    )
    yield beside(
        "Logistic transition",
        single,
        lambda: ta.fit_star(single, 2, 2, trim=0.1),
        call="lstar(y[, 1], m=2, thDelay=1, trace=FALSE)",
        answer="sum(residuals(f)^2, na.rm=TRUE)",
        agrees=lambda fit, ssr: fit.ssr < ssr * (1 + 1e-6),
    )


def responses() -> Row:
    pair = first_rows("tvar", 500)
    model = ta.fit_tvar(pair, criterion="ssr", **VECTOR).model
    return beside(
        f"Impulse response, {PATHS:,} pairs of paths, 20 steps",
        pair,
        lambda: model.impulse_response(pair, 20, paths=PATHS),
        setup=f"fit <- TVAR({R_VECTOR}, trace=FALSE)",
        call=f"GIRF(fit, n.ahead=20, n.hist=1, n.shock=1, R={R_PATHS})",
        answer="max(f$n.ahead)",
        agrees=lambda table, steps: table.index[-1] == steps,
        scale=PATHS / R_PATHS,
        remark=f"its time is scaled from {R_PATHS} pairs; its shocks are other ones, so the answers are not compared",
    )


def default_search(n: int) -> tuple[Time, float]:
    low, high = (np.hstack([np.full((3, 1), sign / 2), sign * 0.4 * np.eye(3) + 0.1]) for sign in (1, -1))
    y = ta.TVAR([low, high], [0]).simulate(n, seed=1)
    return timed(lambda: ta.fit_tvar(y))[0], peak_megabytes()


def rows() -> Iterator[Row]:
    yield from at_length(500)
    yield from at_length(5000)
    yield responses()
    for n in (10_000, 100_000):
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            time, megabytes = pool.submit(default_search, n).result()
        work = f"Three series, orders and delays to 10, n = {n:,}"
        yield Row(work, time, remark=f"{megabytes:.0f} MB in the whole process")
