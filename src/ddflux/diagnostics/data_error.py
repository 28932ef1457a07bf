"""What the measurements leave open in a solution's totals and probes, and what to measure next.

To first order, a goal changes by Σ sensitivity · (change of the material's flux) over the cells.
So it is a linear function of the fit's normal modes, and its variance is a sum of squares.
"""

from collections.abc import Mapping

import numpy as np
from scipy.special import stdtrit

from ddflux.core import Floats, Ints, dots, group_means, lengths, row_keys
from ddflux.data.fitting.posterior import Posterior
from ddflux.data.material import Material

CONFIDENCE = 0.9
# With fewer spare readings, what is open is the shape between the rows more than their noise.
LEAST_FREEDOM = 3.0
# Cells with nearly the same gradient are taken together: this near, in size and in direction, or
# as near as leaves no more than so many groups.
NEAR, MOST_GROUPS = 0.02, 2500
# A gradient this far below the largest is rounding.
FAINT = 1e-12
READINGS, MOST_STATES = 10, 60
# Candidates are the solution's gradients times these. Readings to both sides pin a slope.
FACTORS = np.array([0.7, 0.76, 0.82, 0.88, 0.94, 1.0, 1.06, 1.13, 1.2, 1.28])
# Readings are at least this share apart, since a repeat shares any error of its set point.
APART = 0.05
# No reading is promised to be more exact than this share of what it measures.
FINEST = 1e-3


class DataError:
    """For the materials on their cells, at a solution whose cells have these gradients."""

    def __init__(self, regions: Mapping[str, tuple[Material, Ints]], gradient: Floats) -> None:
        self._scaled = [(each.scaled, cells) for each, cells in regions.values() if each.scaled]
        gradient = gradient.copy()
        for scaled, cells in self._scaled:
            gradient[cells] = scaled.base_gradient(gradient[cells])
        # Regions that share a material share its error too.
        shared: dict[int, list[str]] = {}
        for name, (material, cells) in regions.items():
            if material.posterior and gradient[cells].any():
                shared.setdefault(id(material.posterior), []).append(name)
        self._parts = [
            _Part(
                names,
                regions[names[0]][0],
                np.concatenate([regions[n][1] for n in names]),
                gradient,
            )
            for names in shared.values()
        ]
        self.is_needed = bool(self._parts)

    def add_goal(self, sensitivity: Floats, scale: float) -> tuple[float, float]:
        """How far the likeliest material moves the goal, and the half width about that."""
        sensitivity = sensitivity.copy() if self._scaled else sensitivity
        for scaled, cells in self._scaled:
            sensitivity[cells] = scaled.factor[:, None] * scaled.base_gradient(sensitivity[cells])
        shifts, halves = zip(*(p.add_goal(sensitivity, scale) for p in self._parts), strict=True)
        return sum(shifts), float(np.linalg.norm(halves))

    @property
    def shares(self) -> dict[str, float]:
        """By material: how far it leaves any goal open, at most, as a share of that one's scale."""
        return {name: part.widest for part in self._parts for name in part.names}

    def next_readings(self) -> dict[str, Floats]:
        """By material, the gradients to measure that narrow the goals most, the best first.

        They are rows (count, d), or (count, 1) for a table of magnitudes.
        """
        return {part.names[0]: part.next_readings() for part in self._parts if part.widest}


class _Part:
    def __init__(self, names: list[str], material: Material, cells: Ints, gradient: Floats) -> None:
        assert material.posterior
        size, posterior = lengths(gradient[cells]), material.posterior
        self.names, self._posterior, self.widest = names, posterior, 0.0
        self._cells = cells[size > FAINT * size.max()]
        self._gradient = gradient[self._cells]
        w = posterior.own(self._gradient)
        self._group, self._states = _grouped(w)
        fitted, of_groups = posterior.fitted(w), posterior.fitted(self._states)
        self._weights = (
            lengths(fitted) * (np.bincount(self._group) / lengths(of_groups))[self._group]
        )
        # A clean curve's straight segments differ from the smooth fit.
        self._offsets = fitted - self._along(material.base.flux_for(self._gradient))
        self._updates = posterior.mean(self._states) - of_groups
        self._modes = posterior.modes(self._states)
        self._factor = float(stdtrit(max(posterior.freedom, LEAST_FREEDOM), (1 + CONFIDENCE) / 2))
        self._goals: list[Floats] = []
        self._interest = np.zeros(len(self._states))

    def _along(self, vectors: Floats) -> Floats:
        """A curve of magnitudes can only change the flux along the gradient."""
        if self._posterior.dim > 1:
            return vectors
        return (dots(vectors, self._gradient) / lengths(self._gradient))[:, None]

    def add_goal(self, sensitivity: Floats, scale: float) -> tuple[float, float]:
        own = self._along(sensitivity[self._cells])
        grouped = group_means(own * self._weights[:, None], self._group)
        goal = np.tensordot(grouped, self._modes, 2)
        shift = float((own * self._offsets).sum() + (grouped * self._updates).sum())
        half = self._factor * float(np.linalg.norm(goal))
        self._goals.append(goal / scale)
        self._interest += lengths(grouped) / scale
        self.widest = max(self.widest, (abs(shift) + half) / scale)
        return shift, half

    def next_readings(self) -> Floats:
        """One after another, each with the largest fall in the sum of the goals' variances."""
        posterior, goals = self._posterior, np.array(self._goals)
        candidates = _candidates(
            self._states, self._interest * lengths(posterior.fitted(self._states))
        )
        seen = _in_units_of_noise(posterior, candidates)
        chosen, is_open = [], np.ones(len(candidates), dtype=bool)
        for _ in range(READINGS):
            spread = np.linalg.cholesky(seen @ seen.mT + np.eye(posterior.dim))
            told = np.linalg.solve(spread, seen @ goals.T)
            chosen.append(best := int(np.where(is_open, (told**2).sum(axis=(1, 2)), -1).argmax()))
            is_open &= lengths(candidates - candidates[best]) > APART * lengths(candidates)
            # The modes shrink along what that reading sees.
            _, gains, along = np.linalg.svd(seen[best], full_matrices=False)
            lost = (1 - 1 / np.sqrt(1 + gains**2))[:, None] * along
            seen, goals = seen - seen @ along.T @ lost, goals - goals @ along.T @ lost
        return candidates[chosen]


def _grouped(w: Floats) -> tuple[Ints, Floats]:
    """Each row's group, and the groups' mean gradients."""
    size = lengths(w)[:, None]
    places, group = np.hstack([np.log(size / size.min()), w / size + 1]) / NEAR, np.arange(len(w))
    while True:
        _, first, merged = np.unique(row_keys(places.astype(int)), True, True)
        places, group = places[first] / 2, merged[group]
        if len(first) <= MOST_GROUPS:
            return group, group_means(w, group)


def _candidates(states: Floats, interest: Floats) -> Floats:
    """States that matter, and the largest ones, each also a little smaller and larger."""
    shares = np.cumsum(interest) / interest.sum()
    rows = np.searchsorted(shares, np.linspace(0, shares[-1], MOST_STATES)[1:])
    chosen = states[np.union1d(rows, [lengths(states).argmax()])]
    return np.vstack([factor * chosen for factor in FACTORS])


def _in_units_of_noise(posterior: Posterior, w: Floats) -> Floats:
    blunted = np.minimum(posterior.noise(w) / FINEST, 1.0)
    return blunted[:, None, None] * posterior.whitener(w) @ posterior.modes(w)
