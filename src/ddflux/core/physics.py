"""What a problem's quantities are called, and their units."""

from typing import NamedTuple

from ddflux.core.temperatures import SYMBOLS


class Name(NamedTuple):
    """A quantity's word and its unit, which is empty if none is known."""

    word: str
    unit: str = ""

    @property
    def heading(self) -> str:
        return f"{self.word} ({self.unit})" if self.unit else self.word

    def of(self, value: str) -> str:
        return f"{value} {self.unit}" if self.unit else value


class Names(NamedTuple):
    """The defaults suit any diffusion. The word of `inflow` stands before a boundary's name."""

    physics: str | None = None
    subject: str = "conduction"
    sources: str = "sources"
    whole: str = "power that the body dissipates"  # the integral of flux times gradient
    potential: Name = Name("potential")
    gradient: Name = Name("gradient")
    flux: Name = Name("flux")
    inflow: Name = Name("inflow through")
    flow: Name = Name("flow")
    power: Name = Name("total source")
    source: Name = Name("source")
    heat: Name = Name("heat")
    conductivity: Name = Name("conductivity")
    density: Name = Name("density")
    specific_heat: Name = Name("specific heat")
    coefficient: Name = Name("coefficient")
    length: Name = Name("length")
    area: Name = Name("area")
    time: Name = Name("time")

    @property
    def shown_flux(self) -> Name:
        """What pictures and probes give beside the potential."""
        return self.gradient if self.physics == "magnetic" else self.flux


NEUTRAL = Names()
# The potential's gradient is B turned by a right angle, and so the flux is H.
MAGNETIC = Names(
    physics="magnetic",
    subject="magnetic field",
    whole="energy of the field",
    sources="sum of the currents",
    potential=Name("vector potential", "Wb/m"),
    gradient=Name("flux density B", "T"),
    flux=Name("field strength H", "A/m"),
    inflow=Name("surface current on", "A"),
    flow=Name("current", "A"),
    power=Name("current", "A"),
    source=Name("current density", "A/m²"),
    conductivity=Name("reluctivity", "m/H"),
    length=Name("length", "m"),
    area=Name("length", "m"),
)


def heat_names(temperature_unit: str | None, is_plane: bool, is_si: bool) -> Names:
    """The totals of a plane section are per unit depth."""

    def si(word: str, unit: str) -> Name:
        return Name(word, unit if is_si else "")

    depth = "/m" if is_plane else ""
    return Names(
        physics="heat",
        subject="heat conduction",
        sources="heat sources",
        potential=Name("temperature", SYMBOLS.get(temperature_unit or "", "")),
        gradient=si("temperature gradient", "K/m"),
        flux=si("heat flux", "W/m²"),
        inflow=si("heat flow in through", f"W{depth}"),
        flow=si("heat flow", f"W{depth}"),
        power=si("power", f"W{depth}"),
        source=si("heat source", "W/m³"),
        heat=si("heat", f"J{depth}"),
        conductivity=si("conductivity", "W/(m·K)"),
        density=si("density", "kg/m³"),
        specific_heat=si("specific heat", "J/(kg·K)"),
        coefficient=si("coefficient", "W/(m²·K)"),
        length=si("length", "m"),
        area=si("length", "m") if is_plane else si("area", "m²"),
        time=si("time", "s"),
    )
