"""What holds on one boundary: a value, a contact, or any sum of inflows."""

from collections.abc import Callable
from functools import reduce
from operator import add

from ddflux.core import Ints
from ddflux.core.messages import number, position
from ddflux.core.quantities import PLACE, TIME, arguments_of
from ddflux.equilibrium.boundaries import (
    Boundary,
    Contact,
    Convection,
    Inflow,
    Power,
    Radiation,
    Tabulated,
    Value,
)
from ddflux.io.problem.context import Context
from ddflux.io.problem.entry import Entry
from ddflux.io.problem.loads import (
    known_values,
    read_coefficient,
    read_load,
    read_temperature,
    require_above_zero,
)
from ddflux.mesh.geometry import facet_midpoints

_INSULATED = " An insulated boundary has `inflow: 0`."


def require_compatible(entry: Entry, fields: dict[str, Entry]) -> None:
    given = [key for key in KINDS if key in fields]
    alone = [key for key in ("value", "contact") if key in fields]
    if not given:
        raise entry.place.error(f"a boundary needs one of {', '.join(KINDS)}.{_INSULATED}")
    if alone and len(given) > 1:
        finding = f"`{alone[0]}` stands alone, but this boundary has {' and '.join(given)}."
    elif "inflow" in given and "power" in given:
        finding = "`power` is a total in place of `inflow`, but this boundary has both."
    else:
        return
    whole = "To change its kind, override the whole boundary, as with {inflow: 5}."
    raise entry.place.error(f"{finding} {whole if entry.place.is_override else 'Keep one.'}")


def read_condition(fields: dict[str, Entry], facets: Ints, context: Context) -> Boundary:
    parts = [read(fields[key], facets, context) for key, read in KINDS.items() if key in fields]
    for part in parts:
        if part.arguments == {PLACE} and not isinstance(part, Contact):
            Tabulated(part, context.mesh)  # raises where a formula has no value
    return reduce(add, parts)


def _convection(entry: Entry, facets: Ints, context: Context) -> Convection:
    keys = ("coefficient", "ambient")
    parts, mesh = entry.fields(keys, required=keys), context.mesh
    coefficient = read_coefficient(given := parts["coefficient"], context)
    require_above_zero(given, coefficient, midpoints := facet_midpoints(mesh, facets), _INSULATED)
    if arguments_of(coefficient) == {PLACE}:
        corners = mesh.p[:, mesh.facets[:, facets].ravel()]
        values = known_values(coefficient, corners)
        # A formula that falls to zero at an end may miss it by rounding.
        if values.min() < -1e-12 * known_values(coefficient, midpoints).max():
            raise given.place.error(
                f"the coefficient must be positive, but is {number(values.min(), 6)} at "
                f"{position(corners[:, values.argmin()])}.{_INSULATED}"
            )
    return Convection(facets, coefficient, read_temperature(parts["ambient"], context))


def _radiation(entry: Entry, facets: Ints, context: Context) -> Boundary:
    keys = ("emissivity", "ambient")
    parts = entry.fields(keys, required=keys)
    if not context.temperatures.given:
        raise entry.place.error(
            "radiation needs absolute temperatures. Add `temperature_unit: C` or "
            "`temperature_unit: K` to the problem, and give all else in SI units."
        )
    emissivity = read_coefficient(parts["emissivity"], context)
    values = known_values(emissivity, facet_midpoints(context.mesh, facets))
    if len(wrong := values[(values < 0) | (values > 1)]):
        raise parts["emissivity"].place.error(
            f"the emissivity must lie between 0 and 1, but is {number(wrong[0], 6)}. Give it as a "
            "share: 0.8 for 80 %."
        )
    ambient = read_temperature(parts["ambient"], context)
    # Without emission, it would not fix the temperature's level.
    return Inflow(facets, 0.0) if emissivity == 0 else Radiation(facets, emissivity, ambient)


def _contact(entry: Entry, facets: Ints, context: Context) -> Contact:
    given = entry.fields(["conductance"], required=["conductance"])["conductance"]
    conductance = read_coefficient(given, context)
    require_above_zero(given, conductance, facet_midpoints(context.mesh, facets))
    return Contact(facets, conductance)


KINDS: dict[str, Callable[[Entry, Ints, Context], Boundary]] = {
    "value": lambda entry, facets, context: Value(facets, read_temperature(entry, context)),
    "inflow": lambda entry, facets, context: Inflow(facets, read_load(entry, context)),
    "power": lambda entry, facets, context: Power(facets, read_load(entry, context, TIME)),
    "convection": _convection,
    "radiation": _radiation,
    "contact": _contact,
}
