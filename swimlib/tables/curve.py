"""Which of a table's columns and tracks make the swimmer's curve."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from swimlib.errors import InputError
from swimlib.tables.headings import Column, folded
from swimlib.tables.layout import Table
from swimlib.tables.numbers import is_gap, to_numbers

_CURVE_OPTIONS = "velocity_column (--velocity-column) or position_column (--position-column)"


@dataclass(frozen=True)
class Curve:
    """One velocity or position against time, in the units of its columns."""

    time: np.ndarray
    values: np.ndarray
    clock: Column
    source: Column
    notes: list[str]


def choose_clock(columns: list[Column], name: str | int | None, by_frame: bool) -> Column:
    """The column of times: the named one, or the one whose heading says so."""
    if name is not None:
        return _only(_named(columns, name), "time_column (--time-column)")
    for role in ("frame", "time") if by_frame else ("time", "frame", "step"):
        # trackpy's tables hold the frame twice, as their index and as a column.
        if found := {folded(c.heading): c for c in reversed(columns) if c.role == role}:
            return _only(list(found.values())[::-1], "time_column (--time-column)")
    unknown = [column for column in columns if not column.role]
    if len(columns) == 2 and unknown:
        return unknown[0]
    return _only(columns, "time_column (--time-column)")


def choose_sources(
    columns: list[Column], clock: Column, velocity: str | int | None, position: str | int | None
) -> list[Column]:
    """The columns of one quantity, for each axis and track. Its role may stay unknown."""
    if velocity is not None and position is not None:
        raise InputError(f"give {_CURVE_OPTIONS}, not both")
    for role, name in (("velocity", velocity), ("position", position)):
        if name is not None:
            return [replace(column, role=role, axis="") for column in _named(columns, name)]
    others = [column for column in columns if column.index != clock.index]
    velocities = [column for column in others if column.role == "velocity"]
    positions = [column for column in others if column.role == "position"]
    return (
        [column for column in velocities if column.axis]
        or (positions if len({column.axis for column in positions}) > 1 else [])
        or velocities
        or positions
        or [replace(column, role="velocity") for column in others if column.role == "speed"]
        or [replace(_only(others, _CURVE_OPTIONS), role="")]
    )


def read_curve(
    table: Table, clock: Column, sources: list[Column], track: str | None, decimal: str | None
) -> Curve:
    """The mean of the chosen tracks, along the direction in which it moves most."""
    for source in sources:
        _only(
            [c for c in sources if (c.track, c.axis) == (source.track, source.axis)], _CURVE_OPTIONS
        )
    if len({bool(column.axis) for column in sources}) > 1 or len({c.unit for c in sources}) > 1:
        _only(sources, _CURVE_OPTIONS)
    tracks = _read_tracks(table, clock, sources, decimal)
    chosen = _choose_tracks(list(tracks), track)
    for name in chosen:
        times = tracks[name].index
        if times.has_duplicates:
            raise InputError(
                f"the time {times[times.duplicated()][0]:g} occurs twice in one track; if the "
                "table holds several, head the column that tells them apart 'track'"
            )
    # A time at which any bead is missing becomes a gap, since the others' mean would jump.
    total = sum((tracks[name] for name in chosen[1:]), tracks[chosen[0]])
    centre = (total / len(chosen)).sort_index()
    values, complete = centre.to_numpy(), centre.dropna().to_numpy()
    notes = [f"fitted the mean of the tracks {_listed(chosen)}"] if len(chosen) > 1 else []
    if len(complete) and values.shape[1] > 1:
        spread = complete - complete.mean(axis=0)
        direction = np.linalg.svd(spread / (np.abs(spread).max() or 1), full_matrices=False)[2][0]
        values = values @ direction[:, None]
        notes.append(f"took {', '.join(centre.columns)} along the main direction of motion")
    source = sources[0] if sources[0].role else _guess_role(sources[0], complete, notes)
    return Curve(centre.index.to_numpy(), values.ravel(), clock, source, notes)


def _read_tracks(
    table: Table, clock: Column, sources: list[Column], decimal: str | None
) -> dict[str, pd.DataFrame]:
    """Each track's axes against time, from tracks side by side or one below another."""
    labels = [c for c in table.columns if c.role == "track" and c.index != clock.index][:1]
    cells, line_numbers = table.cells([clock, *sources, *labels])
    ids = pd.Series(cells.pop() if labels else [], dtype=object)
    time, *numbers = to_numbers(cells, line_numbers, decimal)
    axes: dict[str, dict[str, np.ndarray]] = {}
    for column, values in zip(sources, numbers, strict=True):
        if not np.isnan(values).all():
            axes.setdefault(column.track, {})[column.axis] = values
    if not axes:
        raise InputError(f"{sources[0]} has no numbers; choose another with {_CURVE_OPTIONS}")
    timed = ~np.isnan(time)
    tracks = {name: pd.DataFrame(columns, index=time)[timed] for name, columns in axes.items()}
    names = {cell: _track_name(cell) for cell in ids.unique() if not is_gap(cell)}
    if not names or len(tracks) > 1:
        return tracks
    if len(names) > 10_000:
        raise InputError("more than the limit of 10,000 tracks; keep only the swimmer's")
    (rows,) = tracks.values()
    groups = rows.groupby(ids.map(names).to_numpy()[timed], sort=False)
    return {str(name): part for name, part in groups} or tracks


