"""Points that are tried to improve the surrogates, when they promise nothing but may be wrong."""

from dataclasses import dataclass

import numpy as np

from cimps.core.step import Array, Mask
from cimps.core.trust.archive import Archive, Rows
from cimps.core.trust.constants import COVERED, NEW_POINT, REACHES, TINY, WORTHWHILE
from cimps.core.trust.surrogates import Surrogates


@dataclass(frozen=True, eq=False)
class Doubt:
    """A point that may be better than the surrogates say."""

    u: Array
    predicted: float
    objective_share: float  # the part of the doubt that an evaluation would remove, and a check would not


def gaps(
    archive: Archive, known: Mask, center: Array, radius: float, count: int, needed: bool = True
) -> list[Array]:
    """Up to ``count`` points of the region, in the directions that the known points nearby cover least.

    With ``needed``, only in those that they leave out. A discrete variable that cannot move is held.
    """
    if count < 1:
        return []
    space = archive.space
    free = (
        space.snap(np.minimum(center + radius, 1)) > space.snap(np.maximum(center - radius, 0))
    ).nonzero()[0]
    offsets = (archive.u[known] - center) / radius
    offsets /= np.maximum(1, np.linalg.norm(offsets, axis=1, keepdims=True) / 2) ** 3  # far points fade
    cover, axes = np.linalg.eigh(offsets[:, free].T @ offsets[:, free])
    directions = np.zeros((len(free), archive.n))
    directions[:, free] = axes.T
    found: list[Array] = []
    for direction in directions[cover <= COVERED] if needed else np.vstack([directions, -directions]):
        ends = np.clip(center + radius * np.outer([1, -1], direction), 0, 1)
        for end in ends[np.argsort(-np.abs((ends - center) @ direction), kind="stable")]:
            u = archive.allowed(end)
            if np.linalg.norm(np.vstack([archive.u, *found]) - u, axis=1).min() > NEW_POINT * radius:
                found.append(u)
                break
        if len(found) == count:
            break
    return found


def greatest_doubt(
    surrogates: Surrogates, here: Array, multipliers: Array, radius: float, tolerance: float, suspicion: float
) -> Doubt | None:
    """The probe at which the surrogates' errors could hide the largest gain, if that is worth a call.

    Gains are those of the Lagrangian, f + multipliers · g, less the price of leaving an active boundary.
    The errors count ``suspicion`` times.
    """
    center = surrogates.center
    normals = (multipliers[:, None] * surrogates.at_center[1][1:])[multipliers > 0]
    steps = np.multiply.outer(REACHES, _directions(center, normals)).reshape(-1, len(center))
    probes = np.clip(center + radius * steps * ~surrogates.space.box.discrete, 0, 1)
    weights = np.append(1.0, multipliers)
    values = surrogates(probes)
    errors = suspicion * surrogates.errors(probes, values)
    doubt = errors @ weights
    hope = (here - values) @ weights + doubt - np.abs((probes - center) @ normals.T).sum(axis=1)
    best = int(np.where(doubt < tolerance, -np.inf, hope).argmax())
    if not (hope[best] > WORTHWHILE * tolerance and doubt[best] >= tolerance):
        return None
    return Doubt(probes[best], float(values[best, 0]), float(errors[best, 0] / doubt[best]))


def _directions(center: Array, normals: Array) -> Array:
    """Both ways along each axis, and along its shadow on the active boundaries and bounds."""
    axes = np.eye(len(center))
    if len(normals):
        normals = normals / (np.abs(normals).max(axis=1, keepdims=True) + TINY)
        walls = np.vstack([normals, axes[(center == 0) | (center == 1)]])
        shadows = axes - np.linalg.lstsq(walls, walls, rcond=1e-6)[0]
        lengths = np.abs(shadows).max(axis=1)
        axes = np.vstack([axes, shadows[lengths > 1e-3] / lengths[lengths > 1e-3, None]])
    return np.vstack([axes, -axes])


def survey(archive: Archive, center: Array, length: float) -> Rows:
    """A short step along each continuous axis. With many variables, failed trials teach too little."""
    steps = np.diag(np.where(center < 0.5, length, -length))[~archive.space.box.discrete]
    return np.unique([archive.row(archive.allowed(center + step)) for step in steps])
