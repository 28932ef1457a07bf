"""A researcher's own solver, law, domain and sweep, outside the package."""

import re
import shutil
import sys
from pathlib import Path

import pytest

import ddflux as dd
import pipeline
from ddflux import cli
from pipeline.config.plan import make_plan
from pipeline.sources.imports import reach

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "examples" / "study"
SMALL = ["+sweep=mine", "n=4", "samples=2000", "output=out", "figures=false"]
ONE = ["n=3", "samples=200", "noise=0"]


@pytest.fixture
def study(folder):
    assert cli.main(["example", "study", "--out", "."]) == 0
    return folder


def edit(name, old, new):
    text = Path(name).read_text("utf-8")
    assert old in text
    Path(name).write_text(text.replace(old, new), "utf-8")


def keys(*overrides):
    return {job.label: job.key for job in make_plan("mine", list(overrides)).jobs}


def test_the_page_shows_the_examples_files():
    page = (ROOT / "docs" / "extending.md").read_text("utf-8")
    shown = dict(re.findall(r"`([\w/]+\.(?:py|yaml))`:\n\n```\w+\n(.*?)```", page, re.S))
    files = [*EXAMPLE.rglob("*.py"), *EXAMPLE.rglob("*.yaml")]
    assert shown == {f.relative_to(EXAMPLE).as_posix(): f.read_text("utf-8") for f in files}


def test_the_example_runs_and_an_edit_computes_only_its_own_cells(study):
    assert study.run(*SMALL) == 0
    first = study.table("out/mine.csv")
    assert list(first["algorithm"]) == ["PS", "DR2", "averaged", "averaged"] * 2
    assert list(first["algorithms.averaged.memory"].dropna()) == [0.3, 0.6] * 2
    assert (first["err_h1"][first["domain"] == "ring"] < 0.25).all()

    edit("averaged.py", "self.memory * query + (1 - self.memory) * z", "1.3 * z - 0.3 * y.state")
    assert study.run(*SMALL) == 0
    second, is_own = study.table("out/mine.csv"), first["algorithm"] == "averaged"
    assert list(second["seconds"] != first["seconds"]) == list(is_own)
    assert list(second["objective"] != first["objective"]) == list(is_own)


def test_a_faulty_law_fails_its_own_cells(study, capsys):
    edit("cubic.py", "return (", "return 1 // 0 * (")
    assert study.run(*SMALL, "law=[cubic,nonlinear]", "algorithm=PS", "domain=square") == 1
    assert list(study.table("out/mine.csv")["status"]) == ["failed", "finished"]
    assert re.search(r"ZeroDivisionError.*cubic\.py, line \d+", capsys.readouterr().err)


def test_a_key_follows_imported_modules_and_named_files_and_not_other_classes(study):
    Path("lib").mkdir()
    Path("lib/helper.py").write_text("SHARE = 1\n")
    Path("weights.txt").write_text("1")
    edit(
        "averaged.py",
        "from ddflux",
        "import sys\nsys.path.insert(0, 'lib')\nimport helper\nfrom ddflux",
    )
    edit("averaged.py", "= 0.5\n", '= 0.5\n    weights: tuple = ("weights.txt",)\n')
    before = keys()
    for name, text, is_relevant in [
        ("lib/helper.py", "SHARE = 2\n", True),
        ("weights.txt", "2", True),
        ("averaged.py", Path("averaged.py").read_text() + "\n\nclass Other:\n    x = 1\n", False),
    ]:
        Path(name).write_text(text)
        now = keys()
        changed = [label for label in now if now[label] != before[label]]
        assert changed == [label for label in now if "averaged" in label and is_relevant]
        before = now


