"""What the tables hold, and where, under any axes."""

import csv

import pandas as pd
import pytest

from pipeline.aggregate.csv_files import read_csv
from pipeline.aggregate.formats import TERMINAL_WIDTH, as_markdown, as_text
from pipeline.aggregate.layout import comparison_sheet, table_sheet
from pipeline.paper.comparison import compare, paper_table
from tabling import AWKWARD, first_order, grid, packaged, rows_of, texts_of, written

BESIDE = {"side_by_side": ["algorithm"]}
CUT = "algorithms.PS.cut"


def papers_own(name):
    sweep = packaged(name)
    return paper_table(sweep.table).assign(seed=0), sweep


def test_table_3_has_48_rows_with_the_algorithms_side_by_side():
    sheet = table_sheet(*papers_own("nonlinear"))
    rows = rows_of(as_markdown(sheet, "Table 3"))
    assert len(rows) == 48
    assert list(rows[0].items())[:8] == [
        *[("N", "50"), ("Samples", "5000"), ("Noise", "0.1"), ("Objective: PG", "7.841e-02")],
        *[("Objective: PS", "6.034e-02"), ("Objective: DR1", "2.155e-01")],
        *[("Objective: DR2", "1.499e-01"), ("L² error: PG", "5.728e-03")],
    ]
    assert rows[-1]["L² error: DR2"] == "1.343e-04"
    assert sheet.breaks == set(range(4, 48, 4))
    assert 100 < max(map(len, as_text(sheet).splitlines())) <= TERMINAL_WIDTH


def test_table_2_has_its_halves_side_by_side():
    rows = rows_of(as_markdown(table_sheet(*papers_own("stepsize")), "Table 2"))
    assert len(rows) == 15
    assert list(rows[2].items()) == [
        ("γ", "1.0"),
        ("Fourier's law, 11025 samples, noise 0: Iterations", "11"),
        ("Fourier's law, 11025 samples, noise 0: Objective", "2.899e-03"),
        ("nonlinear law, 5000 samples, noise 0.1: Iterations", "11"),
        ("nonlinear law, 5000 samples, noise 0.1: Objective", "7.841e-02"),
    ]


def test_the_papers_figures_stand_beside_ours_and_those_outside_are_marked():
    table, sweep = papers_own("nonlinear")
    table.loc[1, "objective"] *= 2
    table.loc[2, "err_h1"] *= 1.01
    rows = rows_of(as_markdown(comparison_sheet(compare(sweep.table, table), sweep), "Table 3"))
    assert len(rows) == 48
    assert [text for row in rows for text in row.values() if "*" in text] == ["*1.207e-01"]
    first = rows[0]
    assert (first["Objective: PS: ours"], first["Objective: PS: paper"]) == (
        "*1.207e-01",
        "6.034e-02",
    )
    assert (first["H¹ error: DR1: ours"], first["H¹ error: DR1: paper"]) == (
        "4.525e-02",
        "4.480e-02",
    )


def test_a_comparison_that_has_no_rows_leaves_no_older_view_behind(tmp_path):
    written(tmp_path, grid(n=[50], samples=[5000]), table="table3_nonlinear")
    assert len(list(tmp_path.glob("*_comparison.*"))) == 3
    written(tmp_path, grid(n=[7]), table="table3_nonlinear")
    assert [file.suffix for file in tmp_path.glob("*_comparison.*")] == [".csv"]


def test_one_algorithm_is_named_above_an_ordinary_table(tmp_path):
    made = written(tmp_path, grid(n=[4, 8]), **BESIDE)
    assert list(made.rows[0])[:2] == ["N", "Objective"]
    assert "500 samples, noise 0, algorithm PS" in made.page


