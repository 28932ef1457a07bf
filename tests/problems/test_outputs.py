"""What the terminal, the report and summary.json say about a solution."""

import hashlib
import json
import re
from dataclasses import replace

import meshio
import numpy as np
import pytest

import ddflux as dd
from ddflux.diagnostics.intervals import Estimate
from ddflux.io import solve_file as run
from ddflux.io.digits import shown
from ddflux.io.terminal import solution_lines
from ddflux.solvers.convex import descent
from problems.making import box, cube, drop, grid, noisy, rectangle, report_text, softening

INF = float("inf")


@pytest.mark.parametrize(
    ("value", "interval", "scale", "expected"),
    [
        (43.12345, (43.0512, 43.2249), 60, ("43.12", "43.05 to 43.23")),
        (-731.27, (-731.27, -702.2), 731, ("-731", "-732 to -702")),
        (293.15, (293.15 - 0.002, 293.15 + 0.002), 1, ("293.1500", "293.1480 to 293.1520")),
        (7178.1, (4582.0, 9100.5), 7178, ("7200", "4500 to 9200")),
        (1.2345e-9, (9.871e-10, 1.3e-9), 1e-9, ("1.23e-09", "0.98e-09 to 1.30e-09")),
        (3.14159e21, (3.1e21, 3.2e21), 3e21, ("3.14e+21", "3.10e+21 to 3.20e+21")),
        (7.46, (7.39, 378.2), 200, ("7.5", "7.3 to 380")),
        (-1e-5, (-0.02, 0.031), 1, ("0", "-0.020 to 0.031")),
        (2.5000000001, (2.5, 2.5000000002), 5, ("2.5", "")),
        (1e6 + 0.25, None, 1, ("1000000.25", "")),
        (3e-17, (-1e-16, 1e-16), 1, ("0", "")),
        (1500.0, None, 0, ("1500", "")),
        (0.0, (0.0, 0.0), 0, ("0", "")),
        (12.345, (-INF, INF), 12, ("12", "no limit is known")),
    ],
)
def test_a_number_gets_the_digits_that_its_interval_leaves(value, interval, scale, expected):
    assert shown(value, interval, scale) == expected


def test_the_printed_interval_holds_the_real_one_and_little_more():
    rng = np.random.default_rng(0)
    for _ in range(500):
        value = rng.normal() * 10.0 ** rng.integers(-30, 30)
        low, high = value + abs(value) * 10.0 ** rng.uniform(-5, 1, 2) * (-1, 1)
        middle, span = shown(value, (low, high), abs(value))
        start, end = map(float, span.split(" to "))
        assert start <= low < high <= end
        assert start <= float(middle) <= end
        assert end - start < 1.21 * (high - low)


@pytest.fixture(scope="module")
def solved():
    mesh, gradient = dd.unit_square(4), box(100, 2)
    sides = [mesh.facets_satisfying(lambda x, at=at: x[0] == at) for at in (0, 1)]
    material = dd.fit_material(softening(gradient), gradient)
    material.measurements = replace(material.measurements, assumptions=("It was taken as odd.",))
    boundaries = {"hot": dd.Value(sides[0], 1.0), "cold": dd.Value(sides[1])}
    return dd.solve_problem(dd.Problem(mesh, {"all": material}, boundaries, {"mid": [0.5, 0.5]}))


def with_errors(solution, mesh, data):
    flow = Estimate(2.4, 2.41, 2.4 * mesh, 2.4 * data, 2.4, (2.3871, 2.4329))
    return replace(
        solution,
        probes={"mid": 0.5},
        inflow={"hot": 2.4, "cold": -2.4},
        estimates={"probes": {"mid": Estimate(0.5, 0.5, 0, 0, 1)}, "inflow": {"hot": flow}},
        limited_by="mesh" if mesh > data else "data",
        next_readings={"all": np.array([[0.987654, 1e-9], [-0.3, 0.4]])},
    )


def told(solution, out):
    """The terminal's text, and the report's without its tags."""
    dd.write_solution(solution, out)
    return [" ".join(" ".join(solution_lines(solution)).split()), report_text(out)]


def test_where_the_mesh_limits_the_answer_the_remedy_is_accuracy(solved, tmp_path):
    texts = told(with_errors(solved, 0.012, 0.001), tmp_path)
    assert "potential at mid: 0.5 inflow through hot: 2.400 (2.381 to 2.439), bounds" in texts[0]
    for text in texts:
        assert "2.381 to 2.439" in text
        assert "2.387 to 2.433" in text
        assert "The mesh limits the answer: it leaves up to ± 1.2 % open" in text
        assert "the data up to ± 0.1 %" in text
        assert "set accuracy: 0.001." in text
        assert "0.988" not in text


