"""The linear spline of Eq. 1, f̂(x) = Σ αᵢ‖x − xᵢ‖, with a factorization that grows point by point.

The matrix of distances has a zero diagonal, so it has no Cholesky factor. But with dᵢ = ‖xᵢ − x₀‖, the
matrix Kᵢⱼ = dᵢ + dⱼ − ‖xᵢ − xⱼ‖ (i, j ≥ 1) is positive definite. Subtracting the condition at x₀ from the
others turns f̂(xᵢ) = vᵢ into

    K α = s d − (v − v₀),    dᵀα = v₀,    where s is the sum of all coefficients, α₀ included.

A new point adds one row to the factor of K. That and each fit cost O(k²) for k points.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.blas import dtpsv
from scipy.spatial.distance import cdist

from cimps.core.step import Array

# A pivot is about twice the distance to the nearest earlier point; a closer point only adds rounding noise.
SMALLEST_PIVOT = 1e-10
BLOCK = 250_000  # distances held at once when evaluating


@dataclass(frozen=True, eq=False)
class Spline:
    """``offset + scale * Σ αᵢ‖u − uᵢ‖``. Splines of one run share their centres' memory."""

    centers: Array
    alpha: Array
    offset: float
    scale: float

    def __call__(self, u: Array) -> Array:
        return self.offset + self.scale * self.relative(u)

    def relative(self, u: Array) -> Array:
        """The value on the scale that puts the lowest fitted value at 0 and the highest at 1."""
        u = np.atleast_2d(u)
        rows = max(1, BLOCK // len(self.centers))
        blocks = [cdist(u[i : i + rows], self.centers) @ self.alpha for i in range(0, len(u), rows)]
        return np.concatenate([np.empty(0), *blocks])


class SplineFactor:
    """The centres so far and the Cholesky factor of their matrix K."""

    def __init__(self) -> None:
        self._count = 0  # points added, near repeats included
        self._kept: list[int] = []  # which of them are centres
        self._centers = np.empty((0, 0))
        self._d = np.empty(0)
        self._factor = np.empty(0)  # the rows of the lower triangle, one after another

    def add(self, u: Array) -> None:
        """Add points, one a row."""
        for point in u:
            if not self._kept or self._extend_factor(point):
                size = len(self._kept)
                if size == len(self._centers):
                    self._centers = np.resize(self._centers, (2 * size + 16, len(point)))
                self._centers[size] = point
                self._kept.append(self._count)
            self._count += 1

    def fit(self, values: Array) -> Spline:
        """The spline through one value for each point added.

        Eq. 1 has no constant term, so it is fitted to the values above the lowest. Otherwise adding
        a constant to f would bend the spline and change the run.
        """
        offset = float(np.min(values))
        scale = float(min(np.max(values) / 2 - offset / 2, np.finfo(float).max / 2) * 2) or 1.0
        v = np.asarray(values)[self._kept] / scale - offset / scale
        centers = self._centers[: len(v)]
        if len(v) == 1:
            return Spline(centers, np.zeros(1), offset, scale)
        for_d, for_v = self._solve(self._d), self._solve(v[1:] - v[0])
        s = (v[0] + self._d @ for_v) / (self._d @ for_d)
        alpha = s * for_d - for_v
        return Spline(centers, np.concatenate([[s - alpha.sum()], alpha]), offset, scale)

    def _extend_factor(self, point: Array) -> bool:
        k = len(self._d)
        distances = cdist(point[None], self._centers[: k + 1])[0]
        row = dtpsv(k, self._factor, distances[0] + self._d - distances[1:], trans=1) if k else np.empty(0)
        pivot = 2 * distances[0] - row @ row
        if pivot < SMALLEST_PIVOT:
            return False
        start = k * (k + 1) // 2
        end = start + k + 1
        if end > len(self._factor):
            self._factor = np.concatenate([self._factor, np.empty(end // 4 + k + 256)])
        self._factor[start : end - 1] = row
        self._factor[end - 1] = np.sqrt(pivot)
        self._d = np.append(self._d, distances[0])
        return True

    def _solve(self, right: Array) -> Array:
        k = len(right)
        return dtpsv(k, self._factor, dtpsv(k, self._factor, right, trans=1))
