"""Densities against closed forms and simulation. Each error estimate must cover the true error."""

import numpy as np
import pandas as pd
import pytest
import threshold_ar as ta
from helpers import LYNX, LYNX_MODEL
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats
from threshold_ar.errors import AccuracyWarning, DivergenceWarning


def cycling(sigma):
    return ta.SETAR([[1.5, -0.9], [-0.4, -0.6]], [0], sigma=sigma)


def assert_honest(density, pdf, x, promise):
    truth = pdf(x)
    assert np.abs(density.pdf(x) - truth).max() / truth.max() <= density.error <= promise


@given(
    st.floats(0.05, 0.97),
    st.floats(-8, 8),
    st.floats(-1e3, 1e3),
    st.sampled_from(["solve", "iterate", "square"]),
)
def test_absolute_value_model_matches_equation_1_3_at_any_scale(alpha, log_scale, shift, method):
    scale = 10**log_scale
    level = shift * scale
    model = ta.SETAR([[level * (1 - alpha), alpha], [level * (1 + alpha), -alpha]], [level], sigma=scale)
    exact = stats.skewnorm(-alpha / np.sqrt(1 - alpha**2), level, scale / np.sqrt(1 - alpha**2))
    law = model.stationary(method)
    assert_honest(law, exact.pdf, level + scale * np.linspace(-15, 8, 301), 1e-10)
    assert law.variance == pytest.approx(exact.var(), rel=1e-8)
    assert law.quantile(0.1) == pytest.approx(exact.ppf(0.1), abs=1e-7 * scale)


@pytest.mark.parametrize(
    ("slopes", "promise"), [([0.9], 1e-10), ([-0.99], 1e-10), ([1.2, -0.6], 1e-6), ([0.5, -0.3, 0.2], 1e-4)]
)
def test_gaussian_autoregressions(slopes, promise):
    order, y = len(slopes), [2.0, -1.0, 3.0]
    model = ta.NLAR(lambda *lags: 1 + sum(a * x for a, x in zip(slopes, lags)), order, sigma=0.5)
    psi, path = [0.0] * order + [1.0], list(y)
    for _ in range(5000):
        psi.append(np.dot(slopes, psi[: -order - 1 : -1]))
        path.append(1 + np.dot(slopes, path[: -order - 1 : -1]))
    deviations = 0.5 * np.sqrt(np.cumsum(np.square(psi[order:])))
    forecast, closed = model.forecast(y, 6), ta.SETAR([[1, *slopes]], sigma=0.5).forecast(y, 6)
    assert_allclose([closed.mean, closed.variance], [path[3:9], deviations[:6] ** 2], rtol=1e-12)
    laws = [(forecast.density(k + 1), path[3 + k], deviations[k]) for k in range(6)]
    for law, mean, deviation in [*laws, (model.stationary(), path[-1], deviations[-1])]:
        assert_honest(
            law, stats.norm(mean, deviation).pdf, mean + deviation * np.linspace(-6, 6, 201), promise
        )


def test_joint_density_of_an_ar2_is_bivariate_normal():
    law = ta.SETAR([[0, 0.5, -0.3]]).stationary()
    rho1 = 0.5 / 1.3
    rho2, x = 0.5 * rho1 - 0.3, np.linspace(-3, 3, 7)
    variance = 1 / (1 - 0.5 * rho1 + 0.3 * rho2)
    exact = stats.multivariate_normal([0, 0], variance * np.array([[1, rho2], [rho2, 1]]))
    assert_allclose(law.joint(x, x, lag=2), exact.pdf(np.dstack(np.meshgrid(x, x))), atol=1e-7)


