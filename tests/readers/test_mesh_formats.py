import subprocess
import sys

import h5py
import meshio
import numpy as np
import pytest

from ddflux.core.errors import InputError
from ddflux.io.mesh.read import read_mesh
from ddflux.io.problem.read import read_problem
from ddflux.mesh.topology import is_inner
from readers.grids import CUBE, boundaries, gmsh_plate, grid, measure, regions, save

GMSH = [("2.2", False), ("2.2", True), ("4.1", False), ("4.1", True)]


@pytest.mark.parametrize(("version", "binary"), GMSH)
def test_gmsh_keeps_every_group(write, version, binary):
    file = read_mesh(write("plate.msh", gmsh_plate(version, binary)))
    assert (file.mesh.p.T.shape, file.mesh.t.T.shape) == ((6, 2), (4, 3))
    assert regions(file) == {"left": 1, "Kühler": 1, "7": 2}
    assert boundaries(file) == {"left": 1, "right": 1, "mid line": 1, "8": 2}
    assert [group.tag for group in file.boundaries if is_inner(file.mesh, group.members).any()] == [
        5
    ]
    assert "1 point in no cell" in file.remarks.notes[0]
    assert not file.remarks.warnings


@pytest.mark.parametrize(
    ("end", "encoding"), [("\r\n", "cp1252"), ("\r", "utf-8"), ("\n", "utf-16")]
)
def test_gmsh_saved_by_an_editor(write, end, encoding):
    text = gmsh_plate("4.1", False).decode().replace("\n", end)
    assert regions(read_mesh(write("PLATE.MSH", text.encode(encoding))))["Kühler"] == 1


def gmsh(version, *sections):
    named = [("MeshFormat", f"{version} 0 8"), *sections]
    return "".join(f"${name}\n{body}\n$End{name}\n" for name, body in named)


NODES = "Nodes", "3\n1 0 0 0\n2 3 0 0\n3 0 3 0"
TRIANGLE = "Elements", "1\n1 2 2 4 1 1 2 3"


@pytest.mark.parametrize(
    "text",
    [
        gmsh("2.000000", NODES, TRIANGLE),
        gmsh("2.2", NODES, TRIANGLE, NODES),
        gmsh("2.2", ("Nodes", "1\n3 0 3 0"), TRIANGLE, ("Nodes", "2\n1 0 0 0\n2 3 0 0")),
        gmsh(
            "2.2",
            ("ParametricNodes", "3\n1 0 0 0 0 1\n2 3 0 0 1 1 .5\n3 0 3 0 2 1 .5 .5"),
            TRIANGLE,
        ),
        gmsh("2.2", NODES, ("Elements", "1\n1 20 2 4 1 1 2 3 1 1 2 2 3 3")),
    ],
    ids=["netgen", "nodes again", "nodes in two sections", "parametric", "serendipity"],
)
def test_rarer_forms_of_gmsh(write, text):
    assert regions(read_mesh(write("a.msh", text))) == {"4": 4.5}


def test_gmsh_repeats_its_sections(write):
    def piece(first, points):
        labels = f"{first} {first + 1} {first + 2}"
        nodes = "Nodes", f"1 3 1 6\n2 {first} 0 3\n{labels}\n{points}"
        return nodes, ("Elements", f"1 1 1 2\n2 {first} 2 1\n{first} {labels}")

    text = gmsh("4.1", *piece(1, "0 0 0 1 0 0 0 1 0"), *piece(4, "5 0 0 7 0 0 5 2 0"))
    mesh = read_mesh(write("a.msh", text)).mesh
    assert measure(mesh.p.T, mesh.t.T) == pytest.approx(2.5)


def test_groups_that_gmsh_lost_are_explained(write):
    names = "PhysicalNames", '1\n2 4 "body"'
    path = write("a.msh", gmsh("2.2", names, NODES, ("Elements", "1\n1 2 2 0 1 1 2 3")))
    assert "Mesh.SaveAll" in read_mesh(path).remarks.notes[0]
    with pytest.raises(InputError, match=r"unknown region 'body'.*Mesh\.SaveAll"):
        read_problem({"mesh": path, "materials": {"body": {"conductivity": 1}}})


@pytest.mark.parametrize(
    "cells",
    [
        "Triangles\n2\n1 2 3 5\n1 3 4 5\nRequiredEdges 1 1 # a remark on Triangles",
        "TrianglesP2 2 1 2 3 1 1 1 5 1 3 4 1 1 1 5",
        "Quadrilaterals\n1\n1 2 3 4 1 2 3 4 5",
    ],
)
def test_medit_keeps_every_digit(write, cells):
    points = "".join(f"{5400000.1 + x} {5400000.1 + y} 0\n" for x, y in 1.3 * CUBE[:4, :2])
    text = f"MeshVersionFormatted 1\nDimension\n2\nVertices\n4\n{points}{cells}\nEnd\n"
    assert regions(read_mesh(write("a.mesh", text))) == {"5": pytest.approx(1.69)}


