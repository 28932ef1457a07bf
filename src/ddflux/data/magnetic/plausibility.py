"""Whether two columns can be H in A/m and B in tesla."""

from collections.abc import Iterator

import numpy as np

from ddflux.core import Caveat, Code, Floats, InputError
from ddflux.core.messages import number
from ddflux.data.magnetic.saturation import MU_0
from ddflux.data.surfaces.curve import Curve

# No material has a polarisation above the first, in tesla. A made-up one may, up to the second.
MOST_POLARISATION, ABSURD_POLARISATION = 4.0, 100.0
# Relative permeabilities: the best alloys reach the first, and diamagnets are just below 1.
MOST_PERMEABILITY, LEAST_PERMEABILITY = 1e6, 0.9
# A table that ends flatter than this share of vacuum's slope holds J, if B then misses this share.
FLAT, MISSED = 0.5, 0.005

_UNITS = "H must be in A/m and B in T"


def require_possible(field: Floats, induction: Floats) -> None:
    h, b = float(np.abs(field).max()), float(np.abs(induction).max())
    if not (h and b):
        raise InputError(f"{'B' if h else 'H'} is zero in every row. Check its column.")
    if _is_possible(h, b):
        return
    is_swapped = _is_possible(b, h) and h - MU_0 * b <= MOST_POLARISATION
    raise InputError(
        f"B reaches {number(b)} T at H = {number(h)} A/m, a relative permeability of "
        f"{number(b / h / MU_0, 2)}, and no material does that. "
        + ("The columns seem to be swapped." if is_swapped else f"Check the columns: {_UNITS}.")
    )


def _is_possible(h: float, b: float) -> bool:
    # Rows in the wrong order stay below any limit on B if they end early, but not on B/H.
    is_too_steep = b > MOST_POLARISATION and b / h / MU_0 > MOST_PERMEABILITY
    is_too_large = b - MU_0 * h > ABSURD_POLARISATION
    return b / h / MU_0 >= LEAST_PERMEABILITY and not (is_too_steep or is_too_large)


def doubts(curve: Curve) -> Iterator[Caveat]:
    """On a curve whose flux is B and whose gradient is H. Each follows "In the data, "."""
    field, induction = curve.gradient[1:], curve.flux[1:]
    if (polarisation := (induction - MU_0 * field).max()) > MOST_POLARISATION:
        text = f"B − μ0 H reaches {number(polarisation)} T, which no known material does"
        yield Caveat(f"{text}. Check the units: {_UNITS}.", Code.MAGNETIC_UNITS)
    elif (permeability := (induction / field).max() / MU_0) > MOST_PERMEABILITY:
        text = f"the relative permeability reaches {number(permeability, 2)}, which few alloys do"
        yield Caveat(f"{text}. Check the units: {_UNITS}.", Code.MAGNETIC_UNITS)
    rest = induction - FLAT * MU_0 * field
    if rest.max() - rest[-1] > MISSED * induction[-1]:
        yield Caveat(
            "B ends with less than half the slope of vacuum, so the column seems to hold the "
            "polarisation J = B − μ0 H. It was taken for B. If it is J, give it as `J`.",
            Code.POLARISATION,
        )
