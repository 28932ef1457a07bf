from pathlib import Path

import numpy as np
import pytest
import yaml

import ddflux as dd
from ddflux.core.errors import InputError, TooLargeError
from ddflux.io.problem import selection
from ddflux.io.problem.read import read_problem
from ddflux.mesh.geometry import centroids, facet_midpoints
from readers.grids import SQUARE, gmsh_plate, grid, measure, save

PROBLEM = """mesh: plate.msh
source: 1e6
materials:
  left: {conductivity: 11, source: x*y}
  Kühler:
    data: steel.csv
    gradient: [dTdx, dTdy]
    flux: [3, QY]
boundaries:
  left: {value: 100}
  2: {convection: {coefficient: 750, ambient: 0}}
  heater: {where: "y < 1e-9 and x > 1", inflow: 2000}
  all: {inflow: 0}
probes:
  corner: [0.6, 0.2]
solver: {name: PG, metric: 1e-3, max_steps: 20}
"""


@pytest.fixture
def read(write):
    write("plate.msh", gmsh_plate("4.1", False))
    write(
        "steel.csv",
        "dTdx,dTdy,qx,qy,zero\nK/m,K/m,W/m2,W/m2,\n1,2,-3,-6,0\n4,5,-9,-8,0\n1,2,-3,-6,0",
    )
    return lambda content: read_problem(write("p.yaml", content))


def check(file):
    problem, mesh = file.problem, file.problem.mesh
    (known, measured), cells = problem.materials.values(), problem.cells.values()
    assert (next(iter(problem.materials)), [c.tolist() for c in cells]) == (
        "left",
        [[0, 1], [2, 3]],
    )
    assert (known.conductivity, known.measurements) == (11, None)
    x, y = centroids(mesh)
    assert problem.conduction.source == pytest.approx([*(x * y)[:2], 1e6, 1e6])
    assert measured.measurements.sign == -1
    assert measured.samples.points.tolist() == [[3, 6, 1, 2], [9, 8, 4, 5]]
    lengths = {n: measure(mesh.p.T, mesh.facets.T[b.facets]) for n, b in problem.boundaries.items()}
    assert lengths == {"left": 1, "2": 1, "heater": 1, "all": 3}
    left, right, heater, _ = problem.boundaries.values()
    assert (left.potential, heater.density) == (100, 2000)
    assert (right.coefficient, right.ambient) == (750, 0)
    assert facet_midpoints(mesh, heater.facets).tolist() == [[1.5], [0]]
    assert [problem.locations["corner"].interpolate(x) for x in mesh.p] == pytest.approx([0.6, 0.2])
    assert (file.solver.solver, file.solver.metric, file.solver.max_steps) == (dd.PG(), 1e-3, 20)
    assert "Units are not converted. Counted once: 1 repeated row." in file.notes[-1]
    assert not problem.warnings


