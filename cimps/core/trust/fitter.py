"""Keep the surrogates of some functions up to date, each on the scale that suits it."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from cimps.core.step import Array, Mask
from cimps.core.trust.archive import Archive, Rows
from cimps.core.trust.constants import (
    CHOICE_LASTS,
    LEAST_NEIGHBOURS,
    LOG_ADVANTAGE,
    MOST_NEIGHBOURS,
    MOST_RECALLED,
    NEARNESS,
    NEIGHBOURS_PER_VARIABLE,
    RECALLED_IN_FULL,
    RECALLED_PER_VARIABLE,
    STILL_NEAR,
    TINY,
)
from cimps.core.trust.fitting import Fit, fit
from cimps.core.trust.kriging import Design
from cimps.core.trust.scales import Scale, Values, offsets
from cimps.core.trust.terms import terms_for

EXACT = np.log(2 * TINY)  # the score of a fit that misses nothing


@dataclass(frozen=True, eq=False)
class Part:
    """The fit of some functions in one kind of coordinates."""

    fit: Fit
    logs: bool
    columns: Rows


class Fitter:
    """The latest fit of some functions that are known at the same points, for these columns of a model."""

    def __init__(self, archive: Archive, scales: tuple[Scale, ...], places: Rows) -> None:
        q = len(places)
        self.parts: list[Part] = []
        self.n_points = 0
        self.votes = 0  # the functions that prefer logarithmic coordinates, less those that prefer plain ones
        self._archive, self._places = archive, places
        self._scales = [scale for scale in scales if archive.space.logs_differ or not scale.logs]
        self._learnt, self._learnt_widely = np.ones((2, len(self._scales), q, len(terms_for(archive.n).kind)))
        self._chosen = np.zeros(q, dtype=np.intp)
        self._bends: tuple[Array, Array, Rows] | None = None  # recalled Hessians, with their rates and scales
        self._n_known = self._next_choice = 0
        self._design: Design | None = None
        self._logs = False  # of that design

    def update(self, y: Array, center: Array, radius: float, apart: float) -> None:
        """Fit the values nearest to ``center``, unless the last fit still serves. NaN is unknown.

        Of two points that are not so far ``apart``, the one further from the centre is left out.
        """
        archive, n, known = self._archive, self._archive.n, ~np.isnan(y.sum(axis=1))
        n_known = int(np.count_nonzero(known))
        if n_known == self._n_known and self._serves(center):
            return
        most = max(MOST_NEIGHBOURS, int(LEAST_NEIGHBOURS * n))
        rows = archive.nearest(center, known, min(NEIGHBOURS_PER_VARIABLE * (n + 1) + 1, most))
        if apart:
            rows = rows[~np.tril(cdist(archive.u[rows], archive.u[rows]) < apart, -1).any(axis=1)]
        self._n_known, self.n_points = n_known, len(rows)
        tried = np.arange(len(self._scales))[:, None] == self._chosen
        if choosing := n_known >= self._next_choice and len(rows) > n + 1:
            self._next_choice = n_known + 1 + int(CHOICE_LASTS * n_known)
            # Its free offset lets a shifted logarithm match a single spare point, whatever the function.
            tried[[len(rows) > n + 2 or scale.values != Values.SHIFTED_LOG for scale in self._scales]] = True

        scores, fits = np.full(tried.shape, np.inf), []
        weight = None
        for logs in (False, True):
            if (here := self._in_coordinates(logs, tried) & (scores > EXACT).all(axis=0)).any():
                self._design = design = self._design_at(rows, center, radius, logs)
                self._logs, weight = logs, design.weight**NEARNESS if weight is None else weight
                slots, columns, found = self._fit(design, y[rows], here, self._learnt, choosing)
                scores[slots, columns] = np.log(found.misses + TINY) @ weight / weight.sum()
                fits.append((logs, slots, columns, found))
                choosing &= design.spare > 0
        if choosing:
            curved = scores[0] > EXACT
            scores[1:] += LOG_ADVANTAGE
            if self._bends:  # a change of scale loses them
                scores[self._chosen, np.arange(len(curved))] -= 2 * LOG_ADVANTAGE
            self._chosen = scores.argmin(axis=0)
            self.votes = sum(1 if self._scales[slot].logs else -1 for slot in self._chosen[curved])
            if self._bends:  # the contest was held without them
                self._n_known = -1
                return self.update(y, center, radius, apart)
        self.parts = []
        for logs, slots, columns, found in fits:
            if len(kept := (self._chosen[columns] == slots).nonzero()[0]):
                chosen = found if len(kept) == len(slots) else found.take(kept)
                self.parts.append(Part(chosen, logs, self._places[columns[kept]]))

    def recall(self, y: Array, center: Array, radius: float) -> None:
        """Fit far more points than ``update`` can afford to, and have its fits start from these Hessians."""
        archive, q = self._archive, len(self._chosen)
        count = min(RECALLED_PER_VARIABLE * archive.n, MOST_RECALLED)
        rows = archive.nearest(center, ~np.isnan(y.sum(axis=1)), count)
        hessians, found_rates = np.zeros((q, archive.n, archive.n)), np.zeros(q)
        self._bends = None
        width = (
            max(radius, np.quantile(archive.distances(center)[rows], RECALLED_IN_FULL))
            if len(rows)
            else radius
        )
        for part in self.parts:
            tried = np.zeros((len(self._scales), q), dtype=bool)
            columns = self._places.searchsorted(part.columns[part.fit.curved])
            tried[self._chosen[columns], columns] = True
            if len(columns):
                design = self._design_at(rows, center, width, part.logs)
                _, columns, found = self._fit(design, y[rows], tried, self._learnt_widely, False)
                hessians[columns], found_rates[columns] = found.model.hessian, found.model.rate
        self._bends = hessians, found_rates, self._chosen

    def _serves(self, center: Array) -> bool:
        if self._design is None:
            return True
        moved = self._archive.space.convert(center, self._logs) - self._design.center
        return bool(np.abs(moved).max() <= STILL_NEAR * self._design.width)

    def _in_coordinates(self, logs: bool, tried: Mask) -> Mask:
        return tried & np.array([[scale.logs == logs] for scale in self._scales])

    def _design_at(self, rows: Rows, center: Array, radius: float, logs: bool) -> Design:
        space = self._archive.space
        return Design(space.convert(self._archive.u[rows], logs), space.convert(center, logs), radius)

    def _fit(
        self, design: Design, y: Array, tried: Mask, learnt: Array, choosing: bool
    ) -> tuple[Rows, Rows, Fit]:
        """One fit of each function on each scale that is marked for it."""
        offset = np.full(tried.shape, np.inf)
        for slot in np.flatnonzero(tried.any(axis=1)):
            values = self._scales[slot].values
            offset[slot, tried[slot]] = offsets(values, design, y[:, tried[slot]])
            if values in (Values.LOG, Values.SOARING):  # without an offset they repeat the plain scale
                tried[slot] &= (offset[slot] < np.inf) | (self._chosen == slot)
        slots, columns = tried.nonzero()
        bend = None
        if self._bends and not choosing:  # they would favour the scale that they were recalled on
            hessians, old_rate, old_slots = (each[columns] for each in self._bends)
            # On a logarithmic scale, what stays the same is the Hessian times the rate.
            rate = 1 / (y[0, columns] + offset[tried])
            factor = np.divide(old_rate, rate, out=1.0 * (old_rate == 0), where=rate != 0)
            bend = hessians * (np.maximum(factor, 0) * (old_slots == slots))[:, None, None]
        found = fit(design, y[:, columns], offset[tried], learnt[tried], bend)
        learnt[tried] = found.learnt
        return slots, columns, found
