"""Samples that would stretch the measured range, and do not belong to it.

Lying far out is no fault in itself: measurements often thin out. A far sample is wild if samples of
a like gradient have quite another flux, or the reverse, or if a wide gap parts it from the rest.
"""

import numpy as np

from ddflux.arrays import Bools, Floats, Ints
from ddflux.data.patches.extent import directions, thinned

# In each direction, the bulk leaves out this share of the samples.
TAIL = 0.03
# Far means beyond the bulk by this share of its width, and a wide gap is this many such widths.
FAR, WIDE_GAP = 0.05, 10.0
WITNESSES, MOST_SEARCHED = 5, 100_000
# Quite another value differs by this share of its size, or of a fifth of the typical size.
DISAGREEMENT = 0.5


def is_wild(r: Floats, w: Floats, s: Floats) -> Bools:
    is_far, wild = np.zeros((2, len(s)), dtype=bool)
    some = thinned(s)
    for direction in directions(s.shape[1], 1):
        ordered, along = np.sort(some @ direction), s @ direction
        tail = int(TAIL * len(ordered))
        outer = ordered[len(ordered) - 1 - tail :]
        if tail and outer[0] - ordered[tail] > 1e-9 * np.abs(ordered[[tail, -1 - tail]]).max():
            is_far |= along > outer[0] + FAR * (outer[0] - ordered[tail])
            allowed = WIDE_GAP * (outer - ordered[tail])
            last = np.argmax(np.diff(outer, append=np.inf) > allowed)
            wild |= along > outer[last] + allowed[last]
    far = np.flatnonzero(is_far & ~wild)
    if len(far):
        wild[far] = _disagrees(r, w, far) | _disagrees(w, r, far)
    return wild


def _disagrees(values: Floats, places: Floats, chosen: Ints) -> Bools:
    from scipy.spatial import cKDTree  # slow to import

    tree = cKDTree(thinned(places, MOST_SEARCHED), balanced_tree=False)
    others = thinned(values, MOST_SEARCHED)
    usual = np.median(others[tree.query(places[chosen], WITNESSES)[1]], axis=1)
    own, theirs, every = (np.linalg.norm(v, axis=1) for v in (values[chosen], usual, others))
    sizes = np.maximum(np.maximum(own, theirs), np.median(every) / 5)
    return np.linalg.norm(values[chosen] - usual, axis=1) > DISAGREEMENT * sizes
