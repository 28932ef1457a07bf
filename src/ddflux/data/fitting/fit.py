"""The one fit: a monotone surface through rows, with what they leave open."""

from dataclasses import dataclass

from ddflux.core import Floats
from ddflux.data.fitting.departure import Fitted
from ddflux.data.fitting.modulated import Modulated
from ddflux.data.fitting.posterior import Posterior
from ddflux.data.fitting.regression import regress
from ddflux.data.fitting.selection import best_terms
from ddflux.data.fitting.symmetry import Symmetry
from ddflux.data.fitting.unseen import Unseen
from ddflux.data.surfaces.base import Monotone

MOST_MODULATED_ROWS = 5000


@dataclass(frozen=True, eq=False)
class MonotoneFit:
    surface: Monotone
    posterior: Posterior
    fitted: Fitted
    symmetry: Symmetry  # that the surface has
    is_modulated: bool = False


def monotone_fit(rows: Floats, symmetry: Symmetry | None = None) -> MonotoneFit:
    """For rows (r, w) with the flux up the gradient, and what the user says of the symmetry."""
    fitted = best_terms(rows, symmetry)
    terms, fit = fitted.terms, fitted.fit
    is_free = terms.dim > 1 and symmetry is not Symmetry.ISOTROPIC
    is_uneven = is_free and symmetry is not Symmetry.ODD and fitted.odd.is_evident
    found = Symmetry.NONE if is_uneven or terms.is_one_sided else Symmetry.ODD
    symmetry = found if found is Symmetry.NONE else symmetry
    if is_uneven or (is_free and fitted.even.is_evident):
        model = Modulated(fitted, is_uneven)
        fit = regress(model, fitted.rows[:MOST_MODULATED_ROWS], fit.scatter)
        posterior = Posterior(fitted, model, fit, [], Unseen(fitted, symmetry, is_linear=False))
        return MonotoneFit(model.convex(fit), posterior, fitted, found, is_modulated=True)
    departures = [fitted.bend] if terms.is_linear else []
    departures += [fitted.even] if is_free else []
    departures += [fitted.odd] if is_free and symmetry is Symmetry.NONE else []
    posterior = Posterior(fitted, terms, fit, departures, Unseen(fitted, symmetry, terms.is_linear))
    found = Symmetry.ISOTROPIC if terms.is_isotropic else found
    return MonotoneFit(terms.surface(fit.parameters), posterior, fitted, found)
