"""Threshold autoregression: models, estimators and forecast densities."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .backtesting import backtest as backtest
    from .continuous.car import CAR as CAR
    from .continuous.ctar import CTAR as CTAR
    from .continuous.fit_car import fit_car as fit_car
    from .continuous.fit_ctar import fit_ctar as fit_ctar
    from .datasets import load_dataset as load_dataset
    from .density.forecast import Forecast as Forecast
    from .density.law import Density as Density
    from .discrete.fit import fit_setar as fit_setar
    from .discrete.linearity import linearity_test as linearity_test
    from .discrete.model import SETAR as SETAR
    from .discrete.nlar import NLAR as NLAR
    from .discrete.system import TARSC as TARSC
    from .errors import ThresholdWarning as ThresholdWarning
    from .storage import load_model as load_model
    from .storage import save_model as save_model

# Names load on first use, so that the command starts without importing numba or SciPy.
_MODULES = {
    "load_dataset": "datasets",
    "fit_setar": "discrete.fit",
    "SETAR": "discrete.model",
    "NLAR": "discrete.nlar",
    "TARSC": "discrete.system",
    "Density": "density.law",
    "Forecast": "density.forecast",
    "CAR": "continuous.car",
    "fit_car": "continuous.fit_car",
    "CTAR": "continuous.ctar",
    "fit_ctar": "continuous.fit_ctar",
    "backtest": "backtesting",
    "linearity_test": "discrete.linearity",
    "save_model": "storage",
    "load_model": "storage",
    "ThresholdWarning": "errors",
}
__all__ = list(_MODULES)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("threshold-ar")
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = getattr(import_module(f".{_MODULES[name]}", __name__), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted(__all__)