def test_settings_stand_with_their_solver_and_the_known_law_beside_all_data(tmp_path):
    places = grid({CUT: [0.8, None]}, n=[4, 8], noise=[0.1, 0.0], algorithm=["PG", "PS", "FE"])
    rows = written(tmp_path, places, **BESIDE).rows
    assert [name for name in rows[0] if name.startswith("Objective")] == [
        f"Objective: {name}" for name in ("PG", "PS (cut = 0.8)", "PS (cut = none)", "FE")
    ]
    assert [row["H¹ error: FE"] for row in rows] == ["2.500e-01"] * 2 + ["1.250e-01"] * 2


def test_rows_that_make_no_grid_stay_rows(tmp_path):
    places = [place for n in (2, 4, 8) for place in grid(n=[n], algorithm=[f"A{n}"])]
    rows = written(tmp_path, places, **BESIDE).rows
    assert [row["Algorithm"] for row in rows] == ["A2", "A4", "A8"]


def test_a_layout_that_names_no_axis_is_pointed_out(tmp_path):
    assert "Did you mean 'algorithm'?" in written(tmp_path, grid(), side_by_side=["algoritm"]).text


def test_seeds_give_counts_with_one_decimal_and_failures_show(tmp_path):
    def values(place):
        has_failed = place["algorithm"] == "DR1" and (place["n"] == 8 or place["seed"] == 2)
        return None if has_failed else first_order(place) | {"moves": 48_000.0 + place["seed"]}

    places = grid(n=[4, 8], algorithm=["PS", "DR1"], seed=[0, 1, 2])
    made = written(tmp_path, places, values, columns=["iterations", "moves", "objective"], **BESIDE)
    assert made.rows[0]["Iterations: PS"] == "11.7 ± 2.1"
    assert made.rows[0]["moves: PS"] == "48001.0 ± 1.0"
    assert made.rows[0]["Objective: PS"] == "5.000e-01 ± 2.5e-01"
    assert [row["Iterations: DR1"] for row in made.rows] == ["10.5 ± 0.7†", "failed"]
    assert "11.7 ± 2.1" in made.text
    assert r"11.7$\pm$2.1" in (tmp_path / "mine.tex").read_text("utf-8")


