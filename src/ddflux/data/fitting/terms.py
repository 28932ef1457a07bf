"""A flux that is monotone for all values of its parameters: a sum of terms h(m) ∇m."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ddflux.core import Floats, dots, lengths
from ddflux.data.fitting.profile import Profile, Table
from ddflux.data.fitting.regression import Model
from ddflux.data.fitting.shapes import Shape
from ddflux.data.surfaces.convex import ConvexSum, Part
from ddflux.data.surfaces.curve import Curve
from ddflux.data.surfaces.linear import Linear

LEVEL = 5.0  # the standard deviation of a term's log h about its first guess
# An axial term sees next to nothing of some rows. Its knots end at this share of their size.
LEAST_SEEN = 0.05
DIFFERENCE, ROUNDING = 1e-6, 1e-13
TINY = np.finfo(float).tiny ** 0.4


@dataclass(frozen=True, eq=False)
class Term:
    """Its parameters are the shape's, and then the profile's."""

    shape: Shape
    profile: Profile
    start: Floats

    @classmethod
    def near(cls, shape: Shape, tilt: Floats, guess: Table, gradient: Floats, knots: int) -> "Term":
        """One that starts from these parameters of its shape, with knots among the gradients."""
        axes = shape.axes(tilt)
        size = lengths(gradient @ axes.T)
        if len(axes) < gradient.shape[1]:
            size = np.maximum(size, LEAST_SEEN * lengths(gradient))
        profile = Profile(np.log(size[size > 0]), knots, guess)
        return cls(shape, profile, np.r_[tilt, profile.start])

    def split(self, parameters: Floats) -> tuple[Floats, Floats]:
        return parameters[: self.shape.size], parameters[self.shape.size :]

    def seen(self, parameters: Floats, w: Floats) -> tuple[Floats, Floats, Floats]:
        """log m, the secant h/m, and ∇m."""
        tilt, bends = self.split(parameters)
        axes = self.shape.axes(tilt)
        size = lengths(along := w @ axes.T).clip(min=TINY)
        t = np.log(size)
        secant = np.exp((self.profile.table(bends).at(t) - t).clip(max=-np.log(TINY) / 2))
        secant *= along[:, 0] > 0 if self.shape.is_one_sided else 1.0
        return t, secant, along @ axes / size[:, None]

    def flux(self, parameters: Floats, w: Floats) -> Floats:
        t, secant, normal = self.seen(parameters, w)
        return (secant * np.exp(t))[:, None] * normal

    def linearised(self, parameters: Floats, w: Floats) -> tuple[Floats, Floats, Floats]:
        (tilt, bends), (t, secant, normal) = self.split(parameters), self.seen(parameters, w)
        exponent, of_bends = self.profile.linearised(bends, t)
        flux, extra = (secant * np.exp(t))[:, None] * normal, (secant * (exponent - 1))[:, None]
        tangent = secant[:, None, None] * self.tensor(tilt)
        tangent += (extra * normal)[:, :, None] * normal[:, None, :]
        columns = []
        for step in DIFFERENCE * np.eye(len(tilt)):
            turned = w @ (self.tensor(tilt + step) - self.tensor(tilt - step)) / (2 * DIFFERENCE)
            growth = dots(turned / np.exp(t)[:, None], w) / 2  # of m
            columns.append((secant[:, None] * turned + extra * growth[:, None] * normal)[..., None])
        return (
            flux,
            tangent,
            np.concatenate([*columns, flux[..., None] * of_bends[:, None]], axis=2),
        )

    def tensor(self, tilt: Floats) -> Floats:
        return (axes := self.shape.axes(tilt)).T @ axes


class Terms(Model):
    """With a `skew` above 0, the last parameters are those of a skew tensor of about that size."""

    most_factor = 4.0  # wilder bends would climb in steps through the noise of the gradients

    def __init__(self, terms: Sequence[Term], dim: int, skew: float = 0.0) -> None:
        self.terms, self.dim, self.skew = terms, dim, skew
        pairs = [np.outer(a, b) - np.outer(b, a) for a, b in combinations(np.eye(dim), 2) if skew]
        self._skews = skew * np.reshape(pairs, (-1, dim, dim))
        self._ends = np.cumsum([0, *(len(term.start) for term in terms)])
        self.start = np.concatenate([*(term.start for term in terms), np.zeros(len(pairs))])
        self.spread, self.groups = np.ones(len(self.start)), []
        for term, first, end in zip(terms, self._ends, self._ends[1:], strict=False):
            self.spread[level := first + term.shape.size] = LEVEL
            self.groups += [slice(level + 1, end)] if level + 1 < end else []
        self.precision = ROUNDING if self.is_linear else self.precision

    @property
    def is_linear(self) -> bool:
        return not self.groups

    @property
    def is_isotropic(self) -> bool:
        return len(self.terms) == 1 and not (self.terms[0].shape.size or self.skew)

    @property
    def is_one_sided(self) -> bool:
        return any(term.shape.is_one_sided for term in self.terms)

    def joined(self, term: Term) -> "Terms":
        other = Terms([*self.terms, term], self.dim, self.skew)
        other.start[other._ends[-1] :] = self.start[self._ends[-1] :]
        return other

    def span(self, parameters: Floats) -> float:
        """How well the two-sided terms' axes fill the space: 1 at best."""
        two_sided = ((t, own) for t, own in self.each(parameters) if not t.shape.is_one_sided)
        bases = [np.linalg.qr(t.shape.axes(t.split(own)[0]).T)[0] for t, own in two_sided]
        gains = np.linalg.eigvalsh(sum(basis @ basis.T for basis in bases))
        return float(np.sqrt(max(gains[0] / gains[-1], 0.0)))

    def each(self, parameters: Floats) -> Iterator[tuple[Term, Floats]]:
        return zip(self.terms, np.split(parameters, self._ends[1:]), strict=False)

    def _skew(self, parameters: Floats) -> Floats:
        return np.tensordot(parameters[self._ends[-1] :], self._skews, 1)

    def flux(self, parameters: Floats, w: Floats) -> Floats:
        return sum(
            (t.flux(own, w) for t, own in self.each(parameters)), w @ self._skew(parameters).T
        )

    def linearised(self, parameters: Floats, w: Floats) -> tuple[Floats, Floats, Floats]:
        found = (term.linearised(own, w) for term, own in self.each(parameters))
        fluxes, tangents, columns = zip(*found, strict=True)
        skew, of_skew = self._skew(parameters), np.einsum("pij,nj->nip", self._skews, w)
        return sum(fluxes, w @ skew.T), sum(tangents, skew), np.dstack([*columns, of_skew])

    def renewed(self, parameters: Floats, gradient: Floats, knots: int) -> "Terms":
        """The same terms, with knots for these gradients, and these parameters as their start."""
        terms = []
        for term, own in self.each(parameters):
            tilt, bends = term.split(own)
            terms.append(Term.near(term.shape, tilt, term.profile.table(bends), gradient, knots))
        other = Terms(terms, self.dim, self.skew)
        other.start[other._ends[-1] :] = parameters[self._ends[-1] :]
        return other

    def secant(self, parameters: Floats, w: Floats) -> Floats:
        """The symmetric tensor that is typical of the flux at these gradients."""
        return np.sum(
            [
                np.median(term.seen(own, w)[1]) * term.tensor(term.split(own)[0])
                for term, own in self.each(parameters)
            ],
            axis=0,
        )

    def convex_sum(self, parameters: Floats) -> ConvexSum:
        parts = []
        for term, own in self.each(parameters):
            tilt, bends = term.split(own)
            axes = term.shape.axes(tilt)
            parts.append(Part(axes, term.profile.curve(bends, len(axes)), term.shape.is_one_sided))
        return ConvexSum(parts, self._skew(parameters))

    def surface(self, parameters: Floats) -> Linear | Curve | ConvexSum:
        """The plainest class that can hold this flux."""
        if self.is_linear:
            return Linear(self.flux(parameters, np.eye(self.dim)).T)
        whole = self.convex_sum(parameters)
        return whole.parts[0].curve if self.is_isotropic else whole
