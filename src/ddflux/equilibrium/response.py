"""How y − π_E(y) responds, in a cell, to a change of that cell's means.

These diagonal blocks of I − π_E are given for (r/√C, w√C), in which they are symmetric.
"""

from collections.abc import Callable

import numpy as np

from ddflux.core import Floats, Norm
from ddflux.equilibrium.hybrid.spaces import HybridSpaces
from ddflux.equilibrium.linear.selected_inverse import inverse_blocks

# Up to this many means, each gets a solve of its own.
MOST_SOLVES = 1024
PROBES = 64


def hybrid_response(spaces: HybridSpaces, norm: Norm) -> Floats:
    """With G the hats' gradients and A a stiffness matrix, both halves need C |T| Gᵀ A⁻¹ G."""
    d, factor, gradients = norm.dim, norm.volumes * norm.weight, spaces.gradients
    flux, gradient = (
        (factor[:, None, None] * gradients.transpose(0, 2, 1))
        @ inverse_blocks(space.stiffness(factor)[:free, :free], space.dofs)
        @ gradients
        for space, free in zip(spaces.both, spaces.free, strict=True)
    )
    blocks = np.zeros((len(factor), 2 * d, 2 * d))
    blocks[:, :d, :d], blocks[:, d:, d:] = flux, np.eye(d) - gradient
    return blocks


def probed_response(project_change: Callable[[Floats], Floats], norm: Norm) -> Floats:
    """The blocks from projections alone: exact on small meshes, and else a cautious estimate."""
    scale, (cells, means) = norm.state_scale, norm.scale.shape

    def projected(change: Floats) -> Floats:
        return norm.means(project_change(change / scale) * scale)

    blocks = np.zeros((cells, means, means))
    if cells * means <= MOST_SOLVES:
        for cell, column in np.ndindex(cells, means):
            unit = np.zeros_like(scale)
            unit[cell, column] = 1.0
            blocks[cell, column] = projected(unit)[cell]
    else:
        # An orthogonal projection is the covariance of the white noise that has passed through it.
        rng = np.random.default_rng(0)
        for _ in range(PROBES):
            passed = projected(rng.integers(2, size=scale.shape) * 2.0 - 1.0)
            blocks += (passed / PROBES)[:, :, None] * passed[:, None, :]
        # Allow for the largest likely error, so that the estimate seldom promises a false gain.
        errors = 2 * np.trace(blocks, axis1=1, axis2=2) / np.sqrt(means * PROBES)
        blocks -= errors[:, None, None] * np.eye(means)
    return np.eye(means) - blocks
