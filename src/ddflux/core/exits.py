"""How a command ends: a failure is a message and an exit status, never a traceback."""

import io
import os
import sys
import traceback
from collections.abc import Callable

from ddflux.core.errors import DdfluxError, InputError
from ddflux.core.folders import is_full_disk
from ddflux.core.interrupts import Interruptible

DONE, FAILED, BAD_INPUT = 0, 1, 2


def exit_status(
    command: Callable[[], int | None], interrupted: tuple[int, str] = (FAILED, "interrupted.")
) -> int:
    """Run a command. `interrupted` is its status and message after Ctrl-C."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # users' names must print in any code page
            stream.reconfigure(errors="backslashreplace")
    try:
        with Interruptible():  # an exception removes drafts of files, and ends workers and servers
            status = command() or DONE
            sys.stdout.flush()
        return status
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return DONE
    except DdfluxError as error:
        return _fail(BAD_INPUT if isinstance(error, InputError) else FAILED, str(error))
    except OSError as error:
        if is_full_disk(error):
            return _fail(FAILED, f"the disk is full ({error}). Free some space, and try again.")
        return _fail(FAILED, f"{error}. Check the path, its permissions and the free space.")
    except KeyboardInterrupt:
        return _fail(*interrupted)
    except MemoryError:
        return _fail(FAILED, "out of memory. Use a coarser mesh or fewer samples.")
    except Exception as error:
        if os.environ.get("DDFLUX_DEBUG"):
            traceback.print_exc()
        hint = "Set DDFLUX_DEBUG=1 to see where."
        return _fail(FAILED, f"unexpected {type(error).__name__}: {error}. {hint}")


def _fail(status: int, message: str) -> int:
    notes = getattr(sys.exception(), "__notes__", ())  # such as which outputs are kept
    print(f"error: {message}", *notes, sep="\n", file=sys.stderr)
    return status
