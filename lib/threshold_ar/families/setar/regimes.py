"""What the threshold fits of one series and of several have in common."""

from abc import abstractmethod

import numpy as np

from ...core.checks import frozen
from ...core.series import named_columns
from ...core.text import MOST_DIGITS, lag_label, printed_threshold, regime_conditions, regime_names
from ...core.types import Floats, Integers, Seed, SeriesLike, TableLike
from ...diagnostics import Fitted
from ...errors import DataWarning, warn
from ...stepping.fit import Ahead, StepFit
from .design import Design, Regressor
from .search import Choice, Search, rows_by_regime

INTERCEPT = "intercept"
_NOT_BY_AIC = (
    "AIC and BIC cannot compare a threshold model with a linear one: they charge nothing for the threshold, "
    "and favour one even in pure noise. A test of linearity can."
)
_LEAST_SLACK = 1e-8  # for a row that a coefficient fits exactly


class Regimes:
    """A search's choice, and the rows that it gives each regime. A subclass fits them."""

    regressors: list[list[Regressor]]
    errors: tuple[Floats, ...]  # standard errors; NaN where a regressor repeats others

    def __init__(self, design: Design, search: Search, choice: Choice) -> None:
        self.design = design
        self.search = search
        self.choice = choice
        self.groups = rows_by_regime(design, choice.delay, np.array(choice.thresholds))

    def terms(self, regime: int) -> list[str]:
        names = self.design.data.names
        return [INTERCEPT, *(lag_label(names[column], lag) for column, lag in self.regressors[regime])]

    def repeats(self) -> list[str]:
        """A caution for each regime that has collinear regressors."""
        return [
            f"In the {name} regime some regressors repeat others; their coefficients are 0."
            for name, errors in zip(regime_names(len(self.groups)), self.errors)
            if np.isnan(errors).any()
        ]

    def titles(self) -> list[str]:
        """Each regime's name, condition and size."""
        z = self.design.z(self.choice.delay)
        printed = [printed_threshold(threshold, z) for threshold in self.choice.thresholds]
        conditions = regime_conditions(self.design.data.formula(self.choice.delay), printed, MOST_DIGITS)
        return [
            f"{name.capitalize()} regime, {condition} ({len(rows):,} rows)"
            for name, condition, rows in zip(regime_names(len(self.groups)), conditions, self.groups)
        ]


def leverage_slack(basis: Floats) -> Floats:
    """One less each row's leverage. Dividing the residuals by it gives the HC3 covariance."""
    return np.asarray(np.maximum(1 - (basis**2).sum(axis=1), _LEAST_SLACK))


class ThresholdFit(StepFit[Ahead]):
    design: Design  #: :meta private:

    @property
    @abstractmethod
    def _regimes(self) -> Regimes: ...

    @property
    def rows(self) -> Integers:
        return self.design.rows

    @property
    def regime_count(self) -> int:
        return len(self._regimes.groups)

    @property
    def delay(self) -> int:
        """The d of z[t-d]."""
        return self._regimes.choice.delay if self.regime_count > 1 else 1

    @property
    def thresholds(self) -> Floats:
        """The thresholds, increasing."""
        return frozen(self._regimes.choice.thresholds)

    @property
    def refit_seconds(self) -> float:
        return self._regimes.search.seconds(self.design)

    def forecast(
        self,
        steps: int = 1,
        *,
        exog: "TableLike | None" = None,
        threshold_variable: "SeriesLike | None" = None,
        seed: Seed = 0,
        estimation_error: bool = False,
    ) -> Ahead:
        """The distribution of each of the next ``steps`` values.

        Parameters
        ----------
        exog, threshold_variable
            The future values of outside series: under their times, or as plain arrays from the first step on.
            They are needed only as far as the lags and the delay reach past the data.
        estimation_error
            By default the parameters are treated as known, which makes the intervals of a short series too
            narrow. True repeats the whole search on 100 series simulated from the fit, and mixes the forecasts
            that those models make from the real history.
        """
        data = self.design.data
        given = named_columns(exog, "exog", data.sample.inputs[: data.exog_count])
        if threshold_variable is not None:
            if data.switch.given is not None and (data.threshold_variable is None or data.switch.derived):
                warn(
                    f"The model makes its own threshold variable, {data.formula(0)}, so the path given for it is not used.",
                    DataWarning,
                )
            elif data.threshold_variable is None:
                raise ValueError(
                    "This model makes its own threshold variable, so it takes no future path for it."
                )
            else:
                given[data.threshold_variable] = threshold_variable
        return self._forecast(steps, given, seed, estimation_error)

    def _levels(self) -> Floats:
        return self.design.data.z[self.rows - self.delay]

    def _fitted(self) -> Fitted:
        own = [{lag for column, lag in regressors if not column} for regressors in self._regimes.regressors]
        baseline = self.model.baseline
        return Fitted(tuple(sorted(set.intersection(*own))), baseline.period if baseline else 1)

    @property
    def _estimated(self) -> slice:
        """Of a regime's terms."""
        return slice(0 if self.design.intercept else 1, None)

    def _named_thresholds(self) -> dict[str, float]:
        if len(self.thresholds) == 1:
            return {"threshold": self.thresholds[0]}
        return {f"threshold{number}": threshold for number, threshold in enumerate(self.thresholds, 1)}

    def caveats(self) -> list[str]:
        return [_NOT_BY_AIC] if self.regime_count > 1 else []
