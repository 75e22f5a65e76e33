"""Where the searches start: first anywhere, and then where CiMPS's guided sampling points."""

from collections.abc import Iterator
from enum import Enum, auto

import numpy as np
from scipy.spatial.distance import cdist

from cimps.core.options import Options
from cimps.core.paper.expensive_points import Sample, UserSpline, guidance
from cimps.core.paper.sampling import sample_toward_mode
from cimps.core.paper.spline import Spline
from cimps.core.step import Array, CheapPoints, Evaluation, Guidance, Phase, Picks, Step
from cimps.core.trust.archive import Archive, Rows
from cimps.core.trust.constants import (
    BARREN_ROUNDS,
    BLIND_START_EVERY,
    DECADES,
    FIRST_RADIUS,
    FIRST_STEP,
    FIRST_STEPS,
    GREED,
    LARGEST_ZOOM,
    MOST_PENALIZED,
    NEARBY,
    NEARBY_RADIUS,
    RECENT,
    REDRAWN_SHARE,
    RESTART_RADIUS,
    SMALLEST_ZOOM,
    TINY,
    ZOOM_REACH,
)


class Scope(Enum):
    """Where a round draws its cheap points."""

    BOX = auto()  # anywhere
    AXES = auto()  # the best point with a few coordinates redrawn, for minima that differ in only those
    NEARBY = auto()  # close to the best point, for basins too small to be hit from afar


SCOPES = (Scope.BOX, Scope.BOX, Scope.AXES, Scope.BOX, Scope.BOX, Scope.NEARBY)


