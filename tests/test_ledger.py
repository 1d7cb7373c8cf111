"""The verdict rule, the committed ledger, and the verify command."""

import json
import shutil

import pytest
from helpers import ROOT, command
from threshold_ar.compendium.ledger import exhibit_files, matching, read_findings, read_ledger
from threshold_ar.compendium.verdicts import judge


@pytest.mark.parametrize(
    ("printed", "kind", "value", "se", "expected"),
    [
        ("0.1230", "deterministic", 0.12304, None, ("exact", False)),
        ("0.1230", "deterministic", 0.12314, None, ("near", False)),
        ("0.1230", "deterministic", 0.12316, None, ("differs", True)),
        ("254.64", "optimised", 254.8, None, ("near", True)),
        ("2000", "deterministic", 2001, None, ("differs", True)),
        ("4.78e-7", "deterministic", 4.784e-7, None, ("exact", False)),
        ("1.0", "deterministic", None, None, ("differs", True)),
        ("1.00", "monte_carlo", 1.304, 0.1, ("consistent", False)),
        ("1.00", "monte_carlo", 1.306, 0.1, ("differs", True)),
        ("1.00", "monte_carlo", 1.0, 0.1, ("consistent", False)),
        ("10", "upper_bound", 10, None, ("consistent", False)),
        ("10", "upper_bound", 10.1, None, ("differs", True)),
    ],
)
def test_the_verdict_rule(printed, kind, value, se, expected):
    assert judge(printed, kind, value, se) == expected


def test_every_number_has_a_verdict_and_the_finding_that_it_needs():
    assert {entry.id: entry.problem for entry in read_ledger(ROOT) if entry.problem} == {}


def test_findings_are_unique_and_point_to_real_rows_and_notebooks():
    findings, ids = read_findings(ROOT), [entry.id for entry in read_ledger(ROOT)]
    assert len({finding.id for finding in findings}) == len(findings)
    for finding in findings:
        assert (ROOT / finding.notebook).is_file()
        assert [pattern for pattern in finding.covers if not matching(ids, [pattern])] == []


def test_every_exhibit_exists():
    assert [file for file in exhibit_files(ROOT).values() if not (ROOT / file).is_file()] == []


def test_json_has_one_object_per_number():
    rows = json.loads(command("verify", "tl1980", "--json").stdout)
    assert len(rows) == 186
    assert list(rows[0]) == ["id", "paper", "exhibit", "printed", "value", "se", "verdict", "finding"]


@pytest.mark.parametrize(
    ("terms", "shown"),
    [
        ([], "Tong & Lim"),
        (["tl1980"], "one-term-more"),
        (["eq 9.1"], "0.5239"),
        (["tl1980.eq9_1.delay"], "02_lynx"),
    ],
)
def test_verify_drills_down(terms, shown):
    result = command("verify", *terms)
    assert result.returncode == 0 and shown in result.stdout


def test_an_unknown_term_gets_suggestions_and_no_traceback():
    result = command("verify", "tl198")
    assert result.returncode == 2 and "Try: tl1980" in result.stderr and "Traceback" not in result.stderr


@pytest.mark.parametrize(
    ("removed", "message"),
    [
        ("data/reproduced/tl1980/02_lynx.csv", "no notebook records"),
        ("data/findings.toml", "cites no finding"),
    ],
)
def test_verify_fails_on_a_missing_value_or_finding(tmp_path, removed, message):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    (tmp_path / "Snakefile").touch()
    (tmp_path / removed).write_text("")
    result = command("verify", cwd=tmp_path)
    assert result.returncode == 1 and message in result.stderr
