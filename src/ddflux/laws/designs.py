"""The few readings that a laboratory takes of a material in the plane."""

import numpy as np

from ddflux.core import Floats, require_count, require_number, require_positive
from ddflux.core.messages import choose
from ddflux.laws.base import Law

DESIGNS = ("scattered", "rig")
RIG_DIRECTIONS, RIG_MAGNITUDES = 6, 10


def design_gradients(
    design: str, count: int, lowest: float, highest: float, rng: np.random.Generator
) -> Floats:
    """`count` gradients, with magnitudes even on a log scale from `lowest` to `highest`.

    `scattered` draws each magnitude and direction at random. A `rig` has 60 set points, at ten
    magnitudes in six directions from 0° to 150°. It visits all, in random order, before it repeats.
    """
    require_count("samples", count)
    require_positive("lowest", lowest)
    require_number("highest", highest, lowest)
    if choose("design", design, DESIGNS) == "scattered":
        level, angle = rng.random(count), rng.uniform(0, 2 * np.pi, count)
    else:
        visits = np.resize(rng.permutation(RIG_DIRECTIONS * RIG_MAGNITUDES), count)
        step, direction = np.divmod(visits, RIG_DIRECTIONS)
        level, angle = step / (RIG_MAGNITUDES - 1), direction * np.pi / RIG_DIRECTIONS
    magnitude = lowest * (highest / lowest) ** level
    return magnitude[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])


def readings(
    law: Law, gradient: Floats, noise: float, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """(flux, gradient) as measured. Each component gets Gaussian noise, whose standard deviation
    is the share `noise` of its vector's length."""
    require_number("noise", noise)
    exact = np.array([law.flux(gradient.copy()), gradient])
    lengths = np.linalg.norm(exact, axis=-1, keepdims=True)
    flux, measured = exact + noise * lengths * rng.standard_normal(exact.shape)
    return flux, measured
