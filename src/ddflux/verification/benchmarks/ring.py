"""A wire in a steel ring. By Ampère's law, H is I/(2πr) whatever the steel."""

from collections.abc import Callable

import numpy as np

from ddflux.core import Floats, lengths
from ddflux.data.magnetic.material import magnetic_material
from ddflux.data.magnetic.saturation import MU_0
from ddflux.data.material import Material
from ddflux.mesh.geometry import centroids
from ddflux.problem.problem import Problem
from ddflux.problem.region import Region
from ddflux.problem.solve import solve_problem
from ddflux.verification.benchmarks.checks import Check, check
from ddflux.verification.benchmarks.meshes import disc

WIRE, INNER, OUTER, AIR = 0.01, 0.02, 0.04, 0.05  # radii
PROBES = {"25 mm": (0.02, 0.015), "35 mm": (-0.021, 0.028)}
# They give H of about 130, 10,000 and 1,000,000 A/m.
CURRENTS = {"unsaturated": 25.0, "saturated": 2e3, "past the table": 2e5}


def made_up_steel(field: Floats) -> Floats:
    return MU_0 * field + 1.9 * field / (field + 350)


def wire_in_ring() -> list[Check]:
    """The solver gets 60 rows of the curve, up to 200,000 A/m."""
    field = np.r_[0, np.geomspace(10, 2e5, 59)]
    return ring_checks(magnetic_material(H=field, B=made_up_steel(field)), made_up_steel)


def ring_checks(steel: Material, induction: Callable[[Floats], Floats]) -> list[Check]:
    found = []
    for state, current in CURRENTS.items():
        solution = solve_problem(ring(steel, current))
        for name, (x, y) in PROBES.items():
            radius = np.hypot(x, y)
            exact = float(induction(current / (2 * np.pi * radius)))
            around = float(solution.flux_at[name] @ [-y, x] / radius)
            found.append(check(solution, f"B at {name} {state}", around, exact, 0.01 * exact, "T"))
    return found


def ring(steel: Material, current: float) -> Problem:
    radius = lengths(centroids(mesh := disc(AIR, 25)).T)
    air = magnetic_material(permeability=1)
    regions = {
        "wire": Region(air, radius < WIRE, current=current),
        "steel": Region(steel, (radius > INNER) & (radius < OUTER)),
        "all": air,
    }
    return Problem(mesh, regions, probes=PROBES, physics="magnetic")
