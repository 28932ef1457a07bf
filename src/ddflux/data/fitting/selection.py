"""Choosing the terms: the rows' evidence decides, and it charges for every parameter."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from ddflux.core import Floats, dots, halves, lengths
from ddflux.data.fitting.departure import Fitted
from ddflux.data.fitting.profile import Table
from ddflux.data.fitting.regression import regress
from ddflux.data.fitting.shapes import Axial, Elliptic, OneSided, Planar, Round, Shape
from ddflux.data.fitting.symmetry import Symmetry
from ddflux.data.fitting.terms import TINY, Term, Terms
from ddflux.data.surfaces.modulation import sphere

# Terms are chosen on few rows first, and on more where those show a departure. More rows than the
# last number would add time and next to no accuracy.
STAGES = 400, 1500, 20_000
MOST_KNOTS, KNOTS_A_PARAMETER, MOST_FURTHER_TERMS = 120, 3, 2
# A richer sum must lower the score by this much. That pays for having tried several.
MARGIN = 4.0
# Up to this many rows, a departure is too hard to see, so axial terms are tried in any case.
FEW_ROWS = 150
# A tensor's worth of rows cannot show their noise. A larger miss than this share is then the fit's.
CREDIBLE_NOISE = 0.1
NEW_SHARE = 0.1  # of the flux, that a further term starts with
DIRECTIONS = {2: 48, 3: 150}
# Terms whose axes lie closer to one plane than this leave a direction without conduction.
LEAST_SPAN = 1e-3


def best_terms(rows: Floats, symmetry: Symmetry | None) -> list[Fitted]:
    """For rows (r, w) in the order of `rarest_first`. Two columns are a curve of magnitudes.

    If the rows depart from every sum, the best single term is listed too, since that may be the
    better one to modulate. Then neither is fitted to all rows.
    """
    found: list[Fitted] = []
    for count in sorted({min(count, len(rows)) for count in STAGES}):
        best = refitted(found[-1], rows[:count]) if found else None
        if best and count > STAGES[-2]:
            return [best]
        found = _improved(best, rows[:count], symmetry)
        if departs(found[-1], symmetry):
            return found
    return found[-1:]


def refitted(fitted: Fitted, rows: Floats) -> Fitted:
    terms = fitted.terms.renewed(fitted.fit.parameters, halves(rows)[1], _finer(fitted, rows))
    return Fitted(terms, regress(terms, rows, fitted.fit.scatter), rows)


def departs(fitted: Fitted, symmetry: Symmetry | None) -> bool:
    if fitted.terms.dim == 1 or symmetry is Symmetry.ISOTROPIC:
        return False
    return fitted.even.is_evident or is_uneven(fitted, symmetry)


def is_uneven(fitted: Fitted, symmetry: Symmetry | None) -> bool:
    return fitted.terms.dim > 1 and symmetry in (None, Symmetry.NONE) and fitted.odd.is_evident


def rarest_first(rows: Floats) -> Floats:
    """An order in which the first rows, however few, have all sizes of the gradient."""
    rows = rows[rows.any(axis=1)]
    # Sorting first makes the fit independent of the order in which the rows came.
    mixed = rows / np.abs(rows).max(axis=0).clip(min=TINY) @ np.sqrt(np.arange(2, 2 + len(rows.T)))
    rows = rows[np.random.default_rng(0).permutation(np.argsort(mixed))]
    size = lengths(halves(rows)[1])
    shell = np.round(4 * np.log(size.clip(min=1e-9 * size.max()) / size.max()))
    _, which, counts = np.unique(shell, return_inverse=True, return_counts=True)
    return rows[np.argsort(np.linspace(0, 1, len(rows)) * counts[which] ** 0.6, kind="stable")]


def _finer(fitted: Fitted, rows: Floats) -> int:
    """The knots for more rows. Noisy ones could not use many more than the fit has so far."""
    used = (fitted.fit.misses.size - fitted.fit.freedom) / len(fitted.terms.terms)
    return 0 if fitted.terms.is_linear else min(_knots(rows), int(KNOTS_A_PARAMETER * used) + 10)


def _knots(rows: Floats) -> int:
    is_curve = rows.shape[1] == 2
    return min(len(rows) + 4 if is_curve else 4 + int(1.5 * len(rows) ** 0.5), MOST_KNOTS)


def _improved(best: Fitted | None, rows: Floats, symmetry: Symmetry | None) -> list[Fitted]:
    """The sum to start from, and the best one if that is another."""
    d = rows.shape[1] // 2
    is_free = d > 1 and symmetry is not Symmetry.ISOTROPIC
    if not best or _is_too_plain(best, symmetry):
        best = _best_of(best, _single_terms(rows, is_free), rows)
        if best.terms.skew and best.terms.is_linear:
            bent = best.terms.renewed(best.fit.parameters, halves(rows)[1], _knots(rows))
            best = _best_of(best, iter([bent]), rows)
        if len(rows) <= d:
            each = (Fitted(t, regress(t, rows), rows) for t in _single_terms(rows, is_free))
            return [next(filter(_meets_rows, chain([best], each)), best)]
    first = best
    if departs(best, symmetry) or (is_free and len(rows) <= FEW_ROWS):
        best = _best_of(best, _along_axes(best), rows)
    while len(best.terms.terms) < d + MOST_FURTHER_TERMS:
        # Few rows face each other, so one rectifier can hide the next from the departure.
        rectifies = best.terms.is_one_sided or is_uneven(best, symmetry)
        if not (rectifies or departs(best, symmetry)):
            break
        before, best = best, _best_of(best, _with_one_more(best, rectifies), rows)
        if best is before:
            break
    return list(dict.fromkeys([first, best]))


def _meets_rows(fitted: Fitted) -> bool:
    flux, gradient = halves(fitted.rows)
    misses = fitted.terms.flux(fitted.fit.parameters, gradient) - flux
    return bool((lengths(misses) <= CREDIBLE_NOISE * lengths(flux)).all())


def _is_too_plain(fitted: Fitted, symmetry: Symmetry | None) -> bool:
    """Whether another single term may explain the rows."""
    if fitted.terms.is_linear and fitted.bend.is_evident:
        return True
    return (fitted.terms.is_linear or fitted.terms.is_isotropic) and departs(fitted, symmetry)


def _best_of(best: Fitted | None, candidates: Iterator[Terms], rows: Floats) -> Fitted:
    for terms in candidates:
        goal = best.fit.score - MARGIN if best else np.inf
        fit = regress(terms, rows, goal=goal)
        if fit.score < goal and terms.span(fit.parameters) > LEAST_SPAN:
            best = Fitted(terms, fit, rows)
    assert best
    return best


def _single_terms(rows: Floats, is_free: bool) -> Iterator[Terms]:
    """Linear ones, and then bent ones."""
    (flux, gradient), d = halves(rows), rows.shape[1] // 2
    shapes: list[tuple[Shape, Floats]] = [(Round(d), np.empty(0))]
    if is_free:
        is_used = dots(flux, gradient) > 0
        shapes.append((Elliptic(d), Elliptic(d).along(flux[is_used], gradient[is_used])))
    for knots in (0, _knots(rows)):
        for shape, tilt in shapes:
            axes = shape.axes(tilt)
            term = _term(shape, tilt, flux @ np.linalg.inv(axes), rows, knots)
            yield Terms([term], d)
        if is_free and not knots:
            yield Terms([term], d, float(np.linalg.norm(flux) / np.linalg.norm(gradient)))


def _term(shape: Shape, tilt: Floats, carried: Floats, rows: Floats, knots: int) -> Term:
    """`carried` is its share of each row's flux, along its axes."""
    gradient = halves(rows)[1]
    size = lengths(along := gradient @ shape.axes(tilt).T)
    flux = dots(carried, along) / np.where(size > 0, size, 1.0)
    if not (flux > 0).any():  # no row has a gradient along its axes
        flux, size = map(lengths, halves(rows))
    guess = Table.guessed(size, flux)
    return Term.near(shape, tilt, guess, gradient, knots)


