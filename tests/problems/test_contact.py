"""Contact conductance, against resistances in series and a solution by images."""

import numpy as np
import pytest
from skfem import MeshTet, MeshTri

from ddflux import (
    PS,
    Contact,
    Convection,
    Inflow,
    InputError,
    Power,
    Problem,
    Region,
    Value,
    equilibrium_set,
    fit_material,
    solve_problem,
)


def box(dim, n, length=1.0):
    ticks = np.linspace(0, 1, n + 1)
    return (MeshTri if dim == 2 else MeshTet).init_tensor(length * ticks, *[ticks] * (dim - 1))


def at(mesh, place, axis=0):
    return mesh.facets_satisfying(lambda x: np.isclose(x[axis], place))


def halves(mesh, middle, first, second):
    is_first = mesh.p[0, mesh.t].mean(axis=0) < middle
    return {"a": Region(first, is_first), "b": Region(second, ~is_first)}


def slabs(mesh, conductance=80.0, sides=("a", "b"), probes=None):
    boundaries = {
        "cold": Value(at(mesh, 0), 100),
        "joint": Contact(at(mesh, 0.495), conductance, sides),
        "hot": Value(at(mesh, 0.99), 300),
    }
    return Problem(mesh, halves(mesh, 0.495, 40.0, 40.0), boundaries, probes)


def within(interval, truth):
    return interval[0] <= truth <= interval[1]


@pytest.mark.parametrize("dim", [2, 3])
def test_two_slabs(dim):
    offsets = {"before": -1e-9, "on": 0, "after": 1e-9}
    probes = {name: [0.495 + own, 0.3, 0.5][:dim] for name, own in offsets.items()}
    solution = solve_problem(slabs(box(dim, 4, 0.99), probes=probes))
    faces = {"before": 166.443, "on": 166.443, "after": 233.557}
    assert solution.probes == pytest.approx(faces, abs=1e-3)
    flow = 200 / (0.99 / 40 + 1 / 80)
    assert solution.inflow == pytest.approx({"cold": -flow, "hot": flow})
    assert solution.across == pytest.approx({"joint": -flow})
    assert within(solution.bounds["across"]["joint"], -flow)
    assert np.ptp(solution.intervals["across"]["joint"]) < 1e-6 * flow
    faces = {"min": 166.443, "max": 233.557, "mean": 200, "area": 1}
    assert solution.boundaries["joint"] == pytest.approx(faces, abs=1e-3)
    (note,) = solution.notes
    assert "'on'" in note and "233.557" in note
    assert not solution.warnings
    assert solution.problem.separated() is solution.problem


def test_a_solver_on_raw_samples_takes_a_contact_in_a_rod():
    mesh, gradient = box(2, 4), np.random.default_rng(0).uniform(-250, 250, (2000, 2))
    boundaries = {
        "hot": Value(at(mesh, 0, 1), 300),
        "joint": Contact(at(mesh, 0.5, 1), 80),
        "cold": Value(at(mesh, 1, 1), 100),
    }
    materials = {"all": fit_material(40 * gradient, gradient)}
    solution = solve_problem(Problem(mesh, materials, boundaries, geometry="axisymmetric"), PS())
    # The samples' gradients lie about 8 % of the solution's apart.
    assert solution.across["joint"] == pytest.approx(np.pi * 200 / (1 / 40 + 1 / 80), rel=0.04)


def test_the_sides_choose_the_direction():
    mesh, probes = box(2, 2, 0.99), {"on": (0.495, 0.5)}
    back = solve_problem(slabs(mesh, sides=("b", "a"), probes=probes))
    assert back.across["joint"] > 0
    assert back.probes["on"] == pytest.approx(233.557, abs=1e-3)
    unsaid = solve_problem(slabs(mesh, sides=None))
    assert unsaid.across["joint"] < 0
    assert unsaid.notes == ("The flow across 'joint' counts from 'a' to 'b'.",)


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("conductance", [1e-12, 1e-3, 1e6, 1e9, 1e12, 1e15, 1e30])
def test_any_size_of_conductance(dim, conductance):
    solution = solve_problem(slabs(box(dim, 4, 0.99), conductance))
    flow = 200 / (0.99 / 40 + 1 / conductance)
    assert solution.across["joint"] == pytest.approx(-flow, rel=1e-6, abs=0)
    assert solution.inflow["hot"] == pytest.approx(flow, rel=1e-6, abs=0)
    assert within(solution.intervals["across"]["joint"], -flow)
    assert within(solution.bounds["inflow"]["hot"], flow)
    assert not solution.warnings


