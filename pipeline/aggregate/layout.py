"""Which columns a table shows to people, and where."""

from collections.abc import Iterable
from itertools import pairwise

import pandas as pd

from pipeline.aggregate.entries import SOME_FAILED, Entries
from pipeline.aggregate.headings import heading, phrase
from pipeline.aggregate.rates import RATE_COLUMN
from pipeline.aggregate.sheet import Column, Sheet
from pipeline.aggregate.side_by_side import cross
from pipeline.aggregate.tables import has_failed, has_seeds, readings
from pipeline.aggregate.trials import best_rows
from pipeline.aggregate.validation import check_sheet
from pipeline.config.schema import Sweep
from pipeline.config.searches import Goal
from pipeline.jobs.axes import AXES, PLATE_AXES
from pipeline.paper.comparison import DIFFERS, Comparison

OUTSIDE = BEST = "*"
# These go without saying.
_USUAL = {"gamma": "1.4", "seed": "0", "element": "RT0xP1", "outliers": "0"}
_USUAL |= {"sampling": "independent", "domain": "square"}
_NAMED = (*AXES, *PLATE_AXES, "problem", "space")
# By result, its entries from each source: one without a name, or ours and the paper's.
Results = dict[str, dict[str, list[str]]]


def table_sheet(
    table: pd.DataFrame,
    sweep: Sweep,
    algorithms: Iterable[str] = (),
    goal: Goal | None = None,
) -> Sheet:
    if sweep.kind == "validation":
        return check_sheet(table)
    entries = Entries(table, sweep.digits)
    results = {name: {"": entries.result(name)} for name in _shown_results(entries, sweep)}
    sheet = _arranged(entries, results, sweep, list(algorithms))
    if entries.failed_share.between(0, 1, inclusive="neither").any():
        sheet.notes.append(f"{SOME_FAILED} Without the seeds that failed.")
    if "warning_codes" in results and sweep.kind != "plate":
        sheet.notes.append("Some cells have warnings. The report in each cell's run explains them.")
    if goal and (best := best_rows(entries, goal)):
        trials = next(key for key in sheet.keys if key.heading == heading("trial")).entries
        for row in best:
            trials[row] = f"{BEST} {trials[row]}"
        extreme = "lowest" if goal.is_least else "highest"
        sheet.notes.append(f"{BEST} The best trial of its search: the {extreme} {goal.result}.")
    return sheet


def comparison_sheet(
    comparison: Comparison, sweep: Sweep, algorithms: Iterable[str] = ()
) -> Sheet | None:
    """The rows that the paper has too, with its figures beside ours."""
    figures = comparison.figures.drop(comparison.medians.index)
    if figures.empty:
        return None
    figures = figures.assign(outside=figures["verdict"] == DIFFERS)
    row = figures.groupby(comparison.axes, dropna=False, sort=False).ngroup()
    places = figures.groupby(row)[comparison.axes].first()
    wide = {
        source: places.join(figures.groupby([row, "quantity"])[source].first().unstack())
        for source in ("ours", "paper", "outside")
    }
    is_missing = figures["ours"].isna().groupby(row).all()
    wide["ours"]["status"] = is_missing.map({True: "failed", False: "finished"})
    ours, paper = (Entries(wide[source], sweep.digits) for source in ("ours", "paper"))
    results: Results = {}
    for name in dict.fromkeys([*sweep.first, *sweep.columns, *figures["quantity"]]):
        if name in wide["paper"] and name not in comparison.axes:
            is_outside = wide["outside"][name].eq(True).groupby(ours.row_of).any()
            pairs = zip(is_outside, ours.result(name), strict=True)
            marked = [OUTSIDE * is_out + text for is_out, text in pairs]
            results[name] = {"ours": marked, "paper": paper.result(name)}
    sheet = _arranged(ours, results, sweep, list(algorithms))
    if figures["outside"].any():
        sheet.notes.append(f"{OUTSIDE} Outside its tolerance.")
    return sheet


def _shown_results(entries: Entries, sweep: Sweep) -> list[str]:
    table = entries.table
    filled = [c for c in table.columns if table[c].notna().any() and c not in entries.axes]
    listed = [c for c in sweep.columns if c in table and c not in (*entries.axes, "seed")]
    if sweep.kind == "rates":
        return _shown_rates(listed, [c for c in filled if RATE_COLUMN.fullmatch(c)])
    if not sweep.columns:
        usual = [] if "problem" in entries.axes else ["objective", "err_l2", "err_h1", "distance"]
        listed = [c for c in (*readings(filled), *usual, "iterations", "seconds") if c in filled]
    if not listed and has_failed(table).any():
        listed = ["status"]
    rates = [column for column in filled if column.startswith("eoc_")]
    warnings = ["warning_codes"] * ("warning_codes" in filled)
    return list(
        dict.fromkeys([*(c for c in sweep.first if c in listed), *listed, *rates, *warnings])
    )


def _shown_rates(listed: list[str], filled: list[str]) -> list[str]:
    """The sweep's own columns, and all of any further algorithm's; or all, if one did not run."""
    if not set(listed) <= set(filled):
        return filled
    named = {column.rsplit("_", 2)[0] for column in listed}
    return listed + [column for column in filled if column.rsplit("_", 2)[0] not in named]


def _arranged(entries: Entries, results: Results, sweep: Sweep, algorithms: list[str]) -> Sheet:
    listed = [column for column in sweep.columns if column in entries.axes]
    order = ["trial"] * ("trial" in entries.axes) + listed + entries.axes
    texts = {axis: entries.axis(axis) for axis in order}
    if "element" in texts:  # the known law's P1 is no choice
        texts["element"] = ["" if text == "P1" else text for text in texts["element"]]
    values = {axis: set(own) - {""} for axis, own in texts.items()}
    # What all rows share goes above the table, but for a setting that the user gave.
    shared = [a for a in texts if len(values[a]) == 1 and a in _NAMED]
    keys = {axis: own for axis, own in texts.items() if values[axis] and axis not in shared}

    crossing = None if "trial" in keys else cross(keys, sweep.blocks, sweep.side_by_side)
    count = len(entries.failed_share)
    sources = crossing.sources if crossing else {"": {"": list(range(count))}}
    keys = crossing.keys if crossing else keys
    columns = [
        Column(
            tuple(filter(None, (block, *heading(name, algorithms), label, source))),
            ["" if row is None else own[row] for row in rows],
            entries.is_text(name),
        )
        for block, labels in sources.items()
        for name, by_source in results.items()
        for label, rows in labels.items()
        for source, own in by_source.items()
    ]
    if not keys:  # a single row
        keys = {axis: [*values[axis]] for axis in shared if axis in (listed or shared[:1])}
    # The axis that changes least often stands first, so that the rows fall into groups.
    keys = dict(sorted(keys.items(), key=lambda key: sum(a != b for a, b in pairwise(key[1]))))
    said = [(axis, *values[axis]) for axis in shared if axis not in keys]
    fixed = ", ".join(phrase(axis, value) for axis, value in said if _USUAL.get(axis) != value)
    notes = [f"All rows: {fixed}."] if fixed else []
    if has_seeds(entries.table):
        counts = entries.table["seed"].groupby(entries.row_of).nunique()
        span = " to ".join(map(str, sorted({counts[counts > 0].min(), counts.max()})))
        notes.append(f"Mean ± standard deviation over {span} seeds.")
    return Sheet(
        [Column(heading(axis), own, entries.is_text(axis)) for axis, own in keys.items()],
        [column for column in columns if any(column.entries)],
        notes,
    )
