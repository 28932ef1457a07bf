"""The range of a curve of magnitudes: up to its last row, but for the gaps that its rows leave."""

from bisect import bisect_left

import numpy as np

from ddflux.core import Floats, Norm, halves, volume_rms
from ddflux.data.ranges.base import NEGLIGIBLE, OVERSHOOT, GapKind, MeasuredRange, Unmeasured
from ddflux.data.surfaces.curve import Curve

# Rows closer than this factor count as one level when gaps are looked for.
LEVEL = 1.1
# A gap is this many times as wide as the steps beside it; twice that if the origin is a row.
GAP = 3.0


class CurveRange(MeasuredRange):
    def __init__(self, curve: Curve, gradients: Floats) -> None:
        self._curve = curve
        self._gaps = _gaps(curve, np.unique(gradients))

    def unmeasured(self, z: Floats, volumes: Floats) -> Unmeasured:
        gradient = halves(z)[1]
        size = np.linalg.norm(gradient, axis=1)
        margin = np.maximum(OVERSHOOT * size, NEGLIGIBLE * volume_rms(size, volumes))
        kinds = np.where(size > self._curve.gradient[-1] * (1 + OVERSHOOT), GapKind.HIGH, -1)
        for low, high in self._gaps:
            # The origin is certain, but a material's slope there is what the gap hides.
            inside = (size < high - margin) & (size > low + margin if low else size > 0)
            kinds[inside] = GapKind.BETWEEN if low else GapKind.LOW
        rows = np.flatnonzero(kinds >= 0)
        return Unmeasured(rows, kinds[rows], gradient[rows])

    def distance(self, z: Floats, norm: Norm) -> Floats:
        curve = self._curve
        gradient = halves(z)[1]
        size = np.linalg.norm(gradient, axis=1, keepdims=True)
        direction = gradient / np.where(size > 0, size, 1.0)
        edges = np.array([curve.gradient[-1], *(end for gap in self._gaps for end in gap if end)])
        states = (np.hstack([curve.flux_at(edge) * direction, edge * direction]) for edge in edges)
        return np.min([norm.lengths(z - state) for state in states], axis=0)


def _gaps(curve: Curve, gradients: Floats) -> list[tuple[float, float]]:
    has_origin = gradients[0] == 0
    gradients = gradients[gradients > 0]
    starts = [0]
    while (start := bisect_left(gradients, gradients[starts[-1]] * LEVEL)) < len(gradients):
        starts.append(max(start, starts[-1] + 1))
    levels = gradients[starts]
    if len(levels) == 1:
        return [] if has_origin else [(0.0, float(levels[0]))]
    # Saturation makes the steps of the gradient grow, so a gap may show in the flux alone.
    wide = GAP * (2 if has_origin else 1)
    axes = levels[:5], curve.flux_at(levels[:5])
    gaps = [(0.0, float(levels[0]))] if any(v[0] > wide * np.diff(v).max() for v in axes) else []
    steps = np.log(levels[1:] / gradients[np.array(starts[1:]) - 1])
    usual = np.median(np.diff(np.log(levels)))
    for i in np.flatnonzero(steps > max(np.log(GAP), GAP * usual)):
        gaps.append((float(gradients[starts[i + 1] - 1]), float(levels[i + 1])))
    return gaps
