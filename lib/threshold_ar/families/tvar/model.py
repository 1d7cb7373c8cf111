"""The vector threshold autoregression with known parameters."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from ...core.checks import frozen, increasing, set_fields, whole
from ...core.sample import Sample, lagged
from ...core.series import series_names
from ...core.types import Floats, Json, Rows
from ...seam.model import UNKNOWN_REGIME, OneStep
from ...stepping.differences import DIFFERENCE, summed
from ..setar.data import Switch, checked_weights, stated_switch
from ..setar.recursion import Equation, Recursion, Term
from ..system import System


@dataclass(frozen=True, init=False, eq=False, repr=False)
class TVAR(System):
    """``y[t] = c[j] + A[j][1] y[t-1] + ... + e[t]`` for a vector y, when ``r[j-1] < z[t-delay] <= r[j]``.

    All equations switch together, and so does the covariance of e. It is the reduced form of Tong and Lim's (4.1).

    Parameters
    ----------
    coefficients
        A matrix for each regime, lowest first, with a row for each equation: the intercept, every series at lag 1,
        every series at lag 2, and so on. The regimes' orders may differ.
    thresholds
        Increasing. A value equal to a threshold belongs to the lower regime.
    covariances
        Of e: one matrix, or one for each regime. The default is the identity.
    threshold_variable
        z: a series, by its name or position; a weight for each series, such as ``(1, -1)`` for a spread; or the
        name of an outside series.
    names
        Of the series. The default is y1, y2, ...
    exog
        For each input's name, a matrix for each regime: a row for each equation, and a column for lag 0, lag 1, ...
    threshold_weights
        Makes z[t] a weighted sum of the threshold variable at t, t-1, ...

    Examples
    --------
    >>> low, high = [[1, 0.5, 0], [0, 1, 0]], [[-1, 0.5, 0], [0, -1, 0]]
    >>> ta.TVAR([low, high], thresholds=[0]).skeleton({"y1": [1.0], "y2": [0.0]}, steps=2).to_numpy().tolist()
    [[-0.5, -1.0], [0.75, -0.5]]

    References
    ----------
    Tsay (1998), Journal of the American Statistical Association 93, 1188-1202.
    """

    kind: ClassVar[str] = "TVAR"
    coefficients: tuple[Floats, ...]
    thresholds: Floats
    delay: int
    covariances: Floats
    threshold_variable: str | tuple[float, ...]
    threshold_weights: Floats
    names: tuple[str, ...]
    _exog: dict[str, tuple[Floats, ...]]
    _inputs: tuple[str, ...]
    _switch: Switch
    _roots: Floats  # Cholesky's factors of the covariances

    def __init__(
        self,
        coefficients: Rows,
        thresholds: ArrayLike | None = (),
        delay: int = 1,
        covariances: ArrayLike | None = None,
        threshold_variable: str | int | Mapping[str, float] | Sequence[float] = 0,
        *,
        names: Sequence[str] | None = None,
        exog: Mapping[str, Rows] | None = None,
        threshold_weights: ArrayLike = (1.0,),
    ) -> None:
        thresholds = increasing(thresholds, "thresholds")
        regimes = len(thresholds) + 1
        matrices = _matrices(coefficients, "coefficients", regimes)
        width = len(matrices[0])
        if width < 2 or any((matrix.shape[1] - 1) % width for matrix in matrices):
            raise ValueError(
                "coefficients needs a row for each of two or more series, which holds an intercept and then "
                "every series at each lag."
            )
        names = series_names(width) if names is None else tuple(map(str, names))
        if not isinstance(exog, Mapping | None):
            raise ValueError("A model names its inputs: exog maps each name to its coefficients.")
        given = {
            name: _matrices(each, f"exog[{name!r}]", regimes, width) for name, each in (exog or {}).items()
        }
        columns = (*names, *given)
        if len(names) != width or len(set(columns)) != len(columns):
            raise ValueError(
                f"The {width} series and the inputs each need a name of their own, not {columns}."
            )
        if isinstance(threshold_variable, str) and threshold_variable not in columns and regimes > 1:
            columns += (threshold_variable,)
        switch = stated_switch(threshold_variable if regimes > 1 else 0, columns, width)
        if switch is None:
            raise ValueError(f"threshold_variable takes a name, a position, or {width} weights.")
        switch = switch._replace(weights=checked_weights(threshold_weights))
        covariances, roots = _noise(np.eye(width) if covariances is None else covariances, regimes, width)
        set_fields(
            self,
            coefficients=matrices,
            thresholds=thresholds,
            delay=whole(delay, "delay", int(switch.column < width and switch.weights[0] != 0)),
            covariances=covariances,
            threshold_variable=switch.mix or columns[switch.column],
            threshold_weights=frozen(switch.weights),
            names=names,
            _exog=given,
            _inputs=columns[width:],
            _switch=switch,
            _roots=roots,
        )
        set_fields(self, _recursion=Recursion(list(map(self._equation, range(width))), columns, roots))

    @property
    def exog(self) -> dict[str, tuple[Floats, ...]]:
        """The inputs' coefficients."""
        return dict(self._exog)

    @property
    def regimes(self) -> int:
        """The number of regimes."""
        return len(self.coefficients)

    @property
    def orders(self) -> tuple[int, ...]:
        """The largest lag of the series in each regime."""
        return tuple((matrix.shape[1] - 1) // self.width for matrix in self.coefficients)

    @property
    def inputs(self) -> tuple[str, ...]:
        return self._inputs

    @property
    def outputs(self) -> tuple[str, ...]:
        return self.names

    def _slopes(self, regime: int) -> list[tuple[int, int, Floats]]:
        """For each value that a regime looks at: its column, its lag, and its slope in every equation."""
        own = enumerate(self.coefficients[regime].T[1:], self.width)
        slopes = [(place % self.width, place // self.width, slope) for place, slope in own]
        for column, matrices in enumerate(self._exog.values(), self.width):
            slopes += [(column, lag, slope) for lag, slope in enumerate(matrices[regime].T)]
        return slopes

    def _equation(self, row: int) -> Equation:
        columns, regimes = (*self.names, *self.inputs), range(self.regimes)
        switch = self._switch.terms(self.delay) if self.regimes > 1 else []
        return Equation(
            tuple(Term(columns[column], lag, weight) for column, lag, weight in switch),
            self.thresholds,
            np.array([matrix[row, 0] for matrix in self.coefficients]),
            tuple(
                tuple(Term(columns[column], lag, slope[row]) for column, lag, slope in self._slopes(regime))
                for regime in regimes
            ),
            np.sqrt(self.covariances[:, row, row]),
        )

    def one_step(self, sample: Sample) -> OneStep:
        values, length = sample.values, len(sample.index)
        z = lagged(self._switch.of(values), self.delay) if self.regimes > 1 else np.zeros(length)
        regime = np.where(np.isnan(z), UNKNOWN_REGIME, np.searchsorted(self.thresholds, z))
        padded = np.pad(values, ((self.lags, 0), (0, 0)), constant_values=np.nan)
        mean, sd = np.full((2, length, self.width), np.nan)
        for j, matrix in enumerate(self.coefficients):
            rows = np.flatnonzero(regime == j)
            total = np.tile(matrix[:, 0], (len(rows), 1))
            for column, lag, slope in self._slopes(j):
                if slope.any():  # a value that a regime does not use may be missing
                    total += padded[rows + self.lags - lag, column, None] * slope
            mean[rows], sd[rows] = total, np.sqrt(np.diag(self.covariances[j]))
        return OneStep(mean, sd, np.repeat(regime[:, None], self.width, axis=1))

    def shocks_behind(self, residuals: Floats, predicted: OneStep) -> Floats:
        return np.einsum("nij,nj->ni", np.linalg.inv(self._roots)[predicted.regime[:, 0]], residuals)

    def noisier(self, factor: Floats) -> Self:
        return self.from_dict(self.to_dict() | {"covariances": self.covariances * np.outer(factor, factor)})

    def in_levels(self) -> "TVAR":
        arguments: Json = self.to_dict() | {"coefficients": list(map(summed, self.coefficients))}
        if self._switch.column < self.width:
            arguments["threshold_weights"] = np.convolve(self.threshold_weights, DIFFERENCE)
        return TVAR(**arguments)

    @property
    def format_version(self) -> int:
        return 2

    def to_dict(self) -> Json:
        variable = self.threshold_variable
        stored: Json = {
            "coefficients": [matrix.tolist() for matrix in self.coefficients],
            "thresholds": self.thresholds.tolist(),
            "delay": self.delay,
            "covariances": self.covariances.tolist(),
            "threshold_variable": variable if isinstance(variable, str) else list(variable),
            "names": list(self.names),
        }
        if self._exog:
            stored["exog"] = {
                name: [each.tolist() for each in matrices] for name, matrices in self._exog.items()
            }
        if self.threshold_weights.tolist() != [1]:
            stored["threshold_weights"] = self.threshold_weights.tolist()
        return stored

    def __repr__(self) -> str:
        return f"TVAR({', '.join(f'{name}={value!r}' for name, value in self.to_dict().items())})"


def _matrices(given: Rows, name: str, regimes: int, rows: int | None = None) -> tuple[Floats, ...]:
    try:
        matrices = tuple(map(frozen, given))
    except (TypeError, ValueError):
        matrices = ()
    if len(matrices) != regimes or not all(each.ndim == 2 and np.isfinite(each).all() for each in matrices):
        raise ValueError(
            f"{name} needs a matrix of finite numbers for each of the {regimes} regime(s), with a row for each equation."
        )
    rows = rows or len(matrices[0])
    if any(len(each) != rows for each in matrices):
        raise ValueError(f"Each matrix of {name} needs a row for each of the {rows} series.")
    return matrices


def _noise(given: ArrayLike, regimes: int, width: int) -> tuple[Floats, Floats]:
    """The covariance of each regime, and its Cholesky factor."""
    try:
        covariances = frozen(given)
        if covariances.shape[-2:] == (width, width) and np.allclose(covariances, covariances.mT, atol=0):
            covariances = frozen(np.broadcast_to(covariances, (regimes, width, width)))
            if np.isfinite(roots := np.linalg.cholesky(covariances)).all():
                return covariances, frozen(roots)
    except (TypeError, ValueError):
        pass
    raise ValueError(
        f"covariances takes a symmetric, positive definite matrix of size {width}, or one for each regime."
    )
