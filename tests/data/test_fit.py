"""The material's fit: what it finds in ordinary tables, and what holds for awkward ones."""

import copy
import pickle

import numpy as np
import pytest

import ddflux as dd
from data.tables import LAWS, faulty, rectifier
from ddflux.data.surfaces.linear import Linear

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def size(vectors):
    return np.linalg.norm(vectors, axis=1, keepdims=True)


def turn(dim):
    return np.linalg.qr(np.random.default_rng(5).normal(size=(dim, dim)))[0]


def isotropic(curve):
    return lambda w: curve(size(w)) * w / np.where(size(w) > 0, size(w), 1)


def elliptic(curve, ratio):
    def law(w):
        axes = np.geomspace(1, ratio**-0.5, len(w.T))[:, None] * turn(len(w.T))
        return isotropic(curve)(w @ axes.T) @ axes

    return law


SOFT, ELLIPTIC = isotropic(LAWS["softening"]), elliptic(LAWS["softening"], 4)


def two_axes(w):
    a, b = (w @ turn(2)).T
    return np.c_[np.tanh(3 * a) + 0.2 * a, 0.3 * b + b**3] @ turn(2).T


def fibre(w):
    return SOFT(w) + 4 * (w @ turn(len(w.T))[0])[:, None] ** 3 * turn(len(w.T))[0]


def fourfold(w):
    return w + w**3 / np.sqrt((w**4).sum(axis=1, keepdims=True))


def rectifying(w):
    return w * np.where(w > 0, 1, 0.2)


def hall(w):
    return SOFT(w) + 0.5 * w[:, ::-1] * [1, -1]


def ball(count, dim=2, seed=0):
    rng = np.random.default_rng([seed, count, dim])
    directions = rng.normal(size=(count, dim))
    return directions / size(directions) * rng.uniform(size=(count, 1)) ** (1 / dim)


def rig(directions, levels, repeats=1):
    angles = np.pi * np.arange(directions) / directions
    units = np.c_[np.cos(angles), np.sin(angles)]
    return np.tile(np.vstack([level * units for level in levels]), (repeats, 1))


def noisy(values, share):
    return values + share * size(values) * np.random.default_rng(1).normal(size=values.shape)


def fitted(law, w, noise=0.0, **options):
    return dd.fit_material(noisy(law(w), noise), w, **options)


def error(material, law, w):
    return np.linalg.norm(material.flux_for(w) - law(w)) / np.linalg.norm(law(w))


def solved(material, drop=0.5):
    mesh = dd.unit_square(3) if material.dim == 2 else dd.unit_cube(2)
    hot = mesh.facets_satisfying(lambda x: (x[0] == 0) & (x[1] < 0.7))
    cold = mesh.facets_satisfying(lambda x: x[0] == 1)
    boundaries = {"hot": dd.Value(hot, drop), "cold": dd.Value(cold)}
    return dd.solve_problem(dd.Problem(mesh, {"all": material}, boundaries))


def assert_sound(material, largest=1.0):
    """From far below the data to far above it."""
    rng, dim = np.random.default_rng(2), material.dim
    w = largest * ball(400, dim, 3) * 10 ** np.r_[rng.uniform(-8, 6, (200, 1)), np.zeros((200, 1))]
    step = size(w) * rng.normal(size=w.shape)
    flux, tangent = material.flux_for(w), material.tangent(w)
    assert not material.flux_for(np.zeros((1, dim))).any()
    for share in (1, 0.01):
        assert (((material.flux_for(w + share * step) - flux) * step).sum(axis=1) > 0).all()
    assert (size(material.gradient_for(flux) - w) < 1e-4 * size(w)).all()
    change = (material.flux_for(w + 1e-7 * step) - material.flux_for(w - 1e-7 * step)) / 2e-7
    misses = size((tangent @ step[..., None])[..., 0] - change) / size(change)
    assert np.quantile(misses, 0.98) < 1e-3  # the others straddle a knot


@pytest.mark.parametrize(
    ("law", "dim", "words", "most"),
    [
        (SOFT, 2, "one isotropic curve", 0.003),
        (SOFT, 3, "one isotropic curve", 0.003),
        (ELLIPTIC, 2, "one elliptic curve", 0.003),
        (ELLIPTIC, 3, "one elliptic curve", 0.003),
        (two_axes, 2, "(axial, axial)", 0.005),
        (fibre, 2, "(isotropic, axial)", 0.005),
        (fourfold, 2, "smooth correction", 0.01),
        (hall, 2, "curve", 0.005),
    ],
)
def test_the_structure_of_a_law_is_found_and_the_noise_averaged(law, dim, words, most):
    material = fitted(law, ball(200, dim), 0.01)
    assert words in material.description
    assert error(material, law, ball(500, dim, 1)) < most
    assert not material.warnings
    assert_sound(material)


