"""Write the examples' meshes and tables: `python examples/make.py`.

The "measurements" are drawn from made-up laws, which the solver never sees. They are from no
laboratory, and of no real material.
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

    write_table(HERE / "magnet/bh.csv", "H,B", steel())


def steel() -> Floats:
    field = np.r_[0, np.geomspace(20, 200_000, 25)]
    return np.c_[field, 4e-7 * np.pi * field + 1.9 * field / (field + 350)]


def coil() -> None:
    """A C-shaped core with a winding around its left leg, in air. Lengths are in mm."""
    mesh = MeshTri.init_tensor(
        ticks((-30, 0, 4), (0, 14, 7), (14, 60, 23), (60, 86, 13), (86, 116, 5)),
        ticks((-70, -40, 4), (-40, -4, 12), (-4, 4, 8), (4, 40, 12), (40, 70, 4)),
    )
    x, y = centres(mesh)
    in_frame, in_window = (x > 12) & (x < 86) & (abs(y) < 40), (x > 28) & (x < 66) & (abs(y) < 22)
    regions = {
        "core": in_frame & ~in_window & ((x < 66) | (abs(y) > 1)),
        "winding_out": (x > 0) & (x < 10) & (abs(y) < 19),
        "winding_in": (x > 30) & (x < 40) & (abs(y) < 19),
    }
    regions["air"] = ~np.any(list(regions.values()), axis=0)
    write_mesh(HERE / "coil/coil.msh", mesh, regions, {})
    write_table(HERE / "coil/bh.csv", "H (A/m),B (T)", steel())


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


def support() -> None:
    """A tube with two flanges and a collar, as a section through its wall. Lengths are in mm."""
    mesh = MeshTri.init_tensor(
        ticks((20, 24, 4), (24, 40, 8)),
        ticks((0, 6, 3), (6, 16, 10), (16, 44, 14), (44, 50, 3), (50, 74, 12), (74, 80, 3)),
    )
    r, z = centres(mesh)
    is_collar = (z > 44) & (z < 50) & (r < 32)
    mesh = mesh.restrict(np.flatnonzero((r < 24) | (z < 6) | (z > 74) | is_collar))
    boundaries = {
        "cold": outer(mesh, lambda x: x[1] < 1e-9),
        "warm": outer(mesh, lambda x: x[1] > 80 - 1e-9),
        "collar": outer(mesh, lambda x: np.isclose(x[0], 32) & (abs(x[1] - 47) < 3)),
    }
    write_mesh(
        HERE / "support/support.msh", mesh, {"tube": np.ones(mesh.nelements, bool)}, boundaries
    )

    # Each table has an error that all its rows share, and scatter on top of that.
    random = np.random.default_rng(3)
    tables = {
        "low": (np.geomspace(2, 90, 30), 1.015, 0.015, "K"),
        "wide": (np.geomspace(10, 320, 24), 0.99, 0.01, "K"),
        "high": (np.arange(-190, 101, 20) + 273.15, 1.005, 0.005, "°C"),
    }
    for name, (kelvin, bias, noise, unit) in tables.items():
        conductivity = 1 / (18 / kelvin**1.25 + 1 / (6 + 0.035 * kelvin))
        conductivity *= bias * random.normal(1, noise, len(kelvin))
        header = f"Made-up readings of a made-up alloy\nT ({unit}),k (W/m K)"
        rows = np.c_[kelvin - (273.15 if unit == "°C" else 0), conductivity]
        write_table(HERE / f"support/{name}.csv", header, rows)


def brake() -> None:
    """A brake disc that is bolted onto a hub, as a section. Lengths are in mm."""
    mesh = MeshTri.init_tensor(
        ticks((20, 45, 6), (45, 65, 8), (65, 80, 6), (80, 120, 12)), ticks((-16, 0, 6), (0, 10, 8))
    )
    r, z = centres(mesh)
    mesh = mesh.restrict(np.flatnonzero(np.where(z > 0, r > 45, r < 65)))
    is_disc = centres(mesh)[1] > 0
    track = outer(mesh, lambda x: (x[0] > 80) & (x[0] < 120 - 1e-9))
    bore = outer(mesh, lambda x: x[0] < 20 + 1e-9)
    boundaries = {"track": track, "skin": np.setdiff1d(mesh.boundary_facets(), np.r_[track, bore])}
    write_mesh(HERE / "brake/brake.msh", mesh, {"disc": is_disc, "hub": ~is_disc}, boundaries)

    # Two stops, in each of which the power falls with the speed.
    stops = [(0, 0), (0.5, 60e3), (6, 0), (30, 0), (30.5, 60e3), (36, 0), (120, 0)]
    write_table(HERE / "brake/stops.csv", "time (s),power (W)", np.array(stops))


if __name__ == "__main__":
    plate()
    magnet()
    heatsink()
    coil()
    support()
    brake()
