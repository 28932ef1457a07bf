"""The compiled projection onto the patches: Gauss–Newton steps in s, from patch to patch."""

from typing import NamedTuple

import numpy as np

from ddflux.core import Floats, Ints
from ddflux.data.patches.fitting import PolynomialPatches
from ddflux.data.patches.hull import Hull
from ddflux.data.patches.monomials import Monomials
from ddflux.runtime.compiled import Axes, kernel

# How a search ends. A number from 0 up is the place in `links` of a box that it needs first.
ON_PATCH, OUTSIDE_RANGE, NO_PATCH = -1, -2, -3
# A link is a box's number if that is split, else UNSEEN or LEAF − (its patch's number).
UNSEEN, LEAF = 0, -1

MOST_STEPS = 40
# A point on the seam of two patches would change between them for ever.
MOST_RETURNS = 2
# The last step, as a share of the patch's radius. It is taken on the tangent.
TOLERANCE = 1e-4
RUN = 256


class ClosestPoints(NamedTuple):
    """For each state: its closest point, how the search ended, and its patch."""

    points: Floats
    ends: Ints
    patches: Ints


@kernel
def find_closest(
    part: int,
    parts: int,
    cells: Ints,
    found: ClosestPoints,
    z: Floats,
    ratios: Floats,
    frame: tuple[float, Floats, float],
    links: Ints,
    patches: PolynomialPatches,
    hull: Hull,
    monomials: Monomials,
    axes: Axes,
    columns: Axes,
) -> None:
    """Write the closest point to each of z's `cells`, in the norm |r/C|² + ratio² |w|².

    The lengths of `axes` and `columns`, d and the number of monomials, are known when compiling.
    """
    d, size = len(axes), len(columns)
    closest, ends, used = found
    conductivity, origin, side = frame
    powers, lower, last_axis = monomials.powers, monomials.lower, monomials.axis
    centres, radii, coefficients = patches.centre, patches.radius, patches.coefficients
    normals, limits, middle, core = hull
    s, t, goal_s, goal_t = np.empty(d), np.empty(d), np.empty(d), np.empty(d)
    x, step, terms = np.empty(d), np.empty(d), np.ones(size)
    jacobian, system = np.empty((d, d)), np.empty((d, d))
    derivatives, derived, lesser = np.zeros((d, d, size)), -1, lower.max() + 1
    for start in range(part * RUN, len(cells), parts * RUN):
        for cell in cells[start : start + RUN]:
            for a in range(d):
                r, w = z[cell, a] / conductivity, z[cell, d + a]
                s[a] = goal_s[a] = (w + r - origin[a]) / side
                goal_t[a] = (w - r) / side
            on_w, end = ratios[cell] ** 2, ON_PATCH
            patch, before, returns, damping, last = -1, -1, 0, 1.0, np.inf
            for _ in range(MOST_STEPS):
                # Bring s back into the range.
                was_outside, square = False, 0.0
                for a in range(d):
                    square += (s[a] - middle[a]) ** 2
                for _ in range(2 * d if square > core**2 else 0):
                    worst, excess = 0, 0.0
                    for plane in range(len(limits)):
                        beyond = -limits[plane]
                        for a in range(d):
                            beyond += normals[plane, a] * s[a]
                        if beyond > excess:
                            worst, excess = plane, beyond
                    if excess <= 1e-14:
                        break
                    was_outside = True
                    for a in range(d):
                        s[a] -= excess * normals[worst, a]

                link = place = 1
                for a in range(d):
                    x[a] = s[a]
                while link > 0:
                    place = link
                    for a in range(d):
                        is_upper = x[a] >= 0.5
                        place, x[a] = 2 * place + is_upper, 2 * x[a] - is_upper
                    link = links[np.uint64(place)]
                if link == UNSEEN:
                    end = place
                    break
                if LEAF - link != patch and returns < MOST_RETURNS:
                    returns += LEAF - link == before
                    before, patch = patch, LEAF - link
                own = np.uint64(patch)
                radius = radii[own]
                if radius == 0:
                    end = NO_PATCH
                    break
                if patch != derived:  # cells in a row mostly share their patch
                    derived = patch
                    for a in range(d):
                        for b in range(d):
                            for m in range(1, size):
                                if powers[m, b]:
                                    slope = coefficients[own, a, m] * powers[m, b] / radius
                                    derivatives[a, b, lower[m, b]] = slope

                for a in range(d):
                    x[a] = (s[a] - centres[own, a]) / radius
                for m in range(1, size):
                    terms[m] = terms[lower[m, last_axis[m]]] * x[last_axis[m]]
                for a in range(d):
                    total = 0.0
                    for m in range(size):
                        total += coefficients[own, a, m] * terms[m]
                    t[a] = total
                    for b in range(d):
                        total = 0.0
                        for m in range(lesser):
                            total += derivatives[a, b, m] * terms[m]
                        jacobian[a, b] = total

                # 2w = s + t and 2r/C = s − t.
                for a in range(d):
                    step[a] = 0.0
                    for b in range(d):
                        system[a, b] = 0.0
                    for i in range(d):
                        of_w, of_r = (i == a) + jacobian[i, a], (i == a) - jacobian[i, a]
                        ds, dt = goal_s[i] - s[i], goal_t[i] - t[i]
                        step[a] += on_w * of_w * (ds + dt) + of_r * (ds - dt)
                        for b in range(d):
                            system[a, b] += on_w * of_w * ((i == b) + jacobian[i, b])
                            system[a, b] += of_r * ((i == b) - jacobian[i, b])
                for a in range(d):
                    for b in range(a + 1, d):
                        factor = system[b, a] / system[a, a]
                        step[b] -= factor * step[a]
                        for i in range(d):
                            system[b, i] -= factor * system[a, i]
                length = 0.0
                for a in range(d - 1, -1, -1):
                    for b in range(a + 1, d):
                        step[a] -= system[a, b] * step[b]
                    step[a] /= system[a, a]
                    length += step[a] ** 2
                length = np.sqrt(length)

                is_done = length <= TOLERANCE * radius
                end = OUTSIDE_RANGE if was_outside and not is_done else ON_PATCH
                for a in range(d):
                    closest_s, closest_t = origin[a] + side * s[a], t[a]
                    if is_done:
                        closest_s += side * step[a]
                        for b in range(d):
                            closest_t += jacobian[a, b] * step[b]
                    closest[cell, a] = conductivity * (closest_s - side * closest_t) / 2
                    closest[cell, d + a] = (closest_s + side * closest_t) / 2
                if is_done or (was_outside and abs(length - last) <= TOLERANCE * radius):
                    break
                # Far from a curved sheet, full steps overshoot.
                if 0.9 * last < length < radius and not was_outside:
                    damping = max(damping / 2, 1 / 16)
                last = length
                for a in range(d):
                    s[a] += min(damping, radius / length) * step[a]

            ends[cell], used[cell] = end, patch
