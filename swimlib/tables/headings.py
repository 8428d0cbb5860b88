"""What a column's heading says about it."""

import re
import unicodedata
from dataclasses import dataclass, replace

# In order of preference. A lone "v" beside x and y is a speed without a sign in Tracker.
_ROLES = {
    "time": r"t|position t|(elapsed )?(time|zeit|temps|tiempo|tempo)( ?stamp)?|seconds",
    "frame": r"frames?( (number|no|index))?",
    "step": r"(time ?)?step",
    "track": r"(particle|track|trajectory|bead)( ?(id|number|no))?",
    "velocity": r"(v|u|vel|velocity) ?(?P<axis>[xyz])|(?P<first>[xyz]) (vel|velocity)"
    r"|v|u|vel|(\w+ )*(velocity|geschwindigkeit|vitesse|velocidad)",
    "position": r"((pos|position) ?)?(?P<axis>[xyz])( (pos|position))?"
    r"|pos|(\w+ )*(position|displacement)|cent(re|er) ?of ?mass",
    "speed": r"speed",
}
FRAMES = ("frame", "frames", "sequence")  # Rigol's oscilloscopes write the last
_SECONDS = r"[mµμun]?s(?:ecs?)?|(?:milli|micro|nano)?seconds?|millis|micros"
_TIMES = "|".join([_SECONDS, r"min(?:ute)?s?", *FRAMES])
_LENGTHS = r"[cmµμun]?m|microns?|px|pixels?"
_BRACKETED_UNIT = re.compile(r"(.*?)\s*[(\[]([^(\[]*)[)\]]")
_UNIT = rf"(?:{_LENGTHS})(?:(?:/|[_ ]per[_ ]|_)(?:{_TIMES})|[ .·]s\^?[-−]1)?|{_TIMES}"
_TRAILING_UNIT = re.compile(rf"(.+?)(?:\s*[/,]\s*|\s+in\s+|[_ ])({_UNIT})")
# As in "Latest: Time (s)", "Run 1 time" and "Position, Ch 1 (m) Run #1".
_RUN = re.compile(r"(?i)^[^:(\[]*:|^(run|trial)\W*\d+|(?<=[)\]]).+|(run|trial)\W*\d+$")
_CHANNEL = re.compile(r"(?i), ch [^(]*")


@dataclass(frozen=True)
class Column:
    """A column, counted from 0. `track` is set where tracks lie side by side."""

    index: int
    heading: str = ""
    name: str = ""
    unit: str = ""
    role: str = ""
    axis: str = ""
    track: str = ""

    def __str__(self) -> str:
        return f"{self.heading!r:.40}" if self.heading else f"column {self.index + 1}"

    @property
    def counts_frames(self) -> bool:
        return self.role == "frame" or self.unit in FRAMES

    def with_unit(self, unit: str) -> "Column":
        """An x in seconds is an oscilloscope's time axis, and a V_s is a voltage."""
        mistaken = self.role in ("position", "velocity") and is_time_unit(unit)
        return replace(self, unit=unit, role="" if mistaken else self.role)


ROWS = Column(-1, "row number", role="frame")  # the clock of a table that has none


def folded(text: str) -> str:
    """Text without the differences of letter case, spacing and Unicode spelling."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def is_time_unit(cell: str) -> bool:
    return bool(re.fullmatch(_TIMES, bare_unit(cell)))


def bare_unit(cell: str) -> str:
    return folded(cell).strip("()[] ")


def read_headings(row: list[str]) -> list[Column]:
    """The columns under a header. What a heading shares with a time's is the name of a run."""
    cells = [cell.strip()[:200] for cell in row]
    runs = [found[0].strip() if (found := _RUN.search(cell)) else "" for cell in cells]
    bare = [read_heading(n, _CHANNEL.sub("", _RUN.sub("", c, 1))) for n, c in enumerate(cells)]
    timed = {r for r, c in zip(runs, bare, strict=True) if c.role == "time" or is_time_unit(c.unit)}
    return [
        replace(column, heading=cell.strip()) if run and run in timed else read_heading(n, cell)
        for n, (cell, run, column) in enumerate(zip(row, runs, bare, strict=True))
    ]


def read_heading(index: int, heading: str) -> Column:
    """The column under a heading such as "Time (s)", "v_{x}", "POSITION_X" or "x2_mm"."""
    text = folded(heading)[:100]
    match = _BRACKETED_UNIT.fullmatch(text) or _TRAILING_UNIT.fullmatch(text)
    name, unit = (match[1].strip(" /"), match[2].strip()) if match else (text, "")
    if unit == "t":  # as in v(t)
        unit = ""
    if name not in ("s", "min") and is_time_unit(name):  # s may be a distance, and min a least
        unit = unit or name
    words = " ".join(re.findall(r"[^\W_]+", name))
    stem = words.rstrip("0123456789")
    for role, pattern in _ROLES.items():
        if found := re.fullmatch(pattern, stem.strip()):
            axis = "".join(filter(None, found.groupdict().values()))
            column = Column(index, heading.strip(), name, "", role, axis, words[len(stem) :])
            return column.with_unit(unit)
    return Column(index, heading.strip(), name, unit)
