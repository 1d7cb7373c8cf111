"""Lanes against their plain twins, and the kernels that use them against those that do not."""

import os
import subprocess
import sys

import numpy as np
import pytest
import threshold_ar as ta
from helpers import TWO_REGIMES
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numba import njit
from numpy.testing import assert_allclose
from threshold_ar.core import lanes
from threshold_ar.families.car import kalman
from threshold_ar.families.setar import lane_sweep, search


def everything(values, numbers, positions, out):
    x, y, where = lanes.of(values), lanes.load(numbers, 1), lanes.of(positions)
    room = lanes.scratch(x)
    room[0], room[1], room[2] = x + y, 2 - x, x * y / 3
    room[3] = lanes.where(x < y, x, 1.5) + lanes.where(x >= 0, 1, y) + lanes.where(x == y, 2.0, 0.0)
    room[4] = lanes.where(x <= 1, x, y) - lanes.where(x > y, x, y) + lanes.where(x != y, 1.0, 0.0)
    room[5] = lanes.floor(x) + lanes.sqrt(y * y) + lanes.log(1 + x * x)
    room[6] = lanes.take(numbers, where, 3) + lanes.full(x, 2.0 * lanes.any_of(x > 5))
    for row in range(7):
        lanes.store(out, row, room[row])
    lanes.put(out, where + 7 * lanes.WIDTH, x)


compiled = njit(everything)
NUMBERS = st.floats(-10, 10, width=32) | st.just(np.nan)


@settings(max_examples=50, deadline=None, derandomize=True)
@given(arrays(float, 8, elements=NUMBERS), arrays(float, 16, elements=NUMBERS), st.permutations(range(8)))
def test_each_operation_equals_its_plain_twin(values, numbers, positions):
    plain, fast = np.zeros((2, 8, lanes.WIDTH))
    for function, out in (everything, plain), (compiled, fast):
        function(tuple(values), numbers, tuple(map(float, positions)), out)
    assert_allclose(fast, plain, rtol=1e-14, atol=1e-14)


def test_lanes_compile_for_a_generic_processor(tmp_path):
    script = (
        "import numpy as np, threshold_ar as ta; t = np.arange(12_000) ** 1.1;"
        "print(ta.CAR([0.5]).loglik(np.sin(t), t))"
    )
    environment = os.environ | {"NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(tmp_path)}
    times = np.arange(12_000) ** 1.1
    printed = subprocess.check_output([sys.executable, "-c", script], env=environment)
    assert float(printed) == pytest.approx(ta.CAR([0.5]).loglik(np.sin(times), times), rel=1e-12)


@pytest.mark.parametrize(
    ("a", "error", "step"),
    [([0.8, 2], 0, 1), ([3, 3, 1], 0, 0.03), ([0.8, 2], 0.5, 0.05), ([1e-4, 1], 100, 1), ([0.5], 0, 1e6)],
    ids=["plain", "triple root, short gaps", "noisy", "never forgets", "huge gaps"],
)
def test_stretches_give_what_one_pass_does(a, error, step, monkeypatch):
    times = step * np.cumsum(0.01 + np.random.default_rng(1).exponential(size=10_003))
    model = ta.CAR(a, measurement_error=error)
    y = model.simulate(times, seed=2)
    loglik, innovations = model.loglik(y, times), model.innovations(y, times)
    monkeypatch.setattr(kalman, "_SPLIT_FROM", np.inf)
    assert loglik == pytest.approx(model.loglik(y.tolist(), times.tolist()), abs=1e-4)
    assert_allclose(innovations, model.innovations(y, times), atol=1e-4)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    seed=st.integers(0, 1000),
    kind=st.sampled_from(["plain", "ties", "walk", "gaps"]),
    criterion=st.sampled_from(["aic", "bic", "ssr"]),
    delays=st.integers(3, 6),
    intercept=st.booleans(),
)
@pytest.mark.filterwarnings("ignore:.*repeat others")
def test_the_search_in_lanes_makes_the_same_choice(seed, kind, criterion, delays, intercept):
    y = TWO_REGIMES.simulate(300, seed=seed)
    y = {"plain": y, "ties": y.round(), "walk": y.cumsum(), "gaps": np.where(y > 2.5, np.nan, y)}[kind]
    options = {
        "order" if criterion == "ssr" else "max_order": 3,
        "criterion": criterion,
        "intercept": intercept,
    }
    plain = ta.fit_setar(y, delay=range(1, delays + 1), **options).choice
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(search, "_LANES_PAY_FROM", 0)
        patch.setattr(lane_sweep, "_ROWS_AT_ONCE", 100)
        fast = ta.fit_setar(y, delay=range(1, delays + 1), **options).choice
    assert (fast.delay, fast.thresholds, fast.sizes) == (plain.delay, plain.thresholds, plain.sizes)
    assert fast.by_delay == pytest.approx(plain.by_delay)
