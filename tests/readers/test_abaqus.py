import tracemalloc

import numpy as np
import pytest

from ddflux.core.errors import InputError, TooLargeError
from ddflux.io.mesh.read import read_mesh
from readers.grids import CUBE, boundaries, grid, measure, regions, save

PLATE = """*Heading
a plate, 2 by 1
*node, nset=West
10, 0., 0.
** a comment among the data
60, , 1.D0
*Node
20, 1., 0., 0.
35, 2., 0.
40, 2., 1.
7, 1., 1.,
*Element, type=DC2D4,
 elset=Steel
1, 10, 20,
 7, 60
*Element, type=dc2d3
5, 20, 35, 40
9, 20, 40, 7
*Elset, elset="soft part", generate
5, 9, 4
*ELSET, ELSET=Both
steel, "soft part"
*Nset, nset=corner
35,
*Surface, type=ELEMENT, name=Top
STEEL, S3
9, S2
*Surface, name=Skin
"soft part",
*Surface, type=NODE, name=Held
west, 1.
*Step
*Node Output
NT,
"""
BRICK = (
    "*Part, name=Brick\n*Node\n"
    + "".join(f"{n}, {x}, {y}, {z}\n" for n, (x, y, z) in enumerate(CUBE * [1, 2, 3], 1))
    + "*Element, type=DC3D8, elset=Body\n1, 1, 2, 3, 4, 5, 6, 7, 8\n*End Part\n"
)


def test_sets_and_surfaces(write):
    file = read_mesh(write("plate.inp", PLATE))
    assert regions(file) == {"Steel": 1, "soft part": 1, "Both": 2}
    assert boundaries(file) == {"Top": 2, "Skin": 3, "West": 1, "Held": 1}
    assert any("cover no outer face: corner" in note for note in file.remarks.notes)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (", generate", ", GEN"),
        (", generate", ", \n** a comment\n generate"),
        ("*Element, type=DC2D4,\n elset", "*ELEM, TY=DC2D4, \t\n EL SET"),
        ("*Surface, type=NODE, name", "*Surf, type=no, na"),
        ("5, 9, 4", "5, 999999999999, 4"),
        ("5, 20, 35, 40", "5, 20, 35, 40, 7,"),
        ("40\n9, 20, 40, 7", "40, 1,\n2, 3\n9, 20, 40, 7, 1,\n2, 3"),
        ("35, 2., 0.", "35, 2., 0.\n35, 2., 0."),
        ("*Step", "*Element, type=MASS, elset=m\n20, 7\n*Element, type=SPRINGA\n21, 7, 35"),
        ("*Step", "*System\n*Parameter\nwidth = 2"),
    ],
)
def test_other_spellings_give_the_same_groups(write, old, new):
    assert old in PLATE
    file = read_mesh(write("plate.inp", PLATE.replace(old, new)))
    assert regions(file) == {"Steel": 1, "soft part": 1, "Both": 2}
    assert boundaries(file) == {"Top": 2, "Skin": 3, "West": 1, "Held": 1}
    assert not file.remarks.warnings


def test_copied_elements(write):
    nodes = "".join(f"{1 + i + 10 * j}, {i}, {j}\n" for i in range(3) for j in range(2))
    text = (
        f"*Node\n{nodes}*Element, type=DC2D4, elset=A\n1, 1, 2, 12, 11\n"
        "*Elset, elset=Every, generate\n1, 9\n"
        "*Elcopy, old set=A, new set=B, element shift=4, shift nodes=1\n"
        "*Nset, nset=Rim, elset=B\n"
    )
    file = read_mesh(write("a.inp", text))
    assert (regions(file), boundaries(file)) == ({"A": 1, "Every": 2, "B": 1}, {"Rim": 3})


@pytest.mark.parametrize(
    ("kind", "face", "ends"),
    [
        ("S4", "S3", [[0, 0], [2, 0]]),
        ("S4R", "S6", [[0, 0], [0, 1]]),
        ("DS4", "E1", [[0, 0], [2, 0]]),
        ("CPS4", "S3", [[2, 1], [0, 1]]),
        ("S4", "S1", []),
    ],
)
def test_the_faces_of_shells_count_from_their_sides(write, kind, face, ends):
    text = (
        f"*Node\n1,0,0\n2,2,0\n3,2,1\n4,0,1\n*Surface, name=Hot\nE, {face}\n"
        f"*Element, type={kind}, elset=E\n1,1,2,3,4\n"
    )
    file = read_mesh(write("a.inp", text))
    corners = [file.mesh.facets[:, group.members].ravel() for group in file.boundaries]
    assert [point for own in corners for point in file.mesh.p.T[own].tolist()] == ends


def test_a_wide_range_takes_no_memory(write):
    path = write("a.inp", PLATE + "*Nset, nset=Every, generate\n1, 50000000\n")
    tracemalloc.start()
    file = read_mesh(path)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert boundaries(file)["Every"] == 6
    assert peak < 50_000_000


