"""`Auto` on hard materials, against Newton's method for P1 and for the flux's stream function."""

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import brentq
from scipy.sparse.linalg import spsolve
from skfem import Basis, ElementTriP1, MeshTri

import ddflux as dd
from ddflux.data.material import Material
from ddflux.data.surfaces.curve import Curve
from ddflux.data.surfaces.linear import Linear
from ddflux.equilibrium.hybrid import systems
from problems.making import rectangle

MESH = MeshTri(*(each.T.copy() for each in rectangle(10, 10)))
TURN = np.array([[0.0, -1.0], [1.0, 0.0]])
FIELD, VOLTS, H = (
    np.linspace(0, 3, 61),
    np.linspace(0, 1, 101),
    np.r_[0, np.geomspace(0.01, 1e4, 40)],
)
CURVES = {
    "steep": (FIELD, FIELD**30 + 1e-3 * FIELD),
    "diode": (VOLTS, 1e-12 * np.expm1(VOLTS / 0.026)),
    "saturating": (H, np.tanh(H) + 1e-5 * H),
}


def curve(name, dim=2):
    gradient, flux = CURVES[name]
    return Material(Curve(flux, gradient, dim), float(np.median(flux[1:] / gradient[1:])), name)


def segments(xs, ys):
    """A law that gives the flux and the tangent."""

    def law(w):
        size = np.linalg.norm(w, axis=1).clip(min=1e-30)
        knot = (np.searchsorted(xs, size) - 1).clip(max=len(xs) - 2)
        slope = (np.diff(ys) / np.diff(xs))[knot]
        secant, unit = (ys[knot] + slope * (size - xs[knot])) / size, w / size[:, None]
        along = np.einsum("c,ci,cj->cij", slope - secant, unit, unit)
        return secant[:, None] * w, secant[:, None, None] * np.eye(2) + along

    return law


def tensor(k):
    return lambda w: (w @ k, np.broadcast_to(k, (len(w), 2, 2)))


def newton(law, held, values, start):
    """The P1 solution with these values at the `held` vertices, and its gradient."""
    basis = Basis(MESH, ElementTriP1(), intorder=1)
    hats, areas = np.array([b[0].grad[..., 0] for b in basis.basis]), basis.dx.sum(axis=1)
    rows = np.broadcast_to(np.arange(2 * len(areas)).reshape(-1, 2).T, hats.shape)
    columns = np.broadcast_to(MESH.t[:, None], hats.shape)
    grad = sparse.csr_array((hats.ravel(), (rows.ravel(), columns.ravel())))
    u, free = np.where(held, values, start), grad[:, ~held]

    def residual(u):
        return free.T @ (areas[:, None] * law((grad @ u).reshape(-1, 2))[0]).ravel()

    for _ in range(500):
        blocks = areas[:, None, None] * law((grad @ u).reshape(-1, 2))[1]
        tangent = sparse.bsr_array((blocks, np.arange(len(areas)), np.arange(len(areas) + 1)))
        step = np.zeros_like(u)
        step[~held] = -spsolve((free.T @ tangent @ free).tocsc(), residual(u))
        if abs(step).max() < 1e-9 * np.ptp(u):
            return u, (grad @ u).reshape(-1, 2)

        def slope(t, u=u, step=step):
            return residual(u + t * step) @ step[~held]

        u = u + step * (brentq(slope, 0, 1, rtol=1e-3) if slope(0) < 0 < slope(1) else 1)
    pytest.fail("Newton's method did not converge")


def assert_solves(material, law, inverse, inlet):
    """From a part of the left side to the right, which leaves a corner with next to no flow."""
    x, y = MESH.p
    entry = MESH.facets_satisfying(lambda p: (p[0] == 0) & (p[1] < 0.3))
    outlet = MESH.facets_satisfying(lambda p: p[0] == 1)
    problem = dd.Conduction(MESH, 0.0, [inlet(entry), dd.Value(outlet, 0.0)])
    result = dd.solve(dd.equilibrium_set(problem), material, dd.Auto(), max_steps=150)
    assert result.stop_reason == "tolerance"
    potential, flow = result.fields.potential, result.fields.inflow[0]
    on_entry = np.isin(np.arange(len(x)), MESH.facets[:, entry])
    is_held = problem.boundaries[0].is_essential

    # The starts only save time: each energy has one minimum.
    u, _ = newton(law, on_entry | (x == 1), potential, potential)
    assert potential == pytest.approx(u, abs=2e-4 * np.ptp(u))
    walls = (y == 0) | (y == 1) | ((x == 0) & ((y > 0.29) | (not is_held)))
    given = flow * np.where(x == 0, np.minimum(y / 0.3, 1), y)
    _, turned = newton(inverse, walls, given, flow * y)
    flux = turned @ TURN.T
    sizes = np.linalg.norm(flux, axis=1)
    assert np.linalg.norm(result.fields.flux - flux, axis=1).mean() < 2e-4 * sizes.mean()
    if is_held:  # the mixed solution's drop, from its power
        areas = Basis(MESH, ElementTriP1()).dx.sum(axis=1)
        drop = areas @ (inverse(turned)[0] * turned).sum(axis=1) / flow
        assert drop == pytest.approx(potential[on_entry][0], rel=1e-4)


