"""The flow around the beads, as a picture and as a GIF."""

from __future__ import annotations

import base64
import io
import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection, LineCollection
from matplotlib.colors import LinearSegmentedColormap, PowerNorm
from matplotlib.patches import Circle
from matplotlib.ticker import MaxNLocator
from PIL import Image

from swimlib import measure
from swimlib.errors import InputError
from swimlib.io.files import user_path, write_bytes
from swimlib.model import meridian
from swimlib.model.case import wrapped
from swimlib.model.run import Run
from swimlib.view.style import BLUE, ORANGE, SKY, Plot, pixels, styled

_SECONDS_PER_CYCLE = 2
_ARROWS = 36  # along the picture
_SHADES = LinearSegmentedColormap.from_list("speed", ["white", SKY, BLUE], N=16)
_SIGNED = LinearSegmentedColormap.from_list("sign", [SKY, "white", ORANGE])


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


def animate_flow(run: Run, plane: str | None = None) -> Animation:
    """Play every flow field that a run kept (see `snapshots` in `simulate`)."""
    times, view = run.snapshot_times, _view(run, plane)
    flow = _near_beads(run, view)
    return _played(run, times, (_flow_picture(run, view, flow, n) for n in range(len(times))))


def animate_beads(run: Run, frames: int = 30, plane: str | None = None) -> Animation:
    """Play a whole run of any model, with the beads alone."""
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


def plot_flow(run: Run, snapshot: int = -1, plane: str | None = None) -> Plot:
    """The flow in a plane through the beads' centre. All snapshots of a run share one scale.

    `plane` names the picture's axes, such as "zx"; by default the beads' two widest. A bead is
    filled where the plane cuts it, and has a dashed outline if its centre lies off the plane.
    """
    view = _view(run, plane)
    return _flow_picture(run, view, _near_beads(run, view), snapshot)


