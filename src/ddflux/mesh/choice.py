"""Cells or facets, as a program picks them."""

import numpy as np
from numpy.typing import ArrayLike

from ddflux.core import InputError, Ints, distinct


def chosen(given: ArrayLike, count: int, noun: str) -> Ints:
    """Rising numbers, from numbers or from a mask."""
    picked = np.asarray(given)
    is_mask = picked.shape == (count,) and (count > 2 or picked.dtype == bool)
    picked = np.flatnonzero(picked) if is_mask and np.isin(picked, (0, 1)).all() else picked
    if not picked.size:
        raise InputError(f"no {noun} is chosen. Check the condition that picks them.")
    is_list = picked.ndim == 1 and picked.dtype.kind in "iu"
    if not (is_list and picked.min() >= 0 and picked.max() < count):
        raise InputError(
            f"give {noun}s as numbers from 0 to {count - 1}, or a mask of {count}. The mesh's "
            "boundaries, subdomains, facets_satisfying and elements_satisfying give such numbers."
        )
    return distinct(picked)
