"""Fitting a CTAR, without starting values."""

import warnings
from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from threadpoolctl import threadpool_limits

from ...core.checks import increasing, one_of, per_regime, trim_share, whole
from ...core.progress import progress_bar
from ...core.series import require_variation
from ...core.types import SeriesLike, TimesLike
from ...errors import AccuracyWarning, ThresholdWarning, warn
from ...seam.uncertainty import Uncertainty, block_diagonal
from ..car.close_times import close_times_caution
from ..car.likelihood import maximum_likelihood
from ..car.model import MAX_ORDER
from ..continuous import girsanov
from ..continuous.measurement import Noise
from ..continuous.observations import Observations, observe
from . import search
from .likelihood import METHODS
from .model import CTAR, check_boundary
from .problem import Options, Problem
from .result import CTARFit


def fit_ctar(
    y: SeriesLike,
    times: "TimesLike | None" = None,
    order: int = 1,
    method: str = "exact",
    *,
    threshold: ArrayLike | None = None,
    b: ArrayLike | None = None,
    sigma: ArrayLike | None = None,
    measurement_error: "SeriesLike | str" = 0.0,
    boundary: str = "narrow",
    start: str | None = None,
    trim: float = 0.15,
    progress: bool | None = None,
) -> CTARFit:
    """Fit a threshold autoregression in continuous time.

    Parameters
    ----------
    y, times
        NaN is a missing observation. Times are increasing numbers or dates, and default to the series'
        index. With dates, the unit of time is one day.
    order
        From 1 to 6.
    method
        ``"exact"`` maximises the model's own likelihood, which above order 1 or with measurement error is
        computed approximately: see the fit's ``loglik_error``. ``"gaussian"`` is described in ``CTAR.loglik``.
        Both keep every regime stable. ``"girsanov"`` is for closely spaced data, with one sigma for all regimes;
        it warns if the spacing is too coarse.
    threshold
        Fixes one threshold, or several. Otherwise one is searched for, among the values of y and between them.
        ``"girsanov"`` tries every value, or 65,536 evenly spaced ones in a longer series.
    b, sigma
        Known constants and known scales: one, or one per regime. ``b=0`` on a centred series is Tong and
        Yeung's model.
    measurement_error
        The standard deviation of independent errors in y: one value, one for each, or ``"estimate"``. The fitted
        model keeps it; of one for each, it keeps their root mean square.
    boundary, start
        As in ``CTAR`` and ``CTAR.loglik``.
    trim
        The least share of the values on each side of a searched threshold.
    progress
        Whether to show a progress bar; by default, only on a terminal.

    Returns
    -------
    CTARFit

    Examples
    --------
    >>> times = np.arange(20_000) / 100
    >>> y = ta.CTAR([[0.5], [2.0]], thresholds=[0]).simulate(times, seed=1)
    >>> ta.fit_ctar(y, times, method="girsanov", threshold=0, b=0).model.a.round(1).tolist()
    [[0.4], [2.0]]

    References
    ----------
    Brockwell and Hyndman (1992), International Journal of Forecasting 8, 157-173. Brockwell, Davis and Yang
    (2007), Statistica Sinica 17, 63-80.
    """
    data = observe(y, times)
    require_variation(data.series)
    order = whole(order, "order", 1, MAX_ORDER)
    thresholds = None if threshold is None else increasing(threshold, "threshold")
    if thresholds is not None and not len(thresholds):
        raise ValueError(
            "threshold is empty. Leave it out to search for one, or use fit_car for a linear model."
        )
    regimes = 2 if thresholds is None else len(thresholds) + 1
    options = Options(
        order=order,
        method=one_of(method, "method", [*METHODS, "girsanov"]),
        thresholds=thresholds,
        b=None if b is None else per_regime(b, "b", regimes),
        sigma=None if sigma is None else per_regime(sigma, "sigma", regimes),
        trim=trim_share(trim),
        boundary=boundary,
        start=start,
        noise=Noise.of(measurement_error, data),
    )
    check_boundary(boundary, order)
    if options.sigma is not None and not (options.sigma > 0).all():
        raise ValueError(f"sigma must be above zero, not {options.sigma.tolist()}.")
    fit = _fit(options, data, progress)
    warn(fit.cautions, AccuracyWarning)
    return fit


def _fit(options: Options, data: Observations, progress: bool | None) -> CTARFit:
    if options.method == "girsanov":
        return _by_girsanov(options, data)
    with threadpool_limits(1):  # threads slow down linear algebra on matrices this small
        return _by_likelihood(options, data, progress)


