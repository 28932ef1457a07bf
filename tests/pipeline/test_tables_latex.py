"""Every table fits a page of amsart, and prints its text as it was given."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest

from pipeline.aggregate.csv_files import read_csv
from pipeline.aggregate.latex import as_latex, fitted
from pipeline.aggregate.latex_text import em_width, escape_latex
from pipeline.aggregate.layout import comparison_sheet, table_sheet
from pipeline.aggregate.sheet import Column, Sheet
from pipeline.paper.comparison import compare
from pipeline.report.results import STUDIED
from tabling import AWKWARD, grid, packaged, written

RESULTS = Path(__file__).parents[2] / "results"


def numbers(groups, each, keys=1):
    return Sheet(
        [Column((f"key {key}",), ["100000"]) for key in range(keys)],
        [Column((f"G{g}", f"A{a}"), ["1.234e-05"]) for g in range(groups) for a in range(each)],
        [],
    )


def test_type_shrinks_before_a_table_is_split_and_never_below_7_pt():
    chosen = [fitted(numbers(1, count)) for count in (3, 7, 9, 10)]
    assert [(kind.size, len(parts)) for kind, parts in chosen] == [(10, 1), (9, 1), (7, 1), (10, 2)]


@pytest.mark.parametrize(("groups", "each", "keys"), [(5, 4, 3), (2, 30, 1), (2, 2, 20)])
def test_parts_hold_each_column_once_and_fit(groups, each, keys):
    sheet = numbers(groups, each, keys)
    kind, parts = fitted(sheet)
    has_row_numbers = keys == 20
    shown = [column for part in parts for column in part.sheet.results]
    assert shown == (sheet.columns if has_row_numbers else sheet.results)
    for part in parts:
        assert len(part.sheet.keys) == (1 if has_row_numbers else keys)
        assert each > 4 or has_row_numbers or len(part.sheet.results) % each == 0
        ems = sum(em_width(column.entries[0]) for column in part.sheet.columns)
        assert ems * kind.size + 2 * part.padding * (len(part.sheet.columns) - 1) <= 360


def test_signs_that_latex_would_obey_or_misprint_are_escaped():
    assert escape_latex(r"<a|b> 5% $x_1$ \input{x}") == (
        r"\textless{}a\textbar{}b\textgreater{} 5\% \$x\_1\$ \textbackslash{}input\{x\}"
    )
    assert escape_latex("ä γ ≤ m² --a") == r"\"{a} $\gamma$ $\leq$ m\textsuperscript{2} -{}-a"
    assert escape_latex("".join(map(chr, range(0x2500)))).isascii()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_the_tables_compile_and_none_overflows(tmp_path):
    for name in STUDIED:
        for path in [*RESULTS.glob(f"{name}.csv"), *RESULTS.glob(f"table?_{name}.csv")]:
            sweep, table = packaged(name), read_csv(path)
            both = comparison_sheet(compare(path.stem, table), sweep)
            for stem, sheet in ((name, table_sheet(table, sweep)), (f"{name}_both", both)):
                if sheet is not None:
                    (tmp_path / f"{stem}.tex").write_text(as_latex(sheet, sweep.title, stem))
    names = [AWKWARD, "[a]", "*", "W" * 60, "".join(map(chr, range(0xA1, 0x100))), *"ABCDE"]
    places = grid(n=[4, 8], algorithm=names, seed=[1, 2])
    written(tmp_path, places, table="wide", title=AWKWARD + "W" * 80, side_by_side=["algorithm"])
    written(tmp_path, grid(algorithm=names), table="long_names")
    paths = [f"materials.steel_{number}.conductivity" for number in range(12)]
    places = [{"problem": "p.yaml"} | dict.fromkeys(paths, value) for value in (-1.5, AWKWARD)]
    written(tmp_path, places, lambda _: {"probes.a_b": -1.5}, table="many_axes", columns=[])

    files = sorted(tmp_path.glob("*.tex"))
    assert len(files) >= 18
    (needs,) = {file.read_text().partition("\n")[0] for file in files}
    body = [rf"\input{{{file.name}}} \ref{{tab:{file.stem}}}" for file in files]
    lines = [r"\documentclass{amsart}", needs.removeprefix("% Needs "), r"\begin{document}"]
    (tmp_path / "all.ltx").write_text("\n".join([*lines, *body, r"\end{document}"]))
    for _ in range(2):  # longtable learns its widths in the first run
        command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "all.ltx"]
        ran = subprocess.run(command, cwd=tmp_path, capture_output=True, errors="replace")
        assert ran.returncode == 0, ran.stdout[-2000:]
    log = (tmp_path / "all.log").read_text(errors="replace")
    assert re.findall(r"Overfull.*|Missing character.*|.*undefined.*|.*multiply.*", log) == []
    labels = re.findall(r"\\newlabel\{tab:.*?\}\{\{(\d+)\}", (tmp_path / "all.aux").read_text())
    assert labels == [str(number + 1) for number in range(len(files))]
