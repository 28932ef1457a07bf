"""Rows at several temperatures, reduced to those of one base material."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ddflux.core import Bools, Caveat, Code, Floats, InputError, applied, dots, halves, lengths
from ddflux.core.messages import counted, percent, position
from ddflux.data.dependence import Dependence
from ddflux.data.fitting.signs import flux_sign, sign_error
from ddflux.data.fitting.symmetry import Symmetry
from ddflux.data.fitting.thermal.choice import Change, best_change
from ddflux.data.fitting.thermal.misfit import misfit
from ddflux.data.fitting.thermal.models import Orthotropic, Sized
from ddflux.data.fitting.thermal.trend import Trend
from ddflux.data.fitting.units import Units
from ddflux.data.material import Material
from ddflux.data.properties.coverage import Coverage
from ddflux.data.properties.curve import NINE_IN_TEN, smooth_curve
from ddflux.data.properties.ends import continued
from ddflux.data.properties.property import Property, PropertyTable
from ddflux.data.properties.scale import Scale
from ddflux.data.properties.tables import RowLabel, checked_unit, degrees, require_temperatures

# A misfit above this share of the flux is warned of.
LARGE_MISFIT = 0.03
# Findings that a misfit of that size would cause by itself.
OF_SHAPE = {Code.TWO_BRANCHES, Code.UNEQUAL_SIGNS, Code.FALLING_CURVE}
# A row shows the conductivity along an axis if this share of its gradient lies along it.
ALONG = 0.3


@dataclass(frozen=True, eq=False)
class _Factor:
    """Its logarithm on the grid and then at the rows; and that one's deviations on the grid."""

    name: str
    logarithm: Floats
    modes: Floats
    matrix: Floats | None = None  # if it is a term's
    axis: Floats | None = None


