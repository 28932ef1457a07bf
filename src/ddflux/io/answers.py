"""What the terminal and the report both say: the numbers, what limits them, and what to do."""

import math
from typing import NamedTuple

import numpy as np

from ddflux.core import Code, Floats, lengths
from ddflux.core.messages import number
from ddflux.core.physics import Name, Names
from ddflux.core.quantities import Moment, evaluate
from ddflux.diagnostics.intervals import Estimate, largest_shares
from ddflux.diagnostics.wording import assumption
from ddflux.io.digits import NOISE, rounded, shown, span_of
from ddflux.mesh.geometry import axis_names, centres
from ddflux.problem.naming import names_of
from ddflux.problem.solution import Solution

# The smaller of the two errors is worth acting on from this share of the larger.
MATTERS = 0.5
# A flow below this share of the largest is rounding, unless its interval says otherwise.
ROUNDING = 1e-6
# Multigrid leaves an exact number a tiny interval. It is hidden if it is this share of the widest,
# and below these digits.
IDLE, IDLE_DIGITS = 1e-2, 5
# Readings are suggested once the data leaves this share open. The terminal waits for the second.
WORTH_MEASURING, WORTH_LISTING = 1e-3, 1e-2
# The accuracy that is suggested is a power of ten, at least this many times below the present one.
GAIN, FIRST_ACCURACY = 2.0, 0.01
WORTH_REFINING = 1e-4  # none is suggested below this share, which few inputs are known to
POTENTIAL_DIGITS = 4  # of its range
CAUSES = {"mesh": "mesh", "data": "data", "steps": "length of the time steps"}
INFINITE, INFINITE_DIGITS = "grows without limit", 3


class Answer(NamedTuple):
    """A total or a probe as text. The rest is empty where it is exact, or is not known."""

    value: str
    interval: str
    bounds: str = ""
    mesh: str = ""
    data: str = ""
    steps: str = ""


def answers(solution: Solution, kind: str) -> dict[str, Answer]:
    """`kind` is "probes", "inflow" or "across"."""
    values, found = getattr(solution, kind), {}
    least = _least_flow(solution)
    idle = min(10.0**-IDLE_DIGITS, IDLE * max(_shares(solution).values()))
    for name, value in values.items():
        scale = float(np.ptp(solution.potential)) if kind == "probes" else max(abs(value), least)
        estimate = solution.estimates.get(kind, {}).get(name)
        if estimate and solution.course:  # a flow that has died away is judged by what it has been
            scale = max(scale, estimate.scale)
        if estimate and not estimate.is_finite:
            found[name] = Answer(rounded(value, scale, INFINITE_DIGITS), INFINITE)
            continue
        if estimate and solution.limited_by is None and _is_rounding(estimate):
            estimate = None
        text, span = shown(value, estimate.interval if estimate else None, scale)
        if estimate and span and np.ptp(estimate.interval) < idle * scale:
            text, span = rounded(value, scale, IDLE_DIGITS), ""
        found[name] = Answer(text, span)
        if estimate and span:
            bounds = shown(estimate.bounds[0], estimate.bounds, scale) if estimate.bounds else None
            parts = (f"± {number(x, 2)}" if x else "" for x in estimate.parts.values())
            found[name] = Answer(
                text, span, (bounds.span or bounds.value) if bounds else "", *parts
            )
    return found


def labelled_answers(solution: Solution) -> list[tuple[str, str, Name, Answer]]:
    """Each number's label, its own name, its quantity and its text."""
    names = names_of(solution.problem)
    kinds = {
        "probes": (f"{names.potential.word} at", names.potential),
        "inflow": (names.inflow.word, names.inflow),
        "across": (f"{names.flow.word} across", names.flow),
    }
    return [
        (label, name, quantity, answer)
        for kind, (label, quantity) in kinds.items()
        for name, answer in answers(solution, kind).items()
    ]


def potential_text(solution: Solution, value: float) -> str:
    """For a value that has no interval."""
    span = span_of(solution.potential.min(), solution.potential.max())
    return rounded(value, span, POTENTIAL_DIGITS)


def source_text(solution: Solution) -> str:
    """Sources that cancel, as a coil's currents do, give 0."""
    return shown(solution.source, None, max(abs(solution.source), _least_flow(solution))).value


def stored_and_entered(solution: Solution) -> Floats:
    """Over time. Heat that only moves within the body sums to rounding, which is taken for 0."""
    problem, course, capacity = solution.problem, solution.course, 0.0
    assert course
    for name, region in problem.regions.items():
        corners = problem.mesh.t[:, cells := problem.cells[name]]
        x, now = centres(problem.mesh, corners), Moment(None, solution.potential[corners].mean(0))
        given = region.density, region.specific_heat
        density, specific_heat = (evaluate(each or 0.0, x, "capacity", now) for each in given)
        capacity += float(problem.measure.volumes[cells] @ (density * specific_heat))
    totals = np.array([course.stored, course.entered])
    content = capacity * abs(np.r_[course.lowest, course.highest]).max()
    return totals * (abs(totals).max() > NOISE * content)


