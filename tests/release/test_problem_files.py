"""Problem files of format 1, against the summary.json that the release wrote for each."""

import json
from pathlib import Path

import meshio
import numpy as np
import pytest
import yaml

import ddflux as dd

STORED = Path(__file__).parent / "problems"

# Tolerances, as shares of the largest probe or inflow.
FIXED = 1e-6  # the method determines the digits
FITTED = 5e-3  # the optimiser and the fit of auto and manifold may improve
SCATTER = 5e-2  # random draws or heuristics may reach other samples
STALLED = 0.1  # PG stalls on other samples as soon as the weight from auto changes
MESH = None  # convection may be discretised otherwise: FITTED plus the square of mesh_error
TOLERANCES = {
    "known": FIXED,
    "formulas": FIXED,
    "measured": FITTED,
    "workbook": FITTED,
    "unmeasured": FITTED,
    "convection": MESH,
    "block_known": FIXED,
    "block_measured": MESH,
    "block_pg": FIXED,
    "solver_short": STALLED,
    "solver_pg": FIXED,
    "solver_ps": FIXED,
    "solver_dr1": FIXED,
    "solver_dr2": FIXED,
    "solver_stopped": FIXED,
    "solver_ls_ps": FIXED,
    "solver_ls_exact": FIXED,
    "solver_manifold": FITTED,
    "solver_anneal": SCATTER,
    "solver_ls": SCATTER,
}


def stored(name):
    return json.loads((STORED / f"{name}.summary.json").read_text("utf-8"))


def assert_same_types(new, old, key="summary"):
    if key in ("mesh_error", "data_error") and old is None:  # an estimate may be added
        assert new is None or type(new) is float, key
        return
    assert type(new) is type(old), key
    if isinstance(old, dict):
        for inner in old:
            assert_same_types(new[inner], old[inner], inner)
    elif key in ("warnings", "notes"):
        assert all(isinstance(sentence, str) for sentence in new)
    elif key == "measure_next":
        assert all(low <= high for low, high in new)


@pytest.mark.parametrize("name", TOLERANCES)
def test_a_stored_problem_gives_its_stored_summary(name, tmp_path):
    dd.solve_file(STORED / f"{name}.yaml", tmp_path)
    new, old = json.loads((tmp_path / "summary.json").read_text("utf-8")), stored(name)

    assert_same_types(new, old)
    for key in ("format", "solver", "converged"):
        assert new[key] == old[key]
    assert dd.StopReason(new["stop_reason"]).converged == new["converged"]
    tolerance = TOLERANCES[name] or FITTED + old["mesh_error"] ** 2
    for key in ("probes", "inflow"):
        largest = max(map(abs, old[key].values()))
        assert new[key] == pytest.approx(old[key], abs=tolerance * largest)
    assert new["source"] == pytest.approx(old["source"], rel=FIXED)
    assert sum(new["inflow"].values()) == pytest.approx(-new["source"], abs=1e-7)
    assert list(new["materials"]) == list(old["materials"])
    for label, material in old["materials"].items():
        assert new["materials"][label]["share"] == pytest.approx(material["share"])
    if tolerance == FIXED and old["solver"] != "auto":
        assert new["objective"] == pytest.approx(old["objective"], rel=FIXED)
        assert (new["iterations"], new["stop_reason"]) == (old["iterations"], old["stop_reason"])


@pytest.mark.parametrize(("name", "dim"), [("measured", 2), ("block_known", 3)])
def test_the_solution_and_its_files_agree(name, dim, tmp_path):
    solution = dd.solve_file(problem=str(STORED / f"{name}.yaml"), out=str(tmp_path / "out"))
    assert isinstance(solution, dd.Solution)
    points, cells = {2: (81, 128), 3: (125, 384)}[dim]
    assert solution.points.shape == (points, dim)
    assert solution.cells.shape == (cells, dim + 1)
    assert solution.potential.shape == (points,)
    assert solution.gradient.shape == solution.flux.shape == (cells, dim)
    assert solution.distance.shape == solution.unmeasured.shape == (cells,)
    assert (solution.distance >= 0).all()
    assert not solution.unmeasured.any()
    assert (solution.material == (solution.points[solution.cells, 0].mean(axis=1) > 0.5)).all()
    assert (solution.flux * solution.gradient).sum() < 0  # the physical sign
    corners, values = solution.points[solution.cells], solution.potential[solution.cells]
    rises = np.einsum("cij,cj->ci", corners - corners[:, :1], solution.gradient)
    assert rises == pytest.approx(values - values[:, :1], abs=1e-9)
    assert len(solution.history) == solution.iterations
    assert solution.history[-1] == pytest.approx(solution.objective)

    summary = json.loads((tmp_path / "out/summary.json").read_text("utf-8"))
    for key in ("objective", "iterations", "stop_reason", "solver", "source", "mesh_error"):
        assert getattr(solution, key) == summary[key]
    for key in ("probes", "inflow"):
        assert dict(getattr(solution, key)) == summary[key]
    assert list(solution.notes) == summary["notes"]
    assert list(solution.warnings) == summary["warnings"]
    assert solution.mesh_error == pytest.approx(stored(name)["mesh_error"], rel=0.25)

    grid = meshio.read(tmp_path / "out/solution.vtu")
    assert grid.points[:, :dim] == pytest.approx(solution.points)
    assert (grid.cells_dict["triangle" if dim == 2 else "tetra"] == solution.cells).all()
    assert grid.point_data["potential"] == pytest.approx(solution.potential)
    for key in ("gradient", "flux"):
        padded = np.pad(getattr(solution, key), [(0, 0), (0, 3 - dim)])
        assert grid.cell_data[key][0] == pytest.approx(padded)
    for key in ("distance", "unmeasured", "material"):
        assert grid.cell_data[key][0] == pytest.approx(getattr(solution, key).astype(float))

    report = (tmp_path / "out/report.html").read_text("utf-8")
    assert all(label in report for label in summary["materials"])
    assert "<script" not in report


