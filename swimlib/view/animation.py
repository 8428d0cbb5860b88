"""A run as a GIF."""

from __future__ import annotations

import base64
import io
import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from PIL import Image

from swimlib.errors import InputError
from swimlib.io.files import user_path, write_bytes
from swimlib.model.run import Run, refuse_unless_run
from swimlib.view.beads import plot_beads
from swimlib.view.flow import pictures
from swimlib.view.style import Plot, pixels

_SECONDS_PER_CYCLE = 2


@dataclass(frozen=True)
class Animation:
    """A looping GIF that a notebook shows."""

    gif: bytes = field(repr=False)

    def save(self, path: str | Path, overwrite: bool = False) -> None:
        if os.path.lexists(user_path(path)) and not overwrite:
            raise InputError(f"{path} exists; choose another name, or give overwrite=True")
        write_bytes(path, self.gif)

    def _repr_html_(self) -> str:
        """As HTML, since nbconvert does not show a plain GIF."""
        content = base64.b64encode(self.gif).decode()
        return f'<img src="data:image/gif;base64,{content}" alt="An animation of the run">'


def animate_flow(run: Run, plane: str | None = None, *, field: str = "speed") -> Animation:
    """Play every flow field that a run kept (see `snapshots` in `simulate`)."""
    refuse_unless_run(run)
    times = run.snapshot_times
    return _played(run, times, pictures(run, range(len(times)), plane, field))


def animate_beads(run: Run, frames: int = 30, plane: str | None = None) -> Animation:
    """Play a whole run of any model, with the beads alone."""
    refuse_unless_run(run)
    times = np.linspace(0, float(run.data["time"][-1]), frames)
    return _played(run, times, (plot_beads(run, time, plane) for time in times))


def _played(run: Run, times: np.ndarray, figures: Iterable[Plot]) -> Animation:
    first, *rest = map(pixels, figures)
    # One palette for all frames keeps the colours from flickering.
    palette = first.quantize(96, Image.Quantize.MAXCOVERAGE)
    first, *rest = (f.quantize(palette=palette, dither=Image.Dither.NONE) for f in (first, *rest))
    cycles_per_frame = np.ptp(times) / max(len(rest), 1) / run.case.period
    milliseconds = int(np.clip(1000 * _SECONDS_PER_CYCLE * cycles_per_frame, 40, 500))
    content = io.BytesIO()
    first.save(content, "GIF", save_all=True, append_images=rest, duration=milliseconds, loop=0)
    return Animation(content.getvalue())
