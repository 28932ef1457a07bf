"""`python -m pipeline`."""

import sys

from ddflux.core.exits import FAILED, exit_status

INTERRUPTED = 130, "stopped. Finished cells are kept; the same command goes on."


def run(arguments: list[str]) -> int:
    """`exit_status` takes a closed pipe for success, but only sweeps that ended well are one."""
    statuses = [FAILED]

    def command() -> None:
        from pipeline.command import main  # slow enough for a Ctrl-C to come meanwhile

        statuses.append(main(arguments))

    return exit_status(command, INTERRUPTED) or statuses[-1]


if __name__ == "__main__":
    sys.exit(run(sys.argv[1:]))
