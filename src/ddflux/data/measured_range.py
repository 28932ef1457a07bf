"""The measured range: which states the rows of a table cover, given the fit's symmetry."""

from bisect import bisect_left
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from ddflux.core import Floats, Ints, Norm, halves, lengths, magnitudes, volume_rms
from ddflux.data.fitting.posterior import Posterior
from ddflux.data.surfaces.base import Monotone

# A state may overshoot the measurements by this share of its size.
OVERSHOOT = 0.02
# A gap hardly matters to a state that is this close to its edge, as a share of the typical state.
NEGLIGIBLE = 0.05
# Rows closer than this factor count as one level when gaps are looked for.
LEVEL = 1.1
# A gap is this many times as wide as the steps beside it; twice that if the origin is a row.
GAP = 3.0
# A direction was not measured if that leaves its flux open by this share.
OPEN = 0.02


class GapKind(IntEnum):
    HIGH = 0
    LOW = 1
    BETWEEN = 2
    DIRECTION = 3


@dataclass(frozen=True, eq=False)
class Unmeasured:
    """The rows of the states that lie outside, why, and the gradient that each would need."""

    rows: Ints
    kinds: Ints  # of `GapKind`
    gradient: Floats  # (rows, d)


class MeasuredRange:
    """Up to the last row, but for gaps in size and direction. Without `has_gaps`, none in size."""

    def __init__(self, surface: Monotone, posterior: Posterior, rows: Floats, has_gaps: bool):
        self._surface, self._posterior = surface, posterior
        self._gaps = _gaps(*magnitudes(rows)) if has_gaps else []
        self._first = float(magnitudes(rows)[1].min()) if has_gaps else 0.0

    def unmeasured(self, z: Floats, volumes: Floats) -> Unmeasured:
        """Which of a material's states z = (q, ∇u) lie outside the measurements."""
        size = lengths(gradient := halves(z)[1])
        margin = np.maximum(OVERSHOOT * size, NEGLIGIBLE * volume_rms(size, volumes))
        kinds = np.where(self._posterior.open_share(gradient) > OPEN, GapKind.DIRECTION, -1)
        # However the rows are spaced, a solution far below them all was not measured.
        is_below = GAP * volume_rms(size, volumes) < self._first
        for low, high in [*self._gaps, *[(0.0, self._first)] * is_below]:
            # The origin is certain, but a material's slope there is what the gap hides.
            inside = (size < high - margin) & (size > low + margin if low else size > 0)
            kinds[inside] = GapKind.BETWEEN if low else GapKind.LOW
        kinds[self._posterior.reach(gradient) > 1 + OVERSHOOT] = GapKind.HIGH
        rows = np.flatnonzero(kinds >= 0)
        return Unmeasured(rows, kinds[rows], gradient[rows])

    def distance(self, z: Floats, norm: Norm) -> Floats:
        """How far such states are from the nearest measured size, or from a measured direction."""
        gradient, tiny = halves(z)[1], np.finfo(float).tiny ** 0.5
        size, reach = lengths(gradient).clip(min=tiny), self._posterior.reach(gradient)
        ends = filter(None, [self._first, *(end for gap in self._gaps for end in gap)])
        factors = [1 / reach.clip(min=tiny), *(end / size for end in ends)]
        edges = (gradient * factor[:, None] for factor in factors)
        states = (np.hstack([self._surface.flux_for(edge), edge]) for edge in edges)
        nearest = np.min([norm.lengths(z - state) for state in states], axis=0)
        share = self._posterior.open_share(gradient)
        return np.where((share > OPEN) & (reach <= 1), share * norm.lengths(z), nearest)


def _gaps(fluxes: Floats, gradients: Floats) -> list[tuple[float, float]]:
    gradients, first = np.unique(gradients, return_index=True)
    has_origin, fluxes = gradients[0] == 0, fluxes[first][gradients > 0]
    gradients, starts = gradients[gradients > 0], [0]
    while (start := bisect_left(gradients, gradients[starts[-1]] * LEVEL)) < len(gradients):
        starts.append(max(start, starts[-1] + 1))
    levels = gradients[starts]
    if len(levels) == 1:
        return [] if has_origin else [(0.0, float(levels[0]))]
    # Saturation makes the steps of the gradient grow, so a gap may show in the flux alone.
    wide = GAP * (2 if has_origin else 1)
    axes = levels[:5], np.sort(fluxes[starts[:5]])
    gaps = [(0.0, float(levels[0]))] if any(v[0] > wide * np.diff(v).max() for v in axes) else []
    steps = np.log(levels[1:] / gradients[np.array(starts[1:]) - 1])
    usual = np.median(np.diff(np.log(levels)))
    for i in np.flatnonzero(steps > max(np.log(GAP), GAP * usual)):
        gaps.append((float(gradients[starts[i + 1] - 1]), float(levels[i + 1])))
    return gaps
