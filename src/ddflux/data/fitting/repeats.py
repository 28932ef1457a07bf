"""Rows that repeat one set point.

Their gradients differ by noise alone. A fit that took them for different gradients would read a
slope from the noise, and trust it more with every repeat.
"""

import numpy as np
from scipy.spatial import KDTree

from ddflux.core import Floats, Ints, group_means, lengths
from ddflux.mesh.topology import connected

NEIGHBOURS = 9
# Rows are linked within this many times their noise, and within this share of their gradient.
LINK, MOST_LINK = 2.5, 0.25
# Linked rows that spread more than this many times as wide as noise are a range, and no set point.
SPREAD = 1.3


class Repeats:
    def __init__(self, gradient: Floats) -> None:
        self._gradient, self._longest = gradient, MOST_LINK * lengths(gradient)
        ranks = np.arange(1, min(NEIGHBOURS, len(gradient)) + 1)
        self._distances, self._near = KDTree(gradient).query(gradient, k=ranks)

    def set_points(self, noise: Floats) -> Ints:
        """A number for each row's set point, given the noise of each component of its gradient."""
        count, d = self._gradient.shape
        link = np.minimum(LINK * noise, self._longest)
        rows, ranks = np.nonzero(self._distances <= link[:, None])
        if len(rows) == count:  # each is linked to itself alone
            return np.arange(count)
        group = connected(np.c_[rows, self._near[rows, ranks]], count)
        off_centre = lengths(self._gradient - group_means(self._gradient, group)[group])
        spread, allowed = group_means(np.c_[off_centre, SPREAD * link / LINK] ** 2, group).T
        is_point = (spread <= d * allowed)[group]
        labels = np.where(is_point, group, count + np.arange(count))
        return np.unique(labels, return_inverse=True)[1]
