"""A figure's pixels for the screen, in half the time of `savefig`, which draws everything twice."""

import io
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image

from swimlib.view.style import Plot, styled


def pixels(figure: Plot) -> Image.Image:
    canvas: Any = _drawn(figure).canvas
    return Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")


def png(figure: Plot) -> bytes:
    content = io.BytesIO()
    pixels(figure).save(content, "PNG", compress_level=1)
    return content.getvalue()


@styled
def _drawn(figure: Plot) -> Plot:
    if not isinstance(figure.canvas, FigureCanvasAgg):  # a kept canvas remembers its texts' sizes
        FigureCanvasAgg(figure)
    with mpl.rc_context({"text.hinting": "no_hinting"}):  # hinting takes a quarter of the time
        figure.canvas.draw()
    return figure
