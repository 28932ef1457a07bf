"""A square of two triangles with a tagged edge, in each encoding of VTK's two kinds of file."""

import base64
import lzma
import zlib
from functools import partial

import lz4.block
import numpy as np
import pytest

from ddflux.core.errors import InputError, TooLargeError
from ddflux.io.mesh.read import read_mesh
from ddflux.mesh.topology import bodies
from readers.grids import SQUARE, boundaries, regions

PACKERS = {
    "": None,
    "vtkZLibDataCompressor": zlib.compress,
    "vtkLZMADataCompressor": lzma.compress,
    "vtkLZ4DataCompressor": partial(lz4.block.compress, store_size=False),
}
GROUPS = {"1": 0.5, "2": 0.5, "layer=5": 0.5, "layer=6": 0.5}, {"7": 1, "layer=5": 1}
BLOCK = 16


def vtu(form="ascii", packer="", header="UInt32", order="<", shifts=(0,)):
    appended = bytearray()

    def array(name, kind, values, more=""):
        data = np.array(values, np.dtype(kind.lower()).newbyteorder(order)).tobytes()
        sizes = [len(data)]
        if packer:
            blocks = [PACKERS[packer](data[i : i + BLOCK]) for i in range(0, len(data), BLOCK)]
            sizes = [len(blocks), BLOCK, len(data) % BLOCK, *map(len, blocks)]
            data = b"".join(blocks)
        head = np.array(sizes, np.dtype(header.lower()).newbyteorder(order)).tobytes()
        encoded = base64.b64encode(head) + base64.b64encode(data)
        start = f'<DataArray Name="{name}" type="{kind}" {more}'
        if form in ("raw", "base64"):
            offset = len(appended)
            appended.extend(head + data if form == "raw" else encoded)
            return f'{start} format="appended" offset="{offset}"/>'
        text = " ".join(map(str, np.ravel(values))) if form == "ascii" else encoded.decode()
        return f'{start} format="{form}">{text}</DataArray>'

    def piece(shift):  # the arrays are stored in another order than they are named
        tags = array("material", "Int32", [1, 7, 2]), array("layer", "Int32", [5, 5, 6])
        cells = array("types", "UInt8", [5, 3, 5]) + array("offsets", "Int64", [3, 5, 8])
        cells += array("connectivity", "Int32", [0, 1, 2, 0, 1, 0, 2, 3])
        points = array("p", "Float32", np.add(SQUARE, [shift, 0, 0]), 'NumberOfComponents="3"')
        return (
            f'<Piece NumberOfPoints="4" NumberOfCells="3"><Points>{points}</Points>'
            f"<Cells>{cells}</Cells><CellData>{tags[1]}{tags[0]}</CellData></Piece>"
        )

    text = (
        f'<VTKFile type="UnstructuredGrid" header_type="{header}" compressor="{packer}" '
        f'byte_order="{"Little" if order == "<" else "Big"}Endian"><UnstructuredGrid>'
        '<FieldData><Array type="String" Name="Title" format="ascii">97 0</Array></FieldData>'
        f"{''.join(map(piece, shifts))}</UnstructuredGrid>"
    ).encode()
    if appended:
        text += f'<AppendedData encoding="{form}">\n _'.encode() + appended + b"\n</AppendedData>"
    return text + b"</VTKFile>"


@pytest.mark.parametrize("form", ["ascii", "binary", "raw", "base64"])
@pytest.mark.parametrize("packer", PACKERS)
@pytest.mark.parametrize(("header", "order"), [("UInt32", "<"), ("UInt64", ">")])
def test_every_encoding_of_vtu(write, form, packer, header, order):
    file = read_mesh(write("a.vtu", vtu(form, packer, header, order)))
    assert (regions(file), boundaries(file)) == GROUPS


def test_pieces_are_joined(write):
    file = read_mesh(write("a.vtu", vtu("raw", shifts=(0, 1))))
    assert (regions(file)["1"], boundaries(file)["7"], bodies(file.mesh).max()) == (1, 2, 0)
    assert not file.remarks.warnings


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b">5 3 5<", b">5 3 42<", "'polyhedron', which cannot be used"),
        (b">1 7 2<", b">1 7<", "one value for each of 3 cells"),
        (b'Cells="3"', b'Cells="3000000000000"', "one value for each"),
        (b"0 2 3<", b"0 2 4<", "a point that is not defined"),
    ],
)
def test_faults_of_vtu_are_named(write, old, new, message):
    with pytest.raises(InputError, match=message):
        read_mesh(write("a.vtu", vtu().replace(old, new)))


