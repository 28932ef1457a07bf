import numpy as np
import pytest

import ddflux as dd
from bodies import (
    MESHES,
    PROBLEMS,
    assert_orthogonal_projection,
    held,
    plate_with_holes,
    random_state,
    random_weight,
    side,
)
from ddflux.equilibrium.elements import ELEMENTS, needs_quadrilaterals
from ddflux.mesh.build import simplex_mesh
from ddflux.mesh.geometry import centroids

every_problem = pytest.mark.parametrize("pose", PROBLEMS)
every_mesh = pytest.mark.parametrize("make_mesh", MESHES)
every_element = pytest.mark.parametrize("element", ELEMENTS)


def mesh_for(element):
    return dd.unit_square(5, True) if needs_quadrilaterals(element) else plate_with_holes(8)


@every_mesh
@every_problem
def test_the_fast_form_equals_the_saddle_system(make_mesh, pose):
    mesh = make_mesh()
    fast, plain = (
        dd.equilibrium_set(pose(mesh), weight=random_weight(mesh), plain=p) for p in (False, True)
    )
    y, used = random_state(fast), np.unique(mesh.t)
    np.testing.assert_allclose(fast.project(y), plain.project(y), atol=1e-9)
    np.testing.assert_allclose(fast.project_change(y), plain.project_change(y), atol=1e-9)
    assert fast.floor == pytest.approx(plain.floor, rel=1e-9)
    assert fast.objective(y) == pytest.approx(plain.objective(y), rel=1e-11)
    ours, theirs = fast.fields(y), plain.fields(y)
    np.testing.assert_allclose(ours.potential[used], theirs.potential[used], atol=1e-9)
    np.testing.assert_allclose(ours.inflow, theirs.inflow, atol=1e-9)
    for name in ("x", "dx", "potential", "gradient", "flux", "divergence"):
        values = (getattr(fields.at_quadrature(), name) for fields in (ours, theirs))
        np.testing.assert_allclose(*values, atol=1e-8)


@every_element
@every_problem
def test_the_projection_is_idempotent_and_orthogonal(element, pose):
    mesh = mesh_for(element)
    equilibrium = dd.equilibrium_set(pose(mesh), element, weight=random_weight(mesh))
    assert_orthogonal_projection(equilibrium)


@every_element
def test_the_objective_is_the_integral_that_it_claims_to_be(element):
    mesh = mesh_for(element)
    equilibrium = dd.equilibrium_set(held(mesh), element, weight=3.0)
    y = random_state(equilibrium)
    y[:, 4:] = 0
    at = equilibrium.fields(y).at_quadrature()
    r, w = y[:, :2].T[:, :, None], y[:, 2:4].T[:, :, None]
    integral = (((at.flux - r) ** 2 / 3 + 3 * (at.gradient - w) ** 2) * at.dx).sum()
    assert equilibrium.objective(y) == pytest.approx(integral / 2, rel=1e-10)


@every_mesh
@every_problem
def test_the_normal_flux_is_continuous_and_balances_the_source(make_mesh, pose):
    mesh = make_mesh()
    problem, d = pose(mesh), mesh.dim()
    equilibrium = dd.equilibrium_set(problem)
    fields = equilibrium.fields(random_state(equilibrium))
    centre = centroids(mesh)
    f = problem.source_at(centre)
    assert sum(fields.inflow) == pytest.approx(-f @ equilibrium.volumes, rel=1e-12)

    inner = mesh.f2t[1] >= 0
    corners = mesh.p[:, mesh.facets[:, inner]]
    middle = corners.mean(axis=1)
    left, right = (
        fields.flux[c].T - f[c] / d * (middle - centre[:, c]) for c in mesh.f2t[:, inner]
    )
    edges = (corners[:, 1:] - corners[:, :1]).transpose(2, 1, 0)
    jumps = np.linalg.det(np.concatenate([edges, (left - right).T[:, None]], axis=1))
    np.testing.assert_allclose(jumps, 0, atol=1e-12)


@every_element
def test_a_linear_potential_is_in_equilibrium_with_each_kind_of_boundary(element):
    mesh = dd.unit_square(4, needs_quadrilaterals(element))
    boundaries = [  # u = 1 + 2x + y and q = 3∇u
        dd.Value(side(mesh, 0, 0), lambda x: 1 + x[1]),
        dd.Convection(side(mesh, 0, 1), 4.0, lambda x: 4.5 + x[1]),
        dd.Inflow(side(mesh, 1, 0), -3.0),
        dd.Inflow(side(mesh, 1, 1), 3.0),
    ]
    equilibrium = dd.equilibrium_set(dd.Conduction(mesh, 0.0, boundaries), element)
    y = equilibrium.zero()
    y[:, :4] = [6, 3, 2, 1]
    fields = equilibrium.fields(y)
    assert equilibrium.objective(y) < 1e-20
    np.testing.assert_allclose(fields.potential, 1 + 2 * mesh.p[0] + mesh.p[1])
    np.testing.assert_allclose(fields.inflow, [-6, 6, -3, 3])


def test_a_new_weight_leaves_the_old_set_as_it_was():
    problem = held(plate_with_holes())
    old = dd.equilibrium_set(problem)
    y, weight = random_state(old), random_weight(problem.mesh)
    before = old.project(y)
    expected = dd.equilibrium_set(problem, weight=weight).project(y)
    np.testing.assert_array_equal(old.with_weight(weight).project(y), expected)
    np.testing.assert_array_equal(old.project(y), before)


def test_a_mesh_without_a_free_vertex_works():
    fast, plain = (dd.equilibrium_set(held(dd.unit_square(1)), plain=p) for p in (False, True))
    np.testing.assert_allclose(fast.project(fast.zero()), plain.project(fast.zero()), atol=1e-13)


def test_bad_problems_are_refused():
    mesh = dd.unit_square(2)
    left = side(mesh, 0, 0)
    with pytest.raises(dd.InputError, match="fixed nowhere"):
        dd.Conduction(mesh, 1.0, [dd.Inflow(left, 1.0)])
    with pytest.raises(dd.InputError, match="share a facet"):
        dd.Conduction(mesh, 1.0, [dd.Value(left), dd.Inflow(left, 1.0)])
    with pytest.raises(dd.InputError, match="source is not finite"):
        dd.equilibrium_set(dd.Conduction(mesh, np.nan))
    with pytest.raises(dd.InputError, match="weight"):
        dd.equilibrium_set(held(mesh), weight=0.0)
    with pytest.raises(dd.InputError, match="quadrilateral"):
        dd.equilibrium_set(held(mesh), "RT0xQ1")
    with pytest.raises(dd.InputError, match="shape"):
        dd.equilibrium_set(held(mesh)).project(np.zeros((3, 4)))
    flat = simplex_mesh(np.array([[0.0, 0], [1, 0], [2, 0]]), np.array([[0, 1, 2]]))
    with pytest.raises(dd.InputError, match="no volume"):
        dd.equilibrium_set(held(flat))
