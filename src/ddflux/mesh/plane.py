"""Where a 2D mesh lies in space."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Plane:
    """The coordinate `axis` equals `level`. The mesh's points hold the other two."""

    axis: int = 2
    level: float = 0.0


def axis_names(plane: Plane | None) -> str:
    """The names of a mesh's coordinates. A solid has no plane."""
    return "xyz".replace("xyz"[plane.axis], "") if plane else "xyz"
