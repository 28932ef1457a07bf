"""Comparing a sweep's cells with those of earlier tables."""

import io
import math
from dataclasses import dataclass, field
from pathlib import Path

from ddflux.core.messages import counted, listing
from pipeline.aggregate.csv_files import as_csv
from pipeline.aggregate.stage import Tables
from pipeline.aggregate.tables import has_failed
from pipeline.config.plan import Plan
from pipeline.verify.cells import Cell, Entry, Key, cells_of, shown
from pipeline.verify.references import Reference, as_text

# Another processor moves a result by about 1e-13 of its size.
TOLERANCE = 1e-8
# Below this, a relative error is only rounding; so is a flow below this share of the largest.
ROUNDING = 1e-12
MOST_SHOWN = 20


@dataclass
class Agreement:
    cells: int
    equal: int = 0
    largest: float = 0.0  # relative difference, among the equal cells
    differing: list[str] = field(default_factory=list)
    unmatched: list[str] = field(default_factory=list)
    paths: list[Path] = field(default_factory=list)
    is_same_table: bool = False  # as its own reference, cell for cell and column for column

    @property
    def is_complete(self) -> bool:
        return 0 < self.equal == self.cells and not self.differing

    def report(self, with_unmatched: bool) -> list[str]:
        common, lines = self.equal + len(self.differing), []
        is_wrong = self.differing or common + len(self.unmatched) < self.cells
        if common:
            closeness = f"to {self.largest:.0e} or better" if self.largest else "in every digit"
            lines.append(
                f"{'NOT reproduced' if is_wrong else 'Reproduced'}: {self.equal} of "
                f"{counted(common, 'cell')} in common with {listing(map(str, self.paths))} "
                f"{'is' if self.equal == 1 else 'are'} equal{f', {closeness}' * bool(self.equal)}."
            )
            lines += _some(self.differing)
        if with_unmatched and self.unmatched:
            lines.append(f"NOT verified: the table lacks {counted(len(self.unmatched), 'cell')}.")
            lines += _some(self.unmatched)
        return lines


def _some(lines: list[str]) -> list[str]:
    more = [f"and {len(lines) - MOST_SHOWN:,} more"] * (len(lines) > MOST_SHOWN)
    return [f"  {line}" for line in [*lines[:MOST_SHOWN], *more]]


def compare(plan: Plan, tables: Tables, references: list[Reference]) -> Agreement:
    """Each cell counts against the first reference that has it."""
    entries = plan.study.entries.values()
    defaults = {f"{e.path}.{key}": value for e in entries for key, value in e.settings.items()}
    text = as_text(io.StringIO(as_csv(tables.table)))
    waiting = cells_of(text, defaults)
    found, meshes = Agreement(len(waiting)), _meshes(waiting)
    if "status" not in text:  # a table of rates has no trace of a failed cell
        found.cells += int(has_failed(tables.jobs).sum())
    for path, earlier in references:
        if not waiting:
            break
        theirs = cells_of(earlier, defaults)
        common, their_meshes = [key for key in waiting if key in theirs], _meshes(theirs)
        found.paths += [path] * bool(common)
        for key in common:
            _judge(found, waiting.pop(key)[0], theirs[key], meshes[key] == their_meshes[key])
        if path.stem == plan.table and list(earlier.columns) == list(text.columns):
            found.is_same_table = found.is_complete and len(earlier) == len(text)
    found.unmatched = [cell.label for cell, *_ in waiting.values()]
    return found


def _meshes(cells: dict[Key, list[Cell]]) -> dict[Key, Entry]:
    """For each cell the mesh before its own, from which its rates are taken."""
    before: dict[Key, Entry] = {}
    last: dict[Key, Entry] = {}
    for key in sorted(cells, key=lambda key: str(dict(key).get("n")).zfill(9)):
        others = frozenset(item for item in key if item[0] not in ("n", "samples"))
        before[key], last[others] = last.get(others), dict(key).get("n")
    return before


def _judge(found: Agreement, ours: Cell, rows: list[Cell], has_same_rates: bool) -> None:
    shared = [name for name in ours.results if name in rows[0].results]
    names = [name for name in shared if has_same_rates or "eoc" not in name]
    if not any(isinstance(rows[0].results[name], float) for name in names):
        found.differing.append(f"{ours.label}: the reference has no result")
        return
    theirs = max(rows, key=lambda row: max(_gap(name, ours, row) for name in names))
    gaps = {name: _gap(name, ours, theirs) for name in names}
    if wrong := [name for name in names if gaps[name] > TOLERANCE]:
        name = "status" if "status" in wrong else wrong[0]
        others = f"; also {listing(n for n in wrong if n != name)}" * (len(wrong) > 1)
        now, before = shown(ours.results[name]), shown(theirs.results[name])
        found.differing.append(f"{ours.label}: {name} is {now}, and was {before}{others}")
    else:
        found.equal += 1
        found.largest = max(found.largest, *gaps.values())


def _gap(name: str, ours: Cell, theirs: Cell) -> float:
    now, before = ours.results[name], theirs.results[name]
    if now == before:
        return 0.0
    if not (isinstance(now, float) and isinstance(before, float) and math.isfinite(now - before)):
        return math.inf
    group, is_grouped, _ = name.partition(".")
    alike = [v for n, v in theirs.results.items() if n.startswith(f"{group}.")]
    scale = max((abs(v) for v in alike if isinstance(v, float)), default=0) if is_grouped else 1.0
    return abs(now - before) / max(abs(now), abs(before), scale * ROUNDING / TOLERANCE)
