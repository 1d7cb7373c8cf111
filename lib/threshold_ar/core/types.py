"""Names for the kinds of value that pass between modules."""

from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

if TYPE_CHECKING:
    import pandas as pd

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]
Seed: TypeAlias = int | np.random.Generator | np.random.SeedSequence | None
WholeNumbers: TypeAlias = int | Sequence[int]
InputLags: TypeAlias = WholeNumbers | Mapping[str, WholeNumbers]  # for all inputs, or for each
Rows: TypeAlias = Sequence[ArrayLike] | Floats  # one for each regime
Json: TypeAlias = dict[str, Any]  # its shape is that of the file, and is checked as it is read

SeriesLike: TypeAlias = "pd.Series | ArrayLike"
TableLike: TypeAlias = "pd.DataFrame | Mapping[Hashable, SeriesLike] | SeriesLike"
TimesLike: TypeAlias = "pd.Index | pd.Series | ArrayLike"
Labelled: TypeAlias = "pd.Series | pd.DataFrame"  # a table if there are several series
