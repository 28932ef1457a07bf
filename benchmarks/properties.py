"""How often the intervals of `fit_property` hold the truth, on tables drawn from known laws.

python -m benchmarks.properties [TRIALS] [SEED]
"""

import sys
from collections.abc import Callable, Iterator

import numpy as np

from ddflux import Property, fit_property
from ddflux.core import Floats

Law = Callable[[Floats], Floats]
Tables = tuple[list[Floats], list[Floats]]

# Each with its range in K.
LAWS: dict[str, tuple[Law, float, float]] = {
    "pure metal": (lambda t: 1 / (0.02 / t + 2.5e-3 * t**2.4 / (t**2.4 + 55**2.4)), 2, 300),
    "alloy": (lambda t: 0.08 * t**1.15 / (1 + (t / 70) ** 1.6) ** 0.48, 1, 1000),
    "ceramic": (lambda t: 9000 / t + 1.5e-9 * t**3, 250, 1600),
    "polymer": (lambda t: 0.19 + 2e-4 * (t - 300) - 0.03 * np.tanh((t - 370) / 25), 200, 480),
    "specific heat": (lambda t: 0.01 * t + 450 * t**3 / (t**2 + 85**2) ** 1.5, 4, 400),
}
LABORATORIES = 1, 2, 3, 5, 8


def laboratories(law: Law, low: float, high: float, count: int, rng: np.random.Generator) -> Tables:
    """Each has 8 to 80 rows with 0.3 to 4 % of noise. Several also have a bias of 1 to 6 %."""
    bias, tables = rng.uniform(0.01, 0.06) * (count > 1), []
    for each in range(count):
        start, end = rng.uniform(0, 0.4), rng.uniform(0.6, 1)
        rows = int(np.exp(rng.uniform(np.log(8), np.log(80))))
        place = np.linspace(start * (each > 0), end if each < count - 1 else 1.0, rows)
        place[1:-1] += rng.uniform(-0.4, 0.4, rows - 2) * np.diff(place)[1:]
        drift = rng.normal() * np.sin(rng.uniform(2, 6) * place + rng.uniform(0, 7))
        noise = np.exp(rng.uniform(np.log(0.003), np.log(0.04))) * rng.normal(size=rows)
        t = low * (high / low) ** place
        tables.append((t, law(t) * (1 + bias * (0.9 * rng.normal() + 0.6 * drift)) * (1 + noise)))
    return [t for t, _ in tables], [value for _, value in tables]


def handbook(law: Law, low: float, high: float, rng: np.random.Generator) -> Tables:
    """5 to 20 exact rows, evenly spaced in T or in its logarithm."""
    space = np.geomspace if rng.random() < 0.5 else np.linspace
    t = space(low, high, rng.integers(5, 21))
    return [t], [law(t)]


def errors(
    fitted: Property, law: Law, low: float, high: float, rng: np.random.Generator
) -> Iterator[tuple[float, float]]:
    """The error and the half width, as shares: of an integral, and then of one value."""
    start, end, point = low * (high / low) ** rng.uniform([0, 0.6, 0], [0.4, 1, 1])
    edges = np.geomspace(start, end, 401)
    for t, widths in ((np.sqrt(edges[1:] * edges[:-1]), np.diff(edges)), (np.r_[point], 1.0)):
        parts = fitted(t) * widths
        half = np.linalg.norm(parts @ fitted.deviations(t)) / parts.sum()
        yield float(abs(np.log((law(t) * widths).sum() / parts.sum()))), float(half)


def trials(count: int, each: int, seed: int) -> tuple[Floats, int]:
    """(trials, 2, 2) `errors` for so many laboratories, or a handbook; and the fits that warn."""
    rng, found, warned = np.random.default_rng([seed, count]), [], 0
    for case in [*LAWS.values()] * each:
        tables = laboratories(*case, count, rng) if count else handbook(*case, rng)
        fitted = fit_property(*tables, unit="K")
        found.append(list(errors(fitted, *case, rng)))
        warned += bool(fitted.warnings)
    return np.array(found), warned


def main(each: int = 40, seed: int = 0) -> None:
    print(
        "| Tables | Integral held | Error | Half width | Value held | Error | Half width | Warned |"
    )
    print("|---|" + "--:|" * 7)
    for count in (0, *LABORATORIES):
        found, warned = trials(count, each, seed)
        held, usual = (found[..., 0] <= found[..., 1]).mean(axis=0), np.median(found, axis=0)
        cells = (f"{h:.0%} | {e:.1%} | {w:.1%}" for h, (e, w) in zip(held, usual, strict=True))
        print(f"| {count or 'handbook'} | {' | '.join(cells)} | {warned} |".replace("%", " %"))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
