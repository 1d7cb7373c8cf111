"""Seasonal means, trends and chosen lags: fitting, testing, forecasting and saving."""

import json

import numpy as np
import pandas as pd
import pytest
import threshold_ar as ta
from helpers import LYNX, ROOT, TWO_REGIMES
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

PATTERN = np.array([3, -1, 0, 4, -2, 1, 0, -3, 2, -4, 1, -1.0])
STEPS = np.arange(246)
MONTHS = pd.period_range("2001-04", periods=len(STEPS), freq="M")
Y = pd.Series(TWO_REGIMES.simulate(len(STEPS), seed=1) + PATTERN[STEPS % 12] + 0.03 * STEPS, MONTHS, name="y")
OPTIONS = {"order": 2, "delay": 2}


def by_hand(y, period, ahead=0):
    """Least squares on a dummy for each place in the season, and the time."""
    steps = np.arange(len(y) + ahead)
    regressors = np.column_stack([np.eye(period)[steps % period], steps])
    known = np.flatnonzero(y.notna())
    return regressors @ np.linalg.lstsq(regressors[known], y.iloc[known])[0]


@pytest.mark.parametrize("y", [Y, Y.mask(STEPS % 41 == 7)], ids=["whole", "gaps"])
def test_the_fit_is_that_of_the_series_adjusted_by_hand(y):
    path = by_hand(y, 12, ahead=14)
    fit, plain = ta.fit_setar(y, seasonal=12, trend=True, **OPTIONS), ta.fit_setar(y - path[:-14], **OPTIONS)
    assert_allclose(fit.parameters, plain.parameters)
    assert_allclose(fit.residuals, plain.residuals, atol=1e-9)
    assert_allclose(fit.fitted + fit.residuals, y[fit.fitted.index])
    assert fit.aic == pytest.approx(plain.aic + 2 * 12) and fit.y.equals(y)
    assert_allclose(fit.forecast(14).mean, plain.forecast(14).mean + path[-14:], atol=1e-5)
    assert_allclose(fit.model.skeleton(y, 14), plain.model.skeleton(plain.y, 14) + path[-14:])
    assert_allclose(
        fit.model.simulate(14, seed=1, start=y), plain.model.simulate(14, seed=1, start=plain.y) + path[-14:]
    )
    assert_allclose(fit.impulse_response(3).table, plain.impulse_response(3).table, atol=1e-9)


@pytest.mark.parametrize("options", [{}, {"method": "tsay"}, {"bootstrap": "regenerated", "replicates": 50}])
def test_the_test_is_that_of_the_series_adjusted_by_hand(options):
    test = ta.linearity_test(Y, seasonal=12, trend=True, **options)
    plain = ta.linearity_test(Y - by_hand(Y, 12), **options)
    assert (test.statistic, test.p_value) == pytest.approx((plain.statistic, plain.p_value))


INDEXES = {
    "periods": MONTHS,
    "month ends": pd.date_range("2001-04-30", periods=len(Y), freq="ME"),
    "hours": pd.date_range("2024-03-25", periods=len(Y), freq="h", tz="Europe/London"),
    "days": pd.date_range("1965-03-25", periods=len(Y)),
    "weekdays": pd.bdate_range("2024-01-03", periods=len(Y)),
    "rounded years": pd.Index(np.round(1990 + STEPS / 12, 2)),
    "rows": pd.RangeIndex(len(Y)),
}


@settings(deadline=None, derandomize=True, max_examples=40)
@given(st.sampled_from(list(INDEXES)), st.integers(0, 190), st.integers(200, 245))
def test_a_saved_model_finds_its_place_in_any_stretch_of_the_series(tmp_path_factory, kind, first, last):
    y, path = Y.set_axis(INDEXES[kind]), tmp_path_factory.mktemp("saved") / "model.json"
    fit = ta.fit_setar(y.iloc[5:180], seasonal=12, trend=True, **OPTIONS)
    ta.save_model(fit, path)
    expected = ta.fit_setar(Y.iloc[5:180], seasonal=12, trend=True, **OPTIONS).model.predict(Y).iloc[last]
    assert ta.load_model(path).forecast(y.iloc[first:last]).mean.iloc[0] == pytest.approx(expected)


def test_months_match_however_they_are_written_and_other_times_are_refused():
    model = ta.fit_setar(Y, seasonal=12, **OPTIONS).model
    assert_allclose(model.predict(Y.set_axis(INDEXES["month ends"]).iloc[7:]), model.predict(Y.iloc[7:]))
    for kind in ("days", "rows"):
        with pytest.raises(ValueError, match="times like those fitted"):
            model.forecast(Y.set_axis(INDEXES[kind]))
    with pytest.warns(ta.DataWarning, match="start where the fitted series did"):
        assert_allclose(model.forecast(Y.to_numpy()).mean, model.forecast(Y).mean)


