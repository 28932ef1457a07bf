"""What DVC watches, against the files that exist and the code that results depend on."""

import json
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from pipeline.config.catalog import Catalog
from pipeline.config.schema import Config
from pipeline.config.study import Study

ROOT = Path(__file__).parents[2]
DVC = yaml.safe_load((ROOT / "dvc.yaml").read_text("utf-8"))
STAGES = {name: stage.get("do", stage) for name, stage in DVC["stages"].items()}
# Runs the commands in turn, and notes the project's files that are imported by the end of each.
WATCH = """
import json, sys
from pathlib import Path
from pipeline.command import main

imported = []
for command in json.loads(sys.argv[1]):
    assert main(command) == 0
    ours = [m for name, m in sys.modules.items() if name.split(".")[0] in ("ddflux", "pipeline")]
    imported.append([module.__file__ for module in ours])
Path("imported.json").write_text(json.dumps(imported))
"""


@pytest.mark.parametrize("stage", STAGES)
def test_each_dependency_exists(stage):
    assert [n for n in STAGES[stage]["deps"] if "$" not in n and not (ROOT / n).exists()] == []


def command(stage, sweep, *more):
    text = STAGES[stage]["cmd"].replace("${item}", sweep).replace("${key}", sweep)
    # Workers would import the library in processes of their own.
    return [*(word for word in shlex.split(text)[3:] if "workers" not in word), *more]


def assert_watched(*commands):
    arguments = json.dumps([each for _, each in commands])
    subprocess.run([sys.executable, "-c", WATCH, arguments], check=True, capture_output=True)
    imported = json.loads(Path("imported.json").read_text("utf-8"))
    for (stage, _), files in zip(commands, imported, strict=True):
        watched = [ROOT / name for name in STAGES[stage]["deps"]]
        assert len(files) > 50
        assert [f for f in files if not any(map(Path(f).is_relative_to, watched))] == [], stage


def test_a_stage_depends_on_every_module_that_it_imports(folder):
    small = ["n=2", "samples=30", "noise=0", "outliers=0", "law=nonlinear"]
    assert_watched(
        ("generate", command("generate", "frontier,domains", *small)),
        (
            "study",
            command("study", "frontier,localsearch,convergence,elements", *small, "figures=false"),
        ),
        ("study", command("study", "conformity", "sweep.k=[1,2]")),
        ("report", command("report", "")),
    )
    assert STAGES["paper"]["deps"] == STAGES["study"]["deps"] == STAGES["repeated"]["deps"]


def test_only_two_stages_depend_on_the_driver_of_problems(folder):
    one = ["law=fourier", "design=rig", "samples=60", "noise=0.05", "seed=1", "added=none"]
    one += ["lowest=0.01", "highest=1.15", "figures=false"]
    assert_watched(
        ("generate", command("generate", "intervals", *one)),
        ("intervals", command("intervals", "", *one)),
        ("validation", command("validation", "", "sweep.benchmarks=[checkerboard]")),
    )
    driven = [n for n in STAGES if "src/ddflux/problem" in STAGES[n]["deps"]]
    assert driven == ["intervals", "validation"]


@pytest.mark.parametrize("stage", ["generate", "paper", "study", "repeated"])
def test_a_sweep_depends_on_the_whole_config(stage):
    assert {"conf/config.yaml": None} in STAGES[stage]["params"]
    assert set(DVC["params"]) <= set(STAGES[stage]["deps"])


@pytest.mark.parametrize(
    "path",
    sorted(f for each in DVC["params"] for f in (ROOT / each).iterdir()),
    ids=lambda path: path.stem,
)
def test_each_file_spells_out_its_settings_so_that_dvc_shows_them(bare, path):
    entry = Study(Catalog(), Config()).entry(path.parent.name, path.stem)
    settings = {key: value for key, value in entry.described().items() if key != "seed"}  # an axis
    assert yaml.safe_load(path.read_text("utf-8")) == settings
