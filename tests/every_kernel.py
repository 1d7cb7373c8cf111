"""Runs every kernel on a tiny case, and prints the results. Without the JIT it also names those that never ran."""

import json
import sys

import numpy as np
import pandas as pd
import threshold_ar as ta
from threshold_ar.density.mixture import mixture
from threshold_ar.families.car import kalman
from threshold_ar.families.continuous.observations import observe
from threshold_ar.families.ctar import filtering, shocks
from threshold_ar.families.setar import search
from threshold_ar.papers import bdy2007_kernels, bh1992, rivals, ty1991

Y = np.log10(ta.load_dataset("lynx")).iloc[:40]
TIMES = np.array([0.0, 0.3, 1.0, 12.0])


def discrete():
    model = ta.SETAR([[0.5, 0.4], [-0.5, 0.2]], [0], delay=2)
    loop = ta.TARSC({"u": ta.SETAR([[0, 0.5]], exog={"v": [[0.3]]}), "v": model})
    tests = [{"method": "tsay"}, {"replicates": 3}, {"replicates": 2, "bootstrap": "regenerated"}]
    return [
        *ta.fit_setar(Y, max_order=2).parameters,
        *(ta.linearity_test(Y, order=1, **options).statistic for options in tests),
        *model.forecast([1.0, -1.0], 2).variance,
        *loop.simulate(3, seed=1, start={"u": [0, 0], "v": [1, 1]}).ravel(),
        ta.SETAR([[0, 0.3]]).stationary().variance,
        mixture(1.0, np.linspace(-1, 1, 3000), 1.0).pdf(0.3),
    ]


def several():
    pair = ta.load_dataset("yields").iloc[:40]
    fit = ta.fit_tvecm(pair, beta=1, trim=0.3)
    return [
        fit.logdet,
        fit.linearity_test(3).statistic,
        *fit.forecast(1).mean.iloc[0],
        ta.fit_tvar(pair, max_order=1).aic,
    ]


def in_lanes():
    """At a size that the interpreter can manage."""
    search._LANES_PAY_FROM = kalman._SPLIT_FROM = 0  # noqa: SLF001
    kalman._RUN_INS = (2,)  # noqa: SLF001
    return [ta.fit_setar(Y, max_order=3).aic, ta.CAR([0.5]).loglik(Y)]


def guided_paths(model):
    """With few paths, since the interpreter is slow."""
    data, effort = observe([2.9, 3.1, 3.0]), filtering.Effort(2, 16)
    for resampled in None, (shocks.walks(2, 16), np.full(2, 0.5)):
        yield filtering.run(
            model.equation, data, np.full(1, 0.01), True, None, effort, resampled=resampled
        ).logs.sum()


def continuous():
    car = ta.CAR([1.0, 2.0, 0.5])
    second = ta.CTAR([[0.5, 0.4], [0.6, 0.5]], b=[1.2, 1.4], sigma=0.4, thresholds=[3])
    first = ta.CTAR([[0.5], [1.0]], sigma=[1, 2], thresholds=[0])
    dense = ta.CAR([0.2]).simulate(np.arange(300) / 50, seed=1)
    return [
        car.loglik(Y.to_numpy()[:4], TIMES, measurement_error=0.1),
        *car.simulate(TIMES, seed=1),
        *second.simulate(TIMES[:3], seed=1, start=[3]),
        second.loglik([2.95, 3.05]),
        second.loglik(Y.iloc[:2], method="gaussian"),
        second.loglik([4.0, 4.0, 3.99], [0, 0.2, 0.25]),
        first.stationary().mean,
        ta.CTAR([[0.5]]).loglik([0.1, 0.2]),
        *car.smooth(Y.to_numpy()[:4], [0.5], TIMES).iloc[0],
        first.loglik([0.1, 0.2, -4.0]),
        first.loglik([0.1, -0.2, 9.0], measurement_error=0.3),
        *ta.NLCAR({"x": np.sin}, [-1], order=2).one_step(car.read(dense[:9])[0]).mean[2:],
        *guided_paths(second),
        *ta.fit_car(dense, np.arange(300) / 50, 1, method="girsanov").parameters,
    ]


def papers():
    first = ta.CTAR([[0.5], [1.0]], thresholds=[0])
    bins = np.zeros((bdy2007_kernels.LANES, len(bdy2007_kernels.STRIDES), bdy2007_kernels.BINS, 6))
    state, steps = bdy2007_kernels.streams([[1]]), bdy2007_kernels.BLOCK
    bdy2007_kernels.first_order(state, np.array([[0.99, 0, 0.03]] * 2), steps, bins, np.empty(0))
    return [
        *bh1992.chain_moments(first, [0.1], n=3)[0],
        bh1992.first_order_loss(np.array([0, 0.5, 0.5, 0, 1, 1, 0]), np.array([0.1, -0.2]), False),
        *bh1992.chain_moments(ta.CTAR([[5, 5], [2, 2]], b=1, sigma=[1, 2], thresholds=[0]), [0.1], n=3)[1],
        *bh1992.simulate_chain(first, 2, 2, np.random.default_rng(1)),
        rivals.bilinear(Y, pd.Series({"const": 1.0, "lag1": -0.6, "x1e1": 0.1}), 2).coefficients["variance"],
        ty1991.Sample.of(Y, 1).objective([0.5, 1.0, 0.7, 1.0], 0.0),
        ty1991.Sample.of(Y, 2).objective([0.5, 0.4, 1.0, 0.6, 0.5, 1.0], 0.0),
        np.abs(bins).sum(),
        np.abs(bdy2007_kernels.second_order(state, np.array([[1.0, 2.0]] * 2), 2 * steps, np.empty(0))).sum(),
    ]


def main():
    called = set()
    sys.setprofile(lambda frame, event, _: called.add(frame.f_code) if event == "call" else None)
    values = [float(value) for part in (discrete, several, continuous, papers, in_lanes) for value in part()]
    sys.setprofile(None)
    ran = sorted({f"{code.co_filename}:{code.co_name}" for code in called})
    print(json.dumps({"values": values, "ran": ran}))


main()
