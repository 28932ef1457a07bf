"""A plan: a sweep's cells and where its tables go, all checked before any work."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

from ddflux.core.errors import InputError
from ddflux.equilibrium.elements import DEFAULT_ELEMENT
from ddflux.runtime.memory import require_memory
from ddflux.runtime.threads import available_cores, thread_count
from pipeline.cells import Cell, SolveCell
from pipeline.config.grid import expand
from pipeline.config.load import load_config
from pipeline.config.schema import Config
from pipeline.version import digest
from pipeline.workspace import OUTPUTS, RESULTS

# The other pairs use the saddle system, whose factors are this many times as large.
SADDLE_MEMORY = 10


@dataclass(frozen=True)
class Plan:
    name: str
    config: Config
    cells: list[Cell]
    is_as_it_stands: bool

    @property
    def table(self) -> str:
        return self.config.sweep.table or self.name

    @property
    def title(self) -> str:
        return self.config.sweep.title or self.name

    def output(self, is_complete: bool = True) -> Path:
        """Only a whole sweep as it stands goes to results/ unasked."""
        if self.config.output:
            return Path(self.config.output).expanduser()
        if self.is_as_it_stands and is_complete:
            return RESULTS
        return OUTPUTS / self.variant

    @property
    def variant(self) -> str:
        return f"{self.name}-{digest(repr(self.cells))[:8]}"


def make_plan(name: str, overrides: list[str]) -> Plan:
    config = load_config(name, overrides)
    cells = expand(config)
    plan = Plan(name, config, cells, _is_as_it_stands(name, config, cells))
    if not re.fullmatch(r"\w[\w.-]*", plan.table):
        raise InputError(f"sweep.table is {plan.table!r}. Use letters, digits, _ and - alone.")
    require_writable(plan.output())
    require_writable(Path())
    thread_count()
    if not (config.scheduler or config.cluster):
        _require_memory(cells, min(config.workers, available_cores()))
    return plan


def require_writable(folder: Path) -> None:
    existing = next(path for path in (folder, *folder.resolve().parents) if path.exists())
    if not existing.is_dir():
        raise InputError(f"{existing} is a file, so output cannot go to {folder}. Choose another.")
    if not os.access(existing, os.W_OK):
        raise InputError(f"{existing.resolve()} is not writable. Choose another folder.")


def _is_as_it_stands(name: str, config: Config, cells: list[Cell]) -> bool:
    try:
        own = load_config(name, [])
        return own.sweep == config.sweep and expand(own) == cells
    except InputError:  # the sweep's file leaves an axis to the command line
        return False


def _require_memory(cells: list[Cell], workers: int) -> None:
    sizes = {
        (
            cell.mesh_cells,
            cell.data.samples if cell.data else 0,
            1 if cell.element == DEFAULT_ELEMENT else SADDLE_MEMORY,
        )
        for cell in cells
        if isinstance(cell, SolveCell)
    }
    for mesh_cells, samples, heaviness in sizes:
        require_memory(mesh_cells, 2, samples, copies=min(workers, len(cells)), fill=heaviness)
