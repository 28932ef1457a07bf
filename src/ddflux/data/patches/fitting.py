"""The compiled fit of the patches for a batch of boxes.

A box inherits its parent's patch. Weighted least squares on smaller balls around the box challenge
it, at every degree, and win if their leave-one-out error is lower. So the noise sets the size of
each neighbourhood and the degree, place by place.

The helpers share this file because numba's cache watches only that.
"""

from typing import NamedTuple

import numpy as np

from ddflux.core import Bools, Floats, Ints
from ddflux.data.outliers import is_outlier
from ddflux.data.patches.cloud import Cloud
from ddflux.data.patches.monomials import Monomials
from ddflux.runtime.compiled import kernel
from ddflux.runtime.vectors import dot, subtract

# The balls' radii, in widths of the box.
RADII = (2.0, 2.0**0.5)
# A fit takes an even selection of at most this many samples.
MOST_SAMPLES = 8192
SAMPLES_PER_TERM = 1.6
# A sample that misses by less than this share of the radius is never an outlier.
HARMLESS = 0.05
MOST_REFITS = 6
# A fit may have this many times the variance of one sample, in the box.
MOST_LEVERAGE = 4.0
# Samples on rays or in clusters seem to determine more than they do: by their noise alone.
# So noise may explain at most this share of any polynomial's variance over them.
MOST_NOISE_SHARE = 0.25
# A monotone law has slopes up to 1.
MOST_SLOPE = 1.1
# Where ∂r/∂s or ∂w/∂s has a smaller determinant, the samples lie on a curve and not on a sheet.
LEAST_VOLUME = 1e-12
# A monomial is undetermined if the earlier ones leave less than this share of it.
LEAST_PIVOT = 1e-5


class PolynomialPatches(NamedTuple):
    """t = Σ coefficients × monomials of (s − centre) / radius. A radius of 0 means no patch."""

    centre: Floats
    radius: Floats
    coefficients: Floats  # (patches, d, monomials)
    neighbours: Ints


class Verdicts(NamedTuple):
    is_new: Ints  # whether a fit beat the inherited patch
    samples: Ints  # the samples in the smallest ball
    miss: Floats  # their median distance from the inherited patch
    streak: Floats  # how long a run of them misses it in one direction


@kernel
def fit_patches(
    part: int,
    parts: int,
    patches: PolynomialPatches,
    verdicts: Verdicts,
    centres: Floats,
    widths: Floats,
    probes: Floats,
    runs: Ints,
    cloud: Cloud,
    monomials: Monomials,
) -> None:
    """Replace each box's inherited patch in `patches`, if a fit is better.

    A fit must be sound at the box's `probes`, of shape (d, count).
    """
    for box in range(part, len(centres), parts):
        centre = centres[box]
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
            inherited = _terms(s, patches.centre[box], patches.radius[box] or 1.0, monomials)
            rest, misses = _misses(inherited, t, patches.coefficients[box])
            verdicts.miss[box] = np.sqrt(np.median(misses))
            verdicts.streak[box] = _longest_streak(rest, misses)
            at_probes = _terms(probes[box], centre, radius, monomials)
            is_kept = _are_inliers(rest, misses, radius)
            for _ in range(MOST_REFITS):
                kept = np.maximum(weights, 0.0) * is_kept
                coefficients, error = _fit(terms, t, kept, at_probes, radius, monomials)
                if error == np.inf:
                    break
                rest, squares = _misses(terms, t, coefficients)
                was_kept, is_kept = is_kept, _are_inliers(rest, squares, radius)
                if (is_kept != was_kept).sum() <= count // 500:
                    break
            if error < ((kept * misses).sum() if patches.radius[box] else np.inf):
                patches.centre[box], patches.radius[box] = centre, radius
                patches.coefficients[box], patches.neighbours[box] = coefficients, is_kept.sum()
                verdicts.is_new[box] = 1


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
def _misses(terms: Floats, t: Floats, coefficients: Floats) -> tuple[Floats, Floats]:
    """The residuals (d, count), and their squared lengths."""
    rest, squares = t.copy(), np.zeros(t.shape[1])
    for axis in range(len(t)):
        for m in range(len(terms)):
            subtract(rest[axis], coefficients[axis, m], terms[m])
        for i in range(len(squares)):
            squares[i] += rest[axis, i] ** 2
    return rest, squares


@kernel
def _are_inliers(rest: Floats, squares: Floats, radius: float) -> Bools:
    """An outlier misses alone. Where the samples beside it miss alike, the patch is at fault."""
    is_kept = ~is_outlier(np.sqrt(squares), np.sqrt(np.median(squares)), HARMLESS * radius)
    for i in range(len(squares)):
        if not is_kept[i] and squares[i] < radius**2:
            alike = 0
            for other in range(max(i - 2, 0), min(i + 3, len(squares))):
                difference = 0.0
                for axis in range(len(rest)):
                    difference += (rest[axis, i] - rest[axis, other]) ** 2
                alike += difference < squares[i] / 4
            is_kept[i] = alike > 2
    return is_kept


