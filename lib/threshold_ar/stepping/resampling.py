"""New series like a fitted one, from its model and its own residuals."""

from collections.abc import Callable

import numpy as np

from ..core.compiled import Result
from ..core.sample import Sample
from ..core.types import Flags, Floats, Integers
from .step import Recurrence

_FAR_AWAY = 10  # times the range of the data
_ATTEMPTS_PER_RESULT = 5
_STEPS_TO_SPEND = 10_000  # on finding one series that stays in bounds
_TRIAL_STEPS = 200
_TRIAL_PATHS = 64
_EXPLOSIVE_SHARE = 0.1  # of the trial paths


class Regenerator:
    """Each series starts as the sample does, has its inputs, and lacks the values that it lacks."""

    def __init__(self, model: Recurrence, sample: Sample, rows: Integers) -> None:
        self._model = model
        self._observed = sample.observed
        self._baseline = model.baseline_along(sample)
        self._frame = _completed(model.departures(sample).values)
        self._rows = rows
        predicted = model.one_step(sample)
        self._residuals = (sample.observed - predicted.mean)[rows]
        scales = predicted.sd[rows]
        self._innovations = self._residuals[scales > 0] / scales[scales > 0]
        if not len(self._innovations):
            raise ValueError("The model fits without error, so there are no residuals to draw from.")

    def draw(self, rng: np.random.Generator, *, wild: bool = False) -> Floats:
        """With ``wild``, each residual keeps its time and size, and only its sign is drawn."""
        first = self._rows[0]
        # The data stayed in bounds, so a series like them must. An explosive model may need many tries.
        for _ in range(1 + _STEPS_TO_SPEND // len(self._frame)):
            path = self._model.run(self._frame, self._shocks(rng, wild)[None, :, None], scaled=not wild)[
                0, :, 0
            ]
            if not _far_away(path, self._frame).any():
                series = np.concatenate([self._frame[:first, 0], path]) + self._baseline
                return np.where(np.isnan(self._observed), np.nan, series)
        raise ValueError("its simulated paths run away")

    def _shocks(self, rng: np.random.Generator, wild: bool) -> Floats:
        first = self._rows[0]
        pool = self._residuals if wild else self._innovations - self._innovations.mean()
        shocks = rng.choice(pool, len(self._frame) - first)
        if wild:
            shocks[self._rows - first] = self._residuals * rng.choice([-1, 1], len(self._rows))
        return shocks


def attempts(make: Callable[[], Result], count: int) -> list[Result]:
    """So many results of a random trial, passing over the few that fail."""
    results: list[Result] = []
    for _ in range(_ATTEMPTS_PER_RESULT * (count + 1)):
        try:
            results.append(make())
        except ValueError as error:
            cause = str(error).rstrip(".")
        if len(results) == count:
            return results
    raise ValueError(
        f"The model cannot be refitted to series simulated from it: {cause}. Try a simpler model."
    )


def is_explosive(model: Recurrence, sample: Sample) -> bool:
    """Whether paths from the end of the sample often run far from the data. Inputs repeat their last values."""
    past = _completed(model.departures(sample).values)
    frame = np.vstack([past, np.resize(past[-_TRIAL_STEPS:], (_TRIAL_STEPS, past.shape[1]))])
    paths = model.run(frame, model.draw(np.random.default_rng(0), (_TRIAL_PATHS, _TRIAL_STEPS, 1)))[:, :, 0]
    return bool(_far_away(paths, past).any(axis=1).mean() >= _EXPLOSIVE_SHARE)


def _far_away(paths: Floats, frame: Floats) -> Flags:
    data = frame[:, 0]
    return ~(np.abs(paths - data.mean()) <= _FAR_AWAY * np.ptp(data))


def _completed(values: Floats) -> Floats:
    """With gaps bridged by straight lines, so that a path can run through them."""
    missing = np.isnan(values)
    if not missing.any():
        return values
    rows = np.arange(len(values))
    return np.column_stack(
        [np.interp(rows, rows[~gaps], column[~gaps]) for column, gaps in zip(values.T, missing.T)]
    )
