"""Formulas in t and T: their values, and the points where they switch."""

import math

import numpy as np
import pytest

from ddflux.core.errors import InputError, TooLargeError
from ddflux.core.quantities import Moment
from ddflux.io.formula.formula import Formula
from ddflux.io.places import Place

X = np.array([[1.0, 2], [0, 0]])


def quantity(text):
    return Formula.parse(text, Place("p.yaml", 3)).quantity


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("T - t", [3, 13]),
        ("1E1*X + T", [20, 40]),
        ("345*LOG10(8*t + 1)", [345 * math.log10(57)] * 2),
        ("t % 4 + mod(-t, 4)", [4, 4]),
        ("step(t - 7) + heaviside(T - 15) + ceil(t/2)", [5, 6]),
        ("if(T == 20, pow(t, 2), erfc(0))", [1, 49]),
    ],
)
def test_only_t_and_capital_t_mind_their_case(text, expected):
    assert quantity(text).at(X, Moment(7.0, np.array([10.0, 20]))) == pytest.approx(expected)


def test_an_undefined_value_names_the_time_and_the_temperature():
    with pytest.raises(InputError, match=r"line 3: .* no finite value at t = 7, T = 20\. "):
        quantity("t*sqrt(15 - T)").at(X, Moment(7.0, np.array([10.0, 20])))


EDGE = 300 * math.acos(0.9999999)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("where(1800 < t <= 1800.001, 1, 0)", [1800, 1800.001]),
        ("where(abs(t - 1800) < 0.0005, x, 0)", [1799.9995, 1800, 1800.0005]),
        ("where((t - 1800)^2 < 1e-8, 1, 0)", [1799.9999, 1800.0001]),
        ("where(t*t - 14*t + 48 < 0 and T > 5, 1, 0)", [6, 8]),
        (
            "where(cos(t/300 - 5) > 0.9999999, 1, 0)",
            np.add.outer([1500, 3384.9555921539], [-EDGE, EDGE]),
        ),
        ("where(t % 1000 < 0.1, 1, 0)", [0.1, 1000, 1000.1, 2000, 2000.1, 3000, 3000.1]),
        ("sign(sin(pi*(t + 1)/10))", np.arange(9, 3600, 10)),
        ("min(t/60, 1)*x + floor(t/2000)", [60, 2000]),
        ("max(max(t, 5), t)", [5]),
        ("step(t - 1/3) - step(t - 0.334)", [1 / 3, 0.334]),
        ("345*log10(8*t/60 + 1) + sin(pi*t/400)", []),
        ("sin(t)^2 + cos(t)^2", []),
    ],
)
def test_every_switch_in_an_hour_is_found(text, expected):
    found = quantity(text).breaks("t", 0, 3600)
    assert found == pytest.approx(np.ravel(expected), rel=0, abs=1e-9)


@pytest.mark.parametrize(
    ("text", "area"),
    [
        ("exp(-((T - 57.3)/0.01)^2)", 0.01 * math.sqrt(math.pi)),
        ("x/cosh(200*(T + 31))^2", 0.01),
        ("tanh(1e3*(T - 1)) - tanh(1e3*(T - 1.002))", 0.004),
    ],
)
def test_a_narrow_smooth_peak_is_marked_well_enough_to_integrate(text, area):
    peak = quantity(text)
    edges = np.r_[-200, peak.breaks("T", -200, 1500), 1500]
    nodes, weights = np.polynomial.legendre.leggauss(8)
    halves = np.diff(edges)[:, None] / 2
    points = edges[:-1, None] + halves * (1 + nodes)
    values = peak.at(np.ones((2, *points.shape)), Moment(None, points))
    assert len(edges) < 15
    assert (values * weights * halves).sum() == pytest.approx(area, rel=0.01)


def test_too_many_switches_are_refused():
    with pytest.raises(TooLargeError, match=r"line 3: .* more than 100,000 times"):
        quantity("floor(1000*t)").breaks("t", 0, 3600)
