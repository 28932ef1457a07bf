"""The range of samples that fix a linear material in all directions."""

import numpy as np

from ddflux.core import Floats, magnitudes
from ddflux.data.ranges.base import OVERSHOOT, GapKind, Unmeasured
from ddflux.data.ranges.cloud import CloudRange


class LinearRange(CloudRange):
    """States of a linear material scale and add, so its range has no holes and no blind side.

    But it may bend past the largest gradient or the largest flux that was measured.
    """

    def unmeasured(self, z: Floats, volumes: Floats) -> Unmeasured:
        outside = super().unmeasured(z, volumes)
        most = (1 + OVERSHOOT) * np.max(magnitudes(self._points), axis=1, keepdims=True)
        is_stronger = (np.array(magnitudes(z[outside.rows])) > most).any(axis=0)
        rows = outside.rows[is_stronger]
        return Unmeasured(rows, np.full(len(rows), GapKind.HIGH), outside.gradient[is_stronger])
