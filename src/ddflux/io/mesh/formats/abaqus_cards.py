"""The syntax of Abaqus input: keyword lines with their data, and includes."""

import csv
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from ddflux.core import InputError, TooLargeError
from ddflux.io.mesh.raw import MAX_FILE_BYTES
from ddflux.io.opening import decode, on_disk, reading

MAX_INCLUDES = 1_000
MAX_INCLUDE_DEPTH = 10

# The keywords that bear on the mesh, with their parameters. Any of these may be cut short.
_PARAMETERS = {
    "NODE": "INPUT NSET SYSTEM",
    "ELEMENT": "TYPE ELSET INPUT OFFSET FILE SOLIDELEMENTNUMBERING",
    "NSET": "NSET ELSET GENERATE INSTANCE INTERNAL UNSORTED",
    "ELSET": "ELSET GENERATE INSTANCE INTERNAL UNSORTED",
    "ELCOPY": "OLDSET NEWSET ELEMENTSHIFT SHIFTNODES REFLECT",
    "SURFACE": "NAME TYPE COMBINE CROP",
    "PART": "NAME",
    "INSTANCE": "NAME PART INSTANCE LIBRARY",
    "INCLUDE": "INPUT",
}
# These create or move nodes or elements, and are not carried out.
GENERATORS = (
    *("NGEN", "NFILL", "NCOPY", "NMAP", "ELGEN", "SYSTEM", "ADJUST", "IMPERFECTION", "IMPORT"),
    *("PARAMETERSHAPEVARIATION", "SYMMETRICMODELGENERATION"),
)
_KEYWORDS = (*_PARAMETERS, *GENERATORS, "ENDPART", "ENDINSTANCE", "MODELCHANGE", "PARAMETER", "END")

_COMMENT = re.compile(r"\n[ \t]*\*\*.*")
# A keyword line goes on if it ends in a comma, and the next line has a parameter.
_PARAMETER = r"[ \t]*(?:[^*\s].*=|(?:gen|gene|gener|generate|internal|unsorted)[ \t]*(?:,|\n))"
_KEYWORD_LINE = re.compile(rf"\n[ \t]*\*((?:.*,\s*\n(?={_PARAMETER}))*.*)", re.IGNORECASE)
_ITEM = re.compile(r'(?:"[^"]*"|[^,])+')


@dataclass
class Card:
    keyword: str  # in upper case, without spaces
    parameters: dict[str, str]
    where: str
    data: list[str] = field(default_factory=list)  # runs of lines

    def required(self, parameter: str) -> str:
        if not self.parameters.get(parameter):
            raise InputError(f"{self.where} needs {parameter}=.")
        return self.parameters[parameter]

    def choice(self, parameter: str, choices: tuple[str, ...]) -> str:
        """A value may be cut short too. The first choice is the default."""
        given = self.parameters.get(parameter) or choices[0]
        return _spelled_out(given, choices, self.where)

    def rows(self) -> Iterator[list[str]]:
        for run in self.data:
            for line in run.split("\n"):
                if line := line.strip().rstrip(", \t"):
                    items = next(csv.reader([line], skipinitialspace=True)) if '"' in line else None
                    yield [item.strip() for item in items or line.split(",")]


def read_cards(path: Path) -> list[Card]:
    cards = [Card("", {}, "the start")]
    _read_into(cards, path, 0, [])
    return cards


def _read_into(cards: list[Card], path: Path, depth: int, sizes: list[int]) -> None:
    sizes.append(on_disk(path).stat().st_size)
    if depth > MAX_INCLUDE_DEPTH or len(sizes) > MAX_INCLUDES or sum(sizes) > MAX_FILE_BYTES:
        raise TooLargeError(
            f"includes are limited to {MAX_INCLUDES:,} files, {MAX_FILE_BYTES:,} bytes and "
            f"{MAX_INCLUDE_DEPTH} levels. Check that no file includes itself."
        )
    start, *parts = _KEYWORD_LINE.split(
        _COMMENT.sub("\n", "\n" + decode(on_disk(path).read_bytes()))
    )
    cards[-1].data.append(start)
    line = start.count("\n") + 1
    for heading, data in zip(parts[::2], parts[1::2], strict=True):
        card = _card(heading, f"line {line}" + (f" of {path.name}" if depth else ""))
        if card.keyword != "INCLUDE":
            cards.append(card)
        if card.keyword in _PARAMETERS and "INPUT" in card.parameters:
            included = path.parent / card.required("INPUT").replace("\\", "/")
            with reading(included, MAX_FILE_BYTES):
                _read_into(cards, included, depth + 1, sizes)
        cards[-1].data.append(data)
        line += 1 + heading.count("\n") + data.count("\n")


def _card(heading: str, line: str) -> Card:
    keyword, _, rest = heading.partition(",")
    keyword = _spelled_out(keyword, _KEYWORDS, line)
    card = Card(keyword, {}, f"*{keyword} on {line}")
    for key, _, value in (item.partition("=") for item in _ITEM.findall(rest)):
        known = _PARAMETERS.get(keyword, "").split()
        # CalculiX looks only at the start of a name, and so takes GENERATED.
        key = next((name for name in known if key.strip().upper().startswith(name)), key)
        card.parameters[_spelled_out(key, known, card.where)] = value.strip().strip('"')
    return card


def _spelled_out(word: str, names: Iterable[str], where: str) -> str:
    """The one name that begins with this word; if there is none, the word."""
    word = "".join(word.split()).upper()
    fitting = [name for name in names if word and name.startswith(word)]
    if len(fitting) > 1 and word not in fitting:
        raise InputError(f"{where}: {word} may be short for {' or '.join(fitting)}. Spell it out.")
    return fitting[0] if len(fitting) == 1 else word
