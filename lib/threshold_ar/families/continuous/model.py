"""What every model in continuous time shares."""

from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ...core.checks import vector
from ...core.sample import Future, Sample
from ...core.types import Floats, SeriesLike, TableLike
from ...errors import DivergenceWarning, warn
from ...seam.model import Model
from . import measurement
from .observations import Observations, observe


class ContinuousModel(Model):
    continuous_time: ClassVar[bool] = True
    measurement_error: float = 0.0

    @property
    def format_version(self) -> int:
        return 2 if self.measurement_error else 1

    def error_variances(self, measurement_error: "SeriesLike | None", data: Observations) -> Floats:
        """From a caller's standard deviations, or else the model's own. :meta private:"""
        given = self.measurement_error if measurement_error is None else measurement_error
        return measurement.variances(given, data)

    def read(self, y: TableLike, exog: "TableLike | None" = None, steps: int = 0) -> tuple[Sample, Future]:
        if exog is not None:
            raise ValueError("The model has no inputs, so it takes no exog.")
        data = observe(y)
        return data.sample, data.future(steps)


def starting_state(start: ArrayLike, order: int) -> Floats:
    """The level and its derivatives; those not given are zero."""
    given = vector(start, "start")
    if len(given) > order:
        held = "the level alone" if order == 1 else f"the level and at most {order - 1} derivative(s)"
        raise ValueError(f"At order {order}, start holds {held}.")
    return np.pad(given, (0, order - len(given)))


def checked_path(levels: Floats) -> Floats:
    if not np.isfinite(levels).all():
        warn("The path diverges and overflows.", DivergenceWarning)
    return levels
