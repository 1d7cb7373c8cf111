"""Models as versioned JSON. Loading runs no code from the file."""

import json
from pathlib import Path
from typing import Any

from ._files import write_atomically
from .continuous.car import CAR
from .continuous.ctar import CTAR
from .discrete.model import SETAR
from .discrete.system import TARSC

FORMAT, VERSION = "threshold-ar model", 1
_KINDS: dict[str, Any] = {kind.__name__: kind for kind in (SETAR, TARSC, CAR, CTAR)}


def describe(model: Any) -> dict[str, Any]:
    """A model's type and the arguments that rebuild it, as plain data."""
    if type(model) not in _KINDS.values():
        raise ValueError(f"Only {', '.join(_KINDS)} models can be saved, not {type(model).__name__}.")
    if isinstance(model, TARSC):
        return {
            "type": "TARSC",
            "parameters": {"equations": {k: describe(m) for k, m in model.equations.items()}},
        }
    parameters = model._arguments()
    if noise := parameters.get("noise"):
        import scipy.stats

        name = getattr(getattr(noise, "dist", None), "name", "")
        if type(getattr(scipy.stats, name, None)) is not type(getattr(noise, "dist", noise)):
            raise ValueError("Only a noise law named in scipy.stats, such as scipy.stats.t(5), can be saved.")
        keywords = {key: float(value) for key, value in noise.kwds.items()}
        parameters["noise"] = {"name": name, "args": list(map(float, noise.args)), "kwds": keywords}
    return {"type": type(model).__name__, "parameters": parameters}


def _build(description: dict[str, Any]) -> Any:
    parameters = dict(description["parameters"])
    if "equations" in parameters:
        parameters["equations"] = {name: _build(part) for name, part in parameters["equations"].items()}
    if noise := parameters.get("noise"):
        import scipy.stats

        if not isinstance(family := getattr(scipy.stats, noise["name"]), scipy.stats.rv_continuous):
            raise ValueError(f"{noise['name']!r} is not a continuous law")
        parameters["noise"] = family(*noise["args"], **noise["kwds"])
    return _KINDS[description["type"]](**parameters)


def to_json(model: Any, **context: Any) -> str:
    return json.dumps({"format": FORMAT, "version": VERSION, **describe(model), **context}, indent=1) + "\n"


def save_model(model: Any, path: str | Path) -> None:
    """Write a model, or a fit's model, as JSON. The file is replaced whole or not at all."""
    write_atomically(Path(path), to_json(getattr(model, "model", model)))


def read(path: str | Path) -> tuple[Any, dict[str, Any]]:
    """The model in a file, and all that the file holds."""
    try:
        stored = json.loads(Path(path).read_bytes())
        if stored["format"] != FORMAT:
            raise KeyError("format")
        if stored["version"] <= VERSION:
            return _build(stored), stored
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise ValueError(f"{path} is not an intact saved model ({type(error).__name__}: {error}).") from None
    raise ValueError(
        f"{path} has format version {stored['version']}, and this release reads {VERSION}. Upgrade threshold-ar."
    )


def load_model(path: str | Path) -> Any:
    """Read a model that ``save_model`` or ``threshold-ar fit --save`` wrote."""
    return read(path)[0]
