"""The key `temperature_unit`, and the tables that state a unit of their own."""

from dataclasses import dataclass, field

from ddflux.core import Floats
from ddflux.core.messages import listing, number, quote
from ddflux.core.temperatures import ABSOLUTE_ZERO
from ddflux.io.places import Place
from ddflux.io.problem.entry import Entry
from ddflux.io.table.units import DEGREES, degrees_named


def read_degrees(entry: Entry | None, choices: tuple[str, ...] = tuple(DEGREES)) -> str | None:
    if entry is None or entry.content is None:
        return None
    text = entry.text(wanted := f"one of {listing(choices)}")
    if (unit := degrees_named(text)) not in choices:
        remedy = " Write this file's temperatures in one of those. Tables may keep their unit."
        others = remedy if unit else ""
        raise entry.place.error(f"expected {wanted}, but found {quote(text)}.{others}")
    return unit


@dataclass
class Temperatures:
    """Without the problem's own unit nothing is converted, so the tables have to agree."""

    given: str | None = None
    _files: dict[str | None, list[str]] = field(default_factory=dict)  # by the unit they state
    _numbers: list[tuple[float, Place]] = field(default_factory=list)

    @property
    def _taken(self) -> str | None:
        return self.given or next(filter(None, self._files), None)

    @property
    def unit(self) -> str | None:
        """For the Problem, once all tables are read."""
        return self._taken if self._taken in ABSOLUTE_ZERO else None

    @property
    def foreign_degree(self) -> str | None:
        """The symbol of the unit that the tables have set, if a step of it is not one kelvin."""
        return DEGREES[self._taken].symbol if self._taken and not self.unit else None

    def converted(self, values: Floats, stated: str | None, file: str, place: Place) -> Floats:
        taken = self._taken
        if stated and taken and stated != taken and not self.given:
            raise place.error(
                f"{file} has its temperatures in {DEGREES[stated].symbol}, and "
                f"{self._files[taken][0]} in {DEGREES[taken].symbol}. Set `temperature_unit` to C "
                "or K, the unit of the problem's own numbers, and the tables are converted to it."
            )
        self._files.setdefault(stated, []).append(file)
        if stated and values.min() < DEGREES[stated].zero:
            raise place.error(
                f"{file} has the temperature {number(values.min())} {DEGREES[stated].symbol}, "
                "which is below absolute zero. Check the column and its unit."
            )
        if stated and self.given and stated != self.given:
            own, wanted = DEGREES[stated], DEGREES[self.given]
            # Rounding keeps a row at 273.15 K from lying just beside a boundary at 0 °C.
            return ((values - own.zero) * own.size + wanted.zero).round(11)
        self.expect(float(values.min()), place)
        return values

    def expect(self, temperature: float, place: Place) -> None:
        """A temperature in the problem's unit, which may not be known yet."""
        self._numbers.append((temperature, place))

    def settle(self) -> list[str]:
        """The last checks, and the notes."""
        if not (taken := self._taken):
            return (
                [f"No unit of temperature is stated, so {self._unstated}."] if self._files else []
            )
        symbol, _, zero = DEGREES[taken]
        for value, place in self._numbers:
            if value < zero:
                cause = "" if self.given else f", as the tables are in {symbol}"
                raise place.error(
                    f"{number(value, 6)} {symbol} is below absolute zero{cause}. Set "
                    "`temperature_unit` to the unit of the problem's numbers, C or K."
                )
        notes = []
        for unit, files in self._files.items():
            names = listing(dict.fromkeys(files))
            if unit is None:
                notes.append(f"No unit of temperature is stated in {names}: taken as {symbol}.")
            elif unit != taken:
                notes.append(f"Converted from {DEGREES[unit].symbol} to {symbol}: {names}.")
            elif not self.given:
                notes.append(
                    f"The problem has no `temperature_unit`, so its temperatures are taken in "
                    f"{symbol}, as in {names}."
                )
        return notes

    @property
    def _unstated(self) -> str:
        return f"that of the problem is taken for {listing(dict.fromkeys(self._files[None]))}"
