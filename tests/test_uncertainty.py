"""Covariances, Wald tests, estimation error, confidence bands, back-tests and checks of residuals."""

import numpy as np
import pandas as pd
import pytest
import threshold_ar as ta
from helpers import LYNX, TWO_REGIMES
from numpy.testing import assert_allclose
from scipy import stats
from threshold_ar.papers import trial_series as kinds

FIT = ta.fit_setar(LYNX, order=2, delay=2, thresholds=[3.3])


def regression(regime):
    rows = FIT.regime.index[FIT.regime == regime]
    return np.column_stack([np.ones(len(rows)), LYNX[rows - 1], LYNX[rows - 2]]), FIT.residuals[
        rows
    ].to_numpy()


def covariance_by_hand(regime, kind):
    x, errors = regression(regime)
    inverse = np.linalg.inv(x.T @ x)
    leverage = np.diag(x @ inverse @ x.T)
    squares = {
        "usual": errors @ errors / (len(x) - 3),
        "white": errors**2,
        "hc3": (errors / (1 - leverage)) ** 2,
    }
    return inverse @ (x.T * squares[kind]) @ x @ inverse


@pytest.mark.parametrize("robust", [False, True])
def test_covariances_match_the_textbook_formulas(robust):
    found = FIT.covariance(robust=robust)
    for regime, terms in enumerate([slice(0, 3), slice(4, 7)]):
        assert_allclose(found.iloc[terms, terms], covariance_by_hand(regime, "white" if robust else "usual"))
    assert not found.iloc[:4, 4:8].any(axis=None) and found["threshold"].isna().all()
    assert ("White" in FIT.summary(robust=robust)) == robust


def test_robust_intervals_are_corrected_for_leverage():
    reach = FIT.conf_int(0.9, robust=True).diff(axis=1)["upper"].iloc[4:7] / 2
    expected = stats.t.ppf(0.95, FIT.regime_sizes[1] - 3) * np.sqrt(np.diag(covariance_by_hand(1, "hc3")))
    assert_allclose(reach, expected)


@pytest.mark.parametrize(
    "options", [{"intercept": False}, {"regimes": 3}, {"lags": [[1], []]}, {"seasonal": 4}]
)
def test_every_kind_of_fit_has_a_covariance_and_a_wald_test(options):
    fit = ta.fit_setar(LYNX, delay=2, **({"order": 2} if "lags" not in options else {}), **options)
    for robust in (False, True):
        known = fit.covariance(robust).dropna(how="all").dropna(axis=1)
        assert np.linalg.eigvalsh(known).min() > 0
        assert fit.conf_int(robust=robust).index.equals(fit.parameters.index)
        assert 0 < fit.wald_test(robust=robust, replicates=9).p_value <= 1


def test_the_covariance_of_a_car_matches_the_scatter_of_repeated_fits():
    times = np.arange(300)
    fits = [ta.fit_car(ta.CAR([0.5]).simulate(times, seed=seed), order=1) for seed in range(300)]
    scatter = pd.DataFrame([fit.parameters for fit in fits]).cov()
    assert_allclose(
        sum(fit.covariance() for fit in fits).iloc[:2, :2] / len(fits), scatter.iloc[:2, :2], rtol=0.25
    )
    with pytest.raises(ValueError, match="no robust"):
        fits[0].conf_int(robust=True)


def test_walds_statistic_matches_its_formula():
    gap = np.subtract(*FIT.coefficients)
    for robust, kind in (False, "usual"), (True, "white"):
        variance = covariance_by_hand(0, kind) + covariance_by_hand(1, kind)
        found = FIT.wald_test(robust=robust, replicates=9).statistic
        assert found == pytest.approx(gap @ np.linalg.solve(variance, gap))
    t = gap[2] / np.hypot(*(errors[2] for errors in FIT.standard_errors))
    assert FIT.wald_test("lynx[t-2]").p_value == pytest.approx(
        2 * stats.t.sf(abs(t), FIT.regime_sizes[1] - 3)
    )
    with pytest.raises(ValueError, match=r"lynx\[t-1\]"):
        FIT.wald_test("y1")


