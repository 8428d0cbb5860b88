"""A figure of a released notebook."""

import pandas as pd

from swimlib.paper.claims import R_EFF
from swimlib.view.style import COLOURS, GREY, MARKERS, Plot, styled


@styled
def plot_radii(beads: dict[str, pd.DataFrame], flow: dict[str, pd.DataFrame]) -> Plot:
    """r_eff at mass 40,000 under each change, beside the first table, which has none."""
    plotted = pd.concat(
        {"beads": pd.concat(beads), "flow": pd.concat(flow)}, names=["model", "change", "run"]
    ).query("mass == 40_000")
    figure = Plot(figsize=(8, 3.1))
    figure.numbers = plotted.reset_index()[["model", "change", "mass", "force", "r_eff"]]
    figure.suptitle("mass 40,000; lines: bead equations, markers: the full flow", size=9)
    stated, *changes = beads
    parameters = dict.fromkeys(name.split()[0] for name in changes)
    for axes, parameter in zip(
        figure.subplots(1, len(parameters), sharey=True), parameters, strict=True
    ):
        axes.axhline(R_EFF, color=GREY, linestyle=":")
        names = [stated, *(name for name in changes if name.startswith(parameter))]
        for name, colour, marker in zip(names, ("black", *COLOURS), MARKERS, strict=False):
            line, points = (plotted.xs((model, name)) for model in ("beads", "flow"))
            axes.plot(line.force, line.r_eff, color=colour)
            axes.plot(points.force, points.r_eff, marker, color=colour, mfc="white", label=name)
        axes.set_xlabel("force amplitude")
        axes.legend(loc="upper left")
    figure.axes[0].set_ylabel(r"fitted $r_\mathrm{eff}$ (dotted: Appendix A)")
    return figure
