"""The CTAR at any order, with several thresholds and with measurement error, and its fits and test."""

import numpy as np
import pytest
import threshold_ar as ta
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from particle_reference import particle_loglik
from scipy import stats
from threshold_ar.papers.ty1991_studies import stock_returns

MODELS = {
    1: ta.CTAR([[0.5], [1.5], [0.7]], [0, 0.3, 0], [0.6, 1.2, 0.8], [-0.3, 0.4]),
    2: ta.CTAR([[1.5, 0.4], [0.6, 1.0]], [0.3, 0], [1.3, 0.9], [0.2]),
    3: ta.CTAR([[2, 2.5, 1], [1.5, 3, 2]], [0.2, -0.2], [1, 1.5], [0]),
    4: ta.CTAR([[2.5, 4, 3, 1], [3, 5, 4, 1.8], [3, 5, 4, 1]], [0.8, -0.2, -0.4], [1, 1.5, 1], [-0.1, 0.2]),
}
TWO_RATES = ta.CTAR([[0.5], [2.0]], sigma=[0.7, 1.4], thresholds=[0])


def observed(model, count, seed, error=0.0, gaps=(0.5, 1.5), **options):
    rng = np.random.default_rng(seed)
    times = np.cumsum(rng.uniform(*gaps, count))
    return model.simulate(times, seed=rng, **options) + error * rng.standard_normal(count), times


@pytest.mark.parametrize(("order", "error"), [(1, 0.3), (2, 0.1), (3, 0), (3, 0.1), (4, 0), (4, 0.1)])
@settings(max_examples=3)
@given(seed=st.integers(0, 10**6), log_unit=st.floats(-4, 4))
def test_equal_regimes_give_the_linear_model_in_any_units(order, error, seed, log_unit):
    unit = 10**log_unit
    linear = ta.CAR(MODELS[order].a[0], unit, 20 * unit, measurement_error=error * unit)
    y, times = observed(linear, 30, seed, error * unit, gaps=(0.05, 2))
    thresholds = unit * np.array([19.9, 20.2])
    model = ta.CTAR([linear.a] * 3, linear.b, unit, thresholds, measurement_error=error * unit)
    assert model.loglik(y, times, start="stationary") == pytest.approx(linear.loglik(y, times), abs=1e-4)
    innovations = model.innovations(y, times, start="stationary")
    assert_allclose(innovations, linear.innovations(y, times).iloc[1:], atol=1e-4)


@pytest.mark.parametrize("order", MODELS)
def test_equal_regimes_give_the_linear_forecast_of_the_process_and_of_its_readings(order):
    linear = ta.CAR(MODELS[order].a[0], measurement_error=0.2)
    model = ta.CTAR([linear.a] * 2, thresholds=[0], measurement_error=0.2)
    y, times = observed(linear, 30, 1, 0.2)
    for readings in False, True:
        ours, exact = (each.forecast(y, 2, times, readings=readings).to_frame() for each in (model, linear))
        assert_allclose(ours, exact, atol=0.05 * exact["sd"].max())


@pytest.mark.parametrize("order", MODELS)
def test_the_likelihood_agrees_with_a_plain_particle_filter(order):
    model, options = MODELS[order], {"start": "rest", "measurement_error": 0.2}
    y, times = observed(model, 10, order, 0.2, start=[0])
    step = 0.002 if order == 1 else 0.01
    runs = [
        particle_loglik(model, y, times, 0.2, seed, 5000 if order == 1 else 10_000, step) for seed in range(4)
    ]
    allowed = model.loglik_error(y, times, **options) + 3.2 * stats.sem(runs) + 0.02
    assert abs(model.loglik(y, times, **options) - np.mean(runs)) < allowed < 0.4
    swapped = ta.CTAR(model.a[::-1], model.b[::-1], model.sigma[::-1], model.thresholds)
    assert abs(swapped.loglik(y, times, **options) - np.mean(runs)) > allowed  # so the check can fail


