"""Write the examples' meshes and tables: `python examples/make.py`.

The "measurements" are drawn from made-up laws, which the solver never sees.
"""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from scipy.spatial import Delaunay
from skfem import Mesh, MeshTet, MeshTri

from ddflux.core.arrays import Bools, Floats, Ints
from ddflux.core.files import write_text

HERE = Path(__file__).parent


def write_mesh(
    path: Path, mesh: Mesh, regions: Mapping[str, Bools], boundaries: Mapping[str, Ints]
) -> None:
    """Gmsh 2.2 with short numbers, which keeps the files small."""
    d = mesh.dim()
    groups = [(d - 1, name, mesh.facets[:, facets]) for name, facets in boundaries.items()]
    groups += [(d, name, mesh.t[:, cells]) for name, cells in regions.items()]
    points = np.pad(mesh.p.T.round(7) + 0.0, [(0, 0), (0, 3 - d)])
    elements = [
        f"{2 ** (dim - 1)} 2 {tag} {tag} {' '.join(map(str, vertices + 1))}"
        for tag, (dim, _, cells) in enumerate(groups, 1)
        for vertices in cells.T
    ]
    sections = {
        "PhysicalNames": [f'{dim} {tag} "{name}"' for tag, (dim, name, _) in enumerate(groups, 1)],
        "Nodes": [f"{i} {x:g} {y:g} {z:g}" for i, (x, y, z) in enumerate(points, 1)],
        "Elements": [f"{i} {element}" for i, element in enumerate(elements, 1)],
    }
    lines = ["$MeshFormat", "2.2 0 8", "$EndMeshFormat"]
    for name, rows in sections.items():
        lines += [f"${name}", str(len(rows)), *rows, f"$End{name}"]
    write_text(path, "\n".join(lines) + "\n")


def write_table(path: Path, header: str, rows: Floats) -> None:
    lines = [header, *(",".join(f"{float(f'{value:.4g}'):.8g}" for value in row) for row in rows)]
    write_text(path, "\n".join(lines) + "\n")


def outer(mesh: Mesh, chosen: object) -> Ints:
    return mesh.facets_satisfying(chosen, boundaries_only=True)


def centres(mesh: Mesh) -> Floats:
    return mesh.p[:, mesh.t].mean(axis=1)


def ticks(*pieces: tuple[float, float, int]) -> Floats:
    return np.unique(np.concatenate([np.linspace(a, b, n + 1) for a, b, n in pieces]).round(9))


def plate() -> None:
    """A plate with a hole, of a material that conducts better at steep gradients."""
    centre, radius = np.array([0.08, 0.05]), 0.02
    x, y = np.meshgrid(np.linspace(0, 0.2, 49), np.linspace(0, 0.1, 25))
    grid = np.c_[x.ravel(), y.ravel()]
    angles = np.arange(56) * 2 * np.pi / 56
    rings = [
        centre + r * np.c_[np.cos(angles + turn), np.sin(angles + turn)]
        for r, turn in ((radius, 0), (0.0222, np.pi / 56), (0.0248, 0), (0.0277, np.pi / 56))
    ]
    points = np.vstack([grid[np.linalg.norm(grid - centre, axis=1) > 0.03], *rings])
    cells = Delaunay(points).simplices
    cells = cells[np.linalg.norm(points[cells].mean(axis=1) - centre, axis=1) > radius]
    mesh = MeshTri(points.T.copy(), cells.T.copy())
    boundaries = {
        "left": outer(mesh, lambda x: x[0] < 1e-9),
        "right": outer(mesh, lambda x: x[0] > 0.2 - 1e-9),
        "hole": outer(mesh, lambda x: np.linalg.norm(x.T - centre, axis=1) < 1.01 * radius),
    }
    write_mesh(HERE / "plate/plate.msh", mesh, {"plate": np.ones(len(cells), bool)}, boundaries)

    random = np.random.default_rng(1)
    gradient = random.uniform(-800, 800, (2000, 2))
    steepness = (gradient**2).sum(axis=1, keepdims=True) / 500**2
    flux = -(12 + 8 * steepness / (1 + steepness)) * gradient
    rows = np.hstack([gradient, flux]) * random.normal(1, 0.01, (len(flux), 4))
    write_table(HERE / "plate/samples.csv", "dTdx,dTdy,qx,qy", rows)


def magnet() -> None:
    """The upper half of a C-shaped core, in air."""
    mesh = MeshTri.init_tensor(
        ticks(
            (0, 0.015, 3), (0.015, 0.03, 7), (0.03, 0.08, 16), (0.08, 0.105, 10), (0.105, 0.12, 4)
        ),
        ticks((0, 0.001, 2), (0.001, 0.03, 13), (0.03, 0.05, 9), (0.05, 0.065, 4)),
    )
    x, y = centres(mesh)
    in_frame = (x > 0.015) & (x < 0.105) & (y < 0.05)
    core = in_frame & ((x < 0.03) | (y > 0.03) | ((x > 0.08) & (y > 0.001)))
    boundaries = {
        "coil": outer(mesh, lambda x: (x[1] < 1e-9) & (x[0] > 0.015) & (x[0] < 0.03)),
        "gap": outer(mesh, lambda x: (x[1] < 1e-9) & (x[0] > 0.06)),
    }
    write_mesh(HERE / "magnet/magnet.msh", mesh, {"core": core, "air": ~core}, boundaries)

    field = np.r_[0, np.geomspace(20, 200_000, 25)]
    induction = 4e-7 * np.pi * field + 1.9 * field / (field + 350)
    write_table(HERE / "magnet/bh.csv", "H,B", np.c_[field, induction])


def heatsink() -> None:
    """A base with three fins, of a filled polymer that conducts best along the fins."""
    mesh = MeshTet.init_tensor(
        np.linspace(0, 0.028, 15),
        np.linspace(0, 0.024, 9),
        ticks((0, 0.006, 4), (0.006, 0.022, 6)),
    )
    x, _, z = centres(mesh)
    mesh = mesh.restrict(np.flatnonzero((z < 0.006) | (x % 0.012 < 0.004)))
    regions = {"polymer": np.ones(mesh.nelements, bool)}
    boundaries = {"air": outer(mesh, lambda x: x[2] > 1e-9)}
    write_mesh(HERE / "heatsink/heatsink.msh", mesh, regions, boundaries)

    random = np.random.default_rng(2)
    gradient = random.uniform(-2000, 2000, (1000, 3))
    rows = np.hstack([gradient, -gradient * (12, 12, 20)]) * random.normal(1, 0.02, (1000, 6))
    write_table(HERE / "heatsink/samples.csv", "dTdx,dTdy,dTdz,qx,qy,qz", rows)


if __name__ == "__main__":
    plate()
    magnet()
    heatsink()