@pytest.mark.parametrize(
    ("values", "shown"),
    [
        ([5], ["5"]),
        ([True, False], ["true", "false"]),
        ([[1, 2], "a", None], ["[1, 2]", "a", "none"]),
    ],
)
def test_a_setting_is_an_axis_of_every_kind_of_table(tmp_path, values, shown):
    places = grid({CUT: values}, n=[4, 8], algorithm=["PG", "PS"], seed=[1, 2])
    made = written(tmp_path, places, kind="convergence")
    assert [row["PS: cut"] for row in made.rows] == ["", *shown] * 2
    assert list(made.table["eoc_h1"].dropna()) == pytest.approx([1] * (len(places) // 2))
    summary = read_csv(tmp_path / "mine_summary.csv")
    assert CUT in summary
    assert list(summary["seeds"]) == [2] * (len(places) // 2)


def test_rates_are_apart_by_domain_and_setting_each_with_its_own_reference(tmp_path):
    def values(place):
        rate = (2 / 3 if place["domain"] == "lshape" else 1) * place.get(CUT, 1)
        return first_order(place) | {"err_h1": place["n"] ** -rate}

    axes = {"n": [4, 8], "algorithm": ["FE", "PS", "My_Own"], "domain": ["square", "lshape"]}
    made = written(tmp_path, grid({CUT: [0.5, 2]}, **axes), values, kind="rates")
    fine = made.table.query("n == 8")
    assert list(zip(fine["domain"], fine[CUT], strict=True)) == [
        (domain, cut) for domain in axes["domain"] for cut in (0.5, 2)
    ]
    assert list(fine["fe_eoc_h1"]) == pytest.approx([1, 1, 2 / 3, 2 / 3])
    assert list(fine["ps_eoc_h1"]) == pytest.approx([0.5, 2, 1 / 3, 4 / 3])
    assert list(made.rows[0])[:3] == ["Domain", "PS: cut", "N"]
    assert made.rows[-1]["My_Own: H¹ EOC"] == "0.6667"


def test_samples_may_grow_with_the_mesh_in_a_table_of_rates(tmp_path):
    places = [p for n in (4, 8) for p in grid(n=[n], samples=[25 * n**2], algorithm=["FE", "PS"])]
    last = written(tmp_path, places, kind="rates", columns=["n", "fe_eoc_l2"]).rows[-1]
    assert (last["Samples"], last["FE: L² EOC"], last["PS: H¹ EOC"]) == ("1600", "2.0000", "1.0000")


def test_each_search_has_a_row_a_trial_and_marks_the_best_that_did_not_fail(tmp_path):
    def values(place):
        has_failed = (place["n"], place.get("trial"), place["seed"]) == (4, 2, 1)
        return None if has_failed else {"objective": 0.5, "err_l2": place["gamma"] or 0.1}

    places = grid(algorithm=["PG"], seed=[0, 1]) + [
        place | {"trial": trial}
        for n in (4, 8)
        for trial, gamma in enumerate([1.7123456789, 1.25, 1.1])
        for place in grid(n=[n], gamma=[gamma], seed=[0, 1])
    ]
    made = written(tmp_path, places, values, minimize="err_l2", **BESIDE)
    assert len(made.table) == 14
    assert [row["Trial"] for row in made.rows] == ["", "0", "* 1", "2", "0", "1", "* 2"]
    assert made.rows[1]["γ"] == "1.71235"
    assert "the lowest err_l2" in made.text


def test_a_problems_table_has_its_axes_first_and_plain_numbers(tmp_path):
    def values(place):
        readings = {"inflow.left": -1234.567, "probes.ratio": 0.913 * place[path]}
        return {"objective": 1e-9, "seconds": 0.5, "iterations": 4, **readings}

    path = "boundaries.left.value"
    places = [{"problem": "plate/problem.yaml", path: value} for value in (40, 60)]
    made = written(tmp_path, places, values, kind="problem", columns=[])
    assert list(made.table)[:4] == ["problem", path, "probes.ratio", "inflow.left"]
    assert made.rows[0] == {
        **{path: "40", "Probes: ratio": "36.52", "Inflow: left": "-1235"},
        **{"Iterations": "4", "Time (s)": "0.500"},
    }
    assert "problem plate/problem.yaml" in made.page


def test_text_stays_text_in_markdown(tmp_path):
    places = grid(algorithm=[AWKWARD, "_b_ &amp; ~~c~~"])
    made = written(tmp_path, places, lambda _: {AWKWARD: AWKWARD}, title=AWKWARD, columns=[AWKWARD])
    assert next(texts_of(made.page)) == ("h1", AWKWARD)
    assert made.rows == [{"Algorithm": p["algorithm"], AWKWARD: AWKWARD} for p in places]
    assert made.page.count("$") == made.page.count(r"\$")


def test_text_is_no_formula_in_a_csv_file_and_is_read_back_whole(tmp_path):
    names = ["=1+1", "+a", "-a", "@a", " =1", "'=1", "None", "a=1"]
    places = grid(algorithm=names, seed=[0, 1])
    made = written(tmp_path, places, lambda _: {"=note": -0.5}, columns=["algorithm", "=note"])
    for file in ("mine.csv", "mine_summary.csv"):
        with (tmp_path / file).open(encoding="utf-8") as lines:
            entries = {entry.strip() for row in csv.reader(lines) for entry in row}
        assert {entry for entry in entries if entry.startswith(tuple("=+-@"))} == {"-0.5"}
    read = read_csv(tmp_path / "mine.csv")
    pd.testing.assert_frame_equal(read.iloc[:, :2], made.table.iloc[:, :2], check_dtype=False)


def test_a_misspelt_column_is_pointed_out(tmp_path):
    text = written(tmp_path, grid(n=[4, 8]), columns=["n", "objectiv", "err_div"]).text
    assert "no cell has 'objectiv'. Did you mean 'objective'?" in text
    assert "err_div" not in text
