"""What DVC watches, against the files that exist and the code that results depend on."""

from pathlib import Path

import pytest
import yaml

ROOT = Path(__file__).parents[2]
STAGES = yaml.safe_load((ROOT / "dvc.yaml").read_text("utf-8"))["stages"]
COMPUTING = ["core", "runtime", "mesh", "equilibrium", "data", "solvers", "laws", "verification"]


def dependencies(stage):
    return STAGES[stage].get("do", STAGES[stage])["deps"]


@pytest.mark.parametrize("stage", STAGES)
def test_each_dependency_exists(stage):
    sources = [name for name in dependencies(stage) if not name.startswith("results/")]
    assert [name for name in sources if not (ROOT / name).exists()] == []


@pytest.mark.parametrize("stage", ["paper", "study", "repeated", "report"])
def test_a_stage_that_solves_depends_on_all_code_that_computes(stage):
    needed = {"pipeline/jobs", *(f"src/ddflux/{package}" for package in COMPUTING)}
    assert needed <= set(dependencies(stage))
