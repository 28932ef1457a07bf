"""Material axes that are oblique to the mesh's."""

import numpy as np

from ddflux.core import Floats


def turned_axes(degrees: float, dim: int) -> Floats:
    """Orthonormal rows: the mesh's axes, turned about z. On a line there is nothing to turn."""
    axes, angle = np.eye(dim), np.radians(degrees)
    if dim > 1:
        axes[:2, :2] = [[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]]
    return axes


def first_and_others(first: float, others: float, dim: int) -> Floats:
    return np.array([first, *[others] * (dim - 1)])
