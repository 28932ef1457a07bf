"""How far apart the samples lie."""

import numpy as np

from ddflux.core.arrays import Floats
from ddflux.data.base import Assignment, DataSet
from ddflux.data.piecewise import Piecewise
from ddflux.data.samples import Samples

NEIGHBOURS = 6


def spacing(data: DataSet, y: Assignment) -> Floats:
    """For each cell, the distance between the samples near y, in the set's norm; 0 on a sheet."""
    spacings = np.zeros(len(y.state))
    if isinstance(data, Piecewise):
        for part, cells in data.parts:
            spacings[cells] = spacing(part, Assignment(y.state[cells], y.index[cells]))
    elif isinstance(data, Samples):
        index, back = y.index, np.arange(len(y.index))
        if data.norm.weight.size == 1:  # then cells on the same sample share a search
            index, back = np.unique(index, return_inverse=True)
        points = data.points[index]
        reach = data.norm.lengths(
            data.points[data.neighbours(points, NEIGHBOURS + 1)[:, -1]] - points
        )
        spacings = reach[back] / NEIGHBOURS ** (1 / data.dim)
    return spacings
