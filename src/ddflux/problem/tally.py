"""What the errors of all goals come to: which cause limits the answer, and where to refine."""

import math
from collections.abc import Callable, Hashable, Mapping
from dataclasses import replace

import numpy as np

from ddflux.core import Caveat, Code, Floats
from ddflux.core.messages import listing, quote
from ddflux.diagnostics.doubts import NEGLIGIBLE, WIDE
from ddflux.diagnostics.intervals import Estimate, largest_shares
from ddflux.problem.readings import Key

# A flow that nearly cancels or vanishes is judged by these shares of all that crosses its
# boundary, and of all that crosses the body.
OF_ITS_BOUNDARY, OF_THE_BODY = 0.1, 0.01
# A mesh's error of this share of the data's widens the interval by 2 %, so less gains nothing.
POINTLESS = 0.2

NO_INTERVALS = "The errors could not be estimated, so there are no intervals."

Estimates = dict[str, dict[str, Estimate]]
# The half width that each table leaves in each goal.
Spreads = Mapping[Hashable, Mapping[Key, float]]


class Tally:
    """`reached` is the mesh's largest error as a share.

    With an `accuracy`, `excess` is its largest ratio to what is asked, and `indicators` tell where
    the goals that miss it have their errors. Less is asked where the data's error is far larger,
    and then it `is_held_by_data`. `infinite` names the boundaries whose flows have no limit.
    `by_data` has the largest share that each material's samples, or each property, leave open.
    """

    def __init__(self, cells: int, accuracy: float | None, spreads: Spreads) -> None:
        self._accuracy, self._spreads = accuracy, spreads
        self.estimates: Estimates = {"probes": {}, "inflow": {}, "across": {}, "whole": {}}
        self.excess, self.indicators = 0.0, np.zeros(cells)
        self.reached, self.is_held_by_data = 0.0, False
        self.infinite: list[str] = []
        self.by_data: dict[Hashable, float] = dict.fromkeys(spreads, 0.0)
        self._counted: list[Estimate] = []

    @property
    def are_finite(self) -> bool:
        """They are not if a solver has diverged, or if the numbers' squares overflow."""
        all_of = (each for kind in self.estimates.values() for each in kind.values())
        return bool(np.isfinite([(each.centre, each.mesh) for each in all_of]).all())

    @property
    def _largest(self) -> dict[str, float]:
        return largest_shares(self._counted)

    @property
    def limited_by(self) -> str | None:
        """Which leaves the largest error, as a share."""
        cause = max(self._largest, key=self._largest.__getitem__)
        return cause if self._largest[cause] > NEGLIGIBLE else "mesh" if self.infinite else None

    @property
    def notes(self) -> tuple[str, ...]:
        text = (
            f"The boundaries {listing(map(quote, self.infinite))} are held at different values "
            "where they touch. So their flows grow without limit as the mesh is refined, and no "
            "interval holds them. Leave a gap between them, or give one a convection."
        )
        return (text,) if self.infinite else ()

    @property
    def warnings(self) -> tuple[Caveat, ...]:
        """The `notes`, if the part of a flow that has no limit is large enough to show."""
        flows = (self.estimates["inflow"][name] for name in self.infinite)
        shows = any(2 * each.mesh > WIDE * each.scale for each in flows)
        return tuple(Caveat(text, Code.COARSE_MESH) for text in self.notes if shows)

    def _spread(self, key: Key, scale: float, unit: float = 1.0) -> float:
        """The half width that all tables leave in this goal."""
        widths = {table: unit * own[key] for table, own in self._spreads.items()}
        for table, width in widths.items():
            self.by_data[table] = max(self.by_data[table], width / scale if scale > 0 else 0.0)
        return math.hypot(*widths.values())

    def _count(
        self,
        found: Estimate,
        error: float,
        rounding: float,
        indicators: Callable[[], Floats] | None,
    ) -> None:
        """`error` is all that the mesh may leave in it."""
        self._counted.append(replace(found, mesh=found.mesh - rounding))
        self.reached = max(self.reached, error := (error - rounding) / found.scale)
        if self._accuracy and indicators:
            excess = error / max(self._accuracy, POINTLESS * found.from_data / found.scale)
            self.is_held_by_data |= excess <= 1 and error > self._accuracy
            self.excess = max(self.excess, excess)
            if excess > 1 and (total := (own := indicators()).sum()) > 0:
                self.indicators += own * (excess / total)


def finite(estimates: Estimates) -> Estimates:
    return {k: {n: e for n, e in own.items() if e.is_finite} for k, own in estimates.items()}


def asked_for(estimates: Estimates) -> Estimates:
    """Without the power, and without the flows across contacts if there are none."""
    return {k: own for k, own in estimates.items() if k != "whole" and (own or k != "across")}
