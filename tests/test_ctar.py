"""The CTAR against linear closed forms, Brownian motion with a drift towards zero, and simulation."""

import lattice_reference
import numpy as np
import pytest
import spectral_reference
import threshold_ar as ta
from helpers import ROOT
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, stats
from threshold_ar.compendium import studies
from threshold_ar.families.continuous.observations import observe
from threshold_ar.families.ctar.likelihood import Likelihood
from threshold_ar.papers import bh1992, bh1992_refits, bh1992_studies
from threshold_ar.papers.published import printed

SUNSPOTS = ta.load_dataset("sunspots_textbook")
EXAMPLE = ta.CTAR([[0.5], [1.0]], sigma=[0.5, 1], thresholds=[0])
SECOND = ta.CTAR([[1.5, 0.4], [0.6, 1.0]], b=[0.3, 0], sigma=[1.3, 0.9], thresholds=[0.2])


@pytest.mark.parametrize(
    ("y", "gap"),
    [
        ([-0.1, 9, 0], 1),
        ([-0.001, 0.002, 0.01, -0.02], 1e-5),
        ([-6, 8, 1], 0.5),
        ([15, -0.2, 1], 30),
        ([-0.1, 0.2, 3], 1e6),
        ([10, 10, -10], 30),
        ([10, 10, -10], 3),
        ([-0.1, 60, -1], 1),
        ([100, -1, 3], 5),
    ],
)
def test_equal_regimes_give_the_linear_likelihood_for_outliers_and_extreme_gaps(y, gap):
    times, model = gap * np.arange(len(y)), ta.CTAR([[1.0]] * 2, 0.3, 1.5, [0])
    assert model.loglik(y, times) == pytest.approx(ta.CAR([1], 1.5, 0.3).loglik(y, times), abs=1e-6)


@settings(max_examples=15)
@given(st.integers(0, 10**6), st.floats(-6, 6), st.sampled_from(["exact", "gaussian"]))
def test_equal_regimes_at_any_scale_and_random_gaps(seed, log_scale, method):
    scale, times = 10**log_scale, np.cumsum(np.random.default_rng(seed).exponential(size=40))
    linear = ta.CAR([0.8], scale, 100 * scale)
    y = linear.simulate(times, seed=seed)
    model = ta.CTAR([[0.8]] * 3, linear.b, scale, scale * np.array([99.5, 100.3]))
    assert model.loglik(y, times, method=method) == pytest.approx(linear.loglik(y, times), abs=1e-6)


@pytest.mark.parametrize(
    ("x", "y", "t"), [(0.5, 0.2, 0.7), (0.5, -1.0, 0.7), (0.01, -0.02, 0.001), (2.0, -7.0, 0.5)]
)
def test_constant_pull_towards_zero_matches_its_closed_form(x, y, t):
    # Karatzas and Shreve's bang-bang density, for a start at or above zero and a pull of 1.
    normal = stats.norm(scale=t**0.5).pdf
    direct = normal(x - y - t) if y > 0 else np.exp(2 * x) * normal(x - y + t)
    exact = direct + np.exp(-2 * abs(y)) * stats.norm.sf(x + abs(y) - t, scale=t**0.5)
    model = ta.CTAR([[0], [0]], b=[1, -1], thresholds=[0])
    assert model.loglik([x, y], [0, t], start="rest") == pytest.approx(np.log(exact), abs=1e-6)


@pytest.mark.parametrize(("boundary", "power"), [("narrow", 2), ("modified", 1)])
def test_both_boundaries_agree_with_the_long_run_and_with_simulation(boundary, power):
    model = ta.CTAR(EXAMPLE.a, 0, EXAMPLE.sigma, [0], boundary=boundary)
    law, x = model.stationary(), np.linspace(-3, 3, 41)
    assert law.pdf(-1e-12) / law.pdf(1e-12) == pytest.approx(2**power)
    assert integrate.quad(law.pdf, -8, 0)[0] == pytest.approx(law.cdf(0)) and law.cdf(20) == pytest.approx(1)
    assert_allclose(model.transition(1.0, 200).pdf(x), law.pdf(x), atol=1e-8)
    assert (model.simulate(np.arange(20_000.0), seed=1) <= 0).mean() == pytest.approx(law.cdf(0), abs=0.02)


def test_a_wide_boundary_has_its_own_stationary_law():
    x = np.linspace(-6, 6, 12_001)
    a, sigma = (np.interp(x, [-0.5, 0.5], ends) for ends in ([0.5, 1], [0.5, 1]))
    density = np.exp(-integrate.cumulative_trapezoid(2 * a * x / sigma**2, x, initial=0)) / sigma**2
    path = EXAMPLE.simulate(np.arange(20_000.0), seed=1, boundary_width=1, step=0.005)
    assert path.mean() == pytest.approx(x @ density / density.sum(), abs=0.02)


