import numpy as np
import pytest
import skfem

import ddflux as dd
from bodies import MESHES
from ddflux.mesh.topology import find_facets
from ddflux.runtime.memory import require_memory


@pytest.mark.parametrize("make_mesh", MESHES)
def test_facets_are_numbered_as_scikit_fem_numbers_them(make_mesh):
    ours = make_mesh()
    theirs = (skfem.MeshTri if ours.dim() == 2 else skfem.MeshTet)(ours.p, ours.t, sort_t=False)
    np.testing.assert_array_equal(ours.facets, theirs.facets)
    np.testing.assert_array_equal(ours.t2f, theirs.t2f)
    chosen = ours.boundary_facets()[::-3]
    np.testing.assert_array_equal(find_facets(ours, ours.facets[::-1, chosen].T), chosen)


def test_vertices_that_form_no_facet_are_not_found():
    assert find_facets(dd.unit_square(3), np.array([[0, 15], [1, 0]])).tolist() == [-1, 0]


def test_a_problem_beyond_the_memory_is_refused_with_its_estimate():
    require_memory(1000, 3, 1000)
    with pytest.raises(dd.TooLargeError, match=r"need about [\d,.]+ GB"):
        require_memory(10**11, 3)
