"""New series like a fitted one, from its model and its own residuals."""

from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np

from ..core.compiled import Result
from ..core.sample import Sample
from ..core.types import Flags, Floats, Integers
from .dynamics import Dynamics

_FAR_AWAY = 10  # times the range of the data
_ATTEMPTS_PER_RESULT = 5
_STEPS_TO_SPEND = 10_000  # on finding one series that stays in bounds
_TRIAL_STEPS = 200
_TRIAL_PATHS = 64
_EXPLOSIVE_SHARE = 0.1  # of the trial paths


class _Bounds(NamedTuple):
    """Of each series, beyond which a path has run away."""

    centre: Floats
    reach: Floats

    @classmethod
    def of(cls, data: Floats) -> Self:
        return cls(data.mean(axis=0), _FAR_AWAY * np.ptp(data, axis=0))

    def hold(self, paths: Floats) -> Flags:
        return np.abs(paths - self.centre) <= self.reach


class Regenerator:
    """Each series starts as the sample does, has its inputs, and lacks the values that it lacks."""

    def __init__(self, model: Dynamics, sample: Sample, rows: Integers) -> None:
        self._model = model
        self._shape = sample.observed.shape
        self._missing = np.isnan(sample.values[:, : model.width])
        self._baseline = model.baseline_along(sample)[:, None]
        self._frame = _completed(model.departures(sample).values)
        self._bounds = _Bounds.of(self._frame[:, : model.width])
        self._rows = rows
        predicted = model.one_step(sample).at(rows)
        self._residuals = sample.values[rows, : model.width] - predicted.mean
        noisy = predicted.sd.min(axis=1) > 0
        if not noisy.any():
            raise ValueError("The model fits without error, so there are no residuals to draw from.")
        shocks = model.shocks_behind(self._residuals[noisy], predicted.at(noisy))
        self._pool = shocks - shocks.mean(axis=0)

    def draw(self, rng: np.random.Generator, *, wild: bool = False) -> Floats:
        """With ``wild``, each residual keeps its time and size, and only its sign is drawn."""
        start = self._frame[: self._rows[0], : self._model.width]
        # The data stayed in bounds, so a series like them must. An explosive model may need many tries.
        for _ in range(1 + _STEPS_TO_SPEND // len(self._frame)):
            [path] = self._model.run(self._frame, self._shocks(rng, wild)[None], scaled=not wild)
            if self._bounds.hold(path).all():
                series = np.concatenate([start, path]) + self._baseline
                series[self._missing] = np.nan
                return series.reshape(self._shape)
        raise ValueError("its simulated paths run away")

    def _shocks(self, rng: np.random.Generator, wild: bool) -> Floats:
        first = self._rows[0]
        shocks = rng.choice(self._residuals if wild else self._pool, len(self._frame) - first)
        if wild:
            shocks[self._rows - first] = self._residuals * rng.choice([-1, 1], (len(self._rows), 1))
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


def is_explosive(model: Dynamics, sample: Sample) -> bool:
    """Whether paths from the end of the sample often run far from the data. Inputs repeat their last values."""
    past = _completed(model.departures(sample).values)
    frame = np.vstack([past, np.resize(past[-_TRIAL_STEPS:], (_TRIAL_STEPS, past.shape[1]))])
    paths = model.run(frame, model.draw(np.random.default_rng(0), (_TRIAL_PATHS, _TRIAL_STEPS, model.width)))
    stays = _Bounds.of(past[:, : model.width]).hold(paths).all(axis=(1, 2))
    return bool(np.mean(~stays) >= _EXPLOSIVE_SHARE)


def _completed(values: Floats) -> Floats:
    """With gaps bridged by straight lines, so that a path can run through them."""
    missing = np.isnan(values)
    if not missing.any():
        return values
    rows = np.arange(len(values))
    return np.column_stack(
        [np.interp(rows, rows[~gaps], column[~gaps]) for column, gaps in zip(values.T, missing.T)]
    )
