"""``threshold-ar forecast``."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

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
    layout_of,
    read_content,
)
from .terminal import printable


def forecast(
    saved: Annotated[Path, Argument(metavar="MODEL", help="A model saved by `fit --save`.")],
    file: File,
    steps: Annotated[int, Option(min=1, max=10_000, metavar="N", help="How far to forecast.")] = 10,
    columns: Columns = None,
    time_column: Time = None,
    where: Where = None,
    error: Error = None,
    known_parameters: KnownParameters = False,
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
    from .. import storage
    from ..analysis import forecasting, transforms
    from ..analysis.whole import collected_warnings
    from ..stepping.dynamics import Dynamics
    from . import presentation
    from .analysis import observed
    from .reading import read_series

    model, series, refits = storage.read(saved)
    if series.get("transform") not in (None, *transforms.NAMES):
        raise ValueError(
            f"{saved} is not an intact saved model: there is no transform {series['transform']!r}."
        )
    fitted_columns = series.get("columns") or list(model.outputs)
    columns = columns or fitted_columns
    if len(columns or [None]) != max(len(model.outputs), 1):
        wanted = (
            f"{', '.join(model.outputs)}. Give a --column for each, in that order"
            if model.outputs
            else "one series. Give one --column"
        )
        raise ValueError(f"The model is for {wanted}.")
    content = read_content(file)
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
    table = read_series(content, layout, model.inputs, usual_column=series.get("column"))
    y = observed(table)
    if model.outputs and set(y) == set(fitted_columns):  # other names go by position
        y = y[fitted_columns]
    errors = table.errors_at(y.index)
    if errors is not None and not model.continuous_time:
        raise ValueError(f"A {model.kind} model has no --error. Leave it out.")
    with collected_warnings() as caught:
        used = () if known_parameters else refits
        result = forecasting.forecast(model, used, y, series.get("transform"), steps, table.others, errors)
    notes = [*table.notes, *caught]
    if isinstance(model, Dynamics) and model.baseline and y.index.name == "row":
        notes.append("The file has no times, so its first row was taken to be that of the fitted file.")
    read = presentation.series_fields(y, series.get("transform"))
    if as_json:
        print(presentation.dump({"series": read, **presentation.forecast_fields(result), "warnings": notes}))
        return
    print(printable(f"{presentation.series_lines(y)}\n"))
    print(printable(presentation.forecast_text(result)))
    if notes:
        print(printable(f"\n{presentation.warning_text(notes)}"))