FORMS = {
    "plain": PROBLEM,
    "byte order mark": PROBLEM.encode("utf-8-sig"),
    "utf-16": PROBLEM.encode("utf-16"),
    "windows": PROBLEM.replace("\n", "\r\n").replace("plate", ".\\plate").encode("cp1252"),
    "pasted": PROBLEM.replace("  ", "\xa0\xa0"),
    "document marks": f"---\nformat: 1\n{PROBLEM}---\n",
    "other case": PROBLEM.replace("mesh:", "Mesh:").replace("Kühler", "KU\u0308HLER"),
    "other numbers": PROBLEM.replace("2000", "2_000")
    .replace("100", "0100")
    .replace("11", "'22/2'"),
    "anchors": PROBLEM.replace("left: {cond", "&name left: {cond")
    .replace("left: {value", "*name : {value")
    .replace("heater: {", "heater: &heater {<<: [{inflow: 1}], ")
    .replace("all: {", "all: {<<: *heater, where: x > -1, "),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_problem(read, form):
    check(read(FORMS[form]))


@pytest.mark.usefixtures("read")
def test_a_mapping_gives_the_same_problem(tmp_path):
    content = yaml.safe_load(PROBLEM) | {"mesh": Path("plate.msh"), "source": np.float64(1e6)}
    check(read_problem(content | {"probes": {"corner": np.array([0.6, 0.2])}}, tmp_path))
    with pytest.raises(InputError, match=r"the problem, source: .* not a function"):
        read_problem(content | {"source": lambda x: x}, tmp_path)
    content["probes"] = content
    with pytest.raises(TooLargeError):
        read_problem(content, tmp_path)


def test_magnitudes_and_a_material_by_position(read):
    text = PROBLEM.replace("[dTdx, dTdy]", "1").replace("[3, QY]", "qx\n    where: x > 1")
    problem = read(text.replace("Kühler", "soft")).problem
    assert problem.materials["soft"].description == "an isotropic curve from 2 rows"
    assert problem.materials["soft"].measurements.rows.tolist() == [[3, 1], [9, 4]]
    assert problem.cells["soft"].tolist() == [2, 3]


@pytest.mark.parametrize("name", ["on", "no", "010", "1:30", "null", "1e3", "2024-01-01"])
def test_names_stay_as_they_are_written(read, write, name):
    write("plate.msh", gmsh_plate("4.1", False).replace("Kühler".encode(), name.encode()))
    problem = read(PROBLEM.replace("Kühler", name).replace("corner", name)).problem
    assert list(problem.materials)[1:] == list(problem.probes) == [name]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "probes",
            "probe",
            "14, probe: unknown key 'probe'. Did you mean 'probes'.*mesh, materials",
        ),
        ("conductivity", "conductivty", "4, materials.left.conductivty: .*mean 'conductivity'"),
        ("Kühler", "Kuhler", "5, materials.Kuhler: unknown region.*mean 'Kühler'.*left, Kühler, 7"),
        ("Kühler", "right", "5, .*'right' is a boundary"),
        ("Kühler", "7", "5, materials.7: '7' and 'left' both pick 2 cells"),
        ("  left: {conductivity: 11, source: x*y}\n", "", "3, .*no material .*regions: left"),
        ("conductivity: 11", "conductivity: -11", "4, .*positive"),
        ("conductivity: 11", "conductivity: 11*x - 99", "4, .*must be positive, but is -9"),
        ("conductivity: 11", "conductivity: 11,5", "4, .*with a point"),
        ("conductivity: 11", "conductivity: yes", "4, .*unknown name 'yes'"),
        ("conductivity: 11", "conductivity:11", "4, .*space after the colon"),
        ("conductivity: 11", "conductivity: 11, flux: 1", "4, .*has both"),
        ("x*y", "max(x, y)", "4, .*needs quotes"),
        ("x*y", "log(x - 1)", "4, materials.left.source: .*no finite value"),
        ("1e6", "1:30", "2, source: "),
        ("1e6", ".inf", "2, source: "),
        ("1e6", "", "2, source: .*found nothing"),
        ("1e6", "!!python/name:os.getcwd ''", "2: the tag .* is not allowed"),
        ("1e6", "*heat", "2: unknown anchor"),
        ("plate.msh", "plates.msh", "1, mesh: .*Did you mean 'plate.msh'"),
        ("steel.csv", '"data\\new.csv"', "6, .*escape"),
        ("steel.csv", "steel.csv\n    sheet: 2", "7, .*no workbook"),
        ("dTdy", "dTdz", "7, materials.Kühler.gradient: .*choices are: dTdx, dTdy, qx"),
        ("dTdy", "dTdy, zero", "7, .*3 columns are given, but the mesh is 2D"),
        ("[3, QY]", "3", "8, .*flux has 1 column and the gradient has 2"),
        ("[3, QY]", "[1, 4]", r"5, .*dTdx \(column 1\) in K/m is chosen twice"),
        ("[dTdx, dTdy]\n    flux: [3, QY]", "1\n    flux: zero", "8, .*zero in every row"),
        ("    flux: [3, QY]\n", "", "5, .*'flux' is missing"),
        ("    flux", "\tflux", "8: .*no tabs"),
        ("  2:", "  left:", "11: 'left' is given twice, first on line 10"),
        ("  all:", "  mid line:", "13, .*lies inside the body, .* would not insulate"),
        ("  2:", "  8:", "11, .*'8' and 'left' both pick 1 outer facet"),
        ("{value: 100}", "100", "10, .*expected keys and values"),
        ("value: 100", "value: 100, inflow: 1", "10, .*has value and inflow"),
        ("value: 100", "value: 1/y", r"10, .*no finite value at \(0, 0\)"),
        ("750", "0", "11, boundaries.2.convection.coefficient: .*must be positive"),
        ("750", "y - 0.1", r"11, .*is -0.1 at \(2, 0\)"),
        (", ambient: 0", "", "11, .*'ambient' is missing"),
        ("x > 1", "x > 5", "12, boundaries.heater.where: .*picks no outer facet.*x from 0 to 2"),
        ("y < 1e-9 and x > 1", "y", "12, .*no condition"),
        ("y < 1e-9 and x > 1", "0 < x < 2", "13, .*`all` picks no outer facet"),
        ("[0.6, 0.2]", "[2.001, 0.2]", "15, probes.corner: .*outside the mesh"),
        ("[0.6, 0.2]", "[0.6, 0.2, 1]", "15, .*plane z = 0"),
        ("[0.6, 0.2]", "[0.6]", "15, .*1 coordinate"),
        ("[0.6, 0.2]", "[0,6, 0,2]", "15, .*may mark decimals"),
        ("[0.6, 0.2]", "[0,1, 0]", "15, .*may mark decimals"),
        ("[0.6, 0.2]", "(0.6, 0.2)", "15, .*square brackets"),
        ("[0.6, 0.2]", "[0.6, 0.2", "16: .*begins on line 15"),
        ("1e-3", "0", "16, solver.metric: .*positive"),
        ("1e-3", "1,5", "16, .*with a point"),
        ("solver:", "format: 2\nnewer:", "16, format: .*reads format 1"),
        ("solver:", "---\nsolver:", "17: a second document"),
    ],
)
def test_mistakes_name_their_place(read, old, new, message):
    with pytest.raises(InputError, match=rf"p\.yaml, line {message}"):
        read(PROBLEM.replace(old, new))


