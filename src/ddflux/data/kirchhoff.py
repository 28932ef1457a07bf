"""Kirchhoff's transform: the flux k(T) ∇T is the gradient of Θ = ∫ k dT.

Where Θ, and not T, is linear in each cell, the flow along a bar is exact on any mesh, however many
decades the conductivity spans.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ddflux.core import Floats
from ddflux.core.quantities import TEMPERATURE, arguments_of
from ddflux.data.integral import Integral
from ddflux.data.material import Material
from ddflux.data.surfaces.linear import Linear
from ddflux.data.surfaces.scaled import Scaled


@dataclass(frozen=True, eq=False)
class Kirchhoff:
    """The flux is the sum of each term's matrix times the gradient of its integral.

    The `constant` matrix acts on the gradient of T itself. The first term leads.
    """

    terms: list[tuple[Integral, Floats]]
    constant: Floats

    @classmethod
    def of(cls, material: Material, reference: float) -> Self | None:
        """None unless the material is linear, and varies with the temperature alone."""
        dependence, dim = material.dependence, material.dim
        if not (dependence and material.is_linear and material.arguments == {TEMPERATURE}):
            return None
        base, constant = material.surface.tangent(np.zeros((1, dim)))[0], np.zeros((dim, dim))
        given = (
            [(1.0, base)]
            if not dependence.terms
            else [(q, base[0, 0] * m) for q, m in dependence.terms]
        )
        if dependence.terms and not np.array_equal(base, base[0, 0] * np.eye(dim)):
            return None
        terms = []
        for quantity, matrix in given:
            if not arguments_of(dependence.factor, quantity):
                constant += dependence.factor * quantity * matrix  # type: ignore[operator]
            elif np.linalg.eigvalsh(matrix + matrix.T)[0] < -1e-9 * abs(matrix).max():
                return None  # an entry off the diagonal may change its sign
            else:
                factors = {
                    "conductivity": dependence.factor,
                    "conductivity along an axis": quantity,
                }
                terms.append((Integral(factors, reference, dim), matrix))
        at = np.array([reference])
        terms.sort(key=lambda term: -term[0].integrand(at)[0] * np.trace(term[1]))
        return cls(terms, constant)

    @property
    def lead(self) -> Integral:
        return self.terms[0][0]

    def surface(self, temperature: Floats, size: float) -> Scaled:
        """For cells at these temperatures, and the gradient of the leading Θ over `size`."""
        (_, matrix), *others = self.terms
        if not (others or self.constant.any()):
            return Scaled(Linear(matrix), np.full(len(temperature), size))
        tensors = sum(each.integrand(temperature)[:, None, None] * own for each, own in self.terms)
        stretch = np.linalg.cholesky(tensors + self.constant).astype(np.float64)
        return Scaled(Linear(np.eye(len(matrix))), size / self.lead.integrand(temperature), stretch)
