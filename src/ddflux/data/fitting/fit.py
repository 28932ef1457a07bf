"""The one fit: a monotone surface through rows, with what they leave open."""

from dataclasses import dataclass

from ddflux.core import Floats
from ddflux.data.fitting.departure import Fitted
from ddflux.data.fitting.modulated import Modulated
from ddflux.data.fitting.posterior import Posterior
from ddflux.data.fitting.regression import Fit, regress
from ddflux.data.fitting.selection import best_terms, departs, is_uneven, rarest_first, refitted
from ddflux.data.fitting.symmetry import Symmetry
from ddflux.data.fitting.units import Units
from ddflux.data.fitting.unseen import Unseen
from ddflux.data.surfaces.base import Monotone

MOST_MODULATED_ROWS = 5000


@dataclass(frozen=True, eq=False)
class MonotoneFit:
    surface: Monotone
    posterior: Posterior
    fitted: Fitted  # in the posterior's `units`
    symmetry: Symmetry  # that the surface has
    is_modulated: bool = False


def monotone_fit(rows: Floats, symmetry: Symmetry | None = None) -> MonotoneFit:
    """For rows (r, w) with the flux up the gradient, and what the user says of the symmetry."""
    units = Units.of(rows)
    candidates = best_terms(rows := rarest_first(units.reduced(rows)), symmetry)
    if departs(fitted := candidates[-1], symmetry):
        return _modulated_fit(candidates, rows[:MOST_MODULATED_ROWS], symmetry, units)
    terms, fit = fitted.terms, fitted.fit
    symmetry = Symmetry.NONE if terms.is_one_sided else symmetry
    departures = [fitted.bend] if terms.is_linear else []
    if terms.dim > 1 and symmetry is not Symmetry.ISOTROPIC:
        departures += [fitted.even, fitted.odd] if symmetry is Symmetry.NONE else [fitted.even]
    posterior = Posterior(fitted, terms, fit, departures, Unseen(fitted, fit, symmetry), units)
    found = Symmetry.NONE if terms.is_one_sided else Symmetry.ODD
    found = Symmetry.ISOTROPIC if terms.is_isotropic else found
    return MonotoneFit(units.restored(terms.surface(fit.parameters)), posterior, fitted, found)


def _modulated_fit(
    candidates: list[Fitted], rows: Floats, said: Symmetry | None, units: Units
) -> MonotoneFit:
    def modulated(fitted: Fitted) -> tuple[Fitted, Modulated, Fit]:
        model = Modulated(fitted, is_uneven(fitted, said))
        return fitted, model, regress(model, fitted.rows[:MOST_MODULATED_ROWS], fitted.fit.scatter)

    # The terms were fitted to the same rows, so they are charged for their parameters here.
    fitted, model, fit = min(map(modulated, candidates), key=lambda m: m[2].score + m[0].fit.charge)
    if len(rows) > len(fitted.rows):
        fitted, model, fit = modulated(refitted(fitted, rows))
    found = Symmetry.NONE if model.is_uneven or fitted.terms.is_one_sided else Symmetry.ODD
    unseen = Unseen(fitted, fit, found if found is Symmetry.NONE else said)
    posterior = Posterior(fitted, model, fit, [], unseen, units)
    return MonotoneFit(
        units.restored(model.convex(fit)), posterior, fitted, found, is_modulated=True
    )
