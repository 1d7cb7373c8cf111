"""A small synthetic file of each kind that publishers save, against the right reading in ``files/expected.json``."""

import json
import re
import shlex

import pandas as pd
import pytest
from helpers import ROOT, in_process

FOLDER = ROOT / "tests/files"
CASES = json.loads((FOLDER / "expected.json").read_text())["cases"]


def holds(text, words):
    return all(any(word.lower() in text.lower() for word in choices) for choices in words)


def same_time(found, expected):
    return (
        found == float(expected)
        if isinstance(found, int | float)
        else pd.Timestamp(found) == pd.Timestamp(expected)
    )


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["kind"])
def test_a_file_is_read_rightly_or_refused_by_name(case):
    status, printed, error = in_process("fit", FOLDER / case["file"], *case["options"], "--json")
    if "refusal" in case or case["kind"] in ("mixed_groups", "mostly_zero", "open_document"):
        assert status == 2 and holds(error, case.get("refusal") or case.get("or_refusal") or case["message"])
        return
    assert status == 0, error
    out, reading = json.loads(printed), case["reading"]
    series = out["series"]
    assert (series["n"], series["missing"]) == (reading["n"], reading["missing"])
    assert series["n"] * series["mean"] == pytest.approx(reading["sum"])
    assert same_time(series["first"], reading["first"]) and same_time(series["last"], reading["last"])
    assert holds(
        " ".join([out["conclusion"], *out["warnings"]]), case.get("message") or case.get("or_message", [])
    )
    assert out["model"]["type"] == case.get("model", out["model"]["type"])
    assert case.get("conclusion_lacks", "\0") not in out["conclusion"]
    assert [row["time"] for row in out["forecast"] or ()] == case.get("forecast_times", [])


@pytest.mark.parametrize(
    ("file", "options", "count"),
    [
        ("long_table_a.csv", [], 70),
        ("time_across_columns_a.csv", [], 63),
        ("mixed_groups_a.csv", ["--column", "mag"], 78),
    ],
)
def test_the_advice_in_a_refusal_works(file, options, count):

    _, _, error = in_process("fit", FOLDER / file, *options)
    advice = shlex.split(re.search(r"as with (.*?)\. Column", error)[1])
    status, printed, error = in_process("fit", FOLDER / file, *options, *advice, "--json")
    assert status == 0, error
    assert json.loads(printed)["series"]["n"] == count


def test_errors_of_measurement_restore_the_time_constant_and_reach_the_forecast(tmp_path):
    file, saved = FOLDER / "measurement_error_a.csv", tmp_path / "m.json"
    options = ["--error", "magerr", "--json"]
    out = json.loads(in_process("fit", file, *options, "--order", 1, "--forecast", 2, "--save", saved)[1])
    assert 70 < 1 / out["model"]["parameters"]["a"][0] < 150 and "magerr" not in " ".join(out["warnings"])
    assert (
        json.loads(in_process("forecast", saved, file, *options, "--steps", 2)[1])["forecast"]
        == out["forecast"]
    )
    table = pd.read_csv(file)
    table.iloc[-1, 1:] = [30.0, 1000.0]
    table.to_csv(tmp_path / "wild.csv", index=False)
    later = json.loads(in_process("forecast", saved, tmp_path / "wild.csv", *options, "--steps", 1)[1])
    assert later["forecast"][0]["mean"] < 20


def test_errors_follow_the_transform():
    options = ["--error", "magerr", "--order", 1, "--json"]
    plain, logged = (
        json.loads(in_process("fit", FOLDER / "measurement_error_a.csv", *options, *more)[1])["model"][
            "parameters"
        ]
        for more in ([], ["--transform", "log"])
    )
    assert logged["a"] == pytest.approx(plain["a"], rel=0.05)


def test_what_was_read_is_in_the_first_line_and_the_report(tmp_path):
    printed = in_process("fit", FOLDER / "other_missing_code_a.csv", "--report", tmp_path / "r.html")[1]
    line = "Jul: 98 values, Year 1921 to 2020, 2 missing, mean 15.1255."
    assert printed.startswith(line) and line in (tmp_path / "r.html").read_text()