@pytest.mark.parametrize("conductance", [1e-9, 5.0])
def test_a_body_that_only_a_contact_holds(conductance):
    mesh = box(2, 4)
    boundaries = {
        "joint": Contact(at(mesh, 0.5), conductance),
        "heater": Power(at(mesh, 1), 3),
        "air": Convection(at(mesh, 0), 2, 20),
    }
    solution = solve_problem(Problem(mesh, {"all": 4.0}, boundaries, {"end": (1, 0.5)}))
    assert solution.probes["end"] == pytest.approx(20 + 3 * (1 / 2 + 1 / 4 + 1 / conductance))
    assert solution.across["joint"] == pytest.approx(-3)  # it counts along x
    assert not solution.warnings


def test_a_sleeve_on_a_heated_rod_is_refined_on_both_faces():
    mesh = box(2, 2)
    materials = halves(mesh, 0.5, 2.0, 0.5)
    materials["a"] = Region(2.0, materials["a"].cells, source=16)
    boundaries = {"fit": Contact(at(mesh, 0.5), 8, ("a", "b")), "skin": Value(at(mesh, 1))}
    problem = Problem(mesh, materials, boundaries, {"axis": (0, 0.4)}, geometry="axisymmetric")
    exact = 4 * np.log(2) + 0.5 + 0.5
    assert within(solve_problem(problem).intervals["probes"]["axis"], exact)
    solution = solve_problem(problem, accuracy=2e-3)
    assert solution.probes["axis"] == pytest.approx(exact, rel=2e-3)
    assert solution.across["fit"] == pytest.approx(4 * np.pi)
    assert not solution.warnings
    finer = solution.problem.refined()
    assert not finer.warnings
    assert len(np.unique(finer.mesh.t)) == finer.mesh.p.shape[1]


def test_a_closed_joint_counts_outwards():
    mesh = box(2, 8)
    ring = mesh.facets_satisfying(lambda x: np.isclose(abs(x - 0.5).max(axis=0), 0.25))
    source = 1.0 * (abs(mesh.p[:, mesh.t].mean(axis=1) - 0.5).max(axis=0) < 0.25)
    boundaries = {"ring": Contact(ring, 2), "all": Value(mesh.boundary_facets())}
    solution = solve_problem(Problem(mesh, {"all": 1.0}, boundaries, source=source))
    assert solution.across["ring"] == pytest.approx(0.25)


def test_a_conductance_that_varies_converges_in_the_second_order():
    def exact(x, side):
        return (x[0] - 0.5 + side * (1 + x[1] ** 2)) + side * -((x[0] - 0.5) ** 2)

    errors = []
    for n in (4, 8, 16):
        mesh = box(2, n)
        boundaries = {
            "left": Value(at(mesh, 0), lambda x: exact(x, -1)),
            "right": Value(at(mesh, 1), lambda x: exact(x, 1)),
            "top": Inflow(at(mesh, 1, 1), lambda x: 2 * np.sign(x[0] - 0.5)),
            "joint": Contact(at(mesh, 0.5), lambda x: 0.5 / (1 + x[1] ** 2)),
        }
        solution = solve_problem(Problem(mesh, {"all": 1.0}, boundaries, {"p": (0.625, 0.5)}))
        assert within(solution.intervals["across"]["joint"], -1)
        assert within(solution.intervals["probes"]["p"], exact((0.625, 0.5), 1))
        errors.append(abs(solution.across["joint"] + 1))
    assert np.log2(errors[-2] / errors[-1]) == pytest.approx(2, abs=0.2)


def partly(dim, n, conductance):
    mesh = box(dim, n)
    patch = mesh.facets_satisfying(
        lambda x: np.isclose(x[0], 0.5) & (abs(x[1:] - 0.5) < 0.25).all(axis=0)
    )
    boundaries = {
        "low": Value(at(mesh, 0), 0),
        "high": Value(at(mesh, 1), 1),
        "patch": Contact(patch, conductance),
    }
    return Problem(mesh, {"all": 1.0}, boundaries)


def test_a_crack_that_ends_inside_the_body():
    # By conformal mapping, a row of cracks of half the width adds (2/π) ln sec(π/4) to the length.
    # The ends are near enough to change that by a share of about exp(−2π).
    solution = solve_problem(partly(2, 4, 1e-9), accuracy=3e-3)
    exact = 1 / (1 - 2 / np.pi * np.log(np.cos(np.pi / 4)))
    assert solution.inflow["high"] == pytest.approx(exact, rel=3e-3)
    assert not solution.warnings


