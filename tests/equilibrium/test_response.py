import numpy as np
import pytest
from scipy import sparse

import bodies
import ddflux as dd
from ddflux.equilibrium.linear.selected_inverse import inverse_blocks


def promised_and_true_costs(space):
    """‖(I − π_E) δ‖² for some changes δ of one cell each, by the blocks and by a solve."""
    blocks, rng, d = space.response(), np.random.default_rng(0), space.dim
    costs = []
    for cell in rng.integers(space.cells, size=40):
        scaled, change = rng.normal(size=2 * d), space.zero()
        change[cell, : 2 * d] = scaled * np.repeat(space.weight[cell] ** np.array([0.5, -0.5]), d)
        true = space.squared_distance(change, space.project_change(change))
        costs.append((space.volumes[cell] * scaled @ blocks[cell] @ scaled, true))
    return np.transpose(costs)


@pytest.mark.parametrize("body", [*bodies.MESHES, lambda: dd.unit_square(20)])
@pytest.mark.parametrize("problem", [bodies.held, bodies.mixed])
def test_selected_inversion_is_exact(body, problem):
    mesh = body()
    space = dd.equilibrium_set(problem(mesh), weight=bodies.random_weight(mesh))
    assert np.allclose(*promised_and_true_costs(space), rtol=1e-8, atol=0)


@pytest.mark.parametrize("element", ["RT0xP1", "RT1xP2"])
def test_probing_is_exact_on_small_meshes_and_cautious_on_large_ones(element):
    small, large = (
        dd.equilibrium_set(bodies.cooled(mesh), element, weight=bodies.random_weight(mesh))
        for mesh in (dd.unit_square(4), dd.unit_square(16))
    )
    assert np.allclose(*promised_and_true_costs(small), rtol=1e-8, atol=0)
    ratios = np.divide(*promised_and_true_costs(large))
    assert np.mean(ratios > 1) >= 0.9 and np.median(ratios) < 1.5


def test_entries_that_are_zero_in_the_matrix_are_inverted_too():
    matrix = sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(9, 9), format="csr")
    groups = np.array([[0, 8, 4], [2, 9, 5]])
    inverse = np.pad(np.linalg.inv(matrix.toarray()), (0, 1))
    assert np.allclose(inverse_blocks(matrix, groups), inverse[groups[:, :, None], groups[:, None]])
