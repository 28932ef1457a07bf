"""An isotropic material: flux and gradient are parallel, and their magnitudes lie on a curve."""

import copy
import math
from typing import Self

import numpy as np

from ddflux.arrays import Floats
from ddflux.data.base import NO_SAMPLE, Assignment, DataSet, widened
from ddflux.runtime.compiled import kernel
from ddflux.runtime.threads import in_parts

# A flat or upright stretch counts as this much flatter or steeper than its secant, and no more.
MOST_BEND = 1e3
# Slopes are chords over this factor to each side, so that they do not jump at the knots.
CHORD = 1.15


class Curve(DataSet):
    """Straight segments through knots that start at the origin and never fall.

    Past its last knot, the curve goes on with the slope that it has there.
    """

    def __init__(self, flux: Floats, gradient: Floats, dim: int) -> None:
        self.flux, self.gradient, self.dim = flux, gradient, dim
        before = gradient[-1] / CHORD
        secant = flux[-1] / gradient[-1]
        chord = (flux[-1] - np.interp(before, gradient, flux)) / (gradient[-1] - before)
        self.end_slope = max(float(chord), secant / MOST_BEND)
        self._weight = np.ones(1)

    def with_weight(self, weight: float | Floats) -> Self:
        other = copy.copy(self)
        other._weight = np.array(weight, dtype=np.float64).reshape(-1)
        return other

    def flux_at(self, gradient: Floats) -> Floats:
        beyond = np.maximum(gradient - self.gradient[-1], 0)
        return np.interp(gradient, self.gradient, self.flux) + self.end_slope * beyond

    def project(self, z: Floats, near: Assignment | None = None) -> Assignment:
        gradient = np.append(self.gradient, 2 * self.gradient[-1])
        flux = self.flux_at(gradient)
        means = np.ascontiguousarray(z[:, : 2 * self.dim])
        y, weight = np.empty_like(means), np.broadcast_to(self._weight, len(z)).copy()
        in_parts(_project, len(z), y, means, weight, flux, gradient)
        return Assignment(widened(y, z.shape[1]), np.full(len(z), NO_SAMPLE, dtype=np.int32))

    def slope(self, z: Floats) -> Floats:
        """The geometric mean of the tangent and the secant: along the field, and across it."""
        size = np.linalg.norm(z[:, self.dim : 2 * self.dim], axis=1)
        size = np.maximum(size, self.gradient[(self.flux > 0).argmax()] / CHORD)
        secant = np.maximum(self.flux_at(size), self.flux_at(size * CHORD) / MOST_BEND) / size
        rise = self.flux_at(size * CHORD) - self.flux_at(size / CHORD)
        tangent = rise / (size * (CHORD - 1 / CHORD))
        return np.sqrt(secant * np.clip(tangent, secant / MOST_BEND, secant * MOST_BEND))


@kernel
def _project(
    part: int,
    parts: int,
    y: Floats,
    z: Floats,
    weight: Floats,
    flux: Floats,
    gradient: Floats,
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
