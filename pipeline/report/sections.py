"""Putting the report together from whichever tables a folder has."""

from collections.abc import Callable
from pathlib import Path

import pandas as pd

from ddflux.core.errors import InputError
from pipeline.aggregate.stage import readable_table, spread_note
from pipeline.aggregate.tables import has_seeds
from pipeline.config import catalog
from pipeline.config.load import load_config
from pipeline.paper.comparison import compare, paper_table
from pipeline.report import conclusions, one_solution, paper_figures, studies
from pipeline.report.content import Finding, Section, Table
from pipeline.report.frontier import frontier

PAPER_SWEEPS = ("fourier", "stepsize", "nonlinear", "eoc")
STUDIES: dict[str, tuple[str, str, Callable[[pd.DataFrame], studies.Study]]] = {
    "frontier": (
        "Beyond the paper",
        "Further solvers on the same data, and what one would otherwise do: fit a law to the "
        "samples, and run Newton's method.",
        frontier,
    ),
    "localsearch": (
        "Local search",
        "The paper's Algorithm 1 as printed, with a reduced model that really screens candidates, "
        "and with exact solves on patches. An exact evaluation is a cheap low-rank update here, so "
        "saving them saves little time.",
        studies.local_search,
    ),
    "elements": ("Other elements", "The same data with five pairs of elements.", studies.elements),
    "conformity": (
        "Why the flux must be conforming",
        "Both fluxes balance the source in their own discrete sense.",
        studies.conformity,
    ),
    "convergence": (
        "Convergence",
        "Each step halves the mesh size and takes four times the samples.",
        studies.convergence,
    ),
}


class Results:
    """The tables in a folder, by sweep."""

    def __init__(self, folder: Path) -> None:
        self.data: dict[str, pd.DataFrame] = {}
        self.tables: dict[str, Table] = {}
        for name in catalog.sweep_names():
            sweep = load_config(name, []).sweep
            stem = sweep.table or name
            if (path := folder / f"{stem}.csv").exists():
                table = _read(path, name, sweep.columns)
                note = spread_note(table) if has_seeds(table) else ""
                text = readable_table(table, sweep)
                self.tables[name] = Table(stem, sweep.title or name, text, note)
                self.data[name] = table
        if not self.data:
            raise InputError(f"{folder} holds no table. Run a sweep first, such as +sweep=fourier.")

    def tables_of(self, *names: str) -> list[Table]:
        return [self.tables[name] for name in names if name in self.tables]


def _read(path: Path, sweep: str, columns: list[str]) -> pd.DataFrame:
    remedy = f"Write it again with +sweep={sweep}."
    try:
        table = pd.read_csv(path)
    except ValueError:
        raise InputError(f"{path} cannot be read as a table. {remedy}") from None
    needed = columns if "space" in columns else [*columns, "law", "seed", "element", "outliers"]
    if table.empty or not set(needed) <= set(table.columns):
        raise InputError(f"{path} is not as the pipeline wrote it. {remedy}")
    if "status" in table and (table["status"] != "finished").any():
        raise InputError(f"{path} has failed cells. Mend their cause. {remedy}")
    return table


def sections(results: Results) -> list[Section]:
    found = [_reproduction(results), one_solution.section(), _conclusions(results)]
    for name, (title, introduction, study) in STUDIES.items():
        if name in results.data:
            findings, pictures = study(results.data[name])
            found.append(Section(title, introduction, findings, pictures, results.tables_of(name)))
    shown = {*PAPER_SWEEPS, *STUDIES, "seeds", "stepsize_seeds"}
    others = results.tables_of(*(name for name in results.tables if name not in shown))
    found.append(Section("Other sweeps", "Their tables.", tables=others))
    return [each for each in found if each.findings or each.pictures or each.tables]


def _reproduction(results: Results) -> Section:
    data, findings, pictures = results.data, [], []
    for name, table in results.tables.items():
        if paper_table(table.stem) is not None:
            comparison = compare(table.stem, data[name])
            verdict = "DIFFERS" if len(comparison.differing) else "agrees"
            verdict = verdict if len(comparison.judged) else "reported"
            findings.append(Finding(table.title, verdict, comparison.verdict()))
    if "nonlinear" in data:
        pictures += [
            paper_figures.against_the_paper(data["nonlinear"]),
            paper_figures.mesh_size(data["nonlinear"], data.get("eoc")),
            paper_figures.samples_and_noise(data["nonlinear"]),
        ]
    if "stepsize" in data:
        pictures.append(paper_figures.step_size(data["stepsize"], data.get("stepsize_seeds")))
    return Section(
        "The paper's tables",
        "Results on Fourier's law and with the law known must match to the printed digit. The "
        "paper gives no seeds, so results on random samples must match within tolerances.",
        sorted(findings, key=lambda finding: finding.claim),
        [picture for picture in pictures if picture is not None],
        results.tables_of(*PAPER_SWEEPS),
    )


def _conclusions(results: Results) -> Section:
    def with_seeds(*names: str) -> list[pd.DataFrame]:
        tables = (results.data[name] for name in names if name in results.data)
        return [table for table in tables if has_seeds(table)][:1]

    findings = []
    for table in with_seeds("stepsize_seeds", "stepsize"):
        findings += conclusions.best_step_size(table)
    for table in with_seeds("seeds", "nonlinear"):
        findings += [*conclusions.best_solvers(table), *conclusions.samples_against_noise(table)]
    return Section(
        "The paper's conclusions, over seeds",
        "The paper draws each data set once. These verdicts come from several draws.",
        findings,
        tables=results.tables_of("stepsize_seeds", "seeds"),
    )
