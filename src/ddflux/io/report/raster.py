"""Which triangle shows at each pixel."""

import math

import numpy as np

from ddflux.core import Floats, Ints
from ddflux.runtime.compiled import kernel

EMPTY = -1


@kernel
def rasterise(corners: Floats, width: int, height: int) -> tuple[Ints, Floats]:
    """The nearest triangle at each pixel, or `EMPTY`, and the pixel's barycentric coordinates.

    `corners` is (triangles, 3, 3): each corner's column, row and height towards the viewer.
    """
    shown, nearest = np.full((height, width), EMPTY), np.full((height, width), -np.inf)
    weights = np.zeros((height, width, 3))
    for t in range(len(corners)):
        x0, y0, z0 = corners[t, 0, 0], corners[t, 0, 1], corners[t, 0, 2]
        x1, y1, z1 = corners[t, 1, 0], corners[t, 1, 1], corners[t, 1, 2]
        x2, y2, z2 = corners[t, 2, 0], corners[t, 2, 1], corners[t, 2, 2]
        area = (x1 - x0) * (y2 - y0) - (x2 - x0) * (y1 - y0)
        if abs(area) < 1e-12:
            continue
        top, bottom = max(math.ceil(min(y0, y1, y2)), 0), min(int(max(y0, y1, y2)), height - 1)
        left, right = max(math.ceil(min(x0, x1, x2)), 0), min(int(max(x0, x1, x2)), width - 1)
        for y in range(top, bottom + 1):
            for x in range(left, right + 1):
                b = ((x - x0) * (y2 - y0) - (x2 - x0) * (y - y0)) / area
                c = ((x1 - x0) * (y - y0) - (x - x0) * (y1 - y0)) / area
                a = 1 - b - c
                z = a * z0 + b * z1 + c * z2
                if min(a, b, c) > -1e-9 and z > nearest[y, x]:
                    nearest[y, x], shown[y, x] = z, t
                    weights[y, x, 0], weights[y, x, 1], weights[y, x, 2] = a, b, c
    return shown, weights
