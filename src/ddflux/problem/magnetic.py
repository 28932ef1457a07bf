"""Coils in the plane: −div(ν∇A) is the current density, and B = (∂A/∂y, −∂A/∂x)."""

from collections.abc import Mapping
from itertools import count

import numpy as np
from skfem import Mesh

from ddflux.core import Floats, InputError
from ddflux.core.quantities import PLACE
from ddflux.equilibrium.boundaries import Boundary, Inflow, Value
from ddflux.equilibrium.conduction import facets_of
from ddflux.problem.region import Region

MAGNETIC, OUTER = "magnetic", "outer"
_THERMAL = "power", "density", "specific_heat"


def turned(vectors: Floats) -> Floats:
    """B from ∇A, or H from ν∇A."""
    return np.stack([vectors[..., 1], 0.0 - vectors[..., 0]], axis=-1)


def closed(mesh: Mesh, boundaries: Mapping[str, Boundary]) -> dict[str, Boundary]:
    """With A = 0 on the outer facets that no boundary has."""
    rest = np.setdiff1d(mesh.boundary_facets(), facets_of(boundaries.values()))
    names = (OUTER + (f"_{n}" if n > 1 else "") for n in count(1))
    name = next(each for each in names if each not in boundaries)
    return {**boundaries, name: Value(rest, 0.0)} if len(rest) else dict(boundaries)


def require_plane(dim: int, geometry: str, has_time: bool, has_temperature_unit: bool) -> None:
    refusals = {
        "needs a 2D mesh, and this one is 3D. Mesh a cross-section": dim != 2,
        "cannot be axisymmetric: its currents run straight along z": geometry != "plane",
        "is static, with no eddy currents. Leave `time` out": has_time,
        "has no temperatures. Leave `temperature_unit` out": has_temperature_unit,
    }
    for reason, applies in refusals.items():
        if applies:
            raise InputError(f"A magnetic problem {reason}.")


def require_region(physics: str | None, region: Region) -> None:
    if physics != MAGNETIC:
        if region.material.is_magnetic or region.current is not None:
            raise InputError('a magnetic material or a current needs physics="magnetic".')
    elif not region.material.is_magnetic:
        raise InputError(
            "a magnetic problem needs magnetic_material(permeability=...) or "
            "magnetic_material(H=..., B=...)."
        )
    elif thermal := [name for name in _THERMAL if getattr(region, name) is not None]:
        raise InputError(f"`{thermal[0]}` has no meaning in a magnetic problem. Leave it out.")


def require_boundary(boundary: Boundary) -> None:
    for part in boundary.parts:
        if not isinstance(part, Value | Inflow):
            raise InputError(
                f"{type(part).__name__} has no meaning in a magnetic problem. Give a Value of the "
                "vector potential, or an Inflow of 0 where the field lines cross at right angles."
            )


def require_static(load_arguments: frozenset[str]) -> None:
    if load_arguments - {PLACE}:
        raise InputError("A magnetic problem has no time t or temperature T for a load to follow.")
