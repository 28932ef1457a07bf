"""The key `accuracy`."""

from dataclasses import replace

from ddflux.core import InputError
from ddflux.core.messages import quote
from ddflux.io.problem.entry import Entry
from ddflux.problem.adaptive import ACCURACIES

FINEST, COARSEST = ACCURACIES
WANTED = f"a share between {FINEST:g} and {COARSEST:g}, such as 0.001 or 0.1 %"
UNSET = "none", "null", "off"  # for an override or a sweep, which cannot leave the key out


def read_accuracy(entry: Entry) -> float | None:
    if entry.content is None:
        return None
    text = entry.text(WANTED)
    if text.lower() in UNSET:
        return None
    digits = text.lstrip("±").removesuffix("%")
    refusal = f"expected {WANTED}, but found {quote(text)}."
    try:
        given = replace(entry, content=digits).number()
    except InputError:
        hint = " Decimals are written with a point, not a comma." if "," in text else ""
        raise entry.place.error(refusal + hint) from None
    share = given / 100 if text.endswith("%") else given
    if share <= 0:
        raise entry.place.error(f"{refusal} To solve on the mesh as it is, leave the key out.")
    if not FINEST <= share <= COARSEST:
        hint = (
            f" For {share:g} per cent, write {share:g} %."
            if COARSEST < share == given <= 100 * COARSEST
            else ""
        )
        raise entry.place.error(refusal + hint)
    return share
