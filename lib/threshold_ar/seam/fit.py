"""What every fit promises, and what it inherits."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Self, cast

import numpy as np
import pandas as pd
from scipy.special import ndtri

from ..core import markup
from ..core.checks import MAX_LAG, tail_share, whole
from ..core.sample import Future, Sample, lagged
from ..core.text import Equation, as_lines, regime_names, time_span
from ..core.timeline import Anchor, is_time
from ..core.types import Floats, Integers, Json, Labelled, Seed
from ..density.forecast import AnyForecast
from ..diagnostics import Fitted, correlogram, diagnose, usual_lags
from .model import Model, OneStep

if TYPE_CHECKING:
    from matplotlib.figure import Figure

NO_REFITS = (
    "A {kind} fit cannot allow for estimation error, since its refits would take too long. Leave it out."
)
_FEWEST_LAGS_DRAWN = 20


class Fit(ABC):
    """What the results of ``fit_setar`` and the other fitting functions have in common.

    Attributes
    ----------
    model
        The fitted model, which simulates and forecasts without the data.
    loglik
        The Gaussian log-likelihood at the estimates, 2π included. Fits of different families compare if
        they cover the same values.
    notes
        What was assumed about the data, and what a reader of the fit should know.

    Examples
    --------
    >>> y = np.log10(ta.load_dataset("lynx"))
    >>> for fit in ta.fit_setar(y, order=2), ta.fit_car(y, order=2):
    ...     print(fit.nobs, len(fit.parameters), round(fit.loglik))
    112 9 24
    114 4 3
    """

    model: Model
    sample: Sample  #: :meta private:
    loglik: float
    notes: tuple[str, ...] = ()

    @property
    @abstractmethod
    def parameters(self) -> pd.Series:
        """The estimates by name."""

    @abstractmethod
    def parameter_errors(self) -> Floats:
        """The standard error of each of the ``parameters``, or NaN. :meta private:"""

    @abstractmethod
    def equations(self) -> Sequence[str | Equation]:
        """The model, and lines of text about it. :meta private:"""

    def parameter_correlations(self) -> Floats:
        """Of the estimates; NaN where a family does not know them. :meta private:"""
        return np.where(np.eye(len(self.parameters)), 1.0, np.nan)

    def with_robust_errors(self) -> Self:
        """The same fit, with standard errors that allow for a changing variance. :meta private:"""
        raise ValueError(f"A {self.model.kind} fit has no robust standard errors. Leave out robust.")

    def _with_errors(self, robust: bool) -> Self:
        return self.with_robust_errors() if robust else self

    @property
    def refit_seconds(self) -> float:
        """A rough time for one of the ``refits``, from the size of the problem alone. :meta private:"""
        return np.inf

    def refits(self, count: int, seed: Seed) -> Sequence[Model]:
        """Models fitted in the same way to series simulated from this one. :meta private:"""
        raise ValueError(NO_REFITS.format(kind=self.model.kind))

    @cached_property
    def one_step(self) -> OneStep:
        """:meta private:"""
        return self.model.one_step(self.sample)

    @property
    def rows(self) -> Integers:
        """The rows of the sample that were fitted. :meta private:"""
        errors = self.sample.observed - self.one_step.mean
        return np.flatnonzero(~np.isnan(errors.reshape(len(errors), -1)).any(axis=1))

    @property
    def regime_count(self) -> int:
        """:meta private:"""
        return int(self.one_step.regime.max()) + 1

    @property
    def regime_labels(self) -> list[str]:
        """:meta private:"""
        return regime_names(self.regime_count)

    @property
    def nobs(self) -> int:
        """The number of values that have a one-step prediction, and so a residual."""
        return len(self.rows)

    @property
    def y(self) -> Labelled:
        """The series that was fitted, indexed by its times."""
        return self.sample.y

    @property
    def fitted(self) -> Labelled:
        """The one-step predictions of the values that were fitted."""
        return self._by_row(self.one_step.mean, "fitted")

    @property
    def residuals(self) -> Labelled:
        """Those values less their one-step predictions."""
        return self._by_row(self.sample.observed - self.one_step.mean, "residual")

    @property
    def innovations(self) -> Labelled:
        """The residuals, each divided by its standard deviation."""
        with np.errstate(divide="ignore", invalid="ignore"):  # a regime may fit without error
            return self._by_row((self.sample.observed - self.one_step.mean) / self.one_step.sd, "innovation")

    @property
    def regime(self) -> Labelled:
        """The regime of each fitted value, counted from 0."""
        return self._by_row(self.one_step.regime, "regime")

    def _by_row(self, values: Floats | Integers, name: str) -> Labelled:
        return self.sample.labelled(values[self.rows], self.sample.index[self.rows], name)

    def covariance(self, robust: bool = False) -> pd.DataFrame:
        """The covariance matrix of the ``parameters``; NaN for those without a standard error, such as a threshold.

        ``robust``, for a fit by least squares, gives White's, which allows the variance of the noise to change.
        """
        fit, names = self._with_errors(robust), self.parameters.index
        errors = fit.parameter_errors()
        return pd.DataFrame(errors[:, None] * fit.parameter_correlations() * errors, names, names)

    def conf_int(self, level: float = 0.95, robust: bool = False) -> pd.DataFrame:
        """Confidence intervals for the ``parameters``, from their ``covariance``.

        They treat the thresholds and the orders as known, and so cover less often after a search.

        Returns
        -------
        pandas.DataFrame
            A row for each parameter, with the columns ``lower`` and ``upper``; NaN without a standard error.
        """
        reach = -ndtri(tail_share(level)) * self._with_errors(robust).parameter_errors()
        return pd.DataFrame({"lower": self.parameters - reach, "upper": self.parameters + reach})

    def to_frame(self) -> pd.DataFrame:
        """The estimates beside their standard errors."""
        return self.parameters.to_frame("estimate").assign(**{"standard error": self.parameter_errors()})

    def diagnostics(self, lags: int | None = None, seasonal: int | None = None) -> pd.DataFrame:
        """Tests that the innovations are independent, normal and stable.

        Parameters
        ----------
        lags
            Of Ljung and Box's test, which loses a degree of freedom for each lag that every regime has. With
            none left, its p-value is NaN.
        seasonal
            A lag to test on its own. By default, that of the fitted season or else of the calendar.

        Returns
        -------
        pandas.DataFrame
            A row for each test: what it looks for, its statistic and its p-value. Several series get a block each.
        """
        if lags is None and seasonal is None:
            return self._usual_checks.copy()
        lags = None if lags is None else whole(lags, "lags", 1, min(MAX_LAG, self.nobs - 1))
        return self._checks(
            lags, self._season() if seasonal is None else whole(seasonal, "seasonal", 1, MAX_LAG)
        )

    @cached_property
    def _usual_checks(self) -> pd.DataFrame:
        return self._checks(None, self._season())

    def _checks(self, lags: int | None, season: int) -> pd.DataFrame:
        tables = {
            name: diagnose(column, self._levels(), self._fitted(), rows=self.rows, lags=lags, season=season)
            for name, column in pd.DataFrame(self.innovations).items()
        }
        return pd.concat(tables, names=["series"]) if len(tables) > 1 else tables.popitem()[1]

    def plot_diagnostics(self) -> "Figure":
        """Draw the correlations of the innovations and of their squares, and their quantiles against the normal."""
        from ..plots import Checked, plot_diagnostics

        fitted = self._fitted()
        wanted = max(_FEWEST_LAGS_DRAWN, usual_lags(self.nobs, fitted), 2 * self._season())
        lags = max(1, min(wanted, self.nobs // 2))
        checked = []
        for name, column in pd.DataFrame(self.innovations).items():
            errors = column.to_numpy()
            correlograms = {
                "innovations": correlogram(errors, self.rows, lags, fitted.period),
                "their squares": correlogram(errors**2, self.rows, lags),
            }
            checked.append(Checked(str(name), errors, correlograms))
        return plot_diagnostics(checked)

    def _season(self) -> int:
        period = self._fitted().period
        return period if period > 1 else Anchor.of(self.sample.timeline).calendar_season or 1

    def _levels(self) -> Floats:
        """For each fitted row, the value on which a mean missed by the model would most likely depend."""
        return lagged(self.sample.values[:, 0], 1)[self.rows]

    def _fitted(self) -> Fitted:
        return Fitted()

    def forecast(self, steps: int = 1) -> AnyForecast:
        """The distribution of each of the next ``steps`` values, with the parameters treated as known."""
        return self.model.ahead(self.sample, self.sample.future(self.sample.timeline.count_steps(steps), {}))

    def forecast_times(self, times: pd.Index, estimation_error: bool = False) -> AnyForecast:
        """The distribution at given later times, for a model in continuous time. :meta private:"""
        if estimation_error:
            raise ValueError(NO_REFITS.format(kind=self.model.kind))
        return self.model.ahead(self.sample, Future(times, np.empty((len(times), 0))))

    def summary(self, robust: bool = False) -> str:
        """The fit in words and numbers, ready to print. Jupyter shows it, and the fit itself, as a table."""
        fit = self._with_errors(robust)
        notes = [f"Note: {note}" for note in (*fit.caveats(), *fit.notes)]
        text = markup.Summary("\n".join([*fit.description(), *notes]))
        text.markup = fit.as_html(notes)
        return text

    def description(self) -> list[str]:
        """The summary without its notes. :meta private:"""
        return [*self._heading(), "", *as_lines(self.equations()), "", *self._closing()]

    def as_html(self, notes: Sequence[str] = (), *, table: bool = True) -> str:
        """:meta private:"""
        title, *about = self._heading()
        return markup.block(
            markup.title(title),
            markup.paragraph(about),
            markup.equations(self.equations()),
            markup.table(self.to_frame()) if table else "",
            markup.paragraph([*self._closing(), *notes]),
        )

    def _repr_html_(self) -> str:
        return cast(markup.Summary, self.summary()).markup

    def caveats(self) -> list[str]:
        """What a reader of any such fit should know, whatever the data. :meta private:"""
        return []

    def _heading(self) -> list[str]:
        own = ", ".join(self.sample.names[: self.sample.width])
        span = time_span(self.sample.index[self.rows[[0, -1]]])
        return [f"{self.model.kind}, fitted to {own}", f"Sample: {self.nobs:,} rows, {span}"]

    def _closing(self) -> list[str]:
        return [f"Log-likelihood {self.loglik:.2f}"]

    def to_dict(self) -> Json:
        """The fit's part of the command's JSON. :meta private:"""
        return {
            "type": self.model.kind,
            "parameters": self.model.to_dict(),
            "loglik": self.loglik,
            "nobs": self.nobs,
            "estimates": self.parameters.to_dict(),
        }

    def plot(self) -> "Figure":
        """Draw the series by regime with its one-step predictions, and the residuals."""
        from ..plots import Predicted, plot_fit

        rows = self.rows
        times = self.sample.index if is_time(self.sample.index) else None  # mere names would crowd the axis
        means, _, regimes = self.one_step.at(rows)
        series = []
        for k, name in enumerate(self.sample.names[: self.sample.width]):
            y = pd.Series(self.sample.values[:, k], times, name=name)
            series.append(Predicted(y, pd.Series(means[:, k], y.index[rows]), regimes[:, k]))
        return plot_fit(series, self.regime_labels)

    def figures(self) -> "dict[str, Figure]":
        """What a report shows of how the model was chosen, by caption. :meta private:"""
        return {}
