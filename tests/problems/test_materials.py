import numpy as np
import pytest

from ddflux import InputError, fit_material
from ddflux.data.piecewise import Piecewise
from ddflux.data.surfaces.curve import Curve
from ddflux.data.surfaces.linear import Linear
from problems.making import box, drop, noisy, rectangle, softening

SIZES = np.linspace(0, 4, 17)


def squared(z, weight):
    flux, gradient = np.split(z**2, 2, axis=-1)
    return flux.sum(axis=-1) / weight + gradient.sum(axis=-1) * weight


@pytest.mark.parametrize("weight", [0.05, 1.0, 30.0])
def test_no_point_of_a_curve_is_closer_than_its_projection(weight):
    curve = Curve(np.array([0, 0.2, 3, 4, 4, 4.5]), np.array([0, 1, 1.5, 2.5, 3, 6.0]), 2)
    gradient = box(60, 4)
    size = np.linalg.norm(gradient, axis=1, keepdims=True)
    z = np.c_[curve.flux_at(size) / size * gradient + box(60, 0.5, seed=1), gradient]
    y = curve.with_weight(weight).project(z).state
    sizes, angles = (
        v.reshape(-1, 1) for v in np.meshgrid(np.arange(0, 9, 0.025), np.arange(0, 6.3, 0.02))
    )
    directions = np.c_[np.cos(angles), np.sin(angles)]
    everywhere = np.c_[curve.flux_at(sizes) * directions, sizes * directions]
    least = np.array([squared(everywhere - row, weight).min() for row in z])
    assert (squared(z - y, weight) <= least + 1e-9).all()
    assert curve.with_weight(weight).project(y).state == pytest.approx(y, abs=1e-12)


def test_a_curves_target_gives_the_gradient_of_its_distance():
    curve, weight = Curve(softening(SIZES), SIZES, 2), np.exp(box(50, 2, 1)[:, 0])
    z, change = box(50, 6, 4, seed=1), box(50, 1e-6, 4, seed=2)
    curve = curve.with_weight(weight)
    here, ahead, behind = (curve.distance(z + k * change) for k in (0, 1, -1))
    metric = np.repeat(np.c_[1 / weight, weight], 2, axis=1)
    expected = 4 * ((z - here.target.state) * change * metric).sum(axis=1)
    assert ahead.squared - behind.squared == pytest.approx(expected, rel=1e-5)
    assert curve.distance(curve.project(z).state).squared == pytest.approx(0, abs=1e-12)
    straight = Curve(3 * SIZES, SIZES, 2).with_weight(3.0)
    assert straight.distance(z).squared == pytest.approx(
        squared(z - straight.project(z).state, 3.0)
    )


def test_a_curve_that_ends_flat(folder):
    solution = folder.solve(
        mesh=folder.mesh(*rectangle(6, 6)),
        materials={"all": folder.table(SIZES, np.minimum(SIZES, 2))},
        boundaries=drop(3),
    )
    assert solution.inflow["right"] == pytest.approx(2, rel=1e-3)
    assert solution.warnings == ()


def test_a_linear_curve_and_a_conductivity_are_the_same_set():
    z, weight = box(200, 5, 6), np.exp(box(200, 3, 1, seed=1)[:, 0])
    z[0] = 0
    curve, known = Curve(3 * SIZES, SIZES, 3), Linear(3 * np.eye(3))
    both = Piecewise([curve, known], [np.arange(0, 200, 2), np.arange(1, 200, 2)])
    expected = known.with_weight(weight).project(z).state
    assert both.with_weight(weight).project(z).state == pytest.approx(expected, abs=1e-9)
    assert both.slope(z) == pytest.approx(3)


@pytest.mark.parametrize(
    "saved",
    [
        lambda g, q: (g[::-1], q[::-1]),
        lambda g, q: (g[1:], q[1:]),
        lambda g, q: (g, -q),
        lambda g, q: (np.r_[-g, g], np.r_[-q, q]),
        lambda g, q: (np.r_[g, g], np.r_[0.99 * q, 1.01 * q]),
    ],
    ids=["falling order", "no origin", "negative flux", "both sides", "repeated"],
)
def test_a_curve_as_people_save_it(folder, saved):
    solution = folder.solve(
        mesh=folder.mesh(*rectangle(4, 4)),
        materials={"all": folder.table(*saved(SIZES, softening(SIZES)))},
        boundaries=drop(1.1),
    )
    assert solution.inflow["right"] == pytest.approx(np.interp(1.1, SIZES, softening(SIZES)))
    assert solution.warnings == ()


@pytest.mark.parametrize("count", [300, 3000, 100_000])
@pytest.mark.parametrize("seed", range(3))
def test_noise_on_a_saturating_curve_is_averaged_out(count, seed):
    def law(field):
        return 2 * field / (field + 300) + 1.3e-6 * field

    field = 10 ** np.random.default_rng(seed).uniform(1, 5, count)
    knots = fit_material(
        noisy(law(field), 0.03, seed + 10), noisy(field, 0.03, seed + 20), dim=2
    ).surface
    between = np.geomspace(20, 8e4, 200)
    error = np.interp(between, knots.gradient, knots.flux) / law(between) - 1
    assert (np.diff(knots.flux) >= 0).all()
    assert (np.diff(knots.gradient) > 0).all()
    assert np.sqrt(np.mean(error**2)) < 0.015


def test_a_column_of_conductivities_does_not_pass_for_a_flux(folder):
    solution = folder.solve(
        mesh=folder.mesh(*rectangle(4, 4)),
        materials={"all": folder.table(SIZES[1:], softening(SIZES[1:]) / SIZES[1:])},
        boundaries=drop(),
    )
    assert "falls by" in solution.warnings[0]


def test_one_misprint_changes_a_curve_only_there():
    flux = softening(SIZES)
    flux[8] = flux[6]
    knots = fit_material(flux, SIZES, dim=2).surface
    assert np.interp(SIZES[9:], knots.gradient, knots.flux) == pytest.approx(flux[9:])


@pytest.mark.parametrize("seed", range(3))
def test_a_plane_is_fitted_only_to_samples_that_show_no_bend(seed):
    gradient, tensor = box(5000, 4, seed=seed), np.array([[3.0, 1.0], [1.0, 2.0]])
    size = np.linalg.norm(gradient, axis=1, keepdims=True)

    def fit(flux):
        return fit_material(noisy(flux, 0.01, seed + 10), noisy(gradient, 0.01, seed + 20)).surface

    flux = gradient @ tensor
    assert fit(flux).conductivity == pytest.approx(tensor, abs=0.005)
    assert not isinstance(fit(flux * (1 + 0.005 * size)), Linear)
    assert not isinstance(fit_material(softening(gradient[:8]), gradient[:8]).surface, Linear)


@pytest.mark.parametrize(
    ("spoiled", "message"),
    [
        (lambda flux: flux[:, ::-1], "same order"),
        (lambda flux: flux * (1, -0.1), "component 2 of the flux has the opposite sign"),
        (lambda flux: np.r_[flux[:250], -flux[250:]], "one sign"),
    ],
)
def test_columns_that_are_no_material_are_refused(folder, spoiled, message):
    gradient = box(500, 2)
    with pytest.raises(InputError, match=f"line .*{message}"):
        folder.solve(
            mesh=folder.mesh(*rectangle(3, 3)),
            materials={"all": folder.table(gradient, spoiled(gradient))},
            boundaries=drop(),
        )
