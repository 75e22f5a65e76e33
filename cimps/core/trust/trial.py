"""One trial: pay for what is in doubt at the proposal, move there if it is better, and resize the region."""

import numpy as np

from cimps.core.step import Aim
from cimps.core.trust.batches import pay_with_companions
from cimps.core.trust.constants import (
    BOLD,
    GOOD,
    GROW,
    LARGEST_RADIUS,
    MANY_VARIABLES,
    RETREAT,
    SHRINK,
    SURE,
    TINY,
    UNCHECKED_REACH,
    WORTH_A_CALL,
)
from cimps.core.trust.subproblem import propose
from cimps.core.trust.walk import Outcome, View, Walk


def try_proposal(walk: Walk, view: View, aim: Aim, first: bool, restart: bool, blame: float) -> Outcome:
    """``first`` says that it is its search's first. A failure halves the radius ``blame`` times."""
    archive, model, proposal = walk.archive, view.model, view.proposal
    row, merit = archive.row(archive.allowed(proposal.u)), proposal.merit
    predicted = proposal.values if (archive.u[row] == proposal.u).all() else model.at(archive.u[row])[0]
    decisive = proposal.gain <= view.tolerance or model.wall is not None
    # A restart that believed the surrogate would only be led back to the minimum that shaped it.
    f_doubt = np.inf if (first and restart) or model.n_points <= archive.n + 1 else float(proposal.errors[0])
    g_doubt = _check_doubt(walk, view, first and not restart)
    if archive.width > 1 and (decisive or max(f_doubt, g_doubt) > WORTH_A_CALL * proposal.gain):
        rows = [row, *_bolder(walk, view)]
        pay_with_companions(archive, rows, walk.length(proposal.u) or walk.radius, f_doubt > 0, g_doubt > 0)
        row = min(rows, key=lambda each: merit(model.corrected(predicted, archive, each)))
    if decisive and aim == Aim.RESTORE:
        g_doubt = np.inf

    before, values, refused = merit(view.here), predicted, False
    calls = [(f_doubt, archive.evaluate)] * proposal.reachable + [(g_doubt, archive.check)]
    # With many variables a call is cheap beside a survey, and the errors leave out the recalled curvature's.
    worth = WORTH_A_CALL * proposal.gain if archive.n <= MANY_VARIABLES else 0.0
    # The less certain call comes first: if it brings bad news, the other is saved.
    for doubt, call in sorted(calls, key=lambda pair: -pair[0]):
        if decisive or doubt > worth:
            call(row)
        values = model.corrected(predicted, archive, row)
        refused = bool(archive.forbidden[row] and (not len(model.columns) or archive.blocked[row]))
        if refused or (archive.broken[row] if decisive else merit(values) > before):
            break

    # On the way to the feasible region, the objective's tolerance says nothing about a gain.
    ratio = (before - merit(values)) / max(proposal.gain, 1e-3 * view.tolerance * proposal.reachable + TINY)
    rescued = aim == Aim.RESTORE and decisive and archive.confirmed[row]
    moved = bool(row != walk.row and not refused and (ratio > 0 or rescued))
    step = walk.length(archive.u[row])
    walk.misses = 0 if rescued or (moved and ratio >= GOOD) else walk.misses + 1
    if moved:
        walk.path.append(row)
    if refused:
        walk.shrink(RETREAT)
    elif blame and not moved:
        walk.radius = min(walk.radius, max(2 * step, 0.3 * walk.radius))
        walk.radius *= SHRINK**blame
    elif moved and ratio > GOOD:
        walk.radius = min(max(walk.radius, GROW * step), LARGEST_RADIUS)
    return Outcome(archive.u[row], aim, float(predicted[0]), moved)


def _check_doubt(walk: Walk, view: View, very_first: bool) -> float:
    """How far the merit at the proposal may be off for want of a check."""
    archive, proposal = walk.archive, view.proposal
    if view.model.wall:
        return np.inf
    if not archive.wary:
        unchecked = archive.distances(proposal.u)[archive.checked].min(initial=np.inf)
        due = unchecked > UNCHECKED_REACH * np.sqrt(archive.n / 2) and not very_first
        return proposal.gain if due else 0.0
    errors, merit = proposal.errors[1:], proposal.merit
    risky = proposal.values[1:] + SURE * errors > 0
    return merit.price * float((errors / merit.slopes)[risky].max(initial=0.0))


def _bolder(walk: Walk, view: View) -> list[int]:
    """For spare workers, the trial of a wider region, if this one holds the step back."""
    archive, model = walk.archive, view.model
    calls = 1 + (archive.evaluator.constrained and not archive.evaluator.joint)
    held_back = walk.length(view.proposal.u) > 0.9 * walk.radius
    if archive.width < 2 * calls or not held_back or model.wall or model.n_points <= archive.n + 1:
        return []
    bold = propose(model, view.here, min(BOLD * walk.radius, 1.0), view.tolerance)
    return [archive.row(archive.allowed(bold.u))] if walk.length(bold.u) > 1.3 * walk.radius else []
