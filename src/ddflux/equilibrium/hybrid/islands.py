"""Unknowns that lose no digits to a contrast of conductivity, however large.

An island is a group of cells that conducts far better than all that touches it, such as copper in
plastic. Its potential is almost constant. Stored as plain values, its differences would be lost to
rounding, and so would the weak links that decide its level. So one unknown of an island, its
anchor, holds the level, and the others hold their difference from it. Islands may be nested.
"""

import numpy as np
from scipy import sparse

from ddflux.core import Bools, Floats, Ints
from ddflux.equilibrium.hybrid.gradients import LinearSpace
from ddflux.mesh.topology import connected

# An island conducts this many times as well as its surroundings.
CONTRAST = 1e5
# Islands are looked for among the cells above each power of this conductance.
BAND = 100.0


class Unknowns:
    """The `free` unknowns of a space's system, and the vectors that the cells read.

    Such a vector begins with the plain values. With islands, it goes on with the differences that
    the islands' cells need, and `space` points those cells there.
    """

    def __init__(self, space: LinearSpace, free: int, cells: Floats, films: Floats) -> None:
        """`cells` holds each cell's conductance, and `films` that of the films at each unknown."""
        self.space, self.free, self._plain = space, free, space.size
        self._to_vector = self._from_values = None
        self.anchors = np.empty(0, dtype=np.int64)
        if cells.max() < CONTRAST * films[films > 0].min(initial=cells.min()):
            return
        anchor_of_dof, anchor_of_cell = _islands(space.dofs, cells, films)
        if (anchor_of_cell >= 0).any():
            self._take_differences(anchor_of_dof, anchor_of_cell)

    def _take_differences(self, anchor_of_dof: Ints, anchor_of_cell: Ints) -> None:
        size, inside = self._plain, anchor_of_cell >= 0
        held = np.flatnonzero(anchor_of_dof != np.arange(size))
        self.anchors = np.unique(anchor_of_dof[held])
        up = sparse.csr_array((np.ones(len(held)), (held, anchor_of_dof[held])), (size, size))
        to_values = step = sparse.eye_array(size, format="csr")
        self._outermost = anchor_of_dof
        self._from_values = to_values - up
        while (step := step @ up).nnz:
            to_values, self._outermost = to_values + step, anchor_of_dof[self._outermost]
        dofs = self.space.dofs.copy()
        pairs, which = np.unique(
            anchor_of_cell[inside, None] * size + dofs[inside], return_inverse=True
        )
        dofs[inside] = size + which.reshape(-1, dofs.shape[1])
        # These entries are whole numbers, so the level cancels exactly.
        differences = to_values[pairs % size] - to_values[pairs // size]
        self._to_vector = sparse.vstack([to_values, differences], format="csr")
        self.space = LinearSpace(self.space.gradients, dofs, size + len(pairs))

    def vector(self, values: Floats, cooled: Ints, ambients: Floats, is_strong: Bools) -> Floats:
        """A vector that has these values where they are given.

        Each film has a row of `cooled` unknowns. Those of an island or under a strong film start
        from its ambient, since their small difference from that is what must not be lost.
        """
        unknowns = values.copy() if self._from_values is None else self._from_values @ values
        unknowns[: self.free] = 0.0
        anchors = cooled if self._to_vector is None else self._outermost[cooled]
        starts = (anchors < self.free) & (np.isin(anchors, self.anchors) | is_strong[:, None])
        unknowns[anchors[starts]] = ambients[np.nonzero(starts)[0]]
        return unknowns if self._to_vector is None else self._to_vector @ unknowns

    def gather(self, load: Floats) -> Floats:
        """The load of the free unknowns. Without islands, it is a view."""
        return (load if self._to_vector is None else self._to_vector.T @ load)[: self.free]

    def scatter(self, solution: Floats, vector: Floats) -> None:
        """Fill the vector from which `solution` was gathered."""
        if self._to_vector is None:
            vector[self.free :] = 0.0
        else:
            vector[:] = self._to_vector @ np.pad(solution, (0, self._plain - self.free))

    def rows(self, matrix: sparse.sparray) -> sparse.csr_array:
        """From equations for the entries of a vector, or for its first ones, to the unknowns'."""
        if self._to_vector is not None:
            matrix = self._to_vector[: matrix.shape[0]].T @ matrix
        return sparse.csr_array(matrix)[: self.free]

    def columns(self, matrix: sparse.csr_array) -> sparse.csr_array:
        """From a matrix that takes a vector, or its first entries, to one that takes unknowns."""
        return self._taking_unknowns(matrix)[:, : self.free]

    def _taking_unknowns(self, matrix: sparse.csr_array) -> sparse.csr_array:
        return matrix if self._to_vector is None else matrix @ self._to_vector[: matrix.shape[1]]

    def system(self, matrix: sparse.csr_array) -> sparse.csr_array:
        return self.rows(self.columns(matrix))

    def stiffness(self, factor: Floats) -> sparse.csr_array:
        if self._to_vector is None:
            return self.space.stiffness(factor, self.free)
        return self.system(self.space.stiffness(factor, self.space.size))

    def lift(self, other: "Unknowns", plain: sparse.csr_array) -> sparse.csr_array:
        """From the `other` unknowns to these, given that for plain values. The held ones stay."""
        matrix = other._taking_unknowns(plain)
        return matrix if self._from_values is None else self._from_values @ matrix


def _islands(dofs: Ints, cells: Floats, films: Floats) -> tuple[Ints, Ints]:
    """Each unknown's anchor, or itself; and that of each cell's innermost island, or −1."""
    numbers = np.arange(len(films))
    anchor_of_dof, anchor_of_cell = numbers.copy(), np.full(len(cells), -1)
    bands = np.floor(np.log(cells) / np.log(BAND))
    for band in np.unique(bands)[::-1]:
        is_strong = bands >= band
        group = connected(dofs[is_strong], len(films))
        group_of_cell, is_new = group[dofs[:, 0]], is_strong & (anchor_of_cell < 0)
        inside, outside = np.zeros((2, group.max() + 1))
        np.maximum.at(inside, group_of_cell[is_new], cells[is_new])
        for corner in dofs[~is_strong].T:
            np.maximum.at(outside, group[corner], cells[~is_strong])
        # A whole body is an island only to its films.
        np.maximum.at(outside, group, films * (outside == 0)[group])
        is_island = (inside >= CONTRAST * outside) & (outside > 0)
        # Given values are numbered last, so an island that has any is anchored at one of them.
        anchors = np.zeros(len(inside), dtype=np.int64)
        np.maximum.at(anchors, group, numbers)
        is_new &= is_island[group_of_cell]
        anchor_of_cell[is_new] = anchors[group_of_cell[is_new]]
        joins = is_island[group] & (anchor_of_dof == numbers)
        anchor_of_dof[joins] = anchors[group[joins]]
    return anchor_of_dof, anchor_of_cell
