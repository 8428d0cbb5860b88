"""The relaxation fit of a file."""

from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from swimlib.errors import InputError
from swimlib.measure import Relaxation, fit_relaxation
from swimlib.model import units
from swimlib.tables.curve import choose_clock, choose_sources, read_curve
from swimlib.tables.layout import Table
from swimlib.tables.source import read_lines
from swimlib.tables.units import Unit, clock_unit, read_number, source_units

_DIMENSIONS = {"swimmer_mass": units.MASS, "viscosity": units.VISCOSITY, "density": units.DENSITY}


def fit_file(
    path: str | PathLike[str],
    *,
    swimmer_mass: Any,
    viscosity: Any,
    density: Any = None,
    cutoff: Any = None,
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
    """Fit the relaxation curve in a text table or an xlsx workbook, as `fit_relaxation` does.

    `swimmer_mass`, the kinematic `viscosity` and the fluid's `density` are either plain numbers
    in the table's own units (the density is then 1 unless given), or all three quantities such
    as "350 cSt". Then times come out in seconds, and r_eff in the table's unit of length.

    `cutoff` is when the drive stopped: a quantity, or a number as the time column has it.
    The other keywords settle what a file leaves open, and an error names the one that it needs.
    """
    properties = {"swimmer_mass": swimmer_mass, "viscosity": viscosity, "density": density}
    physical = any(map(units.has_unit, properties.values()))
    _read_properties(properties, physical, "m")  # before the wait for a large file
    try:
        table = Table(read_lines(Path(path), sheet, encoding))
        column = choose_clock(table.columns, time_column, by_frame=frame_interval is not None)
        sources = choose_sources(table.columns, column, velocity_column, position_column)
        curve = read_curve(table, column, sources, None if track is None else str(track), decimal)
        del table  # its lines take more memory than the fit
        clock = clock_unit(curve, time_unit, frame_interval)
        length, per = source_units(curve, length_unit, pixel_size)
        tick = clock.in_seconds() if physical else clock.size
        start = None if cutoff is None else _cutoff_in_ticks(cutoff, clock) * tick
    except InputError as error:
        raise InputError(f"{path}: {error}") from None

    # γ does not depend on the curve's scale, so the data keep whatever unit they have.
    radius_unit = (length.length_name() or "m") if physical else None
    is_velocity, values = curve.source.role == "velocity", curve.values * length.size
    fit = fit_relaxation(
        curve.time * tick,
        values if is_velocity else None,
        position=None if is_velocity else values,
        cutoff=start,
        **_read_properties(properties, physical, radius_unit or "m"),
    )
    if not physical and (clock.name or length.name):
        curve.notes.append(
            "the mass, viscosity and density have no units, so they were taken in the table's own"
        )
    per = per or ("frame" if frame_interval is not None else clock.name)
    data_unit = f"{length.name}/{per}" if is_velocity else length.name
    return replace(
        fit,
        time_unit="s" if physical else clock.name or None,
        length_unit=radius_unit,
        data_unit=data_unit if length.name and (per or not is_velocity) else None,
        notes=(*curve.notes, *fit.notes),
    )


def _read_properties(given: dict[str, Any], physical: bool, length_unit: str) -> dict[str, float]:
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


def _cutoff_in_ticks(cutoff: Any, clock: Unit) -> float:
    number = read_number("cutoff", cutoff, units.TIME, signed=True)
    return number / clock.in_seconds() if units.has_unit(cutoff) else number
