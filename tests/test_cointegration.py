"""Threshold cointegration, against R's answers and slow obvious code."""

import re

import numpy as np
import pytest
import threshold_ar as ta
from helpers import case
from numpy.testing import assert_allclose
from test_tvar import assert_matches

YIELDS, RUNS = ta.load_dataset("yields"), case(22)[1]
BEDS, BED_RUNS = case(23)
PRICES = BEDS[["vietnam", "china"]]


def test_the_bundled_yields_are_those_of_the_reference():
    assert_allclose(YIELDS, case(22)[0][["long", "short"]])


@pytest.mark.parametrize("run", ["fixed", "beta_given"])
def test_a_given_beta_gives_the_reference_fit(run):
    fit = ta.fit_tvecm(YIELDS, beta=0.984, thresholds=RUNS[run]["spec"].get("thresholds"))
    assert_matches(fit, RUNS[run]["results"])
    assert fit.terms[0] == ["intercept", "w[t-1]", "Δlong[t-1]", "Δshort[t-1]"]


@pytest.mark.parametrize("unit", [1, 1e-4])
def test_the_search_for_beta_reaches_the_best_known_fit_in_any_units(unit):
    fit, best = ta.fit_tvecm(YIELDS * [1, unit]), RUNS["beta_searched"]["results"]
    assert fit.logdet - 2 * fit.nobs * np.log(unit) <= best["logdet"]
    assert fit.beta * unit == pytest.approx(best["best_known"]["beta"], abs=0.005)


@pytest.mark.parametrize(("lags", "regimes"), [(0, 2), (1, 1), (2, 3)])
@pytest.mark.filterwarnings("ignore:A threshold is at the bound")
def test_the_model_in_levels_has_the_residuals_of_the_regression_in_changes(lags, regimes):
    fit = ta.fit_tvecm(YIELDS, lags, regimes=regimes)
    changes, w = YIELDS.diff(), YIELDS["long"] - fit.beta * YIELDS["short"]
    x = np.column_stack([np.ones(len(w)), w.shift(), *(changes.shift(lag + 1) for lag in range(lags))])[
        lags + 1 :
    ]
    assert np.bincount(fit.regime).tolist() == list(fit.regime_sizes)
    for j in range(regimes):
        rows = (fit.regime == j).to_numpy()
        slopes = np.linalg.lstsq(x[rows], changes[lags + 1 :][rows])[0]
        assert_allclose(fit.residuals[rows], changes[lags + 1 :][rows] - x[rows] @ slopes, atol=1e-9)
        assert_allclose(fit.adjustment[j], slopes[1])


@pytest.mark.parametrize("momentum", [False, True])
@pytest.mark.parametrize("y", [YIELDS, PRICES], ids=["yields", "prices"])
def test_the_printed_threshold_splits_the_rows_as_the_test_does(y, momentum):
    test = ta.cointegration_test(y, momentum=momentum, replicates=19)
    printed = re.search(r"at or below (\S+),", str(test))[1]
    again = ta.cointegration_test(y, momentum=momentum, threshold=float(printed), replicates=19)
    assert again.regime_sizes == test.regime_sizes
    assert len(printed.lstrip("-0.").replace(".", "")) <= 6


def test_the_printed_threshold_splits_the_rows_as_the_fit_does():
    fit = ta.fit_tvecm(YIELDS, beta=0.984)
    printed = float(re.search(r"w\[t-1\] <= (\S+)", fit.summary())[1])
    assert ta.fit_tvecm(YIELDS, beta=0.984, thresholds=[printed]).regime_sizes == fit.regime_sizes


@pytest.mark.parametrize("lags", [1, 2])
def test_hansen_and_seos_test_matches_the_reference(lags):
    expected = RUNS[f"sup_lm_{lags}"]["results"]
    linear = ta.fit_tvecm(YIELDS, lags, regimes=1)
    test, p = linear.linearity_test(4000, bootstrap="fixed"), expected["p_value_fixed_regressors"]
    assert_allclose([linear.beta, test.statistic], [expected["beta"], expected["statistic"]], rtol=1e-7)
    assert test.p_value == pytest.approx(p, abs=4 * np.sqrt(p * (1 - p) / 4000))
    assert "Null hypothesis: linear cointegration" in str(test)


def test_three_series_need_beta_which_a_linear_fit_recovers():
    rng = np.random.default_rng(1)
    walks = rng.standard_normal((2000, 2)).cumsum(axis=0)
    y = np.column_stack([walks @ [2, -1] + ta.SETAR([[0, 0.2], [0, 0.8]], [0]).simulate(2000, seed=2), walks])
    with pytest.raises(ValueError, match="two series only"):
        ta.fit_tvecm(y)
    beta = ta.fit_tvecm(y, regimes=1).beta
    assert_allclose(beta, [2, -1], atol=0.02)
    fit = ta.fit_tvecm(y, 0, beta, thresholds=[0])
    assert (np.abs(fit.adjustment[:, 0] - [-0.8, -0.2]) < 3 * np.array(fit.standard_errors)[:, 0, 1]).all()


@pytest.mark.parametrize("run", ["momentum_fixed", "momentum_searched", "level_fixed"])
def test_enders_and_siklos_match_the_reference(run):
    spec, results = BED_RUNS[run]["spec"], BED_RUNS[run]["results"]
    test = ta.cointegration_test(PRICES, 3, spec["momentum"], spec.get("threshold"), replicates=99)
    assert_matches(test, results | {"statistic": results["phi"]})
    assert "Null hypothesis: no cointegration" in str(test)


def test_phi_tells_cointegrated_series_from_unrelated_ones():
    walks = np.random.default_rng(1).standard_normal((300, 2)).cumsum(axis=0)
    tied = np.column_stack(
        [walks[:, 1] + ta.SETAR([[0, 0.1], [0, 0.9]], [0]).simulate(300, seed=2), walks[:, 1]]
    )
    found = ta.cointegration_test(tied, replicates=199)
    assert found.p_value == 0.005 and found.symmetry_p_value < 0.05
    assert ta.cointegration_test(walks, replicates=199).p_value > 0.05


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ta.fit_tvecm(YIELDS.assign(short=2 * YIELDS["long"])), "collinear"),
        (lambda: ta.fit_tvecm(YIELDS.assign(short=1.0)), "short is constant"),
        (lambda: ta.fit_tvecm(YIELDS[:12]), "too short"),
        (lambda: ta.fit_tvecm(YIELDS, beta=[1, 1]), "a value for each series after the first"),
        (lambda: ta.cointegration_test(PRICES.assign(china=PRICES["vietnam"] + 1)), "collinear"),
        (lambda: ta.cointegration_test(PRICES.mask(PRICES.iloc[40] == PRICES)), "without gaps"),
        (lambda: ta.cointegration_test(PRICES[:10]), "too short"),
        (lambda: ta.cointegration_test(PRICES, threshold=1e6), "on each side"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
