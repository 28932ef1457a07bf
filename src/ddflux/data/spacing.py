"""How far apart the samples lie."""

import numpy as np

from ddflux.arrays import Floats
from ddflux.data.base import Assignment, DataSet
from ddflux.data.materials import Materials
from ddflux.data.samples import Samples

NEIGHBOURS = 6


def spacing(data: DataSet, y: Assignment) -> Floats:
    """For each cell, the distance between the samples near y, in the set's norm; 0 on a sheet."""
    spacings = np.zeros(len(y.state))
    if isinstance(data, Materials):
        for part, cells in zip(data.parts, data.cells, strict=True):
            spacings[cells] = spacing(part, Assignment(y.state[cells], y.index[cells]))
    elif isinstance(data, Samples):
        weight, index, back = data.weight, y.index, np.arange(len(y.index))
        if weight.min() == weight.max():  # then cells on the same sample share a search
            weight = weight.min()
            data, (index, back) = data.with_weight(weight), np.unique(index, return_inverse=True)
        points = data.points[index]
        r, w = np.hsplit(data.points[data.neighbours(points, NEIGHBOURS + 1)[:, -1]] - points, 2)
        reach = np.sqrt((r**2).sum(axis=1) / weight + (w**2).sum(axis=1) * weight)
        spacings = reach[back] / NEIGHBOURS ** (1 / data.dim)
    return spacings
