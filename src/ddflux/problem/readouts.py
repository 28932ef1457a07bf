"""What is read off a solution's fields: the potential on boundaries, and the flux at probes."""

import numpy as np
from skfem import Mesh

from ddflux.core import Floats, Ints
from ddflux.data.piecewise import by_cell
from ddflux.equilibrium.conduction import facets_of
from ddflux.mesh.geometry import centres
from ddflux.mesh.locate import ROUNDING, Location
from ddflux.mesh.measure import Measure
from ddflux.problem.problem import Problem

# Cells that spread less than this share of their width in some direction give no slope along it.
THIN = 0.05


def material_numbers(problem: Problem) -> Ints:
    cells = list(problem.cells.values())
    return by_cell(list(np.arange(len(cells), dtype=np.int32)), cells)


def on_boundaries(problem: Problem, potential: Floats) -> dict[str, dict[str, float]]:
    found = {}
    for name, boundary in problem.boundaries.items():
        areas = problem.measure.areas(boundary.faces)
        values = potential[corners := problem.mesh.facets[:, boundary.faces]]
        low, high = float(values.min()), float(values.max())
        means = (problem.measure.shares(corners) * (values - low)).sum(axis=0)
        # The axis of a body of revolution has no area.
        weights = areas if areas.any() else Measure(problem.mesh).areas(boundary.faces)
        mean = low + float(means @ weights / weights.sum())
        area = float(areas[: len(boundary.facets)].sum())  # a contact has two faces
        found[name] = {"min": low, "max": high, "mean": mean, "area": area}
    return found


def flux_at_probes(problem: Problem, flux: Floats, material: Ints) -> dict[str, Floats]:
    """From a linear fit to the mean fluxes of the cells around each probe (Zienkiewicz and Zhu).

    The flux jumps between materials, so a probe on their border belongs to the first of them.
    """
    mesh, found = problem.mesh, {}
    walls = facets_of(problem.boundaries.values())
    for name, at in problem.locations.items():
        holding = _holding(mesh, at)
        home = holding[material[holding].argmin()]
        is_near = np.isin(mesh.t, mesh.t[:, holding]).any(axis=0) & (material == material[home])
        cells = _reached(mesh, home, np.flatnonzero(is_near), walls)
        places = centres(mesh, mesh.t[:, cells]).T - problem.probes[name]
        found[name] = _at_origin(places, flux[cells], mesh.p.T[mesh.t.T[cells]])
    return found


def induction_at_probes(problem: Problem, field: Floats, material: Ints) -> dict[str, Floats]:
    """The material's B at the H there. That H obeys Ampère's law, and errs less than ∇A does."""
    materials, found = list(problem.materials.values()), flux_at_probes(problem, field, material)
    for name, at in problem.locations.items():
        own = materials[material[_holding(problem.mesh, at)].min()]
        found[name] = own.gradient_for(found[name][None])[0]
    return found


def _holding(mesh: Mesh, at: Location) -> Ints:
    corners = at.vertices[at.weights > ROUNDING]
    return np.flatnonzero(np.isin(mesh.t, corners).sum(axis=0) == len(corners))


def _reached(mesh: Mesh, start: int, cells: Ints, walls: Ints) -> Ints:
    """Those of `cells` that join `start` without crossing a wall, at which the flux may jump."""
    reached = np.array([start])
    while True:
        doors = np.setdiff1d(mesh.t2f[:, reached], walls)
        more = np.union1d(reached, np.intersect1d(mesh.f2t[:, doors], cells))
        if len(more) == len(reached):
            return reached
        reached = more


def _at_origin(places: Floats, values: Floats, corners: Floats) -> Floats:
    """Lengths are measured in the cells' own spread, so that flat cells are as good as others."""
    spread = (corners - corners.mean(axis=(0, 1))).reshape(-1, places.shape[1])
    _, widths, axes = np.linalg.svd(spread, full_matrices=False)
    places = places @ axes.T / widths
    middle, mean = places.mean(axis=0), values.mean(axis=0)
    return mean - middle @ np.linalg.lstsq(places - middle, values - mean, rcond=THIN)[0]
