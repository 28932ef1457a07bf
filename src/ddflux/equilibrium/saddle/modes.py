"""From finite element functions to states: a cell's mean, then its orthonormal modes."""

import numpy as np
from scipy import sparse
from skfem import Basis

from ddflux.core import Floats


def state_operator(flux: Basis, potential: Basis, modes: int) -> sparse.csr_array:
    """The matrix from the coefficients (q, u) to the flattened state with `modes` modes."""
    cells, dim = flux.nelems, flux.mesh.dim()
    transform = _mode_transform(flux.dx)[:, :modes]
    places = np.arange(cells * modes * 2 * dim).reshape(cells, modes, 2, dim)
    halves = []
    for half, basis in enumerate((flux, potential)):
        values = np.array([f[0].grad if half else np.asarray(f[0]) for f in basis.basis])
        entries = np.einsum("cmp,fdcp->fcmd", transform, values)
        rows = np.broadcast_to(places[:, :, half], entries.shape)
        columns = np.broadcast_to(basis.element_dofs[:, :, None, None], entries.shape)
        triples = entries.ravel(), (rows.ravel(), columns.ravel())
        halves.append(sparse.coo_array(triples, (places.size, basis.N)))
    return sparse.hstack(halves, format="csr")


def variation(values: Floats, dx: Floats) -> Floats:
    """∫_T |v − mean v|² for each cell T, from values (d, cells, points)."""
    values = np.asarray(values)
    means = (values * dx).sum(axis=2) / dx.sum(axis=1)
    return ((values - means[:, :, None]) ** 2 * dx).sum(axis=(0, 2))


def _mode_transform(dx: Floats) -> Floats:
    # Values times the roots of their shares of the cell have the Euclidean norm. A reflection
    # keeps it, and this one turns the constant function into the first unit vector.
    roots = np.sqrt(dx / dx.sum(axis=1, keepdims=True))
    identity = np.eye(dx.shape[1])
    normal = roots - identity[0]
    normal /= np.linalg.norm(normal, axis=1, keepdims=True)
    return (identity - 2 * normal[:, :, None] * normal[:, None, :]) * roots[:, None, :]
