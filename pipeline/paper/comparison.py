"""Our table against the paper's, figure by figure."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from pipeline.jobs.axes import AXES, axis_columns
from pipeline.paper.rules import LEAST_PERCENT_INSIDE, MEDIAN, MEDIANS, RANDOM, Rule, rule_for
from pipeline.paper.setting import is_papers

PAPER = Path(__file__).parent
AGREES, DIFFERS, REPORTED = "agrees", "DIFFERS", "reported"
FOURIER_SAMPLES = 105**2
MOST_NAMED = 20
_NAMING = ("n", "samples", "noise", "algorithm")
_COLUMNS = ("quantity", "paper", "ours", "ratio", "rule", "verdict", "kind")
_QUANTITIES = {"err_l2": "L² error", "err_h1": "H¹ error", "eoc_l2": "L² EOC", "eoc_h1": "H¹ EOC"}


@dataclass(frozen=True)
class Comparison:
    figures: pd.DataFrame  # the usual axes, then `_COLUMNS`, then any other axes

    @property
    def axes(self) -> list[str]:
        return axis_columns(self.figures.columns)

    @property
    def judged(self) -> pd.DataFrame:
        return self.figures[self.figures["verdict"] != REPORTED]

    @property
    def differing(self) -> pd.DataFrame:
        return self.figures[self.figures["verdict"] == DIFFERS]

    @property
    def medians(self) -> pd.DataFrame:
        return self.figures[self.figures["kind"] == MEDIAN]

    @property
    def agrees(self) -> bool:
        """The paper gives no seeds, so a few random figures may lie outside their tolerances."""
        kinds, count = self.differing["kind"], (self.judged["kind"] == RANDOM).sum()
        is_enough = 100 * (count - len(kinds)) >= LEAST_PERCENT_INSIDE * count
        return bool(is_enough and (kinds == RANDOM).all())

    def verdict(self, between: str = " ") -> str:
        """`between` goes before each figure that lies outside."""
        judged, differing = len(self.judged), len(self.differing)
        if not judged:
            return "No figure of this run is judged against the paper."
        count = (self.judged["kind"] == RANDOM).sum()
        inside = count - (self.differing["kind"] == RANDOM).sum()
        words = [f"Agrees with the paper in all {judged} judged figures."]
        if differing:
            failure = f"DIFFERS from the paper in {differing} of {judged} judged figures."
            words = ["Agrees with the paper." if self.agrees else failure]
        if inside < count:
            words.append(
                f"{inside} of {count} random figures are inside their tolerances, and "
                f"{LEAST_PERCENT_INSIDE} % must be."
            )
        medians = self.medians.groupby("quantity", sort=False)["ours"].median()
        if ratios := ", ".join(f"{_name(q.split()[-1])} {r:.3f}" for q, r in medians.items()):
            words.append(f"Median ratio to the paper: {ratios}.")
        if not differing:
            return " ".join(words)
        return between.join([" ".join([*words, "Outside:"]), *self._outside()])

    def _outside(self) -> list[str]:
        """Those that decide alone come first."""
        figures = self.differing.sort_values("kind", key=lambda k: k == RANDOM, kind="stable")
        shown = figures if self.agrees else figures.head(MOST_NAMED)
        axes = [a for a in self.axes if a in _NAMING or self.figures[a].nunique() > 1]
        lines = []
        for row in shown.to_dict("records"):
            place = " ".join(f"{a}={_text(row[a], 12)}" for a in axes if not pd.isna(row[a]))
            lines.append(
                f"{_name(row['quantity'])}{f' at {place}' * bool(place)} is "
                f"{_text(row['ours'], 5)} against {row['paper']:g} (rule: {row['rule']})."
            )
        more = len(figures) - len(shown)
        return lines + [f"And {more} more, in the comparison's CSV file."] * bool(more)


def _name(quantity: str) -> str:
    for column, words in _QUANTITIES.items():
        quantity = quantity.replace(column, words)
    return re.sub(r"^(\w+)_", lambda algorithm: f"{algorithm[1].upper()}'s ", quantity)


def _text(value: Any, digits: int) -> str:
    if pd.isna(value):
        return "missing"
    return f"{value:.{digits}g}" if isinstance(value, float) else str(value)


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
    paper, axes = paper_table(name), axis_columns(ours.columns)
    figures: list[dict[str, Any]] = []
    if paper is not None:
        keys = axis_columns(paper.columns)
        printed = {tuple(row[key] for key in keys): row for row in paper.to_dict("records")}
        n_before = None
        for row in ours.to_dict("records"):
            theirs = printed.get(tuple(row.get(key) for key in keys), {})
            for quantity in _quantities(name, row, theirs, n_before) if theirs else ():
                rule = rule_for(name, theirs, quantity)
                figure = _figure(quantity, row.get(quantity), theirs[quantity], rule)
                figures.append({axis: row[axis] for axis in axes} | figure)
            n_before = row.get("n")
        if name == "table3_nonlinear" and figures:
            figures += _median_figures(pd.DataFrame(figures), len(paper))
    first = [axis for axis in (*_NAMING, "gamma", "seed") if axis in axes]
    columns = list(dict.fromkeys([*first, *_COLUMNS, *axes]))
    whole = dict.fromkeys({"n", "samples", "seed", "trial"} & set(axes), "Int64")
    return Comparison(pd.DataFrame(figures, columns=columns).astype(whole))


def _quantities(name: str, row: dict[str, Any], theirs: dict[str, Any], n_before: Any) -> list[str]:
    """Those of the paper's figures in a row that ours can be set against."""
    printed = [q for q, figure in theirs.items() if q not in AXES and not pd.isna(figure)]
    if name != "table4_eoc":
        return printed if is_papers(row, row["algorithm"], any_gamma="gamma" in theirs) else []
    # A rate belongs to a pair of meshes, and an algorithm may not have run.
    is_same_pair = n_before is not None and 2 * n_before == row["n"]
    return [
        quantity
        for quantity in printed
        if is_papers(row, quantity.partition("_")[0].upper())
        and not pd.isna(row.get(quantity))
        and (is_same_pair or "eoc" not in quantity)
    ]


def _median_figures(figures: pd.DataFrame, jobs: int) -> list[dict[str, Any]]:
    """The medians are tight bounds for the whole table only, so a part of it has none."""
    medians, draw = [], [axis for axis in ("seed", "sampling") if axis in figures]
    for quantity, rule in MEDIANS.items():
        for values, own in figures[figures["quantity"] == quantity].groupby(draw):
            if len(own.drop_duplicates(list(_NAMING))) == jobs:
                median = _figure(f"median ratio of {quantity}", own["ratio"].median(), 1.0, rule)
                medians.append(dict(zip(draw, values, strict=True)) | median)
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
        "kind": rule.kind if rule else "",
    }
