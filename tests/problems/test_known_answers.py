import numpy as np
import pytest
import yaml

import ddflux
from ddflux.core.physics import NEUTRAL
from ddflux.io.examples import example_folders
from ddflux.io.mesh.read import read_mesh
from ddflux.io.report.views import views
from ddflux.mesh.build import simplex_mesh
from ddflux.mesh.measure import Measure
from ddflux.verification.benchmarks.bridges import iron_bar
from problems.making import (
    LEFT,
    RIGHT,
    SAMPLES,
    box,
    cube,
    disc,
    drop,
    grid,
    needs_samples,
    noisy,
    quarter_ring,
    rectangle,
    softening,
    volumes,
)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("noise", ["of each value", "of the range"])
def test_nafems_t4(folder, noise, seed):
    gradient = box(20_000, 2500, seed=seed)
    rows = np.c_[gradient, -52 * gradient]
    if noise == "of each value":
        rows = noisy(rows, 0.005, seed + 10)
    else:
        rows += (noisy(np.ones_like(rows), 0.005, seed + 10) - 1) * np.abs(rows).max(axis=0)
    cooled = {"convection": {"coefficient": 750, "ambient": 0}}
    solution = folder.solve(
        mesh=folder.mesh(*rectangle(60, 100, 0.6, 1.0, seed)),
        materials={"all": folder.table(rows[:, :2], rows[:, 2:])},
        boundaries={
            "bottom": {"where": "y < 1e-9", "value": 100},
            "cooled": {"where": "y > 1 - 1e-9 or x > 0.6 - 1e-9", **cooled},
        },
        probes={"E": [0.6, 0.2]},
    )
    assert solution.probes["E"] == pytest.approx(18.25, rel=0.005)
    assert solution.warnings == ()
    assert abs(solution.imbalance) < 1e-10 * solution.inflow["bottom"]
    assert any("down the gradient" in note for note in solution.notes)


def test_iso_10211_case_4():
    solution = ddflux.solve_problem(problem := iron_bar(6))
    mesh, outside = problem.mesh, problem.boundaries["outside"].facets
    of_p1 = 10 * Measure(mesh).areas(outside) @ solution.potential[mesh.facets[:, outside]].mean(0)
    assert abs(solution.inflow["inside"] - 0.540) < min(0.01 * 0.540, of_p1 - 0.540)
    assert abs(solution.imbalance) < 1e-12
    assert (solution.iterations, solution.warnings) == (1, ())
    through_the_bar = views(problem, solution.potential, NEUTRAL.length)[3].bearings
    assert through_the_bar.endswith("x from 0.45 to 0.55 across, z from 0.475 to 0.525 up")


@needs_samples
@pytest.mark.parametrize(("drive", "total"), [(20, 0.033863), (200, 0.241618)])
@pytest.mark.parametrize("n", [16, 40])
def test_saturating_quarter_ring(folder, drive, total, n):
    table = str(SAMPLES / "curves/team13_bh_table.csv")
    solution = folder.solve(
        mesh=folder.mesh(*quarter_ring(n, 0.02, 0.2, seed=n)),
        materials={"all": {"data": table, "gradient": 2, "flux": 1}},
        boundaries={
            "low": {"where": "y < 1e-9", "value": 0},
            "high": {"where": "x < 1e-9", "value": drive},
        },
    )
    assert solution.inflow["high"] == pytest.approx(total, rel=0.01)
    assert solution.warnings == ()
    assert solution.iterations < 30


@pytest.mark.parametrize("seed", range(3))
def test_quarter_ring_of_a_nonlinear_material_from_vector_samples(folder, seed):
    """The gradient is 2 × drive / (π r) whatever the law, so the flow is an integral over r."""
    gradient, radii = box(5000, 4.5, seed=seed), np.linspace(1, 4, 3001)
    solution = folder.solve(
        mesh=folder.mesh(*quarter_ring(40, 1, 4, seed)),
        materials={
            "all": folder.table(noisy(gradient, 0.01, 1), noisy(-softening(gradient), 0.01, 2))
        },
        boundaries={
            "low": {"where": "y < 1e-9", "value": 0},
            "high": {"where": LEFT, "value": 2 * np.pi},
        },
        probes={"middle": [1.5, 1.5]},
    )
    assert "one isotropic curve" in solution.materials[0].description
    assert solution.inflow["high"] == pytest.approx(
        np.trapezoid(softening(4 / radii), radii), rel=0.005
    )
    assert solution.probes["middle"] == pytest.approx(np.pi, rel=0.005)
    assert solution.warnings == ()