def heat_balance(solution: Solution, names: Names) -> str:
    stored, entered = (names.heat.of(number(x, 7)) for x in stored_and_entered(solution)[:, -1])
    return f"Since the start, the heat stored is {stored}, and the heat that entered is {entered}."


def has_intervals(solution: Solution) -> bool:
    found = (each for kind in solution.estimates for each in answers(solution, kind).values())
    return any(each.interval not in ("", INFINITE) for each in found)


def limit(solution: Solution) -> str:
    """What limits the answer, and the remedy. Empty if nothing does."""
    parts = _shares(solution)
    mesh, data, steps, largest = *parts.values(), max(parts.values())
    if not (
        solution.limited_by and parts[solution.limited_by] >= ROUNDING and has_intervals(solution)
    ):
        return ""
    own = parts.pop(solution.limited_by)
    text = f"The {CAUSES[solution.limited_by]} limits the answer: it leaves {_up_to(own)} open"
    others = [f"the {CAUSES[cause]} {_up_to(share)}" for cause, share in parts.items() if share]
    text = ", ".join([text, *others[:-1], *(f"and {last}" for last in others[-1:])]) + "."
    if solution.limited_by == "data" and data >= WORTH_MEASURING and not solution.next_readings:
        text += " Measure more, or more exactly."
    has_failed = any(warning.code is Code.ACCURACY_NOT_REACHED for warning in solution.warnings)
    if mesh >= max(MATTERS * largest, WORTH_REFINING) and not has_failed:
        text += "" if solution.limited_by == "mesh" else " A finer mesh would help too."
        text += f" To refine the mesh where it matters, set accuracy: {_next_accuracy(mesh):g}."
    if steps >= max(MATTERS * largest, WORTH_REFINING) and (time := solution.problem.time):
        lower = f"set time.tolerance: {time.tolerance / 10:.2g}"
        text += f" For shorter steps, {'lower time.step' if time.step else lower}."
    return text


def suggested_readings(solution: Solution, least: float = WORTH_MEASURING) -> dict[str, Floats]:
    """The gradients to measure next, if the data's error matters and is at least this share."""
    parts = _shares(solution)
    matters = parts["data"] >= max(least, MATTERS * max(parts.values()))
    return {name: rows for name, rows in solution.next_readings.items() if matters and len(rows)}


def reading_table(solution: Solution, rows: Floats) -> list[list[str]]:
    """The headings, and then a line for each gradient."""
    sizes = np.linalg.norm(rows, axis=1)
    if rows.shape[1] == 1:
        return [["magnitude"], *([number(size, 3)] for size in sizes)]
    headings = [f"along {axis}" for axis in axis_names(solution.problem.plane)]
    rows = np.where(np.abs(rows) < 5e-4 * sizes[:, None], 0.0, rows)  # below the last digit
    lines = ([number(x, 3) for x in row] for row in np.c_[rows, sizes])
    return [[*headings, "magnitude"], *lines]


def assumptions_and_notes(solution: Solution) -> tuple[list[str], list[str]]:
    """The sentences on what the fits assumed, and the other notes."""
    assumed = [
        assumption(name, sentence)
        for name, material in solution.problem.materials.items()
        if material.measurements
        for sentence in material.measurements.assumptions
    ]
    return assumed, [note for note in solution.notes if note not in assumed]


def _least_flow(solution: Solution) -> float:
    """What flows inside counts too, for a body through whose boundaries nothing passes."""
    size = np.ptp(solution.points, axis=0).max()
    inside = solution.problem.measure.volumes @ lengths(solution.flux) / size
    return ROUNDING * float(max([inside, *map(abs, solution.inflow.values())]))


def _is_rounding(estimate: Estimate) -> bool:
    """Where nothing limits the answer, only a solver that stopped short leaves an interval."""
    return abs(estimate.value - estimate.centre) <= estimate.mesh


def _shares(solution: Solution) -> dict[str, float]:
    return largest_shares(each for kind in solution.estimates.values() for each in kind.values())


def _up_to(share: float) -> str:
    return f"up to ± {number(100 * share, 2)} %" if share >= ROUNDING else "next to nothing"


def _next_accuracy(share: float) -> float:
    return 10.0 ** math.floor(math.log10(min(share / GAIN, FIRST_ACCURACY)))
