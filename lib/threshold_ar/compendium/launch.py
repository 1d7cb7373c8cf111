"""Starting Snakemake for ``reproduce``, following it, and stopping it."""

import json
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from platformdirs import user_cache_path

from ..core.files import can_create
from ..datasets import download_folder
from .events import COMMAND_VARIABLE, EVENTS_FILE
from .settings import OPTIONS_VARIABLE

LOG_FILE = "build/logs/snakemake.log"
_POLL = 0.1  # seconds
_GRACE = 10  # seconds for the jobs to say where they were, before they are killed
_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]


class Passed(NamedTuple):
    """What the user's own options to Snakemake ask for."""

    config: dict[str, Any]
    dry_run: bool


def read_options(options: Sequence[str]) -> Passed:
    """By Snakemake's own parser, so that every spelling is understood."""
    if not options:
        return Passed({}, False)
    from snakemake.cli import get_argument_parser, parse_config

    parser = get_argument_parser()
    if sum(option.startswith(("-C", "--config=")) or option == "--config" for option in options) > 1:
        raise ValueError("Snakemake would keep only the last --config. Give all the settings after one.")
    parsed = parser.parse_args(list(options))
    return Passed(parse_config(parsed.config), parsed.dryrun)


def _command(cores: int | None, resume: bool, options: Sequence[str]) -> list[str]:
    command = [sys.executable, "-m", "threshold_ar.compendium.quickly", "snakemake", "all"]
    command += ["--cores", str(cores or "all"), "--keep-going"]
    command += ["--rerun-incomplete", "--scheduler", "greedy", "--nocolor"]
    command += ["--nolock"]  # Snakemake's own lock would outlive a killed run, and block --resume
    return [*command, *([] if resume else ["--forceall"]), *options]


def _environment(root: Path, own_options: Mapping[str, Any]) -> dict[str, str]:
    added = {COMMAND_VARIABLE: str(os.getpid()), OPTIONS_VARIABLE: json.dumps(own_options)}
    if not can_create(user_cache_path()):  # Snakemake cannot start without a cache
        added["XDG_CACHE_HOME"] = str(root / "build" / "cache")
        if download_folder().is_dir():
            added["THRESHOLD_AR_DATA"] = str(download_folder())
    return {**os.environ, **added}


def _signal_group(process: "subprocess.Popen[bytes]", number: int) -> None:
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(process.pid, number) if os.name == "posix" else process.terminate()


@contextmanager
def _signals_passed_to(process: "subprocess.Popen[bytes]") -> Iterator[dict[int, float]]:
    """Yields the signals received, with their times. Each reaches the jobs as an interrupt, which they report."""
    received: dict[int, float] = {}

    def pass_on(number: int, _: object) -> None:
        received.setdefault(number, time.monotonic())
        _signal_group(process, signal.SIGINT)

    # Under nohup a hang-up is ignored, and stays so.
    handled = [n for n in _SIGNALS if n == signal.SIGINT or signal.getsignal(n) != signal.SIG_IGN]
    previous = {number: signal.signal(number, pass_on) for number in handled}
    try:
        yield received
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


def run(
    root: Path,
    cores: int | None,
    resume: bool,
    own_options: Mapping[str, Any],
    options: Sequence[str],
    follow: Callable[[list[dict[str, Any]]], None],
) -> int:
    """Run Snakemake with its output in ``LOG_FILE``, and return its status. ``follow`` gets its events in batches."""
    (root / LOG_FILE).parent.mkdir(parents=True, exist_ok=True)
    with (root / LOG_FILE).open("wb") as log, (root / EVENTS_FILE).open("w+b") as events:
        process = subprocess.Popen(
            _command(cores, resume, options),
            cwd=root,
            env=_environment(root, own_options),
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            start_new_session=True,
            preexec_fn=_hear_interrupts if os.name == "posix" else None,
        )
        try:
            with _signals_passed_to(process) as received:
                unread, running = b"", True
                while running:
                    time.sleep(_POLL)
                    running = process.poll() is None
                    *lines, unread = (unread + events.read()).split(b"\n")
                    follow([json.loads(line) for line in lines])
                    if received and time.monotonic() > min(received.values()) + _GRACE:
                        break
        finally:
            _signal_group(process, getattr(signal, "SIGKILL", signal.SIGTERM))  # nothing may outlive the lock
    status = process.wait()
    if received:
        status = -min(received)
    return status if status >= 0 else 128 - status  # as a shell reports a signal


def _hear_interrupts() -> None:
    """A shell makes its background jobs ignore them, and children inherit that."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
