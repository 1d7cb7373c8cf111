"""``threshold-ar fit`` and ``threshold-ar forecast``."""

import base64
import sys
import time
from collections.abc import Callable
from dataclasses import asdict, replace
from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Argument, Option

from .._files import MAX_BYTES, write_atomically

File = Annotated[str, Argument(metavar="FILE", help="CSV, TSV, plain text or xlsx; - for standard input.")]
Column = Annotated[str | None, Option(metavar="C", help="The series' column, by name or number from 1.")]
Time = Annotated[
    str | None, Option("--time", metavar="C", help="The time column, or 'none'. Default: found.")
]
Sep = Annotated[str | None, Option(metavar="MARK", help="The separator: a character, 'tab' or 'space'.")]
Decimal = Annotated[Literal[".", ","] | None, Option(help="The decimal mark, if it is ambiguous.")]
DateOrder = Annotated[Literal["dmy", "mdy"] | None, Option(help="How to read 01/02/2024.")]
Encoding = Annotated[str | None, Option(metavar="NAME", help="The text encoding, such as cp1250.")]
Sheet = Annotated[str | None, Option(metavar="NAME", help="The sheet of a workbook.")]
Missing = Annotated[
    list[str] | None, Option("--na", metavar="MARK", help="Another mark for a missing value.")
]
AsJson = Annotated[bool, Option("--json", help="Print only JSON.")]


def _content(file: str) -> bytes:
    if file == "-":
        return sys.stdin.buffer.read(MAX_BYTES + 1)
    if not Path(file).exists() or Path(file).is_dir():
        raise ValueError(f"There is no file {file}. Check its name and folder.")
    if Path(file).stat().st_size > MAX_BYTES:
        raise ValueError(f"{file} is larger than 1 GB. Keep only the columns that you need.")
    return Path(file).read_bytes()


def _separator(sep: str | None) -> str | None:
    mark = {"tab": "\t", "\\t": "\t", "space": " "}.get(sep or "", sep)
    if mark is not None and len(mark) != 1:
        raise ValueError(f"--sep takes one character, 'tab' or 'space', not {sep!r}.")
    return mark


def _numbers(text: str | None, option: str) -> list[int] | None:
    try:
        spans = [[int(end) for end in part.split("-")] for part in (text or "0").split(",")]
    except ValueError:
        raise ValueError(f"{option} takes whole numbers, as in 2 or 7,2 or 1-4, not {text!r}.") from None
    if max(map(max, spans)) > 400:
        raise ValueError(f"{option} must be at most 400.")
    return None if text is None else [k for span in spans for k in range(span[0], span[-1] + 1)]


def _check_outputs(file: str, outputs: list[Path]) -> None:
    for path in outputs:
        if path.exists() and Path(file).exists() and path.samefile(file):
            raise ValueError(f"{path} is the input file, and will not be overwritten. Choose another name.")
        if path.is_dir() or not path.parent.is_dir():
            raise ValueError(f"{path} cannot be written: it is a folder, or its folder does not exist.")
    if len({path.resolve() for path in outputs}) < len(outputs):
        raise ValueError("--save and --report name the same file. Choose two names.")


def _announcer() -> Callable[[str], None]:
    """Names each stage on standard error, once the work has proved slow, and says when kernels compile."""
    from numba.core import event

    started = time.monotonic()

    class Compiling(event.Listener):
        said = False

        def on_start(self, _: Any) -> None:
            if not self.said:
                print("Compiling, once for this installation ...", file=sys.stderr)
            self.said = True

        def on_end(self, _: Any) -> None: ...

    event.register("numba:run_pass", Compiling())
    return lambda stage: print(f"{stage} ...", file=sys.stderr) if time.monotonic() > started + 3 else None


