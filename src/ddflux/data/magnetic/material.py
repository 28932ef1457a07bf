"""A magnetic material, from a B–H table or a permeability."""

import re
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ddflux.core import Caveat, Floats, InputError, halves, require_positive
from ddflux.core.messages import counted, number
from ddflux.data.fitting.build import RowLabel, measured_material
from ddflux.data.magnetic.plausibility import LEAST_PERMEABILITY, doubts, require_possible
from ddflux.data.magnetic.posterior import InvertedPosterior
from ddflux.data.magnetic.saturation import MU_0, Saturation
from ddflux.data.material import Material
from ddflux.data.measured_range import MeasuredRange
from ddflux.data.surfaces.curve import Curve
from ddflux.data.surfaces.linear import Linear

DIM = 2


class MagneticMaterial(Material):
    """Its flux has the size of H, and its gradient that of B."""

    is_magnetic = True


def magnetic_material(
    *,
    H: ArrayLike | None = None,
    B: ArrayLike | None = None,
    J: ArrayLike | None = None,
    permeability: float | None = None,
) -> Material:
    """A material for `physics="magnetic"`: a curve, or a `permeability` relative to vacuum.

    The curve has `H` in A/m, and `B` or the polarisation `J` in T. Past a saturated curve's last
    row, B has the slope of vacuum.
    """
    values = {"H": H, "B": B, "J": J, "permeability": permeability}
    given = [name for name, value in values.items() if value is not None]
    if given not in (["H", "B"], ["H", "J"], ["permeability"]):
        raise InputError("Give H with B, H with J, or a permeability alone.")
    if permeability is not None:
        return permeable_material(permeability)
    field, other = (_readings(name, values[name]) for name in given)
    if len(field) != len(other):
        raise InputError(f"H has {len(field)} values and {given[1]} has {len(other)}. Pair them.")
    return curve_material(field, other if J is None else other + MU_0 * field)


def _readings(name: str, given: object) -> Floats:
    try:
        values = np.asarray(given, dtype=np.float64)
    except (TypeError, ValueError):
        values = np.empty(0)
    if values.ndim != 1 or not len(values) or not np.isfinite(values).all():
        raise InputError(f"{name} must be a list of finite numbers, one for each row of the table.")
    return values


def permeable_material(permeability: float) -> Material:
    require_positive("permeability", permeability)
    if permeability < LEAST_PERMEABILITY:
        raise InputError(
            f"the permeability is relative to vacuum, so it is about 1 or more, and not "
            f"{number(permeability)}. If that is in H/m, give {number(permeability / MU_0)}."
        )
    reluctivity = 1 / (MU_0 * permeability)
    words = f"a relative permeability of {number(permeability, 6)}"
    return MagneticMaterial(Linear(reluctivity * np.eye(DIM)), reluctivity, words)


def curve_material(
    field: Floats, induction: Floats, label: RowLabel = "index {}".format
) -> Material:
    """The table is checked and fitted as B(H), the way that it is measured, and then inverted."""
    require_possible(field, induction)
    forward = measured_material(induction, field, DIM, label)
    table, curve = forward.measurements, forward.surface
    assert table and table.posterior and isinstance(curve, Curve)
    if table.sign < 0:
        raise InputError("B and H have opposite signs. Give both as positive numbers.")
    saturation = Saturation(curve)
    surface = Curve(*saturation.continued(curve.gradient, curve.flux), DIM)
    rows = np.hstack(halves(table.rows)[::-1])
    posterior = InvertedPosterior(table.posterior, saturation)
    measurements = replace(
        table,
        rows=rows,
        inliers=rows,
        range=MeasuredRange(surface, posterior, rows, has_gaps=True),
        posterior=posterior,
        findings=(*doubts(curve), *map(_in_magnetic_terms, table.findings)),
        assumptions=(
            "The material was taken to be isotropic, with no hysteresis.",
            _end(saturation),
        ),
    )
    words = f"a B–H curve from {counted(len(rows), 'row')}"
    return MagneticMaterial(surface, 1 / forward.conductivity, words, measurements)


def _in_magnetic_terms(finding: Caveat) -> Caveat:
    """The checks of a table speak of its flux and gradient. A file's name keeps those words."""
    text = re.sub(r"(?:\b(?:the|a) |(?<=[ (]))flux(?=[ ,:]|\.\s|\.$)", "B", finding)
    return Caveat(re.sub(r"(?:\bthe |(?<=[ (]))gradient(?=[ ,:])", "H", text), finding.code)


def _end(saturation: Saturation) -> str:
    row = f"B = {number(saturation.induction)} T and H = {number(saturation.field)} A/m"
    if saturation.is_reached:
        return f"The table ends saturated, at {row}. Past that, B has the slope of vacuum."
    return (
        f"The table ends short of saturation, at {row}. Past that, the curve is a guess, which "
        "bends towards the slope of vacuum as far as the last rows suggest."
    )
