"""What the notebooks use to judge the continuous-time papers, each against something slower or plainer."""

import numpy as np
import pytest
import threshold_ar as ta
from helpers import ROOT
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import linalg, optimize, stats
from threshold_ar.compendium import studies
from threshold_ar.families.ctar import moments
from threshold_ar.papers import bh1992, bh1992_checks, linear_gains, lynx_models
from threshold_ar.papers.ty1991_studies import lynx

FIRST = ta.CTAR([[0.5], [1.0]], b=[0.1, -0.2], sigma=[0.5, 1.0], thresholds=[0.0])
SECOND = ta.CTAR([[5, 5], [2, 2]], b=[20, 25], sigma=[5, 10], thresholds=[0.0])


@pytest.mark.parametrize("model", [FIRST, SECOND])
def test_a_boundary_of_no_width_is_the_chain(model):
    x = np.array([-1.03, 0.07, 2.01])
    assert_allclose(bh1992_checks.boundary_moments(model, x, 8, 0), bh1992.chain_moments(model, x, 8))


def test_the_density_with_a_boundary_matches_a_simulation_and_tends_to_the_narrow_one():
    x = np.linspace(-6, 6, 120_001)
    path = FIRST.simulate(np.arange(20_000), seed=1, boundary_width=1.0, step=0.01)
    wide, thin = (bh1992_checks.boundary_density(FIRST, x, delta) for delta in (0.5, 0.001))
    assert np.trapezoid(wide * (x <= 0), x) == pytest.approx(np.mean(path <= 0), abs=0.02)
    assert np.trapezoid(thin * x, x) == pytest.approx(FIRST.stationary().mean, abs=0.001)


@given(st.floats(-0.9, 0.9), st.floats(-0.9, 0.9), st.floats(-1, 1))
def test_the_ar_likelihood_is_a_multivariate_normal_one(first, second, mean):
    y = np.random.default_rng(1).standard_normal(12)
    correlations = [1, first]
    while len(correlations) < len(y):
        correlations.append(first * (1 - second) * correlations[-1] + second * correlations[-2])
    shape = linalg.toeplitz(correlations)
    scale = (y - mean) @ np.linalg.solve(shape, y - mean) / len(y)
    expected = -2 * stats.multivariate_normal(np.full(len(y), mean), scale * shape).logpdf(y)
    assert bh1992_checks.ar_deviance(y, np.array([first, second]), mean) == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(3))
def test_the_piecewise_search_finds_the_best_bounded_regressions(seed):
    y = ta.CAR([2.0]).simulate(np.arange(40), seed=seed).round(1)  # with ties
    x, z = y[:-1], y[1:]

    def deviance(rows):
        design = np.column_stack([np.ones(rows.sum()), x[rows]])
        fit = optimize.lsq_linear(design, z[rows], ([-np.inf, 0], [np.inf, 1]), method="bvls")
        return rows.sum() * np.log(np.mean(fit.fun**2))

    allowed = [r for r in np.unique(x) if 6 <= np.sum(x <= r) <= len(x) - 6]
    gains = {r: deviance(x < np.inf) - deviance(x <= r) - deviance(x > r) for r in allowed}
    found = bh1992_checks.piecewise_search(y)
    assert found.gain == pytest.approx(max(gains.values()))
    assert x[x <= found.threshold].max() == max(gains, key=gains.get)


def test_the_studies_replicates_are_those_of_the_linearity_test():
    y = ta.CAR([0.7]).simulate(np.arange(60), seed=3)
    fit, null = linear_gains.quiet_fit(y, 1), linear_gains.null_of(y, 1)
    rng, gains = np.random.default_rng(5), []
    for _ in range(9):
        gains.append(linear_gains.gain(linear_gains.quiet_fit(null.simulate(np.arange(60), seed=rng), 1)))
        rng.standard_normal(60)  # the test draws measurement errors too, here of size zero
    p_value = linear_gains.p_value(linear_gains.gain(fit), gains)
    assert 0.1 < p_value < 1 and fit.linearity_test(replicates=9, seed=5).p_value == p_value


def test_rounded_returns_come_from_whole_prices():
    returns = linear_gains.in_whole_dollars(np.array([0.2, 0.6, -2.0]), 100)
    assert_allclose(returns, [0, 1, -200 / 101])


def test_a_rescaled_model_gives_the_same_likelihood_but_for_the_jacobian():
    y = FIRST.simulate(np.arange(30), seed=1)
    moved = lynx_models.rescaled(FIRST, centre=3, unit=0.4)
    assert moved.loglik(3 + 0.4 * y) == pytest.approx(FIRST.loglik(y) - 30 * np.log(0.4), abs=1e-4)


def test_held_out_scores_see_no_later_year():
    seen = []

    def method(past):
        seen.append(past.index[-1])
        return ta.SETAR([[past.mean(), 0]])

    scores, y = lynx_models.held_out(method)["score"], lynx()
    assert list(scores.index) == list(range(1881, 1935)) and seen == list(range(1880, 1926, 9))
    assert scores[1890] == pytest.approx(stats.norm.logpdf(y[1890], y.loc[:1889].mean()))


def test_linear_lynx_models_score_alike_in_either_form():
    model = ta.fit_car(lynx(), order=2).model
    linear, two_regimes = (
        lynx_models.log_densities(m, lynx()) for m in (model, bh1992.as_two_regimes(model))
    )
    assert_allclose(linear.loc[1833:], two_regimes.loc[1833:], atol=0.01)


@pytest.mark.parametrize("name", [name for name, study in studies.STUDIES.items() if study.spot_check])
def test_a_spot_checked_study_is_stored_at_full_size(name):
    study = studies.STUDIES[name]
    assert studies.read(name, ROOT).attrs == {"seed": study.seed, "replicates": study.replicates}


@pytest.mark.parametrize("level", [-0.4, 0.0, 0.3])
def test_the_tree_has_the_moments_of_every_path_run_apart(level):
    start = SECOND.equation.rows, 0.0, level, 1.5, 1.0
    apart = moments.state_moments(*start, bh1992.binary_shocks(7), True)
    assert_allclose(moments.state_moments(*start, np.empty((7, 0)), True), apart, rtol=1e-12)


@pytest.mark.parametrize("moments", [bh1992.chain_moments, bh1992.piecewise_moments])
def test_the_compiled_loss_is_the_criterion(moments):
    values, y = np.array([0.1, 0.5, 0.6, 0.2, 1.3, 0.9, -0.1]), FIRST.simulate(np.arange(30), seed=1)
    terms = bh1992.first_order_criteria(bh1992.model_of(values), y, moments)[0]
    assert bh1992.first_order_loss(values, y, moments is bh1992.chain_moments) == pytest.approx(
        -2 * terms.sum()
    )
