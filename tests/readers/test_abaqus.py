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
        ("dc2d3", "CONN2D2", "Abaqus CONN2D2"),
        ("9, 20, 40, 7", "9, 20, 40", "line 16 needs 3 nodes"),
        ("STEEL, S3", "STEEL, S5", "unknown face 'S5'"),
        ("STEEL, S3", "IRON, S3", "unknown set 'IRON'"),
        ("*Step", "*Ngen\n1, 5", "NGEN on line 32 is not applied"),
        ("5, 9, 4", "5, 4000000000", "expand to over"),
    ],
)
def test_faults_are_named(write, old, new, message):
    with pytest.raises(InputError, match=message):
        read_mesh(write("a.inp", PLATE.replace(old, new)))
