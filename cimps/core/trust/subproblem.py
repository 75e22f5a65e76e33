"""The best point of the trust region, according to the surrogates. No expensive call is made here."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from cimps.core.step import Array
from cimps.core.trust.surrogates import Surrogates
from cimps.core.trust.tune import P

STEEP = 1e3  # the price of a violation, relative to the objective's slope
CLEARANCE = 1e-8  # kept from even an exactly known boundary, in the unit box


@dataclass(frozen=True, eq=False)
class Merit:
    """The objective plus a price for the largest violation, which is measured as a distance."""

    slopes: Array
    price: float

    def violation(self, values: Array) -> Array:
        return (values[..., 1:] / self.slopes).max(axis=-1, initial=0.0)

    def __call__(self, values: Array) -> Array:
        return values[..., 0] + self.price * self.violation(values)


@dataclass(frozen=True, eq=False)
class Proposal:
    u: Array
    values: Array
    errors: Array
    multipliers: Array
    merit: Merit
    gain: float
    reachable: bool


def propose(surrogates: Surrogates, center: Array, here: Array, radius: float, tolerance: float) -> Proposal:
    n = len(center)
    low, high = np.maximum(-center / radius, -1.0), np.minimum((1 - center) / radius, 1.0)
    corners = surrogates(center + radius * np.vstack([np.eye(n), -np.eye(n)]))
    change = np.abs(corners - here)
    sizes = np.sqrt((np.maximum(change[:n], change[n:]) ** 2).sum(axis=0))
    sizes = np.maximum(sizes, 1e-13 * np.abs(here))
    sizes[sizes == 0] = 1.0
    d, slack, multipliers = _solve(surrogates, center, here, radius, sizes, low, high, tolerance)
    u = np.clip(center + radius * d, 0.0, 1.0)
    u[u < 1e-10], u[u > 1 - 1e-10] = 0.0, 1.0
    reachable = slack < 1e-6
    price = max(P.get("pr",2) * multipliers.sum(), P.get("pmin",0.3)) if reachable else STEEP
    merit = Merit(sizes[1:] / radius, price * sizes[0] / radius)
    multipliers = multipliers * sizes[0] / sizes[1:]
    values, gradients = surrogates.at(u)
    errors = surrogates.error(u[None])[0]
    gain = float(merit(here) - merit(values))
    margins = P["mar"] * errors[1:]
    cost = multipliers @ margins
    allowed = P.get("mc",0.2) * max(gain, 0) + tolerance
    margins = margins * (allowed / cost if cost > allowed else 1.0) + CLEARANCE * merit.slopes
    active = (multipliers > 0) | (values[1:] > -CLEARANCE * merit.slopes)
    if reachable and active.any():
        free = (u > 0) & (u < 1)
        normals = gradients[1:][active][:, free] / merit.slopes[active, None]
        shift = np.linalg.lstsq(normals, -((values[1:] + margins) / merit.slopes)[active], rcond=1e-6)[0]
        inside = u.copy()
        inside[free] += shift
        inside = np.clip(inside, np.maximum(center - radius, 0), np.minimum(center + radius, 1)) if np.abs(shift).max(initial=0) > .1*radius else np.clip(inside, 0, 1)
        moved = surrogates.at(inside)[0]
        if merit(moved) <= merit(values) + 2 * allowed:
            u, values = inside, moved
    return Proposal(u, values, errors, multipliers, merit, gain, reachable)


def _solve(
    surrogates: Surrogates, center: Array, here: Array, radius: float, sizes: Array, low: Array, high: Array, tolerance: float
) -> tuple[Array, float, Array]:
    """Minimize f + STEEP · t with every g ≤ t, in units of the radius. The last variable is t."""
    n, p = len(center), len(here) - 1
    reach = 2 * (n / 2) ** (2 * P["ball"])
    offset = np.append(here[0], np.zeros(p))
    stretch = -radius / sizes[:, None]
    values, jacobian, last = np.zeros(p + 2), np.zeros((p + 2, n + 1)), [b""]
    jacobian[0, n], jacobian[1:-1, n] = -STEEP, 1.0

    def update(x: Array) -> None:
        if (key := x.tobytes()) != last[0]:
            d = x[:n]
            raw, gradients = surrogates.at(center + radius * d)
            values[:-1] = (offset - raw) / sizes + jacobian[:-1, n] * x[n]
            values[-1] = 1 - d @ d / reach
            jacobian[:-1, :n], jacobian[-1, :n], last[0] = gradients * stretch, d * (-2 / reach), key

    def part(array: Array, rows: int | slice, sign: float):
        def read(x: Array) -> Array:
            update(x)
            return sign * array[rows]

        return read

    start = np.append(np.zeros(n), (here[1:] / sizes[1:]).max(initial=0.0))
    k = P.get("k", 3.0)
    result = minimize(
        part(values, 0, -k),
        start,
        jac=part(jacobian, 0, -k),
        method="SLSQP",
        bounds=np.column_stack([np.append(low, 0.0), np.append(high, np.inf)]),
        constraints={"type": "ineq", "fun": part(values, slice(1, None), 1), "jac": part(jacobian, slice(1, None), 1)},
        options={"ftol": float(np.clip(P.get("ft",0.1) * tolerance / sizes[0], 1e-12, P.get("fm",1e-4))), "maxiter": P.get("mi",40)},
    )
    if not np.isfinite(result.x).all() or not np.isfinite(result.multipliers).all():
        return np.zeros(n), start[n], np.zeros(p)
    return result.x[:n], float(result.x[n]), np.clip(result.multipliers[:p] / k, 0, STEEP)