@pytest.mark.parametrize("seed", range(3))
def test_an_anisotropic_nonlinear_material_from_vector_samples(seed):
    law, mesh = ddflux.Anisotropic(), simplex_mesh(*rectangle(50, 50, seed=seed))
    problem = ddflux.Problem(
        mesh,
        {"all": ddflux.fit_material(*ddflux.sample_law(law, 5000, noise=0.02, seed=seed))},
        {"all": ddflux.Value(mesh.boundary_facets())},
        source=ddflux.Manufactured(law).source,
    )
    solution = ddflux.solve_problem(problem)
    assert "axial, axial" in solution.materials[0].description
    assert solution.potential == pytest.approx(np.sin(np.pi * mesh.p).prod(axis=0), abs=0.005)
    assert solution.warnings == ()


@pytest.mark.parametrize("measured", ["wire", "insulation"])
def test_insulated_wire(folder, measured):
    gradient = box(5000, 0.6)

    def material(name, conductivity):
        if name != measured:
            return {"conductivity": conductivity}
        return folder.table(noisy(gradient, 0.005, 1), noisy(-conductivity * gradient, 0.005, 2))

    solution = folder.solve(
        mesh=folder.mesh(*disc(3, 36), lambda x: 1 + (np.linalg.norm(x, axis=1) > 2)),
        materials={1: {**material("wire", 101), "source": 5}, 2: material("insulation", 11)},
        boundaries={"all": {"convection": {"coefficient": 7, "ambient": 0}}},
        probes={"centre": [0, 0]},
    )
    assert solution.probes["centre"] == pytest.approx(0.8943, rel=0.005)
    assert solution.source == pytest.approx(20 * np.pi, rel=1e-3)
    assert solution.inflow["all"] == pytest.approx(-solution.source, rel=1e-10)
    assert solution.warnings == ()


def linear_material(folder, kind, dim):
    if kind == "known":
        return {"conductivity": 7}
    if kind == "curve":
        return folder.table(np.arange(6.0), 7 * np.arange(6.0))
    gradient = box(500, 5, dim)
    return folder.table(gradient, -7 * gradient)


@needs_samples
@pytest.mark.parametrize("kind", ["known", "curve", "samples"])
@pytest.mark.parametrize(
    ("name", "size"),
    [
        ("insulated-2.2.msh", 27.85436),
        ("insulated-4.1.msh", 27.85436),
        ("internal.msh", 1),
        ("box.msh", 1),
        ("mixedtriquad.msh", 0.386444),
        ("quadratic_tri.msh", 0.775666),
        ("nested_cubes.msh", 1),
        ("circles_in_square.vtk", 4),
        ("cylinder.mesh", 1.224602e-4),
    ],
)
def test_sample_meshes_return_a_linear_potential(folder, name, size, kind):
    path = SAMPLES / "meshes" / name
    dim = read_mesh(path).mesh.dim()
    solution = folder.solve(
        mesh=str(path),
        materials={"all": linear_material(folder, kind, dim)},
        boundaries={"all": {"value": "4 + x - 2*y" + (" + 3*z" if dim == 3 else "")}},
    )
    slope = np.array([1.0, -2.0, 3.0])[:dim]
    assert volumes(solution).sum() == pytest.approx(size, rel=2e-6)
    assert np.abs(solution.potential - 4 - solution.points @ slope).max() < 1e-10
    assert np.abs(solution.flux + 7 * slope).max() < 1e-9
    assert solution.distance.max() < 1e-9
    assert solution.warnings == ()
    assert solution.iterations <= 2


def with_holes():
    points, cells = rectangle(20, 20, seed=3)
    centres = points[cells].mean(axis=1)
    far = [np.linalg.norm(centres - hole, axis=1) > 0.13 for hole in ((0.3, 0.3), (0.7, 0.65))]
    used, cells = np.unique(cells[far[0] & far[1]], return_inverse=True)
    return points[used], cells.reshape(-1, 3)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("shape", [with_holes, lambda: cube(4)], ids=["holes", "tetrahedra"])
