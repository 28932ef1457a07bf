"""Coloured pictures of the solution's fields."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ddflux.core import Bools, Floats, lengths
from ddflux.core.messages import listing, number, position, quote
from ddflux.core.physics import Name, Names
from ddflux.io.digits import NOISE, rounded, span_of
from ddflux.io.report.images import LINE, borders, png, rgb
from ddflux.io.report.views import View, views
from ddflux.mesh.measure import Measure
from ddflux.problem.magnetic import MAGNETIC
from ddflux.problem.solution import Solution

Colours = tuple[str, ...]
POTENTIAL = ("#27408b", "#3f7fc1", "#8fc3dd", "#f3eec8", "#f6b26b", "#e0603c", "#9e1b2a")
FLUX = ("#1d1147", "#51127c", "#8c2981", "#c83e73", "#f4695c", "#fea873", "#fcf4b6")
DISTANCE = ("#eef3f2", "#a9d3c8", "#4fa3a0", "#1f6684", "#152a55")
SIZE = DISTANCE[::-1]
COVERAGE = ("#c9d6e3", "#e8590c")
# Bands of one colour each double as contour lines, and make the images small.
BANDS = 24
FIELD_LINES = 12
# A scale ends above this share of the picture, or one singular corner would take all the colours.
SHOWN = 0.995
# It is only clipped if the peak is this many times as high.
WORTH_CLIPPING = 1.1
CAPTION_DIGITS = 4  # of the scale
# The cells' sizes get a picture if they differ by this factor, as after refinement.
GRADED = 8


@dataclass(frozen=True)
class Map:
    title: str
    pictures: list[tuple[str, str]]  # captions and image sources
    colours: Colours
    labels: tuple[str, ...]  # spread along the colours
    note: str = ""


class Maps:
    def __init__(self, solution: Solution, seen: list[View], names: Names) -> None:
        self._solution, self._seen, self._names = solution, seen, names
        self._material = solution.material

    def of_results(self) -> list[Map]:
        solution, names = self._solution, self._names
        span = float(solution.potential.min()), float(solution.potential.max())
        potential = self.of_potential(names.potential, span)
        if names.physics != MAGNETIC:
            return [potential, self._by_cell(names.flux, lengths(solution.flux), FLUX)]
        # The field lines are the vector potential's contours, with equal flux between them.
        (view,), step = self._seen, (span[1] - span[0]) / FIELD_LINES
        level = ((view.potential - span[0]) / (step or 1.0) + 0.5).astype(np.intp)
        note = f"The field lines are {names.potential.of(number(step, 3))} apart."
        lines = borders(np.where(view.is_body, level, -1))
        return [self._by_cell(names.gradient, lengths(solution.B), FLUX, lines, note), potential]

    def of_potential(self, name: Name, span: tuple[float, float]) -> Map:
        images, values = zip(*((view.potential, view.levels) for view in self._seen), strict=True)
        return self._map(name, images, POTENTIAL, span, _labels(*span), values=values)

    def of_checks(self) -> list[Map]:
        solution, maps = self._solution, []
        if solution.unmeasured.any():
            images = [solution.unmeasured[view.cell].astype(float) for view in self._seen]
            name, labels = Name("where data is missing"), ("measured", "not measured")
            maps.append(self._map(name, images, COVERAGE, (0.0, 1.0), labels))
        if solution.problem.rows:
            maps.append(self._by_cell(Name("distance to the data"), solution.distance, DISTANCE))
        return maps

    def of_mesh(self) -> list[Map]:
        mesh = self._solution.problem.mesh
        sizes = Measure(mesh).volumes ** (1 / mesh.dim())
        if sizes.max() <= GRADED * sizes.min():
            return []
        images, span = [np.log(sizes[v.cell]) for v in self._seen], (sizes.min(), sizes.max())
        name = Name("size of the cells", self._names.length.unit)
        ends = tuple(f"{size:.2g}" for size in np.geomspace(*span, 3))
        return [self._map(name, images, SIZE, tuple(np.log(span)), ends)]

    def _by_cell(
        self,
        name: Name,
        values: Floats,
        colours: Colours,
        lines: Bools | None = None,
        note: str = "",
    ) -> Map:
        shown = np.concatenate([values[view.cell[view.is_body]] for view in self._seen])
        peak = float(values.max())
        top = (float(np.quantile(shown, SHOWN)) if len(shown) else 0.0) or peak
        top = top if peak > WORTH_CLIPPING * top else peak
        low, middle, high = _labels(0.0, top)
        if top < peak:
            place = self._solution.points[self._solution.cells[values.argmax()]].mean(axis=0)
            note += (
                f" The scale is clipped at {name.of(high)}. The true peak is "
                f"{name.of(number(peak))}, in the cell at {place_text(self._solution, place)}."
            )
            high = f"≥ {high}"
        images = [values[view.cell] for view in self._seen]
        met = [values[view.met] for view in self._seen]
        return self._map(name, images, colours, (0.0, top), (low, middle, high), note, lines, met)

    def _map(
        self,
        name: Name,
        images: Sequence[Floats],
        colours: Colours,
        span: tuple[float, ...],
        labels: tuple[str, ...],
        note: str = "",
        lines: Bools | None = None,
        values: Sequence[Floats] = (),
    ) -> Map:
        """`values` are those that each view meets, whose range a cut's caption gives."""
        places = np.linspace(0, 1, BANDS), np.linspace(0, 1, len(colours))
        palette = np.array([np.interp(*places, channel) for channel in rgb(colours).T]).T
        pictures = []
        for index, (view, image) in enumerate(zip(self._seen, images, strict=True)):
            share = (image - span[0]) / (span[1] - span[0] or 1.0)
            band = np.clip(share * BANDS, 0, BANDS - 1).astype(np.intp)
            is_border = borders(np.where(view.is_body, self._material[view.cell], -1))
            pixels = palette[band] * np.where(is_border, LINE, view.light)[..., None]
            if lines is not None:
                is_dark = pixels[lines].mean(axis=1, keepdims=True) < 128
                pixels[lines] = np.where(is_dark, 255, 30)
            caption = self._caption(view, name, values[index] if values else np.empty(0), span)
            pictures.append((caption, png(pixels, view.is_body)))
        return Map(name.heading, pictures, colours, labels, note.strip())

    def _caption(self, view: View, name: Name, values: Floats, scale: tuple[float, ...]) -> str:
        place, materials = view.place, list(self._solution.problem.materials)
        if view.camera is None and len(materials) > 1:
            met = np.unique(self._material[view.met])
            place += f", through {listing(quote(str(materials[each])) for each in met)}"
        if view.camera is None and len(values):
            ends = float(values.min()), float(values.max())
            low, high = (rounded(end, span_of(*scale), CAPTION_DIGITS) for end in ends)
            span = low if low == high else f"from {low} to {high}"
            place += f", where the {name.word} is {name.of(span)}"
        return f"{place}; {view.bearings}" if place else view.bearings


def peak_map(solution: Solution, names: Names) -> Map:
    """Of a transient."""
    peak = solution.peak
    assert peak is not None
    maps = Maps(solution, views(solution.problem, peak, names.length), names)
    name = names.potential._replace(word=f"highest {names.potential.word} of the whole run")
    return maps.of_potential(name, (float(peak.min()), float(peak.max())))


def place_text(solution: Solution, point: Floats) -> str:
    """To four digits of the body's size."""
    digits = 4 - math.ceil(math.log10(np.ptp(solution.points, axis=0).max()))
    return position(point.round(digits))


def _labels(low: float, high: float) -> tuple[str, ...]:
    """With enough digits to tell the ends apart."""
    size = max(abs(low), abs(high))
    lost = math.log10(size / span_of(low, high)) if size else 0
    digits = min(4 + int(max(lost, 0)), 12)
    values = (x if abs(x) > NOISE * size else 0.0 for x in (low, (low + high) / 2, high))
    return tuple(f"{float(f'{value:.{digits}g}'):.12g}" for value in values)
