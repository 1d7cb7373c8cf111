"""Vector threshold models, against R's answers, brute force and closed forms."""

import itertools
import pickle
import re

import numpy as np
import pandas as pd
import pytest
import threshold_ar as ta
from helpers import TWO_REGIMES, case
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, stats

PAIR, RUNS = case(20)
STATED = ta.TVAR(**RUNS["girf"]["spec"]["model"])
SHAPE = {"order": 2, "threshold_variable": "y2"}
SLOPES, COVARIANCE = np.array([[0.5, 0.2], [-0.3, 0.4]]), np.array([[1, 0.3], [0.3, 0.5]])
LINEAR = ta.TVAR([np.column_stack([[1, 0], SLOPES])], covariances=COVARIANCE)
at_a_bound = pytest.mark.filterwarnings("ignore:A threshold is at the bound")


def assert_matches(fit, results):
    for name, expected in results.items():
        if hasattr(fit, name):
            assert_allclose(getattr(fit, name), expected, rtol=1e-7, atol=1e-10, err_msg=name)


@pytest.mark.parametrize("criterion", ["ssr", "aic", "logdet"])
def test_each_criterion_gives_the_reference_fit(criterion):
    fit = ta.fit_tvar(PAIR, delay=[1, 2], criterion=criterion, **SHAPE)
    assert_matches(fit, RUNS[criterion]["results"])
    profile = fit.profile()
    assert profile.idxmin() == fit.thresholds[0]
    elsewhere = ta.fit_tvar(PAIR, delay=2, thresholds=[profile.index[20]], **SHAPE)
    assert profile.iloc[20] == pytest.approx(getattr(elsewhere, criterion))


def test_the_skeleton_keeps_the_fitted_delay_and_threshold_variable():
    fit = ta.fit_tvar(PAIR, delay=[1, 2], criterion="ssr", **SHAPE)
    assert_allclose(fit.model.skeleton(PAIR, 5), RUNS["ssr"]["results"]["skeleton_forecast_5"], atol=1e-9)


@pytest.mark.parametrize("run", ["fixed", "aic", "logdet", "ssr"])
def test_the_rivers_with_inputs_and_an_outside_threshold_variable(run):
    data, runs = case(21)
    spec = runs[run]["spec"]
    fit = ta.fit_tvar(
        data[spec["series"]],
        order=15,
        delay=0,
        exog=data[["rain", "temperature"]],
        exog_lags=spec["exog_lags"],
        threshold_variable="temperature",
        thresholds=spec.get("thresholds"),
        criterion=spec.get("criterion", "aic"),
    )
    assert_matches(fit, runs[run]["results"])
    assert_allclose(np.cov(fit.residuals[fit.regime == 1].T, bias=True), fit.covariances[1])


def test_the_statistics_of_linearity_match_the_reference():
    found = ta.linearity_test(PAIR, delay=[1, 2], replicates=19, **SHAPE)
    assert found.statistic == pytest.approx(RUNS["sup_lr"]["results"]["statistic"])
    assert (found.p_value, found.delay) == (0.05, 2) and "Null hypothesis: one linear" in str(found)
    tsay, expected = (
        ta.linearity_test(PAIR, delay=2, method="tsay", start=60, **SHAPE),
        RUNS["tsay"]["results"],
    )
    assert_allclose([tsay.statistic, tsay.p_value], [expected["statistic"], expected["p_value"]], rtol=1e-7)


def brute_force(y, regimes, criterion):
    """The least criterion over delays 1 and 2, every split and, for AIC and BIC, orders 0 to 2 in each regime."""
    rows = np.arange(2, len(y))
    regressors = np.column_stack([np.ones(len(rows)), y[rows - 1], y[rows - 2]])
    fewest = max(np.ceil(0.25 * len(rows)), 4 * y.shape[1] + 1)

    def products(chosen, order):
        x, responses = regressors[chosen, : 1 + order * y.shape[1]], y[rows][chosen]
        errors = responses - x @ np.linalg.lstsq(x, responses)[0]
        return errors.T @ errors

    def own(chosen, order):
        n = chosen.sum()
        penalty = (2 if criterion == "aic" else np.log(n)) * y.shape[1] * (1 + order * y.shape[1])
        return n * np.linalg.slogdet(products(chosen, order) / n)[1] + penalty

    values = []
    for delay in 1, 2:
        z = y[rows - delay, 0]
        for cuts in itertools.combinations(np.unique(z), regimes - 1):
            groups = [np.searchsorted(cuts, z) == j for j in range(regimes)]
            if min(map(np.sum, groups)) < fewest:
                continue
            if criterion == "logdet":
                pooled = sum(products(group, 2) for group in groups)
                values.append(len(rows) * np.linalg.slogdet(pooled / len(rows))[1])
            else:
                values.append(sum(min(own(group, order) for order in range(3)) for group in groups))
    return min(values)


