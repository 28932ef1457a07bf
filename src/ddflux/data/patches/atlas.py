"""A tree of boxes in s with a patch for each, which grows only where states arrive."""

from typing import Any, NamedTuple, TypeVar

import numpy as np

from ddflux.core import Floats, InputError, Ints, Weight, halves, magnitudes
from ddflux.data.patches.closest import LEAF, UNSEEN, ClosestPoints, find_closest
from ddflux.data.patches.cloud import DEEPEST, Cloud
from ddflux.data.patches.fitting import (
    RADII,
    SAMPLES_PER_TERM,
    PolynomialPatches,
    Verdicts,
    fit_patches,
)
from ddflux.data.patches.hull import Hull
from ddflux.data.patches.monomials import Monomials
from ddflux.runtime.threads import in_parts

# A box is not split once its patch has stood for this many levels unless its residuals hint at
# finer detail: by a streak that is too long for chance, or by falling below this share.
PATIENCE, CHANCE_STREAK, STEADY_NOISE = 2, 15.0, 0.88
# Nor is it split if the patch misses its samples by less than this share of its width.
EXACT = 1e-6
# Fits are checked at the corners of a box of this relative width, within the measured range.
PROBE_SPAN = 0.7
# The patches go on past the last sample by this share of the range's half width.
MARGIN = 0.02
HULL_RESOLUTION = {1: 1, 2: 3, 3: 2}  # each state outside is tested against every plane
BATCH = 2**13
# Fitting a box is as much work as projecting this many cells.
CELLS_PER_BOX = 200


class Boxes(NamedTuple):
    corner: Ints  # in widths of the box
    level: Ints
    patch: Ints
    idle: Ints
    miss: Floats


Table = TypeVar("Table", Boxes, PolynomialPatches)


class Atlas:
    """Each patch depends on the samples alone, and not on the order of the visits."""

    def __init__(self, points: Floats) -> None:
        r, w = halves(points)
        self.dim = d = r.shape[1]
        self.conductivity = _median_secant(points)
        s, t = w + r / self.conductivity, w - r / self.conductivity
        low, high = s.min(axis=0), s.max(axis=0)
        side = 1.03 * float((high - low).max()) or float(np.abs(high).max()) or 1.0
        origin = (low + high - side) / 2
        self._frame = self.conductivity, origin, side
        self._cloud = Cloud.of((s - origin) / side, t / side)
        self._hull = Hull.of(self._cloud.s, HULL_RESOLUTION[d], MARGIN)
        self._monomials = Monomials.of(d)

        # Patch 0 stands for none. Box 0 is the parent of the unit cube, which is box 1.
        terms = len(self._monomials.axis)
        none = np.zeros(1, dtype=np.int64)
        self.patches = PolynomialPatches(
            np.zeros((1, d)), np.zeros(1), np.zeros((1, d, terms)), none
        )
        self._boxes = Boxes(np.zeros((1, d), dtype=np.int64), none - 1, none, none, np.zeros(1))
        self._links = np.full(2**d, UNSEEN, dtype=np.int32)
        self._visit(none)

    def closest(self, z: Floats, weight: Weight) -> ClosestPoints:
        count, d = len(z), self.dim
        if not np.isfinite(z).all():
            raise InputError("A state is not finite. Check the size of the source and the step.")
        ends, used = np.empty((2, count), dtype=np.int32)
        found = ClosestPoints(np.empty((count, 2 * d)), ends, used)
        query = np.ascontiguousarray(z, np.float64), np.full(count, weight / self.conductivity)
        sizes = tuple(range(d)), tuple(range(len(self._monomials.axis)))
        cells = np.arange(count, dtype=np.uint32)
        while len(cells):
            atlas = self._frame, self._links, self.patches, self._hull, self._monomials
            in_parts(find_closest, len(cells), cells, found, *query, *atlas, *sizes)
            cells = cells[ends[cells] >= 0]
            places = np.flatnonzero(np.bincount(ends[cells]))
            for start in range(0, len(places), BATCH):
                self._visit(places[start : start + BATCH])
        return found

    def _visit(self, places: Ints) -> None:
        """Fit the boxes at these places of `_links`, and decide whether to split them."""
        d, count = self.dim, len(places)
        parents = _rows(self._boxes, places >> d)
        corners = 2 * parents.corner + (places[:, None] >> np.arange(d)[::-1] & 1)
        levels = parents.level + 1
        widths = 0.5**levels
        patches = _rows(self.patches, parents.patch)
        verdicts = Verdicts(*np.zeros((2, count), dtype=np.int64), *np.zeros((2, count)))
        runs = self._cloud.runs_around(corners, levels, int(np.ceil(RADII[0] - 0.5)))
        centres = (corners + 0.5) * widths[:, None]
        shifts = PROBE_SPAN * (np.indices((2,) * d).reshape(d, -1).T - 0.5)
        probes = centres[:, None] + widths[:, None, None] * shifts
        probes = self._hull.clamped(probes.reshape(-1, d))
        probes = np.ascontiguousarray(probes.reshape(count, -1, d).transpose(0, 2, 1))
        boxes, data = (centres, widths, probes, runs), (self._cloud, self._monomials)
        in_parts(fit_patches, count * CELLS_PER_BOX, patches, verdicts, *boxes, *data)

        is_new = verdicts.is_new > 0
        patch = np.where(is_new, len(self.patches.radius) + np.cumsum(is_new) - 1, parents.patch)
        self.patches = _joined(self.patches, _rows(patches, np.flatnonzero(is_new)))
        is_idle = ~is_new & (patch > 0) & (verdicts.streak < CHANCE_STREAK)
        is_idle &= verdicts.miss > STEADY_NOISE * parents.miss
        idle = (parents.idle + 1) * is_idle
        is_split = (levels == 0) | (
            (verdicts.samples >= 2 * SAMPLES_PER_TERM * len(self._monomials.axis))
            & (levels < DEEPEST)
            & (idle < PATIENCE)
            & ((verdicts.miss > EXACT * widths) | (patch == 0))
        )
        numbers = len(self._boxes.level) + np.cumsum(is_split) - 1
        self._links[places] = np.where(is_split, numbers, LEAF - patch)
        split = _rows(Boxes(corners, levels, patch, idle, verdicts.miss), np.flatnonzero(is_split))
        self._boxes = _joined(self._boxes, split)
        self._links = np.pad(self._links, (0, len(split.level) << d), constant_values=UNSEEN)


def _median_secant(points: Floats) -> float:
    """The median of |r| / |w|: a typical conductivity."""
    flux, gradient = magnitudes(points)
    usable = (flux > 0) & (gradient > 0)
    return float(np.median(flux[usable] / gradient[usable])) if usable.any() else 1.0


def _rows(table: Table, rows: Ints) -> Table:
    columns: list[Any] = [column[rows] for column in table]
    return type(table)(*columns)


def _joined(first: Table, second: Table) -> Table:
    columns: list[Any] = [np.concatenate(pair) for pair in zip(first, second, strict=True)]
    return type(first)(*columns)
