"""What every autoregression with known parameters can do: simulate, and run on without noise."""

import warnings
from abc import ABC, abstractmethod
from typing import Any

import numpy as np
import pandas as pd

from .. import _calendar
from .._checks import Floats, Seed, whole
from .._series import aligned, as_series, evenly_spaced, named_columns, where
from ..errors import DivergenceWarning
from .cycles import LimitCycle, find_cycle

_BURN_IN = 1000


class Dynamics(ABC):
    """A recursion driven by noise and, perhaps, by given inputs.

    Wherever a method takes ``exog``, the inputs start with the history and run on through the steps.
    """

    @property
    @abstractmethod
    def lags(self) -> int:
        """How many past values a step needs."""

    @property
    def inputs(self) -> tuple[str, ...]:
        """The names of the series that must be given as ``exog``."""
        return ()

    @property
    def _outputs(self) -> tuple[str, ...] | None:
        """The names of a system's series; None for a single series."""
        return None

    @abstractmethod
    def _run(self, frame: Floats, shocks: Floats, *, scaled: bool = True) -> Floats:
        """See ``Recursion.run``."""

    def _draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        return rng.standard_normal(shape)

    def simulate(
        self, n: int, *, seed: Seed = None, start: Any = None, exog: Any = None, shocks: Any = None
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
        """
        n = whole(n, "n", 1)
        width = len(self._outputs or "y")
        burn_in = _BURN_IN if start is None and exog is None and shocks is None else 0
        if start is None:
            frame, _ = self._frame(np.zeros((0, width)), burn_in + n, exog)
            frame = np.vstack([np.zeros((self.lags, frame.shape[1])), frame])
        else:
            frame, _ = self._continuable(start, n, exog)
        if shocks is None:
            path = self._run(frame, self._draw(np.random.default_rng(seed), (1, burn_in + n, width)))
        else:
            signal = np.asarray(shocks, dtype=float)
            if signal.shape[:1] != (n,) or signal.size != n * width or not np.isfinite(signal).all():
                raise ValueError(f"shocks must hold a finite number for each of the {n:,} steps.")
            path = self._run(frame, signal.reshape(1, n, width), scaled=False)
        path = self._checked(path[0], frame)[burn_in:]
        return path if self._outputs else path[:, 0]

    def skeleton(self, y: Any, steps: int, *, exog: Any = None) -> Any:
        """Carry on from the end of ``y`` without noise: Tong and Lim's eventual forecasting function.

        Beyond the delay this is not the mean of the forecast distribution.
        """
        steps = whole(steps, "steps", 1)
        frame, index = self._continuable(y, steps, exog)
        path = self._checked(self._noise_free(frame, steps), frame)
        future = _calendar.continued(index, steps)
        if self._outputs:
            return pd.DataFrame(path, future, list(self._outputs))
        return pd.Series(path[:, 0], future, name=getattr(y, "name", None))

    def limit_cycle(self, y: Any) -> LimitCycle:
        """The limit point or cycle that the skeleton reaches from the end of ``y``."""
        if self.inputs:
            raise ValueError(
                f"A model driven by {', '.join(self.inputs)} has no cycle of its own. "
                "Use skeleton(y, steps, exog=...) with a path for the inputs."
            )
        history, _ = self._continuable(y, 0, None)

        def path_of(steps: int) -> Floats:
            path = self._noise_free(np.pad(history, ((0, steps), (0, 0))), steps)
            return path if self._outputs else path[:, 0]

        return find_cycle(path_of)

    def _noise_free(self, frame: Floats, steps: int) -> Floats:
        return self._run(frame, np.zeros((1, steps, len(self._outputs or "y"))))[0]

    def _frame(self, y: Any, steps: int, exog: Any) -> tuple[Floats, pd.Index]:
        """A row per time, through the steps ahead; a column per output, then per input."""
        outputs = named_columns(y, "y", self._outputs) if self._outputs else {"y": y}
        given = named_columns(exog, "exog", self.inputs)
        for names, columns, argument in ((self._outputs or (), outputs, "y"), (self.inputs, given, "exog")):
            if absent := [name for name in names if name not in columns]:
                raise ValueError(f"The model needs the series {', '.join(absent)}: pass it in {argument}.")
        if given and not self.inputs:
            raise ValueError("The model has no inputs, so it takes no exog.")
        series = [evenly_spaced(as_series(outputs[name], name), name)[0] for name in self._outputs or "y"]
        index = series[0].index
        past = [np.pad(values.to_numpy(), (0, steps)) for values in series]
        inputs = [aligned(given[name], index, name, ahead=steps) for name in self.inputs]
        return np.column_stack(past + inputs), index

    def _continuable(self, y: Any, steps: int, exog: Any) -> tuple[Floats, pd.Index]:
        frame, index = self._frame(y, steps, exog)
        if len(index) < self.lags:
            raise ValueError(f"The model needs the last {self.lags} values, but only {len(index)} are given.")
        recent = slice(len(index) - self.lags, len(index))
        if (unknown := np.isnan(frame[recent, : len(self._outputs or "y")]).any(axis=1)).any():
            raise ValueError(
                f"The model needs the last {self.lags} values, but there is none at "
                f"{where(index[recent], unknown)}. End the series earlier, or fill them in."
            )
        return frame, index

    def _checked(self, path: Floats, frame: Floats) -> Floats:
        """Explain a path that is not finite: inputs that ran out, or divergence."""
        broken = ~np.isfinite(path).all(axis=1)
        if not broken.any():
            return path
        step = int(np.argmax(broken))
        now = len(frame) - len(path) + step
        inputs = frame[now - self.lags : now + 1, path.shape[1] :]
        unknown = [name for name, column in zip(self.inputs, inputs.T) if np.isnan(column).any()]
        if unknown and np.isnan(path[step]).any():
            raise ValueError(
                f"Step {step + 1} needs values of {', '.join(unknown)} that were not given: the path is too "
                f"short or has a gap. Give it for all {len(path):,} steps, or ask for at most {step}."
            )
        warnings.warn(f"The path diverges: it overflows at step {step + 1:,}.", DivergenceWarning, 3)
        return path