def test_a_rectifier_is_followed_unless_it_is_said_to_be_odd():
    free, odd = (fitted(rectifying, ball(60), 0.01, symmetry=each) for each in (None, "odd"))
    assert error(free, rectifying, w := ball(500, 2, 1)) < error(odd, rectifying, w) / 10
    assert any("the fit follows them" in each for each in free.measurements.assumptions)
    assert_sound(free)


def test_the_projection_is_the_nearest_of_all_points():
    for law in (SOFT, two_axes, hall):
        material = fitted(law, ball(40), 0.01).with_weight(2.0)
        z = np.c_[law(ball(20, 2, 1) + 0.3 * ball(20, 2, 2)), ball(20, 2, 1)]
        w = 1.5 * ball(40_000)
        nearest, points = material.project(z).state, np.c_[material.flux_for(w), w]
        np.testing.assert_allclose(nearest[:, :2], material.flux_for(nearest[:, 2:]), atol=1e-12)
        for state, found in zip(z, nearest, strict=True):
            distances = size((np.vstack([found, points]) - state) * [1, 1, 2, 2])
            assert distances[0] <= distances.min() * (1 + 1e-6)


def test_half_of_the_directions_stand_for_the_other_half():
    w = rig(4, np.linspace(0.2, 1, 8))
    material = fitted(two_axes, w, 0.01)
    np.testing.assert_allclose(material.flux_for(-w), -material.flux_for(w), atol=1e-12)
    assert error(material, two_axes, -w) < 0.01
    assert any("opposite flux" in each for each in material.measurements.assumptions)


def test_repeats_narrow_the_set_points_and_not_the_gaps_between_them():
    def widths(repeats):
        w = np.tile([[0.05], [0.2], [1.0]], (repeats, 1))
        posterior = dd.fit_material(noisy(SOFT(w), 0.01), noisy(w, 0.002), dim=2).posterior
        return size(posterior.modes(np.array([[0.2], [0.45]]))[:, 0])[:, 0]

    at_a_set_point, between = widths(400) / widths(10)
    assert at_a_set_point < 0.4
    assert between > 0.7


@pytest.mark.parametrize("name", LAWS)
def test_a_clean_curve_is_followed_row_by_row(name):
    w = np.linspace(0.05, 1, 20)
    material = dd.fit_material(LAWS[name](w), w, dim=2)
    np.testing.assert_allclose(material.flux_for(np.c_[w, 0 * w])[:, 0], LAWS[name](w), rtol=1e-12)


@pytest.mark.parametrize("count", [10, 30, 100])
@pytest.mark.parametrize("name", ["saturating", "steel", "root"])
def test_a_noisy_curve_is_no_further_from_its_law_than_its_rows(name, count):
    w, law = np.arange(1, count + 1)[:, None] / count, isotropic(LAWS[name])
    material = fitted(law, w, 0.05, dim=2)
    of_rows = np.linalg.norm(noisy(law(w), 0.05) - law(w)) / np.linalg.norm(law(w))
    assert error(material, law, np.c_[w, 0 * w]) <= of_rows * (1.001 if count < 100 else 0.5)
    assert_sound(material)


@pytest.mark.parametrize(
    "tensor",
    [
        [[2, 0.5], [-0.3, 1]],
        [[3, 1, 0], [0, 2, 0.4], [0.1, 0, 1]],
        turn(2) * [1, 1e-6] @ turn(2).T,
    ],
)
def test_an_exact_tensor_is_recovered(tensor):
    tensor, dim = np.array(tensor), len(tensor)
    for w, tolerance in ((ball(dim + 1, dim), 1e-9), (ball(20, dim), 1e-9), (np.eye(dim), 0.01)):
        surface = dd.fit_material(w @ tensor.T, w).surface
        assert isinstance(surface, Linear)
        np.testing.assert_allclose(surface.conductivity, tensor, atol=tolerance)


