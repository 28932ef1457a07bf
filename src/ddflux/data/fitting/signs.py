"""Which way the measured flux points. The solvers need it up the gradient."""

import numpy as np

from ddflux.core import Floats

# A flux component that follows its gradient component this clearly has a sign of its own.
CLEAR = 0.5
# Flux and gradient whose mean cosine is below this are at right angles, as in swapped columns.
LEAST_COSINE = 0.05
# Gradients lie on one line if their variance across it is below this share of that along it.
ONE_LINE = 1e-3


def flux_sign(flux: Floats, gradient: Floats) -> float:
    """+1 if the flux points up the gradient, and −1 if down. The rows are vectors."""
    # The root tempers single outliers, and still lets rows that are mere noise count little.
    power = (flux * gradient).sum(axis=1)
    return 1.0 if np.sign(power) @ np.sqrt(np.abs(power)) >= 0 else -1.0


def sign_error(flux: Floats, gradient: Floats) -> str | None:
    """Why these columns cannot be a passive material's, once the flux has its sign; or None."""
    power = (flux * gradient).sum(axis=1)
    sizes = np.linalg.norm(flux, axis=1) * np.linalg.norm(gradient, axis=1)
    votes = np.sqrt(np.abs(power))
    is_split = np.sign(power) @ votes <= CLEAR * votes.sum()
    if is_split or np.abs(power).sum() <= LEAST_COSINE * sizes.sum():
        return (
            "the flux points neither up nor down the gradient throughout. Check that the columns "
            "of both are in the same order, and that all rows use one sign"
        )
    along = (flux * gradient).sum(axis=0)
    against = along < -CLEAR * np.linalg.norm(flux, axis=0) * np.linalg.norm(gradient, axis=0)
    # Samples along one line show no more than that line, whatever the anisotropy does to them.
    spread = np.linalg.eigvalsh(gradient.T @ gradient)
    if against.any() and spread[0] > ONE_LINE * spread[-1]:
        return (
            f"component {against.argmax() + 1} of the flux has the opposite sign from the others. "
            "Give all components one sign"
        )
    return None
