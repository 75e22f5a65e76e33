"""The surrogates of the objective and of every constraint around one centre."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls

from cimps.core.step import Array, Mask
from cimps.core.trust.archive import Archive, Rows
from cimps.core.trust.model import Model, fit
from cimps.core.trust.tune import P


@dataclass(frozen=True, eq=False)
class Surrogates:
    """Column 0 is the objective; then come the modelled constraints, and last the wall, if any."""

    models: tuple[Model, ...]
    columns: Rows  # the constraints that have a model
    walled: bool
    n_points: int

    def __call__(self, u: Array) -> Array:
        return np.hstack([model(u) for model in self.models])

    def at(self, u: Array) -> tuple[Array, Array]:
        """All values at one point, and their gradients."""
        if len(self.models) == 1:
            return self.models[0].at(u)
        values, gradients = zip(*(model.at(u) for model in self.models), strict=True)
        return np.concatenate(values), np.concatenate(gradients)

    def error(self, u: Array) -> Array:
        return np.hstack([model.error(u) for model in self.models])


def fit_surrogates(archive: Archive, center: Array, radius: float, with_constraints: bool) -> Surrogates:
    n = len(center)
    count = min(P["cap"] * n + P["cap0"], max(P.get("capm",100), 2 * n + 10))
    rows = archive.nearest(center, ~np.isnan(archive.f), count)
    flat = _plane(center, 0.0, np.zeros(n))
    models = [fit(archive.u[rows], archive.f[rows, None], center, radius) if len(rows) else flat]
    graded = archive.graded()
    columns = np.flatnonzero(graded & with_constraints)
    usable = archive.checked & ~np.isnan(archive.g[:, columns]).any(axis=1)
    if len(columns) and usable.any():
        near = archive.nearest(center, usable, count)
        models.append(fit(archive.u[near], archive.g[near][:, columns], center, radius))
    else:
        columns = columns[:0]
    wall = _wall(archive, center, radius, graded)
    return Surrogates((*models, *([wall] if wall else [])), columns, wall is not None, len(rows))


def blocked(archive: Archive, graded: Mask) -> Mask:
    """The points that are forbidden for a reason that no surrogate can measure."""
    over = archive.g > archive.evaluator.tolerance
    unreadable = archive.checked & (np.isnan(archive.g).any(axis=1) | over[:, ~graded].any(axis=1))
    return unreadable | (archive.undefined & ~over.any(axis=1))


def _wall(archive: Archive, center: Array, radius: float, graded: Mask) -> Model | None:
    """The plane with the widest gap between the nearest blocked points and the open ones."""
    if not archive.forbidden.any():
        return None
    bad = blocked(archive, graded)
    n = len(center)
    if not bad.any() or archive.distances(center)[bad].min() > 3 * radius * np.sqrt(n):
        return None
    good = ~archive.forbidden & archive.checked & archive.evaluated
    rows = archive.nearest(center, bad | good, 6 * n + 4)
    while len(rows) and bad[rows].any():
        side = np.append(np.where(bad[rows], 1.0, -1.0), -1.0)
        z = np.vstack([(archive.u[rows] - center) / radius, np.zeros(n)])
        # min |w| with side · (w · z + b) ≥ 1 is a least-distance problem, whose dual nnls solves.
        system = np.vstack([z.T * side, 10 * side, np.ones(len(side))])
        target = np.append(np.zeros(n + 1), 1.0)
        try:
            residual = system @ nnls(system, target)[0] - target
        except RuntimeError:
            return None
        if -residual[-1] > 1e-10:
            w = residual[:-1] / -residual[-1]
            return _plane(center, 10 * w[n] + P.get("wb",0.0), w[:n] / radius)
        rows = rows[: len(rows) * 3 // 4]
    return None


def _plane(center: Array, value: float, slope: Array) -> Model:
    n, none = len(center), np.empty(0)
    return Model(center, 1.0, np.empty((0, n)), np.array([value]), slope[None], np.zeros((1, n, n)), np.empty((1, 0)), none, none, none, none, none)
