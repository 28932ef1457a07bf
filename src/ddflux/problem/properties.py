"""Where a problem uses tables, against the temperature or in time, and whether they cover it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ddflux.core import Bools, Caveat, Floats, InputError, Ints, distinct
from ddflux.core.messages import quote
from ddflux.core.temperatures import ABSOLUTE_ZERO, SYMBOLS
from ddflux.data.properties.property import Property
from ddflux.diagnostics import temperature_wording as wording
from ddflux.diagnostics.diagnosis import Diagnosis, MaterialResult
from ddflux.equilibrium.boundaries import Contact
from ddflux.problem.limits import without_limits
from ddflux.problem.problem import Problem

# A temperature may be this share of its range below absolute zero, by the error of the mesh.
UNDERSHOOT = 0.01


@dataclass(frozen=True)
class Use:
    """A `fit` that is the conductivity, or another `kind`, of the material or boundary `name`."""

    kind: str
    name: str
    is_of_material: bool
    fit: Property

    def __str__(self) -> str:
        return f"the {self.kind} of {quote(self.name)}"

    def corners(self, problem: Problem) -> Ints:
        """Of the cells, or the facets, in which it is read."""
        if self.is_of_material:
            return problem.mesh.t[:, problem.cells[self.name]]
        own = problem.boundaries[self.name]
        other = own.opposite if isinstance(own, Contact) else None
        return problem.mesh.facets[:, own.facets if other is None else np.r_[own.facets, other]]


def uses_of_properties(problem: Problem) -> list[Use]:
    given: list[tuple[str, str, bool, Any]] = [
        (kind, name, True, each)
        for name, region in problem.regions.items()
        for kind, quantities in (region.quantities | {"source": [region.source]}).items()
        for each in quantities
    ]
    given += [
        (field, name, False, getattr(part, field))
        for name, boundary in problem.boundaries.items()
        for part in boundary.parts
        for field in part.fields
    ]
    given = [(*each[:-1], without_limits(each[-1])) for each in given]
    return list(dict.fromkeys(Use(*each) for each in given if isinstance(each[-1], Property)))


def require_one_unit(problem: Problem) -> None:
    unit, owner = problem.temperature_unit, "the problem"
    for use in uses_of_properties(problem):
        if unit and use.fit.unit and use.fit.unit != unit:
            raise InputError(
                f"The temperatures of {use} are in {use.fit.unit}, but those of {owner} in {unit}. "
                "Convert the table's before it is fitted."
            )
        unit, owner = (unit, owner) if unit else (use.fit.unit, str(use))


class Reach:
    """The `low` and the `high` temperature at each vertex, judged by the problem's tables.

    `ranges` has their extremes by material.
    """

    def __init__(self, problem: Problem, low: Floats, high: Floats) -> None:
        self._problem, self._low, self._high = problem, low, high
        self.uses = uses_of_properties(problem)
        self.ranges = {
            name: self._range(problem.mesh.t[:, cells]) for name, cells in problem.cells.items()
        }

    def _range(self, corners: Ints) -> tuple[float, float]:
        return float(self._low[corners].min()), float(self._high[corners].max())

    def temperatures(self) -> dict[Use, Floats]:
        """Those that each use meets."""
        vertices = {use: distinct(use.corners(self._problem)) for use in self.uses}
        return {use: np.r_[self._low[own], self._high[own]] for use, own in vertices.items()}

    def _unmeasured(self, use: Use) -> list[tuple[float, float]]:
        return use.fit.unmeasured(*self._range(use.corners(self._problem)))

    def unmeasured(self, potential: Floats) -> Bools:
        """The cells whose mean temperature was not measured."""
        found = np.zeros(self._problem.mesh.nelements, dtype=bool)
        for use in (each for each in self.uses if each.is_of_material):
            mean = potential[use.corners(self._problem)].mean(axis=0)
            for low, high in self._unmeasured(use):
                found[self._problem.cells[use.name]] |= (low <= mean) & (mean <= high)
        return found

    def counted_in(
        self, results: Iterable[MaterialResult], unmeasured: Bools
    ) -> tuple[MaterialResult, ...]:
        """The materials' results, with a share that counts these `unmeasured` cells too."""
        volumes = self._problem.measure.volumes
        shares = volumes * unmeasured / volumes.sum()

        def counted(result: MaterialResult) -> MaterialResult:
            share = max(
                result.coverage.share, float(shares[self._problem.cells[result.name]].sum())
            )
            return replace(result, coverage=replace(result.coverage, share=share))

        return tuple(map(counted, results))

    @property
    def notes(self) -> list[str]:
        each = (
            wording.assumed(str(use), text) for use in self.uses for text in use.fit.assumptions
        )
        return list(dict.fromkeys(each))

    def warnings(self, diagnosis: Diagnosis) -> tuple[Caveat, ...]:
        return tuple(dict.fromkeys([*self._of_tables(diagnosis), *self._of_absolute_zero()]))

    def _of_tables(self, diagnosis: Diagnosis) -> Iterator[Caveat]:
        for use in self.uses:
            yield from use.fit.warnings
            unit = SYMBOLS.get(self._problem.temperature_unit or use.fit.unit or "")
            if stretches := self._unmeasured(use):
                measured = np.concatenate([table.temperature for table in use.fit.tables])
                yield wording.unmeasured(str(use), stretches, measured, unit)
            elif doubt := diagnosis.blamed(use):
                yield wording.too_open(str(use), len(use.fit.tables), doubt)

    def _of_absolute_zero(self) -> Iterator[Caveat]:
        low, high = self._range(self._problem.mesh.t)
        unit = self._problem.temperature_unit
        if unit and low < ABSOLUTE_ZERO[unit] - UNDERSHOOT * (high - low) - 1e-9:
            yield wording.below_absolute_zero(low, SYMBOLS[unit])
