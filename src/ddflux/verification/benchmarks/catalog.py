"""The benchmarks by name, each with where its reference comes from."""

from collections.abc import Callable
from typing import NamedTuple

from ddflux.verification.benchmarks import bridges, orders, ring, steady, transient
from ddflux.verification.benchmarks.checks import Check


class Benchmark(NamedTuple):
    title: str
    source: str
    run: Callable[[], list[Check]]


_MANUFACTURED = "A manufactured solution, whose properties vary with the temperature"

BENCHMARKS = {
    "iso_10211_2": Benchmark(
        "A roof with an aluminium profile", "ISO 10211, case 2", bridges.iso_10211_case_2
    ),
    "iso_10211_4": Benchmark(
        "An iron bar through insulation, in 3D", "ISO 10211, case 4", bridges.iso_10211_case_4
    ),
    "checkerboard": Benchmark(
        "Four fields of the conductivities 1 and 10",
        "The exact flow is their geometric mean",
        steady.checkerboard,
    ),
    "nafems_t2": Benchmark(
        "A bar that radiates at one end",
        "NAFEMS benchmark T2, whose value is the root of the heat balance at that end",
        steady.nafems_t2,
    ),
    "nafems_axisymmetric": Benchmark(
        "A hollow cylinder, heated on part of its bore",
        "The axisymmetric thermal benchmark of NAFEMS",
        steady.nafems_axisymmetric,
    ),
    "contact": Benchmark("Two slabs in contact", "Three resistances in series", steady.contact),
    "nafems_t3": Benchmark(
        "A wall, one face of which follows a sine", "NAFEMS benchmark T3", transient.nafems_t3
    ),
    "wilson": Benchmark(
        "A square whose conductivity and heat capacity rise as it warms",
        "Wilson, Rydin and Orivuori",
        transient.wilson,
    ),
    "sfpe_8": Benchmark(
        "A concrete column in a standard fire",
        "Verification case 8 of the Society of Fire Protection Engineers (SFPE)",
        transient.sfpe_case_8,
    ),
    "ring": Benchmark(
        "A wire in a steel ring",
        "Ampère's law, and the made-up curve that the table was taken from",
        ring.wire_in_ring,
    ),
    "order_space": Benchmark("Finer cells", _MANUFACTURED, orders.in_space),
    "order_time": Benchmark("Shorter steps", _MANUFACTURED, orders.in_time),
    "order_both": Benchmark(
        "Finer cells and shorter steps", _MANUFACTURED, orders.in_space_and_time
    ),
}
