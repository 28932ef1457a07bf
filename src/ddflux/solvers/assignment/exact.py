"""The global minimum of a small problem, with its proof."""

import time
from dataclasses import dataclass

import numpy as np

from ddflux.core import require_positive
from ddflux.data.base import Assignment, DataSet
from ddflux.equilibrium.base import Equilibrium
from ddflux.solvers.assignment.branching import BranchAndBound
from ddflux.solvers.assignment.qsap import check_size, whole_problem
from ddflux.solvers.assignment.quadratic import checked_samples
from ddflux.solvers.base import Solver, Step, Steps, StopReason
from ddflux.solvers.projection import quick_answer

# Between two looks at the clock: some milliseconds.
_NODES_A_ROUND = 20_000


@dataclass(frozen=True)
class Exact(Solver):
    """Branch and bound over all assignments, for at most `time_limit` seconds.

    It begins with the answer of PS, and takes a step whenever it has found a better state,
    and at its end. The note `lower_bound` lies below every assignment's objective, and meets the
    answer's once that is proven optimal.
    """

    needs_samples = True
    searches_data = False
    time_limit: float = 60.0

    def __post_init__(self) -> None:
        require_positive("time_limit", self.time_limit)

    def steps(self, equilibrium: Equilibrium, data: DataSet, start: Assignment | None) -> Steps:
        deadline = time.monotonic() + self.time_limit
        samples = checked_samples(data)
        check_size(equilibrium, samples)
        first = samples.project((start or quick_answer(equilibrium, samples)).state)
        choice = whole_problem(equilibrium, samples.points, first.state)
        search, answer = BranchAndBound(choice, first.index), None
        while True:
            search.advance(_NODES_A_ROUND)
            stop = StopReason.TIME_LIMIT if time.monotonic() > deadline else None
            stop = StopReason.OPTIMAL if search.is_proven else stop
            if stop or answer is None or not np.array_equal(answer.index, search.picks):
                answer = samples.assign(search.picks.astype(np.int32), equilibrium.width)
                objective = equilibrium.objective(answer.state)
                bound = min(max(search.bound, equilibrium.floor), objective)
                notes = {"lower_bound": bound, "nodes": search.nodes}
                yield Step(answer, objective, stop, notes=notes)
