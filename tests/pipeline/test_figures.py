"""A sweep's own figures: what they show, and the files that they become."""

import itertools
import shutil
from pathlib import Path
from types import SimpleNamespace

import matplotlib
import numpy as np
import pandas as pd
import pytest
from PIL import Image

from pipeline.aggregate.stage import tabulate
from pipeline.config.plan import make_plan
from pipeline.config.schema import Sweep
from pipeline.config.searches import goal_of
from pipeline.figures import stage
from pipeline.figures.symbols import solver_looks
from pipeline.jobs.base import Record

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")
PACKAGED = [file.stem for file in (Path(__file__).parents[2] / "conf/algorithms").glob("*.yaml")]
TIME = "objective_against_time"


def grid(**axes):
    return [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]


def draw(folder, rows, title="A study", steps=None, **keys):
    table = pd.DataFrame([{"status": "finished"} | row for row in rows])
    config = SimpleNamespace(sweep=keys.pop("sweep", Sweep()))
    plan = SimpleNamespace(
        table="t", title=title, jobs=list(table.index), config=config, goal=goal_of(keys)
    )
    records = dict.fromkeys(plan.jobs, Record(0, 0)) | (steps or {})
    return stage.draw_figures(plan, records, table, folder)


@pytest.fixture
def figures(tmp_path, monkeypatch):
    """The figures of some rows, by name. No file is made of them, which takes the most time."""

    def of(rows, laid_out=False, **options):
        made = {}

        def keep(figure, name):
            if laid_out:
                figure.draw_without_rendering()
            made[name] = figure
            return {}

        monkeypatch.setattr(stage, "render", keep)
        draw(tmp_path, rows, **options)
        return made

    return of


def lines(axes):
    return [line.get_xydata().tolist() for line in axes.lines]


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def heading(figure):
    return figure.get_suptitle().replace("\n", " ")


def test_a_sweep_gets_small_repeatable_files_and_loses_only_its_own_old_ones(bare):
    def sweep(*overrides):
        plan = make_plan("stepsize", ["n=4", "samples=100", "law=fourier", "noise=0", *overrides])
        records = {job: job.run(job.data.load()) for job in plan.jobs}
        return plan, records, tabulate(plan, records).jobs, Path("out")

    place = Path("out/plots/table2_stepsize")
    files = stage.draw_figures(*sweep("gamma=[1,1.4]"))
    names = [f"{name}.{kind}" for name in ("against_gamma", TIME) for kind in ("png", "pdf")]
    assert files == [place / name for name in names]
    assert all(file.stat().st_size < 60_000 for file in files)
    with Image.open(files[0]) as image:
        assert image.width / image.info["dpi"][0] * 2.54 == pytest.approx(12.5, abs=0.05)
    pdf = files[1].read_bytes()
    assert [word in pdf for word in (b"/FontFile2", b"/Type3", b"Date")] == [True, False, False]

    shutil.copy(files[0], place / "against_gamma_kept.png")
    (place / "against_mine.pdf").write_text("mine")
    one_cell = sweep("gamma=1")
    first = {file.name: file.read_bytes() for file in stage.draw_figures(*one_cell)}
    assert "against_cell.pdf" in first
    others = {file.name for file in place.iterdir()} - set(first)
    assert others == {"against_gamma_kept.png", "against_mine.pdf"}
    with matplotlib.rc_context({"font.size": 30, "savefig.bbox": "tight"}):
        assert {file.name: file.read_bytes() for file in stage.draw_figures(*one_cell)} == first
        assert matplotlib.rcParams["font.size"] == 30


