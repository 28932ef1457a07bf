"""Orders of convergence on manufactured solutions, whose properties vary with the temperature.

The conductivity is 1 + T/2 and the heat capacity 1 + T²/4. Each order is that from one run to the
next, whose cells or steps are half as long.
"""

from collections.abc import Callable

import numpy as np

from ddflux.core import Floats, lengths, volume_rms
from ddflux.equilibrium.boundaries import Value
from ddflux.mesh.build import unit_square
from ddflux.mesh.geometry import facet_midpoints
from ddflux.problem.problem import Problem
from ddflux.problem.region import Region
from ddflux.problem.solution import Solution
from ddflux.problem.solve import solve_problem
from ddflux.problem.time import Time
from ddflux.verification.benchmarks.checks import Check, balance, check
from ddflux.verification.benchmarks.meshes import side, strip

TOLERANCE = 0.2
END = 1.0


def conductivity(T: Floats) -> Floats:
    return 1 + T / 2


def capacity(T: Floats) -> Floats:
    return 1 + T**2 / 4


BODY = {"all": Region(conductivity, density=1.0, specific_heat=capacity)}


def _source(u: Floats, rate: Floats, steepness: Floats, laplacian: Floats) -> Floats:
    """`steepness` is |∇u|²."""
    return capacity(u) * rate - conductivity(u) * laplacian - steepness / 2


def _hill(x: Floats) -> Floats:
    return np.sin(np.pi * x[0]) * np.sin(np.pi * x[1])


def _slope(x: Floats) -> Floats:
    return np.pi * np.cos(np.pi * x) * np.sin(np.pi * x[::-1])


def _under_hill(x: Floats, height: float, rate: float) -> Floats:
    u = height * _hill(x)
    return _source(u, rate * _hill(x), height**2 * (_slope(x) ** 2).sum(axis=0), -2 * np.pi**2 * u)


def _on_square(n: int, source: Callable[..., Floats], time: Time | None = None) -> Solution:
    mesh = unit_square(n)
    held = {"rim": Value(mesh.boundary_facets())}
    return solve_problem(Problem(mesh, BODY, held, source=source, time=time))


def _error(solution: Solution, miss: Callable[[Floats, Floats], Floats]) -> float:
    """The L2 norm, from the middles of the edges. `miss` gets them and the temperatures there."""
    mesh = solution.problem.mesh
    x, ends = facet_midpoints(mesh, np.arange(mesh.nfacets)), solution.potential[mesh.facets]
    misses = miss(x[:, mesh.t2f], ends.mean(axis=0)[mesh.t2f])
    return volume_rms(lengths(misses.T), solution.problem.measure.volumes)


def _order(name: str, runs: list[Solution], errors: list[float], expected: float) -> Check:
    return check(runs[1], name, np.log2(errors[0] / errors[1]), expected, TOLERANCE)


def in_space() -> list[Check]:
    """T = 2 sin πx sin πy."""

    def flux_error(run: Solution) -> float:
        def miss(x: Floats, _: Floats) -> Floats:
            exact = -conductivity(2 * _hill(x)) * 2 * _slope(x)
            return np.linalg.norm(run.flux.T[:, None] - exact, axis=0)

        return _error(run, miss)

    runs = [_on_square(n, lambda x: _under_hill(x, 2.0, 0.0)) for n in (16, 32)]
    errors = [_error(run, lambda x, u: u - 2 * _hill(x)) for run in runs]
    return [
        _order("order of the temperature", runs, errors, 2),
        _order("order of the flux", runs, list(map(flux_error, runs)), 1),
    ]


def in_time() -> list[Check]:
    """T = (1 + x) sin 3t, on cells so short that they leave next to no error."""

    def exact(x: Floats, t: float) -> Floats:
        return (1 + x[0]) * np.sin(3 * t)

    def source(x: Floats, t: float) -> Floats:
        rate = (1 + x[0]) * 3 * np.cos(3 * t)
        return _source(exact(x, t), rate, np.sin(3 * t) ** 2, np.zeros_like(rate))

    mesh = strip(400, 1.0)
    ends = {"ends": Value(np.union1d(side(mesh, 0, 0), side(mesh, 0, 1)), exact)}
    runs = [
        solve_problem(Problem(mesh, BODY, ends, source=source, time=Time(END, step=END / steps)))
        for steps in (16, 32)
    ]
    errors = [_error(run, lambda x, u: u - exact(x, END)) for run in runs]
    return [_order("order of the temperature", runs, errors, 2), balance(runs[1])]


def in_space_and_time() -> list[Check]:
    """T = 2 sin 2t sin πx sin πy, with as many steps as cells along a side."""

    def source(x: Floats, t: float) -> Floats:
        return _under_hill(x, 2 * np.sin(2 * t), 4 * np.cos(2 * t))

    runs = [_on_square(n, source, Time(END, step=END / n)) for n in (12, 24)]
    errors = [_error(run, lambda x, u: u - 2 * np.sin(2 * END) * _hill(x)) for run in runs]
    return [_order("order of the temperature", runs, errors, 2), balance(runs[1])]
