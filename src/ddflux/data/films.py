"""Convection as one more material: on a film, the inflow is the coefficient times the drop."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ddflux.core import Floats, dots, halves
from ddflux.data.surfaces.base import Distance

DistanceOf = Callable[[Floats], Distance]


def film_gap(coefficients: Floats, inflow: Floats, drop: Floats) -> tuple[Floats, Floats, Floats]:
    """As `Monotone.gap`."""
    miss = inflow - coefficients[:, None] * drop
    by_inflow = miss / coefficients[:, None]
    return dots(miss, by_inflow) / 2, by_inflow, -miss


def with_films(distance: DistanceOf, coefficients: Floats) -> DistanceOf:
    """The distance of states whose last rows are films, each with its coefficient as its weight."""
    films, h = len(coefficients), coefficients[:, None]

    def of_both(z: Floats) -> Distance:
        (squared, target), (inflow, drop) = distance(z[:-films]), halves(z[-films:])
        mean, misses = (inflow + h * drop) / 2, film_gap(coefficients, inflow, drop)[0]
        state = np.vstack([target.state, np.hstack([mean, mean / h])])
        return Distance(np.r_[squared, misses], replace(target, state=state))

    return of_both if films else distance