def test_doubtful_choices_are_warned_of(read, write):
    write("plate.msh", gmsh_plate("4.1", False).replace(b"mid line", b"2"))
    write("steel.csv", "dTdx [K/m],dTdy [K/mm],qx,qy\n1,2,3,4\n5,6,7,8\n")
    warnings = read(PROBLEM.replace("heater", "right")).problem.warnings
    assert {warning.code for warning in warnings} == {"mixed_units", "ambiguous_name"}
    for part in "different units", "taken as a tag number", "picks from the whole mesh":
        assert part in " ".join(warnings)


def test_a_floating_body_is_refused_by_name(tmp_path):
    points = np.vstack([SQUARE, np.add(SQUARE[1:], [1, 1, 0])])  # joined at one vertex only
    cells = [("quad", [[0, 1, 2, 3], [2, 4, 5, 6]])]
    content = {
        "mesh": save(tmp_path / "a.vtu", points, cells, cell_data={"mat_id": [[3, 4]]}),
        "materials": {3: {"conductivity": 1}, "all": {"conductivity": 2}},
        "boundaries": {"a": {"where": "x < 1", "value": 0}, "all": {"inflow": 1}},
    }
    with pytest.raises(InputError, match=r"body of all \(regions: 4; x from 1 to 2, y from 1 to 2"):
        read_problem(content)
    content["boundaries"]["all"] = {"convection": {"coefficient": 1, "ambient": 0}}
    assert read_problem(content).solver.solver == dd.Auto()


def held(path, points, kind, cells, **more):
    content = {"materials": {"all": {"conductivity": 1}}, "boundaries": {"all": {"value": 0}}}
    return read_problem({"mesh": save(path, points, [(kind, cells)])} | content | more).problem


