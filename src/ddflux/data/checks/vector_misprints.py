"""Single vector samples that the others of like magnitude contradict.

The samples are sorted into shells, in which one half of a row is a tensor times the other, and
the tensor varies smoothly with the magnitude. Each row is set against the fit of its shell without
it. That is done both ways round, since either half may hold the misprint.
"""

from typing import NamedTuple

import numpy as np

from ddflux.core import Floats, Ints
from ddflux.data.checks.chance import chance_limit, resolution
from ddflux.data.outliers import is_outlier

SHELL_ROWS = 16  # for each dimension
MOST_DEGREE = 2
HARMLESS = 0.05  # of the vector's length
# A term that the other rows do not fix is held by this alone, which makes the miss uncertain.
RIDGE = 1e-9
BATCH = 2**10  # shells


class _Verdicts(NamedTuple):
    is_outlier: Floats
    doubt: Floats  # the deviation of the expected vector, relative to its length
    excess: Floats  # the miss, in such deviations


def vector_misprints(flux: Floats, gradient: Floats) -> Ints:
    """The numbers of the misprinted rows."""
    count, dim = flux.shape
    if count < 2 * dim + 1:
        return np.empty(0, dtype=int)
    forth, back = _verdicts(gradient, flux), _verdicts(flux, gradient)
    # Where a curve is flat, its flux tells little of its gradient; so the surer way round decides.
    return np.flatnonzero(np.where(forth.doubt <= back.doubt, forth.is_outlier, back.is_outlier))


def _verdicts(given: Floats, measured: Floats) -> _Verdicts:
    count, dim = given.shape
    order = np.argsort(np.einsum("ij,ij->i", given, given))
    size = count // max(count // (SHELL_ROWS * dim), 1)
    starts = np.minimum(np.arange(0, count, size), count - size)
    shells = order[starts[:, None] + np.arange(size)]
    last_digit = resolution(measured[shells[0]].ravel())
    found = np.empty((3, count))
    for rows in np.array_split(shells, len(shells) // BATCH + 1):
        found[:, rows] = _in_shells(given[rows], measured[rows], count, last_digit)
    return _Verdicts(*found)


def _in_shells(given: Floats, measured: Floats, tries: int, last_digit: float) -> _Verdicts:
    """The arrays have the shape (shells, rows, d)."""
    design = _terms(given)
    _, size, terms = design.shape
    across = design.transpose(0, 2, 1)
    solved = design @ np.linalg.inv(across @ design + RIDGE * np.eye(terms))
    free = (1 - np.einsum("sij,sij->si", solved, design)).clip(min=RIDGE)
    residual = measured - solved @ (across @ measured)
    residual -= solved @ (across @ residual)  # takes out most of what the ridge has left
    squares = _squares(residual)
    miss, expected = (
        np.sqrt(squares) / free,
        np.sqrt(_squares(measured - residual / free[..., None])),
    )
    freedom = size - terms - 1
    others = (squares.sum(axis=1, keepdims=True) - squares / free).clip(min=0)
    lengths = np.sqrt(_squares(measured))
    usual = np.median(lengths, axis=1, keepdims=True).clip(min=np.finfo(float).tiny ** 0.25)
    deviation = np.maximum(np.sqrt(others / freedom), 1e-6 * usual) / np.sqrt(free)
    # The noise of larger rows may be in proportion to their size.
    deviation *= np.maximum(np.minimum(expected, lengths) / usual, 1)
    by_chance = chance_limit(freedom, tries) * deviation
    harmless = np.maximum(HARMLESS * expected, 2 * last_digit)
    excess = miss / deviation
    is_worst = excess == excess.max(axis=1, keepdims=True)
    is_odd = is_worst & is_outlier(miss, deviation, np.maximum(by_chance, harmless))
    return _Verdicts(is_odd, deviation / np.maximum(expected, usual), excess)


def _terms(given: Floats) -> Floats:
    """The vector times powers of its length; as many as leave half of the rows to spare."""
    _, size, dim = given.shape
    lengths = np.sqrt(_squares(given))[..., None]
    largest = np.where(lengths[:, -1:] > 0, lengths[:, -1:], 1.0)
    spread = np.maximum(largest - lengths[:, :1], HARMLESS * largest)
    degree = min(MOST_DEGREE, (size - 1) // (2 * dim) - 1)
    vector, depth = given / largest, (largest - lengths) / spread
    return np.concatenate([vector * depth**power for power in range(degree + 1)], axis=2)


def _squares(vectors: Floats) -> Floats:
    return np.einsum("sij,sij->si", vectors, vectors)