def test_walds_test_pays_for_the_search():
    fits = [ta.fit_setar(kinds.AR2.simulate(100, seed=seed), order=2) for seed in range(60)]
    tests = [fit.wald_test(replicates=19) for fit in fits]
    assert np.mean([stats.chi2.sf(test.statistic, 3) < 0.05 for test in tests]) > 0.5
    assert np.mean([test.p_value <= 0.05 for test in tests]) < 0.14


def test_estimation_error_gives_an_autoregression_about_its_textbook_interval():
    y = ta.SETAR([[0, 0.5]]).simulate(30, seed=1)
    x, last = np.column_stack([np.ones(29), y[:-1]]), np.array([1, y[-1]])
    fit = ta.fit_setar(y, order=1, regimes=1)
    expected = fit.ssr / 27 * (1 + last @ np.linalg.solve(x.T @ x, last))
    found = np.mean([fit.forecast(1, estimation_error=True, seed=seed).variance.iloc[0] for seed in range(8)])
    assert found == pytest.approx(expected, rel=0.05) and fit.forecast(1).variance.iloc[0] < 0.92 * expected


def test_estimation_error_fades_in_a_long_series_with_inputs_and_gaps():
    x = np.random.default_rng(1).normal(size=3005)
    truth = ta.SETAR([[1, 0.5], [-1, 0.2]], [0], exog={"x": [[0, 1], [0, -1]]})
    y = truth.simulate(3000, seed=2, exog=x[:3000])
    y[100], x[200] = np.nan, np.nan
    fit = ta.fit_setar(y, order=1, exog=x[:3000])
    known, mixed = (fit.forecast(5, exog=x[3000:], estimation_error=flag) for flag in (False, True))
    assert_allclose(mixed.to_frame(), known.to_frame(), atol=0.2)
    assert mixed.estimation_error and "allow for the error" in repr(mixed) and "as known" in repr(known)
    with pytest.raises(ValueError, match="needs values of x"):
        fit.forecast(5, estimation_error=True)


def test_a_car_forecast_widens_with_estimation_error():
    fit = ta.fit_car(LYNX.iloc[:25], order=1)
    known, mixed = (fit.forecast(at=[1900], estimation_error=flag).variance.iloc[0] for flag in (False, True))
    assert 1.02 < mixed / known < 1.6


def test_a_confidence_band_matches_that_of_the_slope_in_a_linear_model():
    fit = ta.fit_setar(ta.SETAR([[0, 0.5]]).simulate(1000, seed=1), order=1, regimes=1)
    response = fit.impulse_response(2, replicates=400)
    band = response.table["single"].filter(like="confidence") / fit.model.sigma[0]
    assert_allclose(band.iloc[:2], [[1, 1], fit.conf_int(0.9).iloc[1]], atol=0.01)
    assert response.plot().axes


def test_a_gap_spoils_neither_responses_nor_a_backtest():
    y = TWO_REGIMES.simulate(200, seed=1)
    y[190] = np.nan
    assert (
        ta.fit_setar(y, lags=[1, 2, 6], delay=2)
        .impulse_response(5, replicates=19)
        .table.notna()
        .all(axis=None)
    )
    origins = ta.backtest(y, linear, 188).forecasts.index.get_level_values("origin")
    assert origins.tolist() == [187, 188, *range(192, 199)]


def linear(past):
    return ta.fit_setar(past, order=2, regimes=1)


