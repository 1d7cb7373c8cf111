"""A forecast: one density for each time ahead, of one series or of each of several."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, TypeAlias, cast

import numpy as np
import pandas as pd

from ..core import markup
from ..core.checks import tail_share, whole
from ..core.types import Labelled
from .law import Density
from .mixture import Mixture

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FAN_LEVELS = (0.95, 0.8, 0.5)
FAN_SHARES = sorted([0.5, *(round(0.5 + side * level / 2, 3) for level in FAN_LEVELS for side in (-1, 1))])
NOTE = "The parameters are treated as known, so the intervals leave out the error of estimating them."
ESTIMATION_NOTE = (
    "The intervals allow for the error of estimating the model, but not for its being the wrong kind."
)
_ROWS_SHOWN = 30


@dataclass(frozen=True, eq=False, repr=False)
class Forecast:
    """The distribution of each of the next values.

    Attributes
    ----------
    index
        The times forecast. They continue the series' own years or dates where those are regular.
    history
        The series that the forecast starts from.
    estimation_error
        Whether it allows for the error of estimating the model. If not, the parameters are treated as known.

    Examples
    --------
    >>> ta.SETAR([[0, 0.5]]).forecast([4.0], steps=2).to_frame().round(2)
       mean    sd  median  lower  upper
    1   2.0  1.00     2.0   0.04   3.96
    2   1.0  1.12     1.0  -1.19   3.19
    """

    _densities: tuple[Density, ...]
    index: pd.Index
    history: pd.Series = field(default_factory=pd.Series)
    estimation_error: bool = False

    def density(self, step: int) -> Density:
        """The density of one step; the first is step 1."""
        return self._densities[whole(step, "step", 1, len(self)) - 1]

    def mixtures(self) -> list[Mixture]:
        """The densities, of a family whose forecasts are all mixtures. :meta private:"""
        return cast(list[Mixture], list(self._densities))

    def by_series(self) -> "dict[Hashable, Forecast]":
        """As for several series. :meta private:"""
        return {self.history.name: self}

    def __len__(self) -> int:
        return len(self._densities)

    def _each(self, name: str) -> pd.Series:
        return pd.Series([getattr(density, name) for density in self._densities], self.index, name=name)

    @property
    def mean(self) -> pd.Series:
        """The mean at each time."""
        return self._each("mean")

    @property
    def variance(self) -> pd.Series:
        """The variance at each time."""
        return self._each("variance")

    @property
    def standard_error(self) -> pd.Series:
        """The Monte Carlo error of each mean; 0 where nothing random was used."""
        return self._each("standard_error")

    @property
    def error(self) -> float:
        """The largest ``Density.error`` of the steps."""
        return max(density.error for density in self._densities)

    @property
    def method(self) -> str:
        """How the last step was computed."""
        return self._densities[-1].method

    def quantile(self, q: float | Sequence[float]) -> Labelled:
        """A quantile at each time; for several, a table with a column each."""
        values = [density.quantile(q) for density in self._densities]
        if np.ndim(q):
            return pd.DataFrame(values, self.index, np.ravel(q).tolist())
        return pd.Series(values, self.index, name=q)

    def interval(self, level: float = 0.95) -> pd.DataFrame:
        """The central interval at each time."""
        return pd.DataFrame(
            [density.interval(level) for density in self._densities], self.index, ["lower", "upper"]
        )

    def highest_density_region(self, level: float = 0.95) -> pd.Series:
        """At each time, the list of intervals that hold this probability in the least total length."""
        return pd.Series([density.highest_density_region(level) for density in self._densities], self.index)

    def to_frame(self, level: float = 0.95) -> pd.DataFrame:
        """Mean, standard deviation, median and central interval at each time."""
        tail = tail_share(level)
        quantiles = self.quantile([0.5, tail, 1 - tail]).set_axis(["median", "lower", "upper"], axis=1)
        return pd.concat([self.mean, np.sqrt(self.variance).rename("sd"), quantiles], axis=1)

    def plot(self) -> "Figure":
        """Draw a fan chart after the end of the series."""
        from ..plots import plot_fan

        return plot_fan(self.history, self.quantile(FAN_SHARES))

    @property
    def _title(self) -> str:
        return f"Forecast with central 95% intervals ({self.method})"

    @property
    def _note(self) -> str:
        return ESTIMATION_NOTE if self.estimation_error else NOTE

    def __repr__(self) -> str:
        table = self.to_frame().to_string(float_format="{:#.4g}".format, max_rows=_ROWS_SHOWN)
        return f"{self._title}\n{table}\n{self._note}"

    def _repr_html_(self) -> str:
        return self.as_html()

    def as_html(self) -> str:
        """:meta private:"""
        table = markup.table(self.to_frame(), max_rows=_ROWS_SHOWN)
        return markup.block(markup.paragraph([self._title]), table, markup.paragraph([self._note]))


class VectorForecast(Mapping[str, Forecast]):
    """A ``Forecast`` for each of several series, by name. Each is that series' own law, whatever the others do.

    Examples
    --------
    >>> model = ta.TVAR([[[0, 0.5, 0], [0, 1, 0]]])
    >>> model.forecast({"y1": [4.0], "y2": [0.0]}, steps=2)["y2"].mean.tolist()
    [4.0, 2.0]
    """

    def __init__(self, forecasts: Mapping[str, Forecast]) -> None:
        self._forecasts = dict(forecasts)

    def __getitem__(self, name: str) -> Forecast:
        if name not in self._forecasts:
            raise KeyError(f"There is no series {name!r}. Choose from {', '.join(self)}.")
        return self._forecasts[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._forecasts)

    def __len__(self) -> int:
        return len(self._forecasts)

    def by_series(self) -> dict[Hashable, Forecast]:
        """:meta private:"""
        return dict(self._forecasts.items())

    def mixtures(self) -> list[Mixture]:
        """Every series at the first step, then at the second, and so on. :meta private:"""
        return [density for step in zip(*(each.mixtures() for each in self.values())) for density in step]

    @property
    def mean(self) -> pd.DataFrame:
        """The means, with a column for each series."""
        return pd.DataFrame({name: forecast.mean for name, forecast in self.items()})

    def to_frame(self, level: float = 0.95) -> pd.DataFrame:
        """Each series' mean, standard deviation, median and central interval, side by side."""
        return pd.concat({name: forecast.to_frame(level) for name, forecast in self.items()}, axis=1)

    def plot(self) -> "Figure":
        """Draw a fan chart for each series."""
        from ..plots import plot_fans

        return plot_fans([(forecast.history, forecast.quantile(FAN_SHARES)) for forecast in self.values()])

    def __repr__(self) -> str:
        return "\n\n".join(f"{name}: {forecast!r}" for name, forecast in self.items())

    def _repr_html_(self) -> str:
        return markup.block(*(markup.title(name) + forecast.as_html() for name, forecast in self.items()))


AnyForecast: TypeAlias = Forecast | VectorForecast


def forecast_of(
    densities: Sequence[Density], times: pd.Index, history: Labelled, estimation_error: bool = False
) -> AnyForecast:
    """From densities in the order of ``mixtures``."""
    if isinstance(history, pd.Series):
        return Forecast(tuple(densities), times, history, estimation_error)
    return VectorForecast(
        {
            name: Forecast(tuple(densities[k :: history.shape[1]]), times, history[name], estimation_error)
            for k, name in enumerate(history)
        }
    )
