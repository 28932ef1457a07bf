"""The time of the newer solvers, against the paper's. Run it as `python -m benchmarks.solvers`."""

from functools import partial

from benchmarks.measuring import EXACT, equilibrium_on, timed, warm_up
from ddflux.data.samples import Samples
from ddflux.equilibrium.build import equilibrium_set
from ddflux.equilibrium.conduction import Conduction
from ddflux.laws.fourier import Fourier
from ddflux.laws.sampling import sample_law
from ddflux.mesh.build import unit_square
from ddflux.solvers.anneal import Anneal
from ddflux.solvers.assignment.starts import LSPS
from ddflux.solvers.local_search import LS
from ddflux.solvers.loop import solve
from ddflux.solvers.manifold import Manifold
from ddflux.solvers.projection import PS
from ddflux.verification.manufactured import Manufactured

REPEATS = 5


def against_plain_ps() -> None:
    warm_up(Manifold(), Anneal(), LS())
    mesh = unit_square(200)
    fast, plain = equilibrium_on(mesh), equilibrium_on(mesh, plain=True)
    print("N = 200: seconds, and their share of those of PS in the plain form")
    for count, noise in ((5000, 0.0), (5000, 0.1), (100_000, 0.0), (100_000, 0.1)):
        data = sample_law(EXACT.law, count, noise=noise)
        _, baseline = timed(partial(solve, plain, Samples(*data, plain=True).prepare(), PS()))
        line = f"{count:7,} samples, noise {noise}: plain PS {baseline:5.1f}"
        for solver in (Manifold(), Anneal(), LS()):
            _, seconds = timed(partial(solve, fast, Samples(*data).prepare(), solver))
            line += f", {solver.name} {seconds:4.1f} ({seconds / baseline:.2f})"
        print(line, flush=True)


def local_searches() -> None:
    exact = Manufactured(Fourier())
    equilibrium = equilibrium_set(Conduction(unit_square(20), exact.source))
    data = sample_law(exact.law, 105**2)
    old, new = (
        min(
            timed(partial(solve, equilibrium, Samples(*data).prepare(), solver))[1]
            for _ in range(REPEATS)
        )
        for solver in (LSPS(), LS())
    )
    print(f"Table 1's problem: LS-PS {old:.3f} s, LS {new:.3f} s, ratio {old / new:.1f}")


if __name__ == "__main__":
    local_searches()
    against_plain_ps()
