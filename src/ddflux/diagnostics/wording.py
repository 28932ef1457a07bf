"""The sentences that tell how far to trust a solution."""

from collections.abc import Iterator

from ddflux.core import Caveat, Code
from ddflux.core.messages import counted, number, percent, quote
from ddflux.data.material import Measurements
from ddflux.data.ranges.base import GapKind
from ddflux.data.ranges.linear import LinearRange
from ddflux.diagnostics.coverage import Coverage, Gap
from ddflux.solvers.auto import Auto
from ddflux.solvers.base import Result, StopReason

_GAPS = {
    GapKind.HIGH: "larger than those measured",
    GapKind.LOW: "smaller than those measured",
    GapKind.BETWEEN: "in a gap between those measured",
    GapKind.DIRECTION: "in directions that were not measured",
}


def notes_on_table(name: str, table: Measurements) -> Iterator[str]:
    if table.samples is None and table.sign > 0:
        yield (
            f"The table of {quote(name)} holds magnitudes, with the flux counted positive; in the "
            "results it points down the gradient."
        )
    else:
        way = "up the gradient" if table.sign > 0 else "down the gradient, as a heat flux does"
        yield f"The measured flux of {quote(name)} points {way}."
    if isinstance(table.range, LinearRange):
        yield (
            f"The samples of {quote(name)} fix one conductivity tensor. It was taken to hold in "
            "all directions, from zero up to the strongest sample."
        )
    if outliers := len(table.rows) - len(table.inliers):
        yield (
            f"{counted(outliers, 'sample')} of {quote(name)}, far from all the others, did not "
            "count as measured range."
        )
    if table.is_smoothed and all(each.code is Code.MISPRINT for each in table.findings):
        yield (
            f"The flux of {quote(name)} falls in places as the gradient grows. That was taken for "
            "noise, and smoothed away."
        )


def warnings_on_table(name: str, table: Measurements) -> tuple[Caveat, ...]:
    return table.warnings(f"the data of {quote(name)}")


def leaves_range(name: str, coverage: Coverage, axes: str | None) -> Caveat:
    """`axes` names the components, and is None for an isotropic curve."""
    wanted = "; and ".join(_gap(gap, axes) for gap in coverage.gaps)
    return Caveat(
        f"The solution leaves the measured range of {quote(name)} in {percent(coverage.share)} of "
        f"the body, so it rests on a guess there. Measure next: {wanted}.",
        Code.OUTSIDE_RANGE,
    )


def overshoots(name: str, coverage: Coverage) -> str:
    return (
        f"A few cells of {quote(name)}, {percent(coverage.share)} of the body, have states that "
        "were not measured. They are too few to matter."
    )


def _gap(gap: Gap, axes: str | None) -> str:
    low = 0.0 if gap.kind is GapKind.LOW else gap.low
    ends = number(low, 3), number(gap.high, 3)
    sizes = f"about {ends[0]}" if ends[0] == ends[1] else "from {} to {}".format(*ends)
    text = f"gradients of magnitude {sizes}, which are {_GAPS[gap.kind]}"
    if axes is None or gap.kind is GapKind.LOW:
        return text
    spans = zip(axes, gap.lowest, gap.highest, strict=True)

    def rounded(value: float) -> str:
        return number(value if abs(value) > 1e-3 * gap.high else 0.0, 3)

    return f"{text} ({', '.join(f'{x} from {rounded(a)} to {rounded(b)}' for x, a, b in spans)})"


def not_converged(solver: str, result: Result) -> Caveat:
    is_timed = result.stop_reason is StopReason.TIME_LIMIT
    remedy = "Give it more time" if is_timed else "Raise the solver's max_steps"
    remedy += "" if solver == Auto.name else ", or use auto"
    return Caveat(
        f"The solver {solver} did not converge in {counted(result.iterations, 'step')}, so the "
        f"result may be far from the solution. {remedy}.",
        Code.NOT_CONVERGED,
    )


def stopped_short(name: str, misfit: float, solver: str, auto_misfit: float) -> Caveat:
    solver += " with a fixed metric" if solver == Auto.name else ""
    cause = f"{solver} stopped short; the solver auto reaches {percent(auto_misfit)}."
    return Caveat(f"{_far_from_data(name, misfit)} {cause}", Code.STOPPED_SHORT)


def coarse_mesh(name: str, misfit: float) -> Caveat:
    remedy = "Refine the mesh, above all at corners and where materials meet."
    return Caveat(f"{_far_from_data(name, misfit)} {remedy}", Code.COARSE_MESH)


def _far_from_data(name: str, misfit: float) -> str:
    return (
        f"Flux and gradient in {quote(name)} are far from that material's data: the misfit is "
        f"{percent(misfit)}."
    )


def too_noisy(name: str, share: float) -> Caveat:
    return Caveat(
        f"The scatter in the data of {quote(name)} is {percent(share)} of the solution's typical "
        "state, so the result is uncertain. Check the columns, or use more exact data.",
        Code.NOISY_DATA,
    )


def too_few(name: str, samples: int, error: float | None) -> Caveat:
    """`error` is None if the samples are too few even to estimate it."""
    how = "only roughly" if error is None else f"no better than to {percent(error)}"
    return Caveat(
        f"The {counted(samples, 'sample')} of {quote(name)} fix its flux {how} where the solution "
        "lies, so the result is as uncertain. Measure more samples there, or more exactly.",
        Code.SPARSE_DATA,
    )