def test_other_axes_are_held_at_stated_values_and_seeds_are_averaged(figures):
    rows = grid(n=[4, 8], noise=[0.1, 0.001, 0], algorithm=["PG", "PS"], seed=[1, 3])
    rows += grid(n=[16], noise=[0.5], algorithm=["PS"], seed=[1])  # a part of its own
    for row in rows:
        row["objective"] = row["n"] * row["seed"] + row["noise"] + 100 * (row["algorithm"] == "PS")
    made = figures(rows)
    assert set(made) == {"against_n", "against_noise", "against_algorithm"}
    (by_n,), (by_noise,) = made["against_n"].axes, made["against_noise"].axes
    assert lines(by_n) == [[[4, 8], [8, 16]], [[4, 108], [8, 116]]]
    assert np.array(by_n.collections[0].get_segments())[..., 1].tolist() == [[4, 12], [8, 24]]
    assert "noise 0. Mean and range over 2 seeds." in heading(made["against_n"])
    assert legend(made["against_n"]) == ["PG", "PS"]
    assert (by_n.get_xlabel(), by_n.get_xscale()) == ("mesh size N", "log")
    assert "N = 8." in heading(made["against_noise"])
    assert (by_noise.get_xscale(), list(by_noise.get_xticks())) == ("symlog", [0, 0.001, 0.1])


def test_axes_that_change_together_are_one_axis(figures):
    made = figures([{"n": n, "samples": 25 * n * n, "err_h1": 1 / n} for n in (2, 4, 8)])
    assert list(made) == ["against_n"]
    assert lines(made["against_n"].axes[0]) == [[[2, 0.5], [4, 0.25], [8, 0.125]]]
    assert "samples goes from 100 to 1,600" in heading(made["against_n"])


def test_cells_that_no_axis_connects_are_not_joined(figures):
    cases = [(4, 100, 0), (8, 200, 0), (4, 200, 0.1), (8, 300, 0.2)]
    made = figures([{"n": n, "samples": s, "noise": x, "objective": 1} for n, s, x in cases])
    (axes,) = made["against_cell"].axes
    assert [(len(line.get_xdata()), line.get_linestyle()) for line in axes.lines] == [(4, "None")]


def test_a_solver_without_the_setting_is_a_level_line(figures):
    cut = "algorithms.PS.cut"
    rows = [{"n": 4, "algorithm": "PS", "gamma": 1.4, cut: c, "objective": c} for c in (0.8, 0.9)]
    made = figures([*rows, {"n": 4, "algorithm": "PG", "objective": 2}])
    assert lines(made[f"against_{cut}"].axes[0]) == [[[0.8, 0.8], [0.9, 0.9]], [[0, 2], [1, 2]]]
    assert "cut = 0.8" in heading(made["against_algorithm"])


def test_problem_files_show_their_probes_and_inflows(figures):
    rows = grid(**{"problem": ["p.yaml"], "mesh": ["a", "b"], "boundaries.left.value": [-40, 60]})
    for row in rows:
        row |= {"probes.tip": row["boundaries.left.value"], "inflow.left": 0, "seconds": 1}
    made = figures(rows)
    assert set(made) == {"against_mesh", "against_boundaries.left.value"}
    figure = made["against_boundaries.left.value"]
    assert [a.get_ylabel() for a in figure.axes] == ["potential at tip", "inflow through left"]
    assert legend(figure) == ["mesh = a", "mesh = b"]
    assert lines(figure.axes[0]) == [[[-40, -40], [60, 60]]] * 2


@pytest.mark.parametrize(
    ("key", "best", "so_far"), [("minimize", 1, [3, 1, 1]), ("maximize", 2, [3, 3, 4])]
)
def test_a_search_marks_its_best_trial(figures, key, best, so_far):
    trials = [(0, 1.7, 3), (1, 1.2, 1), (2, 1.5, 4)]
    rows = [{"n": 4, "trial": t, "algorithm": "PS", "gamma": g, "err_h1": e} for t, g, e in trials]
    made = figures(rows, **{key: "err_h1"})
    assert set(made) == {"against_trial", "against_gamma"}
    points, marked = made["against_gamma"].axes[0].lines
    assert points.get_linestyle() == "None"
    assert marked.get_xydata().tolist() == [list(trials[best][1:])]
    assert list(made["against_trial"].axes[0].lines[1].get_ydata()) == so_far


