"""Finding the files that a problem names, and telling which they were."""

import filecmp
import glob
import hashlib
import os
import re
from collections.abc import Mapping
from dataclasses import replace
from itertools import count
from pathlib import Path

from ddflux.core.messages import counted, did_you_mean, quote
from ddflux.io.mesh.read import SPLIT_SUFFIXES
from ddflux.io.problem.entry import Entry

MOST_MATCHES, LONGEST_NAME = 200, 4000
# The entries that may hold tables.
_TABLE_KEYS = (("source",), ("materials", "*"), ("boundaries", "*"))


def with_files(root: Entry, base: Path) -> Entry:
    """The tree, in which each name of a file has its `file`. Names are relative to `base`."""
    for keys in _TABLE_KEYS:
        root = _with_file(root, keys, base)
    sections = root.mapping("")
    for key, entry in sections.items():
        if key.lower() == "mesh" and isinstance(entry.content, str):
            sections[key] = replace(entry, file=_find(entry, base))
    return replace(root, content=sections)


def hashes_by_name(files: Mapping[Path, Path], base: Path, known: dict[str, str]) -> dict[str, str]:
    """`known`, and the SHA-256 of each file. One that is not named from `base` loses its folder."""
    hashes, base = dict(known), base.absolute()
    for name, place in files.items():
        with place.open("rb") as file:
            sha256 = hashlib.file_digest(file, "sha256").hexdigest()
        whole = name.absolute()
        short = os.path.normpath(
            whole.relative_to(base) if whole.is_relative_to(base) else name.name
        )
        labels = (Path(short).as_posix() + (f" ({n})" if n > 1 else "") for n in count(1))
        hashes[next(label for label in labels if hashes.get(label, sha256) == sha256)] = sha256
    return hashes


def _with_file(entry: Entry, keys: tuple[str, ...], base: Path) -> Entry:
    if not keys:
        return _with_tables(entry, base)
    if not isinstance(entry.content, dict):
        return entry  # the checks of its section say what is wrong
    content = {
        key: _with_file(inner, keys[1:], base) if keys[0] in ("*", key.lower()) else inner
        for key, inner in entry.mapping("").items()
    }
    return replace(entry, content=content)


def _with_tables(entry: Entry, base: Path) -> Entry:
    """At any depth, a key `data` names a file or a list of them."""
    if isinstance(entry.content, list):
        return replace(entry, content=[_with_tables(item, base) for item in entry.items()])
    if not isinstance(entry.content, dict):
        return entry
    content = {
        key: (_with_data if key.lower() == "data" else _with_tables)(inner, base)
        for key, inner in entry.mapping("").items()
    }
    return replace(entry, content=content)


def _with_data(entry: Entry, base: Path) -> Entry:
    items = []
    for item in entry.items():
        items += (
            _matches(item, base) if isinstance(item.content, str) else [_with_tables(item, base)]
        )
    is_one = len(items) == 1 and not isinstance(entry.content, list)
    return items[0] if is_one else replace(entry, content=items)


def _matches(entry: Entry, base: Path) -> list[Entry]:
    """A name with * stands for the files that match it, in the order of their names."""
    text = entry.text("the name of a file").replace("\\", "/")
    if "*" not in text or not text.isprintable() or len(text) > LONGEST_NAME:
        return [replace(entry, file=_find(entry, base))]
    pattern = "*".join(map(glob.escape, re.sub(r"\*+", "*", text).split("*")))
    pattern = str(Path(pattern).expanduser()) if text.startswith("~/") else pattern
    folders = [base, Path()] if entry.place.is_override else [base]
    names = {name for each in folders for name in glob.glob(pattern, root_dir=each)}  # noqa: PTH207
    # Excel keeps a file ~$name beside an open workbook.
    found = [replace(entry, content=n) for n in sorted(names) if not Path(n).name.startswith("~$")]
    if not 0 < len(found) <= MOST_MATCHES:
        raise entry.place.error(
            f"{quote(text)} matches {counted(len(found), 'file')} in {base.absolute()}. It should "
            f"match from 1 to {MOST_MATCHES}."
        )
    return [replace(each, file=_find(each, base)) for each in found]


def _find(entry: Entry, base: Path) -> Path:
    text = entry.text("the name of a file")
    if re.search(r"[\x00-\x1f]", text) or len(text) > LONGEST_NAME:
        raise entry.place.error(
            f"{quote(text)} is no file name. Inside double quotes \\ starts an escape: write /."
        )
    here = Path(text).expanduser() if text.startswith("~/") else Path(text.replace("\\", "/"))
    beside = base / here
    if not entry.place.is_override or beside == here:
        return beside
    try:
        return _one_of(beside, here, entry)
    except OSError as error:
        raise entry.place.error(f"the file cannot be read: {error.strerror}.") from None


def _one_of(beside: Path, here: Path, entry: Entry) -> Path:
    """On a command line, a name may as well be meant from the working folder."""
    found = [path for path in (beside, here) if path.is_file()]
    if not found:
        names = (other.name for path in (beside, here) for other in path.parent.glob("*"))
        raise entry.place.error(
            f"there is no such file as {beside} or {here}.{did_you_mean(here.name, names)}"
        )
    if len(found) == 2 and not _are_alike(beside, here):
        raise entry.place.error(
            f"this is ambiguous: {beside.absolute()} and {here.absolute()} are different files. "
            "Give the full path of the one that you mean."
        )
    return found[0]


def _are_alike(first: Path, second: Path) -> bool:
    if first.suffix.lower() in SPLIT_SUFFIXES:  # equal text may lead to different companions
        return first.resolve() == second.resolve()
    return first.samefile(second) or filecmp.cmp(first, second, shallow=False)
