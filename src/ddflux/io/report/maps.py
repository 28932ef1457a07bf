"""Coloured pictures of the solution's fields, as PNG images for the page."""

import base64
import io
import math
from dataclasses import dataclass

import numpy as np
from PIL import Image

from ddflux.core import Floats, Ints
from ddflux.io.report.views import View, views
from ddflux.mesh.geometry import axis_names
from ddflux.mesh.measure import Measure
from ddflux.problem.solution import Solution

Colours = tuple[str, ...]
POTENTIAL = ("#27408b", "#3f7fc1", "#8fc3dd", "#f3eec8", "#f6b26b", "#e0603c", "#9e1b2a")
FLUX = ("#1d1147", "#51127c", "#8c2981", "#c83e73", "#f4695c", "#fea873", "#fcf4b6")
DISTANCE = ("#eef3f2", "#a9d3c8", "#4fa3a0", "#1f6684", "#152a55")
SIZE = DISTANCE[::-1]
COVERAGE = ("#c9d6e3", "#e8590c")
# Bands of one colour each double as contour lines, and make the images small.
BANDS = 24
# The cells' sizes get a picture if they differ by this factor, as after refinement.
GRADED = 8


@dataclass(frozen=True)
class Map:
    title: str
    pictures: list[tuple[str, str]]  # captions and image sources
    colours: Colours
    labels: tuple[str, ...]  # spread along the colours


def field_maps(solution: Solution) -> list[Map]:
    problem, material = solution.problem, solution.material
    seen = views(problem.mesh, solution.potential, axis_names(problem.plane))

    def coloured(
        title: str, images: list[Floats], colours: Colours, span: tuple[float, float], *labels: str
    ) -> Map:
        shares = ((image - span[0]) / (span[1] - span[0] or 1.0) for image in images)
        pairs = zip(seen, shares, strict=True)
        pictures = [(view.caption, _png(view, share, colours, material)) for view, share in pairs]
        return Map(title, pictures, colours, labels)

    def by_cell(title: str, values: Floats, colours: Colours) -> Map:
        images = [values[view.cell] for view in seen]
        shown = np.concatenate([values[view.cell[view.is_body]] for view in seen] + [values[:1]])
        top = float(np.quantile(shown, 0.995))  # or one singular corner takes all the colours
        low, middle, high = _labels(0.0, top)
        high = f"≥ {high}" if values.max() > 1.01 * top else high
        return coloured(title, images, colours, (0.0, top), low, middle, high)

    span = float(solution.potential.min()), float(solution.potential.max())
    maps = [
        coloured("Potential", [view.potential for view in seen], POTENTIAL, span, *_labels(*span)),
        by_cell("Magnitude of the flux", np.linalg.norm(solution.flux, axis=1), FLUX),
        by_cell("Distance to the data", solution.distance, DISTANCE),
    ]
    sizes = Measure(problem.mesh).volumes ** (1 / problem.mesh.dim())
    if sizes.max() > GRADED * sizes.min():
        images, (low, high) = (
            [np.log(sizes)[view.cell] for view in seen],
            (sizes.min(), sizes.max()),
        )
        ends = (f"{size:.2g}" for size in np.geomspace(low, high, 3))
        maps.append(coloured("Size of the cells", images, SIZE, (np.log(low), np.log(high)), *ends))
    if solution.unmeasured.any():
        images = [solution.unmeasured[view.cell].astype(float) for view in seen]
        labels = "measured", "not measured"
        maps.append(coloured("Where data is missing", images, COVERAGE, (0.0, 1.0), *labels))
    return maps


def _labels(low: float, high: float) -> tuple[str, ...]:
    """With enough digits to tell the ends apart."""
    lost = math.log10(max(abs(low), abs(high)) / (high - low)) if high > low else 0
    digits = min(4 + int(max(lost, 0)), 12)
    values = (f"{value + 0.0:.{digits}g}" for value in (low, (low + high) / 2, high))
    return tuple(f"{float(value):.12g}" for value in values)


def _png(view: View, share: Floats, colours: Colours, material: Ints) -> str:
    anchors = np.array([list(bytes.fromhex(colour[1:])) for colour in colours]).T
    places = np.linspace(0, 1, BANDS), np.linspace(0, 1, len(colours))
    palette = np.array([np.interp(*places, channel) for channel in anchors]).T
    band = np.clip(share * BANDS, 0, BANDS - 1).astype(np.intp)
    owner = np.where(view.is_body, material[view.cell], -1)
    is_border = np.zeros(owner.shape, dtype=bool)
    for here, there in ((np.s_[1:], np.s_[:-1]), (np.s_[:, 1:], np.s_[:, :-1])):
        is_border[here] |= (owner[here] != owner[there]) & (owner[there] >= 0)
    pixels = np.empty((*owner.shape, 4), dtype=np.uint8)
    pixels[..., :3] = palette[band] * np.where(is_border, 0.45, view.light)[..., None]
    pixels[..., 3] = 255
    pixels[~view.is_body] = 0
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, "PNG", compress_level=4)
    return f"data:image/png;base64,{base64.b64encode(file.getvalue()).decode()}"
