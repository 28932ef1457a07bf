"""Flux at zero gradient, of a curve or of vector samples.

The rows nearest to the origin are fitted twice: by laws that pass through it, among them roots
that rise steeply, and with a constant flux. There is an offset if only the constant will do.
"""

from itertools import product

import numpy as np

from ddflux.core import Floats, subsample
from ddflux.data.checks.chance import ROUNDED, chance_limit, resolution

HARMLESS = 0.005  # of the root mean square flux
POWERS = 0.2, 0.35, 0.5, 0.7, 1.5, 3.0, 6.0
MOST_FITTED, GROWTH = 1000, 1.6
# Directions surround the origin if the mean of their unit vectors is shorter than this.
ONE_SIDED = 0.8
# One-sided rows let a constant make up for a poor fit. It must then explain this many times more
# than it leaves.
CLEARLY = 5.0
# Rows point to the origin if the first lies within this share of the last one's distance from it.
NEAR = 0.25


def flux_offset(flux: Floats, gradient: Floats) -> Floats | None:
    """The flux that these rows (count, d) have at zero gradient, if they clearly have one."""
    sizes = np.linalg.norm(gradient, axis=1)
    scale = float(np.sqrt((flux**2).sum(axis=1).mean()))
    at_zero = np.linalg.norm(flux[sizes == 0], axis=1)
    if len(at_zero) and at_zero.max() <= HARMLESS * scale:
        return None
    order, counts = np.argsort(sizes), [len(sizes)]
    while counts[-1] > 3:
        counts.append(int(counts[-1] / GROWTH + 0.5))
    last_digit = resolution(subsample(flux, MOST_FITTED).ravel())
    for count, is_bent in product(reversed(counts), (False, True)):
        rows = subsample(order[:count], MOST_FITTED)
        offset = _constant(flux[rows], gradient[rows], is_bent, 2 * len(counts), last_digit)
        if offset is None or (size := np.linalg.norm(offset)) <= HARMLESS * scale:
            continue
        # Repeats of one set point have one flux too, wherever noise puts their gradient.
        if count == len(sizes) or np.linalg.norm(flux[rows].std(axis=0)) > size / 4:
            return offset
    return None


def _constant(
    flux: Floats, gradient: Floats, is_bent: bool, tries: int, last_digit: float
) -> Floats | None:
    (count, dim), sizes = flux.shape, np.linalg.norm(gradient, axis=1, keepdims=True)
    if not sizes.any() or sizes.min() > NEAR * sizes.max():
        return None
    direction, sizes = gradient / np.where(sizes > 0, sizes, 1.0), sizes / sizes.max()
    lean = float(np.linalg.norm(direction.sum(axis=0)) / (sizes > 0).sum())
    plain = [direction * sizes**power for power in ((1, 2) if is_bent else (1,))]
    rivals = [[direction * sizes**power, *plain] for power in POWERS]
    # The flux may differ for the two signs, and still vanish at the origin.
    uneven = [sizes, sizes**2]
    through_origin = min(_fit([*terms, *uneven], flux)[0] for terms in rivals)
    is_surrounded = lean < ONE_SIDED or not sizes.all()
    best = None
    for terms in [plain, *(rivals if is_surrounded and is_bent else [])]:
        left, freedom, coefficients = _fit([np.ones_like(sizes), *terms], flux)
        if freedom < 1:
            continue
        variance = max(left / freedom, (ROUNDED / 5) ** 2 * (flux**2).mean(), last_digit**2 / 12)
        needed = chance_limit(freedom, tries * dim) ** 2 + CLEARLY * count * lean**2
        if through_origin - left > needed * variance and (best is None or left < best[0]):
            best = left, coefficients[0]
    return None if best is None else best[1]


def _fit(terms: list[Floats], flux: Floats) -> tuple[float, int, Floats]:
    """The sum of squares that is left, its degrees of freedom, and the coefficients."""
    design = np.hstack(terms)
    coefficients, _, rank, _ = np.linalg.lstsq(design, flux, rcond=1e-9)
    return float(((flux - design @ coefficients) ** 2).sum()), len(flux) - int(rank), coefficients
