import json

import numpy as np
import pytest

from ddflux import fit_material, solve_file
from problems.making import box, drop, noisy, rectangle, softening, volumes


def slab(folder, gradient, flux):
    return folder.solve(
        mesh=folder.mesh(*rectangle(4, 4)),
        materials={"all": folder.table(gradient, flux)},
        boundaries=drop(),
    )


def stiffening(gradient):
    return (1 + (gradient**2).sum(axis=1, keepdims=True)) * gradient


@pytest.mark.parametrize("n", [6, 24])
def test_the_mesh_error_is_the_true_one(folder, n):
    path = folder.write(
        mesh=folder.mesh(*rectangle(n, n)),
        materials={"all": {"conductivity": 40}},
        boundaries={"all": {"value": "exp(3*x) * sin(3*y)"}},
    )
    solution = solve_file(path, folder.path / "out")
    corners, size = solution.points[solution.cells], np.sqrt(volumes(solution))[:, None]
    x, y = ((corners + np.roll(corners, 1, axis=1)) / 2).T  # a rule of second order
    exact = 3 * np.stack([np.exp(3 * x) * np.sin(3 * y), np.exp(3 * x) * np.cos(3 * y)], axis=-1)
    errors = np.r_[solution.gradient - exact, solution.flux / 40 + exact]
    error = np.linalg.norm(size * errors) / np.linalg.norm(size * exact)
    assert solution.mesh_error == pytest.approx(error, rel=0.05)
    summary = json.loads((folder.path / "out" / "summary.json").read_text())
    assert summary["mesh_error"] == solution.mesh_error


@pytest.mark.parametrize(
    "right",
    [{"value": 21}, {"value": 20}, {"convection": {"coefficient": 3, "ambient": 20}}],
    ids=["linear", "constant", "at ambient"],
)
def test_an_exact_solution_has_no_mesh_error(folder, right):
    solution = folder.solve(
        mesh=folder.mesh(*rectangle(5, 5)),
        materials={"all": {"conductivity": 40}},
        boundaries={"a": {"where": "x == 0", "value": 20}, "b": {"where": "x == 1", **right}},
    )
    assert solution.mesh_error < 1e-6


@pytest.mark.parametrize("seed", range(4))
def test_few_samples_of_an_isotropic_material_are_pooled(folder, seed):
    gradient = box(100, 2.5, seed=seed)
    solution = slab(folder, gradient, softening(gradient))
    assert solution.inflow["right"] == pytest.approx(1 + np.sqrt(2), rel=0.005)
    assert solution.warnings == ()


@pytest.mark.parametrize("seed", range(4))
def test_a_slight_anisotropy_is_not_pooled_away(folder, seed):
    gradient, axes = box(300, 2, seed=seed), np.array([1.03, 1])
    solution = slab(folder, gradient, softening(gradient * axes) * axes)
    assert solution.inflow["right"] == pytest.approx(1.03 * softening(axes)[0], rel=0.005)


def test_noise_does_not_lengthen_the_short_fluxes():
    gradient = box(20_000, 2.5)
    flux = stiffening(gradient) + np.random.default_rng(1).normal(0, 1, gradient.shape)
    sizes = np.linspace(0.5, 1, 20)
    curves = (
        fit_material(flux, gradient, symmetry="isotropic"),
        fit_material(*(np.linalg.norm(v, axis=1) for v in (flux, gradient)), dim=2),
    )
    bias, of_magnitudes = ((c.surface.flux_at(sizes) - sizes - sizes**3).mean() for c in curves)
    assert abs(bias) < of_magnitudes / 4


def test_the_error_of_the_data_follows_the_true_one(folder):
    errors, estimates = [], []
    for seed in range(12):
        gradient = box(200, 2.5, seed=seed)
        flux = softening(gradient) + np.random.default_rng(99 + seed).normal(0, 0.05, (200, 2))
        solution = slab(folder, gradient, flux)
        errors.append(solution.inflow["right"] / (1 + np.sqrt(2)) - 1)
        estimates.append(solution.materials[0].data_error)
    assert 0.5 < np.linalg.norm(errors) / np.linalg.norm(estimates) < 2


def test_noise_that_spoils_the_result_is_warned_of(folder):
    spoiled = []
    for seed in range(12):
        gradient = box(200, 2.5, seed=seed)
        flux = stiffening(gradient) + np.random.default_rng(99 + seed).normal(0, 0.7, (200, 2))
        solution = slab(folder, gradient, flux)
        if solution.inflow["right"] != pytest.approx(2, rel=0.05):
            spoiled.append([warning.code for warning in solution.warnings])
    assert len(spoiled) >= 4
    assert all(codes == ["noisy_data"] for codes in spoiled)


def test_enough_samples_give_no_warning(folder):
    gradient = box(1000, 2.5)
    solution = slab(folder, noisy(gradient, 0.01, 1), noisy(stiffening(gradient), 0.01, 2))
    assert solution.inflow["right"] == pytest.approx(2, rel=0.02)
    assert solution.warnings == ()


def test_a_handful_of_nonlinear_samples_is_warned_of(folder):
    gradient = np.array([[2, 1], [1.5, -1], [-1, 2], [-1, -1], [0.5, 0.2]])
    solution = slab(folder, gradient, noisy(softening(gradient), 0.05, 1))
    assert {"sparse_data", "outside_range"} & {warning.code for warning in solution.warnings}