def test_where_the_data_limits_the_answer_the_remedy_is_readings(solved, tmp_path):
    for text in told(with_errors(solved, 0.001, 0.05), tmp_path):
        assert "The data limits the answer" in text
        assert "0.988 0 0.988 -0.3 0.4 0.5" in text
        assert "accuracy" not in text
    page = (tmp_path / "report.html").read_text("utf-8")
    assert (page.count('"mark next"'), '"mark fit"' in page) == (2, True)
    summary = json.loads((tmp_path / "summary.json").read_text("utf-8"))
    assert summary["limited_by"] == "data"
    assert summary["intervals"]["inflow"]["hot"] == pytest.approx([2.29, 2.53], abs=1e-4)
    assert summary["bounds"] == {"inflow": {"hot": [2.3871, 2.4329]}}
    assert summary["materials"]["all"]["next_readings"] == [[0.987654, 1e-9], [-0.3, 0.4]]
    assert summary["materials"]["all"]["assumptions"] == ["It was taken as odd."]
    assert (summary["cells"], summary["version"], summary["inputs"]) == (32, dd.__version__, {})


@pytest.mark.parametrize(("data", "listed"), [(1e-4, [False, False]), (3e-3, [False, True])])
def test_readings_are_listed_only_where_they_are_of_use(solved, tmp_path, data, listed):
    texts = told(with_errors(solved, 1e-5, data), tmp_path)
    assert ["0.988" in text for text in texts] == listed
    assert "Measure more" not in texts[0]


def test_a_flow_that_only_multigrid_leaves_open_has_no_interval(solved):
    solution = with_errors(solved, 0.012, 0.001)
    solution.estimates["inflow"]["cold"] = Estimate(-2.4, -2.4, 4e-6, 0, 2.4)
    assert "  inflow through cold: -2.4" in solution_lines(solution)


def test_without_estimates_no_number_is_called_exact(solved, tmp_path):
    for text in told(replace(solved, estimates={}, limited_by=None), tmp_path):
        assert not re.search("exact|nine times|limits the answer", text)


def test_an_assumption_is_told_once(solved, tmp_path):
    for text in told(solved, tmp_path):
        assert text.count("was taken as odd") == 1


@pytest.mark.parametrize(("shape", "n"), [(rectangle(24, 24), 24), (cube(7), 7)], ids=["2D", "3D"])
def test_boundaries_and_the_flux_at_probes_match_a_known_solution(folder, shape, n):
    rest = [0.4] * (shape[0].shape[1] - 2)
    points = {"inside": [0.31, 0.62], "side": [1, 0.43], "corner": [1, 1]}
    solution = folder.solve(
        mesh=folder.mesh(*shape),
        materials={"all": {"conductivity": 3}},
        boundaries={"top": {"where": "y == 1", "value": "x^2"}, "all": {"value": "x^2*y"}},
        source="-6*y",
        probes={name: point + rest for name, point in points.items()},
    )
    expected = {"min": 0, "max": 1, "mean": 1 / 3, "area": 1}
    assert solution.boundaries["top"] == pytest.approx(expected, abs=0.004)
    for name, (x, y) in points.items():
        exact = -3 * np.array([2 * x * y, x * x, *np.zeros(len(rest))])
        error = np.linalg.norm(solution.flux_at[name] - exact) / np.linalg.norm(exact)
        assert error < 0.5 / n, name  # half of what the flux changes across a cell


def test_the_flux_at_a_probe_is_not_mixed_across_a_jump():
    mesh = dd.unit_square(4)
    at = {x: mesh.facets_satisfying(lambda p, x=x: p[0] == x) for x in (0, 0.5, 1)}
    lower = dd.Region(7.0, mesh.elements_satisfying(lambda x: x[1] < 0.5))
    sides = {"left": dd.Value(at[0]), "middle": dd.Value(at[0.5], 1.0), "right": dd.Value(at[1])}
    probes = {"border": [0.25, 0.5], "above": [0.45, 0.51], "beyond": [0.55, 0.3]}
    found = dd.solve_problem(dd.Problem(mesh, {"a": lower, "all": 1.0}, sides, probes)).flux_at
    assert np.allclose(list(found.values()), [[-14, 0], [-2, 0], [14, 0]])


@pytest.mark.parametrize("mesh", ["main.inp", "part.xdmf"])
def test_every_input_has_its_hash_under_a_name_without_its_place(folder, tmp_path_factory, mesh):
    (points, cells), far = grid(2), tmp_path_factory.mktemp("far") / "table0.csv"
    (folder.path / "sub").mkdir()
    for name in "sub/part.inp", "part.xdmf":
        meshio.write(folder.path / name, meshio.Mesh(points, [("triangle", cells)]))
    (folder.path / "main.inp").write_text("*INCLUDE, INPUT=sub/part.inp\n")
    far.write_text("1,1\n2,2\n")
    near = folder.table(np.arange(3.0), 2 * np.arange(3.0))
    materials = {"a": near | {"where": "x < 0.5"}, "all": near | {"data": str(far)}}
    dd.solve_file(folder.write(mesh=mesh, materials=materials, boundaries=drop()), far.parent)
    names = "problem.yaml", mesh, "part.h5" if "xdmf" in mesh else "sub/part.inp", "table0.csv"
    files = {name: folder.path / name for name in names} | {"table0.csv (2)": far}
    expected = {name: hashlib.sha256(path.read_bytes()).hexdigest() for name, path in files.items()}
    assert json.loads((far.parent / "summary.json").read_text())["inputs"] == expected