@at_a_bound
@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    seed=st.integers(0, 1000),
    width=st.integers(2, 3),
    regimes=st.integers(2, 3),
    criterion=st.sampled_from(["aic", "bic", "logdet"]),
    unit=st.sampled_from([1e-6, 1.0, 1e6]),
)
def test_the_search_finds_what_brute_force_does(seed, width, regimes, criterion, unit):
    y = np.random.default_rng(seed).standard_normal((60, width)).round(1)
    y[1:, -1] += y[:-1, 0]
    y[:, -1] = unit * (y[:, -1] + 100)
    orders = {"order": 2} if criterion == "logdet" else {"max_order": 2}
    fit = ta.fit_tvar(y, regimes=regimes, criterion=criterion, trim=0.25, **orders)
    assert getattr(fit, criterion) == pytest.approx(brute_force(y, regimes, criterion), abs=1e-5)


@pytest.mark.parametrize(
    "variable", [(1, -1), {"y1": 1, "y2": -1}, PAIR["y1"] - PAIR["y2"]], ids=["list", "dict", "series"]
)
@at_a_bound
def test_a_spread_sets_the_regime_however_it_is_given(variable):
    fit = ta.fit_tvar(PAIR, order=1, threshold_variable=variable)
    assert fit.model.threshold_variable == (1, -1) and not fit.model.inputs
    assert (fit.regime == (PAIR.eval("y1 - y2").shift()[1:] > fit.thresholds[0])).all()
    assert "y1[t-1] - y2[t-1] <=" in fit.summary()


def test_a_gap_in_one_series_drops_the_rows_that_need_it():
    gappy = PAIR.mask(np.arange(800).reshape(400, 2) == 200)
    fit = ta.fit_tvar(gappy, delay=2, **SHAPE)
    assert sorted(set(range(2, 400)) - set(fit.residuals.index)) == [100, 101, 102]
    assert ta.linearity_test(gappy, delay=2, replicates=19, **SHAPE).p_value == 0.05


def test_the_covariance_of_the_estimates_is_the_textbook_one():
    fit = ta.fit_tvar(PAIR * [1, 100], order=1, regimes=1)
    x, errors = np.column_stack([np.ones(399), fit.y[:-1]]), fit.residuals.to_numpy()
    inverse = np.linalg.inv(x.T @ x)
    assert_allclose(fit.covariance().iloc[:6, :6], np.kron(errors.T @ errors / 396, inverse), rtol=1e-7)
    slack = 1 - np.einsum("ni,ij,nj->n", x, inverse, x)
    influences = np.hstack([(x @ inverse) * (column / slack)[:, None] for column in errors.T])
    assert_allclose(fit.covariance(robust=True).iloc[:6, :6], influences.T @ influences, rtol=1e-7)
    assert fit.loglik == pytest.approx(stats.multivariate_normal(cov=fit.covariances[0]).logpdf(errors).sum())


def test_simulated_noise_has_each_regimes_covariance():
    y = STATED.simulate(100_000, seed=1)
    fit = ta.fit_tvar(y, delay=2, thresholds=[0.2], **SHAPE)
    assert_allclose(fit.covariances, STATED.covariances, atol=0.02)
    assert_allclose(fit.coefficients, STATED.coefficients, atol=0.03)


@pytest.mark.parametrize("reference", RUNS["girf"]["results"], ids=lambda each: str(each["size"]))
def test_responses_match_the_reference_simulation(reference):
    found = STATED.impulse_response(reference["history"], 6, reference["size"], "y2", paths=200_000)
    allowed = 4 * np.sqrt(2) * np.array(reference["standard_error"]) + 1e-9
    assert (np.abs(found.to_numpy() - reference["response"]) <= allowed).all()


def test_a_linear_fits_responses_are_powers_of_its_matrix():
    fit = ta.fit_tvar(LINEAR.simulate(300, seed=1), order=1, regimes=1)
    slopes, root = fit.coefficients[0][:, 1:], np.linalg.cholesky(fit.covariances[0])
    exact = np.array([np.linalg.matrix_power(slopes, step) @ root[:, 1] for step in range(5)])
    response = fit.impulse_response(4, shock=[-2, 1], series="y2", replicates=39)
    for size in -2, 1:
        assert_allclose(response.mean[size, "single"], size * exact, atol=1e-12)
    own = response.table[1, "single", "y2"]
    assert own["mean"].between(own["confidence_lower"], own["confidence_upper"]).all()
    assert "order y1, y2" in response.note and len(response.plot().axes) == 2


