"""Where the paper's claims hold, and what its lattice adds."""

from typing import Any

import pandas as pd
from matplotlib.lines import Line2D

from swimlib.paper.cases import case
from swimlib.paper.claims import AGREES, R_EFF
from swimlib.view.style import BLUE, COLOURS, GREY, MARKERS, RED, Plot, styled

_MARKS: dict[str, dict[str, Any]] = {
    "holds": {"marker": "o", "color": BLUE, "ms": 7},
    "open": {"marker": "o", "color": GREY, "mfc": "none", "ms": 5},
    "fails": {"marker": "x", "color": RED, "ms": 4},
}
_OURS: dict[str, Any] = {"marker": "s", "color": "black", "mfc": "none", "ms": 10, "mew": 0.7}
_TOPICS = (
    "Stokes theory holds at low force only",
    "best fit and 12.3 at force 0.28",
    r"$r_\mathrm{eff}$ rises with force and mass",
    r"best fit at the right $r_\mathrm{eff}$",
    r"$v_\mathrm{mass}$ is the better theory",
    r"error of $v_\mathrm{mass}$ changes sign",
)


@styled
def plot_map(judged: pd.DataFrame) -> Plot:
    """Each claim over viscosity and stiffness, and those on the relaxation over the cut-off too."""
    table = judged.reset_index().query("scale == scale.min() and cutoff < 1")
    figure = Plot(figsize=(9, 7.2))
    figure.numbers = table.rename(columns={n: f"claim_{n}" for n in judged.columns})
    viscosities = sorted(set(table.viscosity))
    table = table.assign(x=table.viscosity.map(viscosities.index))
    varied = table.groupby(["viscosity", "stiffness"]).cutoff.transform("max") > 0
    planes = {"stiffness": table[table.cutoff == 0], "cutoff": table[varied]}
    ours = {"stiffness": case().springs[0].stiffness, "cutoff": 0}
    our_x = abs(pd.Series(viscosities) - case().fluid.viscosity).idxmin()
    panels = [(n, "stiffness") for n in (1, 5, 6, 2, 3, 4)] + [(n, "cutoff") for n in (2, 3, 4)]
    grid = figure.subplots(3, 3, sharex=True, sharey="row")
    for axes, (claim, y) in zip(grid.flat, panels, strict=True):
        for outcome, rows in planes[y].groupby(claim):
            axes.plot(rows.x, rows[y], ls="", **_MARKS[str(outcome)])
        axes.plot(our_x, ours[y], **_OURS)
        axes.set_title(f"{claim}. {_TOPICS[claim - 1]}")
        axes.margins(0.06, 0.08)
    labels = [f"{viscosity:.2g}" for viscosity in viscosities]
    for axes in grid[-1]:
        axes.set_xticks(range(len(labels)), labels, rotation=90)
        axes.set_xlabel("viscosity (not to scale)")
    for axes, label in zip(grid[:, 0], ["stiffness"] * 2 + ["cut-off (cycles later)"], strict=True):
        axes.set_ylabel(label)
    marks = _MARKS | {"our defaults": _OURS}
    handles = [Line2D([], [], ls="", label=name, **mark) for name, mark in marks.items()]
    figure.legend(handles=handles, loc="outside upper center", ncols=len(handles))
    return figure


@styled
def plot_lattice(runs: pd.DataFrame, mass: float = 40_000) -> Plot:
    """One mass's sweep under each bounce-back, box and start. Dotted lines are the rules' marks."""
    figure = Plot(figsize=(9, 3.5))
    figure.numbers = table = runs[runs.mass == mass]
    panels = {
        "v_stroke_gap": (r"$v / v_\mathrm{stroke} - 1$ (%)", 100, AGREES),
        "v_mass_gap": (r"$v / v_\mathrm{mass} - 1$ (%)", 100, 0),
        "r_eff": (r"fitted $r_\mathrm{eff}$", 1, R_EFF),
    }
    sweeps = [rows for _, rows in table.groupby(["boundary", "width", "start"])]
    for axes, (name, (label, unit, mark)) in zip(
        figure.subplots(1, 3), panels.items(), strict=True
    ):
        for rows, colour, marker in zip(sweeps, COLOURS, MARKERS, strict=False):
            boundary, width, start = rows[["boundary", "width", "start"]].iloc[0]
            words = f"{boundary}, {f'box {width}' if width else 'open fluid'}, start {start:g}"
            line = "--" if boundary == "plain" else "-"
            axes.plot(rows.force, unit * rows[name], marker + line, color=colour, label=words)
        axes.axhline(mark, color=GREY, linestyle=":")
        axes.set(xlabel="force amplitude", ylabel=label)
    figure.suptitle(f"Lattice Boltzmann at scale 1, mass {mass:,g}", size=9)
    figure.legend(handles=axes.get_lines()[:-1], loc="outside lower center", ncols=3)
    return figure