class Reduction:
    """`rows` are those of the base, one for each that was given, and with the same sign."""

    def __init__(
        self,
        given: Floats,
        temperature: ArrayLike,
        unit: str | None,
        label: RowLabel,
        symmetry: Symmetry | None,
        dim: int,
    ) -> None:
        self._unit, self._dim = checked_unit(unit), dim
        self._temperature = t = _checked(temperature, len(given), self._unit, label)
        self._scale = Scale.of(t, np.ones(len(t)), self._unit)
        self._places = self._scale.place(t)
        self._grid, self._words = self._places[:1], "with no change"
        self._factors = [_Factor("the factor on the flux", np.zeros(1 + len(t)), np.zeros((1, 0)))]
        flux, gradient = halves(given)
        self._is_read = used = flux.any(axis=1) & gradient.any(axis=1)
        rows = np.hstack([flux_sign(flux, gradient) * flux, gradient])[used]
        # Rows that the base's fit will refuse show no dependence.
        if used.any() and np.ptp(self._places[used]) and not sign_error(*halves(rows)):
            if flux.shape[1] == 1:
                rows *= np.sign(rows[:, 1:])
            self._fit(Units.of(rows).reduced(rows), self._places[used], symmetry)
        self.rows = self._reduced(flux, gradient)

    def _fit(self, rows: Floats, places: Floats, symmetry: Symmetry | None) -> None:
        trend = Trend(places)
        change, is_evident = best_change(rows, places, trend, symmetry)
        self._grid, basis = trend.grid, trend.curve
        logarithms = [
            np.vstack([basis, trend(self._places)]) @ each for each in change.coefficients
        ]
        modes = [basis @ each for each in change.roots]
        if not is_evident:
            modes = [np.c_[modes[0], logarithms[0][: len(basis)] / NINE_IN_TEN]]
            self._factors = [replace(self._factors[0], logarithm=0 * logarithms[0], modes=modes[0])]
        elif isinstance(change.model, Orthotropic):
            self._along_axes(change.model, change.fit.parameters, logarithms, modes)
        elif len(logarithms) == 2:
            self._with_stretch(change, logarithms, modes)
        else:
            self._factors = [replace(self._factors[0], logarithm=logarithms[0], modes=modes[0])]
            self._words = "with a factor on the flux"

    def _along_axes(
        self, model: Orthotropic, parameters: Floats, logarithms: list[Floats], modes: list[Floats]
    ) -> None:
        # The base is isotropic, so that any root S of the terms' sum gives the same flux.
        levels = model.levels(parameters) - model.levels(parameters).mean()
        axes = [a * np.sign(a[abs(a).argmax()]) for a in model.axes(parameters)]
        self._factors = [
            _Factor(f"the factor along {position(a.round(2))}", level + y, open, np.outer(a, a), a)
            for a, level, y, open in zip(axes, levels, logarithms, modes, strict=True)
        ]
        self._words = "with a factor along each of its axes"

    def _with_stretch(self, change: Change, logarithms: list[Floats], modes: list[Floats]) -> None:
        """A g(b w) is (A / b) S g(S w) with S = b.

        The errors of A and b largely cancel, but those of two properties count as independent. So
        the factor gets the flux's error at the usual exponent of g, and the stretch the rest.
        """
        assert isinstance(change.model, Sized)
        feet = change.fit.feet
        flux, tangent, _ = change.model.linearised(change.fit.parameters, feet)
        exponents = dots(applied(tangent, feet), flux) / dots(flux, flux)
        usual, rest = exponents.mean(), 2 * exponents.std() / (1 + exponents.mean())
        self._factors = [
            _Factor(
                self._factors[0].name, logarithms[0] - logarithms[1], modes[0] + usual * modes[1]
            ),
            _Factor(
                "the square of the stretch", 2 * logarithms[1], rest * modes[1], np.eye(self._dim)
            ),
        ]
        self._words = "with a factor on the flux and a stretch of the gradient"

    def _at_rows(self, factor: _Factor) -> Floats:
        return np.exp(factor.logarithm[len(self._grid) :])

    def _reduced(self, flux: Floats, gradient: Floats) -> Floats:
        d, terms = flux.shape[1], []
        for each in self._factors:
            if each.matrix is None:
                flux = flux / self._at_rows(each)[:, None]
            else:
                terms.append(self._at_rows(each)[:, None, None] * each.matrix[:d, :d])
        if terms:
            stretch = np.linalg.cholesky(np.sum(terms, axis=0))  # as `Dependence` takes it
            flux, gradient = applied(np.linalg.inv(stretch), flux), applied(stretch.mT, gradient)
        return np.hstack([flux, gradient]) + 0.0

    def completed(self, base: Material, kept: Floats) -> Material:
        """The base with its dependence. `kept` are those of the `rows` that are no misprints."""
        table = base.measurements
        assert table
        if not table.posterior:
            return base
        is_kept = np.isin(_keys(self.rows), _keys(kept))
        flux, gradient = halves(self.rows)
        side = np.sign(gradient) if flux.shape[1] == 1 else 1.0
        flux, gradient = table.sign * side * flux, side * gradient
        fitted = table.posterior.fitted(gradient)
        size = lengths(fitted)
        misses = (flux - fitted) / np.where(size > 0, size, np.inf)[:, None]
        used = is_kept & self._is_read
        missed = (
            misfit(misses[used], gradient[used], self._places[used]) if len(self._grid) > 1 else 0.0
        )
        parts = [
            (
                self._property(
                    each, flux, fitted, is_kept, missed if first or each.axis is not None else 0
                ),
                each.matrix,
            )
            for first, each in zip([True, False, False], self._factors, strict=False)
        ]
        factor = next((part for part, matrix in parts if matrix is None), 1.0)
        terms = tuple((part, matrix) for part, matrix in parts if matrix is not None)
        findings, assumptions = table.findings, table.assumptions
        if missed > LARGE_MISFIT:
            findings = *(each for each in findings if each.code not in OF_SHAPE), _missed(missed)
        if self._factors[0].axis is not None:  # only the base is isotropic
            assumptions = tuple(each for each in assumptions if "isotropic" not in each)
        table = replace(table, findings=findings, assumptions=(*assumptions, self._assumption()))
        words = f"{base.description}, {self._range()}"
        words += f", {self._words}" if len(self._grid) > 1 else ""
        return Material(base.surface, base.conductivity, words, table, Dependence(factor, terms))

    def _range(self) -> str:
        low, high = (degrees(t, self._unit) for t in np.quantile(self._temperature, [0, 1]))
        return (
            f"at a temperature of {low}" if low == high else f"at temperatures from {low} to {high}"
        )

    def _assumption(self) -> str:
        if not any(each.logarithm.any() for each in self._factors):
            return "The samples show no change with the temperature, so none was taken."
        return f"The material was taken to change smoothly with the temperature, {self._words}."

    def _property(
        self, factor: _Factor, flux: Floats, fitted: Floats, is_kept: Bools, missed: float
    ) -> Property:
        modes = factor.modes
        if missed:  # it may be of one sign where the solution lies, and of any at both ends
            modes = np.c_[modes, missed * np.vander(np.linspace(-1, 1, len(modes)), 2)]
        logarithm = factor.logarithm[: len(self._grid)]
        curve = smooth_curve(self._scale, self._grid, logarithm, NINE_IN_TEN * modes)
        t = self._temperature[self._is_read & is_kept]
        coverage = Coverage.of(t, self._scale)
        knots, values, beyond = continued(curve, self._scale, coverage.gaps)
        # Each row stands where it would put the factor if all else were exact.
        shown = fitted if factor.axis is None else np.outer(fitted @ factor.axis, factor.axis)
        is_shown = (dots(flux, shown) > 0) & (lengths(shown) >= ALONG * lengths(fitted))
        rows = np.flatnonzero(is_shown)[np.argsort(self._temperature[is_shown], kind="stable")]
        ratios = self._at_rows(factor)[rows] * dots(flux, shown)[rows] / dots(shown, shown)[rows]
        table = PropertyTable("the samples", self._temperature[rows], ratios, is_kept[rows])
        return Property(
            knots,
            values,
            (table,),
            f"{factor.name}, from {counted(len(t), 'sample')}",
            self._unit,
            modes=beyond,
            coverage=coverage,
        )


def _checked(temperature: ArrayLike, count: int, unit: str | None, label: RowLabel) -> Floats:
    try:
        found = np.asarray(temperature, dtype=float)
        found = np.broadcast_to(found[:, 0] if found.shape == (count, 1) else found, count)
    except (TypeError, ValueError):
        raise InputError(
            f"the temperature must be one number for each of the {count:,} rows, or one for all."
        ) from None
    require_temperatures(found, unit, label)
    return found


def _keys(rows: Floats) -> Floats:
    return np.ascontiguousarray(rows).view(f"V{rows.shape[1] * rows.itemsize}").ravel()


def _missed(share: float) -> Caveat:
    return Caveat(
        "the flux changes with the temperature in a way that the fit cannot follow, so it misses "
        f"the rows by about {percent(share)}. The intervals allow for that. Keep only the rows "
        "near the problem's temperatures.",
        Code.TEMPERATURE_MISFIT,
    )
