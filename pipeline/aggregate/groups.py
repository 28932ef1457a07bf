"""The plate's runs in groups, with the errors, coverage and warnings of each."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from ddflux.core.caveats import Code
from ddflux.core.messages import percent
from ddflux.verification.plate import PROBES
from pipeline.aggregate.sheet import Column, Sheet
from pipeline.aggregate.tables import has_failed
from pipeline.jobs.axes import axis_columns

GROUPS_TITLE = "The plate's runs in groups"
QUANTITIES = {"flow": ["flow"], "probes": list(PROBES)}
ON_ACCURACY = {Code.SPARSE_DATA, Code.NOISY_DATA, Code.OUTSIDE_RANGE, Code.COARSE_MESH}
# The targets are for at least this many rows. Fewer count as harder data.
USUAL_ROWS = 60
_HEADINGS = {
    "rms_error": ("Error", "RMS"),
    "worst_error": ("Error", "Worst"),
    "coverage": ("Coverage",),
    "ratio_flow": ("Half width / error", "Flow"),
    "ratio_probes": ("Half width / error", "Probes"),
    "warned": ("Warned",),
}


class Runs:
    """A table of the plate. A figure that a run lacks is NaN, and so are all of a failed run.

    `first` are the runs without added readings. Those whose data is as the targets assume are
    `usual`, and the others `harder`.
    """

    def __init__(self, table: pd.DataFrame) -> None:
        numbers = ["error", "half_width", "coverage", "covered"]
        numbers += [c for group in ("error", "half_width") for c in _columns(group, *QUANTITIES)]
        table = table.reindex(columns=list(dict.fromkeys([*table, *numbers, "warning_codes"])))
        table = table.astype(dict.fromkeys(numbers, float))
        codes = table["warning_codes"].map(lambda text: str(text).split())
        self.all = table.assign(
            warned=[not ON_ACCURACY.isdisjoint(each) for each in codes],
            size=[_size(row) for row in table.to_dict("records")],
        )
        self.failed = int(has_failed(table).sum())
        self.first = self.all[self.all["added"] == "none"]
        is_harder = (self.first["covered"] == 0) | (self.first["samples"] < USUAL_ROWS)
        self.usual, self.harder = self.first[~is_harder], self.first[is_harder]

    def matched(self) -> dict[str, pd.DataFrame]:
        """By `added`, row for row, the runs that began with the same readings."""
        keys = [axis for axis in axis_columns(self.all.columns) if axis not in ("added", "trial")]
        solved = self.all[self.all["error"].notna()]
        start = solved.groupby(keys, dropna=False).ngroup()
        by_added = dict(list(solved.set_index(start).groupby("added", sort=False)))
        by_added = {added: own[~own.index.duplicated()] for added, own in by_added.items()}
        common = sorted(set(start).intersection(*(own.index for own in by_added.values())))
        is_compared = common and set(by_added) != {"none"}
        return {added: own.loc[common] for added, own in by_added.items()} if is_compared else {}

    def groups(self) -> Iterator[tuple[str, str, pd.DataFrame]]:
        if len(self.usual):
            yield "all", "usual data", self.usual
        for axis in ("size", "law", "design"):
            yield from ((axis, name, own) for name, own in self.usual.groupby(axis, sort=False))
        yield from (("harder", name, own) for name, own in self.harder.groupby("size", sort=False))
        yield from (("added", name, own) for name, own in self.matched().items())


def _size(row: dict[str, float]) -> str:
    span = f", gradients from {percent(row['lowest'])} to {percent(row['highest'])}"
    return f"{row['samples']:,} rows, {percent(row['noise'])} noise" + span * (row["covered"] == 0)


def _columns(group: str, *kinds: str) -> list[str]:
    return [f"{group}.{name}" for kind in kinds for name in QUANTITIES[kind]]


def values_of(runs: pd.DataFrame, group: str, kind: str) -> pd.Series:
    """The `error` or `half_width` of each run's `flow`, or of each of its `probes`."""
    return pd.Series(runs[_columns(group, kind)].to_numpy().ravel())


def rms(errors: pd.Series) -> float:
    return float(np.sqrt((errors**2).mean()))


def width_ratio(runs: pd.DataFrame, kind: str) -> float:
    """The median half width over the root mean square error."""
    halves, error = values_of(runs, "half_width", kind), rms(values_of(runs, "error", kind))
    return float(halves.median()) / error if error and halves.notna().any() else math.nan


def plate_groups(table: pd.DataFrame) -> pd.DataFrame:
    rows = [
        {
            "by": by,
            "group": name,
            "runs": int(own["error"].count()),
            "rms_error": rms(own["error"]),
            "worst_error": own["error"].max(),
            "coverage": own["coverage"].mean(),
            **{f"ratio_{kind}": width_ratio(own, kind) for kind in QUANTITIES},
            "warned": own["warned"][own["error"].notna()].mean(),
        }
        for by, name, own in Runs(table).groups()
    ]
    return pd.DataFrame(rows, columns=["by", "group", "runs", *_HEADINGS])


def group_sheet(groups: pd.DataFrame) -> Sheet:
    def text(name: str, value: float) -> str:
        return "" if pd.isna(value) else f"{value:.2f}" if "ratio" in name else percent(value)

    keys = [Column((key.capitalize(),), list(groups[key]), True) for key in ("by", "group")]
    results = [Column(_HEADINGS[n], [text(n, each) for each in groups[n]]) for n in _HEADINGS]
    note = (
        f"Usual data has {USUAL_ROWS} rows or more, and covers the problem. Half width / error is "
        "the median half width over the RMS error. Warned is the share with a warning on accuracy."
    )
    return Sheet(keys, [Column(("Runs",), list(map(str, groups["runs"]))), *results], [note])