@pytest.mark.parametrize("scale", [1e-9, 1, 1e6, np.array([1, 1, 1e-6])])
def test_probes_on_the_boundary_in_any_units(tmp_path, scale):
    points, cells = grid(3, 2, 2)
    wanted = np.array([[1, 1, 1], [0, 0.3, 0.7], [0.2, 0.4, 1 + 1e-9], [0.41, 0.52, 0.63]]) * scale
    problem = held(
        tmp_path / "a.vtu", points * scale, "hexahedron", cells, probes=dict(enumerate(wanted))
    )
    for probe, point in zip(problem.locations.values(), wanted, strict=True):
        found = probe.weights @ problem.mesh.p.T[probe.vertices]
        assert found / scale == pytest.approx(point / scale, abs=1e-8)
        assert probe.weights.min() >= 0
    outside = {"p": np.multiply([0.5, 0.5, 1.0001], scale)}
    with pytest.raises(InputError, match="outside the mesh"):
        held(tmp_path / "a.vtu", points * scale, "hexahedron", cells, probes=outside)


def test_a_probe_in_a_hole_is_outside(tmp_path):
    points, cells = grid(3, 3)
    with pytest.raises(InputError, match="outside the mesh"):
        held(tmp_path / "a.vtu", points, "quad", np.delete(cells, 4, 0), probes={"p": [0.5, 0.5]})


def test_formulas_keep_the_files_axes(tmp_path):
    points = SQUARE[:, [2, 0, 1]] + [5, 0, 0]
    more = {"source": "100*x + 10*y + z", "probes": {"p": [5, 0.25, 0.5]}}
    problem = held(tmp_path / "a.vtu", points, "quad", [range(4)], **more)
    y, z = centroids(problem.mesh)
    assert problem.conduction.source == pytest.approx(500 + 10 * y + z)
    assert problem.probes["p"].tolist() == [0.25, 0.5]


BOMB = "a0: &a0 {k: x}\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(30))


@pytest.mark.parametrize("text", [BOMB, "a: " + "[" * 100_000, "#" * 1_000_001], ids=range(3))
def test_limits(read, text):
    with pytest.raises(TooLargeError):
        read(text)


@pytest.mark.parametrize(
    "text", ["# nothing", "- a", "text", "a: &a [*a]", "? [a]\n: 1", "a: \x07"]
)
def test_other_documents_are_refused(read, text):
    with pytest.raises(InputError, match=r"p\.yaml"):
        read(text)


@pytest.mark.parametrize(("origin", "size"), [(0, 1e-9), (1e6, 0.01), (-5.4e6, 1), (1e9, 100)])
@pytest.mark.parametrize("where", ["x == {end}", "x - ({origin}) == {size}", "not x != {end}"])
def test_equality_follows_the_size_of_the_mesh(tmp_path, origin, size, where):
    points, quads = grid(12, 4)
    path = save(tmp_path / "a.vtu", origin + size * points, [("quad", quads)])
    where = where.format(origin=origin, size=size, end=origin + size)
    side = {"where": where, "value": f"where({where}, 1, 2)"}
    content = {"mesh": path, "materials": {"all": {"conductivity": 1}}, "boundaries": {"s": side}}
    problem = read_problem(content).problem
    (boundary,) = problem.boundaries.values()
    assert boundary.potential(facet_midpoints(problem.mesh, boundary.facets)).tolist() == [1] * 4


def test_each_name_is_looked_up_once(tmp_path, monkeypatch):
    points, quads = grid(200, 1)
    path = save(
        tmp_path / "a.vtu",
        points,
        [("quad", quads)],
        cell_data={"tag": [[0] * 200], "g": [range(200)]},
    )
    looked_up = []
    monkeypatch.setattr(selection, "simplified", lambda name: looked_up.append(name) or name)
    materials = {f"g={number}": {"conductivity": 1} for number in range(200)}
    file = read_problem({"mesh": path, "materials": materials, "boundaries": {"all": {"value": 0}}})
    assert len(file.problem.materials) == 200
    assert len(looked_up) < 3 * 200
