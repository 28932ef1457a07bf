"""Single vector samples that the others of like magnitude contradict.

The samples are sorted into shells, in which one half of a row is a tensor times the other, and
the tensor varies smoothly with the magnitude. Each row is set against the fit of its shell without
it. That is done both ways round, since either half may hold the misprint.
"""

from typing import NamedTuple

import numpy as np

from ddflux.core import Bools, Floats, Ints, dots, lengths, subsample
from ddflux.data.checks.chance import (
    MOST_SHIFT,
    ROUNDING_STEPS,
    SHIFTS,
    SLIPS,
    chance_limit,
    resolution,
)
from ddflux.data.outliers import is_outlier

SHELL_ROWS = 16  # for each dimension
MOST_DEGREE = 2
HARMLESS = 0.05  # of the vector's length
# A term that the other rows do not fix is held by this alone, which makes the miss uncertain.
RIDGE = 1e-9
BATCH = 2**10  # shells
WITNESSES = 5000
# One cell explains a miss if it leaves no more than this share of it.
UNEXPLAINED = 0.1


class _Misses(NamedTuple):
    """By row: how far it is from the vector that the others lead to."""

    miss: Floats
    deviation: Floats
    limit: Floats  # what chance or rounding may do
    size: Floats  # of the expected vector, or of the table's usual one if that is larger

    @property
    def is_odd(self) -> Bools:
        return is_outlier(self.miss, self.deviation, self.limit)

    @property
    def is_near(self) -> Bools:
        return ~self.is_odd & (np.maximum(self.miss, 2 * self.deviation) < MOST_SHIFT * self.size)


def vector_misprints(flux: Floats, gradient: Floats) -> Ints:
    """The numbers of the misprinted rows. The flux points up the gradient."""
    count, dim = flux.shape
    if count < 2 * dim + 1:
        return np.empty(0, dtype=int)
    forth, back = _misses(gradient, flux), _misses(flux, gradient)
    # Where a curve is flat, its flux tells little of its gradient. So a row that is near the
    # others one way round is right, however far from them it is the other way.
    odd = np.flatnonzero((forth.is_odd & ~back.is_near) | (back.is_odd & ~forth.is_near))
    # The fit of a shell may be poor, so a row must also be wrong in a way that no law explains.
    others = np.setdiff1d(subsample(np.arange(count), WITNESSES), odd)
    r, w = flux[others], gradient[others]

    def is_wrong(row: int) -> bool:
        rises = dots(r - flux[row], w - gradient[row])
        power = np.linalg.norm(flux[row]) * np.linalg.norm(gradient[row])
        return bool((rises < -HARMLESS * power).any()) or (
            _is_one_cell(gradient[row], flux[row], w, r)
            or _is_one_cell(flux[row], gradient[row], r, w)
        )

    return np.array([row for row in odd.tolist() if is_wrong(row)], dtype=int)


def _is_one_cell(given: Floats, vector: Floats, others: Floats, theirs: Floats) -> bool:
    """Whether one component of the `vector` is off, and the others hold or a slip explains it.

    The `others` are given like this row, and `theirs` are their vectors.
    """
    dim, sizes = len(given), np.linalg.norm(theirs, axis=1)
    apart = np.abs(np.linalg.norm(others, axis=1) - np.linalg.norm(given))
    near = np.flatnonzero(sizes)[np.argsort(apart[sizes > 0])[: SHELL_ROWS * dim // 2]]
    if len(near) < 2 * dim:
        return False
    own, *rows = _terms(np.vstack([given, others[near]])[None])[0]
    design, wanted = (np.array(each) / sizes[near, None] for each in (rows, theirs[near]))
    tensor = np.linalg.lstsq(design, wanted, rcond=RIDGE)[0]
    expected, doubt = own @ tensor, np.linalg.norm(wanted - design @ tensor, axis=1).max()
    misses = np.abs(vector - expected)
    cell, rest = misses.argmax(), np.sort(misses)[-2]
    size = np.linalg.norm(expected)
    if doubt > UNEXPLAINED:
        return False
    if (np.linalg.norm(vector / SHIFTS[:, None] - expected, axis=1) < HARMLESS * size).any():
        return True  # the whole vector is in another unit
    if rest > UNEXPLAINED * misses[cell]:
        return False
    if misses[cell] < max(HARMLESS, 2 * doubt) * size:
        return False
    held = np.linalg.norm(np.delete(expected, cell))
    if rest < HARMLESS * held and held > UNEXPLAINED * abs(expected[cell]):
        return True
    slips = SLIPS * expected[cell]
    return bool(np.isclose(vector[cell], slips, rtol=HARMLESS, atol=0).any())


def _misses(given: Floats, measured: Floats) -> _Misses:
    count, dim = given.shape
    order = np.argsort(dots(given, given))
    size = count // max(count // (SHELL_ROWS * dim), 1)
    starts = np.minimum(np.arange(0, count, size), count - size)
    shells = order[starts[:, None] + np.arange(size)]
    last_digit = resolution(measured[shells[0]].ravel())
    found = _Misses(*np.empty((4, count)))
    for rows in np.array_split(shells, len(shells) // BATCH + 1):
        batch = _in_shells(given[rows], measured[rows], count, last_digit)
        for whole, part in zip(found, batch, strict=True):
            whole[rows] = part
    return found._replace(size=found.size.clip(min=np.sqrt((measured**2).sum() / count)))


def _in_shells(given: Floats, measured: Floats, tries: int, last_digit: float) -> _Misses:
    """The arrays have the shape (shells, rows, d)."""
    design = _terms(given)
    _, size, terms = design.shape
    across = design.transpose(0, 2, 1)
    solved = design @ np.linalg.inv(across @ design + RIDGE * np.eye(terms))
    free = (1 - dots(solved, design)).clip(min=RIDGE)
    residual = measured - solved @ (across @ measured)
    squares, freedom = dots(residual, residual), size - terms - 1
    others = (squares.sum(axis=1, keepdims=True) - squares / free).clip(min=0)
    sizes = lengths(measured)
    wanted = lengths(measured - residual / free[..., None])
    usual = np.median(sizes, axis=1, keepdims=True)
    usual = np.where(usual > 0, usual, sizes.max() or 1.0)
    deviation = np.maximum(np.sqrt(others / freedom), 1e-6 * usual) / np.sqrt(free)
    # The noise of larger rows may be in proportion to their size.
    deviation *= np.maximum(np.minimum(wanted, sizes) / usual, 1)
    harmless = np.maximum(HARMLESS * wanted, ROUNDING_STEPS * last_digit)
    limit = np.maximum(chance_limit(freedom, tries) * deviation, harmless)
    return _Misses(np.sqrt(squares) / free, deviation, limit, wanted)


def _terms(given: Floats) -> Floats:
    """The vector times powers of its length; as many as leave half of the rows to spare."""
    _, size, dim = given.shape
    sizes = lengths(given)[..., None]
    least, largest = sizes.min(axis=1, keepdims=True), sizes.max(axis=1, keepdims=True)
    largest = np.where(largest > 0, largest, 1.0)
    vector = given / largest
    depth = (largest - sizes) / np.maximum(largest - least, HARMLESS * largest)
    degree = min(MOST_DEGREE, (size - 1) // (2 * dim) - 1)
    return np.concatenate([vector * depth**power for power in range(degree + 1)], axis=2)
