"""Where a search stands, and what it sees from there."""

from dataclasses import dataclass

import numpy as np

from cimps.core.step import Aim, Array
from cimps.core.trust.archive import Archive
from cimps.core.trust.subproblem import Proposal
from cimps.core.trust.surrogates import Surrogates


@dataclass(eq=False)
class Walk:
    """The centres of a trust region so far, as rows of the archive, and its radius."""

    archive: Archive
    path: list[int]
    radius: float
    misses: int = 0  # trials in a row that fell short of their prediction

    @property
    def row(self) -> int:
        return self.path[-1]

    @property
    def center(self) -> Array:
        return self.archive.u[self.row]

    def length(self, u: Array) -> float:
        """How far points are from the centre, measured as the radius is."""
        return float(np.abs(u - self.center).max())

    def shrink(self, factor: float) -> None:
        """One probe says less in more variables, so above two the factor is nearer to 1."""
        self.radius *= factor ** min(1, 2 / self.archive.n)


@dataclass(frozen=True, eq=False)
class View:
    """The surrogates around the centre, and what they propose."""

    model: Surrogates
    here: Array  # the values at the centre: true where they are paid for
    proposal: Proposal
    tolerance: float  # a smaller gain is of no interest


@dataclass(frozen=True, eq=False)
class Outcome:
    """What a trial did. ``u`` is None if it tried no single new point."""

    u: Array | None
    aim: Aim
    predicted: float | None = None
    moved: bool = False
