"""Looking for a season: fixed means, a memory of the last season, or both."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import product
from typing import NamedTuple

from .regression import CannotTell, Screened

_LEVEL = 0.001  # small, so that a series without a season is seldom adjusted
_FEWEST_CYCLES = 3
_CYCLES_FOR_TWO_LAGS = 8
_MOST_ECHOES = 2  # lags after a seasonal one, which a short-run model times a seasonal one has


class Season(NamedTuple):
    period: int = 1
    means: bool = False
    lags: tuple[int, ...] = ()  # beyond the usual orders

    @property
    def means_period(self) -> int:
        return self.period if self.means else 1

    @property
    def found(self) -> bool:
        return self.means or bool(self.lags)


def find_season(series: Screened, periods: Sequence[int]) -> Season:
    """The season that fits best among those that are clear. Each is tested beside a trend and the usual lags."""
    found = []
    for period in periods:
        if period > 1 and series.count >= _FEWEST_CYCLES * period:
            with suppress(CannotTell):
                found.append(_tested(series, period, _LEVEL / len(periods)))
    found = [season for season in found if season.found]
    if len(found) < 2:
        return found[0] if found else Season()
    short = _short_lags(series)
    every = [lag for season in found for lag in season.lags]
    try:
        return min(found, key=lambda s: series.regress([*short, *s.lags], s.means_period, True, every).bic)
    except CannotTell:
        return found[0]


def _short_lags(series: Screened) -> list[int]:
    return list(range(1, series.order + 1))


def _tested(series: Screened, period: int, level: float) -> Season:
    lags: tuple[int, ...] = ()
    with suppress(CannotTell):
        if period > series.order and _lag_stands_out(series, period, level):
            lags = _seasonal_lags(series, period)
    every = [*_short_lags(series), *lags]
    p_value = series.regress(every, period, trend=True).p_value_against(series.regress(every, trend=True))
    return Season(period, p_value < level, lags)


def _lag_stands_out(series: Screened, period: int, level: float) -> bool:
    """From its neighbours too: a long cycle, such as the sunspots', spreads over several lags."""
    others = sorted({*_short_lags(series), period - 1, period + 1})
    with_it = series.regress([*others, period], period, trend=True)
    return with_it.p_value_against(series.regress(others, period, trend=True, sharing=[period])) < level


def _seasonal_lags(series: Screened, period: int) -> tuple[int, ...]:
    """By BIC."""
    cycles = (1, 2) if series.count >= _CYCLES_FOR_TWO_LAGS * period else (1,)
    choices = [
        tuple(cycle * period + echo for cycle in range(1, most + 1) for echo in range(echoes + 1))
        for most, echoes in product(cycles, range(_MOST_ECHOES + 1))
    ]
    short = _short_lags(series)
    return min(choices, key=lambda lags: series.regress([*short, *lags], period, True, choices[-1]).bic)
