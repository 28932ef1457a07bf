"""The pairs of finite elements for flux and potential, numbered as in the paper."""

import re
from dataclasses import dataclass

import numpy as np
import skfem
from skfem import Element, ElementVector, Mesh
from skfem.mesh.mesh_dg import MeshDG
from skfem.quadrature import get_quadrature
from skfem.refdom import RefQuad, RefTet, RefTri

from ddflux.core import Floats, InputError

DEFAULT_ELEMENT = "RT0xP1"
ACCURATE_ORDER = 8

Rule = tuple[Floats, Floats]


@dataclass(frozen=True)
class ElementPair:
    flux: Element
    potential: Element
    divergence: Element | None  # the space div Q; none if Q is not in H(div)
    order: int  # of a quadrature rule that is exact for the norm


# scikit-fem numbers Raviart–Thomas spaces from 1.
_PAIRS = {
    "RT0xP1": {
        RefTri: ElementPair(skfem.ElementTriRT1(), skfem.ElementTriP1(), skfem.ElementTriP0(), 2),
        RefTet: ElementPair(skfem.ElementTetRT1(), skfem.ElementTetP1(), skfem.ElementTetP0(), 2),
    },
    "RT1xP2": {
        RefTri: ElementPair(skfem.ElementTriRT2(), skfem.ElementTriP2(), skfem.ElementTriP1DG(), 4),
    },
    "BDM1xP1": {
        RefTri: ElementPair(skfem.ElementTriBDM1(), skfem.ElementTriP1(), skfem.ElementTriP0(), 2),
    },
    "RT0xQ1": {
        RefQuad: ElementPair(skfem.ElementQuadRT1(), skfem.ElementQuad1(), skfem.ElementQuad0(), 3),
    },
    "P0xP1": {
        RefTri: ElementPair(ElementVector(skfem.ElementTriP0()), skfem.ElementTriP1(), None, 2),
        RefTet: ElementPair(ElementVector(skfem.ElementTetP0()), skfem.ElementTetP1(), None, 2),
    },
}
ELEMENTS = tuple(_PAIRS)


def element_name(text: str) -> str:
    """The pair that `text` means, in any letter case and with any sign between its halves."""
    for name in ELEMENTS:
        if re.fullmatch(name.replace("x", r"[\sx×*_/-]*"), text.strip(), re.IGNORECASE):
            return name
    raise InputError(f"element is {text!r}, but must be one of {', '.join(ELEMENTS)}.")


def needs_quadrilaterals(element: str) -> bool:
    return RefQuad in _PAIRS[element_name(element)]


def element_pair(element: str, mesh: Mesh) -> ElementPair:
    pairs = _PAIRS[element_name(element)]
    if mesh.refdom not in pairs or mesh.elem.maxdeg > (2 if mesh.refdom is RefQuad else 1):
        shapes = " or ".join(cell.name.lower() for cell in pairs)
        raise InputError(f"The element {element} needs a first-order {shapes} mesh. Convert it.")
    if isinstance(mesh, MeshDG):
        raise InputError("The mesh is periodic, which ddflux cannot solve on. Give a plain one.")
    return pairs[mesh.refdom]


def centroid_rule(cell: type) -> Rule:
    return cell.p.mean(axis=1, keepdims=True), get_quadrature(cell, 2)[1].sum(keepdims=True)  # type: ignore[attr-defined]


def error_rule(element: str, mesh: Mesh) -> Rule:
    """The rule for error norms: the paper's edge midpoints for its own pair, else accurate."""
    if element == DEFAULT_ELEMENT and mesh.refdom is RefTri:
        return np.array([[0.5, 0.5, 0.0], [0.0, 0.5, 0.5]]), np.full(3, 1 / 6)
    return get_quadrature(mesh.refdom, ACCURATE_ORDER if mesh.dim() == 2 else 5)
