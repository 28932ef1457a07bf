"""Bayesian regression of the flux on the gradient, where both are noisy.

Each round takes a Gauss–Newton step, moves each row's true gradient to the likeliest place on the
surface, and sets the sizes of the noise and of the bends to those that the rows make likeliest.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular
from scipy.linalg.lapack import dgeqrt

from ddflux.core import Floats, applied, dots, group_means, halves, lengths
from ddflux.data.fitting.repeats import Repeats
from ddflux.data.fitting.scatter import Scatter

MOST_ROUNDS, PATIENCE, MOST_HALVINGS = 60, 5, 8
# A fit has settled once its score changes by less than this, and by this much more for each row.
SETTLED, SETTLED_A_ROW = 0.05, 1e-3

REGROUPING = 12  # rounds, after which the repeats stay as they are
DAMPING, MOST_CHANGE = 0.1, 10.0  # of the variances in one round
LEAST_PART = 0.01  # of one reading, that each kind of noise keeps so that it can grow back
HOPE = 20  # rounds at the present pace
# A row counts for less beyond this χ², which normal noise passes in about one row of a thousand.
OUTLYING = {1: 11.0, 2: 14.0, 3: 16.0}


class Model(ABC):
    """A flux with parameters, which are normal about zero with the deviations `spread`.

    The fit finds one more factor for those of each of the `groups`, near 1 unless the rows object.
    """

    start: Floats
    spread: Floats
    groups: list[slice]
    most_factor = np.inf
    precision = 1e-6  # no row is followed more closely than this share

    @abstractmethod
    def flux(self, parameters: Floats, w: Floats) -> Floats: ...

    @abstractmethod
    def linearised(self, parameters: Floats, w: Floats) -> tuple[Floats, Floats, Floats]:
        """The flux (count, d), and its derivatives by the gradient and by the parameters."""


@dataclass(frozen=True, eq=False)
class Fit:
    """`score` is −2 log of the evidence: the probability of the rows, whatever the parameters."""

    parameters: Floats
    spread: Floats
    root: Floats  # R, where RᵀR is the precision of the parameters over their spread
    scatter: Scatter
    feet: Floats  # the rows' true gradients, as far as they can be told
    whitener: Floats  # with less weight on outlying rows
    misses: Floats  # whitened
    freedom: float  # the readings that are left to show the noise
    score: float

    @property
    def charge(self) -> float:
        """The part of the score that pays for the parameters."""
        own = ((self.parameters / self.spread) ** 2).sum()
        return float(own + 2 * np.log(np.abs(self.root.diagonal())).sum())

    def whitened(self, columns: Floats) -> Floats:
        """Changes (count, d, columns) of the flux at the feet, as a matrix in units of noise."""
        return (self.whitener @ columns).reshape(self.misses.size, -1)


def regress(
    model: Model, rows: Floats, scatter: Scatter | None = None, goal: float = np.inf
) -> Fit:
    """It gives up early if the score will not get down to `goal`."""
    (flux, gradient), x, spread = halves(rows), model.start, model.spread.copy()
    feet, scores = gradient, [np.inf]
    most, repeats = OUTLYING[flux.shape[1]], Repeats(gradient)
    scatter = scatter or Scatter.guessed(rows, _usual_miss(flux, model.flux(x, feet)))
    set_points = repeats.set_points(scatter.as_gradient(flux, feet))
    feet = group_means(gradient, set_points)[set_points]
    while True:
        fitted, tangent, columns = model.linearised(x, feet)
        at_feet = flux - applied(tangent, gradient - feet)
        plain = scatter.whitener(fitted, feet, tangent, model.precision)
        squares = lengths(applied(plain, at_feet - fitted)) ** 2
        trust = np.sqrt(most / np.maximum(squares, most))[:, None]
        whitener = plain * trust[..., None]
        misses = applied(whitener, at_feet - fitted)
        design = (whitener @ columns).reshape(flux.size, -1) * spread
        root, pull = triangular(design, misses.ravel(), x / spread)
        inverse = solve_triangular(root, np.eye(len(x)), check_finite=False)
        unknown = dots(inverse, inverse)  # the share of each parameter's variance that is left
        cost = (misses**2).sum() + ((x / spread) ** 2).sum()
        score = cost - most * np.log(trust**2).sum() + 2 * np.log(np.abs(root.diagonal())).sum()
        scores.append(score - 2 * np.log(np.einsum("nii->ni", plain)).sum())
        if _has_ended(scores, SETTLED + SETTLED_A_ROW * len(rows), goal):
            freedom = flux.size - (1 - unknown).sum()
            return Fit(x, spread, root, scatter, feet, whitener, misses, freedom, scores[-1])

        step = spread * (inverse @ pull)
        for _ in range(MOST_HALVINGS):
            moved = applied(whitener, at_feet - model.flux(x + step, feet))
            if (moved**2).sum() + (((x + step) / spread) ** 2).sum() <= cost:
                x, misses = x + step, moved
                break
            step /= 2
        leverage = (design @ inverse).reshape(*flux.shape, -1)
        scatter, shifts = _rescattered(scatter, fitted, feet, tangent, plain, misses, leverage)
        if len(scores) <= REGROUPING:
            set_points = repeats.set_points(scatter.as_gradient(fitted, feet))
        feet = group_means(gradient + shifts * trust, set_points)[set_points]
        for group in model.groups:
            known, usual = (1 - unknown[group]).sum(), model.spread[group]
            factor = np.sqrt((((x[group] / usual) ** 2).sum() + 1) / (known + 1))
            spread[group] = usual * min(factor, model.most_factor)


def _has_ended(scores: list[float], least_gain: float, goal: float) -> bool:
    """A round need not lower the score, since it changes the noise and the feet as well."""
    change = np.abs(np.diff(scores[-3:])).max()
    is_stuck = min(scores[-PATIENCE:]) > min(scores[:-PATIENCE], default=np.inf) - least_gain
    is_hopeless = scores[-1] - HOPE * change > goal
    return bool(change < least_gain or is_stuck or is_hopeless or len(scores) > MOST_ROUNDS)


def triangular(design: Floats, misses: Floats, now: Floats) -> tuple[Floats, Floats]:
    """R and b, where R step = b minimises |misses − design × step|² + |now + step|².

    `now` may be for the first columns alone. The normal equations would lose clean rows' digits.
    """
    count, size = design.shape
    whole = np.zeros((count + len(now), size + 1), order="F")
    whole[:count, :size], whole[:count, -1] = design, misses
    whole[count:, : len(now)], whole[count:, -1] = np.eye(len(now)), -now
    upper = np.triu(dgeqrt(min(*whole.shape, 32), whole, overwrite_a=True)[0][:size])
    return upper[:, :-1], upper[:, -1]


def _usual_miss(flux: Floats, fitted: Floats) -> float:
    sizes = lengths(flux) + lengths(fitted)
    shares = 2 * lengths(flux - fitted)[sizes > 0] / sizes[sizes > 0]
    return max(float(np.quantile(shares, 0.75)), 1e-13)


def _rescattered(
    scatter: Scatter,
    flux: Floats,
    feet: Floats,
    tangent: Floats,
    whitener: Floats,
    misses: Floats,
    leverage: Floats,
) -> tuple[Scatter, Floats]:
    """A step of restricted maximum likelihood, and how far each foot lies from its reading.

    It is Fisher's scoring, damped so that kinds of noise which the rows cannot tell apart keep
    their ratio.
    """
    effects = np.array([whitener, whitener @ tangent])  # of each reading's noise, on the misses
    parts = scatter.parts(flux, feet)
    outer = effects[:, :, :, None] * effects[:, :, None]
    kinds = np.einsum("hnijd,hknd->hknij", outer, parts).reshape(parts[..., 0, 0].size, -1)
    left = np.eye(flux.shape[1]) - leverage @ leverage.mT
    explained = kinds @ (misses[:, :, None] * misses[:, None]).ravel()
    predicted = (kinds @ left.ravel()).clip(min=0)
    spare = 1e-9 * max(predicted.sum(), 1e-9)  # where the rows cannot tell, nothing changes
    overall = (explained.sum() + spare) / (predicted.sum() + spare)
    information = kinds @ kinds.T
    information += np.diag(DAMPING * np.maximum(predicted, information.diagonal()) + spare)
    change = np.linalg.solve(information, explained / overall - predicted)
    change = np.maximum(change, LEAST_PART / (predicted + spare) - 1)
    factors = overall * (1 + change).clip(1 / MOST_CHANGE, MOST_CHANGE).reshape(2, -1)
    pulls = applied(effects[1].mT, misses)
    return scatter.scaled(factors), parts[1].sum(axis=0) * pulls
