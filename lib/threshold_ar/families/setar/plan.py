"""From a user's arguments to a design and a search, for one series or several."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ...core.checks import MAX_LAG, increasing, lag_list, trim_share, vector, whole
from ...core.types import Floats, InputLags, WholeNumbers
from ...stepping.orders import usual_order
from .data import Data
from .design import Design, Regressor, Sizes, nested_regressors
from .detrending import detrended
from .model import least_delay
from .search import Search, choose

LagLists: TypeAlias = Sequence[int] | Sequence[Sequence[int]]  # for all regimes, or for each
_MOST_SEARCHED_REGIMES = 3


@dataclass(frozen=True, kw_only=True)
class Plan:
    """The arguments of ``fit_setar`` that shape a model, unchecked."""

    order: WholeNumbers | None = None
    max_order: WholeNumbers | None = None
    lags: LagLists | None = None
    delay: WholeNumbers | None = None
    regimes: int | None = None
    thresholds: ArrayLike | None = None
    candidates: ArrayLike | None = None
    intercept: bool = True
    criterion: str = "aic"
    trim: float = 0.15
    exog_lags: InputLags | None = None
    seasonal: int | None = None
    trend: bool = False

    def lay_out(self, data: Data) -> tuple[Design, Search]:
        trim = trim_share(self.trim)
        self._refuse_conflicts()
        lag_sets = self._lag_sets(data)
        fixed = None if self.thresholds is None else increasing(self.thresholds, "thresholds")
        regimes = count_regimes(self.regimes, fixed, len(lag_sets))
        if regimes == 1:
            fixed = np.empty(0)
        lag_sets = lag_sets * regimes if len(lag_sets) == 1 else lag_sets

        every_lag = sorted(set().union(*lag_sets))
        largest = max(every_lag, default=0)
        stated = _input_lags(self.exog_lags, data, largest)
        regressors = nested_regressors(data, every_lag, stated)

        def sizes(own_lags: list[int]) -> Sizes:
            own = nested_regressors(data, own_lags, stated)
            always = own if self._fixes_orders else stated or []
            return Sizes(
                len(always), len(own), tuple(map(regressors.index, own)), _per_lag(data, stated is None)
            )

        grid = None if self.candidates is None else np.unique(vector(self.candidates, "candidates"))
        search = Search(tuple(map(sizes, lag_sets)), self.criterion, trim, fixed, grid)
        # A linear fit ignores the delay, but a given one still sets its sample, so that fits can be compared.
        delays = [] if regimes == 1 and self.delay is None else _delay_list(self.delay, largest, data)
        adjusted = detrended(data, regressors, self.seasonal, self.trend)
        return Design(adjusted, regressors, delays, self.intercept), search

    def linear_order(self, data: Data, criterion: str = "aic") -> int:
        """That of the best linear model, but at least 1."""
        largest = _default_order(data, self.exog_lags is None)
        stated = _input_lags(self.exog_lags, data, largest)
        regressors = nested_regressors(data, largest, stated)
        design = Design(
            detrended(data, regressors, self.seasonal, self.trend), regressors, [], intercept=True
        )
        stride = _per_lag(data, stated is None)
        first_lag = len(stated or ()) + (stride if data.responses > 1 else 1)
        [size] = choose(
            design, Search.linear(Sizes(first_lag, len(regressors), stride=stride), criterion)
        ).sizes
        return regressors[size - 1].lag

    @property
    def _fixes_orders(self) -> bool:
        return self.order is not None or self.lags is not None

    def _refuse_conflicts(self) -> None:
        if self.order is not None and self.max_order is not None:
            raise ValueError("Give order to fix the orders or max_order to search them, not both.")
        if self.lags is not None and (self.order is not None or self.max_order is not None):
            raise ValueError("lags takes the place of order and max_order. Give only one of them.")
        if not self._fixes_orders and self.criterion not in ("aic", "bic"):
            raise ValueError(
                f"criterion={self.criterion!r} always prefers the largest order. Give order, or use 'aic'."
            )
        if self.thresholds is not None and self.candidates is not None:
            raise ValueError("Give thresholds to fix them or candidates to search among, not both.")

    def _lag_sets(self, data: Data) -> list[list[int]]:
        """For all regimes, or for each."""
        if self.lags is not None:
            return [chosen_lags(each) for each in _by_regime(self.lags)]
        if self.order is not None:
            orders = lag_list(self.order, "order")
        elif self.max_order is not None:
            orders = lag_list(self.max_order, "max_order")
        else:
            orders = [_default_order(data, self.exog_lags is None)]
        return [list(range(1, order + 1)) for order in orders]


def _by_regime(lags: LagLists) -> list[object]:
    listed = list(lags) if np.iterable(lags) and not isinstance(lags, str) else [lags]
    return list(listed) if listed and all(np.iterable(each) for each in listed) else [lags]


def chosen_lags(lags: object) -> list[int]:
    """One regime's, increasing. An empty list leaves it its intercept alone."""
    if not np.iterable(lags):
        raise ValueError(
            f"lags takes a list, such as [1, 2, 12]. For every lag up to {lags}, give order={lags}."
        )
    return sorted({whole(lag, "lags", 1, MAX_LAG) for lag in lags})


def _per_lag(data: Data, inputs_grow: bool) -> int:
    return data.responses + data.exog_count * inputs_grow


def _default_order(data: Data, inputs_grow: bool) -> int:
    length = int(np.count_nonzero(~np.isnan(data.values[:, 0])))
    return usual_order(length, _per_lag(data, inputs_grow))


def _input_lags(exog_lags: InputLags | None, data: Data, order: int) -> list[Regressor] | None:
    """The inputs at their stated lags; None if they follow those of the series."""
    if exog_lags is None:
        if data.exog_count and not order:
            raise ValueError("At order 0 the inputs would have no lags. Give exog_lags, such as [0].")
        return None
    if not data.exog_count:
        raise ValueError("exog_lags was given without exog.")
    columns = {data.names[column]: column for column in data.exog_columns}
    by_name = exog_lags if isinstance(exog_lags, Mapping) else dict.fromkeys(columns, exog_lags)
    if set(by_name) != set(columns):
        raise ValueError(f"exog_lags needs an entry for each input, and no other: {', '.join(columns)}.")
    return [
        Regressor(column, lag)
        for name, column in columns.items()
        for lag in sorted(set(lag_list(by_name[name], "exog_lags")))
    ]


def _delay_list(delay: WholeNumbers | None, order: int, data: Data) -> list[int]:
    if delay is None:
        return list(range(1, max(order, 1) + 1))
    return sorted(set(lag_list(delay, "delay", least_delay(data.threshold_variable, data.switch.weights))))


def count_regimes(regimes: int | None, thresholds: Floats | None, order_count: int) -> int:
    if regimes is not None:
        count = whole(regimes, "regimes", 1)
    elif thresholds is not None:
        count = len(thresholds) + 1
    else:
        count = max(order_count, 2)
    if thresholds is not None and len(thresholds) != count - 1:
        raise ValueError(f"{len(thresholds)} thresholds make {len(thresholds) + 1} regimes, not {count}.")
    if thresholds is None and count > _MOST_SEARCHED_REGIMES:
        raise ValueError(f"The search handles 1, 2 or 3 regimes. For {count}, give the thresholds.")
    if order_count not in (1, count):
        raise ValueError(
            f"Give one order or list of lags, or one for each of the {count} regimes, not {order_count}."
        )
    return count
