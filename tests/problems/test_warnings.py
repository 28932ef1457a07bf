import numpy as np
import pytest

from ddflux.data.measured_range import GapKind
from problems.making import LEFT, box, cube, drop, grid, noisy, quarter_ring, rectangle, softening

LAWS = {"linear": lambda gradient: 3 * gradient, "softening": softening}


def table(folder, kind, law, low, high, seed=0, dim=2):
    """Measurements of gradients whose magnitudes lie between `low` and `high`."""
    if kind == "curve":
        gradient = np.linspace(low, high, 41)
        return folder.table(gradient, LAWS[law](gradient))
    gradient = box(8000, high, dim, seed)
    size = np.linalg.norm(gradient, axis=1)
    gradient = gradient[(size >= low) & (size <= high)]
    return folder.table(noisy(gradient, 0.003, 1), noisy(-LAWS[law](gradient), 0.003, 2))


def ring(folder, material, law, drive, solver="auto"):
    """The gradient is 4/r for r from 1 to 4, so it is above 2 in a fifth of the body."""
    points, cells = quarter_ring(24, 1, 4)
    if drive == "potential":
        high = {"value": 2 * np.pi}
    else:
        high = {"inflow": "12/y" if law == "linear" else "(1 + 2/sqrt(1 + 16/y**2)) * 4/y"}
    return folder.solve(
        mesh=folder.mesh(points, cells),
        materials={"all": material},
        boundaries={"low": {"where": "y < 1e-9", "value": 0}, "high": {"where": LEFT, **high}},
        solver={"name": solver},
    )


@pytest.mark.parametrize("drive", ["potential", "flux"])
@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("kind", ["curve", "samples"])
class TestRange:
    def test_full_coverage_gives_no_warning(self, folder, kind, law, drive):
        solution = ring(folder, table(folder, kind, law, 0, 4.4), law, drive)
        assert solution.warnings == ()
        assert not solution.unmeasured.any()

    def test_the_upper_half_is_missing(self, folder, kind, law, drive):
        solution = ring(folder, table(folder, kind, law, 0, 2), law, drive)
        coverage = solution.materials[0].coverage
        (warning,), (gap,) = solution.warnings, coverage.gaps
        assert coverage.share == pytest.approx(0.2, abs=0.03)
        assert gap.kind is GapKind.HIGH
        assert (gap.low, gap.high) == pytest.approx((2, 4), rel=0.12)
        assert f"{100 * coverage.share:.3g} % of the body" in warning
        assert f"from {gap.low:.3g} to {gap.high:.3g}" in warning
        outside, inside = (solution.distance[solution.unmeasured == side] for side in (True, False))
        assert outside.mean() > 10 * inside.mean()

    def test_the_lower_half_is_missing(self, folder, kind, law, drive):
        solution = ring(folder, table(folder, kind, law, 2, 4.4), law, drive)
        coverage = solution.materials[0].coverage
        if (kind, law) == ("samples", "linear"):  # one tensor holds down to zero
            assert (solution.warnings, coverage.share) == ((), 0)
            return
        # Rows in exact proportion leave next to nothing open, so they get only a note.
        assert len(solution.warnings) == (law != "linear")
        assert 0.55 < coverage.share < 0.85  # 0.8, less the states that are near the data
        assert [gap.kind for gap in coverage.gaps] == [GapKind.LOW]


@pytest.mark.parametrize("solver", ["PG", "PS", "DR1", "manifold"])
@pytest.mark.parametrize(("low", "high"), [(0, 4.4), (0, 2), (2, 4.4)])
def test_every_solver_is_judged_alike(folder, solver, low, high):
    material = table(folder, "samples", "softening", low, high)
    solution = ring(folder, material, "softening", "flux", solver)
    is_covered = (low, high) == (0, 4.4)
    assert any("measured range" in warning for warning in solution.warnings) != is_covered
    assert (solution.warnings == ()) == is_covered


DIRECTIONS = {
    "one side": lambda g: g[g[:, 0] > 0],
    "a wedge": lambda g: g[np.abs(g[:, 1]) < np.abs(g[:, 0])],
    "a narrow wedge": lambda g: g[4 * np.abs(g[:, 1]) < np.abs(g[:, 0])],
    "one axis": lambda g: g * (1, 0),
}


@pytest.mark.parametrize("name", ["one side", "a wedge", "a narrow wedge"])
def test_a_linear_material_needs_only_enough_directions_to_fix_its_tensor(folder, name):
    gradient = DIRECTIONS[name](box(8000, 4.4))
    material = folder.table(gradient, noisy(3 * gradient, 0.003, 1))
    solution = ring(folder, material, "linear", "potential")
    assert solution.inflow["high"] == pytest.approx(12 * np.log(4), rel=0.005)
    assert solution.warnings == ()
    assert any("one conductivity tensor" in note for note in solution.notes)


