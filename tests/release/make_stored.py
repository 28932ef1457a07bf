"""How the stored files were made, with commit 5662295. It refuses to replace them."""

import gzip
import itertools
import os
import re
import shutil
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import meshio
import numpy as np
import openpyxl
import yaml

import ddflux as dd

HERE = Path(__file__).resolve().parent
PROBLEMS = HERE / "problems"
SWEEPS = [
    "+sweep=fourier,eoc,convergence n=[2,4] samples=81 algorithm=[PS,DR2] output=old",
    "+sweep=stepsize n=2 samples=81 gamma=1.2 seed=[1,2] output=old",
    "+sweep=conformity sweep.k=[1,2] output=old",
]


def write_gmsh(name, points, groups):
    """Gmsh 2.2. Each group is (tag, name, dimension, elements)."""
    kinds = {1: 1, 2: 2, 3: 4}
    elements = [(kinds[d], 2, tag, tag, *(row + 1)) for tag, _, d, rows in groups for row in rows]
    sections = {
        "PhysicalNames": [f'{d} {tag} "{label}"' for tag, label, d, _ in groups],
        "Nodes": [f"{i} " + " ".join(f"{x:.6g}" for x in p) for i, p in enumerate(points, 1)],
        "Elements": [" ".join(map(str, (i, *row))) for i, row in enumerate(elements, 1)],
    }
    lines = ["$MeshFormat", "2.2 0 8", "$EndMeshFormat"]
    for title, rows in sections.items():
        lines += [f"${title}", str(len(rows)), *rows, f"$End{title}"]
    (PROBLEMS / name).write_text("\n".join(lines) + "\n")


def make_meshes():
    def side(mesh, axis, level):
        return mesh.facets.T[mesh.facets_satisfying(lambda x: np.isclose(x[axis], level))]

    def halves(mesh):
        first = mesh.p[0, mesh.t].mean(axis=0) < 0.5
        return mesh.t.T[first], mesh.t.T[~first]

    square, cube = dd.unit_square(8), dd.unit_cube(4)
    steel, core = halves(square)
    sides = {"left": (0, 0), "right": (0, 1), "bottom": (1, 0), "top": (1, 1), "film": (0, 0.5)}
    groups = [(1, "steel", 2, steel), (2, "core", 2, core)]
    groups += [(11 + i, name, 1, side(square, *at)) for i, (name, at) in enumerate(sides.items())]
    write_gmsh("plate.msh", np.insert(square.p.T, 2, 0.25, axis=1), groups)
    base, cap = halves(cube)
    groups = [(1, "base", 3, base), (2, "cap", 3, cap)]
    groups += [(11, "hot", 2, side(cube, 0, 0)), (12, "cold", 2, side(cube, 0, 1))]
    write_gmsh("block.msh", cube.p.T, groups)

    # Two unit squares side by side, with the tags 1 and 2, in each of the other formats.
    points = np.array([(x, y, 0.0) for y, x in itertools.product((0, 1), (0, 1, 2))])
    cells = [("triangle", np.array([[0, 1, 4], [0, 4, 3], [1, 2, 5], [1, 5, 4]]))]
    for ending, key, options in [
        ("vtu", "material", {"binary": False}),
        ("vtk", "region", {"binary": False}),
        ("xdmf", "cell_tags", {"data_format": "XML"}),
        ("mesh", "medit:ref", {}),
        ("meshb", "medit:ref", {}),
        ("med", "cell_tags", {}),
    ]:
        mesh = meshio.Mesh(points, cells, cell_data={key: [np.array([1, 1, 2, 2])]})
        mesh.cell_tags = {1: ["first"], 2: ["second"]}
        mesh.write(PROBLEMS / f"strip.{ending}", **options)


def make_tables():
    random = np.random.RandomState(0)

    def samples(count, dim):
        w = random.uniform(-2, 2, (count, dim))
        return w, -(1 + 0.1 * (w**2).sum(axis=1, keepdims=True)) * w

    table = np.hstack(samples(300, 2))
    np.savetxt(PROBLEMS / "steel.csv", table, "%.4f", ",", header="dTdx,dTdy,qx,qy", comments="")
    np.save(PROBLEMS / "resin.npy", np.hstack(samples(400, 3)).astype(np.float32))
    curve = [(h / 4, round(3 * np.tanh(h / 4) + h / 20, 4)) for h in range(1, 13)]
    lines = ["A made-up curve", "H [A/m];B [T]", *(f"{h};{b}".replace(".", ",") for h, b in curve)]
    (PROBLEMS / "curve.csv").write_text("\n".join(lines) + "\n")
    book = openpyxl.Workbook()
    book.active.title = "soft"
    for sheet, factor in [(book.active, 1), (book.create_sheet("hard"), 2)]:
        for row in [(f"H_{sheet.title}", "B"), *((h, factor * b) for h, b in curve)]:
            sheet.append(row)
    book.save(PROBLEMS / "curves.xlsx")


def make_summaries():
    for problem in sorted(PROBLEMS.glob("*.yaml")):
        with tempfile.TemporaryDirectory() as out:
            command = [sys.executable, "-m", "ddflux", "solve", problem.name, "--out", out]
            subprocess.run(command, cwd=PROBLEMS, check=True)
            shutil.copy(Path(out, "summary.json"), problem.with_suffix(".summary.json"))


def make_workspace():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name).resolve()
        for sweep in SWEEPS:
            command = [sys.executable, "-m", "pipeline", *sweep.split()]
            subprocess.run(command, cwd=folder, env=os.environ | {"LOGNAME": "someone"}, check=True)
        with closing(sqlite3.connect(folder / "mlflow.db")) as database:
            dump = "\n".join(database.iterdump())
        (folder / "mlflow.db").unlink()
        dump = dump.replace(folder.as_uri(), "@FOLDER_URI@").replace(str(folder), "@FOLDER@")
        (HERE / "mlflow.sql.gz").write_bytes(gzip.compress(dump.encode(), mtime=0))
        for file in (file for file in folder.rglob("*") if file.is_file()):
            # Under their own names, its .gitignore files would hide the rest from git.
            stored = re.sub(r"(^|/)\.", r"\1dot-", file.relative_to(folder).as_posix())
            (HERE / "workspace" / stored).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(file, HERE / "workspace" / stored)


def make_config():
    command = [sys.executable, "-m", "pipeline", "+cluster=slurm", "--cfg"]
    config = yaml.safe_load(subprocess.check_output(command))
    config["base"] = {key: value for key, value in config["base"].items() if value is not None}
    others = {key: value for key, value in config.items() if key not in config["sweep"]}
    del others["sweep"]
    text = yaml.safe_dump(others, sort_keys=False)
    (HERE / "config.yaml").write_text(text)


def make_extension():
    page = (HERE.parents[1] / "docs" / "extending.md").read_text("utf-8")
    for name, text in re.findall(r"`([\w/.]+)`:\n\n```\w+\n(.*?)```", page, re.S):
        (HERE / "extending" / name).parent.mkdir(parents=True, exist_ok=True)
        (HERE / "extending" / f"{name}.txt").write_text(text, "utf-8")


if __name__ == "__main__":
    if (HERE / "workspace").exists():
        sys.exit("The stored files exist. They stand for a release, and are never made again.")
    make_meshes()
    make_tables()
    make_summaries()
    make_workspace()
    make_config()
    make_extension()
