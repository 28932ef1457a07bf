"""The best trial of each search in a table."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd

from pipeline.aggregate.entries import Entries


class Goal(NamedTuple):
    result: str = "objective"
    is_least: bool = True


def goal_of(keys: Mapping[str, Any]) -> Goal:
    for key in ("minimize", "maximize"):
        if keys.get(key):
            return Goal(str(keys[key]), key == "minimize")
    return Goal()


def best_rows(entries: Entries, goal: Goal) -> list[int]:
    """A trial counts with its mean over the seeds, and not at all if one of them failed."""
    table = entries.table
    if "trial" not in entries.axes or goal.result not in table:
        return []
    trials = table["trial"].astype(float).groupby(entries.row_of).first().dropna()
    # Searches stand one after another, and each counts its trials from the start.
    search = (trials.diff() <= 0).cumsum()
    means = pd.to_numeric(table[goal.result], errors="coerce").groupby(entries.row_of).mean()
    by_search = means[entries.failed_share == 0].dropna().groupby(search)
    return list(by_search.idxmin() if goal.is_least else by_search.idxmax())
