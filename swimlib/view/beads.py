"""The beads and their arms, seen along one axis."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection, LineCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.patches import Circle

from swimlib.errors import InputError
from swimlib.model.case import wrapped
from swimlib.model.run import Run, refuse_unless_run
from swimlib.view.style import BLUE, ORANGE, SKY, Plot, panels_of, styled

View = tuple[str, str, str]
SHADES = LinearSegmentedColormap.from_list("speed", ["white", SKY, BLUE], N=16)


@styled
def plot_beads(
    run: Run, time: float | None = None, plane: str | None = None, *, ax: Axes | None = None
) -> Plot:
    """The beads at one time, by default the last. Farther ones are paler."""
    view = view_of(run, plane)
    figure, (axes,) = panels_of(ax, figsize=(5, 4), dpi=80, layout="none")
    if ax is None:  # the axes must not move between frames
        axes.set_position((0.13, 0.12, 0.83, 0.8))
    axes.set_aspect("equal")
    time = float(run.data["time"][-1]) if time is None else time
    paths = paths_in(run, view)
    radii = np.array([bead.radius for bead in run.case.beads])
    places = paths.sel(time=time, method="nearest").values
    low, high = paths.min(["time", "bead"]).values, paths.max(["time", "bead"]).values
    order, nearness = (
        np.argsort(places[:, 2]),
        1 - (high[2] - places[:, 2]) / (high - low + radii.max())[2],
    )
    draw_arms(axes, run, view, places, width=1)
    sizes = 2 * radii[order]
    colours = SHADES(0.35 + 0.65 * nearness[order])
    look: Any = {"units": "xy", "offset_transform": axes.transData, "zorder": 3, "linewidths": 0.4}
    discs = EllipseCollection(sizes, sizes, 0, offsets=places[order, :2], **look)
    discs.set(facecolor=colours, edgecolor="0.2")
    axes.add_collection(discs)
    limits = np.transpose([low - 1.5 * radii.max(), high + 1.5 * radii.max()])
    axes.set(xlim=limits[0], ylim=limits[1], xlabel=view[0], ylabel=view[1])
    axes.set_title(f"t = {time / run.case.period:.2f} periods", y=1)
    return figure


def view_of(run: Run, plane: str | None) -> View:
    """The axes to the right, upward and in depth."""
    refuse_unless_run(run)
    if plane is None:
        spread = dict(zip("xyz", np.ptp(run.data["position"].values, axis=(0, 1)), strict=True))
        least = min(bead.radius for bead in run.case.beads) / 100
        right, up, depth = sorted("zxy", key=lambda axis: -max(spread[axis], least))
        return right, up, depth
    if plane not in ("xy", "yx", "xz", "zx", "yz", "zy"):
        raise InputError(f"plane: name two axes, such as 'zx', not {plane!r}")
    return plane[0], plane[1], ({*"xyz"} - {*plane}).pop()


def paths_in(run: Run, view: View) -> xr.DataArray:
    """The positions along the picture's axes, brought back into a periodic box."""
    paths = run.data["position"]
    size = np.array(run.case.box_size)
    periodic = (np.array(run.case.box.walls) == "periodic") & run.settings.traits.walls
    return wrapped(paths, size * periodic).sel(axis=list(view))


def draw_beads(axes: Axes, run: Run, view: View, times: Any, depth: float) -> None:
    """At their mean places over these times. The plane may miss a centre by half a cell."""
    places = paths_in(run, view).sel(time=times, method="nearest").mean("time").values
    draw_arms(axes, run, view, places, width=2)
    for (*centre, own), bead in zip(places, run.case.beads, strict=True):
        near = 0.51 * run.data.attrs.get("spacing", 1e-4 * bead.radius)
        aside = abs(own - depth) * (abs(own - depth) > near)
        if aside < bead.radius:
            cut = (bead.radius**2 - aside**2) ** 0.5
            axes.add_patch(Circle(centre, cut, fc=ORANGE, ec="none" if aside else "0.2", zorder=3))
        if aside:
            axes.add_patch(Circle(centre, bead.radius, fill=False, ec="0.2", ls="--", zorder=3))


def draw_arms(
    axes: Axes, run: Run, view: tuple[str, ...], places: np.ndarray, width: float
) -> None:
    """All but those over a periodic face."""
    ends = places[np.array(run.case.spring_ends, int).reshape(-1, 2)]
    sizes = dict(zip("xyz", run.case.box_size, strict=True))
    walls = dict(zip("xyz", run.case.box.walls, strict=True))
    longest = [sizes[axis] / 2 if walls[axis] == "periodic" else np.inf for axis in view]
    inside = (abs(ends[:, 1] - ends[:, 0]) <= longest).all(axis=1)
    axes.add_collection(
        LineCollection(list(ends[inside, :, :2]), colors="0.2", linewidths=width), False
    )
