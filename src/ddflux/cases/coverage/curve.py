"""The range of a curve of magnitudes: up to its last row, but for the gaps that its rows leave."""

from bisect import bisect_left

import numpy as np

from ddflux.arrays import Floats
from ddflux.cases.coverage.base import (
    NEGLIGIBLE,
    OVERSHOOT,
    Lack,
    MeasuredRange,
    Unmeasured,
    cell_norm,
    code,
    typical,
)
from ddflux.data.curve import Curve

# Rows closer than this factor count as one level when gaps are looked for.
LEVEL = 1.1
# A gap is this many times as wide as the steps beside it; twice that if the origin is a row.
GAP = 3.0


class CurveRange(MeasuredRange):
    def __init__(self, curve: Curve, gradients: Floats) -> None:
        self._curve = curve
        self._gaps = _gaps(curve, np.unique(gradients))

    def unmeasured(self, z: Floats, volumes: Floats) -> Unmeasured:
        gradient = z[:, self._curve.dim :]
        size = np.linalg.norm(gradient, axis=1)
        margin = np.maximum(OVERSHOOT * size, NEGLIGIBLE * typical(size, volumes))
        lack = np.where(size > self._curve.gradient[-1] * (1 + OVERSHOOT), code(Lack.HIGH), -1)
        for low, high in self._gaps:
            # The origin is certain, but a material's slope there is what the gap hides.
            inside = (size < high - margin) & (size > low + margin if low else size > 0)
            lack[inside] = code(Lack.BETWEEN if low else Lack.LOW)
        rows = np.flatnonzero(lack >= 0)
        return Unmeasured(rows, lack[rows], gradient[rows])

    def distance(self, z: Floats, weight: Floats) -> Floats:
        curve = self._curve
        gradient = z[:, curve.dim :]
        size = np.linalg.norm(gradient, axis=1, keepdims=True)
        direction = gradient / np.where(size > 0, size, 1.0)
        edges = np.array([curve.gradient[-1], *(end for gap in self._gaps for end in gap if end)])
        states = (np.hstack([curve.flux_at(edge) * direction, edge * direction]) for edge in edges)
        return np.min([cell_norm(z - state, weight) for state in states], axis=0)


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
