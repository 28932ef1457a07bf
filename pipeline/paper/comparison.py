"""Our table against the paper's, figure by figure."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from pipeline.jobs.axes import AXES
from pipeline.paper.rules import MEDIANS, Rule, rule_for

PAPER = Path(__file__).parent
AGREES, DIFFERS, REPORTED = "agrees", "DIFFERS", "reported"
FOURIER_SAMPLES = 105**2


@dataclass(frozen=True)
class Comparison:
    figures: pd.DataFrame  # the axes, then quantity, paper, ours, ratio, rule and verdict

    @property
    def judged(self) -> pd.DataFrame:
        return self.figures[self.figures["verdict"] != REPORTED]

    @property
    def differing(self) -> pd.DataFrame:
        return self.figures[self.figures["verdict"] == DIFFERS]

    @property
    def medians(self) -> pd.DataFrame:
        return self.figures[self.figures["quantity"].str.startswith("median")]

    def verdict(self) -> str:
        judged, differing = len(self.judged), len(self.differing)
        if not judged:
            return "No figure of this run is judged against the paper."
        if differing:
            return f"DIFFERS from the paper in {differing} of {judged} judged figures."
        medians = self.medians.groupby("quantity", sort=False)["ours"].median()
        ratios = ", ".join(f"{q.split()[-1]} {ratio:.3f}" for q, ratio in medians.items())
        return f"Agrees with the paper in all {judged} judged figures." + (
            f" Median ratio to the paper: {ratios}." if ratios else ""
        )


def paper_table(name: str) -> pd.DataFrame | None:
    """The paper's table, with the axes that it leaves unsaid."""
    if not (PAPER / f"{name}.csv").exists():
        return None
    table = pd.read_csv(PAPER / f"{name}.csv").drop(columns="seconds", errors="ignore")
    if name == "table4_eoc":
        table = table.assign(samples=100_000, noise=0.0)
    law = table["samples"].eq(FOURIER_SAMPLES).map({True: "fourier", False: "nonlinear"})
    table = table.assign(law=law, element="RT0xP1", outliers=0.0).astype({"noise": float})
    return table.assign(algorithm="PS") if name == "table2_stepsize" else table


def compare(name: str, ours: pd.DataFrame) -> Comparison:
    """Compare each of our rows that the paper has too."""
    paper = paper_table(name)
    figures: list[dict[str, Any]] = []
    if paper is not None:
        keys = [column for column in paper.columns if column in AXES]
        if "gamma" in ours and "gamma" not in keys:
            ours = ours[(ours["algorithm"] != "PS") | (ours["gamma"] == 1.4)]
        printed = {tuple(row[key] for key in keys): row for row in paper.to_dict("records")}
        for row in ours.to_dict("records"):
            theirs = printed.get(tuple(row.get(key) for key in keys))
            if theirs is not None:
                figures += _row_figures(name, row, theirs, ours)
        if name == "table3_nonlinear":
            figures += _median_figures(pd.DataFrame(figures), len(paper))
    axes = [a for a in ("n", "samples", "noise", "algorithm", "gamma", "seed") if a in ours]
    columns = [*axes, "quantity", "paper", "ours", "ratio", "rule", "verdict"]
    whole = dict.fromkeys({"n", "samples", "seed"} & set(axes), "Int64")
    return Comparison(pd.DataFrame(figures, columns=columns).astype(whole))


def _row_figures(
    name: str, row: dict[str, Any], theirs: dict[str, Any], ours: pd.DataFrame
) -> list[dict[str, Any]]:
    axes = {axis: row[axis] for axis in AXES if axis in row}
    figures = []
    for quantity, printed in theirs.items():
        if quantity in AXES or pd.isna(printed):
            continue
        if name == "table4_eoc":
            # A rate belongs to a pair of meshes, and an algorithm may not have run.
            before = ours.loc[ours["n"] < row["n"], "n"].max()
            is_same_pair = not pd.isna(before) and 2 * before == row["n"]
            if pd.isna(row.get(quantity)) or ("eoc" in quantity and not is_same_pair):
                continue
        rule = rule_for(name, theirs, quantity)
        figures.append(axes | _figure(quantity, row.get(quantity), printed, rule))
    return figures


def _median_figures(figures: pd.DataFrame, jobs: int) -> list[dict[str, Any]]:
    """The medians are tight bounds for the whole table only, so a part of it has none."""
    medians = []
    for quantity, rule in MEDIANS.items() if len(figures) else ():
        for seed, own in figures[figures["quantity"] == quantity].groupby("seed"):
            if len(own) == jobs:
                median = _figure(f"median ratio of {quantity}", own["ratio"].median(), 1.0, rule)
                medians.append({"seed": seed} | median)
    return medians


def _figure(quantity: str, ours: Any, paper: float, rule: Rule | None) -> dict[str, Any]:
    ours = float("nan") if pd.isna(ours) else float(ours)
    verdict = REPORTED if rule is None else AGREES if rule.holds(ours, paper) else DIFFERS
    return {
        "quantity": quantity,
        "paper": paper,
        "ours": ours,
        "ratio": ours / paper,
        "rule": rule.text if rule else "",
        "verdict": verdict,
    }
