"""The mesh's part of the intervals, and the bounds, against answers from elsewhere."""

import numpy as np
import pytest
import skfem
from skfem.helpers import dot, grad, mul

import ddflux as dd
from benchmarks import calibration
from benchmarks.calibration import composite, figures, linear_material, trials
from bodies import side
from ddflux.data.material import Material
from ddflux.data.surfaces.curve import Curve
from ddflux.mesh.build import simplex_mesh
from ddflux.mesh.geometry import centroids
from ddflux.problem import goals
from problems.making import quarter_ring


def holds(ends, value):
    return ends[0] <= value <= ends[1]


def quadratic_flows(problem):
    """The flows by scikit-fem's P2 elements, for linear materials and constant loads."""
    mesh = problem.mesh
    element = skfem.ElementTriP2() if mesh.dim() == 2 else skfem.ElementTetP2()
    basis, matrix = skfem.Basis(mesh, element), 0
    total, mass = skfem.LinearForm(lambda v, _: v), skfem.BilinearForm(lambda u, v, _: u * v)
    for name, cells in problem.cells.items():
        k = problem.materials[name].surface.conductivity[:, :, None, None]
        form = skfem.BilinearForm(lambda u, v, _, k=k: dot(mul(k, grad(u)), grad(v)))
        matrix += form.assemble(basis.with_elements(cells))
    load, u, held, areas = problem.source * total.assemble(basis), basis.zeros(), {}, {}
    for name, each in problem.boundaries.items():
        areas[name] = total.assemble(on := basis.boundary(each.facets))
        if isinstance(each, dd.Value):
            held[name] = basis.get_dofs(each.facets).all()
            u[held[name]] = each.potential
        elif isinstance(each, dd.Inflow):
            load += each.density * areas[name]
        else:
            matrix += each.coefficient * mass.assemble(on)
            load += each.coefficient * each.ambient * areas[name]
    fixed = np.concatenate([np.empty(0, dtype=int), *held.values()])
    u = skfem.solve(*skfem.condense(matrix, load, u, D=fixed))
    films = {n: each for n, each in problem.boundaries.items() if isinstance(each, dd.Convection)}
    flows = {n: each.coefficient * areas[n] @ (each.ambient - u) for n, each in films.items()}
    return flows | {name: (matrix @ u - load)[dofs].sum() for name, dofs in held.items()}


@pytest.mark.parametrize(("dim", "n", "count"), [(2, 4, 25), (3, 2, 8)])
def test_bounds_hold_the_flows_of_quadratic_elements_on_a_finer_mesh(dim, n, count):
    for seed in range(count):
        problem = composite(np.random.default_rng(seed), dim, n)
        solution = dd.solve_problem(problem)
        for name, truth in quadratic_flows(problem.refined()).items():
            low, high = solution.bounds["inflow"][name]
            assert holds((low - 1e-8, high + 1e-8), truth)  # for the reference's own rounding
            assert all(holds((low, high), end) for end in solution.intervals["inflow"][name])


@pytest.mark.parametrize(("dim", "sizes", "count"), [(2, (4, 8, 16), 45), (3, (4, 6), 30)])
def test_intervals_hold_waves_nine_times_in_ten_and_are_not_wide(dim, sizes, count):
    for found in trials(calibration.smooth, dim, sizes, count).values():
        held, width = figures(found)
        assert held >= 0.9
        assert width <= 2.5


def test_intervals_hold_at_corners_and_contrasts():
    for found in trials(calibration.singular, 2, (4,), 10).values():
        held, width = figures(found)
        assert held >= 0.9
        assert width <= 2.5


@pytest.mark.parametrize("make_mesh", [lambda: dd.unit_square(6), lambda: dd.unit_cube(12)])
@pytest.mark.parametrize(("k", "h", "level"), [(1, 1, 0), (1e12, 1e12, 0), (1e-9, 1e-3, 300)])
def test_an_exact_solution_has_only_rounding_in_its_intervals(make_mesh, k, h, level):
    mesh, flow = make_mesh(), 1 / (0.5 + 0.5 / k + 1 / h)
    problem = dd.Problem(
        mesh,
        {"right": dd.Region(k, centroids(mesh)[0] > 0.5), "all": 1.0},
        {
            "held": dd.Value(side(mesh, 0, 0), level + 1),
            "cooled": dd.Convection(side(mesh, 0, 1), h, level),
        },
        {"inside": [0.3, 0.31, 0.2][: mesh.dim()]},
    )
    solution = dd.solve_problem(problem)
    for ends, truth in [
        (solution.bounds["inflow"]["held"], flow),
        (solution.intervals["inflow"]["cooled"], -flow),
        (solution.intervals["probes"]["inside"], level + 1 - 0.3 * flow),
    ]:
        assert holds(ends, truth)
        assert ends[1] - ends[0] < 1e-8 * abs(truth)
    assert solution.limited_by is None


