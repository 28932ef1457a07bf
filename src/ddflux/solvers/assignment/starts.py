"""Algorithm 1 from the paper's two starts."""

from dataclasses import dataclass

import numpy as np

from ddflux.core import Floats, Ints, Norm, halves, require_count, require_positive
from ddflux.data.base import Assignment, off_samples
from ddflux.data.samples import Samples
from ddflux.equilibrium.base import Equilibrium
from ddflux.equilibrium.coarse import coarsen
from ddflux.solvers.assignment.exact import Exact
from ddflux.solvers.assignment.search import PodSearch
from ddflux.solvers.loop import solve
from ddflux.solvers.projection import PS


@dataclass(frozen=True)
class LSPS(PodSearch):
    """The paper's local search, from the best of `starts` runs of PS.

    The other runs give the first basis of its reduced model. Each run begins with every cell's r
    and w drawn uniformly from [−`reach`, `reach`].
    """

    name = "LS-PS"
    starts: int = 10
    reach: float = 4.0
    gamma: float = 1.4
    seed: int = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        require_count("starts", self.starts, 1, 100)
        require_positive("reach", self.reach)
        require_positive("gamma", self.gamma)
        require_count("seed", self.seed, least=0)

    def _starts(self, equilibrium: Equilibrium, samples: Samples) -> list[Assignment]:
        rng, cells = np.random.default_rng(self.seed), equilibrium.cells
        ends = []
        for _ in range(self.starts):
            means = rng.uniform(-self.reach, self.reach, (cells, samples.points.shape[1]))
            start = off_samples(means, equilibrium.width)
            result = solve(equilibrium, samples, PS(self.gamma), start=start)
            ends.append((result.objective, result.assignment))
        return [assignment for _, assignment in sorted(ends, key=lambda end: end[0])]


@dataclass(frozen=True)
class LSExact(PodSearch):
    """The paper's local search, from the optimum on eight triangles with `coarse_samples`."""

    name = "LS-exact"
    coarse_samples: int = 16

    def __post_init__(self) -> None:
        super().__post_init__()
        require_count("coarse_samples", self.coarse_samples, 1, 32)

    def _starts(self, equilibrium: Equilibrium, samples: Samples) -> list[Assignment]:
        coarse, parents = coarsen(equilibrium)
        scale = Norm(samples.dim, np.exp(np.log(coarse.weight).mean())).scale
        chosen = representatives(samples.points * scale, self.coarse_samples)
        few = Samples(*halves(samples.points[chosen]), weight=coarse.weight)
        optimum = solve(coarse, few, Exact()).assignment
        return [samples.assign(chosen[optimum.index[parents]], equilibrium.width)]


def representatives(points: Floats, count: int) -> Ints:
    """`count` rows (or all) that spread as the points do, and do not depend on their order.

    The largest group is halved along its widest axis until there are enough groups. Each then
    gives the point nearest to its mean.
    """
    groups = [np.lexsort(points.T)]
    while len(groups) < min(count, len(points)):
        group = groups.pop(np.argmax([len(group) for group in groups]))
        members = points[group]
        along = members[:, members.var(axis=0).argmax()]
        groups += np.array_split(group[np.argsort(along, kind="stable")], 2)
    offsets = (points[group] - points[group].mean(axis=0) for group in groups)
    nearest = [(offset**2).sum(axis=1).argmin() for offset in offsets]
    return np.array([group[at] for group, at in zip(groups, nearest, strict=True)], dtype=np.int32)
