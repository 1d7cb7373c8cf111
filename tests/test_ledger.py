"""The verdict rule, the committed ledger, and the verify command."""

import json
import shutil

import pytest
from helpers import ROOT, command
from threshold_ar.compendium.basis import Group, read_groups
from threshold_ar.compendium.findings import read_findings
from threshold_ar.compendium.ledger import Entry, Recorded, exhibit_files, matching, read_ledger
from threshold_ar.compendium.sections import headings
from threshold_ar.compendium.verdicts import AGREEING, judge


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
        assert finding.section in headings(ROOT, finding.notebook), finding.id
        assert [pattern for pattern in finding.covers if not matching(ids, [pattern])] == []


def test_every_exhibit_exists():
    assert [file for file in exhibit_files(ROOT).values() if not (ROOT / file).is_file()] == []


def test_json_has_one_object_per_number():
    rows = json.loads(command("verify", "tl1980", "--json").stdout)
    assert len(rows) == 186
    assert list(rows[0]) == [
        "id",
        "paper",
        "exhibit",
        "printed",
        "value",
        "se",
        "verdict",
        "finding",
        "basis",
    ]


@pytest.mark.parametrize(
    ("terms", "shown"),
    [
        ([], "Tong & Lim"),
        (["tl1980"], "one-term-more"),
        (["calibrated", "tl1980"], "Settings tried"),
        (["kanna-not-published"], "kanna-not-found"),
        (["eq 9.1"], "0.5239"),
        (["tl1980.eq9_1.delay"], "02_lynx"),
    ],
)
def test_verify_drills_down(terms, shown):
    result = command("verify", *terms)
    assert result.returncode == 0 and shown in result.stdout


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        (["tl1980", "mt1990"], "Nothing under 'tl1980' belongs to 'mt1990'"),
        (["tl1980", "Exhibit 8"], "Nothing under 'tl1980' belongs to 'Exhibit 8'"),
        (["tl1980", "mt199"], "No printed number belongs to 'mt199'. Try: mt1990"),
    ],
)
def test_a_term_that_is_known_elsewhere_is_not_called_unknown(terms, message):
    result = command("verify", *terms)
    assert result.returncode == 2 and message in result.stderr


def test_an_unknown_term_gets_suggestions_and_no_traceback():
    result = command("verify", "tl198")
    assert result.returncode == 2 and "Try: tl1980" in result.stderr and "Traceback" not in result.stderr


@pytest.mark.parametrize(
    ("removed", "message"),
    [
        ("data/reproduced/tl1980/02_lynx.csv", "no notebook records"),
        ("data/findings.toml", "cites no finding"),
        ("data/basis.toml", "gives it no basis"),
    ],
)
def test_verify_fails_on_a_missing_value_or_finding(tmp_path, removed, message):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    (tmp_path / "Snakefile").touch()
    (tmp_path / removed).write_text("")
    if removed == "data/findings.toml":  # calibrated groups would be refused first
        (tmp_path / "data/basis.toml").unlink()
    result = command("verify", cwd=tmp_path)
    assert result.returncode == 1 and message in result.stderr


def test_a_misprint_does_not_agree_by_the_relative_clause():
    assert judge("1.68340", "deterministic", 1.68397) == ("near", True)
    assert judge("1.68340", "deterministic", 1.68397, misprinted=True) == ("differs", True)


def test_no_row_agrees_while_a_finding_calls_it_misprinted():
    misprints = [e for e in read_ledger(ROOT) if any(f.cause == "misprint or scan" for f in e.findings)]
    assert len(misprints) > 20
    assert [entry.id for entry in misprints if entry.verdict in AGREEING] == []


@pytest.mark.parametrize(
    ("value", "se", "basis"), [(1.0, 0.16, "independent"), (1.0, 0.17, "loose"), (2.0, 0.17, None)]
)
def test_a_tolerance_above_half_the_printed_value_is_loose(value, se, basis):
    group = Group("independent", "", ["*"])
    entry = Entry("a.b", "", "", "1.00", "monte_carlo", "", "", recorded=Recorded(value, se), group=group)
    assert entry.basis == basis


def test_exactly_the_agreeing_rows_have_a_basis_and_calibrated_ones_say_what_was_tried():
    for entry in read_ledger(ROOT):
        assert (entry.basis is not None) == (entry.verdict in AGREEING), entry.id
        assert entry.basis != "calibrated" or entry.cited[0].tried, entry.id


def test_every_pattern_of_a_basis_covers_a_number():
    ids = [entry.id for entry in read_ledger(ROOT)]
    patterns = [pattern for group in read_groups(ROOT, read_findings(ROOT)) for pattern in group.covers]
    assert [pattern for pattern in patterns if not matching(ids, [pattern])] == []


def test_a_calibration_without_its_finding_is_refused(tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data/basis.toml").write_text('[[group]]\nbasis = "calibrated"\nwhy = "L"\ncovers = ["*"]')
    with pytest.raises(ValueError, match="must name a finding"):
        read_groups(tmp_path, [])


def test_a_copy_that_the_first_release_laid_out_still_verifies():
    copy = ROOT / "tests/copies/0.1"
    result = command("verify", "--dir", copy)
    assert result.returncode == 0 and "13 unstated" in result.stdout
    rows = json.loads(command("verify", "--dir", copy, "--json").stdout)
    assert {(row["verdict"], row["basis"]) for row in rows} == {
        ("exact", None),
        ("near", None),
        ("unavailable", None),
    }
