"""The rival models and the back-test."""

import numpy as np
import pandas as pd
import pytest
import threshold_ar as ta
from helpers import LYNX, LYNX_MODEL
from numpy.testing import assert_allclose
from scipy import stats
from threshold_ar.papers import rivals


def test_backtest_uses_only_the_past_and_scores_as_by_hand():
    y = LYNX.iloc[:40]
    result = ta.backtest(y, lambda past: ta.fit_setar(past, order=0, regimes=1), first=30, steps=3)
    errors = [y.iloc[n + 1] - y.iloc[:n].mean() for n in range(30, 39)]
    logs = [stats.norm.logpdf(error, scale=y.iloc[:n].std(ddof=0)) for n, error in enumerate(errors, 30)]
    assert_allclose(
        result.scores.loc[2, ["forecasts", "mse", "log_score"]],
        [9, np.mean(np.square(errors)), np.mean(logs)],
    )
    with pytest.raises(ValueError, match=r"from 1823 failed.*too short"):
        ta.backtest(y, ta.fit_setar, first=3)


def test_the_rivals_recursion_agrees_with_the_librarys():
    rival = rivals.threshold(LYNX_MODEL, LYNX)
    assert_allclose(rival.predict(LYNX), LYNX_MODEL.predict(LYNX))
    assert_allclose(rival.forecast(6).mean, LYNX_MODEL.forecast(LYNX, 6).mean, atol=0.03)


def test_a_bilinear_model_is_recovered_from_its_own_simulation():
    numbers = pd.Series({"const": 1.0, "lag1": -0.5, "x1e2": 0.1})
    x, e = np.zeros(5000), np.random.default_rng(1).normal(size=5000)
    for t in range(2, 5000):
        x[t] = 1 + 0.5 * x[t - 1] + 0.1 * x[t - 1] * e[t - 2] + e[t]
    assert_allclose(
        rivals.bilinear(pd.Series(x), numbers, 2, refit=True).coefficients[numbers.index], numbers, atol=0.05
    )
    assert_allclose(
        (x - rivals.bilinear(pd.Series(x), numbers, 2).predict(pd.Series(x)))[100:], e[100:], atol=1e-9
    )


def test_an_exploding_simulation_is_marked_and_does_not_overflow():
    assert np.isnan(rivals.Rival(lambda x, e: (x[0] ** 2, 1.0), 1, LYNX).simulate(3, 10)).all()
