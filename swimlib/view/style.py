"""One look for every figure, and the files that a figure is saved to."""

import io
import threading
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from functools import wraps
from pathlib import Path
from typing import Any, ParamSpec, cast

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from PIL import Image

from swimlib.errors import InputError
from swimlib.io.csv import as_csv
from swimlib.io.files import write_bytes
from swimlib.model.units import system

# Okabe and Ito's colours, which the colour-blind can tell apart. Markers and dashes differ too.
BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
SKY, PINK, YELLOW, GREY = "#56B4E9", "#CC79A7", "#F0E442", "#666666"
COLOURS, MARKERS = (BLUE, ORANGE, GREEN, PINK, RED, SKY), "osD^vP"

_STYLE: Any = {
    "font.size": 9,
    "axes.titlesize": 9,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "lines.linewidth": 1.3,
    "lines.markersize": 4,
    "errorbar.capsize": 2,
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "figure.constrained_layout.use": True,
    "pdf.fonttype": 42,
}
Arguments = ParamSpec("Arguments")


_this_thread = threading.local()


def draw_plainly_in_this_thread() -> None:
    """matplotlib's settings belong to all threads, so one in the background must not touch them."""
    _this_thread.plain = True


def _settings(changes: Any) -> AbstractContextManager:
    return nullcontext() if hasattr(_this_thread, "plain") else mpl.rc_context(changes)


class Plot(Figure):
    """A figure that a notebook shows without pyplot, and that may carry its plotted `numbers`."""

    numbers: pd.DataFrame | None = None
    length_unit: str | None = None  # of those

    def _repr_png_(self) -> bytes:
        return self.as_bytes("png", dpi=110)

    def as_bytes(self, kind: str, dpi: int = 300) -> bytes:
        content = io.BytesIO()
        undated = {"CreationDate": None} if kind == "pdf" else None
        with _settings(_STYLE):
            self.savefig(content, format=kind, dpi=dpi, metadata=undated)
        return content.getvalue()

    def write(self, stem: Path) -> None:
        """Write the PNG, the PDF and the CSV of the numbers."""
        for kind in ("png", "pdf"):
            write_bytes(f"{stem}.{kind}", self.as_bytes(kind))
        if self.numbers is not None:
            text = as_csv(self.numbers, system(self.length_unit), digits=6)
            write_bytes(f"{stem}.csv", text.encode())


def styled(draw: Callable[Arguments, Plot]) -> Callable[Arguments, Plot]:
    """Draw in swimlib's style, and leave the user's own settings as they were."""

    @wraps(draw)
    def in_style(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Plot:
        with _settings(_STYLE):
            return draw(*arguments, **keywords)

    return in_style


def panels_of(ax: Axes | None, count: int = 1, **figure: Any) -> tuple[Plot, list[Axes]]:
    """The caller's axes with their figure, or else a new figure with a row of panels."""
    if ax is None:
        new = Plot(**figure)
        return new, list(new.subplots(1, count, squeeze=False)[0])
    if not isinstance(ax, Axes):
        raise InputError(f"ax: should be one of matplotlib's Axes, not {type(ax).__name__}")
    if count != 1:
        raise InputError(f"ax: this picture has {count} panels, so it needs a figure of its own")
    return cast(Plot, ax.figure.figure), [ax]


def pixels(figure: Plot) -> Image.Image:
    """For the screen, in half the time of `savefig`, which draws everything twice."""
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
    with _settings({"text.hinting": "no_hinting"}):  # hinting takes a quarter of the time
        figure.canvas.draw()
    return figure
