"""ddflux's program, `python ours.py FOLDER`. It prints each answer's centre and half width."""

import json
import sys
from pathlib import Path

import ddflux

if __name__ == "__main__":
    estimates = ddflux.solve_file(Path(sys.argv[1]) / "problem.yaml").estimates
    (flow,) = (
        each for n, each in estimates["inflow"].items() if n in ("right", "cooled", "outside")
    )
    intervals = {"flow": [-end for end in flow.interval]}
    intervals |= {name: list(each.interval) for name, each in estimates["probes"].items()}
    print(json.dumps({n: ((a + b) / 2, abs(b - a) / 2) for n, (a, b) in intervals.items()}))
