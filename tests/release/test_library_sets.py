"""Meshes, boundaries, the two sets, laws and errors."""

import numpy as np
import pytest
import skfem

import ddflux as dd


def measurements(count=200, dim=2):
    gradient = np.random.RandomState(0).uniform(-4, 4, (count, dim))
    return 2 * gradient + np.sin(gradient), gradient


def random_state(equilibrium, seed=1):
    return np.random.RandomState(seed).normal(size=(equilibrium.cells, equilibrium.width))


def side(mesh, level):
    return mesh.facets_satisfying(lambda x: x[0] == level)


def test_meshes():
    assert dd.unit_square(3).t.shape == dd.unit_square(n=3, quadrilaterals=False).t.shape == (3, 18)
    assert (
        dd.unit_square(3, True).t.shape == dd.unit_square(3, quadrilaterals=True).t.shape == (4, 9)
    )
    assert dd.unit_cube(2).t.shape == dd.unit_cube(n=2).t.shape == (4, 48)
    assert isinstance(dd.unit_cube(1), skfem.Mesh)


@pytest.mark.parametrize("mesh", [skfem.MeshTri().refined(2), dd.unit_cube(2)])
@pytest.mark.parametrize(
    "boundary",
    [
        lambda facets: dd.Value(facets, 3),
        lambda facets: dd.Value(facets=facets, potential=lambda x: 1 + 2 * x[0]),
        lambda facets: dd.Inflow(facets, 2),
        lambda facets: dd.Inflow(facets=facets, density=lambda x: 2 * x[0]),
        lambda facets: dd.Convection(facets, 4, 3.5),
        lambda facets: dd.Convection(
            facets=facets, coefficient=lambda x: 4 * x[0], ambient=lambda x: 2.5 + x[0]
        ),
    ],
)
def test_each_boundary_holds_a_linear_potential(mesh, boundary):
    """u = 1 + 2x is exact in any sound discretisation, and the other sides are insulated."""
    problem = dd.Conduction(mesh, 0, [dd.Value(side(mesh, 0), 1), boundary(side(mesh, 1))])
    equilibrium = dd.equilibrium_set(problem)
    slope = np.tile(2 * np.eye(mesh.dim())[0], (mesh.nelements, 1))
    y = np.hstack([slope, slope])
    fields = equilibrium.fields(y)
    assert isinstance(fields, dd.Fields)
    assert fields.potential == pytest.approx(1 + 2 * mesh.p[0])
    assert fields.gradient == pytest.approx(slope, abs=1e-9)
    assert fields.flux == pytest.approx(slope, abs=1e-9)
    assert list(fields.inflow) == pytest.approx([-2, 2])
    assert equilibrium.objective(y) == pytest.approx(0, abs=1e-12)


def test_sources_and_the_default_boundary():
    mesh = dd.unit_square(3)
    for problem, total in [
        (dd.Conduction(mesh), 0),
        (dd.Conduction(mesh, 2), 2),
        (dd.Conduction(mesh, lambda x: 6 * x[1], None), 3),
        (dd.Conduction(mesh=mesh, source=np.arange(18.0), boundaries=None), 8.5),
    ]:
        equilibrium = dd.equilibrium_set(problem)
        fields = equilibrium.fields(random_state(equilibrium))
        assert sum(fields.inflow) == pytest.approx(-total, abs=1e-9)
        assert fields.potential[mesh.boundary_nodes()] == pytest.approx(0)


@pytest.mark.parametrize(
    ("element", "objective"),
    [
        ("RT0xP1", 0.0223694327),
        ("RT1xP2", 0.0202169918),
        ("BDM1xP1", 0.0202134354),
        ("RT0xQ1", 0.0218102882),
        ("P0xP1", 0.0139746228),
    ],
)
def test_each_element(element, objective):
    problem = dd.Conduction(dd.unit_square(3, element == "RT0xQ1"), lambda x: 1 + x[0])
    for equilibrium in (
        dd.equilibrium_set(problem, element, weight=2),
        dd.equilibrium_set(problem=problem, element=element, weight=2, plain=True),
    ):
        assert equilibrium.objective(equilibrium.zero()) == pytest.approx(objective, rel=1e-6)


