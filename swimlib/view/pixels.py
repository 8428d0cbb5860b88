"""A figure's pixels for the screen, in half the time of `savefig`, which draws everything twice."""

import io

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image

from swimlib.view.style import Plot, styled


def pixels(figure: Plot) -> Image.Image:
    # A canvas remembers the sizes of its texts, so a figure keeps the one that it has.
    canvas = (
        figure.canvas if isinstance(figure.canvas, FigureCanvasAgg) else FigureCanvasAgg(figure)
    )
    _draw(figure)
    return Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")


@styled
def _draw(figure: Plot) -> Plot:
    figure.canvas.draw()
    return figure


def png(figure: Plot) -> bytes:
    content = io.BytesIO()
    pixels(figure).save(content, "PNG", compress_level=1)
    return content.getvalue()
