"""A long table in time, for the short runs: its last rows as they are, and means of the others."""

from typing import Any

import numpy as np

from ddflux.problem.time import TimeTable

# So many rows are kept at the end. Before them the stretches grow by this factor, to this share.
KEPT, GROWTH, LONGEST = 16, 1.3, 1 / 32
MOST_ROWS = 200


def thinned(table: Any, end: float) -> Any:
    """It brings the same total. What happened long before the end has left no other trace."""
    if not isinstance(table, TimeTable):
        return table
    rows = np.unique(table.times[(table.times > 0) & (table.times < end)])
    if len(rows) <= MOST_ROWS:
        return table
    first, last = rows[[-KEPT, -1]]
    edges, length = [first], (last - first) / KEPT
    while edges[-1] > 0:
        edges.append(max(edges[-1] - (length := min(length * GROWTH, LONGEST * end)), 0.0))
    times = np.union1d(edges := edges[::-1], rows[rows < first])
    parts = np.diff(times) * np.interp((times[1:] + times[:-1]) / 2, table.times, table.values)
    means = np.add.reduceat(parts, np.searchsorted(times, edges[:-1])) / np.diff(edges)
    is_kept = table.times >= first
    return TimeTable(
        np.r_[np.repeat(edges, 2)[1:-1], table.times[is_kept]],
        np.r_[np.repeat(means, 2), table.values[is_kept]],
    )
