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

EFFORT = 2.5  # a minimum must survive challenges that cost this many times its own search
MIN_CHALLENGES, MAX_CHALLENGES = 2, 12
SIMPLE = 0.002  # the largest share of the variance that one quadratic may leave unexplained
SPARE = 4  # with fewer degrees of freedom, even that can be luck, unless the quadratic is exact
REAL_GAIN = 1e-4  # a minimum that is lower by less than this share is as good as the same


class Finisher:
    """Runs the local searches and decides which minimum ends the run."""

    def __init__(self, evaluator: Evaluator, sample: Sample, rng: np.random.Generator) -> None:
        self._evaluator, self._sample, self._rng = evaluator, sample, rng
        self._holder: Minimum | None = None  # the lowest minimum so far
        self._price = 0  # the evaluations that it took to find
        self._visited = np.empty((0, evaluator.n))  # the paths of all searches

    def search(self, quadratic: Quadratic) -> LocalSearch:
        """Lines 22 to 28: a local search, whose minimum joins the expensive points."""
        evaluator, minimum = self._evaluator, self._holder
        challenges: list[Minimum] = []
        unguarded = evaluator.options.local_search == "model"
        if minimum is None or quadratic.base < minimum.fun or unguarded:
            before = evaluator.nfev
            minimum = local.search(evaluator, quadratic, self._rng)
            self._crown(minimum, evaluator.nfev - before)
        else:  # the best point is a minimum already, and the fit around it is accurate
            minimum = Minimum(minimum.path[-1:], minimum.fun)
            if unexplained(*self._sample.feasible())[0] > SIMPLE:
                minimum, challenges = self._put_on_trial(minimum, quadratic.spread)

        fun = None if np.isnan(minimum.fun) else minimum.fun
        inside = quadratic.contains(minimum.u)
        survived = bool(challenges) and minimum is not challenges[-1]
        accepted = (
            inside and fun is not None and (unguarded or survived or is_simple(*self._sample.feasible()))
        )
        to_user = evaluator.box.to_user
        paths = tuple(to_user(each.path) for each in challenges)
        return LocalSearch(to_user(minimum.path), fun, inside, accepted, paths)

    def _put_on_trial(self, holder: Minimum, spread: float) -> tuple[Minimum, list[Minimum]]:
        """Search from other points until one beats the holder or the effort is spent. Returns the winner."""
        evaluator, challenges = self._evaluator, []
        u, f = self._sample.feasible()
        to_beat = holder.fun - REAL_GAIN * min(spread, max(abs(holder.fun), REAL_GAIN * spread))
        start = evaluator.nfev
        for count in range(1, MAX_CHALLENGES + 1):
            before = evaluator.nfev
            farthest = int(cdist(u, self._visited).min(axis=1).argmax())  # the likeliest to be in a new basin
            challenger = local.challenge(evaluator, fit_around(u, f, farthest), holder, self._rng)
            challenges.append(challenger)
            if challenger.fun < to_beat:
                self._crown(challenger, evaluator.nfev - before)
                return challenger, challenges
            self._visited = np.concatenate([self._visited, challenger.path])
            if count >= MIN_CHALLENGES and evaluator.nfev - start >= EFFORT * self._price:
                break
        return holder, challenges

    def _crown(self, minimum: Minimum, price: int) -> None:
        self._holder, self._price = minimum, price
        self._visited = np.concatenate([self._visited, minimum.path])
        if not (self._sample.u == minimum.u).all(axis=1).any():
            self._sample.add(minimum.path[-1:], np.array([minimum.fun]))


def is_simple(u: Array, f: Array) -> bool:
    """Whether one quadratic describes all feasible points too well for it to be luck."""
    missed, spare = unexplained(u, f)
    return missed <= (SIMPLE if spare >= SPARE else 1e-9)


def unexplained(u: Array, f: Array) -> tuple[float, int]:
    """The share of the variance that one quadratic through all points misses, and its degrees of freedom."""
    spare = len(f) - points_needed(u.shape[1]) + 1
    return (1 - fit(u, f, 0).r2) * (len(f) - 1) / spare, spare