@pytest.mark.parametrize(
    ("law", "name", "share"),
    [
        ("softening", "one axis", 1.0),
        ("linear", "one axis", 1.0),
    ],
)
def test_missing_directions(folder, law, name, share):
    gradient = DIRECTIONS[name](box(8000, 4.4))
    material = folder.table(gradient, noisy(LAWS[law](gradient), 0.003, 1))
    solution = ring(folder, material, law, "potential")
    coverage = solution.materials[0].coverage
    assert coverage.share == pytest.approx(share, abs=0.1)
    assert GapKind.DIRECTION in [gap.kind for gap in coverage.gaps]
    assert "directions that were not measured (x from" in solution.warnings[0]


@pytest.mark.parametrize(("name", "symmetry"), [("one side", None), ("one axis", "isotropic")])
def test_symmetry_stands_in_for_missing_directions(folder, name, symmetry):
    gradient = DIRECTIONS[name](box(2000, 4.4))
    material = folder.table(gradient, noisy(softening(gradient), 0.003, 1))
    material |= {"symmetry": symmetry} if symmetry else {}
    solution = ring(folder, material, "softening", "potential")
    assert solution.warnings == ()
    assert not solution.unmeasured.any()


def test_a_gap_in_the_middle_of_a_curve(folder):
    gradient = np.r_[np.linspace(0, 1, 11), np.linspace(3.5, 5, 11)]
    solution = ring(folder, folder.table(gradient, softening(gradient)), "softening", "potential")
    assert [gap.kind for gap in solution.materials[0].coverage.gaps] == [GapKind.BETWEEN]


@pytest.mark.parametrize(
    "gradient",
    [
        np.arange(0.5, 5, 0.5),
        np.array([0, 5.0]),
        np.geomspace(0.01, 100, 5),
        np.geomspace(0.05, 5, 99),
    ],
    ids=["no origin", "one segment", "decades", "logarithmic"],
)
def test_ordinary_curves_have_no_gaps(folder, gradient):
    solution = folder.solve(
        mesh=folder.mesh(*rectangle(20, 20)),
        source=20,
        materials={"all": folder.table(gradient, 2 * gradient)},
        boundaries={"all": {"value": 0}},
    )
    assert solution.warnings == ()


@pytest.mark.parametrize(("reach", "is_covered"), [(3, True), (1, False)])
def test_coverage_in_three_dimensions(folder, reach, is_covered):
    solution = folder.solve(
        mesh=folder.mesh(*cube(4)),
        materials={"all": table(folder, "samples", "softening", 0, reach, dim=3)},
        boundaries=drop(2),
    )
    assert solution.materials[0].coverage.share == pytest.approx(0 if is_covered else 1)
    assert (solution.warnings == ()) == is_covered


def test_a_stray_reading_is_no_measured_range(folder):
    gradient = np.r_[box(3000, 1), [[9999, 9999], [9999, -9999]]]
    solution = folder.solve(
        mesh=folder.mesh(*rectangle(5, 5)),
        materials={"all": folder.table(gradient, softening(gradient))},
        boundaries=drop(2),
    )
    assert solution.unmeasured.all()


def test_a_solution_that_is_lost_between_the_samples(folder):
    gradient = box(500, 1000)
    solution = folder.solve(
        mesh=folder.mesh(*rectangle(5, 5)),
        materials={"all": folder.table(gradient, softening(gradient / 300))},
        boundaries=drop(1),
    )
    assert solution.unmeasured.all()


def plain_problem(folder, conductivity=2.0, noise=0.0):
    gradient = box(4000, 3)
    flux = conductivity * (softening(gradient) + box(4000, noise, seed=1))
    return {
        "mesh": folder.mesh(*rectangle(10, 10)),
        "materials": {"all": folder.table(gradient, flux)},
        "boundaries": drop(),
    }


@pytest.mark.parametrize("name", ["auto", "DR2"])
def test_a_solver_that_did_not_converge(folder, name):
    solution = folder.solve(**plain_problem(folder), solver={"name": name, "max_steps": 1})
    assert solution.stop_reason == "step_limit"
    assert any("did not converge in 1 step" in warning for warning in solution.warnings)


def test_a_solver_that_is_stuck_in_a_poor_metric(folder):
    solution = folder.solve(**plain_problem(folder, 500), solver={"name": "PG", "metric": 1})
    (warning,) = solution.warnings
    assert "far from" in warning
    assert "PG stopped short" in warning


def test_a_mesh_that_is_too_coarse(folder):
    solution = folder.solve(
        mesh=folder.mesh(*grid(4), lambda x: 1 + ((x[:, 0] > 0.5) ^ (x[:, 1] > 0.5))),
        materials={1: {"conductivity": 1}, 2: {"conductivity": 100}},
        boundaries=drop(),
    )
    assert "Refine the mesh" in solution.warnings[0]


def test_data_that_is_mostly_noise(folder):
    problem = plain_problem(folder, noise=1.5) | {"boundaries": drop(0.3)}
    assert any("scatter" in warning for warning in folder.solve(**problem).warnings)
