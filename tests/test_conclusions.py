"""What ``threshold-ar fit`` allows for, and how often it is right."""

import json

import numpy as np
import pandas as pd
import pytest
import threshold_ar as ta
from helpers import LYNX, ROOT, command
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from threshold_ar.analysis.drift import dickey_fuller, kpss
from threshold_ar.analysis.regression import Screened
from threshold_ar.analysis.screening import screen
from threshold_ar.analysis.whole import analyse_series
from threshold_ar.cli import presentation
from threshold_ar.compendium import studies
from threshold_ar.papers import trial_series as kinds
from threshold_ar.papers import trust_studies
from threshold_ar.seam.family import Request
from threshold_ar.seam.verdict import settled

AIRLINE = ROOT / "data/series/airline.csv"


def simulated(kind, seed=0, n=200):
    return kinds.monthly((kinds.LINEAR | kinds.THRESHOLD)[kind](np.random.default_rng(seed), n))


def allowed_for(y, **request):
    found = screen(y, [], Request(**request))
    names = {
        "means": found.adjustments.seasonal > 1,
        "lags": found.adjustments.seasonal_lags,
        "trend": found.adjustments.trend,
        "outliers": found.y.hasnans,
        found.transform: found.transform,
    }
    return {name for name, applies in names.items() if applies}


@pytest.mark.parametrize(
    ("kind", "expected"),
    [
        *[(kind, set()) for kind in ("independent", "AR(2)", "GARCH noise", "counts", "strong", "lynx-like")],
        ("monthly means", {"means"}),
        ("December peak", {"means"}),
        ("seasonal AR", {"lags"}),
        ("trend", {"trend"}),
        ("random walk", {"difference"}),
        ("prices", {"log-difference"}),
        ("growth with a season", {"log-difference", "means"}),
        ("one outlier", {"outliers"}),
    ],
)
def test_each_kind_of_series_gets_its_own_adjustment_and_no_other(kind, expected):
    assert np.mean([allowed_for(simulated(kind, seed)) == expected for seed in range(40)]) >= 0.8


@settings(deadline=None, derandomize=True, max_examples=25)
@given(st.sampled_from(list(kinds.LINEAR)), st.integers(0, 99), st.integers(-100, 100))
def test_units_change_no_adjustment(kind, seed, power):
    y = simulated(kind, seed)
    assert allowed_for(y * 2.0**power) == allowed_for(y)


@pytest.mark.parametrize("dated", [True, False])
@pytest.mark.parametrize("name", ["lynx", "sunspots"])
def test_the_lynx_and_the_sunspots_show_their_thresholds_unadjusted(name, dated):
    y = ta.load_dataset(name)
    analysis = analyse_series(y if dated else y.reset_index(drop=True))
    assert analysis.evidence == "threshold" and not analysis.screening.done


@pytest.mark.parametrize(
    ("index", "period"),
    [
        (pd.period_range("2000Q1", periods=300, freq="Q"), 4),
        (pd.date_range("2020-01-01", periods=300), 7),
        (pd.bdate_range("2020-01-01", periods=300), 5),
        (pd.date_range("2020-01-01", periods=300, freq="h"), 24),
        (pd.date_range("2020-01-01", periods=300, freq="W"), 52),
        (pd.Index(np.round(1990 + np.arange(300) / 12, 3)), 12),
        *[(pd.RangeIndex(300), period) for period in (4, 7, 12, 24)],
    ],
)
def test_the_length_of_a_season_is_found(index, period):
    rng = np.random.default_rng(1)
    y = pd.Series(rng.normal(size=300) + np.resize(2 * rng.normal(size=period), 300), index)
    assert screen(y, [], Request()).adjustments.seasonal == period