def test_an_array_has_no_times_so_its_place_is_said_to_be_assumed():
    model = ta.fit_setar(Y.to_numpy(), seasonal=12, **OPTIONS).model
    with pytest.warns(ta.DataWarning, match="start where the fitted series did"):
        model.forecast(Y.to_numpy()[5:])


def test_a_holiday_does_not_shift_the_days_of_the_week():
    days = pd.bdate_range("2024-01-01", periods=400)
    y = pd.Series(np.random.default_rng(1).normal(size=400) + 10 * (days.day_of_week == 4), days).drop(
        days[[9, 101]]
    )
    with pytest.warns(ta.DataWarning, match="holidays"):
        mean = ta.fit_setar(y, order=1, regimes=1, seasonal=5).forecast(5).mean
    assert_allclose(mean, 10 * (mean.index.day_of_week == 4), atol=0.5)


def test_the_season_of_an_input_is_not_counted_twice():
    rng, steps = np.random.default_rng(1), np.arange(3000)
    x = 3 * np.sin(2 * np.pi * steps / 12) + 0.002 * steps + rng.normal(size=len(steps))
    y = ta.SETAR([[0, 0.6]], exog={"x": [[0, 2]]}).simulate(len(x), seed=2, exog=x) + PATTERN[steps % 12]
    fit = ta.fit_setar(y, order=1, regimes=1, exog=x, seasonal=12, trend=True)
    assert_allclose([*fit.coefficients[0][1:], *fit.model.sigma], [0.6, 2, 1], rtol=0.04)
    assert_allclose(fit.model.baseline.means - np.mean(fit.model.baseline.means), PATTERN, atol=0.4)


def test_a_seasonal_model_of_changes_carries_over_to_levels():
    levels = (Y - 0.03 * STEPS).cumsum()
    changes = levels.diff().iloc[1:]
    model = ta.fit_setar(changes, seasonal=12, **OPTIONS).model
    assert_allclose(
        model.in_levels().skeleton(levels, 30), levels.iloc[-1] + model.skeleton(changes, 30).cumsum()
    )


def test_a_seasonal_model_takes_format_2_and_its_fixture_loads(tmp_path):
    fit = ta.fit_setar(np.log(ta.load_dataset("airline")), lags=[1, 12], delay=1, seasonal=12, trend=True)
    ta.save_model(fit, tmp_path / "m.json")
    assert json.loads((tmp_path / "m.json").read_text())["version"] == 2
    for path in (tmp_path / "m.json", ROOT / "tests/saved/2/setar.json"):
        assert_allclose(ta.load_model(path).predict(fit.y), fit.model.predict(fit.y))


@pytest.mark.parametrize("lags", [[1, 2, 5], [[1], [2, 5]], [[5, 1], []]])
def test_chosen_lags_match_least_squares_at_the_best_of_all_splits(lags):
    fit, y = ta.fit_setar(LYNX, lags=lags, delay=2, criterion="ssr"), LYNX.to_numpy()
    own = lags if isinstance(lags[0], list) else [lags, lags]
    rows = np.arange(5, len(y))

    def regressions(threshold):
        sides = rows[y[rows - 2] <= threshold], rows[y[rows - 2] > threshold]
        columns = (
            [np.ones(len(side)), *(y[side - lag] for lag in sorted(its))] for side, its in zip(sides, own)
        )
        return [np.linalg.lstsq(np.transpose(x), y[side]) for x, side in zip(columns, sides)]

    best = min(np.sort(y[rows - 2])[16:-17], key=lambda r: sum(part[1] for part in regressions(r)))
    assert fit.thresholds[0] == best
    for found, part in zip(fit.coefficients, regressions(best)):
        assert_allclose(found, part[0])
    assert_allclose((fit.residuals**2).sum(), fit.ssr)
    assert len(fit.forecast(40)) == 40 and fit.threshold_interval()[0] <= best


def test_every_lag_up_to_an_order_is_that_order():
    assert ta.fit_setar(LYNX, lags=[1, 2]).parameters.equals(ta.fit_setar(LYNX, order=2).parameters)
    assert ta.linearity_test(LYNX, lags=[2, 1]) == ta.linearity_test(LYNX, order=2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"lags": 3}, "give order=3"),
        ({"lags": [0, 1]}, "at least 1"),
        ({"lags": "12"}, "whole number"),
        ({"lags": [1], "order": 1}, "only one"),
        ({"seasonal": True}, "number of steps"),
        ({"seasonal": 2.5}, "whole number"),
        ({"seasonal": 200}, "at least 2 values"),
        ({"trend": "quadratic"}, "straight line"),
    ],
)
def test_bad_options_are_named(options, message):
    for function in ta.fit_setar, ta.linearity_test:
        with pytest.raises(ValueError, match=message):
            function(Y, **options)


def test_a_series_that_is_all_baseline_is_refused():
    with pytest.raises(ValueError, match="nothing is left"):
        ta.fit_setar(PATTERN[STEPS % 12] + STEPS, seasonal=12, trend=True)
