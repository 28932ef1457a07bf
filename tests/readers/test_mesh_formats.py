import subprocess
import sys

import h5py
import meshio
import numpy as np
import pytest

from ddflux.core.errors import InputError
from ddflux.io.mesh.read import read_mesh
from ddflux.mesh.topology import is_inner
from readers.grids import CUBE, SQUARE, boundaries, gmsh_plate, grid, measure, regions, save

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


def test_gmsh_saved_on_windows(write):
    text = gmsh_plate("4.1", False).decode().replace("\n", "\r\n")
    assert regions(read_mesh(write("PLATE.MSH", text.encode("cp1252"))))["Kühler"] == 1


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


def test_cells_that_meshio_would_drop_are_refused(tmp_path):
    path = tmp_path / "a.vtu"
    meshio.write_points_cells(path, SQUARE, [("triangle", [[0, 1, 2], [0, 2, 3]])], binary=False)
    text = path.read_text()
    piece = text[text.index("<Piece") : text.index("</Piece>") + 8]
    for changed, message in [
        (text.replace("\n5\n5\n", "\n5\n6\n"), "VTK type 6"),
        (text.replace(piece, 2 * piece), "several pieces"),
    ]:
        path.write_text(changed)
        with pytest.raises(InputError, match=message):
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
        read_mesh(write("plate.stl", "solid"))


def test_gmsh_and_csv_load_no_heavy_library(write):
    script = (
        "import sys; from ddflux.io.mesh.read import read_mesh;"
        "from ddflux.io.table.read import read_table;"
        "read_mesh(sys.argv[1]); read_table(sys.argv[2]);"
        "print({'pandas', 'openpyxl', 'h5py', 'numba'} & set(sys.modules))"
    )
    files = write("a.msh", gmsh_plate("4.1", True)), write("a.csv", "1,2\n3,4\n")
    assert subprocess.check_output([sys.executable, "-c", script, *files]).strip() == b"set()"