ALONG_X = np.linspace(0.05, 1, 40)[:, None]
# The law, its gradients, the noise, and how far the fit may be from the law at those gradients.
AWKWARD = {
    "two rows": (SOFT, ball(2), 0, 1e-4),
    "three rows": (ELLIPTIC, ball(3, 3), 0, 1e-3),
    "five noisy rows": (SOFT, ball(5, 3), 0.05, 0.1),
    "rows of zeros": (SOFT, np.r_[ball(9), np.zeros((2, 2))], 0, 1e-4),
    "one set point": (SOFT, np.full((30, 2), 0.5), 0.02, 0.01),
    "one magnitude": (SOFT, rig(12, [1.0]), 0.02, 0.01),
    "one axis": (SOFT, ALONG_X * [1, 0], 0, 1e-4),
    "one noisy axis": (SOFT, ALONG_X * [1, 0, 0], 0.03, 0.015),
    "one plane": (ELLIPTIC, ball(40, 3) * [1, 1, 0], 0, 1e-4),
    "dead zone": (isotropic(lambda x: np.maximum(x - 0.5, 0)), ball(60), 0, 0.01),
    "plateau": (isotropic(lambda x: np.minimum(x, 0.3)), ball(60), 0, 0.002),
    "kinks": (
        isotropic(lambda x: np.interp(x, [0, 0.2, 0.5, 1], [0, 1, 1.2, 3])),
        ball(200),
        0,
        0.005,
    ),
    "15 decades": (isotropic(lambda x: x + x**0.5), rig(2, np.geomspace(1e-14, 10, 30)), 0, 1e-3),
    "low exponent": (isotropic(lambda x: x**0.05), ball(40), 0.03, 0.015),
    "high exponent": (isotropic(lambda x: x**30), ball(40), 0, 1e-3),
    "diode": (elliptic(LAWS["diode"], 3), ball(40), 0, 1e-3),
    "half is noise": (SOFT, ball(100), 0.5, 0.2),
}


@pytest.mark.parametrize("name", AWKWARD)
def test_an_awkward_table_is_fitted_and_solved(name):
    law, w, noise, most = AWKWARD[name]
    material = fitted(law, w, noise)
    assert error(material, law, w) < most
    assert "correction" not in material.description
    assert_sound(material)
    assert solved(material).stop_reason.converged


def test_a_smooth_correction_keeps_a_table_monotone_that_is_not():
    kind = {
        "law": ["yield"],
        "count": [30],
        "spacing": ["random"],
        "noise": [0],
        "both_signs": [True],
    }
    table = faulty(0, rectifier, 2, **kind)
    material, largest = dd.fit_material(table.flux, table.gradient), size(table.gradient).max()
    assert "correction" in material.description
    w = largest * ball(50_000) * np.geomspace(1e-4, 1e3, 50_000)[:, None]
    tangent = material.tangent(w)
    assert np.linalg.eigvalsh(tangent + tangent.mT).min() > 0
    assert_sound(material, largest)


@pytest.mark.parametrize(("law", "w"), [(ELLIPTIC, ball(30)), (SOFT, ALONG_X)])
def test_units_and_the_order_of_the_rows_change_nothing(law, w):
    flux, at = noisy(law(w), 0.05), ball(9, 2, 1)
    plain = dd.fit_material(flux, w, dim=2)
    for a, b in 2.0 ** np.array([[498, 498], [-498, -498], [200, -200], [-498, 0]]):
        other = dd.fit_material(a * flux[::-1], b * w[::-1], dim=2)
        np.testing.assert_allclose(other.flux_for(b * at) / a, plain.flux_for(at), rtol=1e-9)
        modes = other.posterior.modes(b * w) / a
        np.testing.assert_allclose(modes, plain.posterior.modes(w), atol=1e-9)


@pytest.mark.parametrize(
    ("law", "w", "broken"),
    [
        (SOFT, ball(60), []),
        (SOFT, ALONG_X * [1, 0], []),
        (ELLIPTIC, ball(60), ["isotropic"]),
        (rectifying, ball(60), ["isotropic", "odd"]),
    ],
)
def test_only_a_symmetry_that_the_rows_contradict_is_warned_of(law, w, broken):
    for symmetry in ("isotropic", "odd", "none"):
        codes = [each.code for each in fitted(law, w, 0.02, symmetry=symmetry).warnings]
        assert codes == ["broken_symmetry"] * (symmetry in broken)


@pytest.mark.parametrize("directions", [1, 2])
def test_a_noisy_gradient_along_few_directions_breaks_no_symmetry(directions):
    w = rig(directions, np.linspace(0.1, 1, 300 // directions))
    for of_flux in (0.003, 0.01):
        flux = noisy(SOFT(w)[::-1], of_flux)[::-1]  # with other noise than the gradient's
        assert not dd.fit_material(flux, noisy(w, 0.03), symmetry="isotropic").warnings


def test_a_material_and_its_solution_can_be_pickled_and_copied():
    solution, w = solved(material := fitted(fourfold, ball(40))), ball(9)
    for other in (pickle.loads(pickle.dumps(solution)), copy.deepcopy(solution)):
        assert other.intervals == solution.intervals
        again = other.problem.materials["all"]
        np.testing.assert_array_equal(again.flux_for(w), material.flux_for(w))
        np.testing.assert_array_equal(again.posterior.modes(w), material.posterior.modes(w))
