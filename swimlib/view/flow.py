"""The flow in a plane through the beads: at one time, and its mean."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, Normalize, PowerNorm
from matplotlib.patches import Circle
from matplotlib.ticker import MaxNLocator

from swimlib import measure
from swimlib.errors import InputError
from swimlib.measure.flow import snapshot_time
from swimlib.model import meridian
from swimlib.model.run import Run, refuse_unless_run
from swimlib.view.beads import SHADES, View, draw_beads, paths_in, view_of
from swimlib.view.style import BLUE, ORANGE, PINK, SKY, Plot, panels_of, styled

_ARROWS = 36  # along the picture
_MARGIN = 5  # radii around the beads' paths
_SHARP, _FRAME, _ROUGH = 480, 200, 80  # points along the picture: alone, in a GIF, for its scale
_SIGNED = LinearSegmentedColormap.from_list("sign", [SKY, "white", ORANGE])
_SPINNING = LinearSegmentedColormap.from_list("spin", [BLUE, SKY, "white", PINK, "#7B2D5E"], N=65)
_FIELDS = ("speed", "vorticity")


class _Section(NamedTuple):
    """The flow over [up, right], with its vectors' parts to the right, upward and in depth."""

    right: np.ndarray
    up: np.ndarray
    depth: float
    time: float
    velocity: np.ndarray
    speed: np.ndarray
    vorticity: np.ndarray  # anticlockwise in the picture


def plot_flow(
    run: Run,
    snapshot: int = -1,
    plane: str | None = None,
    *,
    field: str = "speed",
    ax: Axes | None = None,
) -> Plot:
    """The flow in a plane through the beads' centre. All snapshots of a run share one scale.

    `plane` names the picture's axes, such as "zx"; by default the beads' two widest. A bead is
    filled where the plane cuts it, and has a dashed outline if its centre lies off the plane.
    The shades show the `field`: "speed", or "vorticity", which is positive anticlockwise.
    """
    return next(pictures(run, [snapshot], plane, field, ax, _SHARP))


def pictures(
    run: Run,
    snapshots: Iterable[int],
    plane: str | None,
    field: str,
    ax: Axes | None = None,
    points: int = _FRAME,
) -> Iterator[Plot]:
    if field not in _FIELDS:
        raise InputError(f"field: should be 'speed' or 'vorticity', not {field!r}")
    view = view_of(run, plane)
    rough = [_section(run, view, n, _ROUGH) for n in range(len(run.snapshot_times))]
    tops = {name: max(abs(getattr(each, name)).max() for each in rough) or 1.0 for name in _FIELDS}
    for snapshot in snapshots:
        yield _picture(run, view, _section(run, view, snapshot, points), field, tops, ax)


@styled
def _picture(
    run: Run, view: View, section: _Section, field: str, tops: dict[str, float], ax: Axes | None
) -> Plot:
    figure, (axes,) = panels_of(ax, figsize=(8, 3.4), dpi=100, layout="none")
    bar: dict[str, Any] = {"ax": axes, "shrink": 0.8}
    if ax is None:  # the axes must not move between frames
        axes.set_position((0.08, 0.14, 0.78, 0.77))
        bar = {"cax": figure.add_axes((0.875, 0.14, 0.015, 0.77))}
    length = run.case.length_unit
    top = tops[field]
    if field == "speed":
        look: Any = {"cmap": SHADES, "norm": PowerNorm(0.7, 0, top)}
        label = "speed of the fluid" + f" ({length}/s)" * bool(length)
    else:
        look = {"cmap": _SPINNING, "norm": Normalize(-top, top)}
        label = "vorticity, anticlockwise" + " (1/s)" * bool(length)
    right, up = section.right, section.up
    half = (right[1] - right[0]) / 2
    shades = axes.imshow(
        getattr(section, field),
        interpolation="bilinear",
        interpolation_stage="data",
        origin="lower",
        extent=(right[0] - half, right[-1] + half, up[0] - half, up[-1] + half),
        **look,
    )
    _draw_arrows(axes, section, tops["speed"])
    draw_beads(axes, run, view, [section.time], section.depth)
    unit = f" ({length})" * bool(length)
    axes.set(aspect="equal", xlabel=view[0] + unit, ylabel=view[1] + unit)
    axes.set_title(f"t = {section.time / run.case.period:.2f} periods", y=1)
    axes.figure.colorbar(shades, label=label, format="%g", **bar)
    return figure


