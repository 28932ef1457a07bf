"""ddflux against NGSolve: whole processes in turn, on the same meshes and cores.

Install the extra `peer`, and run `python -m benchmarks.peer [PART]`. It exits with 1 if NGSolve's
answers lie outside three times ddflux's intervals.
"""

import json
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from itertools import product
from pathlib import Path
from statistics import median

from benchmarks.measuring import Process, in_own_process, python, run_parts
from benchmarks.peer import cases

HERE, RUNS = Path(__file__).parent, 3
# Each edge of the bridge's coarsest mesh in so many parts, for P1 and for P2.
PARTS = {1: (8, 16, 24, 32, 40), 2: (4, 8, 12, 16, 20)}
# NGSolve's answers have errors of their own, for which ddflux's intervals are widened this much.
WIDER = 3.0


@contextmanager
def _written(case: Callable[..., None], *arguments: object) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as name:
        in_own_process(case, Path(name), *arguments)
        yield Path(name)


def _ours(folder: Path) -> Process:
    return python(HERE / "ours.py", folder)


def _theirs(case: Callable[..., None], folder: Path) -> Process:
    return python(HERE / "programs.py", case.__name__, folder)


def _middle(runs: list[Process]) -> Process:
    seconds, gigabytes, printed = zip(*runs, strict=True)
    return Process(median(seconds), median(gigabytes), printed[-1].splitlines()[-1])


def _compare(title: str, case: Callable[..., None], *arguments: object) -> bool:
    with _written(case, *arguments) as folder:
        _ours(folder)  # compiles the kernels
        pairs = [(_ours(folder), _theirs(case, folder)) for _ in range(RUNS)]
    ours, theirs = (_middle(list(runs)) for runs in zip(*pairs, strict=True))
    print(
        f"{title}: {ours.seconds:.2f} s and {ours.gigabytes:.2f} GB, against "
        f"{theirs.seconds:.2f} s and {theirs.gigabytes:.2f} GB. Ratios "
        f"{ours.seconds / theirs.seconds:.2f} and {ours.gigabytes / theirs.gigabytes:.2f}."
    )
    found, agree = json.loads(ours.printed), True
    for name, value in json.loads(theirs.printed).items():
        centre, half = found[name]
        agree &= (is_inside := abs(value - centre) <= WIDER * half)
        verdict = "agree" if is_inside else "DISAGREE"
        print(f"  {name}: {centre:.6g} ± {half:.2g} and {value:.6g} {verdict}", flush=True)
    return agree


def plate() -> bool:
    return _compare("Plate", cases.plate)


def cube() -> bool:
    return _compare("Cube", cases.cube)


def bridge() -> bool:
    """NGSolve's flows are upper bounds, so each must lie above the low end of the interval."""
    with _written(cases.bridge) as folder:
        _ours(folder)
        ours = _middle([_ours(folder) for _ in range(RUNS)])
    (flow, half), agree = json.loads(ours.printed)["flow"], True
    print(f"Bridge: {flow:.5f} ± {half:.5f} in {ours.seconds:.1f} s and {ours.gigabytes:.2f} GB")
    for order, sizes in PARTS.items():
        for parts in sizes:
            with _written(cases.bridge, parts, order) as folder:
                theirs = _middle([_theirs(cases.bridge, folder)])
            value = json.loads(theirs.printed)["flow"]
            agree &= value >= flow - half
            print(
                f"  P{order} on {60 * parts**3:,} cells: {value:.5f}, off by "
                f"{value / flow - 1:.2%}, in {theirs.seconds:.1f} s and {theirs.gigabytes:.2f} GB",
                flush=True,
            )
            if theirs.seconds > ours.seconds or value / flow - 1 <= cases.ACCURACY:
                break
    return agree


def transients() -> bool:
    agree = True
    for (dim, n), has_table in product(cases.SIZES_IN_TIME.items(), (False, True)):
        title = f"{cases.STEPS} steps in {dim}D, {'with a table' if has_table else 'linear'}"
        agree &= _compare(title, cases.transient, dim, n, has_table)
    return agree


if __name__ == "__main__":
    if not find_spec("ngsolve"):
        sys.exit('NGSolve is not installed. Run: pip install -e ".[peer]"')
    run_parts("peer", __doc__, plate, cube, bridge, transients)