def test_settings_reach_the_class_with_their_types_and_files(study):
    Path("weights.txt").write_text("1")
    edit("averaged.py", "= 0.5\n", '= 1\n    pair: tuple = (1, (2, "weights.txt"))\n')
    plan = make_plan("mine", ["algorithm=averaged", "algorithms.averaged.memory=interval(0,1)"])
    assert not plan.searches[0].intervals["algorithms.averaged.memory"].is_whole
    recipe = make_plan("mine", ["algorithm=averaged"]).jobs[0].algorithm
    assert recipe.build().pair == (1, (2, "weights.txt"))
    Path("weights.txt").write_text("2")
    with pytest.raises(dd.DdfluxError, match="of averaged has changed"):
        recipe.build()


VARIANTS = """
import ddflux as dd

class Bold(dd.PS):
    gamma = 1.9

class Bare(dd.PG):
    rounds = 3

class Doubled(dd.Nonlinear):
    def flux(self, gradient):
        gradient *= 2
        return gradient

class Slipped(Doubled):
    def tangent(self, gradient):
        return 2 * dd.Law.tangent(self, gradient)
"""


def test_subclasses_as_people_write_them(study):
    Path("variants.py").write_text(VARIANTS)
    for name in ("algorithms/Bold", "algorithms/Bare", "laws/Doubled", "laws/Slipped"):
        Path(f"conf/{name}.yaml").write_text(f"_target_: variants.{Path(name).name}")
    case = ["n=8", "samples=10000", "noise=0", "domain=square"]
    (job,) = make_plan("mine", [*case, "algorithm=Bold", "law=Doubled"]).jobs
    assert job.algorithm.build().gamma == 1.9
    assert job.run(job.data.load()).values["err_h1"] < 0.21  # the mesh alone gives 0.196
    with pytest.raises(dd.InputError, match="tangent is not that of its flux"):
        make_plan("mine", ["law=Slipped"])
    with pytest.raises(dd.InputError, match="Make the class a @dataclass"):
        make_plan("mine", ["algorithm=Bare", "algorithms.Bare.rounds=4"])


def test_no_packaged_solver_is_part_of_anothers_version(bare):
    shared = {source.module for source in reach("pipeline.jobs.solve").sources}
    own = {kind.__module__ for kind in (dd.DR1, dd.Anneal, dd.LS, dd.Manifold, dd.Auto, dd.PS)}
    assert shared & own == set()


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("conf/algorithms/averaged.yaml", "averaged.", "avraged.", "no Python file for .* avraged"),
        ("conf/algorithms/averaged.yaml", ".Averaged", ".Avraged", "Did you mean 'Averaged'"),
        ("conf/algorithms/averaged.yaml", "averaged.Averaged", "cubic.Cubic", "not a subclass"),
        ("conf/algorithms/averaged.yaml", "memory", "memroy", "Did you mean 'memory'"),
        ("conf/algorithms/averaged.yaml", ": 0.3", ": [0.3", "averaged.yaml: .*not valid YAML"),
        ("averaged.py", "class Averaged(", "class Averaged((", r"averaged.py, line \d+"),
        ("averaged.py", "from ddflux", "import absent\nfrom ddflux", "'absent'.*py, line 6"),
        ("conf/sweep/mine.yaml", "law:", "fresh: true\nlaw:", "fresh belongs on the command line"),
        ("conf/sweep/mine.yaml", "noise:", "nosie:", "Did you mean 'noise'"),
        ("averaged.py", "def steps", "def step", "abstract method"),
        ("ring.py", "x[0], x[1]", "x[0], x[2]", "domains.ring: IndexError.*ring.py, line"),
        ("ring.py", "= 0.5\n", "= 0.5\n    gradient = lambda _, x: x\n", "gradient is not that"),
        (
            "ring.py",
            "= 0.5\n",
            "= 0.5\n    hessian = lambda _, x: 0 * x * x[:, None]\n",
            "hessian is",
        ),
    ],
)
def test_a_fault_is_named_before_any_work_and_harms_no_other_sweep(study, name, old, new, message):
    edit(name, old, new)
    with pytest.raises(dd.InputError, match=message):
        study.run(*SMALL)
    assert not Path(".ddflux").exists()
    assert len(make_plan("fourier", []).jobs) == 6


