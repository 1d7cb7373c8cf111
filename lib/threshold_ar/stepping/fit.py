"""What any fit in discrete time inherits: refits, forecasts with inputs, and impulse responses."""

from collections.abc import Sequence
from functools import cached_property
from typing import Generic, TypeVar, cast

import numpy as np

from ..core.checks import MAX_REPLICATES, one_of, tail_share, vector, whole
from ..core.series import named_columns
from ..core.types import Floats, Integers, Seed, SeriesLike, TableLike
from ..density.forecast import Forecast, VectorForecast
from ..errors import DivergenceWarning, warn
from ..seam.fit import NO_REFITS, Fit
from ..seam.refits import REFITS, mixed_forecast
from . import impulse
from .dynamics import Dynamics
from .impulse import ImpulseResponse
from .resampling import Regenerator, attempts, is_explosive

Ahead = TypeVar("Ahead", Forecast, VectorForecast)
_FEWEST_REPLICATES = 19
_RUNAWAY = 50  # times the shock


class StepFit(Fit, Generic[Ahead]):
    model: Dynamics

    def refitted(self, y: Floats) -> tuple[Dynamics, float | Floats]:
        """The whole fit repeated on another series at the same times, and its mean squared errors. :meta private:"""
        raise ValueError(NO_REFITS.format(kind=self.model.kind))

    def refits(self, count: int, seed: Seed) -> list[Dynamics]:
        """:meta private:

        A search finds less noise than there is. The refits lose that share twice, once in this fit and once in
        their own, so their noise is scaled up by its square.
        """
        rng = np.random.default_rng(seed)
        series = Regenerator(self.model, self.sample, self.rows)

        stable = not is_explosive(self.model, self.sample)

        def refit() -> tuple[Dynamics, float | Floats]:
            model, mean_square = self.refitted(series.draw(rng))
            if stable and is_explosive(model, self.sample):
                raise ValueError("the refitted models are explosive")
            return model, mean_square

        models, mean_squares = zip(*attempts(refit, count))
        factor = np.maximum(1.0, self._mean_squares / np.mean(mean_squares, axis=0))
        return [model.noisier(factor) for model in models]

    @cached_property
    def _mean_squares(self) -> Floats:
        return np.asarray(np.mean(self.residuals.to_numpy() ** 2, axis=0))

    def forecast(
        self,
        steps: int = 1,
        *,
        exog: "TableLike | None" = None,
        seed: Seed = 0,
        estimation_error: bool = False,
    ) -> Ahead:
        """The distribution of each of the next ``steps`` values. ``exog`` is the future of the inputs."""
        return self._forecast(steps, named_columns(exog, "exog", self.model.inputs), seed, estimation_error)

    def _forecast(
        self, steps: int, given: dict[str, SeriesLike], seed: Seed, estimation_error: bool
    ) -> Ahead:
        steps = self.sample.timeline.count_steps(steps)
        if unknown := [name for name in given if name not in self.sample.names]:
            raise ValueError(
                f"The model has no input {unknown[0]!r}. It has: {', '.join(self.model.inputs) or 'none'}."
            )
        future = self.sample.future(steps, given)
        if not estimation_error:
            return cast(Ahead, self.model.ahead(self.sample, future, seed))
        rng = np.random.default_rng(seed)
        return cast(Ahead, mixed_forecast(self.refits(REFITS, rng), self.sample, future, rng))

    def impulse_response(
        self,
        steps: int = 20,
        shock: float | Sequence[float] = 1.0,
        regime: int | str | None = None,
        level: float = 0.9,
        seed: Seed = 0,
        *,
        replicates: int = 0,
        series: str | int | None = None,
    ) -> ImpulseResponse:
        """Generalised impulse responses, by the regime in which the shock falls.

        The ``shock`` is added to the usual noise. Up to 200 observed histories of each regime, or of the one
        named, are each run on 500 times with and without it, and the regime is free to change. Inputs, and a
        threshold variable from outside, follow their observed paths. A list of shocks, such as ``[-2, -1, 1, 2]``,
        shows what the sign and the size do.

        For one series, the shock is in pooled residual standard deviations. For several, it falls on the given
        ``series``, by default the first, in standard deviations of that regime's noise. It moves the later series
        at once and the earlier ones not (Cholesky's order), so the order of the columns matters.

        ``replicates``, such as 200, adds a confidence band at ``level`` for each mean. It comes from repeating the
        whole fit on so many simulated series, and giving each refit the same shock after the same histories.

        References
        ----------
        Koop, Pesaran and Potter (1996), Journal of Econometrics 74, 119-147.
        """
        steps = whole(steps, "steps", 1, impulse.MOST_STEPS)
        shares = [tail_share(level), 1 - tail_share(level)]
        sizes = np.unique(vector(shock, "shock")).tolist()
        if not sizes or (len(sizes) > 1 and 0 in sizes):
            raise ValueError(f"shock takes a size, or a list of sizes other than zero, not {shock!r}.")
        outputs = self.sample.names[: self.sample.width]
        shocked = impulse.shocked_series(series, outputs)
        replicates = whole(replicates, "replicates", _FEWEST_REPLICATES if replicates else 0, MAX_REPLICATES)
        rng = np.random.default_rng(seed)

        def cases(model: Dynamics, name: str, size: float) -> tuple[Floats, Floats]:
            frames = impulse.windows(model.departures(self.sample).values, histories[name], model.lags, steps)
            return frames, self._pushes(model, histories[name], size, shocked)

        histories: dict[str, Integers] = {}
        curves: dict[tuple[float, str], dict[str, Floats]] = {}
        for name in self._chosen_regimes(regime):
            histories[name] = self._histories(name, steps, rng)
            for size in sizes:
                each = np.array(
                    [impulse.response(self.model, *case, rng) for case in zip(*cases(self.model, name, size))]
                )
                if not (np.abs(each[:, -1]) <= _RUNAWAY * abs(size) * np.sqrt(self._mean_squares)).all():
                    warn(f"Paths from the {name} regime diverge, so their responses grow.", DivergenceWarning)
                lower, upper = np.quantile(each, shares, axis=0)
                curves[size, name] = {"mean": each.mean(axis=0), "lower": lower, "upper": upper}
        if replicates:
            refits = self.refits(replicates, rng)
            for (size, name), found in curves.items():
                means = [impulse.mean_response(model, *cases(model, name, size), rng) for model in refits]
                found["confidence_lower"], found["confidence_upper"] = np.quantile(means, shares, axis=0)
        table = impulse.tabulated(curves, outputs)
        return ImpulseResponse(
            table, level, self._shock_note(shocked), outputs[shocked] if len(outputs) > 1 else ""
        )

    def _chosen_regimes(self, regime: int | str | None) -> list[str]:
        names = self.regime_labels
        if isinstance(regime, str):
            return [one_of(regime, "regime", names)]
        return names if regime is None else [names[whole(regime, "regime", 0, len(names) - 1)]]

    def _histories(self, regime: str, steps: int, rng: np.random.Generator) -> Integers:
        """Rows in a regime, at which a shock can be followed."""
        width, lags = self.model.width, self.model.lags
        inside = self.rows[self.one_step.at(self.rows).regime[:, 0] == self.regime_labels.index(regime)]
        rows = rng.permutation(inside)[: impulse.MOST_HISTORIES]
        gaps = np.isnan(impulse.windows(self.sample.values, rows, lags, steps))
        # A lag that the first step skips is needed by a later one.
        whole_past = ~gaps[:, :lags, :width].any(axis=(1, 2))
        usable = (
            whole_past & ~gaps[:, :, width:].any(axis=(1, 2)) & (self.one_step.at(rows).sd > 0).all(axis=1)
        )
        if not usable.any():
            raise ValueError(
                f"The {regime} regime has no noise, or no history with inputs for {steps} more steps."
            )
        return rows[usable]

    def _pushes(self, model: Dynamics, rows: Integers, size: float, series: int) -> Floats:
        """The shock at each row, in units of a model's own noise there."""
        return size * np.sqrt(self._mean_squares) / model.one_step(self.sample).sd[rows, None]

    def _shock_note(self, series: int) -> str:
        return f"A shock of 1 is one pooled standard deviation of the residuals, {np.sqrt(self._mean_squares):.4g}."
