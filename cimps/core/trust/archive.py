"""What the run knows. Unlike in CiMPS, a point may have a value without a check, or the reverse."""

import numpy as np
from numpy.typing import NDArray

from cimps.core.calls.evaluator import Evaluator
from cimps.core.calls.failure_values import stand_ins
from cimps.core.step import Array, Mask, Points
from cimps.core.trust.constants import HUGE, SAME_POINT
from cimps.core.trust.space import Space

Rows = NDArray[np.intp]
NO_ROWS: Rows = np.empty(0, dtype=np.intp)


class Archive:
    """Points, one a row, and the calls that have been paid for at each."""

    def __init__(self, evaluator: Evaluator) -> None:
        self.evaluator = evaluator
        self.n = evaluator.n
        self.width = evaluator.options.parallel  # calls that can be made at once
        self.space = Space.of(evaluator.box)
        self.unit = np.empty((0, self.n))  # in the unit box
        self.u = np.empty((0, self.n))  # in the coordinates of ``space``
        self.f = np.empty(0)  # NaN where unknown or undefined
        self.g = np.empty((0, 0))  # likewise
        self._returned = np.empty(0)  # f, with the values that only stand for a failure
        self.evaluated = np.empty(0, dtype=bool)
        self.checked = np.empty(0, dtype=bool)
        self.broken = np.empty(0, dtype=bool)  # the check failed
        self.graded = np.empty(0, dtype=bool)  # for each constraint: it says by how much

    @property
    def undefined(self) -> Mask:
        """Where the objective failed."""
        return self.evaluated & np.isnan(self.f)

    @property
    def forbidden(self) -> Mask:
        """Where a check or the objective failed."""
        return self.broken | self.undefined

    @property
    def blocked(self) -> Mask:
        """Where a point is forbidden for a reason that no surrogate can measure."""
        over = self.g > (self.evaluator.tolerance if self.g.shape[1] else 0.0)
        cheap = self.evaluator.n_cheap_constraints
        # A broken margin leads back from a point at which other constraints are undefined.
        unreadable = np.isnan(self.g).any(axis=1) & ~(over & self.graded).any(axis=1)
        unreadable |= over[:, :cheap].any(axis=1) | over[:, ~self.graded].any(axis=1)
        return (self.broken & unreadable) | (self.undefined & self.checked & ~self.broken)

    @property
    def confirmed(self) -> Mask:
        """Where a point is known to be feasible and has a value."""
        return self.checked & ~self.broken & ~np.isnan(self.f)

    @property
    def record(self) -> float:
        """The lowest confirmed value; infinity while there is none."""
        return min(self.evaluator.best.fun, HUGE) if self.evaluator.best else np.inf

    @property
    def calls(self) -> int:
        """The values and the checks that it holds, whoever paid for them."""
        checks = np.count_nonzero(self.checked) if self.evaluator.constrained else 0
        return int(np.count_nonzero(self.evaluated) + checks)

    @property
    def wary(self) -> bool:
        """Constraints are modelled once they have been in the way, or if their checks take no extra time."""
        return bool(self.evaluator.joint or self.width > 1 or self.broken.any())

    @property
    def best(self) -> int:
        """The row of the lowest confirmed value."""
        return int(np.where(self.confirmed, self.f, np.inf).argmin())

    @property
    def equal(self) -> Mask:
        """Which entries of g are the first side of an equality."""
        equal = np.zeros(len(self.graded), dtype=bool)
        equal[self.evaluator.equalities[:, 0] if len(equal) else NO_ROWS] = True
        return equal

    def modelled(self, cheap: bool) -> Rows:
        """The cheap or the expensive entries of g that have a margin. One side stands for an equality."""
        chosen = self.graded & ((np.arange(len(self.graded)) < self.evaluator.n_cheap_constraints) == cheap)
        chosen[self.evaluator.equalities[:, 1] if len(chosen) else NO_ROWS] = False
        return chosen.nonzero()[0]

    def use_logs(self, logs: bool) -> None:
        """Change the coordinates of every point."""
        if logs != self.space.logs:
            self.space = self.space.with_logs(logs)
            self.u = self.space.from_unit(self.unit)

    def add(self, unit: Array) -> Rows:
        """Make rows for new points of the unit box."""
        count, no = len(unit), np.zeros(len(unit), dtype=bool)
        self.unit = np.concatenate([self.unit, unit])
        self.u = np.concatenate([self.u, self.space.from_unit(unit)])
        self.f = np.concatenate([self.f, np.full(count, np.nan)])
        self._returned = np.concatenate([self._returned, np.full(count, np.nan)])
        self.g = np.concatenate([self.g, np.full((count, self.g.shape[1]), np.nan)])
        self.evaluated = np.concatenate([self.evaluated, no])
        self.checked = np.concatenate([self.checked, no if self.evaluator.constrained else ~no])
        self.broken = np.concatenate([self.broken, no])
        return np.arange(len(self.u) - count, len(self.u))

    def allowed(self, u: Array) -> Array:
        """A point near u that has allowed values and, if one can be found, meets the cheap constraints."""
        evaluator, u = self.evaluator, self.space.snap(u)
        unit = self.space.to_unit(u)
        cheap = evaluator.n_cheap_constraints
        # Those that only say pass or fail offer no slope to repair along.
        if cheap and not evaluator.admitted(unit[None])[0] and not evaluator.pass_fail()[:cheap].all():
            repaired = evaluator.repair(unit)
            return u if repaired is None else self.space.from_unit(repaired)
        return u

    def row(self, u: Array) -> int:
        """The row of one point, which is added unless it is there already."""
        distances = self.distances(u)
        if distances.min(initial=np.inf) <= SAME_POINT:
            return int(distances.argmin())
        return int(self.add(self.evaluator.box.snap(self.space.to_unit(u))[None])[0])

    def load(self, points: Points) -> Rows:
        """Take in points of the unit box that have been paid for."""
        rows = self.add(points.x)
        self._record_checks(rows[points.checked & self.evaluator.constrained])
        self._record_values(rows[points.evaluated])
        return rows

    def check(self, rows: Rows | int) -> None:
        """Pay for the checks that are still missing at these rows."""
        self.pay(NO_ROWS, np.atleast_1d(rows))

    def evaluate(self, rows: Rows | int) -> None:
        """Pay for the values that are still missing at these rows, where they may be had."""
        self.pay(np.atleast_1d(rows), NO_ROWS)

    def pay(self, evaluate: Rows, check: Rows) -> None:
        """Both at once, which workers can do in one round."""
        evaluator = self.evaluator
        if evaluator.joint:
            evaluate = check = np.union1d(evaluate, check)
        # One failure of f at an infeasible point suggests that it is undefined at the others too.
        elif len(evaluate) and (evaluator.options.keep_feasible or self._undefined_outside):
            self._record_checks(np.union1d(evaluate, check))
            evaluate = evaluate[~self.broken[evaluate]]
        elif evaluator.n_cheap_constraints:
            self._record_checks(evaluate[~(admitted := evaluator.admitted(self.unit[evaluate]))])
            evaluate = evaluate[admitted]
        evaluate, check = evaluate[~self.evaluated[evaluate]], check[~self.checked[check]]
        if len(evaluate) and len(check):
            evaluator.pay(evaluate=self.unit[evaluate], check=self.unit[check])
        self._record_checks(check)
        if len(evaluate):
            self._record_values(evaluate)
            # A check shows whether a constraint explains a failure.
            self._record_checks((self.undefined & ~self.checked).nonzero()[0])

    def confirm(self, rows: Rows | int) -> None:
        """Figure 5 of the paper: check the rows, and evaluate those that are feasible."""
        rows = np.atleast_1d(rows)
        self.check(rows)
        self.evaluate(rows[~self.broken[rows]])

    def distances(self, u: Array) -> Array:
        """From one point to every row."""
        offsets = self.u - u
        return np.sqrt(np.einsum("ij,ij->i", offsets, offsets))

    def nearest(self, u: Array, among: Mask, count: int) -> Rows:
        """Up to ``count`` of the marked rows, the nearest to ``u`` first."""
        rows = among.nonzero()[0]
        return rows[self.distances(u)[rows].argsort(kind="stable")[:count]]

    @property
    def _undefined_outside(self) -> bool:
        return bool((self.undefined & self.broken).any())

    def _record_checks(self, rows: Rows) -> None:
        if not len(rows := rows[~self.checked[rows]]):
            return
        g = self.evaluator.check(self.unit[rows])
        if not self.g.shape[1]:
            self.g = np.full((len(self.u), g.shape[1]), np.nan)
        self.g[rows] = np.where(g == np.inf, np.nan, np.minimum(np.maximum(g, -HUGE), HUGE))
        self.checked[rows] = True
        self.broken = self.checked & ~self.evaluator.feasible(self.g)  # an equality's tolerance can grow
        self.graded = graded(self.g[self.checked])
        sides = self.evaluator.equalities  # one that is often met exactly looks like max(0, g) from one side
        self.graded[sides] = self.graded[sides].any(axis=1, keepdims=True)
        if cheap := self.evaluator.n_cheap_constraints:
            self.graded[:cheap] = ~self.evaluator.pass_fail()[:cheap]

    def _record_values(self, rows: Rows) -> None:
        if len(rows):
            self._returned[rows] = np.minimum(
                np.maximum(self.evaluator.evaluate(self.unit[rows]), -HUGE), HUGE
            )
            self.evaluated[rows] = True
            self.f = np.where(stand_ins(self.unit, self._returned), np.nan, self._returned)


def graded(g: Array) -> Mask:
    """Which columns say how far a point is from the boundary, and not only pass or fail.

    >>> graded(np.array([[0, -0.3, 0], [1, 0.2, 0], [0, 0.7, 0], [1, -0.1, 0.4], [1, 0.5, 0.9]])).tolist()
    [False, True, False]
    >>> graded(np.array([[7.5, -1], [7.5, -1], [2.5, 1]])).tolist()
    [True, False]
    """
    if len(g) < 3:  # too early to tell
        return np.ones(g.shape[1], dtype=bool)
    low, high = np.fmin.reduce(g), np.fmax.reduce(g)
    # Pass and fail differ in sign. Two values of one sign are the first steps' view of a single variable.
    varied = ((low < g) & (g < high)).any(axis=0) | ((low < high) & ((low > 0) | (high < 0)))
    if low.all():
        return varied
    # max(0, g) and counts of broken rules are flat wherever they are met.
    return varied & ~((low == 0) & ((g == 0).sum(axis=0) > 2))
