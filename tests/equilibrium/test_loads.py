"""New loads on old factors, and a measure other than the plane one."""

import numpy as np
import pytest

import ddflux as dd
from bodies import MESHES, cooled, random_state, random_weight, side
from ddflux.equilibrium.elements import ELEMENTS, needs_quadrilaterals
from ddflux.equilibrium.hybrid import systems
from ddflux.equilibrium.saddle import projection as saddle
from ddflux.mesh.geometry import centroids, facet_midpoints
from ddflux.mesh.measure import Measure


def other_loads(mesh):
    held, heated, cooling = cooled(mesh).boundaries
    boundaries = [
        dd.Value(held.facets, lambda x: 300 - x[1]),
        dd.Inflow(heated.facets, -4.0),
        dd.Convection(cooling.facets, cooling.coefficient, 290.0),
    ]
    return dd.Conduction(mesh, lambda x: x[0] ** 2, boundaries)


def assert_the_same_set(found, expected):
    y = random_state(expected)
    np.testing.assert_allclose(found.project(y), expected.project(y), atol=1e-7)
    assert found.objective(y) == pytest.approx(expected.objective(y))
    used = np.unique(expected.loads.mesh.t)
    assert found.fields(y).potential[used] == pytest.approx(expected.fields(y).potential[used])
    assert found.fields(y).inflow == pytest.approx(expected.fields(y).inflow)


@pytest.mark.parametrize("most_factored", [0, 10**6], ids=["multigrid in 3D", "factors"])
@pytest.mark.parametrize("make_mesh", MESHES)
def test_new_loads_give_the_new_problems_set_and_leave_the_old(
    monkeypatch, make_mesh, most_factored
):
    monkeypatch.setattr(systems, "MOST_CYCLES_TO_FACTOR", most_factored)
    mesh = make_mesh()
    weight = random_weight(mesh)
    first = dd.equilibrium_set(cooled(mesh), weight=weight)
    second = first.with_loads(other_loads(mesh))
    assert second.systems is first.systems
    assert_the_same_set(second, dd.equilibrium_set(other_loads(mesh), weight=weight, plain=True))
    assert_the_same_set(first, dd.equilibrium_set(cooled(mesh), weight=weight, plain=True))
    assert_the_same_set(second.with_weight(2), dd.equilibrium_set(other_loads(mesh), weight=2))


@pytest.mark.parametrize("element", ELEMENTS)
def test_every_element_takes_new_loads_without_factoring(monkeypatch, element):
    mesh = dd.unit_square(4, needs_quadrilaterals(element))
    first, expected = (
        dd.equilibrium_set(pose(mesh), element, plain=True) for pose in (cooled, other_loads)
    )
    monkeypatch.setattr(saddle, "splu", lambda *_: pytest.fail("factored"))
    assert_the_same_set(first.with_loads(other_loads(mesh)), expected)


@pytest.mark.parametrize("plain", [False, True])
@pytest.mark.parametrize("change", ["mesh", "kind", "coefficient"])
def test_loads_that_need_other_factors_are_refused(change, plain):
    mesh = dd.unit_square(4)
    held, heated, cooling = cooled(mesh).boundaries
    changed = {
        "mesh": cooled(dd.unit_square(5)),
        "kind": dd.Conduction(mesh, 0.0, [held, dd.Value(heated.facets), cooling]),
        "coefficient": dd.Conduction(mesh, 0.0, [held, dd.Convection(cooling.facets, 9.0)]),
    }
    with pytest.raises(dd.InputError, match="Call equilibrium_set"):
        dd.equilibrium_set(cooled(mesh), plain=plain).with_loads(changed[change])


class AboutTheAxis(Measure):
    @property
    def volumes(self):
        return 2 * np.pi * centroids(self.mesh)[0] * Measure(self.mesh).volumes

    def areas(self, facets):
        return 2 * np.pi * facet_midpoints(self.mesh, facets)[0] * super().areas(facets)


def test_another_measure_alone_turns_a_slab_into_a_pipe():
    mesh = dd.unit_square(24).translated((1.0, 0.0))
    boundaries = [dd.Value(side(mesh, 0, 1), 1.0), dd.Convection(side(mesh, 0, 2), 3.0)]
    problem = dd.Conduction(mesh, 0.0, boundaries)
    problem.measure = AboutTheAxis(mesh)
    material = dd.fit_material([1, 2], [1, 2], dim=2)
    inflow = dd.solve(dd.equilibrium_set(problem), material, dd.Auto()).fields.inflow
    assert inflow[0] == pytest.approx(2 * np.pi / (np.log(2) + 1 / 6), rel=1e-3)


def test_a_triangles_corners_may_come_in_any_order():
    mesh = MESHES[0]()
    assert (np.diff(mesh.t, axis=0) < 0).any()
    found, expected = (
        dd.equilibrium_set(cooled(each), "RT1xP2") for each in (mesh, type(mesh)(mesh.p, mesh.t))
    )
    assert_the_same_set(found, expected)
