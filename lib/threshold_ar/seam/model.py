"""What every model promises. A model has known parameters, and never changes."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar, NamedTuple, Self

import numpy as np

from ..core.sample import Future, Sample
from ..core.types import Flags, Floats, Integers, Json, Seed, TableLike
from ..density.forecast import AnyForecast
from ..density.mixture import Mixture


class OneStep(NamedTuple):
    """The law of each row of a sample given the rows before it. With several series, each has a column."""

    mean: Floats  # NaN where a needed value is unknown
    sd: Floats
    regime: Integers  # from 0, or UNKNOWN_REGIME

    def at(self, rows: Integers | Flags) -> "OneStep":
        """These rows, with a column for each series even if there is only one."""
        return OneStep._make(part.reshape(len(part), -1)[rows] for part in self)


UNKNOWN_REGIME = -1


class Model(ABC):
    kind: ClassVar[str]  #: The ``type`` of its saved files.
    continuous_time: ClassVar[bool] = False  #: :meta private:

    @property
    def inputs(self) -> tuple[str, ...]:
        """The names of the series that must be given as ``exog``."""
        return ()

    @property
    def outputs(self) -> tuple[str, ...]:
        """The names of a system's series. A model of one series has none. :meta private:"""
        return ()

    @property
    def format_version(self) -> int:
        """The first version of the saved format that can hold this model. :meta private:"""
        return 1

    @abstractmethod
    def read(self, y: TableLike, exog: "TableLike | None" = None, steps: int = 0) -> tuple[Sample, Future]:
        """A user's history, and the steps after it. The inputs run on through those. :meta private:"""

    @abstractmethod
    def one_step(self, sample: Sample) -> OneStep:
        """:meta private:"""

    @abstractmethod
    def ahead(self, sample: Sample, future: Future, seed: Seed = 0) -> AnyForecast:
        """:meta private:"""

    def roughly_ahead(self, sample: Sample, future: Future, rng: np.random.Generator) -> Sequence[Mixture]:
        """Densities good enough to be averaged with those of many other models. :meta private:"""
        return self.ahead(sample, future, rng).mixtures()

    @abstractmethod
    def to_dict(self) -> Json:
        """The ``parameters`` of a saved file: plain data that rebuild the model. :meta private:"""

    @classmethod
    def from_dict(cls, parameters: Json) -> Self:
        """:meta private:"""
        return cls(**parameters)

    def in_levels(self) -> "Model":
        """This model of a series' changes, rewritten for the series itself. :meta private:"""
        raise ValueError(f"A {self.kind} model of a series' changes cannot forecast its levels.")
