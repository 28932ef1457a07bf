"""The NGSolve programs. Each prints its answers as JSON: `python programs.py NAME FOLDER`.

They take their mesh from arrays, which is NGSolve's quickest way, and load nothing of ddflux.
"""

import json
import sys
from pathlib import Path
from typing import Any

import ngsolve as ng
import numpy as np
from netgen import meshing
from ngsolve import ds, dx, grad

Answers = dict[str, float]
# Of the iterations. The answers are then good to far less than the mesh's error.
TOLERANCE = 1e-8
# One point in each cell, where the gradients are constant.
ONCE = dx(intrules={shape: ng.IntegrationRule(shape, 0) for shape in (ng.TRIG, ng.TET)})


def load_mesh(folder: Path) -> ng.Mesh:
    arrays = np.load(folder / "mesh.npz")
    dim = arrays["points"].shape[1]
    mesh = meshing.Mesh(dim=dim)
    mesh.AddPoints(arrays["points"])
    for key in arrays.files[1:]:
        corners = np.ascontiguousarray(arrays[key], dtype=np.int32)
        own = corners.shape[1] - 1
        mesh.AddElements(dim=own, index=mesh.AddRegion(key, dim=own), data=corners, base=0)
    return ng.Mesh(mesh)


def load_curve(file: Path) -> tuple[Any, Any]:
    """The straight segments through a table's rows, and the table."""
    x, y = table = np.loadtxt(file, delimiter=",", skiprows=1).T
    return ng.BSpline(2, [x[0], *x, x[-1]], list(y)), table


def cholesky(matrix: Any, space: Any) -> Any:
    return matrix.Inverse(space.FreeDofs(), inverse="sparsecholesky")


def plate(folder: Path, given: dict) -> Answers:
    """Newton's method from the linear solution, with a line search on the energy."""
    mesh, (curve, (field, _)) = load_mesh(folder), load_curve(folder / "curve.csv")
    space = ng.H1(mesh, order=1, dirichlet="left|right")
    (u, v), found = space.TnT(), ng.GridFunction(space)
    found.Set(mesh.BoundaryCF({"left": given["drop"]}), ng.BND)
    laplace = ng.BilinearForm(grad(u) * grad(v) * dx, symmetric=True).Assemble()
    factors = cholesky(laplace.mat, space)
    found.vec.data -= factors * (laplace.mat * found.vec)

    w = grad(found)
    size = ng.sqrt(w * w + (1e-6 * field[1]) ** 2)
    secant, slope = curve(size) / size, curve.Differentiate()(size)
    tangent = secant * ng.Id(2) + (slope - secant) / size**2 * ng.OuterProduct(w, w)
    matrix = ng.BilinearForm((tangent.Compile() * grad(u)) * grad(v) * ONCE, symmetric=True)
    flows = ng.LinearForm((secant * w).Compile() * grad(v) * ONCE)
    density, step, factors = curve.Integrate()(size).Compile(), found.vec.CreateVector(), None
    energy = ng.Integrate(density, mesh, order=0)
    while True:
        matrix.Assemble()
        if factors is None:
            factors = cholesky(matrix.mat, space)
        else:
            factors.Update()  # keeps the ordering
        step.data = factors * flows.Assemble().vec
        if ng.InnerProduct(step, flows.vec) < TOLERANCE * energy:
            break
        found.vec.data -= step
        while (lower := ng.Integrate(density, mesh, order=0)) > energy:
            step *= 0.5
            found.vec.data += step
        energy = lower
    left = np.array(space.GetDofs(mesh.Boundaries("left")), dtype=bool)
    return {"flow": flows.vec.FV().NumPy()[left].sum(), "probe": found(mesh(*given["probe"]))}


def _by_multigrid(form: Any, load: Any, found: Any, order: int = 1) -> None:
    kind = {"type": "h1amg"} if order == 1 else {"type": "bddc", "coarsetype": "h1amg"}
    multigrid = ng.Preconditioner(form, **kind)
    form.Assemble()
    solver = ng.solvers.CGSolver(form.mat, multigrid.mat, tol=TOLERANCE, maxiter=1000)
    found.vec.data += solver * (load.Assemble().vec - form.mat * found.vec).Evaluate()


