"""One trust-region search."""

from dataclasses import dataclass

import numpy as np

from cimps.core.step import Aim, Array
from cimps.core.trust.archive import Archive
from cimps.core.trust.subproblem import Proposal, propose
from cimps.core.trust.surrogates import Surrogates, blocked, fit_surrogates
from cimps.core.trust.tune import P

SMALLEST_RADIUS = 1e-7
LARGEST_RADIUS = 0.5


@dataclass(frozen=True, eq=False)
class Outcome:
    u: Array | None
    aim: Aim
    predicted: float | None = None
    moved: bool = False


class Search:
    def __init__(self, archive: Archive, start: int, radius: float, spread: float, minima: list[int], thorough: bool = False) -> None:
        self.archive, self.row, self.radius = archive, start, radius
        self.spread, self.minima, self.thorough = spread, minima, thorough
        self.n = archive.u.shape[1]
        self.finished = self.merged = False
        self.path = [start]
        self.unconfirmed = self.trials = self.probes = 0
        self.record = archive.evaluator.best.fun if archive.evaluator.best and minima else np.inf
        self.wary = bool(archive.broken[start]) or bool(minima and archive.broken.any())
        self.history: list[float] = []

    @property
    def center(self) -> Array:
        return self.archive.u[self.row]

    def fit(self) -> Surrogates:
        archive = self.archive
        if self.wary and (missing := self.n + 2 - int(archive.checked.sum())) > 0:
            archive.check(archive.nearest(self.center, ~archive.checked, missing))
        if archive.confirmed(self.row) and archive.evaluator.options.keep_feasible:
            self.wary = self.wary or bool(archive.broken.any())
        return fit_surrogates(archive, self.center, self.radius, self.wary)

    def advance(self, surrogates: Surrogates) -> Outcome:
        outcome = self._advance(surrogates)
        self.trials += 1
        if self.radius < SMALLEST_RADIUS or self.trials > 100 + 60 * self.n:
            self._confirm()
            self.finished = True
        return outcome

    def _advance(self, surrogates: Surrogates) -> Outcome:
        archive = self.archive
        here = self._known(self.row, surrogates, surrogates.at(self.center)[0])
        if surrogates.walled:
            here[-1] = min(here[-1], 0)
        size = min(abs(here[0]), 10 * self.spread) + 1e-7 * self.spread
        tolerance = P["tol"] * size * (0.01 if self.thorough else 1)
        proposal = propose(surrogates, self.center, here, self.radius, tolerance)
        gain, violation = proposal.gain, float(proposal.merit.violation(here))
        step = float(np.abs(proposal.u - self.center).max())
        inside = violation <= 0 or (archive.checked[self.row] and not archive.broken[self.row])
        aim = Aim.DESCEND if inside else Aim.RESTORE
        best = archive.evaluator.best
        lead = (best.fun if best else np.inf) - here[0]
        if P.get("v"): print(f"{archive.evaluator.nfev:3} {archive.evaluator.ncev:3} f={here[0]:.7g} v={violation:.1e} r={self.radius:.1e} step={step:.1e} gain={gain:.1e} ef={proposal.errors[0]:.1e} eg={proposal.multipliers@proposal.errors[1:]:.1e} reach={proposal.reachable} {self.center.round(3)[:6]}")
        if inside and not archive.confirmed(self.row) and lead > 0:
            settled = gain < P["conf"] * size and lead > P["conf"] * size
            if settled or self.unconfirmed > max(P.get("unc",6), self.n):
                self._confirm()
                return Outcome(None, aim)
        if self._known_basin(proposal):
            self.finished = self.merged = True
            return Outcome(None, aim)
        # Far behind the record, a rough minimum is enough.
        behind = proposal.values[0] - self.record
        if behind > 0 and proposal.reachable and step < 0.9 * self.radius:
            tolerance = max(tolerance, P.get("beh",0.03) * behind)
        if not proposal.reachable:
            if violation - proposal.merit.violation(proposal.values) < 1e-3 * min(violation, self.radius):
                return self._stalled(proposal)
        elif gain <= tolerance and (inside or behind > tolerance):
            return self._settle(surrogates, proposal, here, tolerance, behind > tolerance)
        return self._try(surrogates, proposal, here, step, aim, tolerance)

    def _known(self, row: int, surrogates: Surrogates, predicted: Array) -> Array:
        """The true values at a row where they have been paid for, else the predicted ones."""
        values, archive = predicted.copy(), self.archive
        true = np.append(archive.f[row], archive.g[row, surrogates.columns])
        values[: len(true)] = np.where(np.isnan(true), values[: len(true)], true)
        return values

    def _confirm(self) -> None:
        archive = self.archive
        archive.check(self.row)
        if not archive.broken[self.row]:
            archive.evaluate(self.row)
        self.unconfirmed = 0
        if archive.forbidden[self.row]:
            self.wary = True
            bad = blocked(archive, archive.graded())
            while len(self.path) > 1 and bad[self.row]:
                self.path.pop()
                self.row = self.path[-1]

    def _known_basin(self, proposal: Proposal) -> bool:
        if not self.minima or self.thorough or not proposal.reachable:
            return False
        near = np.linalg.norm(self.archive.u[self.minima] - proposal.u, axis=1) < P["own"] * np.sqrt(self.n / 2)
        f = self.archive.f[self.minima]
        return bool((near & (f - 1e-3 * np.abs(f) <= proposal.values[0])).any())

    def _stalled(self, proposal: Proposal) -> Outcome:
        """The surrogates see no way toward the feasible region: look around, then give up."""
        self.probes += 1
        u = self._gap(self.archive.checked)
        if u is None or self.probes > 2 * self.n + 2:
            self.radius *= 0.2
            self.finished = self.radius < 0.02 * float(proposal.merit.violation(proposal.values)) or self.probes > 2 * self.n + 6
            return Outcome(None, Aim.RESTORE)
        self.archive.check(self.archive.row(u))
        return Outcome(u, Aim.EXPLORE)

    def _gap(self, among) -> Array | None:
        """A point of the region in a direction that the nearby points leave out, if there is one."""
        offsets = (self.archive.u[among] - self.center) / self.radius
        lengths = np.sqrt((offsets**2).sum(axis=1))
        offsets = offsets / np.maximum(1, lengths / 2)[:, None] ** 3
        cover, directions = np.linalg.eigh(offsets.T @ offsets)
        if cover[0] > 0.02:
            return None
        ends = np.clip(self.center + self.radius * np.outer([1, -1], directions[:, 0]), 0, 1)
        reach = np.abs((ends - self.center) @ directions[:, 0])
        for u in ends[np.argsort(-reach, kind="stable")]:
            if self.archive.distances(u).min() > 0.05 * self.radius:
                return u
        return None

    def _settle(self, surrogates, proposal: Proposal, here: Array, tolerance: float, lost: bool) -> Outcome:
        archive = self.archive
        if not lost and not archive.confirmed(self.row):
            self._confirm()
            return Outcome(None, Aim.DESCEND)
        if surrogates.walled and proposal.multipliers[-1] > 0 and self.probes < 3 * self.n and not lost:
            self.probes += 1
            self.radius *= 0.7
            if (u := self._gap(archive.checked)) is not None:
                archive.check(row := archive.row(u))
                if not archive.broken[row]: archive.evaluate(row)
                return Outcome(u, Aim.EXPLORE)
        axes = np.vstack([np.eye(self.n), -np.eye(self.n)])
        probes = np.clip(self.center + self.radius * np.vstack([axes, axes / 4, axes / 16]), 0, 1)
        weights = np.append(1.0, proposal.multipliers)
        errors = surrogates.error(probes) * weights
        values = surrogates(probes)
        doubt = errors.sum(axis=1)
        hope = (here - values) @ weights + P["opt"] * doubt
        hope[doubt < tolerance] = 0
        pick = int(hope.argmax())
        u = probes[pick]
        if hope[pick] <= P.get("hp",3) * tolerance or archive.distances(u).min() < 1e-3 * self.radius:
            if self.thorough:
                self.radius = min(self.radius, 1e-3)
            u = self._gap(archive.evaluated) if self.thorough or surrogates.n_points <= self.n + 1 else None
            if u is None or self.probes > 4 * self.n + 10:
                self.finished = True
                return Outcome(None, Aim.DESCEND)
            self.probes += 1
            row = archive.row(u)
            archive.evaluate(row)
            if proposal.multipliers.any():
                archive.check(row)
            return Outcome(u, Aim.EXPLORE)
        row = archive.row(u)
        if errors[pick, 0] > 0.2 * doubt[pick]:
            archive.evaluate(row)
        if errors[pick, 0] < 0.8 * doubt[pick]:
            archive.check(row)
        self.radius *= P.get("es",0.5) ** (2 / max(self.n, 2))
        return Outcome(u, Aim.EXPLORE, float(values[pick, 0]))

    def _try(self, surrogates, proposal: Proposal, here: Array, step: float, aim: Aim, tolerance: float) -> Outcome:
        archive, merit, gain = self.archive, proposal.merit, proposal.gain
        row = archive.row(proposal.u)
        errors, values = proposal.errors, proposal.values
        f_doubt = errors[0] if surrogates.n_points > self.n + 1 else np.inf
        risky = values[1:] + P["sure"] * errors[1:] > 0
        g_doubt = merit.price * (errors[1:] / merit.slopes)[risky].max(initial=0.0)
        if not self.wary and archive.distances(proposal.u)[archive.checked].min() > P["far"] * np.sqrt(self.n / 2):
            g_doubt = min(f_doubt, gain)
        last = gain <= tolerance or surrogates.walled
        if surrogates.walled:
            g_doubt = np.inf
        calls = [(f_doubt, archive.evaluate), (g_doubt, archive.check)]
        if not proposal.reachable:
            calls = [(np.inf, archive.check)] if surrogates.walled or g_doubt > P["kap"] * gain else []
        before = float(merit(here))
        refused = False
        for doubt, call in sorted(calls, key=lambda pair: -pair[0]):
            if last or doubt > P["kap"] * gain:
                call(row)
            values = self._known(row, surrogates, proposal.values)
            if archive.forbidden[row]:
                refused = not self.wary and bool(archive.broken[row])
                self.wary = self.wary or bool(archive.broken[row])
                refused = refused or bool(blocked(archive, archive.graded())[row]) or bool(archive.undefined[row] and archive.confirmed(self.row))
            if refused or merit(values) > before + P.get("skip",0.0) * gain and not last:
                break
        if surrogates.walled:
            values[-1] = 0
        ratio = (before - float(merit(values))) / max(gain, 1e-300)
        rescued = aim == Aim.RESTORE and last and archive.confirmed(row)
        moved = row != self.row and not refused and (ratio > 0 or rescued)
        if moved:
            self.row = row
            self.path.append(row)
            self.unconfirmed = 0 if archive.confirmed(row) else self.unconfirmed + 1
        if refused:
            self.radius *= P.get("ws",0.8) ** (2 / max(self.n, 2))
        elif not moved or ratio < 0.1:
            shrink = P["shr"] ** (P.get("sd",3) / max(self.n, P.get("sd",3)))
            self.radius = shrink * min(self.radius, max(P.get("st",2) * step, 0.3 * self.radius))
        elif ratio > P.get("good",0.6):
            self.radius = min(max(self.radius, P["grow"] * step), LARGEST_RADIUS)
        return Outcome(proposal.u, aim, float(proposal.values[0]), moved)
