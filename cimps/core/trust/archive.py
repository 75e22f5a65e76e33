"""What the run knows. Unlike in CiMPS, a point may have a value without a check, or the reverse."""

import numpy as np
from numpy.typing import NDArray

from cimps.core.evaluator import Evaluator
from cimps.core.step import Array, Mask

Rows = NDArray[np.intp]
HUGE = 1e100  # larger values are cut off here, so that their squares stay finite


class Archive:
    """Points of the unit box, one a row, and the calls that have been paid for at each."""

    def __init__(self, evaluator: Evaluator) -> None:
        self.evaluator = evaluator
        self.u = np.empty((0, evaluator.n))
        self.f = np.empty(0)  # NaN where unknown or undefined
        self.g = np.empty((0, 0))
        self.evaluated = np.empty(0, dtype=bool)
        self.checked = np.empty(0, dtype=bool)
        self.broken = np.empty(0, dtype=bool)  # the check failed

    @property
    def undefined(self) -> Mask:
        """Where the objective failed."""
        return self.evaluated & np.isnan(self.f)

    @property
    def forbidden(self) -> Mask:
        return self.broken | self.undefined

    def confirmed(self, row: int) -> bool:
        """Whether a point is known to be feasible and has a value."""
        return bool(self.checked[row] and not self.broken[row] and not np.isnan(self.f[row]))

    def add(self, u: Array) -> Rows:
        """Make rows for points at which nothing is known yet."""
        count, no = len(u), np.zeros(len(u), dtype=bool)
        self.u = np.concatenate([self.u, u])
        self.f = np.concatenate([self.f, np.full(count, np.nan)])
        self.g = np.concatenate([self.g, np.full((count, self.g.shape[1]), np.nan)])
        self.evaluated = np.concatenate([self.evaluated, no])
        self.checked = np.concatenate([self.checked, no if self.evaluator.constrained else ~no])
        self.broken = np.concatenate([self.broken, no])
        return np.arange(len(self.u) - count, len(self.u))

    def row(self, u: Array) -> int:
        """The row of one point, which is added unless it is there already."""
        same = (np.abs(self.u - u) <= 1e-13).all(axis=1)
        return int(same.argmax() if same.any() else self.add(u[None])[0])

    def check(self, rows: Rows | int) -> None:
        rows = np.atleast_1d(rows)
        rows = rows[~self.checked[rows]]
        if not len(rows):
            return
        g = self.evaluator.check(self.u[rows])
        if not self.g.shape[1]:
            self.g = np.full((len(self.u), g.shape[1]), np.nan)
        self.g[rows] = np.where(g == np.inf, np.nan, np.clip(g, -HUGE, HUGE))
        self.checked[rows] = True
        self.broken[rows] = ~self.evaluator.feasible(g)

    def evaluate(self, rows: Rows | int) -> None:
        rows = np.atleast_1d(rows)
        if self.evaluator.options.keep_feasible:
            self.check(rows)
            rows = rows[~self.broken[rows]]
        rows = rows[~self.evaluated[rows]]
        if len(rows):
            self.f[rows] = np.clip(self.evaluator.evaluate(self.u[rows]), -HUGE, HUGE)
            self.evaluated[rows] = True

    def distances(self, u: Array) -> Array:
        """From one point to every row."""
        offsets = self.u - u
        return np.sqrt(np.einsum("ij,ij->i", offsets, offsets))

    def nearest(self, u: Array, among: Mask, count: int) -> Rows:
        rows = np.flatnonzero(among)
        return rows[np.argsort(self.distances(u)[rows], kind="stable")[:count]]

    def graded(self) -> Mask:
        """Which constraints say how far a point is from their boundary, and not only pass or fail."""
        g = self.g[self.checked]
        if len(g) < 3:
            return np.ones(g.shape[1], dtype=bool)
        low, high = np.fmin.reduce(g), np.fmax.reduce(g)
        # max(0, g) and counts of broken rules are flat wherever they are met.
        flat_inside = (low == 0) & ((g == 0).sum(axis=0) > 2) & (high > 0)
        return ((low < g) & (g < high)).any(axis=0) & ~flat_inside