def test_includes(write):
    nodes, rest = PLATE.split("*Element, type=DC2D4")
    write("nodes.inp", nodes)
    file = read_mesh(write("main.inp", f"*Include, input=nodes.inp\n*Element, type=DC2D4{rest}"))
    assert regions(file)["Both"] == 2
    with pytest.raises(TooLargeError, match="includes itself"):
        read_mesh(write("loop.inp", "*Include, input=loop.inp\n"))


def test_instances_are_shifted_then_turned(write):
    assembly = """*Assembly, name=A
*Instance, name=One, part=Brick
*End Instance
*Instance, name=Two, part=Brick
10., 0., 0.
10., 0., 0., 10., 0., 1., 90.
*End Instance
*Elset, elset=_Lid_S2, internal, instance=Two
1,
*Surface, type=ELEMENT, name=Lid
_Lid_S2, S2
*Surface, type=ELEMENT, name=Side
One.Body, S4
*End Assembly
"""
    file = read_mesh(write("bricks.inp", BRICK + assembly))
    assert regions(file) == {"Body": 12, "One.Body": 6, "Two.Body": 6, "One": 6, "Two": 6}
    assert boundaries(file) == {"Lid": 2, "Side": 6}
    lid, side = (
        file.mesh.p.T[file.mesh.facets[:, group.members].ravel()] for group in file.boundaries
    )
    np.testing.assert_allclose([lid.min(0), lid.max(0)], [[8, 0, 3], [10, 1, 3]], atol=1e-14)
    assert (side[:, 0] == 1).all()


def test_a_node_set_takes_whole_faces_only(tmp_path):
    points, hexahedra = grid(2, 2, 2)
    sets = {
        f"s{x}{y}": np.flatnonzero((points[:, 0] == x) | (points[:, 1] == y))
        for x, y in [(0, 0), (0, 1)]
    }
    file = read_mesh(save(tmp_path / "a.inp", points, [("hexahedron", hexahedra)], point_sets=sets))
    assert boundaries(file) == {"s00": 2, "s01": 2}


@pytest.mark.parametrize("line", ["1, 4, 2", "1, 2, 4"])
def test_a_curved_line_in_either_order(write, line):
    text = (
        "*Node\n1,0,0\n2,1,0\n3,0,1\n4,.5,0\n5,.5,.5\n6,0,.5\n*Element, type=CPS6\n1,1,2,3,4,5,6\n"
        f"*Element, type=T2D3, elset=edge\n2, {line}\n"
    )
    file = read_mesh(write("a.inp", text))
    assert (measure(file.mesh.p.T, file.mesh.t.T), boundaries(file)) == (0.5, {"edge": 1})


def test_axisymmetric_elements_are_warned_of(write):
    assert (
        "axisymmetric"
        in read_mesh(write("a.inp", PLATE.replace("DC2D4", "DCAX4"))).remarks.warnings[0]
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("dc2d3", "U7", "Abaqus U7"),
        ("9, 20, 40, 7", "9, 20, 40", "line 16 needs 3 nodes"),
        ("STEEL, S3", "STEEL, S5", "unknown face 'S5'"),
        ("STEEL, S3", "IRON, S3", "unknown set 'IRON'"),
        ("*Step", "*Ngen\n1, 5", "NGEN on line 32 is not applied"),
        ("5, 20, 35, 40", "5, 20, 35", "line 16 needs 3 nodes"),
        ("*Step", "*Nfi\nA, B, 2, 1", "NFILL on line 32 is not applied"),
        ("*Step", "*Imperfection, file=buckle, step=1", "IMPERFECTION on line 32 is not applied"),
        ("*Step", "*Symmetric Model Generation, revolve", "GENERATION on line 32 is not applied"),
        ("*Step", "*Elcopy, old=Both, el=10, sh=1, reflect", "REFLECT in .* is not applied"),
        ("*Step", "*El, type=DC2D3", "EL may be short for ELEMENT or ELSET"),
        ("type=dc2d3", "type=dc2d3, offset=100", "OFFSET in .* is not applied"),
        ("35, 2., 0.", "35, <width>, 0.", "PARAMETER in .* is not applied"),
        ("35, 2., 0.", "35, 2., 0.\n35, 3., 0.", "node 35 is defined twice, in different places"),
    ],
)
def test_faults_are_named(write, old, new, message):
    with pytest.raises(InputError, match=message):
        read_mesh(write("a.inp", PLATE.replace(old, new)))


def test_surplus_nodes_that_fill_whole_rows_are_no_further_elements(tmp_path):
    """Gmsh writes a triangle of order 4 as CPS3 with 15 nodes."""
    surplus = ", ".join(map(str, range(5, 17)))
    nodes = "*NODE\n1, 0, 0\n2, 1, 0\n3, 1, 1\n4, 0, 1\n"
    cells = f"*ELEMENT, type=CPS3\n1, 1, 2, 3, {surplus}\n2, 1, 3, 4, {surplus}\n"
    (tmp_path / "a.inp").write_text(nodes + cells)
    assert read_mesh(tmp_path / "a.inp").mesh.nelements == 2