@pytest.mark.parametrize("dim", [2, 3])
def test_the_bounds_of_a_partial_contact_hold_those_of_a_finer_mesh(dim):
    coarse = solve_problem(partly(dim, 4, 2.0))
    fine = solve_problem(coarse.problem.refined())
    area = 0.5 ** (dim - 1)
    assert coarse.boundaries["patch"]["area"] == pytest.approx(area)
    assert fine.boundaries["patch"]["area"] == pytest.approx(area)
    assert -area < fine.across["patch"] < 0
    for kind, name in ("across", "patch"), ("inflow", "high"):
        assert all(within(coarse.bounds[kind][name], end) for end in fine.intervals[kind][name])
    assert not fine.problem.warnings


@pytest.mark.parametrize(("dim", "count"), [(2, 1), (3, 1), (3, 20)])
def test_scattered_facets_are_all_parted_and_stay_so(dim, count):
    mesh, rng = box(dim, 3), np.random.default_rng(0)
    picked = rng.choice(np.flatnonzero(mesh.f2t[1] >= 0), count, replace=False)
    whole = Problem(mesh, {"all": 1.0}, {"end": Value(at(mesh, 0)), "joint": Contact(picked, 1)})
    parted = whole.separated()
    for problem in parted, parted.refined(np.arange(0, parted.mesh.nelements, 3)):
        outer = problem.measure.areas(problem.mesh.boundary_facets()).sum()
        assert outer == pytest.approx(2 * dim + 2 * whole.measure.areas(picked).sum())
        assert problem.measure.volumes.sum() == pytest.approx(1)
        assert not problem.warnings


def test_three_regions_and_three_contacts_meet():
    mesh = box(2, 4)
    x, y = mesh.p[:, mesh.t].mean(axis=1)
    materials = {
        "a": Region(1.0, x < 0.5),
        "b": Region(1.0, (x > 0.5) & (y < 0.5)),
        "c": Region(1.0, (x > 0.5) & (y > 0.5)),
    }
    boundaries = {"low": Value(at(mesh, 0), 0), "high": Value(at(mesh, 1), 1)}
    for sides in "ab", "ac", "bc":
        shared = np.intersect1d(*(mesh.t2f[:, materials[name].cells] for name in sides))
        boundaries[sides] = Contact(shared, 1.0, tuple(sides))
    solution = solve_problem(Problem(mesh, materials, boundaries).separated().refined([0, 13]))
    assert solution.across == pytest.approx({"ab": -0.25, "ac": -0.25, "bc": 0}, abs=1e-9)
    assert not solution.warnings


def two_parts(rows):
    left = MeshTri.init_tensor(np.linspace(0, 0.495, 3), np.linspace(0, 1, 3))
    right = MeshTri.init_tensor(np.linspace(0.495 + 1e-9, 0.99, 4), np.linspace(0, 1, rows + 1))
    return MeshTri(np.hstack([left.p, right.p]), np.hstack([left.t, right.t + left.nvertices]))


def test_parts_with_their_own_matching_vertices():
    for problem in (whole := slabs(two_parts(2))), whole.refined([0, 1, 2]):
        solution = solve_problem(problem)
        assert solution.boundaries["joint"]["max"] == pytest.approx(233.557, abs=1e-3)
        assert not solution.warnings


def test_a_file_joins_parts_with_their_own_vertices(folder):
    mesh = two_parts(2)
    solution = folder.solve(
        mesh=folder.mesh(mesh.p.T, mesh.t.T, lambda x: 1 + (x[:, 0] > 0.495)),
        materials={"1": {"conductivity": 40}, "2": {"conductivity": 40}},
        boundaries={
            "joint": {"between": ["2", "1"], "contact": {"conductance": 80}},
            "cold": {"where": "x < 1e-6", "value": 100},
            "hot": {"where": "x > 0.98", "value": 300},
            "all": {"inflow": 0},
        },
    )
    assert solution.across["joint"] == pytest.approx(200 / (0.99 / 40 + 1 / 80))
    assert solution.boundaries["all"]["area"] == pytest.approx(1.98)
    assert not solution.warnings


def test_what_is_no_contact_is_refused():
    mesh = box(2, 4, 0.99)
    with pytest.raises(InputError, match=r"joint.*nothing faces"):
        slabs(two_parts(3))
    with pytest.raises(InputError, match="material"):
        slabs(mesh, sides=("a", "c"))
    boundaries = {"end": Value(at(mesh, 0)), "joint": Contact(at(mesh, 0.2475), 1, ("a", "b"))}
    with pytest.raises(InputError, match="does not lie between 'a' and 'b'"):
        Problem(mesh, halves(mesh, 0.495, 1.0, 1.0), boundaries)
    with pytest.raises(InputError, match=r"plain projection.*contact"):
        equilibrium_set(slabs(mesh).conduction, plain=True)
