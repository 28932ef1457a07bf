"""Gradients of cellwise linear functions, and their transpose: the two ends of a projection."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from skfem import Basis, Mesh

from ddflux.core import Floats, InputError, Ints
from ddflux.equilibrium.elements import centroid_rule
from ddflux.runtime.compiled import Axes, kernel


def hat_gradients(mesh: Mesh) -> Floats:
    """The gradients (cells, d + 1, d) of the cells' hat functions."""
    rule = centroid_rule(mesh.refdom)
    with np.errstate(divide="ignore", invalid="ignore"):
        basis = Basis(mesh, mesh.elem(), quadrature=rule, disable_doflocs=True)
    gradients = np.array([hat[0].grad[:, :, 0] for hat in basis.basis]).transpose(2, 0, 1)
    if (flat := ~np.isfinite(gradients).all(axis=(1, 2))).any():
        raise InputError(f"Cell {flat.argmax()} of the mesh has no volume. Repair the mesh.")
    return np.ascontiguousarray(gradients)


@dataclass(frozen=True, eq=False)
class LinearSpace:
    """Functions Σ x[dofs[cell, i]] × (hat function of corner i) on each cell.

    With the corners' numbers this is P1. With the opposite facets' numbers it has the gradients
    of the Crouzeix–Raviart space, whose basis functions are 1 − d × hat.
    """

    gradients: Floats
    dofs: Ints
    size: int

    def stiffness(self, factor: Floats) -> sparse.csr_array:
        """Σ factor × ∇φ_i · ∇φ_j over the cells."""
        local = (factor[:, None, None] * self.gradients) @ self.gradients.transpose(0, 2, 1)
        dofs = self.dofs.astype(np.int32)
        rows = np.broadcast_to(dofs[:, :, None], local.shape).ravel()
        columns = np.broadcast_to(dofs[:, None, :], local.shape).ravel()
        matrix = sparse.coo_array((local.ravel(), (rows, columns)), (self.size,) * 2).tocsr()
        matrix.eliminate_zeros()
        return matrix

    def add_product(self, load: Floats, factor: Floats, x: Floats) -> None:
        """Add the stiffness matrix times x."""
        self.add_load(load, factor, self.gradient(x), 0)

    def gradient(self, x: Floats) -> Floats:
        """Differences come first, so a level costs no digits."""
        values = x[self.dofs]
        return np.einsum("cij,ci->cj", self.gradients[:, 1:], values[:, 1:] - values[:, :1])

    def add_load(self, load: Floats, factor: Floats, y: Floats, column: int) -> None:
        """Add Σ factor × v · ∇φ_i, where v is the vector that starts at `column` of y."""
        axes = tuple(range(self.gradients.shape[2]))
        _add_load(load, (self.dofs, self.gradients), factor, y, column, axes)


def combinations(dofs: Ints, weights: Floats, size: int) -> sparse.csr_array:
    """For each row of `dofs` and each of its rows of `weights`, that combination of unknowns."""
    weights = np.broadcast_to(weights, (len(dofs), *weights.shape[-2:]))
    index = np.int32 if max(weights.size, size) < 2**31 else np.int64
    columns = np.repeat(dofs.astype(index), weights.shape[1], axis=0)
    starts = np.arange(len(columns) + 1, dtype=index) * dofs.shape[1]
    return sparse.csr_array((weights.flatten(), columns.ravel(), starts), (len(columns), size))


@kernel
def _add_load(
    load: Floats, space: tuple[Ints, Floats], factor: Floats, y: Floats, column: int, axes: Axes
) -> None:
    (dofs, gradients), d = space, len(axes)
    for cell in range(len(dofs)):
        for corner in range(d + 1):
            along = 0.0
            for axis in range(d):
                along += gradients[cell, corner, axis] * y[cell, np.uint64(column + axis)]
            load[dofs[cell, corner]] += factor[cell] * along


@kernel
def write_state(
    part: int,
    parts: int,
    z: Floats,
    y: Floats,
    weight: Floats,
    multiplier: tuple[Floats, Ints, Floats],
    potential: tuple[Floats, Ints, Floats],
    axes: Axes,
) -> None:
    """z = (r + C ∇λ, ∇u) on one part of the cells."""
    d = len(axes)
    (on_facets, facets, slopes), (on_corners, corners, gradients) = multiplier, potential
    for cell in range(np.uint64(len(z) * part // parts), np.uint64(len(z) * (part + 1) // parts)):
        for axis in range(d):
            correction = gradient = 0.0
            for corner in range(d + 1):
                correction += slopes[cell, corner, axis] * on_facets[facets[cell, corner]]
                gradient += gradients[cell, corner, axis] * on_corners[corners[cell, corner]]
            z[cell, axis] = y[cell, axis] + weight[cell] * correction
            z[cell, d + axis] = gradient
