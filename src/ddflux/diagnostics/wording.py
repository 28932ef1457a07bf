"""The sentences that tell how far to trust a solution."""

from collections.abc import Iterator

from ddflux.core import Caveat, Code
from ddflux.core.messages import counted, number, percent, quote
from ddflux.core.physics import MAGNETIC
from ddflux.data.material import Measurements
from ddflux.data.measured_range import GapKind
from ddflux.diagnostics.coverage import Coverage, Gap
from ddflux.diagnostics.doubts import Doubt
from ddflux.solvers.auto import Auto
from ddflux.solvers.base import Result, StopReason

INDUCTION = "B"  # stands for the axes of a magnetic material, whose gradient has the size of B
_GAPS = {
    GapKind.HIGH: "larger than those measured",
    GapKind.LOW: "smaller than those measured",
    GapKind.BETWEEN: "in a gap between those measured",
    GapKind.DIRECTION: "in directions that were not measured",
}


def notes_on_table(name: str, table: Measurements, is_magnetic: bool = False) -> Iterator[str]:
    if is_magnetic:
        yield from (assumption(name, sentence) for sentence in table.assumptions)
        if table.is_smoothed:
            yield f"The B of {quote(name)} falls in places as H grows. That was smoothed away."
        return
    if table.samples is None and table.sign > 0:
        yield (
            f"The table of {quote(name)} holds magnitudes, with the flux counted positive; in the "
            "results it points down the gradient."
        )
    else:
        way = "up the gradient" if table.sign > 0 else "down the gradient, as a heat flux does"
        yield f"The measured flux of {quote(name)} points {way}."
    yield from (assumption(name, sentence) for sentence in table.assumptions)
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


def assumption(name: str, sentence: str) -> str:
    return f"{quote(name)}: {sentence}"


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
        f"Some cells of {quote(name)}, {percent(coverage.share)} of the body, have states that "
        "were not measured. That matters little, and the intervals count it."
    )


def _gap(gap: Gap, axes: str | None) -> str:
    low = 0.0 if gap.kind is GapKind.LOW else gap.low
    ends = number(low, 3), number(gap.high, 3)
    sizes = f"about {ends[0]}" if ends[0] == ends[1] else "from {} to {}".format(*ends)
    if axes == INDUCTION:
        return f"H at flux densities B {sizes} T, which are {_GAPS[gap.kind]}"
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
    return Caveat(
        f"Flux and gradient in {quote(name)} are far from that material's data: the misfit is "
        f"{percent(misfit)}. {_fixed(solver)} stopped short; the solver auto reaches "
        f"{percent(auto_misfit)}.",
        Code.STOPPED_SHORT,
    )


def far_from_auto(solver: str, doubt: Doubt) -> Caveat:
    cause = f"{_fixed(solver)} ended that far from the solver auto. Use auto."
    return Caveat(f"{doubted(doubt)}, since {cause}", Code.STOPPED_SHORT)


def ended_early(solver: str, doubt: Doubt) -> Caveat:
    cause = f"the solver {solver} ended that far from the solution. Give it a smaller `tolerance`."
    return Caveat(f"{doubted(doubt)}, since {cause}", Code.STOPPED_SHORT)


def _fixed(solver: str) -> str:
    return solver + (" with a fixed metric" if solver == Auto.name else "")


def coarse_mesh(doubt: Doubt) -> Caveat:
    remedy = "Refine the mesh, or set `accuracy` to have it refined where that matters."
    return Caveat(f"{doubted(doubt)} on this mesh. {remedy}", Code.COARSE_MESH)


def long_steps(doubt: Doubt) -> Caveat:
    remedy = "Give `time` a shorter `step` or none, or a smaller `tolerance`."
    return Caveat(f"{doubted(doubt)} with these steps in time. {remedy}", Code.LONG_STEPS)


def too_noisy(name: str, share: float, doubt: Doubt) -> Caveat:
    flux = INDUCTION if doubt.names.physics == MAGNETIC.physics else "the flux"
    return Caveat(
        f"{doubted(doubt)}, since the scatter in the data of {quote(name)} is {_about(share)} of "
        f"{flux} where the solution lies. Check the columns, or use more exact data.",
        Code.NOISY_DATA,
    )


def too_few(name: str, samples: int, doubt: Doubt) -> Caveat:
    if doubt.names.physics == MAGNETIC.physics:
        return Caveat(
            f"{doubted(doubt)}, since the {counted(samples, 'row')} of {quote(name)} fix its B–H "
            "curve only roughly where the solution lies. Add rows there, or more exact ones.",
            Code.SPARSE_DATA,
        )
    return Caveat(
        f"{doubted(doubt)}, since the {counted(samples, 'sample')} of {quote(name)} fix its flux "
        "only roughly where the solution lies. Measure more samples there, or more exactly.",
        Code.SPARSE_DATA,
    )


def doubted(doubt: Doubt) -> str:
    name, share, names = quote(doubt.name), _about(doubt.share), doubt.names
    potential = names.potential.word
    return {
        "inflow": f"The {names.inflow.word} {name} may be off by {share}",
        "across": f"The {names.flow.word} across {name} may be off by {share}",
        "probes": f"The {potential} at {name} may be off by {share} of the {potential}'s range",
        "whole": f"The {names.whole} may be off by {share}",
    }[doubt.kind]


def _about(share: float) -> str:
    return percent(float(number(share, 2)))
