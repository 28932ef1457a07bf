import numpy as np
import pytest

from ddflux.core.errors import InputError
from ddflux.core.rows import row_keys
from ddflux.io.mesh.read import read_mesh
from ddflux.io.mesh.shapes import HEXAHEDRON
from ddflux.mesh.topology import bodies
from readers.grids import CUBE, SQUARE, boundaries, grid, measure, save

HALVES = [[0, 1, 2], [0, 2, 3]]


@pytest.fixture
def read(tmp_path):
    return lambda points, *cells, **data: read_mesh(save(tmp_path / "a.vtu", points, cells, **data))


@pytest.mark.parametrize("seed", range(12))
def test_mixed_solids_fit_for_any_numbering(read, seed):
    random = np.random.default_rng(seed)
    points, cells = grid(3, 3, 3)
    inner = ((points > 0) & (points < 1)).all(axis=1)
    points[inner] += random.uniform(-0.07, 0.07, (8, 3))  # any more could invert a wedge
    column, burst, plain = cells[:3], cells[13], np.delete(cells, [0, 1, 2, 13], axis=0)
    plain[::2] = plain[::2][:, [4, 5, 6, 7, 0, 1, 2, 3]]  # mirrored
    plain[::3] = plain[::3][:, [1, 5, 6, 2, 0, 4, 7, 3]]  # turned
    points = np.vstack([points, points[burst].mean(axis=0)])
    blocks = {
        "hexahedron": plain,
        "wedge": np.vstack([column[:, [0, 1, 2, 4, 5, 6]], column[:, [0, 2, 3, 4, 6, 7]]]),
        "pyramid": np.array([[*burst[list(face)], 64] for face in HEXAHEDRON.faces]),
        "quad": cells[::3, :4],
    }
    order = random.permutation(len(points))
    tags = {"tags": [np.ones(len(rows), int) for rows in blocks.values()]}
    file = read(
        points[order.argsort()], *((k, order[v]) for k, v in blocks.items()), cell_data=tags
    )
    assert measure(file.mesh.p.T, file.mesh.t.T) == pytest.approx(1)
    assert measure(file.mesh.p.T, file.mesh.facets.T[file.mesh.boundary_facets()]) == pytest.approx(
        6
    )  # a misfit would add to it
    assert boundaries(file) == {"1": 1}
    assert not file.remarks.warnings


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(("corner", "size"), [([0.5, 0.5], 0.5), ([0.45, 0.55], 0.45)])
def test_stacked_cells_with_a_straight_or_concave_corner(read, seed, corner, size):
    points, cells = grid(1, 1, 2)
    points[(points[:, :2] == [1, 0]).all(axis=1), :2] = corner
    order = np.random.default_rng(seed).permutation(len(points))
    file = read(points[order.argsort()], ("hexahedron", order[cells]))
    assert measure(file.mesh.p.T, file.mesh.t.T) == pytest.approx(size)
    assert not bodies(file.mesh).any()
    assert not file.remarks.warnings


@pytest.mark.parametrize(
    ("points", "kind", "corners", "size"),
    [
        (CUBE, "hexahedron", [0, 1, 2, 2, 4, 5, 6, 6], 1 / 2),
        (CUBE, "hexahedron", [0, 1, 2, 2, 4, 4, 4, 4], 1 / 6),
        (SQUARE, "quad", [0, 1, 2, 2], 1 / 2),
        (SQUARE, "polygon", [0, 1, 2, 3], 1),
        *(
            ([[0, 0], [1, 0], [0.2, 0.2], [0, 1]], "quad", np.roll(range(4), k), 0.2)
            for k in range(4)
        ),
    ],
)
def test_collapsed_and_concave_cells(read, points, kind, corners, size):
    file = read(points, (kind, [corners]))
    assert measure(file.mesh.p.T, file.mesh.t.T) == pytest.approx(size)


@pytest.mark.parametrize("scale", [1e-9, 1e6, [1, 1e-6]])
def test_the_split_does_not_depend_on_units(read, scale):
    points, quads = grid(7, 3)
    expected = read(points, ("quad", quads)).mesh.t.T
    assert (expected == read((points + 0.1) * scale, ("quad", quads)).mesh.t.T).all()


@pytest.mark.parametrize(
    ("columns", "axes"), [([0, 1, 2], "xy"), ([0, 2, 1], "xz"), ([2, 0, 1], "yz")]
)
def test_a_plane_along_the_axes_is_2d(read, columns, axes):
    file = read((SQUARE * [2, 3, 0] + [0, 0, 5])[:, columns], ("triangle", HALVES))
    assert (file.axes, file.plane.level, file.mesh.p.T.max(axis=0).tolist()) == (axes, 5, [2, 3])


