"""Programs and report notebooks written against a release keep working, and give the same results."""

import json
import os
import re
import subprocess
import sys

import numpy as np
import pytest
from helpers import ROOT

RELEASE = ROOT / "tests/released/976b734"
EXPECTED = json.loads((RELEASE / "results.json").read_text())
# Optimisers stop at slightly different points on other processors, and curvatures magnify that.
OPTIMISED = (
    "continuous_fits",
    "commands: uneven.csv --max",
    "commands: lynx.csv --transform log10 --model car",
)
# Results that were approximate, and are now computed better: how far each may have moved.
APPROXIMATE = {
    "ctar likelihoods/2": 0.02,  # at order 2, within the stated error
    "ctar likelihoods/3": 0.02,
    "ctar likelihoods/5": 0.02,
    "ctar innovations/1": 0.05,  # the transitions were taken as normal
    "ctar forecasts/1": 0.005,  # simulated
    "continuous_fits: ctar/exact": 0.02,  # the optimiser stopped 0.001 short of the maximum
    "continuous_fits: ctar/gaussian": 0.02,
    "continuous_fits: linear": 0.02,
}
# None stands for the model's own error, which is 0.0 in any model that a released program builds.
SAME_DEFAULT = ("measurement_error/default", "0.0", "None")

# Corrected results: the interval for a threshold covered too seldom, and two models of the lynx explode.
CORRECTED = ("setar_fits: intervals", "/threshold_intervals")
CUT = re.compile(r"(?:(?<=\] <= )|(?<=\] > )|(?<=regime, ))-?\d[\d.]*")
EXPLOSIVE = ("commands: lynx.csv", "commands: lynx.csv --transform sqrt --order 2")
# With these, the command neither adjusts a series nor widens its intervals, as in that release.
AS_RELEASED = """
import json, pathlib, runpy, sys, tempfile
program = runpy.run_path(sys.argv[1])["commands"].__globals__
run = program["run"]
added = {"fit": ["--as-is", "--constant-variance", "--known-parameters"]}
program["run"] = lambda *arguments: run(*arguments, *added.get(arguments[0], []))
with tempfile.TemporaryDirectory() as folder:
    found = program["plain"](program["commands"](pathlib.Path(folder)))
print(json.dumps({f"commands: {name}": value for name, value in found.items()}))
"""


def run(*arguments):
    environment = {**os.environ, "MPLBACKEND": "Agg"}
    result = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, env=environment)
    assert result.returncode == 0, result.stderr
    return result.stdout


@pytest.fixture(scope="module")
def results():
    return json.loads(run(RELEASE / "program.py"))


@pytest.fixture(scope="module")
def unadjusted():
    return json.loads(run("-c", AS_RELEASED, RELEASE / "program.py"))


def assert_keys_kept(expected, found, place):
    if isinstance(expected, dict):
        assert expected.keys() <= found.keys(), place
        for key, value in expected.items():
            assert_keys_kept(value, found[key], f"{place}/{key}")


def assert_kept(expected, found, tolerance, place):
    """Keys may be added, but nothing may go or change."""
    tolerance = next((allowed for name, allowed in APPROXIMATE.items() if place.endswith(name)), tolerance)
    if place.endswith(SAME_DEFAULT[0]) and (expected, found) == SAME_DEFAULT[1:]:
        return
    if place.endswith(CORRECTED):
        assert np.shape(found) == np.shape(expected), place
    elif isinstance(expected, dict):
        for key, value in expected.items():
            assert key in found, f"{place}/{key} is gone"
            assert_kept(value, found[key], tolerance, f"{place}/{key}")
    elif isinstance(expected, list):
        if "/diagnostics/" in place:  # later checks follow the released ones
            found = found[: len(expected)]
        assert len(found) == len(expected), place
        for position, pair in enumerate(zip(expected, found)):
            assert_kept(*pair, tolerance, f"{place}/{position}")
    elif isinstance(expected, float):
        assert found == pytest.approx(expected, rel=tolerance, abs=tolerance), place
    elif isinstance(expected, str):
        assert_text_kept(expected, found, tolerance, place)
    else:
        assert found == expected, place


def assert_text_kept(expected, found, tolerance, place):
    if re.fullmatch(r"-?\d+\.\d{10,}", expected):  # a number that the program kept as a label
        assert float(found) == pytest.approx(float(expected), rel=tolerance), place
        return
    # Corrected: a printed threshold is now rounded up where rounding down would move its own row.
    (before, old), (after, new) = ((CUT.sub("r", text), CUT.findall(text)) for text in (expected, found))
    assert after == before, place
    assert list(map(float, new)) == pytest.approx(list(map(float, old)), rel=1e-5), place


@pytest.mark.parametrize("name", EXPECTED)
def test_a_released_result_is_kept(results, unadjusted, name):
    expected, found = EXPECTED[name], unadjusted.get(name, results[name])
    assert_keys_kept(expected, results[name], name)
    if name in EXPLOSIVE:
        assert found["preferred"] == "linear"
        expected = {
            key: value for key, value in expected.items() if key not in ("preferred", "forecast", "later")
        }
    assert_kept(expected, found, 2e-3 if name.startswith(OPTIMISED) else 1e-6, name)


def test_a_released_report_notebook_still_runs():
    assert "SETAR(2; 2, 2)" in run(RELEASE / "report.txt")
