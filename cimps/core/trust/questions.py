"""The calls that a search makes to test its surrogates, when they promise nothing or keep failing."""

from dataclasses import replace

import numpy as np

from cimps.core.step import Aim, Mask
from cimps.core.trust.archive import NO_ROWS, Rows
from cimps.core.trust.batches import pay_with_companions
from cimps.core.trust.constants import (
    APART,
    FINAL_RADIUS,
    FULL_BLAME,
    KINK_TOLERANCE,
    LEADING_SUSPICION,
    MANY_VARIABLES,
    NEGLIGIBLE,
    NEIGHBOUR_RADIUS,
    NEIGHBOURS_TRIED,
    SHRINK,
    SURVEY_STEP,
    SURVEY_WHEN,
    SUSPICION,
)
from cimps.core.trust.neighbours import best_neighbour
from cimps.core.trust.probes import gaps, greatest_doubt, survey
from cimps.core.trust.surrogates import Modeller
from cimps.core.trust.walk import Outcome, View, Walk


class Questions:
    """Each method that makes calls returns their outcome, or None if it has nothing to ask."""

    def __init__(self, walk: Walk, modeller: Modeller, final: bool) -> None:
        self._walk, self._archive, self._modeller, self._final = walk, walk.archive, modeller, final
        self._n_discrete = int(walk.archive.space.box.discrete.sum())
        self._crowding = ((walk.archive.n - self._n_discrete) / MANY_VARIABLES) ** 2
        self._probes = self._neighbours = 0
        self._surveyed: int | None = None  # the row of the last survey

    @property
    def apart(self) -> float:
        """The least distance between fitted points. The last search must not take rounding for a slope."""
        return APART * min(self._walk.radius, FINAL_RADIUS) if self._final else 0.0

    @property
    def blame(self) -> float:
        """How far a failure here would be down to the radius, and not to poorly known slopes."""
        walk = self._walk
        if self._surveyed == walk.row:
            return 1.0
        survey_awaited = self._crowding >= 1 and self._surveyed not in walk.path[-2:] and walk.misses < 2
        return 0.0 if survey_awaited else min(1.0, FULL_BLAME / self._archive.n)

    def after_misses(self, view: View) -> Outcome | None:
        """Measure the slopes: with many variables after each miss, and with fewer after a run of them."""
        proposal, walk = view.proposal, self._walk
        doubt = proposal.errors[0] + proposal.multipliers @ proposal.errors[1:]
        due = walk.misses * self._crowding >= 1 and doubt > SURVEY_WHEN * proposal.gain
        return self._survey(view) if due and self._surveyed != walk.row else None

    def at_minimum(self, view: View, behind: float) -> Outcome | None:
        """The surrogates promise no more: probe where they may be wrong. The record is ``behind`` lower."""
        leading = behind <= view.tolerance
        return (
            (self._along_wall(view) or self._slopes_anew(view) if leading else None)
            or self._greatest_doubt(view, LEADING_SUSPICION if leading and not self._final else 1.0)
            or self._neighbour(view, max(behind, view.tolerance))
            or self._left_out(view)
        )

    def for_kinks(self, view: View, size: float) -> Outcome | None:
        """A surrogate rounds a kink off, and may see a minimum there. Its errors close by give it away."""
        return self._greatest_doubt(replace(view, tolerance=KINK_TOLERANCE * size), SUSPICION)

    def way_in(self, view: View) -> Outcome | None:
        """The surrogates see no way toward the feasible region. Look around, then closer, then give up."""
        walk, n = self._walk, self._archive.n
        self._probes += 1
        if self._probes <= 2 * n + 2 and len(rows := self._gaps(self._archive.checked)):
            self._archive.check(rows)
            return Outcome(self._archive.u[rows[0]], Aim.EXPLORE)
        walk.radius *= 0.2
        hopeless = walk.radius < 0.02 * view.proposal.merit.violation(view.proposal.values)
        return None if hopeless or self._probes > 2 * n + 6 else Outcome(None, Aim.RESTORE)

    def _along_wall(self, view: View) -> Outcome | None:
        wall, archive = view.model.wall, self._archive
        if not (wall and view.proposal.multipliers[wall - 1] > 0 and self._probes < 3 * archive.n):
            return None
        self._probes += 1
        self._walk.radius *= 0.7
        archive.confirm(rows := self._gaps(archive.checked))
        return Outcome(archive.u[rows[0]], Aim.EXPLORE) if len(rows) else None

    def _slopes_anew(self, view: View) -> Outcome | None:
        last = self._surveyed
        stale = last is None or abs(self._archive.f[last] - view.here[0]) > view.tolerance
        return self._survey(view) if self._crowding >= 1 and stale and last != self._walk.row else None

    def _survey(self, view: View) -> Outcome:
        walk, archive = self._walk, self._archive
        walk.misses, self._surveyed = 0, walk.row
        reach = min(walk.radius, max(walk.length(archive.u[walk.path[-3:]]), SURVEY_STEP * walk.radius))
        rows = np.append(walk.row, survey(archive, walk.center, max(SURVEY_STEP * reach, 1.5 * self.apart)))
        errors = view.model.errors(archive.u[rows], view.model(archive.u[rows])).sum(axis=0)
        f, g = errors[0], errors[1:] @ view.proposal.multipliers
        archive.pay(rows if f > NEGLIGIBLE * g else rows[:1], rows if g > NEGLIGIBLE * f else NO_ROWS)
        self._modeller.recall(walk.center, walk.radius)
        return Outcome(None, Aim.EXPLORE)

    def _greatest_doubt(self, view: View, suspicion: float) -> Outcome | None:
        walk, archive = self._walk, self._archive
        multipliers = view.proposal.multipliers
        doubt = greatest_doubt(view.model, view.here, multipliers, walk.radius, view.tolerance, suspicion)
        if not doubt or archive.distances(u := archive.allowed(doubt.u)).min() <= 1e-3 * walk.radius:
            return None
        rows, f, g = np.array([archive.row(u)]), doubt.objective_share > 0.2, doubt.objective_share < 0.8
        if archive.width > 1:
            pay_with_companions(archive, rows.tolist(), walk.radius, f, g)
        archive.pay(rows if f else NO_ROWS, rows if g else NO_ROWS)
        walk.shrink(SHRINK)
        return Outcome(u, Aim.EXPLORE, doubt.predicted)

    def _neighbour(self, view: View, least_gain: float) -> Outcome | None:
        """Try other values of the discrete variables, and move there if they are better."""
        walk, archive = self._walk, self._archive
        if self._neighbours >= NEIGHBOURS_TRIED * (1 + self._final) * self._n_discrete:
            return None
        if (proposal := best_neighbour(archive, view.model, view.here, least_gain)) is None:
            return None
        self._neighbours += 1
        archive.confirm(row := archive.row(archive.allowed(proposal.u)))
        if moved := bool(archive.confirmed[row] and archive.f[row] < view.here[0]):
            walk.radius = max(walk.radius, min(walk.length(archive.u[row]), NEIGHBOUR_RADIUS))
            walk.path.append(row)
            self._neighbours = 0
        return Outcome(archive.u[row], Aim.EXPLORE, float(proposal.values[0]), moved)

    def _left_out(self, view: View) -> Outcome | None:
        """The last search wants a point close by in every direction, and any search enough for a plane."""
        walk, archive = self._walk, self._archive
        if self._final:
            walk.radius = min(walk.radius, FINAL_RADIUS)
        elif view.model.n_points > archive.n + 1:
            return None
        self._probes += 1
        if self._probes > 4 * archive.n + 10 or not len(rows := self._gaps(archive.evaluated)):
            return None
        archive.pay(rows, rows if view.proposal.multipliers.any() else NO_ROWS)
        return Outcome(archive.u[rows[0]], Aim.EXPLORE)

    def _gaps(self, known: Mask) -> Rows:
        archive = self._archive
        count = archive.n if self._crowding >= 1 else archive.width  # a fit for each would take too long
        points = gaps(archive, known, self._walk.center, self._walk.radius, count)
        return np.array([archive.row(u) for u in points], dtype=np.intp)
