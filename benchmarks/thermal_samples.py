"""How closely `fit_material` finds laws that depend on the temperature, from their samples.

python -m benchmarks.thermal_samples [TRIALS] [SEED]
"""

import sys
from collections.abc import Callable

import numpy as np

from ddflux import Material, fit_material
from ddflux.core import Floats, lengths

# From gradients (count, 2) and temperatures (count, 1) in °C to fluxes.
Law = Callable[[Floats, Floats], Floats]

LOW, HIGH = 20.0, 400.0
AXES = np.array([[0.8, 0.6], [-0.6, 0.8]])


def _saturating(w: Floats) -> Floats:
    size = lengths(w)[:, None]
    return (4 * np.tanh(3 * size) / size + 0.3) * w


LAWS: dict[str, Law] = {
    "linear": lambda w, t: 300 / (t + 273) * w,
    "saturating": lambda w, t: (1 + t / 250) * _saturating(w),
    "oriented": lambda w, t: (
        np.exp(-t / 500) * _saturating(w @ AXES.T * [1, 0.5]) * [1, 0.5] @ AXES
    ),
    "moving knee": lambda w, t: (1 - t / 800) * _saturating((1 + t / 300) * w),
    "orthotropic": lambda w, t: w @ AXES.T * np.hstack([5 - t / 150, 1 + t / 300]) @ AXES,
    "changing exponent": lambda w, t: lengths(w)[:, None] ** (t / 800) * w,
}


def states(count: int, rng: np.random.Generator, is_rig: bool = False) -> tuple[Floats, Floats]:
    """Scattered, or as on a rig: 6 directions, 10 sizes, and 5 temperatures with a jitter."""
    angle, size, t = rng.random((3, count))
    if is_rig:
        angle, size = np.floor(6 * angle) / 12, np.floor(10 * size) / 9
        t = np.floor(5 * t) / 4 + rng.normal(0, 0.002, count)
    w = np.c_[np.cos(2 * np.pi * angle), np.sin(2 * np.pi * angle)] * 30 ** (size[:, None] - 1)
    return w, LOW + (HIGH - LOW) * t


def samples(
    law: Law, count: int, noise: float, rng: np.random.Generator, is_rig: bool = False
) -> tuple[Floats, Floats, Floats]:
    """Flux, gradient and temperature. The noise is a share of each vector's length."""
    w, t = states(count, rng, is_rig)
    flux, gradient = (
        each + noise * lengths(each)[:, None] * rng.normal(size=each.shape) / 2**0.5
        for each in (law(w, t[:, None]), w)
    )
    return flux, gradient, t


def error(material: Material, law: Law) -> float:
    """The root mean square of the flux's relative error, over the measured range."""
    w, t = states(500, np.random.default_rng(0))
    found = material.frozen(np.zeros((2, 1, len(t))), t[None]).flux_for(w)
    true = law(w, t[:, None])
    return float(np.sqrt(np.mean((lengths(found - true) / lengths(true)) ** 2)))


def main(each: int = 2, seed: int = 0) -> None:
    cases = (300, 0.0), (300, 0.01), (40, 0.01), (300, 0.05)
    print("| Law | " + " | ".join(f"{n} rows, {100 * s:g} %" for n, s in cases) + " | Warned |")
    print("|---|" + "--:|" * (len(cases) + 1))
    rng = np.random.default_rng(seed)
    for name, law in LAWS.items():
        cells, warned = [], 0
        for count, noise in cases:
            tables = (samples(law, count, noise, rng, trial % 2 == 1) for trial in range(each))
            fits = [fit_material(r, w, temperature=t, temperature_unit="C") for r, w, t in tables]
            cells.append(f"{100 * np.mean([error(fit, law) for fit in fits]):.2f} %")
            warned += sum(bool(fit.warnings) for fit in fits)
        print(f"| {name} | {' | '.join(cells)} | {warned} of {each * len(cases)} |")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
