"""How a material changes with the place and the temperature."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from ddflux.core import Bools, Floats, InputError
from ddflux.core.messages import number, position
from ddflux.core.quantities import TEMPERATURE, Moment, Quantity, arguments_of, evaluate


class Scales(NamedTuple):
    """By cell, as `Scaled` takes them. `unevenness` is the plain mean over the harmonic one."""

    factor: Floats
    stretch: Floats | None
    unevenness: Floats


@dataclass(frozen=True, eq=False)
class Dependence:
    """The flux is factor × S g(Sᵀw), where S Sᵀ is the sum of the `terms`, and g does not vary.

    Each term is a quantity times a symmetric (d, d) matrix. Without terms, S is the identity.
    """

    factor: Quantity = 1.0
    terms: tuple[tuple[Quantity, Floats], ...] = ()

    @property
    def quantities(self) -> list[Quantity]:
        return [self.factor, *(quantity for quantity, _ in self.terms)]

    @property
    def arguments(self) -> frozenset[str]:
        return arguments_of(*self.quantities)

    def mapped(self, change: Callable[[Quantity], Quantity]) -> Self:
        terms = tuple((change(quantity), matrix) for quantity, matrix in self.terms)
        return replace(self, factor=change(self.factor), terms=terms)

    def scales(self, x: Floats, temperature: Floats | None) -> Scales:
        """The means over the points x (d, points, cells), which have these temperatures."""
        moment = Moment(None, temperature)
        factor = evaluate(self.factor, x, "conductivity", moment)
        self._require(factor > 0, x, temperature, "is not above 0")
        if not self.terms:
            return Scales(mean := factor.mean(axis=0), None, mean * (1 / factor).mean(axis=0))
        values = np.array([evaluate(each, x, "conductivity", moment) for each, _ in self.terms])
        matrices = np.array([matrix for _, matrix in self.terms])
        tensors = np.tensordot(values.mean(axis=1), matrices, (0, 0))
        try:
            stretch = np.linalg.cholesky(tensors)
        except np.linalg.LinAlgError:
            is_good = np.broadcast_to(np.linalg.eigvalsh(tensors)[:, 0] > 0, factor.shape)
            self._require(is_good, x, temperature, "is not above 0 in all directions")
            raise
        # Each direction counts alike, however well it conducts.
        shares = np.einsum("cij,kji->kc", np.linalg.inv(tensors), matrices)
        sizes = factor * abs(np.einsum("kpc,kc->pc", values, shares))
        return Scales(factor.mean(axis=0), stretch, sizes.mean(axis=0) * (1 / sizes).mean(axis=0))

    def _require(self, holds: Bools, x: Floats, temperature: Floats | None, fault: str) -> None:
        if holds.all():
            return
        first = np.unravel_index(holds.argmin(), holds.shape)
        where = f"at {position(np.moveaxis(x, 0, -1)[first])}"
        if temperature is not None and TEMPERATURE in self.arguments:
            where += f", where the temperature is {number(temperature[first])}"
        raise InputError(f"The conductivity {fault} {where}. Check its formula.")
