"""The plainest dependence on the temperature that the rows do not contradict."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy.linalg import solve_triangular

from ddflux.core import Floats, halves, lengths, subsample
from ddflux.data.fitting.regression import Fit, regress
from ddflux.data.fitting.selection import MARGIN, STAGES, best_terms, rarest_first
from ddflux.data.fitting.symmetry import Symmetry
from ddflux.data.fitting.terms import Terms
from ddflux.data.fitting.thermal.models import Orthotropic, Sized, Thermal
from ddflux.data.fitting.thermal.trend import Trend

# The kind of dependence is chosen on so many rows, and then fitted to so many.
FIRST_ROWS, MOST_ROWS = 600, 5000
# Rounds of the first guess, and the miss in a logarithm that it takes for usual at least.
GUESSES, LEAST_MISS = 8, 0.01
# Its finer bends may be this much larger than the rest, and must divide the misses by this.
LOOSE, FINER_GAIN = 10.0, 2.0


@dataclass(frozen=True, eq=False)
class Change:
    """A model that was fitted. Its trends are logarithms."""

    model: Thermal
    fit: Fit

    @property
    def coefficients(self) -> list[Floats]:
        return [self.fit.parameters[each] for each in self.model.trends]

    @property
    def roots(self) -> list[Floats]:
        """Each trend's coefficients are off by its matrix times one and the same unit noise."""
        root = self.fit.spread[:, None] * solve_triangular(
            self.fit.root, np.eye(len(self.fit.root))
        )
        return [root[each] for each in self.model.trends]


def best_change(
    rows: Floats, places: Floats, trend: Trend, symmetry: Symmetry | None
) -> tuple[Change, bool]:
    """For rows with the flux up the gradient; and whether the change is more than chance.

    The base's terms are chosen from the rows as a first guess reduces them, and once more after.
    """
    starts, best = [_guess(rows, trend(places))], None
    for most in (FIRST_ROWS, MOST_ROWS):
        chosen = subsample(np.arange(len(rows)), most)
        some, at = rows[chosen], places[chosen]
        if not (best and isinstance(best.model, Orthotropic)):
            terms = _terms(some, np.exp(trend(at) @ np.transpose(starts)), symmetry)
        before, best = best, None
        for model in _candidates(terms, some, trend, at, starts, before, symmetry):
            goal = best.fit.score - MARGIN if best else np.inf
            fit = regress(model, some, goal=goal)
            if fit.score < goal and model.is_borne_out(fit):
                best = Change(model, fit)
        assert best
        starts = best.coefficients if isinstance(best.model, Sized) else starts
    assert best
    goal = best.fit.score + MARGIN
    return best, regress(Sized(terms, trend, at, []), some, goal=goal).score > goal


def _terms(rows: Floats, factors: Floats, symmetry: Symmetry | None) -> Terms:
    flux, gradient = halves(rows)
    reduced = np.hstack([flux / factors[:, :1], gradient * factors[:, 1:].prod(axis=1)[:, None]])
    fitted = best_terms(rarest_first(reduced)[: STAGES[0]], symmetry)[-1]
    knots = max((each.stop - each.start for each in fitted.terms.groups), default=0)
    return fitted.terms.renewed(fitted.fit.parameters, halves(reduced)[1], knots)


def _candidates(
    terms: Terms,
    rows: Floats,
    trend: Trend,
    places: Floats,
    starts: list[Floats],
    before: Change | None,
    symmetry: Symmetry | None,
) -> Iterator[Thermal]:
    """The plainest first."""
    yield Sized(terms, trend, places, starts[:1])
    if not terms.is_linear:
        yield Sized(terms, trend, places, [*starts, 0 * starts[0]][:2])
    is_free = terms.dim > 1 and symmetry is not Symmetry.ISOTROPIC
    if is_free and (not before or terms.is_linear or isinstance(before.model, Orthotropic)):
        yield _orthotropic(rows, trend, places)


def _guess(rows: Floats, basis: Floats) -> Floats:
    """The factor's coefficients, from the logarithms of the rows' sizes."""
    flux, gradient = halves(rows)
    size = np.log(lengths(gradient))
    unit = gradient / lengths(gradient)[:, None]
    squares = (unit[:, :, None] * unit[:, None]).reshape(len(rows), -1)
    others = [
        legvander(2 * (size - size.min()) / (np.ptp(size) or 1.0) - 1, 4),
        squares,
        squares**2,
    ]
    values, best, least = np.log(lengths(flux))[:, None], np.zeros(basis.shape[1]), np.inf
    # A cubic, unless a peak or a kink needs all of the basis.
    for sizes in (np.ones(3), np.r_[np.ones(3), np.full(basis.shape[1] - 3, LOOSE)]):
        design = np.hstack([basis[:, : len(sizes)] * sizes, *others])
        found = _robust(design, values)
        spare = max(1 - design.shape[1] / len(rows), 1 / len(rows))
        miss = np.quantile(abs(values - design @ found), 0.9) / spare**0.5
        if miss < least / FINER_GAIN:
            best[: len(sizes)], least = found[: len(sizes), 0] * sizes, miss - LEAST_MISS
    return best


def _robust(design: Floats, values: Floats) -> Floats:
    """Least squares in which a misprint counts for little, and what is open stays near 0."""
    weights, ridge = np.ones((len(values), 1)), LEAST_MISS * np.eye(design.shape[1])
    for _ in range(GUESSES):
        weighted = (design * weights).T
        found = np.linalg.solve(weighted @ design + ridge, weighted @ values).astype(np.float64)
        misses = lengths(values - design @ found)[:, None]
        weights = 1 / (1 + (misses / (3 * max(np.median(misses), LEAST_MISS))) ** 2)
    return found


def _orthotropic(rows: Floats, trend: Trend, places: Floats) -> Orthotropic:
    """It starts from the axes at the end of the temperatures where they show best."""
    flux, gradient = halves(rows)
    d, basis, size = flux.shape[1], trend(places), lengths(gradient)[:, None]
    usual = np.median(lengths(flux) / size[:, 0])
    unit, ends = gradient / size, trend.curve[[0, -1], 0]
    mean, slope = np.split(_robust(np.c_[unit, unit * basis[:, :1]], flux / (usual * size)), 2)
    tensors = [(each := mean + end * slope) + each.T for end in ends]
    gains, vectors = np.linalg.eigh(np.array(tensors))
    axes = vectors[(np.diff(gains).min(axis=1) / abs(gains).max(axis=1)).argmax()].T
    levels, starts = np.zeros(d), [np.zeros(trend.size) for _ in axes]
    for index, axis in enumerate(axes):
        along, carried = gradient @ axis, flux @ axis
        seen = (along * carried > 0) & (abs(along) >= np.median(abs(unit @ axis)) * size[:, 0])
        design = np.c_[np.ones(seen.sum()), basis[seen, :3]]
        if seen.any():
            found = _robust(design, np.log(carried[seen] / along[seen])[:, None])[:, 0]
            levels[index], starts[index][:3] = found[0], found[1:]
    return Orthotropic(axes, levels, trend, places, starts)
