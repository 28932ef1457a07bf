"""The paper's problem for any law, as the tests of the solvers need it."""

from functools import cache

import ddflux as dd

NONLINEAR = dd.Nonlinear()


@cache
def equilibrium(n, law=NONLINEAR, element="RT0xP1", dim=2):
    mesh = dd.unit_square(n) if dim == 2 else dd.unit_cube(n)
    return dd.equilibrium_set(dd.Conduction(mesh, dd.Manufactured(law).source), element)


def samples(count, law=NONLINEAR, **settings):
    return dd.Samples(*dd.sample_law(law, count, **settings))


def errors(result, law=NONLINEAR):
    return dd.Manufactured(law).errors(result.fields)