def test_a_declared_size_is_checked_before_unpacking(write):
    sizes = [np.array([1, *pair], "<u4").tobytes() for pair in ((BLOCK, 3), (BLOCK, 2**32 - 1))]
    with pytest.raises(TooLargeError, match="unpacks to"):
        read_mesh(write("a.vtu", vtu("raw", "vtkLZ4DataCompressor").replace(*sizes)))


def legacy(version, is_binary, kind, dtype):
    def array(heading, values, dtype):
        values = np.array(values, ">" + dtype).ravel()
        body = values.tobytes() if is_binary else " ".join(map(str, values)).encode()
        return f"{heading}\n".encode() + body + b"\n"

    cells = array("CELLS 3 11", [3, 0, 1, 2, 2, 0, 1, 3, 0, 2, 3], "i4")
    if version == "5.1":
        cells = array("CELLS 4 8\nOFFSETS vtktypeint64", [0, 3, 5, 8], "i8")
        cells += array("CONNECTIVITY vtktypeint32", [0, 1, 2, 0, 1, 0, 2, 3], "i4")
    return (
        f"# vtk DataFile Version {version}\n\n{'BINARY' if is_binary else 'ASCII'}\n".encode()
        + b"DATASET UNSTRUCTURED_GRID\nFIELD FieldData 1\nTitle 1 1 string\n"
        + (b"\xc6POINTS\n" if is_binary else b"POINTS\n")
        + array("POINTS 4 float", SQUARE, "f4")
        + b"METADATA\nCOMPONENT_NAMES\n\ny\n\nINFORMATION 0\n\n"
        + cells
        + array("CELL_TYPES 3", [5, 3, 5], "i4")
        + array(f"CELL_DATA 3\nSCALARS material {kind}\nLOOKUP_TABLE default", [1, 7, 2], dtype)
        + array("VECTORS flux double", np.ones(9), "f8")
        + array(f"FIELD FieldData 1\nlayer 1 3 {kind}", [5, 5, 6], dtype)
    )


@pytest.mark.parametrize("version", ["2.0", "5.1"])
@pytest.mark.parametrize("is_binary", [False, True])
@pytest.mark.parametrize(
    "kind",
    [
        "char i1",
        "unsigned_short u2",
        "int i4",
        "long i4",
        "long i8",
        "vtkIdType i4",
        "vtktypeuint64 u8",
    ],
)
def test_every_integer_of_legacy_files(write, version, is_binary, kind):
    file = read_mesh(write("a.vtk", legacy(version, is_binary, *kind.split())))
    assert (regions(file), boundaries(file)) == GROUPS


@pytest.mark.parametrize(
    "grid",
    [
        "STRUCTURED_POINTS\nDIMENSIONS 3 2 2\nORIGIN 0 0 0\nSPACING 1.5 1 1",
        "RECTILINEAR_GRID\nDIMENSIONS 3 2 1\nX_COORDINATES 3 float\n0 1.5 3\n"
        "Y_COORDINATES 2 float\n0 1\nZ_COORDINATES 1 float\n0",
        "STRUCTURED_GRID\nDIMENSIONS 3 2 1\nPOINTS 6 float\n0 0 0 1 0 0 3 0 0 0 1 0 2 1 0 3 1 0",
    ],
)
def test_structured_grids(write, grid):
    tags = "CELL_DATA 2\nSCALARS tag int 1\nLOOKUP_TABLE default\n1 2"
    text = f"# vtk DataFile Version 3.0\ngrid\nASCII\nDATASET {grid}\n{tags}"
    assert regions(read_mesh(write("a.vtk", text))) == {"1": 1.5, "2": 1.5}


@pytest.mark.parametrize(("low", "high"), [("0", "0.100000001"), ("5400000.1", "5400000.2")])
def test_single_precision_as_text_means_the_decimal(write, low, high):
    text = (
        "# vtk DataFile Version 3.0\n\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS 3 float\n"
        f"{low} 0 0 {high} 0 0 {low} 1 0\nCELLS 1 4\n3 0 1 2\nCELL_TYPES 1\n5\n"
    )
    assert read_mesh(write("a.vtk", text)).mesh.p[0].max() == round(float(high), 1)
