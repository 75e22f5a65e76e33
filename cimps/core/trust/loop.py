"""The main loop of ``cimps-tr``."""

from collections.abc import Generator, Iterator
from dataclasses import dataclass

import numpy as np

from cimps.core.box import Box
from cimps.core.evaluator import Evaluator
from cimps.core.options import Options
from cimps.core.status import Status
from cimps.core.step import Array, Phase, Step, TrustModel, TrustTrial
from cimps.core.trust.archive import Archive
from cimps.core.trust.restarts import Sampler
from cimps.core.trust.search import Search
from cimps.core.trust.surrogates import Surrogates
from cimps.core.trust.tune import P


def run(evaluator: Evaluator, options: Options, rng: np.random.Generator) -> Generator[Step, None, Status]:
    archive = Archive(evaluator)
    sampler = Sampler(archive, options, rng)
    iterations = evaluator.iterations()
    minima: list[int] = []
    fruitless = 0

    sampler.design()
    yield evaluator.step(Phase.INITIAL, 0)

    while True:
        start = sampler.start() if options.local_search != "none" else None
        if start is not None:
            record = evaluator.best.fun if evaluator.best and minima else np.inf
            search = Search(archive, start, P["r1"] if sampler.visited else P["r0"], sampler.spread(), minima)
            if P.get("v"): print("START")
            yield from _follow(search, evaluator, iterations)
            sampler.remember(search.path)
            if not search.merged and not archive.forbidden[search.row]:
                minima.append(search.row)
            if evaluator.best:
                improved = evaluator.best.fun + 1e-3 * min(abs(evaluator.best.fun) + 1e-4 * search.spread, search.spread) < record
                fruitless = 0 if improved else fruitless + 1
                if fruitless >= min(P["pat"] + P.get("pm",3) * (len(minima) - 1), 20) and fruitless >= P["pat"]:
                    break
        yield from sampler.sample(next(iterations))
    search = Search(archive, archive.row(evaluator.best.u), 0.02, sampler.spread(), minima, thorough=True)
    if P.get("v"): print("POLISH")
    yield from _follow(search, evaluator, iterations)
    return Status.CONVERGED


def _follow(search: Search, evaluator: Evaluator, iterations: Iterator[int]) -> Iterator[Step]:
    box = evaluator.box
    while not search.finished:
        i = next(iterations)
        surrogates = search.fit()
        center, radius = search.center, search.radius
        low, high = box.to_user(center - radius), box.to_user(center + radius)
        objective, constraints = _InUserUnits(surrogates, box, 0), _InUserUnits(surrogates, box, slice(1, None))
        model = TrustModel(box.to_user(center), low, high, radius, surrogates.n_points, objective, constraints)
        yield evaluator.step(Phase.FIT, i, model)

        outcome = search.advance(surrogates)
        x = None if outcome.u is None else box.to_user(outcome.u)
        trial = TrustTrial(x, outcome.aim, outcome.predicted, outcome.moved, search.radius, search.finished)
        yield evaluator.step(Phase.LOCAL, i, trial)


@dataclass(frozen=True, eq=False)
class _InUserUnits:
    surrogates: Surrogates
    box: Box
    columns: int | slice

    def __call__(self, x: Array) -> Array:
        return self.surrogates(self.box.to_unit(np.atleast_2d(x)))[:, self.columns]
