"""Fit surrogates to the points around a centre, each on a given scale."""

from dataclasses import dataclass

import numpy as np

from cimps.core.step import Array, Mask
from cimps.core.trust.archive import Rows
from cimps.core.trust.constants import LEARNING_ROUNDS, PLENTY, ROUNDING, SMALL_SAMPLE, TINY
from cimps.core.trust.kriging import Design, Kriging, krige
from cimps.core.trust.model import Model
from cimps.core.trust.terms import terms_for


@dataclass(frozen=True, eq=False)
class Fit:
    """Surrogates of q functions, and the means to estimate their errors."""

    model: Model
    offset: Array  # (q,)
    learnt: Array  # (q, terms): the factors on the prior variances
    misses: Array  # (q, m): how far each value would be missed by a fit to the others
    curved: Mask  # which functions are not exactly planes on their scale
    kriging: Kriging | None  # of those
    error_scale: Array  # likewise

    def errors(self, u: Array, values: Array) -> Array:
        """The likely errors of the ``values`` that the model has at k points, as (k, q)."""
        errors = np.zeros(values.shape)
        if self.kriging:
            errors[:, self.curved] = self.kriging.deviation(u) * self.error_scale
        # A steep fall on a logarithmic scale would otherwise look certain, even once rounding has eaten it.
        rounding = ROUNDING * np.abs(self.model.base) * (self.model.rate != 0)
        return errors * np.maximum(self.model.stretch(values), 1.0) + rounding

    def take(self, rows: Rows) -> "Fit":
        """The same for some of the functions."""
        curved = self.curved[rows]
        kept = (self.curved.cumsum() - 1)[rows][curved]
        kriging = self.kriging.take(kept) if self.kriging and len(kept) else None
        parts = (
            self.offset[rows],
            self.learnt[rows],
            self.misses[rows],
            curved,
            kriging,
            self.error_scale[kept],
        )
        return Fit(self.model.take(rows), *parts)


def fit(design: Design, y: Array, offset: Array, learnt: Array, bend: Array | None = None) -> Fit:
    """Fit the values y, one column a function, by ln |y + offset| where the offset is finite.

    ``learnt`` comes from the last fit of the same functions. If their Hessians are given as ``bend``, the
    new ones differ from those as little as the points allow.
    """
    (m, n), q, width = design.z.shape, y.shape[1], design.width
    terms, spare, rise = terms_for(n), design.spare, y - y[0]
    rate, logged = 1 / (y[0] + offset), offset < np.inf
    stretch = np.where(logged, np.maximum((y + np.where(logged, offset, 0.0)) * rate, TINY), 1.0)
    scaled = np.divide(np.log(stretch), rate, out=rise.copy(), where=logged)
    height = np.abs(scaled * design.weight[:, None]).max(axis=0)
    # Taking the planes out first keeps a slight curvature from drowning in a steep slope's rounding.
    rest = design.off_plane @ scaled
    noise = ROUNDING * (np.abs(y) / np.maximum(stretch, np.sqrt(stretch))).max(axis=0)
    curved = (np.abs(rest).max(axis=0) > noise + TINY) | (not design.complete)
    if bend is not None:
        bend = bend * curved[:, None, None]
        scaled -= 0.5 * width**2 * ((design.z @ bend) * design.z).sum(axis=2).T
        rest = design.off_plane @ scaled
    planes, size = (design.to_plane @ scaled).T, np.abs(rest).max(axis=0)[curved, None] + TINY

    coefficients, radial, misses = np.zeros((q, terms.n_powers)), np.zeros((q, m)), np.zeros((q, m))
    hessian, kriging, error_scale, learnt = np.zeros((q, n, n)), None, np.empty(0), learnt.copy()
    if curved.any():
        for _ in range(LEARNING_ROUNDS if 1 < spare < PLENTY else 1):
            kriging = krige(design, rest.T[curved] / size, terms.prior(width) * learnt[curved])
            if spare > 1:
                learnt[curved] = terms.learn(learnt[curved], *kriging.evidence())
        assert kriging
        misses[curved] = kriging.left_out_errors() * size * stretch.T[curved]
        error_scale = _error_scale(kriging, size[:, 0], height[curved])
        planes[curved] += size * kriging.beta
        coefficients[curved], crossed, radial[curved] = kriging.coefficients(size)
        hessian[curved] = crossed
    squares, third, fourth = np.split(coefficients[:, :-1], 3, axis=1)
    hessian.reshape(q, -1)[:, :: n + 1] = 2 * (squares + coefficients[:, -1:])
    model = Model(
        center=design.center[None].repeat(q, axis=0),
        base=y[0],
        rate=rate,
        constant=planes[:, 0],
        slope=planes[:, 1:] / width,
        hessian=hessian / width**2 + (0.0 if bend is None else bend),
        third=third / width**3,
        fourth=fourth / width**4,
        knots=design.u,
        radial=radial / width**3,
    )
    return Fit(model, offset, learnt, misses, curved, kriging, error_scale)


def _error_scale(kriging: Kriging, size: Array, height: Array) -> Array:
    """The scale of the prior, as the spare points show it. Without any, the values' own scale."""
    spare = kriging.design.spare
    if not spare:
        return height
    shown = size * np.sqrt(kriging.energy / spare) * (1 + SMALL_SAMPLE / spare)
    return shown if kriging.design.complete else np.maximum(shown, 1e-3 * height)