@kernel
def _longest_streak(rest: Floats, squares: Floats) -> float:
    """The largest sum along a run of samples of (the cosine between two residuals − ⅓)."""
    streak = longest = 0.0
    for i in range(1, len(squares)):
        product = 0.0
        for axis in range(len(rest)):
            product += rest[axis, i] * rest[axis, i - 1]
        streak = max(streak + product / (np.sqrt(squares[i] * squares[i - 1]) or 1.0) - 1 / 3, 0.0)
        longest = max(longest, streak)
    return longest


@kernel
def _fit(
    terms: Floats, t: Floats, weights: Floats, probes: Floats, radius: float, monomials: Monomials
) -> tuple[Floats, float]:
    """The coefficients of the best degree, and its leave-one-out error: ∞ if none is sound.

    Gram–Schmidt takes in one monomial after another, so all degrees cost as much as the highest.
    """
    (dim, count), size = t.shape, len(terms)
    roots, usable = np.sqrt(weights), (weights > 0).sum()
    # The orthonormal polynomials at the samples and in monomials, and the monomials in them.
    basis, in_terms, in_basis = terms * roots, np.eye(size), np.zeros((size, size))
    rest, leverages, probe_leverage, steepness = t * roots, np.zeros(count), 0.0, 0.0
    coefficients, best, least_error = np.zeros((dim, size)), np.zeros((dim, size)), np.inf
    for m in range(min(size, int(usable / SAMPLES_PER_TERM))):
        column = basis[m]
        whole = dot(column, column)
        for earlier in range(m):
            in_basis[m, earlier] = share = dot(column, basis[earlier])
            subtract(column, share, basis[earlier])
            subtract(in_terms[m], share, in_terms[earlier])
        in_basis[m, m] = length = np.sqrt(dot(column, column))
        if length <= LEAST_PIVOT * np.sqrt(whole):
            break
        column *= 1 / length
        in_terms[m] *= 1 / length
        for probe in range(probes.shape[1]):
            probe_leverage += dot(in_terms[m], probes[:, probe]) ** 2 / probes.shape[1]
        if probe_leverage > MOST_LEVERAGE:
            break
        steepness = max(steepness, _steepness(in_terms[m], in_basis, monomials) / radius**2)
        for axis in range(dim):
            share = dot(rest[axis], column)
            subtract(rest[axis], share, column)
            subtract(coefficients[axis], -share, in_terms[m])
        for i in range(count):
            leverages[i] += column[i] ** 2
        if monomials.completes[m]:
            error = scatter = 0.0
            for axis in range(dim):
                for i in range(count):
                    scatter += rest[axis, i] ** 2
                    error += (rest[axis, i] / max(1 - leverages[i], 1e-6)) ** 2
            is_resolved = steepness * scatter < MOST_NOISE_SHARE * dim * in_basis[0, 0] ** 2
            is_better = error < least_error and is_resolved
            if is_better and _is_lawful(coefficients, probes, radius, monomials):
                least_error, best = error, coefficients.copy()
    return best, least_error


@kernel
def _steepness(polynomial: Floats, in_basis: Floats, monomials: Monomials) -> float:
    """The weighted sum of |∇polynomial|² over the samples."""
    total = 0.0
    for axis in range(monomials.powers.shape[1]):
        slope = np.zeros(len(polynomial))
        for m in range(1, len(polynomial)):
            factor = polynomial[m] * monomials.powers[m, axis]
            if factor:
                subtract(slope, factor, in_basis[monomials.lower[m, axis]])
        total += dot(slope, slope)
    return total


@kernel
def _is_lawful(coefficients: Floats, probes: Floats, radius: float, monomials: Monomials) -> bool:
    """Whether the patch is about monotone, and neither r nor w is confined to fewer dimensions."""
    dim = len(coefficients)
    for probe in range(probes.shape[1]):
        slopes = np.zeros((3, 3))
        for a in range(dim):
            for b in range(dim):
                for m in range(1, len(probes)):
                    term = monomials.powers[m, b] * probes[monomials.lower[m, b], probe]
                    slopes[a, b] += coefficients[a, m] * term / radius
        for a in range(dim):
            if max(dot(slopes[a], slopes[a]), dot(slopes[:, a], slopes[:, a])) > MOST_SLOPE**2:
                return False
        for sign in (-1.0, 1.0):
            if abs(_determinant(slopes, sign)) < LEAST_VOLUME:
                return False
    return True


@kernel
def _determinant(matrix: Floats, shift: float) -> float:
    """Of a 3 × 3 matrix plus `shift` times the identity."""
    (a, b, c), (d, e, f), (g, h, i) = matrix[0], matrix[1], matrix[2]
    a, e, i = a + shift, e + shift, i + shift
    return a * (e * i - f * h) - b * (d * i - f * g) + c * (d * h - e * g)
