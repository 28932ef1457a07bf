"""The search for the gradients at which a modulation takes most of a surface's slope away."""

from typing import NamedTuple

import numpy as np

from ddflux.core import Floats, applied, lengths, subsample
from ddflux.data.splines import subdivided
from ddflux.data.surfaces.convex import ConvexSum, Part
from ddflux.data.surfaces.modulation import Modulation, sphere

# The grid is several times as fine as the modulation, and goes this far past its knots, in log m.
GRID_DIRECTIONS, GRID_PARTS, FAR = {2: 160, 3: 400}, 3, np.array([1.0, 2.5, 5.0, 10.0, 20.0])
POINTS_A_CURVE = 5000
# The weakest points then go downhill, by trials at these shares of their size.
STARTS, TRIALS, REACHES = 150, 4, np.geomspace(0.2, 0.002, 8)
ROUNDING = 1e-12  # slopes below this share of the largest are lost in it


class Slopes(NamedTuple):
    """At each gradient, the least `share` of the plain slope that is left, `along` a direction.

    The direction is scaled to a plain slope of 1.
    """

    gradient: Floats
    share: Floats
    along: Floats


def least_slopes(surface: ConvexSum, gradient: Floats) -> Slopes:
    gains, axes = np.linalg.eigh(ConvexSum(surface.parts).tangent(gradient))
    unit = axes / np.sqrt(np.maximum(gains, ROUNDING * gains[:, -1:]))[:, None]
    added = surface.added_curvature(gradient, axes * gains[:, None] @ axes.mT)
    shares, directions = np.linalg.eigh(unit.mT @ added @ unit)
    return Slopes(gradient, 1 + shares[:, 0], applied(unit, directions[..., 0]))


def weak_spots(surface: ConvexSum, basis: Modulation) -> Slopes:
    """The slopes on a grid, on every piece of every curve, and at the low points between those."""
    rng, grid = np.random.default_rng(0), _grid(basis)
    on_curves = (_on_each_piece(part, rng.choice(grid, POINTS_A_CURVE)) for part in surface.parts)
    found = least_slopes(surface, np.vstack([grid, *on_curves]))
    order = np.argsort(found.share)
    starts = np.r_[order[: STARTS // 3], subsample(order[: len(order) // 20], 2 * STARTS // 3)]
    low, stretch = Slopes(*(each[starts] for each in found)), np.linalg.inv(basis.axes).T
    for reach in REACHES:
        sizes = reach * lengths(low.gradient @ basis.axes.T)[:, None]
        moved = low.gradient + sizes * rng.normal(size=(TRIALS, *low.gradient.shape)) @ stretch
        tried = _joined(low, least_slopes(surface, np.vstack(list(moved))))
        best = tried.share.reshape(TRIALS + 1, -1).argmin(axis=0) * len(starts)
        low = Slopes(*(each[best + np.arange(len(starts))] for each in tried))
    return _joined(found, low)


def _joined(a: Slopes, b: Slopes) -> Slopes:
    return Slopes(*map(np.concatenate, zip(a, b, strict=True)))


def _grid(basis: Modulation) -> Floats:
    d, knots = len(basis.axes), basis.radial.knots
    sizes = np.exp(np.r_[knots[0] - FAR, subdivided(knots, GRID_PARTS), knots[-1] + FAR])
    seen = sizes[:, None, None] * sphere(d, GRID_DIRECTIONS[d])
    return seen.reshape(-1, d) @ np.linalg.inv(basis.axes).T


def _on_each_piece(part: Part, gradient: Floats) -> Floats:
    """These gradients, moved along the part's axes. Its curve may be flat over a short stretch."""
    knots, along = part.curve.gradient, gradient @ part.axes.T
    places = np.linspace(0.5, len(knots) - 1.5, len(gradient))
    sizes, now = np.interp(places, np.arange(len(knots)), knots), lengths(along)
    inverse = np.linalg.pinv(part.axes).T
    across = gradient - along @ inverse if len(part.axes) < gradient.shape[1] else 0.0
    return across + along * (sizes / np.where(now > 0, now, 1.0))[:, None] @ inverse
