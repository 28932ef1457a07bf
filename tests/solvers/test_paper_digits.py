"""The paper's figures, as literals, so that they do not rest on the pipeline's copy."""

import numpy as np
import pytest

import ddflux as dd

FOURIER, NONLINEAR = dd.Manufactured(dd.Fourier()), dd.Manufactured(dd.Nonlinear())


def equilibrium(n, exact=FOURIER, plain=False):
    return dd.equilibrium_set(dd.Conduction(dd.unit_square(n), exact.source), plain=plain)


def printed(*numbers):
    return " ".join(f"{number:.3e}" for number in numbers)


@pytest.mark.parametrize("is_shuffled", [False, True])
@pytest.mark.parametrize(
    ("solver", "figures", "iterations"),
    [
        (dd.PG(), "1.281e-02 1.731e-02 7.973e-02", 10),
        (dd.PS(), "1.248e-02 8.869e-03 7.895e-02", 17),
        (dd.DR1(), "1.305e-02 7.878e-03 7.891e-02", 99),
        (dd.DR2(), "1.299e-02 8.292e-03 7.870e-02", 52),
    ],
)
def test_table_1(solver, figures, iterations, is_shuffled):
    flux, gradient = dd.sample_law(FOURIER.law, 11025)
    order = np.random.default_rng(3).permutation(11025) if is_shuffled else slice(None)
    result = dd.solve(equilibrium(20), dd.Samples(flux[order], gradient[order]), solver)
    errors = FOURIER.errors(result.fields)
    assert printed(result.objective, errors.l2, errors.h1) == figures
    assert result.iterations == iterations


def test_the_left_half_of_table_2():
    sets = equilibrium(50), dd.Samples(*dd.sample_law(FOURIER.law, 11025))
    results = [dd.solve(*sets, dd.PS(tenths / 10)) for tenths in range(8, 23)]
    assert [round(result.objective * 1e6) for result in results] == [
        *(3907, 3289, 2899, 2700, 2606, 2573, 2558, 2564, 2566, 2562, 2567, 2564, 2563, 2562, 2567)
    ]
    assert [result.iterations for result in results] == [
        *(14, 12, 11, 13, 13, 18, 36, 40, 49, 57, 58, 85, 88, 560, 566)
    ]


def test_the_finite_element_columns_of_table_4():
    errors = [
        NONLINEAR.errors(dd.solve_newton(dd.unit_square(n), NONLINEAR.law, NONLINEAR.source).fields)
        for n in (50, 100, 200)
    ]
    l2, h1 = np.array([(each.l2, each.h1) for each in errors]).T
    assert printed(*l2) == "1.601e-03 4.004e-04 1.001e-04"
    assert printed(*h1) == "3.143e-02 1.571e-02 7.854e-03"
    np.testing.assert_allclose(-np.diff(np.log2(l2)), [1.9995, 2.0000], atol=1e-3)
    np.testing.assert_allclose(-np.diff(np.log2(h1)), [1.0005, 1.0002], atol=1e-3)


def test_the_objective_includes_the_flux_that_varies_inside_cells():
    assert printed(equilibrium(20).floor, equilibrium(50, NONLINEAR).floor) == "3.382e-03 2.187e-02"
