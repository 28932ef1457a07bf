"""The coordinates that a mesh is solved in."""

import numpy as np
from numpy.typing import NDArray

from ddflux.core import Floats, InputError, Ints
from ddflux.core.messages import extent
from ddflux.io.mesh.raw import damaged
from ddflux.mesh.geometry import Plane

_FLAT = 1e-6  # the largest thickness of a plane mesh, as a share of its width
_LARGEST, _SMALLEST = 1e30, 1e-30


def coordinates(given: NDArray, used: Ints, dimension: int) -> tuple[Floats, Plane | None]:
    """The used points, with one column for each of the cells' dimensions."""
    if given.ndim != 2 or not dimension <= given.shape[1] <= 3 or given.dtype.kind not in "iuf":
        raise damaged(f"its points do not have the {dimension} coordinates that its cells need")
    points = given[used]
    if points.dtype.kind == "f" and points.itemsize == 4:
        # Single precision holds 0.1 as 0.10000000149, which `x <= 0.1` would then miss.
        values, positions = np.unique(points.astype(np.float32), return_inverse=True)
        points = values.astype(str).astype(float)[positions].reshape(points.shape)
    points = points.astype(float)
    if (wrong := ~(abs(points) < _LARGEST).all(axis=1)).any():
        raise damaged(f"its point {used[wrong][0] + 1} is not a finite number below {_LARGEST:g}")
    widths = np.ptp(points, axis=0)
    if widths.max() < _SMALLEST:
        raise damaged("all of its points lie in one place")
    if dimension == points.shape[1]:
        return points, Plane() if dimension == 2 else None

    axis = 2 - int(widths[::-1].argmin())
    if widths[axis] > _FLAT * widths.max():
        raise _not_plane(points)
    return np.delete(points, axis, axis=1), Plane(axis, float(np.median(points[:, axis])))


def _not_plane(points: Floats) -> InputError:
    spread = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
    span = extent(points)
    if spread[-1] <= _FLAT * spread[0]:
        return InputError(
            f"the mesh is a flat surface, tilted in 3D ({span}). Turn it into the plane z = 0."
        )
    return InputError(
        f"the mesh is a curved surface in 3D ({span}), and only plane meshes and solids are "
        "solved. Mesh the volume inside it; in Gmsh, put that volume in a physical group too."
    )
