"""Bayesian regression of the flux on the gradient, where both are noisy.

Each round takes a Gauss–Newton step, moves each row's true gradient to the likeliest place on the
surface, and sets the sizes of the noise and of the bends to those that the rows make likeliest.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy.linalg import qr, solve_triangular

from ddflux.core import Floats, applied, dots, group_means, halves, lengths
from ddflux.data.fitting.repeats import Repeats
from ddflux.data.fitting.scatter import ROUNDING, Scatter

MOST_ROUNDS, MOST_HALVINGS = 60, 8
# A fit has settled once its score changes by less than this, and by this much more for each row.
SETTLED, SETTLED_A_ROW = 0.05, 5e-4

REGROUPING = 12  # rounds, after which the repeats stay as they are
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
    feet = group_means(gradient, set_points := repeats.set_points(scatter.as_gradient(flux, feet)))[
        set_points
    ]
    while True:
        fitted, tangent, columns = model.linearised(x, feet)
        at_feet = flux - applied(tangent, gradient - feet)
        plain = scatter.whitener(fitted, feet, tangent)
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
        change = np.abs(np.diff(scores[-3:])).max()
        is_hopeless = scores[-1] - HOPE * change > goal
        if is_hopeless or len(scores) > MOST_ROUNDS or change < SETTLED + SETTLED_A_ROW * len(rows):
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
            spread[group] = usual * np.sqrt((((x[group] / usual) ** 2).sum() + 1) / (known + 1))


def triangular(design: Floats, misses: Floats, now: Floats) -> tuple[Floats, Floats]:
    """R and b, where R step = b minimises |misses − design × step|² + |now + step|².

    `now` may be for the first columns alone. The normal equations would lose clean rows' digits.
    """
    count, size = design.shape
    whole = np.zeros((count + len(now), size + 1), order="F")
    whole[:count, :size], whole[:count, -1] = design, misses
    whole[count:, : len(now)], whole[count:, -1] = np.eye(len(now)), -now
    upper = qr(whole, overwrite_a=True, mode="raw", check_finite=False)[1]
    return upper[:size, :-1], upper[:size, -1]


def _usual_miss(flux: Floats, fitted: Floats) -> float:
    sizes = lengths(flux) + lengths(fitted)
    shares = 2 * lengths(flux - fitted)[sizes > 0] / sizes[sizes > 0]
    return max(float(np.quantile(shares, 0.75)), ROUNDING)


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

    Each kind of noise grows by the ratio of the misses that it explains to those that it predicts.
    """
    effects = np.array([whitener, whitener @ tangent])  # of each reading's noise, on the misses
    left = np.eye(flux.shape[1]) - leverage @ leverage.mT
    pulls = (misses[:, None, :] @ effects)[:, :, 0]
    parts = scatter.parts(flux, feet)
    explained, predicted = (
        np.einsum("hknd,hnd->hk", parts, each)
        for each in (pulls**2, (effects * (left @ effects)).sum(axis=2))
    )
    spare = 1e-9 * max(predicted.sum(), 1e-9)  # where the rows cannot tell, nothing changes
    overall = (explained.sum() + spare) / (predicted.sum() + spare)
    factors = (explained + spare * overall) / (predicted.clip(min=0) + spare)
    return scatter.scaled(factors), parts[1].sum(axis=0) * pulls[1]