def small(folder, **changes):
    material = folder.table(box(30, 2), 3 * box(30, 2))
    entries = {"mesh": folder.mesh(*grid(2)), "materials": {"all": material}, "boundaries": drop()}
    return folder.write(**entries | changes)


@pytest.mark.parametrize("text", ["0.001", "1e-3", "1E-3", ".001", "0.1 %", "0.1%", "± 0.1 %"])
def test_accuracy_is_read_as_people_type_it(folder, monkeypatch, text):
    asked, path = [], small(folder)

    def solve(*arguments, **options):
        asked.append(options["accuracy"])
        return dd.solve_problem(*arguments)

    monkeypatch.setattr(run, "solve_problem", solve)
    dd.solve_file(path, overrides={"accuracy": text})
    path.write_text(f"{path.read_text()}accuracy: {text}\n", encoding="utf-8")
    dd.solve_file(path)
    dd.solve_file(path, overrides={"accuracy": "null"})
    assert asked == [0.001, 0.001, None]


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"accuracy": 5}, "write 5 %"),
        ({"accuracy": 0}, "leave the key out"),
        ({"accuracy": "-1 %"}, "between 1e-07 and 0.5"),
        ({"accuracy": "100 %"}, "between 1e-07 and 0.5"),
        ({"accuracy": "high"}, "such as 0.001 or 0.1 %"),
        ({"accuracy": "0,1 %"}, "with a point"),
        ({"accuracy": [0.1]}, "found a list"),
        ({"materials.all.symmetry": "isotropc"}, "Did you mean 'isotropic'"),
        ({"materials.all": {"conductivity": 1, "symmetry": "odd"}}, "known `conductivity`"),
    ],
)
def test_nonsense_in_the_new_keys_is_refused_with_the_remedy(folder, overrides, words):
    with pytest.raises(dd.InputError, match=words):
        dd.solve_file(small(folder), overrides=overrides)


@pytest.mark.parametrize(("text", "meant"), [("Odd", "odd"), ("none", "none"), ("~", None)])
def test_symmetry_reaches_the_fit(folder, monkeypatch, text, meant):
    asked = []

    def fit(flux, gradient, dim, _, symmetry, *rest):
        asked.append(symmetry)
        return dd.fit_material(flux, gradient, dim=dim)

    monkeypatch.setattr("ddflux.io.problem.materials.measured_material", fit)
    dd.solve_file(small(folder), overrides={"materials.all.symmetry": text})
    assert asked == [meant]


def test_a_flow_that_was_switched_off_is_shown_as_zero(folder):
    solution = folder.solve(
        mesh=folder.mesh(*grid(2)),
        materials={"all": {"conductivity": 1, "density": 1, "specific_heat": 1}},
        boundaries={"chip": {"where": "x == 0", "power": "where(t < 1, 5, 0)"}},
        time={"end": 2, "initial": 0, "step": 0.5},
    )
    assert "  heat flow in through chip: 0" in solution_lines(solution)


@pytest.mark.parametrize(
    ("material", "words"),
    [
        (
            {"conductivity": "1 - T/4"},
            r"line 3, materials\.all: .* not above 0 at the temperature 4",
        ),
        ({"conductivity": 1, "source": "50*exp(T)"}, "makes heat faster than it can lose it"),
    ],
)
def test_what_only_the_solve_finds_is_blamed_on_its_line(folder, material, words):
    sides = drop() | {"right": {"where": "x == 1", "inflow": 5}}
    with pytest.raises(dd.InputError, match=words):
        folder.solve(mesh=folder.mesh(*grid(2)), materials={"all": material}, boundaries=sides)


def test_unmeasured_temperatures_count_in_the_share_and_ask_for_no_gradients(folder):
    gradient, temperature = np.tile(np.linspace(50, 400, 8), 3), np.repeat([0.0, 50, 100], 8)
    flux = noisy(gradient * (1 + temperature / 1000), 0.002, 0)
    entry = folder.table(np.c_[gradient, flux], temperature)
    material = entry | {"gradient": 1, "flux": 2, "temperature": 3}
    solution = folder.solve(
        mesh=folder.mesh(*grid(4)), materials={"all": material}, boundaries=drop(200)
    )
    assert [each.code for each in solution.warnings] == ["outside_range"]
    assert solution.materials[0].coverage.share == pytest.approx(0.5)
    assert not solution.next_readings


def test_auto_is_warned_of_if_it_ends_far_from_the_solution(folder, monkeypatch):
    # A descent that takes its start for the end.
    monkeypatch.setattr(descent._Descent, "_allowed", lambda self, gap, *_: 1e30 + gap)
    solution = folder.solve(
        mesh=folder.mesh(*grid(4)),
        materials={"all": {"conductivity": 1}},
        boundaries=drop() | {"right": {"where": "x == 1", "inflow": 1}},
        probes={"end": [1, 0.5]},
    )
    assert solution.probes["end"] == 0 and solution.intervals["probes"]["end"][1] == pytest.approx(
        1
    )
    assert [each.code for each in solution.warnings] == ["stopped_short"]
