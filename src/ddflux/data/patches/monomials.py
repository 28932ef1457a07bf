"""The monomials of a patch, in order of degree."""

from itertools import product
from typing import NamedTuple

import numpy as np

from ddflux.core import Floats, Ints

DEGREES = {1: 4, 2: 4, 3: 3}


class Monomials(NamedTuple):
    """Monomial m is monomial `lower[m, axis[m]]` times the coordinate `axis[m]`.

    Its derivative along a is `powers[m, a]` times monomial `lower[m, a]`.
    """

    powers: Floats
    lower: Ints
    axis: Ints
    # Whether this monomial is the last one of its degree, from degree 1 on.
    completes: Ints

    @classmethod
    def of(cls, dim: int) -> "Monomials":
        degree = DEGREES[dim]
        every = product(range(degree + 1), repeat=dim)
        terms = sorted((p for p in every if sum(p) <= degree), key=lambda p: (sum(p), p[::-1]))
        powers = np.array(terms)
        lower = [
            [terms.index(tuple(p - unit)) if p @ unit else 0 for unit in np.eye(dim, dtype=int)]
            for p in powers
        ]
        degrees = powers.sum(axis=1)
        return cls(
            powers.astype(np.float64),
            np.array(lower, dtype=np.uint32),
            powers.argmax(axis=1).astype(np.uint32),
            ((np.diff(degrees, append=degree + 1) > 0) & (degrees > 0)).astype(np.uint32),
        )
