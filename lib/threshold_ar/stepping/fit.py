"""What the fit of any step model inherits: forecasts with inputs, and impulse responses."""

import numpy as np
import pandas as pd

from ..core.checks import MAX_REPLICATES, one_of, tail_share, vector, whole
from ..core.series import named_columns
from ..core.text import regime_names
from ..core.types import Floats, Integers, Seed, SeriesLike, TableLike
from ..density.forecast import Forecast
from ..errors import DivergenceWarning, warn
from ..seam.fit import NO_REFITS, Fit
from ..seam.refits import REFITS, mixed_forecast
from . import impulse
from .impulse import ImpulseResponse
from .model import StepModel
from .resampling import Regenerator, attempts, is_explosive

_MOST_RESPONSE_STEPS = 1000
_FEWEST_REPLICATES = 19
_RUNAWAY = 50  # times the shock


class StepFit(Fit):
    model: StepModel

    def refitted(self, y: Floats) -> tuple[StepModel, float]:
        """The whole fit repeated on another series at the same times, and its mean squared error. :meta private:"""
        raise ValueError(NO_REFITS.format(kind=self.model.kind))

    def refits(self, count: int, seed: Seed) -> list[StepModel]:
        """:meta private:

        A search finds less noise than there is. The refits lose that share twice, once in this fit and once in
        their own, so their noise is scaled up by its square.
        """
        rng = np.random.default_rng(seed)
        series = Regenerator(self.model, self.sample, self.rows)

        stable = not is_explosive(self.model, self.sample)

        def refit() -> tuple[StepModel, float]:
            model, mean_square = self.refitted(series.draw(rng))
            if stable and is_explosive(model, self.sample):
                raise ValueError("the refitted models are explosive")
            return model, mean_square

        models, mean_squares = zip(*attempts(refit, count))
        factor = max(1.0, float(np.mean(self.residuals**2) / np.mean(mean_squares)))
        return [model.from_dict(model.to_dict() | {"sigma": factor * model.sigma}) for model in models]

    def forecast(
        self,
        steps: int = 1,
        *,
        exog: "TableLike | None" = None,
        seed: Seed = 0,
        estimation_error: bool = False,
    ) -> Forecast:
        """The distribution of each of the next ``steps`` values. ``exog`` is the future of the inputs."""
        return self._forecast(steps, named_columns(exog, "exog", self.model.inputs), seed, estimation_error)

    def _forecast(
        self, steps: int, given: dict[str, SeriesLike], seed: Seed, estimation_error: bool
    ) -> Forecast:
        steps = self.sample.timeline.count_steps(steps)
        if unknown := [name for name in given if name not in self.sample.names]:
            raise ValueError(
                f"The model has no input {unknown[0]!r}. It has: {', '.join(self.model.inputs) or 'none'}."
            )
        future = self.sample.future(steps, given)
        if not estimation_error:
            return self.model.ahead(self.sample, future, seed)
        rng = np.random.default_rng(seed)
        return mixed_forecast(self.refits(REFITS, rng), self.sample, future, rng)

    def impulse_response(
        self,
        steps: int = 20,
        shock: float = 1.0,
        regime: int | str | None = None,
        level: float = 0.9,
        seed: Seed = 0,
        *,
        replicates: int = 0,
    ) -> ImpulseResponse:
        """Generalised impulse responses, by the regime in which the shock falls.

        ``shock`` is in pooled residual standard deviations, and is added to the usual noise. Up to 200 observed
        histories of each regime, or of the one named, are each run on 500 times with and without it. Inputs,
        and a threshold variable from outside, follow their observed paths.

        ``replicates``, such as 200, adds a confidence band at ``level`` for each mean. It comes from repeating the
        whole fit on so many simulated series, and giving each refit the same shock after the same histories.

        References
        ----------
        Koop, Pesaran and Potter (1996), Journal of Econometrics 74, 119-147.
        """
        steps = whole(steps, "steps", 1, _MOST_RESPONSE_STEPS)
        tail = tail_share(level)
        size = vector(shock, "shock")[0] * np.sqrt(np.mean(self.residuals**2))
        names = regime_names(self.regime_count)
        if isinstance(regime, str):
            chosen = [names.index(one_of(regime, "regime", names))]
        else:
            chosen = (
                list(range(len(names))) if regime is None else [whole(regime, "regime", 0, len(names) - 1)]
            )
        replicates = whole(replicates, "replicates", _FEWEST_REPLICATES if replicates else 0, MAX_REPLICATES)
        rng = np.random.default_rng(seed)
        tables, histories = {}, {}
        for j in chosen:
            name = names[j]
            histories[name] = self._histories(j, name, steps, rng)
            responses = self._responses(histories[name], name, steps, size, rng)
            lower, upper = np.quantile(responses, [tail, 1 - tail], axis=0)
            tables[name] = pd.DataFrame({"mean": responses.mean(axis=0), "lower": lower, "upper": upper})
        refits = self.refits(replicates, rng) if replicates else []
        for name, rows in histories.items() if refits else ():
            means = [
                impulse.mean_response(model, *self._cases(model, rows, steps, size), rng) for model in refits
            ]
            band = np.quantile(means, [tail, 1 - tail], axis=0)
            tables[name] = tables[name].assign(confidence_lower=band[0], confidence_upper=band[1])
        return ImpulseResponse(pd.concat(tables, axis=1).rename_axis("step"), level)

    def _histories(self, regime: int, name: str, steps: int, rng: np.random.Generator) -> Integers:
        """Rows in a regime, at which a shock can be followed."""
        rows = rng.permutation(self.rows[self.one_step.regime[self.rows] == regime])[: impulse.MOST_HISTORIES]
        gaps = np.isnan(impulse.windows(self.sample.values, rows, self.model.lags, steps))
        # A lag that the first step skips is needed by a later one.
        whole_past = ~gaps[:, : self.model.lags, 0].any(axis=1)
        usable = whole_past & ~gaps[:, :, 1:].any(axis=(1, 2)) & (self.one_step.sd[rows] > 0)
        if not usable.any():
            raise ValueError(
                f"The {name} regime has no noise, or no history with inputs for {steps} more steps."
            )
        return rows[usable]

    def _cases(self, model: StepModel, rows: Integers, steps: int, size: float) -> tuple[Floats, Floats]:
        """The frame about each row, and the shock in units of a model's own noise there."""
        frames = impulse.windows(model.departures(self.sample).values, rows, model.lags, steps)
        return frames, size / model.one_step(self.sample).sd[rows]

    def _responses(
        self, rows: Integers, name: str, steps: int, size: float, rng: np.random.Generator
    ) -> Floats:
        """A row for each history."""
        cases = zip(*self._cases(self.model, rows, steps, size))
        responses = np.array([impulse.response(self.model, window, push, rng) for window, push in cases])
        if not (np.abs(responses[:, -1]) <= _RUNAWAY * abs(size)).all():
            warn(f"Paths from the {name} regime diverge, so their responses grow.", DivergenceWarning)
        return responses
