"""From the colours of a view's pixels to an image for the page."""

import base64
import io
from collections.abc import Sequence

import numpy as np
from PIL import Image

from ddflux.core import Bools, Floats, Ints

LINE = 0.45  # the light that is left on a line


def rgb(colours: Sequence[str]) -> Floats:
    return np.array([list(bytes.fromhex(colour[1:])) for colour in colours], dtype=float)


def borders(owner: Ints) -> Bools:
    """The pixels at which the owner changes. Outside the body it is negative."""
    is_border = np.zeros(owner.shape, dtype=bool)
    for here, there in ((np.s_[1:], np.s_[:-1]), (np.s_[:, 1:], np.s_[:, :-1])):
        is_border[here] |= (owner[here] != owner[there]) & (owner[there] >= 0)
    return is_border


def png(colours: Floats, is_body: Bools) -> str:
    pixels = np.full((*is_body.shape, 4), 255, dtype=np.uint8)
    pixels[..., :3] = colours
    pixels[~is_body] = 0
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, "PNG", compress_level=4)
    return f"data:image/png;base64,{base64.b64encode(file.getvalue()).decode()}"
