"""Krylov's iterations for a symmetric matrix. Each yields its solution and residual, in place.

They end only when they break down, so their caller decides when to stop and when to give up.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from ddflux.core import Floats
from ddflux.equilibrium.linear.symmetric import Symmetric
from ddflux.runtime.vectors import dot, subtract

Cycle = Callable[[Floats], Floats]  # of multigrid, as a positive definite preconditioner
Iterates = Iterator[tuple[Floats, Floats]]


def conjugate_gradients(matrix: Symmetric, cycle: Cycle, load: Floats) -> Iterates:
    x, residual, direction, before = np.zeros_like(load), load.copy(), np.zeros_like(load), 1.0
    while True:
        smoothed = cycle(residual)
        size = dot(residual, smoothed)
        subtract(smoothed, -size / before, direction)
        direction, before, image = smoothed, size, matrix @ smoothed
        if not (size > 0 and (curvature := dot(direction, image)) > 0):
            return
        subtract(x, -size / curvature, direction)
        subtract(residual, size / curvature, image)
        yield x, residual


def minimal_residuals(matrix: Symmetric, cycle: Cycle, load: Floats) -> Iterates:
    """MINRES (Paige and Saunders), for an indefinite matrix."""
    x, residual, zero = np.zeros_like(load), load.copy(), np.zeros_like(load)
    basis, smoothed = (zero, load), cycle(load)
    left = length = math.sqrt(max(dot(load, smoothed), 0.0))
    directions, cosines, sines = (zero, zero), (1.0, 1.0), (0.0, 0.0)
    while length > 0:
        smoothed /= length
        unit, image = basis[1] / length, matrix @ smoothed
        diagonal = dot(image, smoothed)
        basis = unit, image - diagonal * unit - length * basis[0]
        following = cycle(basis[1])
        below = math.sqrt(max(dot(basis[1], following), 0.0))
        # The last two rotations act on the new column of Lanczos's matrix, and a third ends it.
        turned = cosines[1] * diagonal - cosines[0] * sines[1] * length
        above = sines[1] * diagonal + cosines[0] * cosines[1] * length
        if not (pivot := math.hypot(turned, below)) > 0:
            return
        direction = (smoothed - sines[0] * length * directions[0] - above * directions[1]) / pivot
        cosines, sines = (cosines[1], turned / pivot), (sines[1], below / pivot)
        subtract(x, -cosines[1] * left, direction)
        residual *= sines[1] ** 2
        subtract(residual, cosines[1] * left / pivot, basis[1])
        directions, left = (directions[1], direction), -sines[1] * left
        smoothed, length = following, below
        yield x, residual
