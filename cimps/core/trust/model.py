"""Local surrogates that interpolate the nearest points and estimate their own error."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from cimps.core.step import Array
from cimps.core.trust.tune import P

FLAT = 1e-9


@dataclass(frozen=True, eq=False)
class Model:
    center: Array
    scale: float
    z: Array
    constant: Array  # (q,)
    slope: Array  # (q, n)
    hessian: Array  # (q, n, n)
    cubic: Array  # (q, m)
    bent: Array
    theta: Array
    inverse: Array
    weight: Array
    size: Array

    def __call__(self, u: Array) -> Array:
        z = (u - self.center) / self.scale
        bend = ((z @ self.hessian) * z).sum(axis=2).T
        return self.constant + z @ self.slope.T + bend / 2 + cdist(z, self.z) ** 3 @ self.cubic.T

    def at(self, u: Array) -> tuple[Array, Array]:
        z = (u - self.center) / self.scale
        offsets = z - self.z
        r = np.sqrt((offsets * offsets).sum(axis=1))
        bend = self.hessian @ z
        pull = self.cubic * r
        values = self.constant + (self.slope + 0.5 * bend) @ z + pull @ (r * r)
        return values, (self.slope + bend + 3 * pull @ offsets) / self.scale

    def error(self, u: Array) -> Array:
        errors = np.zeros((len(u), len(self.constant)))
        if not len(self.bent):
            return errors
        z = (u - self.center) / self.scale
        k, m = len(z), len(self.z)
        cross = (self.theta[:, :3] @ _kernels(z, self.z).reshape(3, -1)).reshape(-1, k, m) * self.weight
        b = np.empty((len(cross), k, m + 1 + z.shape[1]))
        b[:, :, :m], b[:, :, m], b[:, :, m + 1 :] = cross, 1.0, z
        z2 = z * z
        own = self.theta[:, :1] * (z2 * z2).sum(axis=1) + self.theta[:, 1:2] * z2.sum(axis=1) ** 2
        own += self.theta[:, 3:] * z2.sum(axis=1) ** (P["npow"] / 2)
        variance = own - ((b @ self.inverse) * b).sum(axis=2)
        errors[:, self.bent] = np.sqrt(np.abs(variance)).T * self.size
        return errors


def _kernels(a: Array, b: Array) -> Array:
    r = cdist(a, b)
    return np.array([(a * a) @ (b * b).T, (a @ b.T) ** 2, r * r * r])


def fit(u: Array, y: Array, center: Array, radius: float) -> Model:
    """``u`` is sorted by distance from ``center``; ``y`` has one column for each function."""
    (m, n), q = u.shape, y.shape[1]
    distance = np.sqrt(((u - center) ** 2).sum(axis=1))
    scale = max(float(distance[min(m - 1, n + 1)]), radius)
    z, r2 = (u - center) / scale, (distance / scale) ** 2
    weight = 1 / (1 + r2)
    tail = np.column_stack([weight, z * weight[:, None]])
    rise = (y - y[0]) * weight[:, None]
    plane, _, rank, _ = np.linalg.lstsq(tail, rise, rcond=1e-9)
    rest = rise - tail @ plane
    misfit = np.abs(rest).max(axis=0)
    spare = m - rank
    linear = (misfit <= 1e-11 * np.abs(y).max(axis=0)) & (spare > 0) & (rank > n)
    bent = np.flatnonzero(~linear)
    hessian, cubic = np.zeros((q, n, n)), np.zeros((q, m))
    theta, inverse, size = np.empty((0, 4)), np.empty((0, 0, 0)), np.empty(0)
    if len(bent):
        size = np.maximum(misfit[bent] if spare else 0, 1e-6 * np.abs(rise[:, bent]).max(axis=0)) + 1e-300
        kernels = np.empty((4, m, m))
        kernels[:3] = _kernels(z, z)
        kernels[3] = np.diag(r2 ** (P["npow"] / 2))
        kernels *= weight * weight[:, None]
        prior = np.array([P["wd"], P["wq"] , P["wc"] * scale**P.get("sp",1), P["wn"] * scale**P.get("sn",2)])
        theta, inverse, solution = _learn(kernels, tail, (rest[:, bent] / size).T, prior, spare)
        alpha = solution[:, :m] * weight * size[:, None]
        plane[:, bent] += solution[:, m:].T * size
        hessian[bent] = 2 * (z.T * (alpha * theta[:, 1:2])[:, None, :]) @ z
        hessian[bent[:, None], np.arange(n), np.arange(n)] += 2 * (alpha * theta[:, :1]) @ (z * z)
        cubic[bent] = alpha * theta[:, 2:3]
        if spare:
            level = np.abs((solution[:, :m] * rest[:, bent].T).sum(axis=1)) / size / spare
            size = size * np.sqrt(level) * (1 + 3 / spare)
        else:
            size = np.abs(rise[:, bent]).max(axis=0) + 1e-300
    return Model(center, scale, z, y[0] + plane[0], plane[1:].T, hessian, cubic, bent, theta, inverse, weight, size)


def _learn(kernels: Array, tail: Array, y: Array, prior: Array, spare: int) -> tuple[Array, Array, Array]:
    (q, m), width = y.shape, tail.shape[1]
    system = np.zeros((q, m + width, m + width))
    system[:, :m, m:], system[:, m:, :m] = tail, tail.T
    ridge = np.diag(np.concatenate([np.full(m, P.get("jit",1e-13)), np.full(width, -FLAT)]))
    flat = kernels.reshape(len(kernels), -1)
    theta = np.tile(prior, (q, 1))
    for left in reversed(range(P["it"] if spare > 1 else 1)):
        system[:, :m, :m] = (theta @ flat).reshape(q, m, m)
        inverse = np.linalg.inv(system + ridge)
        solution = (inverse[:, :, :m] @ y[:, :, None])[:, :, 0]
        if not left:
            break
        alpha = solution[:, :m]
        explained = (alpha[:, :, None] * alpha[:, None, :]).reshape(q, -1) @ flat.T
        expected = inverse[:, :m, :m].reshape(q, -1) @ flat.T
        theta = theta * ((np.abs(explained) + 1e-200) / (np.abs(expected) + 1e-200)) ** P.get("pw",1)
        theta = np.maximum(theta / (theta / prior).max(axis=1, keepdims=True), 1e-10 * prior)
    return theta, inverse, solution
