"""New values for any of a case's fields, by name, as a sweep's axes and the flags give them.

A name is a field's own, such as `shear_rate`, or says whose it is: `fluid.density`, `beads.density`
for all beads, or `springs[1].phase` for one spring.
"""

import re
from collections import defaultdict
from typing import Any

from swimlib.errors import InputError
from swimlib.model.case import Box, Case, Contact, Fluid
from swimlib.model.part import Part, refuse_unknown
from swimlib.model.swimmer import Bead, Spring, Swimmer

_PARTS: dict[str, type[Part]] = {
    "case": Case,
    "fluid": Fluid,
    "box": Box,
    "beads": Bead,
    "springs": Spring,
    "contact": Contact,  # whose fields need its name, as two are named like settings
}
_NO_AXES = ("beads", "length_unit")  # the first is a spring's two ends
_OWNERS = {
    name: part
    for part in ("springs", "beads", "box", "fluid", "case")  # the last owner of a name wins
    for name in _PARTS[part].model_fields
    if name not in _NO_AXES
}
FIELDS = sorted(_OWNERS)
_QUALIFIED = re.compile(rf"({'|'.join(_PARTS)})(?:\[(\d+)\])?\.(\w+)")
_OF_THREE_SPHERES = ("arm", "force_b", "centre", "direction")
# A bare name of a drive changes only the parts that have that drive, if there are any.
_DRIVES = {
    "force": "force",
    "amplitude": "amplitude",
    "waveform": "driven",
    "harmonics": "driven",
    "squirm": "squirm",
    "heading": "squirm",
    "oscillation": "oscillation",
}


def is_qualified(name: str) -> bool:
    return bool(_QUALIFIED.fullmatch(name))


def changed(case: Case, /, **changes: Any) -> Case:
    """The case with these values, where a bare name is for all of its beads or springs alike."""
    parts: dict[str, Any] = {name: [getattr(case, name)] for name in ("fluid", "box", "contact")}
    parts |= {"case": [case], "beads": case.beads, "springs": case.springs}
    new: dict[tuple[str, int], dict[str, Any]] = defaultdict(dict)
    for name, value in sorted(changes.items(), key=lambda item: _narrowness(item[0])):
        key = "size" if name == "box" and not isinstance(value, Box | dict) else name
        part, numbers, field = _addressed(key, parts)
        if case.length_unit is not None and _PARTS[part].lacks_unit(field, value):
            raise InputError(f"{name}: give a unit, as the case has physical units")
        for number in numbers:
            new[part, number][field] = value

    whole = new.pop(("case", 0), {})
    for name in ("swimmers", "fluid", "box", "contact"):
        inside = {"beads", "springs"} if name == "swimmers" else {name}
        if name in whole and any(part in inside for part, _ in new):
            raise InputError(f"{name}: change either all of it or some of its fields, not both")

    def renewed(part: str) -> list[Any]:
        return [
            each.replace(**new[part, n]) if (part, n) in new else each
            for n, each in enumerate(parts[part])
        ]

    beads, springs = iter(renewed("beads")), iter(renewed("springs"))
    swimmers = [
        Swimmer(
            beads=tuple(next(beads) for _ in swimmer.beads),
            springs=tuple(next(springs) for _ in swimmer.springs),
        )
        for swimmer in case.swimmers
    ]
    others = {name: renewed(name)[0] for name in ("fluid", "box", "contact")}
    return case.replace(**others | {"swimmers": swimmers} | whole)


def _narrowness(name: str) -> int:
    """A value for one bead wins over one for all."""
    return ("." in name) + ("[" in name)


def _addressed(name: str, parts: dict[str, Any]) -> tuple[str, list[int], str]:
    """The kind of part, which of them, and the field."""
    if match := _QUALIFIED.fullmatch(name):
        part, index, field = match.groups()
        refuse_unknown({field: None}, list(_PARTS[part].model_fields))
        numbers = [n for n in range(len(parts[part])) if index is None or n == int(index)]
    else:
        _refuse_unless_field(name, len(parts["springs"]))
        part, field = _OWNERS[name], name
        numbers = _with_drive(field, parts[part])
    if not numbers:
        raise InputError(f"{name}: the case has {len(parts[part])} {part}, counted from 0")
    return part, numbers, field


def _refuse_unless_field(name: str, springs: int) -> None:
    if name in _OF_THREE_SPHERES:
        raise InputError(
            f"it lists its swimmers, so change {name} in the file, "
            "or sweep a function that makes the case, such as paper.case"
        )
    if name == "phase" and springs > 1:
        raise InputError("phase: say whose it is, as in 'springs[1].phase'")
    refuse_unknown({name: None}, FIELDS)


def _with_drive(field: str, parts: Any) -> list[int]:
    values = [getattr(part, _DRIVES[field]) for part in parts] if field in _DRIVES else []
    driven = [n for n, v in enumerate(values) if (any(v) if isinstance(v, tuple) else v)]
    if field in ("force", "amplitude") and not driven:
        article = "a" if field == "force" else "an"
        raise InputError(
            f"{field}: none of its arms is driven by {article} {field}, so it is not known which "
            f"should be; name one, as in 'springs[0].{field}'"
        )
    return driven or list(range(len(parts)))
