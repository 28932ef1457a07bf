"""The peak memory of `ddflux solve` on unstructured meshes, against the estimate that admits it.

Run it as `python -m benchmarks.memory [CELLS]`. It exits with 1 if a peak passes its estimate.
"""

import argparse
import math
import sys
import tempfile
from itertools import product
from pathlib import Path

import meshio
import numpy as np
import yaml

from benchmarks.measuring import in_own_process, python, unstructured
from ddflux.io.problem.read import read_problem
from ddflux.problem.memory import demand
from ddflux.runtime.memory import estimated_bytes
from ddflux.verification.benchmarks.ring import made_up_steel

STORING = {"density": 1, "specific_heat": 1}
STEEL = {"data": "steel.csv", "gradient": "H", "flux": "B"}
IN_TIME = {"time": {"end": 0.2, "initial": 0, "step": 0.02}}
# The material, and what else the problem file holds.
KINDS: dict[str, tuple[dict, dict]] = {
    "linear": ({"conductivity": 2}, {}),
    "anisotropic": ({"data": "layers.npy"}, {}),
    "by PS": ({"data": "layers.npy"}, {"solver": {"name": "PS", "max_steps": 15}}),
    "saturating": (STEEL, {}),
    "by temperature": ({"conductivity": "1 + T / 1000"}, {}),
    "in time": ({"conductivity": 1, **STORING}, IN_TIME),
    "in time, by temperature": ({"conductivity": "1 + T / 1000", **STORING}, IN_TIME),
    "in time, saturating": (STEEL | {"density": 1e-3, "specific_heat": 1}, IN_TIME),
}


def write(folder: Path, kind: str, dim: int, cells: int) -> None:
    mesh = unstructured(round((cells / math.factorial(dim)) ** (1 / dim)), dim)
    blocks = [("triangle" if dim == 2 else "tetra", mesh.t.T)]
    meshio.write(folder / "mesh.vtu", meshio.Mesh(np.pad(mesh.p.T, ((0, 0), (0, 3 - dim))), blocks))
    field = np.geomspace(10, 2e5, 40)
    rows = np.c_[field, made_up_steel(field)]
    np.savetxt(folder / "steel.csv", rows, delimiter=",", header="H,B", comments="")
    gradient = np.random.default_rng(0).normal(0, 3000, (200, dim))
    np.save(folder / "layers.npy", np.c_[gradient * np.arange(1, dim + 1), gradient])
    material, others = KINDS[kind]
    if material.get("data") == "layers.npy":
        columns = np.arange(1, 2 * dim + 1).reshape(2, dim).tolist()
        material = material | dict(zip(("flux", "gradient"), columns, strict=True))
    film = {"coefficient": 1e-2 if "saturating" in kind else 10, "ambient": 0}
    problem = {
        "mesh": "mesh.vtu",
        "temperature_unit": "C",
        "materials": {"all": material},
        "boundaries": {
            "hot": {"where": "x < 1e-9", "value": 3000},
            "cooled": {"where": "y > 1 - 1e-9 and x > 0.5", "convection": film},
        },
        "probes": {"middle": [0.5] * dim},
    }
    (folder / "problem.yaml").write_text(yaml.safe_dump(problem | others))


def estimate(folder: Path) -> tuple[int, float]:
    file = read_problem(folder / "problem.yaml")
    mesh, own = file.problem.mesh, demand(file.problem, file.solver.solver)
    return mesh.nelements, estimated_bytes(mesh.nelements, mesh.dim(), file.problem.rows, own) / 1e9


def main() -> int:
    parser = argparse.ArgumentParser("python -m benchmarks.memory", description=__doc__)
    parser.add_argument("cells", nargs="?", type=int, default=200_000, help="about this many")
    about, shares = parser.parse_args().cells, []
    for dim, kind in product((2, 3), KINDS):
        with tempfile.TemporaryDirectory() as name:
            in_own_process(write, folder := Path(name), kind, dim, about)
            (cells, estimated), _ = in_own_process(estimate, folder)
            arguments = "solve", folder / "problem.yaml", "--out", folder / "result"
            seconds, peak, _ = python("-m", "ddflux", *arguments)
        shares.append(peak / estimated)
        print(
            f"{dim}D, {cells:,} cells, {kind}: {seconds:.0f} s, {peak:.2f} GB, which is "
            f"{shares[-1]:.0%} of the estimate",
            flush=True,
        )
    return int(max(shares) > 1)


if __name__ == "__main__":
    sys.exit(main())
