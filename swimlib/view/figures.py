"""The paper's seven figures: styling alone. Each carries the numbers that it plots.

A `table` has a row for each run, with `mass`, `force` and the columns that the figure names. It is
drawn as lines. `points` is a like table from another solver, drawn as markers whose error bars
reach the lines. The table may also have `length_unit`, `r_eff_theory`, and `source` for a footnote.
"""

import contextlib
import math
from itertools import pairwise
from string import ascii_lowercase
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.patches import Circle

from swimlib import measure, theory
from swimlib.errors import InputError
from swimlib.model.run import Run
from swimlib.model.settings import MODELS
from swimlib.model.units import DIMENSIONLESS
from swimlib.paper.cases import case
from swimlib.paper.regimes import borders
from swimlib.view.style import (
    BLUE,
    COLOURS,
    GREEN,
    GREY,
    MARKERS,
    ORANGE,
    PINK,
    RED,
    SKY,
    YELLOW,
    Plot,
    styled,
)

_FORCE = "force amplitude $a = b$"
_LETTER = 0.018  # of a panel's width
_KEYS, _SHARED = ["mass", "force"], ["source", "length_unit", "r_eff_theory"]
_OURS = r"$v_\mathrm{inertial}$ (ours, not the paper's)"


def _page(
    width: float, height: float, source: str, numbers: pd.DataFrame, length_unit: str | None
) -> Plot:
    figure = Plot(figsize=(width, height))
    figure.length_unit = length_unit
    figure.supxlabel(source, fontsize=6.5, color=GREY, parse_math=False)
    figure.numbers = numbers.assign(source=source)
    return figure


def _joined(table: pd.DataFrame, points: pd.DataFrame | None, *names: str) -> pd.DataFrame:
    """The markers' values, with the line's as `<name>_curve`, and `<name>_error` between them."""
    rows = table if points is None else points.drop(columns=_SHARED, errors="ignore")
    rows = rows.reindex(columns=list(dict.fromkeys([*rows, *names]))).sort_values(_KEYS)
    lines = table.reindex(columns=[*_KEYS, *names])
    lines = rows[_KEYS].merge(lines, "left", _KEYS).set_index(rows.index)
    for name in (name for name in names if f"{name}_curve" not in rows):
        rows[f"{name}_error"], rows[f"{name}_curve"] = abs(rows[name] - lines[name]), lines[name]
    defaults = {"source": "", "length_unit": None, "r_eff_theory": theory.r_eff(case())}
    return rows.assign(**defaults | {n: table[n].iloc[0] for n in _SHARED if n in table})


def _numbers(rows: pd.DataFrame, *names: str) -> pd.DataFrame:
    wanted = (f"{name}{kind}" for name in names for kind in ("", "_error", "_curve"))
    return rows[[name for name in (*_KEYS, "scale", *wanted) if name in rows]]


def _units(length_unit: str | None) -> tuple[str, str]:
    if length_unit == DIMENSIONLESS:
        return DIMENSIONLESS, DIMENSIONLESS
    return (length_unit, "s") if length_unit else (r"$\Delta x$", r"$\Delta t$")


def _scaled(values: Any, unit: str) -> tuple[float, str]:
    """The factor that makes the largest value positive and under 10, and the unit after that."""
    largest = float(np.ravel(values)[np.nanargmax(abs(np.ravel(values)))]) or 1.0
    power = math.floor(math.log10(abs(largest)))
    return math.copysign(10.0**-power, largest), f"$10^{{{power}}}$ " * bool(power) + unit


def _speed_axis(rows: pd.DataFrame) -> tuple[float, str]:
    factor, unit = _scaled(rows["velocity"], "/".join(_units(rows["length_unit"].iloc[0])))
    return factor, f"speed $|v|$ ({unit})"