@pytest.mark.parametrize(
    "model",
    [
        LYNX_MODEL,
        ta.SETAR([[1, 0.6], [0, -0.9], [-1, 0.3]], [-0.6, 0.6], sigma=[0.4, 0.8, 1.2]),
        ta.SETAR([[0.3, 0.8], [-0.5, 0.1]], [0], delay=3, sigma=[0.8, 1]),
        ta.SETAR([[0.3, 0.8, 0, 0, -0.2], [-0.5, 0.1]], [0], delay=2, sigma=[0.5, 1]),
        ta.SETAR([[0, 0.9], [0, 0.2]], [0], threshold_weights=[1, -1]),
        ta.SETAR([[1, 0.5], [-1, -0.4]], [0], noise=stats.laplace()),
    ],
    ids=["lynx", "three regimes", "delay 3", "order 4", "momentum", "laplace"],
)
def test_densities_match_long_simulations(model):
    levels = np.array([0.05, 0.3, 0.7, 0.95])
    below = model.simulate(2_000_000, seed=1)[:, None] <= model.stationary().quantile(levels)
    batches = below.reshape(50, -1, 4).mean(axis=1)
    assert (np.abs(batches.mean(axis=0) - levels) < 5 * batches.std(axis=0) / np.sqrt(50)).all()
    sample, future = model.read(LYNX, steps=6)
    frame = sample.frame(future)
    ends = model.run(frame, model.draw(np.random.default_rng(2), (400_000, 6, 1)))[:, -1]
    assert_allclose(
        (ends <= model.forecast(LYNX, 6).density(6).quantile(levels)).mean(axis=0), levels, atol=0.003
    )


def test_sobol_paths_agree_with_the_grid_within_their_stated_errors():
    grid, paths = (LYNX_MODEL.forecast(LYNX, 10, method=method) for method in ("grid", "paths"))
    assert grid.error < 1e-6 and paths.density(2).method == "exact"
    assert (np.abs(paths.mean - grid.mean) <= 4 * paths.standard_error + 1e-7).all()
    for step in (3, 6, 10):
        assert_honest(paths.density(step), grid.density(step).pdf, np.linspace(1, 5, 200), 5e-3)
    assert paths.mean.equals(LYNX_MODEL.forecast(LYNX, 10, method="paths").mean)


@settings(max_examples=12)
@given(st.integers(0, 10**6), st.integers(1, 2))
def test_error_estimates_cover_the_gap_to_a_much_finer_grid(seed, order):
    from threshold_ar.density.grid import Grid, State, panels, quadrature
    from threshold_ar.density.refine import densities_ahead

    rng = np.random.default_rng(seed)
    model = ta.SETAR(rng.uniform(-0.9, 0.9, (2, order + 1)), [rng.normal()], order, rng.uniform(0.6, 1.2, 2))
    y, chain = rng.normal(size=order), model.chain()
    fine = Grid(chain, *quadrature(panels(chain, -24, 24, 3.0 / order)))
    truth = densities_ahead(fine, State.at(y[::-1]), 4)[-1]
    assert_honest(
        model.forecast(y, 4).density(4), truth.pdf, np.linspace(-8, 8, 161), [1e-10, 1e-6][order - 1]
    )


def test_other_noise_reports_the_error_that_it_reached():
    cauchy = ta.SETAR([[0, 0.5]], noise=stats.cauchy()).stationary()
    assert_honest(cauchy, stats.cauchy(scale=2).pdf, np.linspace(-20, 20, 201), 0.05)
    uniform = ta.SETAR([[0, 1]], noise=stats.uniform()).forecast([0], 2).density(2)
    assert_honest(uniform, stats.triang(0.5, 0, 2).pdf, np.linspace(-1, 3, 401), 0.05)


@pytest.mark.parametrize("method", ["solve", "iterate", "square"])
def test_a_nearly_periodic_chain_spends_half_its_time_in_each_phase(method):
    law = cycling(0.1).stationary(method)
    assert law.cdf(0) == pytest.approx(0.5, abs=1e-9)
    assert law.mean == pytest.approx(cycling(0).limit_cycle([1]).points.mean())


def test_two_wells_are_weighed_correctly_however_rare_the_crossings():
    law = ta.SETAR([[-9], [9.1]], [0]).stationary()
    up, down = stats.norm.sf(9), stats.norm.sf(9.1)
    assert law.cdf(0) == pytest.approx(down / (up + down), abs=1e-8)


