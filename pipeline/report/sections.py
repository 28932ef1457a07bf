"""Putting the report together from whichever tables a folder has."""

from collections.abc import Callable

import pandas as pd

from pipeline.aggregate.tables import has_seeds
from pipeline.paper.comparison import compare
from pipeline.paper.rules import LEAST_PERCENT_INSIDE
from pipeline.paper.setting import papers_rows
from pipeline.report import conclusions, one_solution, paper_figures, plate, studies, validation
from pipeline.report.content import Finding, Section
from pipeline.report.domains import domain_rates
from pipeline.report.frontier import frontier
from pipeline.report.results import PAPER_SWEEPS, Results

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
        "and with exact solves on patches. An exact evaluation is a low-rank update here.",
        studies.local_search,
    ),
    "elements": ("Other elements", "The same data with other pairs of elements.", studies.elements),
    "conformity": (
        "Why the flux must be conforming",
        "Both fluxes balance the source in their own discrete sense.",
        studies.conformity,
    ),
    "convergence": (
        "Convergence",
        "Each step takes a finer mesh and more samples.",
        studies.convergence,
    ),
}


def sections(results: Results) -> list[Section]:
    has_paper = any(name in results.data for name in PAPER_SWEEPS)
    figure_1 = [one_solution.section()] if has_paper else []
    found = [_reproduction(results), *figure_1, _conclusions(results)]
    for name, (title, introduction, study) in STUDIES.items():
        if name in results.data:
            # The frontier's targets hold for the paper's domain and settings alone.
            table = _as_in_paper(results, name) if name == "frontier" else results.data[name]
            findings, pictures = ([], []) if table is None else study(table)
            found.append(Section(title, introduction, findings, pictures, results.tables_of(name)))
    found += _domains(results)
    if "intervals" in results.data:
        found.append(plate.section(results.data["intervals"], results.tables["intervals"]))
    if "validation" in results.data:
        found.append(validation.section(results.data["validation"], results.tables["validation"]))
    for table in results.others:
        introduction = f"From {table.stem}.csv."
        found.append(
            Section(table.title, introduction, tables=[table], plots=results.plots_of(table))
        )
    return [each for each in found if each.findings or each.pictures or each.tables]


def _as_in_paper(results: Results, name: str) -> pd.DataFrame | None:
    """The rows on the square with the usual settings, if there are any."""
    if name not in results.data:
        return None
    table = papers_rows(results.data[name], any_gamma=name.startswith("stepsize"))
    return table if len(table) else None


def _reproduction(results: Results) -> Section:
    findings, pictures = [], []
    for name in (name for name in PAPER_SWEEPS if name in results.data):
        table = results.tables[name]
        comparison = compare(table.stem, results.data[name])
        verdict = "agrees" if comparison.agrees else "DIFFERS"
        verdict = verdict if len(comparison.judged) else "reported"
        findings.append(Finding(table.title, verdict, comparison.verdict()))
    if (nonlinear := _as_in_paper(results, "nonlinear")) is not None:
        pictures += [
            paper_figures.against_the_paper(nonlinear),
            paper_figures.mesh_size(nonlinear, _as_in_paper(results, "eoc")),
            paper_figures.samples_and_noise(nonlinear),
        ]
    if (stepsize := _as_in_paper(results, "stepsize")) is not None:
        pictures.append(paper_figures.step_size(stepsize, _as_in_paper(results, "stepsize_seeds")))
    return Section(
        "The paper's tables",
        "Results on Fourier's law and with the law known must match to the printed digit. The "
        "paper gives no seeds, so results on random samples have tolerances: a table agrees if "
        f"its medians hold and at least {LEAST_PERCENT_INSIDE} % of these figures are inside.",
        findings,
        [picture for picture in pictures if picture is not None],
        results.tables_of(*PAPER_SWEEPS),
    )


def _domains(results: Results) -> list[Section]:
    if "domains" not in results.data:
        return []
    table = results.tables["domains"]
    return [
        Section(
            "Other domains",
            "Orders of convergence (EOC) from each mesh to the next. FE knows the law. The exact "
            "solution on the L-shape is singular at its inner corner.",
            domain_rates(results.data["domains"], results.algorithms),
            tables=[table],
            plots=results.plots_of(table),
        )
    ]


def _conclusions(results: Results) -> Section:
    def with_seeds(*names: str) -> list[pd.DataFrame]:
        tables = (_as_in_paper(results, name) for name in names)
        return [table for table in tables if table is not None and has_seeds(table)][:1]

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
