"""The warnings that follow from the intervals: which answer is too wide, and what is to blame."""

from collections.abc import Mapping
from dataclasses import dataclass

from ddflux.core.physics import Names
from ddflux.diagnostics.intervals import Estimate

# An answer draws a warning unless an error of this share is ruled out 99 times in 100. For normal
# errors, that takes an interval that is this many times as wide as the usual one.
WIDE, CAUTION = 0.05, 1.57
NEGLIGIBLE = 1e-9  # a share that is rounding, and limits nothing

Estimates = Mapping[str, Mapping[str, Estimate]]  # by "probes", "inflow" or "whole", and by name


@dataclass(frozen=True)
class Doubt:
    """One cause may put the answer of this `kind` and `name` off by `share` of its scale."""

    share: float
    kind: str
    name: str
    names: Names


def doubts(estimates: Estimates, names: Names) -> dict[str, Doubt]:
    """For "mesh", "data", "steps" or "solver", if it makes an answer too wide: the widest one."""
    asked = [(kind, n, e) for kind, own in estimates.items() for n, e in own.items() if e.scale > 0]
    # The whole body's power stands in where all that was asked for is known exactly.
    named = [each for each in asked if each[0] != "whole" and each[2].reach() > NEGLIGIBLE]
    found: dict[str, Doubt] = {}
    for kind, name, each in named or asked:
        if each.reach(CAUTION) <= WIDE:
            continue
        # The value lies at one end of what the mesh leaves open.
        shares = {
            "mesh": 2 * each.mesh / each.scale,
            "data": (each.data + abs(each.shift)) / each.scale,
            "steps": 2 * each.steps / each.scale,
            "solver": abs(each.value - each.centre + each.shift) / each.scale,
        }
        weights = shares | {
            "data": max(CAUTION * each.data, abs(each.shift)) / each.scale,
            "solver": shares["solver"] - (each.mesh + each.data + each.steps) / each.scale,
        }
        for cause, share in shares.items():
            is_to_blame = weights[cause] >= min(max(weights.values()), WIDE)
            if is_to_blame and (cause not in found or share > found[cause].share):
                found[cause] = Doubt(share, kind, name, names)
    return found
