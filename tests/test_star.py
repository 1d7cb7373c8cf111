"""Smooth transitions, against R's answers, a fine grid and quadrature."""

import numpy as np
import pandas as pd
import pytest
import threshold_ar as ta
from helpers import LYNX, case
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, stats

RUNS = case(24)[1]
SHAPES = {
    "order_2": {"order": 2, "delay": 2, "trim": 0.1},
    "subset": {"lags": ([1], [2, 3, 4, 9, 11]), "delay": 3, "intercept": False},
}
BAND = ta.STAR([[0, 0.95], [0, -0.4]], gamma=0.7, location=0.3, transition="exponential")
at_a_bound = pytest.mark.filterwarnings("ignore:.* is at (its|the) .*bound")


@pytest.mark.parametrize("run", SHAPES)
def test_the_lynx_fits_match_the_reference(run):
    fit, expected = ta.fit_star(LYNX, **SHAPES[run]), RUNS[run]["results"]
    names = ["base", "change", "gamma", "location"]
    estimates, errors = (
        np.hstack([part[name] for name in names]) for part in (expected, expected["standard_errors"])
    )
    assert fit.ssr == pytest.approx(expected["ssr"], rel=1e-7) and fit.nobs == expected["rows"]
    assert (np.abs(fit.parameters[:-1] - estimates) < 0.02 * errors).all()
    assert_allclose(fit.to_frame()["standard error"][:-1], errors, rtol=0.01)
    assert (fit.residuals**2).sum() == pytest.approx(fit.ssr)
    assert_allclose(fit.weights, fit.model.weight(LYNX.shift(fit.delay)[fit.weights.index]))


@pytest.mark.parametrize("run", ["test_2", "test_11"])
def test_terasvirtas_test_matches_the_reference(run):
    expected = RUNS[run]["results"]
    test = ta.linearity_test(LYNX, method="terasvirta", **RUNS[run]["spec"])
    assert_allclose(
        [test.statistic, test.p_value], [expected["linearity"][key] for key in ("statistic", "p_value")], 1e-6
    )
    assert_allclose(
        test.powers, [expected[power]["p_value"] for power in ("linear", "quadratic", "cubic")], 1e-6
    )
    assert test.suggests == expected["suggests"]


def test_the_smallest_p_value_picks_the_delay_and_pays_for_the_choice():
    by_delay = RUNS["test_11"]["results"]["p_value_by_delay"]
    test = ta.linearity_test(LYNX, 11, range(1, 10), method="terasvirta")
    assert test.delay == 3 and test.p_value == pytest.approx(9 * by_delay["3"], rel=1e-6)


def test_an_exponential_transition_is_suggested_and_recovered():
    y = BAND.simulate(20_000, seed=1)
    assert ta.linearity_test(y, 1, method="terasvirta").suggests == "exponential"
    assert ta.linearity_test(y, 1, method="terasvirta", heteroskedastic=True, replicates=19).p_value == 0.05
    fit = ta.fit_star(y, 1, transition="exponential")
    truth = [0, 0.95, 0, -1.35, 0.7 * fit.model.scale**2, 0.3]
    assert (np.abs(fit.parameters[:-1] - truth) < 3 * fit.parameter_errors()[:-1]).all()
    assert list(fit.impulse_response(2).mean) == ["inner", "outer"]


@at_a_bound
@settings(max_examples=10, deadline=None, derandomize=True)
@given(
    seed=st.integers(0, 1000),
    transition=st.sampled_from(["logistic", "exponential"]),
    unit=st.sampled_from([1e-8, 1e8]),
)
def test_the_fit_is_as_good_as_a_fine_grid_in_any_units(seed, transition, unit):
    y = ta.STAR([[1, 0.6], [-1, -0.3]], 3, 0, transition=transition).simulate(150, seed=seed)
    x, z = np.column_stack([np.ones(149), y[:-1]]), y[:-1]

    def rss(gamma, location):
        v = (z - location) / z.std(ddof=1)
        weight = 1 / (1 + np.exp(-gamma * v)) if transition == "logistic" else 1 - np.exp(-gamma * v**2)
        return np.linalg.lstsq(np.hstack([x, x * weight[:, None]]), y[1:])[1].item()

    locations = np.linspace(*np.quantile(z, [0.15, 0.85]), 60)
    least = min(rss(gamma, location) for gamma in np.geomspace(0.5, 50, 25) for location in locations)
    assert ta.fit_star(unit * (y + 5), 1, transition=transition).ssr / unit**2 <= least * (1 + 1e-9)


def test_the_second_forecast_density_is_the_chapman_kolmogorov_integral():
    def mean(x):
        return 0.95 * x - 1.35 * x * (1 - np.exp(-0.7 * (x - 0.3) ** 2))

    def exact(x):
        return integrate.quad(lambda u: stats.norm.pdf(u, mean(1.0)) * stats.norm.pdf(x, mean(u)), -12, 12)[0]

    points = [-2.0, 0.0, 1.5]
    assert isinstance(BAND, ta.NLAR)
    assert_allclose(BAND.forecast([1.0], 2).density(2).pdf(points), list(map(exact, points)), atol=1e-8)


def test_a_seasonal_model_of_the_changes_saves_and_is_rewritten_for_the_levels(tmp_path):
    months = pd.period_range("2000-01", periods=400, freq="M")
    changes = pd.Series(BAND.simulate(400, seed=2) + np.resize([3, 0, -3], 400), months)
    fit = ta.fit_star(changes, 1, transition="exponential", seasonal=3)
    ta.save_model(fit, tmp_path / "model.json")
    model = ta.load_model(tmp_path / "model.json")
    assert_allclose(model.in_levels().residuals(changes.cumsum()), fit.residuals[1:], atol=1e-9)


def test_a_jump_is_reported_as_gamma_at_its_bound():
    y = ta.SETAR([[2, 0.3], [-2, 0.3]], [0]).simulate(500, seed=1)
    with pytest.warns(ta.DataWarning, match="Gamma is at its upper bound"):
        assert ta.fit_star(y, 1).location == pytest.approx(0, abs=0.1)


def test_a_location_at_the_trim_is_reported():
    with pytest.warns(ta.DataWarning, match="location is at the bound"):
        ta.fit_star(LYNX, 2, 2, trim=0.45)


@pytest.mark.parametrize(
    ("y", "options", "message"),
    [
        (np.ones(50), {}, "constant"),
        (LYNX[:15], {"order": 2}, "too short"),
        (np.arange(50.0), {"order": 2}, "without error"),
        (LYNX, {"transition": "cubic"}, "transition must be one of"),
        (np.ones((50, 2)), {}, "one series"),
        (LYNX, {"lags": ([1], []), "intercept": False}, "Nothing changes"),
    ],
)
def test_bad_input_is_named(y, options, message):
    with pytest.raises(ValueError, match=message):
        ta.fit_star(y, **options)


@pytest.mark.parametrize("method", ["terasvirta", "tsay"])
def test_the_delay_is_found_when_the_p_values_underflow(method):
    y = ta.SETAR([[1, 0.7], [-1, 0.7]], [0], delay=3, sigma=0.4).simulate(8000, seed=1)
    test = ta.linearity_test(y, 1, [1, 2, 3, 4], method=method)
    assert (test.p_value, test.delay) == (0, 3)
    assert ", p < 1e-300" in str(test)
