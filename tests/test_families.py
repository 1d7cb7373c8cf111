"""The contract that every row of the table of families keeps, and that a new family gets by adding a row."""

import json
import pickle
import sys
import warnings

import nbformat
import numpy as np
import pandas as pd
import pytest
import threshold_ar as ta
import toy_family
from helpers import LYNX, ROOT, TWO_REGIMES, command
from nbclient import NotebookClient
from numpy.testing import assert_allclose
from scipy import stats
from threshold_ar import families
from threshold_ar.cli import main
from threshold_ar.core.sample import read_sample
from threshold_ar.seam.family import SEVERAL, Request, Task

NAMES = [*families.TABLE, "toy"]
OF_SEVERAL = [name for name in families.in_command() if SEVERAL in families.family(name).options]
FITTED = [*families.in_command(), "toy"]
YIELDS = ta.load_dataset("yields").set_axis(pd.RangeIndex(1821, 2303, name="year"))
SERIES = LYNX.iloc[:60]
SYSTEM = ta.TARSC({"u": ta.SETAR([[0, 0.5]], exog={"v": [[0, 0.1]]}), "v": TWO_REGIMES})
PAIR = pd.DataFrame(SYSTEM.simulate(60, seed=1), SERIES.index, ["u", "v"])


@pytest.fixture(scope="module", autouse=True)
def with_the_toy_family():
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(families.TABLE, "toy", families.Row("toy_family"))
        yield


def data_for(name, length=60):
    return (YIELDS if name in OF_SEVERAL else LYNX).iloc[:length]


def fit_family(name, y):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* bound")
        return families.family(name).analyse(Task(y, {}, Request(model=name, order=[1]), lambda _: None)).fit


@pytest.fixture(scope="module")
def fits(with_the_toy_family):
    return {name: fit_family(name, data_for(name)) for name in FITTED}


@pytest.mark.parametrize("name", NAMES)
def test_a_model_predicts_and_is_saved_whole(name, fits, tmp_path):
    model, y = (fits[name].model, data_for(name)) if name in fits else (SYSTEM, PAIR)
    assert type(model) is families.family(name).model is families.family(model.kind.lower()).model
    sample, _ = model.read(y)
    predicted = model.one_step(sample)
    assert predicted.mean.shape == predicted.sd.shape == predicted.regime.shape == y.shape
    assert (predicted.sd[2:] > 0).all() and (predicted.regime[2:] >= 0).all()
    ta.save_model(model, tmp_path / "model.json")
    for copy in ta.load_model(tmp_path / "model.json"), pickle.loads(pickle.dumps(model)):
        assert_allclose(copy.one_step(sample).mean, predicted.mean)
    with pytest.raises(AttributeError):
        model.sigma = 1


@pytest.mark.parametrize("name", FITTED)
def test_a_fit_is_consistent_with_itself(name, fits):
    fit, y = fits[name], data_for(name)
    names = list(pd.DataFrame(y))
    assert isinstance(fit, ta.Fit) and fit.y.equals(y) and fit.nobs == len(fit.fitted) >= len(y) - 2
    assert_allclose(fit.fitted + fit.residuals, y.loc[fit.fitted.index])
    assert_allclose(fit.innovations.std(), 1, atol=0.1)
    narrow, wide = fit.conf_int(0.5).dropna(), fit.conf_int(0.95).dropna()
    assert fit.conf_int().index.equals(fit.parameters.index) and len(wide) >= 3
    assert (wide["lower"] <= narrow["lower"]).all() and (narrow["upper"] <= wide["upper"]).all()
    assert fit.parameters[wide.index].between(wide["lower"], wide["upper"]).all()
    assert len(fit.diagnostics()) == 6 * len(names) and all(each in fit.summary() for each in names)
    assert (len(fit.plot().axes), len(fit.plot_diagnostics().axes)) == (2 * len(names), 3 * len(names))
    assert_allclose(np.sqrt(np.diag(fit.covariance())), fit.parameter_errors())
    assert "<table" in fit._repr_html_() and "<table" in fit.forecast(2)._repr_html_()
    assert pickle.loads(pickle.dumps(fit)).parameters.equals(fit.parameters)


@pytest.mark.parametrize("name", [name for name in FITTED if name not in OF_SEVERAL])
def test_likelihoods_share_a_scale_and_forecasts_agree_with_predictions(name, fits):
    fit = fits[name]
    sample, _ = fit.model.read(SERIES)
    predicted = fit.model.one_step(sample)
    normal = stats.norm.logpdf(SERIES, predicted.mean, predicted.sd)
    # A CTAR's transitions are not normal, and its likelihood also counts the first value.
    assert fit.loglik == pytest.approx(np.nansum(normal), abs=8 if name == "ctar" else 1e-8)
    forecast = fit.model.ahead(*fit.model.read(SERIES.iloc[:-1], steps=1))
    assert forecast.index[0] == SERIES.index[-1]
    assert_allclose(
        [forecast.mean.iloc[0], forecast.variance.iloc[0]], [predicted.mean[-1], predicted.sd[-1] ** 2], 1e-5
    )
    assert list(fit.forecast(2).index) == [1881, 1882]