def test_what_is_given_is_known_exactly_and_formulas_get_no_bounds():
    mesh = dd.unit_square(4)
    boundaries = {
        "held": dd.Value(side(mesh, 0, 0), lambda x: x[1] ** 2),
        "fed": dd.Inflow(side(mesh, 1, 1), 2.0),
        "uneven": dd.Inflow(side(mesh, 0, 1), lambda x: 3 * x[1] ** 2),
    }
    solution = dd.solve_problem(dd.Problem(mesh, {"all": 1.0}, boundaries, {"on": [0, 0.3]}))
    probe, flows = solution.estimates["probes"]["on"], solution.estimates["inflow"]
    assert (probe.centre, probe.mesh) == pytest.approx((0.09, 0), abs=1e-12)
    assert flows["fed"].interval == pytest.approx((2, 2), abs=1e-12)
    assert (flows["uneven"].centre, flows["held"].centre) == pytest.approx((1, -3))
    assert list(solution.bounds["inflow"]) == ["fed"]


@pytest.mark.parametrize(("other", "bounded"), [(1.0, ["far"]), (0.0, [])])
def test_held_boundaries_that_touch_get_no_bounds(other, bounded):
    mesh = dd.unit_square(4)
    boundaries = {
        "left": dd.Value(side(mesh, 0, 0), 1.0),
        "bottom": dd.Value(side(mesh, 1, 0), other),
        "far": dd.Convection(side(mesh, 1, 1), 1.0),
    }
    solution = dd.solve_problem(dd.Problem(mesh, {"all": 1.0}, boundaries))
    assert list(solution.bounds["inflow"]) == bounded
    assert any("without limit" in each for each in solution.warnings) == (not bounded)


def test_a_skew_tensor_gets_intervals_but_no_bounds():
    mesh, skew = dd.unit_square(4), linear_material(np.array([[1.0, 0.2], [-0.2, 1.0]]))
    ends = {"held": dd.Value(side(mesh, 0, 0), 1.0), "cooled": dd.Convection(side(mesh, 1, 1), 3.0)}
    problem = dd.Problem(mesh, {"all": skew}, ends)
    solution = dd.solve_problem(problem)
    for name, truth in quadratic_flows(problem.refined()).items():
        assert holds(solution.intervals["inflow"][name], truth)
        assert name not in solution.bounds["inflow"]


def power_law(power):
    gradient = np.r_[0, np.geomspace(0.3, 3, 2000)]
    return Material(Curve(gradient**power, gradient, 2), 1.0, "a power")


def ring(material):
    mesh = simplex_mesh(*quarter_ring(12, 1.0, 2.0))
    ends = {"a": dd.Value(side(mesh, 1, 0), 0.75 * np.pi), "b": dd.Value(side(mesh, 0, 0))}
    return dd.Problem(mesh, {"all": material}, ends, {"p": [1.2, 0.5]})


@pytest.mark.parametrize(("power", "max_steps"), [(30, None), (3, None), (3, 1), (0.3, 1)])
def test_a_steep_curve_is_covered_even_if_the_solver_stops_early(power, max_steps):
    intervals = dd.solve_problem(ring(power_law(power)), max_steps=max_steps).intervals
    assert holds(intervals["inflow"]["a"], 1.5**power * (1 - 2 ** (1 - power)) / (power - 1))
    assert holds(intervals["probes"]["p"], 1.5 * np.arctan2(1.2, 0.5))


def test_another_solver_keeps_its_values_and_gets_the_intervals_of_auto():
    problem = ring(power_law(3))
    own, other = dd.solve_problem(problem), dd.solve_problem(problem, dd.PG(), max_steps=2)
    estimate = other.estimates["inflow"]["a"]
    assert estimate.value == other.inflow["a"] != pytest.approx(own.inflow["a"], rel=1e-2)
    assert estimate.centre == pytest.approx(own.estimates["inflow"]["a"].centre, rel=1e-3)


def test_sensitivities_foretell_what_a_change_of_the_material_does(monkeypatch):
    sensitivities, k = [], np.array([[2.0, 0.5], [0.5, 1.0]])
    change = 1e-3 * np.array([[1.0, -0.4], [-0.4, 0.3]])

    class Recorder(goals.DataError):
        def __init__(self, regions, gradient):
            super().__init__(regions, gradient)
            self.is_needed = True

        def add_goal(self, sensitivity, scale):
            sensitivities.append(sensitivity)
            return 0.0, 0.0

    def solved(tensor):
        mesh = dd.unit_square(32)
        boundaries = {
            "held": dd.Value(side(mesh, 0, 0), 1.0),
            "cooled": dd.Convection(side(mesh, 1, 1), 3.0),
        }
        problem = dd.Problem(mesh, {"all": linear_material(tensor)}, boundaries, {"p": [0.7, 0.3]})
        solution = dd.solve_problem(problem)
        found = solution.estimates
        centres = [each.centre for kind in ("inflow", "probes") for each in found[kind].values()]
        return solution.gradient, np.array([*centres, centres[0]])  # the power is flow × drop

    after = solved(k + change)[1]
    monkeypatch.setattr(goals, "DataError", Recorder)
    gradient, before = solved(k)
    foretold = [(each * (gradient @ change)).sum() for each in sensitivities]
    assert foretold == pytest.approx(after - before, rel=0.03)