def _draw_arrows(axes: Axes, section: _Section, top: float) -> None:
    """An arrow grows as the root of the speed, so that the weak far flow shows too."""
    every = max(1, round(max(section.speed.shape) / _ARROWS))
    rows = slice((len(section.up) - 1) % every // 2, None, every)
    sizes = np.sqrt(top * section.speed[rows, ::every] + 1e-30 * top)
    u, v, _ = np.moveaxis(section.velocity[rows, ::every], -1, 0) / sizes
    longest = 1.5 * every * (section.right[1] - section.right[0])
    look: Any = {"scale_units": "x", "scale": 1 / longest, "width": 0.002, "pivot": "mid"}
    axes.quiver(section.right[::every], section.up[rows], u, v, color="0.2", **look)


@styled
def plot_streaming(run: Run, *, ax: Axes | None = None) -> Plot:
    """The streamlines of the mean over a run's snapshots, which should span one whole cycle."""
    refuse_unless_run(run)
    figure, (axes,) = panels_of(ax, figsize=(8, 3.6))
    if run.settings.traits.meridional:
        _draw_stream_function(run, axes)
        return figure
    view = view_of(run, None)
    sections = [_section(run, view, n, _FRAME) for n in range(len(run.snapshot_times))]
    flow = np.mean([each.velocity for each in sections], axis=0)
    right, up = sections[0].right, sections[0].up
    speed = np.linalg.norm(flow, axis=-1)
    shades = axes.pcolormesh(
        right, up, speed, cmap=SHADES, norm=PowerNorm(0.5, 0), shading="gouraud"
    )
    axes.streamplot(right, up, flow[..., 0], flow[..., 1], color="0.2", linewidth=0.6)
    depth = float(np.mean([each.depth for each in sections]))
    draw_beads(axes, run, view, run.snapshot_times, depth)
    axes.set(aspect="equal", xlabel=view[0], ylabel=view[1])
    axes.set(xlim=(right[0], right[-1]), ylim=(up[0], up[-1]))
    axes.figure.colorbar(shades, ax=axes, label="mean speed of the fluid", shrink=0.8)
    return figure


def _draw_stream_function(run: Run, axes: Axes) -> None:
    """Equal steps of ψ, so that equal fluxes pass between the lines."""
    psi = measure.stream_function(run)
    z, r = psi["z"].values, psi["r"].values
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
    axes.figure.colorbar(
        shades, ax=axes, label="stream function ψ", shrink=0.8, ticks=ticks, format="%.2g"
    )


def _section(run: Run, view: View, snapshot: int, points: int) -> _Section:
    """Through the beads' centre at that time. The lattice gives its own cells, not `points`."""
    time = snapshot_time(run, snapshot)
    paths = paths_in(run, view)
    margin = _MARGIN * max(bead.radius for bead in run.case.beads)
    low = paths.values.min(axis=(0, 1))[:2] - margin
    high = paths.values.max(axis=(0, 1))[:2] + margin
    depth = float(paths.sel(time=time, method="nearest").values[:, 2].mean())
    if run.settings.traits.meridional:
        spacing = (high - low).max() / points
        counts = np.ceil((high - low) / spacing / 2)
        right, up = (
            c + spacing * np.arange(-n, n + 1)
            for c, n in zip((low + high) / 2, counts, strict=True)
        )
    else:
        right, up = (
            run.data[view[n]].sel({view[n]: slice(low[n], high[n])}).values for n in (0, 1)
        )
        depth = float(run.data[view[2]].sel({view[2]: depth}, method="nearest"))
    axes = np.eye(3)[["xyz".index(name) for name in view]]
    grid = right[None, :, None] * axes[0] + up[:, None, None] * axes[1] + depth * axes[2]
    flow = measure.flow_at(run, grid, snapshot)
    velocity = np.nan_to_num(flow["velocity"].values) @ axes.T
    vorticity = np.nan_to_num(flow["vorticity"].values) @ np.cross(axes[0], axes[1])
    return _Section(right, up, depth, time, velocity, np.linalg.norm(velocity, axis=-1), vorticity)
