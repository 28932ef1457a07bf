"""A problem with no file in it."""

import json
import pickle

import numpy as np
import pytest
import skfem

import ddflux as dd
from bodies import side
from problems.making import box, drop, softening

MESH = skfem.MeshTri.init_tensor(*[np.linspace(0, 1, 9)] * 2).with_subdomains(
    {"left": lambda x: x[0] < 0.5}
)
ENDS = {"left": dd.Value(side(MESH, 0, 0)), "right": dd.Value(side(MESH, 0, 1), 1.0)}


@pytest.mark.parametrize(
    ("entry", "options"),
    [
        ("auto", {}),
        ({"name": "auto", "metric": 2}, {"metric": 2}),
        ("manifold", {"solver": dd.Manifold()}),
        ({"name": "PS", "gamma": 1.2, "max_steps": 3}, {"solver": dd.PS(1.2), "max_steps": 3}),
    ],
)
def test_arrays_say_all_that_a_file_says(folder, entry, options):
    vectors, sizes = box(2500, 3), np.linspace(0, 2, 30)
    from_file = folder.solve(
        mesh=folder.mesh(MESH.p.T, MESH.t.T, lambda x: 1 + (x[:, 0] > 0.5)),
        source="1 + y",
        materials={
            "film": {"where": "x > 0.5 and y > 0.75", "conductivity": 5, "source": "4*x"},
            1: folder.table(vectors, -softening(vectors)),
            "all": folder.table(sizes, softening(sizes)),
        },
        boundaries={
            "left": drop()["left"],
            "top": {"where": "y == 1", "inflow": "2*x"},
            "right": {"where": "x == 1", "convection": {"coefficient": 3, "ambient": "2 + y"}},
        },
        probes={"p": [0.3, 0.4]},
        solver=entry,
    )
    film = MESH.elements_satisfying(lambda x: (x[0] > 0.5) & (x[1] > 0.75))
    problem = dd.Problem(
        MESH,
        materials={
            "film": dd.Region(5, film, source=lambda x: 4 * x[0]),
            "left": dd.fit_material(-softening(vectors), vectors),
            "all": dd.fit_material(softening(sizes), sizes, dim=2),
        },
        boundaries={
            "left": ENDS["left"],
            "top": dd.Inflow(side(MESH, 1, 1), lambda x: 2 * x[0]),
            "right": dd.Convection(side(MESH, 0, 1), 3, lambda x: 2 + x[1]),
        },
        probes={"p": (0.3, 0.4)},
        source=lambda x: 1 + x[1],
    )
    solution = dd.solve_problem(problem, **options)
    assert solution.potential == pytest.approx(from_file.potential, rel=1e-9)
    for name in "probes", "inflow", "source", "objective", "mesh_error", "material", "unmeasured":
        assert getattr(solution, name) == pytest.approx(getattr(from_file, name), rel=1e-9)
    assert [each.code for each in solution.warnings] == [each.code for each in from_file.warnings]


def test_two_slabs_in_series_and_their_files(tmp_path):
    problem = dd.Problem(MESH, {"left": 1, "all": 3}, ENDS, {"joint": [0.5, 0.5]})
    solution = dd.solve_problem(problem)
    assert solution.inflow == pytest.approx({"left": -1.5, "right": 1.5})
    assert solution.probes == pytest.approx({"joint": 0.75})
    dd.write_solution(solution, tmp_path / "out", title="Two <slabs>")
    assert json.loads((tmp_path / "out/summary.json").read_text())["probes"] == solution.probes
    assert "Two &lt;slabs&gt;" in (tmp_path / "out/report.html").read_text("utf-8")


