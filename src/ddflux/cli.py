"""The command `ddflux`. Numerical libraries are imported only where they are needed."""

import argparse
import shlex
import sys
from collections.abc import Sequence
from contextlib import nullcontext
from pathlib import Path

from ddflux import __version__
from ddflux.io.progress_bar import showing_progress


def main(arguments: Sequence[str] | None = None) -> int:
    parser = _parser()
    # argparse takes the overrides before the first flag, and leaves those after it.
    options, rest = parser.parse_known_args(arguments)
    if stray := [word for word in rest if word.startswith("-") or "overrides" not in options]:
        parser.error(f"unrecognized arguments: {' '.join(stray)}")
    if rest:
        options.overrides += rest
    from ddflux.core.exits import exit_status

    return exit_status(lambda: options.command(options))


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="ddflux",
        description="Solve heat conduction, steady or in time, and magnetic fields in the plane, "
        "straight from measured data.",
        epilog="Start with: ddflux example plate. Exit status: 0 solved, 2 bad input, 1 otherwise.",
    )
    parser.add_argument("--version", action="version", version=f"ddflux {__version__}")
    commands = parser.add_subparsers(required=True, metavar="{solve,inspect,example}")

    def command(name: str, text: str, function: object) -> argparse.ArgumentParser:
        added = commands.add_parser(name, help=text, description=f"{text[0].upper()}{text[1:]}.")
        added.set_defaults(command=function)
        return added

    solve = command("solve", "solve a problem file", _solve)
    solve.add_argument("problem", type=Path, metavar="PROBLEM", help="the problem's YAML file")
    solve.add_argument(
        "overrides",
        nargs="*",
        default=[],
        metavar="PATH=VALUE",
        help="a value in place of the file's, as in boundaries.left.value=60",
    )
    solve.add_argument(
        "--out",
        type=Path,
        default=Path("result"),
        metavar="DIR",
        help="the folder for report.html, summary.json and solution.vtu; with `time` also for "
        "history.csv and solution.pvd, and with `lines` for their CSV files (default: result)",
    )
    solve.add_argument(
        "--quiet", action="store_true", help="print only warnings and errors, and no progress"
    )

    inspect = command("inspect", "list a mesh's regions, or a table's columns", _inspect)
    inspect.add_argument("file", type=Path, metavar="FILE", help="a mesh or a table")
    inspect.add_argument("--sheet", help="a workbook's sheet (default: the first)")

    example = command("example", "write out an example", _example)
    example.add_argument("name", nargs="?", help="without a name, list the examples")
    example.add_argument("--out", type=Path, metavar="DIR", help="the folder (default: its name)")
    return parser


def _solve(options: argparse.Namespace) -> None:
    with nullcontext() if options.quiet else showing_progress() as progress:
        from ddflux.io.problem.overrides import parse_overrides
        from ddflux.io.solve_file import solve_file
        from ddflux.io.terminal import solution_lines, written

        overrides = parse_overrides(options.overrides)
        solution = solve_file(options.problem, options.out, overrides=overrides, progress=progress)
    try:
        if not options.quiet:
            print(*solution_lines(solution), written(solution, options.out), sep="\n", flush=True)
    finally:
        for warning in solution.warnings:
            print(f"warning: {warning}", file=sys.stderr)


def _inspect(options: argparse.Namespace) -> None:
    from ddflux.io.describe import describe

    print(describe(options.file, options.sheet))


def _example(options: argparse.Namespace) -> None:
    from ddflux.core.messages import choose
    from ddflux.io.examples import PROBLEM, STUDY, example_folders, write_example

    main_files = {
        name: folder / file
        for file in (PROBLEM, STUDY)
        for name, folder in example_folders(file).items()
    }
    if options.name is None:
        for name, file in main_files.items():
            print(f"{name:10}{file.read_text(encoding='utf-8').splitlines()[0].lstrip('# ')}")
        return
    name = choose("example", options.name, main_files)
    folder = options.out or Path(name)
    write_example(main_files[name].parent, folder)
    top, problem, result = (shlex.quote((folder / p).as_posix()) for p in ("", PROBLEM, "result"))
    if main_files[name].name == PROBLEM:
        print(f"Wrote the example. Solve it with:\n  ddflux solve {problem} --out {result}")
    else:
        print(f"Wrote the example. Run it with:\n  cd {top}\n  python -m pipeline +sweep=mine")
