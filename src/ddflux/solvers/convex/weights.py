"""The weights of the two halves, with the factors that belong to them."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from ddflux.core import Floats, halves, state_of
from ddflux.core.tensors import inverses
from ddflux.equilibrium.fields import Fields
from ddflux.equilibrium.hybrid.projection import HybridEquilibrium
from ddflux.equilibrium.hybrid.steps import FLUX, GRADIENT, NewtonStep
from ddflux.runtime.threads import together
from ddflux.runtime.vectors import times

# Weights that change by less than this share in every cell are not worth new factors.
LEAST_CHANGE = 0.1


class Weights:
    """At first they are the set's own numbers. Then each half has a tensor for each row."""

    def __init__(self, whole: HybridEquilibrium) -> None:
        self._whole, self.count = whole, 1
        self._conductivities, self._inverses = [whole.weight] * 2, [1 / whole.weight] * 2
        self._steps: dict[int, NewtonStep] = {}

    @property
    def are_tensors(self) -> bool:
        return bool(self._steps)

    def change(self, wanted: dict[int, Floats]) -> list[int]:
        """Take these tensors for the cells, by half. Returns the halves that have changed."""
        whole, one = self._whole, np.eye(self._whole.dim)
        films = whole.weight[len(whole.spaces.volumes) :, None, None] * one
        new = {half: np.concatenate([tensors, films]) for half, tensors in wanted.items()}
        if self._steps:
            moved = {h: abs(self._inverses[h] @ new[h] - one).max() for h in new}
            new = {half: new[half] for half in new if moved[half] > LEAST_CHANGE}
        for half, tensors in new.items():
            self._steps.pop(half, None)  # frees its memory for the new factors
            self._conductivities[half], self._inverses[half] = tensors, inverses(tensors)
        jobs = [partial(NewtonStep, whole, half, tensors) for half, tensors in new.items()]
        if jobs:
            self._steps.update(zip(new, together(*jobs, cells=whole.cells), strict=True))
            self.count += 1
        return list(new)

    def move(self, force: Floats) -> Floats:
        return each_times(self._of_flux_and_gradient(is_move=True), force)

    def force(self, move: Floats) -> Floats:
        return each_times(self._of_flux_and_gradient(is_move=False), move)

    def _of_flux_and_gradient(self, is_move: bool) -> tuple[Floats, Floats]:
        both = self._conductivities, self._inverses
        return both[not is_move][FLUX], both[is_move][GRADIENT]

    def newton(self, residual: Floats) -> Floats:
        """The step within equilibrium, if the weights were the material's tangent."""
        if not self._steps:
            step = np.stack(halves(self._whole.project_change(state_of(*self.move(residual)))))
            return np.negative(step, out=step)
        jobs = (partial(self._steps[half], residual[half]) for half in (FLUX, GRADIENT))
        return np.stack(together(*jobs, cells=self._whole.cells))

    def fields(self, x: Floats) -> Fields:
        """As the set's own, but the films draw the flux through the material's own weights.

        The two halves x are in equilibrium.
        """
        whole, films = self._whole, slice(len(self._whole.spaces.volumes), None)
        (flux, gradient), miss = x, np.zeros(x.shape[1:])
        miss[films] = flux[films] / whole.weight[films, None] - gradient[films]
        if whole.spaces.films:
            flux = flux + (self._steps[FLUX](miss) if self._steps else -times(whole.weight, miss))
        return HybridEquilibrium.fields(whole, state_of(flux, gradient))


def each_times(weights: Sequence[Floats], both: Floats) -> Floats:
    found = np.empty_like(both)
    for arguments in zip(weights, both, found, strict=True):
        times(*arguments)
    return found
