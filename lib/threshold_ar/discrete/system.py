"""Closed-loop systems: threshold equations that are each other's inputs."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from .._checks import Floats, set_fields
from .dynamics import Dynamics
from .model import SETAR
from .recursion import Recursion


@dataclass(frozen=True, init=False, eq=False)
class TARSC(Dynamics):
    """A closed loop of two or more series, with independent noises (Tong and Lim 1980, Section 4).

    Parameters
    ----------
    equations
        Each series' name and its model, whose ``exog`` and ``threshold_variable`` name the other series.
        Equations that use each other's current values are solved together at each step, so this covers
        the general model (4.1). A name without an equation is an outside input.

    Histories are tables with a column per series.
    """

    _equations: dict[str, SETAR]
    _recursion: Recursion

    def __init__(self, equations: Mapping[str, SETAR]) -> None:
        models = list(equations.values()) if isinstance(equations, Mapping) else []
        if len(models) < 2 or not all(isinstance(model, SETAR) for model in models):
            raise ValueError("equations must map the names of two or more series to SETAR models.")
        set_fields(self, _equations=dict(equations))
        set_fields(self, _recursion=Recursion(models, [*equations, *self.inputs]))

    @property
    def equations(self) -> dict[str, SETAR]:
        """The model of each series."""
        return dict(self._equations)

    @property
    def lags(self) -> int:
        return self._recursion.lags

    @property
    def inputs(self) -> tuple[str, ...]:
        names = (name for model in self._equations.values() for name in model.inputs)
        return tuple(dict.fromkeys(name for name in names if name not in self._equations))

    @property
    def _outputs(self) -> tuple[str, ...]:
        return tuple(self._equations)

    def predict(self, y: Any, *, exog: Any = None) -> pd.DataFrame:
        """Each equation's prediction from the observed values of its regressors."""
        frame, index = self._frame(y, 0, exog)
        data = pd.DataFrame(frame, index, [*self._outputs, *self.inputs])
        return pd.DataFrame(
            {
                name: model.predict(data[name], exog=data[list(model.inputs)])
                for name, model in self._equations.items()
            }
        )

    def residuals(self, y: Any, *, exog: Any = None) -> pd.DataFrame:
        """The series minus their predictions, wherever all exist."""
        frame, _ = self._frame(y, 0, exog)
        return (frame[:, : len(self._outputs)] - self.predict(y, exog=exog)).dropna()

    def _run(self, frame: Floats, shocks: Floats, *, scaled: bool = True) -> Floats:
        return self._recursion.run(frame, shocks, scaled=scaled)

    def __repr__(self) -> str:
        return f"TARSC({self._equations!r})"
