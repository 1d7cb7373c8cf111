import contextlib
import io
import json
import subprocess
import sys
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import pytest
import threshold_ar as ta
from threshold_ar.cli import main

ROOT = Path(__file__).parents[1]
LYNX = np.log10(ta.load_dataset("lynx"))
TWO_REGIMES = ta.SETAR([[0.6, 0.7, -0.3], [-0.4, -0.4, 0.25]], [0.2], delay=2)
LYNX_MODEL = ta.SETAR([[0.62, 1.25, -0.43], [2.25, 1.52, -1.24]], [3.25], delay=2, sigma=0.2243)


def case(number):
    """A reference case's data, and its runs by id."""
    [folder] = (ROOT / "tests" / "cases").glob(f"{number}_*")
    runs = json.loads((folder / "expected.json").read_text())["runs"]
    return pd.read_csv(folder / "data.csv"), {run["id"]: run for run in runs}


def command(*arguments, **options):
    call = [sys.executable, "-m", "threshold_ar", *map(str, arguments)]
    return subprocess.run(call, capture_output=True, text=True, **options)


def in_process(*arguments):
    """The command's exit status, output and errors, without the cost of starting Python."""
    out, error = io.StringIO(), io.StringIO()
    with (
        mock.patch.object(sys, "argv", ["threshold-ar", *map(str, arguments)]),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(error),
        pytest.raises(SystemExit) as stop,
    ):
        main()
    return stop.value.code, out.getvalue(), error.getvalue()
