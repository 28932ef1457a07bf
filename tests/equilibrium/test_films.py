"""Convection as a material, against scikit-fem's own elements."""

import pytest
import skfem
from skfem.models import laplace, mass

import ddflux as dd
from bodies import (
    MESHES,
    assert_orthogonal_projection,
    cooled,
    only_cooled,
    random_state,
    random_weight,
    side,
)
from ddflux.equilibrium.hybrid import systems


@pytest.mark.parametrize("make_mesh", MESHES)
@pytest.mark.parametrize("pose", [cooled, only_cooled])
def test_the_projection_with_films_is_idempotent_and_orthogonal(make_mesh, pose):
    mesh = make_mesh()
    whole = dd.equilibrium_set(pose(mesh), weight=random_weight(mesh)).with_films()
    assert whole.cells == mesh.nelements + len(side(mesh, 1, 1))
    assert_orthogonal_projection(whole)


def by_elements(mesh, element, conductivity, coefficient, ambient=lambda x: 0 * x[0]):
    """The potential and the flow from the side x = 0, at 1, to the film on the side y = 1."""
    basis = skfem.Basis(mesh, element)
    film = skfem.FacetBasis(mesh, element, facets=side(mesh, 1, 1))
    matrix = conductivity * laplace.assemble(basis) + coefficient * mass.assemble(film)
    load = skfem.LinearForm(lambda v, at: coefficient * ambient(at.x) * v).assemble(film)
    held = basis.get_dofs(side(mesh, 0, 0)).all()
    u = skfem.solve(*skfem.condense(matrix, load, x=basis.ones(), D=held))
    return u, (matrix @ u - load)[held].sum()


def by_auto(mesh, conductivity, coefficient, ambient=0.0):
    film = dd.Convection(side(mesh, 1, 1), coefficient, ambient)
    boundaries = {"held": dd.Value(side(mesh, 0, 0), 1.0), "film": film}
    return dd.solve_problem(dd.Problem(mesh, {"all": conductivity}, boundaries))


@pytest.mark.parametrize("mesh", [dd.unit_square(7), dd.unit_cube(4)])
def test_a_linear_body_takes_one_step_to_the_potential_of_p1_elements(mesh, monkeypatch):
    monkeypatch.setattr(systems, "PivotedFactors", lambda _: pytest.fail("the systems were joined"))

    def ambient(x):
        return 0.3 * x[0] - 0.1

    solution = by_auto(mesh, 2.0, 9.0, ambient)
    assert solution.iterations == 1
    assert solution.potential == pytest.approx(by_elements(mesh, mesh.elem(), 2, 9, ambient)[0])
    assert abs(solution.imbalance) < 1e-13 * solution.inflow["held"]


@pytest.mark.parametrize(("coefficient", "share"), [(0.1, 1.0), (1.0, 0.7), (10.0, 0.35)])
@pytest.mark.parametrize("n", [8, 24])
def test_the_flow_is_more_accurate_than_that_of_p1_elements(coefficient, share, n):
    mesh = dd.unit_square(n)
    true = by_elements(dd.unit_square(96), skfem.ElementTriP2(), 1, coefficient)[1]
    of_p1 = by_elements(mesh, skfem.ElementTriP1(), 1, coefficient)[1]
    assert abs(by_auto(mesh, 1.0, coefficient).inflow["held"] - true) < share * (of_p1 - true)


def test_new_loads_may_group_the_films_otherwise():
    mesh = dd.unit_square(6)
    top = side(mesh, 1, 1)

    def pose(*groups):
        films = [dd.Convection(facets, lambda x: 2 + x[0], ambient) for facets, ambient in groups]
        return dd.Conduction(mesh, 1.0, films)

    regrouped = pose((top[3:], 5.0), (top[:3], 1.0))
    found = dd.equilibrium_set(pose((top, 0.0))).with_loads(regrouped)
    expected = dd.equilibrium_set(regrouped, plain=True)
    y = random_state(found)
    assert found.fields(y).inflow == pytest.approx(expected.fields(y).inflow)

    found = dd.equilibrium_set(pose((top, 0.0))).with_films().with_loads(regrouped).with_weight(3)
    expected = dd.equilibrium_set(regrouped, weight=3).with_films()
    y = random_state(found)
    assert found.project(y) == pytest.approx(expected.project(y))


def test_a_coefficient_counts_at_the_midpoints_alone():
    mesh = dd.unit_square(4)
    stepped = by_auto(mesh, 1.0, lambda x: 5.0 * (x[0] < 0.9))
    assert stepped.inflow == pytest.approx(by_auto(mesh, 1.0, 5.0).inflow)
