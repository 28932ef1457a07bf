"""Alternating projections that remember earlier queries."""

from collections.abc import Iterator
from dataclasses import dataclass

from ddflux import Assignment, DataSet, Equilibrium, Solver, Step, StopReason


@dataclass(frozen=True)
class Averaged(Solver):
    name = "averaged"
    memory: float = 0.5

    def steps(
        self, equilibrium: Equilibrium, data: DataSet, start: Assignment | None
    ) -> Iterator[Step]:
        query = equilibrium.project(equilibrium.zero() if start is None else start.state)
        y, before = start, float("inf")
        while True:
            y = data.project(query, near=y)
            z = equilibrium.project(y.state)
            objective = equilibrium.objective(y.state, z)
            yield Step(y, objective, StopReason.NO_IMPROVEMENT if objective >= before else None)
            query, before = self.memory * query + (1 - self.memory) * z, objective
