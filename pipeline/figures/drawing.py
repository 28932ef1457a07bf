"""What all figures share: their size and fonts, their legend, and their files."""

import io
from collections.abc import Mapping
from contextlib import AbstractContextManager
from typing import Any

import matplotlib.style
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.text import Text
from PIL import Image, PngImagePlugin

from pipeline.figures.labels import FONT, fitted
from pipeline.figures.symbols import Look

WIDTH, CM_PER_INCH = 12.5, 2.54  # the text of a paper, in cm
LETTERS_A_LINE = 84
LINE_HEIGHT = 0.36
DOTS_PER_INCH = 200
MOST_VECTOR_SHAPES = 2000
_STYLE: dict[str, Any] = {
    "font.family": FONT,
    "font.size": 7.5,
    "figure.constrained_layout.wspace": 0.04,
    "axes.titlesize": 7.5,
    "figure.titlesize": 7.5,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "legend.fontsize": 7,
    "legend.frameon": False,
    "legend.columnspacing": 1.2,
    "legend.handlelength": 2.6,
    "legend.handletextpad": 0.5,
    "lines.linewidth": 1,
    "lines.markersize": 4,
    "lines.markeredgewidth": 0.8,
    "axes.linewidth": 0.6,
    "axes.grid": True,
    "grid.color": "0.9",
    "grid.linewidth": 0.5,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "text.parse_math": False,  # a $ in a name is a $
    "pdf.fonttype": 42,  # TrueType; publishers refuse Type 3
}


def style() -> AbstractContextManager[None]:
    """Figures are made and rendered inside this, so that nobody's own settings change them."""
    return matplotlib.style.context(["default", _STYLE])


def panels(columns: int, lines: int = 1, height: float = 4, **sharing: Any) -> tuple[Figure, Any]:
    """`height` is that of a line of panels, in cm."""
    size = (WIDTH / CM_PER_INCH, (height * lines + 1) / CM_PER_INCH)
    figure = Figure(figsize=size, dpi=DOTS_PER_INCH, layout="constrained")
    FigureCanvasAgg(figure)  # measures text
    return figure, figure.subplots(lines, columns, squeeze=False, **sharing).ravel()


def heading(figure: Figure, *paragraphs: str) -> None:
    text = "\n".join(fitted(each, LETTERS_A_LINE, 3) for each in paragraphs if each)
    _keep_inside(figure, figure.suptitle(text))
    _add_lines(figure, text.count("\n"))


def legend(figure: Figure, looks: Mapping[str, Look | Artist]) -> None:
    """One for all panels, below them."""
    if not looks:
        return
    texts = [fitted(name, LETTERS_A_LINE - 14) for name in looks]
    most = max(1, LETTERS_A_LINE // (max(map(len, texts)) + 8))
    lines = -(-len(texts) // most)
    handles = [
        Line2D([], [], **look) if isinstance(look, dict) else look for look in looks.values()
    ]
    # The texts go in afterwards, as matplotlib may drop a label that begins with _.
    blanks, columns = [" "] * len(texts), -(-len(texts) // lines)
    made = figure.legend(handles, blanks, loc="outside lower center", ncols=columns)
    for place, text in zip(made.get_texts(), texts, strict=True):
        place.set_text(text)
    _keep_inside(figure, made)
    _add_lines(figure, lines + "".join(texts).count("\n"))


def _keep_inside(figure: Figure, artist: Artist) -> None:
    """Text of wide letters is set smaller."""
    for _ in range(12):
        if artist.get_window_extent().width < 0.98 * figure.bbox.width:
            return
        for text in artist.findobj(Text):
            text.set_fontsize(0.93 * float(text.get_fontsize()))


def _add_lines(figure: Figure, lines: int) -> None:
    figure.set_figheight(figure.get_figheight() + lines * LINE_HEIGHT / CM_PER_INCH)


def signature(file_name: str) -> str:
    """What a figure's file says of its maker, and a copy under another name says wrongly."""
    return f"ddflux: {file_name}"


def render(figure: Figure, name: str) -> dict[str, bytes]:
    """The contents of NAME.png and NAME.pdf. They hold no date, so equal data gives equal bytes."""
    png, pdf = io.BytesIO(), io.BytesIO()
    pixels, size = FigureCanvasAgg(figure).print_to_buffer()
    notes = PngImagePlugin.PngInfo()
    notes.add_text("Software", signature(f"{name}.png"))
    # With a palette the file is a third as large.
    image = Image.frombytes("RGBA", size, pixels).convert("RGB")
    image = image.quantize(method=Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    image.save(png, "png", pnginfo=notes, dpi=(DOTS_PER_INCH,) * 2)

    figure.set_layout_engine(None)  # the layout is done, and takes longer than the drawing
    for axes in figure.axes:
        for shapes in axes.collections:
            shapes.set_rasterized(len(shapes.get_paths()) > MOST_VECTOR_SHAPES)
    about = {"Creator": signature(f"{name}.pdf"), "Producer": None, "CreationDate": None}
    figure.savefig(pdf, format="pdf", dpi=300, metadata=about)
    return {f"{name}.png": png.getvalue(), f"{name}.pdf": pdf.getvalue()}
