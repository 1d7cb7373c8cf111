"""How sure a threshold is: the fit at every other place for it."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...core.checks import fraction
from ...core.types import Floats, Integers
from .design import Design
from .estimate import Estimate
from .search import Choice, Search, Splits, choose_at, cuts, outer_scores, over_delays, rows_by_regime
from .sweep import NEGLIGIBLE, PLAIN_RSS

_LIKELIHOOD_DISCOUNT = 2  # by simulation, the least that costs no coverage on a weak threshold
_HOPELESS = 1000  # a loss of fit, at which a delay is not scanned again
_PLACES = 5000
_KURTOSIS_VARIANCE = 24  # for normal values, times their number


class Profile(NamedTuple):
    thresholds: pd.Index
    change: Floats  # of the criterion, from its value at the fit
    ratio: Floats  # twice the log-likelihood lost


class Curve(NamedTuple):
    """A step function of the threshold: ``values[i]`` holds from ``edges[i]`` up to the next edge."""

    edges: Floats
    values: Floats

    def at(self, thresholds: Floats) -> Floats:
        """Infinite beyond its ends."""
        return np.pad(self.values, 1, constant_values=np.inf)[
            np.searchsorted(self.edges, thresholds, "right")
        ]


class LackOfFit(NamedTuple):
    curve: Curve
    by_delay: Floats  # the least at each

    def limit(self, level: float) -> float:
        """Hansen's, raised by Bonferroni's rule for each delay that the data do not rule out."""
        at_one_delay = critical_ratio(level)
        rivals = np.sum(self.by_delay <= at_one_delay + 2 * np.log(len(self.by_delay)))
        return float(at_one_delay + 2 * np.log(rivals))


class _Scan(NamedTuple):
    """At one delay, between these edges: the pooled RSS, and -2 log-likelihood apart from a constant."""

    edges: Floats
    rss: Floats
    deviance: Floats


def critical_ratio(level: float) -> float:
    """The quantile of the likelihood ratio's limit law (Hansen 2000)."""
    return float(-2 * np.log(1 - np.sqrt(fraction(level, "level"))))


def _splits(design: Design, search: Search, choice: Choice, which: int) -> tuple[Splits, Floats]:
    """The places for one threshold between its neighbours, and every value of z there in order."""
    z = design.z(choice.delay)
    edges = [-np.inf, *choice.thresholds, np.inf]
    between = np.flatnonzero((edges[which] < z) & (z <= edges[which + 2]))
    order = between[np.argsort(z[between])]
    z = z[order]
    counts = cuts(z, *search.fewest_rows(len(design.rows))[which : which + 2])
    return Splits(design.rows[order], counts, z[counts - 1]), z


def threshold_profile(design: Design, search: Search, choice: Choice, which: int, ssr: float) -> Profile:
    """Move one threshold between its neighbours, with the delay and the orders held."""
    splits, z = _splits(design, search, choice, which)
    at_fit = np.searchsorted(splits.counts, np.count_nonzero(z <= choice.thresholds[which]))
    held = tuple(sizes.fixed(size) for sizes, size in zip(search.sizes, choice.sizes))[which : which + 2]

    def changes(criterion: str) -> Floats:
        low, high = outer_scores(design, Search(held, criterion), splits)
        scores = low.scores + high.scores
        return scores - scores[at_fit]

    change = changes(search.criterion)
    if search.criterion == "ssr":
        change *= design.scale[0] ** 2
        ratio = len(design.rows) * ((ssr + change) / (ssr + change).min() - 1)
    else:
        # With the orders held AIC's penalty is constant, so it changes as the likelihood does. BIC's is not.
        deviance = change if search.criterion == "aic" else changes("aic")
        ratio = deviance - deviance.min()
    return Profile(pd.Index(splits.thresholds, name="threshold"), change, ratio)


