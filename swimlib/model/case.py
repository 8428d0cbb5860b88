"""A case: swimmers in a fluid in a box."""

from __future__ import annotations

import math
from itertools import accumulate, product
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PositiveFloat, field_validator, model_validator

from swimlib.errors import InputError
from swimlib.model import summary, units
from swimlib.model.part import Part
from swimlib.model.sizes import refuse_beyond
from swimlib.model.swimmer import ZERO, Bead, Spring, Swimmer, Vector, refuse_overlap

Wall = Literal["free-slip", "no-slip", "periodic", "open"]
_FEW_BEADS = 300  # whose pairs Python measures sooner than SciPy is imported


def wrapped(ways: Any, periods: Any) -> Any:
    """An array of ways, each to the nearest periodic image. A period of 0 leaves an axis alone."""
    return ways - periods * (ways / (periods + (periods == 0))).round()


def _width(swimmer: Swimmer) -> float:
    """The greatest distance between two of its beads."""
    places = [bead.position for bead in swimmer.beads]
    if len(places) <= _FEW_BEADS:
        return max(math.dist(a, b) for a in places for b in places)
    from scipy.spatial.distance import cdist

    return max(
        cdist(places[n : n + _FEW_BEADS], places[n:]).max()
        for n in range(0, len(places), _FEW_BEADS)
    )


class Fluid(Part):
    """A Newtonian fluid, whose `viscosity` is kinematic.

    `body_force` pushes each unit volume of the fluid alone. A `pressure_gradient` ∇p pushes it
    with −∇p, and each bead of volume V with −V ∇p. With a `shear_rate` G, the fluid flows at
    u_x = G z where nothing disturbs it.

    A `vibration` A shakes the whole tank from rest, along X = A (1 − cos ωt), until the cut-off.
    Results are in the tank's frame, where a bead of mass m feels the force −(m − ρV) d²X/dt².
    """

    viscosity: Annotated[float, units.VISCOSITY, Field(gt=0)] = 1 / 3
    density: Annotated[float, units.DENSITY, Field(gt=0)] = 1.0
    body_force: Annotated[Vector, units.FORCE_DENSITY] = ZERO
    pressure_gradient: Annotated[Vector, units.FORCE_DENSITY] = ZERO
    shear_rate: Annotated[float, units.SHEAR_RATE] = 0.0
    vibration: Annotated[Vector, units.LENGTH] = ZERO

    @property
    def force(self) -> tuple[float, ...]:
        """On each unit volume of the fluid."""
        return tuple(f - g for f, g in zip(self.body_force, self.pressure_gradient, strict=True))

    @property
    def dynamic_viscosity(self) -> float:
        return self.density * self.viscosity

    @model_validator(mode="before")
    @classmethod
    def _divide_a_dynamic_viscosity(cls, given: Any) -> Any:
        if not (isinstance(given, dict) and "viscosity" in given):
            return given
        stated = map(given.get, ("viscosity", "density", "length_unit"))
        return given | {"viscosity": units.kinematic(*stated)}


class Box(Part):
    """The lattice's box, centred on the origin, with one kind of wall for each axis.

    Without a `size` it leaves as much room as 128 × 128 × 256 leaves the paper's swimmer.
    Along an "open" axis the fluid has no bounds, and the size only frames the flow fields.
    """

    size: Annotated[tuple[PositiveFloat, PositiveFloat, PositiveFloat] | None, units.LENGTH] = None
    walls: tuple[Wall, Wall, Wall] = ("free-slip", "free-slip", "free-slip")

    @field_validator("walls", mode="before")
    @classmethod
    def _one_kind_for_all(cls, walls: Any) -> Any:
        return (walls,) * 3 if isinstance(walls, str) else walls


class Contact(Part):
    """Collisions and the lubrication correction. Without `enabled`, touching is an error.

    A "soft" contact is a stiff spring, on which beads overlap a little. A "hard" one is an impulse.
    """

    enabled: bool = True
    lubrication: bool = True
    restitution: Annotated[float, Field(gt=0, le=1)] = 0.9
    friction: Annotated[float, Field(ge=0)] = 0.1
    model: Literal["soft", "hard"] = "soft"


