"""Warnings as values: a sentence for people, and a code for programs."""

from enum import StrEnum
from typing import Self


class Code(StrEnum):
    """Scripts rely on these, so none is ever renamed. docs/own-problems.md explains each."""

    OUTSIDE_RANGE = "outside_range"
    NOT_CONVERGED = "not_converged"
    LONG_STEPS = "long_steps"
    SHORT_TIME_TABLE = "short_time_table"
    BELOW_ABSOLUTE_ZERO = "below_absolute_zero"
    IMBALANCE = "imbalance"
    OVERSHOOT = "overshoot"
    COARSE_MESH = "coarse_mesh"
    ACCURACY_NOT_REACHED = "accuracy_not_reached"
    STOPPED_SHORT = "stopped_short"
    NOISY_DATA = "noisy_data"
    SPARSE_DATA = "sparse_data"
    FALLING_CURVE = "falling_curve"
    FLUX_SIGN = "flux_sign"
    MISPRINT = "misprint"
    TWO_BRANCHES = "two_branches"
    UNEQUAL_SIGNS = "unequal_signs"
    FLUX_OFFSET = "flux_offset"
    BROKEN_SYMMETRY = "broken_symmetry"
    PROPERTY_TABLE = "property_table"
    MIXED_UNITS = "mixed_units"
    TABLES_DISAGREE = "tables_disagree"
    TEMPERATURE_MISFIT = "temperature_misfit"
    MAGNETIC_UNITS = "magnetic_units"
    POLARISATION = "polarisation"
    AMBIGUOUS_NAME = "ambiguous_name"
    INNER_FACETS = "inner_facets"
    UNJOINED_CELLS = "unjoined_cells"
    DETACHED_ELEMENTS = "detached_elements"
    AXISYMMETRIC_MESH = "axisymmetric_mesh"


class Caveat(str):
    """A warning: a string that holds the message, with a short `code` that never changes."""

    code: Code

    def __new__(cls, text: str, code: Code) -> Self:
        caveat = super().__new__(cls, text)
        caveat.code = code
        return caveat

    def __getnewargs__(self) -> tuple[str, Code]:  # type: ignore[override]
        return str(self), self.code
