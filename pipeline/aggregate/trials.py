"""The best trial of each search in a table."""

import pandas as pd

from pipeline.aggregate.entries import Entries
from pipeline.config.searches import Goal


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