def test_backtests_count_coverage_and_compare_by_a_paired_test():
    y = TWO_REGIMES.simulate(260, seed=1)
    threshold = ta.backtest(y, lambda past: ta.fit_setar(past, order=2, delay=2), 200, level=0.5)
    other = ta.backtest(y, linear, 210, level=0.5)
    held = [linear(y[:n]).forecast().interval(0.5).iloc[0].sub(y[n]).prod() < 0 for n in range(210, 260)]
    assert other.scores.loc[1, "coverage"] == np.mean(held)
    expected = stats.ttest_rel(threshold.forecasts["log_score"].iloc[10:], other.forecasts["log_score"])
    found = threshold.compare(other).loc["log_score", 1]
    assert found["p-value"] == pytest.approx(expected.pvalue) and found["difference"] > 0
    assert (other.compare(other)["p-value"] == 1).all()
    with pytest.raises(ValueError, match="same series"):
        other.compare(ta.backtest(y + 1, linear, 250))


def test_a_backtest_gives_each_fit_the_past_of_its_inputs_and_each_forecast_their_future():
    river = ta.load_dataset("iceland").iloc[:120]
    flow, weather = river["jokulsa"], river[["rain", "temperature"]]

    def method(past, inputs):
        assert inputs.index.equals(past.index)
        return ta.fit_setar(past, 1, delay=0, exog=inputs[["rain"]], threshold_variable=inputs["temperature"])

    found = ta.backtest(flow, method, 117, steps=2, exog=weather).forecasts["mean"]
    expected = (
        method(flow.iloc[:117], weather.iloc[:117]).model.forecast(flow.iloc[:117], 2, exog=weather).mean
    )
    assert_allclose(found.iloc[:2], expected)
    assert len(ta.backtest(flow, linear, 118, exog=weather, estimation_error=True).forecasts) == 2


def test_the_checks_match_their_formulas():
    fit = ta.fit_setar(LYNX, lags=[1, 2, 11], regimes=1)
    e = fit.innovations.to_numpy()
    n, lags = len(e), np.arange(1, 9)
    terms = n * (n + 2) * np.array([e[k:] @ e[:-k] / (e @ e) for k in lags]) ** 2 / (n - lags)
    squares = np.lib.stride_tricks.sliding_window_view(e**2, 5)
    predicted = np.column_stack([np.ones(n - 4), squares[:, :4]])
    arch = (n - 4) * (
        1 - np.linalg.lstsq(predicted, squares[:, 4])[1].item() / ((n - 4) * squares[:, 4].var())
    )
    found = fit.diagnostics(lags=8, seasonal=7).loc[["Ljung-Box", "ARCH", "Seasonal lag"], "p-value"]
    assert_allclose(found, stats.chi2.sf([terms.sum(), arch, terms[6]], [8 - 2, 4, 1]))


@pytest.mark.parametrize(("kind", "test"), [("seasonal AR", "Seasonal lag"), ("variance triples", "ARCH")])
def test_the_checks_see_what_they_look_for_across_gaps(kind, test):
    y = kinds.monthly(kinds.LINEAR[kind](np.random.default_rng(1), 600)).mask(np.arange(600) % 9 == 4)
    assert ta.fit_setar(y, order=1, regimes=1).diagnostics().loc[test, "p-value"] < 0.001


def test_the_seasonal_check_keeps_its_level_once_means_are_taken_out():
    series = np.random.default_rng(1).normal(size=(300, 120))
    fits = (ta.fit_setar(y, order=1, regimes=1, seasonal=12) for y in series)
    assert 0.02 < np.mean([fit.diagnostics().loc["Seasonal lag", "p-value"] < 0.05 for fit in fits]) < 0.1


def test_summaries_warn_against_aic_and_keep_names_as_text():
    fit = ta.fit_setar(LYNX.rename("<b>$x$"), order=2)
    assert "cannot compare" in fit.summary() and "cannot compare" not in linear(LYNX).summary()
    page = fit.summary()._repr_html_()
    assert "<table" in page and "<b>" not in page and "&lt;b&gt;" in page and page == fit._repr_html_()
