"""The best point of the trust region, according to the surrogates."""

from dataclasses import dataclass

import numpy as np

from cimps.core.step import Array
from cimps.core.trust.branching import branch
from cimps.core.trust.constants import (
    CLEARANCE,
    CLEARANCE_SHARE,
    LEAST_CLEARANCE,
    MARGIN,
    MARGIN_SHARE,
    NEXT_VALUE,
    NO_SLACK,
    ON_BOUND,
    STEEP,
    TINY,
)
from cimps.core.trust.sqp import Region, descend
from cimps.core.trust.surrogates import Surrogates


@dataclass(frozen=True, eq=False)
class Merit:
    """The objective plus a price for the largest violation, which is measured as a distance."""

    slopes: Array  # of the constraints
    price: float

    def violation(self, values: Array) -> float:
        return float((values[1:] / self.slopes).max(initial=0.0))

    def __call__(self, values: Array) -> float:
        return float(values[0]) + self.price * self.violation(values)


@dataclass(frozen=True, eq=False)
class Proposal:
    """A point to try, and what the surrogates expect there. Entry 0 of an array is the objective's."""

    u: Array
    values: Array
    errors: Array
    multipliers: Array  # the objective's fall for each unit by which a constraint is relaxed
    merit: Merit
    gain: float  # the predicted fall of the merit
    reachable: bool  # the region holds points that are predicted to be feasible


def propose(
    model: Surrogates,
    here: Array,
    radius: float,
    tolerance: float,
    held: Array | None = None,
    strict: bool = False,
) -> Proposal:
    """Minimize the objective's surrogate under the constraints', or else their violation.

    ``here`` holds the values at the centre. A gain below ``tolerance`` is of no interest. The discrete
    variables keep the values that they have in ``held``, if that is given. Nearly parallel constraints
    need ``strict``, since their multipliers exceed the usual price of a violation.
    """
    region = _region(model, here, radius)
    if strict:
        region.sizes[0] *= STEEP
    if held is not None:
        end = descend(region.holding(held), held, tolerance)
    elif (region.low < region.high)[model.space.box.discrete].any():
        end = branch(region, model.center, tolerance)
    else:
        end = descend(region, model.center, tolerance)

    u, values, sizes = end.u, end.values, region.sizes
    merit = Merit(sizes[1:] / radius, end.price * sizes[0] / radius)
    multipliers = end.solution.multipliers * sizes[0] / sizes[1:]
    errors = model.errors(u[None], values[None])[0]
    gain, reachable = merit(here) - merit(values), bool(end.solution.slack < NO_SLACK)
    if reachable and multipliers.any():
        # Step back from the predicted boundary, so that the trial is likely to be feasible.
        sided = ~model.equal[1:]
        margins = np.where((multipliers > 0) & sided, MARGIN * errors[1:], 0.0)
        allowed = MARGIN_SHARE * max(merit(here) - values[0], 0.0) + tolerance
        cost = float(multipliers @ margins)
        clearance = min(CLEARANCE, CLEARANCE_SHARE * radius) * merit.slopes * sided
        if (lost := float(multipliers @ clearance)) > tolerance:  # as in a box that is far too wide
            clearance *= max(tolerance / lost, LEAST_CLEARANCE)
        margins = margins * (allowed / cost if cost > allowed else 1.0) + clearance
        safer = end.region.move(u, end.region.solve(end.program, u, values[1:] + margins).step)
        there = model.at(safer)[0]
        if merit(there) <= merit(values) + 2 * allowed:
            u, values = safer, there
            gain = max(gain, merit(here) - merit(there) + min(cost, allowed))
    u = np.where(u < ON_BOUND * radius, 0.0, np.where(u > 1 - ON_BOUND * radius, 1.0, u))
    return Proposal(u, values, errors, multipliers, merit, gain, reachable)


def _region(model: Surrogates, here: Array, radius: float) -> Region:
    center, space = model.center, model.space
    changes = np.hypot(model.at_center[1], 0.5 * radius * model.bends)
    sizes = np.maximum(radius * np.hypot.reduce(changes, axis=1), 1e-13 * np.abs(here))
    sizes[sizes < TINY] = 1.0
    low, high = space.snap(np.maximum(center - radius, 0.0)), space.snap(np.minimum(center + radius, 1.0))
    if space.box.discrete.any():
        below, above = space.shift(center, -1), space.shift(center, 1)
        low = np.where(NEXT_VALUE * (center - below) < radius, np.minimum(low, below), low)
        high = np.where(NEXT_VALUE * (above - center) < radius, np.maximum(high, above), high)
    return Region(model, low, high, radius, sizes)
