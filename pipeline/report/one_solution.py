"""One run of PS, looked at closely: the paper's Figure 1, and the solution's fields."""

import numpy as np

from ddflux.data.samples import Samples
from ddflux.equilibrium.elements import DEFAULT_ELEMENT
from ddflux.laws.nonlinear import Nonlinear
from ddflux.laws.sampling import sample_law
from ddflux.mesh.build import unit_square
from ddflux.solvers.base import Result
from ddflux.solvers.loop import solve
from ddflux.solvers.projection import PS
from ddflux.verification.manufactured import Manufactured
from pipeline.figures.drawing import panels
from pipeline.figures.scales import scale
from pipeline.figures.symbols import solver_look
from pipeline.jobs.solve import equilibrium_for
from pipeline.report.content import Picture, Section

N, SAMPLES, NOISE = 50, 5000, 0.1
TAIL_START = 10


def section() -> Section:
    exact = Manufactured(Nonlinear())
    samples = Samples(*sample_law(exact.law, SAMPLES, noise=NOISE))
    result = solve(equilibrium_for(N, DEFAULT_ELEMENT, exact), samples, PS())
    return Section(
        "One solution",
        f"PS on the nonlinear law, with N = {N}, {SAMPLES:,} samples and noise {NOISE}.",
        pictures=[_history(result), _fields(result)],
    )


def _history(result: Result) -> Picture:
    figure, both = panels(2)
    steps = np.arange(1, result.iterations + 1)
    cuts = steps[:-1][np.diff(result.notes["gamma"]) < 0]
    for axes, first in zip(both, (0, TAIL_START), strict=True):
        look = solver_look("PS") | {"linestyle": "-", "markevery": [-1]}
        axes.plot(steps[first:], result.history[first:], label="objective", **look)
        late = cuts[cuts > first]
        axes.plot(late, result.history[late - 1], "k.", label="γ is cut by a tenth")
        axes.set(xlabel="step", ylabel="objective")
        scale(axes, "x", steps, log_from=np.inf)
        scale(axes, "y", result.history[first:])
    both[0].set_title("The whole run")
    both[1].set_title(f"From step {TAIL_START + 1}")
    both[0].legend()
    caption = "The paper's Figure 1. Each cut of the step size breaks a cycle of two states."
    return Picture("history", caption, figure)


def _fields(result: Result) -> Picture:
    mesh, fields = unit_square(N), result.fields
    distance = np.linalg.norm(
        np.hstack([fields.flux, fields.gradient]) - result.assignment.state, axis=1
    )
    shown = {
        "potential u": fields.potential,
        "flux |q| and direction": np.linalg.norm(fields.flux, axis=1),
        "distance to the sample": distance,
    }
    figure, three = panels(3, height=4.4)
    for axes, (title, values) in zip(three, shown.items(), strict=True):
        image = axes.tripcolor(*mesh.p, mesh.t.T, values, cmap="cividis")
        figure.colorbar(image, ax=axes, location="bottom", shrink=0.9)
        axes.set(title=title, aspect="equal", xlabel="x", ylabel="y", xlim=(0, 1), ylim=(0, 1))
        axes.grid(visible=False)
    x, y = np.meshgrid(*[np.linspace(0.065, 0.935, 8)] * 2)
    flux = fields.flux[mesh.element_finder()(x.ravel(), y.ravel())]
    three[1].quiver(x, y, *flux.T, color="white", edgecolor="black", linewidth=0.4, width=0.012)
    caption = "The flux has the paper's sign, up the gradient."
    return Picture("solution", caption, figure)