def _points(axes: Any, rows: pd.DataFrame, name: str, factor: Any = 1, **look: Any) -> None:
    """Markers with their error bars, on the line that the mesh gives."""
    errors, line = rows[f"{name}_error"] * abs(factor), look.pop("linestyle", "-")
    axes.plot(rows["force"], rows[f"{name}_curve"] * factor, line, color=look["color"])
    bars = errors if errors.any() else None
    axes.errorbar(rows["force"], rows[name] * factor, bars, linestyle="none", **look)


def _by_mass(axes: Any, table: pd.DataFrame, name: str, factor: float = 1, **look: Any) -> None:
    for (mass, rows), colour, marker in zip(table.groupby("mass"), COLOURS, MARKERS, strict=False):
        _points(axes, rows, name, factor, color=colour, marker=marker, label=f"{mass:,g}", **look)
    axes.set(xlabel=_FORCE, xlim=(0, 1.04 * table["force"].max()))


def _shade_regimes(axes: Any, rows: pd.DataFrame) -> None:
    end = 1.05 * rows["force"].max()
    edges = [0, *(end if math.isnan(border) else border for border in borders(rows)), end]
    regimes = {"Stokes": SKY, "intermediate": PINK, "non-Stokes": YELLOW}
    for (name, colour), low, high in zip(regimes.items(), edges, edges[1:], strict=False):
        axes.axvspan(low, high, color=colour, alpha=0.2, linewidth=0)
        if high > low:
            place = axes.get_xaxis_transform()
            upright = 90 * (high - low < _LETTER * len(name) * end)  # or it would reach the next
            look = {"ha": "center", "va": "top", "size": 7.5, "rotation": upright}
            axes.text((low + high) / 2, 0.98, name, transform=place, **look)
    axes.set(xlabel=_FORCE, xlim=(0, end))


def _mark_expected_radius(axes: Any, figure: Plot, rows: pd.DataFrame, at: float = 0.01) -> None:
    expected, unit = rows["r_eff_theory"].iloc[0], _units(rows["length_unit"].iloc[0])[0]
    axes.axhline(expected, color=RED, linestyle="--", linewidth=1)
    look = {"color": RED, "va": "bottom", "size": 8, "transform": axes.get_yaxis_transform()}
    axes.text(at, expected, f"theory, {expected:.3g}", **look)
    axes.set(ylabel=rf"fitted $r_\mathrm{{eff}}$ ({unit})", ylim=(min(0, axes.get_ylim()[0]), None))
    figure.numbers["r_eff_theory"] = expected  # type: ignore[index]


@styled
def swimmer(run: Run, source: str = "") -> Plot:
    """Fig. 1: the model to scale, and its arms over the last driven cycle."""
    period, beads = run.case.period, run.case.beads
    arms = measure.arms(run).sel(time=slice(run.cutoff - period, run.cutoff))
    phase = (arms["time"].values - run.cutoff) / period + 1
    numbers = pd.DataFrame({"cycle": phase, "L1": arms[:, 0], "L2": arms[:, 1]})
    figure = _page(7, 2.6, source.split("; lines")[0], numbers, run.case.unit_system)
    sketch, stroke = figure.subplots(1, 2, width_ratios=(1.35, 1))

    places = np.array([math.dist(bead.position, beads[0].position) for bead in beads])
    zoom = 64 / places[-1]
    places, radii = zoom * places - 32, [zoom * bead.radius for bead in beads]
    laws = (r"$-a\,\sin\omega t$", "$-F_1-F_3$", r"$b\,\sin(\omega t+\alpha)$")
    arrow = {"arrowstyle": "<->", "shrinkA": 0, "shrinkB": 0}
    for number, (z, radius, law) in enumerate(zip(places, radii, laws, strict=True), 1):
        sketch.add_patch(Circle((z, 0), radius, facecolor=SKY, edgecolor="black", zorder=3))
        sketch.text(z, 0, "$m, r$", ha="center", va="center", zorder=4)
        sketch.annotate("", (z - radius, 9), (z + radius, 9), arrowprops=arrow | {"color": RED})
        sketch.text(z, 11.5, f"$F_{number} =$\n{law}", ha="center")
    for number, (low, high) in enumerate(pairwise(places), 1):
        coil = np.concatenate([[0, 0], np.tile([2, -2], 5), [0, 0]])
        ends = low + radii[number - 1], high - radii[number]
        sketch.plot(np.linspace(*ends, len(coil)), coil, color=GREY)
        sketch.text((low + high) / 2, 3.5, "$k, l$", ha="center")
        sketch.annotate("", (low, -9), (high, -9), arrowprops=arrow)
        sketch.text((low + high) / 2, -14, f"$L_{number}$", ha="center")
    sketch.annotate("$z$", (-8, -20), (8, -20), va="center", arrowprops={"arrowstyle": "<-"})
    sketch.set(xlim=(-44, 45), ylim=(-23, 24), aspect="equal", title="(a) the swimmer")
    sketch.axis("off")

    stroke.plot(phase, numbers["L1"], color=BLUE, label="$L_1$")
    stroke.plot(phase, numbers["L2"], color=ORANGE, linestyle="--", label="$L_2$")
    unit = _units(run.case.unit_system)[0]
    stroke.set(xlabel="time (cycles)", ylabel=f"arm length ({unit})", title="(b) its stroke")
    stroke.legend()
    return figure


