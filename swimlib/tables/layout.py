"""Where a table lies in its lines: the delimiter, the header and the rows of data."""

import csv
import re
from array import array
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

from swimlib.errors import InputError
from swimlib.tables.headings import Column, bare_unit, folded, is_time_unit, read_heading
from swimlib.tables.numbers import is_gap, is_number

_COMMENT = re.compile(r'[\s"]*(#(?!N/A)|%|//|!)+')
_SPACED_HEADING = re.compile(r"\S+(?:\s*[(\[][^)\]]*[)\]]|\s+(?:/|in)\s+\S+)?(?!\S)")
_NAMES_TWO_ROLES = 3  # the least rank of a row with, say, a time and a velocity
_HEAD = 1000  # lines that are searched for the start of the data, comments aside


class Table:
    """The `columns` of a table, whose cells are split off only when they are asked for."""

    def __init__(self, lines: list[str]) -> None:
        self._lines = lines
        written = (n for n, line in enumerate(lines) if line.strip(' \t,;"'))
        head = list(islice((n for n in written if not _COMMENT.match(lines[n])), _HEAD))
        self._delimiter = _find_delimiter([lines[n] for n in head[:: 1 + len(head) // 100]])
        rows = [_trimmed(_split(lines[n], self._delimiter)) for n in head]
        first = _first_data_row(rows)
        self._start = head[first]
        widths = Counter(len(row) for row in rows[first:] if _share(row))
        self._width = widths.most_common(1)[0][0]
        self.columns = self._read_header()

    def cells(self, columns: list[Column]) -> tuple[list[list[str]], Sequence[int]]:
        """The cells of some columns, and each row's line number. The first column is the time."""
        indices, width = [column.index for column in columns], len(self.columns)
        cells: list[list[str]] = [[] for _ in columns]
        line_numbers = array("l")
        for number, line in enumerate(islice(self._lines, self._start, None), self._start + 1):
            if _COMMENT.match(line):
                continue
            row = _split(line, self._delimiter)
            if len(row) != width:
                if any(map(is_number, row[width:])):
                    raise InputError(
                        f"line {number} has more numbers than the table's {width} columns; name "
                        "every column, and do not use commas both in numbers and between them"
                    )
                if self._delimiter == " " and len(row) < self._width:
                    continue  # spaces do not show which cell is missing
                row += [""] * (width - len(row))
            time = row[indices[0]]
            if not time[:1].isdigit() and _is_remark(row, time):
                continue
            line_numbers.append(number)
            for kept, index in zip(cells, indices, strict=True):
                kept.append(row[index])
        return cells, line_numbers

    def _read_header(self) -> list[Column]:
        places = [n for n in range(self._start) if self._lines[n].strip(' \t,;"')][-50:]
        above = [self._lines[n] for n in places]
        rows = [self._split_header(line) for line in above]
        ranks = [self._rank_as_header(row) for row in rows]
        if not any(ranks):
            return [Column(index) for index in range(self._width)]
        best = max(range(len(rows)), key=lambda n: (ranks[n], n))
        columns = [read_heading(index, cell) for index, cell in enumerate(rows[best])]
        if len(columns) < self._width and not self._ends_in_remarks(len(columns)):
            raise InputError(
                f"the header names {len(columns)} columns but the rows have {self._width}; name "
                "every column, and do not use commas both in numbers and between them"
            )
        for row, rank in zip(rows[best + 1 :], ranks[best + 1 :], strict=True):
            if rank < _NAMES_TWO_ROLES and any(map(is_time_unit, row)):
                units = dict(enumerate(map(bare_unit, row)))
                columns = [replace(c, unit=c.unit or units.get(c.index, "")) for c in columns]
        self._start = places[best] + 1  # a mistyped first row must not pass for a title
        return _with_track_names(columns, _split(above[best - 1], self._delimiter) if best else [])

    def _ends_in_remarks(self, named: int) -> bool:
        return not any(map(is_number, _split(self._lines[self._start], self._delimiter)[named:]))

    def _split_header(self, line: str) -> list[str]:
        """A line's headings. numpy.savetxt lets them have another delimiter than the rows."""
        line = re.sub(r'^("?)\s*(?:#|%|//|!)+ ?', r"\1", line, count=1)
        line = re.sub(r"(?i)^\s*columns?:", "", line)
        own = _trimmed(_split(line, self._delimiter))
        others = [_trimmed(_split(line, delimiter)) for delimiter in "\t;,"]
        others += [re.split(r"\s{2,}", line.strip()), _SPACED_HEADING.findall(line)]
        if self._delimiter != " " and len(own) > 1:
            return own
        ways = [own, *others] if '"' in line else [*others, own]
        return next((way for way in ways if len(way) == self._width), own)

    def _rank_as_header(self, row: list[str]) -> int:
        """0 for a title or a row of units; otherwise higher for a likelier header."""
        too_long = self._delimiter == " " and len(row) > self._width
        if len(row) < 2 or too_long or any(map(is_number, row)):
            return 0
        roles = {read_heading(0, cell).role for cell in row[:1000]} - {""}
        fits = len(row) >= self._width
        if len(roles) >= 2:
            # TrackMate repeats its keys as long and as short names.
            return _NAMES_TWO_ROLES + fits + ("position_x" in map(folded, row))
        is_units = not roles and any(map(is_time_unit, row))
        return 1 + len(roles) if fits and not is_units else 0


def _find_delimiter(lines: list[str]) -> str:
    """A comma or a space may also lie inside a number, so they are the last resort."""
    for delimiter in "\t;|":
        counts = [sum(map(_starts_as_number, _split(line, delimiter)[:50])) for line in lines]
        if sum(count >= 2 for count in counts) > len(lines) / 2:
            return delimiter
    return max("\t;| ,", key=lambda mark: sum(_share(_split(line, mark)) for line in lines))


def _split(line: str, delimiter: str) -> list[str]:
    if '"' in line:
        line = line.strip().replace("\t", " ") if delimiter == " " else line
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    if delimiter == " ":
        return line.split() if line.isascii() else re.findall(r"[^ \t]+", line)
    return line.split(delimiter)


def _trimmed(row: list[str]) -> list[str]:
    return row[: max((n + 1 for n, cell in enumerate(row) if cell.strip()), default=0)]


def _share(row: list[str]) -> float:
    """The share of numbers among a row's filled cells, or 0 if it has fewer than two."""
    filled = [cell for cell in row[:50] if not is_gap(cell)]
    numbers = sum(map(is_number, filled))
    return numbers / len(filled) if numbers >= 2 else 0.0


def _starts_as_number(cell: str) -> bool:
    return bool(re.match(r"\W*\d", cell))


def _is_remark(row: list[str], time: str) -> bool:
    """Whether a row is empty, a footer or more of the header, and not a mistyped time."""
    mistyped = any(map(str.isdigit, time)) and any(map(is_number, row))
    return not (_starts_as_number(time) or mistyped)


def _first_data_row(rows: list[list[str]]) -> int:
    """The first of three rows of numbers, since a title may hold numbers too."""
    for n in range(len(rows)):
        if _share(rows[n]) and all(any(map(is_number, row)) for row in rows[n + 1 : n + 3]):
            while n and any(map(is_number, rows[n - 1])) and _is_all_data(rows[n - 1], rows[n]):
                n -= 1
            return n
    raise InputError(
        "no rows of numbers found; a table needs a time and a velocity or position in each row, "
        "with their units in the header only"
    )


def _is_all_data(row: list[str], below: list[str]) -> bool:
    """Whether a row is the one below it with gaps, as Tracker's first row of velocities is."""
    return len(row) <= len(below) and all(is_gap(cell) or is_number(cell) for cell in row)


def _with_track_names(columns: list[Column], above: list[str]) -> list[Column]:
    """Tracker puts tracks side by side, each with its name above its first column."""
    headings = [column.heading for column in columns if column.role in ("position", "velocity")]
    if len(set(headings)) == len(headings) or len([cell for cell in above if cell.strip()]) < 2:
        return columns
    named, track = [], ""
    for column in columns:
        track = "".join(above[column.index : column.index + 1]).strip() or track
        named.append(replace(column, track=track))
    return named
