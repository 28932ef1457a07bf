"""How much of a material lies outside its measurements, and what to measure next."""

from dataclasses import dataclass

import numpy as np

from ddflux.core import Floats
from ddflux.data.measured_range import GapKind, Unmeasured

# Gradients grow without bound at some corners, so a few cells always overshoot. They are worth a
# warning from this share of the material's volume, or of the power that it dissipates.
LEAST_VOLUME = 0.002
LEAST_POWER = 0.05
# A kind of gap that would not earn a warning alone is named if it is this part of all of them.
LEAST_PART = 0.2


@dataclass(frozen=True)
class Gap:
    """Gradients to measure: their magnitudes, and the range of each component."""

    kind: GapKind
    low: float
    high: float
    lowest: tuple[float, ...]
    highest: tuple[float, ...]


@dataclass(frozen=True)
class Coverage:
    """The share of the whole body's volume that lies outside, and whether that earns a warning."""

    share: float = 0.0
    matters: bool = False
    gaps: tuple[Gap, ...] = ()


def coverage(outside: Unmeasured, power: Floats, volumes: Floats, whole: float) -> Coverage:
    """`power` and `volumes` are those of the material's cells, and `whole` is the body's volume."""
    if not len(outside.rows):
        return Coverage()
    by_volume = volumes[outside.rows] / volumes.sum()
    by_power = power[outside.rows] / power.sum() if power.any() else by_volume
    weights = np.maximum(by_volume / LEAST_VOLUME, by_power / LEAST_POWER)
    gaps = []
    for kind in GapKind:
        chosen = outside.kinds == kind
        if chosen.any() and weights[chosen].sum() >= min(1.0, LEAST_PART * weights.sum()):
            needed = outside.gradient[chosen]
            size = np.linalg.norm(needed, axis=1)
            box = (tuple(end.tolist()) for end in (needed.min(axis=0), needed.max(axis=0)))
            gaps.append(Gap(kind, float(size.min()), float(size.max()), *box))
    return Coverage(
        share=float(volumes[outside.rows].sum() / whole),
        matters=bool(by_volume.sum() >= LEAST_VOLUME or by_power.sum() >= LEAST_POWER),
        gaps=tuple(gaps),
    )
