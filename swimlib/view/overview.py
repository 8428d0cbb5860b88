"""A straight swimmer at a glance: its stroke, its speed beside each theory, its relaxation."""

from __future__ import annotations

import contextlib
import math
import textwrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Ellipse
from scipy.interpolate import make_interp_spline

from swimlib import measure, theory
from swimlib.errors import InputError
from swimlib.measure import course
from swimlib.model.run import Run, refuse_unless_run
from swimlib.theory.chain import three_bead_chain
from swimlib.view.style import BLUE, COLOURS, GREY, RED, Plot, panels_of, styled


def last_cycle(run: Run, intervals: int) -> tuple[np.ndarray, np.ndarray]:
    """Even times over the last driven cycle, and the beads' places along the swimmer's course."""
    times, places = _resampled(run, run.data["position"].values, intervals)
    return times, places @ course(run)


def _resampled(run: Run, values: np.ndarray, intervals: int) -> tuple[np.ndarray, np.ndarray]:
    if run.cutoff < 0.999 * run.case.period:
        raise InputError("showing the stroke needs cycles = 1 or more")
    times = run.cutoff + run.case.period * np.linspace(-1, 0, intervals + 1)
    return times, make_interp_spline(run.data["time"].values, values, k=1)(times)


def from_the_side(run: Run, intervals: int) -> np.ndarray:
    """[time, bead, 2]: the last cycle along the course, and across it where it is widest."""
    places, along = _resampled(run, run.data["position"].values, intervals)[1], course(run)
    around = places - places.mean(axis=(0, 1))
    aside = (around - (around @ along)[..., None] * along).reshape(-1, 3)
    across = aside @ np.linalg.svd(aside, full_matrices=False)[2][0]
    return np.stack([places @ along, across.reshape(places.shape[:2])], axis=-1)


def joints(run: Run) -> np.ndarray:
    """[spring, 2]: the beads that each spring joins, unless it crosses a periodic face."""
    case = run.case
    inside = [not any(case.shift(body, s)) for body in case.swimmers for s in body.springs]
    return np.array(case.spring_ends, int).reshape(-1, 2)[np.array(inside, bool)]


def speeds(run: Run) -> dict[str, float]:
    """The run's speed and each theory's, which is NaN where its stroke makes the beads overlap."""
    stroke = measure.stroke(run)
    found = {"v_inertial": math.nan, run.settings.traits.title: measure.velocity(run)}
    with contextlib.suppress(InputError):
        found["v_inertial"] = theory.inertial_speed(run.case).speed
    for name, given in (("v_mass", [stroke]), ("v_stroke", [stroke]), ("v_force", [])):
        try:
            found[name] = getattr(theory, name)(run.case, *given)
        except InputError:
            found[name] = math.nan
    return {name: float(without_rounding(speed, run)) for name, speed in found.items()}


@styled
def plot_stroke(run: Run, *, ax: Axes | None = None) -> Plot:
    """The beads at each quarter of the last driven cycle, and the first swimmer's arms.

    Two arms are drawn as a loop, and any other number over time.
    """
    refuse_unless_run(run)
    arms = len(run.case.swimmers[0].springs)
    figure, (axes, *others) = panels_of(ax, 1 + (arms > 1), figsize=(8 if arms > 1 else 4.8, 3.2))
    places = from_the_side(run, 4)
    step = 2.4 * max(bead.radius for bead in run.case.beads) + np.ptp(places[..., 1])
    for row, centres in enumerate(places):
        centres = centres - (0, row * step)
        axes.plot(*centres[joints(run)].T, color=GREY, zorder=0)
        for number, (centre, bead) in enumerate(zip(centres, run.case.beads, strict=True)):
            size, colour = 2 * bead.radius, COLOURS[number % len(COLOURS)]
            axes.add_patch(Ellipse(centre, size, size, color=colour))
    axes.set_yticks(-step * np.arange(5), ["0", "T/4", "T/2", "3T/4", "T"])
    axes.set(aspect="equal", xlabel="position", ylabel="time")
    axes.autoscale_view()
    if arms == 2:
        _draw_loop(others[0], run)
    elif arms > 2:
        labels = ["beads {} and {}".format(*s.beads) for s in run.case.swimmers[0].springs]
        lengths = _resampled(run, measure.arms(run).values, 96)[1]
        others[0].plot(np.linspace(0, 1, 97), lengths, label=labels)
        others[0].set(xlabel="time (cycles)", ylabel="arm length")
        others[0].legend(loc="upper left", bbox_to_anchor=(1, 1))
    return figure


