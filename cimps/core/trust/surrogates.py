"""The surrogates of the objective and of every constraint around one centre."""

from functools import cached_property

import numpy as np

from cimps.core.step import Array, Mask
from cimps.core.trust.archive import NO_ROWS, Archive, Rows
from cimps.core.trust.cheap import cheap_model
from cimps.core.trust.fitter import Fitter, Part
from cimps.core.trust.limits import Limits
from cimps.core.trust.model import Model, join, plane
from cimps.core.trust.scales import CONSTRAINT_SCALES, OBJECTIVE_SCALES
from cimps.core.trust.wall import fit_wall


class Surrogates:
    """Functions of the search's coordinates. Each is modelled in those, or in the other kind.

    Column 0 is the objective. Then come the modelled constraints, the cheap ones, the wall if there is
    one, and last the other side of each equality.
    """

    def __init__(
        self, archive: Archive, row: int, radius: float, parts: list[Part], columns: Rows, n_points: int
    ) -> None:
        center = archive.u[row]
        self.n_points = n_points  # the values behind the objective's surrogate
        self.columns = columns  # of the archive's g
        self.space, self.center = archive.space, center
        self._limits = Limits(parts, 1 + len(columns))
        self._parts = parts = [self._limits.straighten(part) for part in parts]
        models = [(part.fit.model, part.logs, part.columns) for part in parts]
        if not n_points:
            models.append((plane(center, 0.0, np.zeros(archive.n)), self.space.logs, np.zeros(1, np.intp)))
        equal = np.append(False, archive.equal[columns])
        if len(cheap := archive.modelled(cheap=True)):
            model = cheap_model(archive.evaluator, cheap, self.space.to_unit(center), radius)
            models.append((model, False, len(equal) + np.arange(len(cheap))))
            equal = np.append(equal, archive.equal[cheap])
        self.wall: int | None = None
        if wall := fit_wall(archive, center, radius):
            self.wall, equal = len(equal), np.append(equal, False)
            models.append((wall, self.space.logs, np.array([self.wall])))

        self._mirrored = equal.nonzero()[0]
        self.equal: Mask = np.append(equal, equal[equal])
        self._groups: list[tuple[Model, bool, Rows]] = []
        for logs in (False, True):
            if group := [each for each in models if each[1] == logs]:
                places = np.concatenate([each[2] for each in group])
                self._groups.append((join([each[0] for each in group]), logs, places))

        # A fit misses its points by a little, which is too much for the last steps onto a boundary.
        self._shift = np.zeros(len(self.equal))
        fitted, gradients = self.at(center)
        self.at_center = self.corrected(fitted, archive, row), gradients
        self._shift = self.at_center[0] - fitted

    def __call__(self, u: Array) -> Array:
        """The values at k points, as (k, columns)."""
        values = np.empty((len(u), len(self.equal)))
        for model, logs, places in self._groups:
            values[:, places] = model(self.space.convert(u, logs))
        return self._mirror(values.T, -1).T + self._shift

    def in_own_units(self, u: Array) -> Array:
        """The same, but with no constraint measured by its logarithm."""
        return self._limits.from_logs(self(u))

    def at(self, u: Array) -> tuple[Array, Array]:
        """The values and the gradients at one point."""
        values, gradients = np.empty(len(self.equal)), np.empty((len(self.equal), len(u)))
        for model, logs, places in self._groups:
            if logs == self.space.logs:
                values[places], gradients[places] = model.at(u)
            else:
                values[places], inner = model.at(self.space.convert(u, logs))
                gradients[places] = inner * self.space.derivatives(u)[0]
        return self._mirror(values, -1) + self._shift, self._mirror(gradients, -1)

    def curvature(self, u: Array, values: Array, gradients: Array, weights: Array) -> Array:
        """The Hessian of a weighted sum of the surrogates, given what ``at(u)`` returned."""
        weights = self._folded(weights)
        total = np.zeros((len(u), len(u)))
        for model, logs, places in self._groups:
            if logs == self.space.logs:
                total += model.curvature(u, values[places], gradients[places], weights[places])
            elif weights[places].any():
                w, (slope, bend) = self.space.convert(u, logs), self.space.derivatives(u)
                inner = gradients[places] / slope
                total += model.curvature(w, values[places], inner, weights[places]) * slope * slope[:, None]
                total.flat[:: len(u) + 1] += weights[places] @ inner * bend
        return total

    @cached_property
    def bends(self) -> Array:
        """Roughly, each function's second derivative along each axis."""
        bends = np.empty((len(self.equal), len(self.center)))
        for model, logs, places in self._groups:
            slope = 1.0 if logs == self.space.logs else self.space.derivatives(self.center)[0]
            bends[places] = model.hessian.diagonal(0, 1, 2) * slope**2
        return self._mirror(bends, -1)

    def errors(self, u: Array, values: Array) -> Array:
        """The likely errors of the ``values`` that the model has at the points u."""
        errors = np.zeros(values.shape)
        for part in self._parts:
            errors[:, part.columns] = part.fit.errors(
                self.space.convert(u, part.logs), values[:, part.columns]
            )
        return self._mirror(errors.T, 1).T

    def corrected(self, predicted: Array, archive: Archive, row: int) -> Array:
        """The true values at a row where they have been paid for, and elsewhere the predicted ones."""
        values = predicted.copy()
        true = self._limits.to_logs(np.concatenate([archive.f[row, None], archive.g[row, self.columns]]))
        np.copyto(values[: len(true)], true, where=~np.isnan(true))
        if self.wall and not archive.forbidden[row]:
            values[self.wall] = min(values[self.wall], 0.0)
        return self._mirror(values, -1)

    def netted(self, multipliers: Array) -> Array:
        """The constraints' multipliers, less what both sides of an equality have, which is arbitrary."""
        if count := len(self._mirrored):
            net = multipliers[self._mirrored - 1] - multipliers[-count:]
            multipliers = multipliers.copy()
            multipliers[self._mirrored - 1], multipliers[-count:] = np.maximum(net, 0), np.maximum(-net, 0)
        return multipliers

    def _folded(self, weights: Array) -> Array:
        """With the weight of each equality's other side taken from that of its first."""
        if count := len(self._mirrored):
            weights = weights.copy()
            weights[self._mirrored] -= weights[-count:]
        return weights

    def _mirror(self, rows: Array, sign: int) -> Array:
        if count := len(self._mirrored):
            rows[-count:] = sign * rows[self._mirrored]
        return rows


