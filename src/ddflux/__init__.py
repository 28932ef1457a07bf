"""Data-driven conduction: solve −div q = f straight from measured flux and gradient.

The names below are the public interface. Each is imported when it is first used, so that the
command line starts at once.
"""

import importlib
from typing import Any

_EXPORTS = {
    "cases.run": ("solve_file",),
    "cases.solution": ("Solution",),
    "data.base": ("Assignment", "DataSet"),
    "data.samples": ("Samples",),
    "equilibrium.base": ("Equilibrium",),
    "equilibrium.choice": ("equilibrium_set",),
    "equilibrium.conduction": ("Conduction", "Convection", "Inflow", "Value"),
    "equilibrium.fields": ("Fields",),
    "errors": ("ConvergenceError", "DdfluxError", "InputError", "TooLargeError"),
    "laws.anisotropic": ("Anisotropic",),
    "laws.base": ("Law",),
    "laws.fourier": ("Fourier",),
    "laws.nonlinear": ("Nonlinear",),
    "laws.sampling": ("sample_law",),
    "laws.saturating": ("Saturating",),
    "meshes": ("unit_cube", "unit_square"),
    "solvers.assignment.exact": ("Exact",),
    "solvers.assignment.qsap": ("qsap_form",),
    "solvers.assignment.starts": ("LSExact", "LSPS"),
    "solvers.anneal": ("Anneal",),
    "solvers.base": ("Result", "Solver", "Step", "StopReason"),
    "solvers.douglas_rachford": ("DR1", "DR2"),
    "solvers.local_search": ("LS",),
    "solvers.loop": ("solve",),
    "solvers.manifold": ("Manifold",),
    "solvers.projection": ("PG", "PS"),
    "verification.manufactured": ("Manufactured",),
    "verification.newton": ("solve_newton",),
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'ddflux' has no attribute {name!r}")
    return getattr(importlib.import_module(f"ddflux.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
