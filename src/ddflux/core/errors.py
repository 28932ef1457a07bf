"""The exceptions that ddflux raises on purpose. Each message names a cause and a remedy."""

from collections.abc import Iterator
from contextlib import contextmanager


class DdfluxError(Exception):
    """A failure that is explained by its message, so commands print it without a traceback."""


class InputError(DdfluxError, ValueError):
    """A file, a setting or an argument is wrong."""


class TooLargeError(InputError):
    """The problem is past a stated limit, or would not fit in memory."""


class ConvergenceError(DdfluxError):
    """An inner iteration did not reach the accuracy that the result depends on."""


@contextmanager
def blamed(where: object) -> Iterator[None]:
    """Put this place before the message of any InputError that the block raises."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{where}: {error}") from error
