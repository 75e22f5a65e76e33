"""The stop rule (line 23 of Figure 3) and our guard on it.

The paper stops at the first minimum inside the box of an accurate fit. But that fit has one degree of
freedom, so it is often accurate by luck, and the minimum is then often a local one. Unless one quadratic
describes everything seen so far, the minimum must first survive some local searches from other points.
"""

import numpy as np
from scipy.spatial.distance import cdist

from cimps.core import local
from cimps.core.evaluator import Evaluator
from cimps.core.local import Minimum
from cimps.core.quadratic import Quadratic, fit, fit_around, points_needed
from cimps.core.sample import Sample
from cimps.core.step import Array, LocalSearch

CHALLENGES = 3  # searches from other points that must fail to beat a minimum
SIMPLE = 0.002  # the largest share of the variance that one quadratic may leave unexplained
SPARE = 3  # with fewer degrees of freedom, even that can be luck, unless the quadratic is exact
CANDIDATES = 0.5  # the share of the feasible points, best first, from which a challenge may start
REAL_GAIN = 1e-4  # a minimum that is lower by less than this share is as good as the same


class Finisher:
    """Runs the local searches and decides which minimum ends the run."""

    def __init__(self, evaluator: Evaluator, sample: Sample, rng: np.random.Generator) -> None:
        self._evaluator, self._sample, self._rng = evaluator, sample, rng
        self._holder: Minimum | None = None  # the lowest minimum so far
        self._survived = 0
        self._visited = np.empty((0, evaluator.n))  # the paths of all searches

    def search(self, quadratic: Quadratic) -> LocalSearch:
        """Lines 22 to 28: one local search, whose minimum joins the expensive points."""
        is_challenge = False
        if self._holder is None or quadratic.base < self._holder.fun or self._trusts_model:
            minimum = local.search(self._evaluator, quadratic, self._rng)
        elif self._survived < CHALLENGES and unexplained(*self._sample.feasible())[0] > SIMPLE:
            minimum, is_challenge = self._challenge(self._holder), True
        else:  # the best point is the minimum already
            minimum = Minimum(self._holder.path[-1:], self._holder.fun)
        self._record(minimum, quadratic)

        fun = None if np.isnan(minimum.fun) else minimum.fun
        inside, left = quadratic.contains(minimum.u), self._challenges_left()
        beaten = is_challenge and self._holder is not None and minimum.fun > self._holder.fun
        accepted = inside and fun is not None and not left and not beaten
        return LocalSearch(
            self._evaluator.box.to_user(minimum.path), fun, inside, accepted, is_challenge, left
        )

    @property
    def _trusts_model(self) -> bool:
        return self._evaluator.options.local_search == "model"

    def _challenges_left(self) -> int:
        missed, spare = unexplained(*self._sample.feasible())
        if self._trusts_model or missed <= (SIMPLE if spare >= SPARE else 1e-9):
            return 0
        return max(0, CHALLENGES - self._survived)

    def _challenge(self, holder: Minimum) -> Minimum:
        u, f = self._sample.feasible()
        self._survived += 1
        return local.challenge(
            self._evaluator, fit_around(u, f, loneliest(u, f, self._visited)), holder, self._rng
        )

    def _record(self, minimum: Minimum, quadratic: Quadratic) -> None:
        self._visited = np.concatenate([self._visited, minimum.path])
        if not (self._sample.u == minimum.u).all(axis=1).any():
            self._sample.add(minimum.path[-1:], np.array([minimum.fun]))
        if self._holder is None or minimum.fun < self._holder.fun:
            size = min(quadratic.spread, max(abs(minimum.fun), REAL_GAIN * quadratic.spread))
            if self._holder and self._holder.fun - minimum.fun > REAL_GAIN * size:
                self._survived = 0
            self._holder = minimum


def unexplained(u: Array, f: Array) -> tuple[float, int]:
    """The share of the variance that one quadratic through all points misses, and its degrees of freedom."""
    spare = len(f) - points_needed(u.shape[1]) + 1
    return (1 - fit(u, f, 0).r2) * (len(f) - 1) / spare, spare


def loneliest(u: Array, f: Array, visited: Array) -> int:
    """The good point farthest from every better point and every search: the likeliest to lie in a new basin."""
    good = np.argsort(f, kind="stable")[: min(500, max(3, int(CANDIDATES * len(f))))]
    to_better = np.where(np.tri(len(good), k=-1, dtype=bool), cdist(u[good], u[good]), np.inf).min(axis=1)
    return int(good[np.minimum(to_better, cdist(u[good], visited).min(axis=1)).argmax()])
