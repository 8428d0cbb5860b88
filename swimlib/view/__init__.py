"""Plots, animation and widgets."""

from typing import Any

from swimlib.io.files import save_figure
from swimlib.view import figures
from swimlib.view.animation import animate_beads, animate_flow
from swimlib.view.answers import answer
from swimlib.view.beads import plot_beads
from swimlib.view.curves import plot_curves, plot_map
from swimlib.view.flow import plot_flow, plot_streaming
from swimlib.view.overview import plot_overview, plot_stroke
from swimlib.view.relaxation import plot_relaxation

__all__ = [
    "Laboratory",
    "animate_beads",
    "animate_flow",
    "answer",
    "figures",
    "plot_beads",
    "plot_curves",
    "plot_flow",
    "plot_map",
    "plot_overview",
    "plot_relaxation",
    "plot_streaming",
    "plot_stroke",
    "save_figure",
]


def __getattr__(name: str) -> Any:
    # A script that only plots should not wait for ipywidgets.
    if name == "Laboratory":
        from swimlib.view.laboratory import Laboratory

        return Laboratory
    raise AttributeError(f"module 'swimlib.view' has no attribute {name!r}")
