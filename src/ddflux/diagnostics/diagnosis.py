"""How far a solution can be trusted, material by material."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass

import numpy as np

from ddflux.core import Caveat, Code, Floats, Ints, halves, volume_rms
from ddflux.core.physics import Names
from ddflux.data.base import NO_SAMPLE
from ddflux.data.material import Material
from ddflux.data.measured_range import MeasuredRange
from ddflux.data.properties.curve import NINE_IN_TEN
from ddflux.diagnostics import estimates, wording
from ddflux.diagnostics.coverage import Coverage, coverage
from ddflux.diagnostics.doubts import CAUTION, WIDE, Doubt, Estimates, doubts
from ddflux.solvers.base import Result

# A solver is to blame for a misfit above this, if that is also several times what `auto` leaves.
MOST_SOLVER_MISFIT, SOLVER_FACTOR = 0.1, 2.0
MOST_SCATTER = 0.2  # of a reading; beyond it, the remedy is exacter readings and not more
# The intervals guess at what lies outside the measured range. Even narrow ones are warned of if
# this share of a material is out there, and its data leaves some answer open by this share.
MOST_GUESSED, LEAST_GUESS = 0.1, 0.01
# States below this share of the largest are rounding, as in a body that nothing drives.
ROUNDING = 1e-9


@dataclass(frozen=True)
class MaterialResult:
    """`share` is of the body's volume. `misfit` is the distance to the material, relative."""

    name: str
    description: str
    samples: int  # 0 for a known conductivity
    share: float
    misfit: float
    coverage: Coverage
    data_error: float | None  # of the flux, relative; None where nothing was fitted or flows


