"""Opt-in: THRESHOLD_AR_SLURM=1 ./run test tests/test_slurm.py, as root. See docs/clusters.md."""

import os
import subprocess
import sys

import pytest
from helpers import ROOT, command


@pytest.mark.skipif(
    not os.environ.get("THRESHOLD_AR_SLURM"), reason="set THRESHOLD_AR_SLURM=1 to start a private Slurm"
)
def test_slurm_gives_the_same_bytes_as_a_local_run(tmp_path):
    def arguments(folder, shards):
        target = ["--until", "study"]
        return [
            "reproduce",
            str(tmp_path / folder),
            "--paper",
            "bdy2007",
            "--",
            *target,
            "--config",
            "replicates=40",
            f"shards={shards}",
        ]

    assert command(*arguments("local", 1)).returncode == 0
    private = ["unshare", "--net", "--mount", "--uts", "bash", ROOT / "tests/slurm_cluster.sh"]
    profile = ["--profile", "profiles/slurm", "--slurm-init-seconds-before-status-checks", "5"]
    call = [*private, sys.executable, "-m", "threshold_ar", *arguments("slurm", 3), *profile]
    result = subprocess.run(call, capture_output=True, text=True, timeout=900)
    assert result.returncode == 0 and result.stdout.count("COMPLETED") >= 3, result.stderr
    local, slurm = (
        (tmp_path / name / "data/simulations/bdy2007_tables.json").read_text() for name in ("local", "slurm")
    )
    assert local == slurm and '"replicates": 40' in local
