"""How much memory a problem needs, by the work that it asks for."""

from ddflux.problem.problem import Problem
from ddflux.runtime.memory import DEMANDING, require_memory
from ddflux.solvers.base import Solver


def require_memory_for(problem: Problem, solver: Solver) -> None:
    mesh = problem.mesh
    require_memory(mesh.nelements, mesh.dim(), problem.rows, demand=demand(problem, solver))


def demand(problem: Problem, solver: Solver) -> float:
    """Its memory for each cell, relative to that of a problem which one pair of solves settles."""
    is_linear = all(each.is_linear for each in problem.materials.values())
    is_plain = is_linear and problem.time is None and not problem.depends_on_temperature
    return 1.0 if is_plain and solver.adapts_weight else DEMANDING
