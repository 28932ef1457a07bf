"""How much a cell or a facet counts in an integral.

The fast projection takes every volume and area from here, so another geometry is another measure.
"""

from functools import cached_property

import numpy as np
from skfem import Mesh

from ddflux.core import Floats, Ints
from ddflux.mesh.geometry import signed_measures


class Measure:
    """Volumes and areas as meshed. In the plane they are areas and lengths, per unit thickness."""

    def __init__(self, mesh: Mesh) -> None:
        self.mesh = mesh

    @cached_property
    def volumes(self) -> Floats:
        return np.abs(signed_measures(self.mesh.p.T, self.mesh.t.T))

    def areas(self, facets: Ints) -> Floats:
        corners = self.mesh.p[:, self.mesh.facets[:, facets]]
        first, *second = (corners[:, 1:] - corners[:, :1]).swapaxes(0, 1)
        return np.linalg.norm(np.cross(first, second[0], axis=0) / 2 if second else first, axis=0)