def test_responses_differ_by_regime_and_by_sign():
    fit = ta.fit_tvar(PAIR, delay=2, **SHAPE)
    response = fit.impulse_response(3, shock=[-2, 2], series="y2")
    for j, regime in enumerate(["lower", "upper"]):
        assert_allclose(response.mean[2, regime].iloc[0], 2 * np.linalg.cholesky(fit.covariances[j])[:, 1])
        lopsided = (response.mean[2, regime] + response.mean[-2, regime]).abs().max(axis=1)
        assert lopsided[1] < 1e-12 and lopsided[2] > 0.05  # the shock can change the regime from step d
    assert len(response.plot().axes) == len(fit.impulse_response(3).plot().axes) == 4


def test_a_linear_forecast_is_the_closed_form():
    forecast = LINEAR.forecast([[1.0, 2.0]], 30)
    mean, covariance = np.array([1.0, 2.0]), np.zeros((2, 2))
    for step in range(30):
        mean, covariance = [1, 0] + SLOPES @ mean, SLOPES @ covariance @ SLOPES.T + COVARIANCE
        assert_allclose(forecast.mean.iloc[step], mean)
        assert_allclose([each.variance.iloc[step] for each in forecast.values()], np.diag(covariance))
    assert forecast["y1"].error == 0


def test_forecasts_beyond_the_delay_agree_with_plain_simulation():
    forecast = STATED.forecast(PAIR, 5)
    frame = np.pad(PAIR.to_numpy()[-2:], ((0, 5), (0, 0)))
    paths = STATED.run(frame, np.random.default_rng(1).standard_normal((400_000, 5, 2)))
    for column, each in enumerate(forecast.values()):
        assert [each.density(step).error == 0 for step in (2, 3)] == [True, False]
        assert_allclose(
            each.quantile([0.05, 0.5]).T, np.quantile(paths[..., column], [0.05, 0.5], 0), atol=0.02
        )
    assert len(forecast.plot().axes) == 2 and forecast.to_frame().shape == (5, 10)


def test_a_closed_loop_forecasts_as_its_equations_do_alone():
    loop = ta.TARSC({"u": ta.SETAR([[0, 0.5]], exog={"v": [[2.0]]}), "v": TWO_REGIMES})
    history = {"u": [0.0, 1.0], "v": [1.0, -1.0]}
    forecast, alone = loop.forecast(history, 5), TWO_REGIMES.forecast(history["v"], 5)
    assert_allclose(forecast["v"].to_frame(), alone.to_frame(), atol=3e-3)
    first = forecast["u"].density(1)
    assert_allclose([first.mean, first.variance], [0.5 + 2 * alone.mean.iloc[0], 1 + 4])
    assert integrate.quad(forecast["u"].density(5).pdf, -30, 30)[0] == pytest.approx(1)


def test_a_closed_loop_keeps_each_equations_noise():
    loop = ta.TARSC({"u": ta.SETAR([[0]], noise=stats.uniform()), "v": ta.SETAR([[0]])})
    u, v = loop.simulate(500, seed=1).T
    assert u.min() > 0 > v.min()
    with pytest.raises(ValueError, match="normal noise"):
        loop.forecast({"u": [0.0], "v": [0.0]})


def test_inputs_need_their_future_and_then_give_a_normal_forecast():
    river = ta.load_dataset("iceland")
    flows, weather = np.log(river[["jokulsa", "vatnsdalsa"]]), river[["rain", "temperature"]]
    shape = {"order": 1, "delay": 0, "exog_lags": [0], "threshold_variable": "temperature"}
    fit = ta.fit_tvar(flows[:-5], exog=weather, **shape)
    forecast = fit.forecast(5, exog=weather[-5:])
    assert_allclose(forecast.mean, fit.model.skeleton(flows[:-5], 5, exog=weather))
    assert forecast["jokulsa"].error == 0 and forecast.mean.index.equals(flows.index[-5:])
    with pytest.raises(ValueError, match="needs values of rain, temperature"):
        fit.forecast(2)
    scored = ta.backtest(
        flows, lambda past, x: ta.fit_tvar(past, exog=x, **shape), len(flows) - 5, exog=weather
    )
    assert_allclose(scored.forecasts["mean"].iloc[:2], forecast.mean.iloc[0])
    assert list(scored.compare(scored).index.names) == ["score", "series", "horizon"]


def test_a_model_of_the_changes_is_rewritten_for_the_levels():
    changes, levels = PAIR.iloc[1:], PAIR.cumsum()
    assert_allclose(STATED.in_levels().residuals(levels), STATED.residuals(changes), atol=1e-10)


def test_estimation_error_widens_every_series_intervals():
    fit = ta.fit_tvar(PAIR[:80], delay=2, **SHAPE)
    plain, wide = fit.forecast(3), fit.forecast(3, estimation_error=True)
    assert all((wide[name].variance > plain[name].variance).all() for name in PAIR)
    assert pickle.loads(pickle.dumps(wide)).mean.equals(wide.mean)


