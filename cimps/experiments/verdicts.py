"""Does one solver beat another? Verdicts from a bootstrap that resamples the seeds they share."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from functools import lru_cache
from typing import Any

import numpy as np

from cimps.core.step import Array
from cimps.experiments.experiment import Measure, Sample

CONFIDENCE = 0.95
RESAMPLES = 2000
FEWEST_SEEDS = 10  # with fewer, the bootstrap's intervals are far too narrow
_ENDLESS = 1e30  # stands in for an infinite cost, which cannot be divided


class Outcome(StrEnum):
    HOLDS = "holds"
    FAILS = "does not hold"
    CLOSE = "too close to call"


@dataclass(frozen=True)
class Verdict:
    """On the claim that a challenger has fewer checks, fewer evaluations, or no worse a minimum.

    For a cost, the estimate is the challenger's median over the baseline's. For the minimum, it is
    the share of seeds on which the challenger ends lower, less the share on which it ends higher.
    """

    measure: Measure
    outcome: Outcome
    seeds: int
    estimate: float
    interval: tuple[float, float] | None  # None when the runs are too few, or too many failed


def judge(challenger: Sample, baseline: Sample, measure: Measure) -> Verdict:
    ours, theirs = paired(challenger, baseline, measure)
    comparable = int((np.isfinite(ours) | np.isfinite(theirs)).sum())
    if comparable == 0:
        return Verdict(measure, Outcome.CLOSE, len(ours), math.nan, None)
    if measure is Measure.FUN:
        tolerance = challenger.tolerance
        score = (ours < theirs - tolerance).astype(float) - (theirs < ours - tolerance)
        estimate, low, high = _bootstrap(tuple(score))
        holds, fails = low >= 0, high < 0
    else:
        estimate, low, high = _bootstrap(tuple(ours), tuple(theirs))
        holds, fails = high < 1, low >= 1
    if comparable < FEWEST_SEEDS or 2 * comparable <= len(ours):
        return Verdict(measure, Outcome.CLOSE, len(ours), estimate, None)
    outcome = Outcome.HOLDS if holds else Outcome.FAILS if fails else Outcome.CLOSE
    return Verdict(measure, outcome, len(ours), estimate, (low, high))


def paired(first: Sample, second: Sample, measure: Measure) -> tuple[Array, Array]:
    """Both samples' values on the seeds that both have finished."""
    seeds = {run.seed for run in first.runs} & {run.seed for run in second.runs}
    one, other = (
        sample.values(measure)[np.array([run.seed in seeds for run in sample.runs], dtype=bool)]
        for sample in (first, second)
    )
    return one, other


def _ratio_of_medians(ours: Array, theirs: Array, axis: int = -1) -> Array:
    top, bottom = np.median(ours, axis=axis), np.median(theirs, axis=axis)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(top == bottom, 1.0, top / bottom)


@lru_cache(maxsize=1024)
def _bootstrap(*columns: tuple[float, ...]) -> tuple[float, float, float]:
    """The mean of one column, or the ratio of two columns' medians, and its interval."""
    data = [np.minimum(column, _ENDLESS) for column in columns]
    statistic: Callable[..., Any] = np.mean if len(data) == 1 else _ratio_of_medians
    figures = [float(statistic(*data))] * 3
    if len(data[0]) >= FEWEST_SEEDS:
        from scipy import stats  # slow to import, and neither workers nor the first answers need it

        # Counts tie often, which leaves the default method (BCa) undefined.
        with np.errstate(invalid="ignore"):
            figures[1:] = stats.bootstrap(
                data,
                statistic,
                paired=True,
                vectorized=True,
                n_resamples=RESAMPLES,
                confidence_level=CONFIDENCE,
                method="percentile",
                rng=np.random.default_rng(0),
            ).confidence_interval
    estimate, low, high = (_restore(float(figure)) for figure in figures)
    return estimate, low, high


def _restore(figure: float) -> float:
    """Undo the stand-in for infinity."""
    edge = math.sqrt(_ENDLESS)
    return math.inf if math.isnan(figure) or figure > edge else 0.0 if abs(figure) < 1 / edge else figure
