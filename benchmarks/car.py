"""The CAR likelihood and fit, against celerite2."""

from collections.abc import Iterator

import celerite2
import numpy as np
import threshold_ar as ta
from scipy.optimize import minimize
from timing import Row, require, timed


def celerite_loglik(a: np.ndarray, sigma: float, mean: float, y: np.ndarray, t: np.ndarray) -> float:
    if len(a) == 2:
        kernel = celerite2.terms.SHOTerm(w0=a[1] ** 0.5, Q=a[1] ** 0.5 / a[0], S0=sigma**2 / (2 * a[1] ** 2))
    else:  # partial fractions of the autocovariance
        polynomial = np.poly1d([1, *a])
        real, _, upper = sorted(polynomial.roots, key=lambda z: (abs(z.imag), z.imag))
        u, w = (sigma**2 / (polynomial.deriv()(z) * polynomial(-z)) for z in (real, upper))
        kernel = celerite2.terms.RealTerm(a=u.real, c=-real.real)
        kernel += celerite2.terms.ComplexTerm(a=2 * w.real, b=-2 * w.imag, c=-upper.real, d=upper.imag)
    process = celerite2.GaussianProcess(kernel, mean=mean)
    process.compute(t, quiet=True)
    return float(process.log_likelihood(y))


def likelihood(model: ta.CAR, t: np.ndarray) -> Row:
    y = model.simulate(t, seed=2)
    ours, value = timed(lambda: model.loglik(y, t))
    theirs, other = timed(lambda: celerite_loglik(model.a, model.sigma, 0, y, t))
    require(abs(value - other) < 1e-3, "CAR likelihood")
    return Row(f"CAR({model.order}) likelihood, n = {len(t):,}", ours, "celerite2", theirs)


def rows() -> Iterator[Row]:
    times = np.cumsum(0.1 + np.random.default_rng(1).exponential(0.9, 100_000))
    yield likelihood(ta.CAR([0.8, 2], 1.5), times)
    yield likelihood(ta.CAR([1.3, 2.4, 1], 1.5), times)
    t = times[:1000]
    y = ta.CAR([0.8, 2], 1.5).simulate(t, seed=2)

    def loss(x: np.ndarray) -> float:
        return -celerite_loglik(np.exp(x[:2]), np.exp(x[2]), x[3], y, t)

    ours, fit = timed(lambda: ta.fit_car(y, t, order=2))
    theirs, other = timed(lambda: minimize(loss, np.zeros(4), method="L-BFGS-B"))
    require(abs(fit.loglik + other.fun) < 1e-4, "CAR fit")
    yield Row("CAR(2) fit, n = 1,000", ours, "celerite2 with SciPy, one start", theirs)