def test_the_chain_approaches_the_exact_moments():
    law = EXAMPLE.transition(0.3, 1)
    gaps = [abs(bh1992.chain_moments(EXAMPLE, [0.3], n)[1][0] - law.variance) for n in (10, 100, 1000)]
    assert gaps[2] < gaps[1] < gaps[0] and gaps[2] < 0.005


def test_second_order_with_equal_regimes_is_the_linear_likelihood():
    linear, times = ta.CAR([0.5, 0.43], 25, 48), np.cumsum(np.random.default_rng(1).uniform(0.05, 3, 60))
    y, model = linear.simulate(times, seed=1), ta.CTAR([linear.a] * 2, linear.b, 25, [30])
    assert model.loglik(y, times, start="stationary") == pytest.approx(linear.loglik(y, times), abs=0.03)
    assert model.loglik(y, times, method="gaussian") == pytest.approx(model.loglik(y, times), abs=0.1)
    assert_allclose(model.forecast(y, 3, times).to_frame(), linear.forecast(y, 3, times).to_frame(), atol=1.0)


def test_second_order_transition_matches_simulated_paths():
    ends = SECOND.equation.levels(np.zeros((200_000, 2)), np.array([1.5]), 1, 0.01)[:, 0]
    for level in (-0.7, 0.1, 0.5, 1.3):
        share = np.mean(np.abs(ends - level) < 0.04) / 0.08
        assert np.exp(SECOND.loglik([0, level], [0, 1.5])) == pytest.approx(share, rel=0.06)


def reference_loglik(model, y, gaps, steps):
    rows, counts = model.equation.rows, np.full(len(gaps), steps)
    logs, _, _ = lattice_reference.lattice_filter(rows, model.thresholds.copy(), y, gaps, counts, 0.0, 1e-8)
    return logs.sum()


def test_second_order_agrees_with_the_slow_lattice_for_two_thresholds_and_uneven_gaps():
    model = ta.CTAR([[1.5, 0.4], [0.2, 1.0], [0.6, 0.8]], [0.3, 0, 0], [1.3, 0.7, 0.9], [-0.4, 0.3])
    times = np.cumsum(np.random.default_rng(2).uniform(0.02, 1.5, 30))
    y = model.simulate(times, seed=2, start=[0])
    miss = abs(model.loglik(y, times) - reference_loglik(model, y, np.diff(times), 40))
    assert miss < model.loglik_error(y, times) < 0.3


@pytest.mark.parametrize("threshold", [8.0, 8.5])
def test_the_stated_error_holds_with_the_threshold_on_a_value_or_between_two(threshold):
    model = ta.CTAR([[16.6, 2.2], [0.47, 0.42]], [38, 18.5], [56, 27], [threshold])
    y = SUNSPOTS.loc[1805:1825].to_numpy()
    assert 8 in y
    likelihood = Likelihood(observe(y), 2, noisy=False)
    far_finer = likelihood.lattice_total(model.equation, 128)
    assert abs(model.loglik(y) - far_finer) < model.loglik_error(y) < 0.5


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.sampled_from(["narrow", "modified"]))
def test_first_order_agrees_with_spectral_elements(seed, boundary):
    rng = np.random.default_rng(seed)
    a = rng.uniform(0.3, 3, (3, 1)) * [[1], [rng.choice([-0.3, 0, 1])], [1]]
    thresholds = np.cumsum(rng.uniform(0.1, 1, 2)) - 1
    model = ta.CTAR(a, rng.normal(size=3), rng.uniform(0.6, 1.8, 3), thresholds, boundary=boundary)
    times = np.cumsum(rng.uniform(0.1, 2, 20))
    y = model.simulate(times, seed=rng)
    assert model.loglik(y, times, start="rest") == pytest.approx(
        spectral_reference.loglik(model, y, times), abs=1e-6
    )


def test_a_step_far_out_in_a_stiff_regime_agrees_with_spectral_elements():
    model, y = ta.CTAR([[0.95], [35.3]], [1.09, -3.12], [0.55, 0.76], [0.476]), np.array([0.703, 0.788])
    expected = spectral_reference.loglik(model, y, [0, 1.2])
    assert model.loglik(y, [0, 1.2], start="rest") == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("method", ["exact", "gaussian"])
