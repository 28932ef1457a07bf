"""How a command ends: a known failure is a message and a status, never a traceback."""

import signal
import sys
from collections.abc import Callable
from typing import NoReturn

from ddflux.core.errors import DdfluxError, InputError


def run_command(main: Callable[[list[str]], int]) -> NoReturn:
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="replace")  # type: ignore[union-attr]
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that workers and servers end too
    try:
        sys.exit(main(sys.argv[1:]))
    except DdfluxError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except OSError as error:
        print(
            f"Error: {error}. Check the path, its permissions and the free space.", file=sys.stderr
        )
        sys.exit(1)
    except KeyboardInterrupt:
        print("\nStopped. Finished cells are kept; the same command goes on.", file=sys.stderr)
        sys.exit(130)