class Modeller:
    """Keeps the surrogates up to date as the searches move, and carries over what each fit has learnt."""

    def __init__(self, archive: Archive) -> None:
        self.archive = archive
        self._objective = Fitter(archive, OBJECTIVE_SCALES, np.zeros(1, dtype=np.intp))
        self._constraints: list[tuple[Fitter, Rows]] = []
        self._layout: list[list[int]] = []

    def around(self, row: int, radius: float, apart: float) -> Surrogates:
        """The surrogates for a region. The search moves to the coordinates that most functions prefer."""
        archive = self.archive
        columns = self._arrange(archive.modelled(cheap=False) if archive.wary else NO_ROWS)
        parts: list[Part] = []
        votes = 0
        for fitter, y in self._fitters():
            fitter.update(y, archive.u[row], radius, apart)
            parts, votes = parts + fitter.parts, votes + fitter.votes
        if votes:
            archive.use_logs(votes > 0)
        return Surrogates(archive, row, radius, parts, columns, self._objective.n_points)

    def recall(self, center: Array, radius: float) -> None:
        """Take the curvatures from far more points than each fit can afford."""
        for fitter, y in self._fitters():
            fitter.recall(y, center, radius)

    def _fitters(self) -> list[tuple[Fitter, Array]]:
        f, g = self.archive.f[:, None], self.archive.g
        return [(self._objective, f), *((fitter, g[:, columns]) for fitter, columns in self._constraints)]

    def _arrange(self, columns: Rows) -> Rows:
        """Fit apart the constraints that sometimes fail alone, so that the others keep those points."""
        missing = np.isnan(self.archive.g[:, columns])
        frail = missing[~missing.all(axis=1)].any(axis=0)
        groups = [
            group for group in (~frail, frail) if group.any() and not missing[:, group].any(axis=1).all()
        ]
        if (layout := [columns[group].tolist() for group in groups]) != self._layout:
            self._layout, self._constraints, first = layout, [], 1
            for group in layout:
                fitter = Fitter(self.archive, CONSTRAINT_SCALES, first + np.arange(len(group)))
                self._constraints.append((fitter, np.array(group)))
                first += len(group)
        return np.concatenate([NO_ROWS, *(group for _, group in self._constraints)])
