"""The way into the equilibrium set."""

from ddflux.core import Weight
from ddflux.equilibrium.base import Equilibrium
from ddflux.equilibrium.conduction import Conduction
from ddflux.equilibrium.elements import DEFAULT_ELEMENT, element_name
from ddflux.equilibrium.hybrid.projection import HybridEquilibrium
from ddflux.equilibrium.saddle.projection import SaddleEquilibrium


def equilibrium_set(
    problem: Conduction,
    element: str = DEFAULT_ELEMENT,
    *,
    weight: Weight = 1.0,
    plain: bool = False,
) -> Equilibrium:
    """Assemble and factor the projection onto equilibrium, for one pair of elements.

    `weight` is a conductivity typical of the data: one number, or one a cell. `plain` asks for the
    textbook's saddle-point system where a faster form exists.
    """
    if plain or element_name(element) != DEFAULT_ELEMENT:
        return SaddleEquilibrium(problem, element, weight)
    return HybridEquilibrium(problem, weight)