def test_a_long_tailed_walk_obeys_its_moment_identity():
    law = ta.SETAR([[0.1, 1], [-0.1, 1]], [0]).stationary()
    x = np.linspace(0, 150, 30_001)
    assert 2 * np.trapezoid(x * law.pdf(x), x) == pytest.approx((1 + 0.1**2) / 0.2, rel=1e-6)


def test_highest_density_regions():
    normal = ta.SETAR([[1.0]]).forecast([0]).density(1)
    assert_allclose(normal.highest_density_region(0.9), [stats.norm(1).interval(0.9)], atol=1e-6)
    law = cycling(1).stationary()
    region = np.array(law.highest_density_region(0.8))
    assert len(region) == 2 and np.diff(law.cdf(region)).sum() == pytest.approx(0.8)
    assert np.ptp(law.pdf(region)) < 1e-7 and np.diff(region).sum() < np.ptp(law.interval(0.8))


@pytest.mark.parametrize(
    "model",
    [
        ta.SETAR([[0, 1]]),
        ta.SETAR([[0, 1.01]]),
        ta.SETAR([[0, 0.5], [0.1, 1]], [0]),
        ta.SETAR([[0, 0.3], [0, 1.5]], [5]),
        ta.SETAR([[0, 0.5, 0, 0, 0.6]]),
        ta.NLAR(lambda x: 0.25 * x**2),
    ],
)
def test_a_model_without_a_stationary_law_is_refused(model):
    with pytest.raises(ValueError, match="no stationary law"):
        model.stationary()


def test_divergence_and_lost_accuracy_are_never_silent():
    with pytest.warns(DivergenceWarning, match="paths that stay"):
        ta.NLAR(lambda x: 0.05 * x**2).stationary()
    with pytest.warns(DivergenceWarning):
        ta.SETAR([[0, 1.3], [0, 1.2]], [0]).forecast([1], 50)
    with pytest.raises(ValueError, match="diverge"):
        ta.NLAR(lambda x: x**2).forecast([1], 30)
    with pytest.warns(AccuracyWarning, match="breaks"):
        ta.NLAR(lambda x: -0.5 * abs(x - 0.3)).stationary()


def test_open_loop_forecasts_take_the_inputs_path():
    river = ta.load_dataset("iceland")
    past, future = river.iloc[:-5], river.iloc[-5:]
    fit = ta.fit_setar(
        past["jokulsa"], 2, delay=1, exog=past[["rain"]], threshold_variable=past["temperature"]
    )
    forecast = fit.forecast(5, exog=future[["rain"]], threshold_variable=future["temperature"])
    assert forecast.index.equals(future.index) and forecast.method == "exact"
    assert_allclose(forecast.mean, fit.model.skeleton(past["jokulsa"], 5, exog=river))
    assert fit.forecast(1).mean.item() == pytest.approx(forecast.mean.iloc[0])
    with pytest.raises(ValueError, match="too short"):
        fit.forecast(5)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"intercept": False, "order": 2},
        {"order": 0},
        {"order": 1, "delay": 5},
        {"regimes": 1},
        {"regimes": 3, "order": 2},
    ],
)
def test_every_fit_forecasts_with_width_from_the_first_step(options):
    forecast = ta.fit_setar(LYNX, **options).forecast(6)
    table = forecast.to_frame()
    assert table.index.equals(pd.RangeIndex(1935, 1941)) and np.isfinite(table).all(axis=None)
    assert (table["upper"] - table["lower"] > 0.3).all() and "treated as known" in repr(forecast)


def test_far_steps_of_a_long_forecast_use_fewer_paths_and_stay_right(monkeypatch):
    for name, value in {"_NEAR_STEPS": 20, "_STEPS_KEPT_FINE": 5, "_VALUES_PER_BATCH": 2**12}.items():
        monkeypatch.setattr(f"threshold_ar.density.sampling.{name}", value)
    model = ta.SETAR([[1, 0.6], [-1, -0.3]], [0])
    paths, grid = (model.forecast([2.0], 30, method=method) for method in ("paths", "grid"))
    assert paths.density(5).method != paths.density(6).method
    assert (abs(paths.mean - grid.mean) <= 5 * paths.standard_error + 1e-9).all()
