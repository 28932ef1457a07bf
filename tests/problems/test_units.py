import numpy as np
import pytest

from ddflux import ConvergenceError, InputError, solve_file
from problems.making import Folder, box, cube, drop, grid, noisy, rectangle, softening


def solved(folder, length=1.0, potential=1.0, flux=1.0, shift=0.0, level=0.0, solver="auto"):
    points, cells = grid(12)
    slope, conductivity = potential / length, flux * length / potential
    vectors, sizes = box(3000, 6), np.linspace(0, 12, 25)
    x = f"(x - {shift!r}) / {length!r}"
    solution = folder.solve(
        mesh=folder.mesh(
            points * length + shift,
            cells,
            lambda c: 1 + (3 * (c[:, 1] - shift) / length).astype(int),
        ),
        source=2 * flux / length,
        materials={
            1: folder.table(vectors * slope, noisy(softening(vectors), 0.01, 1) * flux),
            2: folder.table(sizes * slope, 2 * softening(sizes) * flux),
            3: {"conductivity": 5 * conductivity},
        },
        boundaries={
            "held": {"where": f"{x} < 0.001", "value": level},
            "cooled": {
                "where": f"{x} > 0.999",
                "convection": {
                    "coefficient": 4 * flux / potential,
                    "ambient": level + 3 * potential,
                },
            },
            "all": {"inflow": 0.5 * flux},
        },
        solver={"name": solver},
    )
    return (solution.potential - level) / potential, solution.flux / flux, solution.warnings


@pytest.fixture(scope="module")
def usual(tmp_path_factory):
    return solved(Folder(tmp_path_factory.mktemp("usual")))


@pytest.mark.parametrize(
    "change",
    [
        *({unit: factor} for unit in ("length", "potential", "flux") for factor in (1e6, 1e-6)),
        {"length": 1e-6, "potential": 1e6, "flux": 1e-6},
        {"shift": 1e4},
        {"level": 1e6},
    ],
    ids=str,
)
def test_other_units_give_the_same_answer(folder, usual, change):
    potential, flux, warnings = solved(folder, **change)
    assert potential == pytest.approx(usual[0], abs=1e-7)
    assert flux == pytest.approx(usual[1], abs=1e-6)
    assert warnings == usual[2] == ()


@pytest.mark.parametrize(
    ("gradient", "flux"), [(1, 1e200), (1, 1e-200), (1e200, 1), (1e100, 1e-100), (1e-200, None)]
)
def test_numbers_beyond_the_arithmetic_are_refused(folder, gradient, flux):
    rows = box(40, 2)
    material = (
        folder.table(gradient * rows, flux * softening(rows)) if flux else {"conductivity": 1}
    )
    with pytest.raises((InputError, ConvergenceError), match="too large or too small"):
        folder.solve(
            mesh=folder.mesh(*grid(2)), materials={"all": material}, boundaries=drop(gradient)
        )


def test_the_papers_solvers_take_their_weight_from_the_data(folder, usual):
    scaled, unscaled = solved(folder, flux=1e6, solver="PS"), solved(folder, solver="PS")
    assert scaled[0] == pytest.approx(unscaled[0], abs=1e-6)
    assert unscaled[0] == pytest.approx(usual[0], abs=0.05)


@pytest.mark.parametrize("shape", [lambda: rectangle(5, 5), lambda: cube(2)])
def test_without_a_drive_nothing_flows(folder, shape):
    points, cells = shape()
    gradient = box(2000, 3, points.shape[1])
    problem = folder.write(
        mesh=folder.mesh(points, cells),
        materials={"all": folder.table(gradient, softening(gradient) + box(2000, 0.1, 1, 1))},
        boundaries={"all": {"value": 293.15}},
    )
    solution = solve_file(problem, folder.path / "out")
    assert (solution.potential == 293.15).all()
    assert not solution.flux.any()
    assert (solution.objective, solution.warnings) == (0, ())


def test_separate_bodies_are_solved_apart(folder):
    points, cells = rectangle(6, 6)
    sizes = np.linspace(0.5, 4, 8)
    solution = folder.solve(
        mesh=folder.mesh(
            np.r_[points, points + np.array([2, 0])], np.r_[cells, cells + len(points)]
        ),
        materials={"all": folder.table(sizes, softening(sizes))},
        boundaries={
            "left": drop()["left"],
            "right": {"where": "abs(x - 1) < 1e-9", "value": 2},
            "idle": {"where": "x > 3 - 1e-9", "value": 50},
        },
    )
    assert solution.potential == pytest.approx(np.r_[2 * points[:, 0], [50] * len(points)])
    assert solution.inflow["right"] == pytest.approx(softening(sizes)[3])
    assert solution.warnings == ()
