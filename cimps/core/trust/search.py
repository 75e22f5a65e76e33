"""One trust-region search: what to do next, and when to end."""

from dataclasses import replace

import numpy as np

from cimps.core.step import Aim
from cimps.core.trust.constants import (
    COLLAPSED,
    FINAL_TOLERANCE,
    HAIR,
    LARGEST_FLOOR,
    LOSING,
    MENDING,
    MOST_IDLE,
    MOST_UNCONFIRMED,
    POLISH_RADIUS,
    ROUNDED_TOLERANCE,
    SAME_BASIN,
    SETTLED,
    SHRINK,
    SMALLEST_RADIUS,
    STALLED,
    STEEP,
    TOLERANCE,
    TRIALS_PER_VARIABLE,
)
from cimps.core.trust.questions import Questions
from cimps.core.trust.subproblem import Proposal, propose
from cimps.core.trust.surrogates import Modeller, Surrogates
from cimps.core.trust.trial import try_proposal
from cimps.core.trust.walk import Outcome, View, Walk


class Search:
    """Call ``fit`` and ``advance`` in turn until ``finished``.

    ``spread`` is a typical difference between values of f, and ``minima`` are the rows at which earlier
    searches ended. The ``final`` search polishes the best of them.
    """

    def __init__(
        self,
        modeller: Modeller,
        start: int,
        radius: float,
        spread: float,
        minima: list[int],
        final: bool = False,
    ) -> None:
        archive = modeller.archive
        self.walk = Walk(archive, [start], radius)
        self.finished = False
        self.joined: int | None = None  # the known minimum that it was making for when it ended
        self._archive, self._modeller = archive, modeller
        self._questions = Questions(self.walk, self._modeller, final)
        self._spread, self._final = spread, final
        self._minima = [] if final else minima
        self._to_beat = archive.record if self._minima else np.inf
        self._same_basin = SAME_BASIN * radius * np.sqrt(archive.n / 2)
        self._trials = self._idle = 0
        self._strict = False  # the usual price of a violation has proved too low

    @property
    def guarding(self) -> bool:
        """Whether it has so far only confirmed an earlier search's record."""
        return bool(self._minima and self._to_beat - SETTLED * abs(self._to_beat) <= self._archive.record)

    @property
    def rough(self) -> bool:
        """Whether the surrogates failed to describe the ground, as at a kink or far below the box's scale."""
        astray = self._final and not self._archive.confirmed[self.walk.row]
        collapsed = self.walk.radius * np.sqrt(self._archive.n / 2) < COLLAPSED
        return collapsed or self._crawling or astray

    @property
    def _tolerance(self) -> float:
        """As a share of the objective's size. The last search asks for more, until a prediction fails."""
        if not self._final:
            return TOLERANCE
        return ROUNDED_TOLERANCE if self.walk.radius < POLISH_RADIUS else FINAL_TOLERANCE

    @property
    def _crawling(self) -> bool:
        return self._idle > MOST_IDLE or self._trials > TRIALS_PER_VARIABLE * (self._archive.n + 2)

    def fit(self) -> Surrogates:
        """The surrogates around the centre. The first ones of the constraints cost some checks."""
        archive, walk = self._archive, self.walk
        if not self._trials:
            archive.evaluate(walk.row)
        if archive.wary and (missing := archive.n + 2 - np.count_nonzero(archive.checked)) > 0:
            archive.check(archive.nearest(walk.center, ~archive.checked, int(missing)))
        self._leave_blocked()
        return self._modeller.around(walk.row, walk.radius, self._questions.apart)

    def advance(self, model: Surrogates) -> Outcome:
        """Make one trial, and move or resize the region."""
        archive, walk = self._archive, self.walk
        stranded = archive.forbidden[walk.row] and archive.blocked[walk.row]
        calls = archive.calls
        outcome = None if stranded else self._decide(model)
        self._trials, self._idle = self._trials + 1, self._idle + 1 if archive.calls == calls else 0
        if walk.radius < SMALLEST_RADIUS or self._crawling:
            archive.confirm(walk.row)
            self.finished = True
        self.finished |= outcome is None
        if self.finished and self.joined is None and not archive.forbidden[walk.row]:
            archive.evaluate(walk.row)  # later searches compare themselves with this end
        return outcome or Outcome(None, Aim.RESTORE if archive.forbidden[walk.row] else Aim.DESCEND)

    def _decide(self, model: Surrogates) -> Outcome | None:
        """What this trial does; None ends the search."""
        archive, walk, row = self._archive, self.walk, self.walk.row
        here = model.at_center[0]
        # Relative to |f|, but neither a large constant in f nor a minimum of 0 may distort it.
        size = min(abs(here[0]), 10 * self._spread) + min(1e-7 * self._spread, LARGEST_FLOOR)
        tolerance = self._tolerance * size
        proposal = propose(model, here, walk.radius, tolerance, strict=self._strict)
        view, violation = View(model, here, proposal, tolerance), proposal.merit.violation(here)
        inside = violation <= 0 or not (archive.broken[row] if archive.checked[row] else violation > HAIR)

        if inside and here[0] < archive.record and not archive.confirmed[row]:
            settled = proposal.gain < SETTLED * size < archive.record - here[0]
            reach = max(MOST_UNCONFIRMED, archive.n)
            if settled or (len(walk.path) > reach and not archive.confirmed[walk.path[-1 - reach :]].any()):
                return self._confirm()
        if outcome := self._questions.after_misses(view):
            return outcome
        if not (proposal.reachable or inside):
            progress = violation - proposal.merit.violation(proposal.values)
            stalled = progress < STALLED * min(violation, walk.radius)
            if stalled and not self._strict:
                self._strict = propose(model, here, walk.radius, tolerance, strict=True).reachable
                if self._strict:
                    return self._decide(model)
            return self._questions.way_in(view) if stalled else self._try(view, Aim.RESTORE)
        if (known := self._known_minimum_near(proposal)) is not None:
            self.joined = known
            return None

        behind = proposal.values[0] - self._to_beat
        if walk.length(proposal.u) < 0.9 * walk.radius:
            view = replace(view, tolerance=max(tolerance, LOSING * behind))
        lost = behind > view.tolerance
        if not (inside or lost):
            return self._try(self._mending(view, violation), Aim.RESTORE)
        if proposal.reachable and proposal.gain > view.tolerance:
            return self._try(view, Aim.DESCEND if inside else Aim.RESTORE)
        if not (lost or archive.confirmed[row]):
            return self._confirm()
        # At a minimum of 0 the surrogates' own rounding would never stop looking like a kink.
        if not self._final or abs(here[0]) <= tolerance:
            return self._questions.at_minimum(view, behind)
        if proposal.gain < -TOLERANCE * size:  # their best point is worse than the centre: they fail here
            walk.radius *= SHRINK
            return Outcome(None, Aim.DESCEND)
        return self._questions.at_minimum(view, behind) or self._questions.for_kinks(view, size)

    def _try(self, view: View, aim: Aim) -> Outcome:
        return try_proposal(self.walk, view, aim, not self._trials, bool(self._minima), self._questions.blame)

    def _mending(self, view: View, violation: float) -> View:
        """If only the violation is left to mend, the shortest step does that most exactly."""
        here, proposal = view.here, view.proposal
        if abs(here[0] + proposal.multipliers @ here[1:] - proposal.values[0]) < view.tolerance:
            reach = min(self.walk.radius, MENDING * violation * (STEEP if self._strict else 1))
            short = propose(view.model, here, reach, view.tolerance, strict=self._strict)
            if short.reachable:
                return replace(view, proposal=short, tolerance=max(view.tolerance, short.gain))
        return view

    def _known_minimum_near(self, proposal: Proposal) -> int | None:
        u, f = self._archive.u[self._minima], self._archive.f[self._minima]
        near = np.linalg.norm(u - proposal.u, axis=1) < self._same_basin
        near &= f - 1e-3 * np.abs(f) <= proposal.values[0]
        return self._minima[near.argmax()] if near.any() else None

    def _confirm(self) -> Outcome:
        """Pay for all that is only predicted at the centre."""
        self._archive.confirm(self.walk.row)
        return Outcome(None, Aim.DESCEND)

    def _leave_blocked(self) -> None:
        """Go back along the path, or aside, from a centre that is forbidden with no margin to lead out."""
        archive, walk = self._archive, self.walk
        if archive.forbidden[walk.row]:
            blocked = archive.blocked
            while len(walk.path) > 1 and blocked[walk.row]:
                walk.path.pop()
            if blocked[walk.row]:
                walk.path += archive.nearest(walk.center, archive.checked & ~blocked, 1).tolist()
