"""An isotropic material: flux and gradient are parallel, and their magnitudes lie on a curve."""

import math

import numpy as np

from ddflux.core import Floats, lengths, magnitudes
from ddflux.data.base import Assignment, off_samples
from ddflux.data.surfaces.base import Monotone
from ddflux.runtime.compiled import kernel, ordered_kernel
from ddflux.runtime.threads import in_parts

# A flat or upright stretch counts as this much flatter or steeper than its secant, and no more.
MOST_BEND = 1e3
# Slopes are chords over this factor to each side, so that they do not jump at the knots.
CHORD = 1.15


class Curve(Monotone):
    """Straight segments through knots that start at the origin and always rise.

    Past its last knot, the curve goes on with the slope that it has there.
    """

    def __init__(self, flux: Floats, gradient: Floats, dim: int) -> None:
        super().__init__(dim)
        self.flux, self.gradient = flux, gradient
        before = gradient[-1] / CHORD
        secant = flux[-1] / gradient[-1]
        chord = (flux[-1] - np.interp(before, gradient, flux)) / (gradient[-1] - before)
        self.end_slope = max(float(chord), secant / MOST_BEND)

    def flux_at(self, gradient: Floats) -> Floats:
        beyond = np.maximum(gradient - self.gradient[-1], 0)
        return np.interp(gradient, self.gradient, self.flux) + self.end_slope * beyond

    def project(self, z: Floats, near: Assignment | None = None) -> Assignment:
        gradient, flux = self._knots()
        means = np.ascontiguousarray(self.norm.means(z))
        y, weight = np.empty_like(means), np.broadcast_to(self.norm.weight, len(z)).copy()
        in_parts(_project, len(z), y, means, weight, flux, gradient)
        return off_samples(y, z.shape[1])

    def gradient_at(self, flux: Floats) -> Floats:
        beyond = np.maximum(flux - self.flux[-1], 0)
        return np.interp(flux, self.flux, self.gradient) + beyond / self.end_slope

    def flux_for(self, gradient: Floats) -> Floats:
        return _scaled(gradient, size := lengths(gradient), self.flux_at(size))

    def gradient_for(self, flux: Floats) -> Floats:
        return _scaled(flux, size := lengths(flux), self.gradient_at(size))

    def energy(self, gradient: Floats) -> Floats:
        """The area under the curve."""
        xs, ys, size = self.gradient, self.flux, lengths(gradient)
        knot = np.searchsorted(xs, size, side="right") - 1
        return _areas(xs, ys)[knot] + (size - xs[knot]) * (self.flux_at(size) + ys[knot]) / 2

    def tangent(self, gradient: Floats) -> Floats:
        size = lengths(gradient).clip(min=self.gradient[1] / 2)
        secant, unit = self.flux_at(size) / size, gradient / size[:, None]
        slopes = np.r_[np.diff(self.flux) / np.diff(self.gradient), self.end_slope]
        along = slopes[np.searchsorted(self.gradient[1:], size)]
        outer = ((along - secant)[:, None] * unit)[:, :, None] * unit[:, None, :]
        return secant[:, None, None] * np.eye(gradient.shape[1]) + outer

    def gap(self, flux: Floats, gradient: Floats) -> tuple[Floats, Floats, Floats]:
        """ψ* is the area to the left of the curve."""
        gap, (by_flux, by_gradient) = np.empty(len(flux)), np.empty((2, *flux.shape))
        (xs, ys), rows = self._knots(), map(np.ascontiguousarray, (flux, gradient))
        curve = np.array([xs, ys, _areas(xs, ys), _areas(ys, xs)])
        in_parts(_gap, len(gap) // 4, gap, by_flux, by_gradient, *rows, curve)
        return gap, by_flux, by_gradient

    def _knots(self) -> tuple[Floats, Floats]:
        """The gradient and the flux, with a further knot on the curve's continuation."""
        gradient = np.append(self.gradient, 2 * self.gradient[-1])
        return gradient, self.flux_at(gradient)

    def slope(self, z: Floats) -> Floats:
        """The geometric mean of the slopes at z's gradient and at its flux."""
        flux, gradient = magnitudes(self.norm.means(z))
        return np.sqrt(self._slope_at(gradient)) * np.sqrt(self._slope_at(self.gradient_at(flux)))

    def _slope_at(self, size: Floats) -> Floats:
        """The geometric mean of the tangent and the secant: along the field, and across it."""
        size = np.maximum(size, self.gradient[1] / CHORD)
        secant = self.flux_at(size) / size
        rise = self.flux_at(size * CHORD) - self.flux_at(size / CHORD)
        tangent = rise / (size * (CHORD - 1 / CHORD))
        return secant * np.sqrt(np.clip(tangent / secant, 1 / MOST_BEND, MOST_BEND))


def _scaled(vectors: Floats, old: Floats, new: Floats) -> Floats:
    """From their old lengths to new ones."""
    return vectors * (new / np.where(old > 0, old, 1.0))[:, None]


def _areas(xs: Floats, ys: Floats) -> Floats:
    """The area under the segments through (xs, ys), up to each of those knots."""
    return np.r_[0.0, np.cumsum(np.diff(xs) * (ys[1:] + ys[:-1]) / 2)]


@ordered_kernel
def _gap(
    part: int,
    parts: int,
    gap: Floats,
    by_flux: Floats,
    by_gradient: Floats,
    flux: Floats,
    gradient: Floats,
    curve: Floats,
) -> None:
    """`curve` has the knots' gradients and fluxes, and the areas under it and to its left."""
    for cell in range(len(gap) * part // parts, len(gap) * (part + 1) // parts):
        qq = qg = gg = 0.0
        for axis in range(flux.shape[1]):
            qq += flux[cell, axis] * flux[cell, axis]
            qg += flux[cell, axis] * gradient[cell, axis]
            gg += gradient[cell, axis] * gradient[cell, axis]
        areas = secant = inverse_secant = 0.0
        for own in range(2):
            x, other = math.sqrt(qq if own else gg), 1 - own
            knot, count = 0, curve.shape[1] - 1
            while count > 1:
                half = count // 2
                knot, count = knot + half * (curve[own, knot + half] <= x), count - half
            run, start = x - curve[own, knot], curve[other, knot]
            slope = (curve[other, knot + 1] - start) / (curve[own, knot + 1] - curve[own, knot])
            areas += curve[2 + own, knot] + run * (start + slope * run / 2)
            secant, inverse_secant = inverse_secant, (start + slope * run) / x if x > 0 else 0.0
        gap[cell] = areas - qg
        for axis in range(flux.shape[1]):
            by_flux[cell, axis] = inverse_secant * flux[cell, axis] - gradient[cell, axis]
            by_gradient[cell, axis] = secant * gradient[cell, axis] - flux[cell, axis]


@kernel
def _project(
    part: int, parts: int, y: Floats, z: Floats, weight: Floats, flux: Floats, gradient: Floats
) -> None:
    """Alternate between the best direction e ∥ ρ q/C + ω C ∇u and the best magnitudes (ρ, ω)."""
    d = z.shape[1] // 2
    for cell in range(len(z) * part // parts, len(z) * (part + 1) // parts):
        c = weight[cell]
        qq = qg = gg = 0.0
        for axis in range(d):
            qq += z[cell, axis] ** 2
            qg += z[cell, axis] * z[cell, d + axis]
            gg += z[cell, d + axis] ** 2
        if qq == 0 and gg == 0:
            y[cell] = 0.0
            continue
        # e = a q + b ∇u. Opposed vectors could cancel, so the longer of them leads then.
        a, b = 1 / c, 1.0
        if qg < 0:
            a, b = (1.0, 0.0) if qq > c * c * gg else (0.0, 1.0)
        rho = omega = 0.0
        for turn in range(40):
            length = math.sqrt(a * a * qq + 2 * a * b * qg + b * b * gg)
            a, b = a / length, b / length
            was = rho / c + omega
            rho, omega = _nearest(a * qq + b * qg, a * qg + b * gg, c, flux, gradient)
            if turn == 39 or abs(rho / c + omega - was) <= 1e-13 * was:
                break
            a, b = rho / c, omega * c
        for axis in range(d):
            direction = a * z[cell, axis] + b * z[cell, d + axis]
            y[cell, axis], y[cell, d + axis] = rho * direction, omega * direction


@kernel
def _nearest(q: float, g: float, c: float, flux: Floats, gradient: Floats) -> tuple[float, float]:
    """The curve's point closest to (q, g), searched outwards from the segment diagonally across."""
    last = len(flux) - 2
    low, high = 0, last
    while low < high:
        middle = (low + high + 1) // 2
        if flux[middle] + c * gradient[middle] <= q + c * g:
            low = middle
        else:
            high = middle - 1
    best, rho, omega = np.inf, 0.0, 0.0
    for way in (1, -1):
        i = low if way == 1 else low - 1
        while 0 <= i <= last:
            # The curve never falls, so all further segments lie in the quadrant past this corner.
            corner = i if way == 1 else i + 1
            across, along = way * (flux[corner] - q), way * c * (gradient[corner] - g)
            if max(across, 0.0) ** 2 + max(along, 0.0) ** 2 >= best:
                break
            rise, run = flux[i + 1] - flux[i], c * (gradient[i + 1] - gradient[i])
            up, right = q - flux[i], c * (g - gradient[i])
            t = max((up * rise + right * run) / (rise * rise + run * run), 0.0)
            if i < last:
                t = min(t, 1.0)
            distance = (up - t * rise) ** 2 + (right - t * run) ** 2
            if distance < best:
                best, rho, omega = distance, flux[i] + t * rise, gradient[i] + t * run / c
            i += way
    return rho, omega