@pytest.mark.parametrize(
    ("name", "kind", "drive"),
    [
        ("steep", dd.Value, 1.5),
        ("steep", dd.Inflow, 1e4),
        ("diode", dd.Value, 0.7),
        ("diode", dd.Inflow, 1e-3),
        ("saturating", dd.Value, 100.0),
        ("saturating", dd.Inflow, 1.001),
    ],
)
def test_a_steep_or_saturating_curve_gives_the_two_finite_element_solutions(name, kind, drive):
    laws = segments(*CURVES[name]), segments(*CURVES[name][::-1])
    assert_solves(curve(name), *laws, lambda facets: kind(facets, drive))


@pytest.mark.parametrize("ratio", [1e2, 1e4])
def test_a_strongly_anisotropic_tensor_gives_them_too(ratio):
    axes = np.array([[0.8, -0.6], [0.6, 0.8]])
    k = axes @ np.diag([ratio, 1.0]) @ axes.T
    laws = tensor(k), tensor(TURN.T @ np.linalg.inv(k) @ TURN)
    assert_solves(Material(Linear(k), 1.0, ""), *laws, lambda facets: dd.Value(facets, 1.0))


def test_multigrid_and_factors_agree_on_a_steep_curve_with_convection(monkeypatch):
    mesh = dd.unit_cube(5)
    entry = mesh.facets_satisfying(lambda p: (p[0] == 0) & (p[1] < 0.4))
    cooled = dd.Convection(mesh.facets_satisfying(lambda p: p[0] == 1), 1e-3, 0.0)
    problem, results = dd.Conduction(mesh, 0.0, [dd.Value(entry, 1.0), cooled]), []
    for cycles in np.inf, 0:
        monkeypatch.setattr(systems, "MOST_CYCLES_TO_FACTOR", cycles)
        results.append(dd.solve(dd.equilibrium_set(problem), curve("diode", 3), dd.Auto()))
    assert [each.stop_reason for each in results] == ["tolerance"] * 2
    direct, iterated = (each.fields for each in results)
    assert iterated.inflow == pytest.approx(direct.inflow, rel=1e-4)
    assert iterated.potential == pytest.approx(direct.potential, abs=2e-4)


def test_a_run_that_is_cut_short_does_not_claim_to_have_converged():
    sides = [MESH.facets_satisfying(lambda p, x=x: (p[0] == x) & (p[1] < 0.3)) for x in (0, 1)]
    problem = dd.Conduction(MESH, 0.0, [dd.Value(sides[0], 1.5), dd.Value(sides[1], 0.0)])
    sets = dd.equilibrium_set(problem), curve("steep")
    assert dd.solve(*sets, dd.Auto(), max_steps=12).stop_reason == "step_limit"
    assert dd.solve(*sets, dd.Auto()).stop_reason == "tolerance"


@pytest.mark.parametrize("permeability", [50, 700, 2500, 10_000])
def test_a_flux_that_is_right_from_the_start_does_not_disturb_the_potential(permeability):
    """In a long solenoid, equilibrium alone gives H. So its step is only rounding."""
    mesh = MeshTri.init_tensor(np.linspace(0, 0.03, 13), np.linspace(0, 0.05, 5))
    layers = [mesh.elements_satisfying(lambda p, n=n: p[0] // 0.01 == n) for n in range(3)]
    mesh = mesh.with_subdomains(dict(zip(("core", "coil", "air"), layers, strict=True)))
    air, core = (dd.magnetic_material(permeability=each) for each in (1, permeability))
    regions = {"core": core, "coil": dd.Region(air, current=20), "air": air}
    ends = dd.Inflow(mesh.facets_satisfying(lambda p: p[0] > 0, boundaries_only=True), 0.0)
    problem = dd.Problem(mesh, regions, {"ends": ends}, {"a": [0.005, 0.025]}, physics="magnetic")
    solution = dd.solve_problem(problem)
    assert solution.probes["a"] == pytest.approx(0.005 * 4e-7 * np.pi * permeability * 400, 1e-4)
    assert solution.iterations == 1
