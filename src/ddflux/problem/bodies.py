"""The bodies of a problem in which nothing flows."""

from collections.abc import Sequence

import numpy as np

from ddflux.core import Bools, Ints
from ddflux.data.base import DataSet
from ddflux.data.material import Material
from ddflux.data.piecewise import side_by_side
from ddflux.data.surfaces.linear import Linear
from ddflux.equilibrium.base import Equilibrium
from ddflux.equilibrium.conduction import joints_of
from ddflux.mesh.topology import bodies


def idle_cells(equilibrium: Equilibrium) -> Bools:
    """The cells of the bodies that nothing drives, where there are several bodies."""
    body = bodies(equilibrium.loads.mesh, joints_of(equilibrium.loads.boundaries))
    if not body.any():
        return np.zeros(len(body), dtype=bool)
    whole = equilibrium.with_films()
    is_driven = whole.project(whole.zero())[: len(body)].any(axis=1)
    return np.bincount(body, is_driven)[body] == 0


def without_idle(parts: Sequence[DataSet], cells: Sequence[Ints], is_idle: Bools) -> DataSet:
    """The data side by side. Measurements miss the state of no flow, so idle cells get none."""
    if not is_idle.any():
        return side_by_side(parts, cells)
    kept = (np.flatnonzero(~is_idle[own]) for own in cells)
    parts = [p.on(k) if isinstance(p, Material) else p for p, k in zip(parts, kept, strict=True)]
    sets = [*parts, Linear(np.eye(parts[0].dim))]
    rows = [*(own[~is_idle[own]] for own in cells), np.flatnonzero(is_idle)]
    used = [number for number, own in enumerate(rows) if len(own)]
    return side_by_side([sets[i] for i in used], [rows[i] for i in used])
