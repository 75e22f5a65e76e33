"""CiMPS's guided sampling, which chooses where the next local search starts."""

from collections.abc import Generator

import numpy as np
from scipy.spatial.distance import cdist

from cimps.core.options import Options
from cimps.core.sample import UserSpline, guidance
from cimps.core.sampling import sample_toward_mode
from cimps.core.spline import SplineFactor
from cimps.core.step import Array, CheapPoints, Evaluation, Guidance, Phase, Picks, Step
from cimps.core.trust.archive import Archive, Rows
from cimps.core.trust.model import fit
from cimps.core.trust.surrogates import blocked
from cimps.core.trust.tune import P


class Sampler:
    def __init__(self, archive: Archive, options: Options, rng: np.random.Generator) -> None:
        self.archive, self.options, self.rng = archive, options, rng
        self.rows = np.empty(0, dtype=np.intp)  # the spline's points
        self.unused: list[int] = []
        self.visited: list[int] = []
        self.factor = SplineFactor()
        self.rounds = 0

    def design(self) -> None:
        archive, n = self.archive, self.archive.u.shape[1]
        count = n + P["extra"]
        cells = self.rng.permuted(np.tile(np.arange(count), (n, 1)), axis=1).T
        u = (cells + self.rng.uniform(0.25, 0.75, (count, n))) / count
        rows = archive.add(0.5 + P["lhs"] * (u - 0.5))
        archive.evaluate(rows)
        for row in rows[np.argsort(archive.f[rows], kind="stable")]:
            archive.check(row)
            if archive.confirmed(row):
                break
        self.unused += rows.tolist()
        self._learn(rows)

    def spread(self) -> float:
        f = self.archive.f[self.rows]
        f = f[~np.isnan(f)]
        return float(np.median(f) - f.min() or np.ptp(f) or abs(f[0]) or 1.0) if len(f) else 1.0

    def remember(self, path: list[int]) -> None:
        self.visited += path
        self._learn(np.array([row for row in path[-1:] if self.archive.evaluated[row] or self.archive.broken[row]], dtype=np.intp))

    def _learn(self, rows: Rows) -> None:
        archive = self.archive
        rows = rows[~np.isin(rows, self.rows)]
        self.rows = np.concatenate([self.rows, rows])
        self.factor.add(archive.u[rows])

    def sample(self, iteration: int) -> Generator[Step, None, None]:
        archive, options = self.archive, self.options
        box, step = archive.evaluator.box, archive.evaluator.step
        self.rounds += 1
        f, forbidden = archive.f[self.rows], archive.forbidden[self.rows]
        largest = float(np.fmax.reduce(f[~forbidden], initial=-np.inf)) if not forbidden.all() else 0.0
        penalty = largest if isinstance(options.penalty, str) else options.penalty
        spline = self.factor.fit(np.where(forbidden, penalty, f))
        c0 = guidance(spline, archive.u[:0])[1]
        yield step(Phase.SPLINE, iteration, Guidance(UserSpline(spline, box), len(f), int(forbidden.sum()), penalty if forbidden.any() else None, c0))

        cheap = self.rng.random((options.n_cheap, box.n))
        h, c0 = guidance(spline, cheap)
        yield step(Phase.CHEAP, iteration, CheapPoints(box.to_user(cheap), h * spline.scale, int(h.argmax()), c0))

        seen = archive.u[np.concatenate([self.rows, self.visited[-500:]]).astype(int)]
        room = cdist(cheap, seen).min(axis=1)
        rank = (h.argsort().argsort() + 1) / len(h)
        appeal = rank ** P.get("hr",0.5) * room * self._chance(cheap) + 1e-12
        draw = sample_toward_mode(appeal, min(options.batch_size, box.n + P.get("bs",1)), options.n_contours, 1.0, self.rng)
        picks = cheap[draw.rows]
        yield step(Phase.PICKS, iteration, Picks(box.to_user(picks), draw.contours, draw.plain, draw.probabilities, draw.speed, draw.max_speed))

        rows = archive.add(picks)
        archive.check(rows)
        archive.evaluate(rows[~archive.broken[rows]])
        self.unused += rows.tolist()
        self._learn(rows)
        yield step(Phase.EVALUATE, iteration, Evaluation(len(rows), int(archive.forbidden[rows].sum()), penalty, penalty < largest))

    def _chance(self, u: Array) -> Array:
        return np.ones(len(u))

    def start(self) -> int | None:
        archive = self.archive
        bad = blocked(archive, archive.graded())
        rows = np.array([row for row in self.unused if not bad[row] and not archive.undefined[row]], dtype=np.intp)
        if not len(rows):
            return None
        g = np.nan_to_num(archive.g[rows])
        violation = (g / (np.abs(g).max(axis=0) + 1e-300)).max(axis=1, initial=0.0) * archive.broken[rows]
        order = np.lexsort((archive.f[rows], violation))
        score = 1 - order.argsort() / len(rows)
        if self.visited:
            room = cdist(archive.u[rows], archive.u[self.visited]).min(axis=1)
            score = score ** P.get("sr",[1,1,0])[self.rounds % 3] * room
        row = int(rows[score.argmax()])
        self.unused.remove(row)
        return row