def test_single_precision_gives_the_decimals_that_were_meant(read):
    assert read((0.1 * SQUARE).astype(np.float32), ("triangle", HALVES)).mesh.p.max() == 0.1


@pytest.mark.parametrize(
    ("points", "kind", "cells", "message"),
    [
        (CUBE, "triangle", [[0, 1, 2], [0, 2, 7]], "curved surface"),
        (CUBE, "triangle", [[0, 1, 6], [0, 6, 7]], "flat surface, tilted"),
        (SQUARE, "line", [[0, 1]], "no cells in 2D or 3D, only lines"),
        (SQUARE, "triangle", [[0, 1, 2], [0, 1, 1]], "flat or tangled cells: 1 triangle"),
        (
            CUBE,
            "tetra",
            [[0, 1, 2, 3], [0, 1, 2, 4]],
            r"1 tetrahedron, the first at \(0.5, 0.5, 0\)",
        ),
        (SQUARE, "quad", [[0, 1, 3, 2]], "flat or tangled"),
        (SQUARE, "triangle", [[0, 1, 2], [0, 1, 3]], "two cells lie on one side"),
        (CUBE, "tetra", [[0, 2, 4, 1], [0, 2, 4, 3], [0, 2, 4, 5]], "more than two cells"),
        (SQUARE, "triangle", [[0, 1, 4]], "point that is not defined"),
        ([[0, 0], [1, np.nan], [0, 1]], "triangle", [[0, 1, 2]], "point 2 is not a finite"),
        ([*SQUARE, [-1, 0.5, 0]], "polygon", [range(5)], "'polygon', which cannot be used"),
    ],
)
def test_unusable_meshes_are_refused(read, points, kind, cells, message):
    with pytest.raises(InputError, match=message):
        read(points, (kind, cells))


def test_unmerged_points_stay_apart_with_a_warning(read):
    file = read(SQUARE[np.ravel(HALVES)], ("triangle", [[0, 1, 2], [3, 4, 5]]))
    assert bodies(file.mesh).tolist() == [0, 1]
    assert "4 points coincide" in file.remarks.warnings[0]


@pytest.mark.parametrize("thickness", [1e-6, 1e-9])
@pytest.mark.parametrize(("kind", "counts"), [("quad", (12, 4)), ("hexahedron", (3, 3, 2))])
def test_a_thin_body_has_a_seam_only_if_it_is_cut(read, kind, counts, thickness):
    points, cells = grid(*counts)
    points[:, -1] *= thickness
    assert not read(points, (kind, cells)).remarks.warnings
    for shift in np.eye(len(counts))[[0, -1]] * points.max(axis=0):
        both = np.vstack([points, points + shift]), (kind, np.vstack([cells, cells + len(points)]))
        assert "coincide" in read(*both).remarks.warnings[0]


def test_hanging_nodes_in_a_thin_strip_are_warned_of(read):
    points = np.array([*SQUARE, [0.3, 0.3, 0]]) * [1, 1e-6, 1]
    file = read(points, ("triangle", [[0, 1, 2], [0, 4, 3], [4, 2, 3]]))
    assert "hanging nodes" in file.remarks.warnings[0]


def test_hanging_nodes_are_warned_of(read):
    file = read([*SQUARE, [0.3, 0.3, 0]], ("triangle", [[0, 1, 2], [0, 4, 3], [4, 2, 3]]))
    assert "hanging nodes" in file.remarks.warnings[0]


def test_tetrahedra_that_cut_a_face_the_other_way_are_warned_of(read):
    tetrahedra = [[4, 5, 7, 8], [5, 6, 7, 8]]
    file = read([*CUBE, [0.5, 0.5, 2]], ("hexahedron", [range(8)]), ("tetra", tetrahedra))
    assert "without sharing a facet" in file.remarks.warnings[0]


def test_no_element_is_dropped_silently(read):
    file = read(SQUARE, ("triangle", HALVES), ("line", [[1, 3]]), ("vertex", [[0]]))
    assert "1 line element on no facet" in file.remarks.warnings[0]
    assert "1 point element" in file.remarks.notes[0]


def test_row_keys_do_not_overflow():
    rows = np.random.default_rng(0).choice([0, 1, 2**31, 2**31 + 1], (500, 4))
    expected = np.unique(rows, axis=0, return_inverse=True)[1].ravel()
    assert (np.unique(row_keys(rows), return_inverse=True)[1] == expected).all()
