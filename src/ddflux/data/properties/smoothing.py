"""One smooth curve through tables that have scatter, or that overlap and disagree.

The logarithm of a row is that of the property, plus its laboratory's offset and smooth drift, plus
noise. The property runs straight between knots, where its slope takes random steps. The sizes of
all these are those that the rows make likeliest (MacKay's updates), and the steps may be larger in
some places than in others, as at a peak.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg import block_diag, cho_solve
from scipy.linalg.lapack import dtrtri

from ddflux.core import Floats, Ints, dots
from ddflux.data.properties.curve import NINE_IN_TEN, Measured, nine_in_ten, smooth_curve
from ddflux.data.properties.roughness import bulges, misses
from ddflux.data.properties.scale import Scale
from ddflux.data.properties.tables import Rows

FIRST_KNOTS, MOST_KNOTS, MOST_REFINEMENTS, ROUNDS = 48, 240, 10, 8
# A segment is halved if its rows bend by this many deviations. None gets below this share of all.
BENT, NARROWEST = 3.0, 2e-4
# It is also halved if its neighbours show that it cuts off this share of the curve.
CUT = 0.005
# Longer tables are taken as the means of runs of rows.
MOST_ROWS = 3000
# So many rows tell their noise by themselves. No row is trusted beyond the share LEAST_NOISE.
BLOCK, LEAST_NOISE = 60, 3e-4
# Rows of several tables are trusted less, or their drifts would take up what the knots miss.
LEAST_MERGED = 2e-3
# What laboratories' offsets usually are. It counts as this much of a comparison between two.
USUAL_OFFSET, USUAL_COUNTS = 0.02, 0.5
# A drift turns over this share of all places, or at most within this much of log T.
DRIFT_SHARE, DRIFT_LENGTH, DRIFT_MODES = 0.4, 1.2, 6
# The whole curve's usual step counts as much as so many steps that are seen in one place.
STEADINESS = 0.5
# The evidence finds a curve's usual bending, and so underrates its sharpest bend.
SHARPER = 1.3


@dataclass(frozen=True, eq=False)
class _Readings:
    """Rows or means of rows, in logarithms."""

    x: Floats
    y: Floats
    variance: Floats
    noise: float
    is_noise_known: bool


def smoothed(tables: Sequence[Rows], scale: Scale) -> tuple[Measured, float]:
    """The curve, and the usual share by which a table is off as a whole."""
    places = [scale.place(rows.temperature) for rows in tables]
    levels = np.unique(np.concatenate(places))
    length = min(DRIFT_SHARE * np.ptp(levels), DRIFT_LENGTH) or 1.0
    least = LEAST_NOISE if len(tables) == 1 else LEAST_MERGED
    readings = [_readings(x, np.log(t.value), least) for x, t in zip(places, tables, strict=True)]
    if len(levels) == 1:
        return _at_one_place(readings, scale)
    model = _Model(readings, _first_knots(levels), length)
    for _ in range(MOST_REFINEMENTS):
        model.settle()
        if not model.refine():
            break
    modes = model.modes()
    return smooth_curve(scale, model.knots, model.curve, modes), model.disagreement


def _at_one_place(readings: list[_Readings], scale: Scale) -> tuple[Measured, float]:
    y = readings[0].y if len(readings) == 1 else np.array([each.y.mean() for each in readings])
    spread = float(y.std(ddof=1))
    half = nine_in_ten(max(len(y) - 1, 1.5)) * spread / len(y) ** 0.5
    return smooth_curve(scale, readings[0].x[:1], y.mean()[None], np.array([[half]])), spread


def _readings(x: Floats, y: Floats, least: float) -> _Readings:
    variance = np.full(len(x), USUAL_OFFSET**2 / 4)
    if len(x) > 2:
        count = max(min(len(x), MOST_ROWS) // BLOCK, 1)
        blocks = np.array_split(np.pad(misses(x, y), 1, "edge"), count)
        variance = np.concatenate([np.full(len(each), _variance(each)) for each in blocks])
    variance = np.maximum(variance, least**2)
    noise, is_known = float(variance.mean() ** 0.5), len(x) >= BLOCK
    if len(x) > MOST_ROWS:
        starts = np.linspace(0, len(x), MOST_ROWS, endpoint=False).astype(int)
        counts = np.diff(starts, append=len(x))
        x, y, variance = (np.add.reduceat(each, starts) / counts for each in (x, y, variance))
        variance = np.maximum(variance / counts, least**2)
    return _Readings(x, y, variance, noise, is_known)


def _variance(miss: Floats) -> float:
    """Without the few rows of a peak: 4.5 medians are three deviations."""
    usual = abs(miss) <= 4.5 * (np.median(abs(miss)) or np.inf)
    return float(np.mean(miss[usual] ** 2))


def _drifts(x: Floats, length: float, knots: Floats) -> Floats:
    """Functions whose sum with unit noise is a smooth random one of about the size 1.

    They run straight between the knots. Otherwise exact rows would bend the curve with them.
    """

    def alike(first: Floats, second: Floats) -> Floats:
        return np.exp(-(((first[:, None] - second) / length) ** 2) / 2)

    nodes = np.linspace(x[0], x[-1], DRIFT_MODES)
    gains, shapes = np.linalg.eigh(alike(nodes, nodes))
    kept = gains > 1e-4 * gains[-1]
    at_knots = alike(knots, nodes) @ (shapes[:, kept] / np.sqrt(gains[kept]))
    return np.column_stack([np.interp(x, knots, each) for each in at_knots.T])


def _first_knots(levels: Floats) -> Floats:
    """Half of them follow the rows, and half are even, for the gaps between those."""
    even = (levels - levels[0]) / np.ptp(levels)
    share = (np.linspace(0, 1, len(levels)) + even) / 2
    wanted = np.interp(np.linspace(0, 1, FIRST_KNOTS), share, levels)
    # A knot near a row moves onto it, so that a kink there can be followed.
    nearest = levels[np.interp(wanted, levels, np.arange(len(levels))).round().astype(int)]
    knots = np.where(abs(nearest - wanted) < np.gradient(wanted) / 2, nearest, wanted)
    knots = knots[np.r_[True, np.diff(knots) > NARROWEST * np.ptp(levels)]]
    return np.r_[knots[:-1], levels[-1]]


class _Model:
    """The unknowns are the curve's level, slope and steps of slope, and then the tables' own."""

    def __init__(self, readings: list[_Readings], knots: Floats, length: float) -> None:
        self._readings, self._length = readings, length
        self._x, y, self._variance = (
            np.concatenate([getattr(each, name) for each in readings])
            for name in ("x", "y", "variance")
        )
        self._level, self._y = y.mean(), y - y.mean()
        self._table = np.repeat(np.arange(len(readings)), [len(each.x) for each in readings])
        self._noise = np.ones(len(readings))  # factors of the variances
        self._offset, self._drift = USUAL_OFFSET**2, USUAL_OFFSET**2 / 4
        # The variance of the slope's change along a unit of x: the usual one, and by knot.
        self._usual = (np.ptp(y) + LEAST_NOISE) ** 2 / np.ptp(knots) ** 3
        self._set_knots(knots, np.full(len(knots) - 2, self._usual))

    @property
    def disagreement(self) -> float:
        return float(np.sqrt(self._offset + self._drift))

    def _set_knots(self, knots: Floats, bending: Floats) -> None:
        self.knots, self._bending, x = knots, bending, self._x
        self._piece = np.searchsorted(knots[1:-1], x, "right")
        self._share = (x - knots[self._piece]) / np.diff(knots)[self._piece]
        hats = sparse.csr_array(
            (
                np.r_[1 - self._share, self._share],
                (np.tile(np.arange(len(x)), 2), np.r_[self._piece, self._piece + 1]),
            ),
            (len(x), len(knots)),
        )
        own = [self._own(each.x) for each in self._readings]
        self._is_offset = np.concatenate([np.arange(each.shape[1]) == 0 for each in own])
        design = sparse.hstack([hats, sparse.block_diag([*map(sparse.csr_array, own)])], "csr")
        self._ramps = np.c_[
            np.ones(len(knots)),
            (knots - knots[0]) / np.ptp(knots),
            np.maximum(knots[:, None] - knots[1:-1], 0.0),
        ]
        self._design = design @ block_diag(self._ramps, np.eye(len(self._is_offset)))
        self._widths = (knots[2:] - knots[:-2]) / 2

    def _own(self, x: Floats) -> Floats:
        """A table's offset, and then its drifts. One table alone cannot show them."""
        if len(self._readings) == 1:
            return np.empty((len(x), 0))
        return np.c_[np.ones(len(x)), _drifts(x, self._length, self.knots)]

    def _solve(self, bending: Floats, offset: float, drift: float) -> tuple[Floats, Floats, Floats]:
        """The unknowns, a root of their covariance, and the share of each that the rows tell."""
        free = np.full(2, 100.0)
        own = np.where(self._is_offset, offset, drift)
        spread = np.sqrt(np.r_[free, bending * self._widths, own])
        weights = 1 / np.sqrt(self._variance * self._noise[self._table])
        design = self._design * spread * weights[:, None]
        normal = design.T @ design
        # Rounding must not outweigh the prior where the rows are exact.
        normal[np.diag_indices_from(normal)] += 1 + 1e-14 * normal.diagonal()
        lower = np.linalg.cholesky(normal)
        inverse = dtrtri(lower, lower=True)[0].T
        unknowns = spread * cho_solve((lower, True), design.T @ (weights * self._y))
        return unknowns, spread[:, None] * inverse, (1 - dots(inverse, inverse)).clip(min=0)

    def settle(self) -> None:
        count = len(self.knots)
        for _ in range(ROUNDS):
            unknowns, root, told = self._solve(self._bending, self._offset, self._drift)
            self.curve = self._level + self._ramps @ unknowns[:count]
            self._misses = self._y - self._design @ unknowns
            self._update_bending(unknowns[2:count] ** 2 / self._widths, told[2:count])
            self._update_tables(unknowns[count:] ** 2, told[count:])
            self._update_noise(root)

    def _update_bending(self, squares: Floats, told: Floats) -> None:
        if not len(squares):
            return
        # However straight the rows are, the curve may bend by about their noise.
        least = np.median(self._variance) / np.ptp(self.knots) ** 3
        relative = squares * self._usual / self._bending
        self._usual = (relative.sum() + least) / (told.sum() + 0.1)
        near = [
            np.convolve(np.pad(each, 2), [0.3, 0.7, 1, 0.7, 0.3], "valid")
            for each in (squares, told)
        ]
        local = (near[0] + STEADINESS * self._usual) / (near[1] + STEADINESS)
        self._bending = np.maximum(local, self._usual)

    def _update_tables(self, squares: Floats, told: Floats) -> None:
        offsets = self._is_offset
        self._freedoms = told[offsets].sum() + USUAL_COUNTS, told[~offsets].sum() + 1
        self._offset = (squares[offsets].sum() + USUAL_COUNTS * USUAL_OFFSET**2) / self._freedoms[0]
        # What is usual must not hide a larger disagreement from the interval.
        self._seen_offset = squares[offsets].sum() / max(told[offsets].sum(), USUAL_COUNTS)
        self._drift = (squares[~offsets].sum() + self._offset / 4) / self._freedoms[1]

    def _update_noise(self, root: Floats) -> None:
        """A short table's noise shows in its misses, and is like the others' where it does not."""
        is_open = np.array([not each.is_noise_known for each in self._readings])
        rows = np.flatnonzero(is_open[self._table])
        self._noise_freedom = float(len(self._x) - len(rows)) / 2
        if not len(rows):
            return
        table, variance = self._table[rows], self._variance[rows]
        seen = self._design[rows] @ root
        spare = (1 - dots(seen, seen) / (variance * self._noise[table])).clip(min=0)
        squares, freedom = (
            np.bincount(table, each, len(is_open)) for each in (self._misses[rows] ** 2, spare)
        )
        usual = (squares.sum() + LEAST_NOISE**2) / (freedom.sum() + 1e-3)
        first = np.array([each.noise**2 for each in self._readings])
        found = ((squares + usual) / (freedom + 1)).clip(min=LEAST_NOISE**2)
        self._noise = np.where(is_open, found / first, 1.0)
        self._noise_freedom += freedom.sum()

    def refine(self) -> bool:
        """Halve the segments whose rows bend away from them, or that cut off a peak."""
        piece, knots, count = self._piece, self.knots, len(self.knots) - 1
        weights = 1 / (self._variance * self._noise[self._table])
        arch = np.minimum(self._share, 1 - self._share)
        pull, size, squares, rows = (
            np.bincount(piece, each, count)
            for each in (
                weights * arch * self._misses,
                weights * arch**2,
                weights * self._misses**2,
                arch > 0,
            )
        )
        excess = np.maximum(
            abs(pull) / np.sqrt(size + 1e-12), (squares - rows) / np.sqrt(8 * rows + 8)
        )
        excess = np.maximum(excess * (rows > 0), BENT * abs(bulges(knots, self.curve)[0]) / CUT)
        is_wide = np.diff(knots) > 2 * NARROWEST * np.ptp(knots)
        bent: Ints = np.flatnonzero((excess > BENT) & is_wide)
        bent = bent[np.argsort(-excess[bent])][: MOST_KNOTS - len(knots)]
        if not len(bent):
            return False
        finer = np.union1d(knots, (knots[bent] + knots[bent + 1]) / 2)
        self._set_knots(finer, np.interp(finer[1:-1], knots[1:-1], self._bending))
        self.curve = np.interp(finer, knots, self.curve)
        return True

    def modes(self) -> Floats:
        """Each size is raised for having been estimated from few comparisons."""
        noise, offset, drift = (
            (nine_in_ten(max(freedom, 1.5)) / NINE_IN_TEN) ** 2
            for freedom in (self._noise_freedom, *self._freedoms)
        )
        self._noise = self._noise * noise
        offset *= max(self._offset, self._seen_offset)
        root = self._solve(self._bending * SHARPER**2, offset, self._drift * drift)[1]
        # The mean of noisy logarithms is low by half their variance, unless the noise is a factor.
        bias = np.mean([each.noise**2 for each in self._readings] * self._noise) / 2
        modes = NINE_IN_TEN * self._ramps @ root[: len(self.knots)]
        return np.c_[modes, np.full(len(modes), bias)]
