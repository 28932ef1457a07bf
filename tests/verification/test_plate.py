import numpy as np
import pytest
from skfem import MeshTri

import ddflux as dd
from ddflux.laws.directed import TwoAxis
from ddflux.laws.profiles import Forchheimer
from ddflux.verification.plate import PROBES, plate_mesh, plate_truth


def test_the_mesh_fills_the_plate_with_well_shaped_cells():
    mesh = plate_mesh()
    corners = mesh.p[:, mesh.t]
    a, b, c = np.sort(np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=0), axis=0)
    smallest = np.arccos((b**2 + c**2 - a**2) / (2 * b * c))
    assert 1700 < mesh.nelements < 1900
    assert np.degrees(smallest).min() > 25
    hole = 14 * 0.22**2 * np.sin(2 * np.pi / 28)
    assert (b * c * np.sin(smallest) / 2).sum() == pytest.approx(2 - hole)
    assert [len(mesh.boundaries[side]) for side in ("left", "right")] == [20, 20]


def test_without_a_hole_the_truth_is_the_laws_flux_at_the_mean_gradient():
    sides = {"left": lambda x: x[0] == 0, "right": lambda x: x[0] == 2}
    mesh = MeshTri.init_tensor(np.linspace(0, 2, 5), np.linspace(0, 1, 3)).with_boundaries(sides)
    truth = plate_truth(Forchheimer(), mesh)
    assert 0.2 * truth.flow + truth.flow**2 == pytest.approx(1)
    assert truth.probes == pytest.approx({name: 2 - x for name, (x, _) in PROBES.items()})
    assert truth.largest_gradient == pytest.approx(1)


def test_the_truth_has_converged():
    coarse, fine = (plate_truth(TwoAxis(), refinements=each) for each in (0, 1))
    assert coarse.flow == pytest.approx(fine.flow, rel=2e-4)
    assert coarse.probes == pytest.approx(fine.probes, abs=2e-4)


def test_the_data_driven_solution_tends_to_the_truth():
    mesh, truth = plate_mesh(), plate_truth(dd.Fourier())
    sides = {"left": 2.0, "right": 0.0}
    held = {side: dd.Value(mesh.boundaries[side], value) for side, value in sides.items()}
    solution = dd.solve_problem(dd.Problem(mesh, {"all": 1.0}, held, PROBES).refined())
    assert solution.inflow["left"] == pytest.approx(truth.flow, rel=1e-3)
    assert solution.probes == pytest.approx(truth.probes, abs=1e-3)
