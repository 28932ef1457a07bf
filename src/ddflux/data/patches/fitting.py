"""The compiled fit of the patches for a batch of boxes.

A box inherits its parent's patch. Weighted least squares on smaller balls around the box challenge
it, at every degree, and win if their leave-one-out error is lower. So the noise sets the size of
each neighbourhood and the degree, place by place.
"""

from typing import NamedTuple

import numpy as np

from ddflux.arrays import Bools, Floats, Ints
from ddflux.data.patches.cloud import Cloud
from ddflux.data.patches.extent import Extent
from ddflux.data.patches.monomials import Monomials
from ddflux.runtime.compiled import kernel

# The balls' radii, in widths of the box.
RADII = (2.0, 2.0**0.5)
# A fit takes an even selection of at most this many samples.
MOST_SAMPLES = 8192
SAMPLES_PER_TERM = 1.6
# A sample is an outlier if it misses by this many medians, and by this share of the radius.
OUTLIER_MEDIANS, OUTLIER_SHARE = 6.0, 0.05
MOST_REFITS = 6
# A fit may have this many times the variance of one sample, in the box.
MOST_LEVERAGE = 4.0
# Samples span a direction if their variance along it is this many times that of the noise.
LEAST_SPREAD = 2.0
# A monomial is undetermined if the earlier ones leave less than this share of it.
LEAST_PIVOT = 1e-5


class Patches(NamedTuple):
    """t = Σ coefficients × monomials of (s − centre) / radius. A radius of 0 means no patch."""

    centre: Floats
    radius: Floats
    coefficients: Floats  # (patches, d, monomials)
    neighbours: Ints


class Verdicts(NamedTuple):
    is_new: Ints  # whether a fit beat the inherited patch
    samples: Ints  # the samples in the smallest ball
    miss: Floats  # their median distance from the patch


@kernel
def fit_boxes(
    part: int,
    parts: int,
    patches: Patches,
    verdicts: Verdicts,
    centres: Floats,
    widths: Floats,
    runs: Ints,
    cloud: Cloud,
    extent: Extent,
    monomials: Monomials,
) -> None:
    """Replace each box's inherited patch in `patches`, if a fit is better."""
    for box in range(part, len(centres), parts):
        centre = centres[box]
        probes = _probes(centre, widths[box], extent)
        for factor in RADII:
            radius = factor * widths[box]
            s, t = _gather(cloud, runs[box], centre, radius)
            verdicts.samples[box] = count = s.shape[1]
            if count < SAMPLES_PER_TERM * (len(s) + 1):
                break
            terms = _terms(s, centre, radius, monomials)
            weights = np.ones(count)
            for axis in range(len(s)):
                weights -= terms[1 + axis] ** 2
            misses = _misses(s, t, patches, box, monomials)
            verdicts.miss[box] = np.sqrt(np.median(misses))
            at_probes = _terms(probes, centre, radius, monomials)
            is_kept = _are_inliers(misses, radius)
            for _ in range(MOST_REFITS):
                kept = np.maximum(weights, 0.0) * is_kept
                coefficients, error = _fit(terms, t, kept, at_probes, radius, monomials)
                if error == np.inf:
                    break
                was_kept = is_kept
                is_kept = _are_inliers(_squared_misses(terms, t, coefficients), radius)
                if (is_kept != was_kept).sum() <= count // 500:
                    break
            if error < ((kept * misses).sum() if patches.radius[box] else np.inf):
                patches.centre[box], patches.radius[box] = centre, radius
                patches.coefficients[box], patches.neighbours[box] = coefficients, is_kept.sum()
                verdicts.is_new[box] = 1


@kernel
def _probes(centre: Floats, width: float, extent: Extent) -> Floats:
    """Points (d, count) near the box's corners, as far as these are in the measured range."""
    dim, count = len(centre), 0
    probes = np.empty((dim, 1 << dim))
    for corner in range(1 << dim):
        for axis in range(dim):
            probes[axis, count] = centre[axis] + width * (0.7 * (corner >> axis & 1) - 0.35)
        is_inside = True
        for side in range(len(extent.limits)):
            along = 0.0
            for axis in range(dim):
                along += extent.normals[side, axis] * probes[axis, count]
            is_inside &= along <= extent.limits[side]
        count += is_inside
    return probes[:, :count].copy()


