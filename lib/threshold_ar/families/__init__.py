"""The table of model families. Storage, the command and its report know them through this alone."""

from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from ..seam.family import Family


class Row(NamedTuple):
    module: str  # holds FAMILY, and loads on first use so that the command starts quickly
    in_command: bool = True
    default_for: tuple[str, ...] = ()  # kinds of timeline, or "several" series


# A name is a value of --model, and in capitals the type of a saved file, unless its model is another's.
TABLE = {
    "setar": Row(".setar.family", default_for=("positions", "regular")),
    "tarsc": Row(".tarsc", in_command=False),
    "star": Row(".star"),
    "tvar": Row(".tvar.family", default_for=("several",)),
    "tvecm": Row(".tvar.tvecm_family"),
    "car": Row(".car.family", default_for=("irregular",)),
    "ctar": Row(".ctar.family"),
}


def family(name: str) -> "Family":
    return import_module(TABLE[name].module, __name__).FAMILY


def in_command() -> list[str]:
    return [name for name, row in TABLE.items() if row.in_command]


def default_for(kind_of_data: str) -> str:
    return next(name for name, row in TABLE.items() if kind_of_data in row.default_for)