@styled
def speed_against_force(rows: pd.DataFrame, points: pd.DataFrame | None = None) -> Plot:
    """Fig. 2: one mass's speed beside the Stokes theory, with the three regimes."""
    rows = _joined(rows, points, "velocity", "r_eff")
    low, high = borders(rows)
    numbers = _numbers(rows, "velocity", "v_force")
    numbers = numbers.assign(intermediate_from=low, intermediate_to=high)
    figure = _page(7, 3, rows["source"].iloc[0], numbers, rows["length_unit"].iloc[0])
    (speed, ratio), (factor, label) = figure.subplots(1, 2), _speed_axis(rows)
    _points(speed, rows, "velocity", factor, color="black", marker="o", label="simulation")
    theory_look = {"color": BLUE, "linestyle": "--", "label": r"$v_\mathrm{force}$"}
    speed.plot(rows["force"], factor * rows["v_force"], marker="s", **theory_look)
    speed.set(ylabel=label, title="(a) speed")
    speed.set_ylim(min(0, (factor * rows["velocity"]).min()), 1.1 * speed.get_ylim()[1])
    speed.legend(loc="center left")
    _points(ratio, rows, "velocity", 1 / rows["v_force"], color="black", marker="o")
    ratio.axhline(1, **theory_look)
    ratio.set(ylabel=r"$v_\mathrm{simulation}\,/\,v_\mathrm{force}$", title="(b) ratio")
    ratio.margins(y=0.15)
    for axes in (speed, ratio):
        _shade_regimes(axes, rows)
    return figure


def _coasting(run: Run) -> tuple[np.ndarray, np.ndarray]:
    """The time since the cut-off and the centre's velocity."""
    velocity = measure.centre_velocity(run).sel(time=slice(run.cutoff, None))
    return velocity["time"].values - run.cutoff, velocity.values


