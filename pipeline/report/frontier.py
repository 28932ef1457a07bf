"""The solvers that go beyond the paper: error against time, and their targets."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pipeline.figures.drawing import panels
from pipeline.figures.labels import LABELS
from pipeline.figures.scales import scale
from pipeline.figures.symbols import solver_looks, unjoined
from pipeline.report.content import (
    DATA_AXES,
    PAPER_SETTING,
    PAPER_SOLVERS,
    Finding,
    Picture,
    judged,
    rows,
)
from pipeline.report.drawing import shared_legend, slope
from pipeline.report.studies import Study

SOLVERS = [*PAPER_SOLVERS, "anneal", "LS", "manifold", "regression", "auto"]
# (N, samples, noise): the most error, and the most objective as a share of PS's
MANIFOLD_TARGETS = {
    (200, 5000, 0.0): {"err_h1": 7.9e-3, "err_l2": 1.3e-4},
    (200, 5000, 0.1): {"err_h1": 1.0e-2},
    (200, 100_000, 0.1): {"err_h1": 8.8e-3},
}
MANIFOLD_RATES = {"err_l2": 1.9, "err_h1": 0.99}
ANNEAL_TARGETS = {(50, 5000, 0.1): 0.89, (50, 100_000, 0.0): 0.95, (200, 5000, 0.1): 0.80}
COMPARED = {"err_h1": "H¹ error", "err_l2": "L² error", "seconds": "time"}
TIE, MOST_WINS_NAMED = 0.01, 4


def frontier(table: pd.DataFrame) -> Study:
    usual = rows(table, **PAPER_SETTING)
    findings = [*_manifold(usual), *_other_laws(table), *_anneal(usual), *_local_search(table)]
    return [*findings, *_regression(table), *_auto(table)], _error_against_time(table)


def _at(table: pd.DataFrame, case: tuple[int, int, float], algorithm: str) -> pd.DataFrame:
    return rows(table, n=case[0], samples=case[1], noise=case[2], algorithm=algorithm)


def _data(law: str, outliers: float) -> str:
    return f"{law} law" + (f" with {outliers:.0%} outliers" if outliers else "")


def _words(case: Sequence[float]) -> str:
    return f"N = {case[0]}, {case[1]:,.0f} samples, noise {case[2]:g}"


def _manifold(table: pd.DataFrame) -> list[Finding]:
    findings = []
    for case, targets in MANIFOLD_TARGETS.items():
        for error, most in targets.items() if len(own := _at(table, case, "manifold")) else ():
            claim, worst = (
                f"manifold, {_words(case)}: {LABELS[error]} ≤ {most:.1e}",
                own[error].max(),
            )
            findings.append(judged(claim, worst <= most, f"{worst:.3e}"))
    fine = rows(table, algorithm="manifold", samples=100_000, noise=0, n=[100, 200])
    for error, least in MANIFOLD_RATES.items() if fine["n"].nunique() == 2 else ():
        claim = f"manifold, 100,000 samples, no noise: last rate of the {LABELS[error]} ≥ {least}"
        rate = slope(fine, "n", error)
        findings.append(judged(claim, rate >= least, f"{rate:.3f}"))
    return findings


def _against_the_best(table: pd.DataFrame, algorithm: str, measure: str) -> pd.Series:
    """For each data set, the algorithm's result over the best of the paper's four."""
    values = table.pivot_table(measure, DATA_AXES, "algorithm")
    values = values.reindex(columns=[algorithm, *PAPER_SOLVERS]).dropna()
    return values[algorithm] / values[PAPER_SOLVERS].min(axis=1)


def _other_laws(table: pd.DataFrame) -> list[Finding]:
    findings = []
    for (law, outliers), own in table.groupby(["law", "outliers"]):
        ratios = _against_the_best(own, "manifold", "err_h1")
        if len(ratios) and (law, outliers) != ("nonlinear", 0):
            evidence = f"At most {ratios.max():.2f} of the best one's, on {len(ratios)} data sets."
            claim = f"manifold, {_data(law, outliers)}: H¹ error below that of the paper's four"
            findings.append(judged(claim, ratios.max() < 1, evidence))
    return findings


def _anneal(table: pd.DataFrame) -> list[Finding]:
    findings = []
    for case, most in ANNEAL_TARGETS.items():
        ours, theirs = (
            _at(table, case, a).groupby("seed")["objective"].min() for a in ("anneal", "PS")
        )
        if not np.isnan(share := (ours / theirs).max()):
            claim = f"anneal, {_words(case)}: objective ≤ {most:.2f} of PS's"
            findings.append(judged(claim, share <= most, f"{share:.3f}"))
    ratios = _against_the_best(rows(table, n=[50, 100, 200]), "anneal", "objective")
    if len(ratios):
        evidence = (
            f"In {(ratios < 1).sum()} of {len(ratios)} rows; {ratios.min():.2f} to "
            f"{ratios.max():.2f} of the best one's."
        )
        claim = "anneal: objective below that of the paper's four, on Table 3's rows"
        findings.append(judged(claim, ratios.max() < 1, evidence))
    return findings


def _local_search(table: pd.DataFrame) -> list[Finding]:
    own = rows(table, law="fourier", n=20, samples=11025, noise=0)
    new, old = rows(own, algorithm="LS"), rows(own, algorithm="LS-PS")
    if new.empty or old.empty:
        return []
    objective, seconds = new["objective"].max(), [each["seconds"].mean() for each in (new, old)]
    speed = f"{seconds[1] / seconds[0]:.1f} times: {seconds[0]:.3f} s and {seconds[1]:.3f} s."
    return [
        judged(
            "LS, Table 1's problem: objective ≤ 1.248e-02",
            objective <= 1.248e-2,
            f"{objective:.5e}",
        ),
        judged(
            "LS is at least 20 times as fast as LS-PS there", seconds[1] >= 20 * seconds[0], speed
        ),
    ]


def _against_manifold(table: pd.DataFrame, algorithm: str) -> dict[str, pd.Series]:
    """By measure, the algorithm's result over manifold's in each case that both have."""
    cases = ["law", "outliers", *DATA_AXES]
    own, other = (
        rows(table, algorithm=name).groupby(cases)[list(COMPARED)].mean()
        for name in (algorithm, "manifold")
    )
    ratios = (own / other).dropna()
    return {words: ratios[measure] for measure, words in COMPARED.items() if len(ratios)}


def _tally(name: str, ratios: pd.Series) -> str:
    wins, losses = (ratios < 1 - TIE).sum(), (ratios > 1 + TIE).sum()
    return (
        f"Of {len(ratios)} cases {name} wins {wins}, ties (within {TIE:.0%}) "
        f"{len(ratios) - wins - losses} and loses {losses}, with "
        f"{ratios.min():.2f} to {ratios.max():.2f} times manifold's figure."
    )


def _regression(table: pd.DataFrame) -> list[Finding]:
    findings = []
    for words, ratios in _against_manifold(table, "regression").items():
        evidence, wins = _tally("the fitted law", ratios), ratios[ratios < 1 - TIE]
        for (law, outliers, *case, _), ratio in wins.nsmallest(MOST_WINS_NAMED).items():
            evidence += f" It wins with {ratio:.2f} on the {_data(law, outliers)}, {_words(case)}."
        findings.append(Finding(f"A fitted law against manifold: {words}", "reported", evidence))
    return findings


def _auto(table: pd.DataFrame) -> list[Finding]:
    compared = _against_manifold(table, "auto")
    evidence = " ".join(f"For the {words}: {_tally('auto', r)}" for words, r in compared.items())
    claim = "auto against manifold: H¹ error, L² error and time"
    return [Finding(claim, "reported", evidence)] if compared else []


def _error_against_time(table: pd.DataFrame) -> list[Picture]:
    n = rows(table, **PAPER_SETTING)["n"].max()
    own = rows(table, n=n, **PAPER_SETTING)
    if own.empty:
        return []
    known = rows(table, n=n, law="nonlinear", algorithm="FE")["err_h1"]
    counts, noises = (sorted({own[a].min(), own[a].max()}) for a in ("samples", "noise"))
    figure, each = panels(len(noises), len(counts), height=3.8, sharex=True, sharey=True)
    looks = solver_looks([*SOLVERS, "FE"])
    own = rows(own, algorithm=SOLVERS, samples=counts, noise=noises)
    for axes, (samples, noise) in zip(each, [(s, x) for s in counts for x in noises], strict=True):
        for name in SOLVERS:
            jobs = rows(own, samples=samples, noise=noise, algorithm=name)
            label = "fitted law + Newton" if name == "regression" else name
            if name in own["algorithm"].to_numpy():
                axes.plot(jobs["seconds"], jobs["err_h1"], label=label, **unjoined(looks[name]))
        if len(known):
            axes.axhline(known.min(), label="FE, law known", clip_on=False, **looks["FE"])
        axes.set(title=f"{samples:,.0f} samples, noise {noise:g}")
        axes.set(xlabel=LABELS["seconds"], ylabel=LABELS["err_h1"])
    for axes in each:
        scale(axes, "x", own["seconds"], log_from=1.5)
        scale(axes, "y", [*own["err_h1"], *known], log_from=1.5)
        axes.label_outer()
    shared_legend(figure, each[0])
    caption = f"Error against time at N = {n}, on the nonlinear law. Lower left is better."
    return [Picture("frontier", caption, figure)]