def fit(
    file: File,
    column: Column = None,
    time_column: Time = None,
    model: Annotated[
        Literal["setar", "car", "ctar"] | None, Option(help="Default: setar for even times, else car.")
    ] = None,
    transform: Annotated[
        Literal["log", "log10", "sqrt", "difference"] | None, Option(help="Undone in forecasts.")
    ] = None,
    order: Annotated[str | None, Option(metavar="P", help="Fix the order, or one per regime: 7,2.")] = None,
    max_order: Annotated[
        int | None, Option(min=0, max=400, metavar="P", help="Search the orders up to this.")
    ] = None,
    delay: Annotated[str | None, Option(metavar="D", help="One delay, or several to search: 1-4.")] = None,
    regimes: Annotated[int | None, Option(min=1, max=3, metavar="K", help="Default: 2.")] = None,
    criterion: Annotated[
        Literal["aic", "bic", "ssr"] | None, Option(help="What the search minimises. Default: aic.")
    ] = None,
    inputs: Annotated[
        list[str] | None, Option("--input", metavar="C", help="An input column. Repeatable.")
    ] = None,
    threshold_variable: Annotated[
        str | None, Option(metavar="C", help="The column that sets the regime, or 'change'.")
    ] = None,
    steps: Annotated[
        int | None, Option("--forecast", min=1, max=10_000, metavar="N", help="Forecast N steps.")
    ] = None,
    as_json: AsJson = False,
    report: Annotated[
        Path | None, Option(metavar="OUT", help="Write a report with plots: OUT.html or OUT.ipynb.")
    ] = None,
    save: Annotated[
        Path | None, Option(metavar="OUT.json", help="Save the model, for `threshold-ar forecast`.")
    ] = None,
    seed: Annotated[int, Option(min=0, metavar="S", help="Of the bootstrap.")] = 0,
    sep: Sep = None,
    decimal: Decimal = None,
    date_order: DateOrder = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    na: Missing = None,
) -> None:
    """Test a series for a threshold, fit it, and forecast it.

    \b
      threshold-ar fit lynx.csv
      threshold-ar fit lynx.csv --transform log10 --forecast 10 --report lynx.html
      threshold-ar fit river.xlsx --column flow --input rain --threshold-variable temperature
      threshold-ar fit samples.csv --model ctar --json

    Limits: 1 GB, 10 million rows, orders and delays to 400, 10,000 steps ahead.
    """
    if report and report.suffix.lower() not in (".html", ".ipynb"):
        raise ValueError(f"--report takes a name that ends in .html or .ipynb, not {report.name}.")
    _check_outputs(file, [path for path in (report, save) if path])
    orders, delays, content = _numbers(order, "--order"), _numbers(delay, "--delay"), _content(file)

    from ..reading import Layout
    from . import presentation
    from .analysis import Request, analyse

    layout = Layout(column, time_column, _separator(sep), decimal, date_order, encoding, sheet, na or [])
    request = Request(
        model,
        transform,
        orders,
        max_order,
        delays,
        regimes,
        criterion,
        inputs or [],
        threshold_variable,
        steps,
        seed,
    )
    announce = _announcer()
    analysis = analyse(content, layout, request, announce)
    if report:
        from .report import render

        announce("Writing the report")
        piped = None if Path(file).is_file() else base64.b64encode(content).decode()
        parameters = {
            "file": str(Path(file).absolute()),
            "content": piped,
            "layout": asdict(layout),
            "request": asdict(request),
        }
        write_atomically(report, render(parameters, report.suffix.lower() == ".ipynb"))
    if save:
        from ..storage import to_json

        series = {"column": analysis.y.name, "transform": transform}
        write_atomically(save, to_json(analysis.preferred.model, series=series))
    print(presentation.as_json(analysis) if as_json else presentation.as_text(analysis))


def forecast(
    saved: Annotated[Path, Argument(metavar="MODEL", help="A model saved by `fit --save`.")],
    file: File,
    steps: Annotated[int, Option(min=1, max=10_000, metavar="N", help="How far to forecast.")] = 10,
    column: Column = None,
    time_column: Time = None,
    as_json: AsJson = False,
    sep: Sep = None,
    decimal: Decimal = None,
    date_order: DateOrder = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    na: Missing = None,
) -> None:
    """Forecast from the end of new data with a saved model, without refitting.

    \b
      threshold-ar fit lynx.csv --transform log10 --save lynx.json
      threshold-ar forecast lynx.json newer.csv --steps 5
    """
    import warnings

    from .. import storage
    from .._series import evenly_spaced
    from ..errors import ThresholdWarning
    from ..reading import Layout, read_series
    from . import presentation, transforms
    from .analysis import observed

    model, stored = storage.read(saved)
    if stored["type"] == "TARSC":
        raise ValueError("A closed-loop system has no forecast density. Use its simulate method in Python.")
    content, series, inputs = _content(file), stored.get("series", {}), getattr(model, "inputs", ())
    layout = Layout(column, time_column, _separator(sep), decimal, date_order, encoding, sheet, na or [])
    try:
        table = read_series(content, replace(layout, column=column or series.get("column")), inputs)
    except ValueError:  # the new file may call its only series something else
        table = read_series(content, layout, inputs)
    y = observed(table)
    with warnings.catch_warnings(record=True, action="always", category=ThresholdWarning) as caught:
        result = transforms.forecast(model, y, series.get("transform"), steps, table.others)
    notes = [
        *table.notes,
        *(evenly_spaced(y)[1] if stored["type"] == "SETAR" else ()),
        *(str(w.message) for w in caught or ()),
    ]
    if as_json:
        print(presentation.dump({"forecast": presentation.forecast_rows(result), "warnings": notes}))
    else:
        print(
            presentation.forecast_text(result, y.name)
            + ("\n\n" + presentation.warning_text(notes) if notes else "")
        )
