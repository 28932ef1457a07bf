"""The tables in a folder, each with the layout of the sweep that wrote it."""

from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
import yaml

from ddflux.core.errors import InputError
from pipeline.aggregate.csv_files import read_csv
from pipeline.aggregate.formats import markdown_title
from pipeline.aggregate.layout import comparison_sheet, table_sheet
from pipeline.aggregate.rates import RATE_COLUMN
from pipeline.aggregate.stage import comparison_title
from pipeline.aggregate.tables import has_failed
from pipeline.config.catalog import Catalog
from pipeline.config.load import load_config
from pipeline.config.schema import Sweep
from pipeline.config.searches import Goal, goal_of
from pipeline.jobs.axes import axis_columns
from pipeline.paper.comparison import compare
from pipeline.report.content import Plot, Table

PAPER_SWEEPS = ("fourier", "stepsize", "nonlinear", "eoc")
# The report draws conclusions from these.
STUDIED = (
    *PAPER_SWEEPS,
    *("seeds", "stepsize_seeds", "frontier", "localsearch"),
    *("elements", "conformity", "convergence", "domains", "intervals", "validation"),
)
_LAYOUT = ("title", "table", "kind", "columns", "digits", "side_by_side", "blocks", "first")


class _Source(NamedTuple):
    sweep: Sweep
    algorithms: list[str]
    goal: Goal | None


class Results:
    """`data` and `tables` are those of the sweeps that are studied, by name."""

    def __init__(self, folder: Path) -> None:
        self.folder, saved = folder, _saved_sources(folder)
        self.data: dict[str, pd.DataFrame] = {}
        self.tables: dict[str, Table] = {}
        self.comparisons: dict[str, Table] = {}
        stems = [path.stem for path in sorted(folder.glob("[!.]*.csv"))]
        catalog = Catalog()
        self.algorithms = catalog.names("algorithms")
        for name in STUDIED:
            # The packaged sweeps' tables are named after them, with the paper's numbers in front.
            if any(stem == name or stem.endswith(f"_{name}") for stem in stems):
                source = _source(vars(load_config(catalog, name, {})), name)
                source = source._replace(algorithms=self.algorithms)
                if (stem := str(source.sweep.table)) in stems:
                    stems.remove(stem)
                    self._study(name, source.sweep, saved.get(stem, source))
        others = (self._other(stem, saved.get(stem)) for stem in stems)
        self.others = [table for table in others if table is not None]
        if not (self.data or self.others):
            raise InputError(f"{folder} holds no table. Run a sweep first, such as +sweep=fourier.")

    def tables_of(self, *names: str) -> list[Table]:
        found = (group.get(name) for name in names for group in (self.tables, self.comparisons))
        return [table for table in found if table is not None]

    def plots_of(self, table: Table) -> list[Plot]:
        return [
            Plot(
                path.relative_to(self.folder).as_posix(),
                path.stem.replace("_", " "),
                path.read_bytes(),
            )
            for path in sorted((self.folder / "plots" / table.stem).glob("[!.]*.png"))
        ]

    def _study(self, name: str, own: Sweep, source: _Source) -> None:
        stem, remedy = str(own.table), f"Write it again with +sweep={name}."
        path = self.folder / f"{stem}.csv"
        table = _read(path, remedy)
        needed = ["n"] if own.kind == "rates" else own.columns
        if own.kind not in ("counterexample", "plate", "validation"):
            needed = [*needed, "law", "seed", "element", "outliers"]
        if not set(needed) <= set(table.columns):
            raise InputError(f"{path} is not as the pipeline wrote it. {remedy}")
        if has_failed(table).any():
            raise InputError(f"{path} has failed cells. Mend their cause. {remedy}")
        self.data[name], self.tables[name] = table, _table(table, source)
        if both := comparison_sheet(compare(stem, table), source.sweep, source.algorithms):
            title = comparison_title(self.tables[name].title)
            stem += "_comparison"
            has_files = (self.folder / f"{stem}.md").exists()
            self.comparisons[name] = Table(stem, title, both, is_folded=True, has_files=has_files)

    def _other(self, stem: str, saved: _Source | None) -> Table | None:
        """A sweep's table has both readable forms beside it, and a comparison is no table."""
        path, page, latex = (self.folder / f"{stem}.{end}" for end in ("csv", "md", "tex"))
        if not (page.exists() and latex.exists()):
            return None
        table = _read(path, "Run its sweep again.")
        if {"quantity", "verdict"} <= set(table.columns) or not axis_columns(table.columns):
            return None
        if saved is None:
            title = markdown_title(page.read_text("utf-8", errors="replace"))
            has_rates = "algorithm" not in table and any(map(RATE_COLUMN.fullmatch, table.columns))
            kind = "rates" if has_rates else "cells"
            saved = _Source(
                Sweep(title=title, table=stem, kind=kind, columns=[]), self.algorithms, None
            )
        return _table(table, saved)


def _table(table: pd.DataFrame, source: _Source) -> Table:
    sheet = table_sheet(table, source.sweep, source.algorithms, source.goal)
    return Table(str(source.sweep.table), str(source.sweep.title), sheet)


def _read(path: Path, remedy: str) -> pd.DataFrame:
    try:
        table = read_csv(path)
    except ValueError:
        raise InputError(f"{path} cannot be read as a table. {remedy}") from None
    if table.empty:
        raise InputError(f"{path} is not as the pipeline wrote it. {remedy}")
    return table


def _saved_sources(folder: Path) -> dict[str, _Source]:
    """By table, from the configs that sweeps leave in their folder."""
    sources = {}
    for path in sorted(folder.glob("config/[!.]*.yaml")):
        try:
            source = _source(yaml.safe_load(path.read_text("utf-8")), path.stem)
        except (yaml.YAMLError, ValueError, TypeError, KeyError, AttributeError):
            raise InputError(
                f"{path} is not as the pipeline wrote it. Delete it, or run its sweep again."
            ) from None
        sources[str(source.sweep.table)] = source
    return sources


def _source(config: dict[str, Any], name: str) -> _Source:
    given = config["sweep"] if isinstance(config["sweep"], dict) else vars(config["sweep"])
    sweep = Sweep(**{key: given[key] for key in _LAYOUT if given.get(key) is not None})
    sweep.title, sweep.table = sweep.title or name, sweep.table or name
    if sweep.kind == "problem" and not given.get("columns"):
        sweep.columns = []
    return _Source(sweep, list(config.get("algorithms") or ()), goal_of(config))
