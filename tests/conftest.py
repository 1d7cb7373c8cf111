import shutil

import matplotlib.pyplot as plt
import pytest
from helpers import command
from small_compendium import lay_out


@pytest.fixture(autouse=True)
def close_figures():
    """Matplotlib warns at 20 open figures, which would fail whichever test came next on that worker."""
    yield
    plt.close("all")


@pytest.fixture(scope="session")
def executed(tmp_path_factory):
    """The small compendium, after a run."""
    lay_out(folder := tmp_path_factory.mktemp("with space"))
    result = command("reproduce", "--paper", "tl1980", cwd=folder)
    assert result.returncode == 0 and "1 of 1 recomputed numbers agree" in result.stdout, result.stderr
    return folder


@pytest.fixture
def small(executed, tmp_path):
    return shutil.copytree(executed, tmp_path / "copy")