@pytest.mark.parametrize(
    ("kind", "switch", "caveat"),
    [
        ("monthly means", {"seasonal": 1}, "a season of 12"),
        ("seasonal AR", {"seasonal": 1}, "a season of 12"),
        ("trend", {"trend": False}, "a trend"),
        ("random walk", {"trend": False}, "wanders"),
        ("prices", {"transform": "none"}, "wanders"),
        ("one outlier", {"keep_outliers": True}, "an outlier at"),
    ],
)
def test_an_adjustment_can_be_switched_off_and_the_headline_then_warns(kind, switch, caveat):
    y = simulated(kind)
    assert allowed_for(y) and not allowed_for(y, **switch)
    assert "This is after" in analyse_series(y).conclusion
    assert caveat in analyse_series(y, Request(**switch)).conclusion


def test_the_effect_of_a_rare_input_is_no_outlier():
    y = simulated("AR(2)")
    promotion = pd.Series(np.isin(np.arange(len(y)), [50, 140]) * 1.0, y.index, name="promotion")
    y += 15 * promotion.shift(fill_value=0)
    assert len(screen(y, [], Request()).outliers) == 2 and not len(screen(y, [promotion], Request()).outliers)


def test_a_changing_variance_gives_mixed_evidence_with_its_reason_and_a_linear_forecast():
    series = (simulated("variance triples", seed) for seed in range(100))
    y, analysis = next((y, found) for y in series if (found := analyse_series(y)).test.p_value < 0.05)
    assert analysis.evidence == "mixed"
    assert "variance changes" in analysis.conclusion and analysis.preferred is analysis.linear
    assert analysis.robust_errors and "White's" in presentation.as_text(analysis)
    assert analyse_series(y, Request(regimes=2)).preferred.model.regimes == 2
    classical = analyse_series(y, Request(constant_variance=True))
    assert classical.robust_test is None and not classical.robust_errors


def test_an_explosive_threshold_model_forecasts_only_if_asked_for():
    counts = ta.load_dataset("lynx")
    analysis = analyse_series(counts, Request(forecast=30))
    paths = np.array([analysis.fit.model.simulate(60, start=counts, seed=seed) for seed in range(50)])
    assert np.median(np.abs(paths[:, -1])) > 100 * counts.max()
    assert "explosive" in analysis.conclusion and analysis.preferred is analysis.linear
    assert analysis.forecast["mean"].abs().max() < counts.max()
    asked = analyse_series(counts, Request(model="setar"))
    assert "explosive" in asked.conclusion and asked.preferred is asked.fit
    assert "explosive" not in analyse_series(LYNX).conclusion


@pytest.mark.parametrize(
    ("first", "counts"), [(0.051, [1000, 20_000]), (0.035, [1000, 20_000]), (0.2, [1000])]
)
def test_a_p_value_near_the_line_gets_more_replicates(first, counts):
    asked = []
    settled(lambda count: asked.append(count) or ta.LinearityTest(1.0, first, "", 1, 1), 10**6)
    assert asked == counts


def test_the_airline_forecast_follows_the_season_and_the_saved_model_repeats_it(tmp_path):
    passengers, saved = ta.load_dataset("airline"), tmp_path / "m.json"
    passengers.iloc[:-12].to_csv(tmp_path / "past.csv")
    passengers.iloc[-41:-12].to_csv(tmp_path / "recent.csv")
    out = json.loads(
        command("fit", tmp_path / "past.csv", "--forecast", 12, "--save", saved, "--json").stdout
    )
    assert (out["preferred"], out["series"]["transform"]) == ("linear", "log-difference")
    forecast = pd.DataFrame(out["forecast"])
    errors = forecast["mean"].to_numpy() - passengers.iloc[-12:]
    assert (errors**2).mean() < 0.5 * (passengers.diff(12).iloc[-12:] ** 2).mean()
    assert json.loads(saved.read_text())["version"] == 2

    def later(model, *options):
        printed = command(
            "forecast", model, tmp_path / "recent.csv", "--steps", 12, "--json", *options
        ).stdout
        return pd.DataFrame(json.loads(printed)["forecast"]).set_index("time")

    assert_allclose(later(saved), forecast.set_index("time"))
    known = later(saved, "--known-parameters")
    assert_allclose(later(ROOT / "tests/saved/2/command.json")["mean"], known["mean"])
    assert (known["upper"] - known["lower"]).sum() < (forecast["upper"] - forecast["lower"]).sum()


