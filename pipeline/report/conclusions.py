"""The paper's conclusions, tested over seeds."""

import numpy as np
import pandas as pd

from pipeline.figures.labels import LABELS
from pipeline.report.content import DATA_AXES, PAPER_SETTING, PAPER_SOLVERS, Finding, rows

HOLDS, IN_PART, FAILS = "holds", "holds in part", "does not hold"
# A solver is the best if it wins this share of the runs, and best in part if no other wins more.
CLEAR_MAJORITY = 0.9


def best_step_size(table: pd.DataFrame) -> list[Finding]:
    own = rows(table, algorithm="PS", **PAPER_SETTING)
    objectives = own.pivot_table("objective", DATA_AXES, "gamma").dropna()
    if 1.4 not in objectives or min(objectives.shape) < 2:
        return []
    means, winners = objectives.mean().sort_values(), objectives.idxmin(axis=1)
    best = means.index[0]
    rival = means.index[1] if best == 1.4 else best
    excess = objectives[rival] / objectives[1.4] - 1
    # Two standard errors of the paired differences tell a tie from a win.
    is_tie = abs(excess.mean()) < 2 * excess.sem()
    evidence = (
        f"γ = {best:g} has the lowest mean objective. 1.4 wins on {(winners == 1.4).sum()} of "
        f"{len(winners)} data sets. Its closest rival, {rival:g}, differs from it by "
        f"{excess.mean():+.2%} ± {excess.sem():.2%} (standard error)."
    )
    verdict = IN_PART if is_tie else HOLDS if best == 1.4 else FAILS
    return [Finding("γ = 1.4 is the best first step size", verdict, evidence)]


def best_solvers(table: pd.DataFrame) -> list[Finding]:
    own = rows(table, algorithm=PAPER_SOLVERS, **PAPER_SETTING)
    if own["algorithm"].nunique() < len(PAPER_SOLVERS):
        return []
    return [
        _best_solver(own, "PS has the lowest objective", "PS", "objective"),
        _best_solver(own, "DR2 has the best L² error", "DR2", "err_l2"),
    ]


def _best_solver(table: pd.DataFrame, claim: str, favourite: str, measure: str) -> Finding:
    winners = table.pivot_table(measure, DATA_AXES, "algorithm").dropna().idxmin(axis=1)
    wins = winners.value_counts()
    is_clear = wins.get(favourite, 0) >= CLEAR_MAJORITY * len(winners)
    verdict = HOLDS if is_clear else IN_PART if wins.idxmax() == favourite else FAILS
    counts = ", ".join(f"{name} {count}" for name, count in wins.items())
    by_noise = (winners == favourite).groupby("noise").mean()
    shares = " and ".join(f"{share:.0%} at noise {noise:g}" for noise, share in by_noise.items())
    return Finding(
        claim, verdict, f"Wins in {len(winners)} runs: {counts}. {favourite} wins {shares}."
    )


def samples_against_noise(table: pd.DataFrame) -> list[Finding]:
    own = rows(table, algorithm=PAPER_SOLVERS, **PAPER_SETTING)
    if min(own["samples"].nunique(), own["noise"].nunique()) < 2:
        return []
    few, many = own["samples"].min(), own["samples"].max()
    clean, noisy = own["noise"].min(), own["noise"].max()
    gains = {}
    for measure in ("objective", "err_h1", "err_l2"):
        logs = np.log(own[measure])
        by_samples, by_noise = (logs.groupby(own[axis]).mean() for axis in ("samples", "noise"))
        gains[measure] = np.exp(
            [by_samples[few] - by_samples[many], by_noise[noisy] - by_noise[clean]]
        )
    wins = [by_samples > by_noise for by_samples, by_noise in gains.values()]
    factors = "; ".join(f"the {LABELS[m]} by {a:.2f} and {b:.2f}" for m, (a, b) in gains.items())
    evidence = (
        f"Going from {few:,} to {many:,} samples, and from noise {noisy:g} to {clean:g}, divides "
        f"{factors} (geometric means)."
    )
    verdict = HOLDS if all(wins) else IN_PART if any(wins) else FAILS
    return [Finding("Samples matter more than noise", verdict, evidence)]
