"""The fields along a problem's lines."""

from dataclasses import dataclass

import numpy as np

from ddflux.core import Floats, Ints
from ddflux.equilibrium.conduction import facets_of
from ddflux.mesh.locate import ROUNDING
from ddflux.mesh.topology import is_inner
from ddflux.mesh.trace import trace
from ddflux.problem.problem import Problem


@dataclass(frozen=True, eq=False)
class Profile:
    """A row for each `point` at which a line crosses a facet, by its `distance` from the start.

    The `potential` runs straight between the rows. `flux` and `gradient` are the means of the two
    cells that meet there. Where they may jump, as between materials or at a contact, each side has
    its own row. A row of NaN stands for each stretch outside the body.
    """

    distance: Floats
    point: Floats
    potential: Floats
    flux: Floats
    gradient: Floats


def profile(
    problem: Problem, name: str, material: Ints, potential: Floats, flux: Floats, gradient: Floats
) -> Profile:
    mesh, (start, end) = problem.mesh, problem.lines[name]
    cells, shares, weights, is_gap = trace(mesh, start, end, material)
    corners = mesh.t.T[cells]
    by_cell = np.c_[flux[cells], gradient[cells]]
    values = np.einsum("kec,kc->ke", weights, potential[corners])
    rows = np.dstack([shares, values, by_cell[:, None].repeat(2, axis=1)])  # (pieces, 2, columns)

    # Two pieces join unless their material differs, or a contact or a boundary lies between them.
    walls = facets_of(problem.boundaries.values())
    is_idle = weights[:-1, 1] <= ROUNDING
    is_shared = (corners[:-1, :, None] == corners[1:, None]).any(axis=2)
    is_wall = np.isin(corners[:-1], mesh.facets[:, walls[is_inner(mesh, walls)]])
    joins = (is_shared | is_idle).all(axis=1) & ~(is_wall | is_idle).all(axis=1)
    joins &= (np.diff(material[cells]) == 0) & ~is_gap
    rows[1:, 0, 2:][joins] = (by_cell[:-1] + by_cell[1:])[joins] / 2

    gaps = np.full_like(rows[:, :1], np.nan)
    gaps[:-1, 0, 0] = (shares[:-1, 1] + shares[1:, 0]) / 2
    is_kept = np.c_[np.ones(len(cells), dtype=bool), np.r_[~joins, True], np.r_[is_gap, False]]
    table = np.hstack([rows, gaps])[is_kept]
    along, (fluxes, gradients) = table[:, 0], np.hsplit(table[:, 2:], 2)
    points = start + along[:, None] * (end - start)
    return Profile(along * np.linalg.norm(end - start), points, table[:, 1], fluxes, gradients)
