"""Beads, the springs that join and drive them, and the swimmer that they make."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise, product
from typing import Annotated, Any, Self

from pydantic import Field, StrictInt, field_validator, model_validator

from swimlib.errors import InputError
from swimlib.model import harmonics, units
from swimlib.model.harmonics import SINE, Harmonics
from swimlib.model.part import Part
from swimlib.model.sizes import refuse_beyond

Vector = tuple[float, float, float]
ZERO: Vector = (0.0, 0.0, 0.0)


class Bead(Part):
    """A rigid sphere. Positions are measured from the centre of the box.

    Give its `mass` or its `density`. With a density, the mass follows the radius.

    A free bead starts with `velocity` and `spin`. A `prescribed` bead ignores all forces: it
    keeps its spin and follows x(t) = position + velocity t + oscillation sin ωt. A `fixed`
    bead stays at rest.

    With `squirm` = (B₁, B₂), the surface slips backwards at B₁ sin θ + B₂ sin θ cos θ until the
    cut-off, where θ is the angle from `heading`, which turns with the bead. In Stokes flow such a
    squirmer swims at 2B₁/3. It is a pusher if B₂/B₁ < 0, and a puller if B₂/B₁ > 0.
    """

    radius: Annotated[float, units.LENGTH, Field(gt=0)]
    position: Annotated[Vector, units.LENGTH] = ZERO
    mass: Annotated[float, units.MASS, Field(ge=0)] = 0.0
    velocity: Annotated[Vector, units.SPEED] = ZERO
    spin: Annotated[Vector, units.RATE] = ZERO
    oscillation: Annotated[Vector, units.LENGTH] = ZERO
    prescribed: bool = False
    fixed: bool = False
    squirm: Annotated[tuple[float, float], units.SPEED] = (0.0, 0.0)
    heading: Annotated[Vector, units.ANGLE] = (0.0, 0.0, 1.0)
    density: Annotated[float | None, units.DENSITY, Field(ge=0)] = None

    def replace(self, **changes: Any) -> Self:
        """A validated copy. A new mass takes the place of a density, and the other way round."""
        if "mass" in changes:
            changes = {"density": None} | changes
        elif changes.get("density", self.density) is not None:
            changes = {"mass": 0.0} | changes
        return super().replace(**changes)

    @property
    def direction(self) -> Vector:
        """`heading` as a unit vector."""
        (x, y, z), size = self.heading, math.hypot(*self.heading)
        return x / size, y / size, z / size

    @property
    def vectors(self) -> dict[str, Vector]:
        """The fields that turn with the bead, and have mirror images."""
        return {name: value for name, value in self if isinstance(value, tuple) and len(value) == 3}

    @property
    def free(self) -> bool:
        return not (self.prescribed or self.fixed)

    @property
    def volume(self) -> float:
        return 4 / 3 * math.pi * self.radius**3

    @model_validator(mode="after")
    def _weigh(self) -> Self:
        if self.density is None:
            return self
        mass = self.density * (4 / 3 * math.pi * self.radius * self.radius * self.radius)
        if not math.isfinite(mass):
            raise InputError("density: with this radius, the mass is too large to compute with")
        if self.mass and not math.isclose(self.mass, mass):
            raise InputError("give a bead a mass or a density, not both")
        self.__dict__["mass"] = self.mass or mass
        return self

    @model_validator(mode="after")
    def _check_motion(self) -> Self:
        if self.fixed and any(self.velocity + self.spin + self.oscillation):
            raise InputError("a fixed bead cannot move; use prescribed = true")
        if any(self.oscillation) and not self.prescribed:
            raise InputError("an oscillation needs prescribed = true")
        if not any(self.heading):
            raise InputError("heading: should be a direction such as (0, 0, 1), not zero")
        return self


class Spring(Part):
    """An arm between two beads of a swimmer, which are counted from 0.

    It pushes them apart with F = −k (L − length) − damping dL/dt + force w(ωt + phase). With an
    `amplitude` it is prescribed instead: L = length + amplitude w(ωt + phase), whatever force that
    takes, and its stiffness and damping play no part. `length` defaults to the distance at the
    start.

    w is the sine, unless one of two fields gives another shape. `harmonics` are the pairs (aₙ, φₙ)
    of a smooth wave w(θ) = Σ aₙ sin(nθ + φₙ), for n = 1, 2, … and φₙ in radians. A `waveform` has
    values at even steps over a period, joined by straight lines; each corner costs time.
    The drive starts at w's first zero, so that it sets in without a jump.

    With an `angular_stiffness` K, each of the two beads is turned back to its first attitude
    to the arm by a torque K sin θ, and their twist about the arm likewise. A bead between two
    such arms holds them at their first angle.
    """

    beads: tuple[StrictInt, StrictInt]
    stiffness: Annotated[float, units.STIFFNESS, Field(ge=0)]
    length: Annotated[float | None, units.LENGTH, Field(gt=0)] = None
    damping: Annotated[float, units.DAMPING, Field(ge=0)] = 0.0
    angular_stiffness: Annotated[float, units.TORQUE, Field(ge=0)] = 0.0
    force: Annotated[float, units.FORCE, Field(ge=0)] = 0.0
    phase: Annotated[float, units.ANGLE] = 0.0
    amplitude: Annotated[float | None, units.LENGTH, Field(ge=0)] = None
    waveform: Annotated[tuple[float, ...] | None, Field(min_length=2)] = None
    harmonics: Annotated[Harmonics | None, Field(min_length=1)] = None

    @property
    def prescribed(self) -> bool:
        return self.amplitude is not None

    @property
    def driven(self) -> bool:
        return bool(self.force or self.amplitude)

    @property
    def sinusoidal(self) -> bool:
        return not (self.waveform or self.harmonics)

    @property
    def profile(self) -> tuple[float, ...]:
        """w at even steps over a period."""
        return self.waveform or harmonics.profile(self.harmonics or SINE)

    @property
    def delay(self) -> float:
        """When the drive starts, in cycles."""
        if self.harmonics:
            return harmonics.first_zero(self.harmonics, self.phase / math.tau % 1)
        if not self.waveform:
            return (-self.phase % math.pi) / (2 * math.pi)
        values, zeros = self.waveform, []
        start = self.phase / math.tau % 1 * len(values)
        for n, (a, b) in enumerate(pairwise([*values, values[0]])):
            if a == b == 0 and n <= start <= n + 1:
                return 0.0
            if a == 0 or a * b < 0:
                zeros.append(n + (a and a / (a - b)))
        return min(round(zero - start, 12) % len(values) for zero in zeros) / len(values)

    def wave(self, cycles: float) -> float:
        """w after this many cycles, or 0 before the drive starts."""
        turns = max(cycles, self.delay) + self.phase / math.tau
        if not self.waveform:
            return harmonics.value(self.harmonics or SINE, turns)
        count = len(self.waveform)
        n, part = divmod(turns * count, 1)
        return (1 - part) * self.waveform[int(n) % count] + part * self.waveform[int(n + 1) % count]

    @model_validator(mode="before")
    @classmethod
    def _need_no_stiffness(cls, given: Any) -> Any:
        prescribed = isinstance(given, dict) and given.get("amplitude") is not None
        return {"stiffness": 0.0} | given if prescribed else given

    @field_validator("harmonics", mode="before")
    @classmethod
    def _need_pairs(cls, given: Any) -> Any:
        if isinstance(given, list | tuple) and any(isinstance(n, int | float) for n in given):
            raise InputError("give a pair (size, phase) for each, as in [(1, 0), (0.3, 1.57)]")
        return given

    @model_validator(mode="after")
    def _check_drive(self) -> Self:
        if self.prescribed and self.force:
            raise InputError("give an arm a force or an amplitude, not both")
        if self.waveform and self.harmonics:
            raise InputError("give an arm a waveform or harmonics, not both")
        refuse_beyond("harmonics", len(self.harmonics or ()))
        refuse_beyond("points of a waveform", len(self.waveform or ()))
        if self.waveform and not min(self.waveform) <= 0 <= max(self.waveform):
            raise InputError("waveform: it must reach or cross 0, where the drive starts")
        return self


class Swimmer(Part):
    """Any number of beads, and the springs between them."""

    beads: Annotated[tuple[Bead, ...], Field(min_length=1)]
    springs: tuple[Spring, ...] = ()

    @property
    def mass(self) -> float:
        return sum(bead.mass for bead in self.beads)

    @property
    def driven(self) -> bool:
        return any(s.driven for s in self.springs) or any(any(b.squirm) for b in self.beads)

    def rest_length(self, spring: Spring) -> float:
        first, second = (self.beads[index].position for index in spring.beads)
        return spring.length or math.dist(first, second)

    @model_validator(mode="after")
    def _check_geometry(self) -> Self:
        refuse_beyond("beads in a swimmer", len(self.beads))
        for number, spring in enumerate(self.springs):
            for index in spring.beads:
                if not 0 <= index < len(self.beads):
                    raise InputError(
                        f"spring {number} leads to bead {index}, which does not exist: "
                        f"the beads are 0 to {len(self.beads) - 1}"
                    )
            if spring.beads[0] == spring.beads[1]:
                raise InputError(f"spring {number} joins bead {spring.beads[0]} to itself")
        refuse_overlap({f"bead {index}": bead for index, bead in enumerate(self.beads)})
        return self


class Crowd:
    """Beads sorted into bins, so that finding a bead's neighbours takes no look at all the rest."""

    def __init__(self, reach: float, periods: Vector = ZERO) -> None:
        """`reach` is the greatest distance that matters. `periods` are 0 along other axes."""
        self.periods, self.bins = periods, [max(1, int(min(p / reach, 1e9))) for p in periods]
        self.widths = [p / n or reach for p, n in zip(periods, self.bins, strict=True)]
        self._beads: dict[tuple, list] = {}

    def add(self, name: str, position: Sequence[float], radius: float) -> None:
        self._beads.setdefault(self._bin(position, (0, 0, 0)), []).append((name, position, radius))

    def around(self, position: Sequence[float]) -> Iterator[tuple[str, float, float]]:
        """The name, distance and radius of each bead that may be within reach."""
        for place in {self._bin(position, step) for step in product((-1, 0, 1), repeat=3)}:
            for name, other, radius in self._beads.get(place, ()):
                apart = zip(position, other, self.periods, strict=True)
                yield (
                    name,
                    math.hypot(*(math.remainder(a - b, p) if p else a - b for a, b, p in apart)),
                    radius,
                )

    def _bin(self, position: Sequence[float], step: tuple[int, ...]) -> tuple[float, ...]:
        places = (x // width + s for x, width, s in zip(position, self.widths, step, strict=True))
        return tuple(
            x % n if p else x for x, n, p in zip(places, self.bins, self.periods, strict=True)
        )


def refuse_overlap(beads: dict[str, Bead], periods: Vector = ZERO) -> None:
    """Raise if two of the named beads overlap, across periodic walls too."""
    crowd = Crowd(2 * max(bead.radius for bead in beads.values()), periods)
    for name, bead in beads.items():
        for other, distance, radius in crowd.around(bead.position):
            if distance < bead.radius + radius:
                raise InputError(
                    f"{other} and {name} overlap: their centres are {distance:.4g} apart "
                    f"and their radii add up to {bead.radius + radius:.4g}"
                )
        crowd.add(name, bead.position, bead.radius)