class Case(Part):
    """Everything that decides the physics. `period` is the drive's, and the length of a cycle.

    Plain numbers are in lattice units, so that a radius counts cells at scale 1. In a
    `dimensionless` case they may have any size, and the lattice chooses its own cells.
    """

    swimmers: Annotated[tuple[Swimmer, ...], Field(min_length=1)]
    period: Annotated[float, units.TIME, Field(gt=0)] = 8000.0
    fluid: Fluid = Fluid()
    box: Box = Box()
    gravity: Annotated[Vector, units.ACCELERATION] = ZERO
    contact: Contact = Contact()
    name: str = ""
    dimensionless: bool = False

    @property
    def unit_system(self) -> str | None:
        """What labels go by: the unit of length, DIMENSIONLESS, or None for lattice units."""
        return units.DIMENSIONLESS if self.dimensionless else self.length_unit

    def in_units(self, scales: units.Scales, length_unit: str | None = None) -> Self:
        scaled = super().in_units(scales, length_unit)
        return scaled if length_unit else scaled.model_copy(update={"dimensionless": False})

    @property
    def omega(self) -> float:
        """The drive's angular frequency, 2π / period."""
        return 2 * math.pi / self.period

    @property
    def beads(self) -> tuple[Bead, ...]:
        """The beads of all swimmers, in the order of a run's `bead` axis."""
        return tuple(bead for swimmer in self.swimmers for bead in swimmer.beads)

    @property
    def springs(self) -> tuple[Spring, ...]:
        """The springs of all swimmers, in the order of a run's `arm` axis."""
        return tuple(spring for swimmer in self.swimmers for spring in swimmer.springs)

    def beads_of(self, swimmer: int) -> slice:
        """One swimmer's part of `beads`."""
        first = sum(len(each.beads) for each in self.swimmers[:swimmer])
        return slice(first, first + len(self.swimmers[swimmer].beads))

    @property
    def oscillates(self) -> bool:
        """Whether anything is driven at the period."""
        swings = [self.fluid.vibration, *(bead.oscillation for bead in self.beads)]
        return any(spring.driven for spring in self.springs) or any(map(any, swings))

    @property
    def shaking(self) -> Vector:
        """In the tank's frame, a vibration adds this × cos ωt to the gravity."""
        x, y, z = (-part * self.omega * self.omega for part in self.fluid.vibration)
        return x, y, z

    @property
    def buoyant_masses(self) -> list[float]:
        """m − ρV of each bead, on which gravity and shaking act."""
        return [bead.mass - self.fluid.density * bead.volume for bead in self.beads]

    @property
    def pushed(self) -> bool:
        """Whether the beads together exert a force on the fluid."""
        return any(self.gravity) or not all(bead.free for bead in self.beads)

    @property
    def spring_ends(self) -> list[tuple[int, int]]:
        """The two beads of each of `springs`, counted as in `beads`."""
        firsts = accumulate((len(swimmer.beads) for swimmer in self.swimmers), initial=0)
        return [
            (first + spring.beads[0], first + spring.beads[1])
            for swimmer, first in zip(self.swimmers, firsts, strict=False)
            for spring in swimmer.springs
        ]

    @property
    def bead_names(self) -> list[str]:
        """What messages call each bead."""
        return [
            f"bead {index}" + (f" of swimmer {number}" if len(self.swimmers) > 1 else "")
            for number, swimmer in enumerate(self.swimmers)
            for index in range(len(swimmer.beads))
        ]

    @property
    def partner_names(self) -> list[str]:
        """What a bead may touch: the beads, and then the walls."""
        return self.bead_names + [f"the wall at {side}{axis}" for axis in "xyz" for side in "-+"]

    @property
    def box_size(self) -> Vector:
        if self.box.size is not None:
            return self.box.size
        span = max(
            max(_width(swimmer) for swimmer in self.swimmers),
            32 / 3 * max(b.radius for b in self.beads),
        )
        x, y, z = (max(abs(bead.position[axis]) for bead in self.beads) for axis in range(3))
        return (4 * x + 2 * span, 4 * y + 2 * span, 4 * z + 2 * span)

    def shift(self, swimmer: Swimmer, spring: Spring) -> tuple[float, ...]:
        """From a spring's second bead to the periodic image of it that the spring holds.

        Of the images that are no farther along any axis, that is the one nearest the rest length.
        """
        first, second = (swimmer.beads[index].position for index in spring.beads)
        arm, rest = [a - b for a, b in zip(first, second, strict=True)], swimmer.rest_length(spring)
        periodic = [wall == "periodic" for wall in self.box.walls]
        sizes = self.box_size if any(periodic) else (1.0, 1.0, 1.0)
        ways = [(0.0, p * s * round(d / s)) for d, s, p in zip(arm, sizes, periodic, strict=True)]
        return min(product(*ways), key=lambda shift: abs(math.dist(arm, shift) - rest))

    def _repr_html_(self) -> str:
        return summary.of_case(self)

    @model_validator(mode="after")
    def _check_size(self) -> Self:
        refuse_beyond("swimmers", len(self.swimmers))
        refuse_beyond("beads in a case", sum(len(swimmer.beads) for swimmer in self.swimmers))
        return self

    @model_validator(mode="after")
    def _check_strokes(self) -> Self:
        for swimmer in self.swimmers:
            for spring in (spring for spring in swimmer.springs if spring.prescribed):
                a, b = (swimmer.beads[index] for index in spring.beads)
                name = "the arm of beads {} and {}".format(*spring.beads)
                rest = swimmer.rest_length(spring)
                image = [
                    x + s for x, s in zip(b.position, self.shift(swimmer, spring), strict=True)
                ]
                if not math.isclose(first := math.dist(a.position, image), rest, rel_tol=1e-5):
                    raise InputError(f"{name} starts at its length, {rest:g}, not {first:g} apart")
                shortest = rest + (spring.amplitude or 0) * min(spring.profile)
                if shortest < a.radius + b.radius:
                    raise InputError(
                        f"the stroke of {name} makes them overlap: their centres come to "
                        f"{shortest:.4g} apart and their radii add up to {a.radius + b.radius:.4g}"
                    )
                if not (a.free or b.free):
                    raise InputError(f"{name} is prescribed, so one of them must be free")
        return self

    @model_validator(mode="after")
    def _check_swimmers_apart(self) -> Self:
        x, y, z = (
            size if wall == "periodic" else 0.0
            for size, wall in zip(self.box_size, self.box.walls, strict=True)
        )
        refuse_overlap(dict(zip(self.bead_names, self.beads, strict=True)), (x, y, z))
        for name in ("body_force", "pressure_gradient"):
            if "open" in self.box.walls and any(getattr(self.fluid, name)):
                raise InputError(f"{name}: open fluid is at rest far away; use periodic walls")
        if not math.isfinite(self.omega):
            raise InputError(f"period: {self.period} is too short")
        if self.dimensionless and self.length_unit:
            raise InputError(
                "dimensionless: this case has physical units; leave out one of the two"
            )
        return self
