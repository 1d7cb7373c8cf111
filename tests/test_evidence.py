"""The tools behind the findings, against answers that are known in advance."""

import numpy as np
import pandas as pd
import pytest
import threshold_ar as ta
from helpers import ROOT
from numpy.testing import assert_allclose
from scipy import stats
from threshold_ar.compendium import studies
from threshold_ar.core.paired import paired
from threshold_ar.papers import tl1980d, ty1991_studies, vibrations
from threshold_ar.papers.published import coefficient_gap, printed, rounding


def test_one_step_ahead_the_comparison_is_the_paired_t():
    first, second = np.random.default_rng(1).normal(size=(2, 14))
    assert paired(first, second).t == pytest.approx(stats.ttest_rel(first, second).statistic)


@pytest.mark.parametrize(("count", "horizon"), [(43, 1), (42, 2), (39, 5), (12, 3)])
def test_equal_forecasters_seldom_differ_by_the_margin_that_the_contest_names(count, horizon):
    shocks = np.random.default_rng(1).normal(size=(2000, 2, count + horizon - 1))
    errors = np.lib.stride_tricks.sliding_window_view(shocks, horizon, axis=2).sum(axis=3)
    ratios = np.array([paired(*pair**2, horizon).t for pair in errors])
    assert 0.002 < np.mean(np.abs(ratios) > 2.5) < 0.05


@pytest.mark.parametrize("peak", [15.5, 24, 100])
def test_the_return_map_has_its_closed_form(peak):
    # Each quarter turn raises one distance from rest to the ratio of the two rates.
    highest_p = 5 + 5 * ((peak - 8.4) / 6.6) ** 0.25
    lowest_h = 8.4 + 6.6 * 5 / (highest_p - 5)
    lowest_p = 5 + 5 * ((lowest_h - 8) / 7) ** 2
    assert vibrations.next_peak(peak) == pytest.approx(8 + 7 * (5 / (lowest_p - 5)) ** 2)


def test_a_sine_wave_has_its_period_and_amplitude_in_every_window():
    table = vibrations.windows(3 * np.sin(2 * np.pi * (np.arange(1000) + 0.5) / 10), width=100)
    assert_allclose(table["amplitude"], 3 / np.sqrt(2))
    assert_allclose(table["period"], 10, rtol=0.05)


def test_a_ring_has_a_hollow_and_two_modes_and_a_bell_has_neither():
    rng, edges = np.random.default_rng(1), np.linspace(-3.1, 3.1, 16)
    bell = rng.normal(size=(2, 500_000))
    angle = rng.uniform(0, 2 * np.pi, 500_000)
    ring = 0.5 * bell + 1.4 * np.array([np.cos(angle), np.sin(angle)])
    for points, expected in ((bell, (0, 1)), (ring, (1, 2))):
        counts = np.histogram2d(*points, [edges, edges])[0]
        assert (tl1980d.count_hollows(counts), tl1980d.count_modes(counts[7])) == expected


def test_resampling_keeps_the_correlation_and_the_tails_but_not_the_threshold():
    rng = np.random.default_rng(1)
    y = ta.SETAR([[0, 0.8], [0, 0.1]], [0]).simulate(20_000, start=[0], shocks=rng.laplace(size=20_000))
    series = pd.Series(ty1991_studies.resampled(pd.Series(y), rng))
    assert series.autocorr() == pytest.approx(pd.Series(y).autocorr(), abs=0.02)
    assert series.kurt() > 0.5
    slopes = [row[1] for row in ta.fit_setar(series, order=1, delay=1, thresholds=[0]).coefficients]
    assert abs(slopes[0] - slopes[1]) < 0.06


def test_the_control_variate_keeps_the_mean_and_cuts_the_error():
    stored = studies.read("bdy2007_table_2_again", ROOT)
    plain_error = np.sqrt(stored["variance"] / stored.attrs["replicates"])
    assert (abs(stored["controlled mean"] - stored["mean"]) < 3 * plain_error).all()
    shown = stored["cell"].str.endswith("t500.a1.upper")
    assert (stored["controlled s.e."] < plain_error / 2)[shown].all()


def test_a_coefficient_that_one_model_lacks_counts_as_zero():
    values = printed("tl1980.eq9_1").drop("upper.lag3")
    assert coefficient_gap(values.to_dict(), "tl1980.eq9_1") == pytest.approx(0.1094)
    assert rounding("bdy2007.eq6_7")[["threshold", "upper.a1"]].tolist() == pytest.approx([5e-4, 5e-5])
