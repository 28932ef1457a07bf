"""What `physics: magnetic` changes in a problem file."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

from ddflux.core import Floats, Ints, blamed
from ddflux.core.messages import counted, number, quote, shorten
from ddflux.data.magnetic.material import curve_material, permeable_material
from ddflux.data.magnetic.plausibility import require_possible
from ddflux.data.magnetic.saturation import MU_0
from ddflux.data.material import Material
from ddflux.equilibrium.boundaries import Boundary
from ddflux.io.problem.context import Context
from ddflux.io.problem.entry import Entry
from ddflux.io.problem.tables import (
    Fields,
    Selection,
    find_column,
    open_table,
    select,
    wrong_column,
)
from ddflux.io.table.headings import is_unit
from ddflux.io.table.magnetic_units import stated_magnetic_unit, stated_quantity
from ddflux.problem.magnetic import MAGNETIC, closed, require_plane

MAGNETIC_KEYS = ("h", "b", "j", "permeability", "current")
MATERIAL_KEYS = ("data", "sheet", *MAGNETIC_KEYS, "source", "where")
BOUNDARY_KEYS = ("value", "inflow", "where")
_FORMS = "{data: bh.csv, H: 1, B: 2} or {permeability: 1}"
_SCALAR = "conductivity", "gradient", "flux"
# What the heading of the column under each key may name.
_FITTING = {"H": ("H", "μ0 H"), "B": ("B", "J"), "J": ("J",)}


class MagnetisationCurve(NamedTuple):
    """Rows in A/m and T, and the number of each in the file."""

    field: Floats
    induction: Floats
    numbers: Ints
    file: str

    def fitted(self) -> Material:
        return curve_material(
            self.field, self.induction, lambda row: f"row {self.numbers[row]} of {self.file}"
        )


def require_magnetisable(sections: Mapping[str, Entry], context: Context) -> None:
    has_time, has_unit = (sections[k].content is not None for k in ("time", "temperature_unit"))
    if context.physics == MAGNETIC:
        with blamed(sections["physics"].place):
            require_plane(context.mesh.dim(), context.geometry, has_time, has_unit)


def material_fields(entry: Entry, thermal_keys: Collection[str], context: Context) -> Fields:
    """A key of the other physics is refused as such, and not as unknown."""
    if context.physics == MAGNETIC:
        return _fields(entry, MATERIAL_KEYS, thermal_keys, f"A material is {_FORMS}.")
    for key, given in entry.mapping("{conductivity: 1}").items():
        if key.lower() in MAGNETIC_KEYS:
            raise given.place.error(
                f"{quote(key)} belongs to a magnetic problem with currents. Add "
                "`physics: magnetic` to the file, or give a `conductivity`, or `data` with "
                "`gradient` and `flux`."
            )
    return entry.fields(list(thermal_keys))


def boundary_fields(entry: Entry, thermal_keys: Collection[str], context: Context) -> Fields:
    if context.physics != MAGNETIC:
        return entry.fields(list(thermal_keys))
    remedy = (
        "Give a `value` of the vector potential, or `inflow: 0` where the field lines cross at "
        "right angles."
    )
    return _fields(entry, BOUNDARY_KEYS, thermal_keys, remedy)


def with_outer(boundaries: dict[str, Boundary], context: Context) -> dict[str, Boundary]:
    return closed(context.mesh, boundaries) if context.physics == MAGNETIC else boundaries


def _fields(entry: Entry, own: tuple[str, ...], others: Collection[str], remedy: str) -> Fields:
    for key, given in entry.mapping(f"{{{own[0]}: ...}}").items():
        if key.lower() in others and key.lower() not in own:
            scalar = " For a scalar potential, leave `physics` out." * (key.lower() in _SCALAR)
            raise given.place.error(
                f"{quote(key)} has no meaning with `physics: magnetic`. {remedy}{scalar}"
            )
    return entry.fields(own)


def read_current(fields: Fields) -> float:
    if "source" in fields:
        raise fields["current"].place.error("`current` stands in place of `source`. Keep one.")
    return fields["current"].number()


def read_magnetic(entry: Entry, fields: Fields, context: Context) -> MagnetisationCurve | Material:
    given = {key for key in ("data", "h", "b", "j", "permeability") if key in fields}
    if given == {"permeability"} and "sheet" not in fields:
        permeability = fields["permeability"].positive()
        with blamed(fields["permeability"].place):
            return permeable_material(permeability)
    if "j" in given and "data" not in given:
        raise fields["j"].place.error(
            "`J` is a table's column of the polarisation. Give a current density as `source`."
        )
    if not given:
        raise entry.place.error(
            "give its table, as in {data: bh.csv, H: 1, B: 2}, or its permeability relative to "
            "vacuum, as in {permeability: 1} for air and copper."
        )
    if given not in ({"data", "h", "b"}, {"data", "h", "j"}):
        raise entry.place.error(
            f"a magnetic material is either {_FORMS}, which is relative to vacuum. For a column of "
            "the polarisation, write `J` in place of `B`."
        )
    table, key = open_table(fields, context), "b" if "b" in fields else "j"
    chosen = select(entry, fields, table, [find_column(fields[k], table) for k in ("h", key)])
    sizes = _size(fields["h"], chosen, 0, "H"), _size(fields[key], chosen, 1, key.upper())
    field, induction = (chosen.rows * sizes).T
    is_polarisation = key == "j" or stated_quantity(chosen.columns[1].heading) == "J"
    with blamed(entry.place):
        require_possible(field, induction := induction + is_polarisation * MU_0 * field)
    origins = [
        shorten(column.label) + f", times {number(size, 6)} for {unit}" * (size != 1)
        for column, size, unit in zip(chosen.columns, sizes, ("A/m", "T"), strict=True)
    ]
    context.remarks.notes.append(
        f"{chosen.file}: {quote(entry.place.keys[-1])} has {counted(len(field), 'row')}, with H "
        f"from {origins[0]}, and {'the polarisation J' if is_polarisation else 'B'} from "
        f"{origins[1]}." + " B is J + μ0 H." * is_polarisation
    )
    return MagnetisationCurve(field, induction, chosen.numbers, chosen.file)


def _size(entry: Entry, chosen: Selection, index: int, wanted: str) -> float:
    """That of the column's unit, in A/m or in T."""
    heading = chosen.columns[index].heading
    quantity, unit = stated_quantity(heading), stated_magnetic_unit(heading)
    if quantity not in (None, *_FITTING[wanted]):
        raise wrong_column(entry, chosen, index, f"holds {quantity}, and not {wanted}")
    in_tesla = wanted != "H" or quantity == "μ0 H"
    is_other = unit[0] != "HB"[in_tesla] if unit else is_unit(heading.unit or "")
    if is_other:
        units = "T, mT, G or kG" if in_tesla else "A/m, kA/m, A/cm, Oe or kOe"
        raise wrong_column(entry, chosen, index, f"is not in a unit of {wanted}, such as {units}")
    return (unit[1] if unit else 1.0) / (MU_0 if quantity == "μ0 H" else 1.0)
