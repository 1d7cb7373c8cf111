"""Models as versioned JSON. Loading runs no code from the file."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from . import families
from .core.files import write_atomically
from .core.types import Json
from .seam.fit import Fit
from .seam.model import Model

FORMAT = "threshold-ar model"
VERSION = 2  # the latest. A file has the lowest version that holds its model, so that older releases read it


class Stored(NamedTuple):
    model: Model
    series: Json  # the column and the transform, if the command saved it
    refits: Sequence[Model]  # the same model fitted to simulated series, for the error of estimation


def _model_class(kind: str) -> type[Model] | None:
    return families.family(kind.lower()).model if kind.lower() in families.TABLE else None


def to_json(model: Model, series: Json | None = None, refits: Sequence[Model] = (), version: int = 1) -> str:
    """``version`` is the least that can hold the ``series``."""
    if not isinstance(model, Model) or _model_class(model.kind) is not type(model):
        kinds = ", ".join(dict.fromkeys(families.family(name).model.kind for name in families.TABLE))
        raise ValueError(f"Only {kinds} models can be saved, not {type(model).__name__}.")
    head = {"format": FORMAT, "version": max(version, model.format_version), "type": model.kind}
    extras = {"series": series, "refits": [refit.to_dict() for refit in refits]}
    stored = {**head, "parameters": model.to_dict(), **{key: part for key, part in extras.items() if part}}
    return json.dumps(stored, indent=1) + "\n"


def save_model(model: Model | Fit, path: str | Path) -> None:
    """Write a model, or a fit's model, as JSON. The file is replaced whole or not at all.

    Examples
    --------
    >>> ta.save_model(ta.CAR([0.5]), folder / "model.json")
    >>> ta.load_model(folder / "model.json")
    CAR([0.5], sigma=1.0, mean=0.0)
    """
    write_atomically(Path(path), to_json(model.model if isinstance(model, Fit) else model))


def _series(stored: Json) -> Json:
    for key in ("column", "transform"):
        if not isinstance(stored.get(key), str | None):
            raise TypeError(f"the {key} of its series is not text")
    columns = stored.get("columns", [])
    if not (isinstance(columns, list) and all(isinstance(name, str) for name in columns)):
        raise TypeError("the columns of its series are not a list of names")
    return stored


def read(path: str | Path) -> Stored:
    try:
        stored = json.loads(Path(path).read_bytes())
        if stored["format"] != FORMAT:
            raise KeyError("format")
        if stored["version"] <= VERSION:
            if (model_class := _model_class(stored["type"])) is None:
                raise KeyError(stored["type"])
            model, *refits = map(model_class.from_dict, [stored["parameters"], *stored.get("refits", ())])
            if any((refit.inputs, refit.outputs) != (model.inputs, model.outputs) for refit in refits):
                raise TypeError("its refits have other inputs or series")
            return Stored(model, _series(stored.get("series", {})), refits)
    except (ValueError, KeyError, TypeError, AttributeError, ArithmeticError, RecursionError) as error:
        raise ValueError(f"{path} is not an intact saved model ({type(error).__name__}: {error}).") from None
    raise ValueError(
        f"{path} has format version {stored['version']}, and this release reads up to {VERSION}. Upgrade threshold-ar."
    )


def load_model(path: str | Path) -> Model:
    """Read a model that ``save_model`` or ``threshold-ar fit --save`` wrote, in this release or an earlier one.

    Returns
    -------
    SETAR, TARSC, STAR, TVAR, CAR or CTAR

    Examples
    --------
    >>> ta.save_model(ta.fit_setar(ta.load_dataset("lynx"), order=2), folder / "lynx.json")
    >>> ta.load_model(folder / "lynx.json").orders
    (2, 2)
    """
    return read(path).model
