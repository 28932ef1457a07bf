"""The sweep `validation`: its page, and a verdict that can fail."""

import json
from pathlib import Path

import pytest

from ddflux import InputError
from ddflux.verification.benchmarks.catalog import BENCHMARKS, Benchmark
from ddflux.verification.benchmarks.checks import Check
from pipeline.command import main
from pipeline.config.plan import make_plan


def test_the_sweep_has_every_benchmark():
    assert [job.benchmark for job in make_plan("validation", []).jobs] == list(BENCHMARKS)


@pytest.mark.parametrize(
    ("override", "message"),
    [("n=20", "no axis n"), ("sweep.benchmarks=[wilsen]", "Did you mean 'wilson'")],
)
def test_a_wrong_key_is_refused(override, message):
    with pytest.raises(InputError, match=message):
        make_plan("validation", [override])


def test_the_page_sets_each_check_beside_its_reference_and_tells_a_miss(folder, monkeypatch):
    off = Check("tip", "K", 100.0, 0.5, 100.6, 1200, 30, 100.4, 100.9)
    monkeypatch.setitem(BENCHMARKS, "wilson", Benchmark("A rod", "A book", lambda: [off]))
    sweep = ["+sweep=validation", "sweep.benchmarks=[checkerboard,wilson]"]
    assert main([*sweep, "output=out"]) == 0
    page = " ".join(Path("out/validation.md").read_text("utf-8").split())
    assert "MISSED: 1 of 2 checks, in wilson. " in page
    assert "wilson: A rod. A book." in page
    assert "| tip | K | 100 | ± 0.5 | 100.600 | 100.400 to 100.900 | 1,200 | 30 | MISSED |" in page
    assert list(folder.table("out/validation.csv")["verdict"]) == ["met", "MISSED"]
    assert json.loads(Path("out/metrics/validation.json").read_text())["missed"] == 1
    assert main([*sweep, "stage=verify", "reference=out"]) == 0
    assert main(["stage=report", "output=out"]) == 0
    assert "| A rod. A book. | MISSED |" in Path("out/README.md").read_text("utf-8")
