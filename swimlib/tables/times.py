"""Times that need work before a fit: those of a clock, and those that rounding has made equal."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from swimlib.errors import InputError

CLOCK = re.compile(
    r"(?i)\s*(?:(?P<day>\d[-\w./ ]*?),?[ T_]+)?(?:(?P<h>\d+):)?(?P<m>\d+):(?P<s>\d\d?(?:[.,]\d+)?)"
    r" ?(?:[ap]m)? ?(?P<zone>Z|UTC|[-+]\d\d:?\d\d)?\s*"
)
_FEWEST_TO_SPACE = 8
_EXACT, _ROUNDED = 1e-3, 0.6  # of the last digit
_HARMLESS = 0.01  # a last digit below this share of the step
_HALF_DAY = 43_200  # a clock's turn, so that AM and PM do not matter


def is_like_times(cells: Sequence[str]) -> bool:
    """Whether nearly every cell is beyond the one before it, as times are and swings are not."""
    numbers = pd.to_numeric(pd.Series([cell.replace(",", ".") for cell in cells]), errors="coerce")
    steps = np.diff(numbers[np.isfinite(numbers)])
    in_order = max((steps > 0).sum(), (steps < 0).sum()) > 0.95 * len(steps)
    return bool(in_order or (cells and CLOCK.fullmatch(cells[0])))


def clock_seconds(cells: list[str], line_numbers: Sequence[int]) -> tuple[np.ndarray, str]:
    """Times such as 10:15:00.25 or 01:05.5 as seconds from the earliest, and its cell."""
    seconds, days, has_hours, has_fraction = np.empty(len(cells)), set(), False, False
    for row, cell in enumerate(cells):
        if not (found := CLOCK.fullmatch(cell)):
            raise InputError(f"line {line_numbers[row]}: {cell!r:.40} is not a clock time")
        seconds[row] = _seconds(found)
        days.add((found["day"], found["zone"]))
        has_hours |= bool(found["h"])
        has_fraction |= not found["s"].isdigit()
    if not (has_hours or has_fraction):
        raise InputError(f"{cells[0]!r:.40} may be hours or minutes; write the times as h:mm:ss")
    running = np.unwrap(seconds, period=_HALF_DAY if has_hours else 3600)
    if len(days) > 1 + (np.ptp(running - seconds) > 1 or np.ptp(seconds // _HALF_DAY) > 0):
        raise InputError("the times are of several days; keep only one recording")
    return (running - running.min()).round(9), cells[running.argmin()]


def seconds_between(origin: str, cell: str, name: str = "cutoff") -> float:
    """From one reading of a clock to the nearest moment at which it shows another."""
    start, end = CLOCK.fullmatch(origin), CLOCK.fullmatch(cell)
    if not (start and end and bool(start["h"]) == bool(end["h"])):
        raise InputError(f"{name}: write {cell!r} as the table writes its times, or in seconds")
    turn = _HALF_DAY if start["h"] else 3600
    return round((_seconds(end) - _seconds(start) + turn / 2) % turn - turn / 2, 9)


def _seconds(found: re.Match[str]) -> float:
    return 3600 * int(found["h"] or 0) + 60 * int(found["m"]) + float(found["s"].replace(",", "."))


def without_repeats(track: pd.DataFrame, may_be_rounded: bool, notes: list[str]) -> pd.DataFrame:
    """A track in which rows that share a rounded time are spaced evenly, or else averaged."""
    if not track.index.has_duplicates:
        return _unrounded(track, notes) if may_be_rounded else track
    track = track[::-1] if track.index.is_monotonic_decreasing else track
    if may_be_rounded and track.index.is_monotonic_increasing and not _alternates(track):
        means = track.groupby(level=0).mean()
        scatter = (track - means.reindex(track.index)).std().sum()
        if scatter > 0 and (even := _even_times(track.index.to_numpy())) is not None:
            step = even[1] - even[0]
            notes.append(f"rounded times repeat, so the rows were spaced evenly, {step:.6g} apart")
            return track.set_axis(even)
        if scatter < 0.1 * track.std().sum():
            notes.append("some times repeat, so the rows that share one were averaged")
            return means
    raise InputError(
        f"the time {track.index[track.index.duplicated()][0]:g} occurs twice in one track; keep "
        "one recording, with enough digits in its times, or if the table holds several tracks, "
        "head the column that tells them apart 'track'"
    )


def _unrounded(track: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Rounding makes steps of two lengths, whose difference is the last digit, as in a workbook."""
    time = track.index.to_numpy()
    if len(time) < _FEWEST_TO_SPACE or not track.index.is_monotonic_increasing:
        return track
    steps = np.diff(time)
    digit = np.ptp(steps)
    two_lengths = np.minimum(steps - steps.min(), steps.max() - steps).max() < _EXACT * digit
    if not (two_lengths and digit > _HARMLESS * steps.mean()):
        return track
    even = np.polyval(np.polyfit(np.arange(len(time)), time, 1), np.arange(len(time)))
    if abs(even - time).max() > _ROUNDED * digit:  # as when frames are missing
        return track
    notes.append(
        f"the times are rounded, so the rows were spaced evenly, {even[1] - even[0]:.6g} apart"
    )
    return track.set_axis(even)


def _alternates(track: pd.DataFrame) -> bool:
    """Whether the rows take turns between beads: then skipping the others gives a smooth curve."""
    beads = round(len(track) / track.index.nunique())
    rough, skipping = (track.diff(lag).diff(lag).abs().median().sum() for lag in (1, beads))
    return bool(rough > 2 * skipping)


def _even_times(time: np.ndarray) -> np.ndarray | None:
    """The evenly spaced times that round to these, if there are such."""
    distinct, first, counts = np.unique(time, return_index=True, return_counts=True)
    if len(distinct) < 5:
        return None
    gaps = np.pad(np.diff(distinct), 1)
    rounding, centres = np.maximum(gaps[:-1], gaps[1:]), first + (counts - 1) / 2
    # The first and the last time may have lost rows to the ends of the record.
    line = np.polyfit(centres[1:-1], distinct[1:-1], 1, w=1 / rounding[1:-1])
    even = np.polyval(line, np.arange(len(time)))
    return even if (abs(even - time) <= _ROUNDED * np.repeat(rounding, counts)).all() else None
