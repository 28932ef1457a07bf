"""All checks of a table in turn, and the words for what they find."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ddflux.core import Caveat, Code, Floats, Ints, halves, subsample
from ddflux.core.messages import counted, number
from ddflux.data.checks.branches import Split, two_branches, unequal_signs
from ddflux.data.checks.curve_misprints import curve_misprints
from ddflux.data.checks.offset import flux_offset
from ddflux.data.checks.vector_misprints import vector_misprints

MOST_NAMED = 5  # rows
# Vector samples lie on one line if their cosine with it is above this, within 8 degrees.
IN_LINE = 0.99
LINES_TRIED, MOST_VOTERS = 50, 2000
MOST_OFF_LINE = 0.1  # the share of the samples that noise turns further


@dataclass(frozen=True, eq=False)
class Screening:
    """The rows to fit, and what is wrong with the table, in words that follow "In the data, "."""

    rows: Floats
    findings: tuple[Caveat, ...]


class Source(NamedTuple):
    """Where rows come from: the table as `given`, which became these `rows`, and its `label`s."""

    given: Floats
    rows: Floats
    label: Callable[[int], str]

    def name(self, row: Floats) -> str:
        return self.label(self._index(row))

    def shown(self, row: Floats) -> str:
        flux, gradient = np.split(self.given[self._index(row)], 2)
        return f"{self.name(row)} (gradient {_text(gradient)}, flux {_text(flux)})"

    def _index(self, row: Floats) -> int:
        return int((self.rows == row).all(axis=1).argmax())


def screened(rows: Floats, source: Source) -> Screening:
    """Check distinct rows (r, w), with their given signs."""
    flux, gradient = halves(rows)
    sign = _usual_sign(flux, gradient)
    if flux.shape[1] == 1:
        misprints = curve_misprints(sign * flux[:, 0], gradient[:, 0])
    else:
        misprints = vector_misprints(sign * flux, gradient)
    kept = np.delete(rows, misprints, axis=0) if len(misprints) else rows
    if not all(half.any() for half in halves(kept)):  # the odd row is the only reading
        return Screening(rows, ())
    findings = [_misprinted(rows[misprints], source)] if len(misprints) else []
    if fault := _fault_of_shape(kept, sign, source):
        findings.append(fault)
    return Screening(kept, tuple(findings))


def _usual_sign(flux: Floats, gradient: Floats) -> float:
    """As `flux_sign`, but no misprint can outvote the other rows."""
    power = (flux * gradient).sum(axis=1)
    most = np.quantile(np.abs(power), 0.75, method="lower") or np.inf
    return 1.0 if power.clip(-most, most).sum() >= 0 else -1.0


def _fault_of_shape(rows: Floats, sign: float, source: Source) -> Caveat | None:
    """The first that applies: a loop also has an offset, and an offset makes the signs differ."""
    flux, gradient = halves(rows)
    line, direction = _fullest_line(gradient)
    r, w = sign * flux[line] @ direction, gradient[line] @ direction
    is_curve = len(line) >= (1 - MOST_OFF_LINE) * len(rows)

    def told(split: Split) -> tuple[str, str]:
        return source.shown(rows[line[split.row]]), number(abs(split.other), 3)

    if split := two_branches(r, w, in_order=is_curve):
        return Caveat(
            "the curve has two values, as a hysteresis loop or two curves in one table have: "
            "{} lies on one branch, and the other has a flux of about {} in size there. The fit "
            "runs between them. Keep the rows of one curve through the origin.".format(
                *told(split)
            ),
            Code.TWO_BRANCHES,
        )
    if (offset := flux_offset(sign * flux, gradient)) is not None:
        at_zero = rows[~gradient.any(axis=1)]
        found = (
            source.shown(at_zero[0])
            if len(at_zero)
            else f"the rows point to {_text(sign * offset, 2)}"
        )
        return Caveat(
            f"there is flux at zero gradient: {found}. That is a sensor's offset, or one branch of "
            "a hysteresis loop. Subtract the offset, or give a curve through the origin; if the "
            "flux does rise that steeply, add a row of zeros.",
            Code.FLUX_OFFSET,
        )
    # Vector samples in several directions are fitted as they are, and not folded onto one sign.
    if is_curve and (split := unequal_signs(r, w)):
        return Caveat(
            "the curve differs for the two signs, as a rectifier's does: {} lies on one branch, "
            "and the opposite gradient has a flux of about {} in size. The fit is their mean. Keep "
            "the rows of the sign that the problem needs.".format(*told(split)),
            Code.UNEQUAL_SIGNS,
        )
    return None


def _fullest_line(gradient: Floats) -> tuple[Ints, Floats]:
    """The rows along the line through the origin that has most of them, and its direction."""
    if gradient.shape[1] == 1:
        return np.arange(len(gradient)), np.ones(1)
    sizes = np.linalg.norm(gradient, axis=1)
    voters = subsample(np.flatnonzero(sizes), MOST_VOTERS)
    units = gradient[voters] / sizes[voters, None]
    lines = subsample(units, LINES_TRIED)
    direction = lines[(np.abs(lines @ units.T) > IN_LINE).sum(axis=1).argmax()]
    return np.flatnonzero(np.abs(gradient @ direction) >= IN_LINE * sizes), direction


def _misprinted(rows: Floats, source: Source) -> Caveat:
    if len(rows) == 1:
        text = (
            f"{source.shown(rows[0])} contradicts the other rows. It was taken for a misprint, and "
            "left out of the fit. Correct it, or delete it."
        )
    else:
        more = f" and {len(rows) - MOST_NAMED:,} more" if len(rows) > MOST_NAMED else ""
        text = (
            f"{counted(len(rows), 'row')} contradict the others: "
            f"{', '.join(map(source.name, rows[:MOST_NAMED]))}{more}. They were taken for "
            "misprints, and left out of the fit. Correct them, or delete them."
        )
    return Caveat(text, Code.MISPRINT)


def _text(vector: Floats, digits: int = 4) -> str:
    text = ", ".join(number(value, digits) for value in vector)
    return f"[{text}]" if len(vector) > 1 else text
