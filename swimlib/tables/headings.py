"""What a column's heading says about it."""

import re
import unicodedata
from dataclasses import dataclass

# In order of preference. A lone "v" beside x and y is a speed without a sign in Tracker.
_ROLES = {
    "time": r"t|position t|(elapsed )?(time|zeit|temps|tiempo|tempo)( ?stamp)?|seconds",
    "frame": r"frames?( (number|no|index))?",
    "step": r"(time ?)?step",
    "track": r"(particle|track|trajectory|bead)( ?(id|number|no))?",
    "velocity": r"(v|u|vel|velocity) ?(?P<axis>[xyz])|(?P<first>[xyz]) (vel|velocity)"
    r"|v|u|vel|(\w+ )*(velocity|geschwindigkeit|vitesse|velocidad)",
    "position": r"((pos|position) ?)?(?P<axis>[xyz])( (pos|position))?"
    r"|pos|(\w+ )*(position|displacement)",
    "speed": r"speed",
}
_TIMES = r"[mµμun]?s|secs?|(?:milli|micro)?seconds?|min|frames?"
_LENGTHS = r"[cmµμun]?m|microns?|px|pixels?"
_BRACKETED_UNIT = re.compile(r"(.*?)\s*[(\[]([^(\[]*)[)\]]")
_UNIT = rf"(?:{_LENGTHS})(?:(?:/|[_ ]per[_ ]|_)(?:{_TIMES})|[ .·]s\^?[-−]1)?|{_TIMES}"
_TRAILING_UNIT = re.compile(rf"(.+?)(?:\s*[/,]\s*|\s+in\s+|[_ ])({_UNIT})")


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


def folded(text: str) -> str:
    """Text without the differences of letter case, spacing and Unicode spelling."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def is_time_unit(cell: str) -> bool:
    return bool(re.fullmatch(_TIMES, bare_unit(cell)))


def bare_unit(cell: str) -> str:
    return folded(cell).strip("()[] ")


def read_heading(index: int, heading: str) -> Column:
    """The column under a heading such as "Time (s)", "v_{x}", "POSITION_X" or "x2_mm"."""
    text = folded(heading)[:100]
    match = _BRACKETED_UNIT.fullmatch(text) or _TRAILING_UNIT.fullmatch(text)
    name, unit = (match[1].strip(" /"), match[2].strip()) if match else (text, "")
    if unit == "t":  # as in v(t)
        unit = ""
    words = " ".join(re.findall(r"[^\W_]+", name))
    stem = words.rstrip("0123456789")
    for role, pattern in _ROLES.items():
        if found := re.fullmatch(pattern, stem.strip()):
            axis = "".join(filter(None, found.groupdict().values()))
            return Column(index, heading.strip(), name, unit, role, axis, words[len(stem) :])
    return Column(index, heading.strip(), name, unit)
