"""Problems whose errors are hard to estimate. Each file's first line has the truth."""

from pathlib import Path

import meshio
import pytest

import ddflux as dd

FAULTS = Path(__file__).parent / "faults"
PLATE = {
    "inflow": {"left": 2.6594},
    "probes": {"a": 1.0332, "b": 0.1093, "c": 1.9418, "d": 0.0644},
}


@pytest.mark.parametrize(
    ("file", "codes"),
    [
        ("saturating-samples/problem.yaml", []),
        ("repeated-set-points/300.yaml", ["outside_range"]),
        ("repeated-set-points/3000.yaml", ["outside_range"]),
    ],
)
def test_a_saturating_plate_stays_within_its_ends_and_its_intervals(tmp_path, file, codes):
    solution = dd.solve_file(FAULTS / file, tmp_path)
    potential = meshio.read(tmp_path / "solution.vtu").point_data["potential"]
    assert (potential.min(), potential.max()) == (0, 2)
    for kind, truths in PLATE.items():
        for name, truth in truths.items():
            low, high = solution.intervals[kind][name]
            assert low <= truth <= high, name
    assert all(0 <= low < high <= 2 for low, high in solution.intervals["probes"].values())
    assert [each.code for each in solution.warnings] == codes


@pytest.mark.parametrize(("accuracy", "cause"), [("none", "mesh"), (0.01, "data")])
def test_a_steep_curve_has_the_truth_in_its_interval(accuracy, cause):
    """7,178.1 is for straight segments between the rows. The smooth law gives 8 % less."""
    solution = dd.solve_file(FAULTS / "steep-curve/problem.yaml", overrides={"accuracy": accuracy})
    low, high = solution.intervals["inflow"]["a"]
    assert low <= 7178.1 <= high
    assert (solution.potential.min(), solution.potential.max()) == pytest.approx((0, 2.3561945))
    assert solution.limited_by == cause
    assert {"mesh": "coarse_mesh", "data": "sparse_data"}[cause] in [
        each.code for each in solution.warnings
    ]
