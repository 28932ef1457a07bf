"""A material whose conductivity is known: a number, a tensor, or a function of x and T."""

from numbers import Real
from typing import Any

import numpy as np

from ddflux.core import InputError, require_positive
from ddflux.core.messages import listing, number
from ddflux.core.quantities import PLACE, TEMPERATURE, TIME, Varying, arguments_of, varying
from ddflux.data.dependence import Dependence
from ddflux.data.material import Material
from ddflux.data.surfaces.linear import Linear

# A matrix is symmetric if it is so to the digits that people type.
SYMMETRIC = 1e-6


def known_material(conductivity: Any, dim: int) -> Material:
    """From one quantity, from one along each axis, or from a symmetric matrix of them."""
    one = np.eye(dim)
    if isinstance(conductivity, Real):
        require_positive("conductivity", conductivity)
        size = float(conductivity)
        return Material(Linear(size * one), size, f"the known conductivity {number(size, 6)}")
    if _is_quantity(conductivity):
        return _varying(Dependence(varying(conductivity)), dim)
    entries = _entries(conductivity, dim)
    terms = tuple(
        (entry, np.maximum(np.outer(one[i], one[j]), np.outer(one[j], one[i])))
        for (i, j), entry in entries.items()
    )
    if arguments_of(*entries.values()):
        return _varying(Dependence(1.0, terms), dim)
    tensor = np.sum([entry * matrix for entry, matrix in terms], axis=0)
    if not (np.isfinite(tensor).all() and (gains := np.linalg.eigvalsh(tensor))[0] > 0):
        raise InputError("the conductivity is not above 0 in all directions. Check its numbers.")
    rows = [number(k, 6) for k in np.diag(tensor)]
    words = f"the known conductivities {listing(rows)} along the axes"
    if np.triu(tensor, 1).any():
        principal = listing(number(k, 6) for k in gains)
        words = f"a known conductivity tensor with the principal values {principal}"
    return Material(Linear(tensor), float(np.sqrt(gains[0] * gains[-1])), words)


def _is_quantity(given: object) -> bool:
    return isinstance(given, Real | Varying) or callable(given)


def _entries(given: Any, dim: int) -> dict[tuple[int, int], Any]:
    """Those on and above the diagonal."""
    if not isinstance(given, list | tuple | np.ndarray) or np.shape(given[:0]) == ():
        kind = type(given).__name__
        raise InputError(f"this is a {kind}. Give one number, or the result of fit_material.")
    if len(given) == dim and all(map(_is_quantity, given)):
        return {(i, i): varying(entry) for i, entry in enumerate(given)}
    is_matrix = len(given) == dim and all(
        hasattr(row, "__len__") and len(row) == dim and all(map(_is_quantity, row)) for row in given
    )
    if not is_matrix:
        raise InputError(
            f"the mesh is {dim}D, so give one conductivity, one along each of its {dim} axes, or a "
            f"matrix of {dim} rows with {dim} each."
        )
    for i, j in zip(*np.triu_indices(dim, 1), strict=True):
        above, below = given[i][j], given[j][i]
        are_numbers = isinstance(above, Real) and isinstance(below, Real)
        if not (np.isclose(above, below, SYMMETRIC, 0) if are_numbers else above == below):
            raise InputError(
                f"the conductivity's matrix differs between row {i + 1}, column {j + 1} and row "
                f"{j + 1}, column {i + 1}. Give a symmetric one."
            )
    return {(i, j): varying(given[i][j]) for i in range(dim) for j in range(i, dim)}


def _varying(dependence: Dependence, dim: int) -> Material:
    if TIME in dependence.arguments:
        raise InputError(
            "a conductivity may depend on the place and the temperature, but not on t."
        )
    names = {PLACE: "the place", TEMPERATURE: "the temperature"}
    causes = " and ".join(words for key, words in names.items() if key in dependence.arguments)
    kind = "conductivity tensor" if dependence.terms else "conductivity"
    told = getattr(dependence.factor, "description", None)
    words = f"a conductivity from {told}" if told else f"a {kind} that varies with {causes}"
    return Material(Linear(np.eye(dim)), 1.0, words, dependence=dependence)
