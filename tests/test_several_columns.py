"""The command on several series, and what it saves."""

import json
import re

import numpy as np
import pytest
import threshold_ar as ta
from helpers import LYNX, ROOT, case, in_process
from numpy.testing import assert_allclose

PAIR = case(20)[0]
BOTH = ["--column", "y1", "--column", "y2"]
QUICK = ["--order", 2, "--delay", 2, "--known-parameters"]


@pytest.fixture
def run(tmp_path):
    def run(table, *arguments, command=("fit",), fails=False):
        table.to_csv(tmp_path / "data.csv", index=False)
        status, out, error = in_process(*command, tmp_path / "data.csv", *arguments, "--json")
        assert status == 2 * fails, error
        return error if fails else json.loads(out)

    return run


def test_several_columns_get_a_vector_model_and_a_forecast_each(run):
    printed = run(PAIR, *BOTH, *QUICK, "--threshold-variable", "y2", "--forecast", 3)
    fit = ta.fit_tvar(PAIR, 2, delay=2, threshold_variable="y2")
    assert (printed["evidence"], printed["model"]["type"]) == ("threshold", "TVAR")
    assert [series["column"] for series in printed["series"]] == ["y1", "y2"]
    assert_allclose(printed["model"]["coefficients"], fit.coefficients)
    assert_allclose(
        [row["mean"] for row in printed["forecast"] if row["series"] == "y2"], fit.forecast(3)["y2"].mean
    )


def test_a_transform_applies_to_every_series_and_is_undone(run, tmp_path):
    levels, saved = np.exp(PAIR.cumsum() / 100), tmp_path / "model.json"
    options = [
        "--transform",
        "log-difference",
        "--threshold-variable",
        "y2",
        "--forecast",
        2,
        "--save",
        saved,
    ]
    printed = run(levels, *BOTH, *QUICK, *options)
    changes = np.log(levels).diff()[1:]
    ahead = ta.fit_tvar(changes, 2, delay=2, threshold_variable="y2").forecast(2).mean.cumsum()
    assert_allclose(
        [row["median"] for row in printed["forecast"]], (levels.iloc[-1] * np.exp(ahead)).T.values.ravel()
    )
    assert run(levels, "--steps", 2, command=("forecast", saved))["forecast"] == printed["forecast"]
    swapped = run(levels, "--column", "y2", "--column", "y1", "--steps", 2, command=("forecast", saved))
    assert swapped["forecast"] == printed["forecast"]
    renamed = run(
        levels.set_axis(["a", "b"], axis=1), "--column", "a", "--column", "b", command=("forecast", saved)
    )
    assert renamed["forecast"][0]["median"] == printed["forecast"][0]["median"]
    assert "Give a --column for each" in run(
        levels, "--column", "y1", command=("forecast", saved), fails=True
    )


def test_what_several_series_are_not_adjusted_for_is_named(run):
    printed = run(PAIR.assign(y1=PAIR["y1"] + np.resize([4, 0, -4, 0], 400)), *BOTH, *QUICK)
    assert "a season of 4 steps (in y1), not allowed for" in printed["conclusion"]


def test_a_tvecm_of_unrelated_walks_says_that_they_are_not_cointegrated(run):
    printed = run(
        PAIR.assign(**dict(zip(PAIR, np.random.default_rng(1).normal(size=(2, 400)).cumsum(1)))),
        *BOTH,
        "--model",
        "tvecm",
    )
    assert (
        printed["conclusion"].startswith("No cointegration was found") and printed["evidence"] != "threshold"
    )
    assert (
        printed["cointegration_test"]["null"] == "no cointegration" and "Beware" not in printed["conclusion"]
    )
    assert not [name for name in printed["cointegration_test"] if name.startswith("_")]


def test_a_tvecm_of_series_that_keep_their_level_warns(run):
    warnings = run(PAIR, *BOTH, "--model", "tvecm", "--beta", 1)["warnings"]
    assert sum("no clear sign of wandering" in warning for warning in warnings) == 2


def test_three_series_are_told_the_beta_to_give(run):
    three = PAIR.cumsum().assign(y3=PAIR.cumsum().sum(axis=1) + PAIR["y1"][::-1].to_numpy())
    arguments = ["--column", "y3", *BOTH, "--model", "tvecm"]
    option = re.search(r"--beta=[-\d.,]+\d", run(three, *arguments, fails=True))[0]
    assert_allclose(run(three, *arguments, option)["model"]["beta"], [1, 1], atol=0.05)


def test_a_closed_loop_saved_by_the_first_release_forecasts(run):
    saved = ROOT / "tests/saved/1/tarsc.json"
    model = ta.load_model(saved)
    table = PAIR.set_axis(model.outputs, axis=1)
    printed = run(table, "--steps", 1, command=("forecast", saved))
    assert_allclose([row["mean"] for row in printed["forecast"]], model.skeleton(table, 1).iloc[0])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--column", "y1", "--model", "tvar"], "for several series"),
        ([*BOTH, "--model", "setar"], "give --model tvar or tvecm"),
        ([*BOTH, "--seasonal", 4], "no --seasonal. Leave it out.\n"),
        ([*BOTH, "--column", "y1"], "same column twice"),
        ([*BOTH, "--column", "twice"], "collinear"),
        ([*BOTH, "--column", "flat"], "flat is constant"),
        ([*BOTH, "--order", 150], "You can give --regimes 1"),
        ([*BOTH, "--model", "tvecm", "--beta", "one"], "--beta takes numbers"),
        ([*BOTH, "--column", "twice", "--model", "tvecm", "--order", 1], "collinear"),
        (["--column", "y1", "--transition", "logistic"], "give --model star"),
    ],
)
def test_bad_requests_are_named(run, arguments, message):
    assert message in run(PAIR.assign(twice=2 * PAIR["y1"], flat=1), *arguments, fails=True)


def test_the_stored_models_of_format_2_still_predict_the_same():
    yields = ta.load_dataset("yields")
    fits = {"tvar": ta.fit_tvecm(yields, beta=0.984), "star": ta.fit_star(LYNX, 2, 2)}
    for name, fit in fits.items():
        assert_allclose(
            ta.load_model(ROOT / f"tests/saved/2/{name}.json").residuals(fit.y), fit.residuals, atol=1e-4
        )