def test_a_warning_is_a_text_with_a_code(tmp_path):
    material = dd.fit_material([1, 2], [0.1, 0.2], dim=2)
    solution = dd.solve_problem(dd.Problem(MESH, {"all": material}, ENDS))
    (warning,) = pickle.loads(pickle.dumps(solution)).warnings
    assert isinstance(warning, str) and "leaves the measured range" in warning
    assert warning.code == "outside_range"
    dd.write_solution(solution, tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (summary["warnings"], summary["warning_codes"]) == ([warning], ["outside_range"])


def test_cells_that_are_not_joined_are_warned_of():
    mesh = skfem.MeshTri(np.c_[MESH.p, MESH.translated([1, 0]).p], np.c_[MESH.t, MESH.t + 81])
    ends = {"left": dd.Value(side(mesh, 0, 0)), "right": dd.Value(side(mesh, 0, 2), 1.0)}
    solution = dd.solve_problem(dd.Problem(mesh, {"all": 1}, ends, source=1.0))
    assert [warning.code for warning in solution.warnings] == ["unjoined_cells"]


@pytest.mark.parametrize("outer_only", [False, True])
def test_a_boundary_that_reaches_into_the_body_is_warned_of(outer_only):
    facets = MESH.facets_satisfying(lambda x: x[0] < 0.1, boundaries_only=outer_only)
    problem = dd.Problem(MESH, {"all": 1}, ENDS | {"left": dd.Inflow(facets, 1.0)})
    codes = [warning.code for warning in dd.solve_problem(problem).warnings]
    assert ("inner_facets" in codes) != outer_only


@pytest.mark.parametrize("kind", [bool, int, float])
def test_a_mask_may_be_of_any_type(kind):
    is_left = np.isin(np.arange(128), MESH.subdomains["left"]).astype(kind)
    problem = dd.Problem(MESH, {"a": dd.Region(1, is_left), "all": 3}, ENDS)
    assert problem.cells["a"].tolist() == sorted(MESH.subdomains["left"])


def test_changed_loads_take_effect():
    problem = dd.Problem(MESH, {"all": 1}, ENDS)
    assert dd.solve_problem(problem).inflow["right"] == pytest.approx(1)
    problem.source, problem.probes["end"] = 2.0, [1, 1]
    problem.boundaries["right"] = dd.Value(ENDS["right"].facets, 5.0)
    solution = dd.solve_problem(problem)
    assert (solution.inflow["right"], solution.probes["end"]) == pytest.approx((4, 5))


def test_sources_by_cell_and_the_meshs_names_survive_refinement():
    mesh, values = MESH.with_boundaries({"end": lambda x: x[0] == 1}), np.arange(128.0)
    materials = {"left": dd.Region(1, source=-values), "all": 1}
    fine = dd.Problem(mesh, materials, ENDS, source=values.tolist()).refined()
    expected = (values.sum() - 2 * values[mesh.subdomains["left"]].sum()) / 128
    assert dd.solve_problem(fine).source == pytest.approx(expected)
    assert fine.mesh.subdomains["left"].tolist() == fine.cells["left"].tolist()
    assert fine.mesh.boundaries["end"].tolist() == side(fine.mesh, 0, 1).tolist()


def test_a_solver_with_no_name_will_do():
    mesh, gradient = dd.unit_square(1), np.array([[1.0, 0], [0, 1], [2, 0]])
    ends = {"left": dd.Value(side(mesh, 0, 0)), "right": dd.Value(side(mesh, 0, 1), 1.0)}
    problem = dd.Problem(mesh, {"all": dd.fit_material(3 * gradient, gradient)}, ends)
    solution = dd.solve_problem(problem, dd.Exact())
    assert (solution.solver, solution.stop_reason) == ("Exact", "optimal")
    assert solution.inflow["right"] == pytest.approx(3)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"mesh": "plate.msh"}, "mesh is a str"),
        ({"mesh": dd.unit_square(2, True)}, "first-order triangular or tetrahedral"),
        ({"mesh": skfem.MeshTri1DG.init_tensor(*[np.arange(4.0)] * 2, periodic=[0])}, "periodic"),
        ({"materials": [1.0]}, "materials need names"),
        ({"materials": {"lft": 1, "all": 2}}, "Did you mean 'left'"),
        ({"materials": {"left": 1}}, "no material for 64 cells"),
        ({"materials": {"left": 1, "b": dd.Region(2, range(128))}}, "'b' and 'left' overlap"),
        ({"materials": {"all": 1, "b": dd.Region(2, range(128))}}, "'all' has no cell"),
        ({"materials": {"all": -1}}, r"materials\['all'\]: conductivity is -1"),
        ({"materials": {"all": dd.Samples([[1, 1]], [[1, 1]])}}, "result of fit_material"),
        ({"materials": {"all": dd.fit_material([1, 2], [1, 2], dim=3)}}, "3 dimensions"),
        ({"materials": {"a": dd.Region(1, [128])}}, "numbers from 0 to 127"),
        ({"materials": {"a": dd.Region(1, [True, False])}}, "mask of 128"),
        ({"boundaries": {"a": dd.Value(side(MESH, 0, 7))}}, "no facet is chosen"),
        ({"boundaries": {"a": dd.Value([-1])}}, "numbers from 0"),
        ({"boundaries": {"a": 100}}, "must be a Value"),
        ({"boundaries": {"a": dd.Inflow([0], 1.0)}}, "fixed nowhere"),
        ({"boundaries": {**ENDS, "again": ENDS["left"]}}, "share a facet"),
        ({"probes": {"p": [2, 0]}}, r"probes\['p'\]: .* outside the mesh"),
        ({"probes": {"p": [0, 0, 0]}}, "Give 2 numbers"),
        ({"source": np.ones(3)}, "one value a cell"),
        ({"source": lambda x: x}, "one value for each point"),
        ({"source": "x"}, "must be a number, or a function"),
        ({"boundaries": {"a": dd.Value("left")}}, "facets_satisfying"),
        ({"boundaries": {"a": dd.Value([0, 1], np.ones(2))}}, "not as arrays"),
        ({"source": np.nan}, "not finite"),
    ],
)
def test_a_mistake_is_named(change, message):
    with pytest.raises(dd.InputError, match=message):
        dd.Problem(**{"mesh": MESH, "materials": {"all": 1}, "boundaries": ENDS} | change)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"solver": "PS"}, r"such as ddflux.PS\(\)"),
        ({"solver": dd.LSPS()}, "table of vector samples"),
        ({"metric": 0}, "metric is 0"),
        ({"max_steps": 0}, "max_steps is 0"),
    ],
)
def test_a_wrong_option_is_named(options, message):
    with pytest.raises(dd.InputError, match=message):
        dd.solve_problem(dd.Problem(MESH, {"all": 1}, ENDS), **options)