def test_what_an_equilibrium_offers():
    problem, weight = dd.Conduction(dd.unit_square(2), 1), np.arange(1.0, 9)
    equilibrium = dd.equilibrium_set(problem, weight=weight, plain=False)
    assert isinstance(equilibrium, dd.Equilibrium)
    assert (equilibrium.cells, equilibrium.dim, equilibrium.width) == (8, 2, 4)
    assert equilibrium.volumes == pytest.approx(np.full(8, 1 / 8))
    assert equilibrium.weight == pytest.approx(weight)
    assert np.array_equal(equilibrium.zero(), np.zeros((8, 4)))

    y, dy = random_state(equilibrium), random_state(equilibrium, 2)
    z = equilibrium.project(y=y)
    assert equilibrium.project(z) == pytest.approx(z)
    assert equilibrium.project_change(dy) == pytest.approx(equilibrium.project(y + dy) - z)
    fields = equilibrium.fields(y=y)
    assert np.hstack([fields.flux, fields.gradient]) == pytest.approx(z)

    scale = np.column_stack([weight**-0.5] * 2 + [weight**0.5] * 2)
    distance = (((y - z) * scale) ** 2).sum() / 8
    assert equilibrium.squared_distance(y, z) == pytest.approx(distance)
    assert equilibrium.squared_distance(y=y, z=z) == pytest.approx(distance)
    objective = distance / 2 + equilibrium.objective(z)  # the flux also varies inside the cells
    assert equilibrium.objective(y) == pytest.approx(objective)
    assert equilibrium.objective(y, z) == pytest.approx(objective)
    assert equilibrium.objective(y=y, projected=z) == pytest.approx(objective)

    dy[1:] = 0
    rest = (dy - equilibrium.project_change(dy)) * scale
    assert equilibrium.response().shape == (8, 4, 4)
    assert equilibrium.response()[0] @ (dy * scale)[0] == pytest.approx(rest[0])

    default = dd.equilibrium_set(problem)
    assert default.weight == pytest.approx(np.ones(8))
    assert default.with_weight(weight).project(y) == pytest.approx(z)
    assert equilibrium.with_weight(weight=1).project(y) == pytest.approx(default.project(y))


@pytest.mark.parametrize("plain", [False, True])
@pytest.mark.parametrize("weight", [1, 9.0, np.tile([0.1, 8], 10)])
def test_what_samples_offer(weight, plain):
    flux, gradient = measurements()
    points, z = np.hstack([flux, gradient]), np.random.RandomState(1).uniform(-4, 4, (20, 4))
    squares, c = (z[:, None] - points) ** 2, np.reshape(weight, (-1, 1))
    order = np.argsort(squares[..., :2].sum(axis=2) / c + squares[..., 2:].sum(axis=2) * c)

    data = dd.Samples(flux=flux, gradient=gradient, weight=weight, plain=plain)
    assert isinstance(data, dd.DataSet)
    assert np.array_equal(data.points, points)
    first = data.project(z)
    for found in (
        first,
        data.project(z, first),
        data.project(z=z, near=data.project(-z)),
        data.assign(order[:, 0], 4),
        dd.Samples(flux, gradient).with_weight(weight).project(z),
        dd.Samples(flux, gradient, weight=5).with_weight(weight=weight).project(z),
    ):
        assert isinstance(found, dd.Assignment)
        assert np.array_equal(found.index, order[:, 0])
        assert np.array_equal(found.state, points[order[:, 0]])
    assert data.assign(index=order[:, 0], width=8).state.shape == (20, 8)
    assert np.array_equal(data.neighbours(z, 3), order[:, :3])
    assert np.array_equal(data.neighbours(z=z, count=2), order[:, :2])


def test_repeated_samples_are_kept_once():
    data = dd.Samples([[1, 2], [0, 0], [1, 2]], [[3, 4], [0, 0], [3, 4]])
    assert data.points.tolist() == [[1, 2, 3, 4], [0, 0, 0, 0]]


