"""A benchmark with a known answer, as a job."""

from dataclasses import dataclass
from typing import Any

from ddflux.core.messages import choose
from ddflux.verification.benchmarks.catalog import BENCHMARKS
from pipeline.jobs.base import Cost, Job, Outcome, Value
from pipeline.jobs.timing import Stopwatch

MOST_CELLS = 30_000  # of any benchmark, about


@dataclass(frozen=True)
class BenchmarkJob(Job):
    """Each figure of a check is the value FIGURE.CHECK, such as `reference.heat flow`."""

    benchmark: str
    data: None = None

    def axes(self) -> dict[str, Value]:
        return {"benchmark": self.benchmark}

    def overrides(self) -> dict[str, Any]:
        return {"sweep.benchmarks": [self.benchmark]}

    def cost(self) -> Cost:
        return Cost(MOST_CELLS)

    def compute(self, content: None) -> Outcome:
        benchmark, watch = BENCHMARKS[self.benchmark], Stopwatch()
        with watch.running():
            checks = benchmark.run()
        values: dict[str, Value] = {"title": benchmark.title, "source": benchmark.source}
        for each in checks:
            figures = each._asdict() | {"verdict": "met" if each.is_met else "MISSED"}
            values |= {f"{key}.{each.name}": v for key, v in figures.items() if key != "name"}
        return Outcome(values=values | {"seconds": watch.seconds, "setup_seconds": watch.compiling})


def benchmark_job(name: str) -> BenchmarkJob:
    return BenchmarkJob(choose("benchmark", name, BENCHMARKS))