def _gain(options: Options, data: Observations) -> float:
    """Of the threshold model on a simulated series; infinite if it cannot be fitted, which is the cautious count."""
    try:
        with warnings.catch_warnings(action="ignore", category=ThresholdWarning):
            fit = _fit(options, data, progress=False)
    except ValueError:
        return np.inf
    return fit.loglik - fit.linear_loglik


def _by_girsanov(options: Options, data: Observations) -> CTARFit:
    unequal = options.sigma is not None and np.ptp(options.sigma) > 0
    if unequal or options.noise.present or options.start or options.boundary != "narrow":
        raise ValueError(
            "method='girsanov' has one sigma for all regimes, and no measurement_error, start or boundary."
        )
    sigma = None if options.sigma is None else options.sigma[0]
    order, regimes = options.order, options.regimes
    found = girsanov.estimate(data, order, regimes, options.thresholds, options.b, sigma, options.trim)
    linear = girsanov.estimate(data, order, 1, b=options.linear().b, sigma=found.sigma)
    blocks = [block for rows in found.covariances for block in (rows, 0.0)]
    covariance = block_diagonal(*blocks, *[np.nan] * (regimes - 1))
    sigmas = np.arange(1, regimes + 1) * (order + 2) - 1  # the regimes share one estimate
    covariance[np.ix_(sigmas, sigmas)] = found.sigma_error**2
    return CTARFit(
        model=CTAR(found.rows[:, :-1], found.rows[:, -1], found.sigma, found.thresholds),
        loglik=found.loglik,
        linear=CTAR(linear.rows[:, :-1], linear.rows[:, -1], found.sigma),
        linear_loglik=linear.loglik,
        profile=found.profile,
        method="girsanov",
        cautions=found.notes,
        _data=data,
        _uncertainty=partial(Uncertainty.of, covariance),
        _count=options.count,
        _options=options,
        _refit=partial(_gain, options),
    )


def _check_regimes(options: Options, data: Observations) -> None:
    fewest = search.fewest_values(options.order)
    data.require(options.regimes * fewest, f"a threshold model of order {options.order}")
    if options.thresholds is not None:
        counts = np.bincount(np.searchsorted(options.thresholds, data.y), minlength=options.regimes)
        if counts.min() < fewest:
            raise ValueError(
                f"No threshold tried leaves {fewest} of the {len(data.y):,} values in each regime: "
                f"they hold {', '.join(map(str, counts))}."
            )


def _by_likelihood(options: Options, data: Observations, progress: bool | None) -> CTARFit:
    _check_regimes(options, data)
    guide = maximum_likelihood(data, [options.order], options.noise).model
    null = Problem(data, options.linear(), guide)
    problem = Problem(data, options, guide)
    linear_point = search.polished(null, null.start, None).point
    with progress_bar("Searching for the threshold", search.stages(problem), progress) as advance:
        found = search.search(problem, problem.from_linear(linear_point), advance)
    point, converged = found.optimum.point, found.optimum.converged
    model = problem.model(point, found.between)
    linear = null.model(linear_point, None)
    on_boundary = bool(problem.at_bound(point).any())
    cautions = list(close_times_caution(data, guide, options.noise))
    if on_boundary:
        cautions.append(
            "An estimate is at the edge of its range; it has no standard error, and the others hold it fixed."
        )
    if found.at_edge:
        cautions.append("The threshold is at the edge of the range that trim allows.")
    if found.ties:
        cautions.append(
            f"The threshold rests against {found.ties} equal values, which a continuous model cannot produce, so part "
            "of its gain may come from rounding. Give the rounding error as measurement_error."
        )
    if not converged:
        cautions.append("The optimiser did not converge, so the likelihood may not be at its maximum.")
    loglik, linear_loglik = (
        problem.likelihood.total(each.equation, options.noise.given(each.measurement_error))
        for each in (model, linear)
    )
    return CTARFit(
        model=model,
        loglik=loglik,
        linear=linear,
        linear_loglik=linear_loglik,
        profile=found.profile,
        method=options.method,
        converged=converged,
        on_boundary=on_boundary,
        cautions=tuple(cautions),
        _data=data,
        _uncertainty=partial(problem.uncertainty, point, found.between),
        _count=options.count,
        _noise=options.noise,
        _options=options,
        _refit=partial(_gain, options),
        _just_below=found.just_below,
    )
