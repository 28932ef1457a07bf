"""Telling whether samples show a linear material.

If they do, the widest patch is the best one: a single plane through all of them averages out far
more noise than a local fit, is exact without noise, and costs no search.
"""

import numpy as np

from ddflux.core import Floats, Ints, halves
from ddflux.data.surfaces.linear import Linear

# Samples this close to a plane, relative to their own size, differ from it by rounding.
ROUNDED, ROUNDING = 1e-5, 1e-10  # of a table's digits, and of arithmetic
# Fewer noisy samples could not show a bend, and a smaller shell no lean to one side.
LEAST_NOISY_SAMPLES, SMALLEST_SHELL = 100, 24
# A direction was varied if it has this share of the largest variance: a tenth of the spread. Below
# that, it was if the flux follows the gradient with this correlation, which noise does not reach.
WELL_VARIED, FOLLOWS = 1e-2, 0.7
# Unit vectors have this share of their largest variance in each direction if they fill ±30°.
WELL_SPREAD = 0.1
# A plane whose gradients are this small beside its fluxes is upright, and has no conductivity.
UPRIGHT = 1e-6
# Chance exceeds these χ² in about one of 100,000 sectors and one of 15,000 shells.
MOST_SECTOR_SCORE, MOST_SHELL_SCORE = 20, 16
MEAN_SCORE_DEVIATIONS = 4
# What a bend of a twentieth of the noise adds to χ² for each sample. It is let pass.
HARMLESS_SCORE = 0.002


def measured_directions(flux: Floats, gradient: Floats) -> Floats:
    """Orthonormal columns that span the directions in which the gradient was really varied."""
    spread, axes = np.linalg.eigh(gradient.T @ gradient)
    along_gradient, along_flux = gradient @ axes, flux @ axes
    # In a direction that holds only noise, the flux does not follow the gradient.
    follows = (along_flux * along_gradient).sum(axis=0)
    sizes = np.linalg.norm(along_flux, axis=0) * np.linalg.norm(along_gradient, axis=0)
    shares = spread / spread[-1]
    return axes[:, (shares > WELL_VARIED) | ((shares > ROUNDING) & (follows > FOLLOWS * sizes))]


def spans_all_directions(flux: Floats, gradient: Floats) -> bool:
    """Whether the samples fix a whole tensor well, and are more than any tensor would fit."""
    count, dim = gradient.shape

    def is_spread(vectors: Floats) -> bool:
        lengths = np.linalg.norm(vectors, axis=1, keepdims=True)
        units = vectors / np.where(lengths > 0, lengths, 1.0)
        spread = np.linalg.eigvalsh(units.T @ units)
        return bool(spread[0] > WELL_SPREAD * spread[-1])

    is_varied = measured_directions(flux, gradient).shape[1] == dim
    return count > dim and is_varied and (is_spread(gradient) or is_spread(flux))


def linear_fit(flux: Floats, gradient: Floats) -> Linear | None:
    """The plane through the origin, by total least squares, if the samples do not depart from it.

    In directions that were not measured, the material is taken to be isotropic.
    """
    scale = float(np.linalg.norm(flux) / np.linalg.norm(gradient))
    axes = measured_directions(flux, gradient)
    d, m = axes.shape
    joined = np.hstack([flux / scale, gradient @ axes])
    plane = np.linalg.eigh(joined.T @ joined)[1][:, -m:]
    if np.linalg.svd(plane[d:], compute_uv=False)[-1] < UPRIGHT:
        return None
    tensor = scale * (plane[:d] @ np.linalg.inv(plane[d:]) @ axes.T + np.eye(d) - axes @ axes.T)
    if np.linalg.eigvalsh(tensor + tensor.T)[0] <= 0:
        return None
    fit = Linear(tensor)
    on_plane = halves(fit.with_weight(scale).project(np.hstack([flux, gradient])).state)[1]
    residual = flux - gradient @ tensor.T
    is_exact = (np.linalg.norm(residual, axis=1) <= ROUNDED * np.linalg.norm(flux, axis=1)).all()
    if is_exact or np.abs(residual).max() <= ROUNDING * np.abs(flux).max():
        return fit
    return fit if len(flux) >= LEAST_NOISY_SAMPLES and _is_noise(residual, on_plane) else None


def _is_noise(residual: Floats, gradient: Floats) -> bool:
    """Sign tests in each shell and each of its sectors. The shells thin out towards both ends."""
    count, d = gradient.shape
    rank = np.empty(count)
    rank[np.argsort(np.linalg.norm(gradient, axis=1))] = np.arange(count)
    depth = np.log2(1 + np.minimum(rank, count - 1 - rank) / SMALLEST_SHELL).astype(int)
    shell = 2 * depth + (rank > count / 2)
    sector = shell * 2 * d + np.hstack([gradient, -gradient]).argmax(axis=1)
    by_sector = np.concatenate([_scores(column, sector) for column in residual.T])
    by_shell = _scores((residual * gradient).sum(axis=1), shell)
    return all(
        scores.max() < most and scores.mean() < 1 + MEAN_SCORE_DEVIATIONS * np.sqrt(2 / len(scores))
        for scores, most in ((by_sector, MOST_SECTOR_SCORE), (by_shell, MOST_SHELL_SCORE))
    )


def _scores(residual: Floats, bins: Ints) -> Floats:
    """Each is χ² with one degree of freedom."""
    sizes, sums = np.bincount(bins), np.bincount(bins, np.sign(residual))
    return sums[sizes > 0] ** 2 / sizes[sizes > 0] - HARMLESS_SCORE * sizes[sizes > 0]
