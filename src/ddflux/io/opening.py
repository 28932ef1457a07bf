"""Opening users' files: that they exist, that they are not too large, and how they are encoded."""

import codecs
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from ddflux.core import InputError, TooLargeError, blamed
from ddflux.core.messages import did_you_mean

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

# From a file's name and its usual place, the place to read it from.
Redirection = Callable[[Path, Path], Path]
_redirection: ContextVar[Redirection | None] = ContextVar("redirection", default=None)


def on_disk(name: Path, place: Path | None = None) -> Path:
    """Where to open the file that messages call `name`. Every reader opens its files there."""
    redirection = _redirection.get()
    return redirection(name, place or name) if redirection else place or name


@contextmanager
def redirected(redirection: Redirection) -> Iterator[None]:
    """Lets a sweep learn which files this thread reads, or have it read copies of them."""
    token = _redirection.set(redirection)
    try:
        yield
    finally:
        _redirection.reset(token)


@contextmanager
def recording() -> Iterator[dict[Path, Path]]:
    """The files that this thread reads in the block: from each one's name to its place on disk."""
    files: dict[Path, Path] = {}
    outer = _redirection.get()

    def note(name: Path, place: Path) -> Path:
        files[name] = outer(name, place) if outer else place
        return files[name]

    with redirected(note):
        yield files


@contextmanager
def reading(path: Path, max_bytes: int) -> Iterator[None]:
    """Check the file, and name it in every error of the block."""
    try:
        with blamed(path):
            _check(on_disk(path), max_bytes)
            yield
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}.") from error


def _check(path: Path, max_bytes: int) -> None:
    if not path.exists():
        names = (other.name for other in path.parent.glob("*"))
        raise InputError(f"there is no such file.{did_you_mean(path.name, names)}")
    if not path.is_file():
        raise InputError("this is a folder or a device. Name a file.")
    size = path.stat().st_size
    if size == 0:
        raise InputError("the file is empty.")
    if size > max_bytes:
        raise TooLargeError(f"the file has {size:,} bytes, and the limit is {max_bytes:,}.")


def decode(data: bytes) -> str:
    """Text in UTF-8, UTF-16, UTF-32 or Windows-1252, with every line ending in a line feed."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "")
    for name, high, low in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):  # with no mark
        if 2 * data[high:400:2].count(0) > len(data[high:400:2]) and 0 not in data[low:400:2]:
            encoding = encoding or name
    try:
        text = data.decode(encoding) if encoding else decode_name(data)
    except UnicodeDecodeError as error:
        raise InputError(f"the {encoding} text is damaged. Save it again as UTF-8.") from error
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    if "\x00" in text:
        raise InputError("it holds NUL characters, so is not plain text. Save it as UTF-8 text.")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text


def plain_bytes(data: bytes) -> bytes:
    """Text as `decode` gives it, in bytes. Most large files need no change, and no copy."""
    is_plain = b"\r" not in data and b"\0" not in data[:400] and data[:1].isascii()
    return data.rstrip(b"\0\x1a") if is_plain else decode(data).encode()


def decode_name(data: bytes) -> str:
    with suppress(UnicodeDecodeError):
        return data.decode("utf-8")
    return data.decode("cp1252", errors="replace")