def _track_name(cell: str) -> str:
    """pandas writes the number 3 as 3.0 in a column that has gaps."""
    return cell.strip().removesuffix(".0").removesuffix(",0")


def _choose_tracks(names: list[str], wanted: str | None) -> list[str]:
    if wanted is None and len(names) > 1:
        raise InputError(
            f"holds the tracks {_listed(names)}; choose one with track (--track), or several "
            "with commas between them, or 'all', to fit the centre of equal beads"
        )
    known = {folded(name).replace("_", " "): [name] for name in names}
    known = {"all": names, **known}
    parts = [folded(part).replace("_", " ") for part in (wanted or "all").split(",")]
    if unknown := [part for part in parts if part not in known]:
        choices = (
            f"give track (--track) one of {_listed(names)}" if any(names) else "it has just one"
        )
        raise InputError(f"has no track {unknown[0]!r}; {choices}")
    return list(dict.fromkeys(name for part in parts for name in known[part]))


def _guess_role(column: Column, values: np.ndarray, notes: list[str]) -> Column:
    """A curve that settles at zero has the same γ as a velocity and as a position."""
    if "/" not in column.unit:
        late = values[len(values) // 2 :]
        if late.size and abs(late.mean()) > 0.05 * np.abs(values).max():
            raise InputError(
                f"{column} may be a velocity or a position; name it as {_CURVE_OPTIONS}"
            )
        notes.append(f"took {column} as a velocity; for a position, give --position-column")
    return replace(column, role="velocity")


def _named(columns: list[Column], name: str | int) -> list[Column]:
    """The columns with this heading, with or without its unit, or with this number from 1."""
    key = folded(str(name))
    found = (
        [column for column in columns if folded(column.heading) == key]
        or [column for column in columns if column.name == key]
        or [column for column in columns if str(column.index + 1) == key]
    )
    if not found:
        raise InputError(f"has no column {name!r}, only {_listed(columns)}")
    return found


def _only(columns: list[Column], option: str) -> Column:
    if len(columns) != 1:
        raise InputError(
            f"the columns are ambiguous; choose one of {_listed(columns)} with {option}, "
            "by its heading or its number from 1"
        )
    return columns[0]


def _listed(items: Iterable[Column | str]) -> str:
    names = [f"{item!r:.40}" if isinstance(item, str) else str(item) for item in items]
    return ", ".join(names[:12]) + (f" and {len(names) - 12} more" if len(names) > 12 else "")
