import pytest

import ddflux as dd
from bodies import side
from ddflux.runtime import memory

MESH = dd.unit_square(8)
HELD = {"left": dd.Value(side(MESH, 0, 0), 1.0)}


@pytest.fixture(autouse=True)
def room_for_a_linear_problem_alone(monkeypatch):
    room = memory.estimated_bytes(MESH.nelements, 2, 0, demand=1.5)
    monkeypatch.setattr(memory, "usable_bytes", lambda: room)


def test_a_linear_problem_is_not_charged_for_what_others_keep():
    solution = dd.solve_problem(dd.Problem(MESH, {"all": 2.0}, HELD, source=3.0))
    assert solution.inflow["left"] == pytest.approx(-3.0)


@pytest.mark.parametrize(
    ("region", "time", "metric"),
    [
        (dd.Region(lambda T: 1 + T), None, None),
        (dd.Region(1.0, density=1.0, specific_heat=1.0), dd.Time(1.0), None),
        (dd.Region(1.0), None, 2.0),
    ],
)
def test_iterations_and_steps_in_time_are_charged_more(region, time, metric):
    with pytest.raises(dd.TooLargeError, match="GB of memory"):
        dd.solve_problem(dd.Problem(MESH, {"all": region}, HELD, time=time), metric=metric)
