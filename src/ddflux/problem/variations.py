"""What the tables of properties leave open in a solution, found by solving with each varied.

A few of a property's deviations hold nearly all that matters between the temperatures that occur.
"""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from ddflux.core import Floats
from ddflux.core.quantities import TEMPERATURE, Moment, Varying, breaks_of
from ddflux.data.properties.property import Property
from ddflux.problem.conductors import Change
from ddflux.problem.limits import Held, without_limits
from ddflux.problem.properties import Use

# Deviations are compared at so many temperatures: evenly spaced, and as they occur in the body.
EVEN, OCCURRING = 48, 16
# The leading ones are taken until they hold this share of the variance, but no more than so many.
HELD, MOST_DEVIATIONS = 0.97, 5
# As shares of the property: a deviation not worth a solve, and the most that is solved with.
NEGLIGIBLE, LINEAR = 1e-5, 0.05


def open_by_properties(
    temperatures: Mapping[Use, Floats], effect: Callable[[Change], Floats]
) -> dict[Use, Floats]:
    """The half width that each property leaves in some goals, under the first of its uses.

    `temperatures` has those that each use meets. `effect` gives the goals' change by a change of
    the problem. Materials that share a property share its error too.
    """
    found: dict[Use, Floats] = {}
    sharing: dict[int, list[Use]] = {}
    for use in temperatures:
        sharing.setdefault(id(use.fit), []).append(use)
    for uses in sharing.values():
        original, met = uses[0].fit, np.concatenate([temperatures[u].ravel() for u in uses])
        most = 1.0 if uses[0].kind == "emissivity" else np.inf
        effects = [
            weight * effect(partial(_replaced, original, new))
            for weight, new in _leading(original, met, most)
        ]
        if effects:
            found[uses[0]] = np.linalg.norm(effects, axis=0)
    return found


def _replaced(old: Property, new: Varying, quantity: Any) -> Any:
    if without_limits(quantity) is not old:
        return quantity
    return quantity.limits.hold(new) if isinstance(quantity, Held) else new


def _leading(original: Property, met: Floats, most: float) -> Iterator[tuple[float, Varying]]:
    """Each varied property, after the factor that its effect is to be multiplied by."""
    even = np.linspace(met.min(), met.max(), EVEN)
    grid = np.unique(np.r_[even, np.quantile(met, np.linspace(0, 1, OCCURRING))])
    shapes, sizes, _ = np.linalg.svd(original.deviations(grid), full_matrices=False)
    if not sizes.any():
        return
    shares = np.cumsum(sizes**2) / (sizes @ sizes)
    count = min(int(np.searchsorted(shares, HELD)) + 1, MOST_DEVIATIONS)
    for deviation in (shapes * sizes).T[:count]:
        if (size := abs(deviation).max()) > NEGLIGIBLE:
            # Those left out are taken to act like the others.
            part = min(LINEAR / size, 1.0)
            yield (
                shares[count - 1] ** -0.5 / part,
                _Varied(original, grid, 1 + part * deviation, most),
            )


class _Varied(Varying):
    arguments = frozenset({TEMPERATURE})
    is_tabulated = True

    def __init__(self, original: Property, grid: Floats, factors: Floats, most: float) -> None:
        self._original, self._grid, self._factors, self._most = original, grid, factors, most

    def at(self, x: Floats, moment: Moment) -> Floats:
        assert moment.temperature is not None
        factor = np.interp(moment.temperature, self._grid, self._factors)
        return np.minimum(self._original(moment.temperature) * factor, self._most)

    def breaks(self, argument: str, low: float, high: float) -> Floats:
        return np.r_[breaks_of(self._original, argument, low, high), self._grid].clip(low, high)
