"""The picture of a relaxation fit."""

import numpy as np

from swimlib.measure import Relaxation
from swimlib.view.style import BLUE, GREY, RED, Plot, styled

_MOST_POINTS = 5000
_WINDOWS_SHOWN = 4


@styled
def plot_relaxation(fit: Relaxation, title: str = "") -> Plot:
    """The data and the fit above their residual. Beyond the shaded window the fit is dashed."""
    figure = Plot(figsize=(6.5, 4.5))
    above, below = figure.subplots(2, sharex=True, height_ratios=(3, 1))
    end = fit.time[-1]
    count = int(np.searchsorted(fit.record_time, _WINDOWS_SHOWN * end, side="right"))
    shown = slice(0, count, 1 + count // _MOST_POINTS)
    time, data = fit.record_time[shown], fit.record_data[shown]

    for axes in (above, below):
        axes.axvspan(0, end, color=GREY, alpha=0.15, linewidth=0, label="fitted window")
    above.plot(time, data, ".", color=BLUE, markersize=3, label="data")
    window = np.linspace(fit.time[0], end, 1000)
    above.plot(window, fit.at(window), color=RED, label="fit")
    below.axhline(0, color=RED, linewidth=1)
    below.plot(time, data - fit.at(time), ".", color=BLUE, markersize=3)
    if time[-1] > end:
        above.set_ylim(above.get_ylim())  # a fit that grows must not flatten the data
        later = np.linspace(end, time[-1], 1000)
        above.plot(later, fit.at(later), "--", color=RED, label="fit, continued")

    per_time = f" /{fit.time_unit}" if fit.time_unit else ""
    summary = (
        f"γ = {fit.gamma:.4g} ± {fit.gamma_error:.2g}{per_time},   "
        f"effective radius {fit.r_eff:.4g} ± {fit.r_eff_error:.2g} {fit.length_unit or ''}".rstrip()
        + f",   misfit {100 * fit.misfit:.2g} %"
    )
    # Titles and units come from users, and a $ in them is not mathematics.
    plain = {"parse_math": False, "usetex": False}
    if title:
        figure.suptitle(title, **plain)
    above.set_title(summary, fontsize="medium", **plain)
    above.set_ylabel(_labelled(fit.quantity, fit.data_unit), **plain)
    below.set_ylabel("residual")
    below.set_xlabel(_labelled("time since the cut-off", fit.time_unit), **plain)
    above.legend(frameon=False)
    return figure


def _labelled(name: str, unit: str | None) -> str:
    return f"{name} ({unit})" if unit else name
