"""Which of a table's columns hold the times, and which the swimmer's motion."""

import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise

from swimlib.errors import InputError
from swimlib.tables.headings import ROWS, Column, folded, is_time_unit, read_heading
from swimlib.tables.layout import Table
from swimlib.tables.times import is_like_times

CURVE_OPTIONS = "velocity_column (--velocity-column) or position_column (--position-column)"
_TIME_OPTION = "time_column (--time-column)"

Name = str | int | None


def choose_columns(
    table: Table, time: Name, velocity: Name, position: Name, track: Name, by_frame: bool
) -> tuple[Column, list[Column]]:
    """The clock, and the columns of one quantity for each axis and track, of known role or not."""
    if velocity is not None and position is not None:
        raise InputError(f"give {CURVE_OPTIONS}, not both")
    role, name = ("velocity", velocity) if position is None else ("position", position)
    named = [] if name is None else _named(table.columns, name)
    columns = [column for column in table.columns if column.role or _may_hold_data(table, column)]
    free = [column for column in columns if column not in named]
    if len(table.columns) == 1 and table.columns[0].role in ("time", "frame"):
        time = 1
    if time is None:
        clocks = _clocks(table, free, len(columns), by_frame)
    else:
        clocks = [_only(_named(table.columns, time), _TIME_OPTION)]
    others = [column for column in columns if column not in clocks]
    if not (others or named) or clocks[0] in named:
        raise InputError(f"has the times in {clocks[0]}, and needs another column for the curve")
    sources = [replace(column, role=role, axis="") for column in named] or _sources(others)
    for source in sources:
        alike = [c for c in sources if (c.track, c.axis) == (source.track, source.axis)]
        _only(alike, CURVE_OPTIONS)
    if not named:
        _refuse_sibling_channels(sources, others)
    if len({bool(column.axis) for column in sources}) > 1 or len({c.unit for c in sources}) > 1:
        raise _ambiguous(sources, CURVE_OPTIONS)
    # Runs or channels side by side each follow their own times.
    lead = next((c for c in sources if track_key(c.track) == track_key(str(track))), sources[0])
    return next((c for c in clocks[::-1] if c.index < lead.index), clocks[0]), sources


def _refuse_sibling_channels(sources: list[Column], others: list[Column]) -> None:
    """Beside V_C, the M of V_M names a channel and not a unit."""
    for source in sources:
        stem = re.fullmatch(r"(.+[_ ])\w", folded(source.heading)) if source.unit else None
        pattern = re.escape(stem[1]) + r"\w" if stem else "(?!)"
        unknown = (c for c in others if not c.role and c.index != source.index)
        _only(
            [source, *(c for c in unknown if re.fullmatch(pattern, folded(c.heading)))],
            CURVE_OPTIONS,
        )


def track_key(name: str) -> str:
    return folded(name).replace("_", " ")


def _may_hold_data(table: Table, column: Column) -> bool:
    """Whether a column is more than a margin or remarks."""
    cells = table.first_cells(column)
    if not cells:
        return bool(column.heading)
    return any(cell.strip("+-−.,([ ")[:1].isdigit() for cell in cells)


def _clocks(table: Table, columns: list[Column], width: int, by_frame: bool) -> list[Column]:
    """The column of times, with any others of the same name, or else the rows' numbers."""
    roles = ("frame", "time", "step") if by_frame else ("time", "frame", "step")
    if by_frame:  # LabVIEW leaves its column of times empty
        columns = [c for c in columns if c.role == "track" or table.first_cells(c)]
    choices = [[column for column in columns if column.role == role] for role in roles]
    for found in filter(None, [*choices, [c for c in columns if is_time_unit(c.unit)]]):
        _only(list({(c.name, c.unit): c for c in found}.values()), _TIME_OPTION)
        return found
    # An oscilloscope writes X over the numbers of its samples.
    unknown = [
        c for c in columns if not c.role or (c.name == "x" and _count_up(table.first_cells(c)))
    ]
    if (by_frame or table.sampling) and not any(c.role == "track" for c in columns):
        # Any column that is in order, or that numbers the rows in another order, may be the clock.
        cells = {column: table.first_cells(column) for column in unknown}
        unknown = [c for c in unknown if is_like_times(cells[c]) or _are_serial(cells[c])]
        if not unknown:
            return [ROWS]
    if width == 1:
        return [ROWS]
    if not unknown:
        raise InputError(
            f"no heading names the times; choose one of {listed(table.columns)} with "
            f"{_TIME_OPTION}, or give the time between rows with frame_interval (--frame-interval)"
        )
    if width == 2:
        # Under "X, CH1" the position's name stands over the times.
        first, chosen = (is_like_times(table.first_cells(c)) for c in (columns[0], unknown[0]))
        if chosen or not first:
            return unknown[:1]
    raise _ambiguous(table.columns, _TIME_OPTION)


def _count_up(cells: list[str]) -> bool:
    numbers = [int(cell) for cell in cells if cell.strip().isdecimal() and len(cell) < 20]
    return len(numbers) == len(cells) > 1 and all(b - a == 1 for a, b in pairwise(numbers))


def _are_serial(cells: list[str]) -> bool:
    return len({cell for cell in cells if cell.strip().isdigit()}) == len(cells)


def _sources(columns: list[Column]) -> list[Column]:
    velocities = [column for column in columns if column.role == "velocity"]
    positions = [column for column in columns if column.role == "position"]
    return (
        [column for column in velocities if column.axis]
        or (positions if len({column.axis for column in positions}) > 1 else [])
        or velocities
        or positions
        or [replace(column, role="velocity") for column in columns if column.role == "speed"]
        or [replace(_only(columns, CURVE_OPTIONS), role="")]
    )


def _named(columns: list[Column], name: str | int) -> list[Column]:
    """The columns with this heading, with or without its unit, or with this number from 1."""
    key = folded(str(name))
    found = (
        [column for column in columns if folded(column.heading) == key]
        or [c for c in columns if key in (c.name, read_heading(0, c.heading).name)]
        or [column for column in columns if str(column.index + 1) == key]
    )
    if not found:
        raise InputError(f"has no column {name!r}, only {listed(columns)}")
    return found


def _only(columns: list[Column], option: str) -> Column:
    if len(columns) != 1:
        raise _ambiguous(columns, option)
    return columns[0]


def _ambiguous(columns: list[Column], option: str) -> InputError:
    return InputError(
        f"the columns are ambiguous; choose one of {listed(columns)} with {option}, "
        "by its heading or its number from 1"
    )


def listed(items: Iterable[Column | str]) -> str:
    names = [f"{item!r:.40}" if isinstance(item, str) else str(item) for item in items]
    return ", ".join(names[:12]) + (f" and {len(names) - 12} more" if len(names) > 12 else "")
