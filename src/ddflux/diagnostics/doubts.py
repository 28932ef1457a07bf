"""The warnings that follow from the intervals: which answer is too wide, and what is to blame."""

from collections.abc import Mapping
from dataclasses import dataclass

from ddflux.diagnostics.intervals import Estimate

# An answer draws a warning unless an error of this share is ruled out 99 times in 100. For normal
# errors, that takes an interval that is this many times as wide as the usual one.
WIDE, CAUTION = 0.05, 1.57
NEGLIGIBLE = 1e-9  # a share that is rounding, and limits nothing

Estimates = Mapping[str, Mapping[str, Estimate]]  # by "probes", "inflow" or "whole", and by name


@dataclass(frozen=True)
class Doubt:
    """The answer of this `kind` and `name` may be off by `share` of its scale."""

    share: float
    kind: str
    name: str


def doubts(estimates: Estimates) -> dict[str, Doubt]:
    """For each of "mesh", "data" and "solver" that makes some answer too wide, the widest one."""
    asked = [(kind, n, e) for kind, own in estimates.items() for n, e in own.items() if e.scale > 0]
    # The whole body's power stands in where all that was asked for is known exactly.
    named = [each for each in asked if each[0] != "whole" and each[2].reach() > NEGLIGIBLE]
    found: dict[str, Doubt] = {}
    for kind, name, each in sorted(named or asked, key=lambda entry: entry[2].reach()):
        if each.reach(CAUTION) > WIDE:
            # The value lies at one end of what the mesh leaves open.
            parts = {"mesh": 2 * each.mesh, "data": max(CAUTION * each.data, abs(each.shift))}
            parts["solver"] = abs(each.value - each.centre + each.shift) - each.mesh - each.data
            least = min(max(parts.values()), WIDE * each.scale)
            found |= {
                c: Doubt(each.reach(), kind, name) for c, size in parts.items() if size >= least
            }
    return found