class Restarts:
    """The global half of the method. Its expensive points are the picks and the ends of the searches."""

    def __init__(self, archive: Archive, options: Options, rng: np.random.Generator) -> None:
        self._archive, self._options, self._rng = archive, options, rng
        self._sample = Sample(archive.n, options.penalty)
        self._sampled: list[int] = []  # rows
        self._unused: list[int] = []  # those from which no search has started
        self._visited: list[int] = []  # the paths of the searches
        self._rounds, self._scale = 0, 1.0
        self._scope, self._candidates = Scope.BOX, RECENT

    def begin(self) -> None:
        """Start at the best known point, or else a uniformly random one, and take the first slopes there."""
        archive, evaluator = self._archive, self._archive.evaluator
        known = self._ranked(archive.load(evaluator.prior))[:RECENT]
        usable = known[~archive.blocked[known]]
        u = archive.unit[usable[0]] if len(usable) else evaluator.draw(1, self._rng)[0]
        # The lengths vary, so that they cannot fall in with a period of the functions.
        step = min(FIRST_STEP, FIRST_STEPS / archive.n)
        lengths = np.maximum(step * self._rng.uniform(0.8, 1.2, archive.n), evaluator.box.spacing(u))
        points = [u, *np.clip(u + np.diag(np.where(u < 0.5, lengths, -lengths)), 0, 1)]
        if np.count_nonzero(~np.isnan(archive.f)) > archive.n:
            points = points[:1]  # the search fills in what directions the known points leave out
        rows = np.unique([archive.row(archive.allowed(each)) for each in points])
        archive.pay(rows, rows if archive.width > 1 else rows[:1])
        rows = np.union1d(known, rows)
        self._unused += rows.tolist()
        self._candidates = len(rows)
        self._learn(rows)

    @property
    def zoom(self) -> float:
        """The share of the box that matters: less than 1 if the best point is tiny beside the bounds."""
        best, box = self._archive.evaluator.best, self._archive.evaluator.box
        if best is None or self._archive.space.logs:
            return 1.0
        reach = ZOOM_REACH * float(np.abs(best.x[box.free] / box.width).max())
        return max(reach, SMALLEST_ZOOM) if 0 < reach < LARGEST_ZOOM else 1.0

    @property
    def spread(self) -> float:
        """A typical difference between values of f; never 0."""
        f = self._archive.f[self._sampled[:RECENT]]
        f = f[~np.isnan(f)]
        return float(np.median(f) - f.min() or np.ptp(f) or abs(f[0]) or 1.0) if len(f) else 1.0

    @property
    def least_spread(self) -> float:
        """How near the sampling has come to the record. ``spread`` is too coarse where f soars."""
        gaps = self._archive.f[self._unused] - self._archive.record
        return float(gaps[gaps > 0].min(initial=self.spread))

    @property
    def radius(self) -> float:
        """The first radius of the next search."""
        if not self._visited:
            return FIRST_RADIUS
        return self._scale * (NEARBY_RADIUS if self._scope == Scope.NEARBY else RESTART_RADIUS)

    def next_start(self) -> int | None:
        """A good point far from earlier searches: feasible before infeasible, then by value or violation."""
        archive = self._archive
        rows = np.array(self._unused[-self._candidates :], dtype=np.intp)
        rows = rows[~archive.blocked[rows]]
        if not len(rows):
            return None
        rows = self._ranked(rows)
        score = 1 - np.arange(len(rows)) / len(rows)
        if self._visited:
            room = self._room(archive.u[rows], self._visited)
            score = score * room if (self._rounds + 1) % BLIND_START_EVERY else room
        row = int(rows[score.argmax()])
        self._unused.remove(row)
        return row

    def remember(self, path: list[int]) -> None:
        """Note a finished search, so that the sampling knows its end and avoids its path."""
        self._visited += path
        end = path[-1]
        if end not in self._sampled and (self._archive.evaluated[end] or self._archive.broken[end]):
            self._learn(np.array([end]))

    def sample(self, iteration: int) -> Iterator[Step]:
        """One iteration of CiMPS, in which the cheap points' room counts as well as their guidance."""
        archive, options, sample = self._archive, self._options, self._sample
        box, step = archive.evaluator.box, archive.evaluator.step
        self._rounds += 1
        spline = sample.spline() if len(sample.f) else Spline(archive.unit[:1], np.zeros(1), 0.0, 1.0)
        penalty, c0 = sample.penalty if sample.n_penalized else None, guidance(spline, archive.u[:0])[1]
        fitted = Guidance(UserSpline(spline, box), len(sample.f), sample.n_penalized, penalty, c0)
        yield step(Phase.SPLINE, iteration, fitted)

        cheap = self._cheap_points()
        h, c0 = guidance(spline, cheap)
        yield step(
            Phase.CHEAP, iteration, CheapPoints(box.to_user(cheap), spline.unscaled(h), int(h.argmax()), c0)
        )

        rank = np.sort(h).searchsorted(h, side="right") / len(h)
        appeal = (
            rank**GREED
            * self._room(archive.space.from_unit(cheap), self._sampled[-RECENT:] + self._visited[-RECENT:])
            + 1e-12
        )
        # An R² of 1 sets the speed control to its greediest.
        count, n_contours = min(self._n_picks(), len(cheap)), min(options.n_contours, len(cheap))
        draw = sample_toward_mode(appeal, count, n_contours, 1.0, self._rng)
        odds = draw.contours, draw.plain, draw.probabilities, draw.speed, draw.max_speed
        yield step(Phase.PICKS, iteration, Picks(box.to_user(cheap[draw.rows]), *odds))

        rows = np.unique([archive.row(u) for u in archive.space.from_unit(cheap[draw.rows])])
        archive.confirm(rows)
        self._candidates = RECENT if self._scope == Scope.BOX else len(rows)
        self._unused += rows.tolist()
        self._learn(rows)
        penalty, n_forbidden = sample.penalty if len(sample.f) else None, int(archive.forbidden[rows].sum())
        yield step(
            Phase.EVALUATE, iteration, Evaluation(len(rows), n_forbidden, penalty, sample.penalty_too_low)
        )

    def _ranked(self, rows: Rows) -> Rows:
        """Feasible before infeasible, then by value or violation."""
        archive = self._archive
        g = np.nan_to_num(archive.g[rows])
        sizes = np.abs(g).max(axis=0, initial=TINY)
        violation = (g / sizes).max(axis=1, initial=0.0) * archive.broken[rows]
        return rows[np.lexsort((archive.f[rows], violation))]

    def _cheap_points(self) -> Array:
        """Allowed points of the unit box. The scopes take turns, once there is a point to draw around."""
        archive, evaluator, count = self._archive, self._archive.evaluator, self._options.n_cheap
        space, odd = archive.space, bool(self._rounds % 2)
        # Every other round looks where a uniform draw never would: at the low decades, or near the origin.
        space = space.with_logs(space.logs or (odd and space.span.max() > DECADES))
        cheap = self._rng.random((count, archive.n))
        self._scope, self._scale = Scope.BOX, 1.0
        if evaluator.best and self._visited:
            best = space.from_unit(evaluator.best.u)
            self._scope = SCOPES[(self._rounds - 1) % len(SCOPES)]
            self._scale = self.zoom if (odd or self._scope != Scope.BOX) and not space.logs else 1.0
            half = self._scale * (NEARBY if self._scope == Scope.NEARBY else 1.0)
            low, high = np.maximum(best - half, 0), np.minimum(best + half, 1)
            cheap = low + cheap * (high - low)
            if self._scope == Scope.AXES:
                redrawn = self._rng.random(cheap.shape).argsort(axis=1) < max(
                    1, round(REDRAWN_SHARE * archive.n)
                )
                cheap = np.where(redrawn, cheap, best)
        cheap = evaluator.box.snap(space.to_unit(cheap))
        if evaluator.box.discrete.all():
            cheap = np.unique(cheap, axis=0)
            cheap = cheap[~evaluator.settled(cheap)]
        cheap = cheap[evaluator.admitted(cheap)]
        return cheap if len(cheap) else evaluator.draw(self._n_picks(), self._rng)

    def _n_picks(self) -> int:
        archive = self._archive
        if archive.evaluator.best:
            return max(self._options.batch_size, archive.width)
        usual = max(self._options.batch_size, archive.width, archive.n + 1)
        return int(min(usual * 2 ** min(self._rounds // BARREN_ROUNDS, 20), self._options.n_cheap))

    def _room(self, u: Array, rows: list[int]) -> Array:
        """The distance from each point to the nearest of these rows."""
        return cdist(u, self._archive.u[rows[-2 * RECENT :]]).min(axis=1)

    def _learn(self, rows: Rows) -> None:
        """Add points to the spline. A forbidden one takes the penalty, which needs one value to go by."""
        archive = self._archive
        self._sampled += rows.tolist()
        if self._sample.n_penalized >= MOST_PENALIZED:
            rows = rows[~archive.forbidden[rows]]
        f = np.where(archive.forbidden[rows], np.nan, archive.f[rows])
        if len(self._sample.f) or not np.isnan(f).all():
            self._sample.add(archive.unit[rows], f)
