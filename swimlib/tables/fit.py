"""The relaxation fit of a file."""

from __future__ import annotations

from dataclasses import replace
from os import PathLike
from typing import Any

from swimlib.errors import InputError
from swimlib.fit.damping import Relaxation, fit_relaxation
from swimlib.io.files import user_path
from swimlib.model import units
from swimlib.tables.columns import choose_columns
from swimlib.tables.curve import Curve, read_curve
from swimlib.tables.headings import folded
from swimlib.tables.layout import Table
from swimlib.tables.source import read_lines
from swimlib.tables.times import seconds_between
from swimlib.tables.units import Unit, clock_unit, length_symbol, read_number, source_units

_DIMENSIONS = {"swimmer_mass": units.MASS, "viscosity": units.VISCOSITY, "density": units.DENSITY}


def fit_file(
    path: str | PathLike[str],
    *,
    swimmer_mass: Any,
    viscosity: Any,
    density: Any = None,
    cutoff: Any = None,
    end: Any = None,
    time_column: str | int | None = None,
    velocity_column: str | int | None = None,
    position_column: str | int | None = None,
    track: str | int | None = None,
    sheet: str | None = None,
    time_unit: str | None = None,
    length_unit: str | None = None,
    frame_interval: Any = None,
    pixel_size: Any = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Relaxation:
    """Fit the relaxation curve in a text table or a workbook, as `fit_relaxation` does.

    `swimmer_mass`, the `viscosity` and the fluid's `density` are either plain numbers in the
    table's own units (the viscosity is then kinematic, and the density 1 unless given), or all
    three quantities such as "350 cSt" or "0.3 Pa s". Then times come out in seconds, and r_eff
    in the table's unit of length.

    `cutoff` is when the drive stopped: a quantity, or a number as the time column has it. `end`
    is such a time too, after which the record is left out.
    The other keywords settle what a file leaves open, and an error names the one that it needs.
    """
    viscosity = units.kinematic(viscosity, density)
    properties = {"swimmer_mass": swimmer_mass, "viscosity": viscosity, "density": density}
    physical = any(map(units.has_unit, properties.values()))
    _read_properties(properties, physical, "m")  # before the wait for a large file
    try:
        table = Table(read_lines(user_path(path), sheet, encoding), decimal)
        names = (time_column, velocity_column, position_column, track)
        column, sources = choose_columns(table, *names, by_frame=frame_interval is not None)
        curve = read_curve(table, column, sources, None if track is None else str(track), decimal)
        if table.sampling and frame_interval is None and time_unit in (None, "s"):
            curve = curve.with_sampling(*table.sampling)
        del table  # its lines take more memory than the fit
        clock = clock_unit(curve, time_unit, frame_interval, physical)
        length, per = source_units(curve, length_unit, pixel_size)
        tick = clock.in_seconds() if physical else clock.size
        start, stop = (
            None if time is None else _in_ticks(name, time, clock, curve) * tick
            for name, time in (("cutoff", cutoff), ("end", end))
        )
    except InputError as error:
        raise InputError(f"{path}: {error}") from None

    # γ does not depend on the curve's scale, so the data keep whatever unit they have.
    wanted = length_symbol(length.name) or length_symbol(folded(length_unit or "m"))
    radius_unit = wanted if physical else None
    is_velocity, values = curve.source.role == "velocity", curve.values * length.size
    fit = fit_relaxation(
        curve.time * tick,
        values if is_velocity else None,
        position=None if is_velocity else values,
        cutoff=start,
        end=stop,
        **_read_properties(properties, physical, radius_unit or "m"),
    )
    if not physical and (clock.name or length.name):
        curve.notes.append(
            "the mass, viscosity and density have no units, so they were taken in the table's own"
        )
    per = per or ("frame" if frame_interval is not None else clock.name)
    is_signal = length.name in ("v", "mv", "volt", "volts")  # a sensor's voltage is no length
    data_unit = f"{length.name}/{per}" if is_velocity and not is_signal else length.name
    return replace(
        fit,
        time_unit="s" if physical else _micro(clock.name) or None,
        length_unit=radius_unit,
        data_unit=_micro(data_unit) if length.name and (per or not is_velocity) else None,
        notes=(*curve.notes, *fit.notes),
    )


def _micro(name: str) -> str:
    """Headings are compared with the Greek letter, and results are written with the micro sign."""
    return name.replace("\N{GREEK SMALL LETTER MU}", "\N{MICRO SIGN}")


def _read_properties(given: dict[str, Any], physical: bool, length_unit: str) -> dict[str, Any]:
    numbers = {
        name: read_number(name, value, _DIMENSIONS[name], length_unit)
        for name, value in given.items()
        if value is not None or name != "density"
    }
    for name, value in given.items():
        if physical and not units.has_unit(value):
            raise InputError(
                f"with physical units, give {name} (--{name.replace('_', '-')}) with its unit "
                f"too, such as '{_DIMENSIONS[name].example}'"
            )
    return numbers


def _in_ticks(name: str, time: Any, clock: Unit, curve: Curve) -> float:
    if curve.origin and ":" in str(time):
        return seconds_between(curve.origin, str(time), name)
    number = read_number(name, time, units.TIME, signed=True)
    return number / clock.in_seconds() if units.has_unit(time) else number
