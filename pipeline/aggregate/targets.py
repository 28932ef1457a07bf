"""What the plate's runs should reach, beside what they do."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from ddflux.core.messages import counted, percent
from pipeline.aggregate.groups import QUANTITIES, Runs, rms, width_ratio

MOST_ERROR = {(60, 0.01): 0.012, (60, 0.05): 0.04, (300, 0.05): 0.02}  # by rows and noise
COVERAGE, LEAST_RUNS = (0.85, 0.97), 200
LEAST_COVERAGE = 0.7  # of any one law or design
MOST_WIDTH_RATIO = 2.5
FAR_OFF, LEAST_WARNED = 0.05, 0.9
CLOSE, MOST_WARNED = 0.01, 0.2
RESAMPLES = 2000


class Target(NamedTuple):
    name: str  # for `dvc metrics`
    value: float
    claim: str
    is_met: bool
    evidence: str

    def __str__(self) -> str:
        return f"{'Met' if self.is_met else 'MISSED'}: {self.claim}. {self.evidence}"


def targets(table: pd.DataFrame) -> list[Target]:
    """Those that the table has runs for. A failed run might have missed any of them."""
    runs = Runs(table)
    found = [*_errors(runs), *_intervals(runs.usual), *_warnings(runs.first), *_advice(runs)]
    if runs.failed:
        note = f" {counted(runs.failed, 'run')} of the sweep failed."
        return [each._replace(is_met=False, evidence=each.evidence + note) for each in found]
    return found


def metrics(found: list[Target]) -> dict[str, float]:
    values = {t.name: float(f"{t.value:.6g}") for t in found if math.isfinite(t.value)}
    return values | {"missed": sum(not each.is_met for each in found)} if found else {}


def _errors(runs: Runs) -> Iterator[Target]:
    for (rows, noise), own in runs.usual.groupby(["samples", "noise"]):
        if (most := MOST_ERROR.get((rows, noise))) and own["error"].notna().any():
            error, worst = rms(own["error"]), own.loc[own["error"].idxmax()]
            yield Target(
                f"rms_error_{rows}_rows_{100 * noise:.0f}_percent",
                error,
                f"From {worst['size']}, the RMS error is at most {percent(most)}",
                error <= most,
                f"It is {percent(error)} in {counted(own['error'].count(), 'run')}. The worst is "
                f"off by {percent(worst['error'])} ({worst['law']}, {worst['design']}).",
            )


def _intervals(usual: pd.DataFrame) -> Iterator[Target]:
    if usual.empty:
        return
    low, high = COVERAGE
    claim = f"Over {LEAST_RUNS} runs or more, {100 * low:g} to {percent(high)} of intervals hold"
    if lacking := int(usual["coverage"].isna().sum()):
        evidence = f"Intervals are missing in {lacking:,} of {counted(len(usual), 'run')}."
        yield Target("coverage", math.nan, claim, False, evidence)
        return
    share, by_size = usual["coverage"].mean(), usual.groupby("size", sort=False)
    sizes = "; ".join(f"{percent(own['coverage'].mean())} from {size}" for size, own in by_size)
    evidence = f"{percent(share)} hold the true value in {counted(len(usual), 'run')}: {sizes}."
    is_met = low <= share <= high and len(usual) >= LEAST_RUNS
    yield Target("coverage", share, claim, is_met, evidence)

    for axis in ("law", "design"):
        shares = usual.groupby(axis)["coverage"].mean()
        yield Target(
            f"least_coverage_by_{axis}",
            shares.min(),
            f"With each {axis}, at least {percent(LEAST_COVERAGE)} of intervals hold",
            shares.min() >= LEAST_COVERAGE,
            f"From {percent(shares.min())} ({shares.idxmin()}) to {percent(shares.max())} "
            f"({shares.idxmax()}).",
        )
    for kind in QUANTITIES:
        # The noisiest runs set the RMS error of all, and would hide wide intervals in the others.
        ratio, ratios = width_ratio(usual, kind), {s: width_ratio(own, kind) for s, own in by_size}
        sizes = "; ".join(f"{each:.2f} from {size}" for size, each in ratios.items())
        yield Target(
            f"width_ratio_{kind}",
            ratio,
            f"For the {kind}, the median half width is at most {MOST_WIDTH_RATIO} times the RMS "
            "error, in all and at each size",
            all(each <= MOST_WIDTH_RATIO for each in (ratio, *ratios.values())),
            f"It is {ratio:.2f} times in all: {sizes}.",
        )


def _warnings(first: pd.DataFrame) -> Iterator[Target]:
    def warned(own: pd.DataFrame) -> tuple[float, str]:
        share = float(own["warned"].mean())
        return share, f"{own['warned'].sum():,} of {counted(len(own), 'run')}: {percent(share)}."

    if len(far := first[first["error"] > FAR_OFF]):
        share, evidence = warned(far)
        claim = (
            f"At least {percent(LEAST_WARNED)} of the runs that are off by more than "
            f"{percent(FAR_OFF)} have a warning on accuracy"
        )
        yield Target("warned_if_far_off", share, claim, share >= LEAST_WARNED, evidence)
    if len(close := first[(first["error"] <= CLOSE) & (first["covered"] == 1)]):
        share, evidence = warned(close)
        claim = (
            f"At most {percent(MOST_WARNED)} of the runs that are within {percent(CLOSE)}, and "
            "whose data covers the problem, have a warning on accuracy"
        )
        yield Target("warned_if_close", share, claim, share <= MOST_WARNED, evidence)


def _advice(runs: Runs) -> Iterator[Target]:
    if not {"advised", "random"} <= set(runs.all["added"]):
        return
    matched, asked = runs.matched(), runs.all[runs.all["added"] == "advised"]
    for column, words in (("error", "error"), ("half_width", "half width")):
        name = f"advised_over_random_{column}"
        claim = f"Ten advised readings leave a smaller RMS {words} than ten random ones"
        if asked[column].isna().any() or not {"advised", "random"} <= set(matched):
            yield Target(name, math.nan, claim, False, "Some runs have no advice or no intervals.")
            continue
        advised, random = (matched[added][column] for added in ("advised", "random"))
        low, high = _ratio_range(advised, random)
        before = f", from {percent(rms(matched['none'][column]))}" if "none" in matched else ""
        yield Target(
            name,
            ratio := rms(advised) / rms(random),
            claim,
            high < 1,  # else chance could explain it
            f"{percent(rms(advised))} against {percent(rms(random))}{before}, in "
            f"{counted(len(advised), 'pair')} of runs. The ratio is {ratio:.2f}, and from "
            f"{low:.2f} to {high:.2f} in nine of ten resamplings of the pairs.",
        )


def _ratio_range(ours: pd.Series, theirs: pd.Series) -> tuple[float, float]:
    """The bootstrap's 90 % interval for the ratio of their root mean squares."""
    picks = np.random.default_rng(0).integers(len(ours), size=(RESAMPLES, len(ours)))
    above, below = ((each.to_numpy()[picks] ** 2).sum(axis=1) for each in (ours, theirs))
    low, high = np.quantile(np.sqrt(above / below), [0.05, 0.95])
    return float(low), float(high)