@styled
def relaxation_fits(
    runs: list[Run],
    coarse: list[Run] | None = None,
    rows: pd.DataFrame | None = None,
    source: str = "",
) -> Plot:
    """Fig. 3: the centre's velocity after the cut-off, and the fit carried on past its window.

    The markers are from `runs`, and the lines from `coarse`. Of `rows`, only the source is read.
    """
    curves, notes = [], []
    for run, rough in zip(runs, coarse or runs, strict=True):
        (time, data), other = _coasting(run), _coasting(rough)
        curve, fitted, end, sign, note = np.interp(time, *other), time * np.nan, 0.0, 1, "no fit"
        with contextlib.suppress(InputError):  # the curve is no damped oscillation
            fit = measure.relaxation(run)
            fitted, end, sign = fit.at(time), fit.time[-1], np.sign(fit.record_data @ data)
            note = (
                f"$r_\\mathrm{{eff}}$ = {fit.r_eff:.3g}\nmisfit in window {fit.misfit:.1%}\n"
                f"misfit overall {fit.record_misfit:.0%}"
            )
        data, curve = sign * data, sign * curve
        columns = {"time": time, "velocity": data, "velocity_error": abs(data - curve)}
        columns |= {"velocity_curve": curve, "fit": fitted, "in_window": time <= end}
        curves.append(pd.DataFrame({"force": run.case.springs[0].force, **columns}))
        notes.append(note)
    numbers = pd.concat(curves)
    units = _units(runs[0].case.unit_system)
    figure = _page(
        7,
        2.9,
        source if rows is None else rows["source"].iloc[0],
        numbers,
        runs[0].case.unit_system,
    )
    pace, time_unit = _scaled(numbers["time"], units[1])
    gain, unit = _scaled(abs(numbers["velocity"]), "/".join(units))
    panels = figure.subplots(1, len(runs), squeeze=False)[0]
    for letter, axes, curve, note in zip(ascii_lowercase, panels, curves, notes, strict=False):
        time, dots = pace * curve["time"], curve[::5]
        window = time[curve["in_window"]].max()
        axes.axvspan(0, window, color=GREY, alpha=0.15, lw=0, label="window")
        axes.plot(time, gain * curve["velocity_curve"], color=BLUE, lw=0.6)
        axes.plot(time, gain * curve["fit"], color=ORANGE, label="fit")
        points = pace * dots["time"], gain * dots["velocity"], gain * dots["velocity_error"]
        axes.errorbar(*points, fmt="o", color=BLUE, ms=1.8, capsize=0, lw=0.6, label="simulation")
        axes.text(0.98, 0.99, note, ha="right", va="top", size=7.5, transform=axes.transAxes)
        axes.set(title=f"({letter}) force {curve['force'].iloc[0]:g}", xlabel=f"time ({time_unit})")
        axes.set(xlim=(0, time.max()), ylim=(None, 1.25 * axes.get_ylim()[1]))
    panels[0].set_ylabel(f"velocity of the centre ({unit})")
    panels[-1].legend(loc="center right")
    return figure


@styled
def effective_radius(rows: pd.DataFrame, points: pd.DataFrame | None = None) -> Plot:
    """Fig. 4: one mass's fitted radius, and how well each fit foretells its whole curve."""
    rows = _joined(rows, points, "r_eff", "record_misfit")
    figure = _page(
        7,
        3,
        rows["source"].iloc[0],
        _numbers(rows, "r_eff", "record_misfit"),
        rows["length_unit"].iloc[0],
    )
    radius, misfit = figure.subplots(1, 2)
    _points(radius, rows, "r_eff", color="black", marker="o")
    radius.margins(y=0.12)
    _mark_expected_radius(radius, figure, rows)
    _points(misfit, rows, "record_misfit", 100, color="black", marker="o")
    misfit.set(ylabel="misfit over the whole relaxation (%)", title="(b) misfit")
    misfit.set_ylim(0, 1.1 * misfit.get_ylim()[1])
    radius.set_title("(a) effective radius")
    for axes in (radius, misfit):
        _shade_regimes(axes, rows)
    return figure


@styled
def effective_radius_by_mass(table: pd.DataFrame, points: pd.DataFrame | None = None) -> Plot:
    """Fig. 5: the fitted radius at every mass."""
    table = _joined(table, points, "r_eff")
    figure = _page(
        6, 3.5, table["source"].iloc[0], _numbers(table, "r_eff"), table["length_unit"].iloc[0]
    )
    axes = figure.subplots()
    _by_mass(axes, table, "r_eff")
    _mark_expected_radius(axes, figure, table)
    axes.legend(title="bead mass", reverse=True, loc="upper left", bbox_to_anchor=(1, 1))
    return figure


