"""The systems of a uniform grid that is held all round, as the paper's is, by sine transforms.

Factors are read twice in each solve, and outgrow the caches. These transforms read next to nothing.
"""

import numpy as np
from scipy import sparse

from ddflux.core import Floats, Ints
from ddflux.runtime.compiled import kernel

# A matrix is the grid's if no entry differs by more than this share, as rounded points make them.
SAME = 1e-12


class Sines:
    """With the other unknowns eliminated, those in `grid` (rows, columns) have a five-point star.

    They lie a whole spacing from the boundary or, if there are others, half a spacing. `fits` tells
    whether all that is so.
    """

    def __init__(self, matrix: sparse.csr_array, grid: Ints) -> None:
        from scipy import fft  # slow to import

        self._fft, self._shape, on_grid = fft, grid.shape, grid.ravel()
        self._inverse = 1 / matrix.diagonal()
        self._inverse[on_grid] = 0.0
        one = sparse.eye_array(matrix.shape[0], format="csr")
        self._reduce = sparse.csr_array((one - matrix * self._inverse)[on_grid])
        self._expand = self._reduce.T.tocsr()
        self._kind = kind = 2 if self._inverse.any() else 1
        star, (rows, columns) = self._reduce @ matrix @ self._expand, grid.shape
        along, self._across = -star[0, 1], -star[0, columns]
        model = sparse.kronsum(along * _line(columns, kind), self._across * _line(rows, kind))
        others, period = np.flatnonzero(self._inverse), 2 * (columns + 2 - kind)
        self.fits = (
            abs(star - model).max() <= SAME * star[0, 0]
            and matrix[others][:, others].nnz == len(others)
            and fft.next_fast_len(period) == period  # other lengths take ten times as long
        )
        # Each sine along the rows leaves a tridiagonal system across them.
        waves = 4 * along * np.sin(np.pi * np.arange(1, columns + 1) / period) ** 2
        self._pivots = waves + self._across * _line(rows, kind).diagonal()[:, None]
        for row in range(1, rows if self.fits else 0):
            self._pivots[row] -= self._across**2 / self._pivots[row - 1]

    def solve_in_place(self, x: Floats, to_rounding: bool = True) -> None:
        load = (self._reduce @ x).reshape(self._shape)
        waves = self._fft.dst(load, self._kind, overwrite_x=True)
        _solve_across(waves, self._pivots, self._across)
        x *= self._inverse
        x += self._expand @ self._fft.idst(waves, self._kind, overwrite_x=True).ravel()


def as_grid(places: Floats) -> Ints | None:
    """The numbers (rows, columns) of points (2, count), if they lie evenly in a rectangle."""
    low, sizes = places.min(axis=1, keepdims=True), np.ptp(places, axis=1, keepdims=True)
    if not sizes.all():
        return None
    x, y = (places - low) / sizes
    rows, columns = (np.count_nonzero(each < 1e-9) for each in (x, y))
    if rows * columns != len(x) or min(rows, columns) < 2:
        return None
    grid = np.full((rows, columns), -1)
    row, column = np.rint([y * (rows - 1), x * (columns - 1)]).astype(int)
    grid[row, column] = np.arange(len(x))
    return grid if grid.min() >= 0 else None


def _line(count: int, kind: int) -> sparse.dia_array:
    diagonal = np.r_[1.0 + kind, np.full(count - 2, 2.0), 1.0 + kind]
    return sparse.diags_array(
        [diagonal, -np.ones(count - 1), -np.ones(count - 1)], offsets=[0, -1, 1]
    )


@kernel
def _solve_across(x: Floats, pivots: Floats, link: float) -> None:
    rows, columns = x.shape
    for column in range(columns):
        x[0, column] /= pivots[0, column]
    for row in range(1, rows):
        for column in range(columns):
            x[row, column] = (x[row, column] + link * x[row - 1, column]) / pivots[row, column]
    for row in range(rows - 2, -1, -1):
        for column in range(columns):
            x[row, column] += link * x[row + 1, column] / pivots[row, column]