def xdmf_grid(kind, nodes, tags, points="0 0 1 0 1 1 0 1"):
    def item(text, number_type):
        size = len(text.split())
        return f'<DataItem Dimensions="{size}" NumberType="{number_type}">{text}</DataItem>'

    geometry = f'<Geometry GeometryType="XY">{item(points, "Float")}</Geometry>' if points else ""
    return (
        f'<Grid Name="{kind}"><Topology TopologyType="{kind}">{item(nodes, "Int")}</Topology>'
        f'{geometry}<Attribute Name="t" Center="Cell">{item(tags, "Int")}</Attribute></Grid>'
    )


def test_xdmf_grids_on_the_same_points_are_one_mesh(write):
    cells = xdmf_grid("Triangle", "0 1 2 0 2 3", "1 2")
    for grids in (
        cells + xdmf_grid("PolyLine", "0 3", "7", points=""),
        f'<Grid CollectionType="Temporal">{cells * 2}</Grid>' + xdmf_grid("PolyLine", "0 3", "7"),
        xdmf_grid("Mixed", "4 0 1 2 2 2 0 3 3 3 0 2 3", "1 7 2"),
    ):
        file = read_mesh(write("a.xmf", f"<Xdmf><Domain>{grids}</Domain></Xdmf>"))
        assert (regions(file), boundaries(file)) == ({"1": 0.5, "2": 0.5}, {"7": 1})
    grids = cells + xdmf_grid("Polyline", "0 1", "7", points="5 5 6 6")
    with pytest.raises(InputError, match=r"different points \(Triangle, Polyline\).*ParaView"):
        read_mesh(write("a.xmf", f"<Xdmf><Domain>{grids}</Domain></Xdmf>"))


def test_med_results_are_meshes_and_must_hold_one(tmp_path):
    path = tagged_cube(tmp_path / "a.med", "cell_tags").rename(tmp_path / "a.rmed")
    assert regions(read_mesh(path)) == {"1": 0.5, "2": 0.5}
    with h5py.File(path, "r+") as file:
        file.copy("ENS_MAA/mesh", "ENS_MAA/second")
    with pytest.raises(InputError, match=r"2 meshes \(mesh, second\).*select one mesh"):
        read_mesh(path)


@pytest.mark.parametrize(("version", "binary"), GMSH)
def test_gmsh_cut_anywhere_is_refused(write, version, binary):
    data = gmsh_plate(version, binary)
    for end in range(0, len(data) - 1, 7):
        with pytest.raises(InputError, match=r"cut\.msh"):
            read_mesh(write("cut.msh", data[:end]))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2.2 0 8", "4 0 8", "Save it as 4.1 or 2.2"),
        ("20 35 40", "20 36 40", "node 36 is used but not defined"),
        ("99 5 5", "60 5 5", "node 60 is defined twice"),
        ("35 2 0 0", "35 2,5 0 0", "other than its numbers"),
        ("35 2 0 0", "35 nan 0 0", "not a finite number"),
        ("$Elements\n11", "$Elements\n10", "more numbers than it declares"),
        ("$Nodes\n7", "$Nodes\n7000000000000", "fewer numbers than it declares"),
    ],
)
def test_gmsh_faults_are_named(write, old, new, message):
    with pytest.raises(InputError, match=message):
        read_mesh(write("bad.msh", gmsh_plate("2.2", False).decode().replace(old, new)))


def tagged_cube(path, array):
    points, hexahedra = grid(2, 1, 1)
    cells = [("quad", hexahedra[:1, [0, 3, 7, 4]]), ("hexahedron", hexahedra)]
    return save(path, points, cells, cell_data={array: [[1], [1, 2]]})


@pytest.mark.parametrize(
    ("suffix", "array"),
    [
        (".vtu", "mat_id"),
        (".vtu", "my_own_name"),
        (".vtk", "CellEntityIds"),
        (".xdmf", "gmsh:physical"),
        (".mesh", "medit:ref"),
        (".meshb", "medit:ref"),
        (".med", "cell_tags"),
    ],
)
def test_tags_on_elements(tmp_path, capfd, suffix, array):
    path = tagged_cube(tmp_path / f"cube{suffix}", array)
    capfd.readouterr()
    file = read_mesh(path)
    assert regions(file) == {"1": 0.5, "2": 0.5}
    assert boundaries(file) == {"1": 1}

    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(InputError, match="cut short"):
        read_mesh(path)
    assert capfd.readouterr() == ("", "")


