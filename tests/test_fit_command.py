"""``threshold-ar fit`` and ``forecast``, and saved models."""

import json
import re

import nbformat
import numpy as np
import pandas as pd
import pytest
import threshold_ar as ta
from helpers import LYNX, LYNX_MODEL, ROOT, TWO_REGIMES, command
from numpy.testing import assert_allclose
from scipy import stats
from threshold_ar.cli import presentation
from threshold_ar.cli.analysis import Layout, Request, analyse

FILE = ROOT / "data/series/lynx.csv"


def analysed(table, column=None, **request):
    return analyse(table.to_csv().encode(), Layout(column), Request(**request))


def test_json_matches_the_library_and_a_saved_model_forecasts_the_same(tmp_path):
    options = ["--transform", "log10", "--order", "2", "--delay", "2", "--json"]
    out = json.loads(
        command(
            "fit", "-", *options, "--forecast", 3, "--save", tmp_path / "m.json", input=FILE.read_text()
        ).stdout
    )
    fit = ta.fit_setar(LYNX, order=2, delay=2)
    assert_allclose(out["model"]["coefficients"], fit.coefficients)
    assert out["estimation_error"] and out["evidence"] == "threshold"
    assert_allclose([row["median"] for row in out["forecast"]], 10 ** fit.forecast(3).quantile(0.5))
    first = fit.forecast(1).density(1)
    assert out["forecast"][0]["mean"] == pytest.approx(
        10**first.mean * np.exp(first.variance * np.log(10) ** 2 / 2)
    )
    assert (
        json.loads(command("forecast", tmp_path / "m.json", FILE, "--steps", 3, "--json").stdout)["forecast"]
        == out["forecast"]
    )


def test_the_report_is_self_contained_and_names_stay_text(tmp_path):
    file = tmp_path / 'a&b {x} "q".csv'
    file.write_text(FILE.read_text().replace("lynx", "<script>$x^$</script>"))
    for name in ("out.html", "out.ipynb"):
        result = command("fit", file, "--order", 2, "--forecast", 3, "--report", tmp_path / name)
        assert result.returncode == 0, result.stderr
    page = (tmp_path / "out.html").read_text()
    assert page.count("data:image/png") == 4 and "&lt;script&gt;" in page and "a&amp;b {x}" in page
    assert not re.search("<script|https?://", page)
    nbformat.validate(nbformat.read(tmp_path / "out.ipynb", 4))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["nowhere.csv"], "no file"),
        ([FILE, "--save", FILE], "is the input file"),
        ([FILE, "--order", "two"], "whole numbers"),
        ([FILE, "--order", 60], "too short"),
    ],
)
def test_errors_have_no_traceback(arguments, message):
    result = command("fit", *arguments, "--json")
    assert (
        (result.returncode, result.stdout) == (2, "")
        and message in result.stderr
        and "Traceback" not in result.stderr
    )


def test_a_linear_series_is_called_linear():
    analysis = analysed(pd.Series(ta.SETAR([[0, 0.5]]).simulate(200, seed=1)), forecast=2)
    assert (
        "A linear model is enough" in presentation.as_text(analysis) and analysis.preferred.model.regimes == 1
    )


def test_uneven_times_get_continuous_time_and_business_days_do_not():
    times = np.cumsum(np.random.default_rng(1).exponential(size=150))
    uneven = analysed(
        pd.Series(ta.CAR([0.5]).simulate(times, seed=1), pd.Index(times, name="time")), forecast=2
    )
    assert json.loads(presentation.as_json(uneven))["model"]["type"] == "CAR"
    days = pd.Series(TWO_REGIMES.simulate(200, seed=1), pd.bdate_range("2024-01-01", periods=200))
    assert str(analysed(days, order=[2], forecast=1).forecast.index[0].date()) == "2024-10-07"


def test_a_gap_is_never_closed_silently():
    analysis = analysed(LYNX.drop(1870), order=[2], delay=[2])
    assert sum(analysis.fit.regime_sizes) == 109 and any(
        "no row for 1870" in note for note in analysis.warnings
    )


def test_inputs_take_their_future_from_the_rows_after_the_series():
    river = ta.load_dataset("iceland").iloc[:400].copy()
    river.iloc[-3:, 0] = np.nan
    analysis = analysed(
        river,
        "vatnsdalsa",
        order=[2],
        delay=[1],
        inputs=["RAIN"],
        threshold_variable="temperature",
        forecast=3,
    )
    assert analysis.forecast.index.equals(river.index[-3:])


def test_a_model_of_changes_carries_over_to_levels():
    changes, levels = (
        TWO_REGIMES.skeleton(LYNX.diff(), 8),
        TWO_REGIMES.in_levels().skeleton(LYNX, 8),
    )
    assert_allclose(levels, LYNX.iloc[-1] + changes.cumsum())


MODELS = {
    "setar": ta.SETAR(
        [[0, 0.5], [1]],
        [0.1],
        2,
        [1, 2],
        exog={"x": [[0, 1], [2]]},
        threshold_variable="z",
        threshold_weights=[1, -1],
    ),
    "tarsc": ta.TARSC({"u": ta.SETAR([[0, 0.5]], exog={"v": [[0, 0.1]]}), "v": LYNX_MODEL}),
    "car": ta.CAR([0.8, 2.0], 1.5, 1 / 3),
    "ctar": ta.CTAR([[2.77], [0.4]], [-0.84, -0.58], [2.69, 1.13], [-0.56], boundary="modified"),
}


@pytest.mark.parametrize("name", MODELS)
def test_models_round_trip_and_files_of_format_1_still_load(name, tmp_path):
    ta.save_model(MODELS[name], tmp_path / "m.json")
    for path in (tmp_path / "m.json", ROOT / "tests/saved/1" / f"{name}.json"):
        assert repr(ta.load_model(path)) == repr(MODELS[name])


NOISY_MODELS = {
    "car": ta.CAR([0.8, 2.0], 1.5, 1 / 3, measurement_error=0.25),
    "ctar": ta.CTAR([[1, 2, 1], [2, 3, 1], [2, 2, 1]], [0, 1, 0], 1.5, [-0.5, 0.2], measurement_error=0.1),
}


@pytest.mark.parametrize("name", NOISY_MODELS)
def test_only_a_measurement_error_needs_format_2(name, tmp_path):
    for version, models in (1, MODELS), (2, NOISY_MODELS):
        ta.save_model(models[name], tmp_path / "m.json")
        fixture = ROOT / f"tests/saved/{version}/{name}.json"
        assert (tmp_path / "m.json").read_text() == fixture.read_text()
        assert repr(ta.load_model(fixture)) == repr(models[name])


def test_noise_laws_are_saved_and_other_files_are_refused(tmp_path):
    path, model = tmp_path / "m.json", ta.SETAR([[0, 0.5]], noise=stats.t(5, scale=2))
    ta.save_model(model, path)
    assert_allclose(ta.load_model(path).simulate(5, seed=1), model.simulate(5, seed=1))
    good = path.read_text()
    for text, message in [
        (good[:40], "not an intact"),
        (good.replace('"t"', '"describe"'), "not a continuous"),
        (good.replace('"version": 1', '"version": 9'), "Upgrade"),
    ]:
        path.write_text(text)
        with pytest.raises(ValueError, match=message):
            ta.load_model(path)
    with pytest.raises(ValueError, match="not NLAR"):
        ta.save_model(ta.NLAR(abs), path)


def test_the_readmes_example_runs(capsys):
    exec(re.search(r"```python\n(.*?)```", (ROOT / "README.md").read_text(), re.S)[1], {})
    assert "SETAR(2;" in capsys.readouterr().out
