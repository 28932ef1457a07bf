"""Rows at several temperatures, reduced to those of one base material."""

import numpy as np
from numpy.typing import ArrayLike

from ddflux.core import Floats, halves, lengths
from ddflux.data.dependence import Dependence
from ddflux.data.properties.fit import measured_property


def reduction(rows: Floats, temperature: ArrayLike, unit: str | None) -> tuple[Floats, Dependence]:
    flux, gradient = halves(rows)
    given = np.asarray(temperature, dtype=float)
    used = flux.any(axis=1) & gradient.any(axis=1)
    powers = [
        np.vander((each - each.mean()) / (each.std() or 1.0), 4)
        for each in (given[used], np.log(lengths(gradient[used])))
    ]
    sizes = np.linalg.lstsq(np.c_[powers[0][:, :-1], powers[1]], np.log(lengths(flux[used])))[0]
    factor = measured_property(given[used], np.exp(powers[0][:, :-1] @ sizes[:3]), unit)
    return np.hstack([flux / factor(given)[:, None], gradient]), Dependence(factor)
