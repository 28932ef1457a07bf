"""Replacing several files of a folder as one: all from the old run, or all from the new."""

import errno
import os
import re
import shutil
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from ddflux.core.errors import InputError


def is_full_disk(error: OSError) -> bool:
    """A used-up quota counts too. NumPy reports a short write without its error number."""
    is_short = error.errno is None and re.search(r"\d+ requested and \d+ written", str(error))
    return error.errno in (errno.ENOSPC, errno.EDQUOT) or bool(is_short)


def require_writable(folder: Path, names: Sequence[str] = (), inputs: Sequence[Path] = ()) -> None:
    """Refuse a folder that could not take these files. Nothing is left behind."""
    try:
        existing = next(p for p in (folder, *folder.absolute().parents) if os.path.lexists(p))
        if not existing.is_dir():
            raise InputError(f"{existing} is not a folder. Choose another folder for the output.")
        Path(tempfile.mkdtemp(prefix=".draft-", dir=existing)).rmdir()
        for target in (folder / name for name in names):
            if target.is_dir():
                raise InputError(f"{target} is a folder. Move it, or choose another output folder.")
            if target.exists() and any(target.samefile(path) for path in inputs):
                raise InputError(f"{target} is an input of this problem. Choose another folder.")
    except OSError as error:
        remedy = "Free some space, or choose" if is_full_disk(error) else "Choose"
        raise InputError(
            f"Cannot write to {folder}: {error.strerror}. {remedy} another folder for the output."
        ) from None


@contextmanager
def replacing_together(
    folder: Path, names: Sequence[str], stale: Sequence[str] = ()
) -> Iterator[Path]:
    """Yield a folder for drafts of `names`, which replace the old files if the block succeeds.

    The last name goes first and comes last, so that it marks a complete set even after a crash.
    The `stale` files go with the old ones. A name may lie one folder down.
    """
    folder.mkdir(parents=True, exist_ok=True)
    drafts = Path(tempfile.mkdtemp(prefix=".draft-", dir=folder))
    earlier = drafts / "earlier"
    old = list(dict.fromkeys([*reversed(names), *reversed(stale)]))
    try:
        for below in {Path(name).parent for name in names}:
            (drafts / below).mkdir(exist_ok=True)
        yield drafts
        for name in names:
            with (drafts / name).open("rb+") as written:
                os.fsync(written.fileno())
        earlier.mkdir()
        with _alone_in(folder):
            _swap(folder, drafts, earlier, old, names)
        shutil.rmtree(earlier)
        for below in {Path(name).parent for name in stale} - {Path()}:
            with suppress(OSError):  # it still holds files
                (folder / below).rmdir()
    finally:
        # Earlier files that could not be put back must not be deleted with the drafts.
        if not (earlier.exists() and any(earlier.iterdir())):
            shutil.rmtree(drafts, ignore_errors=True)


def _swap(
    folder: Path, drafts: Path, earlier: Path, old: Sequence[str], names: Sequence[str]
) -> None:
    for below in {Path(name).parent for name in names}:
        (folder / below).mkdir(exist_ok=True)
    present = (name for name in old if os.path.lexists(folder / name))
    moves = [(folder / name, earlier / name.replace("/", "-")) for name in present]
    moves += [(drafts / name, folder / name) for name in names]
    with ExitStack() as undo:
        for source, target in moves:
            undo.callback(_move_back, target, source)  # first, as Ctrl-C may come at any time
            source.replace(target)
        undo.pop_all()


def _move_back(target: Path, source: Path) -> None:
    if not os.path.lexists(source):
        target.replace(source)


@contextmanager
def _alone_in(folder: Path) -> Iterator[None]:
    """Keep two runs from swapping at once. Locking the folder itself leaves no lock file in it."""
    if sys.platform == "win32":
        yield
        return
    import fcntl

    handle = os.open(folder, os.O_RDONLY)
    try:
        with suppress(OSError):  # some network file systems have no locks
            fcntl.flock(handle, fcntl.LOCK_EX)
        yield
    finally:
        os.close(handle)