@kernel
def _gather(cloud: Cloud, runs: Ints, centre: Floats, radius: float) -> tuple[Floats, Floats]:
    """The samples in a ball, as s and t of shape (d, count)."""
    dim, total = len(centre), (runs[:, 1] - runs[:, 0]).sum()
    stride = 1 + total // (dim * MOST_SAMPLES)
    chosen, count = np.empty(total // stride + len(runs), dtype=np.int64), 0
    for run in range(len(runs)):
        for sample in range(runs[run, 0], runs[run, 1], stride):
            square = 0.0
            for axis in range(dim):
                square += (cloud.s[sample, axis] - centre[axis]) ** 2
            chosen[count] = sample
            count += square < radius**2
    s, t = np.empty((dim, count)), np.empty((dim, count))
    for i in range(count):
        for axis in range(dim):
            s[axis, i], t[axis, i] = cloud.s[chosen[i], axis], cloud.t[chosen[i], axis]
    return s, t


@kernel
def _terms(s: Floats, centre: Floats, radius: float, monomials: Monomials) -> Floats:
    terms, scale = np.ones((len(monomials.axis), s.shape[1])), 1 / radius
    for m in range(1, len(terms)):
        axis = monomials.axis[m]
        lower, middle = monomials.lower[m, axis], centre[axis]
        for i in range(s.shape[1]):
            terms[m, i] = terms[lower, i] * (s[axis, i] - middle) * scale
    return terms


@kernel
def _misses(s: Floats, t: Floats, patches: Patches, box: int, monomials: Monomials) -> Floats:
    terms = _terms(s, patches.centre[box], patches.radius[box] or 1.0, monomials)
    return _squared_misses(terms, t, patches.coefficients[box])


@kernel
def _squared_misses(terms: Floats, t: Floats, coefficients: Floats) -> Floats:
    rest, squares = t.copy(), np.zeros(t.shape[1])
    for axis in range(len(t)):
        for m in range(len(terms)):
            _subtract(rest[axis], coefficients[axis, m], terms[m])
        for i in range(len(squares)):
            squares[i] += rest[axis, i] ** 2
    return squares


@kernel
def _are_inliers(squares: Floats, radius: float) -> Bools:
    return squares <= max(OUTLIER_MEDIANS**2 * np.median(squares), (OUTLIER_SHARE * radius) ** 2)


@kernel
def _dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@kernel
def _subtract(a: Floats, factor: float, b: Floats) -> None:
    for i in range(len(a)):
        a[i] -= factor * b[i]


@kernel
def _fit(
    terms: Floats, t: Floats, weights: Floats, probes: Floats, radius: float, monomials: Monomials
) -> tuple[Floats, float]:
    """The coefficients of the best degree, and its leave-one-out error: ∞ if none is sound.

    Gram–Schmidt takes in one monomial after another, so all degrees cost as much as the highest.
    """
    dim, count = t.shape
    roots, usable = np.sqrt(weights), (weights > 0).sum()
    basis, rest, in_terms = terms * roots, t * roots, np.eye(len(terms))
    leverages, probe_leverage = np.zeros(count), 0.0
    coefficients, best = np.zeros((dim, len(terms))), np.zeros((dim, len(terms)))
    least_error, spread = np.inf, np.inf
    for m in range(min(len(terms), int(usable / SAMPLES_PER_TERM))):
        column = basis[m]
        whole = _dot(column, column)
        for earlier in range(m):
            share = _dot(column, basis[earlier])
            _subtract(column, share, basis[earlier])
            _subtract(in_terms[m], share, in_terms[earlier])
        square = _dot(column, column)
        if square <= LEAST_PIVOT**2 * whole:
            break
        if 1 <= m <= dim:
            spread = min(spread, square * radius**2)
        column *= square**-0.5
        in_terms[m] *= square**-0.5
        for probe in range(probes.shape[1]):
            probe_leverage += _dot(in_terms[m], probes[:, probe]) ** 2 / probes.shape[1]
        if probe_leverage > MOST_LEVERAGE:
            break
        for axis in range(dim):
            share = _dot(rest[axis], column)
            _subtract(rest[axis], share, column)
            _subtract(coefficients[axis], -share, in_terms[m])
        for i in range(count):
            leverages[i] += column[i] ** 2
        if monomials.completes[m]:
            error = scatter = 0.0
            for axis in range(dim):
                for i in range(count):
                    scatter += rest[axis, i] ** 2
                    error += (rest[axis, i] / max(1 - leverages[i], 1e-6)) ** 2
            if error < least_error and spread > LEAST_SPREAD * scatter:
                least_error, best = error, coefficients.copy()
    return best, least_error