@pytest.mark.parametrize(("order", "boundary"), [(1, "narrow"), (1, "modified"), (2, "narrow")])
def test_a_vanishing_error_gives_the_likelihood_without_one_by_another_method(order, boundary):
    source = MODELS[order]
    model = ta.CTAR(source.a, source.b, source.sigma, source.thresholds, boundary=boundary)
    y, times = observed(model, 40, 5, start=[0])
    stated = model.loglik_error(y, times) + model.loglik_error(y, times, measurement_error=1e-7)
    assert abs(model.loglik(y, times, measurement_error=1e-7) - model.loglik(y, times)) < stated < 0.6


@pytest.mark.parametrize("order", [1, 3, 4])
def test_innovations_of_the_true_model_are_white_with_unit_variance(order):
    y, times = observed(MODELS[order], 1000, 2, 0.05)
    innovations = MODELS[order].innovations(y, times, measurement_error=0.05)
    assert (
        abs(innovations.mean()) < 0.1
        and abs(innovations.std() - 1) < 0.08
        and abs(innovations.autocorr()) < 0.1
    )


def test_the_paths_likelihood_is_smooth_even_with_the_threshold_on_a_value():
    truth = MODELS[3]
    y, times = observed(truth, 100, 2)
    values = [ta.CTAR(truth.a, truth.b, [1 + k * 1e-4, 1.5], [y[9]]).loglik(y, times) for k in range(30)]
    assert np.abs(np.diff(values, 3)).max() < 1e-5  # a jump from round-off gives about 4e-4


@pytest.mark.parametrize("order", [3, 4])
def test_a_fit_of_high_order_beats_the_truth_and_states_its_error(order, recwarn):
    truth = MODELS[order]
    y, times = observed(truth, 70, 1)
    fit = ta.fit_ctar(y, times, order, threshold=truth.thresholds if order == 3 else 0.0)
    assert fit.loglik > max(truth.loglik(y, times), fit.linear_loglik) and fit.loglik == fit.model.loglik(
        y, times
    )
    assert fit.linear_loglik == pytest.approx(ta.fit_car(y, times, order).loglik, abs=0.05)
    assert f"guided paths, to within about {fit.loglik_error:.2g}" in fit.summary()
    assert len(fit.diagnostics()) == 6 and fit.plot().axes and (fit.forecast(2).variance > 0).all()


@pytest.mark.parametrize("method", ["exact", "girsanov"])
def test_every_given_threshold_is_kept(method, recwarn):
    truth = ta.CTAR([[0.5], [1.5], [0.7]], [0, 0.3, 0], 1, [-0.5, 0.2])
    gaps, count = ((0.1, 0.5), 1000) if method == "exact" else ((0.005, 0.015), 30_000)
    fit = ta.fit_ctar(*observed(truth, count, 1, gaps=gaps), method=method, threshold=[-0.5, 0.2])
    assert fit.thresholds.tolist() == [-0.5, 0.2] and "Middle regime" in fit.summary() and fit.plot().axes
    misses = (fit.parameters.iloc[:9] - truth.equation.rows.ravel()) / fit.standard_errors.iloc[:9]
    assert (misses.abs() < 3.5).sum() == misses.count() >= 8  # a rate may be at its bound
    assert list(fit.parameters.index[9:]) == ["threshold1", "threshold2"]
    with pytest.raises(ValueError, match="Use thresholds"):
        _ = fit.threshold


def test_the_model_without_constants_and_the_modified_process_are_fitted_exactly():
    truth = ta.CTAR(TWO_RATES.a, 0, TWO_RATES.sigma, [0], boundary="modified")
    y, times = observed(truth, 1000, 1, gaps=(0.1, 0.5), step=1e-4)
    fit = ta.fit_ctar(y, times, threshold=0, b=0, boundary="modified")
    assert fit.model.boundary == "modified" and not fit.model.b.any()
    assert fit.aic == pytest.approx(2 * 4 - 2 * fit.loglik) and fit.standard_errors["lower.b"] == 0
    assert (
        (np.abs(fit.parameters - [*truth.equation.rows.ravel(), 0]) <= 3.5 * fit.standard_errors)
        .iloc[:-1]
        .all()
    )
    assert fit.loglik > ta.fit_ctar(y, times, threshold=0, b=0).loglik + 5
    assert ta.fit_ctar(y, times, threshold=0, sigma=[0.7, 1.4]).model.sigma.tolist() == [0.7, 1.4]