def test_several_unknown_arrays_are_not_guessed_between(tmp_path):
    points, quads = grid(2, 1)
    data = {"layer": [[1, 2]], "grade": [[4.0, 4.0]], "stress": [[0.5, 0.1]]}
    file = read_mesh(save(tmp_path / "a.vtu", points, [("quad", quads)], cell_data=data))
    assert regions(file) == {"layer=1": 0.5, "layer=2": 0.5, "grade=4": 1}


def test_med_families_give_groups(tmp_path):
    points, quads = grid(2, 1)
    stored = meshio.Mesh(points, [("quad", quads)], cell_data={"cell_tags": [[-1, -2]]})
    stored.point_data["point_tags"] = (points[:, 0] == 0).astype(int)
    stored.cell_tags, stored.point_tags = (
        {-1: ["a", "both"], -2: ["both"], -3: ["b"]},
        {1: ["edge"]},
    )
    meshio.write(tmp_path / "a.med", stored)
    with h5py.File(tmp_path / "a.med", "r+") as file:
        families = next(iter(file["FAS"].values()))["ELEME"]
        del next(f for f in families.values() if f.attrs["NUM"] == -3)["GRO"]
        names = next(f for f in families.values() if f.attrs["NUM"] == -1)["GRO/NOM"]
        names[0] = np.frombuffer("é".encode().ljust(80), np.int8)
    file = read_mesh(tmp_path / "a.med")
    assert regions(file) == {"é": 0.5, "both": 1, "-2": 0.5}
    assert boundaries(file) == {"edge": 1}


def test_xdmf_names_its_missing_data_file(tmp_path):
    path = tagged_cube(tmp_path / "cube.xdmf", "tags")
    (tmp_path / "cube.h5").unlink()
    with pytest.raises(InputError, match=r"cube\.h5, which is missing"):
        read_mesh(path)


def test_second_order_wedge_in_vtk(write):
    points = "\n".join(" ".join(map(str, p)) for p in [*CUBE[[0, 1, 3, 4, 5, 7]], *np.ones((9, 3))])
    text = (
        "# vtk DataFile Version 4.2\nw\nASCII\nDATASET UNSTRUCTURED_GRID\n"
        f"POINTS 15 double\n{points}"
        f"\nCELLS 1 16\n15 {' '.join(map(str, range(15)))}\nCELL_TYPES 1\n26\n"
    )
    file = read_mesh(write("a.vtk", text))
    assert measure(file.mesh.p.T, file.mesh.t.T) == pytest.approx(0.5)
    assert "Only the corners" in file.remarks.notes[0]


@pytest.mark.parametrize(
    ("name", "size", "region_labels", "boundary_labels"),
    [
        ("insulated-2.2.msh", 27.85436, "wire insulation", "convection"),
        ("insulated-4.1.msh", 27.85436, "wire insulation", "convection"),
        ("internal.msh", 1, "domain", "top bottom left right internal"),
        ("box.msh", 1, "all", "front back top"),
        ("mixedtriquad.msh", 0.386444, "domain", "boundary"),
        ("quadratic_tri.msh", 0.775666, "", ""),
        ("nested_cubes.msh", 1, "1 2", "1 2 3 4 5 6 7 8 9 10 11 12"),
        ("circles_in_square.vtk", 4, "1 2 3 4 5 6 7 8", ""),
        ("cylinder.mesh", 1.224602e-04, "6", ""),
    ],
)
def test_sample_meshes(samples, name, size, region_labels, boundary_labels):
    file = read_mesh(samples / "meshes" / name)
    assert measure(file.mesh.p.T, file.mesh.t.T) == pytest.approx(size, rel=1e-6)
    assert list(regions(file)) == region_labels.split()
    assert list(boundaries(file)) == boundary_labels.split()
    assert not file.remarks.warnings


def test_sample_curved_surface(samples):
    with pytest.raises(InputError, match=r"rbc_001\.vtk: the mesh is a curved surface"):
        read_mesh(samples / "meshes" / "rbc_001.vtk")


def test_wrong_names_get_a_suggestion(write, tmp_path):
    write("plate.msh", "x")
    with pytest.raises(InputError, match=r"no such file\. Did you mean 'plate\.msh'"):
        read_mesh(tmp_path / "plates.msh")
    with pytest.raises(InputError, match=r"choices are: \.msh"):
        read_mesh(write("plate.mhs", "x"))


def test_gmsh_and_csv_load_no_heavy_library(write):
    script = (
        "import sys; from ddflux.io.mesh.read import read_mesh;"
        "from ddflux.io.table.read import read_table;"
        "read_mesh(sys.argv[1]); read_table(sys.argv[2]);"
        "print({'pandas', 'openpyxl', 'h5py', 'numba'} & set(sys.modules))"
    )
    files = write("a.msh", gmsh_plate("4.1", True)), write("a.csv", "1,2\n3,4\n")
    assert subprocess.check_output([sys.executable, "-c", script, *files]).strip() == b"set()"
