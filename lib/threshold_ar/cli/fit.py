"""``threshold-ar fit``."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Option

from .. import families
from ..core.files import write_atomically
from .options import (
    AsJson,
    Columns,
    DateOrder,
    Decimal,
    Encoding,
    Error,
    File,
    KnownParameters,
    Missing,
    Sep,
    Sheet,
    Time,
    Where,
    check_outputs,
    layout_of,
    read_content,
)
from .terminal import printable

_MAX_LAG = 400  # as in core.checks, which would load NumPy


def _numbers(text: str | None, option: str, examples: str) -> list[int] | None:
    if text is None:
        return None
    try:
        spans = [[int(end) for end in part.split("-")] for part in text.split(",")]
    except ValueError:
        raise ValueError(f"{option} takes whole numbers, as in {examples}, not {text!r}.") from None
    if max(map(max, spans)) > _MAX_LAG:
        raise ValueError(f"{option} must be at most {_MAX_LAG}.")
    if any(len(span) > 2 or span[0] > span[-1] for span in spans):
        raise ValueError(f"{option} takes ranges from low to high, as in {examples}, not {text!r}.")
    return [k for span in spans for k in range(span[0], span[-1] + 1)]


def _season(text: str | None) -> int | None:
    if text is None:
        return None
    if text.lower() == "none":
        return 1
    if not text.isdecimal() or not 2 <= int(text) <= _MAX_LAG:
        raise ValueError(
            f"--seasonal takes the steps in a season, from 2 to {_MAX_LAG}, or 'none', not {text!r}."
        )
    return int(text)


def _beta(text: str | None) -> list[float] | None:
    try:
        return None if text is None else [float(part) for part in text.split(",")]
    except ValueError:
        raise ValueError(f"--beta takes numbers, as in 1 or 0.5,0.5, not {text!r}.") from None


def _size_or_estimate(text: str | None) -> float | str | None:
    if text is None or text == "estimate":
        return text
    try:
        return float(text)
    except ValueError:
        raise ValueError(
            f"--measurement-error takes a standard deviation or 'estimate', not {text!r}."
        ) from None


def fit(
    file: File,
    columns: Columns = None,
    time_column: Time = None,
    where: Where = None,
    error: Error = None,
    model: Annotated[
        str | None,
        Option(
            metavar="|".join(families.in_command()),
            help="Default: {} for even times, {} for uneven, and {} for several series.".format(
                *map(families.default_for, ["regular", "irregular", "several"])
            ),
        ),
    ] = None,
    transform: Annotated[
        Literal["log", "log10", "sqrt", "difference", "log-difference", "none"] | None,
        Option(help="Undone in forecasts. Default: chosen for a series that drifts or has a season."),
    ] = None,
    seasonal: Annotated[
        str | None, Option(metavar="N|none", help="The steps in a season, such as 12. Default: found.")
    ] = None,
    trend: Annotated[
        bool | None,
        Option(
            "--trend/--no-trend", help="Take out a line; or neither that nor differences. Default: found."
        ),
    ] = None,
    keep_outliers: Annotated[bool, Option("--keep-outliers", help="Fit every value, however wild.")] = False,
    constant_variance: Annotated[
        bool, Option("--constant-variance", help="Use the classical test and standard errors alone.")
    ] = False,
    as_is: Annotated[bool, Option("--as-is", help="Adjust the series only as other options say.")] = False,
    order: Annotated[
        str | None,
        Option(metavar="P", help="Fix the order, or one per regime: 7,2. For tvecm, the lagged changes."),
    ] = None,
    max_order: Annotated[
        int | None, Option(min=0, max=_MAX_LAG, metavar="P", help="Search the orders up to this.")
    ] = None,
    lags: Annotated[str | None, Option(metavar="L", help="Use these lags only: 1,2,12.")] = None,
    delay: Annotated[str | None, Option(metavar="D", help="One delay, or several to search: 1-4.")] = None,
    regimes: Annotated[int | None, Option(min=1, max=3, metavar="K", help="Default: 2.")] = None,
    criterion: Annotated[
        Literal["aic", "bic", "ssr", "logdet"] | None,
        Option(help="What the search minimises. Default: aic, or logdet for tvecm."),
    ] = None,
    inputs: Annotated[
        list[str] | None, Option("--input", metavar="C", help="An input column. Repeatable.")
    ] = None,
    threshold_variable: Annotated[
        str | None, Option(metavar="C", help="The column that sets the regime, or 'change'.")
    ] = None,
    transition: Annotated[
        Literal["logistic", "exponential"] | None, Option(help="For star. Default: as its test suggests.")
    ] = None,
    beta: Annotated[
        str | None,
        Option(
            metavar="B",
            help="For tvecm: the gap is first - B × second. Searched for two series; more need B,B,...",
        ),
    ] = None,
    measurement_error: Annotated[
        str | None,
        Option(
            metavar="SD|estimate",
            help="In continuous time: the s.d. of errors in the readings, after any transform.",
        ),
    ] = None,
    steps: Annotated[
        int | None, Option("--forecast", min=1, max=10_000, metavar="N", help="Forecast N steps.")
    ] = None,
    known_parameters: KnownParameters = False,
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

    It first looks for a season, a trend, outliers and a changing variance, and says what it did about them.

    \b
      threshold-ar fit lynx.csv
      threshold-ar fit lynx.csv --transform log10 --forecast 10 --report lynx.html
      threshold-ar fit river.xlsx --column flow --input rain --threshold-variable temperature
      threshold-ar fit stations.zip --where station=upper --column flow
      threshold-ar fit yields.csv --column long --column short --model tvecm
      threshold-ar fit samples.csv --model ctar --json

    Limits: 1 GB, 10 million rows, 2,000 columns, orders and delays to 400, 10,000 steps ahead.
    """
    if report and report.suffix.lower() not in (".html", ".ipynb"):
        raise ValueError(f"--report takes a name that ends in .html or .ipynb, not {report.name}.")
    check_outputs(file, [path for path in (report, save) if path])
    if model is not None and model not in families.in_command():
        raise ValueError(f"--model must be one of {', '.join(families.in_command())}, not {model!r}.")
    orders = _numbers(order, "--order", "2 or 7,2")
    delays = _numbers(delay, "--delay", "2 or 1,3 or 1-4")
    chosen_lags = _numbers(lags, "--lags", "1,2,12 or 1-3,12")
    if chosen_lags is not None and (order or max_order is not None):
        raise ValueError("--lags takes the place of --order and --max-order. Give only one of them.")
    if error and measurement_error:
        raise ValueError("--error and --measurement-error both give the errors. Give only one of them.")
    period = _season(seasonal)
    noise = _size_or_estimate(measurement_error)
    betas = _beta(beta)
    content = read_content(file)

    from . import presentation
    from .analysis import Request, analyse_table, read_table
    from .progress import announcer

    layout = layout_of(
        columns,
        sep,
        na,
        where,
        time=time_column,
        decimal=decimal,
        date_order=date_order,
        encoding=encoding,
        sheet=sheet,
        error=error,
    )
    request = Request(
        model=model,
        transform=transform or ("none" if as_is else None),
        order=orders,
        max_order=max_order,
        delay=delays,
        regimes=regimes,
        criterion=criterion,
        inputs=inputs or [],
        threshold_variable=threshold_variable,
        forecast=steps,
        seed=seed,
        measurement_error=noise,
        lags=chosen_lags,
        seasonal=period or (1 if as_is else None),
        trend=bool(trend) if as_is else trend,
        keep_outliers=keep_outliers or as_is,
        constant_variance=constant_variance,
        known_parameters=known_parameters,
        saving=bool(save),
        beta=betas,
        transition=transition,
    )
    announce = announcer()
    table = read_table(content, layout, request)
    piped = None if Path(file).is_file() else content  # a report notebook could not read it again
    del content
    analysis = analyse_table(table, request, announce)
    if order and orders and "-" in order and len(orders) > 1:
        listed = ", ".join(map(str, orders))
        analysis.warnings.insert(
            0,
            f"--order {order} was taken as one order for each regime: {listed}. To search the orders, give --max-order.",
        )
    try:
        if save:
            write_atomically(save, presentation.as_saved_model(analysis))
        if report:
            from .report import Source, as_notebook, as_page

            announce("Writing the report")
            source = Source(Path(file), piped, layout)
            render = as_notebook if report.suffix.lower() == ".ipynb" else as_page
            write_atomically(report, render(analysis, source))
    finally:  # a full disk must not cost the results too
        print(presentation.as_json(analysis) if as_json else printable(presentation.as_text(analysis)))
