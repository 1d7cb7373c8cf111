"""Closed-loop systems: threshold equations that are each other's inputs."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from ..core.checks import set_fields
from ..core.sample import Sample
from ..core.types import Floats, Json
from ..density.noise import NORMAL
from ..seam.family import Family
from ..seam.model import OneStep
from .setar.model import SETAR
from .setar.recursion import Recursion
from .system import System


@dataclass(frozen=True, init=False, eq=False)
class TARSC(System):
    """A closed loop of two or more series, with independent noises (Tong and Lim 1980, Section 4).

    Parameters
    ----------
    equations
        Each series' name and its model, whose ``exog`` and ``threshold_variable`` name the other series.
        Equations that use each other's current values are solved together at each step, so this covers
        the general model (4.1). A name without an equation is an outside input.

    Histories are tables with a column per series.

    Examples
    --------
    >>> prey = ta.SETAR([[1], [-1]], thresholds=[0], threshold_variable="predator")
    >>> predator = ta.SETAR([[-1], [1]], thresholds=[0], threshold_variable="prey")
    >>> print(ta.TARSC({"prey": prey, "predator": predator}).limit_cycle({"prey": [1], "predator": [1]}))
    settles on a cycle of period 4
    """

    kind: ClassVar[str] = "TARSC"
    _equations: dict[str, SETAR]
    _recursion: Recursion

    def __init__(self, equations: Mapping[str, SETAR]) -> None:
        models = list(equations.values()) if isinstance(equations, Mapping) else []
        if len(models) < 2 or not all(isinstance(model, SETAR) for model in models):
            raise ValueError("equations must map the names of two or more series to SETAR models.")
        if any(model.baseline for model in models):
            raise ValueError(
                "The equations of a system cannot have seasonal means or a trend. Fit without them."
            )
        set_fields(self, _equations=dict(equations))
        set_fields(
            self, _recursion=Recursion([model.equation for model in models], [*equations, *self.inputs])
        )

    @property
    def equations(self) -> dict[str, SETAR]:
        """The model of each series."""
        return dict(self._equations)

    @property
    def inputs(self) -> tuple[str, ...]:
        names = (name for model in self._equations.values() for name in model.inputs)
        return tuple(dict.fromkeys(name for name in names if name not in self._equations))

    @property
    def outputs(self) -> tuple[str, ...]:
        return tuple(self._equations)

    def one_step(self, sample: Sample) -> OneStep:
        """Each equation's prediction from the observed values of its regressors. :meta private:"""
        parts = []
        for name, model in self._equations.items():
            columns = [sample.names.index(series) for series in (name, *model.inputs)]
            parts.append(
                model.one_step(Sample(sample.timeline, sample.values[:, columns], (name,), model.inputs))
            )
        return OneStep(*(np.column_stack(field) for field in zip(*parts)))

    def draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        shocks = super().draw(rng, shape)
        for column, model in enumerate(self._equations.values()):
            if model.noise is not NORMAL:
                shocks[..., column] = model.draw(rng, shape[:-1])
        return shocks

    @property
    def noise_is_symmetric(self) -> bool:
        return all(model.noise_is_symmetric for model in self._equations.values())

    def _require_normal_noise(self) -> None:
        for name, model in self._equations.items():
            if model.noise is not NORMAL or not model.sigma.min() > 0:
                raise ValueError(
                    f"A system's forecast needs normal noise, with sigma above zero, but that of {name} is not. "
                    "Use simulate or skeleton."
                )

    def to_dict(self) -> Json:
        parts = {
            name: {"type": model.kind, "parameters": model.to_dict()}
            for name, model in self._equations.items()
        }
        return {"equations": parts}

    @classmethod
    def from_dict(cls, parameters: Json) -> Self:
        return cls(
            {name: SETAR.from_dict(part["parameters"]) for name, part in parameters["equations"].items()}
        )

    def __repr__(self) -> str:
        return f"TARSC({self._equations!r})"


FAMILY = Family(TARSC)
