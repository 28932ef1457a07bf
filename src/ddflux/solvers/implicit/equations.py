"""What these loops ask of a balance of heat: d heat / dt = net inflow, at each free unknown."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

from scipy import sparse

from ddflux.core import Floats


class Rate(NamedTuple):
    """The `net` inflow at each unknown, and the total that sources and unheld boundaries supply.

    It comes from the cells' `flux`, and from the `flows` at each load's points.
    """

    net: Floats
    supplied: float
    flux: Floats
    flows: list[Floats]


class Unknowns(Protocol):
    """What the factors solve for in place of the temperatures, since conduction is linear in it."""

    def slopes(self, values: Floats) -> Floats:
        """Their derivatives by the temperatures."""

    def moved(self, values: Floats, step: Floats) -> Floats:
        """The temperatures after this change of the free ones."""


class Factors(NamedTuple):
    """Of `inertia` × capacity + conduction + films, as they were at some state.

    `solve` takes a load and a tolerance to a step of the `potentials`, which then had these
    `slopes`. `stiffness` is the first of those terms, for a change of the temperatures, and
    `storing` is its diagonal.
    `bent` takes that state and the end of such a step, and allows for the peaks in between.
    """

    inertia: float
    stiffness: sparse.csr_array
    storing: Floats
    slopes: Floats
    solve: Callable[[Floats, float], Floats]
    potentials: Unknowns
    bent: Callable[[Floats, Floats], Floats]


class Equations(Protocol):
    free: int  # these unknowns come first, and the others are held
    is_linear: bool  # so that factors stay exact
    volumes: Floats  # around each unknown

    def with_held(self, values: Floats, time: float | None) -> Floats: ...

    def rate(self, values: Floats, time: float | None) -> Rate:
        """It raises InputError where a property has no value."""

    def heat(self, values: Floats) -> Floats: ...

    def has_front(self, values: Floats) -> bool:
        """Whether a material lies on both sides of a sharp peak of its capacity."""

    def factors(self, values: Floats, time: float | None, inertia: float) -> Factors: ...

    def suits(self, factors: Factors, values: Floats) -> bool:
        """Whether the capacities are still about those of the factors."""
