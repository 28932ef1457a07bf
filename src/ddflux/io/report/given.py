"""What the problem gives, in words: its materials, their sources, and its boundary conditions."""

from numbers import Real
from typing import Any

import numpy as np

from ddflux.core.messages import counted, number, quote
from ddflux.core.physics import Name, Names
from ddflux.core.quantities import PLACE, TEMPERATURE, TIME, arguments_of
from ddflux.data.material import Material
from ddflux.data.properties.property import Property
from ddflux.data.surfaces.linear import Linear
from ddflux.equilibrium.boundaries import (
    Boundary,
    Contact,
    Convection,
    Inflow,
    Power,
    Radiation,
    Value,
)
from ddflux.io.formula.formula import VaryingFormula
from ddflux.mesh.geometry import axis_names
from ddflux.problem.magnetic import MAGNETIC
from ddflux.problem.problem import Problem
from ddflux.problem.time import TimeTable

DIGITS = 7  # as many as people type


def as_given(quantity: Any, unit: str = "") -> str:
    if isinstance(quantity, Real):
        return Name("", unit).of(number(float(quantity), DIGITS))
    if isinstance(quantity, Property):
        words = f"varies with the temperature, from {quantity.description}"
    elif isinstance(quantity, TimeTable):
        words = f"varies in time, from {counted(len(quantity.times), 'row')} of {quantity.name}"
    elif isinstance(quantity, VaryingFormula):
        words = str(quantity)
    elif np.ndim(quantity):
        words = f"by cell, from {number(np.min(quantity))} to {number(np.max(quantity))}"
    else:
        arguments = [each for each in (PLACE, TIME, TEMPERATURE) if each in arguments_of(quantity)]
        words = f"a function of {' and '.join(arguments)}"
    return f"{words}, in {unit}" if unit else words


def conditions(boundary: Boundary, names: Names) -> list[str]:
    """A line for each of its parts."""
    return [_condition(part, names) for part in boundary.parts]


def _condition(part: Boundary, names: Names) -> str:
    level, film = names.potential.unit, names.coefficient.unit
    match part:
        case Value():
            return f"fixed {names.potential.word}: {as_given(part.potential, level)}"
        case Inflow() if part.density == 0:
            return unnamed(names)
        case Inflow():
            word = "surface current" if names.physics == MAGNETIC else f"{names.flux.word} in"
            return f"{word}: {as_given(part.density, names.flux.unit)}"
        case Power():
            return f"total power: {as_given(part.total, names.power.unit)}, spread evenly"
        case Convection():
            coefficient, ambient = as_given(part.coefficient, film), as_given(part.ambient, level)
            return f"convection: coefficient {coefficient}; ambient {ambient}"
        case Radiation():
            emissivity, ambient = as_given(part.emissivity), as_given(part.ambient, level)
            return f"radiation: emissivity {emissivity}; ambient {ambient}"
        case Contact():
            sides = " from {} to {}".format(*map(quote, part.sides)) if part.sides else ""
            return f"contact{sides}: conductance {as_given(part.conductance, film)}"
    return f"a condition of the kind {type(part).__name__}"


def unnamed(names: Names) -> str:
    """What holds where nothing flows."""
    return "field lines cross at right angles" if names.physics == MAGNETIC else "insulated"


def material_lines(problem: Problem, name: str, names: Names) -> list[str]:
    region, source = problem.regions[name], problem.sources[name]
    total = region.power if region.current is None else region.current
    is_idle = isinstance(source, Real) and source == 0
    given = (
        (names.density, region.density),
        (names.specific_heat, region.specific_heat),
        (names.source, None if is_idle else source) if total is None else (names.power, total),
    )
    lines = (f"{n.word}: {as_given(value, n.unit)}" for n, value in given if value is not None)
    return [_conductivity(region.material, axis_names(problem.plane), names), *lines]


def _conductivity(material: Material, axes: str, names: Names) -> str:
    word, unit = names.conductivity
    entries: dict[tuple[int, ...], Any]
    if material.measurements or material.is_magnetic:
        return material.description
    if material.dependence and not material.dependence.terms:
        return f"{word}: {as_given(material.dependence.factor, unit)}"
    if material.dependence:
        entries = {
            tuple(np.argwhere(matrix)[0]): each for each, matrix in material.dependence.terms
        }
    elif isinstance(material.surface, Linear):
        tensor = material.surface.conductivity
        if np.array_equal(tensor, tensor[0, 0] * np.eye(len(axes))):
            return f"{word}: {as_given(tensor[0, 0], unit)}"
        entries = {(i, j): tensor[i, j] for i, j in np.argwhere(np.triu(tensor))}
    else:
        return material.description
    parts = (
        f"{as_given(each, unit)} {f'along {axes[i]}' if i == j else f'for {axes[i]}{axes[j]}'}"
        for (i, j), each in entries.items()
        if each != 0
    )
    return f"{word}: {'; '.join(parts)}"
