"""Fills numba's cache with small solves, so that the tests' processes need not each compile."""

import ddflux as dd
from manufactured import equilibrium, samples

for dim in (2, 3):
    for solver in (dd.PS(), dd.Manifold(), dd.Anneal(), dd.LS()):
        dd.solve(equilibrium(3, dim=dim), samples(500, dim=dim), solver, max_steps=30)
