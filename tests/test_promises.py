"""Stated levels, undone transforms and standard errors, each against a closed form or a simulation."""

import json

import numpy as np
import pandas as pd
import pytest
import threshold_ar as ta
from helpers import LYNX, ROOT, command
from numpy.testing import assert_allclose
from scipy import stats

FILE = ROOT / "data/series/lynx.csv"
COUNTS = ta.load_dataset("lynx")


def first_forecast(*options):
    result = command(
        "fit", FILE, "--regimes", 1, "--order", 1, "--forecast", 1, "--json", "--known-parameters", *options
    )
    row = json.loads(result.stdout)["forecast"][0]
    return [row["lower"], row["median"], row["upper"]]


def next_value(series):
    """The normal law of the next value, by least squares on one lag."""
    x = series.dropna().to_numpy()
    slope, intercept = np.polyfit(x[:-1], x[1:], 1)
    return stats.norm(intercept + slope * x[-1], np.std(x[1:] - intercept - slope * x[:-1]))


@pytest.mark.parametrize(
    ("options", "series", "undo"),
    [
        ([], COUNTS, lambda x: x),
        (["--transform", "log"], np.log(COUNTS), np.exp),
        (["--transform", "log10"], LYNX, lambda x: 10**x),
        (["--transform", "sqrt"], np.sqrt(COUNTS), np.square),
        (["--transform", "difference"], COUNTS.diff(), lambda x: COUNTS.iloc[-1] + x),
        (["--transform", "log-difference"], np.log(COUNTS).diff(), lambda x: COUNTS.iloc[-1] * np.exp(x)),
    ],
)
def test_the_commands_interval_holds_95_per_cent_in_the_original_units(options, series, undo):
    assert_allclose(first_forecast(*options), undo(next_value(series).ppf([0.025, 0.5, 0.975])), rtol=1e-7)


@pytest.mark.parametrize("level", [0.5, 0.9, 0.95])
def test_a_forecasts_intervals_have_the_level_asked_for(level):
    forecast, expected = ta.fit_setar(LYNX, order=1, regimes=1).forecast(), next_value(LYNX).interval(level)
    assert_allclose(forecast.interval(level).iloc[0], expected)
    assert_allclose(forecast.to_frame(level)[["lower", "upper"]].iloc[0], expected)


def test_car_standard_errors_and_aic_match_those_of_the_sampled_ar1():
    a, count = 0.5, 4000
    fit = ta.fit_car(ta.CAR([a]).simulate(np.arange(count), seed=1), order=1)
    a, slope = fit.model.a[0], np.exp(-fit.model.a[0])
    variance = fit.model.sigma**2 / (2 * a)
    expected = [
        np.sqrt((1 - slope**2) / count) / slope,
        np.sqrt(variance * (1 + slope) / (1 - slope) / count),
    ]
    assert_allclose(fit.standard_errors[["a1", "mean"]], expected, rtol=0.02)
    assert fit.aic == pytest.approx(2 * 3 - 2 * fit.loglik)


def test_ctar_standard_errors_match_the_scatter_of_repeated_fits():
    truth, times = ta.CTAR([[1.0], [2.0]], sigma=[1.0, 1.5], thresholds=[0]), np.arange(400) / 4
    series = (truth.simulate(times, seed=seed, step=0.002) for seed in range(16))
    fits = [ta.fit_ctar(y, times, threshold=0.0) for y in series]
    scatter = pd.DataFrame([fit.parameters for fit in fits]).std().drop("threshold")
    claimed = pd.DataFrame([fit.standard_errors for fit in fits]).median().drop("threshold")
    assert (claimed / scatter).between(0.5, 2).all()


def test_a_car_forecast_allows_for_measurement_error():
    model, error = ta.CAR([0.5], sigma=1.0), 2.0  # the process has variance 1
    forecast = model.forecast([3.0], at=[1.0], measurement_error=error)
    assert forecast.mean.iloc[0] == pytest.approx(np.exp(-0.5) * 3.0 / (1 + error**2))


def test_innovations_have_unit_variance_in_each_regime():
    fit = ta.fit_setar(LYNX, order=2, delay=2)
    assert_allclose((fit.innovations**2).groupby(fit.regime).mean(), 1)