def cube(folder: Path, given: dict) -> Answers:
    mesh, film = load_mesh(folder), given["coefficient"]
    space = ng.H1(mesh, order=1, dirichlet="hot")
    (u, v), found = space.TnT(), ng.GridFunction(space)
    found.Set(given["hot"], definedon=mesh.Boundaries("hot"))
    form = given["conductivity"] * grad(u) * grad(v) * dx + film * u * v * ds("cooled")
    _by_multigrid(ng.BilinearForm(form), ng.LinearForm(space), found)
    flow = ng.Integrate(film * found * ds("cooled"), mesh)
    return {"flow": flow, "probe": found(mesh(*given["probe"]))}


def bridge(folder: Path, given: dict) -> Answers:
    """On the mesh of one level alone, as if the user knew which one is fine enough."""
    mesh, film = load_mesh(folder), given["coefficient"]
    space = ng.H1(mesh, order=given["order"])
    (u, v), found = space.TnT(), ng.GridFunction(space)
    form = mesh.MaterialCF(given["conductivities"]) * grad(u) * grad(v) * dx
    form += film * u * v * ds("inside|outside")
    load = ng.LinearForm(film * v * ds("inside"))
    _by_multigrid(ng.BilinearForm(form), load, found, given["order"])
    return {"flow": ng.Integrate(film * found * ds("outside"), mesh)}


def transient(folder: Path, given: dict) -> Answers:
    """BDF2, which is of second order with one solve a step.

    A table's conductivity is taken at the extrapolated temperature, so each step is linear.
    Factors are quickest in the plane, and conjugate gradients with the diagonal in a solid.
    """
    mesh, step, has_table = load_mesh(folder), given["step"], (folder / "curve.csv").exists()
    space = ng.H1(mesh, order=1, dirichlet="hot")
    (u, v), (found, ahead) = space.TnT(), (ng.GridFunction(space) for _ in range(2))
    found.Set(given["hot"], definedon=mesh.Boundaries("hot"))
    conductivity = load_curve(folder / "curve.csv")[0](ahead).Compile() if has_table else 1.0
    inertia = ng.Parameter(1 / step)  # the first step is implicit Euler's
    form = inertia * u * v * dx + conductivity * grad(u) * grad(v) * ONCE
    matrix = ng.BilinearForm(form + given["coefficient"] * u * v * ds("cooled"), symmetric=True)
    mass = ng.BilinearForm(u * v * dx).Assemble().mat
    before, past, residual = (found.vec.CreateVector() for _ in range(3))
    before.data, inverse = found.vec, None
    for number in range(given["steps"]):
        ahead.vec.data = 2 * found.vec - before
        past.data = (2 / step * found.vec - 0.5 / step * before) if number else 1 / step * before
        if number < 2 or has_table:
            inertia.Set((1.5 if number else 1) / step)
            matrix.Assemble()
            if mesh.dim == 3:
                jacobi = matrix.mat.CreateSmoother(space.FreeDofs())
                inverse = ng.CGSolver(matrix.mat, jacobi, tol=1e-5, printrates=False)
            elif inverse is None:
                inverse = cholesky(matrix.mat, space)
            else:
                inverse.Update()
        before.data = found.vec
        found.vec.data = ahead.vec
        residual.data = mass * past - matrix.mat * found.vec
        found.vec.data += inverse * residual
    flow = ng.Integrate(given["coefficient"] * found * ds("cooled"), mesh)
    return {"flow": flow, "probe": found(mesh(*given["probe"]))}


if __name__ == "__main__":
    program = {each.__name__: each for each in (plate, cube, bridge, transient)}[sys.argv[1]]
    settings = json.loads((Path(sys.argv[2]) / "given.json").read_text())
    ng.ngsglobals.msg_level = 0
    ng.SetNumThreads(settings["threads"])
    with ng.TaskManager():
        print(json.dumps(program(Path(sys.argv[2]), settings)))
