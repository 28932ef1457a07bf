import numpy as np
import pytest

import ddflux as dd
from ddflux.equilibrium.coarse import coarsen
from ddflux.mesh.geometry import centroids


def side(mesh, x):
    return mesh.facets_satisfying(lambda at: np.isclose(at[0], x))


@pytest.mark.parametrize("n", [2, 5, 20])
def test_each_cell_lies_in_its_parent(n):
    mesh = dd.unit_square(n).scaled((3.0, 0.5)).translated((-1.0, 7.0))
    coarse, parents = coarsen(dd.equilibrium_set(dd.Conduction(mesh, 1.0)))
    assert coarse.volumes == pytest.approx(np.full(8, 1.5 / 8))
    triangles = coarse.loads.mesh
    for point, parent in zip(centroids(mesh).T, parents, strict=True):
        corners = np.vstack([triangles.p[:, triangles.t[:, parent]], np.ones(3)])
        assert np.linalg.solve(corners, [*point, 1]).min() > -1e-12


def test_source_weight_and_boundaries_are_carried_over():
    def equilibrium(n):
        mesh = dd.unit_square(n)
        is_left = centroids(mesh)[0] < 0.5
        boundaries = [dd.Value(side(mesh, 0), 3.0), dd.Convection(side(mesh, 1), 2.0, 1.0)]
        problem = dd.Conduction(mesh, np.where(is_left, 5.0, -1.0), boundaries)
        return dd.equilibrium_set(problem, weight=np.where(is_left, 0.5, 8.0))

    coarse, direct = coarsen(equilibrium(6))[0], equilibrium(2)
    y = np.random.default_rng(0).normal(size=(8, 4))
    assert coarse.project(y) == pytest.approx(direct.project(y))
    assert coarse.objective(y) == pytest.approx(direct.objective(y))


@pytest.mark.parametrize(
    ("mesh", "cause"),
    [
        (dd.unit_cube(2), "no plane rectangle"),
        (dd.unit_square(4).remove_elements(np.array([0])), "no plane rectangle"),
        (dd.unit_square(1), "2 cells is too coarse"),
    ],
)
def test_other_bodies_are_refused(mesh, cause):
    with pytest.raises(dd.InputError, match=cause):
        coarsen(dd.equilibrium_set(dd.Conduction(mesh)))


@pytest.mark.parametrize("inside", [False, True])
def test_boundaries_that_need_more_edges_are_refused(inside):
    mesh = dd.unit_square(8)
    facets = side(mesh, 0.5) if inside else side(mesh, 0)[:1]
    with pytest.raises(dd.InputError, match="cannot carry these boundaries"):
        coarsen(dd.equilibrium_set(dd.Conduction(mesh, 0.0, [dd.Value(facets)])))
