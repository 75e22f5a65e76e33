"""The main loop of ``cimps-tr``: search, sample for a new start, and search again."""

from collections.abc import Generator, Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from cimps.core.calls.evaluator import Evaluator
from cimps.core.local.search import descend
from cimps.core.options import Options
from cimps.core.status import Status, Stop
from cimps.core.step import Aim, Array, Phase, Purpose, Step, TrustModel, TrustTrial
from cimps.core.trust.archive import Archive
from cimps.core.trust.constants import AS_ZERO, LAST_CHECKS, MOST_DESCENTS, POLISH_RADIUS, REAL_GAIN
from cimps.core.trust.minima import Minima
from cimps.core.trust.restarts import Restarts
from cimps.core.trust.search import Search
from cimps.core.trust.surrogates import Modeller, Surrogates
from cimps.core.trust.walk import Outcome, Walk

BLIND = "The last searches confirm nothing, because all their calls failed: mend the function and resume."


def run(evaluator: Evaluator, options: Options, rng: np.random.Generator) -> Generator[Step, None, Status]:
    """Yield a step after each phase. A spent budget ends the loop from inside the evaluator."""
    archive = Archive(evaluator)
    try:
        return (yield from _search_and_restart(archive, options, rng))
    except Stop as stop:
        if stop.status in (Status.MAX_ITER, Status.MAX_NFEV):
            _check_best_unchecked(archive)
        raise


def _search_and_restart(
    archive: Archive, options: Options, rng: np.random.Generator
) -> Generator[Step, None, Status]:
    evaluator, restarts = archive.evaluator, Restarts(archive, options, rng)
    iterations, minima = evaluator.iterations(), Minima(archive, options.effort)
    modeller = Modeller(archive)
    restarts.begin()
    yield evaluator.step(Phase.INITIAL, 0)

    verdicts: dict[int, bool] = {}  # for the rows at which the local search of MPS ended
    while True:
        search = None
        if options.local_search != "none" and (start := restarts.next_start()) is not None:
            search = Search(modeller, start, restarts.radius, restarts.spread, minima.rows)
            yield from _follow(search, iterations, verdicts, rng)
            restarts.remember(search.walk.path)
        minima.note(search, restarts.spread, restarts.zoom)
        if minima.enough and options.local_search != "none":
            break
        evaluator.purpose = Purpose.GUARD if minima.rows else Purpose.PICKS
        yield from restarts.sample(next(iterations))

    if archive.best not in verdicts or evaluator.box.discrete.any():
        polish = Search(modeller, archive.best, POLISH_RADIUS, restarts.least_spread, minima.rows, final=True)
        yield from _follow(polish, iterations, verdicts, rng)
    if evaluator.failing:
        raise Stop(Status.UNCONFIRMED, BLIND)
    return Status.CONVERGED if verdicts.get(archive.best, True) else Status.UNCONFIRMED


def _follow(
    search: Search, iterations: Iterator[int], verdicts: dict[int, bool], rng: np.random.Generator
) -> Iterator[Step]:
    """Run a search to its end. Each iteration is a fit and a trial."""
    walk, archive, evaluator = search.walk, search.walk.archive, search.walk.archive.evaluator
    while not search.finished:
        i = next(iterations)
        evaluator.purpose = Purpose.GUARD if search.guarding else Purpose.LOCAL
        model = search.fit()
        yield evaluator.step(Phase.FIT, i, _shown(model, walk))

        outcome = search.advance(model)
        if (
            search.finished
            and search.rough
            and evaluator.best
            and not search.guarding
            and archive.best not in verdicts
        ):
            confirmed = _descend_by_slopes(walk, rng)
            verdicts[archive.best] = confirmed
            outcome = Outcome(walk.center, Aim.DESCEND, moved=True)
        x = None if outcome.u is None else evaluator.box.to_user(model.space.to_unit(outcome.u))
        trial = TrustTrial(x, outcome.aim, outcome.predicted, outcome.moved, walk.radius, search.finished)
        yield evaluator.step(Phase.LOCAL, i, trial)


def _descend_by_slopes(walk: Walk, rng: np.random.Generator) -> bool:
    """Where surrogates fail, the local search of MPS goes on: it needs no scale, and gets past kinks.

    One that has come far has measured by where it started, so only one that gains nothing can confirm.
    """
    archive, evaluator = walk.archive, walk.archive.evaluator
    first, confirmed = archive.record, False
    for _ in range(MOST_DESCENTS):
        before = archive.record
        assert evaluator.best
        verdict = descend(evaluator, evaluator.best.u, rng).confirmed
        if (
            before - archive.record <= REAL_GAIN * abs(archive.record)
            or 0 <= archive.record < AS_ZERO * first
        ):
            confirmed = verdict
            break
    assert evaluator.best
    walk.path.append(int(archive.add(evaluator.best.u[None])[0]))
    archive.confirm(walk.row)
    return confirmed


def _shown(model: Surrogates, walk: Walk) -> TrustModel:
    points = np.clip(walk.center + walk.radius * np.array([[0], [-1], [1]]), 0, 1)
    center, low, high = model.space.box.to_user(model.space.to_unit(points))
    f, g = _InUserUnits(model, 0), _InUserUnits(model, slice(1, None))
    return TrustModel(center, low, high, walk.radius, model.n_points, f, g)


def _check_best_unchecked(archive: Archive) -> None:
    """The search saves checks, so its best points may lack the one that would make them a result."""
    with suppress(Stop):
        for _ in range(LAST_CHECKS):
            rows = (~archive.checked & (archive.f < archive.record)).nonzero()[0]
            if len(rows):
                archive.check(rows[archive.f[rows].argmin()])


@dataclass(frozen=True, eq=False)
class _InUserUnits:
    """Some columns of a model, as a function of the user's coordinates."""

    model: Surrogates
    columns: int | slice

    def __call__(self, x: Array) -> Array:
        space = self.model.space
        u = space.from_unit(space.box.to_unit(np.atleast_2d(x)).clip(0, 1))
        return self.model.in_own_units(u)[:, self.columns]
