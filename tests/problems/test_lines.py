"""The fields along lines, against the planes that they were made from."""

import numpy as np
import pytest

import ddflux as dd
from ddflux.mesh.build import simplex_mesh
from ddflux.problem.profiles import profile
from problems.making import cube, grid, rectangle


def along(mesh, start, end, potential, materials=None):
    """The first component of the flux is each cell's material."""
    problem = dd.Problem(
        mesh,
        materials or {"all": 1.0},
        {"held": dd.Value(mesh.boundary_facets())},
        lines={"a": (start, end)},
    )
    material = np.zeros(mesh.nelements, dtype=int)
    for number, cells in enumerate(problem.cells.values()):
        material[cells] = number
    flux = material[:, None] * np.ones(mesh.dim())
    return profile(problem, "a", material, potential, flux, -flux)


@pytest.mark.parametrize("shape", [rectangle(7, 5), grid(4), cube(3)], ids=["shaken", "grid", "3D"])
def test_between_its_rows_a_profile_is_the_field_itself(shape):
    mesh, rng = simplex_mesh(*shape), np.random.default_rng(0)
    potential, dim = rng.normal(size=mesh.nvertices), mesh.dim()
    edge, diagonal = (np.zeros(dim), np.eye(dim)[0]), (np.zeros(dim), np.ones(dim))
    for start, end in (edge, diagonal, *rng.uniform(size=(4, 2, dim))):
        found, shares = along(mesh, start, end, potential), rng.uniform(size=30)
        length = np.linalg.norm(end - start)
        locator = dd.Problem(
            mesh,
            {"all": 1.0},
            {"held": dd.Value(mesh.boundary_facets())},
            {str(share): start + share * (end - start) for share in shares},
        )
        expected = [at.interpolate(potential) for at in locator.locations.values()]
        assert np.interp(shares * length, found.distance, found.potential) == pytest.approx(
            expected
        )
        assert found.point[[0, -1]] == pytest.approx(np.array([start, end]), abs=1e-9)
        assert (np.diff(found.distance) > 0).all()


def test_a_line_along_a_slanted_side_survives_rounded_coordinates():
    points, cells = rectangle(40, 3)
    turn = np.array([[np.cos(0.4), np.sin(0.4)], [-np.sin(0.4), np.cos(0.4)]])
    mesh = simplex_mesh((points @ turn).round(7), cells)
    found = along(mesh, [0, 0], turn[0].round(6), points[:, 0])
    assert found.potential == pytest.approx(found.distance, abs=1e-5)
    assert found.distance[[0, -1]] == pytest.approx([0, 1], abs=1e-5)


def test_a_hole_is_a_gap_and_the_ends_may_lie_outside():
    mesh = dd.unit_square(4)
    mesh = mesh.remove_elements(mesh.elements_satisfying(lambda x: abs(x - 0.5).max(0) < 0.25))
    found = along(mesh, [-1, 0.5], [2, 0.5], mesh.p[0])
    assert found.distance == pytest.approx([1, 1.25, 1.5, 1.75, 2])
    assert found.potential == pytest.approx([0, 0.25, np.nan, 0.75, 1], nan_ok=True)


def test_each_material_keeps_its_own_flux_and_a_border_belongs_to_the_first():
    mesh = dd.unit_square(2)
    materials = {"right": dd.Region(1.0, mesh.elements_satisfying(lambda x: x[0] > 0.5)), "all": 1}
    across = along(mesh, [0, 0], [1, 0], mesh.p[0], materials)
    assert across.distance == pytest.approx([0, 0.5, 0.5, 1])
    assert across.flux[:, 0].tolist() == [1, 1, 0, 0]
    assert not along(mesh, [0.5, 0], [0.5, 1], mesh.p[0], materials).flux.any()


@pytest.mark.parametrize(
    "ends", [([2, 0], [3, 1]), ([1, 1], [2, 2]), ([0, -0.01], [1, -0.01]), ([0, 0], [np.inf, 0])]
)
def test_a_line_that_misses_the_body_is_refused(ends):
    with pytest.raises(dd.InputError, match=r"lines\['a'\].*Check the units"):
        along(dd.unit_square(2), *ends, None)
