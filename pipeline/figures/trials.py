"""The trials of a search. Several axes change from one to the next, so no line joins them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from pipeline.aggregate.entries import Entries
from pipeline.aggregate.trials import best_rows
from pipeline.config.searches import Goal
from pipeline.figures.cells import SOLVER, Cells, is_numeric, values_of
from pipeline.figures.drawing import heading, legend, panels
from pipeline.figures.labels import fitted, label, phrase, word
from pipeline.figures.scales import scale
from pipeline.figures.symbols import Look, unjoined

_BEST: Look = {"marker": "o", "markersize": 10, "fillstyle": "none", "color": "k"}
_SO_FAR: Look = {"color": "0.4", "drawstyle": "steps-post"}


@dataclass(frozen=True)
class Trials:
    cells: Cells
    goal: Goal
    rows: pd.DataFrame  # the first of each trial, with the mean result over its seeds
    bests: list[int]  # the row of each search's best trial

    @property
    def best(self) -> int:
        values = self.rows[self.goal.result][self.bests]
        return int(values.idxmin() if self.goal.is_least else values.idxmax())

    def against(self, x: str, title: str) -> Figure:
        cells, rows, (result, is_least) = self.cells, self.rows, self.goal
        figure, (axes,) = panels(1, height=5.5)
        places = rows[x]
        if not is_numeric(places):
            names = list(places.dropna().unique())
            places = places.map({name: float(number) for number, name in enumerate(names)})
            axes.set_xticks(range(len(names)), [fitted(n, max(70 // len(names), 4)) for n in names])
        looks = {}
        for each in cells.series(rows, None):
            looks[each.name or "trials"] = look = unjoined(each.look)
            axes.plot(places[each.rows.index], each.rows[result], **look)
        if x == "trial":
            ordered = rows.sort_values(x)
            so_far = ordered[result].cummin() if is_least else ordered[result].cummax()
            axes.plot(ordered[x], so_far, zorder=1.8, **_SO_FAR)
            looks["the best so far"] = _SO_FAR
        best = rows.loc[[self.best]]
        axes.plot(places[self.bests], rows[result][self.bests], **unjoined(_BEST))
        looks["the best trial"] = unjoined(_BEST)
        if is_numeric(rows[x]):
            scale(axes, "x", places, np.inf if x == "trial" else 30)
        scale(axes, "y", rows[result])
        axes.set(xlabel=fitted(label(x), 70), ylabel=fitted(label(result), 36))
        where = phrase(
            values_of(best, [axis for axis in cells.varying if axis not in (SOLVER, "seed")])
        )
        found = f"The {'lowest' if is_least else 'highest'} is {word(best[result].item())}"
        seeds = ["Means over the seeds"] * ("seed" in cells.varying)
        heading(
            figure,
            title,
            cells.note(cells.table, *seeds),
            found + (f", at {where}." if where else "."),
        )
        legend(figure, looks)
        return figure


def trials_of(jobs: pd.DataFrame, cells: Cells, goal: Goal | None) -> Trials | None:
    """None unless this is a search with a finished trial. The best are those of its table."""
    if goal is None or goal.result not in cells.results:
        return None
    entries = Entries(jobs, digits=1)
    firsts = entries.row_of.drop_duplicates()
    means = cells.table[goal.result].groupby(entries.row_of).transform("mean")
    rows = cells.table.assign(**{goal.result: means}).dropna(subset=goal.result)
    rows = rows[rows.index.isin(firsts.index[entries.failed_share.to_numpy() == 0])]
    bests = [int(row) for row in firsts.index[best_rows(entries, goal)] if row in rows.index]
    return Trials(cells, goal, rows, bests) if bests else None
