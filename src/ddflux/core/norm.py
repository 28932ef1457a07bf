"""The norm ‖(r, w)‖² = ∫ |r|²/C + C|w|², and the layout of the states that it measures.

A state is an array (cells, width). Its first 2d columns are each cell's means of the flux r and of
the gradient w. Each further 2d columns belong to one orthonormal mode of variation inside the cell.
Samples are rows (r, w), and so have the layout of the means.
"""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ddflux.core.arrays import Floats, Ints, lengths
from ddflux.core.errors import InputError

Weight = float | Floats
# A weight is ill suited if it differs from |flux| / |gradient| by more than this factor.
ILL_SUITED = 30


@dataclass(frozen=True, eq=False)
class Norm:
    """The norm in `dim` dimensions, whose `weight` C is a conductivity: one, or one a cell.

    An equilibrium set's norm has the cells' `volumes`. A data set's has none, and measures each
    cell by itself.
    """

    dim: int
    weight: Floats = field(default_factory=lambda: np.ones(()))
    volumes: Floats = field(default_factory=lambda: np.ones(()))
    modes: int = 1

    def means(self, state: Floats) -> Floats:
        """The columns (r, w) of the cells' means, as a view."""
        if state.shape[1] % (2 * self.dim):
            raise InputError(f"States of width {state.shape[1]} do not fit {self.dim}D samples.")
        if self.weight.size not in (1, len(state)):
            raise InputError(f"There are {self.weight.size} weights for {len(state)} cells.")
        return state[:, : 2 * self.dim]

    @cached_property
    def scale(self) -> Floats:
        """The factors (1/√C, √C) by column, which make the norm of a cell's means Euclidean."""
        root = np.sqrt(self.weight)
        return np.stack([1 / root] * self.dim + [root] * self.dim, axis=-1)

    @cached_property
    def state_scale(self) -> Floats:
        """The factors that make the norm of a whole state Euclidean."""
        return np.tile(np.sqrt(self.volumes)[..., None] * self.scale, self.modes)

    def half_squares(self, state: Floats) -> tuple[Floats, Floats]:
        """|r|²/C and C|w|² in each cell, without its volume."""
        parts = state.reshape(len(state), state.shape[1] // (2 * self.dim), 2, self.dim)
        flux, gradient = (np.einsum("cmd,cmd->c", v, v) for v in (parts[:, :, 0], parts[:, :, 1]))
        return flux / self.weight, gradient * self.weight

    def squares(self, state: Floats) -> Floats:
        return np.add(*self.half_squares(state))

    def lengths(self, state: Floats) -> Floats:
        return np.sqrt(self.squares(state))

    def checked(self, state: Floats) -> Floats:
        """The state as the kernels need it, since they check no bounds."""
        shape = len(self.volumes), 2 * self.dim * self.modes
        if state.shape != shape:
            raise InputError(f"A state has the shape {state.shape}, but must have {shape}.")
        return np.ascontiguousarray(state, dtype=np.float64)

    def on(self, cells: Ints) -> "Norm":
        """The same norm on these cells alone."""
        weight, volumes = (v[cells] if v.ndim else v for v in (self.weight, self.volumes))
        return Norm(self.dim, weight, volumes, self.modes)

    def has_weight(self, weight: Weight) -> bool:
        fits = 1 in (np.size(weight), self.weight.size) or np.shape(weight) == self.weight.shape
        return fits and np.allclose(weight, self.weight, rtol=1e-12, atol=0)


def checked_weight(weight: Weight, cells: int | None = None) -> Floats:
    """A copy of the weight as an array: with one value for each cell, if `cells` is given."""
    values = np.array(weight, dtype=np.float64)
    fits = values.ndim <= 1 if cells is None else values.shape in ((), (cells,))
    if not (fits and (np.isfinite(values) & (values > 0)).all()):
        several = "one such number a cell" if cells is None else f"{cells} of them: one a cell"
        raise InputError(f"The weight must be a number above 0, or {several}.")
    return values if cells is None else np.broadcast_to(values, cells).copy()


def halves(rows: Floats) -> tuple[Floats, Floats]:
    """The flux and the gradient of rows (r, w), as views."""
    dim = rows.shape[1] // 2
    return rows[:, :dim], rows[:, dim:]


def state_of(flux: Floats, gradient: Floats) -> Floats:
    """The reverse of `halves`. Copying whole rows is several times as quick as np.hstack."""
    state, row = np.empty((len(flux), 2 * flux.shape[1])), f"V{8 * flux.shape[1]}"
    for column, half in enumerate((flux, gradient)):
        state.view(row)[:, column] = np.ascontiguousarray(half, np.float64).view(row)[:, 0]
    return state


def magnitudes(rows: Floats) -> tuple[Floats, Floats]:
    """|r| and |w| of rows (r, w)."""
    flux, gradient = halves(rows)
    return lengths(flux), lengths(gradient)


def volume_rms(values: Floats, volumes: Floats) -> float:
    return float(np.sqrt(values**2 @ volumes / volumes.sum()))


def widened(means: Floats, width: int) -> Floats:
    """The state that has these cell means and does not vary inside the cells."""
    missing = width - means.shape[1]
    return np.pad(means, [(0, 0), (0, missing)]) if missing else means