@styled
def _flow_picture(run: Run, view: tuple[str, str, str], flow: xr.DataArray, snapshot: int) -> Plot:
    right, up, _ = view
    speed = np.linalg.norm(flow.values, axis=-1)
    top, now, x, z = speed.max() or 1.0, flow[snapshot], flow["x"].values, flow["z"].values
    figure = Plot(figsize=(8, 3.4), dpi=100)
    figure.set_layout_engine("none")  # the axes must not move between frames
    axes = figure.add_axes((0.08, 0.14, 0.78, 0.77), aspect="equal")
    half = (z[1] - z[0]) / 2
    shades = axes.imshow(
        speed[snapshot],
        _SHADES,
        PowerNorm(0.7, 0, top),
        interpolation="bilinear",
        interpolation_stage="data",
        origin="lower",
        extent=(z[0] - half, z[-1] + half, x[0] - half, x[-1] + half),
    )
    every = max(1, round(max(len(x), len(z)) / _ARROWS))
    few = now[(len(x) - 1) % every // 2 :: every, ::every]
    # An arrow grows as the root of the speed, so that the weak far flow shows too.
    arrows = few.values / np.sqrt(top * np.linalg.norm(few, axis=-1, keepdims=True) + 1e-30 * top)
    length = {"scale_units": "x", "scale": 1 / (3 * half * every), "width": 0.002, "pivot": "mid"}
    axes.quiver(few["z"], few["x"], arrows[..., 2], arrows[..., 0], color="0.2", **length)
    _draw_beads(axes, run, view, [float(now["time"])], float(now["y"]))
    unit = f" ({run.case.length_unit})" if run.case.length_unit else ""
    axes.set(xlabel=right + unit, ylabel=up + unit)
    axes.set_title(f"t = {float(now['time']) / run.case.period:.2f} periods", y=1)
    label = "speed of the fluid" + unit.replace(")", "/s)")
    figure.colorbar(shades, figure.add_axes((0.875, 0.14, 0.015, 0.77)), label=label, format="%g")
    return figure


@styled
def plot_streaming(run: Run) -> Plot:
    """The streamlines of the mean over a run's snapshots, which should span one whole cycle."""
    if run.settings.traits.meridional:
        return _stream_function_picture(run)
    right, up, _ = view = _view(run, None)
    planes, figure = _near_beads(run, view), Plot(figsize=(8, 3.6))
    flow = planes.mean("time")
    axes, (x, z) = figure.subplots(), (flow[axis].values for axis in "xz")
    speed = np.linalg.norm(flow.values, axis=-1)
    shades = axes.pcolormesh(z, x, speed, cmap=_SHADES, norm=PowerNorm(0.5, 0), shading="gouraud")
    axes.streamplot(z, x, flow.values[..., 2], flow.values[..., 0], color="0.2", linewidth=0.6)
    _draw_beads(axes, run, view, run.snapshot_times, float(planes["y"].mean()))
    axes.set(aspect="equal", xlabel=right, ylabel=up, xlim=(z[0], z[-1]), ylim=(x[0], x[-1]))
    figure.colorbar(shades, label="mean speed of the fluid", shrink=0.8)
    return figure


def _stream_function_picture(run: Run) -> Plot:
    """Equal steps of ψ, so that equal fluxes pass between the lines."""
    psi, figure = measure.stream_function(run), Plot(figsize=(8, 3.6))
    z, r, axes = psi["z"].values, psi["r"].values, figure.subplots()
    across, both = np.append(-r[:0:-1], r), np.hstack([psi[:, :0:-1], psi]).T
    top = abs(both).max() or 1.0
    levels = np.linspace(-top, top, 24)
    shades = axes.contourf(z, across, both, levels, cmap=_SIGNED)
    axes.contour(z, across, both, levels, colors="0.2", linewidths=0.5)
    times = run.cutoff - run.case.period * np.arange(24) / 24
    centres = np.mean([meridian.centres(run, time)[0] for time in times], axis=0)
    for centre, bead in zip(centres, run.case.beads, strict=True):
        axes.add_patch(Circle((centre, 0), bead.radius, fc="0.85", ec="0.2", zorder=3))
    unit = f" ({run.case.length_unit})" if run.case.length_unit else ""
    axes.set(aspect="equal", xlabel=f"along the axis, from the first bead's start{unit}")
    axes.set(
        ylabel=f"from the axis{unit}",
        title="The mean flow: anticlockwise around a peak of ψ above the axis",
    )
    ticks = MaxNLocator(5, symmetric=True)
    figure.colorbar(shades, label="stream function ψ", shrink=0.8, ticks=ticks, format="%.2g")
    return figure


@styled
def plot_beads(run: Run, time: float | None = None, plane: str | None = None) -> Plot:
    """The beads at one time, by default the last. Farther ones are paler."""
    view, figure = _view(run, plane), Plot(figsize=(5, 4), dpi=80)
    figure.set_layout_engine("none")
    axes = figure.add_axes((0.13, 0.12, 0.83, 0.8), aspect="equal")
    time = float(run.data["time"][-1]) if time is None else time
    paths, radii = _paths(run, view), np.array([bead.radius for bead in run.case.beads])
    places = paths.sel(time=time, method="nearest").values
    low, high = paths.min(["time", "bead"]).values, paths.max(["time", "bead"]).values
    order, nearness = (
        np.argsort(places[:, 2]),
        1 - (high[2] - places[:, 2]) / (high - low + radii.max())[2],
    )
    _draw_arms(axes, run, view, places, width=1)
    sizes, colours = 2 * radii[order], _SHADES(0.35 + 0.65 * nearness[order])
    look: Any = {"units": "xy", "offset_transform": axes.transData, "zorder": 3, "linewidths": 0.4}
    discs = EllipseCollection(sizes, sizes, 0, offsets=places[order, :2], **look)
    discs.set(facecolor=colours, edgecolor="0.2")
    axes.add_collection(discs)
    limits = np.transpose([low - 1.5 * radii.max(), high + 1.5 * radii.max()])
    axes.set(xlim=limits[0], ylim=limits[1], xlabel=view[0], ylabel=view[1])
    axes.set_title(f"t = {time / run.case.period:.2f} periods", y=1)
    return figure


def _view(run: Run, plane: str | None) -> tuple[str, str, str]:
    """The axes to the right, upward and in depth."""
    if plane is None:
        spread = dict(zip("xyz", np.ptp(run.data["position"].values, axis=(0, 1)), strict=True))
        least = min(bead.radius for bead in run.case.beads) / 100
        right, up, depth = sorted("zxy", key=lambda axis: -max(spread[axis], least))
        return right, up, depth
    if plane not in ("xy", "yx", "xz", "zx", "yz", "zy"):
        raise InputError(f"plane: name two axes, such as 'zx', not {plane!r}")
    return plane[0], plane[1], ({*"xyz"} - {*plane}).pop()


def _paths(run: Run, view: tuple[str, str, str]) -> xr.DataArray:
    """The positions along the picture's axes, brought back into a periodic box."""
    paths, size = run.data["position"], np.array(run.case.box_size)
    periodic = (np.array(run.case.box.walls) == "periodic") & run.settings.traits.walls
    return wrapped(paths, size * periodic).sel(axis=list(view))


def _near_beads(run: Run, view: tuple[str, str, str]) -> xr.DataArray:
    """The velocity within five radii of the beads' paths, turned so that z is right and x up.

    Each snapshot has the plane through the beads' centre at its time, and y is that plane's place.
    """
    paths, margin = _paths(run, view), 5 * max(bead.radius for bead in run.case.beads)
    low, high = paths.values.min(axis=(0, 1)) - margin, paths.values.max(axis=(0, 1)) + margin
    depths = paths.sel(time=run.snapshot_times, method="nearest").values[..., 2].mean(axis=1)
    spacing = (high - low)[:2].max() / 120
    lines = [np.arange(a, b, spacing) for a, b in zip(low[:2], high[:2], strict=True)]
    planes = []
    for n, depth in enumerate(depths):
        if run.settings.traits.meridional:  # this plane alone
            one = Run(run.case, run.settings, run.data.isel(snapshot=[n]))
            whole = meridian.revolved(one, dict(zip(view, [*lines, depth[None]], strict=True)))
        else:
            whole = run.flow.isel(time=[n])
        flow = whole["velocity"].rename(dict(zip(view, "zxy", strict=True)))
        plane = flow.sel(y=depth, method="nearest").transpose("time", "x", "z", "axis")
        plane = plane.sel(z=slice(low[0], high[0]), x=slice(low[1], high[1]))
        plane = plane.sel(axis=[view[1], view[2], view[0]])  # last, as it copies
        planes.append(plane.assign_coords(y=("time", [float(plane["y"])])))
    return xr.concat(planes, "time")


def _draw_beads(axes: Axes, run: Run, view: tuple[str, str, str], times: Any, depth: float) -> None:
    """At their mean places over these times. The plane may miss a centre by half a cell."""
    places = _paths(run, view).sel(time=times, method="nearest").mean("time").values
    _draw_arms(axes, run, view, places, width=2)
    for (*centre, own), bead in zip(places, run.case.beads, strict=True):
        near = 0.51 * run.data.attrs.get("spacing", 1e-4 * bead.radius)
        aside = abs(own - depth) * (abs(own - depth) > near)
        if aside < bead.radius:
            cut = (bead.radius**2 - aside**2) ** 0.5
            axes.add_patch(Circle(centre, cut, fc=ORANGE, ec="none" if aside else "0.2", zorder=3))
        if aside:
            axes.add_patch(Circle(centre, bead.radius, fill=False, ec="0.2", ls="--", zorder=3))


def _draw_arms(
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
