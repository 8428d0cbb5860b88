"""Curves and maps, for the lesson and for scans of your own."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from numpy.typing import ArrayLike

from swimlib.view.style import MARKERS, Plot, panels_of, styled

_MOST_MARKERS = 40


@styled
def plot_curves(
    x: ArrayLike,
    label: str,
    panels: Mapping[str, Mapping[str, ArrayLike]],
    log_x: bool = False,
    *,
    ax: Axes | None = None,
) -> Plot:
    """Draw `{y label: {curve's name: values}}`, with one panel for each y label."""
    figure, row = panels_of(ax, len(panels), figsize=(1.5 + 3.3 * len(panels), 2.9))
    for axes, (quantity, curves) in zip(row, panels.items(), strict=True):
        lines = []
        for values, marker, dashes in zip(curves.values(), cycle(MARKERS), cycle(("-", "--", ":"))):
            (line,) = axes.plot(x, values, linestyle=dashes)
            if np.size(line.get_xdata()) <= _MOST_MARKERS:
                line.set_marker(marker)
            lines.append(line)
        axes.set(xlabel=label, ylabel=quantity, xscale="log" if log_x else "linear")
        axes.ticklabel_format(axis="y", scilimits=(-3, 4))
        # Before 3.10, matplotlib leaves out a name that begins with an underscore.
        legend = axes.legend(lines, ["curve"] * len(curves))
        for text, name in zip(legend.get_texts(), curves, strict=True):
            text.set_text(name)
        for text in (axes.xaxis.label, axes.yaxis.label, *legend.get_texts()):
            text.set_parse_math(False)  # a $ in a user's label is not mathematics
    return figure


@styled
def plot_map(
    values: xr.DataArray, checks: xr.DataArray | None = None, *, ax: Axes | None = None
) -> Plot:
    """Values over two named axes. `checks` are others over the same axes, drawn as discs."""
    figure, (axes,) = panels_of(ax, figsize=(5.6, 3.8))
    rows, columns = values.dims
    for name, axis in ((columns, axes.xaxis), (rows, axes.yaxis)):
        if values[name].dtype.kind in "OU":  # texts, such as "1 mm", stand at even steps
            labels = list(map(str, values[name].values))
            axis.set_ticks(range(len(labels)), labels, parse_math=False)
            if checks is not None:
                checks = checks.assign_coords(
                    {name: [labels.index(str(v)) for v in checks[name].values]}
                )
            values = values.assign_coords({name: range(len(labels))})
    look: Any = {"norm": Normalize(float(values.min()), float(values.max())), "cmap": "viridis"}
    shades = axes.pcolormesh(values[columns], values[rows], values, shading="gouraud", **look)
    if checks is not None:
        x, y = np.meshgrid(checks[columns], checks[rows])
        axes.scatter(x, y, 150, checks.transpose(rows, columns), edgecolors="white", **look)
    axes.set_xlabel(str(columns), parse_math=False)  # a $ in a user's label is not mathematics
    axes.set_ylabel(str(rows), parse_math=False)
    figure.colorbar(shades, ax=axes).set_label(str(values.name or ""), parse_math=False)
    return figure
