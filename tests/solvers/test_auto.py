"""`Auto` and `fit_material` from arrays, and the rule that both sets share a norm."""

import pickle

import numpy as np
import pytest

import ddflux as dd
from ddflux.equilibrium.elements import ELEMENTS, needs_quadrilaterals
from ddflux.solvers.base import solver_classes
from manufactured import NONLINEAR, equilibrium, errors, samples

SIZES = np.linspace(0, 5, 200)
CURVE = NONLINEAR.flux(SIZES[:, None])[:, 0], SIZES


def known_law(n, law=NONLINEAR):
    return errors(dd.solve_newton(dd.unit_square(n), law, dd.Manufactured(law).source), law)


@pytest.mark.parametrize("law", [NONLINEAR, dd.Anisotropic(), dd.Saturating()])
def test_a_material_from_vectors_gives_the_accuracy_of_the_known_law(law):
    material = dd.fit_material(*dd.sample_law(law, 5000))
    result = dd.solve(equilibrium(40, law), material, dd.Auto())
    assert result.stop_reason.converged
    assert errors(result, law).h1 == pytest.approx(known_law(40, law).h1, rel=0.01)


@pytest.mark.parametrize("element", ELEMENTS)
def test_a_material_from_magnitudes_works_with_every_element(element):
    mesh = dd.unit_square(16, needs_quadrilaterals(element))
    space = dd.equilibrium_set(dd.Conduction(mesh, dd.Manufactured(NONLINEAR).source), element)
    result = dd.solve(space, dd.fit_material(*CURVE, dim=2), dd.Auto())
    assert result.stop_reason.converged
    assert errors(result).h1 < 1.03 * known_law(16).h1


def test_magnitudes_in_three_dimensions():
    result = dd.solve(equilibrium(8, dim=3), dd.fit_material(*CURVE, dim=3), dd.Auto())
    assert (
        errors(result).h1
        < errors(dd.solve(equilibrium(8, dim=3), samples(5000, dim=3), dd.PS())).h1
    )


def test_samples_a_heat_flux_and_any_first_weight_give_one_answer():
    flux, gradient = dd.sample_law(NONLINEAR, 3000, noise=0.01)
    expected = dd.solve(equilibrium(12), dd.Samples(flux, gradient), dd.Auto()).fields.potential
    for weight, sign in (1e-9, 1), (1e9, -1):
        space, material = (
            equilibrium(12).with_weight(weight),
            dd.fit_material(sign * flux, gradient),
        )
        assert dd.solve(space, material, dd.Auto()).fields.potential == pytest.approx(expected)


def test_the_result_tells_the_norm_that_it_ended_in():
    both = equilibrium(12, dd.Saturating()), samples(3000, dd.Saturating())
    adapted, fixed = (dd.solve(*both, dd.Auto(adapt=adapt)) for adapt in (True, False))
    assert (fixed.norm.weight == 1).all()
    assert adapted.norm.weight.max() > 2 * adapted.norm.weight.min()
    assert pickle.loads(pickle.dumps(adapted)).objective == adapted.objective


@pytest.mark.parametrize("name", solver_classes())
@pytest.mark.parametrize("weight", [2.0, np.r_[np.ones(71), 2.0]], ids=["all cells", "one cell"])
def test_two_sets_in_different_norms_are_refused(name, weight):
    space, data, solver = equilibrium(6), samples(500), solver_classes()[name]()
    for pair in (space.with_weight(weight), data), (space, data.with_weight(weight)):
        with pytest.raises(dd.InputError, match="different weights"):
            dd.solve(*pair, solver)


def test_a_material_takes_the_other_sets_norm_unless_it_has_its_own():
    space, material = equilibrium(6).with_weight(3.0), dd.fit_material(*CURVE, dim=2)
    adopted, given = (
        dd.solve(space, each, dd.PG()) for each in (material, material.with_weight(3))
    )
    assert adopted.objective == given.objective
    with pytest.raises(dd.InputError, match="different weights"):
        dd.solve(space, material.with_weight(1), dd.PG())


@pytest.mark.parametrize(
    ("flux", "gradient", "dim", "message"),
    [
        ([1, 2], [1, 2], None, "dim=2 or dim=3"),
        ([1, 2], [1, 2], 4, "dim is 4"),
        ([1, 2], [1, 2, 3], 2, "shape"),
        ([1, np.nan], [1, 2], 2, "Sample 1 is not finite"),
        ([0, 0], [1, 2], 2, "flux is zero in every row"),
        ([1, 1], [2, 2], 2, "only one distinct sample"),
        (["a", "b"], [1, 2], 2, "arrays of numbers"),
        (np.eye(2), np.eye(2), 3, "vectors have 2 components"),
        (np.eye(2)[::-1], np.eye(2), None, "same order"),
    ],
)
def test_arrays_that_are_no_material_are_refused(flux, gradient, dim, message):
    with pytest.raises(dd.InputError, match=message):
        dd.fit_material(flux, gradient, dim=dim)


@pytest.mark.parametrize("solver", [dd.Auto(), dd.Manifold()], ids=["auto", "manifold"])
@pytest.mark.parametrize("element", ["RT0xP1", "RT1xP2"])
def test_a_body_with_no_flow_is_solved_despite_rounding(element, solver):
    mesh, gradient = dd.unit_square(4), dd.sample_law(dd.Fourier(), 100)[1]
    problem = dd.Conduction(mesh, 0.0, [dd.Value(mesh.boundary_facets(), 5.0)])
    space = dd.equilibrium_set(problem, element, plain=True)
    result = dd.solve(space, dd.Samples(2 * gradient, gradient), solver, max_steps=200)
    assert result.stop_reason.converged
    assert result.fields.potential == pytest.approx(5)


@pytest.mark.parametrize("solver", [dd.DR1(), dd.LS(), dd.Auto(adapt=False)])
def test_a_material_refuses_a_fixed_weight_that_is_far_from_its_own(solver):
    material = dd.fit_material(1e4 * SIZES, SIZES, dim=2)
    with pytest.raises(dd.InputError, match="far from the material's conductivity, 10000"):
        dd.solve(equilibrium(6), material, solver)
    suited = equilibrium(6).with_weight(material.conductivity)
    assert dd.solve(suited, material, solver).stop_reason.converged


@pytest.mark.parametrize(
    "change", [{"equilibrium": "E"}, {"data": NONLINEAR}, {"solver": dd.Auto}, {"start": 0}]
)
def test_an_argument_of_the_wrong_kind_is_named(change):
    arguments = {"equilibrium": equilibrium(6), "data": samples(50), "solver": dd.PS()}
    with pytest.raises(dd.InputError, match=f"{next(iter(change))} is a .*, but must be"):
        dd.solve(**arguments | change)
