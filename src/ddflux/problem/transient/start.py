"""The temperatures at which a transient starts."""

import numpy as np

from ddflux.core import Floats
from ddflux.core.quantities import Moment, arguments_of, evaluate
from ddflux.equilibrium.hybrid.half import Half
from ddflux.problem.problem import Problem

# Each cell reads the formula this share of the way from its corner to its centre, and twice as far.
INWARDS = 1e-3


def initial_values(problem: Problem, half: Half) -> Floats:
    """An unknown that lies on a jump gets the mean of its cells, by their capacity."""
    assert problem.time
    mesh, given = problem.mesh, problem.time.initial
    if not arguments_of(given):
        return np.full(half.size, evaluate(given, mesh.p[:, :1], "initial temperature")[0])
    corners = half.node_rule @ mesh.p[:, mesh.t]
    centres = corners.mean(axis=1)
    inwards = INWARDS * (centres[:, None] - corners)
    near, far = (evaluate(given, corners + k * inwards, "initial temperature") for k in (1, 2))
    # A jump between those two points must not be taken for a slope.
    values = 2 * near - far
    values = np.where(abs(near - far) <= 10 * INWARDS * np.ptp(near, axis=0), values, far)
    weights = abs(half.shares.T)
    for name, region in problem.regions.items():
        cells = problem.cells[name]
        moment = Moment(None, values[:, cells].mean(axis=0))
        for kind in ("density", "specific heat"):
            (quantity,) = region.quantities[kind]
            weights[:, cells] *= abs(evaluate(quantity, centres[:, cells], kind, moment))
    least, count = values.min(), half.size
    totals = np.bincount(half.dofs.T.ravel(), weights.ravel(), count)
    above = np.bincount(half.dofs.T.ravel(), (weights * (values - least)).ravel(), count)
    return least + above / np.where(totals > 0, totals, 1.0)
