"""The linear solvers by themselves, against dense algebra and against each other."""

import numpy as np
import pytest
from scipy import sparse

import ddflux as dd
from ddflux.core import tensors
from ddflux.equilibrium.hybrid import systems
from ddflux.equilibrium.linear.cholesky import Cholesky
from ddflux.equilibrium.linear.sines import Sines
from ddflux.equilibrium.linear.symmetric import Symmetric
from ddflux.mesh.build import Triangles


def definite(size, density, seed=0):
    rng = np.random.default_rng(seed)
    links = np.tril(rng.normal(size=(size, size)) * (rng.random((size, size)) < density), -1)
    links += links.T
    return links + np.diag(abs(links).sum(axis=1) + 10 ** rng.uniform(-2, 2, size))


@pytest.mark.parametrize("size", [0, 1, 2, 9, 150])
@pytest.mark.parametrize("density", [0, 0.01, 0.1, 1])
def test_the_factors_solve_any_pattern(size, density):
    matrix, load = definite(size, density), np.random.default_rng(1).normal(size=size)
    Cholesky(sparse.csr_array(matrix)).solve_in_place(x := load.copy())
    np.testing.assert_allclose(matrix @ x, load, atol=1e-12)


def test_a_pattern_is_kept_only_where_it_fits():
    first = Cholesky(sparse.csr_array(matrix := definite(60, 0.05)))
    for other, fits in (matrix + np.eye(60), True), (definite(60, 0.05, seed=1), False):
        factors = Cholesky(sparse.csr_array(other), first.pattern)
        factors.solve_in_place(x := np.ones(60))
        assert (factors.pattern is first.pattern) == fits
        np.testing.assert_allclose(other @ x, 1)


@pytest.mark.parametrize("corner", [1.0, np.nan])
def test_a_singular_matrix_is_refused(corner):
    with pytest.raises(dd.ConvergenceError, match="Rounding spoils"):
        Cholesky(sparse.csr_array([[1.0, -1.0], [-1.0, corner]]))


def test_sweeps_and_products_need_only_the_lower_triangle():
    rng, given = np.random.default_rng(0), definite(40, 0.1)
    order, (load, x) = rng.permutation(40), rng.normal(size=(2, 40))
    matrix, dense = Symmetric(sparse.csr_array(given), order), given[order][:, order]
    np.testing.assert_array_equal(matrix.whole().toarray(), dense)
    np.testing.assert_allclose(matrix @ x, dense @ x)
    swept, residual = matrix.forward(load)
    np.testing.assert_allclose(np.tril(dense) @ swept, load)
    np.testing.assert_allclose(residual, load - dense @ swept, atol=1e-13)
    matrix.backward(swept := x.copy(), load)
    np.testing.assert_allclose(np.triu(dense) @ swept + np.tril(dense, -1) @ x, load)


@pytest.mark.parametrize("d", [2, 3])
def test_the_formulas_for_tensors_agree_with_lapack(d):
    factors = np.random.default_rng(0).normal(size=(50, d, d))
    stack = factors @ factors.mT + 1e-3 * np.eye(d)
    np.testing.assert_allclose(tensors.inverses(stack), np.linalg.inv(stack), rtol=1e-9)
    np.testing.assert_allclose(tensors.roots(stack), np.linalg.cholesky(stack), rtol=1e-9)
    np.testing.assert_allclose(tensors.least_eigenvalues(stack), np.linalg.eigvalsh(stack)[:, 0])
    assert tensors.are_symmetric(stack, 1e-14) and not tensors.are_symmetric(factors, 1e-3)
    with pytest.raises(np.linalg.LinAlgError):
        tensors.roots(stack - np.eye(d))


X, Y = np.linspace(2, 5, 13), np.linspace(-1, 0, 8)


def on_grid(x=X, y=Y, weight=3.0, is_held=lambda x: x[0] < 9):
    mesh = Triangles.init_tensor(x, y)
    held = dd.Value(mesh.facets_satisfying(is_held, boundaries_only=True), lambda x: x[0] * x[1])
    return dd.equilibrium_set(dd.Conduction(mesh, 2.0, [held]), weight=weight)


@pytest.mark.parametrize(
    ("changes", "is_grid"),
    [
        ({}, True),
        ({"x": Y, "y": X}, True),
        ({"x": np.linspace(0, 1, 14)}, False),  # 13 is a slow length
        ({"x": X + 1e-8 * X**2}, False),
        ({"weight": 1 + 1e-8 * np.arange(168)}, False),
        ({"is_held": lambda x: x[0] > 2}, False),
    ],
)
def test_sine_transforms_take_the_place_of_factors_on_even_grids_alone(
    monkeypatch, changes, is_grid
):
    factored = on_grid(**changes)
    monkeypatch.setattr(systems, "LEAST_GRID", 0)
    transformed = on_grid(**changes)
    assert [isinstance(each, Sines) for each in transformed.systems.apart.solvers] == [is_grid] * 2
    y = np.random.default_rng(0).normal(size=(factored.cells, 4))
    np.testing.assert_allclose(transformed.project(y), factored.project(y), atol=1e-11)
