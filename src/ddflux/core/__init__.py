"""What all packages share. The names that most modules need can be imported from here."""

from ddflux.core.arrays import Bools, Floats, Ints, applied, dots, lengths
from ddflux.core.caveats import Caveat, Code
from ddflux.core.checks import require_count, require_kind, require_number, require_positive
from ddflux.core.errors import ConvergenceError, InputError, TooLargeError, blamed
from ddflux.core.norm import (
    Norm,
    Weight,
    checked_weight,
    halves,
    magnitudes,
    state_of,
    volume_rms,
    widened,
)
from ddflux.core.rows import (
    distinct,
    distinct_rows,
    find_rows,
    group_means,
    joined,
    row_keys,
    rows_by_value,
    subsample,
)
