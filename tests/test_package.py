"""What ships: the wheel and the lock."""

import os
import subprocess
import sys
import zipfile

from helpers import ROOT


def test_the_wheel_carries_the_data_and_the_ledger(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    [wheel] = tmp_path.glob("*.whl")
    zipfile.ZipFile(wheel).extractall(tmp_path / "site")
    script = (
        "import threshold_ar as ta; from threshold_ar._home import home\n"
        "from threshold_ar.compendium.ledger import read_ledger\n"
        "print(home().parent.parent.name, len(ta.load_dataset('lynx')), read_ledger(home())[0].verdict)"
    )
    environment = {**os.environ, "PYTHONPATH": str(tmp_path / "site")}
    output = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, env=environment, text=True)
    assert output.split() == ["site", "114", "exact"]


def test_the_lock_names_no_host():
    assert "://" not in (ROOT / "requirements.lock").read_text()
