"""The sentences that tell how far to trust a solution."""

from ddflux.cases.coverage.base import Lack
from ddflux.cases.coverage.verdict import Gap
from ddflux.cases.solution import MaterialResult
from ddflux.readers.messages import counted, quote


def number(value: float, digits: int = 4) -> str:
    """Rounded to `digits`, and without an exponent up to a million."""
    return f"{float(f'{value + 0.0:.{digits}g}'):.{max(digits, 6)}g}"


def percent(share: float) -> str:
    return "< 0.01 %" if 0 < share < 1e-4 else f"{number(100 * share, 3 if share > 0.1 else 2)} %"


def leaves_range(material: MaterialResult, axes: str | None) -> str:
    """`axes` names the components, and is None for an isotropic curve."""
    coverage = material.coverage
    wanted = "; and ".join(_gap(gap, axes) for gap in coverage.gaps)
    return (
        f"The solution leaves the measured range of {quote(material.name)} in "
        f"{percent(coverage.share)} of the body, so it rests on a guess there. "
        f"Measure next: {wanted}."
    )


def overshoots(material: MaterialResult) -> str:
    return (
        f"A few cells of {quote(material.name)}, {percent(material.coverage.share)} of the body, "
        "have states that were not measured. They are too few to matter."
    )


def _gap(gap: Gap, axes: str | None) -> str:
    low = 0.0 if gap.lack is Lack.LOW else gap.low
    ends = number(low, 3), number(gap.high, 3)
    sizes = f"about {ends[0]}" if ends[0] == ends[1] else "from {} to {}".format(*ends)
    text = f"gradients of magnitude {sizes}, which are {gap.lack}"
    if axes is None or gap.lack is Lack.LOW:
        return text
    spans = zip(axes, gap.lowest, gap.highest, strict=True)

    def rounded(value: float) -> str:
        return number(value if abs(value) > 1e-3 * gap.high else 0.0, 3)

    return f"{text} ({', '.join(f'{x} from {rounded(a)} to {rounded(b)}' for x, a, b in spans)})"


def not_converged(solver: str, steps: int, is_timed: bool) -> str:
    remedy = "Give it more time" if is_timed else "Raise max_steps under solver"
    return (
        f"The solver {solver} did not converge in {counted(steps, 'step')}, so the result may be "
        f"far from the solution. {remedy}{'' if solver == 'auto' else ', or use auto'}."
    )


def far_from_data(material: MaterialResult, solver: str, auto_misfit: float | None) -> str:
    """`auto_misfit` is given if the solver is to blame, since `auto` comes much closer."""
    start = (
        f"Flux and gradient in {quote(material.name)} are far from that material's data: "
        f"the misfit is {percent(material.misfit)}."
    )
    if auto_misfit is not None:
        return f"{start} {solver} stopped short; the solver auto reaches {percent(auto_misfit)}."
    return f"{start} Refine the mesh, above all at corners and where materials meet."


def too_noisy(name: str, share: float) -> str:
    return (
        f"The scatter in the data of {quote(name)} is {percent(share)} of the solution's typical "
        "state, so the result is uncertain. Check the columns, or use more exact data."
    )


def too_few(material: MaterialResult, error: float | None) -> str:
    """`error` is None if the samples are too few even to estimate it."""
    how = "only roughly" if error is None else f"no better than to {percent(error)}"
    return (
        f"The {counted(material.samples, 'sample')} of {quote(material.name)} fix its flux {how} "
        "where the solution lies, so the result is as uncertain. "
        "Measure more samples there, or more exactly."
    )


def mesh_accuracy(error: float | None) -> str:
    """Empty if the error is unknown, or too small to speak of."""
    if error is None or error < 0.01:
        return ""
    if error >= 1:
        return "This mesh does not resolve the solution at all. Refine it."
    fields, totals = percent(float(number(error, 2))), percent(float(number(error**2, 1)))
    return (
        f"On this mesh, flux and gradient may be off by {fields} (root mean square), and totals "
        f"and potentials by up to about {totals}, often much less. "
        "For more accuracy, refine it where the distance to the data is largest."
    )


def falling_curve(name: str, share: float) -> str:
    return (
        f"The flux of {quote(name)} falls by {percent(share)} of its largest value as the gradient "
        "grows, and that stretch was levelled. Check that the column holds a flux, and one branch."
    )
