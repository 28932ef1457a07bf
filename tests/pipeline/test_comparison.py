from pathlib import Path

import pandas as pd
import pytest

from pipeline.paper.comparison import compare, paper_table
from pipeline.report import conclusions
from pipeline.report.frontier import frontier

RESULTS = Path(__file__).parents[2] / "results"
JUDGED = {"table1_fourier": 18, "table2_stepsize": 43, "table3_nonlinear": 579, "table4_eoc": 16}


def committed(name):
    return pd.read_csv(RESULTS / f"{name}.csv")


@pytest.mark.parametrize("name", JUDGED)
def test_the_committed_tables_agree_with_the_paper(name):
    comparison = compare(name, committed(name))
    assert len(comparison.judged) == JUDGED[name]
    assert comparison.agrees


def test_a_part_of_table_3_computed_afresh_agrees_with_the_paper_and_the_committed_rows(folder):
    part = ["n=50", "samples=5000", "noise=[0.1,0]", "algorithm=[PG,PS,DR1,DR2]"]
    assert folder.run("+sweep=nonlinear", *part, "output=out") == 0
    figures = folder.table("out/table3_nonlinear_comparison.csv")
    judged = figures[figures["quantity"].isin(["objective", "err_l2", "err_h1"])]
    assert list(judged["verdict"]) == ["agrees"] * 24

    axes = ["n", "samples", "noise", "algorithm", "seed"]
    results = ["objective", "err_l2", "err_h1", "err_flux", "err_div", "iterations"]
    fresh = folder.table().set_index(axes)[results]
    stored = committed("table3_nonlinear").set_index(axes).loc[fresh.index, results]
    pd.testing.assert_frame_equal(fresh, stored, rtol=1e-6, atol=0)


@pytest.mark.parametrize(
    ("name", "row", "column", "factor"),
    [
        ("table1_fourier", 0, "objective", 1.001),
        ("table1_fourier", 2, "iterations", 2),
        ("table1_fourier", 4, "objective", 1.0008),
        ("table1_fourier", 1, "err_l2", float("nan")),
        ("table2_stepsize", 3, "objective", 1.001),
        ("table2_stepsize", 20, "objective", 1.11),
        ("table4_eoc", 1, "fe_err_l2", 1.001),
        ("table4_eoc", 2, "fe_eoc_h1", 1.002),
        ("table4_eoc", 2, "ps_err_h1", 1.11),
    ],
)
def test_one_wrong_figure_fails_the_comparison(name, row, column, factor):
    table = paper_table(name).assign(seed=0).astype({column: float})
    assert compare(name, table).differing.empty
    table.loc[row, column] *= factor
    comparison = compare(name, table)
    assert list(comparison.differing["quantity"]) == [column]
    assert comparison.verdict().startswith("DIFFERS")


def test_table_3_agrees_with_98_percent_inside_and_names_those_outside():
    table = paper_table("table3_nonlinear").assign(seed=0)
    table.loc[2, "objective"] *= 0.89
    table.loc[191, "err_h1"] *= 1.26
    table.loc[100:108, "err_l2"] *= [3.1, 3.1, 8.1, 8.1, 3.1, 3.1, 8.1, 8.1, 3.1]
    comparison = compare("table3_nonlinear", table)
    first, *outside = comparison.verdict(between="\n").splitlines()
    assert comparison.agrees
    assert first.startswith("Agrees with the paper. 565 of 576 random figures are inside")
    assert len(outside) == 11
    assert outside[0].startswith("objective at n=50 samples=5000 noise=0.1 algorithm=DR1 is 0.19")

    table.loc[0, "objective"] *= 1.11
    assert compare("table3_nonlinear", table).verdict().startswith("DIFFERS")


def test_an_exact_figure_fails_a_table_however_many_random_ones_hold():
    paper = paper_table("table2_stepsize")
    table = pd.concat([paper.assign(seed=seed) for seed in range(9)], ignore_index=True)
    table.loc[20, "objective"] *= 1.2
    assert compare("table2_stepsize", table).agrees
    table.loc[3, "objective"] *= 1.001
    assert not compare("table2_stepsize", table).agrees


@pytest.mark.parametrize(
    ("name", "columns", "judged"),
    [
        ("table3_nonlinear", {"domain": "lshape"}, 0),
        ("table3_nonlinear", {"domain": "square", "sampling": "stratified"}, 579),
        ("table3_nonlinear", {"algorithms.PS.cut": 0.9, "algorithms.mine.cut": 0.1}, 579),
        ("table3_nonlinear", {"algorithms.PS.cut": 0.8}, 432),
        ("table3_nonlinear", {"algorithms.DR1.patience": None}, 432),
        ("table3_nonlinear", {"laws.nonlinear.slope": 2}, 0),
        ("table1_fourier", {"gamma": 1.2}, 13),
        ("table2_stepsize", {"algorithms.PS.cut": 0.8}, 0),
        ("table4_eoc", {"domain": "cube"}, 0),
        ("table4_eoc", {"gamma": 1.2}, 13),
        ("table4_eoc", {"algorithms.DR2.patience": 3}, 13),
    ],
)
def test_only_the_papers_domain_and_settings_are_judged(name, columns, judged):
    assert len(compare(name, paper_table(name).assign(seed=0, **columns)).judged) == judged


def test_a_small_bias_in_every_job_fails_the_median():
    table = paper_table("table3_nonlinear").assign(seed=0)
    table["objective"] *= 1.03
    comparison = compare("table3_nonlinear", table)
    assert list(comparison.differing["quantity"]) == ["median ratio of objective"]
    assert not comparison.agrees


def test_jobs_that_the_paper_lacks_are_not_judged():
    table = paper_table("table3_nonlinear").assign(seed=0, element="RT1xP2")
    assert compare("table3_nonlinear", table).verdict().startswith("No figure")


def test_a_conclusion_follows_the_numbers():
    table = paper_table("table3_nonlinear").assign(seed=0)
    assert conclusions.best_solvers(table)[0].verdict == "holds"
    table.loc[table["algorithm"] == "PG", "objective"] /= 10
    assert conclusions.best_solvers(table)[0].verdict == "does not hold"


def test_auto_is_set_against_manifold_where_a_table_has_both():
    def shown(table):
        findings, (picture,) = frontier(table)
        legend = [text.get_text() for text in picture.figure.legends[0].get_texts()]
        return [each for each in findings if each.claim.startswith("auto")], "auto" in legend

    without = committed("frontier").query("algorithm != 'auto'")
    assert shown(without) == ([], False)

    manifold = without.query("algorithm == 'manifold'")
    auto = manifold.assign(
        algorithm="auto", err_l2=manifold["err_l2"] * 2, seconds=manifold["seconds"] / 4
    )
    (finding,), is_drawn = shown(pd.concat([without, auto]))
    assert is_drawn
    assert finding.verdict == "reported"
    cases = len(manifold)
    for tally in (
        f"H¹ error: Of {cases} cases auto wins 0, ties (within 1%) {cases} and loses 0, with 1.00",
        f"L² error: Of {cases} cases auto wins 0, ties (within 1%) 0 and loses {cases}, with 2.00",
        f"time: Of {cases} cases auto wins {cases}, ties (within 1%) 0 and loses 0, with 0.25",
    ):
        assert tally in finding.evidence