def test_the_best_trial_is_that_of_the_best_mean_over_the_seeds(figures):
    results = [(1, 1.2, 0, 2), (1, 1.2, 1, 2), (2, 1.7, 0, 1), (2, 1.7, 1, 9)]
    rows = [dict(zip(("trial", "gamma", "seed", "err_h1"), each, strict=True)) for each in results]
    made = figures([row | {"n": 4, "algorithm": "PS"} for row in rows], minimize="err_h1")
    assert set(made) == {"against_trial", "against_gamma"}
    assert lines(made["against_gamma"].axes[0]) == [[[1.2, 2], [1.7, 5]], [[1.2, 2]]]


def test_each_domain_has_its_own_figure_against_the_mesh(figures):
    rows = grid(n=[4, 8], domain=["square", "lshape"], algorithm=["PS"])
    made = figures([row | {"err_h1": 1 / row["n"]} for row in rows])
    assert "lshape" in heading(made["against_n_lshape"])
    assert "square" in heading(made["against_n_square"])


def test_time_shows_the_steps_of_a_stated_case_and_the_end_of_all(figures):
    rows = [
        row | {"objective": 1, "seconds": 2} for row in grid(n=[4, 8], algorithm=["PG", "mine"])
    ]
    steps = {2: Record(0, 0, series={"objective": [5, 1]}, elapsed=[0, 2])}
    figure = figures(rows, steps=steps)[TIME]
    assert lines(figure.axes[0]) == [[[0, 5], [2, 1]], [[2, 1]]]
    assert sum(map(len, lines(figure.axes[1]))) == 4
    assert "Left: N = 8." in heading(figure)


@pytest.mark.parametrize(
    "values", [[0, 1e-300, 1e300], [np.nan, np.inf, -1], [0, 0, 0], [1, 1 + 1e-9, None]]
)
def test_odd_numbers_and_failed_cells_break_nothing(figures, values):
    rows = [
        {"n": n, "algorithm": "PS", "objective": value, "seconds": 0}
        for n, value in zip((2, 4, 8), values, strict=True)
    ]
    made = figures([*rows, {"n": 16, "algorithm": "PS", "status": "failed"}], laid_out=True)
    assert set(made) == {"against_n", TIME}
    assert "Without 1 failed cell." in heading(made["against_n"])
    numbers = [text.get_text() for text in made["against_n"].axes[0].get_yticklabels()]
    assert 0 < len(numbers) == len(set(numbers))


def test_only_failed_cells_give_no_figure(tmp_path):
    assert draw(tmp_path, [{"n": 4, "algorithm": "PS", "status": "failed"}]) == []


def test_users_text_stays_text_and_inside_the_figure(figures):
    axis, names = "laws.../a b.$x", ["_mine", r"$\oops{$", "long" * 60, "熱"]
    rows = [row | {"n": 4, "objective": 1} for row in grid(**{"algorithm": names, axis: [1, 2]})]
    made = figures(rows, title=r"$\frac$ <b> " + "word " * 200, laid_out=True)
    (name,) = set(made) - {"against_algorithm"}
    assert name.startswith("against_laws...") and not set(name) & set("/ $")
    assert legend(made[name])[:2] == names[:2]
    for figure in made.values():
        assert figure.get_suptitle().startswith(r"$\frac$ <b> word")
        box = figure.get_tightbbox()
        assert 0 <= box.x0 < box.x1 <= figure.get_figwidth()


def test_each_solver_has_its_own_symbol_whatever_its_company():
    def symbols(names):
        looks = solver_looks(names)
        return {name: (look["marker"], look["fillstyle"]) for name, look in looks.items()}

    users = [f"solver{number}" for number in range(20)]
    every = symbols([*PACKAGED, *users])
    assert len(set(every.values())) == len(PACKAGED) + 20 > 30
    assert {every[name][1] for name in PACKAGED} == {"none", "full"}
    assert all(symbols([name])[name] == every[name] for name in PACKAGED)
    assert symbols(["mine", "PS"])["mine"] == symbols(["mine"])["mine"]