def _along_axes(fitted: Fitted) -> Iterator[Terms]:
    """A curve for each of the material's own axes; for layers; and for fibres in a matrix."""
    rows, d = fitted.rows, fitted.terms.dim
    axes = np.linalg.eigh(fitted.axes.T @ fitted.axes)[1].T
    sums: list[list[Shape]] = [[Axial(axis), Planar(axis)] for axis in axes[[0, -1]] if d == 3]
    sums += [[Axial(axis) for axis in axes], [Round(d), Axial(axes[-1])]]
    for shapes in sums:
        tilts = [(shape, np.zeros(shape.size)) for shape in shapes]
        shares = halves(rows)[0] @ np.linalg.pinv(np.vstack([s.axes(t) for s, t in tilts]))
        carried = np.split(shares, np.cumsum([len(s.axes(t)) for s, t in tilts]), axis=1)
        terms = (
            _term(*each, q, rows, _knots(rows)) for each, q in zip(tilts, carried, strict=False)
        )
        yield Terms(list(terms), d)


def _with_one_more(fitted: Fitted, is_uneven: bool) -> Iterator[Terms]:
    """With the term of each kind that would explain most of what is missed."""
    rows, fit, d = fitted.rows, fitted.fit, fitted.terms.dim
    knots, w = _knots(rows), fit.feet
    base = fitted.terms.renewed(fit.parameters, w, knots)
    flux = fitted.terms.flux(fit.parameters, w)
    taken = np.linalg.qr(np.vstack([fitted.design, np.eye(len(fit.parameters))]))[0][: flux.size]
    secant = lengths(flux) / lengths(w).clip(min=np.finfo(float).tiny)
    guess = Table.guessed(lengths(w), NEW_SHARE * lengths(flux))

    def gain(shape: Shape) -> float:
        axes = shape.axes(np.zeros(shape.size))
        along = (w @ axes.T).clip(min=0 if shape.is_one_sided else -np.inf)
        size = lengths(along) / np.median(lengths(w))
        profiles = np.c_[1 / (0.2 + size), np.ones(len(w)), size**2] * np.median(secant)
        columns = fit.whitened((along @ axes)[..., None] * np.c_[profiles, secant][:, None])
        columns -= taken @ (taken.T @ columns)
        return float(np.sum((fit.misses.ravel() @ np.linalg.qr(columns)[0]) ** 2))

    kinds = [Axial, *([OneSided] if is_uneven else [])]
    shapes: list[Shape] = [max(map(kind, sphere(d, DIRECTIONS[d])), key=gain) for kind in kinds]
    for shape in (*shapes, Round(d), Elliptic(d)):
        term = Term.near(shape, np.zeros(shape.size), guess, w, knots)
        yield base.joined(term)
    if not base.skew:
        yield Terms(base.terms, d, float(np.median(secant)))
