"""Flux at zero gradient, of a curve or of vector samples.

The rows nearest to the origin are fitted twice: by laws that pass through it, among them roots
that rise steeply, and with a constant flux. There is an offset if only the constant will do.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from ddflux.core import Floats, subsample
from ddflux.data.brackets import beyond, bracket_at, by_gradient
from ddflux.data.checks.chance import ROUNDING_STEPS, chance_limit, resolution
from ddflux.data.checks.odd_rows import excess

HARMLESS = 0.005  # of the root mean square flux
DEGREES = 1, 2, 3, 5
POWERS = 0.2, 0.35, 0.5, 0.7, 1.5, 3.0, 6.0
MOST_FITTED, GROWTH = 1000, 1.6
# Directions surround the origin if the mean of their unit vectors is shorter than this.
ONE_SIDED = 0.8
# One-sided rows let a constant make up for a poor fit. It must then explain this many times more
# than it leaves.
CLEARLY = 5.0
# Rows point to the origin if the first lies within this share of the last one's distance from it.
NEAR = 0.25
MOST_DIGITS = 6  # further ones are not trusted
# An offset is believed if it is at most this many times the spread of the fluxes that show it.
MOST_SPREADS = 4.0


class _Fit(NamedTuple):
    left: float  # the sum of squares
    freedom: int
    first: list[float]  # the coefficients of the first term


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
    lean = float(np.linalg.norm(gradient.sum(axis=0)) / sizes.sum())
    for count, degree in product(reversed(counts), DEGREES):
        rows = subsample(order[:count], MOST_FITTED)
        # Repeats of one set point have one flux too, wherever noise puts their gradient.
        most = np.inf if count == len(sizes) else MOST_SPREADS * np.linalg.norm(flux[rows].std(0))
        dust = (ROUNDING_STEPS * max(last_digit, _last_digit(flux[rows]))) ** 2
        tries = len(counts) * len(DEGREES)
        offset = _constant(flux[rows], gradient[rows], degree, lean, tries, dust)
        if offset is not None and HARMLESS * scale < np.linalg.norm(offset) < most:
            return offset
    at_origin = _flux_at_origin(flux[:, 0], gradient[:, 0]) if flux.shape[1] == 1 else 0.0
    return np.array([at_origin]) if abs(at_origin) > HARMLESS * scale else None


def _flux_at_origin(flux: Floats, gradient: Floats) -> float:
    """The flux at zero gradient if the rows would take a row of zeros for a misprint; else 0."""
    rows = by_gradient(np.arange(len(flux)), gradient)
    flux, gradient, zero = flux[rows], gradient[rows], np.zeros(1)
    miss, row = beyond(zero, bracket_at(gradient, flux, zero))[0], int((gradient < 0).sum())
    harmless = ROUNDING_STEPS * resolution(flux)
    flux, gradient = np.insert(flux, row, 0.0), np.insert(gradient, row, 0.0)
    return -miss if miss and excess(gradient, flux, row, miss, harmless) else 0.0


def _constant(
    flux: Floats, gradient: Floats, degree: int, lean: float, tries: int, dust: float
) -> Floats | None:
    """`lean` is 0 for a table whose gradients balance, and 1 if they all point one way.

    A sum of squares below `dust` is rounding.
    """
    (count, dim), sizes = flux.shape, np.linalg.norm(gradient, axis=1, keepdims=True)
    if not sizes.any() or sizes.min() > NEAR * sizes.max():
        return None
    direction, sizes = gradient / np.where(sizes > 0, sizes, 1.0), sizes / sizes.max()
    lean = max(lean, float(np.linalg.norm(direction.sum(axis=0)) / (sizes > 0).sum()))

    def is_better(fit: _Fit, than: _Fit) -> bool:
        needed = chance_limit(fit.freedom, tries * dim) ** 2 + CLEARLY * count * lean**2
        return fit.freedom > 0 and than.left - fit.left > max(needed * fit.left / fit.freedom, dust)

    plain = [direction * sizes**power for power in range(1, degree + 1)]
    fits = [_fit([np.ones_like(sizes), *plain], flux)]
    if not is_better(fits[0], _fit(plain, flux)):
        return None
    rivals = [[direction * sizes**power, *plain] for power in POWERS]
    if lean < ONE_SIDED or not sizes.all():
        fits += [_fit([np.ones_like(sizes), *terms], flux) for terms in rivals]
    # The flux may differ for the two signs, and still vanish at the origin.
    uneven = [sizes, sizes**2] if np.ptp(direction[sizes[:, 0] > 0], axis=0).any() else []
    through_origin = min(_fit([*terms, *uneven], flux) for terms in rivals)
    better = [fit for fit in fits if is_better(fit, through_origin)]
    return np.array(min(better).first) if better else None


def _last_digit(flux: Floats) -> float:
    """That of the largest flux, if all are written with few digits."""
    sizes = np.abs(flux[flux != 0])
    places = 10.0 ** np.floor(np.log10(sizes))
    for digits in range(3, MOST_DIGITS):
        units = sizes / places * 10 ** (digits - 1)
        if np.allclose(units, units.round(), rtol=0, atol=1e-6):
            break
    return float(places.max(initial=0.0)) / 10 ** (digits - 1)


def _fit(terms: list[Floats], flux: Floats) -> _Fit:
    design = np.hstack(terms)
    coefficients, _, rank, _ = np.linalg.lstsq(design, flux, rcond=1e-9)
    left = float(((flux - design @ coefficients) ** 2).sum())
    return _Fit(left, len(flux) - int(rank), coefficients[0].tolist())
