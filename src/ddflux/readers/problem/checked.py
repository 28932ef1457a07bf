"""A problem whose file has passed every check."""

from dataclasses import dataclass
from pathlib import Path

from ddflux.arrays import Floats, Ints
from ddflux.readers.formula import Formula
from ddflux.readers.mesh.tagged import TaggedMesh
from ddflux.readers.messages import Place


@dataclass(frozen=True, eq=False)
class VectorSamples:
    """Finite, distinct rows in the file's order and with its signs; neither array is all zero."""

    gradient: Floats  # (samples, d)
    flux: Floats  # (samples, d)
    path: Path


@dataclass(frozen=True, eq=False)
class Magnitudes:
    """An isotropic curve: finite, distinct rows in the file's order and with its signs.

    Neither array is all zero. The rows need not be sorted or monotone, nor hold the origin.
    """

    gradient: Floats  # (samples,)
    flux: Floats  # (samples,)
    path: Path


@dataclass(frozen=True)
class Conductivity:
    value: float  # finite and positive


@dataclass(frozen=True, eq=False)
class Material:
    name: str  # as the user wrote it
    cells: Ints  # rising and never empty; the materials partition the cells
    source: Formula  # its own, else the problem's, else zero
    behaviour: VectorSamples | Magnitudes | Conductivity
    place: Place


@dataclass(frozen=True)
class Value:
    potential: Formula


@dataclass(frozen=True)
class Inflow:
    density: Formula  # per unit area, positive into the body


@dataclass(frozen=True)
class Convection:
    coefficient: Formula  # positive at the facets' midpoints, and not negative at their vertices
    ambient: Formula


@dataclass(frozen=True, eq=False)
class Boundary:
    name: str  # as the user wrote it
    facets: Ints  # (k, d) facets, k > 0, rising within each row; no two boundaries share one
    condition: Value | Inflow | Convection
    place: Place


@dataclass(frozen=True, eq=False)
class Probe:
    name: str
    point: Floats  # (d,)
    cell: int
    weights: Floats  # (d + 1,) barycentric, in the order of `simplices[cell]`


@dataclass(frozen=True)
class Setting:
    """A key of `solver` that only the solvers can check."""

    key: str
    value: bool | int | float | str
    place: Place


@dataclass(frozen=True)
class SolverChoice:
    name: str  # in lower case; "auto" unless given
    place: Place  # of the name
    metric: float | None = None  # positive
    settings: tuple[Setting, ...] = ()


@dataclass(frozen=True, eq=False)
class Problem:
    """Each body has a value or convection somewhere. Facets in no boundary are insulated."""

    path: Path | None  # None for a mapping
    mesh: TaggedMesh
    materials: tuple[Material, ...]
    boundaries: tuple[Boundary, ...]
    probes: tuple[Probe, ...]
    solver: SolverChoice
    notes: tuple[str, ...]  # sentences on how the mesh and the tables were read
    warnings: tuple[str, ...] = ()  # sentences on what may make the answer wrong: show them as such
