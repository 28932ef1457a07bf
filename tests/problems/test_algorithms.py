import numpy as np
import pytest

import ddflux as dd
from ddflux import InputError
from ddflux.solvers.base import solver_classes
from problems.making import box, drop, grid, softening

NAMES = sorted(solver_classes())
PROJECTING = [name for name, kind in solver_classes().items() if not kind.needs_samples]


def problem(folder, is_mixed=False):
    gradient, sizes = box(3000, 2), np.linspace(0, 3, 31)
    samples = folder.table(gradient, -1000 * softening(gradient))
    curve = folder.table(sizes, 1000 * softening(sizes))
    return {
        "mesh": folder.mesh(*grid(4), lambda x: 1 + (x[:, 0] > 0.5)),
        "materials": {1: samples, 2: curve} if is_mixed else {"all": samples},
        "boundaries": drop(),
    }


@pytest.mark.parametrize(
    ("name", "is_mixed"), [*((name, False) for name in NAMES), *((n, True) for n in PROJECTING)]
)
def test_every_algorithm_solves_in_any_letter_case(folder, name, is_mixed):
    solution = folder.solve(**problem(folder, is_mixed), solver={"name": name.swapcase()})
    assert solution.solver == name
    assert solution.inflow["right"] == pytest.approx(-solution.inflow["left"])
    # How accurate an added solver is, its author decides.
    if solver_classes()[name].__name__ in dd.__all__:
        assert solution.inflow["right"] == pytest.approx(1000 * (1 + np.sqrt(2)), rel=0.1)


@pytest.mark.parametrize("name", sorted(set(NAMES) - set(PROJECTING)))
def test_an_algorithm_that_needs_samples_says_so(folder, name):
    with pytest.raises(InputError, match="single material that is a table of vector samples"):
        folder.solve(**problem(folder, is_mixed=True), solver={"name": name})


@pytest.mark.parametrize(
    ("solver", "message"),
    [
        ({"name": "newton"}, "unknown solver 'newton'.*auto.*PG"),
        ({"name": "PS", "gama": 1}, "Did you mean 'gamma'"),
        ({"name": "PS", "gamma": -1}, "line .*gamma is -1"),
        ({"name": "PS", "gamma": "big"}, "gamma is 'big'"),
        ({"name": "DR1", "patience": 1.5}, "whole number"),
        ({"name": "auto", "max_steps": 0}, "max_steps is 0"),
        ({"name": "auto", "gamma": 1}, "choices are: name, metric, max_steps, tolerance"),
    ],
)
def test_settings_are_checked(folder, solver, message):
    with pytest.raises(InputError, match=message):
        folder.solve(**problem(folder), solver=solver)


def test_settings_take_effect(folder):
    runs = [folder.solve(**problem(folder), solver={"name": "DR1", "patience": n}) for n in (3, 60)]
    assert runs[0].iterations < 60 < runs[1].iterations
