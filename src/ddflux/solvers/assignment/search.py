"""The paper's Algorithm 1: local search, one cell at a time, with a POD model."""

from abc import abstractmethod
from dataclasses import dataclass

from ddflux.core import InputError, Ints, TooLargeError, require_count, require_number
from ddflux.data.base import Assignment, DataSet
from ddflux.data.samples import Samples
from ddflux.equilibrium.base import Equilibrium
from ddflux.solvers.assignment.patches import PatchSearch
from ddflux.solvers.assignment.pod import ReducedModel
from ddflux.solvers.assignment.quadratic import checked_samples
from ddflux.solvers.assignment.search_state import SearchState
from ddflux.solvers.base import Solver, Step, Steps, StopReason

# Each move and each snapshot is as long as a state, so a pass costs the square of this.
MOST_STATE_ENTRIES = 52_000
COUNTED = "passes", "candidates", "exact_evaluations", "moves"
Counts = dict[str, int]


@dataclass(frozen=True)
class PodSearch(Solver):
    """Each cell in turn tries the `neighbours` samples nearest to its own, until none gains.

    With v the objective and v_a the model's value for a candidate, the exact v_e is computed if
    |v_a − v| > ε₁v or v_a < (1 + ε₃)v. With `screen`, it is computed only if v_a − v is below
    `margin` times the most that the model can be wrong by. A `patch_cells` above 0 adds exact
    solves on patches to each pass in which no single cell moved.
    """

    needs_samples = True
    epsilon_1: float = 0.002
    epsilon_2: float = 0.001
    epsilon_3: float = 0.01
    neighbours: int = 20
    basis_limit: int = 20
    screen: bool = False
    margin: float = 0.5
    patch_cells: int = 0
    patch_samples: int = 9

    def __post_init__(self) -> None:
        for name in ("epsilon_1", "epsilon_2", "epsilon_3"):
            require_number(name, getattr(self, name))
        require_count("neighbours", self.neighbours, 1, 1000)
        require_count("basis_limit", self.basis_limit, 0, 500)
        if not isinstance(self.screen, bool):
            raise InputError(f"screen is {self.screen!r}, but must be true or false.")
        require_number("margin", self.margin, 0, 1)
        require_count("patch_cells", self.patch_cells, 0, 16)
        require_count("patch_samples", self.patch_samples, 2, 32)

    @abstractmethod
    def _starts(self, equilibrium: Equilibrium, samples: Samples) -> list[Assignment]:
        """The first state, then any others whose projections give the first basis."""

    def steps(self, equilibrium: Equilibrium, data: DataSet, start: Assignment | None) -> Steps:
        samples = checked_samples(data)
        _check_size(equilibrium)
        first, *others = (
            self._starts(equilibrium, samples) if start is None else [samples.project(start.state)]
        )
        current, counts = SearchState(equilibrium, samples, first.index), dict.fromkeys(COUNTED, 0)
        start_objective = current.objective
        model = ReducedModel(first.state.shape, self.basis_limit)
        for other in others:
            model.add(current.scaled.scale * equilibrium.project_change(other.state - first.state))
        model.update()
        patches = PatchSearch(current, self.patch_cells, self.patch_samples)
        while True:
            moves_before = counts["moves"]
            for cell, left in enumerate(current.neighbours(self.neighbours)[:, 1:]):
                counts["candidates"] += len(left)
                while len(left):
                    left = left[self._try_in_turn(current, model, counts, cell, left) :]
            moved = counts["moves"] > moves_before
            if self.patch_cells and not moved:
                moved = patches.sweep(model) > 0
            counts["passes"] += 1
            model.update()
            current.refresh()
            notes = {
                "start_objective": start_objective,
                **counts,
                "basis_size": len(model.modes),
                "snapshots": model.snapshots,
                "linear_solves": current.scaled.solves,
                **(patches.notes() if self.patch_cells else {}),
            }
            stop = None if moved else StopReason.FIXED_POINT
            yield Step(current.assignment(), current.objective, stop, notes=notes)

    def _try_in_turn(
        self, current: SearchState, model: ReducedModel, counts: Counts, cell: int, candidates: Ints
    ) -> int:
        """Try candidates until the state or the basis changes, and return how many were tried."""
        changes, v, modes = current.changes(cell, candidates), current.objective, model.modes
        unexplained = model.unexplained(cell, changes)
        modelled = changes @ current.residual[cell] + unexplained  # v_a − v
        if self.screen:
            is_checked = is_wanted = modelled < self.margin * unexplained
        else:
            is_checked = abs(modelled) > self.epsilon_1 * v
            is_wanted = is_checked | (modelled < self.epsilon_3 * v)
        wanted = is_wanted.nonzero()[0]
        rises = current.exact_rise(cell, changes[wanted]).tolist() if len(wanted) else []  # v_e − v
        for j, rise in zip(wanted.tolist(), rises, strict=True):
            counts["exact_evaluations"] += 1
            if rise < 0 and current.is_gain(rise, changes[j]):
                model.add(current.move(cell, candidates[j], changes[j], rise))
                counts["moves"] += 1
                return j + 1
            if is_checked[j] and abs(modelled[j] - rise) > self.epsilon_2 * (v + rise):
                model.add(current.scaled.response(cell, changes[j]))
                if model.modes is not modes:
                    return j + 1
        return len(candidates)


def _check_size(equilibrium: Equilibrium) -> None:
    most = MOST_STATE_ENTRIES // equilibrium.width
    if equilibrium.cells > most:
        raise TooLargeError(
            f"The mesh has {equilibrium.cells:,} cells. Local search with a POD model takes at "
            f"most {most:,} of this element, as its time grows with their square. "
            "Use a coarser mesh, or the solver LS."
        )
