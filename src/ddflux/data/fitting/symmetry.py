"""What a user may say of a material's symmetry."""

from enum import StrEnum


class Symmetry(StrEnum):
    ISOTROPIC = "isotropic"  # alike in all directions
    ODD = "odd"  # the opposite gradient drives the opposite flux
    NONE = "none"
