import math

import numpy as np
import pytest

from ddflux.core.errors import InputError, TooLargeError
from ddflux.io.formula.formula import Formula
from ddflux.io.places import Place

PLACE = Place("p.yaml", 3, ("source",))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1e-9", 1e-9),
        ("010", 10),
        ("1 + 2*x - y/3 + z", 9),
        ("-x^2", -4),
        ("2**-x", 0.25),
        ("x^y^2", 512),
        ("x - y - z", -6),
        ("12 / x / y", 2),
        ("2 * -x + 1", -3),
        ("−2 × X", -4),
        ("sin(pi/x) + max(x, y) + hypot(y, 4)", 9),
        ("log(e^x) * sqrt(abs(-4))", 4),
        ("atan2(x, 0)", math.pi / 2),
        ("where(x > 5, log(-1), y)", 3),
        ("+".join(["x"] * 1500), 3000),
    ],
    ids=lambda value: str(value)[:30],
)
def test_values(text, expected):
    values = Formula.parse(text, PLACE)(np.tile([2.0, 3, 5], (4, 2, 1)))
    assert values == pytest.approx(np.full((4, 2), expected))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0.05 < x <= 0.2", [0, 1, 1, 0]),
        ("x < 0.05 or x > 0.15 and y > 0.15", [1, 0, 0, 0]),
        ("not x < 0.15 and x < 0.25", [0, 0, 1, 0]),
        ("(x > 0.05) & (x < 0.15)", [0, 1, 0, 0]),
        ("x == 0.3", [0, 0, 0, 1]),
        ("x != 0", [0, 1, 1, 1]),
        ("x > 0.15 and sqrt(x - 0.15) < 0.3", [0, 0, 1, 0]),
    ],
)
def test_conditions(text, expected):
    points = np.column_stack([[1e-18, 0.1, 0.2, 0.1 + 0.2], np.zeros(4)])
    assert Formula.parse(text, PLACE, is_condition=True)(points).tolist() == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("__import__('os').getcwd()", "unknown name '__import__'"),
        ("x.real", "expected an operator"),
        ("[x for x in y]", "expected a number"),
        ("sinn(x)", "Did you mean 'sin'"),
        ("2x", r"products with \*"),
        ("100 K", "without units"),
        ("1,5", "with a point"),
        ("1:30", "found ':'"),
        ("10²", "found '²'"),
        ("sqrt(1,5)", "takes 1 and is given 2"),
        ("(x", "found the end"),
        ("x < 1", "is a condition"),
        ("2 * (x < 1)", "takes a number and a number"),
        ("9^9^9^9", "not a finite number"),
        ("1/0", "not a finite number"),
    ],
)
def test_mistakes(text, message):
    with pytest.raises(InputError, match=rf"p\.yaml, line 3, source: .*{message}"):
        Formula.parse(text, PLACE)


def test_undefined_values_name_their_point():
    points = np.array([[1.0, 1], [0, 2]])
    for parsed in (
        Formula.parse("1/x", PLACE),
        Formula.parse("not sqrt(x - 1) > 0", PLACE, is_condition=True),
    ):
        with pytest.raises(InputError, match=r"no finite value at \(0, 2\)"):
            parsed(points)


@pytest.mark.parametrize(
    "text",
    [
        "(" * 999 + "x",
        "-" * 999 + "x",
        "x^" * 999,
        "x+" * 9999,
        "where(0<" * 24 + "x" + "<1,1,1)" * 24,
    ],
    ids=range(5),
)
def test_limits(text):
    with pytest.raises(TooLargeError):
        Formula.parse(text, PLACE)
