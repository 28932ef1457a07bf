"""The report's words, units and pictures."""

import csv
import hashlib
import json
import re
from datetime import datetime

import meshio
import numpy as np
import pytest
from scipy.spatial.distance import pdist

import ddflux as dd
from ddflux.io.report.charts import HEIGHT, Series, chart
from ddflux.io.results.folder import line_files
from ddflux.problem.naming import names_of
from problems.making import LEFT, RIGHT, grid, report_text


def slab(folder, shape=None, **changes):
    """With the conductivity 4, the temperature falls straight from 80 to 30."""
    entries = {
        "mesh": folder.mesh(*(shape or grid(4))),
        "materials": {"all": {"conductivity": 4}},
        "boundaries": {
            "hot": {"where": LEFT, "value": "80 + 0*y"},
            "air": {"where": RIGHT, "convection": {"coefficient": 20, "ambient": 20}},
        },
    }
    solution = dd.solve_file(folder.write(**entries | changes), folder.path / "out")
    return solution, report_text(folder.path / "out")


def test_a_report_of_heat_has_all_that_a_client_needs(folder):
    lines = {"axis": {"from": [0, 0.5], "to": [1, 0.5]}}
    keys = {"title": "Wall 7", "temperature_unit": "C", "probes": {"mid": [0.5, 0.5]}}
    _, text = slab(folder, lines=lines, **keys)
    for words in (
        f"Wall 7 {datetime.now().astimezone().year}-",
        f"ddflux {dd.__version__}",
        "per metre of depth. SI units are assumed",
        "Temperature at mid 55 °C",
        "Heat flow in through hot 200 W/m",
        "Heat flux (W/m²)",
        "Least temperature (°C) Mean temperature (°C) Greatest temperature (°C) 1 hot 1 80 80 80",
        "1 hot Fixed temperature: 80 + 0*y, in °C",
        "2 air Convection: coefficient 20 W/(m²·K); ambient 20 °C",
        "Everywhere else Insulated",
        "Conductivity: 4 W/(m·K)",
        "L1 axis, from (0, 0.5) to (1, 0.5)",
        f"problem.yaml {hashlib.sha256((folder.path / 'problem.yaml').read_bytes()).hexdigest()}",
    ):
        assert words in text
    assert not re.search("(?i)measur|data|potential|no_improvement|fixed_point|tolerance", text)
    with (folder.path / "out/lines/axis.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) > 4
    for row in rows:
        assert float(row["potential"]) == pytest.approx(80 - 50 * float(row["x"]))
        assert float(row["flux_x"]) == pytest.approx(200)


@pytest.mark.parametrize(
    ("dim", "keys", "expected"),
    [
        (2, {}, ("potential", "", "")),
        (2, {"source": lambda T: 0 * T}, ("temperature", "", "")),
        (2, {"physics": "heat"}, ("temperature", "", "W/m")),
        (2, {"temperature_unit": "K", "geometry": "axisymmetric"}, ("temperature", "K", "W")),
        (3, {"temperature_unit": "C"}, ("temperature", "°C", "W")),
    ],
)
def test_no_unit_is_claimed_that_the_problem_does_not_give(dim, keys, expected):
    mesh = dd.unit_square(1) if dim == 2 else dd.unit_cube(1)
    problem = dd.Problem(mesh, {"all": 1}, {"held": dd.Value(mesh.boundary_facets())}, **keys)
    assert (*names_of(problem).potential, names_of(problem).inflow.unit) == expected


def test_a_cut_says_what_it_shows_and_a_hidden_boundary_is_marked(folder):
    materials = {"a": {"conductivity": 4, "where": "x < 0.5"}, "all": {"conductivity": 4}}
    boundaries = {
        "hot": {"where": LEFT, "value": 80},
        "cold": {"where": RIGHT, "value": 20},
        "joint": {"between": ["a", "all"], "contact": {"conductance": 2}},
    }
    mesh = dd.unit_cube(2)
    keys = {"materials": materials, "boundaries": boundaries, "temperature_unit": "K"}
    lines = {"axis": {"from": [0, 0.5, 0.5], "to": [1, 0.5, 0.5]}}
    solution, text = slab(folder, (mesh.p.T, mesh.t.T), lines=lines, **keys)
    assert "Cut at y = 0.5 m, through 'a', 'all', where the heat flux is 80 W/m²; x" in text
    assert "Heat flow across joint 80 W" in text
    assert re.search(r"\b3 L1 The hidden boundaries", text)
    assert "Everywhere else Insulated" in text
    assert solution.lines["axis"].potential == pytest.approx([80, 70, 30, 20])


def test_a_clipped_scale_tells_the_true_peak(folder):
    corner = {"where": "x < 1e-9 and y < 0.06", "value": 1}
    boundaries = {"hot": corner, "cold": {"where": RIGHT, "value": 0}}
    solution, text = slab(folder, grid(20), boundaries=boundaries)
    top, peak = map(float, re.search(r"clipped at (\S+)\. The true peak is (\S+),", text).groups())
    assert top < peak == pytest.approx(np.linalg.norm(solution.flux, axis=1).max(), rel=1e-3)


def test_a_magnetic_problem_shows_b(tmp_path):
    mesh = dd.unit_square(2)
    air, held = dd.magnetic_material(permeability=1), lambda x: 0.3 * x[1]
    boundaries, lines = {"rim": dd.Value(mesh.boundary_facets(), held)}, {"a": ([0, 0], [1, 1])}
    keys = {"lines": lines, "physics": "magnetic"}
    problem = dd.Problem(mesh, {"all": air}, boundaries, {"p": [0.5, 0.5]}, **keys)
    dd.write_solution(dd.solve_problem(problem), tmp_path)
    text = report_text(tmp_path)
    assert "Flux density B at p 0.3 T" in text
    assert "Fixed vector potential: a function of x, in Wb/m" in text
    assert not re.search("(?i)temperature|heat|conductiv", text)
    assert np.allclose(meshio.read(tmp_path / "solution.vtu").cell_data["B"][0], (0.3, 0, 0))
    line = np.genfromtxt(tmp_path / "lines/a.csv", delimiter=",", names=True)
    assert np.allclose([line["B_x"], line["B"]], 0.3)
    assert json.loads((tmp_path / "summary.json").read_text("utf-8"))["units"]["flux_at"] == "T"


def test_a_long_curve_keeps_its_peak_and_its_gaps():
    x, y = np.arange(1e5), np.zeros(100_000)
    y[31_337], y[70_001] = 1, np.nan
    (stroke,) = chart([Series("line", x, y, True)], ("", "")).strokes
    heights = [float(each) for each in re.findall(r" ([\d.]+)", stroke.data)]
    assert len(heights) < 2000
    assert min(heights) < 0.1 * HEIGHT
    assert stroke.data.count("M") == 2


def test_the_files_of_lines_are_safe_and_distinct():
    names = "axis", "Axis", "../axis", "=1+1", "nul", "", "Wärme weg", "é" * 400
    stems = "axis", "Axis_2", "axis_3", "1_1", "nul_2", "line", "Wärme_weg", "é" * 50
    assert list(line_files(names).values()) == [f"lines/{stem}.csv" for stem in stems]


def test_a_warning_speaks_of_the_temperature(folder):
    boundaries, probes = {"all": {"value": 0}}, {"p": [0.3, 0.3]}
    keys = {"boundaries": boundaries, "probes": probes, "source": 1, "physics": "heat"}
    (warning,) = slab(folder, grid(2), **keys)[0].warnings
    assert warning.startswith("The temperature at 'p' may be off")
    assert "set <code>accuracy</code> to" in (folder.path / "out/report.html").read_text("utf-8")


def test_rounding_is_not_shown_as_a_result(tmp_path):
    mesh, block = dd.unit_square(2), {"all": dd.Region(1, density=1, specific_heat=1)}
    evening_out = dd.Problem(mesh, block, {}, time=dd.Time(1, lambda x: x[0], step=0.25))
    dd.write_solution(dd.solve_problem(evening_out), tmp_path)
    assert "the heat stored is 0, and the heat that entered is 0." in report_text(tmp_path)
    uniform = dd.Problem(mesh, block, {1: dd.Value(mesh.boundary_facets(), 293.15)})
    dd.write_solution(dd.solve_problem(uniform), tmp_path)
    assert set(re.findall(r"293[.\d]*", report_text(tmp_path))) == {"293.15"}


def test_each_table_of_a_property_is_charted_with_the_range_in_use(tmp_path):
    mesh, t = dd.unit_square(2), np.linspace(0, 500, 11)
    k = dd.fit_property([t, t + 5], [10 + t / 100, 10.3 + t / 100], names=["lab A", "lab B"])
    held = dd.Value(mesh.boundary_facets(), lambda x: 100 + 200 * x[0])
    dd.write_solution(dd.solve_problem(dd.Problem(mesh, {"all": k}, {"rim": held})), tmp_path)
    assert "the solution: 100 to 300 the curve's interval lab A lab B" in report_text(tmp_path)


def test_the_cuts_go_through_a_hidden_peak_and_tell_their_true_range(tmp_path):
    mesh = dd.unit_cube(4)

    def spot(x):
        return 1e3 * (abs(x - 0.25).max(axis=0) < 0.2)

    problem = dd.Problem(mesh, {"all": 1}, {"rim": dd.Value(mesh.boundary_facets())}, source=spot)
    dd.write_solution(solution := dd.solve_problem(problem), tmp_path)
    cut = r"Cut at [xyz] = 0.25, where the potential is from 0 to (\S+);"
    peaks = list(map(float, re.findall(cut, report_text(tmp_path))))
    assert peaks == pytest.approx([solution.potential.max()] * 3, rel=1e-3)


def test_a_transient_tells_its_peak_after_it_has_passed(tmp_path):
    mesh, block = dd.unit_square(2), {"all": dd.Region(1, density=1, specific_heat=1)}
    pulse = dd.TimeTable([0, 0.5, 1], [0, 90, 10])
    held = {"rim": dd.Value(mesh.boundary_facets(), pulse)}
    problem = dd.Problem(mesh, block, held, time=dd.Time(1, 0, step=0.25))
    dd.write_solution(dd.solve_problem(problem), tmp_path)
    text = report_text(tmp_path)
    assert "Greatest of the whole run 1 rim 4 10 10 10 90" in text
    assert re.search(r"whole run, at \(\S+ \S+\) and t = 0.5 90", text)
    assert "Highest temperature of the whole run x from" in text


def test_the_tags_of_close_probes_and_of_lines_that_meet_stand_apart(folder):
    lines = {f"l{i}": {"from": [0, i / 4], "to": [1, 1]} for i in range(3)}
    slab(folder, lines=lines, probes={f"p{i}": [0.5 + i / 1000, 0.2] for i in range(3)})
    page = (folder.path / "out/report.html").read_text("utf-8")
    tags = np.array(re.findall(r'class="tag" x="(\S+)" y="(\S+)"', page), dtype=float)
    assert len(tags) == 6
    assert pdist(tags).min() > 20
