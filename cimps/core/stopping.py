"""The stop rule (line 23 of Figure 3)."""

import numpy as np

from cimps.core.evaluator import Evaluator
from cimps.core.local import search
from cimps.core.quadratic import Quadratic
from cimps.core.sample import Sample
from cimps.core.step import LocalSearch


class Finisher:
    """Runs the local searches and decides which minimum ends the run."""

    def __init__(self, evaluator: Evaluator, sample: Sample, rng: np.random.Generator) -> None:
        self._evaluator, self._sample, self._rng = evaluator, sample, rng
        self._count = 0

    def search(self, quadratic: Quadratic) -> LocalSearch:
        minimum = search(self._evaluator, quadratic, self._rng)
        end = minimum.path[-1]
        self._sample.add(end[None], np.array([minimum.fun]))
        self._count += 1
        inside = quadratic.contains(end)
        fun = None if np.isnan(minimum.fun) else minimum.fun
        sure = abs(quadratic(end) - quadratic.scaled(minimum.fun)) < 1e-3 or self._count > 5
        return LocalSearch(self._evaluator.box.to_user(minimum.path), fun, inside, inside and sure)
