"""What every recursion in discrete time can do, for one series or several: simulate, and run on without noise."""

from abc import abstractmethod
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ..core.checks import whole
from ..core.sample import Future, Sample, read_sample
from ..core.text import where
from ..core.types import Floats, Labelled, Seed, TableLike
from ..density.grid import OVERFLOW
from ..errors import DataWarning, DivergenceWarning, warn
from ..seam.model import Model, OneStep
from .baseline import Baseline
from .cycles import LimitCycle, find_cycle

EXPLOSIVE = 100  # times the spread of a walk that moves by the noise's width at every step
ROUGH_PAIRS = 16  # of mirrored paths, for a forecast that is mixed with many others
_BURN_IN = 1000


class Dynamics(Model):
    """A recursion driven by noise and, perhaps, by given inputs.

    Wherever a method takes ``exog``, the inputs start with the history and run on through the steps.
    """

    baseline: Baseline | None = None  #: Seasonal ``means`` and a ``slope``, about which the series moves.

    @property
    @abstractmethod
    def lags(self) -> int:
        """How many past values a step needs."""

    @abstractmethod
    def run(self, frame: Floats, shocks: Floats, *, scaled: bool = True) -> Floats:
        """Paths of shape (paths, steps, outputs), for shocks of that shape. :meta private:

        ``frame`` has a row per time and a column per series: the history, then a row per step that holds
        the inputs. It may have a leading axis with a history per path. ``scaled`` multiplies each shock
        by the model's own scale.
        """

    def draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        """Unscaled shocks. :meta private:"""
        return rng.standard_normal(shape)

    @property
    def noise_is_symmetric(self) -> bool:
        """Whether it is known to be. :meta private:"""
        return True

    def shocks_behind(self, residuals: Floats, predicted: OneStep) -> Floats:
        """The unscaled shocks that give these one-step errors. :meta private:"""
        return residuals / predicted.sd

    def noisier(self, factor: Floats) -> Self:
        """The same model with the noise of each series multiplied. :meta private:"""
        stored = self.to_dict()
        return self.from_dict(stored | {"sigma": factor * np.asarray(stored["sigma"])})

    @property
    def width(self) -> int:
        """The number of series that it makes. :meta private:"""
        return max(len(self.outputs), 1)

    def read(self, y: TableLike, exog: "TableLike | None" = None, steps: int = 0) -> tuple[Sample, Future]:
        sample, future = read_sample(y, exog, self.outputs, self.inputs, steps)
        warn(sample.notes, DataWarning)
        if self.baseline and len(sample.index) and not self.baseline.anchor.places(sample.timeline):
            warn(
                "No times tell where this series lies in the model's season or trend, "
                "so it was taken to start where the fitted series did.",
                DataWarning,
            )
        return sample, future

    def baseline_along(self, sample: Sample, ahead: int = 0) -> Floats:
        """At each time of a sample and at so many more; zero if there is none. :meta private:"""
        if self.baseline is None:
            return np.zeros(len(sample.index) + ahead)
        return self.baseline.along(sample.timeline, ahead)

    def departures(self, sample: Sample) -> Sample:
        """The sample less the baseline, which is what the recursion runs on. :meta private:"""
        return self.baseline.taken_from(sample) if self.baseline else sample

    def _restored(self, path: Floats, sample: Sample) -> Floats:
        """A path of departures that follows the sample, with the baseline put back."""
        return path + self.baseline_along(sample, len(path))[-len(path) :, None]

    def predict(self, y: TableLike, *, exog: "TableLike | None" = None) -> Labelled:
        """One-step predictions of ``y`` from its observed past; NaN where a needed value is unknown."""
        sample, _ = self.read(y, exog)
        return sample.labelled(self.one_step(sample).mean, sample.index, sample.outputs[0])

    def residuals(self, y: TableLike, *, exog: "TableLike | None" = None) -> Labelled:
        """``y`` minus its one-step predictions, wherever all exist."""
        sample, _ = self.read(y, exog)
        return sample.labelled(
            sample.observed - self.one_step(sample).mean, sample.index, "residual"
        ).dropna()

    def simulate(
        self,
        n: int,
        *,
        seed: Seed = None,
        start: "TableLike | None" = None,
        exog: "TableLike | None" = None,
        shocks: ArrayLike | None = None,
    ) -> Floats:
        """Simulate ``n`` values.

        Parameters
        ----------
        start
            The history to carry on from, oldest value first. Without it the path starts from zeros and,
            unless ``exog`` or ``shocks`` drive it, its first 1,000 steps are discarded.
        exog
            The inputs of an open-loop model.
        shocks
            A signal of length ``n`` to add in place of the noise. It is not multiplied by sigma.

        Returns
        -------
        numpy.ndarray
            The values, with a column per series if there are several.
        """
        n = whole(n, "n", 1)
        burn_in = _BURN_IN if start is None and exog is None and shocks is None else 0
        if start is None:
            history, future = self.read(np.zeros((0, self.width)), exog, burn_in + n)
            frame = np.pad(history.frame(future), ((self.lags, 0), (0, 0)))
        else:
            history, future = self.read(start, exog, n)
            frame = self._frame_to_continue(history, future)
        if shocks is None:
            paths = self.run(frame, self.draw(np.random.default_rng(seed), (1, burn_in + n, self.width)))
        else:
            signal = np.asarray(shocks, dtype=float)
            if signal.shape[:1] != (n,) or signal.size != n * self.width or not np.isfinite(signal).all():
                raise ValueError(f"shocks must hold a finite number for each of the {n:,} steps.")
            paths = self.run(frame, signal.reshape(1, n, self.width), scaled=False)
        return self._shaped(self._restored(self._checked(paths[0], frame)[burn_in:], history))

    def skeleton(self, y: TableLike, steps: int, *, exog: "TableLike | None" = None) -> Labelled:
        """Carry on from the end of ``y`` without noise: Tong and Lim's eventual forecasting function.

        Beyond the delay this is not the mean of the forecast distribution.
        """
        steps = whole(steps, "steps", 1)
        sample, future = self.read(y, exog, steps)
        frame = self._frame_to_continue(sample, future)
        path = self._restored(self._checked(self._noise_free(frame, steps), frame), sample)
        return sample.labelled(self._shaped(path), future.times, sample.outputs[0])

    def limit_cycle(self, y: TableLike) -> LimitCycle:
        """The limit point or cycle that the skeleton reaches from the end of ``y``, less any baseline."""
        if self.inputs:
            raise ValueError(
                f"A model driven by {', '.join(self.inputs)} has no cycle of its own. "
                "Use skeleton(y, steps, exog=...) with a path for the inputs."
            )
        return self.cycle_after(self.read(y)[0])

    def cycle_after(self, sample: Sample) -> LimitCycle:
        """:meta private:"""
        history = self._frame_to_continue(sample, Future(sample.index[:0], np.empty((0, 0))))

        def path_of(steps: int) -> Floats:
            return self._shaped(self._noise_free(np.pad(history, ((0, steps), (0, 0))), steps))

        return find_cycle(path_of)

    def _laid_out(self, frame: Floats, count: int, steps: int) -> Floats:
        """A copy of the frame for each path, from as far back as a step looks."""
        recent = frame[..., frame.shape[-2] - steps - self.lags :, :]
        return np.array(np.broadcast_to(recent, (count, *recent.shape[-2:])), order="C")

    def _shaped(self, path: Floats) -> Floats:
        return path if self.outputs else path[:, 0]

    def _noise_free(self, frame: Floats, steps: int) -> Floats:
        return self.run(frame, np.zeros((1, steps, self.width)))[0]

    def _frame_to_continue(self, sample: Sample, future: Future) -> Floats:
        length = len(sample.index)
        if length < self.lags:
            raise ValueError(f"The model needs the last {self.lags} values, but only {length} are given.")
        recent = slice(length - self.lags, length)
        if (unknown := np.isnan(sample.values[recent, : self.width]).any(axis=1)).any():
            raise ValueError(
                f"The model needs the last {self.lags} values, but there is none at "
                f"{where(sample.index[recent], unknown)}. End the series earlier, or fill them in."
            )
        return self.departures(sample).frame(future)

    def _frame_to_forecast(self, sample: Sample, future: Future) -> Floats:
        """Checked to hold every input that the steps need."""
        frame = self._frame_to_continue(sample, future)
        if self.inputs:
            self._checked(self._noise_free(frame, len(future.times)), frame)
        return frame

    def _checked(self, path: Floats, frame: Floats) -> Floats:
        """Explain a path that is not finite: inputs that ran out, or divergence."""
        broken = ~np.isfinite(path).all(axis=1)
        if not broken.any():
            return path
        step = int(np.argmax(broken))
        now = len(frame) - len(path) + step
        inputs = frame[now - self.lags : now + 1, self.width :]
        unknown = [name for name, column in zip(self.inputs, inputs.T) if np.isnan(column).any()]
        if unknown and np.isnan(path[step]).any():
            raise ValueError(
                f"Step {step + 1} needs values of {', '.join(unknown)} that were not given: the path is too "
                f"short or has a gap. Give it for all {len(path):,} steps, or ask for at most {step}. "
                "In Python its future goes in exog; in a file, in further rows with the series left blank."
            )
        warn(f"The path diverges: it overflows at step {step + 1:,}.", DivergenceWarning)
        return path


def require_finite(paths: Floats) -> None:
    """``paths`` has a row for each path, and then the steps."""
    broken = ~(np.abs(paths) < OVERFLOW).all(axis=0).reshape(paths.shape[1], -1).all(axis=1)
    if broken.any():
        step = int(np.argmax(broken)) + 1
        raise ValueError(
            f"Paths of this model diverge, and overflow or are NaN at step {step}. Ask for fewer steps."
        )
