"""The three-sphere swimmer, and the paper's case around it."""

from __future__ import annotations

import math
from typing import Annotated, Any

from pydantic import Field, NonNegativeFloat, PositiveFloat, field_validator

from swimlib.errors import InputError
from swimlib.model import units
from swimlib.model.case import Box, Case, Fluid
from swimlib.model.changes import FIELDS, changed, is_qualified
from swimlib.model.part import Part, refuse_unknown
from swimlib.model.swimmer import ZERO, Bead, Spring, Swimmer, Vector


class ThreeSphere(Part):
    """The parameters of `three_sphere`, with the paper's case as the default."""

    radius: Annotated[tuple[PositiveFloat, ...], units.LENGTH] = (6.0,) * 3
    arm: Annotated[tuple[PositiveFloat, ...], units.LENGTH] = (32.0,) * 2
    mass: Annotated[tuple[NonNegativeFloat, ...], units.MASS] = (40_000.0,) * 3
    stiffness: Annotated[tuple[PositiveFloat, ...], units.STIFFNESS] = (0.04,) * 2
    force: Annotated[float, units.FORCE, Field(ge=0)] = 0.28
    force_b: Annotated[float | None, units.FORCE, Field(ge=0)] = None
    phase: Annotated[float, units.ANGLE] = math.pi / 2
    angular_stiffness: Annotated[float | None, units.TORQUE, Field(ge=0)] = None
    centre: Annotated[Vector, units.LENGTH] = ZERO
    direction: Vector = (0.0, 0.0, 1.0)

    @field_validator("radius", "mass", "arm", "stiffness", mode="before")
    @classmethod
    def _one_value_for_all(cls, value: Any, field: Any) -> Any:
        count = len(cls.model_fields[field.field_name].default)
        if not isinstance(value, list | tuple):
            return (value,) * count
        if len(value) != count:
            raise InputError(f"give one value or {count}, not {len(value)}")
        return value


def three_sphere(**parameters: Any) -> Swimmer:
    """Three beads in a line, driven by F₁ = −a sin ωt, F₃ = b sin(ωt + α), F₂ = −F₁ − F₃.

    Keywords: `force` (a), `force_b` (b, by default a), `phase` (α), `radius` and `mass` (one
    value or three), `arm` and `stiffness` (one value or two), `angular_stiffness`, `centre`
    (of the middle bead) and `direction` (from the first bead to the third).
    """
    p = ThreeSphere(**parameters)
    norm = math.hypot(*p.direction)
    if norm == 0:
        raise InputError("direction: should not be zero")
    beads = [
        Bead(
            radius=radius,
            mass=mass,
            position=[c + along * d / norm for c, d in zip(p.centre, p.direction, strict=True)],
            length_unit=p.length_unit,
        )
        for radius, mass, along in zip(p.radius, p.mass, (-p.arm[0], 0, p.arm[1]), strict=True)
    ]
    forces = (p.force, p.force if p.force_b is None else p.force_b)
    # Well above the buckling load of an arm that is compressed by its whole length.
    rigid = 4 * max(p.stiffness) * max(p.arm) ** 2
    springs = [
        Spring(
            beads=(index, index + 1),
            stiffness=p.stiffness[index],
            angular_stiffness=rigid if p.angular_stiffness is None else p.angular_stiffness,
            force=forces[index],
            phase=(0.0, p.phase)[index],
            length_unit=p.length_unit,
        )
        for index in range(2)
    ]
    return Swimmer(beads=beads, springs=springs)


_FLUID = ("viscosity", "density")
_CASE = ("period", "gravity", "contact", "name", "dimensionless")
_OWN = [*ThreeSphere.model_fields, *_FLUID, *_CASE, "box", "walls"]
PARAMETERS = list(dict.fromkeys([*_OWN, *FIELDS]))


def paper_case(**changes: Any) -> Case:
    """The central case (force 0.28, mass 40,000), with any of its parameters changed.

    Takes the keywords of `three_sphere`, and `period`, `viscosity` (kinematic), `density` (the
    fluid's), `box` (three lengths), `walls`, `gravity`, `contact` and `name`. Any other field of a
    case is named as for a sweep's axis, such as `vibration`.
    """
    refuse_unknown({name: None for name in changes if not is_qualified(name)}, PARAMETERS)

    def pick(names: Any) -> dict[str, Any]:
        return {name: changes[name] for name in names if name in changes}

    swimmer = three_sphere(**pick(ThreeSphere.model_fields))
    on_paper_lattice = not (swimmer.length_unit or "direction" in changes)
    on_paper_lattice &= not changes.get("dimensionless")
    size = changes.get("box", (128, 128, 256) if on_paper_lattice else None)
    box = Box(size=size, **pick(["walls"]))
    case = Case(swimmers=[swimmer], fluid=Fluid(**pick(_FLUID)), box=box, **pick(_CASE))
    others = pick(changes.keys() - set(_OWN))
    return changed(case, **others) if others else case
