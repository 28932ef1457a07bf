"""What the fit has not followed: misses that change smoothly with the temperature and gradient."""

from itertools import combinations_with_replacement

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy.linalg import orth
from scipy.special import fdtri

from ddflux.core import Floats, dots, lengths
from ddflux.data.checks.chance import FALSE_ALARMS

# A miss counts up to this many times the usual one.
MOST_MISS = 4.0
# Few rows show only a plain pattern, and many a finer one too.
DEGREES, ROWS_A_TERM = (1, 2, 4), 5


def misfit(misses: Floats, gradient: Floats, places: Floats) -> float:
    """The share of the flux that is missed, from each row's `misses` as a share of its flux."""
    if len(misses) < ROWS_A_TERM:
        return 0.0
    size = lengths(misses)
    most = MOST_MISS * np.quantile(size, 0.75)
    flat = (misses * (most / np.maximum(size, most or 1.0))[:, None]).ravel()
    found = 0.0
    for degree in DEGREES:
        basis = _patterns(gradient, places, degree)
        if not 0 < (count := basis.shape[1]) <= len(flat) / ROWS_A_TERM:
            continue
        parts = flat @ basis
        # The patterns' covariance by chance, however the noise differs from row to row.
        rest = (flat - basis @ parts) / (1 - dots(basis, basis)).clip(min=0.1)
        chance = (basis.T * rest**2) @ basis
        if not (usual := chance.trace()):
            continue
        freedom = usual**2 / (chance**2).sum()  # Satterthwaite's
        if parts @ parts > usual * fdtri(
            freedom, len(flat) - count, 1 - FALSE_ALARMS / len(DEGREES)
        ):
            found = max(found, float((parts @ parts - usual) / len(misses)) ** 0.5)
    return found


def _patterns(gradient: Floats, places: Floats, degree: int) -> Floats:
    """Orthonormal: polynomials of the place and the size, times a tensor on the direction."""
    unit, size = gradient / lengths(gradient)[:, None], np.log(lengths(gradient))
    warm, large = (
        legvander(2 * (each - each.min()) / (np.ptp(each) or 1.0) - 1, degree)
        for each in (places, size)
    )
    warm = warm[:, 1:] - warm[:, 1:].mean(axis=0)
    axes = combinations_with_replacement(np.eye(unit.shape[1]), 2)
    turned = np.dstack([unit @ (np.outer(a, b) + np.outer(b, a)) for a, b in axes])
    return orth(np.einsum("ni,nj,ndk->ndijk", warm, large, turned).reshape(unit.size, -1), 1e-6)
