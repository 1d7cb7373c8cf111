"""``threshold-ar reproduce``."""

import re
import sys
import time
from pathlib import Path
from typing import Annotated, Any

import typer

from ..core.home import home, is_compendium

_ROUTINE = re.compile(
    r"$|\[\w{3} \w{3} |(local)?rule \w+:|\s+(input|output|jobid|reason|wildcards|priority|resources|log): "
    r"|Finished job|Select jobs|Execute \d+ jobs|\d+ of \d+ steps|\w+ +\d+$|job +count|-+ +-+$|Job stats"
)
_MOST_LINES, _LONGEST_LINE = 80, 400


def reproduce(
    context: typer.Context,
    folder: Annotated[
        Path | None,
        typer.Argument(
            metavar="[DIR]", help="A compendium, or a new folder to lay one out in. Default: this one."
        ),
    ] = None,
    paper: Annotated[
        list[str] | None, typer.Option(metavar="KEY", help="Only this paper. Repeatable.")
    ] = None,
    cores: Annotated[int | None, typer.Option(min=1, help="Cores to use. Default: all.")] = None,
    resume: Annotated[bool, typer.Option("--resume", help="Keep the work that is already finished.")] = False,
    full: Annotated[
        bool,
        typer.Option("--full", help="Rerun our own long studies whole, not just a few replicates of each."),
    ] = False,
) -> None:
    """Rerun the notebooks, compare the results with the stored ones, and print the verdicts.

    \b
    Options after -- go to Snakemake:
      threshold-ar reproduce --paper tl1980
      threshold-ar reproduce my-copy -- --dry-run
      threshold-ar reproduce my-copy -- --config seed=7
    """
    from ..compendium import copies, launch, pipeline
    from ..compendium.locking import lock
    from .run_view import RunView

    root, options = (folder or home()).resolve(), context.obj or []
    if folder is None and root.name == "_bundle":
        raise ValueError("No compendium is here. Name a new folder for one: threshold-ar reproduce DIR")
    keys = sorted({path.parent.name for path in pipeline.sources(root if is_compendium(root) else home())})
    if unknown := [key for key in paper or () if key not in keys]:
        raise ValueError(f"There is no paper {unknown[0]!r}. Choose from {', '.join(keys)}.")
    passed = launch.read_options(options)
    own_options = {key: value for key, value in {"papers": paper, "full": full}.items() if value}
    config: dict[str, Any] = passed.config | own_options
    copies.lay_out(root)
    if note := copies.version_note(root):
        print(f"Warning: {note}", file=sys.stderr)
    pipeline.require_writable_outputs(root)
    held = lock(root)
    try:
        pipeline.check_before_work(root, config)
        started, earlier = time.monotonic(), pipeline.receipt_times(root)
        with RunView() as view:
            status = launch.run(root, cores, resume, own_options, options, view.follow)
        finished = [
            output for output, when in pipeline.receipt_times(root).items() if when != earlier.get(output)
        ]
        if status:
            _report_failure(root / launch.LOG_FILE)
        elif passed.dry_run or not (finished or resume or view.done):  # Snakemake was only asked a question
            print((root / launch.LOG_FILE).read_text("utf-8", "replace"), end="", file=sys.stderr)
        else:
            status = _report_verdicts(root, config.get("papers"))
        if not passed.dry_run and (finished or (resume and not status)):
            _report_changes(root, finished, time.monotonic() - started)
    finally:
        held.release()
    raise typer.Exit(status)


def _report_failure(log: Path) -> None:
    """Snakemake's log, without its accounts of the jobs that went well."""
    lines = [line for line in log.read_text("utf-8", "replace").splitlines() if not _ROUTINE.match(line)]
    shown = [line[:_LONGEST_LINE] for line in lines[-_MOST_LINES:]]
    print(*shown, sep="\n", file=sys.stderr)
    print(
        f"The run stopped early. The whole log is {log}. Add --resume to carry on from here.", file=sys.stderr
    )


def _report_verdicts(root: Path, papers: list[str] | None) -> int:
    from ..compendium.ledger import orphans, read_ledger
    from .ledger_view import print_overview, report_problems

    entries = [entry for entry in read_ledger(root) if not papers or entry.paper in papers]
    print_overview(entries)
    for path in orphans(root):
        print(f"Not counted, since its notebook is gone: {path.relative_to(root)}. You may delete it.")
    return report_problems(entries)


def _report_changes(root: Path, finished: list[Path], seconds: float) -> None:
    from ..compendium.changes import Changes, Receipt, summary
    from ..compendium.pipeline import SKIPPED
    from .run_view import duration

    changes = Changes()
    receipts = {output: receipt for output in finished if (receipt := Receipt.read(output))}
    for receipt in receipts.values():
        changes.add(receipt.changes)
    print("", *summary(changes), sep="\n")
    for output, receipt in receipts.items():
        if not receipt.still_holds(root):
            print(f"{output.stem} was changed during the run. Add --resume to run it again.")
    if (root / SKIPPED).is_file():
        print((root / SKIPPED).read_text("utf-8"), end="")
    print(f"The run took {duration(seconds)}.")