def lack_of_fit(estimate: Estimate, which: int, innovations: Floats) -> LackOfFit:
    """For each place of a threshold, what it loses in fit at the best delay, on the scale of ``critical_ratio``.

    The main measure is the pooled RSS over the larger variance, which one wild value cannot upset. It is blind to
    a change of variance, so the likelihood ratio counts too, heavily discounted. Heavy tails discount both.
    """
    design, search, choice = estimate.design, estimate.search, estimate.choice
    # The regimes of another delay hold other rows, so searched orders all become the largest of those chosen.
    counts = [max(choice.sizes)] * len(choice.sizes) if search.chooses_orders else choice.sizes
    held = replace(search, sizes=tuple(s.fixed(min(k, s.most)) for s, k in zip(search.sizes, counts)))
    heaviness = _heaviness(innovations)
    variance = max(estimate.model.sigma[which : which + 2] / design.scale[0]) ** 2
    rss_unit = max(variance, NEGLIGIBLE) * np.sqrt(heaviness)
    deviance_unit = _LIKELIHOOD_DISCOUNT * heaviness**2

    def scan_if_a_rival(delay: int) -> _Scan | None:
        behind = choice.by_delay.get(delay, choice.score) - choice.score
        is_hopeless = search.criterion != "ssr" and behind > _HOPELESS * deviance_unit
        return None if is_hopeless else _scan(design, held, choice, which, delay)

    scans = [scan for scan in over_delays(design, scan_if_a_rival) if scan]
    least_rss = min(scan.rss.min() for scan in scans)
    least_deviance = min(scan.deviance.min() for scan in scans)

    edges = np.unique(np.concatenate([scan.edges for scan in scans]))
    lowest = np.full(len(edges) - 1, np.inf)
    by_delay = []
    for scan in scans:
        loss = np.maximum((scan.rss - least_rss) / rss_unit, (scan.deviance - least_deviance) / deviance_unit)
        np.minimum(lowest, Curve(scan.edges, loss).at(edges[:-1]), out=lowest)
        by_delay.append(loss.min())
    # The two measures may be least at different places.
    return LackOfFit(Curve(edges, lowest - lowest.min()), by_delay - lowest.min())


def _heaviness(innovations: Floats) -> float:
    """The variance of the squares over that for normal noise, less two standard errors; at least 1."""
    errors = innovations[np.isfinite(innovations)]
    if not errors.any():
        return 1.0
    squares = errors**2
    kurtosis = np.mean(squares**2) / np.mean(squares) ** 2 - 2 * np.sqrt(_KURTOSIS_VARIANCE / len(errors))
    return max(1.0, float(kurtosis - 1) / 2)


def _scan(design: Design, held: Search, choice: Choice, which: int, delay: int) -> _Scan | None:
    """None if this delay has no split."""
    anchor: Choice | None = replace(choice, delay=delay)
    has_third = len(held.sizes) > 2
    if has_third and delay != choice.delay:  # the other threshold needs a place too
        anchor = choose_at(design, held, delay)
    if anchor is None:
        return None
    splits, z = _splits(design, held, anchor, which)
    if not len(splits.counts):
        return None
    low, high = outer_scores(design, Search(held.sizes[which : which + 2], "ssr"), splits)
    parts: list[tuple[Floats, Integers | int]] = [
        (low.scores, splits.counts),
        (high.scores, len(z) - splits.counts),
    ]
    if has_third:
        other = 0 if which else 2
        rows = rows_by_regime(design, delay, np.array(anchor.thresholds))[other]
        parts.append((design.sweep(rows, [len(rows)], held.sizes[other], PLAIN_RSS).scores, len(rows)))
    rss = np.asarray(sum(rss for rss, _ in parts))
    deviance = np.asarray(sum(count * np.log(rss / count) for rss, count in parts))
    # In a long series, places far from the best are kept in blocks, each with its best fit.
    near = np.arange(len(rss))[max(int(rss.argmin()) - _PLACES, 0) :][: 2 * _PLACES]
    starts = np.union1d(np.arange(0, len(rss), len(rss) // _PLACES + 1), near)
    edges = np.append(splits.thresholds[starts], z[splits.counts[-1]])
    return _Scan(edges, np.minimum.reduceat(rss, starts), np.minimum.reduceat(deviance, starts))