@pytest.mark.parametrize("name", FITTED)
def test_a_family_backtests(name, fits):
    scored = ta.backtest(data_for(name, 61), lambda past: fit_family(name, past), first=60).forecasts
    assert_allclose(scored["mean"], np.ravel(fits[name].forecast(1).mean))


@pytest.mark.parametrize("name", FITTED)
def test_a_family_works_in_the_command_and_its_report(name, fits, tmp_path, capsys, monkeypatch):
    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["threshold-ar", *map(str, arguments), "--json"])
        with pytest.raises(SystemExit, match="0"):
            main()
        return json.loads(capsys.readouterr().out)

    data, saved, page = (tmp_path / file for file in ("lynx.csv", "model.json", "report.html"))
    data_for(name).to_csv(data)
    columns = ["--column", "long", "--column", "short"] * (name in OF_SEVERAL)
    printed = run(
        "fit",
        data,
        *columns,
        "--model",
        name,
        "--order",
        1,
        "--forecast",
        2,
        "--save",
        saved,
        "--report",
        page,
    )
    assert printed["model"]["type"] == fits[name].model.kind
    assert printed["model"]["loglik"] == pytest.approx(fits[name].loglik, abs=1e-3)
    assert run("forecast", saved, data, "--steps", 2)["forecast"] == printed["forecast"]
    assert page.read_text().count("data:image/png") >= 2


def test_a_new_step_model_inherits_what_setar_computes_its_own_way(fits):
    toy = fits["toy"]
    twin = ta.fit_setar(SERIES, order=1, delay=1, thresholds=[toy_family.KINK])
    assert_allclose(toy.model.simulate(50, seed=1), twin.model.simulate(50, seed=1))
    assert_allclose(toy.forecast(4).to_frame(), twin.forecast(4).to_frame(), atol=1e-8)
    assert_allclose(toy.model.forecast(SERIES, 3, method="paths").mean, twin.forecast(3).mean, atol=2e-3)
    assert toy.model.stationary().mean == pytest.approx(twin.model.stationary().mean)
    assert_allclose(toy.impulse_response(3).table, twin.impulse_response(3).table)


def test_the_seam_carries_several_series():
    class SystemFit(ta.Fit):
        model, loglik, parameters = SYSTEM, 0.0, pd.Series({"slope": 0.5})
        sample, _ = read_sample(PAIR, None, SYSTEM.outputs, ())

        def parameter_errors(self):
            return np.ones(1)

        def equations(self):
            return [repr(self.model)]

    fit = SystemFit()
    assert fit.residuals.equals(SYSTEM.residuals(PAIR)) and fit.nobs == len(PAIR) - 2
    assert len(fit.diagnostics().loc["v"]) == 6 and "fitted to u, v" in fit.summary() and fit.plot().axes


@pytest.mark.parametrize(
    ("truth", "simulate", "fitter"),
    [
        (
            [0.6, 0.7, -0.3, 1, -0.4, -0.4, 0.25, 1],
            lambda seed: TWO_REGIMES.simulate(300, seed=seed),
            lambda y: ta.fit_setar(y, order=2, delay=2, thresholds=[0.2]),
        ),
        (
            [0.5, 1, 0],
            lambda seed: ta.CAR([0.5]).simulate(np.arange(300), seed=seed),
            lambda y: ta.fit_car(y, order=1),
        ),
    ],
    ids=["setar", "car"],
)
def test_95_per_cent_intervals_cover_about_that_often(truth, simulate, fitter):
    intervals = np.array([fitter(simulate(seed)).conf_int().dropna() for seed in range(400)])
    coverage = ((intervals[..., 0] < truth) & (truth < intervals[..., 1])).mean(axis=0)
    assert_allclose(coverage, 0.95, atol=0.035)


def test_a_report_notebook_shows_what_running_it_gives(tmp_path):
    path = tmp_path / "report.ipynb"
    lynx = (ROOT / "data/series/lynx.csv").read_text()
    assert command("fit", "-", "--order", 2, "--forecast", 2, "--report", path, input=lynx).returncode == 0

    def shown(notebook):
        outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
        text = "".join(output.text for output in outputs if output.get("name") == "stdout")
        return text, [output.data["image/png"] for output in outputs if "image/png" in output.get("data", ())]

    assert shown(NotebookClient(nbformat.read(path, 4)).execute()) == shown(nbformat.read(path, 4))
