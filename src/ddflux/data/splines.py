"""Smooth random functions of t, the logarithm of a gradient's size."""

from typing import Any, Self

import numpy as np

from ddflux.core import Floats

# Values of t that are this far apart have a correlation of a half.
LENGTH = 1.0
# Knots beyond the measurements. The functions fade out towards the last of them.
MARGIN = np.array([0.1, 0.25, 0.5, 1.0, 2.0, 3.5, 5.5, 8.0])
# Sizes within 2 % count as one set point, so that repeats draw no knots.
SET_POINT = 0.02
LEAST_RANGE = 0.5


class Splines:
    """Several cubic splines, which are constant outside their knots."""

    def __init__(self, spline: Any) -> None:
        self._spline, self.knots = spline, spline.t[3:-3]

    @classmethod
    def random(cls, t: Floats, most_knots: int, constant: float = 0.0) -> Self:
        """A basis in which independent unit coefficients give Matérn's process of order 3/2.

        It has a variance of 1 and is finest near these t. A `constant` joins it unless it is 0.
        """
        knots = _knots(t, most_knots)
        padded = np.pad(knots, 3, "edge")
        inner = np.eye(len(knots) + 2)[:, 3:-3]
        nodes, weights = np.polynomial.legendre.leggauss(4)
        widths = np.diff(knots)[:, None] / 2
        x, dx = (knots[:-1, None] + widths * (1 + nodes)).ravel(), (widths * weights).reshape(-1, 1)
        rate, basis = 3**0.5 / LENGTH, _cubic(padded, inner)
        factors = rate / 4, 1 / (2 * rate), 1 / (4 * rate**3)
        rows = np.vstack([np.sqrt(f * dx) * basis(x, order) for order, f in enumerate(factors)])
        mix = inner @ np.linalg.inv(np.linalg.qr(rows, mode="r"))
        return cls(_cubic(padded, np.c_[np.full(len(mix), constant), mix] if constant else mix))

    @classmethod
    def one(cls) -> Self:
        return cls(_cubic(np.repeat([0.0, 1.0], 4), np.ones((4, 1))))

    def __len__(self) -> int:
        return self._spline.c.shape[1]

    def __call__(self, t: Floats, derivative: int = 0) -> Floats:
        return self._spline(t.clip(self.knots[0], self.knots[-1]), derivative)

    def mixed(self, coefficients: Floats) -> Self:
        return type(self)(_cubic(self._spline.t, self._spline.c @ coefficients))


def _cubic(knots: Floats, coefficients: Floats) -> Any:
    from scipy.interpolate import BSpline  # slow to import, and a known material needs none

    return BSpline(knots, coefficients, 3)


def subdivided(nodes: Floats, parts: int | Floats) -> Floats:
    """Each interval in so many equal parts."""
    places = np.r_[0, np.cumsum(np.broadcast_to(parts, len(nodes) - 1))]
    return np.interp(np.arange(places[-1] + 1), places, nodes)


def _knots(t: Floats, most: int) -> Floats:
    spare = max(LEAST_RANGE - np.ptp(t), 0.0) / 2
    low, high = t.min() - spare, t.max() + spare
    levels = np.unique(np.round((np.r_[low, t, high] - low) / SET_POINT))
    # Half of the knots follow the set points, and half are even, for the gaps between them.
    share = (np.linspace(0, 1, len(levels)) + levels / levels[-1]) / 2
    count = max(min(most, 2 * len(levels), int(levels[-1])), 3)
    inner = low + (high - low) * np.interp(np.linspace(0, 1, count), share, levels / levels[-1])
    margin = MARGIN[min((high - low) / count, 1.0) <= MARGIN]
    return np.r_[low - margin[::-1], inner, high + margin]
