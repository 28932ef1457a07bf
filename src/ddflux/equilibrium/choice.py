"""The way into the equilibrium set."""

from ddflux.equilibrium.base import Equilibrium, Weight
from ddflux.equilibrium.conduction import Conduction
from ddflux.equilibrium.elements import DEFAULT_ELEMENT, element_name
from ddflux.equilibrium.hybrid import HybridEquilibrium
from ddflux.equilibrium.saddle import SaddleEquilibrium


def equilibrium_set(
    problem: Conduction,
    element: str = DEFAULT_ELEMENT,
    *,
    weight: Weight = 1.0,
    plain: bool = False,
) -> Equilibrium:
    """Assemble and factor π_E. `plain` asks for the saddle system where a faster form exists."""
    if plain or element_name(element) != DEFAULT_ELEMENT:
        return SaddleEquilibrium(problem, element, weight)
    return HybridEquilibrium(problem, weight)
