"""The trials of a search. Several axes change from one to the next, so no line joins them."""

from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure

from pipeline.figures.cells import SOLVER, Cells, is_numeric, values_of
from pipeline.figures.drawing import heading, legend, panels
from pipeline.figures.labels import fitted, label, phrase, word
from pipeline.figures.scales import scale
from pipeline.figures.symbols import Look, unjoined

_BEST: Look = {"marker": "o", "markersize": 10, "fillstyle": "none", "color": "k"}
_SO_FAR: Look = {"color": "0.4", "drawstyle": "steps-post"}


@dataclass(frozen=True)
class Search:
    cells: Cells
    result: str
    is_maximized: bool

    @property
    def best(self) -> int:
        """The row of the best trial."""
        values = self.cells.table[self.result]
        return int(values.idxmax() if self.is_maximized else values.idxmin())

    def against(self, x: str, title: str) -> Figure:
        cells, result = self.cells, self.result
        rows = cells.table.dropna(subset=result)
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
            so_far = ordered[result].cummax() if self.is_maximized else ordered[result].cummin()
            axes.plot(ordered[x], so_far, zorder=1.8, **_SO_FAR)
            looks["the best so far"] = _SO_FAR
        best = rows.loc[[self.best]]
        axes.plot(places[best.index], best[result], **unjoined(_BEST))
        looks["the best trial"] = unjoined(_BEST)
        if is_numeric(rows[x]):
            scale(axes, "x", places, np.inf if x == "trial" else 30)
        scale(axes, "y", rows[result])
        axes.set(xlabel=fitted(label(x), 70), ylabel=fitted(label(result), 36))
        where = phrase(values_of(best, [axis for axis in cells.varying if axis != SOLVER]))
        found = f"The {'highest' if self.is_maximized else 'lowest'} is {word(best[result].item())}"
        heading(figure, title, cells.note(rows), found + (f", at {where}." if where else "."))
        legend(figure, looks)
        return figure
