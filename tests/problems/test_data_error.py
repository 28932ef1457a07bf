"""The data's part of the intervals. A slab has one gradient, so the mesh adds nothing."""

import numpy as np
import pytest

import ddflux as dd
from problems.making import box, noisy, softening

MESH = dd.unit_square(2)


def side(axis, place):
    return MESH.facets_satisfying(lambda x: x[axis] == place)


def slab(materials, drop=1.0, axis=0):
    held = {"low": dd.Value(side(axis, 0), 0.0), "high": dd.Value(side(axis, 1), drop)}
    materials = materials if isinstance(materials, dict) else {"all": materials}
    return dd.solve_problem(dd.Problem(MESH, materials, held))


def flow(solution):
    return solution.estimates["inflow"]["high"]


def holds(solution, truth):
    low, high = flow(solution).interval
    return low <= truth <= high


def codes(solution):
    return [warning.code for warning in solution.warnings]


def curve(sizes, noise, seed, law=softening):
    return dd.fit_material(noisy(law(sizes), noise, seed), noisy(sizes, noise, seed + 999), dim=2)


def test_they_hold_about_nine_times_in_ten_and_are_no_wider_than_needed():
    solutions = [slab(curve(np.geomspace(0.05, 3, 40), 0.04, seed)) for seed in range(40)]
    truth = softening(np.ones(1))[0]
    errors = [each.inflow["high"] - truth for each in solutions]
    assert 0.8 <= np.mean([holds(each, truth) for each in solutions]) < 1
    assert np.median([flow(each).data for each in solutions]) < 2.5 * np.std(errors)
    assert {each.limited_by for each in solutions} == {"data"}


def test_repeats_narrow_a_set_point_and_not_the_gap_beside_it():
    def half_widths(repeats):
        material = curve(np.repeat([0.1, 0.25, 0.5, 4, 8], repeats), 0.01, 0)
        return np.array([flow(slab(material, drop)).data for drop in (0.5, 1.5)])

    at_point, in_gap = half_widths(400) / half_widths(16)
    assert at_point < 0.3
    assert in_gap > 0.6


def test_clean_straight_rows_say_nothing_of_what_lies_past_them():
    material = dd.fit_material(3 * (gradient := box(200, 1)), gradient)
    inside, near, far = (slab(material, drop) for drop in (1, 2, 5))
    assert flow(inside).data < 1e-6
    assert codes(inside) == []
    assert 0.02 < flow(near).data / 6 < flow(far).data / 15
    assert codes(near) == codes(far) == ["outside_range"]


def test_the_error_of_a_straight_segment_is_counted():
    sizes = np.linspace(0, 2, 11)
    solution = slab(dd.fit_material(sizes**4, sizes, dim=2), 1.1)
    assert solution.inflow["high"] == pytest.approx((1 + 1.2**4) / 2)
    assert holds(solution, 1.1**4)


@pytest.mark.parametrize(("symmetry", "is_open"), [(None, True), ("isotropic", False)])
def test_one_axis_leaves_the_other_open_unless_the_user_knows_better(symmetry, is_open):
    gradient = np.outer(np.geomspace(0.1, 3, 30), [1, 0])
    material = dd.fit_material(noisy(softening(gradient), 0.002, 0), gradient, symmetry=symmetry)
    along, across = slab(material), slab(material, axis=1)
    assert flow(along).data < 0.005 * flow(along).value
    assert (flow(across).data > 0.1 * flow(across).value) == is_open
    assert codes(across) == ["outside_range"] * is_open


def test_regions_that_share_a_material_share_its_error():
    def half_width(lower, upper):
        is_lower = MESH.p[1, MESH.t].mean(axis=0) < 0.5
        regions = {"lower": dd.Region(lower, is_lower), "upper": dd.Region(upper, ~is_lower)}
        return flow(slab(regions)).data

    one, twin = (curve(np.geomspace(0.1, 3, 30), 0.02, 0) for _ in range(2))
    assert half_width(one, one) == pytest.approx(flow(slab(one)).data, rel=1e-3)
    assert half_width(one, twin) == pytest.approx(half_width(one, one) / 2**0.5, rel=1e-3)


def test_advised_readings_narrow_the_answer_more_than_those_of_the_first_design():
    sizes = np.geomspace(0.02, 3, 30)
    advised = slab(curve(sizes, 0.03, 0)).next_readings["all"]
    assert len(np.unique(advised)) == 10
    assert advised[0] == pytest.approx(1, rel=0.15)
    after = (slab(curve(np.r_[sizes, more], 0.03, 0)) for more in (advised[:, 0], sizes[::3]))
    by_advice, by_design = (flow(each).data for each in after)
    assert by_advice < 0.75 * by_design


@pytest.mark.parametrize(("noise", "expected"), [(0.01, []), (0.12, ["sparse_data"])])
def test_the_warning_follows_the_interval(noise, expected):
    solution = slab(curve(np.geomspace(0.05, 3, 30), noise, 0))
    assert codes(solution) == expected
    assert all("The inflow through" in warning for warning in solution.warnings)


def test_a_known_conductivity_has_no_part_of_the_data():
    solution = slab(2.0)
    assert flow(solution).data == 0
    assert solution.next_readings == {}