@pytest.mark.parametrize(
    ("y", "options", "message"),
    [
        (PAIR["y1"], {}, "two or more series"),
        (PAIR.T, {}, "a row for each time"),
        (PAIR.assign(y3=1.0), {}, "y3 is constant"),
        (PAIR.assign(y3=PAIR["y1"] - 2 * PAIR["y2"]), {}, "y1, y2 and y3 are collinear"),
        (PAIR.assign(y3=PAIR["y1"].shift()), {"order": 1}, "The lags give y3 exactly"),
        (
            PAIR.assign(y3=PAIR["y1"].shift().clip(0) ** 2),
            {"order": 1, "thresholds": [0]},
            "y3 is constant in the lower",
        ),
        (PAIR[:12], {"order": 2}, "too short"),
        (PAIR, {"order": 2, "thresholds": [-9]}, "Too few rows for a regime"),
        (PAIR, {"threshold_variable": "y9"}, "none of y1, y2"),
        (PAIR, {"threshold_variable": (0, 0)}, "other than zero"),
        (PAIR, {"delay": 0}, "delay must be at least 1"),
        (PAIR, {"criterion": "logdet"}, "always prefers the largest order"),
        (PAIR, {"exog": {"x": np.arange(400)}, "exog_lags": {"w": [0]}}, "an entry for each input"),
    ],
)
def test_bad_input_is_named(y, options, message):
    with pytest.raises(ValueError, match=message):
        ta.fit_tvar(y, **options)


def test_a_regime_without_noise_does_not_win_the_search():
    floored = PAIR.assign(y2=np.where(PAIR["y1"].shift() < -0.8, 0.0, PAIR["y2"]))
    with pytest.warns(ta.DataWarning, match="passed over"):
        fit = ta.fit_tvar(floored, order=1)
    assert fit.covariances[0, 1, 1] > 0 and fit.thresholds[0] >= -0.8


def test_a_threshold_at_the_edge_of_the_search_is_said():
    with pytest.warns(ta.DataWarning, match="at the bound of its search"):
        ta.fit_tvar(PAIR, delay=2, trim=0.499, **SHAPE)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"coefficients": [[0, 0.5]]}, "a matrix of finite numbers"),
        ({"coefficients": [[[0, 1], [0, 1]]]}, "every series at each lag"),
        ({"covariances": [[1, 2], [2, 1]]}, "positive definite"),
        ({"covariances": [[1, 0], [0.5, 1]]}, "symmetric"),
        ({"names": ["a", "a"]}, "a name of their own"),
        ({"threshold_variable": [1, 2, 3]}, "2 weights"),
    ],
)
def test_a_bad_model_is_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        ta.TVAR(**STATED.to_dict() | arguments | ({"thresholds": []} if "coefficients" in arguments else {}))


def test_a_table_may_be_an_array_or_a_mapping():
    fits = [
        ta.fit_tvar(y, delay=2, **SHAPE)
        for y in (PAIR, PAIR.to_numpy(), dict(PAIR), PAIR.to_numpy().tolist())
    ]
    assert all(fit.parameters.equals(fits[0].parameters) for fit in fits)
    assert isinstance(fits[1].residuals, pd.DataFrame)


def test_a_response_does_not_mirror_skewed_noise():
    always_upper = ta.SETAR([[0, 0.1], [0, 0.9]], [0], noise=stats.expon())
    loop = ta.TARSC({"u": always_upper, "v": ta.SETAR([[0]])})
    assert_allclose(loop.impulse_response({"u": [0.1], "v": [0]}, 3, paths=100)["u"], 0.9 ** np.arange(4))


@at_a_bound
@pytest.mark.parametrize("level", [0, 1e6])
@pytest.mark.parametrize("fitter", [ta.fit_tvar, lambda y, **options: ta.fit_setar(y["y1"], **options)])
def test_a_printed_threshold_gives_the_same_regimes_again(fitter, level):
    for seed in range(10):
        y = pd.DataFrame(STATED.simulate(200, seed=seed) + level, columns=["y1", "y2"])
        fit = fitter(y, order=1)
        printed = float(re.search(r"<= (\S+)", fit.summary())[1])
        assert fitter(y, order=1, thresholds=[printed]).regime_sizes == fit.regime_sizes


def test_an_outside_threshold_variable_takes_its_future():
    z = np.sin(np.arange(403.0) ** 2)
    fit = ta.fit_tvar(PAIR, order=1, delay=0, thresholds=[0], threshold_variable=z[:400])
    assert_allclose(
        fit.forecast(3, threshold_variable=z[400:]).mean, fit.model.skeleton(PAIR, 3, exog={"z": z})
    )
