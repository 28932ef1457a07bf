"""The sections of a problem file, after its overrides."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ddflux.core.messages import quote
from ddflux.io.opening import decode, reading
from ddflux.io.places import Place
from ddflux.io.problem.accuracy import read_accuracy
from ddflux.io.problem.document import MAX_FILE_BYTES, from_python, from_yaml
from ddflux.io.problem.entry import Entry
from ddflux.io.problem.files import with_files
from ddflux.io.problem.overrides import apply_overrides

FORMAT = "1"

KEYS = (
    *("mesh", "materials", "boundaries", "source", "probes", "solver", "accuracy", "format"),
    *("title", "physics", "temperature_unit", "scale", "geometry", "time", "lines"),
)


@dataclass(frozen=True)
class Document:
    """What a problem file says, after its overrides. No mesh or table has been read yet."""

    sections: dict[str, Entry]
    path: Path | None
    title: str
    overrides: dict[str, Any]
    base: Path  # the folder that its names of files start from
    sha256: str | None  # of the file

    @property
    def accuracy(self) -> float | None:
        return read_accuracy(self.sections["accuracy"])


def read_document(
    source: str | Path | Mapping,
    base: str | Path | None = None,
    overrides: Mapping[str, object] | None = None,
    without: str = "",
) -> Document:
    """`without` is a section of the file to leave out. Overrides may still fill it."""
    if isinstance(source, Mapping):
        path, title, root = None, "Problem", from_python(source, Place("the problem"))
        sha256 = None
    else:
        path = Path(source)
        with reading(path, MAX_FILE_BYTES):
            data = path.read_bytes()
            text, sha256 = decode(data), hashlib.sha256(data).hexdigest()
        title, root = "/".join(path.absolute().parts[-2:]), from_yaml(text, Place(str(path)))
        base = path.parent if base is None else base
    kept = {k: e for k, e in root.mapping("mesh: plate.msh").items() if k.lower() != without}
    root, values = apply_overrides(replace(root, content=kept), overrides or {})
    # The format comes first, since a later one may have other keys.
    for key, entry in root.mapping("").items():
        if key.lower() == "format" and (given := entry.text("the number 1")) not in (FORMAT, "1.0"):
            raise entry.place.error(
                f"this version of ddflux reads format {FORMAT}, not {quote(given)}. Upgrade it."
            )
    base = Path(base or "")
    fields = with_files(root, base).fields(KEYS, required=KEYS[:2])
    defaults = {
        key: Entry("0" if key == "source" else None, replace(root.place, keys=(key,)))
        for key in KEYS
    }
    if "title" in fields and fields["title"].content is not None:
        title = " ".join(fields["title"].text("a title").split())
    return Document(defaults | fields, path, title, values, base, sha256)
