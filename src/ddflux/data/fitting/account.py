"""The words for a fit to vector samples: what it is, and what it took for granted."""

from collections.abc import Iterator

from ddflux.core import Caveat, Code, lengths
from ddflux.core.messages import listing
from ddflux.data.fitting.fit import MonotoneFit
from ddflux.data.fitting.symmetry import Symmetry
from ddflux.data.measured_range import OPEN
from ddflux.data.surfaces.linear import Linear
from ddflux.data.surfaces.modulation import sphere

MONOTONE = "The flux was taken to be zero at zero gradient, and to grow with the gradient."


def description(fit: MonotoneFit) -> str:
    """It follows the number of samples."""
    if isinstance(fit.surface, Linear):
        return "that lie on one plane: a linear material"
    if fit.symmetry is Symmetry.ISOTROPIC:
        return "that lie on one isotropic curve"
    names = [term.shape.name for term in fit.fitted.terms.terms]
    curves = f"one {names[0]} curve" if len(names) == 1 else f"a sum of curves ({listing(names)})"
    return f"fitted by {curves}" + (", with a smooth correction" if fit.is_modulated else "")


def assumptions(fit: MonotoneFit, said: Symmetry | None) -> Iterator[str]:
    if isinstance(fit.surface, Linear):
        yield "The samples show no bend, so one conductivity tensor was taken to hold from zero on."
    else:
        yield MONOTONE
    if said is Symmetry.ISOTROPIC:
        yield "The material was taken to be isotropic, as `symmetry` says."
    elif fit.symmetry is Symmetry.ISOTROPIC and _sees_all_directions(fit):
        yield "The material was taken to be isotropic, which the samples bear out."
    elif fit.symmetry is Symmetry.ISOTROPIC:
        yield (
            "The material was taken to be isotropic, though the samples have too few directions to "
            "bear that out. The intervals allow for it. If it is known, say `symmetry: isotropic`."
        )
    if fit.symmetry is Symmetry.NONE:
        yield "The samples differ between opposite directions, and the fit follows them."
    elif said is Symmetry.NONE:
        yield "The samples do not differ between opposite directions. The intervals allow for it."
    elif fit.symmetry is Symmetry.ODD:
        why = "as `symmetry` says" if said else "which the samples do not contradict"
        yield f"The opposite gradient was taken to drive the opposite flux, {why}."


def contradictions(fit: MonotoneFit, said: Symmetry | None) -> Iterator[Caveat]:
    """Each follows "In the data, "."""
    if said is Symmetry.ISOTROPIC and fit.fitted.even.is_evident:
        found = "with the direction"
    elif said in (Symmetry.ISOTROPIC, Symmetry.ODD) and fit.fitted.odd.is_evident:
        found = "between opposite directions"
    else:
        return
    yield Caveat(
        f"the flux differs {found}, which contradicts `symmetry: {said}`. The fit is a mean over "
        "the directions. Leave `symmetry` out, or check the columns.",
        Code.BROKEN_SYMMETRY,
    )


def _sees_all_directions(fit: MonotoneFit) -> bool:
    largest = lengths(fit.fitted.fit.feet).max() * fit.posterior.units.gradient
    return bool(fit.posterior.open_share(largest * sphere(fit.surface.dim, 200)).max() <= OPEN)