class Diagnosis:
    """Judges a solver's `result` by a `reference` run of `auto`, which may be the same one.

    There is none if some material could not be fitted.
    """

    def __init__(self, solver: str, result: Result, reference: Result | None) -> None:
        self._solver, self._result, self._reference = solver, result, reference or result
        self._norm = self._reference.norm
        both = result.fields, self._reference.fields
        self._state, self._needed = (np.hstack([each.flux, each.gradient]) for each in both)
        self._sizes = self._norm.lengths(self._needed)
        self._is_driven = self._sizes > ROUNDING * self._sizes.max()
        # Samples that depend on the temperature were fitted in the states of their base.
        self._measured = self._needed.copy()
        self._warnings: list[Caveat] = []
        self._faulty: set[str] = set()
        self._noise: dict[str, float] = {}
        self._components: dict[str, str | None] = {}
        self.notes: list[str] = []
        self.materials: list[MaterialResult] = []
        self.open_flux: dict[str, float] = {}  # by material: the relative half width of its flux
        self.distance = result.norm.lengths(self._state - result.assignment.state)
        self.unmeasured = np.zeros(len(self.distance), dtype=bool)
        self.mesh_error = None
        if reference and reference.stop_reason.converged:
            volumes = self._norm.volumes
            self.mesh_error = estimates.mesh_error(reference.objective, self._needed, volumes)

    @property
    def warnings(self) -> tuple[Caveat, ...]:
        if self._result.stop_reason.converged:
            return tuple(self._warnings)
        return *self._warnings, wording.not_converged(self._solver, self._result)

    def add_material(self, name: str, material: Material, cells: Ints, axes: str) -> None:
        table, volumes = material.measurements, self._norm.volumes
        driven = cells[self._is_driven[cells]]
        if table and material.scaled:
            self._measured[cells] = material.scaled.base_state(self._needed[cells])
        misses = self._misses(self._state, material, cells)
        if self._reference is self._result and len(driven):  # `auto`'s targets are not data
            self.distance[cells] = misses
        covered = (
            self._coverage(table.range, driven, material) if table and table.range else Coverage()
        )
        error = None
        if material.posterior and len(driven):
            states = halves(self._measured)[1][driven], volumes[driven]
            error, noise = estimates.data_error(material.posterior, *states)
            self.open_flux[name] = NINE_IN_TEN * error
            if table and table.is_clean:  # what its smooth fit misses is no scatter
                self.open_flux[name] += estimates.segment_error(material, *states)
            else:
                self._noise[name] = noise
        result = MaterialResult(
            name=name,
            description=material.description,
            samples=len(table.rows) if table else 0,
            share=float(volumes[cells].sum() / volumes.sum()),
            misfit=self._misfit(self._state, misses, cells) if len(driven) else 0.0,
            coverage=covered,
            data_error=error,
        )
        self.materials.append(result)
        if table:
            self.notes += wording.notes_on_table(name, table, material.is_magnetic)
            self._warnings += wording.warnings_on_table(name, table)
            if any(each.code is not Code.MISPRINT for each in table.findings):
                self._faulty.add(name)  # that warning names the cause of its scatter
        self._components[name] = axes if material.samples else None
        if material.is_magnetic:
            self._components[name] = wording.INDUCTION
        if len(driven) and not material.sign_error:
            self._check_misfit(result, material, cells)

    def blamed(self, table: Hashable) -> Doubt | None:
        """The answer that is too wide, if this material's samples or this property is a cause."""
        share, most = self._by_data.get(table, 0.0), max(self._by_data.values(), default=0.0)
        return self._doubts.get("data") if share >= min(most / 2, WIDE / CAUTION) else None

    def add_estimates(
        self, names: Names, estimates: Estimates, by_data: Mapping[Hashable, float]
    ) -> None:
        """`by_data` has the share by which each table leaves some answer open."""
        self._doubts = found = doubts(estimates, names)
        self._by_data = by_data
        for result in self.materials:
            name, covered, share = result.name, result.coverage, by_data.get(result.name, 0.0)
            is_to_blame = self.blamed(name) is not None
            is_guess = covered.share >= MOST_GUESSED * result.share and share > LEAST_GUESS
            if covered.matters and (is_to_blame or is_guess or not estimates):
                self._warnings.append(wording.leaves_range(name, covered, self._components[name]))
                continue
            if covered.share:
                self.notes.append(wording.overshoots(name, covered))
            if is_to_blame and name not in self._faulty:
                is_noisy = (noise := self._noise.get(name, 0.0)) > MOST_SCATTER
                self._warnings.append(
                    wording.too_noisy(name, noise, found["data"])
                    if is_noisy
                    else wording.too_few(name, result.samples, found["data"])
                )
        if "mesh" in found:
            self._warnings.append(wording.coarse_mesh(found["mesh"]))
        if "steps" in found:
            self._warnings.append(wording.long_steps(found["steps"]))
        is_blamed = any(each.code is Code.STOPPED_SHORT for each in self._warnings)
        if "solver" in found and self._reference is not self._result and not is_blamed:
            self._warnings.append(wording.far_from_auto(self._solver, found["solver"]))
        elif set(found) == {"solver"} and not is_blamed and self._result.stop_reason.converged:
            self._warnings.append(wording.ended_early(self._solver, found["solver"]))

    def _coverage(self, measured: MeasuredRange, cells: Ints, material: Material) -> Coverage:
        if not len(cells):
            return Coverage()
        volumes = self._norm.volumes[cells]
        outside = measured.unmeasured(self._measured[cells], volumes)
        guessed = cells[outside.rows]
        self.unmeasured[guessed] = True
        # Where the data was extrapolated, the distance to the surface would claim too much.
        guessed = guessed[self._result.assignment.index[guessed] == NO_SAMPLE]
        if len(guessed) and not material.scaled:
            norm = self._result.norm.on(guessed)
            self.distance[guessed] = measured.distance(self._state[guessed], norm)
        power = volumes * self._sizes[cells] ** 2
        return coverage(outside, power, volumes, self._norm.volumes.sum())

    def _misses(self, state: Floats, material: Material, cells: Ints) -> Floats:
        norm = self._norm.on(cells)
        if material.sign_error:
            return norm.lengths(state[cells] - self._result.assignment.state[cells])
        return material.misses(state[cells], norm.weight)

    def _misfit(self, state: Floats, misses: Floats, cells: Ints) -> float:
        norm = self._norm.on(cells)
        size = volume_rms(norm.lengths(state[cells]), norm.volumes)
        return volume_rms(misses, norm.volumes) / size if size else 0.0

    def _check_misfit(self, result: MaterialResult, material: Material, cells: Ints) -> None:
        name, misfit = result.name, result.misfit
        if self._reference is not self._result and misfit > MOST_SOLVER_MISFIT:
            least = self._misfit(self._needed, self._misses(self._needed, material, cells), cells)
            if misfit > SOLVER_FACTOR * least:
                self._warnings.append(wording.stopped_short(name, misfit, self._solver, least))
