"""Threshold autoregression: models, estimators and forecast densities."""

from importlib import import_module
from typing import TYPE_CHECKING

from . import _aliases

if TYPE_CHECKING:
    from .backtesting import Backtest as Backtest
    from .backtesting import backtest as backtest
    from .datasets import load_dataset as load_dataset
    from .density.forecast import Forecast as Forecast
    from .density.forecast import VectorForecast as VectorForecast
    from .density.law import Density as Density
    from .density.stationary import Stationary as Stationary
    from .errors import AccuracyWarning as AccuracyWarning
    from .errors import DataWarning as DataWarning
    from .errors import DivergenceWarning as DivergenceWarning
    from .errors import ThresholdWarning as ThresholdWarning
    from .families.car.fit import fit_car as fit_car
    from .families.car.model import CAR as CAR
    from .families.car.result import CARFit as CARFit
    from .families.ctar.fit import fit_ctar as fit_ctar
    from .families.ctar.model import CTAR as CTAR
    from .families.ctar.result import CTARFit as CTARFit
    from .families.linearity import linearity_test as linearity_test
    from .families.nlar import NLAR as NLAR
    from .families.nlcar.fit import NLCARFit as NLCARFit
    from .families.nlcar.fit import fit_nlcar as fit_nlcar
    from .families.nlcar.model import NLCAR as NLCAR
    from .families.setar.fit import fit_setar as fit_setar
    from .families.setar.model import SETAR as SETAR
    from .families.setar.result import SETARFit as SETARFit
    from .families.star import STAR as STAR
    from .families.star import STARFit as STARFit
    from .families.star import fit_star as fit_star
    from .families.tarsc import TARSC as TARSC
    from .families.tvar.cointegration import CointegrationTest as CointegrationTest
    from .families.tvar.cointegration import cointegration_test as cointegration_test
    from .families.tvar.fit import fit_tvar as fit_tvar
    from .families.tvar.model import TVAR as TVAR
    from .families.tvar.result import TVARFit as TVARFit
    from .families.tvar.tvecm import TVECMFit as TVECMFit
    from .families.tvar.tvecm import fit_tvecm as fit_tvecm
    from .seam.evidence import LinearityTest as LinearityTest
    from .seam.fit import Fit as Fit
    from .stepping.cycles import LimitCycle as LimitCycle
    from .stepping.impulse import ImpulseResponse as ImpulseResponse
    from .storage import load_model as load_model
    from .storage import save_model as save_model

# Names load on first use, so that the command starts without importing numba or SciPy.
_MODULES = {
    "load_dataset": "datasets",
    "fit_setar": "families.setar.fit",
    "fit_car": "families.car.fit",
    "fit_ctar": "families.ctar.fit",
    "fit_nlcar": "families.nlcar.fit",
    "linearity_test": "families.linearity",
    "fit_star": "families.star",
    "STAR": "families.star",
    "STARFit": "families.star",
    "fit_tvar": "families.tvar.fit",
    "TVAR": "families.tvar.model",
    "TVARFit": "families.tvar.result",
    "fit_tvecm": "families.tvar.tvecm",
    "TVECMFit": "families.tvar.tvecm",
    "cointegration_test": "families.tvar.cointegration",
    "CointegrationTest": "families.tvar.cointegration",
    "VectorForecast": "density.forecast",
    "backtest": "backtesting",
    "save_model": "storage",
    "load_model": "storage",
    "SETAR": "families.setar.model",
    "NLAR": "families.nlar",
    "TARSC": "families.tarsc",
    "CAR": "families.car.model",
    "CTAR": "families.ctar.model",
    "NLCAR": "families.nlcar.model",
    "Fit": "seam.fit",
    "SETARFit": "families.setar.result",
    "CARFit": "families.car.result",
    "CTARFit": "families.ctar.result",
    "NLCARFit": "families.nlcar.fit",
    "Density": "density.law",
    "Stationary": "density.stationary",
    "Forecast": "density.forecast",
    "LimitCycle": "stepping.cycles",
    "ImpulseResponse": "stepping.impulse",
    "LinearityTest": "seam.evidence",
    "Backtest": "backtesting",
    "ThresholdWarning": "errors",
    "DataWarning": "errors",
    "AccuracyWarning": "errors",
    "DivergenceWarning": "errors",
}
__all__ = list(_MODULES)
_aliases.install()


def __getattr__(name: str) -> object:
    if name == "__version__":
        return import_module("importlib.metadata").version("threshold-ar")
    if name in _aliases.OLD_PACKAGES:
        return import_module(f".{name}", __name__)
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = getattr(import_module(f".{_MODULES[name]}", __name__), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted(__all__)
