"""Seeded tables of measurements: honest ones of many kinds, and the same with one fault."""

from dataclasses import dataclass, field, replace

import numpy as np

from ddflux.core import distinct_rows
from ddflux.data.checks.screening import Source, screened

# The flux of gradients from 0 to 1.
LAWS = {
    "linear": lambda x: x,
    "softening": lambda x: x + 2 * x / np.sqrt(1 + 16 * x**2),
    "saturating": lambda x: np.tanh(4 * x) + 0.05 * x,
    "root": lambda x: x**0.5,
    "low power": lambda x: x**0.25,
    "square": lambda x: x**2,
    "high power": lambda x: x**5,
    "diode": lambda x: np.expm1(12 * x),
    "varistor": lambda x: 1e-3 * x + (1.3 * x) ** 25,
    "steel": lambda x: x / (x + 0.02) + 0.05 * x,
    "S-shaped": lambda x: (0.02 * x + x**2) / (0.01 + x**2) + 0.02 * x,
    "threshold": lambda x: np.maximum(x - 0.37, 0) + 1e-3 * x,
    "yield": lambda x: np.minimum(x, 0.27 + 0.1 * x),
}
SPACINGS = "even", "from zero", "logarithmic", "random", "rig"
NOISES = "absolute", "relative", "both columns", "both absolute"


@dataclass(frozen=True)
class Table:
    flux: np.ndarray = field(repr=False)
    gradient: np.ndarray = field(repr=False)
    kind: dict

    def changed(self, flux=None, gradient=None):
        flux = self.flux if flux is None else flux
        return replace(self, flux=flux, gradient=self.gradient if gradient is None else gradient)

    def findings(self):
        """Each names its row as <index>."""
        given = np.c_[self.flux, self.gradient]
        table = screened(distinct_rows(given), Source(given, given, "<{}>".format))
        return table.findings


def draw_kind(rng, dim=1, **fixed):
    choices = {
        "law": list(LAWS),
        "count": [3, 4, 6, 9, 12, 20, 30, 60, 100, 300, 1000, 5000],
        "spacing": SPACINGS,
        "noise": [0, 0, 0, 0.001, 0.01, 0.03, 0.1],
        "noise_kind": NOISES,
        "both_signs": [False, True] if dim == 1 else [False, True, True],
        "rounded": [False, True],
        "anisotropy": [1] if dim == 1 else [1, 1, 1.5, 10],
        "order": ["kept", "kept", "reversed", "shuffled", "by flux"],
        "sign": [1, -1],
    } | fixed
    return {"dim": dim} | {key: each[rng.integers(len(each))] for key, each in choices.items()}


def honest(seed, dim=1, **fixed):
    """Each keyword lists the choices for one trait; see `draw_kind`."""
    rng = np.random.default_rng([seed, dim])
    kind = draw_kind(rng, dim, **fixed)
    gradient = gradients(rng, kind)
    return measured(rng, kind, true_flux(kind, gradient), gradient)


def gradients(rng, kind):
    count, dim, spacing = kind["count"], kind["dim"], kind["spacing"]
    levels = int(np.clip(count // (4 * dim), 3, 12))
    sizes = {
        "even": np.arange(1, count + 1) / count,
        "from zero": np.linspace(0, 1, count),
        "logarithmic": np.geomspace(1e-3, 1, count),
        "random": np.sort(rng.uniform(0, 1, count)) ** (1 / dim),
        "rig": (np.arange(count) % levels + 1) / levels,
    }[spacing][:, None]
    if dim == 1:
        return np.r_[-sizes[::-1], sizes] if kind["both_signs"] else sizes
    directions = rng.normal(size=(count, dim))
    if spacing == "rig":
        axes = np.r_[np.eye(dim), np.ones((1, dim)), -np.eye(dim), -np.ones((1, dim))]
        directions = axes[np.arange(count) // levels % len(axes)]
    if not kind["both_signs"]:
        directions[:, 0] = np.abs(directions[:, 0])
    return sizes * directions / np.linalg.norm(directions, axis=1, keepdims=True)


def true_flux(kind, gradient):
    axes = np.geomspace(1, kind["anisotropy"] ** -0.5, kind["dim"])
    size = np.linalg.norm(gradient * axes, axis=1, keepdims=True)
    return LAWS[kind["law"]](size) * gradient * axes**2 / np.where(size > 0, size, 1)


def measured(rng, kind, flux, gradient):
    """These true values with noise, in any units, rounded and ordered as the kind says."""
    noise, how = kind["noise"], kind["noise_kind"]

    def read(values, share):
        sizes = np.linalg.norm(values, axis=1, keepdims=True)
        scale = np.sqrt((sizes**2).mean()) if "absolute" in how else sizes
        values = (values + share * scale * rng.normal(size=values.shape)) * 10 ** rng.uniform(-6, 6)
        return np.vectorize(lambda v: float(f"{v:.3g}"))(values) if kind["rounded"] else values

    flux, gradient = read(flux, noise), read(gradient, noise * how.startswith("both"))
    rows = {
        "kept": np.arange(len(flux)),
        "reversed": np.arange(len(flux))[::-1],
        "shuffled": rng.permutation(len(flux)),
        "by flux": np.argsort(flux[:, 0]),
    }[kind["order"]]
    return Table(kind["sign"] * flux[rows], gradient[rows], kind)


def faulty(seed, fault, dim=1, **fixed):
    """`fault(rng, kind, gradient)` gives the true flux and gradient of the table."""
    rng = np.random.default_rng([seed, dim])
    kind = draw_kind(rng, dim, **fixed)
    return measured(rng, kind, *fault(rng, kind, gradients(rng, kind)))


def two_curves(rng, kind, gradient):
    other = gradient if rng.random() < 0.5 else gradient * rng.uniform(0.85, 0.98)
    flux = np.r_[true_flux(kind, gradient), rng.uniform(1.3, 2) * true_flux(kind, other)]
    return flux, np.r_[gradient, other]


def one_branch(rng, kind, gradient):
    return true_flux(kind, gradient + rng.choice([-1, 1]) * rng.uniform(0.05, 0.2)), gradient


def loop(rng, kind, gradient):
    width = rng.uniform(0.05, 0.2) * (1 - gradient**2)
    flux = np.r_[true_flux(kind, gradient - width), true_flux(kind, gradient + width)[::-1]]
    return flux, np.r_[gradient, gradient[::-1]]


def rectifier(rng, kind, gradient):
    return true_flux(kind, gradient) * np.where(gradient < 0, rng.uniform(0, 0.75), 1), gradient


def offset(rng, kind, gradient):
    flux = true_flux(kind, gradient)
    size = rng.choice([-1, 1]) * rng.uniform(0.05, 0.3) * np.sqrt((flux**2).sum(axis=1).mean())
    return flux + size * np.eye(kind["dim"])[-1], gradient


SLIPS = {
    "ten times": lambda value: 10 * value,
    "a tenth": lambda value: value / 10,
    "sign": lambda value: -value,
    "digit": lambda value: value + np.sign(value) * 3 * 10 ** np.floor(np.log10(abs(value))),
    "error code": lambda value: 9999 * abs(value),
}


def misprinted(table, slip, column, place):
    """The table with one slip in the row at this share of the way up, and that row's number."""
    sizes = np.linalg.norm(table.gradient, axis=1)
    rows = np.argsort(sizes)[(sizes == 0).sum() :]
    row, values = rows[round(place * (len(rows) - 1))], getattr(table, column).copy()
    component = np.abs(values[row]).argmax()
    values[row, component] = SLIPS[slip](values[row, component])
    return table.changed(**{column: values}), int(row)
