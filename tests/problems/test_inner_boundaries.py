import meshio
import numpy as np
import pytest

from ddflux import InputError
from problems.making import cube, drop, grid


def halves(folder, dim):
    """Regions 1 and 2 of the unit square or cube, the film 7 between them, and the ends 8, 9."""
    points, cells = grid(4) if dim == 2 else cube(2)
    points = np.round(points * 4) / 4 if dim == 2 else np.round(points * 2) / 2
    sides = np.vstack([np.delete(np.sort(cells), k, axis=1) for k in range(dim + 1)])
    sides = np.unique(sides, axis=0)
    groups = [sides[(points[sides, 0] == x).all(axis=1)] for x in (0.5, 0, 1)]
    tags = [
        np.repeat([7, 8, 9], [len(group) for group in groups]),
        1 + (points[cells, 0].mean(axis=1) > 0.5),
    ]
    kinds = ["line", "triangle", "tetra"][dim - 2 :]
    blocks = [(kinds[0], np.vstack(groups)), (kinds[1], cells)]
    points = np.pad(points, [(0, 0), (0, 3 - dim)])
    meshio.write(folder.path / "halves.vtu", meshio.Mesh(points, blocks, cell_data={"tag": tags}))
    return "halves.vtu"


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize(
    "film", [{"value": 1.5}, {"inflow": 8}, {"convection": {"coefficient": 8, "ambient": 2.5}}]
)
def test_a_film_inside_the_body(folder, dim, film):
    solution = folder.solve(
        mesh=halves(folder, dim),
        materials={"all": {"conductivity": 2}},
        boundaries={7: film, **drop(), "all": {"inflow": 0}},
    )
    assert solution.potential == pytest.approx(
        np.interp(solution.points[:, 0], [0, 0.5, 1], [0, 1.5, 1]), abs=1e-5
    )
    assert solution.inflow == pytest.approx({"7": 8, "left": -6, "right": -2, "all": 0}, abs=1e-5)
    assert solution.warnings == ()


@pytest.mark.parametrize("dim", [2, 3])
def test_a_film_alone_fixes_the_potential(folder, dim):
    solution = folder.solve(
        mesh=halves(folder, dim),
        materials={"all": {"conductivity": 2}},
        boundaries={7: {"value": 5}, 9: {"inflow": 4}},
    )
    assert solution.potential == pytest.approx(5 + 2 * np.maximum(solution.points[:, 0] - 0.5, 0))


def test_an_all_that_groups_leave_empty_is_passed_over(folder):
    problem = {"mesh": halves(folder, 2), "boundaries": drop()}
    first, rest = {"conductivity": 1}, {"all": {"conductivity": 9}}
    solution = folder.solve(**problem, materials={**rest, 1: first, 2: {"conductivity": 3}})
    assert solution.inflow["right"] == pytest.approx(1.5)
    assert any("`all` picks no cell" in note for note in solution.notes)
    with pytest.raises(InputError, match="`all` picks no cell"):
        folder.solve(**problem, materials={"core": {"where": "x < 500", **first}, **rest})
