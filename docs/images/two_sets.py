"""Draw the two sets for one cell in one dimension: `python docs/images/two_sets.py`."""

from itertools import pairwise
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from ddflux.core.files import replacing

BLUE, ORANGE = "#1864ab", "#d9480f"
# A rod between a held end and a cooled one: the more of the drop it takes, the less can flow.
ON_LINE, ALONG = np.array([0.0, 3.0]), np.array([1.0, -0.6]) / np.hypot(1.0, 0.6)


def main() -> None:
    gradient = np.linspace(0.15, 4.2, 19)
    samples = np.c_[gradient, 1.5 * np.sqrt(gradient) - 0.4]
    samples += np.random.default_rng(0).normal(0, 0.05, samples.shape)
    path = [samples[-1]]
    for _ in range(3):
        path.append(ON_LINE + ALONG * ((path[-1] - ON_LINE) @ ALONG))
        path.append(samples[np.linalg.norm(samples - path[-1], axis=1).argmin()])

    figure = Figure(figsize=(6.4, 4.6), layout="constrained")
    axes = figure.subplots()
    line = ON_LINE + np.outer([0.2, 5.0], ALONG)
    axes.plot(*line.T, color=BLUE, label="E: states in equilibrium")
    axes.plot(*samples.T, "o", color=ORANGE, label="D: measured states")
    for start, end in pairwise(path[:-1]):
        axes.annotate("", end, start, arrowprops={"arrowstyle": "->", "color": "0.25"})
    axes.annotate("start", path[0], (-10, 9), textcoords="offset points")
    axes.annotate("onto E", (path[0] + path[1]) / 2, (8, -8), textcoords="offset points")
    axes.annotate("onto D", (path[1] + path[2]) / 2, (4, 6), textcoords="offset points")
    pointer = {"arrowstyle": "-", "color": "0.6", "shrinkB": 6}
    axes.annotate("the closest pair", (path[-1] + path[-2]) / 2, (1.3, 2.65), arrowprops=pointer)
    axes.set(xlabel="gradient", ylabel="flux", xticks=[], yticks=[], aspect="equal")
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside upper center", ncols=2, frameon=False)
    with replacing(Path(__file__).with_name("two-sets.png")) as draft:
        figure.savefig(draft, dpi=110)


if __name__ == "__main__":
    main()