def test_first_order_fit_recovers_the_parameters_at_irregular_times(method, recwarn):
    truth, times = bh1992_studies.RECOVERED, np.cumsum(np.random.default_rng(1).uniform(0.2, 0.6, 500))
    y = truth.simulate(times, seed=1)
    fit = ta.fit_ctar(y, times, method=method, threshold=None if method == "exact" else 0.0)
    assert abs(fit.threshold) < 0.1 and fit.loglik > max(
        fit.linear_loglik, truth.loglik(y, times, method=method)
    )
    assert (
        np.abs(fit.parameters.iloc[:-1] - truth.equation.rows.ravel()) < 3.5 * fit.standard_errors.iloc[:-1]
    ).all()
    assert ("chi-squared" in fit.summary()) == (method == "exact")  # only after a search
    assert fit.forecast(at=[times[-1] + 50]).error < 1e-6
    assert len(fit.diagnostics()) == 6 and fit.plot().axes and fit.plot_profile().axes


@pytest.mark.parametrize("method", ["exact", "gaussian"])
def test_second_order_fit_beats_the_true_parameters(method, recwarn):
    y = SECOND.simulate(np.arange(70.0), seed=3, start=[0])
    fit = ta.fit_ctar(y, order=2, method=method, threshold=0.2)
    assert fit.loglik > max(SECOND.loglik(y, method=method), fit.linear_loglik) - 0.2


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ta.CTAR([[1, 1, 2]]).loglik([1, 2, 3]), "first value's regime to be stable"),
        (SECOND.stationary, "order 1, not 2"),
        (ta.CTAR([[1], [0]], 1, 1, [0]).stationary, "no stationary law"),
        (lambda: ta.fit_ctar(SUNSPOTS, order=3, method="gaussian"), "for orders 1 and 2"),
        (
            lambda: ta.fit_ctar(SUNSPOTS, order=2, method="gaussian", threshold=[20, 60]),
            "takes one threshold",
        ),
        (lambda: ta.fit_ctar(SUNSPOTS, threshold=[60, 20]), "strictly increasing"),
        (lambda: ta.fit_ctar(SUNSPOTS, threshold=[20, 20.5]), "they hold"),
        (lambda: ta.fit_ctar(SUNSPOTS, threshold=[]), "threshold is empty"),
        (lambda: ta.fit_ctar(SUNSPOTS, order=2, boundary="modified"), "order 1 only"),
        (lambda: ta.fit_ctar(SUNSPOTS, sigma=0), "above zero"),
        (lambda: ta.fit_ctar(SUNSPOTS, method="girsanov", measurement_error=1), "no measurement_error"),
        (lambda: ta.fit_ctar(SUNSPOTS, threshold=500), "No threshold tried leaves"),
        (lambda: ta.CTAR([[1], [1, 2]], thresholds=[0]), "same number"),
    ],
)
def test_what_is_unsupported_is_refused_by_name(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_stored_refits_have_their_stored_criteria():
    for (name, _), rows in studies.read("bh1992_refits", ROOT).groupby(["model", "start"]):
        values = rows.set_index("quantity")["value"]
        criteria = bh1992.summary(*bh1992_refits.criteria_of(name)(bh1992.printed_model(values)))
        assert_allclose(list(criteria.values()), values[["m2ll", "mse"]], rtol=1e-3)


def test_the_exact_terms_add_up_to_the_likelihood():
    model = bh1992.printed_model(printed("bh1992.exhibit8.model_a"))
    terms = bh1992.exact_terms(model, np.asarray(SUNSPOTS))
    assert len(terms) == 99 and terms.sum() == pytest.approx(model.loglik(SUNSPOTS), abs=0.1)


@given(
    st.floats(-2, 2), st.lists(st.floats(0.05, 4), min_size=4, max_size=4), st.floats(-3, 3), st.floats(-3, 3)
)
def test_the_closed_form_moments_are_those_of_the_stationary_density(r, positive, lower_b, upper_b):
    model = ta.CTAR([positive[:1], positive[1:2]], [lower_b, upper_b], np.add(positive[2:], 0.3), [r])
    law = model.stationary()
    assert_allclose(bh1992.stationary_moments(model), [law.mean, law.variance], rtol=1e-5, atol=1e-7)


def test_a_refit_reaches_an_optimum_far_from_its_start():
    truth = bh1992.model_of([0, 0.5, 6, 0, 0.5, 0.3, 0])  # each sigma is four or more times off the start

    def criteria(model):
        gaps = np.log(np.concatenate([model.sigma / truth.sigma, model.a.ravel() / truth.a.ravel()]))
        errors = np.concatenate([[0], gaps, model.b])
        return -10 * errors**2, errors

    for squared_error in (False, True):
        found = bh1992_refits.refit(criteria, [0, 1, 1.3, 0.2, 1, 1.3, 0.2], squared_error)[1]
        assert_allclose(bh1992.model_of(found).sigma, truth.sigma, rtol=0.05)
