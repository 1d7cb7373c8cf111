"""Linearity tests, threshold intervals and impulse responses."""

import numpy as np
import pandas as pd
import pytest
import threshold_ar as ta
from helpers import LYNX, TWO_REGIMES, case
from numpy.testing import assert_allclose
from threshold_ar.errors import DivergenceWarning

DATA, RUNS = case("09")


@pytest.mark.parametrize(
    ("options", "run", "key"),
    [
        ({}, "hansen_fixed_regressor_bootstrap", "statistic"),
        ({"heteroskedastic": True}, "sup_lm", "sup_lm_robust"),
        ({"bootstrap": "regenerated"}, "hansen_residual_bootstrap", "F_1vs2"),
        ({"regimes": 3}, "hansen_residual_bootstrap", "F_2vs3"),
    ],
)
def test_hansens_statistics_match_peers(options, run, key):
    test = ta.linearity_test(DATA["y"], order=2, delay=2, seed=1, **options)
    assert test.statistic == pytest.approx(RUNS[run]["results"][key], rel=1e-7)
    assert (test.p_value > 0.1) if "regimes" in options else (test.p_value < 0.005)


@pytest.mark.parametrize(
    ("options", "run"),
    [
        ({"method": "tsay"}, "tsay1989"),
        ({"method": "chan"}, "chan_lr_15"),
        ({"method": "chan", "trim": 0.25}, "chan_lr_25"),
    ],
)
def test_tsay_and_chan_match_peers(options, run):
    test, results = ta.linearity_test(DATA["y"], order=2, delay=2, **options), RUNS[run]["results"]
    assert_allclose([test.statistic, test.p_value], [results["statistic"], results["p_value"]], rtol=1e-5)


@pytest.mark.parametrize("method", ["tsay", "cusum"])
def test_working_in_blocks_changes_no_statistic(method, monkeypatch):
    whole = ta.linearity_test(LYNX, 2, 2, method).statistic
    monkeypatch.setattr("threshold_ar.families.setar.asymptotic._ROWS_AT_ONCE", 17)
    assert ta.linearity_test(LYNX, 2, 2, method).statistic == pytest.approx(whole)


def test_the_bootstrap_pays_for_searching_the_delay():
    y = ta.SETAR([[0, 0.5]]).simulate(200, seed=3)
    searched = ta.linearity_test(y, order=1, delay=range(1, 7))
    alone = ta.linearity_test(y[6 - searched.delay :], order=1, delay=searched.delay)
    assert searched.statistic == pytest.approx(alone.statistic) and searched.p_value > 2 * alone.p_value


@pytest.mark.parametrize(
    "options", [{}, {"bootstrap": "regenerated"}, {"method": "tsay"}, {"method": "chan"}, {"method": "cusum"}]
)
def test_an_external_threshold_variable_is_tested(options):
    z = np.random.default_rng(1).normal(size=400)
    y = ta.SETAR([[-0.5, 0.5], [0.5, 0.2]], [0], delay=2, threshold_variable="z").simulate(
        400, seed=2, exog=z
    )
    found, unrelated = (
        ta.linearity_test(y, 1, [1, 2], threshold_variable=x, **options) for x in (z, z[::-1])
    )
    assert (found.delay, found.p_value < 0.01, unrelated.statistic < found.statistic / 2) == (2, True, True)


def test_results_do_not_depend_on_the_threads(monkeypatch):
    y, results = TWO_REGIMES.simulate(3000, seed=1)[::5], set()
    for threads in "13":
        monkeypatch.setenv("OMP_NUM_THREADS", threads)
        results.add(ta.linearity_test(y, 1, 1, replicates=2000))
    assert len(results) == 1


@pytest.mark.parametrize(("criterion", "regimes"), [("ssr", 2), ("aic", 2), ("aic", 3)])
def test_the_profile_matches_refits_at_each_threshold(criterion, regimes):
    fit = ta.fit_setar(LYNX, order=2, delay=2, criterion=criterion, regimes=regimes)
    profile = fit.profile(regimes - 2)[criterion].iloc[::7]
    refits = [ta.fit_setar(LYNX, 2, delay=2, thresholds=[*fit.thresholds[:-1], r]) for r in profile.index]
    assert_allclose(profile, [getattr(refit, criterion) for refit in refits])
    (low, high), (inner_low, inner_high) = (
        fit.threshold_interval(level, regimes - 2) for level in (0.99, 0.5)
    )
    assert low <= inner_low <= fit.thresholds[-1] < inner_high <= high


def test_a_linear_models_response_is_its_moving_average_weights():
    fit = ta.fit_setar(LYNX, order=1, regimes=1)
    expected = 2 * fit.model.sigma[0] * fit.coefficients[0][1] ** np.arange(6)
    assert_allclose(fit.impulse_response(5, shock=2).table, np.tile(expected, (3, 1)).T)


def test_responses_depend_on_the_starting_regime_and_warn_when_they_grow():
    fit = ta.fit_setar(TWO_REGIMES.simulate(2000, seed=1), order=2, delay=2)
    response = fit.impulse_response(3, regime="upper")
    assert response.table.columns.unique(0).tolist() == ["upper"] and response.plot().axes
    assert (response.table["upper", "upper"] - response.table["upper", "lower"])[1] > 0.5
    growing = pd.Series(ta.SETAR([[0, 1.1]]).simulate(80, seed=1, start=[1]))
    with pytest.warns(DivergenceWarning):
        ta.fit_setar(growing, order=1, regimes=1).impulse_response(60)
