from pathlib import Path

import pandas as pd
import pytest

from pipeline.aggregate.formats import as_latex, as_markdown, number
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
    assert comparison.differing.empty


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
        ("table3_nonlinear", 2, "objective", 0.89),
        ("table3_nonlinear", 191, "err_h1", 1.26),
        ("table3_nonlinear", 100, "err_l2", 3.1),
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


def test_a_small_bias_in_every_job_fails_the_median():
    table = paper_table("table3_nonlinear").assign(seed=0)
    table["objective"] *= 1.03
    differing = compare("table3_nonlinear", table).differing
    assert list(differing["quantity"]) == ["median ratio of objective"]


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


def test_iteration_counts_are_not_printed_like_ratios():
    assert [number("iterations", mean) for mean in (17.0, 52 / 3)] == ["17", "17.3"]
    assert number("ratio", 52 / 3) == "17.333"


def test_names_stay_text_in_markdown_and_latex():
    text = pd.DataFrame({"my_note": [r"a|b <i> 5% \input{x}"]})
    assert r"a\|b \<i\>" in as_markdown(text)
    assert r"5\% \textbackslash{}input\{x\}" in as_latex(text, "R&D")
    assert r"R\&D" in as_latex(text, "R&D")
