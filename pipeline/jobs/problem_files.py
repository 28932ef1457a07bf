"""The mesh and tables of a problem: known by their content, and carried to where a job runs."""

import hashlib
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple, TypeVar

from ddflux.core.errors import DdfluxError, InputError
from ddflux.io.opening import redirected
from pipeline.jobs.base import Inputs
from pipeline.sources.version import file_hash

T = TypeVar("T")

# Meshes and tables stay in memory for the next job's checks, up to this size of their files.
KEPT_BYTES = 200_000_000
# The steps in which file systems tell the time: fine ones, and those with whole seconds.
FINE_TICK, COARSE_TICK = 0.02, 2.0


@dataclass(frozen=True)
class File:
    name: Path  # as readers and messages know it
    place: Path
    sha256: str
    stamp: tuple[int, ...] = field(compare=False, repr=False)  # changes whenever it is written


@dataclass(frozen=True)
class ProblemFiles(Inputs):
    files: tuple[File, ...]

    @property
    def sha256(self) -> str:
        return hashlib.sha256("".join(file.sha256 for file in self.files).encode()).hexdigest()

    def load(self, fresh: bool = False) -> tuple[bytes, ...]:
        return tuple(map(_unchanged_bytes, self.files))

    def describe(self, content: tuple[bytes, ...]) -> dict[str, Any]:
        files = [
            {"name": file.name.as_posix(), "bytes": len(data), "sha256": file.sha256}
            for file, data in zip(self.files, content, strict=True)
        ]
        return {"files": files, "sha256": self.sha256}

    @contextmanager
    def standing_in(self, content: tuple[bytes, ...]) -> Iterator[None]:
        """In this block and thread, readers get `content` under the files' names, and no other."""
        with TemporaryDirectory(prefix="ddflux-") as folder:
            copies = {file.name: Path(folder, file.sha256) for file in self.files}
            for file, data in zip(self.files, content, strict=True):
                copies[file.name].write_bytes(data)
            with redirected(lambda name, _: copies[name]):
                yield


def _unchanged_bytes(file: File) -> bytes:
    remedy = "Finished cells are kept: run the same command again."
    try:
        data = file.place.read_bytes()
    except OSError as error:
        raise DdfluxError(
            f"{file.name} can no longer be read: {error.strerror}. {remedy}"
        ) from None
    if hashlib.sha256(data).hexdigest() != file.sha256:
        raise DdfluxError(f"{file.name} has changed since the sweep began. {remedy}")
    return data


class _Reading(NamedTuple):
    value: Any
    files: tuple[File, ...]


_readings: dict[tuple[object, ...], _Reading] = {}


def remembering(read: Callable[..., T], found: list[File]) -> Callable[..., T]:
    """A reader that reads again only what has changed, and adds all of its files to `found`."""

    def remembered(path: Path, *options: object) -> T:
        key = read, Path.cwd(), path, *options
        known = _readings.pop(key, None)
        if known is None or any(_stamp(file.place) != file.stamp for file in known.files):
            known = _read(lambda: read(path, *options))
            _make_room(found)
        _readings[key] = known
        found.extend(known.files)
        return known.value

    return remembered


def _make_room(in_use: list[File]) -> None:
    for key, reading in list(_readings.items()):  # the longest unused come first
        size = sum(file.stamp[0] for each in _readings.values() for file in each.files)
        if size > KEPT_BYTES and reading.files[0] not in in_use:
            del _readings[key]


def _read(read: Callable[[], object]) -> _Reading:
    files: dict[Path, File] = {}

    def note(name: Path, place: Path) -> Path:
        if name not in files and place.is_file():
            _wait_for_next_tick(place)
            stamp = _stamp(place)
            files[name] = File(name, place.absolute(), file_hash(place), stamp)
        return place

    with redirected(note):
        value = read()
    for file in files.values():
        _require_whole(file)
    return _Reading(value, tuple(files.values()))


def _stamp(path: Path) -> tuple[int, ...]:
    """A copy may keep the size and the time of modification, but not the rest."""
    try:
        found = path.stat()
    except OSError:
        return ()
    return found.st_size, found.st_mtime_ns, found.st_ctime_ns, found.st_ino


def _wait_for_next_tick(path: Path) -> None:
    """A file that is written twice within one tick would keep its stamp."""
    changed = path.stat().st_ctime
    tick = COARSE_TICK if changed.is_integer() else FINE_TICK
    time.sleep(min(max(changed + tick - time.time(), 0), tick))


def _require_whole(file: File) -> None:
    """HDF5 opens linked files by itself, so a change in them would go unseen."""
    import h5py  # a sweep of other jobs has no need of it

    if not h5py.is_hdf5(file.place):
        return
    with h5py.File(file.place, "r") as store:

        def outside(name: str, link: object) -> str | None:
            item = store[name] if isinstance(link, h5py.HardLink) else None
            is_stored_apart = isinstance(item, h5py.Dataset) and (item.is_virtual or item.external)
            return name if is_stored_apart or isinstance(link, h5py.ExternalLink) else None

        if name := store.visititems_links(outside):
            raise InputError(
                f"{file.name} keeps {name} in another file, which a sweep cannot follow. Save the "
                "mesh with all of its data in one HDF5 file, or as .vtu."
            )
