"""The CAR likelihood and fit, against celerite2."""

from collections.abc import Iterator

import celerite2
import numpy as np
import threshold_ar as ta
from scipy.optimize import minimize
from timing import Row, require, timed


def celerite_kernel(a: np.ndarray, sigma: float) -> celerite2.terms.Term:
    if len(a) == 2:
        return celerite2.terms.SHOTerm(w0=a[1] ** 0.5, Q=a[1] ** 0.5 / a[0], S0=sigma**2 / (2 * a[1] ** 2))
    polynomial = np.poly1d([1, *a])  # partial fractions of the autocovariance
    real, _, upper = sorted(polynomial.roots, key=lambda z: (abs(z.imag), z.imag))
    u, w = (sigma**2 / (polynomial.deriv()(z) * polynomial(-z)) for z in (real, upper))
    cycle = celerite2.terms.ComplexTerm(a=2 * w.real, b=-2 * w.imag, c=-upper.real, d=upper.imag)
    return celerite2.terms.RealTerm(a=u.real, c=-real.real) + cycle


def factored(process: celerite2.GaussianProcess, a: np.ndarray, sigma: float, t: np.ndarray) -> None:
    """Its quickest call: one object is used again, and the times are not checked."""
    process.kernel = celerite_kernel(a, sigma)
    process.compute(t, check_sorted=False, quiet=True)


def likelihood(model: ta.CAR, t: np.ndarray) -> Row:
    y, process = model.simulate(t, seed=2), celerite2.GaussianProcess(celerite_kernel(model.a, model.sigma))

    def peer() -> float:
        factored(process, model.a, model.sigma, t)
        return float(process.log_likelihood(y))

    ours, value = timed(lambda: model.loglik(y, t))
    theirs, other = timed(peer)
    require(abs(value - other) < 1e-3, "CAR likelihood")
    return Row(f"CAR({model.order}) likelihood, n = {len(t):,}", ours, "celerite2", theirs)


def rows() -> Iterator[Row]:
    times = np.cumsum(0.1 + np.random.default_rng(1).exponential(0.9, 100_000))
    yield likelihood(ta.CAR([0.8, 2], 1.5), times)
    yield likelihood(ta.CAR([1.3, 2.4, 1], 1.5), times)
    t = times[:1000]
    y = ta.CAR([0.8, 2], 1.5).simulate(t, seed=2)

    process, columns = (
        celerite2.GaussianProcess(celerite_kernel(np.ones(2), 1)),
        np.column_stack([y, np.ones(len(y))]),
    )

    def loss(x: np.ndarray) -> float:
        """With the mean and the scale solved for, as ours are."""
        factored(process, np.exp(x), 1.0, t)
        (squares, cross), (_, units) = columns.T @ process.apply_inverse(columns)
        variance = (squares - cross**2 / units) / len(y)
        return len(y) * (1 + np.log(variance)) / 2 - process.log_likelihood(0 * y)

    ours, fit = timed(lambda: ta.fit_car(y, t, order=2))
    theirs, other = timed(lambda: minimize(loss, np.zeros(2), method="L-BFGS-B"))
    require(abs(fit.loglik + other.fun) < 1e-4, "CAR fit")
    yield Row("CAR(2) fit, n = 1,000", ours, "celerite2 with SciPy, one start", theirs)
