"""Regions, boundaries, sources and probes survive refinement."""

import numpy as np
import pytest

import ddflux as dd
from bodies import MESHES, side
from ddflux.mesh.geometry import centroids


def pose(mesh):
    x = centroids(mesh)[0]
    is_left = x < 0.5
    film = np.flatnonzero((mesh.f2t[1] >= 0) & (is_left[mesh.f2t[0]] != is_left[mesh.f2t[1]]))
    return dd.Problem(
        mesh,
        {"left": dd.Region(1, is_left, source=2.0), "all": 3},
        {
            "held": dd.Value(side(mesh, 0, 0), 1.0),
            "cooled": dd.Convection(side(mesh, 0, 1), 2.0),
            "film": dd.Inflow(film, 1.0),
        },
        {"p": np.full(mesh.dim(), 0.9)},
        source=x,
    )


def sizes(problem):
    measure, mesh = problem.conduction.measure, problem.mesh
    moments = measure.volumes * centroids(mesh)
    return [
        *(moments[axis, own].sum() for own in problem.cells.values() for axis in (0, 1)),
        *(measure.areas(each.facets).sum() for each in problem.boundaries.values()),
        measure.volumes @ problem.conduction.source,
        measure.areas(mesh.boundary_facets()).sum(),  # a hanging node would add to it
        *(problem.locations["p"].interpolate(axis) for axis in mesh.p),
    ]


@pytest.mark.parametrize("share", [1.0, 0.1, 0.01])
@pytest.mark.parametrize("make_mesh", [*MESHES, lambda: dd.unit_square(4), lambda: dd.unit_cube(2)])
def test_all_that_is_named_keeps_its_place_and_size(make_mesh, share):
    coarse = fine = pose(make_mesh())
    for seed in range(1 if share == 1 else 3):
        count = fine.mesh.nelements
        marked = np.random.default_rng(seed).permutation(count)[: int(np.ceil(share * count))]
        fine = fine.refined(marked)
        assert fine.mesh.nelements >= count + len(marked) * (2 ** fine.mesh.dim() - 1)
    assert sizes(fine) == pytest.approx(sizes(coarse), rel=1e-12)
    assert abs(dd.solve_problem(fine).imbalance) < 1e-9


def test_refining_everywhere_halves_the_mesh_error():
    mesh = dd.unit_square(8)
    held = dd.Value(mesh.boundary_facets(), lambda x: np.exp(x[0]) * np.sin(x[1]))
    coarse = dd.Problem(mesh, {"all": 1}, {"all": held}).refined()
    fine = coarse.refined()
    assert fine.mesh.nelements == 16 * mesh.nelements
    errors = [dd.solve_problem(each).mesh_error for each in (coarse, fine)]
    assert errors[0] / errors[1] == pytest.approx(2, rel=0.1)


@pytest.mark.parametrize("make_mesh", MESHES)
def test_refining_one_corner_again_and_again_stays_local_and_keeps_the_cells_shapes(make_mesh):
    def worst_shape(problem):
        corners = problem.mesh.p.T[problem.mesh.t.T]
        longest = np.linalg.norm(corners[:, None] - corners[:, :, None], axis=3).max(axis=(1, 2))
        return (problem.conduction.measure.volumes / longest ** problem.mesh.dim()).min()

    coarse = fine = pose(make_mesh())
    for _ in range(10):
        fine = fine.refined([np.linalg.norm(centroids(fine.mesh), axis=0).argmin()])
    assert fine.conduction.measure.volumes.min() < 1e-5 * coarse.conduction.measure.volumes.min()
    assert fine.mesh.nelements - coarse.mesh.nelements < 10 * coarse.mesh.nelements
    assert worst_shape(fine) > worst_shape(coarse) / 10