@pytest.mark.parametrize(
    ("law", "flux"),
    [
        (dd.Fourier(), [0.6, 0.8]),
        (dd.Nonlinear(), (np.pi / 2 + 2) * np.array([0.6, 0.8])),
        (dd.Saturating(), (4 / 2**0.5 + 0.25) * np.array([0.6, 0.8])),
        (dd.Anisotropic(), [4.04608592, 3.55519488]),
    ],
)
def test_each_law(law, flux):
    w, shifts = np.array([[0.6, 0.8]]), 1e-6 * np.eye(2)
    assert isinstance(law, dd.Law)
    assert law.flux(w)[0] == pytest.approx(flux)
    slopes = (law.flux(w + shifts) - law.flux(w - shifts)).T / 2e-6
    assert law.tangent(w)[0] == pytest.approx(slopes, abs=1e-6)
    assert law.flux(gradient=w)[0] == pytest.approx(flux)
    assert law.tangent(gradient=np.ones((5, 3))).shape == (5, 3, 3)


def test_sample_law():
    """Its draws may change, so only their properties are held."""
    law = dd.Nonlinear()
    flux, gradient = dd.sample_law(law, 1000)
    assert flux.shape == gradient.shape == (1000, 2)
    assert flux == pytest.approx(law.flux(gradient))
    assert 3.9 < abs(gradient).max() <= 4
    spelled = dd.sample_law(law=law, count=1000, noise=0, outliers=0, seed=0, dim=2)
    assert np.array_equal(spelled, (flux, gradient))
    assert not np.array_equal(dd.sample_law(law, 1000, seed=1)[1], gradient)
    assert dd.sample_law(law, 10, dim=3)[0].shape == (10, 3)

    flux, gradient = dd.sample_law(law, 1000, outliers=0.1)
    assert (abs(flux - law.flux(gradient)) > 1e-9).any(axis=1).sum() == 100
    flux, gradient = dd.sample_law(dd.Fourier(), 1000, noise=0.1)
    assert 0.15 < abs(flux - gradient).max() <= 0.2
    for count in (25, 23):
        gradient = dd.sample_law(dd.Fourier(), count)[1]
        assert len(np.unique(gradient, axis=0)) == count
        assert np.unique(gradient) == pytest.approx([-4, -2, 0, 2, 4])


def test_newton_and_the_manufactured_errors():
    law, mesh = dd.Nonlinear(), dd.unit_square(6)
    exact = dd.Manufactured(law)
    assert exact.law == dd.Manufactured(law=law).law == law
    assert dd.Manufactured(dd.Fourier()).source(np.full((3, 1), 0.5)) == pytest.approx(3 * np.pi**2)
    for result in (
        dd.solve_newton(mesh, law, exact.source),
        dd.solve_newton(mesh=mesh, law=law, source=exact.source),
    ):
        errors = exact.errors(fields=result.fields)
        assert 1 < result.iterations < 20
        assert (errors.l2, errors.h1, errors.flux) == pytest.approx(
            (0.106240312, 0.259927551, 0.278778551), rel=1e-6
        )
        assert errors.div is None


def test_errors():
    assert issubclass(dd.DdfluxError, Exception)
    assert issubclass(dd.InputError, dd.DdfluxError)
    assert issubclass(dd.InputError, ValueError)
    assert issubclass(dd.TooLargeError, dd.InputError)
    assert issubclass(dd.ConvergenceError, dd.DdfluxError)
    for kind in (dd.DdfluxError, dd.InputError, dd.TooLargeError, dd.ConvergenceError):
        assert str(kind("A user's own message.")) == "A user's own message."


@pytest.mark.parametrize(
    "mistake",
    [
        lambda: dd.unit_square(0),
        lambda: dd.Samples(np.ones((3, 2)), np.ones((4, 2))),
        lambda: dd.Samples(*measurements(), weight=-1),
        lambda: dd.Conduction(dd.unit_square(2), boundaries=[]),
        lambda: dd.equilibrium_set(dd.Conduction(dd.unit_square(2)), "no-such-element"),
        lambda: dd.sample_law(dd.Fourier(), 10, noise=-1),
        lambda: dd.PS(gamma=-1),
    ],
)
def test_a_wrong_argument_is_an_input_error(mistake):
    with pytest.raises(dd.InputError):
        mistake()