@styled
def plot_overview(run: Run, reuse: Plot | None = None) -> Plot:
    """The loop of the two arms, the speed beside each theory, and the relaxation with its fit.

    Drawing over an earlier overview, given as `reuse`, is quicker than making new axes.
    """
    refuse_unless_run(run)
    three_bead_chain(run.case)  # refuses any other swimmer
    figure = reuse or Plot(figsize=(9, 3), dpi=100)
    figure.set_layout_engine("none")  # automatic layout would double the time
    for left, width in () if reuse else ((0.06, 0.23), (0.34, 0.26), (0.69, 0.3)):
        axes = figure.add_axes((left, 0.15, width, 0.66))
        axes.ticklabel_format(useMathText=False, useOffset=False, scilimits=(-2, 3))
        axes.locator_params(nbins=4)
        axes.xaxis.set_label_coords(0.5, -0.13)
        axes.yaxis.set_label_coords(-0.16, 0.5)
    for axes, draw in zip(figure.axes, (_draw_loop, _draw_speeds, _draw_relaxation), strict=True):
        for artist in (*axes.lines, *axes.texts):
            artist.remove()
        axes.relim()
        draw(axes, run)
    return figure


def _draw_loop(axes: Axes, run: Run) -> None:
    first, second = (sorted(spring.beads) for spring in run.case.swimmers[0].springs)
    loop = _resampled(run, measure.arms(run).values[:, :: 1 if first < second else -1], 96)[1]
    axes.plot(*loop.T, color=BLUE)
    head = {"arrowstyle": "-|>", "color": BLUE, "mutation_scale": 14}
    for start in (12, 60):
        axes.annotate("", loop[start + 1], loop[start], arrowprops=head)
    axes.set_aspect("equal", "datalim")
    axes.set(xlabel="arm L₁", ylabel="arm L₂")
    axes.set_title("The stroke", y=1.07)


def _draw_speeds(axes: Axes, run: Run) -> None:
    bar: Any = {"linewidth": 9, "solid_capstyle": "butt"}
    for row, (name, speed) in enumerate(speeds(run).items()):
        axes.plot([0, speed], [-row, -row], color=GREY if row else BLUE, **bar)
        value = "its stroke overlaps" if math.isnan(speed) else f"{speed:.3e}".replace("-", "−")
        axes.text(0.04, 0.28 - row, f"{name}:  {value}", transform=axes.get_yaxis_transform())
    axes.set(yticks=[], ylim=(-4.4, 0.8), xlabel="speed")
    axes.spines["left"].set_visible(False)
    axes.set_title("The speed, beside each theory", y=1.07)


def _draw_relaxation(axes: Axes, run: Run) -> None:
    coasting = measure.centre_velocity(run).sel(time=slice(run.cutoff, None))
    coasting = coasting.copy(data=without_rounding(coasting.values, run))
    try:
        if not run.case.swimmers[0].mass:
            raise InputError("beads without mass do not coast")
        if not coasting.any():
            raise InputError("the centre is at rest")
        fit = measure.relaxation(run)
    except InputError as error:
        title = textwrap.fill(f"No fit: {error}", 44)
        axes.plot((coasting["time"] - run.cutoff) / run.case.period, coasting, color=BLUE)
    else:
        rigid = theory.r_eff_rigid(run.case, run.settings.friction)
        title = f"The relaxation, and its fit (dashed)\nr_eff = {fit.r_eff:.1f}"
        title += (
            f", against {rigid:.1f} if rigid" if fit.gamma_interval[0] > 0 else ": no clear decay"
        )
        axes.plot(fit.record_time / run.case.period, fit.record_data, color=BLUE)
        axes.plot(fit.time / run.case.period, fit.curve, "--", color=RED, linewidth=2)
    axes.set(xlabel="periods since the cut-off", ylabel="velocity of the centre")
    axes.set_title(title, y=1.07)


def without_rounding(speed: Any, run: Run) -> np.ndarray:
    """A symmetric stroke should show no speed, rather than its rounding errors magnified."""
    return np.where(np.abs(speed) < 1e-11 * np.abs(run.data["velocity"].values).max(), 0, speed)