def test_no_fixed_threshold_beats_the_searched_one(recwarn):
    y = TWO_RATES.simulate(np.arange(60.0), seed=4)
    fit, values = ta.fit_ctar(y), np.sort(y)[8:-8]
    others = [*values[:-1], *np.nextafter(values[1:], -np.inf)]
    assert fit.loglik > max(ta.fit_ctar(y, threshold=r).loglik for r in others) - 1e-3


def test_the_sunspot_threshold_lies_between_two_values(recwarn):
    y = ta.load_dataset("sunspots_textbook")
    fit = ta.fit_ctar(y, order=2)
    between = ta.CTAR([[16.63, 2.206], [0.4722, 0.4186]], [37.99, 18.48], [56.28, 26.95], [8.5])
    assert fit.threshold not in set(y) and fit.loglik > between.loglik(y) > -390.4


def test_a_threshold_against_ties_is_found_and_questioned():
    with pytest.warns(ta.AccuracyWarning) as caught:
        fit = ta.fit_ctar(stock_returns("ibm2"))
    assert -1e-6 < fit.threshold < 0 and any("25 equal values" in str(item.message) for item in caught)


def test_allowing_for_noise_removes_a_false_threshold(recwarn):
    y, times = observed(ta.CAR([0.05], 0.3), 300, 3, error=0.7)
    fit = ta.fit_ctar(y, times, threshold=0.0, measurement_error="estimate")
    assert (
        abs(fit.parameters["measurement_error"] - 0.7) < 3 * fit.standard_errors["measurement_error"] < 0.15
    )
    assert fit.linear_loglik == pytest.approx(
        ta.fit_car(y, times, 1, measurement_error="estimate").loglik, abs=1e-3
    )
    assert stats.chi2.sf(2 * (fit.loglik - fit.linear_loglik), 3) > 0.05
    assert fit.linear_loglik > ta.fit_ctar(y, times).loglik


def test_a_noisy_fit_to_white_noise_gains_no_more_than_chance(recwarn):
    # At trial points with a fierce drift, the modes' truncation error must not pass for likelihood.
    fit = ta.fit_ctar(np.random.default_rng(3).standard_normal(100), measurement_error="estimate")
    assert 0 < fit.loglik - fit.linear_loglik < 10 and fit.loglik_error < 1


@pytest.mark.parametrize("order", [2, 3])
def test_an_endless_gap_starts_the_series_afresh(order):
    model, y = MODELS[order], [0.3, 0.1, -0.4, -0.2]
    long, endless = (model.loglik(y, [0, 1, gap, gap + 1]) for gap in (25, 1e6))
    assert abs(long - endless) < (0.05 if order == 2 else 0.5)


def test_the_bootstrap_finds_a_threshold_and_stops_early_without_one(recwarn):
    strong = ta.CTAR([[0.5], [2.0]], sigma=[0.5, 2], thresholds=[0])
    fit = ta.fit_ctar(strong.simulate(np.arange(80) / 5, seed=1))
    test = fit.linearity_test(replicates=19, progress=True)
    assert test.p_value == 0.05 and test.statistic == 2 * (fit.loglik - fit.linear_loglik)
    times = np.arange(2000) / 50
    linear = ta.fit_ctar(ta.CAR([1]).simulate(times, seed=1), times, method="girsanov").linearity_test()
    assert linear.p_value > 0.1 and f"({round(20 / linear.p_value)} simulated" in linear.method


def test_the_bootstrap_has_its_level_after_a_search_where_chi_squared_has_not(recwarn):
    times = np.arange(500) / 25
    fits = [ta.fit_ctar(ta.CAR([1]).simulate(times, seed=k), times, method="girsanov") for k in range(200)]
    p_values = np.array([fit.linearity_test(39, seed=1000 + k).p_value for k, fit in enumerate(fits)])
    assert 0.015 <= np.mean(p_values <= 0.05) <= 0.095
    assert np.mean([stats.chi2.sf(2 * (fit.loglik - fit.linear_loglik), 2) < 0.05 for fit in fits]) > 0.2
