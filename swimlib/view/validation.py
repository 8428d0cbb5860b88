"""The validation's errors against resolution, and the two bounce-backs side by side."""

from typing import Any

import pandas as pd

from swimlib.validation.table import GOALS, with_default_boundary
from swimlib.view.style import BLUE, COLOURS, GREY, MARKERS, ORANGE, Plot, styled

_REFINED = (
    "array drag",
    "array torque",
    "two spheres, lattice",
    "oscillation amplitude",
    "oscillation phase",
    "Stokes drag",
    "start from rest",
    "settling",
    "small stroke",
    "tilted speed",
    "tilted bend",
)
_RADIUS = "radius (cells)"


def _log_radius(axes: Any, radii: pd.Series) -> None:
    axes.set(xscale="log", yscale="log", xlabel=_RADIUS)
    axes.set_xticks(ticks := sorted(set(radii.round())), [f"{tick:g}" for tick in ticks])
    axes.set_xticks([], minor=True)


@styled
def errors_against_resolution(results: pd.DataFrame) -> Plot:
    """A panel for each case, with the default bounce-back. The dashed line is the goal."""
    figure = Plot(figsize=(9, 10.5))
    default = with_default_boundary(results)
    for number, case in enumerate(_REFINED, 1):
        axes = figure.add_subplot(4, 3, number)
        rows = default[default["case"] == case].sort_values("radius")
        variants = rows.groupby("variant")
        for (variant, line), colour, marker in zip(variants, COLOURS, MARKERS, strict=False):
            label = str(variant).removesuffix(", interpolated")
            axes.plot(line["radius"], line["error"].abs(), color=colour, marker=marker, label=label)
        axes.axhline(GOALS[case][1], color=GREY, linestyle="--")
        _log_radius(axes, rows["radius"])
        in_radians = rows["absolute"].all()
        axes.set(title=case, ylabel="error (rad)" if in_radians else "relative error")
        axes.set_ylim(axes.get_ylim()[0] / 2 ** len(variants), None)
        axes.legend(fontsize=6.5, loc="lower left")
    return figure


@styled
def reversal(results: pd.DataFrame) -> Plot:
    """The dumbbell's speed by both solvers, with their error bars."""
    figure, rows = Plot(figsize=(5, 3.2)), results[results["case"] == "reversal"]
    axes, reynolds = figure.subplots(), rows["variant"].str.split("= ").str[-1].astype(float)
    axes.axhline(0, color=GREY, linewidth=0.8)
    axes.errorbar(reynolds, rows["reference"], rows["reference_bar"], color=BLUE, label="mesh")
    look: Any = {"fmt": "s", "color": ORANGE, "capsize": 3, "label": "lattice"}
    axes.errorbar(reynolds, rows["value"], rows["bar"], **look)
    axes.set(xscale="log", xlabel="Re", ylabel="speed in the eighth cycle")
    axes.set_xticks(reynolds, [f"{each:g}" for each in reynolds])
    axes.minorticks_off()
    axes.ticklabel_format(axis="y", scilimits=(-3, 4))
    axes.legend()
    return figure


@styled
def bounce_backs(results: pd.DataFrame) -> Plot:
    """Both schemes on the drag of an array, and on the speed of the weakest swimmer."""
    figure = Plot(figsize=(7.5, 3))
    drag, speed = figure.subplots(1, 2)
    for kind, look in (
        ("interpolated", {"color": BLUE, "marker": "o"}),
        ("plain", {"color": ORANGE, "marker": "s"}),
    ):
        rows = results[results["variant"] == f"2R/L = 0.5, ν = 0.33, {kind}"].sort_values("radius")
        drag.plot(rows["radius"], rows["error"].abs(), label=kind, **look)
        _log_radius(drag, rows["radius"])
        rows = results[results["variant"].str.startswith(f"{kind}, from z")]
        starts = rows["variant"].str.split("= ").str[-1].astype(float)
        speed.plot(starts, 100 * rows["error"], **look)
    drag.set(title="drag in an array", ylabel="relative error")
    drag.legend()
    speed.axhline(0, color=GREY, linewidth=0.8)
    speed.set(title="speed at force 0.056 and scale 0.5", ylabel="difference from scale 1 (%)")
    speed.set_xlabel("start along z (a cell is 2)")
    return figure