def test_a_config_dir_brings_its_code_and_is_part_of_the_command(folder):
    shutil.copytree(EXAMPLE, "my study")
    plan = make_plan("mine", ["--config-dir", "my study/conf", "n=4"])
    assert len(plan.jobs) == 8
    assert "--config-dir 'my study/conf'" in plan.command(plan.jobs[0])
    assert plan.output().parent == Path("outputs")
    Path("my study/conf/algorithms/PS.yaml").write_text("cut: 0.5")
    folders = [make_plan(name, ["-cd", "my study/conf"]).output() for name in ("mine", "eoc")]
    assert [each.parts[0] for each in folders] == ["results", "outputs"]
    assert "mine" not in make_plan("fourier", []).study.catalog.names("sweep")


def test_users_files_replace_packaged_ones_and_build_on_them(bare, capsys):
    for name, text in {
        "algorithms/PS.yaml": "cut: 0.5\ngamma: ${oc.decode:'1.25'}",
        "sweep/short.yml": "\ufeffdefaults: [nonlinear, _self_]\r\nn: 010\r\ntitle: a ${b} 1:30",
        "config.yaml": "base: {seed: 7}",
    }.items():
        Path("conf", name).parent.mkdir(parents=True, exist_ok=True)
        Path("conf", name).write_text(text, "utf-8")
    plan = make_plan("short", ["algorithm=PS"])
    assert (len(plan.jobs), plan.title) == (16, "a ${b} 1:30")
    assert {(job.n, job.data.seed) for job in plan.jobs} == {(10, 7)}
    assert plan.jobs[0].algorithm.settings == {"cut": 0.5, "gamma": 1.25}

    Path("conf/config.yaml").write_text("seed: 3\nmodel: large")  # of another project
    assert make_plan("short", []).jobs[0].data.seed == 0
    assert "conf/config.yaml is left out, as 'model'" in capsys.readouterr().err


@pytest.fixture
def plug_in(folder, monkeypatch):
    site = folder.path / "site-packages"
    shutil.copytree(EXAMPLE, site / "lab", ignore=shutil.ignore_patterns("conf"))
    (site / "lab/conf/sweep").mkdir(parents=True)
    (site / "lab/conf/sweep/lab.yaml").write_text("algorithm: slow\nlaw: cubic\ndomain: ring\n")
    (site / "lab-1.dist-info").mkdir()
    (site / "lab-1.dist-info/METADATA").write_text("Name: lab\nVersion: 1\n")
    (site / "lab-1.dist-info/entry_points.txt").write_text(
        "[ddflux.solvers]\nslow = lab.averaged:Averaged\nbroken = lab.absent:Solver\n"
        "[ddflux.laws]\ncubic = lab.cubic:Cubic\n[ddflux.domains]\nring = lab.ring:Ring\n"
        "[ddflux.conf]\nlab = lab.conf\n"
    )
    monkeypatch.syspath_prepend(site)
    yield folder
    for name in [name for name in sys.modules if name.partition(".")[0] == "lab"]:
        del sys.modules[name]


def test_a_plug_in_offers_classes_and_sweeps(plug_in):
    table = pipeline.run_sweep("lab", *ONE, algorithms={"slow": {"memory": 0.1}}, figures=False)
    assert table[["algorithm", "law", "domain", "status"]].to_numpy().tolist() == [
        ["slow", "cubic", "ring", "finished"]
    ]
    with pytest.raises(dd.InputError, match=r"plug-in broken .* cannot be loaded"):
        make_plan("lab", [*ONE, "algorithm=broken"])

    problem = ROOT / "examples/plate/problem.yaml"
    assert dd.solve_file(problem, overrides={"solver": "slow"}).iterations > 1
    with pytest.raises(dd.InputError, match="unknown solver"):
        dd.solve_file(problem, overrides={"solver": "lab.averaged.Averaged"})