@styled
def inertial_velocity(table: pd.DataFrame, points: pd.DataFrame | None = None) -> Plot:
    """Fig. 6: the simulated speed, the paper's theories for the simulated stroke, and ours."""
    table = _joined(table, points, "velocity", "v_mass", "v_stroke", "v_inertial")
    numbers = _numbers(table, "velocity", "v_mass", "v_stroke", "v_inertial")
    (factor, speed), count = _speed_axis(table), table["mass"].nunique()
    figure = _page(
        7, 2.6 * -(-count // 2), table["source"].iloc[0], numbers, table["length_unit"].iloc[0]
    )
    panels = figure.subplots(-(-count // 2), min(count, 2), sharex=True, sharey=True, squeeze=False)
    for letter, axes, (mass, rows) in zip(
        ascii_lowercase, panels.flat, table.groupby("mass"), strict=False
    ):
        for name, label, colour, marker, line in (
            ("v_mass", "mass", BLUE, "o", "--"),
            ("velocity", "simulation", ORANGE, "^", "-"),
            ("v_stroke", "stroke", GREEN, "s", ":"),
        ):
            look = {"color": colour, "marker": marker, "linestyle": line}
            _points(axes, rows, name, factor, label=rf"$v_\mathrm{{{label}}}$", **look)
        ours = {"color": "black", "marker": "x", "linestyle": "none", "zorder": 3, "label": _OURS}
        axes.plot(rows["force"], factor * rows["v_inertial"], **ours)
        axes.set(title=f"({letter}) bead mass {mass:,g}", xlabel=_FORCE, ylabel=speed)
        axes.label_outer()
    panels[0, 0].set(xlim=(0, 1.04 * table["force"].max()), ylim=(0, None))
    panels[0, 0].legend()
    return figure


@styled
def relative_error(table: pd.DataFrame, points: pd.DataFrame | None = None) -> Plot:
    """Fig. 7: how far the simulation is from the paper's two theories, and from ours."""
    table = _joined(table, points, "v_mass_gap", "v_stroke_gap", "v_inertial_gap")
    numbers = _numbers(table, "v_mass_gap", "v_stroke_gap", "v_inertial_gap")
    figure = _page(7, 3.2, table["source"].iloc[0], numbers, table["length_unit"].iloc[0])
    panels = figure.subplots(1, 3, sharey=True)
    for letter, axes, name in zip("abc", panels, ("mass", "stroke", "inertial"), strict=True):
        _by_mass(axes, table, f"v_{name}_gap", 100)
        axes.axhline(0, color=GREY, linewidth=0.8)
        whose = "ours" if name == "inertial" else "the paper's"
        axes.set_title(rf"({letter}) $v_\mathrm{{{name}}}$, {whose}")
    panels[0].set_ylabel(r"$v_\mathrm{simulation}\,/\,v_\mathrm{theory} - 1$ (%)")
    panels[2].legend(title="bead mass", loc="lower center")
    return figure


@styled
def cutoff_phase(equations: pd.DataFrame, flow: pd.DataFrame, source: str = "") -> Plot:
    """The fitted radius against the phase at which the drive stops."""
    numbers, solver = pd.concat([equations, flow]), MODELS[flow["model"].iloc[0]]
    figure = _page(
        6, 3.2, source, numbers, flow["length_unit"].iloc[0] if "length_unit" in flow else None
    )
    axes = figure.subplots()
    axes.plot("phase", "r_eff", "o", ms=3, data=equations, color=BLUE, label="bead equations")
    axes.plot("phase", "r_eff", "s", data=flow, color="black", label=solver)
    _mark_expected_radius(axes, figure, _joined(flow.assign(mass=0, force=flow.index), None), 0.28)
    axes.set(xlabel="cut-off, in cycles after the fifth", xlim=(-0.02, 1))
    axes.legend()
    return figure
