import numpy as np
import pytest

from ddflux.core.messages import extent
from ddflux.io.describe import describe
from ddflux.io.table.noise import estimate_noise
from readers.grids import gmsh_plate


def lines(path):
    return [" ".join(line.split()) for line in describe(path).splitlines()]


def test_a_mesh(write):
    shown = lines(write("plate.msh", gmsh_plate("4.1", True)))
    assert shown[0] == "plate.msh: a 2D mesh of 4 triangles and 6 points, in 1 body"
    assert "area 2; x from 0 to 2, y from 0 to 1" in shown
    assert "Kühler 2 2 1 x from 1 to 2, y from 0 to 1" in shown
    assert "mid line 5 1 1 x = 1, y from 0 to 1 (interior)" in shown
    assert "In no boundary: 4 outer facets. Use `all` or `where`." in shown


def test_a_table(write):
    rows = "".join(f"{n},ring,{n * n},{3 * n * n}\n" for n in range(1, 21))
    shown = lines(write("a.csv", "id,specimen,H [A/m],B\x1b[2J\n" + rows))
    assert "3 H A/m 20 1 400" in shown
    assert "B[2J (column 4): none beyond rounding" in shown
    assert "Units are not converted, except those of temperatures and of B–H tables." in shown


def test_too_few_rows_give_no_estimate(write):
    assert "Not estimated" in describe(write("a.csv", "1,2\n3,4\n"))


@pytest.mark.parametrize("dimension", [1, 2, 3])
@pytest.mark.parametrize("alternating", [False, True])
def test_the_noise_of_a_nonlinear_law(dimension, alternating):
    random = np.random.default_rng(dimension)
    gradient = random.uniform(-2, 2, (20_000, dimension))
    flux = 1e6 * (2 + np.tanh((gradient**2).sum(axis=1, keepdims=True))) * gradient
    noisy = flux + random.normal(0, 5e4, flux.shape)
    samples = np.stack([gradient, noisy], axis=1 + alternating).reshape(len(flux), -1)
    assert estimate_noise(samples).deviations == pytest.approx(5e4, rel=0.15)


def test_an_extent_far_from_the_origin_shows_its_width():
    points = np.array([[1e6, 0.0], [1e6 + 0.01, 1 / 3]])
    assert extent(points) == "x from 1000000 to 1000000.01, y from 0 to 0.3333333"
