"""What ships: the wheel, the sdist, the lock, the README's counts, and the shape of the library."""

import ast
import doctest
import inspect
import json
import os
import re
import subprocess
import sys
import tarfile
import zipfile
from pathlib import Path

import numpy as np
import pytest
import threshold_ar as ta
from helpers import LYNX, ROOT, command
from threshold_ar.compendium.basis import BASES
from threshold_ar.compendium.claims import CLAIM_VERDICTS, read_claims
from threshold_ar.compendium.ledger import PAPERS, outcomes, read_ledger

LIBRARY = ROOT / "lib/threshold_ar"


def build(kind, source, folder):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", kind, "-d", folder],
        cwd=source,
        check=True,
        capture_output=True,
    )
    [built] = folder.iterdir()
    return built


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """The options that run a command from a wheel, itself built from the sdist, outside the checkout."""
    folder = tmp_path_factory.mktemp("elsewhere")
    with tarfile.open(build("sdist", ROOT, folder / "sdist")) as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)  # new in Python 3.11.4
        archive.extractall(folder / "source")
    zipfile.ZipFile(build("wheel", next((folder / "source").iterdir()), folder / "wheel")).extractall(
        folder / "site"
    )
    return {"cwd": folder, "env": {**os.environ, "PYTHONPATH": str(folder / "site")}}


def test_the_wheel_carries_the_data_and_the_ledger(installed):
    script = (
        "import threshold_ar as ta; from threshold_ar.core.home import home\n"
        "print(home().parent.parent.name, len(ta.load_dataset('lynx')))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True, **installed).split() == [
        "site",
        "114",
    ]
    assert "1876" in command("verify", **installed).stdout


def test_the_wheel_regenerates_a_paper_and_writes_a_report(installed):
    result = command("reproduce", "my copy", "--paper", "mt1990", **installed)
    assert result.returncode == 0 and result.stderr.count("ran notebooks/mt1990") == 4, result.stderr
    assert (
        command("fit", "my copy/data/series/lynx.csv", "--report", "lynx.html", **installed).returncode == 0
    )


def test_the_lock_names_no_host():
    assert "://" not in (ROOT / "requirements.lock").read_text()


def test_the_readme_has_the_ledgers_counts():
    readme, entries = (ROOT / "README.md").read_text(), read_ledger(ROOT)
    columns = (*BASES, "differs", "unavailable", "input")
    rows = {
        f"[{title}](notebooks/{key})": [e for e in entries if e.paper == key] for key, title in PAPERS.items()
    }
    for label, members in {**rows, "All": entries}.items():
        numbers = " | ".join(str(outcomes(members)[name]) for name in columns)
        assert f"| {label} | {numbers} |" in readme


def test_the_readme_has_the_counts_of_claims():
    readme, claims = (ROOT / "README.md").read_text(), read_claims(ROOT)
    for key, title in PAPERS.items():
        verdicts = [claim.verdict for claim in claims if claim.paper == key]
        [row] = re.findall(
            rf"^\| \[{re.escape(title)}\]\(notebooks/{key}/00_overview.*", readme, re.MULTILINE
        )
        assert row.endswith(" | ".join(str(verdicts.count(verdict)) for verdict in CLAIM_VERDICTS) + " |")


def test_the_public_names_are_those_in_the_manual():
    assert set(ta.__all__) == set(re.findall(r":: threshold_ar\.(\w+)\n", (ROOT / "docs/api.md").read_text()))


def test_the_manuals_tables_name_each_public_name_its_file_and_only_what_it_has():
    rows = re.findall(
        r"^\| `(\w+)(.*)` \| (.*) \| `(.*)` \|$", (ROOT / "docs/api.md").read_text(), re.MULTILINE
    )
    assert {row[0] for row in rows} == set(ta.__all__)
    for name, arguments, about, file in rows:
        item = getattr(ta, name)
        assert Path(inspect.getsourcefile(item)) == LIBRARY / file
        if arguments:
            named = re.findall(r"\w+", arguments)
            assert named == list(inspect.signature(item).parameters)[: len(named)]
        else:
            source = "".join(
                map(inspect.getsource, (each for each in item.__mro__ if "threshold_ar" in each.__module__))
            )
            assert all(re.search(rf"\b{member}\b", source) for member in re.findall(r"`(\w+)`", about)), name


def rows_from_r():
    table = (ROOT / "docs/models.md").read_text()
    return re.findall(r"^\| (?:tsDyn|TSA) `.* \| `(.*)` \| ([-\d.e, ]+) \|$", table, re.MULTILINE)


@pytest.mark.parametrize(("call", "answer"), rows_from_r())
@pytest.mark.filterwarnings("ignore:A threshold is at the bound")
def test_the_calls_for_those_who_come_from_r_give_its_answers(call, answer):
    found = eval(f"ta.{call}", {"ta": ta, "y": LYNX, "Y": ta.load_dataset("yields")})
    assert np.ravel(found) == pytest.approx([float(number) for number in answer.split(",")], rel=1e-5)


def imports(path):
    """Each relative import of a module, as (file or package, names)."""
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom) and node.level:
            yield (
                path.parents[node.level - 1].joinpath(*(node.module or "").split(".")),
                [name.name for name in node.names],
            )


def test_imports_keep_to_the_layers_in_pyproject():
    call = [Path(sys.executable).with_name("lint-imports"), "--no-cache"]
    result = subprocess.run(call, cwd=ROOT, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout


def kernels(path):
    functions = [node for node in ast.parse(path.read_text()).body if isinstance(node, ast.FunctionDef)]
    return [
        f for f in functions if any(ast.unparse(d).startswith(("kernel", "helper")) for d in f.decorator_list)
    ]


def test_every_kernel_runs_without_the_compiler_and_gives_the_same():
    def run(interpreted):
        environment = {**os.environ, "NUMBA_DISABLE_JIT": str(int(interpreted)), "OMP_NUM_THREADS": "1"}
        return json.loads(
            subprocess.check_output([sys.executable, ROOT / "tests/every_kernel.py"], env=environment)
        )

    plain, compiled = run(interpreted=True), run(interpreted=False)
    assert plain["values"] == pytest.approx(compiled["values"], rel=1e-5)
    every = {f"{path}:{function.name}" for path in LIBRARY.rglob("*.py") for function in kernels(path)}
    assert not every - set(plain["ran"])


@pytest.mark.parametrize("name", ta.__all__)
def test_the_examples_in_the_manual_run(name, tmp_path):
    names = {"np": np, "ta": ta, "folder": tmp_path}
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE)
    for example in doctest.DocTestFinder(recurse=False).find(getattr(ta, name), name, globs=names):
        runner.run(example)
    assert runner.failures == 0
    assert runner.tries or name.endswith(("Warning", "Fit", "Test", "Response", "Backtest")), (
        "it needs an example"
    )


def test_no_kernel_calls_one_in_another_file_which_its_cache_would_not_watch():
    for path in LIBRARY.rglob("*.py"):
        imported = {name for _, names in imports(path) for name in names}
        for function in kernels(path):
            used = {
                node.id for part in function.body for node in ast.walk(part) if isinstance(node, ast.Name)
            }
            watched = {"lanes"} if "watches=lanes" in ast.unparse(function.decorator_list[0]) else set()
            assert not used & imported - watched, (path, function.name)