def test_the_tests_of_drift_match_statsmodels():
    series = Screened(LYNX.to_numpy(), np.arange(len(LYNX)), np.empty((len(LYNX), 0)))
    found = [dickey_fuller(series.regress([1, 2], trend=trend), 2) for trend in (False, True)]
    assert_allclose([*found, kpss(series.y - series.y.mean())], [-8.78249598, -8.76626689, 0.0592307987])


def test_a_long_series_gets_tsays_test_and_a_robust_one_of_its_end():
    analysis = analyse_series(pd.Series(kinds.STRONG.simulate(300_000, seed=1)))
    assert "Tsay" in analysis.test.method and "last 5,000 values" in analysis.robust_test.method
    assert analysis.evidence == "threshold" and not analysis.screening.done


def test_as_is_fits_what_the_library_fits():
    out = json.loads(command("fit", AIRLINE, "--as-is", "--lags", "1-2,12", "--delay", 1, "--json").stdout)
    expected = ta.fit_setar(ta.load_dataset("airline"), lags=[1, 2, 12], delay=1)
    assert_allclose(out["model"]["coefficients"], expected.coefficients)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--seasonal", "monthly"], "steps in a season"),
        (["--seasonal", 100], "at least 2 values"),
        (["--lags", "1,2", "--order", 2], "only one"),
        (["--lags", "3-1"], "low to high"),
        (["--trend", "--transform", "difference"], "Give one"),
        (["--model", "car", "--seasonal", 12], "--model setar"),
    ],
)
def test_bad_options_are_named(options, message):
    result = command("fit", AIRLINE, *options)
    assert result.returncode == 2 and message in result.stderr and "Traceback" not in result.stderr


@settings(deadline=None, derandomize=True, max_examples=60)
@given(
    st.sampled_from(list(kinds.LINEAR)),
    st.integers(0, 99),
    st.integers(8, 90),
    st.floats(0, 0.3),
    st.booleans(),
)
def test_short_gappy_and_rounded_series_are_analysed_or_refused(kind, seed, n, missing, rounded):
    y = simulated(kind, seed, n).mask(np.random.default_rng(seed).random(n) < missing)
    try:
        analysis = analyse_series(y.round() if rounded else y)
    except ValueError as error:
        assert any(
            words in str(error) for words in ("too short", "No split", "Too few", "constant", "without error")
        )
    else:
        assert json.loads(presentation.as_json(analysis))["evidence"] in ("threshold", "mixed", "none")


def meets_the_targets(tables, slack):
    linear, threshold = tables["linear"]["threshold"], tables["threshold"]["threshold"]
    assert linear.max() <= 0.10 + slack and linear.mean() <= 0.06
    assert threshold.drop("moderate").min() >= 0.90 - slack


def test_the_published_rates_meet_their_targets():
    meets_the_targets(trust_studies.by_group(studies.read("trust_command", ROOT)), slack=0)
    tables = trust_studies.by_group(studies.read("trust_library", ROOT))
    assert tables["thresholds"]["coverage"].drop("moderate, skewed noise").min() >= 0.90
    assert tables["forecasts"].filter(like="estimated").min(axis=None) >= 0.92


def test_the_command_meets_its_targets_on_a_few_fresh_series():
    meets_the_targets(
        trust_studies.by_group(trust_studies.rates(trust_studies.command(2, range(12)))), slack=0.25
    )


@pytest.mark.parametrize(
    ("part", "count", "measure", "least"),
    [
        (trust_studies.threshold_intervals, 100, "coverage", 0.82),
        (trust_studies.forecasts, 15, "estimated", 0.88),
    ],
)
def test_intervals_cover_on_a_few_fresh_series(part, count, measure, least):
    rng = np.random.default_rng(2)
    rates = pd.DataFrame([dict(part(rng)) for _ in range(count)]).mean()
    rates = rates[rates.index.str.endswith(measure)]
    assert rates.min() > least and rates.mean() > 0.92