def test_the_papers_method_gives_the_saddle_forms_objective(folder, shape, sign):
    points, cells = shape()
    gradient = box(3000, 3, points.shape[1])
    flux = noisy(softening(gradient), 0.02, 1)
    solution = folder.solve(
        mesh=folder.mesh(points, cells),
        source="20 + 10*x",
        materials={"all": folder.table(gradient, sign * flux)},
        boundaries={"all": {"value": "5 + y"}},
        solver={"name": "PG", "metric": 1},
    )
    mesh = simplex_mesh(points, cells)
    held = ddflux.Value(mesh.boundary_facets(), lambda x: 5 + x[1])
    plain = ddflux.solve(
        ddflux.equilibrium_set(
            ddflux.Conduction(mesh, lambda x: 20 + 10 * x[0], [held]), plain=True
        ),
        ddflux.Samples(flux, gradient, plain=True),
        ddflux.PG(),
    )
    assert solution.objective == pytest.approx(plain.objective, rel=1e-8)
    assert solution.iterations == plain.iterations
    assert solution.potential == pytest.approx(plain.fields.potential, abs=1e-8)


def test_an_anisotropic_material_with_inflow(folder):
    tensor, slope = np.array([[30.0, 4.0], [4.0, 2.0]]), np.array([1.0, -2.0])
    gradient = box(40, 5)
    solution = folder.solve(
        mesh=folder.mesh(*rectangle(9, 7)),
        materials={"all": folder.table(gradient, -gradient @ tensor)},
        boundaries={
            "left": {"where": LEFT, "value": "-2*y"},
            "right": {"where": RIGHT, "inflow": 22},
        },
    )
    assert solution.potential == pytest.approx(solution.points @ slope, abs=1e-9)
    assert solution.inflow == pytest.approx({"left": -22, "right": 22})


@pytest.mark.parametrize("kind", ["curve", "noisy curve", "samples", "noisy samples"])
def test_a_nonlinear_material_with_a_source(folder, kind):
    # −(κ(u′) u′)′ = 8 with u(0) = 0 and no flow at x = 1, so κ(u′) u′ = 8 (1 − x).
    slopes = np.linspace(0, 8, 4001)
    x = np.linspace(0, 1, 4001)
    end = np.trapezoid(np.interp(8 * (1 - x), softening(slopes), slopes), x)
    gradient = box(8000, 7) if "samples" in kind else np.abs(box(600, 7, 1)[:, 0])
    share = 0.02 if "noisy" in kind else 0.0
    solution = folder.solve(
        mesh=folder.mesh(*rectangle(30, 10)),
        source=8,
        materials={
            "all": folder.table(noisy(gradient, share, 1), noisy(softening(gradient), share, 2))
        },
        boundaries={"left": {"where": LEFT, "value": 0}},
        probes={"end": [1, 0.5]},
    )
    assert solution.probes["end"] == pytest.approx(end, rel=0.01 if share else 0.001)
    assert solution.warnings == ()
    assert solution.iterations < 30


@pytest.mark.parametrize("contrast", [1e-8, 1e-4, 1e4, 1e8])
@pytest.mark.parametrize("kind", ["curve", "samples"])
def test_materials_in_series_at_high_contrast(folder, kind, contrast):
    gradient = box(4000, 4) if kind == "samples" else np.linspace(0, 4, 401)
    flux = float(softening(np.array([2.0]))[0])
    solution = folder.solve(
        mesh=folder.mesh(*grid(8), lambda x: 1 + (x[:, 0] > 0.5)),
        materials={1: folder.table(gradient, softening(gradient)), 2: {"conductivity": contrast}},
        boundaries=drop(1 + 0.5 * flux / contrast),
        probes={"joint": [0.5, 0.5]},
    )
    assert solution.inflow["right"] == pytest.approx(flux, rel=1e-4)
    assert solution.probes["joint"] == pytest.approx(1, rel=1e-3)
    assert solution.warnings == ()


@pytest.mark.parametrize("kind", ["curve", "samples"])
def test_the_corners_of_a_saturating_core_stay_on_its_curve(folder, kind):
    """A cell that slid along the flat part of the curve would act as air, and widen the gap."""
    example = example_folders()["magnet"]
    problem = yaml.safe_load((example / "problem.yaml").read_text(encoding="utf-8"))
    problem["mesh"] = str(example / "magnet.msh")
    field, induction = np.loadtxt(example / "bh.csv", delimiter=",", skiprows=1).T
    problem["materials"]["core"] = folder.table(field, induction)
    if kind == "samples":
        size, angle = np.random.default_rng(0).uniform((0.5, 0), (5, 2 * np.pi), (5000, 2)).T
        size, direction = 10 ** size[:, None], np.c_[np.cos(angle), np.sin(angle)]
        flux = noisy(np.interp(size, field, induction), 0.005, 1) * direction
        problem["materials"]["core"] = folder.table(size * direction, flux)
    solution = folder.solve(**problem)
    assert np.linalg.norm(solution.gradient[solution.material == 0], axis=1).max() < 2e4
    assert solution.warnings == ()
    assert solution.iterations < 60
