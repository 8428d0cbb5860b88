"""The picture of a relaxation fit."""

from __future__ import annotations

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
    # Every nth sample of a long ring-down would draw false beats, so the samples are drawn by lot.
    shown = np.sort(np.random.default_rng(0).permutation(count)[:_MOST_POINTS])
    time, data = fit.record_time[shown], fit.record_data[shown]

    for axes in (above, below):
        axes.axvspan(fit.time[0], end, color=GREY, alpha=0.15, linewidth=0, label="fitted window")
    above.plot(time, data, ".", color=BLUE, markersize=3, label="data")
    swings = fit.frequency * (end - fit.time[0]) / (2 * np.pi)
    points = int(np.clip(30 * swings, 4000, 100_000))
    window = np.linspace(fit.time[0], end, points)
    (line,) = above.plot(window, fit.at(window), color=RED, label="fit")
    if swings > 10:
        line.set(linewidth=0.5, zorder=1.5)  # or it hides the data
    below.axhline(0, color=RED, linewidth=1)
    # An envelope's phase and offset are known only inside its window.
    known = (time >= fit.time[0]) & (time <= end) if fit.whole_record else slice(None)
    below.plot(time[known], (data - fit.at(time))[known], ".", color=BLUE, markersize=3)
    if time[-1] > end and not fit.whole_record:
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
    above.legend(frameon=False, loc="upper right" if swings > 10 else "best")
    return figure


def _labelled(name: str, unit: str | None) -> str:
    return f"{name} ({unit})" if unit else name