def test_leaving_the_data_is_told_in_plain_strings(tmp_path):
    solution = dd.solve_file(STORED / "unmeasured.yaml", out=tmp_path)
    assert solution.unmeasured.all()
    for sentences in (solution.warnings, solution.notes):
        first = sentences[0]
        assert isinstance(first, str)
        assert first == str(first) == f"{first}" == json.loads(json.dumps(first))
        assert str(first) in set(sentences)
        assert "\n".join(sentences).startswith(first)
    material = json.loads((tmp_path / "summary.json").read_text("utf-8"))["materials"]["all"]
    assert material["unmeasured_share"] == pytest.approx(1)
    assert material["measure_next"][-1][1] == pytest.approx(5, rel=0.1)


def test_a_mapping_stands_for_the_file_and_nothing_is_written(problems, monkeypatch):
    monkeypatch.chdir(problems.path)
    before, told = problems.files("."), []
    content = yaml.safe_load((STORED / "solver_ps.yaml").read_text("utf-8"))
    solution = dd.solve_file(content, progress=told.append)
    assert dict(solution.probes) == pytest.approx(stored("solver_ps")["probes"], rel=FIXED)
    assert told
    assert all(isinstance(line, str) for line in told)
    assert problems.files(".") == before


def strip(ending, first=1, second=2):
    return {
        "mesh": str(STORED / f"strip.{ending}"),
        "materials": {first: {"conductivity": 1}, second: {"conductivity": 3}},
        "boundaries": {
            "inlet": {"value": 4} if ending == "inp" else {"where": "x == 0", "value": 4},
            "outlet": {"value": 0} if ending == "inp" else {"where": "x == 2", "value": 0},
        },
        "probes": {"joint": [1, 0.5]},
    }


@pytest.mark.parametrize(
    "problem",
    [strip(ending) for ending in ("msh", "mesh", "meshb", "vtu", "vtk", "xdmf")]
    + [strip(ending, "first", "second") for ending in ("inp", "med")],
    ids=lambda problem: Path(problem["mesh"]).suffix,
)
def test_each_mesh_format_is_read_with_its_groups(problem):
    solution = dd.solve_file(problem)
    assert solution.probes["joint"] == pytest.approx(1)
    assert dict(solution.inflow) == pytest.approx({"inlet": 3, "outlet": -3})


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_each_encoding_of_a_problem_file_is_read(encoding, tmp_path):
    text = yaml.safe_dump(strip("msh") | {"probes": {"Fühler": [1, 0.5]}}, allow_unicode=True)
    (tmp_path / "problem.yaml").write_text(text, encoding, newline="\r\n")
    assert dd.solve_file(tmp_path / "problem.yaml").probes["Fühler"] == pytest.approx(1)


@pytest.mark.parametrize(
    "text",
    [
        "1,2\n2,4\n3,6\n4,8\n",
        "# H B\n1 2\n\n% a remark\n2 4\n3 6\n0.4D+01 8\n",
        "H\tB\nA/m\tT\n1\t2\n2\t4\n3\t6\n4\t8\nTotal\t20\n",
        "sep=|\nH|B|remark\n1|2|first\n2|4|\n3|6|\n4|8|last\n",
    ],
)
def test_each_layout_of_a_table_is_read(text, tmp_path):
    (tmp_path / "table.txt").write_text(text, "utf-8")
    material = {"data": str(tmp_path / "table.txt"), "gradient": 1, "flux": 2}
    solution = dd.solve_file(strip("msh") | {"materials": {"all": material}})
    assert solution.inflow["inlet"] == pytest.approx(4, rel=FITTED)


@pytest.mark.parametrize(
    "mistake",
    [
        {"mesh": "missing.msh"},
        {"materials": {"frist": {"conductivity": 1}}},
        {"boundaries": {}},
        {"source": "1 +"},
        {"probes": {"outside": [9, 9]}},
        {"solver": "no-such-solver"},
        {"solver": {"name": "PS", "gamma": -1}},
    ],
)
def test_a_mistake_is_an_input_error(mistake):
    with pytest.raises(dd.InputError):
        dd.solve_file(strip("msh") | mistake)
