"""What runs cost: their progress against the calls spent, and their time when calls are slow."""

import math
from dataclasses import dataclass

import numpy as np

from cimps.core.step import Array
from cimps.experiments.experiment import Measure, Sample


def quartiles(values: Array) -> Array:
    """Lower quartile, median and upper quartile over the first axis, which may hold infinities."""
    # Interpolating between runs would turn an infinity into NaN.
    low = np.quantile(values, 0.25, axis=0, method="lower")
    high = np.quantile(values, 0.75, axis=0, method="higher")
    return np.array([low, np.median(values, axis=0), high])


def best_so_far(sample: Sample, measure: Measure, costs: Array) -> Array:
    """Each run's best value (a row) after each of these costs; infinite before its first."""
    rows = []
    for run in sample.runs:
        spent = [getattr(improvement, measure) for improvement in run.improvements]
        best = np.array([math.inf, *(improvement.fun for improvement in run.improvements)])
        rows.append(best[np.searchsorted(spent, costs, side="right")])
    return np.array(rows)


@dataclass(frozen=True)
class Bill:
    """A method's mean counts. Means, because the times of many runs add up."""

    nfev: float
    ncev: float

    @classmethod
    def of(cls, sample: Sample) -> "Bill":
        return cls(sample.mean(Measure.NFEV), sample.mean(Measure.NCEV))

    def total(self, evaluation: float, check: float) -> float:
        return self.nfev * evaluation + self.ncev * check


def break_even(first: Bill, second: Bill) -> float | None:
    """A check's time over an evaluation's at which both take as long; None if the winner never changes.

    >>> break_even(Bill(nfev=20, ncev=500), Bill(nfev=30, ncev=100))
    0.025
    """
    evaluations, checks = second.nfev - first.nfev, first.ncev - second.ncev
    return evaluations / checks if evaluations * checks > 0 else None
